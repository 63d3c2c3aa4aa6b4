"""The cases of a sweep side by side, and their spread over seeds."""

import pandas as pd

from geodist.engine.job import Job, Task
from geodist.engine.stage import Outcome
from geodist.national import tables

_CASES_PER_TASK = 10
_KEY = [*(column.name for column in tables.KEY), "unit"]


def compare_cases(cases: pd.DataFrame, job: Job) -> Outcome:
    """`cases` has the column `case`, and one for each varied setting."""
    cases = cases.astype({name: "str" for name in cases if cases[name].dtype == object})
    job.store_table("cases.parquet", cases, tables.CASES)
    job.map(
        "results", _gather, {rows["case"].iloc[0]: rows for _, rows in cases.groupby(cases.index // _CASES_PER_TASK)}
    )
    varied = [name for name in cases if name != "case"]
    if "seed" in varied:
        others = [name for name in varied if name != "seed"]
        ensembles = [rows for _, rows in cases.groupby(others, sort=False)] if others else [cases]
        job.map("ensemble", _spread, {rows["case"].iloc[0]: rows for rows in ensembles}, others)
    return Outcome([f"{len(cases)} cases, varying {', '.join(varied)}"], {"varied": varied})


def _summary(task: Task, case: str) -> pd.DataFrame:
    return task.read_table(f"../cases/{case}/national/summary.parquet")


def _gather(task: Task, cases: pd.DataFrame) -> None:
    results = pd.concat(_summary(task, case).assign(case=case) for case in cases["case"]).merge(cases)
    task.write_table(f"results.parquet/from-{cases['case'].iloc[0]}.parquet", results, tables.RESULTS)


def _spread(task: Task, cases: pd.DataFrame, others: list[str]) -> None:
    by_seed = pd.concat(
        (_summary(task, case).fillna({"year": 0}).set_index(_KEY)["value"] for case in cases["case"]), axis=1
    )
    spread = {"seeds": by_seed.count(axis=1), "mean": by_seed.mean(axis=1), "sd": by_seed.std(axis=1)}
    spread |= {
        f"p{round(100 * share)}": values for share, values in by_seed.quantile([0.1, 0.5, 0.9], axis=1).iterrows()
    }
    table = (
        pd.DataFrame(spread)
        .reset_index()
        .replace({"year": {0: float("nan")}})
        .assign(**{name: cases[name].iloc[0] for name in others})
    )
    task.write_table(f"ensemble.parquet/from-{cases['case'].iloc[0]}.parquet", table, tables.ENSEMBLE)
