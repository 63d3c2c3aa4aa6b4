"""The ranking of prospects, and the words for their verdicts. A run of an earlier release has no verdicts."""

import pandas as pd

from geodist.io.text import about
from geodist.outputs.answer import percent
from geodist.projects.status import is_closed
from geodist.projects.tables import PERCENTILES
from geodist.reserves.headlines import percentile_name

STAGE_NAMES = {
    "surveys": "surveys",
    "slim_holes": "slim holes",
    "confirmation": "confirmation wells",
    "development": "field and plant",
}


def ranked(summary: pd.DataFrame) -> pd.DataFrame:
    """Those worth going on with by their staged NPV, and then the rest by their chance of paying.

    The staged NPV of the rest is little more than the cost of the next stage, which would put the smallest first.
    """
    if "verdict" not in summary:
        return summary.sort_values(["npv_with_exit_mean_usd", "name"], ascending=[False, True])
    keys = pd.DataFrame(
        {
            "closed": is_closed(summary),
            "gain": -summary["staged_npv_usd"].clip(lower=0),
            "chance": -summary["risked_paying_share"],
            "cost": summary["lcoe_p50_usd_mwh"],
            "name": summary["name"],
        }
    )
    return summary.loc[keys.sort_values(list(keys)).index]


def next_stage_in_words(row: pd.Series) -> str:
    """What it costs and gains, for a reservoir that is open. It is empty where it does neither."""
    if not (row["next_cost_usd"] or row["staged_npv_usd"]):
        return ""
    is_close = abs(row["staged_npv_usd"]) < 2 * row["staged_npv_error_usd"]
    doubt = ", which is too near 0 to trust the verdict" if is_close else ""
    return (
        f"Spending {about(row['next_cost_usd'] / 1e6)} M$ on its {STAGE_NAMES[row['next_stage']]} has an expected NPV "
        f"of {about(row['staged_npv_usd'] / 1e6)} M${doubt}."
    )


def chance_in_words(row: pd.Series) -> str:
    """The chance of paying, with and without the risk of finding nothing."""
    if not row.get("discovery_chance", 1) < 1:
        return f"If the reservoir is as assumed, the chance of a positive NPV is {percent(row['paying_share'])}."
    return (
        f"The chance of a positive NPV is {percent(row['risked_paying_share'])}: the chance of discovery is "
        f"{percent(row['discovery_chance'])}, and {percent(row['paying_share'])} of the trials with a reservoir "
        "break even."
    )


def before_and_after(updates: pd.DataFrame, low_case: str) -> pd.DataFrame:
    """One prospect's two rows of `updates` as text, with a row for each figure."""
    ends = " / ".join(percentile_name(level, low_case) for level in PERCENTILES)

    def ranged(row: pd.Series, column: str, scale: float = 1) -> str:
        values = (row[column.format(level)] / scale for level in PERCENTILES)
        return " / ".join("-" if pd.isna(value) else about(value) for value in values)

    def figures(row: pd.Series) -> dict[str, str]:
        return {
            "Temperature, mean and sd (degC)": f"{row['temperature_mean_c']:.1f} +- {row['temperature_sd_c']:.1f}",
            "Flow, mean and sd (kg/s)": f"{row['flow_mean_kg_s']:.0f} +- {row['flow_sd_kg_s']:.0f}",
            f"Reserves, {ends} (MW)": ranged(row, "unbuilt_p{}_mw"),
            f"LCOE, {ends} ($/MWh)": ranged(row, "lcoe_p{}_usd_mwh"),
            f"NPV, {ends} (M$)": ranged(row, "npv_p{}_usd", 1e6),
            "Chance of NPV > 0, unrisked": percent(row["paying_share"]),
            "Chance of discovery": percent(row["discovery_chance"]),
            "Chance of NPV > 0, risked": percent(row["risked_paying_share"]),
            "Next stage": STAGE_NAMES[row["next_stage"]],
            "Staged NPV (M$)": f"{row['staged_npv_usd'] / 1e6:z,.1f}",
            "Verdict": row["verdict"],
            "Effective trials": f"{row['effective_trials']:,.0f}",
        }

    columns = {row["when"].capitalize(): figures(row) for _, row in updates.iterrows()}
    return pd.DataFrame(columns).rename_axis("Figure").reset_index()
