"""The rules that every user's shapes pass through, whatever file or object they come from.

A function that takes `written` has each shape's cells there, by its number in the file, to name it in a note.
"""

import functools

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError, some, with_options
from geodist.io import text
from geodist.io.crs import WGS84, is_geographic, project, seams
from geodist.places import longitudes, repair

MOST_NEAR_PAIRS = 10**8
_EDGES_SAMPLED = 31
# An assumption: a track that was walked or drawn round a parcel ends this near to its start, as a share of its length.
_GAP_THAT_CLOSES_SHARE = 0.01
_LONGEST_EDGE_M = 5_000
_TORN_EDGE_M = 1_000_000
_FLAWS = {
    "Self-intersection": "outlines cross or overlap",
    "Ring Self-intersection": "an outline touches itself",
    "Hole lies outside shell": "a hole lies outside its outline",
    "Nested shells": "one part lies inside another",
}


def named(written: pd.DataFrame, chosen: np.ndarray) -> str:
    """Such as `feature 2 (North lease), feature 5`."""
    headers = [text.to_name(header) for header in written]
    place = next((place for place, name in enumerate(headers) if "name" in name.split("_")), None)
    names = pd.Series("", written.index) if place is None else written.iloc[:, place]
    return some(
        f"feature {number}" + (f" ({str(name)[:40]})" if pd.notna(name) and name != "" else "")
        for number, name in names[chosen].items()
    )


def require_coordinates(shapes: np.ndarray, crs: str, written: pd.DataFrame) -> None:
    """Refuse those that cannot be in this system."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    if (is_lost := ~np.isfinite(points).all(axis=1)).any():
        lost = np.isin(np.arange(len(shapes)), owner[is_lost])
        raise InputError(f"{named(written, lost)}: a coordinate is not a finite number")
    if not points.size:
        return
    widest, highest = np.abs(points).max(axis=0)
    if is_geographic(crs):
        if highest > 90 and widest <= 90 and highest <= 360:
            raise InputError("its coordinates are not degrees of longitude and latitude; is the latitude first?")
        if highest > 90 or widest > 360:
            raise InputError(
                "its coordinates are not degrees of longitude and latitude; if they are projected, name their system, "
                f"as in {with_options(crs='EPSG:32611')} for UTM zone 11 north"
            )
    elif widest <= 360 and highest <= 90 and (points % 1).any():
        raise InputError(
            f"its coordinates look like degrees, but its system is projected; give it as {with_options(crs=WGS84)}"
        )


def require_smooth_enough(vertices: np.ndarray) -> None:
    """Each overlay compares every pair of edges whose boxes overlap. A border has three or so for each edge."""
    if len(vertices) ** 2 <= MOST_NEAR_PAIRS:
        return
    (west, south), (east, north) = np.minimum(vertices[:-1], vertices[1:]).T, np.maximum(vertices[:-1], vertices[1:]).T
    near = [
        np.count_nonzero((west <= east[n]) & (east >= west[n]) & (south <= north[n]) & (north >= south[n]))
        for n in np.random.default_rng(0).integers(west.size, size=_EDGES_SAMPLED)
    ]
    if (pairs := np.median(near) * west.size / 2) > MOST_NEAR_PAIRS:
        raise InputError(
            f"its outline is so jagged that about {pairs:,.0f} pairs of edges lie side by side; the limit is "
            f"{MOST_NEAR_PAIRS:,}, so simplify it"
        )


def _require_each_smooth_enough(shapes: np.ndarray) -> None:
    """Before any is checked or repaired, which for a scribble would take hours."""
    for shape in shapes[shapely.get_num_coordinates(shapes) > np.sqrt(MOST_NEAR_PAIRS)]:
        require_smooth_enough(shapely.get_coordinates(shape))


def sound(shapes: np.ndarray, crs: str, written: pd.DataFrame, notes: list[str]) -> np.ndarray:
    """Valid shapes in the same order. Those in degrees lie within -180 to 180, and are cut there."""
    _require_each_smooth_enough(shapes)
    if is_geographic(crs):
        if (jumps := longitudes.jumps(shapes)).any():
            notes.append(
                f"{named(written, jumps)}: an edge spans over 180 degrees of longitude, and is read the short way "
                "round the globe; if the long way is meant, add a vertex in its middle"
            )
        if (are_beyond := longitudes.are_beyond_180(shapes)).any():
            notes.append(f"{named(written, are_beyond)}: longitudes beyond 180 are read as on the other side of it")
        as_meant = shapes.copy()
        as_meant[jumps] = [longitudes.joined_up(shape) for shape in shapes[jumps]]
        flaws = _flaws(as_meant)
        shapes = longitudes.cut_at_180(shapes)
    else:
        flaws = _flaws(shapes)
    for flaw in filter(None, dict.fromkeys(flaws)):
        notes.append(
            f"{named(written, flaws == flaw)}: {flaw}; it is repaired, and all the ground that it encloses counts once"
        )
    return repair.repaired(shapes)


def _flaws(shapes: np.ndarray) -> np.ndarray:
    """What is wrong with each polygon, in words; empty for none."""
    flaws = np.full(len(shapes), "", object)
    for number in np.flatnonzero((shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)):
        reason = shapely.is_valid_reason(shapes[number]).partition("[")[0]
        flaws[number] = _FLAWS.get(reason, f"the polygon is not valid ({reason.lower()})")
    return flaws


def as_polygons(shapes: np.ndarray, crs: str, written: pd.DataFrame, notes: list[str]) -> np.ndarray:
    """Each feature's polygons and closed paths, or None if it has neither."""
    _require_each_smooth_enough(shapes)
    found, is_closed, has_others = shapes.copy(), np.zeros(len(shapes), bool), np.zeros(len(shapes), bool)
    is_polygon = np.isin(shapely.get_type_id(shapes), (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON))
    is_point = shapely.get_dimensions(shapes) == 0
    found[is_point] = None
    for number in np.flatnonzero(~is_polygon & ~is_point):
        parts = repair.single_parts(shapes[number])
        dimensions = shapely.get_dimensions(parts)
        paths = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts[dimensions == 1])))
        closed = [path for path in paths if _closes(path, crs)]
        is_closed[number], has_others[number] = bool(closed), len(closed) < len(paths)
        found[number] = shapely.MultiPolygon([*parts[dimensions == 2], *_inside(closed)])
    # A polygon that crosses itself may have a signed area of 0, and yet enclose ground.
    for number in np.flatnonzero(~shapely.is_missing(found) & (~shapely.is_valid(found) | shapely.is_empty(found))):
        if not _encloses_ground(found[number], crs):
            found[number] = None
    if (is_left := shapely.is_missing(found)).all():
        raise InputError("its features are points or open lines, or have no area; expected polygons or closed paths")
    if (is_closed & ~is_left).any():
        notes.append(f"{named(written, is_closed & ~is_left)}: a path that closes is read as a polygon")
    if (has_others & ~is_left).any():
        notes.append(f"{named(written, has_others & ~is_left)}: its open lines are left out")
    if is_left.any():
        notes.append(f"left out points, open lines and whatever else has no area: {named(written, is_left)}")
    return found


