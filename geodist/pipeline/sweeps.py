"""Many cases of one study: a grid of settings, a list of overlays, an ensemble of seeds, or all three crossed."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from geodist.checks.errors import InputError, RunError, redact, storage_failures
from geodist.data.inputs import Inputs
from geodist.engine import runner, versions
from geodist.engine.environment import package_digest
from geodist.engine.fingerprint import fingerprint
from geodist.engine.folder import MANIFEST, PRIVATE, RunFolder
from geodist.engine.lock import locked
from geodist.engine.progress import Progress, open_progress
from geodist.engine.recorded import RecordedFiles
from geodist.engine.scheduler import WORKERS_PER_RUN, Scheduler, Stopped, open_scheduler
from geodist.engine.spec import StageSpec
from geodist.engine.stage import Plan, Stage
from geodist.engine.update import REPORT, Update, settle, stages_in
from geodist.engine.versions import Version
from geodist.io.objects import as_plain
from geodist.national.case_names import OF_STUDY, OVERLAY, overlay_names, value_names
from geodist.national.comparison import compare_cases
from geodist.pipeline.running import (
    Location,
    chosen_scheduler,
    describe_report,
    outputs_code,
    prepared_scheduler,
    report_plan,
    report_spec,
    usable_folder,
)
from geodist.results.run import Run, open_run
from geodist.study.loading import Study, StudyLike, assignments, load_study
from geodist.study.planning import identify, make_plans

MOST_CASES = 10_000
SWEEP = "sweep"
_CASES = "cases"
_MOST_CASES_ANNOUNCED = 10


@dataclass(frozen=True)
class _Choice:
    """One of the things that a sweep crosses: the value of a setting, or an overlay, which has no key."""

    key: str | None
    value: Any
    column: str
    name: Any


@dataclass(frozen=True)
class _Case:
    name: str
    varied: dict[str, Any]
    study: Study
    specs: dict[str, StageSpec]

    def plan_key(self, stage: str) -> str:
        """Equal for cases that differ only in their seed, since a plan holds no random number."""
        return fingerprint(
            [self.specs[stage].settings, [self.plan_key(need) for need in self.specs[stage].needs], stage], ordered=True
        )


def sweep(
    study: StudyLike,
    out: Location | None = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    cases: Sequence[StudyLike] = (),
    seeds: Iterable[int] = (),
    baseline: int = 1,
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
    under `cases/`.

    Parameters
    ----------
    vary : mapping, optional
        The values to try, by dotted key.
    cases : sequence
        Study files or mappings, each of which is laid over the study as one case.
    seeds : iterable of int
        Every case is run with each.
    baseline : int
        The number of the case that the others are compared with.
    study, out, data, only, overrides, overlays, scheduler, workers, client, stages, quiet
        As for `run`.

    Returns
    -------
    Run
        It holds `sweep/cases`, `sweep/results` with each case's difference from the baseline, and over seeds
        `sweep/ensemble`. Stages that count by county add `sweep/counties`, and incentives add `sweep/programmes`.

    Examples
    --------
    >>> import geodist
    >>> found = geodist.sweep({"nems": None}, "sweep", vary={"nems.yearly_limit_mw": [10, 100]}, quiet=True)
    >>> found.table("sweep/cases")["nems.yearly_limit_mw"].tolist()
    [10, 100]
    """
    stages = list(stages)
    axes = _axes(as_plain(vary or {}), cases, _listed(seeds))
    fixed = dict(assignments(overrides))
    load = partial(_load, study, fixed, list(overlays), stages, [only] if isinstance(only, str) else list(only))
    with open_progress(quiet=quiet) as progress, contextlib.ExitStack() as stack:
        inputs = Inputs(data, progress)
        every = [load(f"{number:04d}", choices, inputs) for number, choices in enumerate(itertools.product(*axes), 1)]
        if baseline not in range(1, len(every) + 1):
            raise InputError(f"baseline: found {baseline!r}; expected the number of a case, 1 to {len(every)}")
        folder = usable_folder(out or f"runs/{every[0].study.name}-sweep")
        with storage_failures(folder):
            if stages_in(folder).keys() - {SWEEP, REPORT}:
                raise InputError(f"{folder} holds a single run; choose another folder for the sweep")
            settle(folder, case_folders(folder))
            ongoing = _Sweep(folder, every, baseline - 1)
            lacking = [
                name for name in every[0].specs if any(name in each.lacking for each in ongoing.updates.values())
            ]
            chosen = chosen_scheduler(scheduler, every[0].study, lacking, inputs)
            kind = stack.enter_context(prepared_scheduler(chosen, workers, client, every[0].study, lacking, progress))
            plans = ongoing.checked_plans(inputs, progress)
            if ongoing.is_needed:
                with open_scheduler(kind, workers, client, progress.alert) as dask, locked(folder) as require_held:
                    dask.require_reach([folder.url(PRIVATE), *inputs.read_by_tasks])
                    progress.say(f"running {len(every)} cases of {every[0].study.name} on {dask.description}")
                    ongoing.run(plans, dask, progress, require_held)
            else:
                progress.say(f"all {len(every)} cases are up to date")
    return open_run(folder.root, stages=stages)


