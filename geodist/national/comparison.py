"""The cases of a sweep side by side, and their spread over seeds."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from geodist.engine.headline import Headline
from geodist.engine.job import Job, Task
from geodist.engine.recorded import RecordedFiles
from geodist.engine.stage import Outcome
from geodist.io.schema import Table
from geodist.national import sweep_counties, tables
from geodist.national.case_names import OF_STUDY, case_names, repeats
from geodist.national.programmes import SPENT, programmes
from geodist.national.sweep_headlines import headlines, overview
from geodist.places.names import TOTALS, WHOLE_AREA, name_of_all
from geodist.results.run import Run

_CASES_PER_TASK, _CASES_PER_COUNTY_TASK = 10, 4
_KEY = [*(column.name for column in tables.KEY), "unit"]
_SUMMARY = "national/summary.parquet"
_Cases = tuple[pd.DataFrame, list[RecordedFiles]]


def compare_cases(
    cases: pd.DataFrame, baseline: int, nationals: Mapping[str, RecordedFiles], baseline_run: Run, job: Job
) -> Outcome:
    """`cases` has the column `case`, and one for each varied setting; `baseline` is a row of it.

    `nationals` has each case's files, and `baseline_run` the baseline's stages.
    """
    cases = cases.astype({name: "str" for name in cases if cases[name].dtype == object})
    job.store_table("cases.parquet", cases, tables.CASES)

    def partitions(groups: Iterable[pd.DataFrame]) -> dict[str, _Cases]:
        return {rows["case"].iloc[0]: (rows, [nationals[case] for case in rows["case"]]) for rows in groups}

    # Comparing like seeds keeps the agents' noise out of a difference.
    settings = cases.drop(columns=["case", "seed"], errors="ignore").astype("str")
    baselines = pd.concat([cases[(settings == settings.iloc[baseline]).all(axis=1)], cases.iloc[[baseline]]])
    by_seed = dict(zip(baselines["seed"], baselines["case"], strict=True)) if "seed" in cases else {}
    listed = _beside(tables.RESULTS, cases)
    paired = listed.assign(baseline_case=cases["seed"].map(by_seed) if by_seed else cases["case"][baseline])
    groups = partitions(rows for _, rows in paired.groupby(paired.index // _CASES_PER_TASK))
    baseline_files = {case: nationals[case] for case in set(paired["baseline_case"])}
    gathered = job.start("results", _gather, groups, baseline_files)
    varied = [name for name in listed if name != "case"]
    if "seed" in varied:
        distinct = _beside(tables.ENSEMBLE, cases[repeats(listed, varied) == 0])
        others = [name for name in distinct if name not in ("case", "seed")]
        ensembles = [rows for _, rows in distinct.groupby(others, sort=False)] if others else [distinct]
        job.start("ensemble", _spread, partitions(ensembles), others)
    facts = {"varied": varied, "baseline": cases["case"][baseline]}
    summary = job.submit("headlines", _summarise, facts, baseline_run, after=gathered)

    if any(files.under(sweep_counties.OF_A_CASE) for files in nationals.values()):
        declared = (leading for own in baseline_run.outputs.values() for leading in own.leading)
        metrics = [leading.metric for leading in declared] + ([SPENT] if summary["has_programme"] else [])
        named = paired[["case", "baseline_case"]].assign(case_name=case_names(listed, varied))
        groups = partitions(rows for _, rows in named.groupby(named.index // _CASES_PER_COUNTY_TASK))
        job.start("counties", sweep_counties.write_counties, groups, baseline_files, metrics, baseline_run)
        job.submit("outlines", sweep_counties.write_outlines, baseline_run)
    found = [Headline(**each) for each in summary["headlines"]]
    return Outcome(found, facts | {"place": summary["place"], "terms": summary["terms"]})


def _beside(table: Table, cases: pd.DataFrame) -> pd.DataFrame:
    """The cases, with columns that can join those of a table."""
    return cases.rename(columns={each.name: OF_STUDY + each.name for each in table.columns if each.name != "case"})


def _summarise(task: Task, facts: dict[str, Any], baseline_run: Run) -> dict[str, Any]:
    """Write the table of programmes, and give the headlines and further facts."""
    totals = task.read_table("results.parquet", filters=[("state", "in", TOTALS)]).sort_values("case", kind="stable")
    varied, outputs = facts["varied"], baseline_run.outputs
    count, baseline = totals["case"].nunique(), case_names(totals[totals["case"] == facts["baseline"]], varied).iloc[0]
    totals = totals.assign(name=case_names(totals, varied))[repeats(totals, varied) == 0]
    place = name_of_all(place for place in totals["place"].unique() if place != WHOLE_AREA)
    if len(paid := programmes(totals, outputs)):
        task.write_table("programmes.parquet", paid, tables.PROGRAMMES)
    found = [*headlines(totals, paid, outputs, baseline, place), overview(count, list(totals["name"].unique()), varied)]
    terms = {
        baseline_run.outputs_of(stage).title or stage: terms_of(baseline_run)
        for stage in baseline_run.stages
        if (terms_of := baseline_run.outputs_of(stage).function("terms"))
    }
    return {"headlines": list(map(asdict, found)), "has_programme": len(paid) > 0, "place": place, "terms": terms}


def _gather(task: Task, part: _Cases, baselines: Mapping[str, RecordedFiles]) -> None:
    cases, nationals = part
    summaries = (files.table(_SUMMARY).assign(case=case) for case, files in zip(cases["case"], nationals, strict=True))
    results = pd.concat(summaries).merge(cases)
    known = (
        baselines[case].table(_SUMMARY, [*_KEY, "value"]).assign(baseline_case=case)
        for case in set(cases["baseline_case"])
    )
    results = results.merge(pd.concat(known).rename(columns={"value": "baseline"}), how="left")
    results["difference"] = results["value"] - results.pop("baseline")
    task.write_table(f"results.parquet/from-{cases['case'].iloc[0]}.parquet", results, tables.RESULTS)


def _spread(task: Task, part: _Cases, others: list[str]) -> None:
    cases, nationals = part
    by_seed = pd.concat(
        (files.table(_SUMMARY).fillna({"year": 0}).set_index(_KEY)["value"] for files in nationals), axis=1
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
