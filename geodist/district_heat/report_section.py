"""District heat, with dGeo's Figures 2 to 4, 7, 8 and 15."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from geodist.agents.levels import LEVELS
from geodist.agents.report_section import LEVELS_IN_WORDS, credit_in_words, levels_listing, levels_over_time, tract_map
from geodist.agents.stored import dollar_year_of, modelled_tracts
from geodist.agents.terms import credit_phrase, energy_prices, share_in_words
from geodist.district_heat.curves import TractCurves, tract_curves
from geodist.district_heat.headlines import NOT_MODELLED
from geodist.district_heat.projects import headline_steps
from geodist.district_heat.tables import COST_PARTS, RESOURCES
from geodist.io.text import about
from geodist.outputs.blocks import Block, Listing, Picture, listing
from geodist.outputs.drawing import BLUE, GREEN, ORANGE, SKY, bars, finished, legend, new_axes
from geodist.results.run import Run

_RESOURCE_NAMES = dict(zip(RESOURCES, ("Hydrothermal", "EGS"), strict=True))
_LISTED_PLACES = 15
_SOURCE = "The study's reservoirs, rock and buildings, with costs after dGeo (Gleason and others, 2017)"


def blocks(run: Run) -> Iterator[Block]:
    by_year = run.table("district_heat/counties").sort_values(["county", "year"]).groupby("year").sum(numeric_only=True)
    last, dollar_year = int(by_year.index[-1]), dollar_year_of(run.facts("agents"))
    opens = run.settings("district_heat")["egs_from_year"]
    has_projects = run.settings("district_heat").get("method") == "projects"
    sensitivity = _places_by_assumption(run)
    if sensitivity:
        yield sensitivity
    built_mwt, economic_mwt = (about(by_year.at[last, f"{level}_mwt"]) for level in ("deployed", "economic"))
    yield from (_projects if has_projects else _tract_markets)(run, dollar_year)
    yield NOT_MODELLED
    yield Picture(
        "levels",
        f"By {last}, {built_mwt} MW of district heat is built, and {economic_mwt} MW is economic",
        LEVELS_IN_WORDS
        + (f" EGS can be built from {opens}." if opens else "")
        + credit_in_words(run.settings("district_heat")["tax_credit"], by_year.index),
        levels_over_time(by_year, "mwt", "Capacity (MW of heat)"),
        leads=sensitivity is None,
        source=_SOURCE,
    )
    economic = run.table("district_heat/tracts", ["tract", "economic_mwt"], [("year", "==", last)]).set_index("tract")
    yield Picture(
        "map",
        f"Where district heat is economic in {last}",
        f"Economic potential in {last}; grey tracts have none.",
        tract_map(modelled_tracts(run), economic["economic_mwt"], "Economic potential (MWt)"),
    )
    levels = levels_listing(by_year.loc[last], "mwt", "MWt", last)
    by_resource = {
        f"{name}, MWt": [by_year.at[last, f"{level}_{resource}_mwt"] for level in LEVELS]
        for resource, name in _RESOURCE_NAMES.items()
    }
    yield Listing(levels.caption, levels.table.assign(**by_resource))


def terms(run: Run) -> dict[str, str]:
    settings = run.settings("district_heat")
    rates = {"Debt": "debt_share", "Interest": "interest_rate", "Return on equity": "equity_rate", "Tax": "tax_rate"}
    return {
        "Prices": energy_prices(run),
        "Credits": f"Tax credit: {share_in_words(settings['tax_credit'])}.",
        "Financing": " ".join(f"{label}: {share_in_words(settings[key])}." for label, key in rates.items()),
        "Dollars": str(dollar_year_of(run.facts("agents"))),
    }


def _places_by_assumption(run: Run) -> Picture | None:
    """None by dGeo's method, in runs of earlier releases, and where no assumption gives any place."""
    found = run.facts("district_heat").get("last", {})
    if not any(found.get("range", {}).values()):
        return None
    low, high = run.settings("district_heat")["pipe_range_factors"]
    names = {
        "cheap_pipe": f"Pipe at {low:g} times its price",
        "dear_pipe": f"Pipe at {high:g} times its price",
        "hot_rock": "Hotter rock (P90)",
        "cool_rock": "Cooler rock (P10)",
    }
    others = {label: found["range"][name] for name, label in names.items() if name in found["range"]}
    counts = pd.Series({"This study": found["paying"], **others})
    where = {0: "nowhere", 1: "in one place"}.get(found["paying"], f"in {about(found['paying'])} places")
    return Picture(
        "places",
        f"District heat breaks even {where} in {found['year']}; other assumptions give up to {about(counts.max())}",
        f"Places where a network's LCOH is no more than its customers now spend, with "
        f"{credit_phrase(found['tax_credit'])}. Each lighter bar changes one assumption everywhere.",
        bars(counts, "Places that break even", [BLUE, *[SKY] * len(others)]),
        leads=True,
        source=_SOURCE,
    )


