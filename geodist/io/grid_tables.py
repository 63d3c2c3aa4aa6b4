"""A regular grid that is given as a table, with a row for each pixel."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from affine import Affine

from geodist.checks import units
from geodist.checks.errors import InputError, some, with_options
from geodist.io import files, kinds, tables, text
from geodist.io.crs import WGS84, is_geographic, resolve_crs
from geodist.io.schema import Column, Table
from geodist.io.source import Source

OPTIONS = ("where", "decimal", "encoding")
"""Beside those of any raster."""
ENDINGS = (".csv", ".tsv", ".xyz", ".txt", ".dat")
LONGITUDE, LATITUDE = {"lon", "long", "lng", "longitude"}, {"lat", "latitude"}
EASTING, NORTHING = {"x", "easting", "east"}, {"y", "northing", "north"}
_POINTS = Table("The pixels of a grid", (Column("longitude", ""), Column("latitude", "")), open_ended=True)
_ROW_NUMBERS = {"", "id", "fid", "objectid", "index", "pointid", "unnamed_0"}
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "*", "-", "--"}
_WHITESPACE = " "
_COMMENT = re.compile(r"^(#(?![A-Z/0]+[!?]|N/A)|```).*$", re.MULTILINE)  # #DIV/0! is none
_LINES_SEARCHED = 200
_LEAST_SHARE_WITH_NEIGHBOURS = 0.6
_MOST_PIXELS = 2**28


class TableGrid(NamedTuple):
    values: np.ndarray
    transform: Affine
    crs: str
    name: str
    """The header of the values."""
    unit: str


class _Cells(NamedTuple):
    frame: pd.DataFrame
    """By row number."""
    decimal: str = "."
    crs: str | None = None


class _Axis(NamedTuple):
    pixel: np.ndarray
    """Each row's, counted from the lowest."""
    first: float
    step: float


def is_grid(source: Source) -> bool:
    """Whether a table's rows are evenly spaced, whatever else it may lack."""
    try:
        return bool(_regular_pair(_read_cells(source, []), source))
    except (InputError, ValueError):
        return False


def read_grid(source: Source, notes: list[str]) -> TableGrid:
    cells = _read_cells(source, notes)
    cells = cells._replace(frame=_chosen_rows(cells, source))
    pairs = _coordinate_pairs(cells.frame)
    east, x, y, (across, down) = _regular_pair(cells, source)
    crs = _crs_of(east, x, y, source, cells.crs, has_both=len(pairs) > 1)
    name = _value_column(cells, source.variable, {header for pair in pairs for header in pair})
    if east == "1":
        notes.append(f"has no header, so its columns are read as east, north and, in column {name}, the value")
    values = _placed(_numbers(cells, name), across, down, cells.frame.index)
    if np.isnan(values).all():
        raise InputError(f"its column '{name}' is blank")
    west, top = across.first - across.step / 2, down.first + (len(values) - 0.5) * down.step
    unit = re.search(r"[(\[](.+)[)\]]\s*$", name)
    written = unit[1] if unit and units.is_unit(unit[1]) else ""
    return TableGrid(values[::-1], Affine(across.step, 0, west, 0, -down.step, top), crs, name, written)


def _regular_pair(cells: _Cells, source: Source) -> tuple[str, np.ndarray, np.ndarray, tuple[_Axis, _Axis]]:
    """The eastward header, the coordinates and their lattice. A table may give two systems, and be regular in one."""
    pairs = _coordinate_pairs(cells.frame)
    is_projected = bool(source.crs) and not is_geographic(resolve_crs(source.crs, None))
    for east, north in pairs[::-1] if is_projected else pairs:
        x, y = (_coordinates(cells, header) for header in (east, north))
        if lattice := _lattice(x, y):
            return east, x, y, lattice
    raise InputError(
        f"is a table of scattered points, and no regular grid: its {len(cells.frame):,} rows are not evenly spaced "
        f"in '{east}' and '{north}'. Interpolate them to a grid first, as gdal_grid does"
    )


