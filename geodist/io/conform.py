"""Turn a file's rows into a table's typed columns. Find everything that is wrong, and say all that was done."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from geodist.checks import units
from geodist.checks.errors import InputError, meant_by, some, with_options
from geodist.io import cells, coordinates, headers, plant_lists, selection, text
from geodist.io.headers import COORDINATES, Layout, Match
from geodist.io.schema import Column, Table
from geodist.io.source import Source
from geodist.places.states import STATE_BY_FIPS, STATE_NAMES, is_known

_MOST_ROWS_NAMED = 10
_CODES_FOR_MISSING = (-999, -9999, -99999)
_PLAIN = Source(path="table")


class Conformed(NamedTuple):
    frame: pd.DataFrame
    problems: list[str]
    is_sound: pd.Series
    """The rows in which no cell is wrong."""


class _Typed(NamedTuple):
    match: Match
    written: pd.Series
    values: pd.Series
    blank: pd.Series


def conform(
    frame: pd.DataFrame, table: Table, source: Source = _PLAIN, notes: list[str] | None = None, delimiter: str = ""
) -> pd.DataFrame:
    """The columns of `table`, typed and checked. The index of `frame` holds the row numbers, and is kept."""
    found = examine(frame, table, source, [] if notes is None else notes, delimiter)
    if found.problems:
        raise InputError(*found.problems)
    whole = [column for column in table.columns if column.kind in (int, bool) and not column.optional]
    return found.frame.astype({column.name: column.kind for column in whole})


def examine(frame: pd.DataFrame, table: Table, source: Source, notes: list[str], delimiter: str = "") -> Conformed:
    """As `conform`, for a reader that has problems of its own to add."""
    given = [str(header) for header in frame]
    frame = frame.set_axis(given, axis=1).loc[:, ~pd.Index(given).duplicated()]
    layout = headers.lay_out(given, table, source.columns, projected=_is_projected(source))
    if (states := _states_from_ids(frame, table, layout)) is not None:
        notes.append("it has no column of states, so each is taken from the tract's id")
        return examine(frame.assign(state=states), table, source, notes, delimiter)
    problems = layout.problems + (["has a header but no rows"] if not len(frame) and not layout.problems else [])
    notes += layout.notes
    capacity_header = layout.matches["capacity_mw"].header if "capacity_mw" in layout.matches else ""
    if table.lists_plants:
        problems += plant_lists.header_problems(given, capacity_header)
    frame = _with_ranges_split(frame, table, layout, notes)

    mark = source.decimal or _decimal_mark(frame, layout, delimiter, problems)
    typed = _typed_columns(frame, table, layout, mark, source.nodata)
    try:
        _locate(typed, source, notes)
    except InputError as error:
        problems += error.problems
        typed = {name: each for name, each in typed.items() if name not in COORDINATES}
    values = pd.DataFrame({name: each.values for name, each in typed.items()}, index=frame.index)
    raw = frame.rename(columns=text.to_name).loc[:, lambda named: ~named.columns.duplicated()]
    unread = [name for name in dict.fromkeys(map(text.to_name, layout.unread)) if name not in values]
    keep = _kept(raw, values, typed, unread, table, source, mark, notes) if len(frame) else values.index == 0

    is_sound = pd.Series(True, frame.index)
    for each in typed.values():
        problems += _cell_problems(each, keep, is_sound)
        notes += _doubts(each, keep, source) if each.match.header else ()
    result = pd.DataFrame({name: _finished(each) for name, each in typed.items()}, index=frame.index)
    if table.open_ended:
        result = pd.concat([result, raw[unread]], axis=1)
    else:
        used = {text.to_name(name) for name in source.where} | {
            *filter(plant_lists.is_consulted, unread if table.lists_plants else ())
        }
        lacking = [column for column in table.columns if column.name not in layout.matches]
        notes += headers.unread_in_words([each for each in layout.unread if text.to_name(each) not in used], lacking)
    left_out = result[~keep]
    result = result if keep.all() else result[keep]
    problems += selection.row_problems(result, table, _MOST_ROWS_NAMED)
    if table.lists_plants and not problems and not source.is_dataset:
        result = plant_lists.merged_units(result, left_out, given, capacity_header, notes)
    return Conformed(result, problems, is_sound[result.index])


def _with_ranges_split(frame: pd.DataFrame, table: Table, layout: Layout, notes: list[str]) -> pd.DataFrame:
    """Move the ends of cells such as `30-50` to two columns of their own, which are added to `layout`."""
    for match in list(layout.matches.values()):
        names, written = match.column.range_ends, frame[match.header]
        if not names or cells.holds_numbers(written) or any(name in layout.matches for name in names):
            continue
        if (ends := written.map(cells.ends_of_range).dropna()).empty:
            continue
        notes.append(f"row {some(ends.index)}: '{match.header}' is a range, which is read as its minimum and maximum")
        frame = frame.assign(**{match.header: written.drop(ends.index)})
        for place, word in enumerate(("lower", "upper")):
            header = f"the {word} end of {match.header}"
            column = next(each for each in table.columns if each.name == names[place])
            frame[header] = ends.str[place]
            layout.matches[column.name] = match._replace(header=header, column=column)
    return frame


def _is_projected(source: Source) -> bool:
    if not source.crs:
        return False
    from geodist.io.crs import is_geographic, resolve_crs

    return not is_geographic(resolve_crs(source.crs, None))


def _states_from_ids(frame: pd.DataFrame, table: Table, layout: Layout) -> pd.Series | None:
    """The Census Bureau's tables have no column of states."""
    if "state" not in table.names or "state" in layout.matches or not (tract := layout.matches.get("tract")):
        return None
    states = cells.words(frame[tract.header], tract.column).str[:2].map(STATE_BY_FIPS)
    return states if states.notna().any() and "state" not in frame else None


