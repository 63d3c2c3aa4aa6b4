"""The stage's headlines. A programme's cost comes first, and what prices support comes before the scenario of sales."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from geodist.agents.terms import credit_phrase
from geodist.engine.headline import Headline
from geodist.heat_pumps import cases
from geodist.heat_pumps.outputs import programme_in_all
from geodist.heat_pumps.settings import HeatPumpsSettings
from geodist.io.text import about, dollars, paragraph, span_in_words
from geodist.markets.schedule import SECTORS
from geodist.places.names import NATION, joined

HEATING = {
    "fuel_oil": "oil",
    "propane": "propane",
    "electricity": "resistance heat",
    "natural_gas": "gas",
}
_OUTSIDE = (
    "In the whole US, 1.27 million homes had one in 2020, and the Department of Energy's goal is 7 million by 2035."
)
_RANGES = "The ranges span the low and high cases of cost, maintenance, stock and sales."
_LIKE_FOR_LIKE, _AIR_SOURCE = "economic_vs_like_for_like_buildings", "economic_vs_air_source_buildings"


def headlines(
    results: Mapping[str, pd.DataFrame],
    settings: HeatPumpsSettings,
    place: str,
    states: Collection[str],
    least_served: float,
    tax_credits: Mapping[str, Sequence[float]],
    *,
    synthetic: bool,
) -> list[Headline]:
    """`results` are the stage's tables. `least_served` is the smallest share of buyers that the budget serves.

    `tax_credits` has each sector's credit in each state, in the first year of choice.
    """
    by_case, saved = (results[name][results[name]["state"] == NATION] for name in ("cases", "savings"))
    by_case = by_case[by_case["case"] != cases.WITHOUT_REBATE]
    credits = {sector: credit_phrase(shares) for sector, shares in tax_credits.items()}
    return [
        *_programme(results["programme"], place, settings.dollar_year, least_served),
        *_savings(saved, place, settings.dollar_year, credits["residential"]),
        *_economic(by_case, saved, place, credits),
        _in_use(by_case, results["fit"], place, _lapsed(settings, states), "" if synthetic else _OUTSIDE),
        _effects(by_case, place),
    ]


def first_year_of_choice(years: Sequence[int] | pd.Series) -> int:
    """The second step, which is the first with sales; or the only one."""
    return int(np.unique(years)[:2][-1])


def existing_homes(saved: pd.DataFrame) -> pd.DataFrame:
    """Rows of the table of savings, in the first year of choice, in falling order of their saving."""
    is_home = (saved["sector"] == "residential") & (saved["vintage"] == "existing")
    homes = saved[is_home & saved["heating"].isin(HEATING)]
    if homes.empty:
        return homes
    return homes[homes["year"] == first_year_of_choice(homes["year"])].sort_values("bill_savings_usd", ascending=False)


def _by_case(by_case: pd.DataFrame, name: str, sectors: Sequence[str] = SECTORS, year: int = 0) -> pd.Series:
    """By default in the last year."""
    rows = by_case[(by_case["year"] == (year or by_case["year"].max())) & by_case["sector"].isin(sectors)]
    return rows.groupby("case")[name].sum()


def _span(values: pd.Series) -> str:
    return span_in_words(values.min(), values.max())


def _with_span(values: pd.Series, unit: str) -> str:
    return f"{about(values[cases.CENTRAL])} {unit}" + (f" ({_span(values)})" if _span(values) else "")


def _savings(saved: pd.DataFrame, place: str, dollar_year: int, credit: str) -> Iterator[Headline]:
    if (homes := existing_homes(saved)).empty:
        return
    best, fuels = homes.iloc[0], homes["heating"].map(HEATING).tolist()
    others = [f"{dollars(usd)} with {fuel}" for usd, fuel in zip(homes["bill_savings_usd"], fuels, strict=True)][1:]

    def outcome(payback_years: float, npv_usd: float) -> str:
        payback = "100 years or more" if pd.isna(payback_years) else f"{payback_years:.0f} years"
        return f"its median payback is {payback} and its mean NPV is {dollars(npv_usd)}"

    change = f"{dollars(abs(best['bill_savings_usd']))} a year"
    verb, ending = ("saves", "on") if best["bill_savings_usd"] >= 0 else ("costs", "more in")
    yield Headline(
        f"A ground-source heat pump {verb} a home with {fuels[0]} in {place} about {change} {ending} energy bills, "
        "against like-for-like replacement.",
        figure=change,
        label=f"a heat pump {verb} against {fuels[0]}",
        range=others[-1] if others else "",
        basis=f"{dollar_year} dollars, {best['year']} prices",
        method=paragraph(
            f"This is the mean for eligible homes that replace their equipment in {best['year']}.",
            f"A home saves {joined(others)}." if others else "",
            f"Against an air-source heat pump, a home with {fuels[0]} saves "
            f"{dollars(best['bill_savings_vs_air_source_usd'])} a year; "
            f"{outcome(best['air_source_payback_years'], best['npv_vs_air_source_usd'])}.",
        ),
        caveat=f"The saving leaves out the cost of installing the system. With {fuels[0]} and {credit}, "
        f"{outcome(best['simple_payback_years'], best['npv_usd'])}.",
        prominence=50,
    )


def _economic(by_case: pd.DataFrame, saved: pd.DataFrame, place: str, credits: Mapping[str, str]) -> Iterator[Headline]:
    if saved.empty:
        yield Headline(f"No building in {place} could have a ground-source heat pump.")
        return
    year = first_year_of_choice(saved["year"])

    def counted_in(sector: str) -> tuple[pd.Series, str, str]:
        like_for_like, air_source = (_by_case(by_case, name, [sector], year) for name in (_LIKE_FOR_LIKE, _AIR_SOURCE))
        sentence = (
            f"In {year}, with {credits[sector]}, a ground-source heat pump has a positive NPV in about "
            f"{about(like_for_like[cases.CENTRAL])} {sector} buildings in {place}."
        )
        method = paragraph(
            "The NPV is against like-for-like replacement.",
            f"Against an air-source heat pump, it is positive in {_with_span(air_source, 'buildings')}.",
            _RANGES if len(air_source) > 1 else "",
        )
        return like_for_like, sentence, method

    homes, sentence, method = counted_in("residential")
    yield Headline(
        sentence,
        figure=about(homes[cases.CENTRAL]),
        label="homes where a heat pump has NPV > 0",
        range=_span(homes),
        basis=f"{year}, {credits['residential'].removeprefix('a ')}",
        method=method,
        caveat="These are not buyers: some owners buy one at a negative NPV, and others do not at a positive one.",
        prominence=25,
    )
    if len(shops := saved[(saved["sector"] == "commercial") & (saved["year"] == year)]):
        counts, sentence, method = counted_in("commercial")
        caveat = (
            "The count includes an assumed saving in maintenance. On energy alone, "
            f"{about(shops['economic_without_maintenance_tons'].sum())} tons of commercial capacity have a positive "
            "NPV against the best alternative."
        )
        yield Headline(
            sentence, range=_span(counts), method=method, caveat=caveat if shops["economic_tons"].any() else ""
        )


def _in_use(by_case: pd.DataFrame, fit: pd.DataFrame, place: str, lapsed: str, outside: str) -> Headline:
    by_year = by_case[by_case["case"] == cases.CENTRAL].groupby("year")["deployed_buildings"].sum()
    buildings, last = _by_case(by_case, "deployed_buildings"), by_year.index[-1]
    terms = "an uptake and a share of early adopters" if fit["early_adopter_share"].any() else "an uptake"
    fitted = f"Sales are today's, carried forward: they are fitted by {terms}, under the incentives of the time."
    return Headline(
        f"In this scenario, about {about(by_year[last])} buildings in {place} have a ground-source heat pump in "
        f"{last}, against {about(by_year.iloc[0])} in {by_year.index[0]}.",
        figure=about(by_year[last]),
        label=f"ground-source heat pumps in {last}",
        range=_span(buildings),
        basis="a scenario",
        method=paragraph(
            f"Their capacity is {_with_span(_by_case(by_case, 'deployed_tons'), 'tons of cooling')}.",
            fitted if len(fit) else "",
            _RANGES if len(buildings) > 1 else "",
        ),
        outside=outside,
        caveat=paragraph("This is a scenario, and no forecast.", lapsed),
        prominence=72,
    )


def _lapsed(settings: HeatPumpsSettings, states: Collection[str]) -> str:
    """A caveat where the fit had a state's incentives, and the study lists none for that state."""
    recent = {state for incentive in settings.recent_incentives for state in incentive.states if state in states}
    going_on = {state for incentive in settings.incentives for state in incentive.states or states}
    if lapsed := sorted(recent - going_on):
        return f"The incentives of {joined(lapsed)} are taken to end, unless the study enters them."
    return ""


