import os
import signal
import subprocess

import psutil
import pytest

import geodist
from geodist import InputError, Outcome, Plan, RunError, Section, Stage
from geodist.data.inputs import Inputs
from geodist.engine.job import SCRATCH
from geodist.pipeline import prepared_scheduler
from geodist.study import load_study
from tests.engine.stages import numbers, run
from tests.helpers import GEODIST, assert_same_outputs, run_small, wait_until


def own_stage(steps, out, **options):
    stage = Stage("own", Section, lambda *_: Plan("", lambda job: steps(job) or Outcome()))
    return geodist.run({"own": None}, out, stages=[stage], quiet=True, report=False, **options)


@pytest.mark.slow
def test_processes_give_the_tables_of_threads(small_run, tmp_path):
    found = run_small(tmp_path, scheduler="processes", workers=2, report=False)
    assert_same_outputs(small_run, found, found.stages)


def test_a_failure_names_its_task_and_the_next_run_goes_on(tmp_path):
    (switch := tmp_path / "fail").touch()
    study, options = {"first": {"switches": str(tmp_path)}}, {"scheduler": "processes", "workers": 2, "report": False}
    with pytest.raises(RunError) as failure:
        run(study, tmp_path / "run", **options)
    assert str(failure.value) == "stage first, task count-2: ZeroDivisionError: as asked"
    switch.unlink()
    assert numbers(run(study, tmp_path / "run", **options)) == [0, 1, 2, 3]


def test_bad_input_and_a_dead_worker_are_told_apart(tmp_path):
    def refuse(task):
        raise InputError("row 3 is wrong", "so is row 4")

    with pytest.raises(InputError) as failure:
        own_stage(lambda job: job.submit("read", refuse), tmp_path, scheduler="processes", workers=1)
    assert failure.value.problems == ("own: row 3 is wrong", "own: so is row 4")
    with pytest.raises(RunError, match="a worker died; is memory short"):
        own_stage(lambda job: job.submit("die", lambda task: os._exit(9)), tmp_path, scheduler="processes", workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_a_stopped_command(how, tmp_path):
    command = [*GEODIST, "run", "example", "--only=reserves", "--set=reserves.draws=2e6", "--scheduler=processes"]
    with subprocess.Popen(
        [*command, "--out", tmp_path],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as driver:
        wait_until(lambda: list(tmp_path.glob(".geodist/drafts/*/.tasks/draws-*")))
        children = psutil.Process(driver.pid).children(recursive=True)
        (os.killpg if how == signal.SIGINT else os.kill)(driver.pid, how)  # a terminal tells the whole group
        errors = driver.communicate(timeout=60)[1]
    assert driver.returncode == (130 if how == signal.SIGINT else -how)
    assert "Traceback" not in errors
    assert len(children) >= 2
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(children, 10)[1])


def test_the_command_line_takes_processes_for_a_large_study_with_work_to_do(monkeypatch):
    monkeypatch.setattr("geodist.engine.processes.import_ahead", lambda modules: None)
    chosen = [
        prepared_scheduler(kind, load_study(study), lacking, Inputs())
        for kind, study, lacking in (
            ("auto", "us", ["nems"]),
            ("auto", "us", []),
            ("auto", "example", ["agents"]),
            ("threads", "us", ["agents"]),
        )
    ]
    assert chosen == ["processes", "threads", "threads", "threads"]


def test_scratch_files_go_with_the_stage_and_are_made_again_to_mend_it(tmp_path):
    def steps(job):
        job.store("first", {f"{SCRATCH}/word": b"kept", "scratch/mine": b"a user's own"})
        job.submit("second", lambda task: task.write({"result": task.read_bytes(f"{SCRATCH}/word")}))

    for _ in range(2):
        own_stage(steps, tmp_path)
        assert sorted(path.name for path in (tmp_path / "own").iterdir()) == ["_record.json", "result", "scratch"]
        assert not list(tmp_path.rglob("word"))
        assert (tmp_path / "own/result").read_bytes() == b"kept"
        (tmp_path / "own/result").write_bytes(b"torn")
