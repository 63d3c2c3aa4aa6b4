import json
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import geodist
from geodist import InputError, RunError
from geodist.engine import environment
from tests.engine.stages import run
from tests.helpers import modified_times, rerun, run_small, wait_until

STUDY = {"first": None, "second": None, "other": None}


def recomputed(out, action):
    """The stages, or files, that an action wrote."""
    before = modified_times(out)
    action()
    changed = [path.relative_to(out) for path, time in modified_times(out).items() if before.get(path) != time]
    return {str(path) for path in changed if path.suffix == ".parquet"}, {
        path.parts[0] for path in changed if path.suffix == ".parquet"
    }


def test_a_second_run_of_the_example_writes_nothing(small_run):
    before = modified_times(small_run.url)
    run_small(small_run.url)
    assert modified_times(small_run.url) == before


def test_a_changed_setting_reruns_its_stage_and_those_after_and_leaves_no_stale_file(tmp_path):
    run(STUDY, tmp_path)
    (mine := tmp_path / "first" / "my notes.txt").write_text("keep")
    assert recomputed(tmp_path, lambda: run(STUDY | {"first": {"parts": 2}}, tmp_path))[1] == {"first", "second"}
    assert sorted(path.name for path in (tmp_path / "first/numbers.parquet").iterdir()) == ["0.parquet", "1.parquet"]
    assert run({"other": None}, tmp_path).stages == ["other", "report"]
    assert not (tmp_path / "second").exists()
    assert mine.read_text() == "keep"


def test_a_changed_input_seed_or_code_reruns(tmp_path, monkeypatch):
    (source := tmp_path / "input.txt").write_text("one")
    out, study = tmp_path / "run", STUDY | {"other": {"source": source}}
    run(study, out)
    source.write_text("two")
    assert recomputed(out, lambda: run(study, out))[1] == {"other"}
    assert recomputed(out, lambda: run(study | {"seed": 5}, out))[1] == set(STUDY)
    digests = environment._file_digests() | {"finance.py": "edited"}
    monkeypatch.setattr(environment, "_file_digests", lambda: digests)
    assert recomputed(out, lambda: run(study | {"seed": 5}, out))[1] == set(STUDY)


def test_only_keeps_other_stages_unless_what_they_rest_on_changes(tmp_path):
    run(STUDY, tmp_path)
    assert set(run(STUDY | {"first": {"parts": 2}}, tmp_path, only=["first"]).stages) == {"first", "other", "report"}


def test_a_run_without_a_report_keeps_no_stale_one_and_can_add_it_later(tmp_path):
    run(STUDY, tmp_path)
    assert "report" in run(STUDY, tmp_path, report=False).stages
    assert "report" not in run(STUDY | {"seed": 5}, tmp_path, report=False).stages
    assert not (tmp_path / "report.html").exists()
    geodist.write_report(tmp_path)
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    "damage",
    [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:100])],
    ids=["deleted", "truncated"],
)
def test_a_damaged_part_is_noticed_and_it_alone_is_computed_again(tmp_path, cli, damage):
    run(STUDY, tmp_path)
    damage(tmp_path / "first/numbers.parquet/1.parquet")
    with pytest.raises(InputError, match="unfinished or damaged"):
        geodist.open_run(tmp_path).table("first/numbers")
    assert "damaged" in cli("status", tmp_path)[1]
    assert recomputed(tmp_path, lambda: run(STUDY, tmp_path))[0] == {"first/numbers.parquet/1.parquet"}


def test_damage_to_real_outputs_is_repaired(small_run, tmp_path):
    out = rerun(small_run, tmp_path).url
    damaged = [
        "capacity_map/capacity.zarr/p50_mw/0.1",
        "district_heat/tracts.parquet/state=XA/part-00000.parquet",
        "report.html",
    ]
    for name in damaged:
        open(f"{out}/{name}", "wb").close()
    run_small(out)
    for name in damaged:
        assert small_run.place("report").read_bytes(f"../{name}") == geodist.open_run(out).place("report").read_bytes(
            f"../{name}"
        )


@pytest.mark.parametrize("scheduler", ["sync", "threads"])
def test_a_task_that_raises_is_named_and_nothing_partial_looks_complete(tmp_path, scheduler):
    (tmp_path / "fail").touch()
    out, study = tmp_path / "run", STUDY | {"first": {"switches": str(tmp_path)}}
    with pytest.raises(RunError, match="stage first, task count-2: ZeroDivisionError: as asked"):
        run(study, out, scheduler=scheduler)
    broken = geodist.open_run(out)
    assert broken.status().set_index("stage").loc[["first", "second"], "state"].tolist() == ["unfinished"] * 2
    assert not broken.manifest["stages"]["first"]["complete"]
    assert "first/numbers" not in broken.tables
    (tmp_path / "fail").unlink()
    assert sorted(run(study, out).table("first/numbers")["number"]) == [0, 1, 2, 3]


def test_stages_overlap_and_a_second_run_on_the_folder_is_refused(tmp_path):
    (tmp_path / "wait").touch()
    out, study = tmp_path / "run", {name: {"switches": str(tmp_path)} for name in ("first", "other")}
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run, study, out, workers=2)
        try:
            wait_until(lambda: len(list(tmp_path.glob("* reached"))) == 2)
            assert set(geodist.open_run(out).status()["state"]) == {"running"}
            with pytest.raises(InputError, match="in use by another run"):
                run(study, out)
        finally:
            (tmp_path / "wait").unlink()
        assert "other" in running.result().stages


def test_a_folder_of_someones_files_is_refused_untouched(tmp_path):
    (tmp_path / "thesis.docx").write_text("mine")
    for out in (tmp_path, tmp_path / "thesis.docx"):
        with pytest.raises(InputError, match=r"holds other files \(thesis|is a file"):
            run(STUDY, out)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.docx"]


def test_a_later_format_is_refused(tmp_path):
    manifest = run(STUDY, tmp_path).manifest
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))
    for action in (lambda: geodist.open_run(tmp_path), lambda: run(STUDY, tmp_path)):
        with pytest.raises(InputError, match="upgrade geodist"):
            action()


def test_the_manifest_records_settings_versions_and_each_input(small_run):
    manifest = small_run.manifest
    inputs = {item["key"]: item for item in manifest["inputs"]}
    assert (
        manifest["format_version"],
        manifest["settings"]["seed"],
        manifest["settings"]["heat_pumps"]["loan_rate"],
    ) == (2, 1, 0.06)
    assert manifest["versions"]["python"] == sys.version.split()[0]
    assert {item["standing"] for item in inputs.values()} == {"published", "substitute", "assumed", "synthetic"}
    assert len(inputs["reserves.inputs.0"]["sha256"]) == 64
    assert [stage for stage in small_run.stages if not small_run.is_synthetic(stage)] == ["reserves", "nems", "report"]
