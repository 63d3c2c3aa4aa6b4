"""The supply curve on Dask. A partition is a square of cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodist.capacity_map.settings import CapacityMapSettings
from geodist.capacity_map.tables import BASELINE, MODELS
from geodist.checks.errors import InputError
from geodist.costs.getem import SMOOTH_FLASH_FROM_KG_S
from geodist.costs.levelizing import own_rate_warnings
from geodist.data.inputs import Inputs, stored_raster
from geodist.egs.tables import DEMONSTRATED
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io.crs import WGS84, project
from geodist.io.rasters import Raster
from geodist.io.schema import Column, Table
from geodist.io.source import Source
from geodist.io.warp import warp
from geodist.io.zarr_grids import ZarrGrid
from geodist.mapping.land import Excluded, availability, read_exclusions, with_stored_exclusions
from geodist.mapping.reading import read_area, read_raster
from geodist.places.grid import Grid, Window, equal_area_crs
from geodist.places.names import name_of_sites
from geodist.supply_curve import curves, headlines, reading, tables
from geodist.supply_curve.cells import cell_means, nearest_names, overlap_shares
from geodist.supply_curve.connection import connect
from geodist.supply_curve.reading import RESOURCE, Surroundings
from geodist.supply_curve.settings import SupplyCurveSettings
from geodist.supply_curve.sites import charge_rates, site_costs, with_transmission
from geodist.supply_curve.surroundings import store

_FARTHEST_FROM_A_STATE_M = 25_000
MOST_CELLS = 5_000_000
_TILE_PIXELS = 1024
_UPSCALED = Table("Cells before they are costed", (Column("cell", "", int),), open_ended=True)


@dataclass(frozen=True)
class Upscaling:
    capacity: ZarrGrid
    cell_pixels: int
    models: Sequence[str]
    exclusions: Sequence[Excluded]
    resource: Mapping[str, float | Raster]

    @property
    def cells(self) -> Grid:
        return self.capacity.grid.coarsened(self.cell_pixels)


def plan(settings: SupplyCurveSettings, inputs: Inputs) -> Plan:
    if settings.resources:
        from geodist.supply_curve import combined

        return combined.plan(settings, inputs)
    site_costs(1, 200, 2000, settings)  # finds a dollar year that cannot be converted
    assumptions = [
        Assumption(name, f"{getattr(settings, name):g} at every site that gives none")
        for name in RESOURCE
        if isinstance(getattr(settings, name), float)
    ]
    if settings.costs == "bottom_up":
        assumptions.append(Assumption("costs", "GETEM's wells, plants and O&M, and reVX's lines", "published"))
    elif settings.prices is None:
        about = (
            "NREL ATB 2024 Moderate for 2035, which ignores size and depth; Trainor-Guitton and others used ATB 2023"
        )
        assumptions.append(Assumption("prices", about, "substitute"))
    assumptions.append(Assumption("performance", "GETEM, tabulated from PySAM 7.1.1", "published"))
    warnings = [] if settings.grid else ["no `grid` is given, so there is no all-in cost"]
    warnings += own_rate_warnings(settings)
    if settings.plant != "binary" and settings.flow_kg_s and settings.flow_kg_s < SMOOTH_FLASH_FROM_KG_S:
        warnings.append(
            f"under {SMOOTH_FLASH_FROM_KG_S} kg/s, a flash plant's injection wells may be a third off GETEM's"
        )
    if settings.points:
        given = inputs.table(settings.points, tables.POINTS)
        points = reading.with_resource(given, settings, inputs)
        warnings += reading.at_other_depths(settings, points["depth_m"][given["temperature_c"].isna()])
        bounds = shapely.multipoints(points[["longitude", "latitude"]].to_numpy()).buffer(0.1).bounds
        crs = equal_area_crs(*bounds)
        extent = shapely.multipoints(np.column_stack(project(WGS84, crs, points["longitude"], points["latitude"])))
        grid = Grid.covering(extent.buffer(1000), crs, 1000)
        run = partial(_run_points, settings, points, reading.read_surroundings(settings, grid, inputs), grid)
        return Plan(f"{len(points):,} points", run, assumptions, warnings, 1, 2000 * len(points), 500 * len(points))

    if isinstance(settings.depth_m, float):
        warnings += reading.at_other_depths(settings, [settings.depth_m])
    upscaling = _read_upscaling(settings, inputs.sections["capacity_map"], inputs, warnings)
    cells = upscaling.cells
    tiles = cells.tiles(max(1, _TILE_PIXELS // upscaling.cell_pixels))
    run = partial(_run_map, settings, upscaling, tiles, reading.read_surroundings(settings, cells, inputs))
    rows = cells.height * cells.width * len(upscaling.models)
    task_bytes = max(
        40 * max(upscaling.capacity.grid.pixels_in_a_tile(_TILE_PIXELS), upscaling.cell_pixels**2), 1000 * rows
    )
    summary = f"{cells.height} x {cells.width} cells of {settings.cell_km:g} km, for {len(upscaling.models)} models"
    return Plan(summary, run, assumptions, warnings, len(tiles), task_bytes, 250 * rows)


def _read_upscaling(
    settings: SupplyCurveSettings, mapping: CapacityMapSettings, inputs: Inputs, warnings: list[str]
) -> Upscaling:
    grid, _ = read_area(mapping, inputs)
    cell_pixels = round(1000 * settings.cell_km / grid.pixel_m)
    if not np.isclose(cell_pixels * grid.pixel_m, 1000 * settings.cell_km) or cell_pixels > 4096:
        raise InputError(f"cell_km: {settings.cell_km:g} km is not 1 to 4,096 whole pixels of {grid.pixel_m:g} m")
    if (cells := grid.height * grid.width // cell_pixels**2) > MOST_CELLS:
        raise InputError(f"cell_km: there would be {cells:,} cells; the limit is {MOST_CELLS:,}")
    mapped = [*MODELS, BASELINE] if mapping.temperature else MODELS
    if not set(settings.models) <= set(mapped):
        raise InputError(f"models: the map has no {BASELINE} unless capacity_map.temperature is given")
    given = {name: getattr(settings, name) for name in RESOURCE}
    return Upscaling(
        ZarrGrid("../capacity_map/capacity.zarr", grid, mapping.tile_pixels),
        cell_pixels,
        list(dict.fromkeys(settings.models or mapped)),
        read_exclusions(settings.exclusions, grid, inputs, warnings),
        {
            name: read_raster(each, grid, inputs, RESOURCE[name]) if isinstance(each, Source) else each
            for name, each in given.items()
        },
    )


def _run_points(
    settings: SupplyCurveSettings, points: pd.DataFrame, surroundings: Surroundings, extent: Grid, job: Job
) -> Outcome:
    facts = job.submit("costs", _cost_points, points, surroundings, settings)
    facts["surroundings"] = job.submit("surroundings", store, extent, surroundings.grid)
    sites = points[["state", "longitude", "latitude"]].astype(object).where(points.notna(), None)
    return _outcome(facts, settings, name_of_sites((None, *row) for row in sites.itertuples(index=False)))


def _run_map(
    settings: SupplyCurveSettings, upscaling: Upscaling, tiles: dict[str, Window], surroundings: Surroundings, job: Job
) -> Outcome:
    resource = {
        name: stored_raster(job, name, each) if isinstance(each, Raster) else each
        for name, each in upscaling.resource.items()
    }
    upscaling = replace(upscaling, exclusions=with_stored_exclusions(job, upscaling.exclusions), resource=resource)
    cells = job.start("cells", _upscale, {key: (key, tile) for key, tile in tiles.items()}, upscaling)
    if surroundings.plants is None and "plants" in job.upstream["capacity_map"]["facts"]:
        sites = job.read_table("../capacity_map/labels.parquet", ["longitude", "latitude", "capacity_mw"])
        surroundings = replace(surroundings, plants=sites[sites["capacity_mw"] > 0])
    kept = job.submit("surroundings", store, upscaling.capacity.grid, surroundings.grid, np.nan, upscaling.exclusions)
    facts = job.submit("costs", _cost_cells, upscaling.cells, upscaling.models, surroundings, settings, after=cells)
    return _outcome(facts | {"surroundings": kept}, settings, job.upstream["capacity_map"]["settings"]["area_name"])


def _upscale(task: Task, part: tuple[str, Window], upscaling: Upscaling) -> None:
    key, tile = part
    cells = upscaling.cells
    size = upscaling.cell_pixels
    window = Window(*(edge * size for edge in tile))
    read = partial(upscaling.capacity.read, task.read_bytes, window=window)
    novelty = read("novelty")
    mapped = np.isfinite(novelty)
    weight = availability(upscaling.exclusions, upscaling.capacity.grid, window) * mapped
    mapped_share = cell_means(mapped, size)
    rows, columns = (axis.ravel() for axis in np.meshgrid(tile.rows, tile.columns, indexing="ij"))
    found = {
        "cell": rows * cells.width + columns,
        "row": rows,
        "column": columns,
        "area_km2": cell_means(weight, size) * cells.pixel_m**2 / 1e6,
    }
    found["novelty"] = cell_means(novelty, size) / np.where(mapped_share > 0, mapped_share, 1)
    found |= {model: cell_means(read(f"{model}_mw") * weight, size) for model in upscaling.models}
    for name, given in upscaling.resource.items():
        found[name] = (
            warp(given, cells, tile).ravel().astype(float) if isinstance(given, Raster) else np.full(len(rows), given)
        )
    task.write_table(f"work/cells.parquet/{key}.parquet", pd.DataFrame(found)[mapped_share > 0], _UPSCALED)


def _cost_cells(
    task: Task, grid: Grid, models: Sequence[str], surroundings: Surroundings, settings: SupplyCurveSettings
) -> dict[str, Any]:
    cells = task.read_table("work/cells.parquet").sort_values("cell", ignore_index=True)
    cells["longitude"], cells["latitude"] = project(grid.crs, WGS84, grid.x(cells["column"]), grid.y(cells["row"]))
    cells = cells.assign(name=None, state=None, existing_mw=np.nan)
    if (plants := surroundings.plants) is not None:
        at = pd.MultiIndex.from_arrays(
            grid.pixel_of(*project(WGS84, grid.crs, plants["longitude"], plants["latitude"]))
        )
        by_cell = plants["capacity_mw"].set_axis(at).groupby(level=[0, 1]).sum()
        cells["existing_mw"] = by_cell.reindex(
            pd.MultiIndex.from_frame(cells[["row", "column"]]), fill_value=0
        ).to_numpy()
    if surroundings.interest is not None:
        cells["interest_share"] = overlap_shares(
            grid.x(cells["column"]), grid.y(cells["row"]), grid.pixel_m, surroundings.interest
        )
    return _write(task, cells, {model: cells[model] for model in models}, surroundings, settings)


def _cost_points(
    task: Task, points: pd.DataFrame, surroundings: Surroundings, settings: SupplyCurveSettings
) -> dict[str, Any]:
    points = points.assign(
        cell=points.index, row=None, column=None, area_km2=np.nan, novelty=np.nan, existing_mw=np.nan
    )
    return _write(task, points, {"points": points["capacity_mw"]}, surroundings, settings)


def _write(
    task: Task,
    sites: pd.DataFrame,
    capacities_mw: Mapping[str, pd.Series],
    around: Surroundings,
    settings: SupplyCurveSettings,
) -> dict[str, Any]:
    centres = shapely.points(*project(WGS84, around.crs, sites["longitude"], sites["latitude"]))
    sites = sites.join(connect(centres, around.grid, around.crs, settings))
    sites["known"] = sites["existing_mw"] > 0
    sites["of_interest"] = shapely.contains(around.interest, centres)
    if "interest_share" not in sites:
        sites["interest_share"] = sites["of_interest"].astype(float)
    if around.states is not None:
        reach_m = max(_FARTHEST_FROM_A_STATE_M, 1000 * settings.cell_km)
        nearest = nearest_names(
            centres, around.states.geometries, around.states.attributes["state"].to_numpy(), reach_m
        )
        sites["state"] = sites["state"].where(sites["state"].notna(), nearest)
    costs = {
        model: site_costs(capacity_mw, sites["temperature_c"], sites["depth_m"], settings)
        for model, capacity_mw in capacities_mw.items()
    }
    cells = with_transmission(
        pd.concat([sites.assign(model=model, **costed) for model, costed in costs.items()], ignore_index=True), settings
    )
    cells = cells.assign(readiness=DEMONSTRATED).reindex(columns=tables.CELLS.names)

    curve = curves.sorted_curve(cells)
    outputs = {"cells": cells, "curve": curve, "rev": curves.as_rev(curve, charge_rates(curve, settings))}
    outputs |= {"interest": curves.interest_table(cells)} if around.interest is not None else {}
    for name, frame in outputs.items():
        task.write_table(f"{name}.parquet", frame, tables.OUTPUTS[name], dollar_year=settings.dollar_year)
    model = next(iter(capacities_mw))
    return {"model": model, "sites": len(sites), **curves.curve_totals(cells, curve, model)}


def _outcome(facts: dict[str, Any], settings: SupplyCurveSettings, place: str) -> Outcome:
    return Outcome([headlines.of_sites(facts, settings, place)], facts | {"place": place})
