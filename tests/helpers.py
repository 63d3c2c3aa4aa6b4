"""What many tests share."""

import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pyogrio
import rasterio
import shapely

import geodist
from geodist.io.crs import WGS84, project

ROOT = Path(__file__).parents[1]
PEERS = ROOT / "tests/peers"
GEODIST = [sys.executable, "-m", "geodist"]
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
    "protocol": "tcp://",
}

# The example study, cut down to a few seconds. tests/test_combined.py runs the stages that are left out.
SMALL = {
    "projects": False,
    "hidden_systems": False,
    "egs": False,
    "reserves.draws": 20_000,
    "capacity_map.pixel_m": 2000,
    "capacity_map.tile_pixels": 128,
    "capacity_map.training.search": {
        "max_depth": [2, 3],
        "learning_rate": 0.2,
        "n_estimators": 25,
        "min_child_weight": 1,
    },
    "capacity_map.training.compare": False,
    "capacity_map.training.folds": 3,
    "agents.sample_share": 0.002,
    "agents.agents_per_task": 2500,
    "heat_pumps.agent_years": [2014, 2030],
}
FEW_AGENTS = {
    "agents.sample_share": 0,
    "agents.fewest_agents": 1,
    "agents.fewest_county_agents": 20,
    "agents.agents_per_task": 10**6,
}
TRACT_STAGES = ["heat_pumps", "district_heat"]


def run_small(out, overrides=None, **options):
    return geodist.run("example", out, overrides=SMALL | (overrides or {}), quiet=True, **options)


def rerun(finished, tmp_path, overrides=None, report=False, scheduler="sync", **options):
    """The small study with changes, starting from a copy of a finished run. One thread takes the least work."""
    shutil.copytree(finished.url, out := tmp_path / "rerun", dirs_exist_ok=True)
    return run_small(out, overrides, report=report, scheduler=scheduler, **options)


def in_order(table):
    keys = [name for name in table if table[name].dtype.kind != "f"]
    return table.sort_values(keys, kind="stable", ignore_index=True)


def assert_same_outputs(first, second, stages=None):
    """To the bit."""
    names = [name for name in first.tables if stages is None or name.split("/")[0] in stages]
    assert names
    assert set(names) <= set(second.tables)
    for name in names:
        pd.testing.assert_frame_equal(
            in_order(first.table(name)), in_order(second.table(name)), check_exact=True, obj=name
        )
    for name in (name for name in first.grids if stages is None or name.split("/")[0] in stages):
        assert first.grid(name).equals(second.grid(name)), name


def modified_times(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*") if path.is_file()}


def write_raster(path, values, transform, crs, **options):
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", driver="GTiff", transform=transform, crs=crs, **shape, **options) as raster:
        raster.write(values, 1)
    return str(path)


def write_points(path, name="Peña", **options):
    shapes = shapely.to_wkb(shapely.points([[-118, 39]]))
    pyogrio.raw.write(
        str(path), shapes, [np.array([name], object)], ["name"], crs=WGS84, geometry_type="Point", **options
    )
    return path


def degrees_of(grid, window=None):
    """The longitude and latitude of each pixel."""
    window = window or grid.whole
    return project(grid.crs, WGS84, *np.meshgrid(grid.x(window.columns), grid.y(window.rows)))


def forked_workers():
    """Dask's settings for workers that are forked with the libraries loaded, which spares each of them the imports."""
    from distributed.utils import get_mp_context

    settings = {"distributed.worker.multiprocessing-method": "forkserver"}
    stages = [f"geodist.{name}.stage" for name in ("reserves", "capacity_map", "supply_curve", "agents", *TRACT_STAGES)]
    libraries = ["distributed", "dask_ml.model_selection", "numba", "xgboost", "pytest"]
    with dask.config.set(settings):
        get_mp_context().set_forkserver_preload([*libraries, *stages, "geodist.report.atlas"])
    return settings


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return found


def shell(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def follow(page, cli, capsys):
    """Do as a page of the manual says, in the working folder.

    A block whose fence names a file is saved under that name, and Python and `console` blocks are run. Each part of
    a `text` block must be in what the block before it printed.
    """
    blocks = re.findall(
        r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )
    printed, scope = None, {}
    for language, filename, code in blocks:
        if filename:
            Path(filename).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, scope)
            printed = capsys.readouterr().out
        for line in code.splitlines() if language == "console" else ():
            status, printed, errors = cli(*shlex.split(line, comments=True)[1:])
            assert status == 0, errors
        for shown in code.split("\n\n") if language == "text" else ():
            assert " ".join(shown.split()) in " ".join(printed.split()), f"{shown}\nis not in\n{printed}"
    assert printed is not None


ONE_TRACT = {
    "tracts": "tract,state,longitude,latitude,land_km2,households\n32001000100,NV,-118,39.5,4,1000",
    "counties": "county,climate_zone,price_region\n32001,5B,west",
    "stock": "county,sector,building_type,buildings\n32001,residential,house,1",
    "surveys": (
        "record,sector,building_type,weight,floor_ft2,owner_occupied,space_heat_site_kwh,space_heat_fuel,space_heat_equipment,"
        "space_cool_site_kwh,water_heat_site_kwh,water_heat_fuel\n"
        "1,residential,house,1,2000,yes,25000,propane,propane_furnace,0,5000,electricity"
    ),
    "prices": "price_region,sector,fuel,year,price_usd_mwh\n"
    + "".join(
        f"west,{sector},{fuel},2012,{price}\n"
        for sector in ("residential", "commercial")
        for fuel, price in {"electricity": 120, "natural_gas": 30, "propane": 150}.items()
    ),
}


def as_files(folder, tables):
    """Write each table, and give the paths by name."""
    for name, written in tables.items():
        (folder / f"{name}.csv").write_text(written)
    return {name: folder / f"{name}.csv" for name in tables}


def explained(run, stage):
    """A stage's headlines with all their parts, as one text."""
    return " ".join(answer.in_full() for name, answer in run.answers() if name == stage)
