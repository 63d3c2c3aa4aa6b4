"""What each stage of a run covers, in words."""

from collections.abc import Mapping
from typing import Any

from geodist.agents.stored import place_of
from geodist.national.settings import TRACT_TECHNOLOGIES
from geodist.places.names import UNITED_STATES, name_of_all


def stages_behind(curve: Mapping[str, Any]) -> list[str]:
    """Those that a supply curve draws on, from its stored settings."""
    return curve.get("resources") or ["capacity_map"] * (not curve["points"])


def places_of(records: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """From the stages' `facts` and `settings`, each after those that it needs. A place that is not known is empty."""
    places: dict[str, str] = {}
    for stage, record in records.items():
        facts, settings = record.get("facts") or {}, record.get("settings") or {}
        if stage in ("agents", *TRACT_TECHNOLOGIES):
            places[stage] = place_of(records["agents"]["facts"])
        elif stage == "nems" and "place" not in facts:
            sites = settings["sites"]
            is_bundled = sites != "supply_curve" and sites["path"] == "bundled:nems_sites"
            places[stage] = places.get("supply_curve", "") if sites == "supply_curve" else UNITED_STATES * is_bundled
        elif stage == "supply_curve" and "place" not in facts:
            places[stage] = name_of_all(places.get(name, "") for name in stages_behind(settings))
        else:
            places[stage] = facts.get("place", settings.get("area_name", "") if "grid" in facts else "")
    return places
