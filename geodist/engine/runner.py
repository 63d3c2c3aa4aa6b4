"""Compute planned stages, each as soon as those it needs are complete."""

import contextlib
import time
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait

from geodist.checks.errors import RunError, redact
from geodist.engine.job import Job
from geodist.engine.progress import Progress
from geodist.engine.recorded import RecordedFiles
from geodist.engine.scheduler import Scheduler, Stopped
from geodist.engine.stage import Plan
from geodist.engine.update import Update
from geodist.io import library_warnings

_MOST_WARNINGS_SAID = 5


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
    with driving(len(plans), scheduler) as drivers:
        for name in plans:
            futures[name] = drivers.submit(run_when_ready, name)
        raise_first_failure(futures.values())


@contextlib.contextmanager
def driving(count: int, scheduler: Scheduler) -> Iterator[ThreadPoolExecutor]:
    """Threads that only wait on Dask. A failure or Ctrl-C stops the run, and a second Ctrl-C waits for nothing."""
    drivers = ThreadPoolExecutor(count, thread_name_prefix="geodist-driver")
    try:
        yield drivers
    except BaseException as error:
        drivers.shutdown(wait=False, cancel_futures=True)
        scheduler.stop(aloud=isinstance(error, KeyboardInterrupt))
        drivers.shutdown()
        raise
    drivers.shutdown()


def raise_first_failure(futures: Collection[Future]) -> None:
    """Wait for all, and raise the cause of any failure, not its echo in those that it stopped."""
    while wait(futures, timeout=0.2).not_done:
        continue  # on Windows, a wait with no end is deaf to Ctrl-C
    if errors := [error for future in futures if (error := future.exception())]:
        raise next((error for error in errors if not isinstance(error, Stopped)), errors[0])


def _run_stage(update: Update, name: str, plan: Plan, scheduler: Scheduler, progress: Progress) -> None:
    scheduler.raise_if_stopping()
    started, spec, draft = time.perf_counter(), update.specs[name], update.open[name]
    progress.begin_stage(name, plan.summary)
    finished = draft.tasks()
    kept = len(finished)

    needed = update.needed_by(spec.needs)
    upstream = {need: {**needed[need].record, "task_records": {}} for need in spec.needs}
    recorded: dict[str, RecordedFiles] = {stage: version.files for stage, version in needed.items()}
    metadata = {"synthetic": str(spec.synthetic).lower()}
    job = Job(draft.folder, name, spec.seed, metadata, scheduler, progress, upstream, finished, recorded=recorded)
    with library_warnings.collected() as on_driver:
        outcome = plan.run(job)
        job.wait()
    in_tasks = [words for _, task in sorted(finished.items()) for words in task.get("warnings", ())]
    warnings = list(dict.fromkeys([*in_tasks, *map(str, on_driver)]))
    for words in warnings[:_MOST_WARNINGS_SAID]:
        progress.say(f"{name}: warning: {words}")
    if len(warnings) > _MOST_WARNINGS_SAID:
        progress.say(f"{name}: {len(warnings) - _MOST_WARNINGS_SAID} more warnings are in manifest.json")

    seconds = time.perf_counter() - started
    completion = {
        "tasks": len(finished),
        "seconds": round(seconds, 2),
        "task_seconds": round(sum(task["seconds"] for task in finished.values()), 2),
        "warnings": [*plan.warnings, *warnings],
    }
    update.complete(draft.completed(dict(sorted(finished.items())), completion | outcome.as_record()))
    progress.end_stage(name, seconds, len(finished) - kept, kept)
