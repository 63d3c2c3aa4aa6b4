"""Compute planned stages, each as soon as those it needs are complete."""

import time
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict

from geodist.engine.job import Job
from geodist.engine.progress import Progress
from geodist.engine.recorded import RecordedFiles
from geodist.engine.scheduler import Scheduler, Stopped
from geodist.engine.stage import Plan
from geodist.engine.update import Update
from geodist.errors import RunError, redact


def execute(update: Update, plans: Mapping[str, Plan], scheduler: Scheduler, progress: Progress) -> None:
    """Run the stages, which are listed after those they need. The first failure stops the others."""
    update.begin(plans)
    futures: dict[str, Future] = {}

    def run_when_ready(name: str) -> None:
        try:
            for need in update.specs[name].needs:
                if need in futures and futures[need].exception():
                    raise Stopped(need)
            _run_stage(update, name, plans[name], scheduler, progress)
        except BaseException as error:
            scheduler.stopping.set()
            if isinstance(error, OSError):
                raise RunError(redact(f"stage {name}: {error}")) from error
            raise

    if scheduler.serial or not plans:
        for name in plans:
            run_when_ready(name)
        return
    # These threads only wait on Dask, which does the computing.
    with ThreadPoolExecutor(len(plans), thread_name_prefix="geodist-stage") as drivers:
        try:
            for name in plans:
                futures[name] = drivers.submit(run_when_ready, name)
            raise_first_failure(futures.values())
        except BaseException:
            scheduler.stopping.set()
            raise


def raise_first_failure(futures: Iterable[Future]) -> None:
    """Wait for all, and raise the cause of any failure, not its echo in those that it stopped."""
    if errors := [error for future in futures if (error := future.exception())]:
        raise next((error for error in errors if not isinstance(error, Stopped)), errors[0])


def _run_stage(update: Update, name: str, plan: Plan, scheduler: Scheduler, progress: Progress) -> None:
    scheduler.raise_if_stopping()
    started, spec, draft = time.perf_counter(), update.specs[name], update.open[name]
    progress.say(f"{name}: {plan.summary}")
    finished = draft.tasks()
    kept = len(finished)

    needed = update.needed_by(spec.needs)
    upstream = {need: {**needed[need].record, "task_records": {}} for need in spec.needs}
    recorded: dict[str, RecordedFiles] = {stage: version.files for stage, version in needed.items()}
    metadata = {"synthetic": str(spec.synthetic).lower()}
    job = Job(draft.folder, name, spec.seed, metadata, scheduler, progress, upstream, finished, recorded=recorded)
    outcome = plan.run(job)
    job.wait()

    seconds = time.perf_counter() - started
    completion = {
        "tasks": len(finished),
        "seconds": round(seconds, 2),
        "task_seconds": round(sum(task["seconds"] for task in finished.values()), 2),
    }
    update.complete(draft.completed(dict(sorted(finished.items())), completion | asdict(outcome)))
    progress.end_stage(name, f"done in {seconds:.1f} s ({len(finished) - kept} tasks computed, {kept} kept)")
