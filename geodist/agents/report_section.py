"""The building population, and the figures that its technologies share."""

import itertools
from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from geodist.agents.levels import LEVELS
from geodist.agents.records import MATCHES
from geodist.agents.stored import modelled_tracts
from geodist.agents.tables import END_USES
from geodist.markets.schedule import SECTORS
from geodist.outputs.blocks import Block, Listing, Picture
from geodist.outputs.drawing import BLUE, GREEN, ORANGE, colour_bar, label_lines, new_axes
from geodist.outputs.maps import bounds_around, map_axes
from geodist.places.names import joined
from geodist.results.run import Run

LEVELS_IN_WORDS = "This is a scenario, and no forecast. Technical potential is far larger, and is not drawn."
_LEVEL_NAMES = dict(
    zip(LEVELS, ("Technical potential", "Economic potential", "Market potential", "Deployed"), strict=True)
)


def blocks(run: Run) -> Iterator[Block]:
    facts = run.facts("agents")
    left_out = "; ".join(f"{count:,} with {reason}" for reason, count in facts["tracts_left_out"].items()) or "none"
    matches = ", ".join(
        f"{name} for {facts['agents_matched_on_' + name.replace(' ', '_')] / facts['agents']:.0%}" for name in MATCHES
    )
    yield (
        "An agent is a survey record that stands for many buildings, and is no real building. New construction adds "
        f"{facts['new_agents']:,.0f} agents. Tracts left out: {left_out}. Records match on {matches}."
    )
    tracts = modelled_tracts(run)
    density = (tracts["residential_buildings"] + tracts["commercial_buildings"]) / tracts["land_km2"]
    yield Picture(
        "density",
        "Buildings per square kilometre",
        "A dot for each tract.",
        tract_map(tracts, density, "Buildings per km2"),
    )
    columns = {"buildings": ("Buildings", 1), "households": ("Households", 1)} | {
        f"{use}_site_kwh": (f"{use.replace('_', ' ').capitalize()}, GWh", 1e6) for use in END_USES
    }
    rows = [
        {"Sector": sector, **{header: facts[f"{sector}_{name}"] / scale for name, (header, scale) in columns.items()}}
        for sector in SECTORS
    ]
    yield Listing(f"The stock of {facts['years'][0]}, and its yearly site energy", pd.DataFrame(rows))


def tract_map(tracts: pd.DataFrame, values: pd.Series, label: str) -> Axes:
    """Tracts with nothing are grey; the others are coloured on a logarithmic scale, the largest on top."""
    axes = map_axes(bounds_around(tracts["longitude"], tracts["latitude"]))
    size = min(max(8000 / len(tracts), 0.8), 14)
    shown = tracts.assign(value=values).loc[lambda rows: rows["value"] > 0].sort_values("value")
    empty = tracts.drop(shown.index)
    axes.plot(
        empty["longitude"],
        empty["latitude"],
        "o",
        markersize=size**0.5,
        markeredgewidth=0,
        color="#d0d0d0",
        rasterized=True,
    )
    if len(shown):
        norm = LogNorm(*shown["value"].quantile([0.02, 0.99]) * [0.99, 1.01])
        larger = size if len(shown) > 5000 else max(size, 5)
        colour_bar(
            axes,
            axes.scatter(
                shown["longitude"],
                shown["latitude"],
                larger,
                shown["value"],
                norm=norm,
                linewidth=0,
                zorder=3,
                rasterized=True,
            ),
            label,
            "both",
        )
    return axes


def credit_in_words(tax_credit: object, years: pd.Index) -> str:
    """Why the economic potential falls off a cliff."""

    def ends(schedule: object) -> Iterator[int]:
        if isinstance(schedule, dict):
            steps = [(int(year), share) for year, share in schedule.items() if str(year).isdigit()]
            yield from (year for (_, before), (year, share) in itertools.pairwise(steps) if before > 0 == share)
            for part in schedule.values():
                yield from ends(part)

    found = sorted({year for year in ends(tax_credit) if years[0] < year <= years[-1]})
    return f" A tax credit ends in {joined(list(map(str, found)))}, so economic potential falls." if found else ""


def levels_over_time(by_year: pd.DataFrame, quantity: str, label: str) -> Axes:
    axes = new_axes("Year", label)
    for level, colour in zip(list(LEVELS)[1:], (ORANGE, GREEN, BLUE), strict=True):
        name = _LEVEL_NAMES[level].removesuffix(" potential")
        axes.plot(by_year.index, by_year[f"{level}_{quantity}"], "-", color=colour, label=name)
    axes.set_ylim(0)
    label_lines(axes)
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
        return {"Level": _LEVEL_NAMES[level], label: totals[f"{level}_{quantity}"], **served, **saved}

    return Listing(f"In {year}. Energy is in GWh a year; a saving below 0 is added use", pd.DataFrame(map(row, LEVELS)))
