"""One column's cells as numbers or words, and what is wrong with them."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from geodist.checks.errors import suggest
from geodist.io import text
from geodist.io.coordinates import from_sexagesimal
from geodist.io.headers import COORDINATES, Match, conversion_to
from geodist.io.schema import Column
from geodist.io.workbooks import ErrorCell
from geodist.places.names import region_code

TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_BLANK_NUMBERS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_ERRORS = {"#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!"}
_WITH_A_UNIT = re.compile(r"(.*?\d\.?)\s*((?![eE][+-]?\d)[^\d\s.,].*)")
_RANGE = re.compile(r"(\d[\d.,]*(?![eE]-)\s*[^\d\s.,]*?)\s*(?:[-\u2012-\u2014~]|to|\.\.+)\s*(?<![eE]-)(\d.*)")
_CENSUS_PREFIX = re.compile(r"^\d{5,7}US")

Fault = tuple[pd.Series, str]
"""A mask of cells, and what was expected of them."""


def holds_numbers(cells: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(cells)


def each_distinct(cells: pd.Series, convert: Callable[[Any], Any], dtype: type) -> pd.Series:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return pd.Series(np.array([convert(cell) for cell in distinct], dtype)[codes], index=cells.index, dtype=dtype)


def digits_and_unit(cell: str) -> tuple[str, str]:
    """`3,937 ft` as `3,937` and `ft`."""
    found = None if cell[-1:].isdigit() and cell[-2:-1] not in ("m", "t", "i") else _WITH_A_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")


def ends_of_range(cell: Any) -> tuple[str, str] | None:
    """`30-50 ft` as `30 ft` and `50 ft`."""
    if not isinstance(cell, str) or not (found := _RANGE.fullmatch(cell.strip())) or _RANGE.fullmatch(found[2]):
        return None
    low, high = found[1].strip(" ."), found[2]
    return low if digits_and_unit(low)[1] else f"{low} {digits_and_unit(high)[1]}".strip(), high


def numbers(cells: pd.Series, match: Match, mark: str, nodata: float | None) -> tuple[pd.Series, pd.Series]:
    """The values in the column's unit, NaN where a cell holds no number; and which cells are blank."""
    convert = match.conversion or (lambda values: values)
    if holds_numbers(cells):
        written = cells.astype(float)
        written = written if nodata is None else written.mask(written == nodata)
        return convert(written), written.isna()

    is_in_dollars = "usd" in (match.unit or match.column.name).split("_")

    def plain(cell: Any) -> float | None:
        return cell if isinstance(cell, int | float) else text.to_number(str(cell), mark)

    def number(cell: Any) -> float | None:
        if isinstance(cell, str) and is_in_dollars:
            cell = cell.removeprefix("$")
        if (value := plain(cell)) is not None:
            return convert(value)
        if match.column.name in COORDINATES:
            return from_sexagesimal(str(cell), match.column.name)
        digits, unit = digits_and_unit(str(cell))
        value, own = plain(digits), conversion_to(match.column, unit)
        if unit == "%" and "percent" in match.column.name and not own:
            return value
        return own(value) if own and value is not None else None

    def is_blank(cell: Any) -> bool:
        is_empty = pd.isna(cell) or (str(cell).lower() in _BLANK_NUMBERS and not isinstance(cell, ErrorCell))
        return is_empty or (nodata is not None and plain(cell) == nodata)

    blank = each_distinct(cells, is_blank, bool)
    return each_distinct(cells, number, float).mask(blank), blank


def number_faults(values: pd.Series, blank: pd.Series, column: Column) -> Iterator[Fault]:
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


def words(cells: pd.Series, column: Column) -> pd.Series:
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return pd.Series(pd.array([word(cell, column) for cell in distinct.tolist()], "str").take(codes), cells.index)


def word(cell: Any, column: Column) -> str | None:
    if cell == "" if isinstance(cell, str) else pd.isna(cell):
        return None
    # A spreadsheet stores the id 32 as the number 32.0, and pandas writes it so.
    found = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
    if found.removesuffix(".0").removeprefix("-").isdigit():
        found = found.removesuffix(".0")
    if column.digits:
        found = found if found.isdigit() else _CENSUS_PREFIX.sub("", found)
        return "0" + found if found.isdigit() and len(found) == column.digits - 1 else found
    if column.kind is bool:
        return found.lower()
    if column.name == "state":
        return region_code(found)
    if column.name == "climate_zone":
        return found.upper()
    spelled = (choice for choice in column.choices if text.to_name(choice) == text.to_name(found))
    return next(spelled, unicodedata.normalize("NFC", found))


def word_faults(values: pd.Series, cells: pd.Series, column: Column) -> Iterator[Fault]:
    def unlike(pattern: str) -> pd.Series:
        return values.notna() & ~values.astype("str").str.fullmatch(pattern)

    if column.digits:
        yield unlike(rf"\d{{{column.digits}}}"), f"{column.digits} digits"
    elif column.name == "state":
        yield unlike("[^#].*" if column.any_region else "[A-Z]{2}"), "a state's name or two-letter postal code"
    elif column.kind is bool:
        yield values.notna() & ~values.isin(list(TRUTH)), "true or false"
    elif column.choices:
        for wrong in sorted(set(values.dropna().unique()) - set(column.choices)):
            yield values == wrong, "another word; " + suggest(wrong, column.choices)
    elif cells.dtype == object:
        is_error = cells.map(lambda cell: isinstance(cell, ErrorCell)).astype(bool)
        yield is_error | values.isin(_ERRORS), "text, and no spreadsheet error"
