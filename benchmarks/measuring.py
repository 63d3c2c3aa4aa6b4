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
    ratio: float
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


_MEASURER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Measured(NamedTuple):
    seconds: float
    peak_gb: float


def run_geodist(arguments: Sequence[str], out: Path, environment: dict[str, str] | None = None) -> Measured:
    """`geodist run`, on threads unless the arguments say otherwise."""
    command = [sys.executable, "-m", "geodist", "run", *arguments, "--out", str(out), "--quiet"]
    # Through a small process, because a child starts with its parent's peak memory as its own.
    measured = subprocess.check_output(
        [sys.executable, "-c", _MEASURER, *command], env=os.environ | (environment or {})
    )
    seconds, peak = map(float, measured.split())
    return Measured(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def stage_seconds(out: Path) -> dict[str, float]:
    return {name: stage["seconds"] for name, stage in json.loads((out / "manifest.json").read_text())["stages"].items()}