def _closes(path: shapely.LineString, crs: str) -> bool:
    points = shapely.get_coordinates(path)
    if is_geographic(crs):
        points[:, 0] = np.unwrap(points[:, 0], period=360)
    gap = np.hypot(*(points[-1] - points[0]))
    length = np.hypot(*np.diff(points, axis=0).T).sum()
    return len(points) > 3 and bool(path.is_closed or gap <= _GAP_THAT_CLOSES_SHARE * length)


def _inside(paths: list[shapely.LineString]) -> list[shapely.Polygon]:
    """A polygon for each closed path. A path inside another is a hole in it."""
    polygons = np.array([shapely.Polygon(path.coords) for path in paths], object)
    if len(polygons) > 1 and shapely.is_valid(polygons).all() and not longitudes.jumps(polygons).any():
        return list(repair.single_parts(repair.nested(polygons)))
    return list(polygons)


def _encloses_ground(shape: shapely.Geometry, crs: str) -> bool:
    fill = longitudes.enclosed if is_geographic(crs) else repair.enclosed
    return any(fill(ring).area > 0 for ring in shapely.get_rings(shapely.get_parts(shape)))


def centres(shapes: np.ndarray, crs: str, written: pd.DataFrame, notes: list[str]) -> np.ndarray:
    """A point for each shape, in its own system."""
    require_coordinates(shapes, crs, written)
    if others := int((shapely.get_num_coordinates(shapes) > 1).sum()):
        notes.append(f"{others:,} features are not single points, and each is placed at its centre")
    shapes = sound(shapes, crs, written, notes)
    return longitudes.centres(shapes) if is_geographic(crs) else shapely.centroid(shapes)


def reprojected(shapes: np.ndarray, from_crs: str, to_crs: str, longest_edge_degrees: float) -> np.ndarray:
    """Valid shapes in another system, with None for any that it cannot hold."""
    # GEOS keeps only one loop of an outline that crosses itself when it adds vertices, so the repair comes first.
    shapes = repair.repaired(shapes)
    moved = _moved(shapes, from_crs, to_crs, longest_edge_degrees)
    if is_geographic(to_crs):
        return repair.repaired(longitudes.cut_at_180(moved))
    is_torn = shapely.length(moved) > _TORN_EDGE_M
    for number in np.flatnonzero(is_torn):
        is_torn[number] = _is_torn(shapes[number], moved[number], from_crs, to_crs)
    is_torn |= shapely.is_missing(moved)  # a vertex may lie on the very seam
    if is_torn.any():
        in_degrees = reprojected(shapes[is_torn], from_crs, WGS84, longest_edge_degrees)
        moved[is_torn] = _moved(shapely.difference(in_degrees, seams(to_crs)), WGS84, to_crs, longest_edge_degrees)
    return repair.repaired(moved)


def _moved(shapes: np.ndarray, from_crs: str, to_crs: str, longest_edge_degrees: float) -> np.ndarray:
    # An edge that is straight in degrees is a curve in metres.
    longest_edge = longest_edge_degrees if is_geographic(from_crs) else _LONGEST_EDGE_M
    dense, is_long = shapes.copy(), shapely.length(shapes) > longest_edge
    dense[is_long] = shapely.segmentize(dense[is_long], longest_edge)
    moved = shapely.transform(dense, functools.partial(project, from_crs, to_crs), interleaved=False)
    moved[~np.isfinite(shapely.bounds(moved)).all(axis=1)] = None
    return moved


def _is_torn(shape: shapely.Geometry, moved: shapely.Geometry, from_crs: str, to_crs: str) -> bool:
    """A shape on the far side of the globe may come out with an edge right across the map, or inside out."""
    points, path = shapely.get_coordinates(repair.paths(moved), return_index=True)
    if (np.hypot(*np.diff(points, axis=0).T)[np.diff(path) == 0] > _TORN_EDGE_M).any():
        return True
    parts, moved_parts = repair.single_parts(shape), repair.single_parts(moved)
    if len(parts) != len(moved_parts):
        return False
    is_large = shapely.area(moved_parts) > _TORN_EDGE_M**2
    inside = shapely.get_coordinates(shapely.point_on_surface(parts[is_large]))
    return not shapely.intersects_xy(moved_parts[is_large], *project(from_crs, to_crs, *inside.T)).all()
