"""The stage's results in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from geodist.costs.basis import basis_in_short, credit_clause
from geodist.engine.headline import Headline
from geodist.io.text import about, counted, paragraph, span_in_words
from geodist.nems.outlook import EGS, HYDROTHERMAL
from geodist.nems.settings import NemsSettings
from geodist.supply_curve.headlines import US_FLEET, power_in_words

MIDDLE = "middle"
NO_PREMIUM = "no_premium"
GEOVISION_MW = 60_000
"""In 2050, in the improved case of the US Department of Energy's "GeoVision" (2019)."""
_GEOVISION = f"With far cheaper EGS, the Department of Energy's GeoVision (2019) reaches {GEOVISION_MW:,} MW by 2050."


def of_offer(quantity_mw: float, year: int, regions: int, terms: Mapping[str, Any], basis: str) -> Headline:
    """`terms` has the `dollar_year` and the `financing`, which is None where the markets have their own."""
    return Headline(
        f"About {about(quantity_mw, 3)} MW is on offer to electricity markets in {year}, across "
        f"{counted(regions, 'region')}{credit_clause(terms)}.",
        figure=f"{about(quantity_mw, 3)} MW",
        label=f"on offer to markets in {year}",
        basis=basis_in_short(terms),
        method=basis,
        prominence=20,
    )


def of_listed_sites(capacity_mw: Mapping[int, float], *, is_of_2002: bool) -> Headline:
    """`capacity_mw` is by year: the first and the last, which may be one."""
    first, last = min(capacity_mw), max(capacity_mw)
    scenario = "the Energy Information Administration's scenario of 2002" if is_of_2002 else "this scenario"
    published = "Its own totals are 2,850 and 5,120 MW in 2000 and 2020, with The Geysers, which these sites omit."
    return Headline(
        f"In {scenario}, the listed sites have about {about(capacity_mw[last])} MW of plants in {last}.",
        figure=f"{about(capacity_mw[last])} MW",
        label=f"of plants at listed sites in {last}",
        basis="the scenario of 2002" if is_of_2002 else "a scenario",
        method=f"They have {about(capacity_mw[first])} MW in {first}." if last > first else "",
        outside=published if is_of_2002 else "",
        prominence=25,
    )


def of_builds(built_mw: float, years: range, limited_years: int, terms: Mapping[str, Any], basis: str) -> Headline:
    """Plants are begun in `years`, and counted in the year after them."""
    limit = f"An assumed national limit caps building in {limited_years} of the {len(years)} years."
    return Headline(
        f"In this scenario, about {power_in_words(built_mw)} of new plants is built by {years.stop}"
        f"{credit_clause(terms)}.",
        figure=power_in_words(built_mw),
        label=f"of new plants by {years.stop}",
        basis=basis_in_short(terms),
        method=paragraph(limit if limited_years else "", basis),
        outside=paragraph(US_FLEET, _GEOVISION),
        prominence=75,
    )


def of_outlook(
    table: pd.DataFrame, settings: NemsSettings, facts: Mapping[str, Any], place: str, *, in_us: bool
) -> Headline:
    last = table[table["year"] == table["year"].max()].set_index("case")
    middle = last.loc[MIDDLE]
    scenarios_mw = last["capacity_mw"].drop(NO_PREMIUM)
    spread = span_in_words(scenarios_mw.min(), scenarios_mw.max(), "MW")
    added_mw = max(middle["capacity_mw"] - middle["existing_mw"] - middle["pipeline_mw"], 0)
    own = table[table["case"] == MIDDLE]
    hydrothermal_limit, egs_limit = (own[f"{industry}_limit"].mode()[0] for industry in (HYDROTHERMAL, EGS))
    limits = f"{hydrothermal_limit} holds back hydrothermal plants, and {egs_limit} holds back EGS"
    if hydrothermal_limit == egs_limit:
        limits = f"{egs_limit} holds back both hydrothermal plants and EGS"
    method = [
        f"Of that, {about(middle['existing_mw'])} MW (net) runs today, {about(middle['pipeline_mw'])} MW is in the "
        f"pipeline and {about(round(added_mw, 3))} MW is yet to be begun.",
        "The range runs from the lowest scenario to the highest." if spread else "",
        f"In most years, {limits}.",
    ]
    if settings.avoided_cost_usd_mwh is None:
        method.append(
            f"Without the premium of {about(facts['premium_usd_mwh'])} $/MWh for firm, clean power, the total is "
            f"{about(last.at[NO_PREMIUM, 'capacity_mw'])} MW."
        )
    where = f" in {place}" if place else ""
    return Headline(
        f"In the middle scenario, about {about(middle['capacity_mw'])} MW of geothermal capacity runs{where} in "
        f"{middle['year']}, today's included.",
        figure=f"{about(middle['capacity_mw'])} MW",
        label=f"running in {middle['year']}",
        range=spread,
        basis="middle scenario",
        method=paragraph(*method, facts["basis"]),
        outside=_GEOVISION if in_us else "",
        caveat="These are scenarios, not forecasts.",
        prominence=75,
    )
