"""Each stage's table as rows of state, year, metric, statistic and value."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from geodist.national.tables import ELSEWHERE, LEADING, NATION
from geodist.reserves.portfolio import ALL
from geodist.supply_curve.curves import cost_usd_mwh

_CENTRAL = {"hidden_systems": "middle", "egs": "today"}
_RESERVE_PERCENTILES = ["p05_mwe", "p10_mwe", "p50_mwe", "p90_mwe", "p95_mwe"]


def summed(table: pd.DataFrame, by: Sequence[str], metrics: Sequence[str]) -> pd.DataFrame:
    """Each state's sum, and the nation's as the sum of those."""
    states = (
        table.assign(state=table["state"].fillna(ELSEWHERE))
        .groupby(["state", *by], as_index=False)[list(metrics)]
        .sum(min_count=1)
    )
    nation = states.assign(state=NATION).groupby(["state", *by], as_index=False).sum(min_count=1)
    # Where nothing has a state, `other` would only repeat the total.
    kept = [states, nation] if table["state"].notna().any() else [nation]
    return pd.concat(kept).melt(["state", *by], var_name="metric").dropna(subset="value").assign(additive=True)


def of_reserves(summary: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """Percentiles are those of totals that were summed draw by draw."""
    metrics = ["mean_mwe", "base_mwe", *(["published_mean_mwe"] * bool(summary["published_mean_mwe"].notna().all()))]
    if ALL in set(totals["state"]):
        totals = totals[totals["state"] != NATION].replace({"state": {ALL: NATION}})
    ranges = (
        (totals if len(totals) else summary.assign(state=NATION))
        .melt("state", _RESERVE_PERCENTILES, "metric")
        .assign(additive=False)
    )
    rows = pd.concat([summed(summary.assign(state=summary["state"].replace(NATION, None)), [], metrics), ranges])
    return rows.assign(statistic=rows["metric"].str.removesuffix("_mwe"))


def of_projects(summary: pd.DataFrame) -> pd.DataFrame:
    placed = summary.assign(state=summary["state"].replace(NATION, None))
    return summed(placed, [], ["built_mw", "unbuilt_mw", "paying_mw"]).assign(statistic="mean")


def _of_map(totals: pd.DataFrame, metrics: Sequence[str], additive: Sequence[str]) -> pd.DataFrame:
    """A map's own totals, with its cases as statistics. Land that lies in no state is in the whole area's alone."""
    rows = totals.replace({"state": {"all": NATION}}).rename(columns={"case": "statistic"})
    rows = rows.melt(["state", "statistic"], list(metrics), "metric").dropna(subset="value")
    is_state, key = rows["state"] != NATION, ["statistic", "metric"]
    whole, states = (
        rows[own & rows["metric"].isin(additive)].groupby(key)["value"].sum() for own in (~is_state, is_state)
    )
    rest = (whole - states).loc[lambda left: left > 1e-9 * whole].reset_index().assign(state=ELSEWHERE)
    return pd.concat([rows, rest]).assign(additive=lambda each: each["metric"].isin(additive))


def of_hidden_systems(totals: pd.DataFrame) -> pd.DataFrame:
    return _of_map(totals, ["expected_mw", "p10_mw", "p50_mw", "p90_mw"], ["expected_mw"])


def of_egs(totals: pd.DataFrame) -> pd.DataFrame:
    return _of_map(totals, ["resource_mw", "all_depths_mw", "lcoe_p50_usd_mwh"], ["resource_mw", "all_depths_mw"])


def of_resources(cells: pd.DataFrame, thresholds_usd_mwh: Sequence[int]) -> pd.DataFrame:
    """The combined curve, in all and for each resource."""
    cost = cost_usd_mwh(cells)
    parts = {"capacity_mw": 1, "workable_mw": cost.notna(), "tribal_mw": cost.notna() * cells["tribal_share"]}
    parts |= {f"under_{threshold}_mw": cost <= threshold for threshold in thresholds_usd_mwh}
    metrics = {name: cells["capacity_mw"] * share for name, share in parts.items()}
    metrics |= {
        f"{resource}_{name}": values.where(cells["resource"] == resource)
        for resource in cells["resource"].unique()
        for name, values in metrics.items()
    }
    return summed(pd.DataFrame({"state": cells["state"], **metrics}), [], list(metrics)).assign(statistic="total")


def of_cells(cells: pd.DataFrame, thresholds_usd_mwh: Sequence[int]) -> pd.DataFrame:
    """Hidden is what lies in cells with no plant. The sum of a quantile model's cells is no quantile of the sum."""
    if cells["resource"].notna().any():
        return of_resources(cells, thresholds_usd_mwh)
    capacity_mw, cost = cells["capacity_mw"].clip(lower=0), cost_usd_mwh(cells)
    hidden_mw = capacity_mw * ~cells["known"]
    metrics = {
        "capacity_mw": capacity_mw,
        "known_mw": capacity_mw - hidden_mw,
        "hidden_mw": hidden_mw,
        "hidden_workable_mw": hidden_mw * cost.notna(),
    }
    metrics |= {f"hidden_under_{threshold}_mw": hidden_mw * (cost <= threshold) for threshold in thresholds_usd_mwh}
    statistic = np.where(cells["model"] == "points", "total", "sum_of_" + cells["model"] + "_model")
    rows = summed(
        pd.DataFrame({"state": cells["state"], "statistic": statistic, **metrics}), ["statistic"], list(metrics)
    )
    return rows.assign(additive=~rows["statistic"].str.match(r"sum_of_p\d"))


def of_nems(sites: pd.DataFrame) -> pd.DataFrame:
    metrics = ["existing_mw", "committed_mw", "capacity_mw", "available_mw", "quantity_mw"]
    by_resource = {
        f"{name}_committed_mw": sites["committed_mw"] * (sites["resource"] == name)
        for name in sites["resource"].dropna().unique()
    }
    sites = sites.assign(capacity_mw=sites["existing_mw"] + sites["committed_mw"], **by_resource)
    return summed(sites, ["year"], [*metrics, *by_resource]).assign(statistic="total")


def leading_rows(table: pd.DataFrame) -> Iterator[tuple[str, str, str, pd.DataFrame]]:
    """Each leading figure: a name for its file, its label, its unit, and its rows in all states and years."""
    for (technology, metric), label in LEADING.items():
        rows = table[(table["technology"] == technology) & (table["metric"] == metric)]
        if len(rows):
            central = _CENTRAL.get(technology, rows["statistic"].min())
            name = technology + {"deployed_buildings": "_buildings", "deployed_co2_avoided_t": "_co2"}.get(metric, "")
            yield name, label, rows["unit"].iloc[0], rows[rows["statistic"] == central]


def both_sectors(counties: pd.DataFrame) -> pd.DataFrame:
    """A row for each county and year, keeping the sectors' capacity and buildings beside their sum."""
    counties = counties.drop(columns="county_name", errors="ignore")
    if "sector" not in counties:
        return counties.set_index(["county", "year"]).sort_index()
    by_sector = counties.set_index(["county", "year", "sector"]).sort_index()
    apart = by_sector.filter(regex="_(tons|buildings)$").unstack("sector")
    return (
        by_sector.groupby(["county", "year"])
        .sum()
        .join(apart.set_axis([f"{sector}_{name}" for name, sector in apart.columns], axis=1))
    )
