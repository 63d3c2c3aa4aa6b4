"""Measure everything in one run, and write the tables of docs/speed.md."""

import itertools
import os
import platform
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

import psutil

import geodist
from benchmarks import egs, kernels, projects, stages, whole_runs
from benchmarks.measuring import Row
from benchmarks.zarr_to_zarr import zarr_to_zarr
from scripts.write_reference import table

PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def hardware() -> str:
    about = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    machine = (
        f"{os.cpu_count()} cores of {named[1] if named else platform.processor()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB"
    )
    return f"Measured on {machine}, {platform.system()}, Python {platform.python_version()}."


def ratios(*parts: Iterable[Row]) -> list[str]:
    """Every row is printed with its target. The page describes today's product, so it has no earlier release."""
    rows = []
    for row in itertools.chain(*parts):
        ratio = f"{row.ratio:,.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
        cells = [row.work, row.baseline, row.theirs, row.ours, ratio]
        print(*cells, row.target, sep=" | ", flush=True)
        if whole_runs.RELEASE not in row.baseline:
            rows.append(cells)
    return table(["Work", "Baseline", "Its result", "Ours", "Ratio"], rows)


def main(folder: Path) -> None:
    release = whole_runs.checked_out_release(folder)
    commands = ratios(
        whole_runs.starts(folder),
        whole_runs.against_the_release(folder, release),
        whole_runs.one_reservoir(folder, release),
        whole_runs.garbage_collector(),
        whole_runs.two_workers(folder),
        whole_runs.schedulers(folder),
        whole_runs.many_sites(folder),
        whole_runs.sweep(folder, release),
        whole_runs.ten_times(folder),
        whole_runs.world(folder),
        egs.national(folder),
    )
    loops = ratios(
        kernels.reserves(),
        kernels.prediction(),
        kernels.search(),
        kernels.nearest_site(),
        zarr_to_zarr(folder / "zarr"),
        kernels.cash_flows(),
        kernels.site_costs(),
        projects.projects(),
        egs.designs(),
    )
    by_stage, steps = stages.stages(folder / "stages")
    mapped_km2 = geodist.open_run(folder / "us").facts("capacity_map")["area_km2"]
    blocks = {
        "commands": [hardware(), "", *commands],
        "kernels": loops,
        "stages": table(stages.COLUMNS, by_stage),
        "estimates": table(
            ["Work", "Tasks", "On one worker", "On 100, estimated"], stages.on_100_workers(steps, mapped_km2)
        ),
    }
    page = PAGE.read_text(encoding="utf-8")
    for name, lines in blocks.items():
        before, rest = page.split(f"<!-- {name} -->\n")
        page = f"{before}<!-- {name} -->\n" + "\n".join(lines) + rest[rest.index("<!-- end -->") :]
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
