"""Whole commands with their default settings, each in a fresh process."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from benchmarks.kernels import NOMBRE_DE_JESUS
from benchmarks.measuring import Row, geodist_seconds, peak_of_run, stage_seconds, timed_row

RELEASE = "f612615"
EIGHT_STATES = ["--only=heat_pumps", "--set=agents.states=[CA,TX,FL,NY,PA,IL,OH,GA]"]
SWEPT_USD_FT = [14, 12, 10, 8, 16]


def checked_out_release(folder: Path) -> Path:
    """With its kernels compiled."""
    (code := folder / "release").mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", code], input=archive, check=True)
    geodist_seconds(["run", "example", "--out", code / "example", "--quiet"], code=code)
    return code


def _fresh(command: str, arguments: list[str], out: Path, **options) -> float:
    shutil.rmtree(out, ignore_errors=True)
    os.sync()  # or this run would pay for writing out the last one's files
    return geodist_seconds([command, *arguments, "--out", out, "--quiet"], **options)


def _size_gb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e9


def starts(folder: Path) -> Iterator[Row]:
    """It also compiles the kernels and fills the cache of imported data, for all that follows."""
    empty = {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    cold, warm = (_fresh("run", ["example"], folder / "example", environment=empty) for _ in range(2))
    yield timed_row("`example`", "the first time, which compiles the kernels", cold, warm)
    _fresh("run", ["example"], folder / "example")
    for study in ("us", "us_2026"):
        _fresh("run", [study, "--only=district_heat", "--only=heat_pumps", "--set=agents.states=[NV]"], folder / "warm")
        geodist_seconds(["check", study])


def against_the_release(folder: Path, release: Path) -> Iterator[Row]:
    """In turns, since the machine's speed drifts. It leaves the run of `us` in the folder."""
    runs = [("us", folder / "released", release), ("us", folder / "us", None), ("us_2026", folder / "us_2026", None)]
    turns = [[_fresh("run", [study], out, code=code) for study, out, code in runs] for _ in range(2)]
    print("released us, us and us_2026:", turns, flush=True)
    released, us, us_2026 = map(min, zip(*turns, strict=True))
    yield timed_row("`geodist run us`", f"release {RELEASE}", released, us, "2, then 4")
    yield timed_row("`geodist run us_2026`", f"`us` of release {RELEASE}", released, us_2026, "1, then 2")
    first = _fresh("run", ["us"], folder / "first", environment={"GEODIST_CACHE": str(folder / "empty")})
    yield timed_row("`geodist run us`", "with nothing imported yet", first, us)
    again = geodist_seconds(["run", "us", "--out", folder / "us", "--quiet"])
    yield timed_row("`us` again, in its finished folder", "the first run", us, again)
    before, now = _size_gb(folder / "released"), _size_gb(folder / "us")
    yield Row(
        "The folder of `us`",
        f"release {RELEASE}",
        f"{before:.2f} GB",
        f"{now:.2f} GB",
        now / before,
        "under 0.7, then 0.4",
    )
    for name in ("released", "us_2026", "first"):
        shutil.rmtree(folder / name)


def one_reservoir(folder: Path, release: Path) -> Iterator[Row]:
    def seconds(code: Path | None, kernels: str) -> float:
        environment = {"NUMBA_CACHE_DIR": str(folder / f"{kernels}-{bool(code)}")}
        return geodist_seconds(["reserves", NOMBRE_DE_JESUS], environment, code)

    for name, caches in (("the first time", ["a", "b", "c"]), ("again", ["a"] * 7)):
        turns = [(seconds(release, each), seconds(None, each)) for each in caches]
        released, ours = map(min, zip(*turns, strict=True))
        yield timed_row(f"`geodist reserves FILE`, {name}", f"release {RELEASE}", released, ours, "1.5, then 3")


def garbage_collector() -> Iterator[Row]:
    """The command line's settings of the collector stay only while they gain 5 % of a run."""
    arguments = ["reserves", NOMBRE_DE_JESUS]
    # Given its arguments, `main` takes the process for its caller's, and leaves the collector alone.
    untuned = ["-c", "import sys; from geodist.cli.main import main; sys.exit(main(sys.argv[1:]))"]
    turns = [(geodist_seconds(arguments, entry=untuned), geodist_seconds(arguments)) for _ in range(9)]
    default, tuned = map(min, zip(*turns, strict=True))
    yield timed_row("`geodist reserves FILE`", "with Python's default garbage collection", default, tuned, "1.05")


def two_workers(folder: Path) -> Iterator[Row]:
    def seconds(*workers: str) -> tuple[float, float]:
        whole, stages = (
            _fresh("run", ["us", *EIGHT_STATES, *workers], folder / "eight"),
            stage_seconds(folder / "eight"),
        )
        return whole, stages["agents"] + stages["heat_pumps"]

    turns = [(*seconds("--workers=1"), *seconds("--workers=2")) for _ in range(3)]
    one, its_stages, two, their_stages = map(min, zip(*turns, strict=True))
    yield timed_row("Heat pumps of eight states, on two workers", "one worker", one, two, "1.6, then 1.9")
    yield timed_row("and its two stages, without the start and the report", "one worker", its_stages, their_stages)


