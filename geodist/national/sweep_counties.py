"""A sweep's leading figures and money by county. A task holds one case and its baseline at a time."""

import functools
from collections.abc import Mapping, Sequence

import pandas as pd
import shapely

from geodist.engine.job import Task
from geodist.engine.recorded import RecordedFiles
from geodist.national import tables
from geodist.national.programmes import SPENT, SPENT_SO_FAR
from geodist.outputs import areas
from geodist.results.run import Run

OF_A_CASE = "national/counties.parquet"
_KEY = ["state", "county", "year", "technology", "metric"]


def write_counties(
    task: Task,
    part: tuple[pd.DataFrame, list[RecordedFiles]],
    baselines: Mapping[str, RecordedFiles],
    metrics: Sequence[str],
    baseline_run: Run,
) -> None:
    """The cases of `part` have the columns `case`, `case_name` and `baseline_case`."""
    read = functools.lru_cache(1)(lambda case: _rows(baselines[case], metrics))
    for (_, case), files in zip(part[0].iterrows(), part[1], strict=True):
        if not files.under(OF_A_CASE):
            continue
        compared = case["baseline_case"]
        rows = read(compared) if case["case"] == compared else _rows(files, metrics)
        base = _values_beside(rows, read(compared)) if baselines[compared].under(OF_A_CASE) else float("nan")
        rows = rows.assign(difference=rows["value"] - base)
        names = areas.county_outlines(baseline_run, rows["county"].unique())["name"]
        rows = rows.assign(
            case=case["case"], case_name=case["case_name"], county_name=rows["county"].map(names).fillna(rows["county"])
        )
        task.write_table(f"counties.parquet/case-{case['case']}.parquet", rows, tables.SWEEP_COUNTIES)


def _rows(files: RecordedFiles, metrics: Sequence[str]) -> pd.DataFrame:
    rows = files.table(OF_A_CASE, filters=[("metric", "in", list(metrics))])
    spent = rows[rows["metric"] == SPENT].sort_values("year", kind="stable")
    so_far = spent.assign(metric=SPENT_SO_FAR, value=spent.groupby(["county", "technology"])["value"].cumsum())
    return pd.concat([rows, so_far.sort_index()], ignore_index=True)


def _values_beside(rows: pd.DataFrame, base: pd.DataFrame) -> pd.Series:
    """The baseline's value for each row. Most cases have its very rows, which spares a slow join."""
    if rows[_KEY].equals(base[_KEY]):
        return base["value"]
    return rows[_KEY].merge(base, "left", _KEY)["value"]


def write_outlines(task: Task, baseline_run: Run) -> None:
    """The sweep's map needs the counties that only a stage knows of, and its folder has no stages."""
    if others := [found for found in areas.other_counties(baseline_run) if len(found)]:
        table = pd.concat(others).rename_axis("county").reset_index().rename(columns={"name": "county_name"})
        table["outline"] = shapely.to_wkt(table["geometry"].to_numpy())
        task.write_table("outlines.parquet", table, tables.OUTLINES)


def outlines(run: Run) -> pd.DataFrame:
    table = run.table("sweep/outlines") if "sweep/outlines" in run.tables else tables.OUTLINES.empty()
    found = table.set_index("county").rename(columns={"county_name": "name"})
    return found[["name", "state"]].assign(geometry=shapely.from_wkt(found["outline"].to_numpy(object)))
