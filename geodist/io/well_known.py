"""Geometries from well-known text and binary, in two dimensions and with curves as short straight edges."""

import contextlib
import re
import struct
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError, some
from geodist.io import text
from geodist.io.coordinates import SHAPE_HEADERS
from geodist.io.crs import WGS84, resolve_crs

_CURVE = re.compile("CIRCULARSTRING|CURVE|MULTISURFACE", re.IGNORECASE)
_STARTS_AS_TEXT = re.compile(
    r"(SRID=|[A-Z]*(POINT|STRING|POLYGON|CURVE|SURFACE|COLLECTION)\s*Z?M?\s*\()", re.IGNORECASE
)
_HEXADECIMAL = re.compile(r"(?:\\x|0x)?(0[01][0-9a-f]{16,})", re.IGNORECASE)
_WITH_SRID = re.compile(r"(?:SRID=(\d{1,9});)?\s*(.*)", re.IGNORECASE | re.DOTALL)
_BLANKS = ("", "null", "none", "nan", "na", "n/a", "#n/a", "-")


class ShapeColumn(NamedTuple):
    header: str
    geometries: np.ndarray
    """None for a blank cell."""
    crs: str


def column_of(frame: pd.DataFrame, stated_crs: str | None) -> ShapeColumn | None:
    """The column that holds each row's geometry: as well-known text or binary, with any SRID, or as GeoJSON."""
    places = {text.to_name(header): place for place, header in enumerate(frame)}
    for place in (places[name] for name in SHAPE_HEADERS if name in places):
        cells = frame.iloc[:, place].to_numpy(object)
        geometries = np.array([_from_cell(cell) for cell in cells], object)
        if shapely.is_missing(geometries).all() and not any(_STARTS_AS_TEXT.match(str(cell)) for cell in cells):
            continue
        is_filled = np.array([str(cell).strip().lower() not in _BLANKS for cell in cells]) & pd.notna(cells)
        _require_read(frame.index[is_filled & shapely.is_missing(geometries)])
        systems = [f"EPSG:{srid}" for srid in np.unique(shapely.get_srid(geometries)) if srid > 0]
        if len(systems) > 1:
            raise InputError(f"its geometries are in {some(systems)}; save them all in one system")
        crs = resolve_crs(stated_crs, systems[0] if systems else WGS84)
        return ShapeColumn(frame.columns[place], shapely.force_2d(geometries), crs)
    return None


def from_binary(cells: np.ndarray, numbers: pd.Index) -> np.ndarray:
    """None for a feature that has no geometry. One that cannot be read is refused by its number."""
    try:
        geometries = shapely.from_wkb(cells, on_invalid="fix")
        doubtful = np.flatnonzero(shapely.get_type_id(geometries) == shapely.GeometryType.GEOMETRYCOLLECTION)
    except (NotImplementedError, TypeError):
        geometries, doubtful = np.full(len(cells), None), np.arange(len(cells))
    for place in doubtful:
        geometries[place] = _from_cell(cells[place])
    unread = np.flatnonzero(pd.notna(cells) & shapely.is_missing(geometries))
    _require_read(numbers[[place for place in unread if not _is_line_of_one_vertex(cells[place])]])
    return shapely.force_2d(geometries)


def _is_line_of_one_vertex(cell: object) -> bool:
    """A stray click in a GIS program, which is common in files of faults and has no length to lose."""
    return isinstance(cell, bytes) and cell.startswith(struct.pack("<BII", 1, 2, 1))


def _require_read(unread: pd.Index) -> None:
    if len(unread):
        raise InputError(
            f"row {some(unread)}: its geometry is damaged or cut short, or is not a point, a line or a polygon"
        )


def _from_cell(cell: object) -> shapely.Geometry | None:
    if isinstance(cell, bytes):
        return _from_bytes(cell)
    if not isinstance(cell, str):
        return None
    cell = cell.strip()
    if cell.startswith("{"):
        return shapely.from_geojson(cell, on_invalid="ignore")
    if (digits := _HEXADECIMAL.fullmatch(cell)) and len(digits[1]) % 2 == 0:
        return _from_bytes(bytes.fromhex(digits[1]))
    srid, words = _WITH_SRID.findall(cell)[0]
    return shapely.set_srid(_from_text(words), int(srid or 0))


def _from_text(words: str) -> shapely.Geometry | None:
    if not _CURVE.search(words):
        with np.errstate(all="ignore"):
            return shapely.from_wkt(words, on_invalid="fix")
    if not words.upper().startswith("GEOMETRYCOLLECTION"):
        return _straightened(words)
    members = [_from_text(member) for member in _members(words)]
    return None if None in members else shapely.GeometryCollection(members)


def _from_bytes(content: bytes) -> shapely.Geometry | None:
    try:
        found = shapely.from_wkb(content, on_invalid="fix")
    except NotImplementedError:
        return shapely.set_srid(_straightened(content.hex()), _srid_in(content))
    # Neither shapely nor pyogrio looks for curves inside a collection.
    if isinstance(found, shapely.GeometryCollection) and _CURVE.search(words := found.wkt):
        return shapely.set_srid(_from_text(words), _srid_in(content))
    return found


def _srid_in(content: bytes) -> int:
    """PostGIS sets a flag in the geometry's type, and writes the SRID after it."""
    kind, srid = np.frombuffer(content[1:9], "<u4" if content[0] else ">u4")
    return int(srid) if kind & 0x20000000 else 0


def _members(collection: str) -> list[str]:
    inside = collection.partition("(")[2].rpartition(")")[0]
    members, depth, start = [], 0, 0
    for mark in re.finditer("[(),]", inside):
        depth += {"(": 1, ")": -1, ",": 0}[mark[0]]
        if mark[0] == "," and depth == 0:
            members.append(inside[start : mark.start()].strip())
            start = mark.end()
    return [*members, inside[start:].strip()]


def _straightened(written: str) -> shapely.Geometry | None:
    """By GDAL, which gives an arc a vertex every 4 degrees, as it does the curves of a GIS file."""
    import pyogrio

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        path = Path(folder, "curve.csv")
        pd.DataFrame({"number": [1], "curve": [" ".join(written.split())]}).to_csv(path, index=False)
        with contextlib.suppress(pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, IndexError):
            found = pyogrio.raw.read(path, force_2d=True, GEOM_POSSIBLE_NAMES="curve")[2]
            return shapely.from_wkb(found[0], on_invalid="fix")
    return None
