"""The stage's results in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from geodist.costs.basis import basis_in_short, basis_in_words, credit_clause
from geodist.egs.headlines import gigawatts, limits_of, prices_in_words
from geodist.engine.headline import Headline
from geodist.io.text import about, capitalised, counted, paragraph
from geodist.supply_curve.settings import SupplyCurveSettings
from geodist.supply_curve.tables import LABELS

CHEAP_USD_MWH = 100
US_FLEET_MW = 2_700
"""The net capacity of the plants from which the outlook of `us_2026` starts."""
US_FLEET = f"US plants have about {US_FLEET_MW:,} MW of net capacity today."
_GIGAWATTS_FROM_MW = 100_000
_OFFERS = {
    "projects": "known reservoirs offer",
    "hidden_systems": "undiscovered systems in {area} offer",
    "egs": "EGS in {area} offers",
}


def power_in_words(power_mw: float) -> str:
    """In MW, unless it is of a size that only EGS reaches."""
    return f"{about(power_mw)} MW" if power_mw < _GIGAWATTS_FROM_MW else gigawatts(power_mw)


def place_of(upstream: Mapping[str, Any]) -> str:
    """Where the combined curve's resources lie: the place of the reservoirs, or else the area of a map."""
    names = [upstream["projects"]["facts"].get("place")] if "projects" in upstream else []
    names += [upstream[stage]["settings"]["area_name"] for stage in ("egs", "hidden_systems") if stage in upstream]
    return next(filter(None, names), "")


def of_combined(
    facts: Mapping[str, Any], upstream: Mapping[str, Any], settings: SupplyCurveSettings
) -> Iterator[Headline]:
    where = f" in {place}" if (place := facts["place_in_words"]) else ""
    cheap_mw = sum(facts["cheap_mw"].values())
    amount = f"About {power_in_words(cheap_mw)} of new" if cheap_mw else "No new"
    is_mostly_assumed = facts["cheap_mw"].get(LABELS["hidden_systems"], 0) > cheap_mw / 2
    mostly = ", most of it undiscovered," if is_mostly_assumed else ""
    egs = upstream.get("egs")
    caveats = ["The total of undiscovered capacity is an assumption."] if is_mostly_assumed else []
    yield Headline(
        f"{amount} power{where}{mostly} would cost {CHEAP_USD_MWH} $/MWh or less{credit_clause(settings)}.",
        figure=power_in_words(cheap_mw),
        label=f"of new supply at {CHEAP_USD_MWH} $/MWh or less",
        basis=basis_in_short(settings),
        method=paragraph(*_offers(facts, upstream, settings), _line(settings), basis_in_words(settings)),
        outside=US_FLEET if egs is None or egs["facts"]["in_us"] else "",
        caveat=paragraph(*caveats, *(_on_egs(egs) if egs else ())),
        prominence=90,
    )
    if settings.market:
        earning = power_in_words(facts["earning_mw"])
        yield Headline(
            f"At market prices plus a premium of {about(facts['premium_usd_mwh'])} $/MWh, about {earning} of new "
            f"plants{where} would break even{credit_clause(settings)}.",
            figure=earning,
            label="break even at market plus premium",
            basis=basis_in_short(settings),
            method=f"The prices are each zone's from {settings.market.year}, and the premium is for firm, clean power. "
            f"Without the premium, the figure is {power_in_words(facts['earning_without_premium_mw'])}.",
            prominence=28,
        )


def _offers(facts: Mapping[str, Any], upstream: Mapping[str, Any], settings: SupplyCurveSettings) -> Iterator[str]:
    def amounts(cheap_mw: float, all_mw: float, is_egs: bool) -> str:
        cheap, whole = (gigawatts(each) if is_egs else f"{about(each)} MW" for each in (cheap_mw, all_mw))
        return f"{cheap if cheap_mw else 'none'} at that cost, and {whole} at any cost."

    for stage in settings.resources:
        offer = _OFFERS[stage].format(area=upstream[stage]["settings"].get("area_name"))
        cheap_mw, all_mw = (facts[name].get(LABELS[stage], 0) for name in ("cheap_mw", "workable_mw"))
        yield f"{capitalised(offer)} {amounts(cheap_mw, all_mw, is_egs=stage == 'egs')}"
    if facts["frontier_mw"]:
        frontier = amounts(facts["cheap_frontier_mw"], facts["frontier_mw"], is_egs=True)
        yield f"Frontier rock under other land is not counted, and offers {frontier}"


def _line(settings: SupplyCurveSettings) -> str:
    return f"The LCOE {'includes' if settings.grid else 'leaves out'} a power line."


def _on_egs(egs: Mapping[str, Any]) -> Iterator[str]:
    yield prices_in_words(egs["facts"], egs["settings"]["design"])
    if limits := limits_of(egs["settings"]):
        yield f"EGS counts only within demonstrated limits ({limits})."
    yield "The cost of EGS is that of a design which few plants have yet tested."


def of_sites(facts: Mapping[str, Any], settings: SupplyCurveSettings, place: str) -> Headline:
    """For listed points, or the cells of the map of plant size."""
    total = f"{about(facts['workable_mw'], 3)} MW"
    if settings.points:
        points = f"the {counted(facts['sites'], 'listed point')}".replace("the one", "the")
        supply = f"Plants at {points} would give {total}"
        label = "from plants at the listed points"
        caveat = "That holds only if a natural reservoir of hot water is there. For dry rock, use the stage egs."
    else:
        supply = f"By the map of plant size, {place} has room for {total} of new plants"
        label = "of room for new plants"
        caveat = (
            "That sum follows the size of a cell and the number of barren sites, so it is no estimate of what is "
            "undiscovered. The stage hidden_systems gives one."
        )
    if facts["median_usd_mwh"] is not None:
        supply += f", at a median LCOE of {facts['median_usd_mwh']:.0f} $/MWh{credit_clause(settings)}"
    method = [] if settings.points else [f"The sizes are those of the {facts['model']} model."]
    if facts["unworkable_mw"] > 0:
        method.append(f"A further {about(facts['unworkable_mw'], 3)} MW cannot work.")
    method += [_line(settings), basis_in_words(settings)]
    if settings.costs == "table" and settings.prices is None:
        method.append(
            "They are those that the National Renewable Energy Laboratory projects for 2035, which ignore a "
            f"plant's size and its wells' depth, at an availability of {settings.availability:.0%}. For today's, set "
            "costs: bottom_up."
        )
    return Headline(
        f"{supply}.",
        figure=total,
        label=label,
        basis=basis_in_short(settings),
        method=paragraph(*method),
        caveat=caveat,
        prominence=29,
    )
