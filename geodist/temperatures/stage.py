"""Rock temperature on Dask. One task fits and scores the map, and then a partition is a tile."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError
from geodist.checks.units import unit_of
from geodist.data.inputs import Inputs
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io.crs import WGS84
from geodist.io.schema import PLANTS
from geodist.mapping.reading import area_features, located, read_area
from geodist.mapping.tiles import tile_bytes, tiles_of
from geodist.places.names import WHOLE_AREA
from geodist.temperatures import fitting, own_wells, reading, tables, tiles
from geodist.temperatures.headlines import headlines
from geodist.temperatures.settings import TemperaturesSettings
from geodist.temperatures.stored import StoredTemperatures, store_of
from geodist.temperatures.tiles import HOT_C, MappedArea

_NAMES = [*tables.BY_DEPTH, *tables.MAP_VARIABLES]


def plan(settings: TemperaturesSettings, inputs: Inputs) -> Plan:
    grid, area = read_area(settings, inputs)
    surfaces = reading.read_surfaces(settings, grid, inputs)
    heat_flow = reading.read_heat_flow(settings, inputs)
    readings = reading.read_wells(settings, surfaces, grid, area, inputs)
    scored = {
        name: shapely.union_all(area_features(each, inputs).to_crs(WGS84).geometries)
        for name, each in settings.scored_areas.items()
    }
    if taken := {WHOLE_AREA, fitting.ALL_WELLS} & set(scored):
        raise InputError(f"scored_areas: the scores already use the name '{taken.pop()}'; choose another")
    plants = None
    if settings.plants:
        plants = located(inputs.table(settings.plants, PLANTS), grid, area).query("inside")
    mapped = MappedArea(store_of(grid, settings.tile_pixels, settings.depths_m), area, surfaces, settings)
    planes = len(tables.BY_DEPTH) * (1 + len(settings.depths_m)) + len(tables.MAP_VARIABLES)
    own = len(own_wells.deepest_readings(readings))
    return Plan(
        f"{len(heat_flow):,} measurements of heat flow and {own:,} wells of your own, on {grid}",
        partial(_run, mapped, heat_flow, readings, scored, plants),
        list(_assumptions(settings)),
        partitions=len(tiles_of(grid, area, settings.tile_pixels)),
        task_bytes=1e8 + tile_bytes(grid, settings.tile_pixels, 12 * planes),
        disk_bytes=3 * planes * area.area / grid.pixel_m**2,
    )


def _assumptions(settings: TemperaturesSettings) -> Iterator[Assumption]:
    yield Assumption("covariances", "Heat flow and gradients are alike over 60 and 600 km; neither range was fitted")
    yield Assumption("conduction", "Heat is conducted, and the mean gradient of the wells goes on below them")
    yield Assumption("range", "A calibration: P10 to P90 holds 80% of all the deep wells when each is held out")
    if settings.wells:
        yield Assumption("wells", f"A well of your own pulls the map for about {own_wells.REACH_KM:g} km around it")


def _run(
    mapped: MappedArea,
    heat_flow: pd.DataFrame,
    readings: pd.DataFrame,
    scored: Mapping[str, shapely.Geometry],
    plants: pd.DataFrame | None,
    job: Job,
) -> Outcome:
    settings, grid = mapped.settings, mapped.grid
    mapped = replace(mapped, surfaces=mapped.surfaces.stored(job))
    meanings = tables.BY_DEPTH | tables.MAP_VARIABLES
    described = {name: {"long_name": meaning, "units": unit_of(name)} for name, meaning in meanings.items()}
    job.store("layout", mapped.store.metadata_files(described, job.metadata))
    job.store_table(fitting.HEAT_FLOW, heat_flow, tables.HEAT_FLOW)
    job.store_table(fitting.READINGS, readings, tables.READINGS)
    facts = job.submit("fit", fitting.fit, mapped, scored)
    windows = {key: tile.window for key, tile in tiles_of(grid, mapped.area, settings.tile_pixels).items()}
    counts = sum(map(Counter, job.map("map", tiles.map_tile, windows, mapped, _NAMES)), Counter[str]())
    if not counts["mapped"]:
        raise InputError("no pixel of the area has a temperature at the surface; check `surface_c` and `pixel_m`")
    facts |= _summary(counts) | {"grid": asdict(grid), "mapped_km2": counts["mapped"] * grid.pixel_m**2 / 1e6}
    if plants is not None and len(plants):
        facts["missed_plants_share"] = job.submit("plants", _at_plants, plants, mapped)
    return Outcome(headlines(facts, job.read_table("skill.parquet"), settings), facts)


def _summary(counts: Mapping[str, int]) -> dict[str, float]:
    by_degree = pd.Series({int(key): count for key, count in counts.items() if key.lstrip("-").isdigit()}).sort_index()
    ends_c = np.percentile(by_degree.index, [10, 50, 90], weights=by_degree, method="inverted_cdf")
    return {
        **{f"land_p{percent}_c": float(end_c) for percent, end_c in zip((10, 50, 90), ends_c, strict=True)},
        "hot_share": float(by_degree[by_degree.index >= HOT_C].sum() / counts["mapped"]),
        "far_share": counts["far"] / counts["mapped"],
        "extrapolated_share": counts["extrapolated"] / counts["mapped"],
        "unmapped_share": 1 - counts["mapped"] / counts["inside"],
    }


def _at_plants(task: Task, plants: pd.DataFrame, mapped: MappedArea) -> float:
    """Give the share of their capacity under which the map has no hot rock."""
    stored = StoredTemperatures(mapped.store)
    tile_m = mapped.store.chunk_pixels * mapped.grid.pixel_m
    parts = []
    for _, own in plants.groupby([plants["x"] // tile_m, plants["y"] // tile_m]):
        place = (mapped.grid.crs, own["x"].to_numpy(), own["y"].to_numpy())
        found = stored.sample(task.read_bytes, *place, [mapped.settings.shown_depth_m], ["temperature_c"])
        parts.append(own.assign(temperature_c=found["temperature_c"][0]))
    table = pd.concat(parts).sort_index()
    task.write_table("plants.parquet", table, tables.PLANTS)
    return float(np.average(table["temperature_c"] < HOT_C, weights=table["capacity_mw"]))
