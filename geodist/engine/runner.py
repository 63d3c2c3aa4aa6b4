"""Run planned stages, each as soon as those it needs are complete, and keep the manifest true."""

import sys
import threading
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass
from typing import Any

from geodist.engine.fingerprint import library_versions
from geodist.engine.folder import MANIFEST, RunFolder
from geodist.engine.job import Job
from geodist.engine.progress import Progress
from geodist.engine.scheduler import Scheduler, Stopped
from geodist.engine.stage import Plan
from geodist.errors import RunError, redact

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Work:
    """A stage of one study, identified well enough to tell whether a folder already holds it."""

    name: str
    fingerprint: str
    seed: int
    needs: Sequence[str]
    settings: Mapping[str, Any]
    inputs: Sequence[Mapping[str, Any]]
    synthetic: bool
    """It rests on a synthetic input, its own or an earlier stage's."""


def is_done(folder: RunFolder, work: Work) -> bool:
    record = folder.stage_record(work.name)
    return record is not None and record["fingerprint"] == work.fingerprint and folder.is_complete(record)


def execute(
    folder: RunFolder, planned: Sequence[tuple[Work, Plan]], scheduler: Scheduler, progress: Progress, study: str
) -> None:
    """Run the stages, which are listed after those they need. The first failure stops the others."""
    manifest_lock = threading.Lock()
    futures: dict[str, Future] = {}

    def run_when_ready(work: Work, plan: Plan) -> None:
        try:
            for need in work.needs:
                if need in futures and futures[need].exception():
                    raise Stopped(need)
            _run_stage(folder, work, plan, scheduler, progress)
            with manifest_lock:
                write_manifest(folder, study)
        except BaseException as error:
            scheduler.stopping.set()
            if isinstance(error, OSError):
                raise RunError(redact(f"stage {work.name}: {error}")) from error
            raise

    if scheduler.serial or not planned:
        for work, plan in planned:
            run_when_ready(work, plan)
        return
    # These threads only wait on Dask, which does the computing.
    with ThreadPoolExecutor(len(planned), thread_name_prefix="geodist-stage") as drivers:
        try:
            for work, plan in planned:
                futures[work.name] = drivers.submit(run_when_ready, work, plan)
            raise_first_failure(futures.values())
        except BaseException:
            scheduler.stopping.set()
            raise


def raise_first_failure(futures: Iterable[Future]) -> None:
    """Wait for all, and raise the cause of any failure, not its echo in those that it stopped."""
    if errors := [error for future in futures if (error := future.exception())]:
        raise next((error for error in errors if not isinstance(error, Stopped)), errors[0])


def prepare(folder: RunFolder, planned: Sequence[tuple[Work, Plan]], wanted: Collection[str], study: str) -> None:
    """Leave nothing stale, and nothing that is about to be computed marked complete."""
    folder.clear_scratch()
    for name in folder.stage_records().keys() - wanted:
        folder.discard(name)
    for work, plan in reversed(planned):
        begin(folder, work, plan)
    write_manifest(folder, study)


def begin(folder: RunFolder, work: Work, plan: Plan) -> None:
    """Clear what an earlier study left of this stage, and mark it as not yet complete."""
    if (folder.stage_record(work.name) or {}).get("fingerprint") != work.fingerprint or not folder.task_records(
        work.name
    ):
        folder.discard(work.name)
    assumptions = [
        {"key": f"{work.name}.{item.name}", "standing": item.standing, "description": item.description}
        for item in plan.assumptions
    ]
    folder.record_stage(work.name, asdict(work) | {"inputs": [*work.inputs, *assumptions], "warnings": plan.warnings})


def _run_stage(folder: RunFolder, work: Work, plan: Plan, scheduler: Scheduler, progress: Progress) -> None:
    scheduler.raise_if_stopping()
    started = time.perf_counter()
    progress.say(f"{work.name}: {plan.summary}")
    recorded = {name: task for name, task in folder.task_records(work.name).items() if "result" in task}
    damaged = set(folder.damaged({path: size for task in recorded.values() for path, size in task["files"].items()}))
    finished = {name: task for name, task in recorded.items() if damaged.isdisjoint(task["files"])}
    kept = len(finished)

    upstream = {need: folder.stage_record(need) or {} for need in work.needs}
    metadata = {"synthetic": str(work.synthetic).lower()}
    outcome = plan.run(Job(folder, work.name, work.seed, metadata, scheduler, progress, upstream, finished))

    seconds = time.perf_counter() - started
    completion = {
        "files": {path: size for task in finished.values() for path, size in task["files"].items()},
        "tasks": len(finished),
        "seconds": round(seconds, 2),
        "task_seconds": round(sum(task["seconds"] for task in finished.values()), 2),
    }
    folder.record_stage(work.name, (folder.stage_record(work.name) or {}) | completion | asdict(outcome))
    progress.end_stage(work.name, f"done in {seconds:.1f} s ({len(finished) - kept} tasks computed, {kept} kept)")


def in_dependency_order(records: Mapping[str, Mapping[str, Any]]) -> list[str]:
    ordered: dict[str, None] = {}

    def visit(name: str) -> None:
        if name in records and name not in ordered:
            for need in records[name]["needs"]:
                visit(need)
            ordered[name] = None

    # The stage that needs most lists the others in the study's order.
    for name in sorted(records, key=lambda name: -len(records[name]["needs"])):
        visit(name)
    return list(ordered)


def write_manifest(folder: RunFolder, study: str) -> None:
    """Describe what the folder holds now."""
    records = folder.stage_records()
    records = {name: records[name] for name in in_dependency_order(records)}
    told_elsewhere = {"name", "files", "settings", "inputs"}
    manifest = {
        "format_version": FORMAT_VERSION,
        "study": study,
        "versions": {"python": sys.version.split()[0], **library_versions()},
        "settings": {
            "seed": next((record["seed"] for record in reversed(records.values())), None),
            **{name: record["settings"] for name, record in records.items()},
        },
        "inputs": [item for record in records.values() for item in record["inputs"]],
        "stages": {
            name: {"complete": "files" in record} | {k: v for k, v in record.items() if k not in told_elsewhere}
            for name, record in records.items()
        },
    }
    if manifest != folder.read_json(MANIFEST):
        folder.write_json(MANIFEST, manifest)
