"""Whose land a pixel is, and whether it can be used."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError, some, with_options
from geodist.data.inputs import Inputs, stored_raster
from geodist.engine.job import Job
from geodist.io.headers import SYNONYMS
from geodist.io.rasters import Raster
from geodist.io.schema import Column, Table
from geodist.io.source import Choice, FeatureSource
from geodist.io.vectors import Features
from geodist.io.warp import warp
from geodist.mapping import outlines
from geodist.mapping.reading import read_raster
from geodist.mapping.settings import BundledStates, Exclusion
from geodist.places.grid import Grid, Window
from geodist.places.names import region_code

SQUARES = Table("Sums of pixels", (Column("state", "Empty for none", str),), open_ended=True)
SUMMING_PIXELS = 512
"""The side of the windows in which pixels are added up. It is fixed, so that no sum depends on a study's tiles."""


@dataclass(frozen=True)
class ExcludedShapes:
    shapes: np.ndarray
    """In the grid's coordinates, already buffered."""
    weight: float

    def mask(self, grid: Grid, window: Window) -> np.ndarray:
        return zones(self.shapes, grid, window) >= 0


@dataclass(frozen=True)
class ExcludedPixels:
    raster: Raster
    values: Choice | None
    buffer_m: float
    weight: float

    def mask(self, grid: Grid, window: Window) -> np.ndarray:
        """Where the raster has no value, nothing is excluded."""
        from scipy.ndimage import distance_transform_edt

        wider = window.grown(math.ceil(self.buffer_m / grid.pixel_m))
        found = warp(self.raster, grid, wider, "nearest")
        excluded = self.values.holds_for(found) if self.values else np.nan_to_num(found) != 0
        if self.buffer_m and excluded.any():
            excluded = distance_transform_edt(~excluded) * grid.pixel_m <= self.buffer_m
        return excluded[window.within(wider)]


Excluded = ExcludedShapes | ExcludedPixels


def availability(exclusions: Iterable[Excluded], grid: Grid, window: Window) -> np.ndarray:
    """Each pixel's weight, from 0 to 1."""
    weight = np.ones(window.shape, np.float32)
    for exclusion in exclusions:
        weight[exclusion.mask(grid, window)] *= exclusion.weight
    return weight


def read_exclusion(source: Exclusion, grid: Grid, inputs: Inputs) -> Excluded:
    buffer_m = 1000 * source.buffer_km
    if inputs.is_raster(source, or_points=bool(buffer_m) and source.values is None):
        raster = read_raster(source, grid, inputs)
        if source.values and source.use_nodata_tag and raster.nodata_tag in source.values.any_of:
            with source.reading(inputs.notes) as notes:
                notes.append(f"its tag marks {raster.nodata_tag:g} as missing, but `values` names it, so it excludes")
            missing = raster.missing._replace(marks=tuple({*raster.missing.marks} - {raster.nodata_tag}))
            raster = replace(raster, source=raster.source.model_copy(update={"use_nodata_tag": False}), missing=missing)
        return ExcludedPixels(raster, source.values, buffer_m, source.weight)
    if source.values is not None:
        raise InputError(f"{source}: `values` is for rasters; choose features with `where`")
    shapes = inputs.features(source, every_layer=True, polygons=not buffer_m).to_crs(grid.crs).geometries
    if buffer_m and shapes.size and shapely.is_closed(shapes).all():
        with source.reading(inputs.notes_on(source)) as notes:
            notes.append("with `buffer_km`, its closed paths exclude a strip along them, and not the land inside")
    shapes = shapes[shapely.dwithin(shapes, grid.box(grid.whole), buffer_m)]
    return ExcludedShapes(shapely.buffer(shapes, buffer_m, quad_segs=16) if buffer_m else shapes, source.weight)


def read_exclusions(sources: Sequence[Exclusion], grid: Grid, inputs: Inputs, warnings: list[str]) -> list[Excluded]:
    found = [read_exclusion(source, grid, inputs) for source in sources]
    for source, each in zip(sources, found, strict=True):
        if why := _why_idle(each, grid):
            with source.reading(warnings) as notes:
                notes.append(f"this exclusion excludes nothing, since {why}")
    return found


