"""A finished stage goes only when its replacement is complete, and the user is told why anything is computed."""

import itertools
import shutil

import pytest

import geodist
from geodist import InputError, RunError
from tests.engine.stages import STAGES, computed, numbers, run
from tests.helpers import ROOT, modified_times

STUDY = {"first": None, "second": None, "other": None}
FIELDS = "name,volume_km3,temperature_c\nDry Lake,5,200\n"


@pytest.mark.parametrize(("switch", "error"), [("fail", RunError), ("interrupt", KeyboardInterrupt)])
def test_after_a_rerun_that_does_not_finish_the_old_results_stand_and_the_new_ones_resume(tmp_path, switch, error):
    run(STUDY, out := tmp_path / "run")
    (tmp_path / switch).touch()
    changed = STUDY | {"first": {"scale": 10}, "second": {"switches": str(tmp_path)}}
    with pytest.raises(error):
        run(changed, out, scheduler="sync")
    after = geodist.open_run(out)
    assert (numbers(after), numbers(after, "second")) == ([0, 1, 2, 3], [0, 1, 2, 3])
    assert after.manifest["settings"]["first"]["scale"] == 1
    assert after.status().set_index("stage")["replacement"][["first", "second"]].tolist() == ["complete", "unfinished"]
    assert not computed(lambda: run(STUDY, out))
    (tmp_path / switch).unlink()
    assert computed(lambda: run(changed, out)) == {"second", "report"}
    assert numbers(geodist.open_run(out)) == [0, 10, 20, 30]
    assert geodist.set_aside(out).empty


def test_a_new_library_and_ctrl_c_lose_nothing(tmp_path, monkeypatch):
    study = {"first": {"switches": str(tmp_path)}}
    run(study, out := tmp_path / "run")
    (tmp_path / "interrupt").touch()
    with monkeypatch.context() as patch:
        patch.setattr("numpy.__version__", "2.99.1")
        assert "to 2.99.1" in geodist.check(study, out=out, stages=STAGES)["first"][0].reason
        with pytest.raises(KeyboardInterrupt):
            run(study, out, scheduler="sync")
    assert numbers(geodist.open_run(out)) == [0, 1, 2, 3]
    assert not computed(lambda: run(study, out))