def _decimal_mark(frame: pd.DataFrame, layout: Layout, delimiter: str, problems: list[str]) -> str:
    numeric = (frame[match.header] for match in layout.matches.values() if match.column.kind in (int, float))
    written = {cell for column in numeric if not cells.holds_numbers(column) for cell in column.unique()}
    try:
        return text.decimal_mark(
            sorted(cells.digits_and_unit(cell)[0] for cell in written if isinstance(cell, str)), delimiter
        )
    except InputError as error:
        problems += error.problems
        return "."


def _typed_columns(
    frame: pd.DataFrame, table: Table, layout: Layout, mark: str, nodata: float | None
) -> dict[str, _Typed]:
    absent = {
        column.name: Match("", column, "", 0)
        for column in table.columns
        if not (column.required or table.sparse or column.name in layout.matches)
    }
    matches, typed = absent | layout.matches, {}
    for name in dict.fromkeys([*table.names, *matches]):
        if match := matches.get(name):
            written = frame[match.header] if match.header else pd.Series(np.nan, index=frame.index)
            if match.column.kind in (int, float):
                typed[name] = _Typed(match, written, *cells.numbers(written, match, mark, nodata))
            else:
                values = written if match.column.kind is object else cells.words(written, match.column)
                typed[name] = _Typed(match, written, values, values.isna())
    return typed


def _locate(typed: dict[str, _Typed], source: Source, notes: list[str]) -> None:
    if not all(name in typed and typed[name].match.header for name in COORDINATES):
        if idle := [name for name in ("crs", "drop_unlocated") if name in source.options]:
            raise InputError(f"`{idle[0]}` does nothing for a table with no coordinates; remove it")
        return
    east, north = (typed[name] for name in COORDINATES)
    found = coordinates.in_degrees(
        east.values, north.values, (east.match.header, north.match.header), source.crs, notes
    )
    typed |= {name: typed[name]._replace(values=axis) for name, axis in zip(COORDINATES, found, strict=True)}


