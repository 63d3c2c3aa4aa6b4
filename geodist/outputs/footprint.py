"""The point or polygon that is asked about, and its overlap with a run's pixels."""

import functools
import os
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pyproj
import shapely

from geodist.checks.errors import InputError
from geodist.checks.section import parse
from geodist.data.inputs import Inputs
from geodist.io import shapes, text
from geodist.io.coordinates import from_sexagesimal
from geodist.io.crs import WGS84, project
from geodist.io.source import FeatureSource
from geodist.mapping.settings import Box
from geodist.physics.constants import EARTH_RADIUS_KM
from geodist.places.grid import Grid, Window
from geodist.places.longitudes import box_of, centres, cut_at_180
from geodist.places.repair import repaired

MOST_VERTICES = 5_000_000
_VERTICES_CLIPPED_WHOLE = 10_000
_BOXES_CLIPPED_WHOLE = 32
_PIXELS_TESTED_SINGLY = 400
_ELLIPSOID = pyproj.Geod(ellps="WGS84")
_LONGEST_EDGE_DEGREES = 0.05
FOR_EACH = "for a row for each site in a file, use --each (`each` in Python)"

Read = TypeVar("Read")


class Overlap(NamedTuple):
    window: Window
    area_km2: np.ndarray
    """Of each pixel, what lies in the footprint. A point has the whole of its pixel."""