def schedulers(folder: Path) -> Iterator[Row]:
    """Why the default is a pool of processes, and not Dask's local cluster."""
    turns = [
        [_fresh("run", ["us_2026", f"--scheduler={kind}"], folder / "scheduler") for kind in ("local", "processes")]
        for _ in range(2)
    ]
    local, processes = map(min, zip(*turns, strict=True))
    yield timed_row("`us_2026` on `processes`", "on `local`", local, processes)
    shutil.rmtree(folder / "scheduler")


def many_sites(folder: Path) -> Iterator[Row]:
    """Points, and parcels of about 30 km², strewn over the contiguous US."""
    _fresh("run", ["us_2026"], run := folder / "sites")
    west, south = np.random.default_rng(0).uniform([[-122], [32]], [[-80], [47]], (2, 1000))
    lists = {
        "points": {"longitude": west, "latitude": south},
        "parcels": {"wkt": shapely.to_wkt(shapely.box(west, south, west + 0.06, south + 0.05))},
    }
    one = min(geodist_seconds(["site", run, "--at=-112.9,38.5"]) for _ in range(3))
    for name, columns in lists.items():
        pd.DataFrame(columns).to_csv(listed := folder / f"{name}.csv", index=False)
        many = min(geodist_seconds(["site", run, "--each", listed, "--to", folder / "ranked.xlsx"]) for _ in range(3))
        target = "under 5" if name == "points" else ""
        yield Row(
            f"`geodist site --each`, 1,000 {name}", "one point", f"{one:.3g} s", f"{many:.3g} s", many / one, target
        )
    shutil.rmtree(run)


def sweep(folder: Path, release: Path) -> Iterator[Row]:
    def first_and_further(values: list[int], code: Path | None = None) -> tuple[float, float]:
        one, every = (
            _fresh(
                "sweep",
                ["us", "--only=heat_pumps", f"--vary=heat_pumps.vertical_loop_usd_ft={each}"],
                folder / "sweep",
                code=code,
            )
            for each in (values[:1], values)
        )
        return one, (every - one) / (len(values) - 1)

    (first, further), (_, released) = first_and_further(SWEPT_USD_FT), first_and_further(SWEPT_USD_FT[:2], release)
    yield timed_row("Each further case of a national heat-pump sweep", "the first case", first, further, "3, then 10")
    yield timed_row("", f"a further case of release {RELEASE}", released, further)
    shutil.rmtree(folder / "sweep")


def ten_times(folder: Path) -> Iterator[Row]:
    """After `against_the_release`, whose models it applies."""
    stored = ["--only=capacity_map", f"--set=capacity_map.models={folder}/us/capacity_map/models"]
    cases = {
        "draws": (["--only=reserves"], ["--set=reserves.draws=1e7"]),
        "pixels": (stored, ["--set=capacity_map.pixel_m=79.057"]),
        "agents": (
            ["--only=heat_pumps", "--only=district_heat"],
            ["--set=agents.sample_share=0.2", "--set=agents.fewest_agents=30"],
        ),
    }
    for name, (usual_arguments, more) in cases.items():
        yield from _ten_times(name, ["us", *usual_arguments], more, folder)


def _ten_times(name: str, usual_arguments: list[str], more: list[str], folder: Path) -> Iterator[Row]:
    measured = []
    for arguments in (usual_arguments, usual_arguments + more):
        measured.append(peak_of_run(arguments, folder / "scaled"))
        shutil.rmtree(folder / "scaled")
    usual, larger = measured
    peaks, times = [f"{each.peak_gb:.2f} GB" for each in measured], [f"{each.seconds:.0f} s" for each in measured]
    yield Row(
        f"Ten times the {name}: peak memory",
        "usual size",
        *peaks,
        larger.peak_gb / usual.peak_gb,
        "under 1.2, then 1.1",
    )
    yield Row("and time", "", *times, larger.seconds / usual.seconds, "under 10")


def world(folder: Path) -> Iterator[Row]:
    """In turns with `us_2026`, after a coarse run that imports its data and compiles its kernels."""
    _fresh("run", ["world", "--set=temperatures.pixel_m=200000"], folder / "world")
    turns = [[_fresh("run", [study], folder / "world") for study in ("us_2026", "world")] for _ in range(2)]
    us_2026, ours = map(min, zip(*turns, strict=True))
    yield timed_row("`geodist run world`", "`us_2026`", us_2026, ours, "1")
    shutil.rmtree(folder / "world")
    yield from _ten_times("pixels of `world`", ["world"], ["--set=temperatures.pixel_m=6324.6"], folder)
