"""EGS on Dask. A partition is a tile of the map, or one site."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodist import finance
from geodist.checks.errors import InputError, some
from geodist.checks.units import unit_of
from geodist.costs import wells
from geodist.costs.levelizing import own_rate_warnings
from geodist.data.inputs import Inputs, stored_raster
from geodist.egs import design_table, headlines, lakes, sites, tables, tiles
from geodist.egs.formats import read_sites
from geodist.egs.settings import EgsSettings, Site
from geodist.egs.tiles import GRADIENT, MappedRegion
from geodist.engine.job import Job, Task
from geodist.engine.limits import require_few_tasks
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io import arrays, grid_values, quantities
from geodist.io.crs import WGS84, project
from geodist.io.rasters import Raster
from geodist.io.source import Source
from geodist.io.zarr_grids import ZarrGrid
from geodist.mapping import coverage
from geodist.mapping.land import read_states
from geodist.mapping.layers import Resampled
from geodist.mapping.reading import read_area, read_raster
from geodist.mapping.tiles import tile_bytes, tiles_of
from geodist.places.borders import codes_at
from geodist.places.grid import Grid
from geodist.reserves.notes import named
from geodist.temperatures.stored import StoredTemperatures

_SITES_IN_HEADLINES = 5
_POINTS_ACROSS = 20
_MOSTLY = 0.8


def plan(settings: EgsSettings, inputs: Inputs) -> Plan:
    finance.dollar_conversion(wells.DOLLAR_YEAR, settings.dollar_year)
    listed = [site for each in settings.sites for site in (read_sites(each) if isinstance(each, Source) else [each])]
    listed = [site.on_terms(settings.financing) for site in listed]
    settings.require_few_draws(len(listed))
    require_few_tasks(len(listed), f"sites: {len(listed):,} sites", "share them among several studies")
    sites.check_sites(listed)
    assumptions = list(_assumptions(listed, settings))
    warnings = [*named({site.name: site.notes for site in listed}), *_departures(listed, settings)]
    if settings.area is None:
        run = partial(_run, None, None, listed, settings)
        return Plan(f"{len(listed)} sites", run, assumptions, warnings, partitions=len(listed))

    grid, area = read_area(settings, inputs)
    given = {0: settings.surface_c, **settings.temperatures} | (
        {GRADIENT: settings.gradient_c_km} if settings.gradient_c_km else {}
    )
    temperatures = {key: _read_rock(key, each, grid, inputs) for key, each in given.items()}
    rasters = {str(each.source): Resampled(each) for each in temperatures.values() if isinstance(each, Raster)}
    if rasters:
        coverage.require_values(rasters, grid, area, 1)
    region = MappedRegion(
        best=ZarrGrid("egs.zarr", grid, settings.tile_pixels),
        by_depth=ZarrGrid("by_depth.zarr", grid, settings.tile_pixels),
        area=area,
        temperatures=temperatures,
        states=read_states(settings.states, grid, inputs),
        settings=settings,
    )
    if settings.from_temperatures_stage:
        warnings += _beside_the_stage(settings, inputs)
    assumptions += _map_assumptions(settings)
    count = len(settings.depths_m)
    summary = f"{count} depths on {grid}"
    if listed:
        summary += f", and {len(listed)} sites"
    return Plan(
        summary,
        partial(_run, region, lakes.encoded(settings, grid, inputs), listed, settings),
        assumptions,
        [*warnings, *own_rate_warnings(settings, settings.design.life_years)],
        partitions=len(tiles_of(grid, area, settings.tile_pixels)) + len(listed),
        task_bytes=tile_bytes(grid, settings.tile_pixels, 8 * (5 * count + 60)),
        disk_bytes=2 * (count + len(tables.MAP_VARIABLES)) * area.area / grid.pixel_m**2,
    )


def _read_rock(key: int, given: float | Source, grid: Grid, inputs: Inputs) -> float | Raster:
    quantity = quantities.GRADIENT if key == GRADIENT else quantities.temperature_at(key)
    if isinstance(given, Source):
        return read_raster(given, grid, inputs, quantity)
    grid_values.require_possible(quantity, given)
    return given


def _beside_the_stage(settings: EgsSettings, inputs: Inputs) -> Iterator[str]:
    """Refuse depths that the stage `temperatures` lacks, and warn of the settings that it makes idle."""
    if (deepest_m := max(inputs.sections["temperatures"].depths_m)) < settings.deepest_m:
        raise InputError(f"deepest_m: the stage temperatures goes down to {deepest_m:,} m; set no more than that")
    for name in ("surface_c", "temperature_sd_share"):
        if getattr(settings, name) != EgsSettings.model_fields[name].default:
            yield f"{name} is not used, since the temperatures and their ranges are those of the stage temperatures"


def _map_assumptions(settings: EgsSettings) -> Iterator[Assumption]:
    if not settings.from_temperatures_stage:
        spread = f"The rise in temperature with depth has a standard deviation of {settings.temperature_sd_share:.0%}"
        yield Assumption("temperature_sd_share", spread)
    if settings.design_errors:
        yield Assumption("design_errors", "The ranges of the share of fractures that flow, and of the wells' indices")
    if settings.demonstrated:
        yield Assumption("demonstrated", f"EGS is demonstrated {settings.demonstrated}")


def _is_in_us(grid: Grid, area: shapely.Geometry) -> bool:
    """Whether most of a sample of the area's points are."""
    west, south, east, north = area.bounds
    x, y = np.meshgrid(np.linspace(west, east, _POINTS_ACROSS), np.linspace(south, north, _POINTS_ACROSS))
    inside = shapely.contains_xy(area, x, y)
    sure = area.representative_point()
    states = codes_at("state", *project(grid.crs, WGS84, np.r_[sure.x, x[inside]], np.r_[sure.y, y[inside]]))
    return bool(pd.notna(states).mean() > _MOSTLY)


