"""A sweep on the report's map: how some cases differ from the baseline, and where their programmes pay."""

from collections.abc import Iterator

import pandas as pd

from geodist.national.changes import Change
from geodist.national.programmes import SPENT, SPENT_SO_FAR
from geodist.outputs.layers import Layer
from geodist.report.stored_sweep import StoredSweep
from geodist.results.run import Run

_MOST_YEARS = 15


def layers(run: Run) -> Iterator[Layer]:
    sweep = StoredSweep(run)
    states, counties = sweep.by_state(sweep.mapped_cases), sweep.by_county(sweep.mapped_cases)
    moved = [change for change in sweep.changes if change.differences.any()]
    for change in moved:
        for case in sweep.mapped_cases:
            yield from _difference(sweep, change, case, states, counties, has_card=change is moved[0])
    for case in dict.fromkeys([sweep.baseline_case, *sweep.mapped_cases]):
        yield from _spending(sweep, case, states, counties)


def _difference(
    sweep: StoredSweep,
    change: Change,
    case: str,
    states: pd.DataFrame,
    counties: pd.DataFrame | None,
    *,
    has_card: bool,
) -> Iterator[Layer]:
    stage, metric, statistic = change.last[["technology", "metric", "statistic"]].iloc[0]
    own = _of(states, case, metric)
    own = own[(own["technology"] == stage) & (own["statistic"] == statistic)].dropna(subset="difference")
    if not own["difference"].any():
        return
    name, years = sweep.names[case], _years(own)
    by_county = pd.Series(dtype=float)
    if counties is not None:
        rows = _of(counties, case, metric)
        by_county = _by_place(rows[rows["technology"] == stage], "county", "difference", years)
    yield Layer(
        f"{change.leading.label}: {name} against {sweep.baseline}",
        change.unit,
        f"The figure with {name}, less that with {sweep.baseline}.{_seed_in_words(sweep)}",
        _by_place(own, "state", "difference", years),
        by_county,
        subject=change.leading.subject,
        card=f"with {name}, against {sweep.baseline}" if has_card else "",
    )


def _spending(sweep: StoredSweep, case: str, states: pd.DataFrame, counties: pd.DataFrame | None) -> Iterator[Layer]:
    own = _of(states, case, SPENT).sort_values("year", kind="stable")
    if not own["value"].any():
        return
    name, years = sweep.names[case], _years(own)
    so_far = own.assign(value=own.groupby(["state", "technology"])["value"].cumsum())
    by_county = pd.Series(dtype=float)
    if counties is not None:
        by_county = _by_place(_of(counties, case, SPENT_SO_FAR), "county", "value", years)
    yield Layer(
        f"Paid so far by {name}",
        "$",
        f"All that the programme has paid up to that year.{_seed_in_words(sweep)}",
        _by_place(so_far, "state", "value", years),
        by_county,
        subject="Money",
        card=f"paid by {name}",
    )


def _seed_in_words(sweep: StoredSweep) -> str:
    return " The map is of the first seed." if "seed" in sweep.varied else ""


def _of(rows: pd.DataFrame, case: str, metric: str) -> pd.DataFrame:
    return rows[(rows["case"] == case) & (rows["metric"] == metric)]


def _years(rows: pd.DataFrame) -> list[int]:
    """Every second year of a long series keeps a national map small."""
    years = sorted(map(int, rows["year"].dropna().unique()))
    return years if len(years) <= _MOST_YEARS else years[::-2]


def _by_place(rows: pd.DataFrame, level: str, column: str, years: list[int]) -> pd.Series:
    if not years:
        return rows.groupby(level)[column].sum()
    rows = rows[rows["year"].isin(years)].astype({"year": int})
    return rows.groupby([level, "year"])[column].sum(min_count=1).dropna()
