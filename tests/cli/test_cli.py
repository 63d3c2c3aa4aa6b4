import os
import pty
import subprocess
import sys

import pytest

from geodist.study.loading import load_study
from tests.helpers import GEODIST, shell


def test_help_imports_no_heavy_package():
    imported = subprocess.run(
        [sys.executable, "-X", "importtime", *GEODIST[1:], "--help"], capture_output=True, text=True
    )
    assert "sweep" in imported.stdout
    assert not {"numpy", "pandas", "dask", "pydantic", "numba"} & {
        line.split()[-1] for line in imported.stderr.splitlines()
    }


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "exmple"],
        ["check", "example", "--set", "seed"],
        ["status", "nowhere"],
        ["reserves", "none.csv"],
        ["data", "export", "public:none", "x.csv"],
    ],
)
def test_bad_input_exits_with_2_and_one_message(cli, arguments):
    status, out, errors = cli(*arguments)
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert errors.startswith("geodist: error: ")


def test_check_shows_the_plan_and_writes_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = cli("check", "example", "--only", "supply_curve", "--with", "improved")
    assert status == 0
    assert out.splitlines()[1].split()[:2] == ["capacity_map", "16"]
    assert not list(tmp_path.iterdir())


def test_init_copies_a_study_and_overwrites_nothing(cli, tmp_path):
    assert [cli("init", "us", tmp_path)[0], cli("init", tmp_path)[0]] == [0, 2]
    assert load_study(tmp_path / "study.yaml").sections == load_study("us").sections


def test_an_exported_data_set_is_a_working_input(cli, tmp_path):
    exported = {
        "capacity_map.plants": ("plants", "xlsx"),
        "capacity_map.regional_heat_flow": ("heat_flow", "tif"),
        "district_heat.egs": ("egs", "geojson"),
        "agents.tracts": ("tracts", "csv"),
    }
    for name, ending in exported.values():
        assert cli("data", "export", f"synthetic:{name}", tmp_path / f"{name}.{ending}")[0] == 0
    status, out, _ = cli(
        "check", "example", *(f"--set={key}={tmp_path}/{name}.{ending}" for key, (name, ending) in exported.items())
    )
    assert status == 0
    assert "1,200 tracts" in out
    assert "320 EGS cells" in out
    assert "synthetic:egs" in cli("data", "list")[1]


@pytest.mark.slow
def test_a_terminal_gets_bars_and_a_log_plain_lines(tmp_path):
    command = [*GEODIST, "run", "example", "--only", "nems", "--no-report", "--out"]
    log = subprocess.run(
        [*command, tmp_path / "logged", "--scheduler", "local", "--workers", "1"], capture_output=True, text=True
    )
    assert "(NEMS): done in" in log.stderr
    assert "\x1b" not in log.stderr + log.stdout
    assert f"Outputs: {tmp_path}/logged" in log.stdout
    assert "complete" in shell(*GEODIST, "status", tmp_path / "logged")

    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*command, tmp_path / "watched"], stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        shown = b""
        try:
            while block := os.read(ours, 4096):
                shown += block
        except OSError:  # how Linux says that the other end has closed
            pass
    assert b"(NEMS): building the supply curves" in shown
    assert b"\x1b[" in shown
