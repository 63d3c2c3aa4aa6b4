"""The nearest line, the excluded land, and the cost of connected power at a place."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodist.costs.basis import basis_in_words
from geodist.egs.tables import DEMONSTRATED, FRONTIER
from geodist.hidden_systems.site_answer import AROUND_A_POINT_KM, chance_of_a_system
from geodist.io.text import about
from geodist.outputs.answer import Answer, assessed, how_far, not_assessed, percent
from geodist.outputs.footprint import Footprint
from geodist.outputs.pixels import Pixels, grid_of
from geodist.outputs.site_rows import Offer, SiteColumns, SiteRow
from geodist.places.grid import Grid
from geodist.places.names import joined
from geodist.results.run import Run
from geodist.supply_curve import surroundings
from geodist.supply_curve.curves import cost_usd_mwh, is_frontier
from geodist.supply_curve.national_rows import stages_behind
from geodist.supply_curve.tables import LABELS

_FARTHEST_LINE_KM = 300
_NEGLIGIBLE_CHANCE = 0.01
_MOSTLY_EXCLUDED_SHARE = 0.5
_TOO_OLD = "an earlier release of geodist computed this run; run the study again"
_MAPS = {
    "capacity_map": ("capacity", "mean_mw"),
    "hidden_systems": ("rate", "systems_per_km2"),
    "egs": ("egs", "resource_mw_km2"),
}


def answer(run: Run, place: Footprint) -> Answer:
    facts, settings = run.facts("supply_curve"), run.settings("supply_curve")
    line, land = _line(run, place), _land(run, place)
    resources = [each for stage in _map_stages(run) for each in _resources(run, place, stage)]
    if not (line or land or resources):
        return not_assessed(
            "the place lies outside the study's maps and power lines" if "surroundings" in facts else _TOO_OLD
        )
    for each in resources:
        if each["resource"] == LABELS["hidden_systems"]:
            each["chance"] = chance_of_a_system(run, place)
    egs = _egs_with_its_line(run, place)
    costs = _costs_in_words(resources, egs, settings, place)
    basis = basis_in_words(settings) if resources else None
    caution, land_words = None, _land_in_words(land)
    if land.get("excluded_share", 0) > _MOSTLY_EXCLUDED_SHARE:
        caution = f"{land_words} Any cost below is what it would be if the land were open."
    unknown = dict.fromkeys(("grid_distance_km", "grid_kind", "voltage_kv", "excluded_share", "tribal_share"))
    return assessed(
        land_words,
        _line_in_words(run, line),
        *costs,
        basis if basis and costs else "",
        **(unknown | line | land | egs),
        resources=resources or None,
        basis=basis,
        land=land_words or None,
        caution=caution,
        dollar_year=settings["dollar_year"],
    )


def columns(run: Run) -> SiteColumns | None:
    facts, settings = run.facts("supply_curve"), run.settings("supply_curve")
    if "surroundings" not in facts:
        return None
    meanings, notes = {}, []
    if settings["exclusions"]:
        meanings["excluded_share"] = "The share of the land that is excluded from development"
        if settings.get("tribal_land"):
            meanings["tribal_share"] = "The share that is tribal land"
    if settings["grid"]:
        meanings["line_km"] = f"The distance to the nearest line or substation; empty beyond {_FARTHEST_LINE_KM} km"
        meanings["line_kv"] = "Its voltage"
    if settings["grid"] and "egs" in _map_stages(run):
        meanings["egs_with_line_usd_mwh"] = "The site's EGS LCOE, plus the cost of the line of its supply-curve cell"
        notes.append("EGS counts with its line, where the study costs one.")
        if settings.get("market"):
            meanings["egs_margin_usd_mwh"] = "The zone's levelized price, with the premium, less that cost"
    return SiteColumns(meanings, _row, notes)


def _row(run: Run, place: Footprint) -> SiteRow | None:
    line, land, egs = _line(run, place), _land(run, place), _egs_with_its_line(run, place)
    if not (line or land or egs):
        return None
    values = land | egs | {"line_km": line.get("grid_distance_km"), "line_kv": line.get("voltage_kv")}
    excluded_share, tribal_share = land.get("excluded_share", 0), land.get("tribal_share", 0)
    if excluded_share > _MOSTLY_EXCLUDED_SHARE:
        part = "the land" if excluded_share > 1 - 1e-6 else f"{percent(excluded_share)} of the land"
        return SiteRow(values, bar=f"{part} is closed to development")
    remarks = [f"{percent(excluded_share)} is excluded"] if excluded_share >= 0.005 else []
    if tribal_share >= 0.005:
        remarks.append("it is tribal land" if tribal_share > 1 - 1e-6 else f"{percent(tribal_share)} is tribal land")
    if not egs:
        return SiteRow(values, remarks=remarks)
    cost = egs["egs_with_line_usd_mwh"]
    words = f"EGS at about {about(cost)} $/MWh with its line{_margin_in_words(egs)}"
    return SiteRow(values, [Offer("EGS", cost, words)], remarks=remarks)


def _stored(run: Run, kind: str) -> surroundings.Stored:
    return surroundings.Stored(run.place("supply_curve"), kind)


def _has_lines(run: Run) -> bool:
    return "surroundings" in run.facts("supply_curve") and bool(run.settings("supply_curve")["grid"])


def _line(run: Run, place: Footprint) -> dict[str, Any]:
    """The nearest line or substation. Of two as near, it is the one of higher voltage."""
    if not _has_lines(run):
        return {}
    crs, lines = run.facts("supply_curve")["surroundings"]["crs"], place.kept(_stored, run, surroundings.GRID)
    near = lines.nearest(place.in_crs(crs), 1000 * _FARTHEST_LINE_KM)
    shapes, voltage_kv = lines.shapes(near), lines.columns["voltage_kv"][near]
    distance_km = shapely.distance(place.nearby(shapes, crs), place.local) / 1000
    if not (distance_km <= _FARTHEST_LINE_KM).any():
        return {}
    best = np.lexsort((-voltage_kv, distance_km))[0]
    kind = "line" if shapely.get_dimensions(shapes[best]) == 1 else "substation"
    return {"grid_distance_km": distance_km[best], "grid_kind": kind, "voltage_kv": voltage_kv[best]}


def _line_in_words(run: Run, line: dict[str, Any]) -> str:
    if not line:
        return f"The study has no power line within {_FARTHEST_LINE_KM} km." if _has_lines(run) else ""
    kind = "power line" if line["grid_kind"] == "line" else line["grid_kind"]
    voltage = f", of about {line['voltage_kv']:g} kV," if pd.notna(line["voltage_kv"]) else ""
    return f"The nearest {kind}{voltage} is {how_far(line['grid_distance_km'])}."


def _land(run: Run, place: Footprint) -> dict[str, float]:
    """The excluded and the tribal share."""
    kept, settings = run.facts("supply_curve").get("surroundings"), run.settings("supply_curve")
    if not kept or not settings["exclusions"] or not _is_mapped(run, place):
        return {}
    area = place.in_crs(kept["crs"])

    def part_in(features: surroundings.Stored, positions: np.ndarray) -> shapely.Geometry:
        parts = shapely.intersection(features.shapes(positions), area)
        return shapely.union_all(parts[~shapely.is_empty(parts)])

    def share_of(shape: shapely.Geometry) -> float:
        return float(not shape.is_empty) if place.is_point else shape.area / area.area

    exclusions = place.kept(_stored, run, surroundings.EXCLUDED)
    near = exclusions.around(area)
    numbers = exclusions.columns["exclusion"][near]
    # The land in pieces, each with the share of it that stays available.
    pieces = [(area, 1.0)]
    for number in np.unique(numbers):
        own = near[numbers == number]
        excluded, weight = part_in(exclusions, own), exclusions.columns["weight"][own[0]]
        if not excluded.is_empty:
            inside = [(piece.intersection(excluded), share * weight) for piece, share in pieces]
            outside = [(piece.difference(excluded), share) for piece, share in pieces]
            pieces = [(piece, share) for piece, share in inside + outside if not piece.is_empty]
    found = {"excluded_share": max(0.0, 1 - sum(share_of(piece) * share for piece, share in pieces))}
    if settings.get("tribal_land"):
        tribal = place.kept(_stored, run, surroundings.TRIBAL)
        found["tribal_share"] = min(share_of(part_in(tribal, tribal.around(area))), 1.0)
    return found


def _land_in_words(land: dict[str, float]) -> str:
    if not land:
        return ""
    excluded_share, tribal_share = land["excluded_share"], land.get("tribal_share", 0)
    if excluded_share < 1e-9:
        words = "The study's exclusions leave the land open."
    elif excluded_share > 1 - 1e-6:
        words = "The land is excluded from development."
    else:
        words = f"Of the land, {percent(excluded_share)} is excluded from development."
    if tribal_share > 1 - 1e-6:
        return f"{words} It is tribal land."
    return f"{words} Tribal land makes up {percent(tribal_share)}." if tribal_share > 0 else words


def _map_stages(run: Run) -> list[str]:
    return [stage for stage in stages_behind(run.settings("supply_curve")) if stage in _MAPS]


def _is_mapped(run: Run, place: Footprint) -> bool:
    """Exclusions are known where a map is."""
    return any(Pixels.of(run, stage, place, *_MAPS[stage]) for stage in reversed(_map_stages(run)))


def _cells_of(run: Run, stage: str) -> tuple[Grid, dict[str, np.ndarray]]:
    """The grid of the curve's cells over a stage's map, and the columns of those that have a cost, sorted by row."""
    fine = grid_of(run, stage)
    size = 1000 * run.settings("supply_curve")["cell_km"] / fine.pixel_m
    grid = replace(
        fine, pixel_m=fine.pixel_m * size, height=math.ceil(fine.height / size), width=math.ceil(fine.width / size)
    )
    which = (
        ("resource", "==", LABELS[stage]) if stage in LABELS else ("model", "==", run.facts("supply_curve")["model"])
    )
    wanted = ["row", "column", "capacity_mw", "lcoe_site_usd_mwh", "lcoe_all_in_usd_mwh", "readiness", "margin_usd_mwh"]
    stored = set(run.columns("supply_curve/cells")["column"])  # earlier releases lack the last two
    cells = run.table("supply_curve/cells", [name for name in wanted if name in stored], [which])
    cells = cells[cost_usd_mwh(cells).notna() & cells["row"].notna()].sort_values("row", kind="stable")
    all_in = cells["lcoe_all_in_usd_mwh"].to_numpy(float)
    return grid, {
        "row": cells["row"].to_numpy(int),
        "column": cells["column"].to_numpy(int),
        "is_frontier": is_frontier(cells).to_numpy(bool),
        "capacity_mw": cells["capacity_mw"].to_numpy(float),
        "lcoe_usd_mwh": cost_usd_mwh(cells).to_numpy(float),
        "line_usd_mwh": all_in - cells["lcoe_site_usd_mwh"].to_numpy(float),
        "price_usd_mwh": all_in + cells.reindex(columns=["margin_usd_mwh"])["margin_usd_mwh"].to_numpy(float),
    }


def _resources(run: Run, place: Footprint, stage: str) -> list[dict[str, Any]]:
    """The cost with a power line, from the cells of the curve. Each counts by its overlap."""
    grid, cells = place.kept(_cells_of, run, stage)
    if (overlap := place.overlap(grid)) is None:
        return []
    top, bottom, left, right = overlap.window
    near = np.arange(*np.searchsorted(cells["row"], [top, bottom]))
    near = near[(cells["column"][near] >= left) & (cells["column"][near] < right)]
    share = overlap.area_km2[cells["row"][near] - top, cells["column"][near] - left] / (grid.pixel_m / 1000) ** 2
    found, frontier = [], cells["is_frontier"][near]
    for readiness, own in {DEMONSTRATED: ~frontier, FRONTIER: frontier}.items():
        if (capacity_mw := cells["capacity_mw"][near[own]] * share[own]).sum() > 0:
            resource = {"resource": LABELS.get(stage, "capacity_map"), "readiness": readiness}
            names = ("lcoe_usd_mwh", "line_usd_mwh", "price_usd_mwh")
            means = {name: _mean(cells[name][near[own]], capacity_mw) for name in names}
            found.append(resource | {"capacity_mw": capacity_mw.sum()} | means)
    return found


def _mean(values: np.ndarray, weights: np.ndarray) -> float:
    """Of those that are known."""
    known_weight = weights[np.isfinite(values)].sum()
    return float(np.nansum(values * weights) / known_weight) if known_weight else math.nan


def _egs_with_its_line(run: Run, place: Footprint) -> dict[str, float]:
    """A cell is far larger than a site, so it gives only the line's cost and the price. The LCOE is the site's own."""
    if "egs" not in _map_stages(run) or (pixels := Pixels.of(run, "egs", place, *_MAPS["egs"])) is None:
        return {}
    cell = next((each for each in _resources(run, place, "egs") if each["readiness"] == DEMONSTRATED), None)
    if cell is None or math.isnan(cost := pixels.mean("egs", "lcoe_usd_mwh") + cell["line_usd_mwh"]):
        return {}
    return {"egs_with_line_usd_mwh": cost, "egs_margin_usd_mwh": cell["price_usd_mwh"] - cost}


def _margin_in_words(egs: dict[str, float]) -> str:
    if math.isnan(margin := egs["egs_margin_usd_mwh"]):
        return ""
    if not round(margin):
        return ", at the local price"
    return f", {about(abs(round(margin)))} {'below' if margin > 0 else 'above'} the local price"


def _costs_in_words(resources: list[dict], egs: dict[str, float], settings: dict, place: Footprint) -> list[str]:
    sentences, costs = [], []
    with_line = f"{'with' if settings['grid'] else 'without'} its line"
    if egs:
        sentences.append(
            f"With its line, EGS costs {about(egs['egs_with_line_usd_mwh'])} $/MWh{_margin_in_words(egs)}."
        )
    for each in resources:
        cost = f"{about(each['lcoe_usd_mwh'])} $/MWh"
        if each["resource"] == LABELS["hidden_systems"]:
            if (each["chance"] or 0) >= _NEGLIGIBLE_CHANCE:
                around = f"within {AROUND_A_POINT_KM} km" if place.is_point else "here"
                sentences.append(
                    f"The chance of an undiscovered system {around} is {percent(each['chance'])}; if there is one, "
                    f"its power costs about {cost} {with_line}."
                )
        elif each["resource"] != LABELS["egs"]:
            costs.append(f"{cost} from a natural reservoir, if there is one")
        elif not egs:
            costs.append(f"{cost} from {'frontier EGS' if each['readiness'] == FRONTIER else 'EGS'}")
    if costs:
        within = f"In the surrounding {settings['cell_km']:g} km square" if place.is_point else "Here"
        sentences.append(f"{within}, power {with_line} costs {joined(costs)}.")
    return sentences
