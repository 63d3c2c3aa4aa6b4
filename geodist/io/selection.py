"""Which rows count: those that `where` keeps, and no total."""

import itertools
from collections.abc import Iterator, Mapping

import pandas as pd

from geodist.checks.errors import InputError, some, suggest
from geodist.io import cells, text
from geodist.io.schema import Column, Table
from geodist.io.source import Choice

_TOTALS = r"(?i)(?:grand |sub-?)?totals?:?|sum"


def chosen_by(
    where: Mapping[str, Choice], raw: pd.DataFrame, typed: pd.DataFrame, table: Table, mark: str, notes: list[str]
) -> pd.Series:
    """A mask. A key of `where` is one of the table's columns, in its unit, or else one of the file's headers."""
    keep, columns = pd.Series(True, raw.index), {column.name: column for column in table.columns}
    for key, choice in where.items():
        name = text.to_name(key)
        if name not in typed and name not in raw:
            raise InputError(f"has no attribute '{key}' for `where`; {suggest(name, raw.columns)}")
        column = columns[name] if name in typed and name in columns else Column(name, "", str)
        found = typed[name] if name in typed else raw[name]
        if choice.min is not None or choice.max is not None:
            number = found if cells.holds_numbers(found) else _as_numbers(found, mark)
            keep &= Choice(min=choice.min, max=choice.max).holds_for(number)
        if not choice.any_of:
            keep &= found.notna()
            continue
        spelled = cells.words(found, column)
        masks = {value: _equal_to(value, found, spelled, column, mark) for value in choice.any_of}
        if absent := [f"{value:g}" if isinstance(value, float) else value for value in masks if not masks[value].any()]:
            notes.append(f"`where`: no row has {key} {some(absent)}; it holds {some(spelled.dropna().unique(), 12)}")
        keep &= pd.concat(masks, axis=1).any(axis=1)
    if where and not keep.any():
        raise InputError("no feature or row is left by `where`", *(note for note in notes if "`where`" in note))
    if where:
        notes.append(f"`where` keeps {keep.sum():,} of its {len(keep):,} rows")
    return keep


def _as_numbers(found: pd.Series, mark: str) -> pd.Series:
    return cells.each_distinct(
        found, lambda cell: cell if isinstance(cell, int | float) else text.to_number(str(cell), mark), float
    )


def _equal_to(value: float | str, found: pd.Series, spelled: pd.Series, column: Column, mark: str) -> pd.Series:
    as_words = spelled.str.casefold() == str(cells.word(value, column)).casefold()
    return as_words | (_as_numbers(found, mark) == value) if isinstance(value, float) else as_words


def not_totals(typed: pd.DataFrame, notes: list[str]) -> pd.Series:
    is_total = typed["name"].astype("str").str.fullmatch(_TOTALS)
    if is_total.any():
        notes.append(f"row {some(typed.index[is_total])} is named as a total, and is left out")
    return ~is_total


def row_problems(frame: pd.DataFrame, table: Table, most: int) -> Iterator[str]:
    """Repeated keys, and values out of order."""
    key = list(table.key)
    if key and set(key) <= set(frame):
        repeated = frame[frame.duplicated(key, keep=False)]
        if not any(column.required for column in table.columns if column.name in key):
            repeated = repeated.dropna(subset=key, how="all")
        for value, rows in itertools.islice(repeated.groupby(key, dropna=False), most):
            yield f"rows {some(rows.index)}: the same {', '.join(key)} ({some(value)}); expected one row for each"
    for run in table.ascending:
        for lower, upper in itertools.combinations([name for name in run if name in frame], 2):
            for row in frame.index[frame[lower] > frame[upper]][:most]:
                yield f"row {row}: {lower} ({frame.at[row, lower]:g}) is above {upper} ({frame.at[row, upper]:g})"
