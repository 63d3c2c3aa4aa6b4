"""Progress in the user's words on the screen, and in the engine's in the log."""

import re

import geodist
from geodist.study.stages import built_in_stages


def test_the_screen_has_titles_and_phrases_and_the_log_names_and_tasks(tmp_path, capsys, caplog, monkeypatch):
    def steps(job):
        job.start("layout", lambda task, part: None, {"all": 0})
        job.map("log-2030", lambda task, part: None, dict.fromkeys("abc"))
        job.submit("unnamed", lambda task: None)
        return geodist.Outcome()

    monkeypatch.setattr("geodist.engine.progress._SECONDS_BETWEEN_LINES", -1)
    caplog.set_level("INFO", "geodist")
    plan, outputs = geodist.Plan("3 wells", steps), geodist.Outputs(title="Well logs")
    stage = geodist.Stage("logs", geodist.Section, lambda *_: plan, outputs, steps={"log": "reading the logs"})
    geodist.run({"logs": None}, tmp_path, stages=[stage], workers=1, report=False)
    assert re.sub(r"\d\d:\d\d:\d\d |(?<=done) in .* s", "", capsys.readouterr().err).splitlines() == [
        "running study on this machine, with one worker",
        "Well logs: 3 wells",
        "Well logs: reading the logs",
        *(f"Well logs: reading the logs, {percent}%" for percent in (25, 50, 75)),
        "Well logs: unnamed",
        "Well logs: done",
    ]
    assert re.search(r"logs: done in .* \(5 tasks computed, 0 kept\)", caplog.text)


def test_no_step_of_our_own_stages_goes_by_its_name():
    assert all("*" in stage.steps for stage in built_in_stages())
