"""From a study to a run folder."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from geodist.checks.errors import InputError, storage_failures
from geodist.data.inputs import Inputs
from geodist.engine import runner
from geodist.engine.environment import package_digest
from geodist.engine.fingerprint import fingerprint, function_digest
from geodist.engine.folder import PRIVATE, RunFolder
from geodist.engine.lock import locked
from geodist.engine.manifest import read_manifest
from geodist.engine.processes import ProcessPool
from geodist.engine.progress import Progress, open_progress
from geodist.engine.scheduler import open_scheduler, worker_count
from geodist.engine.spec import StageSpec
from geodist.engine.stage import Outputs, Plan, Stage
from geodist.engine.update import NOT_YET_RUN, REPORT, Update, settle, stages_in
from geodist.engine.versions import Version
from geodist.io import library_warnings
from geodist.io.source import sources_in
from geodist.results.run import Run, open_run
from geodist.study.loading import Study, StudyLike, load_study
from geodist.study.planning import identify, make_plans
from geodist.study.stages import BUILT_IN

Location = str | os.PathLike[str]
# Processes take a second or two to start, which a study with inputs of this size wins back.
_PROCESSES_FROM_INPUT_BYTES = 20_000_000


def run(
    study: StudyLike,
    out: Location | None = None,
    *,
    data: Location | None = None,
    only: Iterable[str] = (),
    overrides: Mapping[str, Any] | Sequence[str] = (),
    overlays: Iterable[StudyLike] = (),
    scheduler: str = "threads",
    workers: int | None = None,
    client: Any = None,
    stages: Iterable[Stage] = (),
    quiet: bool = False,
    report: bool = True,
) -> Run:
    """Run a study, keeping whatever `out` already holds of it, and open the result.

    Parameters
    ----------
    study : path, str or mapping
        A YAML file, a bundled name (`example`, `us`, `us_2026`, `world`) or the same content as a mapping.
    out : path or str, optional
        The run folder or its fsspec URL; `runs/<name of the study>` by default.
    data : path or str, optional
        A mirror of the public files. Without it or `GEODIST_DATA`, they are downloaded.
    only : iterable of str
        Run just these stages and what they need.
    overrides : mapping or sequence of str
        Values by dotted key, such as `{"reserves.draws": 100_000}`.
    overlays : iterable
        Study files or mappings laid over the study, before the overrides.
    scheduler : str
        `threads`, `processes`, `sync`, `local`, or a Dask scheduler's address or file. `auto` takes processes for a
        large study, and threads for a small one.
    workers : int, optional
        How many threads or local processes; one for each core by default.
    client : distributed.Client, optional
        A client to use in place of `scheduler`. It is left open.
    stages : iterable of Stage
        Stages of your own, which the study may then name.
    quiet : bool
        Show no progress.
    report : bool
        Write `report.html`. Without it a small run is much quicker, and `write_report` can add it later.

    Returns
    -------
    Run

    Examples
    --------
    >>> import geodist
    >>> geodist.run("example", "run", only=["nems"], quiet=True, report=False).stages
    ['nems']
    """
    stages = list(stages)
    loaded = load_study(study, overrides, overlays, stages)
    folder = usable_folder(out or f"runs/{loaded.name}")
    with open_progress(quiet=quiet) as progress, storage_failures(folder), contextlib.ExitStack() as stack:
        inputs = Inputs(data, progress)
        settle(folder)
        update = _survey(folder, loaded, only, inputs)
        chosen = chosen_scheduler(scheduler, loaded, update.lacking, inputs)
        prepared = stack.enter_context(prepared_scheduler(chosen, workers, client, loaded, update.lacking, progress))
        plans = make_plans(loaded, update.lacking, inputs)
        update.want([report_spec(loaded.name, loaded.seed, update.fingerprints, loaded.outputs)])
        if REPORT not in update.ready and report:
            plans[REPORT] = report_plan(loaded.name, loaded.outputs)
        elif REPORT not in update.ready:
            del update.specs[REPORT]
        _say_why(update, progress)
        for name, stage in loaded.stages.items():
            progress.describe(name, stage.outputs.title, stage.steps)
        describe_report(progress)
        for name, plan in plans.items():
            for warning in plan.warnings:
                progress.say(f"{name}: warning: {warning}")
        if update.is_needed:
            kind, connected = (prepared, client) if plans else ("sync", None)
            with open_scheduler(kind, workers, connected, progress.alert) as dask, locked(folder) as require_held:
                dask.require_reach([folder.url(PRIVATE), *inputs.read_by_tasks])
                update.lock(require_held)
                if plans:
                    progress.say(f"running {loaded.name} on {dask.description}")
                runner.execute(update, plans, dask, progress)
                leaving = update.leaving
                update.finish()
            if leaving:
                progress.say(f"set aside {', '.join(leaving)}; `geodist aside` lists them, and restores them")
    return open_run(folder.root, stages=stages)


def _say_why(update: Update, progress: Progress) -> None:
    """What is kept, and why the rest is computed again. A first run needs no reason."""
    kept: dict[str, list[str]] = {}
    for name in update.specs:
        if name in update.ready:
            kept.setdefault(update.state(name), []).append(name)
    for state, names in kept.items():
        progress.say(f"{', '.join(names)}: {state}")
    for name in update.lacking:
        if (state := update.state(name)) != NOT_YET_RUN:
            progress.say(f"{name}: to compute, because {state}")


def describe_report(progress: Progress) -> None:
    progress.describe(REPORT, "Report", {"*": "drawing the map and the charts"})


def check(
    study: StudyLike,
    *,
    out: Location | None = None,
    data: Location | None = None,
    only: Iterable[str] = (),
    overrides: Mapping[str, Any] | Sequence[str] = (),
    overlays: Iterable[StudyLike] = (),
    stages: Iterable[Stage] = (),
) -> dict[str, tuple[StageSpec, Plan]]:
    """Validate a study's settings and inputs, and give each stage's plan. Nothing is computed.

    Parameters
    ----------
    study, out, data, only, overrides, overlays, stages
        As for `run`.

    Returns
    -------
    dict
        For each stage, its StageSpec and its Plan. The StageSpec's `reason` says why `run` would compute the stage, and
        is empty where the run folder holds it.

    Raises
    ------
    InputError
        With every problem that was found.

    Examples
    --------
    >>> import geodist
    >>> list(geodist.check("example", only=["projects"]))
    ['reserves', 'projects']
    """
    loaded = load_study(study, overrides, overlays, stages)
    folder = usable_folder(out) if out else RunFolder.at(f"runs/{loaded.name}")
    inputs = Inputs(data, Progress(), thorough=True)
    with storage_failures(folder):
        update = _survey(folder, loaded, only, inputs)
        reasons = {name: update.state(name) for name in update.lacking}
    plans = make_plans(loaded, list(update.specs), inputs)
    return {name: (replace(update.specs[name], reason=reasons.get(name, "")), plan) for name, plan in plans.items()}


def write_report(url: Location, *, stages: Iterable[Stage] = ()) -> str:
    """Write a run's report again, from its complete stages.

    Parameters
    ----------
    url : path or str
        The run folder.
    stages : iterable of Stage
        Stages of your own that are not installed. Without them, their sections only list their tables.

    Returns
    -------
    str
        The path or URL of `report.html`.

    Examples
    --------
    >>> import os, geodist
    >>> _ = geodist.run({"nems": None}, "run", quiet=True, report=False)
    >>> os.path.basename(geodist.write_report("run"))
    'report.html'
    """
    with storage_failures(folder := RunFolder.at(url)):
        settle(folder)
        finished, placed = open_run(url, stages=stages), stages_in(folder)
        fingerprints = {name: placed[name].fingerprint for name in finished.stages if name != REPORT}
        if not fingerprints:
            raise InputError(f"{folder} has no complete stage to report on; run the study again")
        study = finished.manifest["study"]
        update = Update(
            folder, {**placed.get(REPORT, placed[next(iter(fingerprints))]).record["origin"], "study": study}
        )
        update.want([report_spec(study, finished.manifest["settings"]["seed"], fingerprints, finished.outputs)])
        update.keep_all()
        with open_scheduler("sync") as dask, locked(folder) as require_held:
            update.lock(require_held)
            runner.execute(
                update, dict.fromkeys(update.lacking, report_plan(study, finished.outputs)), dask, Progress(quiet=True)
            )
            update.finish()
    return folder.url("report.html")


def usable_folder(out: Location) -> RunFolder:
    with storage_failures(folder := RunFolder.at(out)):
        folder.require_ours()
        read_manifest(folder)
    return folder


def chosen_scheduler(kind: str, study: Study, lacking: Sequence[str], inputs: Inputs) -> str:
    """The scheduler that `auto` stands for, or else the one that was named."""
    if kind != "auto":
        return kind
    sources = (source for name, section in study.sections.items() for _, source in sources_in(section, name))
    is_large = bool(lacking) and inputs.size_bytes(sources) > _PROCESSES_FROM_INPUT_BYTES
    return "processes" if is_large else "threads"


@contextlib.contextmanager
def prepared_scheduler(
    kind: str, workers: int | None, client: Any, study: Study, lacking: Sequence[str], progress: Progress
) -> Iterator[str | ProcessPool]:
    """What to open once the inputs are read. Processes start now, so that their imports take that time too."""
    count = worker_count(kind, workers)
    plans = [study.stages[name].plan for name in lacking]
    modules = [plan.partition(":")[0] for plan in plans if isinstance(plan, str)]
    # Until the last user of this has left, a library's own `catch_warnings` cannot undo it.
    with library_warnings.routed():
        if kind == "processes" and client is None and lacking:
            with ProcessPool(count, [*modules, "geodist.report.atlas"], progress.alert) as pool:
                yield pool
        else:
            yield kind


def _survey(folder: RunFolder, study: Study, only: Iterable[str], inputs: Inputs) -> Update:
    """What the folder holds of the study. Stages that `only` passes over stay, unless what they rest on changes."""
    specs = identify(study, study.select([only] if isinstance(only, str) else only), inputs)
    update = Update(folder, study.origin(folder.root))
    update.want(specs.values())

    def still_holds(version: Version) -> bool:
        dollar_year = getattr(study.sections[version.stage], "dollar_year", None)
        stored = version.record["settings"].get("dollar_year", dollar_year)
        return (version.record["seed"], stored) == (study.seed, dollar_year)

    update.keep(study.sections, still_holds)
    return update


def report_spec(study: str, seed: int, fingerprints: Mapping[str, str], outputs: Mapping[str, Outputs]) -> StageSpec:
    rests_on = {name: fingerprints[name] for name in dict.fromkeys([*BUILT_IN, *fingerprints]) if name in fingerprints}
    code = {"geodist's code": package_digest()} | outputs_code({name: outputs.get(name) for name in rests_on})
    return StageSpec(REPORT, fingerprint([study, rests_on, code]), seed, list(rests_on), {}, [], False, rests_on, code)


def outputs_code(outputs: Mapping[str, Outputs | None]) -> dict[str, str]:
    """The versions of the outputs that users' stages declare. Those of geodist's own are in its digest."""
    return {
        f"the outputs of {name}": fingerprint(
            [own.title, own.prominence, repr(own.leading), *map(function_digest, own.functions())]
        )
        for name, own in outputs.items()
        if own and own != Outputs() and name not in BUILT_IN
    }


def report_plan(study: str, outputs: Mapping[str, Outputs]) -> Plan:
    from geodist.report.stage import plan

    return plan(study, outputs)
