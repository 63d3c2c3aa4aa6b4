"""One curve of several stages' resources, on Dask. A partition is a window of a map, and then a resource."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist import finance
from geodist.checks.errors import InputError, some
from geodist.costs import wells
from geodist.costs.connection import cheapest_way
from geodist.costs.levelizing import own_rate_warnings
from geodist.data.inputs import Inputs
from geodist.egs.design import Design
from geodist.egs.tables import DEMONSTRATED, FRONTIER
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io.crs import WGS84, project
from geodist.io.vectors import Features
from geodist.io.zarr_grids import ZarrGrid
from geodist.mapping import land
from geodist.mapping.derived import distance_km
from geodist.mapping.reading import read_area
from geodist.mapping.settings import Exclusion
from geodist.mapping.tiles import tiles_of
from geodist.places.grid import Grid, Window, equal_area_crs
from geodist.projects.assumptions import cost_assumptions
from geodist.projects.reading import Network, read_network
from geodist.reserves.formats.reading import gather_reservoirs
from geodist.supply_curve import curves, headlines, market, resources, surroundings, tables
from geodist.supply_curve.cells import Layers, cells_from_sums, egs_amounts, frontier_amounts, undiscovered_amounts
from geodist.supply_curve.market import PricedZones
from geodist.supply_curve.resources import Router
from geodist.supply_curve.settings import SupplyCurveSettings
from geodist.supply_curve.sites import charge_rates
from geodist.supply_curve.tables import COMBINED, LABELS


class _Map(NamedTuple):
    """Where a stage keeps its map, and what the map's pixels add to a cell of each readiness."""

    store: str
    amounts: dict[str, Callable[[Layers, np.ndarray], dict[str, np.ndarray]]]


_MAPS = {
    "hidden_systems": _Map("rate.zarr", {DEMONSTRATED: undiscovered_amounts}),
    "egs": _Map("egs.zarr", {DEMONSTRATED: egs_amounts, FRONTIER: frontier_amounts}),
}


@dataclass(frozen=True)
class Land:
    """The excluded land, the tribal land and the states, on the grid of one map."""

    grid: Grid
    exclusions: Sequence[land.Excluded]
    tribal: np.ndarray
    states: Features | None
    applied_by_projects: Sequence[Exclusion] = ()


def plan(settings: SupplyCurveSettings, inputs: Inputs) -> Plan:
    finance.dollar_conversion(wells.DOLLAR_YEAR, settings.dollar_year)
    warnings = [] if settings.grid else ["no `grid` is given, so there is no all-in cost"]
    warnings += own_rate_warnings(settings)
    if "egs" in settings.resources and inputs.sections["egs"].area is None:
        raise InputError("resources: egs has no `area`, and so no map")
    areas: dict[str, tuple[Grid, shapely.Geometry]] = {
        name: read_area(inputs.sections[name], inputs) for name in _MAPS if name in settings.resources
    }
    lands = {name: _read_land(settings, grid, inputs, warnings) for name, (grid, _) in areas.items()}
    widest = max(lands.values(), key=lambda each: each.grid.box(each.grid.whole).area, default=None)
    widest = widest or _read_land(settings, _around_reservoirs(inputs), inputs, warnings)
    if "projects" in settings.resources:
        widest = replace(widest, applied_by_projects=inputs.sections["projects"].exclusions)
        if further := [source for source in settings.exclusions if source not in widest.applied_by_projects]:
            warnings.append(
                f"`projects.exclusions` lacks {some(further)}, so its totals count land that the curve does not"
            )
    stores = {
        name: ZarrGrid(f"../{name}/{_MAPS[name].store}", grid, inputs.sections[name].tile_pixels)
        for name, (grid, _) in areas.items()
    }
    windows = {
        f"{name}-{key}": (name, key, tile.window)
        for name, (grid, area) in areas.items()
        for key, tile in tiles_of(grid, area, land.SUMMING_PIXELS).items()
    }
    cells = sum(area.area for _, area in areas.values()) / (1000 * settings.cell_km) ** 2
    assumptions = list(cost_assumptions(settings.bottom_up))
    if "hidden_systems" in settings.resources:
        depth = f"{settings.depth_m:,.0f} m" if settings.depth_m else "the usual depth for their temperature"
        assumptions.append(Assumption("depth_m", f"Undiscovered systems lie at {depth}"))
    network = read_network(settings.grid, widest.grid.crs, inputs)
    priced = market.read_market(settings, inputs)
    if priced and settings.market and settings.market.premium_usd_mwh is None:
        premium = f"{priced.premium_usd_mwh:.0f} $/MWh for firm, clean power; a calibration to recent contracts"
        assumptions.append(Assumption("premium_usd_mwh", premium))
    run = partial(_run, settings, stores, lands | {"projects": widest}, windows, network, priced)
    summary = f"{', '.join(settings.resources)} in cells of {settings.cell_km:g} km"
    return Plan(summary, run, assumptions, list(dict.fromkeys(warnings)), len(windows), 1e8 + 4000 * cells, 600 * cells)


