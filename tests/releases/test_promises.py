"""A program written against a release keeps working, and what it stored opens whole."""

import json
import pkgutil
import re
import shutil
import tarfile

import numpy as np
import pandas as pd
import pytest
import rasterio

import geodist
from geodist import InputError
from geodist.data.catalog import DATASETS
from geodist.heat_pumps import audit_agent
from geodist.study import CONFIGS
from tests.engine.stages import computed
from tests.helpers import modified_times
from tests.releases import interface, record

# Correcting a wrong result is no break. The law of 2016 gave businesses 10 %, not 30 %.
CORRECTED_DEFAULTS = {"heat_pumps.tax_credit"}


@pytest.fixture(scope="module", params=sorted(record.HERE.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text()) | {"archive": request.param.with_suffix(".tar.xz")}


@pytest.fixture
def stored(release, tmp_path):
    with tarfile.open(release["archive"]) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "run"


def broken_calls(before, now):
    """The ways in which a call that fitted `before` would not fit `now`."""
    old, new = ([each.split() for each in arguments] for arguments in (before, now))
    by_name, positional = {name: rest for name, *rest in new}, [name for name, kind, *_ in new if "positional" in kind]
    for place, (name, kind, *required) in enumerate(old):
        if name not in by_name:
            yield f"{name} is gone"
        elif "positional" in kind and positional[place : place + 1] != [name]:
            yield f"{name} has moved"
        elif by_name[name][1:] and not required:
            yield f"{name} is now required"
    yield from (
        f"{name} is new and required"
        for name, _, *required in new
        if required and name not in [each[0] for each in old]
    )


def test_the_comparison_of_arguments_notices_each_kind_of_break():
    before = interface.arguments_of(lambda a, b=1, *, c=2: None)
    assert not list(broken_calls(before, interface.arguments_of(lambda a, b=1, d=3, *, c=2, e=4: None)))
    for changed in (
        lambda a, *, c=2: 0,
        lambda a, d=3, b=1, *, c=2: 0,
        lambda a, b, *, c=2: 0,
        lambda a, b=1, *, c=2, d: 0,
    ):
        assert list(broken_calls(before, interface.arguments_of(changed)))


def test_released_names_take_their_released_arguments(release):
    problems = []
    for name, before in release["names"].items():
        try:
            value = pkgutil.resolve_name(name)
        except (AttributeError, ImportError):
            problems.append(f"{name} is gone")
            continue
        if before:
            problems += [f"{name}: {each}" for each in broken_calls(before, interface.arguments_of(value))]
    assert problems == []


def test_released_commands_flags_studies_and_data_sets_remain(release):
    now = interface.flags()
    assert [
        (command, flag) for command, flags in release["flags"].items() for flag in flags if flag not in now[command]
    ] == []
    assert set(release["bundled"]) <= {path.stem for path in CONFIGS.glob("*.yaml")}
    assert set(release["data_sets"]) <= set(DATASETS)


def test_released_study_keys_remain_with_their_defaults(release):
    now = json.loads(json.dumps(interface.study_keys()))
    assert {
        key for key, default in release["study_keys"].items() if now.get(key, "gone") != default
    } == CORRECTED_DEFAULTS


def test_a_stored_run_opens_unchanged_and_exports_and_audits(release, stored, tmp_path, cli):
    before, run = modified_times(stored), geodist.open_run(stored)
    assert set(run.status()["state"]) == {"complete"}
    assert [list(each) for each in run.headlines()] == release["headlines"]
    assert interface.columns(run) | interface.columns(geodist.open_run(tmp_path / "sweep")) == release["columns"]
    for name, sums in record.sums(run).items():
        assert sums == pytest.approx(release["sums"][name]), name
    for agent_id, net_usd in release["audits"].items():
        np.testing.assert_allclose(audit_agent(run, int(agent_id), 2016)["net_usd"], net_usd)
        assert cli("audit", stored, agent_id, "--year", 2016)[0] == 0
    tract = run.table("district_heat/offers")["tract"].iloc[0]
    assert cli("curves", stored, tract, "--year", 2018, "--to", tmp_path / "curves.png")[0] == 0
    for kind in ("csv", "xlsx", "tif"):
        assert cli("export", stored, "--to", tmp_path / "out", "--format", kind)[0] == 0
    exported = pd.read_csv(tmp_path / "out/national_summary.csv")
    assert exported["value"].sum() == pytest.approx(release["sums"]["national/summary"]["value"])
    with rasterio.open(tmp_path / "out/capacity_map_capacity_mean_mw.tif") as raster:
        np.testing.assert_array_equal(raster.read(1), run.grid()["mean_mw"])
    assert modified_times(stored) == before


@pytest.mark.parametrize("name", ["run", "sweep", "sweep/cases/0002"])
@pytest.mark.slow
def test_a_report_brings_a_stored_folder_to_the_present_format_and_changes_no_result(stored, name):
    folder = stored.parent / name
    (folder / "report.html").unlink(missing_ok=True)
    results = {
        path: at for path, at in modified_times(folder).items() if re.search(r"\.(parquet|zarr)(/|$)", str(path))
    }
    sums = record.sums(geodist.open_run(folder))
    geodist.write_report(folder)
    run = geodist.open_run(folder)
    assert (run.manifest["format_version"], set(run.status()["state"])) == (2, {"complete"})
    assert results.items() <= modified_times(folder).items()
    assert record.sums(run) == sums
    assert all(f'id="{stage}"' in (folder / "report.html").read_text() for stage in run.stages if stage != "report")

    part = next(
        path for path in results if path.suffix == ".parquet" and path.relative_to(folder).parts[0] in run.stages
    )
    part.write_bytes(bytes(part.stat().st_size))
    assert "damaged" in set(geodist.open_run(folder).status()["state"])


def test_stored_models_give_their_stored_map(stored, tmp_path):
    models = {"capacity_map.models": stored / "capacity_map/models"}
    again = geodist.run(
        "example", tmp_path / "again", overrides=record.TINY | models, only="capacity_map", quiet=True, report=False
    )
    for name in ("mean_mw", "p10_mw", "p50_mw", "p90_mw"):
        np.testing.assert_allclose(again.grid()[name], geodist.open_run(stored).grid()[name], rtol=1e-5)


@pytest.mark.slow
def test_the_released_study_runs_again_in_its_folder_with_every_released_column(release, stored):
    record.store_tracts()
    released = geodist.open_run(stored)
    released_stages = set(released.stages)
    # A correction: the temperature baseline was never held out, though the release filed it so.
    predictions = released.table("capacity_map/predictions").query(
        "model != 'temperature_only' or scoring == 'in_sample'"
    )
    run = geodist.run("example", stored, overrides=record.TINY, quiet=True)
    sweep = geodist.sweep("example", stored.parent / "sweep", **record.SWEEP, quiet=True)
    now = interface.columns(run) | interface.columns(sweep)
    assert [(name, each) for name, names in release["columns"].items() for each in names if each not in now[name]] == []
    # The same numbers, on whichever Python this is.
    for name in ("reserves/summary", "supply_curve/cells", "nems/segments"):
        assert release["sums"][name] == pytest.approx(
            {key: record.sums(run)[name][key] for key in release["sums"][name]}
        )
    assert list(run.table("capacity_map/predictions")["predicted_mw"]) == pytest.approx(
        list(predictions["predicted_mw"])
    )
    assert set(geodist.set_aside(stored)["stage"]) == released_stages
    assert not computed(lambda: geodist.run("example", stored, overrides=record.TINY, quiet=True))


def test_a_stored_run_that_lost_its_hidden_folder_gets_one_answer(stored):
    shutil.rmtree(stored / ".geodist")
    for action in (lambda: geodist.open_run(stored), lambda: geodist.run({"nems": None}, stored)):
        with pytest.raises(InputError, match=r"copied without its hidden \.geodist"):
            action()
