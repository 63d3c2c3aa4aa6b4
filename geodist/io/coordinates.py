"""A table's coordinates, however they are written, as degrees of WGS 84."""

import re

import numpy as np
import pandas as pd

from geodist.checks.errors import InputError, some, with_options
from geodist.io import text

SHAPE_HEADERS = (
    "wkt",
    "geometry",
    "the_geom",
    "geom",
    "wkt_geom",
    "geometry_wkt",
    "wkb",
    "wkb_geometry",
    "shape",
    "geo",
)
"""Of a column that may hold each row's geometry."""
_HEMISPHERES = {"longitude": {"E": 1, "W": -1}, "latitude": {"N": 1, "S": -1}}
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW]?)\s*([-+\u2212]?)\s*{_PART}\s*[°º˚d:]?(?:\s*(?<![\d.,]){_PART}\s*['\u2032\u2019m:]?)?"
    rf"(?:\s*(?<![\d.,]){_PART}\s*(?:[\"\u2033\u201d]|''|\u2019\u2019)?)?\s*([NSEW]?)",
    re.IGNORECASE,
)


def from_sexagesimal(cell: str, axis: str) -> float | None:
    """Degrees from `39°42'30"N`, `W 118 24.5` or `118.4W`. None for anything else, or for the other axis's letter."""
    if not (found := _SEXAGESIMAL.fullmatch(cell.strip())):
        return None
    before, sign, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = _HEMISPHERES[axis].get(letter := (before + after).upper(), None if letter else 1)
    is_negative = sign not in ("", "+")
    has_early_fraction = (degrees % 1 and parts[1]) or (minutes % 1 and parts[2])
    if side is None or max(minutes, seconds) >= 60 or has_early_fraction or (is_negative and letter and side > 0):
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else side)


def in_degrees(
    east: pd.Series, north: pd.Series, headers: tuple[str, str], crs: str | None, notes: list[str]
) -> tuple[pd.Series, pd.Series]:
    """Longitude and latitude, from two columns of numbers."""
    east, north = (
        _signed(axis, header, words, notes)
        for axis, header, words in zip((east, north), headers, (("w", "west"), ("s", "south")), strict=True)
    )
    are_small = (east.abs() <= 360) & (north.abs() <= 360)
    if crs:
        east, north = _projected(east, north, are_small, crs, notes)
    elif not are_small.any() and (east.abs() > 1000).any():
        raise InputError(
            f"'{headers[0]}' and '{headers[1]}' are not degrees; if they are projected, name their system, as in "
            f"{with_options(crs='EPSG:32611')} for UTM zone 11 north"
        )
    if (beyond := (east > 180) & (east <= 360)).any():
        notes.append(f"{beyond.sum()} longitudes between 180 and 360 are read as west of Greenwich")
    if (halved := east.isna() != north.isna()).any():
        notes.append(f"row {some(east.index[halved])} has only one of its coordinates, and so has no place")
    if (at_zero := (east == 0) & (north == 0)).any():
        notes.append(f"row {some(east.index[at_zero])}: longitude and latitude are 0, which is in the Atlantic")
    return east.mask(beyond, east - 360), north


def _signed(values: pd.Series, header: str, negative: tuple[str, str], notes: list[str]) -> pd.Series:
    words = set(text.to_name(header).split("_"))
    if words.isdisjoint(negative) or words & {"e", "n"} or not (values > 0).any():
        return values
    notes.append(f"'{header}' is read as degrees {negative[1]}, and so as negative")
    return -values.abs()


def _projected(
    east: pd.Series, north: pd.Series, are_small: pd.Series, crs: str, notes: list[str]
) -> tuple[pd.Series, pd.Series]:
    from geodist.io.crs import WGS84, is_geographic, project, resolve_crs

    system = resolve_crs(crs, None)
    if not is_geographic(system) and are_small[east.notna() & north.notna()].all():
        raise InputError(f"its coordinates look like degrees, and {crs} is a projected system; remove `crs`")
    if system == resolve_crs(WGS84, None):
        return east, north
    notes.append(f"its coordinates are converted from {crs} to longitude and latitude in WGS 84")
    longitude, latitude = (np.atleast_1d(axis) for axis in project(system, WGS84, east, north))
    return pd.Series(longitude, east.index), pd.Series(latitude, east.index)
