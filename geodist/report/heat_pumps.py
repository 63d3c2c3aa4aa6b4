"""Heat pumps, with dGeo's Figures 11 to 13."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from geodist.agents.levels import LEVELS
from geodist.report.agents import modelled_tracts, tract_map
from geodist.report.blocks import Block, Listing, Picture
from geodist.report.drawing import BLUE, ORANGE, new_axes
from geodist.results import Run
from geodist.schedule import SECTORS

TITLE = "Ground-source heat pumps"


def blocks(run: Run) -> Iterator[Block]:
    facts, counties = (
        run.facts("heat_pumps"),
        run.table("heat_pumps/counties").sort_values(["county", "sector", "year"]),
    )
    by_sector = counties.groupby(["year", "sector"]).sum(numeric_only=True)
    by_year, last = by_sector.groupby("year").sum(), counties["year"].max()
    eligible = ", and ".join(
        f"{facts[f'{sector}_eligible_share']:.1%} of {sector} buildings ({facts[f'{sector}_unmodellable_share']:.1%} "
        "match no simulation)"
        for sector in SECTORS
        if f"{sector}_eligible_share" in facts
    )
    yield (
        f"Eligible in 2012: {eligible}. Technical potential is what the land could hold, far beyond any need. "
        "Economic potential has a positive net present value. Market potential is who would buy in the end, and may "
        "include some for whom it does not pay. It rises and falls as each building's old equipment ages, so "
        "deployment, which never falls, can pass it."
    )
    yield Picture(
        "levels",
        "The three levels under technical potential.",
        levels_over_time(by_year, "tons", "Capacity (cooling tons)"),
    )
    for name, label in (("tons", "Deployed (cooling tons)"), ("buildings", "Buildings with a heat pump")):
        axes = new_axes("Year", label)
        stacked = by_sector[f"deployed_{name}"].unstack()[list(SECTORS)]
        axes.stackplot(stacked.index, stacked.T, labels=SECTORS, colors=(BLUE, ORANGE))
        axes.legend(loc="upper left")
        yield Picture(f"deployed_{name}", f"Deployment by sector, in {name}.", axes)
    yield Picture(
        "payback",
        "Payback of an owned system: the median agent, and the middle half. The top edge is never.",
        _payback(run),
    )
    tracts = (
        run.table("heat_pumps/tracts", ["tract", "deployed_tons"], [("year", "==", last)])
        .groupby("tract")["deployed_tons"]
        .sum()
    )
    yield Picture(
        "map", f"Deployment in {last}, by tract.", tract_map(modelled_tracts(run), tracts, "Deployed (cooling tons)")
    )
    yield levels_listing(by_year.loc[last], "tons", "Cooling tons", last)


def levels_over_time(by_year: pd.DataFrame, quantity: str, label: str) -> Axes:
    axes = new_axes("Year", label)
    for level, line in zip(list(LEVELS)[1:], (":", "--", "-"), strict=True):
        axes.plot(by_year.index, by_year[f"{level}_{quantity}"], line, label=level)
    axes.set_ylim(0)
    axes.legend()
    return axes


def levels_listing(totals: pd.Series, quantity: str, label: str, year: int) -> Listing:
    def row(level: str) -> dict[str, object]:
        displaced = {fuel: totals[f"{level}_displaced_{fuel}_mwh"] / 1000 for fuel in ("electricity", "natural_gas")}
        others = (
            sum(totals[f"{level}_displaced_{fuel}_mwh"] for fuel in ("propane", "fuel_oil", "district_heat")) / 1000
        )
        served = {"Buildings": totals[f"{level}_buildings"], "Served, GWh": totals[f"{level}_heat_mwh"] / 1000}
        saved = {
            "Electricity saved": displaced["electricity"],
            "Gas saved": displaced["natural_gas"],
            "Other fuel saved": others,
        }
        return {"Level": level, label: totals[f"{level}_{quantity}"], **served, **saved}

    return Listing(f"In {year}. Energy is in GWh a year; a saving below 0 is added use", pd.DataFrame(map(row, LEVELS)))


def _payback(run: Run) -> Axes:
    never = run.manifest["settings"]["heat_pumps"]["last_cash_flow_year"] + 1
    axes = new_axes("Year", "Payback (years)")
    for sector, colour in zip(SECTORS, (BLUE, ORANGE), strict=True):
        rows = run.table("heat_pumps/payback", filters=[("sector", "==", sector)]).fillna(never)
        axes.fill_between(rows["year"], rows["p25_years"], rows["p75_years"], color=colour, alpha=0.2, linewidth=0)
        axes.plot(rows["year"], rows["p50_years"], color=colour, label=sector, clip_on=False)
    axes.set_ylim(0, never)
    axes.legend(loc="lower right")
    return axes
