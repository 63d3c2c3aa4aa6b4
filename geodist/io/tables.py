"""The one reader of users' tables: CSV, TSV, Excel, Parquet and the points of GIS files, as people really save them."""

import csv
import gzip
import io
import itertools
import json
import re
import zipfile
from collections.abc import Container
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodist.checks import units
from geodist.checks.errors import InputError, some, with_options
from geodist.io import files, kinds, text
from geodist.io.conform import conform
from geodist.io.coordinates import SHAPE_HEADERS
from geodist.io.headers import COORDINATES, Vocabulary
from geodist.io.schema import Table
from geodist.io.source import Source
from geodist.io.workbooks import ErrorCell, read_sheets

_DELIMITERS = ",;\t|"
ROWS_SEARCHED_FOR_HEADER = 50
_FOOTNOTE = re.compile(r"(?i)(notes?|sources?)\b|\*")
_START_SEARCHED_FOR_SHAPES = 100_000
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")
OPTIONS = ("crs", "nodata", "decimal", "where", "columns", "drop_unlocated")
"""The settings that every kind of table takes."""


@dataclass(frozen=True)
class Cells:
    """The rows of a text file or worksheet that are not empty, by row number."""

    rows: dict[int, list[Any]]
    delimiter: str = ""


class Rows(NamedTuple):
    """A file's rows under its own headers, by row number."""

    frame: pd.DataFrame
    delimiter: str = ""
    geometries: np.ndarray | None = None
    crs: str = ""


def read_table(source: Source, table: Table, notes: list[str] | None = None) -> pd.DataFrame:
    """Read and check a table. Every problem is reported at once, with the file and row.

    `notes` gets a sentence on whatever is converted, merged, assumed or left unread.
    """
    with source.reading(notes) as own:
        frame, flat, delimiter = read_flat(source, table, own)
        return conform(frame, table, flat, own, delimiter)


def read_flat(source: Source, table: Table, notes: list[str]) -> tuple[pd.DataFrame, Source, str]:
    """The rows with any geometry as longitude and latitude, the settings that still apply, and the delimiter."""
    found = read_rows(source, table, notes)
    if found.geometries is None or "longitude" not in table.names:
        return found.frame, source, found.delimiter
    import shapely

    from geodist.io import shapes
    from geodist.io.crs import WGS84, project

    centres = shapely.bounds(shapes.centres(found.geometries, found.crs, found.frame, notes))
    longitude, latitude = (np.atleast_1d(axis) for axis in project(found.crs, WGS84, centres[:, 0], centres[:, 1]))
    frame = found.frame[[name for name in found.frame if text.to_name(name) not in COORDINATES]]
    is_located = np.isfinite(centres[:, 0])
    frame = frame.assign(
        longitude=np.where(is_located, longitude, np.nan), latitude=np.where(is_located, latitude, np.nan)
    )
    return frame, source.model_copy(update={"crs": None}), ""


def read_rows(
    source: Source, table: Table, notes: list[str], every_layer: bool = False, polygons: bool = False
) -> Rows:
    """Whatever kind of file it is."""
    if files.is_folder(source.path):
        is_parquet = any(name.endswith((".parquet", ".parq")) for name in files.sizes_under(source.path))
        return _from_parquet(None, source) if is_parquet else _from_gis(source, notes, every_layer, polygons)
    content, source = _unpacked(files.read_bytes(source.path), source, notes)
    if content.startswith(kinds.PARQUET):
        return _from_parquet(content, source)
    if other := kinds.other_program(content):
        raise InputError(f"is not a table, but {other}")
    if kinds.vector_endings(content) or (content.startswith(kinds.ZIP) and not kinds.is_workbook(content)):
        return _from_gis(source, notes, every_layer, polygons)
    of_shapes = SHAPE_HEADERS if "longitude" in table.names else ()
    vocabulary = Vocabulary(table, filter(None, [*source.columns, *source.columns.values(), *of_shapes]))
    cells = read_cells(content, source, vocabulary, notes)
    return _with_geometry(Rows(_below_header(cells, table, vocabulary, notes), cells.delimiter), source)


def _unpacked(content: bytes, source: Source, notes: list[str]) -> tuple[bytes, Source]:
    """The table in a gzip or zip; any other content as it is."""
    try:
        if content.startswith(kinds.GZIP):
            return gzip.decompress(content), source
        inside = kinds.members(content) if content.startswith(kinds.ZIP) and not kinds.is_workbook(content) else []
        listed = [name for name in inside if name.lower().endswith(_TABLE_ENDINGS)]
        if not listed or (source.variable not in listed and _holds_gis(inside)):
            return content, source
        listed = [name for name in listed if not re.search("(?i)readme|licen[cs]e", name)] or listed
        if source.variable not in listed and len(listed) > 1:
            raise InputError(f"holds {some(listed, 20)}; name one, as in {with_options(variable=listed[0])}")
        if source.variable in listed:
            listed, source = [source.variable], source.model_copy(update={"variable": None})
        elif others := [name for name in inside if name != listed[0]]:
            notes.append(f"read {listed[0]}, and not {some(others)}")
        return zipfile.ZipFile(io.BytesIO(content)).read(listed[0]), source
    except InputError:
        raise
    except Exception as error:  # each compression has errors of its own
        raise InputError(f"cannot be unpacked ({error})") from None


