"""Many cases of one study: a grid of settings, a list of overlays, an ensemble of seeds, or all three crossed."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any

import pandas as pd

from geodist.data.inputs import Inputs
from geodist.engine import runner
from geodist.engine.fingerprint import fingerprint, package_digest
from geodist.engine.folder import MANIFEST, RunFolder
from geodist.engine.lock import locked
from geodist.engine.progress import Progress, open_progress
from geodist.engine.runner import Work
from geodist.engine.scheduler import WORKERS_PER_RUN, Scheduler, Stopped, open_scheduler
from geodist.engine.stage import Plan, Stage
from geodist.errors import InputError, RunError, redact
from geodist.national.comparison import compare_cases
from geodist.pipeline import Location, usable_folder
from geodist.planning import REPORT, identify, make_plans
from geodist.report import stage as report
from geodist.results import Run, open_run
from geodist.study import Study, StudyLike, load_study, split_assignment

MOST_CASES = 10_000
SWEEP = "sweep"


@dataclass(frozen=True)
class _Case:
    name: str
    varied: dict[str, Any]
    study: Study
    works: dict[str, Work]

    def plan_key(self, stage: str) -> str:
        """Equal for cases that differ only in their seed, since a plan holds no random number."""
        return fingerprint(
            [self.works[stage].settings, [self.plan_key(need) for need in self.works[stage].needs], stage], ordered=True
        )


def sweep(
    study: StudyLike,
    out: Location | None = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    cases: Sequence[StudyLike] = (),
    seeds: Iterable[int] = (),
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
    """Run every combination of `cases` (overlays), `vary` (values by dotted key) and `seeds`.

    Every case is checked before any is run, and a stage that cases share is computed once. Each case is a run folder
    under `cases/`. The result holds `sweep/cases`, `sweep/results` and, over seeds, `sweep/ensemble`. The other
    arguments are those of `run`.
    """
    axes = _axes(vary or {}, cases, list(itertools.islice(seeds, MOST_CASES + 1)))
    fixed = dict(overrides.items() if isinstance(overrides, Mapping) else map(split_assignment, overrides))
    load = partial(
        _load, study, fixed, list(overlays), cases, list(stages), [only] if isinstance(only, str) else list(only)
    )
    with open_progress(quiet=quiet) as progress:
        inputs = Inputs(data, progress)
        every = [
            load(f"{number:04d}", dict(zip(axes, values, strict=True)), inputs)
            for number, values in enumerate(itertools.product(*axes.values()), 1)
        ]
        name = every[0].study.name
        folder = usable_folder(out or f"runs/{name}-sweep")
        if folder.stage_records().keys() - {SWEEP, REPORT}:
            raise InputError(f"{folder} holds a single run; choose another folder for the sweep")
        plans = _checked_plans(every, folder, inputs, progress)

        table = pd.DataFrame([{"case": case.name, **case.varied} for case in every])
        identity = fingerprint(
            [table.to_dict("list"), [case.works["national"].fingerprint for case in every], package_digest()]
        )
        synthetic = any(case.works["national"].synthetic for case in every)
        comparing = Work(SWEEP, identity, every[0].study.seed, (), {"varied": list(axes)}, [], synthetic)
        reporting = Work(REPORT, identity, comparing.seed, [SWEEP], {}, [], False)
        planned = [
            (comparing, Plan(f"comparing {len(every)} cases", partial(compare_cases, table))),
            (reporting, report.plan()),
        ]
        planned = [] if runner.is_done(folder, comparing) and runner.is_done(folder, reporting) else planned
        with open_scheduler(scheduler, workers, client) as dask, locked(folder):
            dask.require_reach(folder, inputs.read_by_tasks)
            progress.say(f"running {len(every)} cases of {name} on {dask.description}")
            runner.prepare(folder, planned, {SWEEP, REPORT}, name)
            _run_cases(every, plans, folder, dask, progress)
            _remove_cases_after(len(every), folder)
            runner.execute(folder, planned, dask, progress, name)
    return open_run(folder.root)


def _axes(vary: Mapping[str, Sequence[Any]], cases: Sequence[StudyLike], seeds: list[int]) -> dict[str, Sequence[Any]]:
    axes = {**({"overlay": range(len(cases))} if cases else {}), **vary, **({"seed": seeds} if seeds else {})}
    for key, values in axes.items():
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError(f"vary {key}: found {values!r:.60}; expected a list of values, such as [10, 14]")
    if not axes or (count := math.prod(map(len, axes.values()))) > MOST_CASES:
        raise InputError(
            f"a sweep takes 1 to {MOST_CASES:,} cases, by --vary, --case or --seeds; found {count if axes else 'none'}"
        )
    return axes


def _load(
    study: StudyLike,
    fixed: dict,
    overlays: list,
    cases: Sequence[StudyLike],
    stages: list[Stage],
    only: list[str],
    name: str,
    values: dict,
    inputs: Inputs,
) -> _Case:
    own = [cases[number := values.pop("overlay")]] if cases else []
    varied = {"overlay": _overlay_name(own[0], number)} if own else {}
    varied |= {
        key: value if isinstance(value, int | float) else redact(_as_text(value)) for key, value in values.items()
    }
    try:
        loaded = load_study(study, fixed | values, [*overlays, *own], stages)
        # The cases are compared by their national tables, whether the study asks for one or not.
        selected = loaded.select(only)
        off: dict[str, Any] = {stage: False for stage in loaded.sections if stage not in selected}
        national = {} if "national" in selected else {"national": None}
        loaded = (
            load_study(study, fixed | values | off | national, [*overlays, *own], stages) if off or national else loaded
        )
        return _Case(name, varied, loaded, identify(loaded, list(loaded.sections), inputs))
    except InputError as error:
        raise error.within(f"case {name} ({_in_words(varied)})") from None


def _overlay_name(overlay: StudyLike, number: int) -> str:
    if isinstance(overlay, Mapping):
        return f"overlay {number + 1}" if overlay else "base"
    return PurePath(redact(os.fspath(overlay))).stem


def _as_text(value: Any) -> str:
    return str(value) if isinstance(value, str | os.PathLike) else json.dumps(value, default=str)


def _in_words(varied: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in varied.items())


def _case_folder(folder: RunFolder, name: str) -> RunFolder:
    return RunFolder(folder.url(f"cases/{name}"))


def _checked_plans(cases: list[_Case], folder: RunFolder, inputs: Inputs, progress: Progress) -> dict[str, Plan]:
    plans: dict[str, Plan] = {}
    problems: list[str] = []
    for case in cases:
        unfinished = (
            name for name, work in case.works.items() if not runner.is_done(_case_folder(folder, case.name), work)
        )
        try:
            found = make_plans(case.study, [name for name in unfinished if case.plan_key(name) not in plans], inputs)
        except InputError as error:
            problems += error.within(f"case {case.name} ({_in_words(case.varied)})").problems
            continue
        plans |= {case.plan_key(name): plan for name, plan in found.items()}
    if problems:
        raise InputError(*problems)
    for warning in dict.fromkeys(warning for plan in plans.values() for warning in plan.warnings):
        progress.say(f"warning: {warning}")
    return plans


def _run_cases(
    cases: list[_Case], plans: Mapping[str, Plan], folder: RunFolder, dask: Scheduler, progress: Progress
) -> None:
    """A stage is computed by the first case that has it; later cases wait for that one and adopt its files."""
    owners: dict[str, _Case] = {}
    futures: dict[str, Future] = {}

    def run_case(case: _Case) -> None:
        here = _case_folder(folder, case.name)
        lacking = [work for work in case.works.values() if not runner.is_done(here, work)]
        own = [work for work in lacking if owners[work.fingerprint] is case]
        try:
            for work in (work for work in lacking if work not in own):
                futures[owners[work.fingerprint].name].result()
                here.adopt(_case_folder(folder, owners[work.fingerprint].name), work.name)
            planned = [(work, plans[case.plan_key(work.name)]) for work in own]
            runner.prepare(here, planned, {*case.works, *([] if lacking else [REPORT])}, case.study.name)
            runner.execute(here, planned, dask, Progress(quiet=True), case.study.name)
        except (InputError, RunError, OSError) as error:
            dask.stopping.set()
            if isinstance(error, Stopped):
                raise
            raise (InputError if isinstance(error, InputError) else RunError)(
                redact(f"case {case.name}: {error}")
            ) from error
        shared = len(lacking) - len(own)
        progress.say(
            f"case {case.name} ({_in_words(case.varied)}): {len(own)} stages computed, {shared} shared, "
            f"{len(case.works) - len(lacking)} kept"
        )

    at_once = 1 + len(dask.client.nthreads()) // WORKERS_PER_RUN if dask.client else 1
    # Cases of different seeds share no stage, so they all compute at once.
    dask = replace(dask, crowded=1 < at_once <= len({case.study.seed for case in cases}))
    with ThreadPoolExecutor(at_once, thread_name_prefix="geodist-case") as drivers:
        try:
            for case in cases:
                for work in case.works.values():
                    owners.setdefault(work.fingerprint, case)
                futures[case.name] = drivers.submit(run_case, case)
            runner.raise_first_failure(futures.values())
        except BaseException:
            dask.stopping.set()
            drivers.shutdown(cancel_futures=True)
            raise


def _remove_cases_after(count: int, folder: RunFolder) -> None:
    """What a longer sweep left in this folder."""
    for number in itertools.count(count + 1):
        stale = _case_folder(folder, f"{number:04d}")
        if stale.read_json(MANIFEST) is None:
            return
        stale.discard_all()