def _read_cells(source: Source, notes: list[str]) -> _Cells:
    content = files.read_bytes(source.path)
    if content.startswith(kinds.PARQUET) or kinds.is_workbook(content):
        rows = tables.read_rows(Source(path=source.path), _POINTS, notes)
        if rows.geometries is None:
            return _Cells(rows.frame, source.decimal or ".")
        if (shapely.get_type_id(rows.geometries) != shapely.GeometryType.POINT).any():
            raise InputError("holds lines or polygons, and no grid")
        frame = rows.frame.assign(x=shapely.get_x(rows.geometries), y=shapely.get_y(rows.geometries))
        return _Cells(frame, crs=rows.crs)
    try:
        if content.startswith(kinds.GZIP):
            content = gzip.decompress(content)
        elif content.startswith(kinds.ZIP):
            content = zipfile.ZipFile(io.BytesIO(content)).read(_only_table(content))
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"cannot be unpacked ({error})") from None
    if other := kinds.other_program(content):
        raise InputError(f"holds {other}; unpack it")
    return _split(text.decode(content, source.encoding, notes), source)


def _only_table(archive: bytes) -> str:
    inside = [name for name in kinds.members(archive) if name.lower().endswith(ENDINGS)]
    inside = [name for name in inside if not re.search("(?i)readme|licen[cs]e", name)]
    if len(inside) != 1:
        raise InputError(f"holds {some(inside, 20) or 'no raster or table'}; expected one grid, so unpack it")
    return inside[0]


