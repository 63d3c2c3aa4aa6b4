"""Undiscovered systems on Dask. A partition is a tile."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import shapely

from geodist.checks.units import unit_of
from geodist.data.inputs import Inputs
from geodist.engine.job import Job
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.hidden_systems import reading, skill, tables, totals
from geodist.hidden_systems.headlines import headlines
from geodist.hidden_systems.settings import HiddenSystemsSettings
from geodist.hidden_systems.tiles import MapInputs, conclude, map_tile, sum_window
from geodist.hidden_systems.training import FieldTraining, train
from geodist.io.text import about
from geodist.io.zarr_grids import ZarrGrid
from geodist.mapping import coverage, land
from geodist.mapping.layers import Layer
from geodist.mapping.reading import read_area, read_layers
from geodist.mapping.tiles import Tile, even_pixels, stack_layers, stack_of, tile_bytes, tiles_of, with_stored_rasters


def plan(settings: HiddenSystemsSettings, inputs: Inputs) -> Plan:
    grid, area = read_area(settings, inputs)
    warnings: list[str] = []
    layers = read_layers(settings, grid, inputs, tables.FIELDS.names, warnings)
    evidence, known = reading.evidence_of(settings, layers), reading.read_fields(settings, grid, area, inputs)
    reading.require_few_systems(known.fields, settings)
    coverage.require_values(layers, grid, area, settings.most_missing_share)
    coverage.require_at_sites(known.fields, "fields", layers, evidence, grid, settings.most_missing_share)
    background_m = reading.background_m(area, settings.background)
    position_m = np.concatenate([known.fields[["x", "y"]].to_numpy(), background_m])
    is_field = np.arange(len(position_m)) < len(known.fields)
    skill.checked_folds(skill.splitter(settings.scoring, 0), position_m, is_field)  # finds blocks too large
    areas = reading.scored_areas(settings, known, position_m, grid, inputs)
    kinds = {name: reading.kind_of(layers[name]) for name in evidence}
    training = FieldTraining(known.fields, position_m, areas, evidence, kinds, settings)

    exclusions = land.read_exclusions(settings.exclusions, grid, inputs, warnings)
    stack, rate = stack_of(layers, grid, settings.tile_pixels), ZarrGrid("rate.zarr", grid, settings.tile_pixels)
    region = MapInputs(
        stack=stack,
        rate=rate,
        known=known,
        exclusions=exclusions,
        states=land.read_states(settings.states, grid, inputs),
        settings=settings,
    )
    sampled = np.concatenate([np.column_stack(grid.pixel_of(*position_m.T)), even_pixels(grid, area)])
    tiles = tiles_of(grid, area, settings.tile_pixels, sampled)
    counts = " or ".join(
        about(count) for count in dict.fromkeys(totals.assumed_systems(known.fields, settings).values())
    )
    assumptions = [Assumption("total_mw" if settings.total_mw else "blind_share", f"{counts} systems are undiscovered")]
    if (known.fields.loc[known.fields["lends_size"], "temperature_c"] == settings.temperature_c).all():
        assumptions.append(Assumption("temperature_c", f"Every system has {settings.temperature_c:g} degC"))
    planes = len(layers) + len(tables.MAP_VARIABLES)
    tile_pixels = max(settings.tile_pixels, land.SUMMING_PIXELS)
    districts = area.area / max(1000 * settings.district_km, grid.pixel_m) ** 2
    return Plan(
        f"{len(known.fields)} fields and {len(evidence)} layers on {grid}",
        partial(_run, region, area, layers, tiles, training),
        assumptions,
        [*warnings, *reading.dropped_from_sizes(known.fields, settings), *reading.gaps(layers, grid, background_m)],
        partitions=len(tiles),
        task_bytes=max(tile_bytes(grid, tile_pixels, 40 * planes), 100 * planes * districts),
        disk_bytes=3 * planes * area.area / grid.pixel_m**2,
    )


def _run(
    region: MapInputs,
    area: shapely.Geometry,
    layers: Mapping[str, Layer],
    tiles: dict[str, Tile],
    training: FieldTraining,
    job: Job,
) -> Outcome:
    layers, grid = with_stored_rasters(job, layers), region.stack.grid
    region = replace(region, exclusions=land.with_stored_exclusions(job, region.exclusions))
    described = {
        name: {"long_name": meaning, "units": unit_of(name) or "1"} for name, meaning in tables.MAP_VARIABLES.items()
    }
    layout = region.stack.metadata_files({name: {} for name in layers}, job.metadata)
    job.store("layout", layout | region.rate.metadata_files(described, job.metadata))
    job.map("layers", stack_layers, tiles, region.stack, area, layers)

    facts = train(job, training)
    windows = {key: (key, tile.window) for key, tile in tiles_of(grid, area, land.SUMMING_PIXELS).items()}
    sums = job.start("sums", sum_window, windows, region, facts["log_cap"])
    facts |= job.submit("totals", conclude, region, after=sums)
    novel = sum(job.map("map", map_tile, {key: tile.window for key, tile in tiles.items()}, region, facts))
    facts |= {"novel_share": novel * grid.pixel_m**2 / 1e6 / facts["area_km2"], "grid": asdict(grid)}
    facts |= {"fields": len(training.fields), "blind_fields": int(training.fields["blind"].sum())}
    return Outcome(headlines(facts, region.settings), facts)
