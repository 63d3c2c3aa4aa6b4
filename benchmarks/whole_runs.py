"""Whole commands, each in a fresh process on two threads: first runs, reruns, and ten times the work."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row, run_geodist


def starts(folder: Path) -> Iterator[Row]:
    empty_cache = {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    cold, warm = (run_geodist(["example"], folder / name, empty_cache) for name in ("cold", "warm"))
    yield Row(
        "`example`, warm start",
        "cold: the kernels are compiled",
        f"{cold.seconds:.0f} s",
        f"{warm.seconds:.0f} s",
        cold.seconds / warm.seconds,
    )
    first, again = (run_geodist(["us"], folder / "us") for _ in range(2))
    yield Row(
        "Rerun of a finished `us`",
        "first run",
        f"{first.seconds:.0f} s, {first.peak_gb:.2f} GB",
        f"{again.seconds:.1f} s",
        first.seconds / again.seconds,
        "20, then 100",
    )


def ten_times(folder: Path) -> Iterator[Row]:
    """After `starts`, whose models it applies."""
    stored = ["--only=capacity_map", f"--set=capacity_map.models={folder}/us/capacity_map/models"]
    cases = {
        "draws (253 x 10^6)": (["--only=reserves"], ["--set=reserves.draws=1e7"]),
        "pixels (14 million)": (stored, ["--set=capacity_map.pixel_m=79.057"]),
        "agents (3 million)": (
            ["--only=heat_pumps", "--only=district_heat"],
            ["--set=agents.sample_share=0.2", "--set=agents.fewest_agents=30"],
        ),
    }
    for name, (usual_arguments, more) in cases.items():
        measured = []
        for arguments in (usual_arguments, usual_arguments + more):
            measured.append(run_geodist(["us", *arguments], folder / "scaled"))
            shutil.rmtree(folder / "scaled")
        usual, larger = measured
        yield Row(
            f"Ten times the {name}: time",
            "usual size",
            f"{usual.seconds:.0f} s",
            f"{larger.seconds:.0f} s",
            larger.seconds / usual.seconds,
            "under 11, then 10",
        )
        yield Row(
            "and peak memory",
            "",
            f"{usual.peak_gb:.2f} GB",
            f"{larger.peak_gb:.2f} GB",
            larger.peak_gb / usual.peak_gb,
            "under 1.3, then 1.1",
        )