def _holds_gis(names: list[str]) -> bool:
    from geodist.io.gis_files import ENDINGS

    return any(name.lower().endswith(ENDINGS) or ".gdb/" in name for name in names if not name.endswith(".json"))


def _from_gis(source: Source, notes: list[str], every_layer: bool, polygons: bool) -> Rows:
    from geodist.io import gis_files

    source.takes_only("a vector file", *OPTIONS, "variable", "encoding")
    layer = gis_files.read(source, notes, every_layer=every_layer, polygons=polygons)
    return Rows(layer.attributes, "", layer.geometries, layer.crs)


def _with_geometry(rows: Rows, source: Source) -> Rows:
    """A column of well-known text, as GIS programs export it, stands for coordinates that the table lacks."""
    names = set(map(text.to_name, rows.frame))
    if "longitude" in names or names.isdisjoint(SHAPE_HEADERS):
        return rows
    from geodist.io.well_known import column_of

    if (column := column_of(rows.frame, source.crs)) is None:
        return rows
    return Rows(rows.frame.drop(columns=column.header), rows.delimiter, column.geometries, column.crs)


def read_cells(content: bytes, source: Source, expected: Container[str], notes: list[str] | None = None) -> Cells:
    """Split a file into cells, choosing the delimiter or worksheet that shows most of the `expected` headers."""
    if kinds.is_workbook(content):
        source.takes_only("a workbook", *OPTIONS, "variable")
        return _best_sheet(content, source, expected, [] if notes is None else notes)
    source.takes_only("a text file", *OPTIONS, "encoding")
    lines = text.decode(content, source.encoding, notes)
    top = "\n".join(lines.split("\n", ROWS_SEARCHED_FOR_HEADER)[:ROWS_SEARCHED_FOR_HEADER])

    def fit(delimiter: str) -> tuple[int, int]:
        return _best_header(_split(top, delimiter), expected)[0], top.count(delimiter)

    return _split(lines, max([mark for mark in _DELIMITERS if mark in top] or ",", key=fit))


def _best_sheet(content: bytes, source: Source, expected: Container[str], notes: list[str]) -> Cells:
    sheets, too_large = read_sheets(content, source.variable, notes)
    filled = {name: cells for name, rows in sheets.items() if (cells := Cells(_filled(dict(enumerate(rows, 1))))).rows}
    scores = {name: _best_header(cells, expected)[0] for name, cells in filled.items()}
    best = max(scores, key=lambda name: scores[name], default="")
    # A sheet that was left out may be the one that is meant, unless another plainly is.
    if too_large and scores.get(best, 0) < 2:
        raise InputError(*too_large)
    if others := [name for name in filled if name != best]:
        alike = [name for name in others if scores[name] >= max(2, scores[best] - 1)]
        more = (
            f"; {some(alike, 20)} has such columns too, and can be one more input, named as `variable`" if alike else ""
        )
        notes.append(f"read the sheet {best}, and not {some(others, 20)}{more}")
    notes += too_large
    return filled.get(best, Cells({}))


def _split(lines: str, delimiter: str) -> Cells:
    if re.search(r"(?i)(POLYGON|STRING)[ ZM]*\(|\b0[01][0-9A-F]{99}|\"coordinates", lines[:_START_SEARCHED_FOR_SHAPES]):
        csv.field_size_limit(max(csv.field_size_limit(), len(lines)))  # one outline may fill most of the file
    reader = csv.reader(io.StringIO(lines), delimiter=delimiter, skipinitialspace=True)
    try:
        return Cells(_filled({reader.line_num: row for row in reader}), delimiter)  # noqa: B035
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quotation mark left open?") from None


def _filled(rows: dict[int, list[Any]]) -> dict[int, list[Any]]:
    stripped = ((n, [cell.strip() if isinstance(cell, str) else cell for cell in row]) for n, row in rows.items())
    return {number: row for number, row in stripped if any(cell != "" for cell in row)}


def _best_header(cells: Cells, expected: Container[str]) -> tuple[int, int]:
    """How many expected names the likeliest header holds, and its row number."""
    best = (0, next(iter(cells.rows), 0))
    for number, row in list(cells.rows.items())[:ROWS_SEARCHED_FOR_HEADER]:
        names = {cell for cell in row if isinstance(cell, str) and cell}
        if len(names) > best[0]:
            best = max(best, (sum(name in expected for name in names), number), key=lambda score: score[0])
    return best