def _listed(seeds: Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds: found {seeds!r}; expected the seeds themselves, such as range(1, 11)")
    return as_plain(list(itertools.islice(seeds, MOST_CASES + 1)))


def _axes(vary: Mapping[str, Sequence[Any]], cases: Sequence[StudyLike], seeds: list[int]) -> list[list[_Choice]]:
    settings = {**vary, **({"seed": seeds} if seeds else {})}
    for key, values in settings.items():
        if not isinstance(values, list | tuple | range) or not values:
            raise InputError(f"vary {key}: found {values!r:.60}; expected a list of values, such as [10, 14]")
    sizes = [len(values) for values in (cases, *settings.values()) if values]
    if not sizes or (count := math.prod(sizes)) > MOST_CASES:
        found = count if sizes else "none. An example is --vary 'finance.tax_credit=[0, 0.3]'"
        raise InputError(f"a sweep takes 1 to {MOST_CASES:,} cases, by --vary, --case or --seeds; found {found}")
    axes = [[_Choice(None, each, OVERLAY, name) for each, name in zip(cases, overlay_names(cases), strict=True)]]
    for key, values in settings.items():
        column = OF_STUDY + key if key == "case" or (key == OVERLAY and cases) else key
        axes.append([_Choice(key, each, column, name) for each, name in zip(values, value_names(values), strict=True)])
    return [axis for axis in axes if axis]


def _load(
    study: StudyLike,
    fixed: dict,
    overlays: list,
    stages: list[Stage],
    only: list[str],
    name: str,
    choices: Sequence[_Choice],
    inputs: Inputs,
) -> _Case:
    own = [choice.value for choice in choices if choice.key is None]
    values = {choice.key: choice.value for choice in choices if choice.key is not None}
    varied = {choice.column: choice.name for choice in choices}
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


def _in_words(varied: Mapping[str, Any]) -> str:
    return ", ".join(str(value) if key == OVERLAY else f"{key}={value}" for key, value in varied.items())


def case_folders(folder: RunFolder) -> list[RunFolder]:
    """The cases that a sweep's folder holds."""
    return [folder.below(f"{_CASES}/{name}") for name in folder.names(_CASES) if name.isdigit()]


class _Sweep:
    """The cases and their comparison. As in a run, new results replace old ones only when all are complete."""

    def __init__(self, folder: RunFolder, cases: list[_Case], baseline: int) -> None:
        self.folder, self.cases, self.baseline = folder, cases, baseline
        study = cases[0].study
        origin = study.origin(folder.root)
        self.updates = {
            case.name: Update(folder.below(f"{_CASES}/{case.name}"), origin | {"case": case.varied}) for case in cases
        }
        for case in cases:
            update = self.updates[case.name]
            update.want(case.specs.values())
            update.keep([REPORT], lambda _: True)
        wanted = [update.folder for update in self.updates.values()]
        self.former = [Update(each, origin) for each in case_folders(folder) if each not in wanted]
        self.former = [update for update in self.former if update.held()]

        self.table = pd.DataFrame([{"case": case.name, **case.varied} for case in cases])
        nationals = [case.specs["national"] for case in cases]
        self.outputs = {name: outputs for case in cases for name, outputs in case.study.outputs.items()}
        code = {"geodist's code": package_digest()} | outputs_code(self.outputs)
        identity = fingerprint([self.table.to_dict("list"), baseline, [spec.fingerprint for spec in nationals], code])
        synthetic = any(spec.synthetic for spec in nationals)
        self.whole = Update(folder, origin, places_early=False)
        self.whole.want(
            [
                StageSpec(SWEEP, identity, study.seed, (), {"varied": list(cases[0].varied)}, [], synthetic, code=code),
                report_spec(study.name, study.seed, {SWEEP: identity}, {}),
            ]
        )

        # Cases are numbered in order, so a case may find its stages under another number, or set aside.
        lacking = {case.specs[name].fingerprint for case in cases for name in self.updates[case.name].lacking}
        self.found = {each.fingerprint: each for update in self.updates.values() for each in update.ready.values()}
        for version in (each for update in self._all() for each in update.held()):
            if version.fingerprint in lacking and version.fingerprint not in self.found and version.is_sound():
                self.found[version.fingerprint] = version

    def _all(self) -> list[Update]:
        return [*self.updates.values(), *self.former, self.whole]

    @property
    def is_needed(self) -> bool:
        return any(update.is_needed for update in self._all())

    def checked_plans(self, inputs: Inputs, progress: Progress) -> dict[str, Plan]:
        plans: dict[str, Plan] = {}
        problems: list[str] = []
        for case in self.cases:
            names = [name for name, spec in case.specs.items() if spec.fingerprint not in self.found]
            try:
                made = make_plans(case.study, [name for name in names if case.plan_key(name) not in plans], inputs)
            except InputError as error:
                problems += error.within(f"case {case.name} ({_in_words(case.varied)})").problems
                continue
            plans |= {case.plan_key(name): plan for name, plan in made.items()}
        if problems:
            raise InputError(*problems)
        for warning in dict.fromkeys(warning for plan in plans.values() for warning in plan.warnings):
            progress.say(f"warning: {warning}")
        return plans

    def run(
        self, plans: Mapping[str, Plan], dask: Scheduler, progress: Progress, require_held: Callable[[], None]
    ) -> None:
        for update in self._all():
            update.lock(require_held)
        kept = {name: len(update.specs) - len(update.lacking) for name, update in self.updates.items()}
        for update in self.updates.values():
            for name in update.lacking:
                if version := self.found.get(update.specs[name].fingerprint):
                    update.adopt(version)
        self._compute_cases(plans, kept, dask, progress)

        nationals: dict[str, RecordedFiles] = {
            name: each.ready["national"].files for name, each in self.updates.items()
        }
        baseline = self.cases[self.baseline]
        ready = self.updates[baseline.name].ready
        baseline_run = Run.of_versions({name: ready[name] for name in baseline.specs}, self.outputs)
        own = {
            SWEEP: Plan(
                f"comparing {len(self.cases)} cases",
                partial(compare_cases, self.table, self.baseline, nationals, baseline_run),
            ),
            REPORT: report_plan(self.cases[0].study.name, self.outputs),
        }
        progress.describe(SWEEP, "Sweep", {"*": "comparing the cases"})
        describe_report(progress)
        runner.execute(self.whole, {name: own[name] for name in self.whole.lacking}, dask, progress)
        self._finish(progress)

    def _compute_cases(
        self, plans: Mapping[str, Plan], kept: dict[str, int], dask: Scheduler, progress: Progress
    ) -> None:
        """A stage is computed by the first case that has it; later cases wait for that one and adopt its files."""
        owners: dict[str, str] = {}
        futures: dict[str, Future] = {}

        def run_case(case: _Case) -> None:
            update = self.updates[case.name]
            try:
                for name in update.lacking:
                    if (owner := owners[case.specs[name].fingerprint]) != case.name:
                        futures[owner].result()
                        update.adopt(self.updates[owner].ready[name])
                own = {name: plans[case.plan_key(name)] for name in update.lacking}
                if own and len(self.cases) <= _MOST_CASES_ANNOUNCED:
                    progress.say(f"case {case.name} ({_in_words(case.varied)}): computing {', '.join(own)}")
                runner.execute(update, own, dask, Progress(quiet=True))
                for name, plan in own.items():
                    for warning in update.ready[name].record["warnings"][len(plan.warnings) :]:
                        progress.say(f"case {case.name}: {name}: warning: {warning}")
            except (InputError, RunError, OSError) as error:
                dask.stopping.set()
                if isinstance(error, Stopped):
                    raise
                raise (InputError if isinstance(error, InputError) else RunError)(
                    redact(f"case {case.name}: {error}")
                ) from error
            named, shared = f"case {case.name} ({_in_words(case.varied)})", len(case.specs) - len(own) - kept[case.name]
            progress.say(
                f"{named}: {'done' if own else 'already computed'}",
                logged=f"{named}: {len(own)} stages computed, {shared} shared, {kept[case.name]} kept",
            )

        # On one machine, a second case takes the workers that the first leaves idle at the end of a step.
        at_once = 1 + len(dask.client.nthreads()) // WORKERS_PER_RUN if dask.client else 1 if dask.serial else 2
        # Cases of different seeds share no stage, so they all compute at once.
        dask = replace(dask, bundles_calls=1 < at_once <= len({case.study.seed for case in self.cases}))
        with runner.driving(at_once, dask) as drivers:
            for case in self.cases:
                for spec in case.specs.values():
                    owners.setdefault(spec.fingerprint, case.name)
                futures[case.name] = drivers.submit(run_case, case)
            runner.raise_first_failure(futures.values())

    def _finish(self, progress: Progress) -> None:
        """Put everything in place. Cases that the sweep no longer has are set aside in the sweep's own folder."""
        if any(update.holds_others for update in self._all()):
            for update in self._all():
                update.flush()
        # The old comparison goes first and the new one comes last, so neither is shown beside the other's cases.
        self.whole.make_way()
        for update in self._all():
            update.finish()
        fingerprints = {spec.fingerprint for case in self.cases for spec in case.specs.values()}
        origins = [update.origin for update in self.updates.values()]
        is_computing = any(update.has_computed for update in self.updates.values())

        def is_replaced(version: Version) -> bool:
            is_own = is_computing and version.record["origin"] in origins and version.stage in self.cases[0].specs
            return version.fingerprint in fingerprints or is_own

        for version in (
            each for folder in (self.folder, *case_folders(self.folder)) for each in versions.drafts(folder)
        ):
            if is_replaced(version):
                versions.discard(self.folder, version)
        for update in self.former:
            for version in versions.drafts(update.folder):
                if version.is_complete:
                    versions.moved(self.folder, version, versions.new_draft(self.folder))
            update.folder.remove_all(PRIVATE)
            update.folder.remove([MANIFEST])
            update.folder.remove_if_empty()
        if self.former:
            progress.say(f"set aside {len(self.former)} cases; see `geodist aside`")
