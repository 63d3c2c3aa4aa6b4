"""The known reservoirs near a place."""

from typing import Any

import numpy as np
import pandas as pd

from geodist.io.text import about, counted
from geodist.outputs.answer import Answer, assessed, how_far, not_assessed
from geodist.outputs.footprint import Footprint
from geodist.outputs.site_rows import SiteColumns, SiteRow
from geodist.results.run import Run

NEARBY_KM = 50
MOST_NAMED = 3
ON_THE_SITE_KM = 2
"""An assumption: a reservoir is given as a point, and one of 12 km² reaches this far from it."""
_ANOTHER_REGION_KM = 1000


def by_distance(rows: pd.DataFrame, place: Footprint) -> pd.DataFrame:
    """Those of the rows that have coordinates, the nearest first."""
    rows = rows.dropna(subset=["longitude", "latitude"])
    distance_km = place.distance_km(rows["longitude"], rows["latitude"]) if len(rows) else np.empty(0)
    return rows.assign(distance_km=distance_km).sort_values(["distance_km", "name"])


def answer(run: Run, place: Footprint) -> Answer:
    if (rows := by_distance(run.table("reserves/summary"), place)).empty:
        return not_assessed("the study's reservoirs have no coordinates")
    if rows["distance_km"].iloc[0] > _ANOTHER_REGION_KM:
        return not_assessed(f"all of the study's reservoirs are over {_ANOTHER_REGION_KM:,} km away")
    rows = rows[["name", "distance_km", "longitude", "latitude", "mean_mwe", "p10_mwe", "p50_mwe", "p90_mwe"]]
    near = rows[rows["distance_km"] <= NEARBY_KM]
    named = [
        f"{row.name} is {how_far(row.distance_km)}, with {about(row.p50_mwe)} MW ({about(row.p10_mwe)} to "
        f"{about(row.p90_mwe)})"
        for row in rows[: max(1, min(len(near), MOST_NAMED))].itertuples()
    ]
    count = counted(len(near), "known reservoir") if len(near) else "no known reservoir"
    return assessed(
        f"The study has {count} within {NEARBY_KM} km. {'. '.join(named)}. Each range is P10 to P90.",
        within_km=NEARBY_KM,
        nearby=near,
        nearest=rows.iloc[0].to_dict(),
    )


def _located(run: Run) -> tuple[list[dict], np.ndarray, np.ndarray]:
    rows = run.table("reserves/summary", ["name", "p50_mwe", "longitude", "latitude"])
    rows = rows.dropna(subset=["longitude", "latitude"]).sort_values("name")
    return rows.to_dict("records"), rows["longitude"].to_numpy(float), rows["latitude"].to_numpy(float)


def fields_at(run: Run, place: Footprint) -> list[dict[str, Any]]:
    """The nearest known reservoir, and then any others that are on the site."""
    rows, longitude, latitude = place.kept(_located, run)
    nearest = place.nearest(longitude, latitude, ON_THE_SITE_KM) if rows else {}
    return [rows[position] | {"distance_km": km} for position, km in nearest.items() if km <= _ANOTHER_REGION_KM]


def columns(run: Run) -> SiteColumns:
    meanings = {
        "field_name": "The nearest known field",
        "field_km": "Its distance; 0 within a parcel",
        "field_mw": "Its P50 capacity, with what is already built",
        "fields_on_site": f"The known fields in the parcel, or within {ON_THE_SITE_KM} km of it or of the point",
    }
    return SiteColumns(meanings, _row)


def _row(run: Run, place: Footprint) -> SiteRow | None:
    if not (fields := fields_at(run, place)):
        return None
    on_site = [each["name"] for each in fields if each["distance_km"] <= ON_THE_SITE_KM]
    return SiteRow(
        {
            "field_name": fields[0]["name"],
            "field_km": fields[0]["distance_km"],
            "field_mw": fields[0]["p50_mwe"],
            "fields_on_site": "; ".join(on_site) or None,
        }
    )
