"""The stage's results in words."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from geodist.costs import binary
from geodist.costs.basis import basis_in_short, basis_in_words, credit_clause
from geodist.costs.settings import Financing
from geodist.egs.settings import Demonstrated, EgsSettings
from geodist.engine.headline import Headline
from geodist.io.text import about, paragraph, span_in_words

_US_TOTALS = (
    "Published totals for the contiguous US, with deeper rock, run from 520 GW (US Geological Survey) to 12,000 "
    "(National Renewable Energy Laboratory) and beyond."
)
_WORLD_TOTALS = (
    "Published totals for the world, with deeper rock, run from 108,000 GW (Aghahosseini and Breyer) to nearly "
    "600,000 (International Energy Agency)."
)


def limits_of(stored: Mapping[str, Any]) -> Demonstrated | None:
    """From the stage's stored settings. Earlier releases had none."""
    return Demonstrated(**stored["demonstrated"]) if stored.get("demonstrated") else None


def prices_in_words(facts: Mapping[str, Any], design: Mapping[str, Any]) -> str:
    """Whose prices the costs are. That goes without saying in the US."""
    if (factor := design.get("cost_factor", 1)) != 1:
        return f"The costs are {factor:g} times US prices."
    return "" if facts.get("in_us", True) else "The costs are US prices; for others, set egs.design.cost_factor."


def gigawatts(power_mw: float) -> str:
    return f"{about(power_mw / 1000)} GW"


def of_map(facts: Mapping[str, Any], settings: EgsSettings) -> Iterator[Headline]:
    today, frontier = (facts["totals"][case] for case in ("today", "frontier"))
    within = f" within demonstrated limits ({settings.demonstrated})" if settings.demonstrated else ""
    if today["area_km2"]:
        yield _potential(facts, settings, within)
        yield _cost(facts, settings)
    elif frontier["area_km2"]:
        yield Headline(f"No rock of {settings.area_name} gives net power{within}.")
    else:
        yield Headline(
            f"No rock of {settings.area_name} gives net power at {settings.coldest_c:g} to {settings.hottest_c:g} "
            f"°C, down to {settings.deepest_m / 1000:g} km."
        )
    if frontier["area_km2"]:
        yield _frontier(facts, settings)
    if facts["unmapped_share"] > 0.005:
        yield Headline(
            f"Of the area, {facts['unmapped_share']:.0%} lies outside the temperatures, and is not assessed."
        )


def _potential(facts: Mapping[str, Any], settings: EgsSettings, within: str) -> Headline:
    today_mw, cool_mw, hot_mw = (facts["totals"][case]["resource_mw"] for case in ("today", "cool", "hot"))
    return Headline(
        f"Enhanced geothermal systems (EGS) could supply about {gigawatts(today_mw)} across "
        f"{settings.area_name}{within}.",
        figure=gigawatts(today_mw),
        label="of EGS potential, at any cost",
        range=span_in_words(cool_mw / 1000, hot_mw / 1000, "GW"),
        basis="before land exclusions",
        method=f"That is the {settings.resource} heat of the best kilometre of rock. The range gives the extremes, "
        "with every place at the cool or the hot end of its own 80% range of temperature.",
        outside=_US_TOTALS if facts["in_us"] else _WORLD_TOTALS,
        caveat="No land is excluded from this total.",
        prominence=70,
    )


def _cost(facts: Mapping[str, Any], settings: EgsSettings) -> Headline:
    today, improved = (facts["totals"][case] for case in ("today", "improved"))
    median = f"{about(today['lcoe_p50_usd_mwh'])} $/MWh"
    is_unadjusted = not facts["in_us"] and dict(settings.design).get("cost_factor", 1) == 1
    prices = " at US prices" if is_unadjusted else ""
    spread = span_in_words(today["lcoe_p10_usd_mwh"], today["lcoe_p90_usd_mwh"], "$/MWh")
    return Headline(
        f"EGS across {settings.area_name} has a median LCOE of about {median}{credit_clause(settings)}, for today's "
        f"drilling{prices}.",
        figure=median,
        label=f"median LCOE of EGS{prices}",
        range=spread,
        basis=basis_in_short(settings),
        method=paragraph(
            "The range leaves out the cheapest and the costliest tenth of the land that gives power." if spread else "",
            f"With improved drilling, the median is about {about(improved['lcoe_p50_usd_mwh'])} $/MWh.",
            _basis(facts, settings),
        ),
        caveat=f"The best depth is the deepest allowed on {today['at_limit_share']:.0%} of that land. On "
        f"{facts['hot_share']:.0%} of it, the rock is hotter than {binary.HOTTEST_PUBLISHED_C:g} °C, beyond the "
        "plant's published performance.",
        prominence=45,
    )


def _frontier(facts: Mapping[str, Any], settings: EgsSettings) -> Headline:
    frontier, has_demonstrated = facts["totals"]["frontier"], facts["totals"]["today"]["area_km2"] > 0
    tenth, half = (about(frontier[f"lcoe_p{percent}_usd_mwh"]) for percent in (10, 50))
    best = "" if tenth == half else f", and about {tenth} or less on the best tenth of that land"
    # With a map of temperatures, the closing table has rows enough.
    has_figure = not (has_demonstrated and settings.from_temperatures_stage)
    return Headline(
        f"Frontier rock across {settings.area_name}, hotter or deeper than EGS has demonstrated, could add about "
        f"{gigawatts(frontier['resource_mw'])}.",
        figure=gigawatts(frontier["resource_mw"]) if has_figure else "",
        label="in frontier rock, not yet demonstrated" if has_figure else "",
        basis=f"down to {settings.deepest_m / 1000:g} km",
        method=f"It counts only land that has no demonstrated rock. Its median LCOE is about {half} $/MWh{best}. "
        f"{_basis(facts, settings)}",
        prominence=25 if has_figure else 0,
    )


def _basis(facts: Mapping[str, Any], settings: EgsSettings) -> str:
    prices = prices_in_words(facts, dict(settings.design))
    return paragraph("The LCOE has no power line in it.", prices, basis_in_words(settings))


def of_site(row: pd.Series, financing: Financing, dollar_year: int) -> Headline:
    if pd.isna(row["lcoe_p50_usd_mwh"]):
        return Headline(f"{row['name']} more likely than not has no net power.")
    terms = {"dollar_year": dollar_year, "financing": financing}
    low, middle, high = (row[f"lcoe_p{percent}_usd_mwh"] for percent in (10, 50, 90))
    top = about(high) if pd.notna(high) else "no power at all"
    return Headline(
        f"{row['name']} would give about {about(row['p50_mwe'])} MW at an LCOE of about {about(middle)} "
        f"$/MWh{credit_clause(terms)}.",
        figure=f"{about(middle)} $/MWh",
        label=f"LCOE of EGS at {row['name']}",
        range=span_in_words(low, high, "$/MWh") if pd.notna(high) else f"{about(low)} $/MWh or more",
        basis=basis_in_short(terms),
        method=f"The LCOE has an 80% chance of {about(low)} to {top}. The NPV is positive in "
        f"{row['paying_share']:.0%} of the Monte Carlo trials. {row['basis']}",
        prominence=26,
    )