def _effects(by_case: pd.DataFrame, place: str) -> Headline:
    def figure(name: str, unit: str) -> str:
        return _with_span(_by_case(by_case, f"deployed_{name}"), unit)

    change_mw = _by_case(by_case, "deployed_winter_peak_change_vs_air_source_mw")
    worth_usd_yr = _by_case(by_case, "deployed_winter_peak_value_vs_air_source_usd_yr")[cases.CENTRAL]
    verb, sign = ("raise", 1) if change_mw[cases.CENTRAL] > 0 else ("lower", -1)
    return Headline(
        f"Against air-source heat pumps, the systems in use in {by_case['year'].max()} {verb} the winter peak load of "
        f"{place} by about {about(abs(change_mw[cases.CENTRAL]))} MW.",
        range=f"{_span(sign * change_mw)} MW" if len(change_mw) > 1 else "",
        method=f"That is worth {dollars(worth_usd_yr)} a year, and they avoid "
        f"{figure('co2_avoided_vs_air_source_t', 'tonnes')} of CO2 a year. Against like-for-like replacement, they "
        f"avoid {figure('co2_avoided_t', 'tonnes')}, and change the peak by {figure('winter_peak_change_mw', 'MW')} in "
        f"winter and {figure('summer_peak_change_mw', 'MW')} in summer.",
    )


def _programme(programme: pd.DataFrame, place: str, dollar_year: int, least_served: float) -> Iterator[Headline]:
    if NATION not in (whole := programme_in_all(programme)).index:
        return
    end = whole.loc[NATION]
    each = f", at {dollars(end['cost_per_added_usd'])} each" if pd.notna(end["cost_per_added_usd"]) else ""
    added = about(end["added_buildings"])
    yield Headline(
        f"The rebates cost about {dollars(end['cost_usd_yr'])} a year, and add about {added} ground-source heat pumps "
        f"in {place} by {end['year']:.0f}{each}.",
        figure=f"{dollars(end['cost_usd_yr'])} a year",
        label=f"in rebates adds {added} heat pumps",
        basis=f"{dollar_year} dollars",
        method=paragraph(
            "The systems added are those beyond the same study without the rebates.",
            f"The rebates cost {dollars(end['cost_usd'])} in all.",
            f"In its tightest year the budget serves {least_served:.0%} of buyers." if least_served < 1 else "",
        ),
        caveat="A part of the money goes to those who would buy anyway.",
        prominence=88,
    )
