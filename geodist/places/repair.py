"""Valid shapes from invalid ones, with none of their ground lost."""

from collections.abc import Callable

import numpy as np
import shapely

Fill = Callable[[shapely.Geometry], shapely.Geometry]
"""Gives the ground that one ring encloses."""


def repaired(shapes: np.ndarray) -> np.ndarray:
    """The same shapes in the same order, with each invalid one made whole."""
    shapes = shapes.copy()
    for number in np.flatnonzero(~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)):
        shapes[number] = whole(shapes[number])
    return shapes


def single_parts(shape: shapely.Geometry) -> np.ndarray:
    """Its points, lines and polygons, however deep in collections they lie."""
    parts = np.array([shape])
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def paths(shape: shapely.Geometry) -> np.ndarray:
    """Its rings and lines."""
    parts = single_parts(shape)
    return np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])


def enclosed(ring: shapely.Geometry) -> shapely.Geometry:
    """Every loop of a ring that crosses itself counts, whichever way it turns."""
    return shapely.make_valid(shapely.polygons(ring), method="structure", keep_collapsed=False)


def whole(shape: shapely.Geometry) -> shapely.Geometry:
    """Ground that two parts share counts once. A shape with no area at all becomes the lines that it is."""
    parts = single_parts(shape)
    for number in np.flatnonzero(~shapely.is_valid(parts)):
        is_polygon = isinstance(parts[number], shapely.Polygon)
        parts[number] = filled(parts[number]) if is_polygon else shapely.make_valid(parts[number])
    joined = shapely.union_all(parts)
    return shapely.make_valid(shape) if joined.is_empty else joined


def filled(polygon: shapely.Polygon, fill: Fill = enclosed) -> shapely.Geometry:
    """A polygon's ground, from its rings. A hole that lies outside the outline is a further part."""
    areas = np.array([fill(ring) for ring in shapely.get_rings(polygon)])
    return nested(areas, is_hole=shapely.overlaps(areas, areas[0]))


def nested(areas: np.ndarray, is_hole: np.ndarray | bool = False) -> shapely.Geometry:
    """An area inside another is a hole, and one inside a hole is an island, in whatever order they come."""
    outer, inner = shapely.STRtree(areas).query(areas, "covers")
    is_same = shapely.equals(areas[outer], areas[inner])
    is_repeat = np.isin(np.arange(len(areas)), inner[is_same & (outer < inner)])
    depth = np.bincount(inner[~is_same & ~is_repeat[outer]], minlength=len(areas)) + is_hole
    ground: shapely.Geometry = shapely.Polygon()
    for level in np.unique(depth):
        layer = shapely.union_all(areas[depth == level])
        ground = ground.difference(layer) if level % 2 else ground.union(layer)
    return ground
