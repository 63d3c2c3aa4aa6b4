"""The capacity map on Dask. A partition is a tile."""

from collections import Counter
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from geodist.capacity_map import reading, tables
from geodist.capacity_map.headlines import headlines
from geodist.capacity_map.reading import Labels, Wells
from geodist.capacity_map.settings import CapacityMapSettings
from geodist.capacity_map.tiles import BASELINE_MW, Stacking, map_tile, stack_tile
from geodist.checks.errors import InputError
from geodist.checks.units import unit_of
from geodist.data.inputs import Inputs, stored_raster
from geodist.engine.environment import library_versions
from geodist.engine.job import Job
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io import quantities
from geodist.io.zarr_grids import ZarrGrid
from geodist.mapping import coverage
from geodist.mapping.reading import read_area, read_layers
from geodist.mapping.tiles import Tile, even_pixels, stack_of, tile_bytes, tiles_of, with_stored_rasters

XGBOOST_SERIES = "3.2"
"""Version 3.4 rewrote quantile regression, and 3.2 is the last series for Python 3.11."""


def plan(settings: CapacityMapSettings, inputs: Inputs) -> Plan:
    grid, area = read_area(settings, inputs)
    layers = read_layers(settings, grid, inputs, reading.RESERVED_NAMES)
    models = reading.read_models(settings.models, list(layers)) if settings.models else None
    if not models:
        _require_xgboost_series()
    labels = None if models else reading.read_labels(settings, grid, area, inputs)
    coverage.require_values(layers, grid, area, settings.most_missing_share)
    if labels:
        sites = labels.table.assign(x=labels.position_m[:, 0], y=labels.position_m[:, 1])
        coverage.require_at_sites(sites, "sites", layers, layers, grid, 1)
    wells = reading.read_well_table(settings.well_table, inputs) if settings.well_table and labels else None
    temperature = (
        reading.read_raster(settings.temperature, grid, inputs, quantities.RESERVOIR_TEMPERATURE)
        if settings.temperature
        else None
    )
    stack = stack_of(layers, grid, settings.tile_pixels)
    capacity = ZarrGrid("capacity.zarr", grid, settings.tile_pixels, shuffled=("novelty", BASELINE_MW))
    stacking = Stacking(stack, capacity, area, layers, temperature, settings.baseline_area_km2)
    sampled = (
        np.concatenate([np.column_stack(grid.pixel_of(*labels.position_m.T)), even_pixels(grid, area)])
        if labels
        else None
    )
    tiles = tiles_of(grid, area, settings.tile_pixels, sampled)

    assumptions, warnings = [], []
    if (
        labels
        and settings.domains is None
        and "domain" in settings.training.quantile_negatives + settings.training.mean_negatives
    ):
        assumptions.append(Assumption("domains", "The four quadrants of the study area stand in for geologic domains"))
    if labels and (lacking := labels.facts["wells_without_residual"]):
        warnings.append(f"{lacking} wells in the area have no residual and are left out")
    planes = len(layers) + len(tables.MAP_VARIABLES)
    return Plan(
        f"{len(layers)} layers on {grid}",
        partial(_run, settings, stacking, tiles, labels, models, wells),
        assumptions,
        warnings,
        partitions=len(tiles),
        task_bytes=tile_bytes(grid, settings.tile_pixels, 8 * (planes + 10)),
        disk_bytes=3 * planes * area.area / grid.pixel_m**2,
    )


def _require_xgboost_series() -> None:
    found = library_versions()["xgboost"] or ""
    if not found.startswith(f"{XGBOOST_SERIES}."):
        raise InputError(
            f"XGBoost {found} is installed, and would give other quantile maps; install version {XGBOOST_SERIES}"
        )


def _run(
    settings: CapacityMapSettings,
    stacking: Stacking,
    tiles: dict[str, Tile],
    labels: Labels | None,
    models: dict[str, bytes] | None,
    wells: Wells | None,
    job: Job,
) -> Outcome:
    stacking = _with_stored_rasters(job, stacking)
    variables = [name for name in tables.MAP_VARIABLES if name != BASELINE_MW or stacking.temperature]
    described = {name: {"long_name": tables.MAP_VARIABLES[name], "units": unit_of(name) or "1"} for name in variables}
    layout = stacking.stack.metadata_files({name: {} for name in stacking.layers}, job.metadata)
    job.store("layout", layout | stacking.capacity.metadata_files(described, job.metadata))

    job.map("layers", stack_tile, tiles, stacking)
    facts: dict[str, Any] = {}
    if labels:
        from geodist.capacity_map.training import train

        facts = labels.facts | train(job, labels, list(stacking.layers), settings.training, wells)
    else:
        job.store("models", {f"models/{name}": content for name, content in (models or {}).items()})

    windows = {key: tile.window for key, tile in tiles.items()}
    by_tile = job.map("map", map_tile, windows, stacking.stack, stacking.capacity, settings.most_missing_share)
    counts = sum(map(Counter, by_tile), Counter[str]())
    if not counts["pixels"]:
        raise InputError("no pixel has enough of its layers; see `most_missing_share`")
    grid = stacking.stack.grid
    facts |= {f"{name}_share": counts[name] / counts["pixels"] for name in ("crossed", "negative", "novel")}
    facts |= {"grid": asdict(grid), "variables": variables, "area_km2": counts["pixels"] * grid.pixel_m**2 / 1e6}
    return Outcome(headlines(facts, settings.area_name), facts)


def _with_stored_rasters(job: Job, stacking: Stacking) -> Stacking:
    temperature = stacking.temperature and stored_raster(job, "temperature", stacking.temperature)
    return replace(stacking, layers=with_stored_rasters(job, stacking.layers), temperature=temperature)
