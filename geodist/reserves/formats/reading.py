"""Tell the formats apart, and read each."""

import os
import posixpath
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from geodist.checks.errors import InputError, some
from geodist.checks.section import parse
from geodist.checks.series import aligned
from geodist.data.inputs import Inputs
from geodist.io import files, kinds, tables, text
from geodist.io.headers import Vocabulary
from geodist.io.objects import as_path
from geodist.io.source import Source, is_written_out, names_a_file
from geodist.io.yaml_files import is_yaml_of_a_site, parse_yaml
from geodist.reserves.formats import geophires, gppeval, rows
from geodist.reserves.notes import about_a_file, on_conventions
from geodist.reserves.reservoir import Recipe, Reservoir
from geodist.reserves.settings import ReservesSettings, ReservoirFile

_YAML_KEY = re.compile(r"^[\s-]*(name|reservoirs|temperature_c)\s*:", re.MULTILINE)
_HEADERS = Vocabulary(rows.TABLE, [*gppeval.SYMBOLS, "symbol", "most likely"])


def read_reservoirs(
    path: str | os.PathLike[str] | ReservoirFile, *, base: str | os.PathLike[str] | None = None
) -> list[Reservoir]:
    """The reservoirs in a YAML file, a table, a GPPeval file, a HIP-RA-X input or GEOPHIRES Monte Carlo settings.

    Parameters
    ----------
    path : str or path
        The file, whose format is told by its content, or a data set such as `bundled:usgs2008_systems`.
    base : str or path, optional
        The HIP-RA-X input that Monte Carlo settings vary.

    Returns
    -------
    list of Reservoir
        Their `notes` say what was converted, assumed or ignored.

    Examples
    --------
    >>> from pathlib import Path
    >>> from geodist.reserves import read_reservoirs
    >>> _ = Path("fields.csv").write_text("name,volume_km3,temperature_c\\nNorth,4,200\\nSouth,2,180\\n")
    >>> [(each.name, each.temperature_c.value) for each in read_reservoirs("fields.csv")]
    [('North', 200.0), ('South', 180.0)]
    """
    source = path if isinstance(path, ReservoirFile) else parse(ReservoirFile, with_base(path, base))
    is_dataset = source.is_dataset
    source = source.model_copy(update={"path": Inputs().as_file(source).path}) if is_dataset else source
    notes: list[str] = []
    with source.reading(notes) as own:
        found = None if files.is_folder(source.path) else _read_other_than_table(source, own)
    first, *others = rows.read_rows(source, notes) if found is None else found
    notes += on_conventions({each.name: each.inputs | each.project_inputs for each in (first, *others)})
    of_the_file = [about_a_file(note, source) for note in notes]
    return [first if is_dataset else first.changed(notes=(*of_the_file, *first.notes)), *others]


def as_reservoirs(given: Any, settings: dict[str, Any], applied_later: Iterable[str] = ()) -> list[Reservoir]:
    """Reservoirs, files or DataFrames as a list. A reservoir's inputs are taken out of `settings`, as defaults.

    `applied_later` names the caller's other defaults. Any default that no reservoir needs gives a warning.
    """
    inputs = {name: settings.pop(name) for name in Recipe.model_fields if name in settings}
    by_name = {name: inputs.pop(name) for name in list(inputs) if isinstance(inputs[name], pd.Series)}
    defaults = parse(Recipe, inputs).given
    listed = _listed(given)
    arguments = (*defaults, *by_name, *applied_later)
    if idle := [name for name in arguments if listed and all(name in each.given for each in listed)]:
        note = (
            f"the argument {some(idle)} has no effect, since it is only a default, and every reservoir gives its own; "
            "to try another value, change it in the reservoirs"
        )
        warnings.warn(note, stacklevel=3)
        listed = [each.changed(notes=(*each.notes, note)) for each in listed]
    for name, values in by_name.items():
        listed = _with_own_defaults(listed, name, values, given)
    return [each.with_defaults(defaults) for each in listed] if defaults else listed


def _listed(given: Any) -> list[Reservoir]:
    given = as_path(given)
    if names_a_file(given):
        return read_reservoirs(parse(ReservoirFile, given))
    if isinstance(given, Reservoir | Mapping):
        return [parse(Reservoir, given)]
    if isinstance(given, Iterable):
        return [reservoir for each in given for reservoir in _listed(each)]
    found = repr(given) if given is None or isinstance(given, int | float) else f"a {type(given).__name__}"
    raise InputError(f"reservoirs: found {found}; expected reservoirs, a file or a DataFrame")


def _with_own_defaults(listed: list[Reservoir], name: str, values: pd.Series, table: Any) -> list[Reservoir]:
    """A Series is labelled by the reservoirs' names, or as the rows of their DataFrame are."""
    names = pd.Index([each.name for each in listed])
    is_by_row = isinstance(table, pd.DataFrame) and len(table) == len(listed) and not values.index.isin(names).any()
    rows = pd.Series(names, table.index if is_by_row else names)
    own = aligned({"reservoirs": rows, name: values})[name].tolist()
    return [
        each.with_defaults({name: value}) if pd.notna(value) else each for each, value in zip(listed, own, strict=True)
    ]