def _assumptions(listed: list[Site], settings: EgsSettings) -> Iterator[Assumption]:
    yield Assumption("design", "The fractures that flow all take the same, and no well fails")
    layouts = [*listed, settings.design] if settings.area else listed
    if any(each.binary_om_usd_kw_yr for each in layouts):
        yield Assumption("binary_om_usd_kw_yr", "The plant and its field cost as much to run as hydrothermal ones")
    if any(site.model_error_factor.value is None for site in listed):
        yield Assumption("model_error_factor", "A site's costs are as uncertain as those of hydrothermal plants")


def _departures(listed: list[Site], settings: EgsSettings) -> Iterator[str]:
    names = defaultdict(list)
    for site in listed:
        for departure in site.financing.departures_from(settings.financing) if settings.financing else ():
            names[departure].append(site.name)
    yield from (f"{some(own)}: financing.{departure}" for departure, own in names.items())


def _run(
    region: MappedRegion | None, water: bytes | None, listed: list[Site], settings: EgsSettings, job: Job
) -> Outcome:
    job.start("site", _appraise, {f"{n:04d}": (f"{n:04d}", site) for n, site in enumerate(listed)}, settings)
    facts = _map(region, job) if region else {}
    if water:
        job.store("lakes", {lakes.FILE: water})
        facts["has_lakes"] = True
    job.wait()
    said = list(headlines.of_map(facts, settings)) if region else []
    if listed:
        rows = job.read_table("sites.parquet")
        for number, site in enumerate(listed[:_SITES_IN_HEADLINES]):
            said.append(headlines.of_site(rows.iloc[number], site.financing, settings.dollar_year))
    return Outcome(said, facts)


def _appraise(task: Task, part: tuple[str, Site], settings: EgsSettings) -> None:
    for name, table in sites.site_tables(part[1], settings, task.seed).items():
        task.write_table(
            f"{name}.parquet/{part[0]}.parquet", table, tables.OUTPUTS[name], dollar_year=settings.dollar_year
        )


def _tabulate(task: Task, settings: EgsSettings) -> None:
    table = design_table.tabulate(settings)
    task.write(
        {"work/surfaces.arrays": arrays.encode({"depths_m": table.depths_m, "rocks_c": table.rocks_c, **table.by_name})}
    )


def _map(region: MappedRegion, job: Job) -> dict[str, Any]:
    settings, grid = region.settings, region.best.grid
    stored = {
        key: stored_raster(job, f"rock{key}", each)
        for key, each in region.temperatures.items()
        if isinstance(each, Raster)
    }
    region = replace(region, temperatures={**region.temperatures, **stored})
    if settings.from_temperatures_stage:
        region = replace(region, stored=StoredTemperatures.of(job.upstream))
    by_depth = {
        tiles.depth_variable(depth_m): f"The levelized cost at {depth_m:,.0f} m" for depth_m in settings.depths_m
    }
    metadata = {**job.metadata, "dollar_year": str(settings.dollar_year), "resource": settings.resource}
    layout: dict[str, bytes] = {}
    for store, variables in ((region.best, tables.MAP_VARIABLES), (region.by_depth, by_depth)):
        layout |= store.metadata_files(
            {name: {"long_name": meaning, "units": unit_of(name)} for name, meaning in variables.items()}, metadata
        )
    job.store("layout", layout)
    parts = {key: (key, tile.window) for key, tile in tiles_of(grid, region.area, settings.tile_pixels).items()}
    design = job.start("design", _tabulate, {"all": settings})
    counts = sum(map(Counter, job.map("map", tiles.map_tile, parts, region, after=design)), Counter[str]())
    if not counts["mapped"]:
        raise InputError("the whole area lies outside the temperatures, which have no value there")
    return {
        "totals": job.submit("totals", tiles.conclude, list(parts), region),
        "grid": asdict(grid),
        "in_us": _is_in_us(grid, region.area),
        "mapped_km2": counts["mapped"] * grid.pixel_m**2 / 1e6,
        "unmapped_share": 1 - counts["mapped"] / counts["inside"],
        **{f"{name}_share": counts[name] / (counts["costed"] or 1) for name in ("hot", "deep_pump")},
    }
