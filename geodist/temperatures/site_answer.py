"""The rock's temperature by depth at a place, and the wells nearest to it."""

import pandas as pd

from geodist.io.text import about
from geodist.outputs.answer import Answer, assessed, how_far
from geodist.outputs.footprint import Footprint
from geodist.outputs.pixels import Pixels, outside_map
from geodist.outputs.site_rows import SiteColumns, SiteRow
from geodist.places.names import joined
from geodist.results.run import Run
from geodist.temperatures.regional import SUPPORTED_WITHIN_KM
from geodist.temperatures.tables import BY_DEPTH, MAP_VARIABLES

_WELLS_LISTED = 5
_DEEPEST_SAID_M = 5000
_TABULATED_DEPTH_M = 3000
_STORE = "temperatures"


def answer(run: Run, place: Footprint) -> Answer:
    if (pixels := Pixels.of(run, "temperatures", place, _STORE, "heat_flow_mw_m2")) is None:
        return outside_map(run, "temperatures")
    found = {name: pixels.mean(_STORE, name) for name in MAP_VARIABLES}
    by_depth = pd.DataFrame({name: pixels.means_by_depth(_STORE, name) for name in BY_DEPTH})
    by_depth.insert(0, "depth_m", [0, *run.settings("temperatures")["depths_m"]])
    by_depth["is_extrapolated"] = by_depth["depth_m"] > found["extrapolated_below_m"]
    wells = run.table("temperatures/wells")
    if len(wells):
        wells = wells.assign(distance_km=place.distance_km(wells["longitude"], wells["latitude"]))
        wells = wells.nsmallest(_WELLS_LISTED, "distance_km")
    return assessed(
        _by_depth_in_words(by_depth[1:]),
        _support_in_words(found["extrapolated_below_m"]),
        _nearest_in_words(wells.iloc[0]) if len(wells) else "",
        pixels.unmapped_in_words,
        by_depth=by_depth,
        nearest_wells=wells,
        **found,
        mapped_share=pixels.mapped_share,
    )


def columns(run: Run) -> SiteColumns:
    meanings = {
        "temperature_depth_m": "The mapped depth that is nearest to 3 km",
        "temperature_c": "The rock's temperature at that depth",
        "temperature_p10_c": "Its low case",
        "temperature_p90_c": "Its high case",
    }
    return SiteColumns(meanings, _row)


def _row(run: Run, place: Footprint) -> SiteRow | None:
    if (pixels := Pixels.of(run, "temperatures", place, _STORE, "heat_flow_mw_m2")) is None:
        return None
    depths_m = run.settings("temperatures")["depths_m"]
    depth_m = min(depths_m, key=lambda each: abs(each - _TABULATED_DEPTH_M))
    level = 1 + list(depths_m).index(depth_m)  # the surface comes first
    found = {name: pixels.means_by_depth(_STORE, name)[level] for name in BY_DEPTH}
    return SiteRow({"temperature_depth_m": depth_m, **found})


def _by_depth_in_words(by_depth: pd.DataFrame) -> str:
    whole_km = by_depth[(by_depth["depth_m"] % 1000 == 0) & (by_depth["depth_m"] <= _DEEPEST_SAID_M)]
    said = [
        f"{about(row.temperature_c)} °C at {row.depth_m / 1000:g} km "
        f"({about(row.temperature_p10_c)} to {about(row.temperature_p90_c)})"
        for row in (whole_km if len(whole_km) else by_depth).itertuples()
    ]
    return f"The rock is about {joined(said)}. Each range is P10 to P90."


def _support_in_words(deepest_m: float) -> str:
    if not deepest_m:
        return f"No deep well lies within {SUPPORTED_WITHIN_KM} km, so all of this is extrapolated."
    return f"Below {about(deepest_m / 1000)} km it is extrapolated."


def _nearest_in_words(well: pd.Series) -> str:
    name = f", {well['name']}," if pd.notna(well["name"]) else ""
    return (
        f"The nearest {'well of yours' if well['is_own'] else 'deep well'}{name} is {how_far(well['distance_km'])}, "
        f"and warms by {about(well['gradient_c_km'])} °C/km down to {about(well['depth_m'] / 1000)} km."
    )
