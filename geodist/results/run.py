"""Open a run folder for downstream use."""

import contextlib
import functools
import operator
import os
import pkgutil
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow

from geodist.checks.errors import InputError, suggest
from geodist.checks.units import unit_of
from geodist.engine import lock, restoring, versions
from geodist.engine.folder import MANIFEST, RunFolder
from geodist.engine.headline import Headline
from geodist.engine.job import Job, StageFolder
from geodist.engine.manifest import describe, read_manifest
from geodist.engine.recorded import RecordedFiles
from geodist.engine.stage import Outputs, Stage
from geodist.engine.update import stages_in
from geodist.engine.versions import Version
from geodist.engine.views import Viewable
from geodist.io import parquet
from geodist.places.names import region_code
from geodist.study.stages import known_outputs, sweep_outputs

if TYPE_CHECKING:
    import xarray


class Run(Viewable):
    """The outputs of a study, as `run` and `open_run` give them. What is unfinished or damaged refuses to be read.

    Attributes
    ----------
    manifest : dict
        The resolved settings, the versions of packages, and each input's checksum and standing.

    Examples
    --------
    >>> import geodist
    >>> run = geodist.run({"nems": None}, "run", quiet=True, report=False)
    >>> run.tables
    ['nems/regions', 'nems/segments', 'nems/sites', 'nems/sorted']
    >>> run.table("nems/sites", state="Nevada").attrs["units"]["existing_mw"]
    'MW'
    """

    def __init__(self, url: str | os.PathLike[str], *, stages: Iterable[Stage] = ()) -> None:
        self._folder = RunFolder.at(url)
        self._own_outputs = {stage.name: stage.outputs for stage in stages}
        self._whole: dict[str, bool] = {}
        self.manifest: dict[str, Any]
        if (home := versions.home_of(self._folder)) and (aside := list(versions.in_place(self._folder).values())):
            found = restoring.with_needs(aside[0], restoring.held_in(home))
            self.manifest = restoring.described(aside[0].record["origin"]["study"], found)
        elif manifest := read_manifest(self._folder):
            found, self.manifest = stages_in(self._folder), manifest
        else:
            raise InputError(
                f"{self._folder} is not a run folder: it has no readable {MANIFEST}. Name the folder that "
                "`geodist run` wrote, which by default is under runs/"
            )
        self._versions = {
            name: version
            for name, version in found.items()
            if self.manifest["stages"].get(name, {}).get("fingerprint") == version.fingerprint and version.is_complete
        }

    @classmethod
    def upstream_of(cls, job: Job, outputs: Mapping[str, Outputs], study: str = "") -> "Run":
        """The stages that a running stage needs, wherever they are: it reads them before they are put in place."""
        found = {name: Version(job.recorded[name].folder, record) for name, record in job.upstream.items()}
        return cls.of_versions(found, outputs, study)

    @classmethod
    def of_versions(cls, found: Mapping[str, Version], outputs: Mapping[str, Outputs], study: str = "") -> "Run":
        """Complete stages that need not be in place yet, such as those of a sweep's case."""
        run = cls.__new__(cls)
        run._folder = RunFolder(study)
        run._own_outputs = dict(outputs)
        run._versions = dict(found)
        run._whole = dict.fromkeys(found, True)
        run.manifest = describe(study, {name: version.record for name, version in found.items()}, list(found))
        return run

    @property
    def url(self) -> str:
        return self._folder.root

    def __repr__(self) -> str:
        return f"<Run {self._folder}: {', '.join(self.stages)}>"

    @property
    def stages(self) -> list[str]:
        """The stages whose outputs are complete. This looks at the files' sizes; `status` checks every byte."""
        return [name for name in self.manifest["stages"] if self._is_whole(name)]

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes, such as `reserves/summary`."""
        return self._outputs(".parquet")

    @property
    def grids(self) -> list[str]:
        return self._outputs(".zarr")

    @property
    def places(self) -> dict[str, str]:
        """What each stage covers, such as Colorado or Kenya. It is empty where that is not known."""
        return {stage: self.area_name(stage) for stage in self.stages}

    def area_name(self, stage: str) -> str:
        """One stage's entry of `places`."""
        if stage not in self.manifest["stages"]:
            return ""
        facts = self.facts(stage)
        if "place" in facts:
            return facts["place"]
        if own_name := self.outputs_of(stage).function("area_name"):
            return own_name(self)
        return self.settings(stage).get("area_name", "") if "grid" in facts else ""

    @functools.cached_property
    def outputs(self) -> dict[str, Outputs]:
        """How each known stage appears, whether or not it is in this run. A run folder never names code to import."""
        return known_outputs() | self._own_outputs

    def outputs_of(self, stage: str) -> Outputs:
        return self.outputs.get(stage, sweep_outputs() if stage == "sweep" else Outputs())

    def table(
        self,
        name: str,
        columns: Sequence[str] | None = None,
        filters: Any = None,
        *,
        state: Any = None,
        year: Any = None,
    ) -> pd.DataFrame:
        """A table in memory, with each column's unit in `attrs["units"]`.

        `state` and `year` keep only some rows, and a row that has no year. Each is one value or a list, and a state may
        be given by name. `filters` are pyarrow's: `[("sector", "==", "residential")]`.
        """
        files, path = self._output(name, ".parquet")
        with self._explained(name, columns):
            table = files.table(path, _listed(columns), _filters(filters, state, year))
        table.attrs["units"] = {column: unit for column in table.select_dtypes("number") if (unit := unit_of(column))}
        return table

    def columns(self, name: str) -> pd.DataFrame:
        """The name, unit and meaning of each of a table's columns."""
        files, path = self._output(name, ".parquet")
        return parquet.columns_of(first := files.under(path)[0], files.read(first))

    @contextlib.contextmanager
    def _explained(self, name: str, columns: Any) -> Iterator[None]:
        try:
            yield
        except (pyarrow.ArrowException, KeyError, TypeError, ValueError) as error:
            known = list(self.columns(name)["column"])
            sought = re.findall(r"FieldRef.Name\((.*?)\)", str(error))
            if lacking := [each for each in (*(_listed(columns) or ()), *sought) if each not in known]:
                hint = suggest(str(lacking[0]), known, rest=f"`columns('{name}')`")
                raise InputError(f"{name} has no column '{lacking[0]}'; {hint}") from None
            raise InputError(
                f"{name}: the filters do not fit; expected a list such as [('year', '==', 2030)], with text for ids "
                "and numbers for years"
            ) from None

    def __getitem__(self, name: str) -> Any:
        """A table or a grid."""
        return self.grid(name) if name in self.grids else self.table(name)

    def _ipython_key_completions_(self) -> list[str]:
        return [*self.tables, *self.grids]

    def __getattr__(self, stage: str) -> "_Stored":
        """`run.reserves.summary` is `run["reserves/summary"]`."""
        if stage.startswith("_") or stage not in self.__dict__.get("manifest", {}).get("stages", ()):
            raise AttributeError(f"a Run has no attribute or stage '{stage}'")
        return _Stored(self, stage)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.stages]

    def site(self, at: Any = None, *, within: Any = None, each: Any = None, rank_by: Any = None) -> Any:
        """What the run says of a point, as (longitude, latitude), of polygons, or of each site in a list.

        See `geodist.site`.
        """
        return pkgutil.resolve_name("geodist.queries.site:site")(self, at, within=within, each=each, rank_by=rank_by)

    def dask_table(self, name: str, columns: Sequence[str] | None = None, filters: Any = None) -> Any:
        """A table as a lazy Dask DataFrame."""
        with self._explained(name, columns):
            return self._dask_table(name, _listed(columns), _filters(filters))

    def _dask_table(self, name: str, columns: Sequence[str] | None, filters: Any) -> Any:
        import dask.dataframe

        files, path = self._output(name, ".parquet")
        paths = parquet.chosen_parts(files.under(path), files.read, filters)
        parts = [replace(files, entries={part: files.entries[part]}) for part in paths]
        read = partial(_read_part, filters=filters)
        table = dask.dataframe.from_map(read, parts, meta=read(parts[0])[:0])
        return table if columns is None else table[list(columns)]

    def grid(self, name: str = "capacity_map/capacity") -> "xarray.Dataset":
        """A grid as a lazy xarray Dataset, with its CRS in `spatial_ref`.

        `grid.geodist.at(longitude, latitude)` gives its values at points.
        """
        from geodist.io.zarr_grids import open_grid

        files, path = self._output(name, ".zarr")
        return open_grid(path, files.under(path), files.read)

    def place(self, stage: str) -> StageFolder:
        """A complete stage's files, as its own tasks saw them."""
        if not self._is_whole(stage):
            raise InputError(f"{self._folder} has no complete {stage} stage: it {self.why_lacking(stage)}")
        version, recorded = self._versions[stage], {name: self._files(name) for name in self._versions}
        return StageFolder(version.folder, stage, version.record["seed"], {}, recorded=recorded)

    def facts(self, stage: str) -> dict[str, Any]:
        return self._record(stage).get("facts", {})

    def settings(self, stage: str) -> dict[str, Any]:
        """The resolved settings with which a stage was computed."""
        return self._record(stage).get("settings") or self.manifest["settings"][stage]

    def is_synthetic(self, stage: str) -> bool:
        return bool(self._record(stage).get("synthetic"))

    def headlines(self) -> list[tuple[str, str]]:
        """The main results, as (stage, sentence)."""
        return [
            (stage, ("[synthetic] " if self.is_synthetic(stage) else "") + sentence)
            for stage in self.stages
            for sentence in self._record(stage)["headlines"]
        ]

    def answers(self) -> list[tuple[str, Headline]]:
        """The same with their parts, as (stage, Headline). Those that an earlier release stored are sentences alone."""
        found = []
        for stage in self.stages:
            record = self._record(stage)
            parts = record.get("answers") or [{"sentence": sentence} for sentence in record["headlines"]]
            found += [(stage, Headline(**each)) for each in parts]
        return found

    def status(self) -> pd.DataFrame:
        """Each stage's state (complete, damaged, running, unfinished, being replaced), finished tasks and seconds.

        A stage that another run has replaced since this was opened is `replaced`.
        `replacement` is the state of a new version that a rerun has begun, and that is not yet in place.
        """
        unfinished = "running" if lock.holder(self._folder) else "unfinished"
        drafts = {
            name: versions.in_place(self._folder.below(path)).get(name)
            for name, path in self.manifest.get("drafts", {}).items()
        }
        if versions.home_of(self._folder):
            drafts = {name: each for name, each in versions.in_place(self._folder).items() if not each.is_complete}
        rows = []
        for name in dict.fromkeys([*self.manifest["stages"], *drafts]):
            about, draft = self.manifest["stages"].get(name, {}), drafts.get(name)
            if about.get("complete"):
                self._whole[name] = name in self._versions and self._versions[name].is_sound()
                coming = "" if draft is None else "complete" if draft.is_complete else unfinished
                state = "complete" if self._whole[name] else versions.fate(*self._sought(name))
                rows.append((name, state, about["tasks"], about["seconds"], coming))
            else:
                rows.append((name, unfinished, len(draft.tasks()) if draft else 0, None, ""))
        return pd.DataFrame(rows, columns=["stage", "state", "tasks", "seconds", "replacement"])

    def strays(self) -> list[str]:
        """Files among the tables' parts that geodist did not write. It ignores them, but pandas would read them."""
        return [path for version in self._versions.values() for path in version.files.strays()]

    def _record(self, stage: str) -> Mapping[str, Any]:
        if stage not in self.manifest["stages"]:
            raise InputError(f"{self._folder} has no stage '{stage}'; {suggest(str(stage), self.manifest['stages'])}")
        return self._versions[stage].record if stage in self._versions else self.manifest["stages"][stage]

    def _is_whole(self, stage: str) -> bool:
        if stage not in self._whole:
            self._whole[stage] = stage in self._versions and not self._versions[stage].files.of_wrong_size()
        return self._whole[stage]

    def _sought(self, stage: str) -> tuple[RunFolder, str, str, Mapping[str, Any] | None]:
        """Where a complete stage was when the run was opened, and what it was."""
        if version := self._versions.get(stage):
            return version.folder, stage, version.fingerprint, version.files.entries
        return self._folder, stage, self.manifest["stages"][stage]["fingerprint"], None

    def why_lacking(self, stage: str) -> str:
        """Why a stage is not among `stages`, in words that follow its name."""
        if stage not in self.manifest["stages"]:
            return "is not in the run"
        is_finished = self.manifest["stages"][stage].get("complete")
        if is_finished and versions.fate(*self._sought(stage)) != versions.DAMAGED:
            return versions.fault_in_words(*self._sought(stage))
        return "is unfinished or damaged; run the study again to complete it"

    def _files(self, stage: str) -> RecordedFiles:
        version = self._versions[stage]
        explain = partial(versions.fault_in_words, version.folder, stage, version.fingerprint)
        return replace(version.files, explain=explain)

    def _outputs(self, suffix: str) -> list[str]:
        paths = (path for stage in self.stages for path in self._versions[stage].files.entries if suffix in path)
        return sorted({path.split(suffix)[0] for path in paths if "/work/" not in path})

    def _output(self, name: str, suffix: str) -> tuple[RecordedFiles, str]:
        if not isinstance(name, str):
            raise InputError(f"found {name!r:.60}; expected a name such as {next(iter(self._outputs(suffix)), 'a/b')}")
        path, stage = name.removesuffix(suffix) + suffix, name.split("/")[0]
        if stage in self.manifest["stages"] and not self._is_whole(stage):
            raise InputError(f"{self._folder}: {stage} {self.why_lacking(stage)}")
        if stage not in self._versions or not self._versions[stage].files.under(path):
            raise InputError(f"{self._folder} has no {path}; {self._instead_of(name.removesuffix(suffix), suffix)}")
        return self._files(stage), path

    def _instead_of(self, name: str, suffix: str) -> str:
        if name in self.grids:
            return "that is a grid, which `grid` reads and --format tif exports"
        if name in self.tables:
            return "that is a table, which `table` reads and --format csv exports"
        known, stage = self._outputs(suffix), name.split("/")[0]
        if own := [each for each in known if each.startswith(f"{stage}/")]:
            return suggest(name, own)
        return suggest(name, known, rest="`geodist status RUN --tables`")


