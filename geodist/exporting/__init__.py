"""A run's tables as CSV, Excel or GeoPackage, and its grids as Cloud Optimized GeoTIFF."""

import os
import posixpath
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args

import pandas as pd

from geodist.checks.errors import InputError, redact, suggest
from geodist.engine.progress import Progress
from geodist.exporting.sheets import MOST_SHEET_ROWS, write_table
from geodist.io import files
from geodist.io.text import to_name
from geodist.national.case_names import case_names
from geodist.results.run import Run, open_run
from geodist.study.stages import known_outputs

Format = Literal["csv", "xlsx", "tif", "gpkg"]
_LONG_FROM_ROWS = 20_000
_LONGEST_CASE_NAME = 40
_OF_THE_WHOLE = ("sweep/programmes", "sweep/results", "sweep/counties", "national/summary")


def export(
    run: Run | str | os.PathLike[str],
    to: str | os.PathLike[str],
    names: Sequence[str] = (),
    *,
    kind: Format | str = "csv",
    state: Any = None,
    year: Any = None,
    regions: Any = None,
    format: Format | str | None = None,
    quiet: bool = True,
) -> list[str]:
    """Write a run's tables or grids as files for a spreadsheet or a GIS.

    Parameters
    ----------
    run : Run, path or str
        A run, or its folder.
    to : path or str
        The folder to write to.
    names : sequence of str
        Tables, such as `reserves/summary`. By default that is `national/summary`, or each stage's main table if the run
        has no such table or `kind` is `gpkg`. With `kind="tif"` they are grids, by default the run's first map, and
        each variable gets a file. A sweep gives its programmes, results and counties, and a file for each case of
        any stage's table that is named.
    kind : {"csv", "xlsx", "tif", "gpkg", "pypsa", "reeds"}
        The format. The last two are a compact supply curve for a capacity-expansion model, and take no names.
    state, year : optional
        Keep only these rows. Each is one value or a list.
    regions : {"states", "zones"}, path or GeoDataFrame, optional
        The regions of a compact curve: states, ReEDS's zones, or your own polygons. By default they are states for
        PyPSA, and zones for ReEDS.
    format : str, optional
        The same as `kind`, under the name that the command has for it.
    quiet : bool
        Show no progress. Otherwise each grid and long table is named as its writing begins.

    Returns
    -------
    list of str
        The paths of the files.

    Examples
    --------
    >>> import os, geodist
    >>> run = geodist.run({"nems": None}, "run", quiet=True, report=False)
    >>> [os.path.basename(path) for path in geodist.export(run, "sheets", kind="xlsx")]
    ['nems_segments.xlsx']
    """
    if format is not None and kind not in ("csv", format):
        raise InputError(f"format is '{format}', but kind is '{kind}'; give one of them")
    kind = format or kind
    run = run if isinstance(run, Run) else open_run(run)
    owners = {name: stage for stage, outputs in (known_outputs() | run.outputs).items() for name in outputs.exports}
    if kind not in (kinds := [*get_args(Format), *owners]):
        raise InputError(f"format: found '{kind}'; {suggest(str(kind), kinds)}")
    if kind in owners and (names or year):
        raise InputError(f"a table's name or a year does nothing for {kind}")
    if kind not in owners and regions is not None:
        raise InputError(f"regions do nothing for {kind}; they are for {' and '.join(owners)}")
    if kind == "tif" and (state or year):
        raise InputError("a state or year does nothing for a grid; choose its part in your GIS")
    named = [names] if isinstance(names, str) else list(names)
    filesystem, folder = files.locate(files.absolute(to))
    written, progress = [], Progress(quiet=quiet)
    with tempfile.TemporaryDirectory() as scratch:
        if kind in owners:
            _write_for_a_model(run, owners[kind], kind, Path(scratch), regions, state, progress)
        else:
            for name in named or _default_names(run, kind):
                stem = name.removesuffix(".parquet").removesuffix(".zarr").replace("/", "_")
                chosen = {"state": state, "year": year}
                for ending, holder in _holders(run, name):
                    path = Path(scratch, stem + ending)
                    _write(
                        holder, name, path, kind, chosen, progress, is_named=bool(named), is_of_a_case=holder is not run
                    )
        if not any(Path(scratch).iterdir()):
            raise InputError(
                f"{run.url} has no table with such rows that can be written as {kind}; name one of "
                f"{', '.join(run.tables)}"
            )
        try:
            filesystem.makedirs(folder, exist_ok=True)
            for path in sorted(Path(scratch).iterdir()):
                filesystem.put_file(str(path), target := posixpath.join(folder, path.name))
                written.append(target)
        except OSError as error:
            raise InputError(redact(f"{to} cannot be written to ({error})")) from None
    return written