def _why_idle(exclusion: Excluded, grid: Grid) -> str | None:
    if exclusion.weight == 1:
        return "its weight of 1 leaves all of the land available"
    if any(exclusion.mask(grid, window).any() for window in grid.tiles(SUMMING_PIXELS).values()):
        return None
    if isinstance(exclusion, ExcludedShapes):
        return "no feature holds a pixel's centre" if len(exclusion.shapes) else "it has no feature in the study area"
    raster, why = exclusion.raster, "no pixel in the study area has a value that excludes"
    if raster.nodata_tag is None or not raster.source.use_nodata_tag:
        return why
    hint = with_options(use_nodata_tag=False)
    return f"{why}. Its tag marks {raster.nodata_tag:g} as missing; if that is a value, give the input as {hint}"


def with_stored_exclusions(job: Job, exclusions: Sequence[Excluded]) -> list[Excluded]:
    return [
        replace(each, raster=stored_raster(job, f"exclusion-{n}", each.raster))
        if isinstance(each, ExcludedPixels)
        else each
        for n, each in enumerate(exclusions)
    ]


def features_near(
    source: FeatureSource, extent: Grid, inputs: Inputs, *, every_layer: bool = False, polygons: bool = False
) -> Features:
    features = inputs.features(source, every_layer=every_layer, polygons=polygons).to_crs(extent.crs)
    if not shapely.dwithin(features.geometries, extent.box(extent.whole), 1e6).any():
        raise InputError(f"{source} has no feature within 1,000 km of the study area; is its `crs` right?")
    return features


def read_states(source: FeatureSource | BundledStates | None, extent: Grid, inputs: Inputs) -> Features | None:
    if source is None:
        return None
    if isinstance(source, str):
        found = outlines.regions("country" if source == "countries" else "state", extent)
        if not len(found):
            raise InputError(f"states: none of the {source} lies in or near the study area")
        return found
    states = features_near(source, extent, inputs, polygons=True)
    named = (states.attributes[name] for name in ("state", *SYNONYMS["state"], "name") if name in states.attributes)
    codes = next((each.map(region_code) for each in named if each.notna().all()), None)
    if codes is None:
        raise InputError(
            f"{source}: every polygon needs the name of its state or region in the attribute `state`; "
            f"its attributes are {some(states.attributes, 20) or 'none'}"
        )
    return Features(states.geometries, pd.DataFrame({"state": codes}), extent.crs)


def zones(shapes: np.ndarray, grid: Grid, window: Window) -> np.ndarray:
    """The number of the last shape that holds each pixel's centre, or -1."""
    from rasterio.features import rasterize

    found = np.full(window.shape, -1, np.int32)
    (lowest, highest), box = np.split(shapely.bounds(shapes), 2, axis=1), grid.box(window).bounds
    near = np.flatnonzero(((lowest <= box[2:]) & (highest >= box[:2])).all(axis=1))
    if near.size:
        rasterize(zip(shapes[near], near.tolist(), strict=True), out=found, transform=grid.transform(window))
    return found


def sum_by_square(
    grid: Grid,
    window: Window,
    side_km: float,
    states: Features | None,
    amounts: dict[str, np.ndarray],
    counted: np.ndarray,
) -> pd.DataFrame:
    """The sums of `amounts` over the `counted` pixels, by square and state, with those of 1, x and y.

    A pixel belongs to the square that holds its centre, so a square need not be a whole number of them.
    """
    rows, columns = np.nonzero(counted)
    rows, columns, side_pixels = rows + window.top, columns + window.left, 1000 * side_km / grid.pixel_m
    pixels: dict[str, np.ndarray] = {"row": (rows + 0.5) // side_pixels, "column": (columns + 0.5) // side_pixels}
    pixels["zone"] = np.full(rows.size, -1) if states is None else zones(states.geometries, grid, window)[counted]
    pixels |= {"pixels": np.ones(rows.size), "x": grid.x(columns), "y": grid.y(rows)}
    pixels |= {name: values[counted].astype(float) for name, values in amounts.items()}
    sums = pd.DataFrame(pixels).groupby(["row", "column", "zone"], as_index=False).sum()
    names = np.array([*([] if states is None else states.attributes["state"]), ""], object)
    return sums.assign(state=names[sums.pop("zone")]).astype({"row": int, "column": int, "state": str})


def merged_squares(parts: pd.DataFrame, by: Sequence[str] = ("row", "column", "state")) -> pd.DataFrame:
    """Those of all windows, with x and y as their pixels' centre, and null for no state."""
    squares = parts.groupby(list(by), as_index=False).sum(numeric_only=True)
    squares[["x", "y"]] = squares[["x", "y"]].div(squares["pixels"], axis=0)
    return squares.replace({"state": {"": None}})
