"""Each stage of `us` alone on one worker and on two, and where its time goes."""

import contextlib
import math
import shutil
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numba
import xgboost

import geodist
from benchmarks.measuring import Row, stage_seconds
from geodist.engine import runner
from geodist.engine.folder import RunFolder
from geodist.engine.progress import Progress
from geodist.engine.scheduler import WORKERS_PER_RUN, Scheduler, calls_per_bundle, open_scheduler
from geodist.engine.update import Update, stages_in

PARTITIONED = ("reserves", "capacity_map", "supply_curve", "agents", "heat_pumps", "district_heat", "national")
WARM_UP = [
    "reserves.draws=100",
    "capacity_map.pixel_m=1000",
    "capacity_map.tile_pixels=128",
    "capacity_map.training.compare=false",
    "agents.sample_share=0",
]

Steps = dict[str, dict[str, list[float]]]
"""The seconds of each task, by stage and step."""


def _one_by_one(checked: dict, folder: Path, scheduler: Scheduler, after=lambda stage: None) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    update = Update(RunFolder(str(folder)), {"study": "us"})
    update.want(work for work, _ in checked.values())
    for name, (_, plan) in checked.items():
        runner.execute(update, {name: plan}, scheduler, Progress(quiet=True))
        after(name)


@contextlib.contextmanager
def _timed_kernels() -> Iterator[list[float]]:
    """Add up the time spent in compiled loops: geodist's kernels and XGBoost's training."""
    seconds = [0.0]

    def timed(function):
        def call(*arguments, **options):
            started = time.perf_counter()
            result = function(*arguments, **options)
            seconds[0] += time.perf_counter() - started
            return result

        return call

    modules = [module for name, module in sys.modules.items() if name.startswith("geodist.")]
    found = [
        (module, name, value)
        for module in modules
        for name, value in vars(module).items()
        if isinstance(value, numba.core.dispatcher.Dispatcher)
    ]
    # Only those already loaded: a kernel that is still to be compiled must see the ones that it calls as they are.
    found = [each for each in found if each[2].signatures] + [(xgboost.Booster, "update", xgboost.Booster.update)]
    for owner, name, function in found:
        setattr(owner, name, timed(function))
    yield seconds
    for owner, name, function in found:
        setattr(owner, name, function)


def _steps(folder: Path) -> Steps:
    steps: Steps = defaultdict(lambda: defaultdict(list))
    for stage in PARTITIONED:
        for name, record in stages_in(RunFolder(str(folder)))[stage].tasks().items():
            step = "-".join(name.split("-")[: 2 if name.startswith(("builds", "search")) else 1])
            steps[stage][step].append(record["seconds"])
    return steps


def stages(folder: Path) -> tuple[list[Row], list[list[str]], list[list[str]], Steps]:
    checked, warm_up = geodist.check("us"), geodist.check("example", overrides=WARM_UP)
    seconds, in_tasks, in_kernels = {}, {}, {}
    for kind, workers in (("threads", 1), ("threads", 2), ("local", 1), ("local", 2)):
        with open_scheduler(kind, workers) as scheduler:
            _one_by_one(warm_up, folder, scheduler)
            if (kind, workers) == ("threads", 1):
                with _timed_kernels() as spent:
                    _one_by_one(
                        checked,
                        folder,
                        scheduler,
                        lambda stage, spent=spent: in_kernels.update({stage: spent[0] - sum(in_kernels.values())}),
                    )
                steps = _steps(folder)
            else:
                _one_by_one(checked, folder, scheduler)
        seconds[kind, workers] = stage_seconds(folder)
        in_tasks[kind, workers] = {stage: sum(map(sum, found.values())) for stage, found in _steps(folder).items()}
        print(kind, workers, seconds[kind, workers], flush=True)
    shutil.rmtree(folder)

    rows = [
        Row(
            f"{stage}, two {name}",
            "one",
            f"{seconds[kind, 1][stage]:.1f} s",
            f"{seconds[kind, 2][stage]:.1f} s",
            seconds[kind, 1][stage] / seconds[kind, 2][stage],
            "1.6, then 1.9",
        )
        for stage in PARTITIONED
        for kind, name in (("threads", "threads"), ("local", "processes"))
    ]
    alone = seconds["threads", 1]
    shares = [
        [
            stage,
            f"{alone[stage]:.1f}",
            f"{alone[stage] / sum(alone.values()):.0%}",
            f"{in_kernels[stage] / alone[stage]:.0%}",
            str(sum(map(len, steps[stage].values()))),
            f"{sum(map(max, steps[stage].values())):.1f}",
        ]
        for stage in PARTITIONED
    ]
    losses = [
        [
            stage,
            *(
                f"{share:.0%}"
                for kind in ("threads", "local")
                for share in (
                    in_tasks[kind, 2][stage] / in_tasks[kind, 1][stage] - 1,
                    1 - in_tasks[kind, 2][stage] / (2 * seconds[kind, 2][stage]),
                )
            ),
        ]
        for stage in PARTITIONED
    ]
    return rows, shares, losses, steps


def on_100_workers(steps: Steps, mapped_km2: float) -> list[list[str]]:
    """On paper: a step takes its work over 100, or its longest task; and the driver spends 5 ms on every task."""
    growth = 7_654_980 / mapped_km2  # the land of the contiguous US
    by_area = {"layers", "map", "cells", "costs"}
    mapping = [(step, tasks) for stage in ("capacity_map", "supply_curve") for step, tasks in steps[stage].items()]
    work = sum(sum(tasks) * (growth if step in by_area else 1) for step, tasks in mapping)
    count = sum(len(tasks) * (growth if step in by_area and len(tasks) > 1 else 1) for step, tasks in mapping)
    longest = (max(tasks) * (growth if step == "costs" else 1) for step, tasks in mapping)
    shared = (sum(tasks) * (growth if step in by_area else 1) / 100 for step, tasks in mapping)
    rows = [["The contiguous US at 250 m", count, work, sum(map(max, longest, shared)) + 0.005 * count]]

    one_seed = [
        tasks for stage in ("agents", "heat_pumps", "district_heat", "national") for tasks in steps[stage].values()
    ]
    sizes = [calls_per_bundle(len(tasks)) for tasks in one_seed]
    count = 1000 * sum(math.ceil(len(tasks) / size) for tasks, size in zip(one_seed, sizes, strict=True))
    work = 1000 * sum(map(sum, one_seed))
    chain = sum(sum(sorted(tasks)[-size:]) for tasks, size in zip(one_seed, sizes, strict=True))
    seconds = max(work / 100, chain * 1000 / (1 + 100 // WORKERS_PER_RUN), 0.005 * count)
    rows.append(["1,000 seeds of the tract stages", count, work, seconds])
    return [[name, f"{count:,.0f}", f"{work:,.0f} s", f"{seconds:,.0f} s"] for name, count, work, seconds in rows]
