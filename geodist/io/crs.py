"""Coordinate systems."""

import functools

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from geodist.checks.errors import InputError, with_options
from geodist.places.longitudes import Bounds, box_of

WGS84 = "EPSG:4326"
_SEAM_DEGREES = 1e-6


def project(from_crs: str, to_crs: str, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in another system, east first."""
    return _transformer(from_crs, to_crs).transform(np.asarray(x, float), np.asarray(y, float))


@functools.cache
def _transformer(from_crs: str, to_crs: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(from_crs, to_crs, always_xy=True)


@functools.cache
def is_geographic(crs: str) -> bool:
    return pyproj.CRS(crs).is_geographic


@functools.cache
def central_meridian(crs: str) -> float:
    """Of a projection, in degrees. The map is torn along the opposite one."""
    operation = pyproj.CRS(crs).coordinate_operation
    found = [each for each in (operation.params if operation else ()) if each.name.startswith("Longitude of")]
    return round(float(np.degrees(float(found[0].value) * found[0].unit_conversion_factor)), 9) if found else 0.0


@functools.cache
def seams(crs: str) -> shapely.Geometry:
    """In degrees, narrow strips along which a projection tears the far side of the globe."""
    operation, far = pyproj.CRS(crs).coordinate_operation, central_meridian(crs) + 180
    method = operation.method_name if operation else ""
    strips: list[Bounds] = [(far - _SEAM_DEGREES, -90, far + _SEAM_DEGREES, 90)]
    if "Transverse" in method:
        strips.append((far - 90, -_SEAM_DEGREES, far + 90, _SEAM_DEGREES))
    if operation and "Azimuthal" in method:
        # The point opposite the centre becomes the map's whole rim.
        opposite = -next((float(each.value) for each in operation.params if each.name.startswith("Latitude of")), 0)
        strips.append((far - 1, opposite - 1, far + 1, opposite + 1))
    return shapely.union_all([box_of(strip) for strip in strips])


def resolve_crs(stated: str | None, declared: object) -> str:
    """The coordinate system that the user states, or else the one that the file declares."""
    if not (stated or declared):
        raise InputError(f"has no coordinate system; state one, as in {with_options(crs=WGS84)} for degrees")
    try:
        return pyproj.CRS.from_user_input(stated or declared).to_wkt()
    except pyproj.exceptions.CRSError:
        raise InputError(f"'{stated or declared}' is not a known coordinate system") from None
