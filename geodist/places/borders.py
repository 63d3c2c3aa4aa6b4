"""The outlines of countries, US states, US counties and large lakes. They may be a kilometre or two off."""

import functools
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from geodist.places.grid import polygons_of
from geodist.places.longitudes import Bounds, box_of, moved_into

FILE = Path(__file__).parent / "borders.parquet"
Level = Literal["country", "state", "county", "lake"]
# A place on the coast may lie just outside its outline.
_OFFSHORE_DEGREES: dict[Level, float] = {"country": 0.2, "state": 0.03, "county": 0.03}


@functools.cache
def outlines(level: Level) -> pd.DataFrame:
    """`name` and `geometry`, in degrees, by `code`: a country's name, a postal code or a county's FIPS code."""
    import pyarrow.parquet

    table = pyarrow.parquet.ParquetFile(FILE).read(use_threads=False).to_pandas(use_threads=False)
    own = table[table["level"] == level].set_index("code")
    return own[["name"]].assign(geometry=shapely.from_wkb(own["geometry"].to_numpy()))


@functools.cache
def _tree(level: Level) -> shapely.STRtree:
    return shapely.STRtree(outlines(level)["geometry"].to_numpy())


@functools.cache
def _codes(level: Level) -> np.ndarray:
    return outlines(level).index.to_numpy(object)


def touching(level: Level, area: shapely.Geometry) -> pd.DataFrame:
    return outlines(level).iloc[np.sort(_tree(level).query(area, "intersects"))]


def shown_in(level: Level, bounds: Bounds) -> pd.DataFrame:
    """Those that a map of these bounds shows, in its own longitudes."""
    found = touching(level, box_of(bounds))
    return found.assign(geometry=moved_into(found["geometry"].to_numpy(), bounds))


def level_of(bounds: Bounds) -> Level:
    """A map that is largely of the US is divided into states, and any other into countries."""
    land = shapely.area(shapely.intersection(touching("country", box_of(bounds))["geometry"], box_of(bounds)))
    states = shapely.area(shapely.intersection(touching("state", box_of(bounds))["geometry"], box_of(bounds)))
    return "state" if states.sum() > land.sum() / 3 else "country"


def land_in(area: shapely.Geometry) -> shapely.Geometry:
    """With its lakes, and without Antarctica. The states count beside the countries, for their finer coast."""
    shapes = np.concatenate([touching(level, area)["geometry"].to_numpy() for level in ("country", "state")])
    return polygons_of(shapely.union_all(shapely.intersection(shapes, area)))


def codes_at(level: Level, longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """The code of the place that holds each point, or None."""
    points = np.atleast_1d(shapely.points(np.asarray(longitude, float), np.asarray(latitude, float)))
    codes, found = _codes(level), np.full(len(points), None, object)
    if len(points) == 1:
        point, place = np.sort(_tree(level).query(points, "within"))
    else:
        place, point = shapely.STRtree(points).query(_tree(level).geometries, "contains")
    found[point] = codes[place]
    lost = np.flatnonzero(pd.isna(found) & np.isfinite(shapely.get_x(points) + shapely.get_y(points)))
    point, place = _tree(level).query_nearest(points[lost], max_distance=_OFFSHORE_DEGREES[level])
    found[lost[point]] = codes[place]
    return found
