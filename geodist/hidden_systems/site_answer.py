"""The chance of an undiscovered system at a place."""

import math

from geodist.outputs.answer import Answer, assessed, percent
from geodist.outputs.footprint import Footprint
from geodist.outputs.pixels import Pixels, outside_map
from geodist.outputs.site_rows import SiteColumns, SiteRow
from geodist.results.run import Run

AROUND_A_POINT_KM = 10


def _systems(run: Run, place: Footprint) -> tuple[Pixels, Pixels] | None:
    """The footprint's own pixels, and those over which its systems are counted."""
    if (here := Pixels.of(run, "hidden_systems", place, "rate", "systems_per_km2")) is None:
        return None
    if not place.is_point:
        return here, here
    return here, Pixels.of(run, "hidden_systems", place.widened(AROUND_A_POINT_KM), "rate", "systems_per_km2") or here


def _chance(run: Run, systems: float, case: str = "middle") -> float:
    """Systems are a Poisson process, so the chance of one or more is 1 - exp(-their expected number)."""
    totals = run.facts("hidden_systems")["totals"]
    return -math.expm1(-systems * totals[case]["systems"] / (totals["middle"]["systems"] or 1))


def chance_of_a_system(run: Run, place: Footprint) -> float | None:
    """In a polygon, or around a point. None outside the map."""
    found = _systems(run, place)
    return None if found is None else _chance(run, found[1].total("rate", "systems_per_km2"))


def columns(run: Run) -> SiteColumns:
    meaning = (
        f"The chance of an undiscovered system in the parcel, or within {AROUND_A_POINT_KM} km of the point. "
        "It rests on an assumed total, and near a known field much of it is that field"
    )
    return SiteColumns({"undiscovered_chance": meaning}, _row)


def _row(run: Run, place: Footprint) -> SiteRow | None:
    chance = chance_of_a_system(run, place)
    return None if chance is None else SiteRow({"undiscovered_chance": chance})


def answer(run: Run, place: Footprint) -> Answer:
    if (found := _systems(run, place)) is None:
        return outside_map(run, "hidden_systems")
    here, pixels = found
    systems, facts = pixels.total("rate", "systems_per_km2"), run.facts("hidden_systems")
    low, chance, high = (_chance(run, systems, case) for case in ("low", "middle", "high"))
    spread = f" ({percent(low)} to {percent(high)})" if percent(low) != percent(high) else ""
    usual = facts["totals"]["middle"]["systems"] / facts["area_km2"] * pixels.overlap.area_km2.sum()
    available = here.mean("rate", "available_share")
    return assessed(
        "The chance of an undiscovered system "
        f"{f'within {AROUND_A_POINT_KM} km' if place.is_point else 'in this area'} is {percent(chance)}{spread}.",
        f"On average land of {run.settings('hidden_systems')['area_name']} it is {percent(-math.expm1(-usual))}.",
        "Both rest on an assumed total.",
        _on_a_known_field(run, place),
        "The ground is unlike that of any known field." if pixels.mean("rate", "novelty") > 1 else "",
        pixels.unmapped_in_words,
        chance=chance,
        chance_low=low,
        chance_high=high,
        within_km=AROUND_A_POINT_KM if place.is_point else None,
        systems=systems,
        systems_per_km2=here.mean("rate", "systems_per_km2"),
        expected_mw=pixels.total("rate", "expected_mw_km2"),
        available_share=available,
        mapped_share=pixels.mapped_share,
    )


def _on_a_known_field(run: Run, place: Footprint) -> str:
    """The map's rate goes on across a known field, where the stage's totals count nothing."""
    fields, field_km = run.table("hidden_systems/fields"), run.settings("hidden_systems")["field_km"]
    if place.distance_km(fields["longitude"], fields["latitude"]).min() > field_km:
        return ""
    return f"A known field lies within {field_km:g} km, so much of that chance is the field itself."
