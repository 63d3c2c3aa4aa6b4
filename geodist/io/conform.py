"""Turn a table's cells into typed columns, and find everything that is wrong with them."""

import itertools
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geodist.errors import InputError, some, suggest
from geodist.io import text
from geodist.io.schema import Column, Table

_BLANK_NUMBERS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_UPPER_CASE = ("state", "climate_zone")
_MOST_ROWS_NAMED = 10


def conform(
    frame: pd.DataFrame, table: Table, *, decimal: str | None = None, delimiter: str = "", nodata: float | None = None
) -> pd.DataFrame:
    """The columns of `table`, typed and checked. The index of `frame` holds the row numbers, and is kept."""
    frame = frame.rename(columns=text.to_name)
    if repeated := set(frame.columns[frame.columns.duplicated()]):
        raise InputError(f"the column {some(sorted(repeated))} appears twice")
    problems = [
        f"the column '{column.name}' is missing ({column.meaning}); found {some(frame.columns, 30)}"
        for column in table.columns
        if column.required and column.name not in frame
    ]
    if frame.empty and not problems:
        problems.append("has a header but no rows")

    numeric = [column.name for column in table.columns if column.kind in (int, float) and column.name in frame]
    written = {cell for name in numeric if not _holds_numbers(frame[name]) for cell in frame[name].unique()}
    mark = decimal or text.decimal_mark(sorted(cell for cell in written if isinstance(cell, str)), delimiter)

    typed = {}
    for column in table.columns:
        if column.name in frame or not (column.required or table.sparse):
            cells = frame[column.name] if column.name in frame else pd.Series(np.nan, index=frame.index)
            typed[column.name], found = _typed(cells, column, mark, nodata)
            problems += found
    extra = {name: frame[name] for name in frame if name not in typed} if table.open_ended else {}
    result = pd.DataFrame(typed | extra, index=frame.index)
    problems += _row_problems(result, table)
    if problems:
        raise InputError(*problems)
    whole = [column.name for column in table.columns if column.kind in (int, bool) and not column.optional]
    return result.astype({column.name: column.kind for column in table.columns if column.name in whole})


def _holds_numbers(cells: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(cells)


def _typed(cells: pd.Series, column: Column, mark: str, nodata: float | None) -> tuple[pd.Series, list[str]]:
    if column.kind in (int, float):
        values, blank = _numbers(cells, mark, column)
        if nodata is not None:
            values, blank = values.mask(values == nodata), blank | (values == nodata)
        faults = list(_number_faults(values, blank, column))
    else:
        values = _words(cells, column)
        blank = values.isna()
        faults = list(_word_faults(values, blank, column))
        values = values.map(_TRUTH).astype(object) if column.kind is bool else values
    if column.required:
        faults.append((blank, "a value"))
    elif column.default is not None:
        values = values.mask(blank, column.default)

    problems = []
    for wrong, expected in faults:
        rows = cells.index[wrong.to_numpy(bool)]
        for row in rows[:_MOST_ROWS_NAMED]:
            found = "blank" if blank[row] else f"'{cells[row]}'"
            problems.append(f"row {row}: {column.name} is {found}; expected {expected}")
        if len(rows) > _MOST_ROWS_NAMED:
            problems.append(f"{column.name} has the same fault in {len(rows) - _MOST_ROWS_NAMED} more rows")
    return values, problems


def _each_distinct(cells: pd.Series, convert: Any, dtype: type) -> pd.Series:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return pd.Series(np.array([convert(cell) for cell in distinct], dtype)[codes], index=cells.index, dtype=dtype)


def _numbers(cells: pd.Series, mark: str, column: Column) -> tuple[pd.Series, pd.Series]:
    if _holds_numbers(cells):
        return cells.astype(float), cells.isna()

    def number(cell: Any) -> float | None:
        if isinstance(cell, int | float):
            return cell
        digits, is_percent = text.without_percent_sign(str(cell))
        value = text.to_number(digits, mark)
        if value is None or not is_percent or "percent" in column.name:
            return value
        return value / 100 if column.maximum == 1 else None

    blank = _each_distinct(cells, lambda cell: pd.isna(cell) or str(cell).lower() in _BLANK_NUMBERS, bool)
    return _each_distinct(cells, number, float), blank


def _number_faults(values: pd.Series, blank: pd.Series, column: Column) -> Iterator[tuple[pd.Series, str]]:
    yield ~blank & ~np.isfinite(values), "a number"
    if column.kind is int:
        yield values % 1 > 0, "a whole number"
    if column.positive:
        yield values <= 0, "more than 0"
    hint = " (are latitude and longitude swapped?)" if column.name == "latitude" else ""
    if column.minimum is not None:
        yield values < column.minimum, f"at least {column.minimum:g}{hint}"
    if column.maximum is not None:
        hint = " (a fraction, not per cent)" if column.maximum == 1 else hint
        yield values > column.maximum, f"at most {column.maximum:g}{hint}"


def _words(cells: pd.Series, column: Column) -> pd.Series:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return pd.Series(pd.array([_word(cell, column) for cell in distinct.tolist()], "str").take(codes), cells.index)


def _word(cell: Any, column: Column) -> str | None:
    if pd.isna(cell) or cell == "":
        return None
    # A spreadsheet stores the id 32 as the number 32.0, and pandas writes it so.
    word = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
    if word.removesuffix(".0").removeprefix("-").isdigit():
        word = word.removesuffix(".0")
    if column.digits and word.isdigit() and len(word) == column.digits - 1:
        return "0" + word
    if column.kind is bool:
        return word.lower()
    if column.name in _UPPER_CASE:
        return word.upper()
    spelled = (choice for choice in column.choices if text.to_name(choice) == text.to_name(word))
    return next(spelled, unicodedata.normalize("NFC", word))


def _word_faults(values: pd.Series, blank: pd.Series, column: Column) -> Iterator[tuple[pd.Series, str]]:
    def unlike(pattern: str) -> pd.Series:
        return ~blank & ~values.astype("str").str.fullmatch(pattern)

    if column.digits:
        yield unlike(rf"\d{{{column.digits}}}"), f"{column.digits} digits"
    if column.name == "state":
        yield unlike("[A-Z]{2}"), "a two-letter postal code"
    if column.kind is bool:
        yield ~blank & ~values.isin(list(_TRUTH)), "true or false"
    for word in sorted(set(values[~blank].unique()) - set(column.choices)) if column.choices else ():
        yield values == word, "another word; " + suggest(word, column.choices)


def _row_problems(frame: pd.DataFrame, table: Table) -> Iterator[str]:
    key = list(table.key)
    if key and set(key) <= set(frame):
        repeated = frame[frame.duplicated(key, keep=False)]
        for value, rows in itertools.islice(repeated.groupby(key, dropna=False), _MOST_ROWS_NAMED):
            yield f"rows {some(rows.index)}: the same {', '.join(key)} ({some(value)}); expected one row for each"
    for run in table.ascending:
        for lower, upper in itertools.combinations([name for name in run if name in frame], 2):
            for row in frame.index[frame[lower] > frame[upper]][:_MOST_ROWS_NAMED]:
                yield f"row {row}: {lower} ({frame.at[row, lower]:g}) is above {upper} ({frame.at[row, upper]:g})"