class _Stored:
    """One stage's tables and grids, as attributes."""

    def __init__(self, run: Run, stage: str) -> None:
        self._run, self._stage = run, stage

    def __dir__(self) -> list[str]:
        return [
            name.split("/")[1] for name in self._run._ipython_key_completions_() if name.startswith(f"{self._stage}/")
        ]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in dir(self):
            raise AttributeError(f"the stage has no output '{name}'")
        return self._run[f"{self._stage}/{name}"]

    def __repr__(self) -> str:
        return f"<{self._stage}: {', '.join(dir(self))}>"


def _listed(values: Any) -> list | None:
    return None if values is None else [values] if isinstance(values, str) or not np.iterable(values) else list(values)


def _filters(filters: Any, state: Any = None, year: Any = None) -> Any:
    """As one expression of pyarrow's, with states as they are stored."""
    from pyarrow.compute import Expression, field
    from pyarrow.parquet import filters_to_expression

    def stored(part: Any) -> Any:
        if isinstance(part, list | tuple) and part and not isinstance(part[0], str):
            return list(map(stored, part))
        name, test, value = part
        if name == "state" and value is not None:
            value = region_code(value) if isinstance(value, str) else list(map(region_code, value))
        return name, test, value

    tests = (
        []
        if filters is None
        else [filters if isinstance(filters, Expression) else filters_to_expression(stored(filters))]
    )
    if states := _listed(state):
        tests.append(field("state").isin(list(map(region_code, states))))
    if years := _listed(year):
        tests.append(field("year").isin(list(map(int, years))) | field("year").is_null())
    return functools.reduce(operator.and_, tests) if tests else None


def _read_part(part: RecordedFiles, columns: Sequence[str] | None = None, filters: Any = None) -> pd.DataFrame:
    return part.table(next(iter(part.entries)), columns, filters)


def open_run(url: str | os.PathLike[str], *, stages: Iterable[Stage] = ()) -> Run:
    """Open a run folder to read its tables and grids.

    Parameters
    ----------
    url : path or str
        The folder, local or at an fsspec URL. A folder that is set aside opens too.
    stages : iterable of Stage
        Stages of your own that are not installed, so that `site` and `plot` can ask them.

    Returns
    -------
    Run

    Examples
    --------
    >>> import geodist
    >>> _ = geodist.run({"nems": None}, "run", quiet=True, report=False)
    >>> geodist.open_run("run").stages
    ['nems']
    """
    return Run(url, stages=stages)