def _kept(
    raw: pd.DataFrame,
    values: pd.DataFrame,
    typed: dict[str, _Typed],
    unread: list[str],
    table: Table,
    source: Source,
    mark: str,
    notes: list[str],
) -> pd.Series:
    given = values[[name for name, each in typed.items() if each.match.header]]
    keep = selection.chosen_by(source.where, raw, given, table, mark, notes)
    if "name" in given:
        keep &= selection.not_totals(given[keep], notes).reindex(keep.index, fill_value=False)
    if table.lists_plants:
        decided = {text.to_name(name) for name in source.where}
        undecided = raw[[name for name in unread if name not in decided]]
        keep = plant_lists.geothermal(undecided, keep, notes)
        keep = plant_lists.operating(undecided, keep, notes, of_fields=table.lists_fields)
    if source.drop_unlocated and set(COORDINATES) <= set(given):
        unlocated = keep & (typed["longitude"].blank | typed["latitude"].blank)
        if unlocated.any():
            notes.append(f"left out {unlocated.sum():,} rows with no coordinates: row {some(keep.index[unlocated])}")
        keep &= ~unlocated
    if not keep.any():
        raise InputError("has no row left", *(note for note in notes if "left out" in note))
    return keep


def _cell_problems(typed: _Typed, keep: pd.Series, is_sound: pd.Series) -> Iterator[str]:
    match, written, values, blank = typed
    column, is_number = match.column, match.column.kind in (int, float)
    if column.kind is object or not match.conversion:
        return
    faults = list(
        cells.number_faults(values, blank, column) if is_number else cells.word_faults(values, written, column)
    )
    if column.required:
        faults.append((blank, "a value"))
    name = column.name if text.to_name(match.header) in ("", column.name) else match.header
    for wrong, expected in faults:
        rows = written.index[wrong.to_numpy(bool) & np.asarray(keep)]
        is_sound.loc[rows] = False
        in_unit = (
            f" in {column.unit}" if match.conversion != units.SAME and expected.startswith(("at ", "more")) else ""
        )
        for row in rows[:_MOST_ROWS_NAMED]:
            found = "blank" if blank[row] else f"'{written[row]}'"
            yield f"row {row}: {name} is {found}; expected {expected}{in_unit}"
        if len(rows) > _MOST_ROWS_NAMED:
            yield f"{name} has the same fault in {len(rows) - _MOST_ROWS_NAMED} more rows"
    if column.required and column.name == "latitude" and (blank & keep).any():
        yield f"to leave out the rows with no coordinates, give the input as {with_options(drop_unlocated=True)}"


def _doubts(typed: _Typed, keep: pd.Series, source: Source) -> Iterator[str]:
    """What is read as it is written, and may not be meant so."""
    match, written, values = typed.match, typed.written[keep], typed.values[keep]
    for code in values.dropna().unique() if match.column.name == "state" else ():
        if not is_known(code) and ((meant := meant_by(code, map(str.lower, STATE_NAMES.values()))) or len(code) == 2):
            yield f"{code} is no US state, and is taken as a region of its own" + (
                f"; did you mean {meant.title()}?" if meant else ""
            )
    if match.column.kind not in (int, float) or not match.conversion or source.is_dataset:
        return
    for code in _CODES_FOR_MISSING:
        if count := int(np.isclose(values, match.conversion(code)).sum()):
            hint = with_options(nodata=code)
            yield f"{count} cells of '{match.header}' hold {code}; if that means missing, give the input as {hint}"
    if match.conversion.factor == 0.01 and 0 < values.max() <= 0.01 and match.column.maximum == 1:
        yield (
            f"'{match.header}' is in per cent and nowhere above 1; if it holds fractions, remove the % from its header"
        )
    if cells.holds_numbers(written):
        return
    texts = [cell for cell in written.unique() if isinstance(cell, str)]
    if "#N/A" in texts:
        yield f"row {some(written.index[written == '#N/A'])}: '{match.header}' is #N/A, which is read as blank"
    own = {unit for cell in texts if (unit := cells.digits_and_unit(cell)[1]) != "%" and units.is_unit(unit)}
    if own and match.column.name not in COORDINATES:
        yield (
            f"cells of '{match.header}' name their unit ({some(sorted(own))}), and are converted to {match.column.unit}"
        )


def _finished(typed: _Typed) -> pd.Series:
    column: Column = typed.match.column
    values = typed.values.map(cells.TRUTH).astype(object) if column.kind is bool else typed.values
    return values if column.default is None else values.mask(typed.blank, column.default)