def _read_land(settings: SupplyCurveSettings, grid: Grid, inputs: Inputs, warnings: list[str]) -> Land:
    source = settings.tribal_land
    tribal = (
        land.features_near(source, grid, inputs, every_layer=True, polygons=True).geometries
        if source
        else np.empty(0, object)
    )
    exclusions = land.read_exclusions(settings.exclusions, grid, inputs, warnings)
    return Land(grid, exclusions, tribal, land.read_states(settings.states, grid, inputs))


def _around_reservoirs(inputs: Inputs) -> Grid:
    places = [(each.longitude, each.latitude) for each in gather_reservoirs(inputs.sections["reserves"])]
    points = pd.DataFrame(places, dtype=float).dropna()
    if points.empty:
        raise InputError(
            "resources: no reservoir has a longitude and latitude, so there is nothing to place on a curve"
        )
    crs = equal_area_crs(*points.quantile(0.25), *points.quantile(0.75))
    return Grid.covering(
        shapely.multipoints(np.column_stack(project(WGS84, crs, points[0], points[1]))).buffer(1000), crs, 1000
    )


def _run(
    settings: SupplyCurveSettings,
    stores: dict[str, ZarrGrid],
    lands: dict[str, Land],
    windows: dict[str, tuple[str, str, Window]],
    network: Network,
    priced: PricedZones | None,
    job: Job,
) -> Outcome:
    lands = {
        name: replace(each, exclusions=land.with_stored_exclusions(job, each.exclusions))
        for name, each in lands.items()
    }
    upstream: dict[str, Any] = {
        name: {key: job.upstream[name][key] for key in ("settings", "facts")} for name in settings.resources
    }
    sums = job.start("cells", _sum_window, windows, stores, lands, settings)
    costs = job.start(
        "costs", _cost, {name: name for name in settings.resources}, lands, network, upstream, settings, after=sums
    )
    kept = job.submit("surroundings", _keep_surroundings, lands["projects"], network)
    facts = job.submit("curve", _write, settings, priced, after=costs) | {"surroundings": kept}
    facts["place_in_words"] = headlines.place_of(upstream)
    return Outcome(list(headlines.of_combined(facts, upstream, settings)), facts)


def _sum_window(
    task: Task,
    part: tuple[str, str, Window],
    stores: dict[str, ZarrGrid],
    lands: dict[str, Land],
    settings: SupplyCurveSettings,
) -> None:
    stage, key, window = part
    here = lands[stage]
    available = land.availability(here.exclusions, here.grid, window)
    if "projects" in settings.resources:
        known = (
            task.read_table(f"../projects/{name}.parquet", ["longitude", "latitude"]) for name in ("summary", "plants")
        )
        systems = pd.concat(known, ignore_index=True)
        available *= _is_clear_of(systems, settings.identified_km, here.grid, window)
    is_tribal = land.zones(here.tribal, here.grid, window) >= 0
    for readiness, amounts_of in _MAPS[stage].amounts.items():
        amounts = amounts_of(partial(stores[stage].read, task.read_bytes, window=window), available)
        mw_km2 = amounts["mw_km2"]
        amounts["tribal_share"] = np.where(is_tribal, mw_km2, 0)
        sums = land.sum_by_square(here.grid, window, settings.cell_km, here.states, amounts, mw_km2 > 0)
        task.write_table(f"work/{stage}_{readiness}_sums.parquet/{key}.parquet", sums, land.SQUARES)


def _is_clear_of(systems: pd.DataFrame, km: float, grid: Grid, window: Window) -> np.ndarray:
    """Whether each pixel is more than `km` from all those `systems` that have a place."""
    systems = systems.dropna()
    x, y = project(WGS84, grid.crs, systems["longitude"], systems["latitude"])
    segments = np.column_stack([x, y, x, y])[np.isfinite(x + y)]
    if not len(segments):
        return np.ones(window.shape, bool)
    return distance_km(segments, grid.x(window.columns), grid.y(window.rows)) > km


def _read_cells(task: Task, stage: str, grid: Grid, readiness: str = DEMONSTRATED) -> pd.DataFrame:
    """A map's cells. One that two states share has a row in each."""
    sums = land.merged_squares(task.read_table(f"work/{stage}_{readiness}_sums.parquet"))
    longitude, latitude = project(grid.crs, WGS84, sums["x"], sums["y"])
    return cells_from_sums(sums, grid.pixel_m**2 / 1e6).assign(longitude=longitude, latitude=latitude)


def _routes(network: Network, sites: pd.DataFrame, plant_mw: np.ndarray) -> pd.DataFrame:
    x, y = project(WGS84, network.crs, sites["longitude"], sites["latitude"])
    placed = np.isfinite(x + y) & (len(network.features) > 0)
    feature, km, to_line = cheapest_way(shapely.points(x[placed], y[placed]), *network.parts, plant_mw[placed])
    found = {"grid_feature": feature, "grid_kind": np.where(to_line, "line", "substation"), "grid_distance_km": km}
    return pd.DataFrame(found, sites.index[placed]).reindex(sites.index)


