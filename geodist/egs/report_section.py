"""EGS: the map of cost, what the depth limit decides, and single sites."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geodist.costs.basis import basis_in_short, basis_in_words, terms_in_short
from geodist.egs.headlines import gigawatts, limits_of, prices_in_words
from geodist.egs.sites import bases_in_words
from geodist.io.text import about
from geodist.outputs.blocks import Block, Picture, listing
from geodist.outputs.drawing import BLUE, GREEN, label_lines, new_axes
from geodist.outputs.maps import COST_COLOURS, stored_map
from geodist.outputs.stored import stored_grid
from geodist.places.names import WHOLE_AREA
from geodist.places.states import STATE_NAMES
from geodist.results.run import Run

_STATES_LISTED, _SITES_DRAWN = 12, 7
_COSTS = {f"lcoe_p{percent}_usd_mwh": f"LCOE, P{percent} ($/MWh)" for percent in (10, 50, 90)}
_DRILLING = {"today": ("lcoe_usd_mwh", BLUE), "improved": ("improved_lcoe_usd_mwh", GREEN)}
_HIGHEST_USD_MWH, _ROUND_USD_MWH = 5000, 50
_CASES = {
    "today": "Today's drilling",
    "improved": "Improved drilling",
    "hot": "Extreme: all rock at its P90",
    "cool": "Extreme: all rock at its P10",
    "frontier": "Frontier, on the other land",
}


def terms(run: Run) -> dict[str, str]:
    facts, settings = run.facts("egs"), run.settings("egs")
    if "grid" not in facts:
        return {"Dollars": str(settings["dollar_year"]), "Financing": "each site's own", "Credits": "each site's own"}
    return terms_in_short(settings)


def blocks(run: Run) -> Iterator[Block]:
    if "grid" in run.facts("egs"):
        yield from _map(run)
    if "egs/sites" in run.tables:
        yield from _sites(run, leads="grid" not in run.facts("egs"))


def _map(run: Run) -> Iterator[Block]:
    facts, settings = run.facts("egs"), run.settings("egs")
    yield (
        f"The LCOE of one design at each pixel's best depth, with no power line. {basis_in_words(settings)} "
        f"The pixels are {settings['pixel_m'] / 1000:g} km across, but the map is no "
        f"finer than its temperatures, which may be far coarser. On {facts['deep_pump_share']:.0%} of the land, a "
        "pump would hang deeper than line-shaft pumps reach."
    )
    if prices := prices_in_words(facts, settings["design"]):
        yield prices
    if demonstrated := limits_of(settings):
        yield (
            f"The results are for demonstrated rock, {demonstrated}, unless they say frontier. The frontier's totals "
            "count only land that has no demonstrated rock, so the two may be added."
        )
    if (today := facts["totals"]["today"])["area_km2"]:
        yield _curve(run, today["lcoe_p10_usd_mwh"], today["lcoe_p90_usd_mwh"])
        scale = {
            "vmin": facts["totals"]["improved"]["lcoe_p10_usd_mwh"],
            "vmax": today["lcoe_p90_usd_mwh"],
            "cmap": COST_COLOURS,
        }
        yield Picture(
            "today",
            "LCOE of EGS with today's drilling",
            "Blank land gives no power within the limits.",
            stored_map(run, "egs/egs", "lcoe_usd_mwh", "LCOE ($/MWh)", **scale),
        )
        yield Picture(
            "depth",
            "Best depth for EGS",
            "The depth with the least cost.",
            stored_map(run, "egs/egs", "best_depth_m", "Depth (m)", cmap="cividis"),
        )
    if demonstrated and (frontier := facts["totals"]["frontier"])["area_km2"]:
        yield Picture(
            "frontier",
            "LCOE of frontier EGS",
            "Rock that is hotter or deeper than has been demonstrated, under any land, at today's prices.",
            stored_map(
                run,
                "egs/egs",
                "frontier_lcoe_usd_mwh",
                "LCOE ($/MWh)",
                vmax=frontier["lcoe_p90_usd_mwh"],
                cmap=COST_COLOURS,
            ),
        )
    limits = run.table("egs/depth_limits")
    deepest = limits.iloc[-1]
    axes = new_axes("Limit of depth (km)", "Resource (GW)")
    axes.plot(limits["deepest_m"] / 1000, limits["resource_mw"] / 1000, ".-")
    axes.set_ylim(0)
    yield Picture(
        "limits",
        f"Down to {deepest['deepest_m'] / 1000:g} km, EGS could supply about {gigawatts(deepest['resource_mw'])}",
        "The resource under each limit of depth, whether or not such rock has been demonstrated.",
        axes,
        leads=not today["area_km2"],
        source=_source(run),
    )
    totals = run.table("egs/totals").assign(gw=lambda rows: rows["resource_mw"] / 1000)
    whole, states = (totals[(totals["state"] == WHOLE_AREA) == is_whole] for is_whole in (True, False))
    yield listing(
        "Before exclusions, with the LCOE by share of the land",
        whole.replace({"case": _CASES}),
        {"case": "Case", "gw": "GW", **_COSTS},
    )
    if len(states):
        cheapest = states[states["case"] == "today"].nsmallest(_STATES_LISTED, "lcoe_p50_usd_mwh")
        one, several = ("Country", "countries") if settings.get("states") == "countries" else ("State", "states")
        yield listing(
            f"The cheapest {several}, with today's drilling",
            cheapest.replace({"state": STATE_NAMES}),
            {"state": one, "gw": "GW", **_COSTS},
        )


def _source(run: Run) -> str:
    return f"One EGS design at each pixel's best depth, with no power line; {basis_in_short(run.settings('egs'))}"


def _cumulative_mw(run: Run) -> pd.DataFrame:
    """The resource at or under each whole LCOE in $/MWh, with a column for each kind of drilling."""
    store, read_bytes = stored_grid(run, "egs/egs"), run.place("egs").read_bytes
    sums_mw = {case: np.zeros(_HIGHEST_USD_MWH + 1) for case in _DRILLING}
    for tile in store.grid.tiles(store.chunk_pixels).values():
        resource_mw = store.read(read_bytes, "resource_mw_km2", tile) * store.grid.pixel_m**2 / 1e6
        for case, (variable, _) in _DRILLING.items():
            lcoe = store.read(read_bytes, variable, tile)
            costed = np.isfinite(lcoe + resource_mw)
            bins = np.ceil(lcoe[costed]).clip(0, _HIGHEST_USD_MWH).astype(int)
            sums_mw[case] += np.bincount(bins, resource_mw[costed], _HIGHEST_USD_MWH + 1)
    return pd.DataFrame(sums_mw).cumsum()


def _curve(run: Run, low_usd_mwh: float, high_usd_mwh: float) -> Picture:
    """The title's price is the first round one above the LCOE of the best tenth of the land."""
    supply_mw = _cumulative_mw(run)
    price = min(_ROUND_USD_MWH * math.ceil(low_usd_mwh / _ROUND_USD_MWH), _HIGHEST_USD_MWH)
    top = 1.15 * max(high_usd_mwh, price)
    axes = new_axes("Cumulative potential (GW)", f"LCOE ({run.settings('egs')['dollar_year']} $/MWh)")
    for case, (_, colour) in _DRILLING.items():
        steps_mw = supply_mw[case].drop_duplicates().loc[lambda total_mw: total_mw > 0]
        steps_mw = steps_mw[steps_mw.index <= top]
        costs = np.r_[steps_mw.index[:1], steps_mw.index]
        along_gw = np.r_[0, steps_mw / 1000][: len(costs)]
        axes.plot(along_gw, costs, drawstyle="steps-pre", color=colour)
        if len(costs):
            place = np.searchsorted(along_gw, 0.7 * along_gw[-1]).clip(max=len(costs) - 1)
            offset, side = ((-4, 8), "right") if case == "today" else ((-12, -22), "left")
            style: dict[str, Any] = {
                "textcoords": "offset points",
                "ha": side,
                "color": colour,
                "weight": "bold",
                "size": 8.5,
            }
            axes.annotate(_CASES[case], (0.7 * along_gw[-1], costs[place]), offset, **style)
    cheap_mw = supply_mw["today"][price]
    axes.plot([0, cheap_mw / 1000, cheap_mw / 1000], [price, price, 0], ":", color="black", linewidth=0.9)
    axes.annotate(gigawatts(cheap_mw), (cheap_mw / 1000, 0), (4, 5), textcoords="offset points", size=8.5)
    axes.set(xlim=0, ylim=(0, top))
    title = f"About {gigawatts(cheap_mw)} of EGS potential has an LCOE of {price} $/MWh or less"
    caption = "The title is for today's drilling. No land is excluded."
    return Picture("curve", title, caption, axes, leads=True, source=_source(run))