def _below_header(cells: Cells, table: Table, vocabulary: Vocabulary, notes: list[str]) -> pd.DataFrame:
    if not cells.rows:
        raise InputError(f"is empty; expected the columns {some(table.names, 20)}")
    _, header_number = _best_header(cells, vocabulary)
    header = [str(cell) for cell in cells.rows[header_number]]
    width = len(header)
    rows = {
        number: row + [""] * (width - len(row))
        for number, row in cells.rows.items()
        if number > header_number and not _is_comment(row)
    }
    if footnotes := _footnotes(rows) if width > 2 else []:
        notes.append(f"row {some(footnotes)} is taken as a footnote, and is left out")
        rows = {number: row for number, row in rows.items() if number not in footnotes}
    if overlong := [number for number, row in rows.items() if any(cell != "" for cell in row[width:])]:
        raise InputError(
            f"row {some(overlong)}: more cells than the header's {width}; "
            f"put quotation marks around any text or number that holds '{cells.delimiter}'"
        )
    header = _with_second_row(header, rows, vocabulary, notes)
    frame = pd.DataFrame([row[:width] for row in rows.values()], index=list(rows), columns=header, dtype=object)
    if unnamed := [place + 1 for place, name in enumerate(header) if not name and (frame.iloc[:, place] != "").any()]:
        notes.append(f"did not read column {some(unnamed)}, which has no header")
    return frame.loc[:, [bool(name) for name in header]]


def _footnotes(rows: dict[int, list[Any]]) -> list[int]:
    """The numbers of the last rows, from one that begins with `Note` or `Source`, if each fills only its first cell."""
    last = sorted(itertools.takewhile(lambda number: all(cell == "" for cell in rows[number][1:]), reversed(rows)))
    return list(itertools.dropwhile(lambda number: not _FOOTNOTE.match(str(rows[number][0])), last))


def _with_second_row(
    header: list[str], rows: dict[int, list[Any]], vocabulary: Vocabulary, notes: list[str]
) -> list[str]:
    """Move a row of units, of `min` and `max`, or of the Census Bureau's labels from the rows to the header."""
    number, row = next(iter(rows.items()), (0, []))
    if len(rows) < 2 or any(not isinstance(cell, str) or text.to_number(cell) is not None for cell in row):
        return header
    if "Geography" in row or any("!!" in cell for cell in row) or row[:1] == ["id"]:
        notes.append(f"row {number} holds labels, and is left out")
        del rows[number]
        return header
    # A header that spans several columns stands in the first of them.
    spanning = pd.Series(header, dtype=object).replace("", None).ffill().fillna("")
    adds = [
        below and not text.to_name(own).endswith(f"_{text.to_name(below)}")
        for own, below in zip(header, row, strict=False)
    ]
    joined = [f"{spanning[place]} {row[place]}".strip() if adds[place] else own for place, own in enumerate(header)]
    known = [own in vocabulary for own, below in zip(joined, row, strict=False) if below]
    if not (sum(known) >= max(2, len(known) / 2) or any(map(units.is_unit, row[1:]))):
        return header
    notes.append(f"row {number} is read as a part of the header")
    del rows[number]
    both = [
        new if new in vocabulary or own not in vocabulary or units.is_unit(below) else own
        for own, new, below in zip(header, joined, row, strict=False)
    ]
    return _with_second_row(both, rows, vocabulary, notes)


def _is_comment(row: list[Any]) -> bool:
    return (
        str(row[0]).startswith(("#", "```"))
        and not isinstance(row[0], ErrorCell)
        and all(cell == "" for cell in row[1:])
    )


def _from_parquet(content: bytes | None, source: Source) -> Rows:
    import pyarrow
    import pyarrow.parquet

    from geodist.io.parquet import arrow_owned

    source.takes_only("Parquet", *OPTIONS)
    filesystem, path = files.locate(source.path)
    try:
        given = pyarrow.BufferReader(arrow_owned(content)) if content else path
        stored = pyarrow.parquet.read_table(given, filesystem=None if content else filesystem)
        frame = stored.to_pandas()
    except (OSError, ValueError) as error:
        raise InputError(f"is not readable Parquet ({error})") from None
    frame = frame.reset_index(drop=frame.index.names == [None]).set_axis(range(1, len(frame) + 1))
    if not (about := json.loads((stored.schema.metadata or {}).get(b"geo", "{}"))):
        return _with_geometry(Rows(frame), source)
    from geodist.io.crs import WGS84, resolve_crs
    from geodist.io.well_known import from_binary

    name = about["primary_column"]
    if about["columns"][name]["encoding"] != "WKB":
        raise InputError("is GeoParquet whose geometries are not WKB; save it with that encoding")
    crs = resolve_crs(source.crs, about["columns"][name].get("crs", WGS84))
    return Rows(frame.drop(columns=name), "", from_binary(frame[name].to_numpy(), frame.index), crs)
