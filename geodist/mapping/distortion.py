"""How far a projection's areas are from those on the ground."""

import numpy as np
import pyproj
import shapely

from geodist.io.crs import WGS84, project

_MOST_ERROR_SHARE = 0.01
_POINTS_ACROSS = 15
_MOST_VERTICES = 400
_STEP_DEGREES = 1e-3
_ELLIPSOID = pyproj.Geod(ellps="WGS84")


def points_in(shapes: np.ndarray, crs: str) -> tuple[np.ndarray, np.ndarray]:
    """The longitudes and latitudes of some points on the shapes' edges and inside them."""
    vertices = shapely.get_coordinates(shapes)
    (west, south), (east, north) = vertices.min(axis=0), vertices.max(axis=0)
    x, y = np.meshgrid(np.linspace(west, east, _POINTS_ACROSS), np.linspace(south, north, _POINTS_ACROSS))
    mesh = np.column_stack([x.ravel(), y.ravel()])
    inside = shapely.STRtree(shapely.points(mesh)).query(shapes, "intersects")[1]
    points = np.concatenate([vertices[:: len(vertices) // _MOST_VERTICES + 1], mesh[inside]])
    return project(crs, WGS84, *points.T)


def area_scales(crs: str, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Area on the map over area on the ellipsoid, at those of the points that the projection can show."""
    with np.errstate(invalid="ignore"):
        latitude = np.clip(latitude, -89.9, 89.9)
        here = np.array(project(WGS84, crs, longitude, latitude))

        def step_m(east: float, north: float) -> np.ndarray:
            """The shorter of the steps forward and back, since one may cross the map's seam."""
            forward = np.array(project(WGS84, crs, longitude + east, latitude + north)) - here
            back = here - np.array(project(WGS84, crs, longitude - east, latitude - north))
            return np.where(np.hypot(*forward) < np.hypot(*back), forward, back)

        eastward, northward = step_m(_STEP_DEGREES, 0), step_m(0, _STEP_DEGREES)
        on_map_m2 = np.abs(eastward[0] * northward[1] - eastward[1] * northward[0])
        # The product of the two radii of curvature is b^2 / (1 - e^2 sin^2)^2.
        radii_m2 = (_ELLIPSOID.b / (1 - _ELLIPSOID.es * np.sin(np.radians(latitude)) ** 2)) ** 2
        scales = on_map_m2 / (radii_m2 * np.cos(np.radians(latitude)) * np.radians(_STEP_DEGREES) ** 2)
    return scales[np.isfinite(scales)]


def is_slight(scales: np.ndarray) -> bool:
    return bool((np.abs(scales - 1) <= _MOST_ERROR_SHARE).all())


def in_words(scales: np.ndarray) -> str:
    worst = scales[np.abs(scales - 1).argmax()]
    return (
        f"would make areas here up to {abs(worst - 1):.0%} too {'large' if worst > 1 else 'small'}, so the map is in "
        "an equal-area system that is centred on the area"
    )
