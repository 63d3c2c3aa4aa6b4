"""The stage's results in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from geodist.engine.headline import Headline
from geodist.io.text import about, paragraph, span_in_words
from geodist.places.names import WHOLE_AREA
from geodist.temperatures.fitting import ALL_WELLS, LEAST_SCORED_SITES
from geodist.temperatures.settings import TemperaturesSettings
from geodist.temperatures.tables import MAPPED
from geodist.temperatures.tiles import FAR_FROM_DATA_KM, HOT_C


def headlines(facts: Mapping[str, Any], skill: pd.DataFrame, settings: TemperaturesSettings) -> list[Headline]:
    depth, place = f"{settings.shown_depth_m / 1000:g} km", settings.area_name
    median, hottest = (f"{about(facts[f'land_p{percent}_c'])} °C" for percent in (50, 90))
    found = [
        Headline(
            f"At a depth of {depth}, the rock across {place} is typically about {median}.",
            figure=median,
            label=f"typical rock temperature at {depth}",
            range=span_in_words(facts["land_p10_c"], facts["land_p90_c"], "°C"),
            basis="median of the land",
            method="The range leaves out the coolest and the hottest tenth of the land.",
            caveat=_caveat(facts),
            prominence=42,
        ),
        Headline(
            f"The hottest tenth of the land across {place} reaches about {hottest} or more at a depth of {depth}.",
            figure=hottest,
            label="or more on the hottest tenth",
            basis=f"at {depth}",
            prominence=15,
        ),
        _tested(facts, skill, place),
    ]
    if facts["unmapped_share"] > 0.005:
        outside = f"Of the area, {facts['unmapped_share']:.0%} lies outside the raster of surface_c, and is not mapped."
        found.append(Headline(outside))
    return found


def _caveat(facts: Mapping[str, Any]) -> str:
    missed = "The map is of conducted heat, and misses volcanic and hydrothermal fields that have no measurements"
    if "missed_plants_share" in facts:
        missed += f": it has less than {HOT_C} °C under {facts['missed_plants_share']:.0%} of the operating capacity"
    far = f"Of the land, {facts['far_share']:.0%} is over {FAR_FROM_DATA_KM} km from any measurement."
    return paragraph(f"{missed}.", far if facts["far_share"] >= 0.01 else "")


def _tested(facts: Mapping[str, Any], skill: pd.DataFrame, place: str) -> Headline:
    is_local = facts["deep_sites"] >= LEAST_SCORED_SITES
    scores = skill[skill["area"] == (WHOLE_AREA if is_local else ALL_WELLS)].set_index(["model", "metric"])
    own = scores.loc[MAPPED]
    error, sites = f"{own.at['median_error_share', 'value']:.0%}", f"{own['sites'].iloc[0]:,}"
    where = f"across {place}" if is_local else "in all areas"
    return Headline(
        f"In cross-validation at {sites} deep well sites {where}, the temperature map typically misses the gradient "
        f"by {error}.",
        figure=error,
        label="typical error of the mapped gradient",
        basis=f"at {sites} held-out sites" if is_local else f"at {sites} sites, mostly elsewhere",
        method=f"A constant gradient misses by {scores.at[('constant', 'median_error_share'), 'value']:.0%}. The map's "
        f"P10 to P90 holds {own.at['coverage_share', 'value']:.0%} of the sites.",
        caveat="" if is_local else f"There are too few deep wells in {place} to test the map there.",
        prominence=20,
    )
