"""Heat pumps on the report's map."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from geodist.outputs.layers import Layer, sums_by_year
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    scenario = " This is a scenario, and no forecast."
    is_recent = "heat_pumps/fit" in run.tables  # earlier releases compared with one rival only
    steps = [("year", "in", run.facts("agents")["years"])]
    has_programme = is_recent and len(run.table("heat_pumps/programme")) > 0
    if is_recent:
        yield from _of_a_home(run, steps)
    quantities: dict[str, dict[str, Any]] = {
        "deployed_buildings": {
            "title": "Buildings with a heat pump",
            "unit": "buildings",
            "about": f"Ground-source heat pumps in use.{scenario}",
            "card": "with a ground-source heat pump",
        },
        "economic_vs_like_for_like_buildings": {
            "title": "Where a heat pump beats like for like",
            "unit": "buildings",
            "about": "Its NPV is positive against new equipment of the present kind, at that year's prices.",
        },
        "economic_buildings": {
            "title": "Where a heat pump has a positive NPV",
            "unit": "buildings",
            "about": f"Against the better rival, at that year's prices.{scenario}",
        },
        "deployed_co2_avoided_t": {
            "title": "CO2 avoided by heat pumps",
            "unit": "tonnes a year",
            "about": f"Against replacing like for like.{scenario}",
        },
        "deployed_winter_peak_change_vs_air_source_mw": {
            "title": "Winter peak, against air-source heat pumps",
            "unit": "MW",
            "about": f"The change that the systems in use make.{scenario}",
            "lower_is_better": True,
        },
    }
    if has_programme:
        quantities["incentive_usd"] = {"title": "Paid by the programme", "unit": "$", "about": "In that year or step."}
    yield from sums_by_year(run, "heat_pumps", quantities)
    if "heat_pumps/ranking" in run.tables:
        rows = run.table("heat_pumps/ranking", filters=steps)
        states, counties = (
            rows.groupby([level, "year"])[["market_buildings", "buildings"]].sum() for level in ("state", "county")
        )
        shares = (100 * each["market_buildings"] / each["buildings"] for each in (states, counties))
        about = f"The share of buildings that would buy one in the end, at that year's prices.{scenario}"
        if (settings := run.settings("heat_pumps"))["diffusion"] == "replacement" and settings["starting_stock"]:
            about += " Each state is calibrated to its recent sales."
        yield Layer("Would buy a heat pump", "% of buildings", about, next(shares), next(shares), subject="Heat")


def _of_a_home(run: Run, steps: list) -> Iterator[Layer]:
    """States' means are weighted by their counties' eligible homes."""
    homes = run.table(
        "heat_pumps/counties", ["county", "year", "technical_buildings"], [*steps, ("sector", "==", "residential")]
    )
    rows = run.table("heat_pumps/ranking", filters=steps).merge(homes).dropna(subset="home_npv_usd")
    if rows.empty:
        return
    about = "For the mean eligible home, against replacing like for like. It rests on no fitted sales."
    for name, title, unit, card in (
        ("home_bill_savings_usd", "Bills that a heat pump saves", "$ a year", "saved by a home's heat pump"),
        ("home_npv_usd", "NPV of a heat pump", "$", ""),
    ):
        sums = rows.assign(usd=rows[name] * rows["technical_buildings"]).groupby(["state", "year"])
        states: pd.Series = sums["usd"].sum() / sums["technical_buildings"].sum()
        counties = rows.set_index(["county", "year"])[name]
        yield Layer(title, unit, about, states.round(), counties.round(), subject="Heat", card=card)