@dataclass(frozen=True)
class Footprint:
    """The point or polygon that `site` is asked about.

    Attributes
    ----------
    shape : shapely.Geometry
        In degrees of longitude and latitude.
    features : int
        How many of a file's features were merged into it.

    Examples
    --------
    >>> from geodist.outputs import Footprint
    >>> Footprint.at((0, 0)).distance_km([1], [0]).round(1).tolist()
    [111.3]
    """

    shape: shapely.Geometry
    features: int = field(default=1, compare=False)
    _kept: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)
    # Several stages ask for the same, which for a detailed shape takes seconds.
    _by_crs: dict[str, shapely.Geometry] = field(default_factory=dict, init=False, repr=False, compare=False)
    _by_grid: dict[Grid, Overlap | None] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def at(cls, given: Any) -> "Footprint":
        is_file = isinstance(given, str) and re.search(r"\.[A-Za-z]{3,}$", given)
        if is_file or isinstance(given, os.PathLike | pd.DataFrame):
            raise InputError(f"at: found a file or table; expected a longitude and a latitude; {FOR_EACH}")
        if isinstance(given, shapely.Point):
            given = given.x, given.y
        parts = given.split(",") if isinstance(given, str) else list(given) if np.iterable(given) else []
        numbers = [
            text.to_number(str(part)) or from_sexagesimal(str(part), axis)
            for part, axis in zip(parts, ("longitude", "latitude"), strict=False)
        ]
        if len(parts) != 2 or numbers[0] is None or numbers[1] is None:
            raise InputError(f"at: found {given!r:.60}; expected a longitude and a latitude, such as -112.9,38.5")
        longitude, latitude = numbers[0] - 360 * (180 < numbers[0] <= 360), numbers[1]
        if abs(longitude) > 180 or abs(latitude) > 90:
            raise InputError(f"at: found {longitude:g},{latitude:g}; expected degrees, with the longitude first")
        return cls(shapely.Point(longitude, latitude))

    @classmethod
    def within(cls, given: Any, inputs: Inputs) -> "Footprint":
        is_list = isinstance(given, list | tuple | np.ndarray | pd.Series) and not hasattr(given, "crs")
        if is_list and any(isinstance(each, shapely.Geometry) for each in given):
            given = pd.DataFrame({"geometry": list(given)})
        elif isinstance(given, list | tuple):
            return cls(box_of(parse(Box, given, "within").bounds))
        source = parse(FeatureSource, given, "within")
        polygons = inputs.features(source, polygons=True)
        vertices = shapely.get_coordinates(polygons.geometries)
        with source.reading():
            require_few_vertices(len(vertices))
            shapes.require_smooth_enough(vertices)
            shape = shapely.union_all(polygons.to_crs(WGS84).geometries)
            if not shape.area:
                raise InputError("its polygons lie nowhere on the globe; is its `crs` right?")
        return cls(shape, len(polygons))

    @classmethod
    def each(cls, geometries: Iterable[shapely.Geometry]) -> Iterator["Footprint"]:
        """One for each geometry. They share what is `kept`."""
        kept: dict[Hashable, Any] = {}
        return (cls(shape, _kept=kept) for shape in geometries)

    def kept(self, read: Callable[..., Read], *arguments: Hashable) -> Read:
        """`read(*arguments)`, called once for all the sites of one question. They must not change it."""
        if (key := (read, *arguments)) not in self._kept:
            self._kept[key] = read(*arguments)
        return self._kept[key]

    @property
    def is_point(self) -> bool:
        return isinstance(self.shape, shapely.Point)

    @functools.cached_property
    def crs(self) -> str:
        """Equal in area, and true in distance near the footprint."""
        return f"+proj=laea +lat_0={self.centre.y:.6f} +lon_0={self.centre.x:.6f} +datum=WGS84 +units=m"

    @functools.cached_property
    def _projection(self) -> pyproj.Transformer:
        """From degrees to `crs`. A search of PROJ's database for it would take longer than the site's whole row."""
        return pyproj.Transformer.from_pipeline(self.crs.replace("+datum=", "+ellps="))

    @functools.cached_property
    def centre(self) -> shapely.Point:
        return self.shape if self.is_point else centres(np.array([self.shape]))[0]

    @functools.cached_property
    def local(self) -> shapely.Geometry:
        if np.ptp(self.shape.bounds[::2]) > 90 or np.ptp(self.shape.bounds[1::2]) > 90:  # it may be torn
            return self.in_crs(self.crs)
        return self.nearby(np.array([shapely.segmentize(self.shape, _LONGEST_EDGE_DEGREES)]))[0]

    @property
    def area_km2(self) -> float:
        return self.local.area / 1e6

    def in_crs(self, crs: str) -> shapely.Geometry:
        """Empty where that system cannot hold it."""
        if crs not in self._by_crs:
            self._by_crs[crs] = self._in_crs(crs)
        return self._by_crs[crs]

    def _in_crs(self, crs: str) -> shapely.Geometry:
        if self.is_point and np.isfinite(moved := project(WGS84, crs, self.shape.x, self.shape.y)).all():
            return shapely.Point(moved)
        return shapely.union_all(shapes.reprojected(np.array([self.shape]), WGS84, crs, _LONGEST_EDGE_DEGREES))

    def nearby(self, geometries: np.ndarray, crs: str = WGS84) -> np.ndarray:
        """Others in the footprint's own coordinates."""

        def move(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return self._projection.transform(*((x, y) if crs == WGS84 else project(crs, WGS84, x, y)))

        return repaired(shapely.transform(geometries, move, interleaved=False))

    def _in_degrees(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._projection.transform(x, y, direction="INVERSE")

    def widened(self, radius_km: float) -> "Footprint":
        wider = shapely.transform(
            self.local.buffer(1000 * radius_km, quad_segs=64), self._in_degrees, interleaved=False
        )
        return Footprint(repaired(cut_at_180(np.array([wider])))[0], _kept=self._kept)

    def distance_km(self, longitude: Any, latitude: Any) -> np.ndarray:
        """To each point, on the ellipsoid; 0 for one inside."""
        longitude, latitude = np.asarray(longitude, float), np.asarray(latitude, float)
        if self.is_point:
            own = np.full_like(longitude, self.shape.x), np.full_like(latitude, self.shape.y)
        else:
            lines = shapely.shortest_line(self.local, self.nearby(shapely.points(longitude, latitude)))
            own = self._in_degrees(*shapely.get_coordinates(lines)[::2].T)
        return np.atleast_1d(_ELLIPSOID.inv(*own, longitude, latitude)[2]) / 1000

    def nearest(self, longitude: np.ndarray, latitude: np.ndarray, within_km: float) -> dict[int, float]:
        """By their positions, the distances in km of the nearest point and of all within a distance, nearest first."""
        east, north = np.radians(longitude - self.centre.x), np.radians(latitude)
        own_north = np.radians(self.centre.y)
        cosine = np.sin(north) * np.sin(own_north) + np.cos(north) * np.cos(own_north) * np.cos(east)
        rough_km = EARTH_RADIUS_KM * np.arccos(cosine.clip(-1, 1))
        reach_km = 0 if self.is_point else np.hypot(*shapely.get_coordinates(self.local).T).max() / 1000
        # The sphere is within 1% of the ellipsoid, so no other point can be the nearest.
        chosen = np.flatnonzero(rough_km <= 1.02 * (max(rough_km.min(), within_km) + 2 * reach_km))
        distance_km = self.distance_km(longitude[chosen], latitude[chosen])
        order = np.argsort(distance_km, kind="stable")
        order = order[: max(1, np.count_nonzero(distance_km <= within_km))]
        return dict(zip(chosen[order].tolist(), distance_km[order].tolist(), strict=True))

    def overlap(self, grid: Grid) -> Overlap | None:
        """None where the footprint misses the grid."""
        if grid not in self._by_grid:
            self._by_grid[grid] = self._overlap(grid)
        return self._by_grid[grid]

    def _overlap(self, grid: Grid) -> Overlap | None:
        shape = self.in_crs(grid.crs).intersection(self.kept(grid.box, grid.whole))
        if shape.is_empty or not (self.is_point or shape.area):
            return None
        west, south, east, north = shape.bounds
        (top, bottom), (left, right) = grid.pixel_of(np.array([west, east]), np.array([north, south]))
        window = Window(int(top), int(min(bottom + 1, grid.height)), int(left), int(min(right + 1, grid.width)))
        if 0 in window.shape:
            return None
        pixel_km2 = grid.pixel_m**2 / 1e6
        if self.is_point:
            return Overlap(window, np.full((1, 1), pixel_km2))
        shape = shapely.union_all([part for part in shapely.get_parts(shape) if part.area])
        is_inside, is_cut = _inside_and_cut(shape, grid, window)
        area_km2 = is_inside * pixel_km2
        rows, columns = np.nonzero(is_cut)
        x, y, half_m = grid.x(columns + window.left), grid.y(rows + window.top), grid.pixel_m / 2
        boxes = np.column_stack([x - half_m, y - half_m, x + half_m, y + half_m])
        area_km2[rows, columns] = _areas_in(boxes, shape) / 1e6
        return Overlap(window, area_km2)


def require_few_vertices(count: int) -> None:
    if count > MOST_VERTICES:
        raise InputError(f"found {count:,} vertices; the limit is {MOST_VERTICES:,}, so simplify it")


def _inside_and_cut(shape: shapely.Geometry, grid: Grid, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """The pixels whose centres lie in the shape, and those that its outline may cross."""
    if np.prod(window.shape) <= _PIXELS_TESTED_SINGLY:  # GDAL takes longer than this to start
        x, y, half_m = grid.x(window.columns), grid.y(window.rows)[:, None], grid.pixel_m / 2
        shapely.prepare([shape, outline := shape.boundary])
        boxes = shapely.box(x - half_m, y - half_m, x + half_m, y + half_m)
        return shapely.contains_xy(shape, x, y), shapely.intersects(outline, boxes)
    from rasterio.features import rasterize

    polygons = [_rings(part) for part in shapely.get_parts(shape)]
    filled = {"type": "MultiPolygon", "coordinates": polygons}
    outlines = {"type": "MultiLineString", "coordinates": [ring for rings in polygons for ring in rings]}
    burn = functools.partial(rasterize, out_shape=window.shape, transform=grid.transform(window), dtype="uint8")
    return burn([filled]), burn([outlines], all_touched=True)


def _areas_in(boxes: np.ndarray, shape: shapely.Geometry) -> np.ndarray:
    """The shape's area in each box, whose rows are west, south, east and north.

    A clip reads every vertex, so a detailed shape is first cut in halves, and those in halves again.
    """
    if len(boxes) <= _BOXES_CLIPPED_WHOLE or shapely.get_num_coordinates(shape) <= _VERTICES_CLIPPED_WHOLE:
        return np.array([shapely.clip_by_rect(shape, *box).area for box in boxes])
    areas, longer_axis = np.empty(len(boxes)), np.ptp(boxes[:, :2], axis=0).argmax()
    for half in np.array_split(np.argsort(boxes[:, longer_axis], kind="stable"), 2):
        around = shapely.box(*boxes[half, :2].min(axis=0), *boxes[half, 2:].max(axis=0))
        parts = shapely.get_parts(shape.intersection(around))
        areas[half] = _areas_in(boxes[half], shapely.MultiPolygon([part for part in parts if part.area]))
    return areas


def _rings(polygon: shapely.Polygon) -> list[list]:
    """As GeoJSON has them. Given a geometry, rasterio would call Python for each of its vertices."""
    return [list(zip(*shapely.get_coordinates(ring).T.tolist(), strict=True)) for ring in shapely.get_rings(polygon)]
