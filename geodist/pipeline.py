"""From a study to a run folder."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from geodist.data.inputs import Inputs
from geodist.engine import runner
from geodist.engine.fingerprint import fingerprint, package_digest
from geodist.engine.folder import RunFolder
from geodist.engine.lock import locked
from geodist.engine.progress import Progress, open_progress
from geodist.engine.runner import Work
from geodist.engine.scheduler import open_scheduler
from geodist.engine.stage import Plan, Stage
from geodist.errors import InputError
from geodist.io import files
from geodist.planning import REPORT, identify, make_plans
from geodist.results import Run, open_run, require_known_format
from geodist.study import STAGES, StudyLike, load_study

Location = str | os.PathLike[str]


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
) -> Run:
    """Run a study, keeping whatever `out` already holds of it, and open the result.

    Args:
        study: A YAML file, a bundled name (`example`, `us`) or a mapping.
        out: The run folder or its fsspec URL; `runs/<study>` by default.
        data: A mirror of the public files. Without it or `GEODIST_DATA`, they are downloaded.
        only: Run just these stages and what they need.
        overrides: Values by dotted key, such as `{"reserves.draws": 100_000}`.
        overlays: Study files or mappings laid over the study, before the overrides.
        scheduler: `threads`, `sync`, `local`, or a Dask scheduler's address or file.
        workers: How many threads or local processes; one for each core by default.
        client: A `distributed.Client` to use in place of `scheduler`. It is left open.
        stages: Stages of your own, which the study may then name.
        quiet: Show no progress.
    """
    loaded = load_study(study, overrides, overlays, stages)
    only = [only] if isinstance(only, str) else list(only)
    folder = usable_folder(out or f"runs/{loaded.name}")
    with open_progress(quiet=quiet) as progress:
        inputs = Inputs(data, progress)
        works = identify(loaded, loaded.select(only), inputs)
        plans = make_plans(loaded, [name for name, work in works.items() if not runner.is_done(folder, work)], inputs)
        for name, plan in plans.items():
            for warning in plan.warnings:
                progress.say(f"{name}: warning: {warning}")
        kept = _still_valid(folder, works, keep_others=bool(only))
        works[REPORT] = _report_work(
            loaded.name, loaded.seed, kept | {name: work.fingerprint for name, work in works.items()}
        )
        if plans or not runner.is_done(folder, works[REPORT]):
            plans[REPORT] = _report_plan()
        for name in (name for name in works if name not in plans):
            progress.say(f"{name}: up to date")
        if plans:
            with open_scheduler(scheduler, workers, client) as dask, locked(folder):
                dask.require_reach(folder, inputs.read_by_tasks)
                progress.say(f"running {loaded.name} on {dask.description}")
                planned = [(works[name], plan) for name, plan in plans.items()]
                runner.prepare(folder, planned, {*kept, *works}, loaded.name)
                runner.execute(folder, planned, dask, progress, loaded.name)
        else:
            runner.write_manifest(folder, loaded.name)
    return open_run(folder.root)


def check(
    study: StudyLike,
    *,
    data: Location | None = None,
    only: Iterable[str] = (),
    overrides: Mapping[str, Any] | Sequence[str] = (),
    overlays: Iterable[StudyLike] = (),
    stages: Iterable[Stage] = (),
) -> dict[str, tuple[Work, Plan]]:
    """Validate a study's settings and inputs, and give each stage's plan. The arguments are those of `run`."""
    loaded = load_study(study, overrides, overlays, stages)
    inputs = Inputs(data, Progress())
    works = identify(loaded, loaded.select(only), inputs)
    return {name: (works[name], plan) for name, plan in make_plans(loaded, list(works), inputs).items()}


def write_report(url: Location) -> str:
    """Write a run's report again, from its complete stages, and give its URL."""
    finished = open_run(url)
    folder, study = RunFolder(finished.url), finished.manifest["study"]
    complete = [name for name in finished.stages if name != REPORT]
    if not complete:
        raise InputError(f"{folder} has no complete stage to report on; run the study again")
    work = _report_work(
        study,
        finished.manifest["settings"]["seed"],
        {name: finished.manifest["stages"][name]["fingerprint"] for name in complete},
    )
    with open_scheduler("sync") as dask, locked(folder):
        folder.discard(REPORT)
        runner.begin(folder, work, plan := _report_plan())
        runner.execute(folder, [(work, plan)], dask, Progress(quiet=True), study)
    return folder.url("report.html")


def usable_folder(out: Location) -> RunFolder:
    folder = RunFolder(files.absolute(out))
    folder.require_ours()
    require_known_format(folder)
    return folder


def _still_valid(folder: RunFolder, works: Mapping[str, Work], *, keep_others: bool) -> dict[str, str]:
    """Fingerprints of the complete stages that `--only` passes over, where nothing they rest on is changing."""
    records = folder.stage_records() if keep_others else {}
    kept: dict[str, str] = {}

    def unchanged(name: str) -> bool:
        return name in kept or (name in works and records.get(name, {}).get("fingerprint") == works[name].fingerprint)

    for name in runner.in_dependency_order(records):
        if name != REPORT and name not in works and all(map(unchanged, records[name]["needs"])):
            kept[name] = records[name]["fingerprint"]
    return kept


def _report_work(study: str, seed: int, fingerprints: Mapping[str, str]) -> Work:
    known = [stage.name for stage in STAGES]
    needs = [name for name in dict.fromkeys([*known, *fingerprints]) if name in fingerprints]
    return Work(REPORT, fingerprint([study, fingerprints, package_digest()]), seed, needs, {}, [], False)


def _report_plan() -> Plan:
    from geodist.report.stage import plan

    return plan()
