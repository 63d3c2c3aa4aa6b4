"""Heat pumps: what a home saves, where the NPV is positive, and a scenario of sales."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes

from geodist.agents.report_section import LEVELS_IN_WORDS, credit_in_words, levels_listing, levels_over_time
from geodist.agents.stored import dollar_year_of
from geodist.agents.terms import energy_prices, share_in_words
from geodist.heat_pumps import cases
from geodist.heat_pumps.adoption import NEVER_TENTHS
from geodist.heat_pumps.headlines import HEATING, existing_homes
from geodist.io.text import about, counted, dollars
from geodist.markets.schedule import SECTORS
from geodist.outputs.blocks import Block, Listing, Picture, listing
from geodist.outputs.drawing import BLUE, ORANGE, bars, label_lines, legend, new_axes
from geodist.places.names import NATION, region_name
from geodist.results.run import Run

_COUNTIES_LISTED = 20
_SOURCE = "A sample of the buildings, with cash flows and adoption after dGeo (Gleason and others, 2017)"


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
    settings = run.settings("heat_pumps")
    spreading = (
        "Only buildings that are new, or whose equipment wears out, can adopt."
        if settings.get("diffusion") == "replacement"
        else "As in dGeo, it rises and falls as each building's old equipment ages, and deployment keeps each peak, "
        "and so can pass it."
    )
    has_cases = "heat_pumps/cases" in run.tables  # runs of format 1 have no cases, savings or programme
    if has_cases:
        yield from _programme(run)
    homes = existing_homes(run.table("heat_pumps/savings", state=NATION)) if has_cases else pd.DataFrame()
    if len(homes):
        yield _savings_by_fuel(homes, settings["dollar_year"])
    yield (
        f"These are scenarios, not forecasts. Eligible in {by_year.index[0]}: {eligible}. Technical potential is what "
        "the land could hold, far beyond any need. Economic potential has a positive NPV against the best "
        "alternative. Market potential is who would buy in the end, and may include some whose NPV is negative. "
        f"{spreading}"
    )
    if has_cases:
        yield from _economics(run)
        yield from _sales(run)
    yield Picture(
        "levels",
        f"Ground-source heat pumps reach about {about(by_year.at[last, 'deployed_tons'])} tons of cooling by {last}",
        LEVELS_IN_WORDS + credit_in_words(settings["tax_credit"], by_year.index),
        levels_over_time(by_year, "tons", "Capacity (cooling tons)"),
        leads=homes.empty,
        source=_SOURCE,
    )
    axes = new_axes("Year", "Buildings")
    stacked = by_sector["deployed_buildings"].unstack()[list(SECTORS)]
    axes.stackplot(stacked.index, stacked.T, labels=SECTORS, colors=(BLUE, ORANGE))
    legend(axes)
    yield Picture("deployed_buildings", "Buildings with a heat pump", "By sector, in this scenario.", axes)
    yield Picture(
        "payback",
        "Payback period of a heat pump",
        (
            "Simple payback against the best alternative"
            if settings.get("payback") == "simple"
            else "When an owner has earned back the down payment, which is far sooner than the whole cost"
        )
        + ": the median agent, and the middle half. The top edge is that long or never.",
        _payback(run),
    )
    yield levels_listing(by_year.loc[last], "tons", "Cooling tons", last)


def terms(run: Run) -> dict[str, str]:
    settings = run.settings("heat_pumps")
    has_rebates = any(settings.get(name) for name in ("incentives", "rebate_usd", "rebate_share", "rebate_usd_ton"))
    return {
        "Prices": energy_prices(run),
        "Credits": f"Tax credit: {share_in_words(settings['tax_credit'])}."
        + (" The study's own incentives apply too." if has_rebates else ""),
        "Financing": f"Real discount rate: {share_in_words(settings['discount_rate'])}. Loan rate: "
        f"{share_in_words(settings['loan_rate'])}. Down payment: {share_in_words(settings['down_payment'])}.",
        "Dollars": str(dollar_year_of(run.facts("agents"))),
    }


def _savings_by_fuel(homes: pd.DataFrame, dollar_year: int) -> Picture:
    saved_usd = homes["bill_savings_usd"].set_axis(homes["heating"].astype("str").map(HEATING))
    fuel, most_usd = saved_usd.index[0], saved_usd.iloc[0]
    title = f"A heat pump saves a home with {fuel} about {dollars(most_usd)} a year"
    if most_usd < 0:
        title = "A heat pump raises a home's energy bills, whatever its fuel"
    elif len(saved_usd) > 1 and saved_usd.iloc[-1] > 0:
        title = (
            f"A heat pump saves about {dollars(most_usd)} a year against {fuel}, {dollars(saved_usd.iloc[-1])} "
            f"against {saved_usd.index[-1]}"
        )
    return Picture(
        "savings",
        title,
        f"The mean saving on energy bills in {homes['year'].iloc[0]}, by a home's present heating, against "
        "like-for-like replacement. It leaves out the cost of installing the ground-source system.",
        bars(saved_usd.rename(str.capitalize).round(), f"Saving on energy bills ($ a year, {dollar_year} dollars)"),
        leads=True,
        source=_SOURCE,
    )


def _known(caption: str, table: pd.DataFrame, headers: Mapping[str, str]) -> Listing:
    """Earlier releases stored fewer columns."""
    return listing(caption, table, {name: header for name, header in headers.items() if name in table})


def _economics(run: Run) -> Iterator[Block]:
    settings, year = run.settings("heat_pumps"), run.facts("agents")["years"][:2][-1]
    saved = run.table(
        "heat_pumps/savings", filters=[("state", "==", NATION), ("year", "==", year), ("heating", "!=", "none")]
    )
    saved = saved.sort_values(["sector", "vintage", "bill_savings_usd"], ascending=[False, True, False])
    saved["heating"] = saved["heating"].replace("electricity", "electric resistance").str.replace("_", " ")
    saved = saved.assign(**100 * saved.filter(like="_share")).round(dict.fromkeys(saved.filter(like="_usd"), -1))
    kinds = {"sector": "Sector", "vintage": "Building", "heating": "Heats with"}
    yield _known(
        f"Against replacing like for like, for a building that is choosing equipment in {year}, in "
        f"{settings['dollar_year']} dollars. Amounts are means. Paybacks are simple, for the median building; a blank "
        "is 100 years or more. A business's payback and NPV include the assumed saving in maintenance",
        saved,
        {
            **kinds,
            "cost_usd": "Installed, $",
            "extra_cost_usd": "Extra after incentives, $",
            "bill_savings_usd": "Bills saved, $ a year",
            "simple_payback_years": "Payback, years",
            "npv_usd": "NPV, $",
            "economic_vs_like_for_like_share": "Positive NPV, %",
        },
    )
    if "npv_usd" in saved:
        yield listing(
            "The same against an air-source heat pump",
            saved,
            {
                **kinds,
                "extra_cost_vs_air_source_usd": "Extra after incentives, $",
                "bill_savings_vs_air_source_usd": "Bills saved, $ a year",
                "air_source_payback_years": "Payback, years",
                "npv_vs_air_source_usd": "NPV, $",
                "economic_vs_air_source_share": "Positive NPV, %",
            },
        )
    ranked = run.table("heat_pumps/ranking", filters=[("year", "==", year), ("rank", "<=", _COUNTIES_LISTED)])
    is_by_npv = "home_npv_usd" in ranked and settings["diffusion"] != "stock"
    best = "the largest share of homes has a positive NPV" if is_by_npv else "most buildings would still buy one"
    yield _known(
        f"The counties where {best}, as of {year}. The table ranking has them all",
        ranked.assign(state=ranked["state"].map(region_name), **100 * ranked.filter(like="_share")),
        {
            "rank": "Rank",
            "county_name": "County",
            "state": "State",
            "home_paying_share": "Homes with a positive NPV, %",
            "home_bill_savings_usd": "A home saves, $ a year",
            "home_npv_usd": "Its NPV, $",
            "home_npv_vs_air_source_usd": "Against air-source, $",
            "economic_share": "Positive NPV against the best alternative, %",
            **({} if is_by_npv else {"market_share": "Would buy, %"}),
        },
    )


def _sales(run: Run) -> Iterator[Block]:
    whole = [("state", "==", NATION)]
    if "heat_pumps/fit" in run.tables and len(
        fit := run.table("heat_pumps/fit", filters=[("case", "==", cases.CENTRAL)])
    ):
        homes = fit[fit["sector"] == "residential"]
        yield (
            "Sales are today's, carried forward. Each state's uptake, the share of willing buyers who act, is fitted "
            "to its recent sales under the incentives of their time, and then grows along the Bass curve. Where the "
            "paybacks explain too few sales, a fitted share of early adopters makes up the rest. Homes need it in "
            f"{(homes['early_adopter_share'] > 0).sum()} of {counted(len(homes), 'state')}. The table fit has both."
        )
    by_case = run.table("heat_pumps/cases", filters=whole).pivot_table("deployed_tons", "year", "case", "sum")
    if by_case.shape[1] > 1:
        axes = new_axes("Year", "Deployed (cooling tons)")
        if cases.LOW in by_case:
            axes.fill_between(
                by_case.index,
                by_case[cases.LOW],
                by_case[cases.HIGH],
                color=BLUE,
                alpha=0.2,
                linewidth=0,
            )
        axes.plot(by_case.index, by_case[cases.CENTRAL], color=BLUE, label="This study")
        if cases.WITHOUT_REBATE in by_case:
            axes.plot(by_case.index, by_case[cases.WITHOUT_REBATE], "--", color=ORANGE, label="No rebates")
        axes.set_ylim(0)
        label_lines(axes)
        yield Picture(
            "cases",
            "Heat pumps installed, case by case",
            "The band runs from the low case, which has NREL's installed costs and saves no maintenance, to the high "
            "case, which has EIA's and saves all that the settings allow. They also take the study's lowest and "
            "highest stock and sales."
            if cases.LOW in by_case
            else "The gap between the lines is what the rebates add.",
            axes,
        )


def _programme(run: Run) -> Iterator[Listing]:
    dollar_year = run.settings("heat_pumps")["dollar_year"]
    if len(paid := run.table("heat_pumps/programme", state=NATION)):
        yield _known(
            f"The rebates up to each year, against the same study without them, in {dollar_year} dollars",
            paid[paid["cost_usd"] > 0].astype({"year": "str"}),
            {
                "year": "Year",
                "cost_usd_yr": "Paid, $ a year",
                "cost_usd": "Paid so far, $",
                "added_buildings": "Systems added",
                "cost_per_added_usd": "$ for each added",
                "added_co2_avoided_t": "CO2 avoided against like for like, t a year",
                "added_co2_avoided_vs_air_source_t": "Against air-source, t a year",
                "added_winter_peak_change_vs_air_source_mw": "Winter peak against air-source, MW",
            },
        )


def _payback(run: Run) -> Axes:
    settings = run.settings("heat_pumps")
    never = NEVER_TENTHS // 10 if settings.get("payback") == "simple" else settings["last_cash_flow_year"] + 1
    axes = new_axes("Year", "Payback (years)")
    for sector, colour in zip(SECTORS, (BLUE, ORANGE), strict=True):
        rows = run.table("heat_pumps/payback", filters=[("sector", "==", sector)]).fillna(never)
        axes.fill_between(rows["year"], rows["p25_years"], rows["p75_years"], color=colour, alpha=0.2, linewidth=0)
        axes.plot(rows["year"], rows["p50_years"], color=colour, label=sector.capitalize(), clip_on=False)
    axes.set_ylim(0, never)
    label_lines(axes)
    return axes
