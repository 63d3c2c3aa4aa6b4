"""The decision's tables in the report."""

from collections.abc import Iterator

import pandas as pd

from geodist.outputs.blocks import Block, Listing, listing
from geodist.projects.decision.wording import STAGE_NAMES, before_and_after


def ranking(summary: pd.DataFrame, reserves: pd.DataFrame, *, leads: bool) -> Listing:
    """The few columns on which a study of prospects opens. `summary` is in the order of rank."""
    rows = _scaled(summary.merge(reserves[["name", "p50_mwe"]], on="name"))
    table = {
        "Rank": range(1, len(rows) + 1),
        "Prospect": rows["name"],
        "Verdict": rows["verdict"].str.capitalize(),
        "MW (P50)": rows["p50_mwe"],
        "Break-even ($/MWh)": rows["break_even_p50_usd_mwh"],
        "Chance of NPV > 0 (%)": rows["risked_paying_share"],
        "Expected NPV (M$)": rows["staged_npv_usd"],
    }
    caption = "The prospects, best first. The chance and the expected NPV count the risk of finding no reservoir"
    return Listing(caption, pd.DataFrame(table), leads=leads)


def verdicts(summary: pd.DataFrame, base: pd.DataFrame) -> Listing:
    shown = summary.merge(base[["name", "price_usd_mwh"]], on="name")
    shown = _scaled(shown).assign(verdict=shown["verdict"].str.capitalize(), stage=_named(shown["next_stage"]))
    headers = {
        "name": "Reservoir",
        "verdict": "Verdict",
        "staged_npv_usd": "Expected NPV (M$)",
        "price_usd_mwh": "Tariff ($/MWh)",
        "break_even_p50_usd_mwh": "Break-even price ($/MWh)",
        "discovery_chance": "Chance of discovery (%)",
        "risked_paying_share": "Chance of a positive NPV, risked (%)",
        "stage": "Next stage",
        "next_cost_usd": "Its cost (M$)",
        "at_risk_usd": "At risk before building (M$)",
    }
    caption = (
        "The verdicts, best first. The expected NPV is that of taking the next stage, for an "
        "owner who may stop after each. The break-even price is the median"
    )
    return listing(caption, shown, headers)


def stages(rows: pd.DataFrame) -> Listing:
    headers = {
        "name": "Reservoir",
        "stage": "Stage",
        "years": "Years",
        "cost_usd": "Cost (M$)",
        "at_risk_usd": "Spent by then (M$)",
        "undertaken_share": "Undertaken (%)",
        "failed_share": "Finds nothing (%)",
        "abandoned_share": "Owner stops (%)",
        "value_usd": "NPV of going on (M$)",
        "information_usd": "Its information (M$)",
    }
    caption = "The stages that remain. Each chance is seen from today, for an owner who takes the first"
    return listing(caption, _scaled(rows).assign(stage=_named(rows["stage"])), headers)


def updates(rows: pd.DataFrame, low_case: str) -> Iterator[Block]:
    for name, own in rows.groupby("name", sort=False):
        yield Listing(
            f"{name} before and after its well. All else here is from before", before_and_after(own, low_case)
        )
        yield " ".join(own.iloc[-1][["note", "warning"]].dropna())


def _named(stage: pd.Series) -> pd.Series:
    return stage.map(STAGE_NAMES).str.capitalize()


def _scaled(rows: pd.DataFrame) -> pd.DataFrame:
    """Dollars in millions, and chances in per cent."""
    millions = rows.filter(regex="_usd$") / 1e6
    percents = (100 * rows.filter(regex="_share$|_chance$")).round(1)
    return rows.assign(**millions, **percents)
