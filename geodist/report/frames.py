"""What the map is fitted to when it shows a layer."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geodist.outputs.layers import Layer
from geodist.places.longitudes import Bounds, around, narrowest_bounds

_CONTIGUOUS_US = shapely.box(-125, 24, -66, 50)
_AROUND_SITES_DEGREES = 1.0
_LARGEST_SHARED_FRAME = 6
"""A layer takes another's frame if that holds it and is at most this many times as large."""


@dataclass(frozen=True)
class Frame:
    """The outermost places of a layer, in degrees. Their longitudes go beyond 180 where they cross it."""

    hull: shapely.Geometry

    @property
    def bounds(self) -> Bounds:
        return self.hull.bounds

    @property
    def points(self) -> np.ndarray:
        return shapely.get_coordinates(shapely.segmentize(self.hull, 1))


def frame_of(layer: Layer, states: pd.DataFrame, counties: pd.DataFrame) -> Frame | None:
    """None where the layer has nothing to place. `states` and `counties` have a `geometry`, by code."""
    if layer.image:
        return Frame(_image_hull(layer.image.values, layer.image.bounds))
    if layer.points is not None:
        shapes = shapely.points(layer.points["longitude"], layer.points["latitude"])
        return Frame(_hull(shapes).buffer(_AROUND_SITES_DEGREES, 2))
    values, outlines = (layer.counties, counties) if len(layer.counties) else (layer.states, states)
    shapes = outlines["geometry"].reindex(values.index.unique(0)).dropna().to_numpy(object)
    return Frame(_hull(shapes)) if len(shapes) else None


def shared(frames: list[Frame]) -> list[Frame]:
    """For each, the largest that is much like it, so that the map stays still from one layer to the next."""

    def holds(outer: Frame, inner: Frame) -> bool:
        is_inside = outer.hull.intersection(inner.hull).area >= 0.85 * inner.hull.area
        return is_inside and outer.hull.area <= _LARGEST_SHARED_FRAME * inner.hull.area

    by_size = sorted(frames, key=lambda each: -each.hull.area)
    return [next((other for other in by_size if holds(other, each)), each) for each in frames]


def _image_hull(values: np.ndarray, bounds: Bounds) -> shapely.Geometry:
    west, south, east, north = bounds
    known = np.isfinite(values)
    if not (rows := np.flatnonzero(known.any(axis=1))).size:
        return shapely.box(*bounds)
    height, width = values.shape
    first, last = known[rows].argmax(axis=1), width - known[rows, ::-1].argmax(axis=1)
    longitude = west + np.concatenate([first, last, first, last]) * (east - west) / width
    latitude = north - np.concatenate([rows, rows, rows + 1, rows + 1]) * (north - south) / height
    return shapely.multipoints(np.column_stack([longitude, latitude])).convex_hull


def _hull(shapes: np.ndarray) -> shapely.Geometry:
    """Alaska and Hawaii would leave the rest of the US a corner of the map, so a reader zooms out for them."""
    is_contiguous = shapely.intersects(shapes, _CONTIGUOUS_US)
    is_in_the_west = shapely.bounds(shapes)[:, 0] < -127
    if is_contiguous.mean() > 0.5:
        shapes = shapes[~is_in_the_west]
    west, _, east, _ = narrowest_bounds(shapes)
    longitude, latitude = shapely.get_coordinates(shapes).T
    return shapely.convex_hull(shapely.linestrings(np.tile([around(longitude, (west + east) / 2), latitude], 2).T))