def _cells_of(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == _WHITESPACE else line
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _is_data(cells: list[str]) -> bool:
    count = sum(text.to_number(cell) is not None or text.to_number(cell, ",") is not None for cell in cells)
    return len(cells) >= 3 and count >= 2 and not _COMMENT.match(cells[0])


def _layout(lines: list[str]) -> tuple[str, int]:
    """The delimiter that shows the most rows of numbers, and the first of those rows."""
    found = {
        delimiter: [number for number, line in enumerate(lines) if _is_data(_cells_of(line, delimiter))]
        for delimiter in (";", "\t", "|", ",", _WHITESPACE)
    }
    most = max(map(len, found.values()))
    if not most:
        raise ValueError("no table")
    delimiter = next(delimiter for delimiter, rows in found.items() if 2 * len(rows) > most)
    # Numbers with decimal commas, between spaces, also fall apart at their commas.
    if delimiter == "," and re.search(r"\d +-?\d", lines[found[","][-1]]) and len(found[_WHITESPACE]) == most:
        delimiter = _WHITESPACE
    rows = found[delimiter]
    below_header = (number for number in rows if not _names_axes(_cells_of(lines[number], delimiter)))
    return delimiter, next(below_header, rows[0])


def _names_axes(cells: list[str]) -> bool:
    return all(any(axis_named(cell, names) for cell in cells) for names in (LONGITUDE | EASTING, LATITUDE | NORTHING))


def _split(content: str, source: Source) -> _Cells:
    lines = [line[:10_000] for line in content.split("\n", _LINES_SEARCHED)[:_LINES_SEARCHED]]
    delimiter, first = _layout(lines)
    above = [_cells_of(line.lstrip("#%/! "), delimiter) for line in lines[:first]]
    width = len(_cells_of(lines[first], delimiter))
    place = next((number for number in reversed(range(first)) if _names_axes(above[number])), None)
    if place is not None:
        header = above[place]
        below = above[place + 1] if place + 1 < first else []
        if len(below) == len(header) and any(map(units.is_unit, below)):
            header = [f"{name} ({unit})" if unit else name for name, unit in zip(header, below, strict=True)]
            place += 1
        # A faulty row may stand above the first sound one.
        first = next((number for number in range(place + 1, first) if re.match(r"[-+\s]*\d", lines[number])), first)
        if delimiter == _WHITESPACE:
            header = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(header)) if len(header) > width else header
    elif words := [row for row, line in zip(above, lines, strict=False) if len(row) == width and line[0] not in "#%/!"]:
        header = words[-1]
    else:
        header = [str(number + 1) for number in range(width)]
    body = content.split("\n", first)[-1]
    try:
        frame = pd.read_csv(
            io.StringIO(_COMMENT.sub("", body)),
            sep=r"\s+" if delimiter == _WHITESPACE else delimiter,
            names=range(max(width, len(header))),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        raise InputError(f"its rows differ in length ({str(error).strip()}, counted from row {first + 1})") from None
    frame.index += first + 1
    if (frame.iloc[:, len(header) :] != "").any(axis=None):
        raise InputError(f"has more cells in a row than the header's {len(header)}")
    frame = frame.iloc[:, : len(header)].set_axis(header, axis=1)
    frame = frame.loc[(frame != "").any(axis=1), [bool(name) for name in header]]
    if frame.columns.has_duplicates:
        raise InputError(f"has two columns named {some(frame.columns[frame.columns.duplicated()])}")
    some_cells = frame.iloc[:: len(frame) // 500 + 1].to_numpy().ravel()
    return _Cells(frame, source.decimal or text.decimal_mark(some_cells, delimiter))


def _chosen_rows(cells: _Cells, source: Source) -> pd.DataFrame:
    kept = np.ones(len(cells.frame), bool)
    for name, choice in source.where.items():
        header = _header_for(name, list(cells.frame))
        if header is None:
            raise InputError(f"where: has no column '{name}'; it has {some(cells.frame, 20)}")
        has_words = any(isinstance(each, str) for each in choice.any_of)
        kept &= choice.holds_for(cells.frame[header] if has_words else _numbers(cells, header))
    if not kept.any():
        raise InputError("`where` keeps none of its rows" if source.where else "has no rows")
    return cells.frame[kept]


def _header_for(name: str, headers: list[str]) -> str | None:
    return (
        name if name in headers else next((each for each in headers if text.to_name(each) == text.to_name(name)), None)
    )


def axis_named(name: object, names: set[str]) -> bool:
    """Whether a header or an axis has one of these words, in any case, as `long_wgs84` and `POINT_X` do."""
    return not names.isdisjoint(text.to_name(name).split("_"))


def _coordinate_pairs(frame: pd.DataFrame) -> list[tuple[str, str]]:
    """Degrees first."""
    if list(frame)[:2] == ["1", "2"]:
        return [("1", "2")]
    pairs = []
    for both in ((LONGITUDE, LATITUDE), (EASTING, NORTHING)):
        east, north = (
            next((header for header in sorted(frame, key=len) if axis_named(header, names)), None) for names in both
        )
        if east and north and east != north:
            pairs.append((east, north))
    if not pairs:
        raise InputError(
            f"is a table with no coordinates, and so no grid; expected longitude and latitude, or x and y, among "
            f"{some(frame, 20)}"
        )
    return pairs


def _numbers(cells: _Cells, header: str) -> np.ndarray:
    given = cells.frame[header]
    is_plain = cells.decimal == "." or pd.api.types.is_numeric_dtype(given)
    values = pd.to_numeric(given, errors="coerce").astype(float) if is_plain else pd.Series(np.nan, given.index)
    words = given[values.isna() & given.notna()]
    meanings = {}
    for cell in words.unique():
        meanings[cell] = text.to_number(cell, cells.decimal) if isinstance(cell, str) else cell
        if not isinstance(meanings[cell], int | float) and str(cell).strip().lower() not in _BLANKS:
            raise InputError(f"row {words.index[words == cell][0]}: '{header}' has '{cell}'; expected a number")
    return values.fillna(words.map(meanings).astype(float)).to_numpy()


def _coordinates(cells: _Cells, header: str) -> np.ndarray:
    values = _numbers(cells, header)
    if not np.isfinite(values).all():
        raise InputError(f"row {some(cells.frame.index[~np.isfinite(values)])}: '{header}' is blank")
    is_negative = axis_named(header, {"w", "west", "s", "south"}) and not axis_named(
        header, {"e", "n", "east", "north"}
    )
    if is_negative and axis_named(header, LONGITUDE | LATITUDE):
        return -np.abs(values)
    return 1000 * values if axis_named(header, {"km"}) else values


def _lattice(x: np.ndarray, y: np.ndarray) -> tuple[_Axis, _Axis] | None:
    """Points with rounded coordinates are on some lattice too, but few of them are neighbours there."""
    is_split = np.abs(x).max() <= 360 and np.abs(y).max() <= 90
    if is_split and (gaps := np.diff(ordered := np.unique(x))).size and gaps.max() > 180:
        x = np.where(x > ordered[gaps.argmax()], x - 360, x)  # across the 180th meridian, or Greenwich
    across, down = _axis(x), _axis(y)
    if across is None or down is None:
        return None
    stride = int(across.pixel.max()) + 2
    if stride * int(down.pixel.max()) > _MOST_PIXELS:
        return None
    pixels = np.unique(down.pixel * stride + across.pixel)
    shares = [(np.isin(pixels + step, pixels) | np.isin(pixels - step, pixels)).mean() for step in (1, stride)]
    return (across, down) if min(shares) >= _LEAST_SHARE_WITH_NEIGHBOURS else None


def _axis(coordinates: np.ndarray) -> _Axis | None:
    distinct, place = np.unique(coordinates, return_inverse=True)
    if distinct.size < 2:
        return None
    gaps, span = np.diff(distinct), distinct[-1] - distinct[0]
    rough_step = np.quantile(gaps[gaps >= min(1e-5 * span, gaps.max())], 0.5, method="lower")
    # Rounding makes single steps differ, and their mean measures a wide hole better.
    rough_step = gaps[np.round(gaps / rough_step) == 1].mean()
    index = np.r_[0, np.cumsum(np.round(gaps / rough_step))].astype(int)
    step = span / index[-1]
    if np.abs(distinct - distinct[0] - step * index).max() > 0.1 * step:
        return None
    return _Axis(index[place], float(distinct[0]), float(step))


def _crs_of(east: str, x: np.ndarray, y: np.ndarray, source: Source, own: str | None, *, has_both: bool) -> str:
    are_degrees = np.abs(x).max() <= 360 and np.abs(y).max() <= 90
    if not (source.crs or own or are_degrees or axis_named(east, LONGITUDE)):
        hint = with_options(crs="EPSG:32611")
        raise InputError(f"has no coordinate system for '{east}'; name it, as in {hint} for UTM zone 11 north")
    is_longitude = axis_named(east, LONGITUDE)
    crs = resolve_crs(source.crs, own or (WGS84 if is_longitude else None))
    if is_geographic(crs) and not are_degrees:
        raise InputError("its coordinates are not a longitude and then a latitude; check their order, and its `crs`")
    if not is_geographic(crs) and are_degrees and is_longitude:
        if has_both:
            return WGS84
        raise InputError(f"its coordinates are degrees, and {source.crs} is a projected system; remove `crs`")
    return crs


def _value_column(cells: _Cells, wanted: str | None, coordinates: set[str]) -> str:
    others = [header for header in cells.frame if header not in coordinates]
    if wanted is not None and (found := _header_for(wanted, others)):
        return found
    others = [header for header in others if text.to_name(header) not in _ROW_NUMBERS]
    if not others:
        raise InputError("has coordinates, and no column of values")
    if wanted is None and len(others) == 1:
        return others[0]
    raise InputError(f"holds {some(others, 20)}; name one as `variable`, as in {with_options(variable=others[-1])}")


def _placed(values: np.ndarray, across: _Axis, down: _Axis, rows: pd.Index) -> np.ndarray:
    """With the southern row first."""
    grid = np.full((down.pixel.max() + 1, across.pixel.max() + 1), np.nan)
    grid[down.pixel, across.pixel] = values
    kept = grid[down.pixel, across.pixel]
    if (differs := (kept != values) & ~(np.isnan(kept) & np.isnan(values))).any():
        raise InputError(
            f"row {some(rows[differs])}: a later row gives the same place another value; if the table has several "
            "depths or times, choose one with `where`"
        )
    return grid
