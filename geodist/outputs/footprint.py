"""The point or polygon that is asked about, and its overlap with a run's pixels."""

import functools
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError
from geodist.checks.section import parse
from geodist.data.inputs import Inputs
from geodist.io import shapes, text
from geodist.io.coordinates import from_sexagesimal
from geodist.io.crs import WGS84, project
from geodist.io.source import FeatureSource
from geodist.io.vectors import Features
from geodist.mapping.settings import Box
from geodist.places.grid import Grid, Window
from geodist.places.longitudes import box_of, centres
from geodist.places.repair import repaired

MOST_VERTICES = 5_000_000
_VERTICES_CLIPPED_WHOLE = 10_000
_BOXES_CLIPPED_WHOLE = 32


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

    Examples
    --------
    >>> from geodist.outputs import Footprint
    >>> Footprint.at((0, 0)).distance_km([1], [0]).round(1).tolist()
    [111.3]
    """

    shape: shapely.Geometry
    # Several stages ask for the same, which for a detailed shape takes seconds.
    _by_crs: dict[str, shapely.Geometry] = field(default_factory=dict, init=False, repr=False, compare=False)
    _by_grid: dict[Grid, Overlap | None] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def at(cls, given: Any) -> "Footprint":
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
            if len(vertices) > MOST_VERTICES:
                raise InputError(f"found {len(vertices):,} vertices; the limit is {MOST_VERTICES:,}, so simplify it")
            shapes.require_smooth_enough(vertices)
            shape = shapely.union_all(polygons.to_crs(WGS84).geometries)
            if not shape.area:
                raise InputError("its polygons lie nowhere on the globe; is its `crs` right?")
        return cls(shape)

    @property
    def is_point(self) -> bool:
        return isinstance(self.shape, shapely.Point)

    @functools.cached_property
    def crs(self) -> str:
        """Equal in area, and true in distance near the footprint."""
        return f"+proj=laea +lat_0={self.centre.y:.6f} +lon_0={self.centre.x:.6f} +datum=WGS84 +units=m"

    @functools.cached_property
    def centre(self) -> shapely.Point:
        return centres(np.array([self.shape]))[0]

    @functools.cached_property
    def local(self) -> shapely.Geometry:
        return self.in_crs(self.crs)

    @property
    def area_km2(self) -> float:
        return self.local.area / 1e6

    def in_crs(self, crs: str) -> shapely.Geometry:
        """Empty where that system cannot hold it."""
        if crs not in self._by_crs:
            self._by_crs[crs] = shapely.union_all(_moved(np.array([self.shape]), WGS84, crs))
        return self._by_crs[crs]

    def nearby(self, geometries: np.ndarray, crs: str = WGS84) -> np.ndarray:
        """Others in the footprint's own coordinates."""
        moved = shapely.transform(geometries, functools.partial(project, crs, self.crs), interleaved=False)
        return repaired(moved)

    def widened(self, radius_km: float) -> "Footprint":
        return Footprint(_moved(np.array([self.local.buffer(1000 * radius_km, quad_segs=64)]), self.crs, WGS84)[0])

    def distance_km(self, longitude: Any, latitude: Any) -> np.ndarray:
        """To each point, on the ellipsoid; 0 for one inside."""
        import pyproj

        points = shapely.points(np.asarray(longitude, float), np.asarray(latitude, float))
        ends = shapely.get_coordinates(shapely.shortest_line(self.local, self.nearby(points)))[::2]
        own = project(self.crs, WGS84, *ends.T)
        return np.atleast_1d(pyproj.Geod(ellps="WGS84").inv(*own, *shapely.get_coordinates(points).T)[2]) / 1000

    def overlap(self, grid: Grid) -> Overlap | None:
        """None where the footprint misses the grid."""
        if grid not in self._by_grid:
            self._by_grid[grid] = self._overlap(grid)
        return self._by_grid[grid]

    def _overlap(self, grid: Grid) -> Overlap | None:
        from rasterio.features import rasterize

        shape = self.in_crs(grid.crs).intersection(grid.box(grid.whole))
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
        polygons = [_rings(part) for part in shapely.get_parts(shape)]
        filled = {"type": "MultiPolygon", "coordinates": polygons}
        outline = {"type": "MultiLineString", "coordinates": [ring for rings in polygons for ring in rings]}
        burn = functools.partial(rasterize, out_shape=window.shape, transform=grid.transform(window), dtype="uint8")
        area_km2 = burn([filled]) * pixel_km2
        rows, columns = np.nonzero(burn([outline], all_touched=True))
        x, y, half_m = grid.x(columns + window.left), grid.y(rows + window.top), grid.pixel_m / 2
        boxes = np.column_stack([x - half_m, y - half_m, x + half_m, y + half_m])
        area_km2[rows, columns] = _areas_in(boxes, shape) / 1e6
        return Overlap(window, area_km2)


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


def _moved(geometries: np.ndarray, from_crs: str, to_crs: str) -> np.ndarray:
    return Features(geometries, pd.DataFrame(index=range(len(geometries))), from_crs).to_crs(to_crs).geometries
