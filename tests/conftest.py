import gc
import os
import shutil
import socket
from pathlib import Path

import pytest
from filelock import FileLock

import geodist
from geodist.cli.main import main
from tests.helpers import FEW_AGENTS, TRACT_STAGES, run_small

_FOLDERS = {name: os.environ.get(name) for name in ("GEODIST_DATA", "GEODIST_SAMPLES")}
# For every process that the tests start. glibc keeps freed memory, and so need not fetch each array's pages anew.
_ENVIRONMENT = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": "1000000000",
    "MALLOC_TRIM_THRESHOLD_": "1000000000",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
# The first two fill the caches of public files and of kernels. The rest are long, and would leave a core idle if last.
_FIRST_FILES = [
    "data/test_mirror.py",
    "report/test_browser.py",
    "report/test_report.py",
    "test_real_power.py",
    "heat_pumps/test_real.py",
    "engine/test_cluster.py",
    "test_project.py",
    "test_guides.py",
    "releases/test_promises.py",
    "engine/test_processes.py",
    "engine/test_object_storage.py",
    "test_api.py",
    "engine/test_workers.py",
    "engine/test_interrupts.py",
    "test_combined.py",
]


def pytest_addoption(parser):
    parser.addoption(
        "--slow", action="store_true", help="also run the tests of clusters, storage servers and packaging"
    )


def pytest_configure():
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    gc.set_threshold(100_000)  # as the command line does


def pytest_collection_modifyitems(items):
    places = {Path(__file__).parent / name: place for place, name in enumerate(_FIRST_FILES)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not (item.config.getoption("--slow") or _FOLDERS["GEODIST_DATA"]):
        pytest.skip("slow: runs with `make test SLOW=1`, or whenever GEODIST_DATA is set")


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory, request):
    """One temporary folder for all of pytest-xdist's workers."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if hasattr(request.config, "workerinput") else own


@pytest.fixture(scope="session", autouse=True)
def isolated(shared_folder):
    """No test reads the user's cache or real data that it did not ask for, and none looks up another host."""

    def loopback_only(host, *arguments, look_up=socket.getaddrinfo, **options):
        assert host in ("127.0.0.1", "localhost"), f"a test tried to reach {host}"
        return look_up(host, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", loopback_only)
        patch.delenv("GEODIST_DATA", raising=False)
        patch.delenv("GEODIST_TRACEBACK", raising=False)
        patch.setenv("GEODIST_CACHE", str(shared_folder / "cache"))
        patch.setenv("no_proxy", "127.0.0.1")
        yield


def _folder(variable, what):
    if not _FOLDERS[variable] or not Path(_FOLDERS[variable]).is_dir():
        pytest.skip(f"needs {what}, which are not part of the project: set {variable} to their folder")
    return Path(_FOLDERS[variable]).absolute()


@pytest.fixture(scope="session")
def data():
    return _folder("GEODIST_DATA", "the public files")


@pytest.fixture(scope="session")
def samples():
    return _folder("GEODIST_SAMPLES", "other tools' sample files")


@pytest.fixture(scope="session")
def small_run(shared_folder):
    """The small example, finished. Tests only read it. The first worker computes it, and the others find it done."""
    with FileLock(shared_folder / "small.lock"):
        return run_small(shared_folder / "small/run")


def _real_run(out, data, **options):
    with FileLock(out.with_suffix(".lock")):
        return geodist.run("us_2026", out, data=data, scheduler="sync", quiet=True, report=False, **options)


@pytest.fixture(scope="session")
def real_power_run(shared_folder, data):
    """The power stages of `us_2026`, with no report. Tests only read it, or start from a copy.

    The lease guide has the same reserves, projects and hidden systems, and so need not compute them.
    """
    changes = {"projects.most_draws": 5000, "egs.pixel_m": 4000, "supply_curve.cell_km": 20}
    changes |= dict.fromkeys(("agents", *TRACT_STAGES), False)
    return _real_run(shared_folder / "real_power", data, overrides=changes)


@pytest.fixture(scope="session")
def real_heat_run(shared_folder, data):
    """The heat stages of `us_2026`, with few agents and no report. Tests only read it, or start from a copy."""
    changes = FEW_AGENTS | {"heat_pumps.agent_years": [2026], "heat_pumps.ranges": False}
    changes |= {"district_heat.compete": False}
    return _real_run(shared_folder / "real_heat", data, overrides=changes, only=TRACT_STAGES)


@pytest.fixture
def no_sweep_report(monkeypatch):
    """A sweep's report is left empty, for the tests that do not read it."""
    monkeypatch.setattr(
        "geodist.pipeline.sweeps.report_plan", lambda *_: geodist.Plan("", lambda job: geodist.Outcome())
    )


@pytest.fixture
def cli(capsys):
    """Call the command line; give its exit status, output and errors."""

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=quiet) as launched:
        yield launched
