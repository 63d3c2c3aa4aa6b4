"""Undiscovered systems: the map, the districts, the assumed totals and the skill."""

from collections.abc import Iterator

import pandas as pd

from geodist.hidden_systems.tables import MAPPED
from geodist.io.text import about, capitalised
from geodist.outputs.blocks import Block, Listing, Picture, in_words, listing
from geodist.outputs.drawing import bars
from geodist.outputs.maps import stored_map
from geodist.places.names import ELSEWHERE, WHOLE_AREA, region_name
from geodist.places.states import STATE_NAMES
from geodist.results.run import Run

_DISTRICTS_LISTED, _STATES_DRAWN = 20, 12
_METRICS = {
    "auc": "AUC",
    "best_tenth_share": "Fields in the best tenth",
    "size_covered_share": "Sizes within P10 to P90",
}


def blocks(run: Run) -> Iterator[Block]:
    facts, settings = run.facts("hidden_systems"), run.settings("hidden_systems")
    fields, totals = run.table("hidden_systems/fields"), run.table("hidden_systems/totals")
    yield (
        f"The map compares {facts['fields']} known fields with the rest of {settings['area_name']}. It picks "
        "districts, not drill sites. No data can tell how many systems are undiscovered, so that number is assumed, "
        f"and the map only shares it out. In spatial cross-validation, {facts['best_tenth_share'][0]:.0%} of the "
        "fields lie in its best tenth of the land."
    )
    yield _shares(totals, facts["fields"])
    yield Picture(
        "rate",
        "Undiscovered capacity",
        "Expected capacity in the middle case. Triangles are the known fields. Excluded land has none.",
        stored_map(run, "hidden_systems/rate", "expected_mw_km2", "Expected capacity (MW/km2)", fields),
    )
    yield Picture(
        "novelty",
        "How unfamiliar the ground is",
        f"Above 1, as in {facts['novel_share']:.0%} of the area, the layers are unlike any known field.",
        stored_map(
            run,
            "hidden_systems/rate",
            "novelty",
            "Distance to the nearest field, over the usual",
            cmap="cividis",
            vmax=2,
        ),
    )
    headers = {
        "rank": "Rank",
        "state": "State",
        "longitude": "Longitude",
        "latitude": "Latitude",
        "chance": "Chance of a system",
    }
    headers |= {"expected_mw": "Expected MW", "nearest_field": "Nearest field", "nearest_field_km": "km to it"}
    districts = run.table("hidden_systems/districts")[:_DISTRICTS_LISTED]
    districts = districts.assign(evidence=in_words(districts["evidence"]), state=districts["state"].map(region_name))
    districts = districts.assign(**{name: districts[name].map("{:.2f}".format) for name in ("longitude", "latitude")})
    yield listing("The best districts with no known field", districts, headers | {"evidence": "What raises its odds"})

    cases = totals.pivot(index="state", columns="case", values="expected_mw")
    table = totals[totals["case"] == "middle"].join(cases, "state").sort_values("expected_mw", ascending=False)
    headers = {"state": "State", "systems": "Systems", "middle": "MW", "p10_mw": "P10", "p90_mw": "P90"}
    headers |= {"low": "Low case", "high": "High case", "excluded_mw": "On excluded land"}
    yield listing(
        "On available land",
        table.replace({"state": {**STATE_NAMES, WHOLE_AREA: capitalised(settings["area_name"])}}),
        headers,
    )
    yield _skill(run.table("hidden_systems/skill"), settings)
    reliability = run.table("hidden_systems/reliability")
    reliability["land"] = [
        f"{low:.0%} to {high:.0%}" for low, high in reliability[["from_share", "to_share"]].to_numpy()
    ]
    headers = {"land": "Land, from the best", "expected_fields": "Fields expected", "seen_fields": "Fields there"}
    yield listing("How well the chances hold on held-out land", reliability, headers)


def _shares(totals: pd.DataFrame, fields: int) -> Picture:
    """The middle case by state, or the three cases where the area has no states."""
    is_state = ~totals["state"].isin([WHOLE_AREA, ELSEWHERE]) & (totals["expected_mw"] > 0)
    states_mw = totals[is_state & (totals["case"] == "middle")].set_index("state")["expected_mw"]
    if len(states_mw) > 1:
        shown_mw = states_mw.nlargest(_STATES_DRAWN).rename(region_name)
        title = f"{shown_mw.index[0]} may hold the most undiscovered capacity, about {about(shown_mw.iloc[0])} MW"
        caption = "The middle case, on land that is open to development. The total is assumed."
    else:
        cases_mw = totals[totals["state"] == WHOLE_AREA].set_index("case")["expected_mw"]
        shown_mw = cases_mw[["low", "middle", "high"]].rename(lambda case: f"{capitalised(case)} case")
        title = f"Undiscovered systems may hold about {about(cases_mw['middle'])} MW in the middle case"
        caption = "On land that is open to development. Each case is an assumption."
    source = f"A favourability map trained on {fields} known fields, which shares out an assumed total"
    return Picture("shares", title, caption, bars(shown_mw, "Expected capacity (MW)"), leads=True, source=source)


def _skill(skill: pd.DataFrame, settings: dict) -> Listing:
    rows = skill[(skill["scoring"] == "spatial_blocks") & (skill["model"] != settings["model"])]
    rows = rows.assign(score=[f"{each.value:.2f} ({each.low:.2f} to {each.high:.2f})" for each in rows.itertuples()])
    table = (
        rows.pivot(index=["area", "model"], columns="metric", values="score")
        .reindex(columns=list(_METRICS))
        .reset_index()
    )
    table = table.replace({"model": {MAPPED: f"{settings['model']}, as mapped"}}).replace("_", " ", regex=True)
    caption = (
        f"Cross-validation with blocks of {settings['scoring']['block_km']:g} km held out, and its 95 % interval. An "
        "AUC of 0.5 is no skill"
    )
    return listing(caption, table, {"area": "Fields", "model": "Model", **_METRICS})