def _projects(run: Run, dollar_year: int) -> Iterator[Block]:
    yield (
        "A place is some neighbouring tracts that share whole wells. Its margin is what its customers pay now, less "
        "their cost of connecting and the cost of the heat, if all the buildings along the pipes connect. The resource "
        "and the buildings are known only roughly, so the list says where to look, and is no feasibility study."
    )
    places, years = run.table("district_heat/places"), run.facts("agents")["years"]
    year = years[headline_steps(years)[0]]
    places = places.assign(grant_million=places["grant_usd"] / 1e6, resource=places["resource"].map(_RESOURCE_NAMES))
    now, last = (places[places["year"] == each] for each in (year, years[-1]))
    egs, reservoirs = (last[last["resource"] == _RESOURCE_NAMES[name]] for name in ("egs", "hydrothermal"))
    headers = {"rank": "Rank", "county_name": "County", "state": "State", "system": "Tract", "resource": "Resource"}
    headers |= {"depth_m": "Depth (m)", "temperature_c": "°C", "capacity_mwt": "MWt", "lcoh_usd_mwh": "LCOH ($/MWh)"}
    headers |= {"present_usd_mwh": "Paid now ($/MWh)", "margin_usd_mwh": "Margin ($/MWh)"}
    lists = {
        f"The best places in {year}": (now[now["margin_usd_mwh"] >= 0], headers),
        f"Those nearest to breaking even in {year}": (
            now[now["margin_usd_mwh"] < 0],
            headers | {"grant_million": "Grant (M$)"},
        ),
        f"The best places on a known reservoir in {years[-1]}": (reservoirs, headers),
        f"The best place for EGS in each county in {years[-1]}": (egs.drop_duplicates("county"), headers),
    }
    for caption, (rows, shown) in lists.items():
        if len(rows):
            yield listing(f"{caption}, in {dollar_year} dollars", rows.head(_LISTED_PLACES), shown)
    if len(paying := places[(places["year"] == years[-1]) & (places["margin_usd_mwh"] >= 0)]):
        yield _cost_parts(paying, f"the places that break even in {years[-1]}", dollar_year)


def _tract_markets(run: Run, dollar_year: int) -> Iterator[Block]:
    yield (
        "Capacity is the geothermal heat that is of use, without the peaking boilers. Economic potential is where a "
        "tract's supply curve meets its demand, and market potential counts only the buildings that would subscribe."
    )
    plants = run.table("district_heat/plants")
    if plants.empty:
        return
    by_tract = plants.groupby("tract")[["wellsets", "capacity_mwt"]].sum()
    thin = by_tract.loc[by_tract["wellsets"] < 0.5, "capacity_mwt"].sum() / plants["capacity_mwt"].sum()
    yield (
        f"As in dGeo, heat is priced as if a wellset sold all of it. {thin:.0%} of the capacity built is in tracts "
        "that use under half of one, where the true cost would be higher. `method: projects` charges for whole wells."
    )
    largest = plants.nlargest(1, "capacity_mwt", keep="all").sort_values("tract").iloc[-1]
    figure = curves_figure(tract_curves(run, largest["tract"], largest["year"]), dollar_year)
    yield Picture(
        "curves",
        "Supply of heat and demand for it",
        f"The tract with the largest build, {largest['tract']}, in {largest['year']}. Any other's curves come from "
        "`geodist curves`.",
        figure.axes[0],
    )
    yield _cost_parts(plants, "what is built", dollar_year)


def _cost_parts(rows: pd.DataFrame, described: str, dollar_year: int) -> Picture:
    parts = {
        name: rows[f"{part}_usd_mwh"] @ rows["heat_mwh"] / rows["heat_mwh"].sum() for part, name in COST_PARTS.items()
    }
    axes = bars(pd.Series(parts), f"Part of the LCOH ({dollar_year} $/MWh)")
    return Picture(
        "costs",
        "What the cost of district heat is made of",
        f"The mean levelized cost of heat (LCOH) of {described} is {sum(parts.values()):.0f} $/MWh.",
        axes,
    )


def curves_figure(curves: TractCurves, dollar_year: int, synthetic: bool = False) -> Figure:
    axes = new_axes("Capacity (MWt)", f"Price of heat ({dollar_year} $/MWh)")
    lines = {
        "supply": (curves.supply, BLUE, "-"),
        "demand": (curves.demand, ORANGE, "-"),
        "demand that would subscribe": (curves.market_demand, GREEN, "--"),
    }
    for label, (steps, colour, line) in lines.items():
        if len(steps):
            axes.stairs(
                steps["price_usd_mwh"],
                [0, *steps["capacity_mwt"].cumsum()],
                baseline=None,
                color=colour,
                linestyle=line,
                linewidth=1.5,
                label=label,
            )
    for label, point, marker in (("economic", curves.economic, "o"), ("market", curves.market, "s")):
        if point:
            axes.plot(
                *point,
                marker,
                color="black",
                markersize=5,
                label=f"{label}: {point[0]:.3g} MWt at {point[1]:.0f} $/MWh",
            )
    highest = max([1.0, *curves.demand["price_usd_mwh"][:1], *curves.supply["price_usd_mwh"][:1]])
    axes.set(xlim=(0, 1.05 * curves.demand["capacity_mwt"].sum() or 1), ylim=(0, 1.6 * highest))
    legend(axes, 2)
    return finished(
        axes, f"Supply of heat and demand for it in tract {curves.tract}, {curves.year}", synthetic=synthetic
    )
