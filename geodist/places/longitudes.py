"""Longitudes across the 180th meridian. Bounds that cross it have an edge beyond 180 or -180."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.affinity import translate

from geodist.places import repair

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""
# An assumption: where an edge need not cross anything, it does so only if that leaves it shorter than this.
_PLAINLY_SHORT_DEGREES = 90


def around(longitude: ArrayLike, middle: float) -> np.ndarray:
    """The same meridians, written within 180 degrees of `middle`."""
    longitude = np.asarray(longitude, float)
    return longitude - 360 * np.round((longitude - middle) / 360)


def narrowest_bounds(shapes: ArrayLike) -> Bounds:
    """Those that leave out the widest gap between the shapes' parts."""
    parts = shapely.bounds(shapely.get_parts(shapes))
    west, south, east, north = parts[np.argsort(parts[:, 0])].T
    reached = np.maximum.accumulate(east)
    gaps = west[1:] - reached[:-1]
    if not gaps.size or gaps.max() <= west[0] + 360 - reached[-1]:
        return float(west[0]), float(south.min()), float(reached[-1]), float(north.max())
    return float(west[gaps.argmax() + 1]), float(south.min()), float(reached[gaps.argmax()] + 360), float(north.max())


def box_of(bounds: Bounds) -> shapely.Geometry:
    """Within -180 to 180, and so in two parts if it crosses."""
    west, south, east, north = bounds
    spans = [(max(west + turn, -180), min(east + turn, 180)) for turn in (-360, 0, 360)]
    boxes = [shapely.box(left, south, right, north) for left, right in spans if left < right]
    return boxes[0] if len(boxes) == 1 else shapely.union_all(boxes)


def crosses(bounds: Bounds) -> bool:
    return bounds[0] < -180 or bounds[2] > 180


def moved_into(shapes: np.ndarray, bounds: Bounds) -> np.ndarray:
    """Each part goes a whole turn east or west, if that is where these bounds show it."""
    if not crosses(bounds):
        return shapes
    moved, middle = shapes.copy(), (bounds[0] + bounds[2]) / 2
    for number in np.flatnonzero(~shapely.is_missing(shapes)):
        parts = shapely.get_parts(shapes[number])
        middles = shapely.bounds(parts)[:, ::2].mean(axis=1)
        turns = np.round(around(middles, middle) - middles)
        if turns.any():
            moved[number] = shapely.union_all([translate(*pair) for pair in zip(parts, turns, strict=True)])
    return moved


def centres(shapes: np.ndarray) -> np.ndarray:
    """Their centroids. A shape on both sides of the 180th meridian is joined up first."""
    found = shapely.centroid(shapes)
    west, _, east, _ = shapely.bounds(shapes).T
    for number in np.flatnonzero(east - west > 180):
        joined = moved_into(shapes[[number]], narrowest_bounds(repair.single_parts(shapes[number])))[0]
        found[number] = shapely.Point(float(around(joined.centroid.x, 0)), joined.centroid.y)
    return found


def jumps(shapes: np.ndarray) -> np.ndarray:
    """Which have an edge whose longitudes leap from one end of their range to the other, as from 179 to -179."""
    west, _, east, _ = shapely.bounds(shapes).T
    found = east - west > 180
    for number in np.flatnonzero(found):
        found[number] = any(_turns(path).any() for path in repair.paths(shapes[number]))
    return found


def joined_up(shape: shapely.Geometry) -> shapely.Geometry | None:
    """The shape with longitudes that run on past 180, or None if it is wider than half of the globe even so."""
    joined = shapely.transform(shape, lambda x, y: (around(x, x[0]), y), interleaved=False)
    return joined if joined.bounds[2] - joined.bounds[0] < 180 else None


def are_beyond_180(shapes: np.ndarray) -> np.ndarray:
    """Which have a longitude outside -180 to 180, by more than rounding."""
    return np.abs(shapely.bounds(shapes)[:, ::2]).max(axis=1) > 180 + 1e-9


def cut_at_180(shapes: np.ndarray) -> np.ndarray:
    """The same shapes within -180 to 180. Each edge goes the short way round, and is cut where it crosses."""
    cut = shapes.copy()
    is_beyond, is_point = are_beyond_180(shapes), shapely.get_dimensions(shapes) == 0
    points = is_beyond & is_point
    cut[points] = shapely.transform(shapes[points], lambda x, y: (around(x, 0), y), interleaved=False)
    for number in np.flatnonzero((is_beyond | jumps(shapes)) & ~is_point):
        parts = [_cut_part(part) for part in repair.single_parts(shapes[number])]
        joined = shapely.union_all(parts)
        # What has no area is kept as its vertices, so that no feature goes missing.
        vertices = shapely.get_coordinates(shapes[number])
        cut[number] = shapely.multipoints(around(vertices, 0)) if joined.is_empty else joined
    return cut


def enclosed(ring: shapely.Geometry) -> shapely.Geometry:
    """The ground in a ring of degrees, within -180 to 180. One that goes round the globe holds the nearer pole."""
    points = _unbroken(ring)
    if turn := 360 * round((points[-1, 0] - points[0, 0]) / 360):
        pole = np.copysign(90, points[:, 1].mean())
        # From the vertex nearest to the pole, the way there crosses no edge.
        first = np.argmax(points[:-1, 1] * pole)
        points = np.vstack([points[first:-1], points[: first + 1] + np.array([turn, 0])])
        points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
    return _folded(repair.enclosed(shapely.linearrings(points)))


def _cut_part(part: shapely.Geometry) -> shapely.Geometry:
    if isinstance(part, shapely.Polygon):
        return repair.filled(part, enclosed)
    if isinstance(part, shapely.Point):
        return shapely.Point(float(around(part.x, 0)), part.y)
    return _folded(shapely.make_valid(shapely.linestrings(_unbroken(part))))


def _unbroken(path: shapely.Geometry) -> np.ndarray:
    """Its vertices, with longitudes that run on past 180 where they leapt."""
    points = shapely.get_coordinates(path)
    points[1:, 0] -= 360 * np.cumsum(_turns(path))
    return points


def _turns(path: shapely.Geometry) -> np.ndarray:
    """The whole turns by which each edge leaps. Those of a box round the world are meant as they are written."""
    longitude = shapely.get_coordinates(path)[:, 0]
    step = np.diff(longitude)
    turns = np.where(np.abs(step) > 180, np.round(step / 360), 0)
    short_way = np.abs(step - 360 * turns)
    reaches_180 = np.maximum(np.abs(longitude[:-1]), np.abs(longitude[1:])) >= 180
    may_be_meant = (short_way < 1e-9) | (reaches_180 & (short_way >= _PLAINLY_SHORT_DEGREES))
    if turns.any() and may_be_meant[turns != 0].all() and path.is_simple:
        return np.zeros_like(turns)
    return turns


def _folded(shape: shapely.Geometry) -> shapely.Geometry:
    """Whatever lies beyond 180 or -180 is cut off, and moved by whole turns."""
    if shape.is_empty:
        return shape
    west, _, east, _ = shape.bounds
    pieces = []
    for turn in range(round(west / 360), round(east / 360) + 1):
        inside = shape.intersection(shapely.box(360 * turn - 180, -91, 360 * turn + 180, 91))
        parts = repair.single_parts(translate(inside, -360 * turn))
        pieces += list(parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)])
    return shapely.union_all(pieces)