def with_base(path: object, base: object) -> dict[str, object]:
    """An input as it is written in a study. `path` may be one with its settings, as a hint shows it."""
    path = as_path(path)
    given = parse_yaml(path) if isinstance(path, str) and is_written_out(path) else path
    return (dict(given) if isinstance(given, Mapping) else {"path": given}) | ({"base": base} if base else {})


def holds_a_plant(path: str) -> bool:
    """Whether a file is an input of GEOPHIRES itself. One that cannot be read is left for its reader to explain."""
    try:
        source = parse(Source, path)
        content = files.read_bytes(source.path)
        if kinds.other_program(content):
            return False
        written = text.decode(content, source.encoding)
        return geophires.is_plant_input(written) and not _is_ours(content, written, source)
    except InputError:
        return False


def _is_ours(content: bytes, written: str, source: Source) -> bool:
    """Our own YAML or table, in which a remark may look like a line of another program's file."""
    return is_yaml_of_a_site(written) or rows.RESERVOIRS.is_in(content, source)


def _read_other_than_table(source: ReservoirFile, notes: list[str]) -> list[Reservoir] | None:
    content = files.read_bytes(source.path)
    if other := kinds.other_program(content):
        raise InputError(f"is not a file of reservoirs, but {other}")
    is_text = not kinds.is_workbook(content)
    if is_text and (content.startswith((kinds.PARQUET, kinds.ZIP, kinds.GZIP)) or kinds.vector_endings(content)):
        return None
    if is_text:
        written = text.decode(content, source.encoding, notes)
        if geophires.is_settings(written):
            source.takes_only("GEOPHIRES Monte Carlo settings", "encoding")
            return [geophires.read_settings(written, _stem(source), _base_text(source))]
        if geophires.is_plant_input(written) and not _is_ours(content, written, source):
            raise InputError(f"{geophires.NOT_A_RESERVOIR}; give it to `geodist egs`, or as `egs.sites`")
    if source.base is not None:
        raise InputError("takes no `base`; that is for GEOPHIRES Monte Carlo settings")
    is_yaml = is_text and (_YAML_KEY.search(written) or _may_be_yaml(source, written))
    if is_yaml and not rows.RESERVOIRS.is_in(content, source):
        source.takes_only("YAML", "encoding")
        return _from_yaml(written, _stem(source))
    if is_text and geophires.is_input(written) and not _is_ours(content, written, source):
        source.takes_only("a HIP-RA-X input", "encoding")
        return [geophires.read_input(written, _stem(source))]
    cells = tables.read_cells(content, source, _HEADERS, own := list[str]())
    if not gppeval.is_gppeval(cells):
        return None
    source.takes_only("a GPPeval file", "encoding", "decimal", "variable")
    notes += own
    return [gppeval.read_gppeval(cells, source.decimal)]


def _may_be_yaml(source: Source, written: str) -> bool:
    is_named_so = source.path.lower().endswith((".yaml", ".yml", ".json")) and ":" in written
    return is_named_so or written.lstrip().startswith(("{", "[{"))


def _stem(source: Source) -> str:
    return posixpath.splitext(posixpath.basename(str(source)))[0]


def _base_text(source: ReservoirFile) -> str | None:
    return text.decode(files.read_bytes(source.base.path), source.base.encoding) if source.base else None


def _from_yaml(written: str, stem: str) -> list[Reservoir]:
    """One reservoir, a list of them, or `reservoirs:` with `defaults:`."""
    found = parse_yaml(written)
    if isinstance(found, dict) and "reservoirs" not in found:
        return [parse(Reservoir, {"name": stem, **found})]
    found = {"reservoirs": found} if isinstance(found, list) else found
    if not isinstance(found, dict) or set(found) - {"reservoirs", "defaults"}:
        raise InputError("expected one reservoir, a list of them, or `reservoirs:` with `defaults:`")
    return gather_reservoirs(parse(ReservesSettings, found))


def gather_reservoirs(settings: ReservesSettings) -> list[Reservoir]:
    """All the reservoirs that the settings name, with their defaults and changes."""
    found = []
    problems: list[str] = []
    for source in settings.inputs:
        try:
            found += [(_stem(source), reservoir) for reservoir in read_reservoirs(source)]
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    # Two files may describe one field, as GPPeval's own do.
    files_by_name = Counter(name for _, name in {(stem, reservoir.name) for stem, reservoir in found})
    named = [one.changed(name=f"{one.name} ({stem})") if files_by_name[one.name] > 1 else one for stem, one in found]
    defaults, changes = settings.defaults.given, settings.changes.given
    return [one.with_defaults(defaults).changed(**changes) for one in (*named, *settings.reservoirs)]
