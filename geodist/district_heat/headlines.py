"""The stage's headlines, by either method."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from geodist.agents.terms import credit_phrase
from geodist.district_heat.projects import ProjectStep
from geodist.district_heat.settings import DistrictHeatSettings
from geodist.engine.headline import Headline
from geodist.io.text import about, counted
from geodist.places.names import joined

NOT_MODELLED = (
    "These networks carry hot water from wells. Ambient-loop (thermal energy) networks, which join heat pumps to "
    "shared boreholes, are not modelled."
)
_OUTSIDE = "The US had 23 systems in 2021, of about 100 MW in all."


def step_facts(step: ProjectStep, year: int, tax_credits: np.ndarray) -> dict[str, Any]:
    paying = step.places[step.places["margin_usd_mwh"] >= 0]
    best = (paying["county_name"] + " (" + paying["state"] + ")").drop_duplicates().head(3)
    return {
        "year": year,
        "tax_credit": [float(tax_credits.min()), float(tax_credits.max())],
        "paying": len(paying),
        "egs": int((paying["resource"] == "egs").sum()),
        "near": len(step.places) - len(paying),
        "mwt": math.fsum(paying["capacity_mwt"]),
        "best": best.tolist(),
        "range": step.paying_range,
    }


def of_tract_markets(facts: Mapping[str, Any], place: str, year: int, tax_credits: Sequence[float]) -> list[Headline]:
    """By dGeo's method. `tax_credits` are those of the study's states in `year`."""
    credit, use = credit_phrase(tax_credits), facts["median_wellset_use"]
    caveat = "This is a scenario, and no forecast."
    if use is not None:
        caveat = (
            "That is far too hopeful, since a tract is charged only for the share of a pair of wells that it uses, "
            f"which for the median builder is {use:.0%}. To charge for whole wells, set method: projects."
        )
    built = Headline(
        f"In this scenario, about {about(facts['deployed_mwt'])} MW of geothermal district heat is built in {place} by "
        f"{year}, in {about(facts['deployed_tracts'])} census tracts.",
        figure=f"{about(facts['deployed_mwt'])} MW",
        label=f"of district heat built by {year}",
        basis="a scenario",
        outside=_OUTSIDE,
        caveat=caveat,
        prominence=30,
    )
    economic = Headline(
        f"In {year}, with {credit}, about {about(facts['economic_mwt'])} MW of geothermal district heat in {place} "
        "would cost less than its customers' own heating.",
        figure=f"{about(facts['economic_mwt'])} MW",
        label=f"of district heat is economic in {year}",
        basis=credit.removeprefix("a "),
        method=f"Customers would sign up for {about(facts['market_mwt'])} MW.",
        prominence=12,
    )
    return [built, economic]


def of_projects(facts: Mapping[str, Any], settings: DistrictHeatSettings, place: str) -> list[Headline]:
    first, last = facts["first"], facts["last"]
    found = [_breaking_even(first, settings, place, prominence=0)] if first["year"] != last["year"] else []
    systems = facts["systems"]
    added = f"{counted(systems, 'more geothermal heating network')} {'is' if systems == 1 else 'are'}"
    built = Headline(
        f"In this scenario, {added if systems else 'no more geothermal heating networks are'} built in {place} by "
        f"{last['year']}" + (f", with {about(facts['deployed_mwt'])} MW of heat." if systems else "."),
        figure=f"{about(facts['deployed_mwt'])} MW" if systems else "",
        label=f"of district heat built by {last['year']}" if systems else "",
        method=f"Systems grow in number by up to {settings.system_growth_rate:.1%} a year, where enough buildings "
        "would subscribe.",
        outside=_OUTSIDE,
        caveat=NOT_MODELLED,
        prominence=12 if systems else 0,
    )
    return [*found, _breaking_even(last, settings, place, prominence=30), built]


def _breaking_even(found: Mapping[str, Any], settings: DistrictHeatSettings, place: str, prominence: int) -> Headline:
    credit, count = credit_phrase(found["tax_credit"]), found["paying"]
    where = {0: "nowhere", 1: "in one place"}.get(count, f"in {about(count)} places")
    counts = [count, *found["range"].values()]
    caveats = ["A place counts only if every building along its pipes connects."]
    if found["egs"]:
        share = "All" if found["egs"] == count else f"{found['egs'] / count:.0%}"
        caveats.append(f"{share} of those that break even need EGS, which is unproven.")
    return Headline(
        f"In {found['year']}, with {credit}, a geothermal heating network would break even {where} in {place}.",
        figure=f"{about(count)} {'place' if count == 1 else 'places'}" if prominence else "",
        label=f"where district heat breaks even in {found['year']}" if prominence else "",
        range=f"{about(min(counts))} to {about(max(counts))} places" if min(counts) < max(counts) else "",
        basis=credit.removeprefix("a "),
        method=" ".join(_details(found, settings)),
        caveat=" ".join(caveats),
        prominence=prominence,
    )


def _details(found: Mapping[str, Any], settings: DistrictHeatSettings) -> list[str]:
    sentences = []
    if found["paying"]:
        sentences.append(f"That is {about(found['mwt'])} MW of heat, led by {joined(found['best'])}.")
    counts = {name: about(count) for name, count in found["range"].items()}
    low, high = settings.pipe_range_factors
    sentences.append(
        f"The count is {counts['dear_pipe']} with pipe at {high:g} times its price, and {counts['cheap_pipe']} at "
        f"{low:g} times."
    )
    if "cool_rock" in counts:
        sentences.append(
            f"It is {counts['cool_rock']} if all rock is at its low temperature (P10), and {counts['hot_rock']} at "
            "its high one (P90)."
        )
    if found["near"]:
        near = "One place comes" if found["near"] == 1 else f"{about(found['near'])} places come"
        sentences.append(f"{near} near to breaking even.")
    return sentences
