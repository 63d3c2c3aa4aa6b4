"""What each case of a sweep pays in incentives, and what that adds."""

from collections.abc import Mapping

import pandas as pd

from geodist.engine.stage import Outputs
from geodist.national import tables

SPENT, SPENT_SO_FAR = "incentive_usd", "incentive_so_far_usd"
"""The metric in which a stage counts what its programme pays in a step, and the running total of that."""
_PREFIX = "programme_"


def programme_labels(outputs: Mapping[str, Outputs]) -> dict[str, str]:
    """By column of `programmes`."""
    declared = (leading for own in outputs.values() for leading in own.leading if leading.of_programme)
    return {leading.metric.removeprefix(_PREFIX): leading.label for leading in declared}


def programmes(totals: pd.DataFrame, outputs: Mapping[str, Outputs]) -> pd.DataFrame:
    """From a sweep's totals with each case's `name`: a row for each name with a programme, and the mean over seeds."""
    found = []
    for stage, declared in outputs.items():
        own = totals[totals["technology"] == stage]
        figures = own[own["metric"].isin([leading.metric for leading in declared.leading if leading.of_programme])]
        if figures.empty:
            continue
        table = figures.pivot_table("value", "name", "metric", "mean", sort=False)
        table = table.rename(columns=lambda metric: metric.removeprefix(_PREFIX))
        spent = own[(own["metric"] == SPENT) & (own["value"] > 0)]
        table["cost_usd"] = spent.groupby(["name", "case"])["value"].sum().groupby("name").mean()
        table["last_year"] = spent.groupby("name")["year"].max()
        table[["case", "dollar_year"]] = figures.groupby("name")[["case", "dollar_year"]].first()
        found.append(table.assign(technology=stage).rename_axis(index="case_name", columns=None).reset_index())
    if not found:
        return tables.PROGRAMMES.empty()
    table = pd.concat(found, ignore_index=True)
    return table.reindex(columns=list(dict.fromkeys([*tables.PROGRAMMES.names, *table])))


def by_cost_of_each(paid: pd.DataFrame) -> pd.DataFrame:
    """The programmes that add any system, with the best buy first."""
    return paid.dropna(subset="cost_per_added_usd").sort_values("cost_per_added_usd", kind="stable")
