"""Timing in this process, and whole runs in a fresh one."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    baseline: str
    theirs: str
    ours: str
    ratio: float | None = None
    target: str = ""


def cpu_seconds(function: Callable[[], object], repeats: int = 5) -> float:
    """The least of a few calls, after one that warms up."""
    function()
    times = []
    for _ in range(repeats):
        started = time.process_time()
        function()
        times.append(time.process_time() - started)
    return min(times)


def rate(count: float, seconds: float, things: str) -> str:
    per_second = count / seconds
    return (
        f"{per_second / 1e6:,.3g} M {things}/s"
        if 1e9 > per_second >= 1e6
        else f"{float(f'{per_second:.3g}'):,.0f} {things}/s"
    )


class Measured(NamedTuple):
    seconds: float
    peak_gb: float
    stages: dict[str, float]


def run_geodist(
    arguments: Sequence[str], out: Path, environment: dict[str, str] | None = None, through: Sequence[str] = ()
) -> Measured:
    """`geodist run`, on threads unless the arguments say otherwise."""
    command = [*through, sys.executable, "-m", "geodist", "run", *arguments, "--out", str(out), "--quiet"]
    started = time.perf_counter()
    process = subprocess.Popen(command, env=os.environ | (environment or {}), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status and not through:
        raise RuntimeError(f"{' '.join(command)} failed")
    peak_gb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Measured(seconds, peak_gb, stage_seconds(out))


def stage_seconds(out: Path) -> dict[str, float]:
    return {name: stage["seconds"] for name, stage in json.loads((out / "manifest.json").read_text())["stages"].items()}