def _with_land(projects: pd.DataFrame, here: Land) -> pd.DataFrame:
    """With the available and tribal shares of each one's pixel. A field that already has a plant is not excluded."""
    rows = projects.assign(available=projects["available_share"], tribal_share=0.0)
    x, y = project(WGS84, here.grid.crs, rows["longitude"], rows["latitude"])
    for number in np.flatnonzero(np.isfinite(x + y)):
        row, column = map(int, here.grid.pixel_of(x[number], y[number]))
        pixel = Window(row, row + 1, column, column + 1)
        rows.loc[number, "tribal_share"] = float(land.zones(here.tribal, here.grid, pixel).item() >= 0)
        if not rows.at[number, "built_mw"]:
            rows.loc[number, "available"] *= land.availability(here.exclusions, here.grid, pixel).item()
    return rows


def _identified(
    task: Task, here: Land, upstream: dict[str, Any], route: Router, settings: SupplyCurveSettings
) -> pd.DataFrame:
    summary = task.read_table("../projects/summary.parquet")
    # What `projects` has excluded is not cut a second time.
    pairs = zip(settings.exclusions, here.exclusions, strict=True)
    here = replace(here, exclusions=[each for source, each in pairs if source not in here.applied_by_projects])
    projects = _with_land(summary.merge(task.read_table("../projects/base.parquet"), on="name"), here)
    own = upstream["settings"]
    return resources.identified(projects, own["dollar_year"], route, settings, own["largest_project_mw"])


def _undiscovered(
    task: Task, here: Land, upstream: dict[str, Any], route: Router, settings: SupplyCurveSettings
) -> pd.DataFrame:
    cells = _read_cells(task, "hidden_systems", here.grid)
    fields = task.read_table("../hidden_systems/fields.parquet")
    return resources.undiscovered(
        cells, fields[fields["lends_size"]], upstream["facts"]["mean_size_mw"], route, settings
    )


def _enhanced(
    task: Task, here: Land, upstream: dict[str, Any], route: Router, settings: SupplyCurveSettings
) -> pd.DataFrame:
    parts = [_read_cells(task, "egs", here.grid, each).assign(readiness=each) for each in _MAPS["egs"].amounts]
    cells = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    own = upstream["settings"]
    return resources.enhanced(cells, Design(**own["design"]), own["dollar_year"], route, settings)


_ROWS = {"projects": _identified, "hidden_systems": _undiscovered, "egs": _enhanced}


def _cost(
    task: Task,
    stage: str,
    lands: dict[str, Land],
    network: Network,
    upstream: dict[str, Any],
    settings: SupplyCurveSettings,
) -> None:
    rows = _ROWS[stage](task, lands[stage], upstream[stage], partial(_routes, network), settings)
    rows = rows.assign(resource=LABELS[stage], readiness=rows.get("readiness", DEMONSTRATED)).reindex(
        columns=tables.CELLS.names
    )
    task.write_table(f"work/{stage}_cells.parquet", rows[rows["capacity_mw"] > 0], tables.CELLS)


def _keep_surroundings(task: Task, here: Land, network: Network) -> dict[str, Any]:
    geometries, _, voltage_kv = network.parts
    return surroundings.store(task, here.grid, geometries, voltage_kv, here.exclusions, here.tribal)


def _write(task: Task, settings: SupplyCurveSettings, priced: PricedZones | None) -> dict[str, Any]:
    parts = [task.read_table(f"work/{stage}_cells.parquet") for stage in settings.resources]
    cells = resources.combined_cells(pd.concat(parts, ignore_index=True), settings)
    facts: dict[str, Any] = {}
    if priced:
        cells = market.with_margins(cells, curves.cost_usd_mwh(cells), priced, settings)
        facts = market.margin_facts(cells[~curves.is_frontier(cells)], priced)
        for name, frame in (("prices", priced.prices), ("contracts", priced.contracts)):
            task.write_table(f"{name}.parquet", frame, tables.OUTPUTS[name], dollar_year=settings.dollar_year)
    curve = curves.sorted_curve(cells)
    outputs = {"cells": cells, "curve": curve, "rev": curves.as_rev(curve, charge_rates(curve, settings))}
    for name, frame in outputs.items():
        task.write_table(f"{name}.parquet", frame, tables.OUTPUTS[name], dollar_year=settings.dollar_year)
    frontier_usd_mwh = curves.cost_usd_mwh(cells).where(curves.is_frontier(cells))
    return {
        "frontier_mw": float(cells["capacity_mw"][frontier_usd_mwh.notna()].sum()),
        "cheap_frontier_mw": float(cells["capacity_mw"][frontier_usd_mwh <= headlines.CHEAP_USD_MWH].sum()),
        **facts,
        "model": COMBINED,
        "workable_mw": curves.mw_by_resource(curve),
        "cheap_mw": curves.mw_by_resource(curve, headlines.CHEAP_USD_MWH),
    }