def _write_for_a_model(
    run: Run, stage: str, kind: str, folder: Path, regions: Any, state: Any, progress: Progress
) -> None:
    if stage not in run.stages:
        raise InputError(f"{kind} needs the stage {stage}, which {run.url} lacks")
    progress.say(f"grouping the supply by region and cost, for {kind}")
    states = [state] if isinstance(state, str) else list(state or ())
    for name, content in run.outputs_of(stage).exporter(kind)(run, regions, states).items():
        text = content if isinstance(content, str) else content.to_csv(index=False, lineterminator="\n")
        (folder / name).write_text(text, encoding="utf-8")


def _holders(run: Run, name: str) -> Iterator[tuple[str, Run]]:
    """The runs that hold a table or grid, each with the ending of its file's name. In a sweep, those are its cases."""
    if "sweep" not in run.stages or name.startswith("sweep/"):
        yield "", run
        return
    cases = run.table("sweep/cases")
    for case, words in zip(cases["case"], case_names(cases, list(cases.columns.drop("case"))), strict=True):
        yield f"_{case}_{to_name(words)[:_LONGEST_CASE_NAME]}", open_run(f"{run.url}/cases/{case}")


def _default_names(run: Run, kind: str) -> list[str]:
    if kind == "tif":
        grids = [f"{stage}/{outputs.main_grid}" for stage, outputs in run.outputs.items() if outputs.main_grid]
        return [next((name for name in grids if name in run.grids), grids[0])]
    whole: list[str] = [name for name in _OF_THE_WHOLE if name in run.tables]
    if whole and kind != "gpkg":
        return whole
    main = [f"{stage}/{name}" for stage, outputs in run.outputs.items() for name in outputs.main_tables]
    return [*whole, *(name for name in main if name in run.tables)] or ["national/summary"]


def _write(
    run: Run,
    name: str,
    stem: Path,
    kind: str,
    chosen: dict[str, Any],
    progress: Progress,
    *,
    is_named: bool,
    is_of_a_case: bool,
) -> None:
    """A table that the user did not name is passed over where it has no such rows, or no shapes.

    So is one case of a sweep that has no such rows, since the others may.
    """
    if kind == "tif":
        from geodist.exporting.layers import write_geotiffs

        if name.removesuffix(".zarr") in run.grids:
            progress.say(f"writing the maps of {name}")
        write_geotiffs(run, name, stem)
        return
    columns = run.columns(name)
    chosen = {key: value for key, value in chosen.items() if value and (is_named or key in set(columns["column"]))}
    table = _rows(run, name, chosen, last_year_only=kind == "gpkg" and not is_named)
    if table.empty and chosen:
        if is_named and not is_of_a_case:
            raise InputError(f"{name} has no row with that {' and '.join(chosen)}")
        return
    if len(table) >= _LONG_FROM_ROWS:
        progress.say(f"writing the {len(table):,} rows of {name} as {kind}")
    if kind == "xlsx" and name == "sweep/counties" and not is_named and len(table) > MOST_SHEET_ROWS:
        kind = "csv"
    if kind != "gpkg":
        write_table(table, f"{stem}.{kind}", columns)
        return
    from geodist.exporting.layers import write_geopackage

    try:
        write_geopackage(run, name, table, f"{stem}.gpkg")
    except InputError:
        if is_named:
            raise


def _rows(run: Run, name: str, chosen: dict[str, Any], *, last_year_only: bool) -> pd.DataFrame:
    table = run.table(name, **chosen)
    if name.startswith("agents/tracts"):
        table = table[table["status"] != "other state"]
    if last_year_only and "year" in table and "year" not in chosen:
        table = table[table["year"].isna() | (table["year"] == table["year"].max())]
    return table.assign(synthetic=True) if run.is_synthetic(name.split("/")[0]) and "synthetic" not in table else table