def _sites(run: Run, *, leads: bool) -> Iterator[Block]:
    sites, years = run.table("egs/sites"), run.table("egs/site_years")
    shown = sites.assign(npv=sites["npv_mean_usd"] / 1e6, pays=(100 * sites["paying_share"]).round())
    headers = {
        "name": "Site",
        "mean_mwe": "Net MW",
        **_COSTS,
        "npv": "Expected NPV (M$)",
        "pays": "Chance of a positive NPV (%)",
    }
    yield f"Each site is costed as a project. {bases_in_words(sites, run.settings('egs')['dollar_year'])}"
    yield listing("Single sites", shown, headers | {"notes": "Notes"})
    axes = new_axes("Year of operation", "Net power (MW)")
    for name in sites["name"][:_SITES_DRAWN]:
        own = years[(years["name"] == name) & (years["project_year"] > 0)]
        axes.plot(own["project_year"], own["net_mw"], label=name)
    axes.set_ylim(0)
    label_lines(axes)
    largest = sites[:_SITES_DRAWN].nlargest(1, "p50_mwe").iloc[0]
    title = f"{largest['name']} would give about {about(largest['p50_mwe'])} MW of net power"
    source = "A model of the fractured reservoir, wells and plant, month by month"
    yield Picture("years", title, "Each site's base case over the years.", axes, leads=leads, source=source)
