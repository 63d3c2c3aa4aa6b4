"""The plants near a place, and the cost of more power from its known reservoirs."""

from typing import Any

import pandas as pd

from geodist.costs.basis import basis_in_words
from geodist.io.text import about, counted
from geodist.outputs.answer import Answer, assessed, how_far, not_assessed
from geodist.outputs.footprint import Footprint
from geodist.outputs.site_rows import Offer, SiteColumns, SiteRow
from geodist.projects.decision.wording import chance_in_words
from geodist.projects.status import CLOSED, closed_in_words, is_closed
from geodist.reserves.site_answer import MOST_NAMED, NEARBY_KM, ON_THE_SITE_KM, by_distance, fields_at
from geodist.results.run import Run

_AT_THE_PLACE_KM = 10
_COLUMNS = [
    "name",
    "distance_km",
    "status",
    "status_note",
    "built_mw",
    "produced_mw",
    "unbuilt_mw",
    *(f"lcoe_p{level}_usd_mwh" for level in (10, 50, 90)),
    "break_even_p50_usd_mwh",
    "paying_share",
    "discovery_chance",
    "risked_paying_share",
    "verdict",
    "staged_npv_usd",
    "no_power_reason",
    "expansion_lcoe_usd_mwh",
]


def answer(run: Run, place: Footprint) -> Answer:
    settings = run.settings("projects")
    near = _nearby(run.table("projects/summary"), place).reindex(columns=_COLUMNS)
    plants = _nearby(run.table("projects/plants"), place) if run.facts("projects").get("plants") else pd.DataFrame()
    if near.empty and plants.empty:
        return not_assessed(f"the study has no known reservoir or plant within {NEARBY_KM} km")
    is_barred = len(near) and is_closed(near).iloc[0] and near["distance_km"].iloc[0] <= _AT_THE_PLACE_KM
    barred = near[:1] if is_barred else near[:0]
    named = near[len(barred) : MOST_NAMED]
    costs = named.loc[~is_closed(named), ["lcoe_p50_usd_mwh", "expansion_lcoe_usd_mwh"]]
    basis = _basis(run, near) if len(near) else None
    return assessed(
        *(closed_in_words(row) for _, row in barred.iterrows()),
        _plants_in_words(plants),
        *(_reservoir_in_words(row, settings) for _, row in named.iterrows()),
        basis if basis and costs.notna().any(axis=None) else "",
        nearby=near,
        plants=plants,
        caution=next((f"{row.name} is {CLOSED[row.status]}." for row in barred.itertuples()), None),
        dollar_year=settings["dollar_year"],
        basis=basis,
    )


def columns(run: Run) -> SiteColumns:
    meanings = {
        "field_lcoe_usd_mwh": "The P50 LCOE of new power from the nearest field, with no line; empty if it is closed, "
        "or more likely than not used up or too cold",
        "field_status": "What closes that field to a new plant, if anything",
    }
    note = f"A known field counts within {ON_THE_SITE_KM} km of a site, without a line."
    return SiteColumns(meanings, _row, [note, basis_in_words(run.settings("projects"))])


def _by_name(run: Run) -> dict[Any, dict]:
    summary = run.table("projects/summary").set_index("name")
    return summary.reindex(
        columns=["status", "lcoe_p50_usd_mwh", "no_power_reason", "built_mw", "produced_mw"]
    ).to_dict("index")


def _row(run: Run, place: Footprint) -> SiteRow | None:
    projects = place.kept(_by_name, run)
    values: dict[str, Any] = {}
    offers, remarks = [], []
    for order, field in enumerate(fields_at(run, place)):
        name = field["name"]
        if name not in projects:
            continue
        closed = CLOSED.get(projects[name]["status"])
        lcoe_usd_mwh = None if closed else projects[name]["lcoe_p50_usd_mwh"]
        if order == 0:
            values = {"field_lcoe_usd_mwh": lcoe_usd_mwh, "field_status": closed}
        if field["distance_km"] > ON_THE_SITE_KM:
            continue
        if lcoe_usd_mwh is not None and pd.notna(lcoe_usd_mwh):
            offers.append(Offer(name, lcoe_usd_mwh, f"Known field {name} at about {about(lcoe_usd_mwh)} $/MWh"))
        elif order == 0:
            reason = "likely too cold" if _is_too_cold(projects[name]) else "likely used up"
            remarks.append(f"{name} is {closed or reason}")
    return SiteRow(values, offers, remarks=remarks) if values or offers else None


def _is_too_cold(row: Any) -> bool:
    """Of a reservoir that has no median cost. Otherwise it is used up."""
    return row["no_power_reason"] == "too cold" or not (row["built_mw"] or row["produced_mw"] > 0)


def _nearby(rows: pd.DataFrame, place: Footprint) -> pd.DataFrame:
    return by_distance(rows, place).query(f"distance_km <= {NEARBY_KM}")


def _plants_in_words(plants: pd.DataFrame) -> str:
    if plants.empty:
        return ""
    here = plants[plants["distance_km"] <= _AT_THE_PLACE_KM]
    listed, within_km = (here, _AT_THE_PLACE_KM) if len(here) else (plants, NEARBY_KM)
    nearest = listed.iloc[0]
    name = f", {nearest['name']}," if pd.notna(nearest["name"]) else ""
    unlisted = ", on a field that is not among the study's reservoirs" if pd.isna(nearest["reservoir"]) else ""
    return (
        f"Within {within_km} km, {about(listed['capacity_mw'].sum())} MW net is in operation at "
        f"{counted(len(listed), 'plant')}. The nearest{name} is {how_far(nearest['distance_km'])}{unlisted}."
    )


def _reservoir_in_words(row: pd.Series, settings: dict[str, Any]) -> str:
    name = row["name"]
    if row["status"] in CLOSED:
        return f"{name} is {CLOSED[row['status']]}."
    if pd.notna(row["lcoe_p50_usd_mwh"]):
        note = f" {row['status_note'].rstrip('.')}." if pd.notna(row["status_note"]) else ""
        tariff = row["break_even_p50_usd_mwh"]
        break_even = f", and a break-even price of {about(tariff)}" if pd.notna(tariff) else ""
        verdict = f" For that field, the verdict is to {row['verdict']}." if pd.notna(row["verdict"]) else ""
        return (
            f"{'More power' if row['built_mw'] else 'Power'} from {name} has an LCOE of about "
            f"{about(row['lcoe_p50_usd_mwh'])} $/MWh{break_even}. {chance_in_words(row)}{verdict}{note}"
        )
    if _is_too_cold(row):
        return f"{name} is more likely than not too cold for a power plant."
    words = f"By its estimated volume, {name} is more likely than not used up."
    if pd.notna(row["expansion_lcoe_usd_mwh"]):
        words += (
            f" If it has room, a further {settings['expansion_mw']:g} MW would cost about "
            f"{about(row['expansion_lcoe_usd_mwh'])} $/MWh."
        )
    return words


def _basis(run: Run, near: pd.DataFrame) -> str:
    prices_usd_mwh = run.table("projects/base", ["name", "price_usd_mwh"]).set_index("name")["price_usd_mwh"]
    return basis_in_words(run.settings("projects"), prices_usd_mwh[near["name"]])