def test_a_run_killed_at_any_change_of_the_folder_loses_and_mixes_nothing(tmp_path, monkeypatch):
    from geodist.engine import folder

    old, new = ({"first": {"parts": 2, "scale": scale}, "second": {"parts": 2, "scale": scale}} for scale in (1, 10))
    run(old, finished := tmp_path / "finished")
    rename = folder._rename
    for count in itertools.count():
        shutil.copytree(finished, out := tmp_path / str(count))
        left = iter(range(count))

        def dying(*arguments, left=left):
            if "leases" not in arguments[-1] and next(left, None) is None:
                raise KeyboardInterrupt
            rename(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(folder, "_rename", dying)
            try:
                run(new, out, scheduler="sync")
                break
            except KeyboardInterrupt:
                pass
        shown = geodist.open_run(out)
        assert len({numbers(shown, stage)[1] for stage in shown.stages if stage != "report"}) <= 1
        assert not computed(lambda out=out: run(old, out))
        assert numbers(geodist.open_run(out), "second") == [0, 1]
    assert count > 30


def test_a_stage_that_the_study_no_longer_names_is_set_aside_and_comes_back(tmp_path, cli, caplog):
    caplog.set_level("INFO", "geodist")
    run(STUDY, tmp_path)
    assert run({"first": {"scale": 2}}, tmp_path).stages == ["first", "report"]
    assert "set aside other, second" in caplog.text
    assert not (tmp_path / "second").exists()
    assert "Set aside: first, other, report, second" in cli("status", tmp_path)[1]
    assert not computed(lambda: run(STUDY, tmp_path))
    assert numbers(geodist.open_run(tmp_path)) == [0, 1, 2, 3]

    run({"first": None}, tmp_path)
    assert "second" in cli("aside", tmp_path)[1]
    assert "Deleted" in cli("aside", tmp_path, "--clear")[1]
    assert cli("aside", tmp_path)[1] == "Nothing is set aside.\n"
    assert computed(lambda: run(STUDY, tmp_path)) == {"second", "other", "report"}


def test_reserves_into_a_run_folder_sets_its_stages_aside(tmp_path, cli):
    (tmp_path / "fields.csv").write_text(FIELDS)
    study = {"reserves": {"inputs": tmp_path / "fields.csv", "draws": 10}, "nems": None}
    geodist.run(study, out := tmp_path / "run", quiet=True)
    assert "Set aside: nems" in cli("reserves", tmp_path / "fields.csv", "--draws", 20, "--out", out)[2]
    assert not computed(lambda: geodist.run(study, out, quiet=True))


def test_studies_from_init_have_folders_of_their_own(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("north/site", "south/site", "2026", "Peña: 1"):
        cli("init", folder)
        assert cli("run", f"{folder}/study.yaml", "--only", "nems", "--no-report")[0] == 0
    assert {path.name for path in tmp_path.glob("runs/*")} == {"north-site", "south-site", "2026", "Peña_1"}
    with pytest.raises(InputError, match="name: found"):
        geodist.check({"name": "../elsewhere", "nems": None})


def test_two_unnamed_studies_in_one_folder_do_not_erase_each_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for scale in (1, 2):
        (tmp_path / str(scale)).mkdir()
        (tmp_path / f"{scale}/study.yaml").write_text(f"first: {{scale: {scale}}}")
        assert run(f"{scale}/study.yaml", None).url == str(tmp_path / "runs/study")
    assert not computed(lambda: run("1/study.yaml", None))
    assert numbers(geodist.open_run("runs/study")) == [0, 1, 2, 3]


def test_run_and_check_say_why(tmp_path, cli):
    shutil.copy(ROOT / "geodist/bundled/nems_sites.csv", sites := tmp_path / "sites.csv")
    (study := tmp_path / "study.yaml").write_text("nems: {sites: sites.csv}\nnational:")
    arguments = [study, "--out", tmp_path / "run"]
    assert "nems: to compute, because it has not been run yet" in cli("check", *arguments)[1]
    assert "because" not in cli("run", *arguments)[2]
    assert "nems: already computed" in cli("check", *arguments)[1]
    sites.write_text(sites.read_text() + "\n")
    changes = [*arguments, "--set", "seed=4", "--set", "nems.signal_margin=0.3"]
    for said in (cli("check", *changes)[1], cli("run", *changes)[2]):
        assert (
            "nems: to compute, because seed changed from 0 to 4, nems.signal_margin changed from 0.2 to 0.3, "
            f"the input nems.sites ({sites}) changed\n"
        ) in said
        assert "it rests on nems, which changed" in said


def test_only_after_a_failed_run_finishes_with_a_report(tmp_path, monkeypatch):
    monkeypatch.setattr("geodist.nems.stage._project", lambda *_: 1 / 0)
    with pytest.raises(RunError):
        run({"nems": None, "first": None}, tmp_path, scheduler="sync")
    assert run({"nems": None, "first": None}, tmp_path, only=["first"]).stages == ["first", "report"]


def test_a_project_moves_with_its_inputs(tmp_path):
    (project := tmp_path / "here").mkdir()
    (project / "input.txt").write_text("one")
    (project / "study.yaml").write_text("first: {source: input.txt}")
    run(project / "study.yaml", project / "run")
    project = project.rename(tmp_path / "there")
    before = modified_times(project)
    run(project / "study.yaml", project / "run")
    assert modified_times(project) == before


def test_a_sweep_computes_only_new_values_and_loses_no_old_ones(tmp_path, caplog, no_sweep_report):
    def sweep(*limits):
        caplog.clear()
        vary = {"nems.yearly_limit_mw": list(limits)}
        results = geodist.sweep({"nems": None}, tmp_path, vary=vary, quiet=True).table("sweep/results")
        rows = results.query("state == 'US' and year == 2000 and metric == 'quantity_mw'")
        return list(rows["value"]), caplog.text.count("): 2 stages computed")

    caplog.set_level("INFO", "geodist")
    assert sweep(10, 20) == ([100, 200], 2)  # ten sites are under the signal
    assert sweep(5, 10, 20) == ([50, 100, 200], 1)
    assert geodist.set_aside(tmp_path).empty
    assert sweep(20) == ([200], 0)
    assert sweep(10, 5) == ([100, 50], 0)


def test_a_sweep_that_fails_leaves_the_earlier_one(tmp_path, no_sweep_report):
    def sweep(**first):
        study, vary = {"nems": None, "first": first}, {"nems.yearly_limit_mw": [10 * first.get("scale", 1), 30]}
        return geodist.sweep(study, tmp_path / "sweep", vary=vary, stages=STAGES, quiet=True)

    before = sweep().table("sweep/results")
    (tmp_path / "fail").touch()
    with pytest.raises(RunError):
        sweep(scale=2, switches=str(tmp_path))
    assert geodist.open_run(tmp_path / "sweep").table("sweep/results").equals(before)
    assert numbers(geodist.open_run(tmp_path / "sweep/cases/0001")) == [0, 1, 2, 3]
