"""A tiny stage whose tasks can be made to wait or fail."""

import time
from pathlib import Path

import pandas as pd

import geodist
from geodist import Column, Outcome, Plan, Section, Source, Stage, Table

NUMBERS = Table("Numbers", (Column("number", "Any", int),))


class Counting(Section):
    parts: int = 4
    source: Source | None = None
    switches: str = ""
    """A folder. Part 2 fails while it holds `fail`, and waits while it holds `wait`."""


class Following(Counting):
    def needs(self, present):
        return ("first",)


def _count(task, number, switches):
    if number == 2 and switches:
        Path(switches, f"{task.stage} reached").touch()
        if Path(switches, "fail").exists():
            raise ZeroDivisionError("as asked")
        deadline = time.monotonic() + 60
        while Path(switches, "wait").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
    task.write_table(f"numbers.parquet/{number}.parquet", pd.DataFrame({"number": [number]}), NUMBERS)


def plan(settings, inputs):
    def run(job):
        job.map("count", _count, {str(number): number for number in range(settings.parts)}, settings.switches)
        return Outcome()

    return Plan("counting", run)


STAGES = [Stage("first", Counting, plan), Stage("second", Following, plan), Stage("other", Counting, plan)]


def run(study, out, **options):
    return geodist.run(study, out, stages=STAGES, quiet=True, **options)
