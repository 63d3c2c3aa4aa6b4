"""A table as CSV, Excel or Parquet. Text stays text: a spreadsheet that opens the file finds no formula in it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from geodist.checks.errors import InputError
from geodist.checks.units import unit_of

MOST_SHEET_ROWS = 1_048_575
_LARGEST_EXACT = 10**15
_WIDEST_COLUMN = 60


def write_table(table: pd.DataFrame, path: str, columns: pd.DataFrame | None = None, notes: Sequence[str] = ()) -> None:
    """By the path's ending. In a workbook, `columns` gives each one's unit and meaning, and `notes` get a sheet."""
    if path.endswith(".parquet"):
        table.to_parquet(path, index=False)
    elif path.endswith(".xlsx"):
        _write_workbook(table, path, columns, notes)
    else:
        words = {name: _defused(table[name]) for name in table if pd.api.types.is_string_dtype(table[name].dtype)}
        table.assign(**words).to_csv(
            path, index=False, header=list(_defused(table.columns.to_series())), encoding="utf-8-sig"
        )


def _defused(words: pd.Series) -> pd.Series:
    words = words.astype("str")
    is_number = words.str.fullmatch(r"-\d[\d.,]*")
    return words.where(is_number, words.str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True))


def _write_workbook(table: pd.DataFrame, path: str, columns: pd.DataFrame | None, notes: Sequence[str]) -> None:
    if len(table) > MOST_SHEET_ROWS:
        raise InputError(
            f"{Path(path).stem} has {len(table):,} rows, and a sheet holds {MOST_SHEET_ROWS:,}; choose some with "
            "--year or --state, or export it as csv"
        )
    # Excel keeps 15 digits, and an agent's id has more.
    long = [name for name in table if table[name].dtype.kind == "i" and (table[name].abs() >= _LARGEST_EXACT).any()]
    table = table.astype(dict.fromkeys(long, "str"))
    columns = pd.DataFrame({"column": list(table), "unit": list(map(unit_of, table))}) if columns is None else columns
    with pd.ExcelWriter(path, engine="xlsxwriter") as writer:
        for name, rows in (("Sheet1", table), ("Units", columns)):
            sheet = writer.book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            rows.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet.autofilter(0, 0, len(rows), len(rows.columns) - 1)
            for place, (header, cells) in enumerate(rows.items()):
                style = writer.book.add_format({"num_format": _number_format(str(header), cells)})
                longest = 14 if cells.dtype.kind == "f" else cells[:1000].astype("str").str.len().max()
                sheet.set_column(
                    place,
                    place,
                    min(max(len(str(header)) + 4, 0 if pd.isna(longest) else longest + 2), _WIDEST_COLUMN),
                    style,
                )
        for place, unit in enumerate(columns.set_index("column")["unit"].reindex(list(table)).fillna("")):
            if unit:
                writer.sheets["Sheet1"].write_comment(0, place, f"In {unit}")
        if notes:
            sheet = writer.book.add_worksheet("Notes")
            sheet.set_column(0, 0, 2 * _WIDEST_COLUMN, writer.book.add_format({"text_wrap": True, "valign": "top"}))
            for row, note in enumerate(notes):
                _write_text(sheet, row, 0, note)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> int:
    """As it is. XlsxWriter would take some text for a formula, a link or its own XML."""
    if not text:
        return sheet.write_blank(row, column, None, style)
    if text.startswith("<r>") and text.endswith("</r>"):  # even `write_string` leaves this unescaped
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    return sheet.write_string(row, column, text, style)


def _number_format(name: str, cells: pd.Series) -> str:
    if cells.dtype.kind != "f" or name in ("longitude", "latitude") or name.endswith("year"):
        return "General"
    return "[>=100]#,##0;[<=-100]-#,##0;0.0##"
