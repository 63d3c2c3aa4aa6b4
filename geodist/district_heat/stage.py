"""District heat on Dask, by dGeo's method; `project_stage` has the other. The partitions are those of the agents."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geodist.agents import stored
from geodist.agents import tables as agent_tables
from geodist.agents.levels import LEVELS
from geodist.agents.market import BILL_SAVINGS, share_curve
from geodist.agents.stage import agents_in_a_task
from geodist.checks.errors import InputError
from geodist.data.inputs import Inputs
from geodist.district_heat import (
    assembly,
    headlines,
    outputs,
    project_stage,
    reading,
    resource,
    rock,
    rounds,
    tables,
)
from geodist.district_heat.district import replay
from geodist.district_heat.partition import agents_and_inputs, read_district, write_district
from geodist.district_heat.settings import DistrictHeatSettings
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.engine.versions import SCRATCH
from geodist.io import arrays
from geodist.markets import schedule
from geodist.temperatures.stored import StoredTemperatures


def plan(settings: DistrictHeatSettings, inputs: Inputs) -> Plan:
    general = inputs.sections["agents"]
    stored.require_same_dollars(settings.dollar_year, general)
    if (
        len(share_curve(inputs.table(general.market_share, agent_tables.MARKET_SHARE), BILL_SAVINGS, "residential")[0])
        < 2
    ):
        raise InputError(f"{general.market_share}: the {BILL_SAVINGS} curve needs at least two points")
    geography, warnings = reading.read_geography(settings, general, inputs)
    warnings += schedule.idle_states(settings, general.states)
    run = partial(
        project_stage.run if settings.method == "projects" else _run,
        settings,
        geography,
        reading.read_profiles(settings, general, inputs, warnings),
        schedule.read_schedules(settings, inputs.table),
    )
    counts = {"reservoirs": geography.reservoirs, "EGS cells": geography.egs}
    parts = [f"{len(features):,} {name}" for name, features in counts.items() if features is not None]
    summary = " and ".join([*parts, "the map of temperatures"] if settings.egs == "temperatures" else parts)
    return Plan(
        summary, run, list(_assumptions(settings)), warnings, task_bytes=3000 * agents_in_a_task(general, inputs)
    )


def _assumptions(settings: DistrictHeatSettings) -> Iterator[Assumption]:
    if settings.tract_shapes is None:
        yield Assumption("tract_shapes", "Each tract is a disc of its land area")
    yield Assumption(
        "road_factor", f"Where it is not given, road length is {settings.road_factor:g} x sqrt(buildings x land area)"
    )
    if settings.method == "projects":
        yield Assumption("return_c", f"A network's water comes back at {settings.return_c:g} degC")
        yield Assumption(
            "town_share",
            f"At least {settings.town_share:.0%} of a rural tract's buildings are in a town at its centre of "
            "population, where it has one",
        )
        yield Assumption("city_pipe_factor", f"Pipe costs {settings.city_pipe_factor:g} times as much in a city")
    yield Assumption("pipe_usd_m", "Pipe costs the same at any diameter; dGeo's cost line is not published")


def _run(
    settings: DistrictHeatSettings,
    geography: resource.Geography,
    profiles: dict[str, np.ndarray],
    schedules: schedule.Schedules,
    job: Job,
) -> Outcome:
    parts, years = stored.parts_and_years(job)
    job.store("profiles", {f"{SCRATCH}/profiles.arrays": arrays.encode(profiles)})
    facts = job.submit("overlay", _overlay, geography, rock.stored_for(settings, job))
    job.map("potential", _prepare, {part: part for part in parts}, settings, schedules, years)
    builds = rounds.diffuse(job, parts, years, settings)
    written = job.start("tables", _write, {part: (part, builds[part]) for part in parts}, years, settings)
    facts |= job.submit("summary", _summarise, years[-1], after=written)
    states = {stored.state_of(part) for part in parts}
    tax_credits = [schedules.of_state(state, years[-1:])["tax_credit"].max() for state in states]
    place = stored.place_of(job.upstream["agents"]["facts"])
    return Outcome(headlines.of_tract_markets(facts, place, years[-1], tax_credits), facts)


def _overlay(task: Task, geography: resource.Geography, mapped: StoredTemperatures | None) -> dict[str, int]:
    tracts = task.read_table("../agents/tracts.parquet", filters=[("land_km2", ">", 0)])
    sites = resource.tract_resources(tracts, rock.with_mapped_rock(task, geography, mapped, tracts), task.seed)
    facts = {"hydrothermal_wells_placed": int(sites["wells"].sum())}
    modelled = tracts[tracts["status"] == "modelled"]
    state_of = modelled["state"].set_axis(modelled["tract"].astype(np.int64))
    by_state = dict(iter(sites.groupby(sites["tract"].map(state_of))))
    for state in state_of.unique():
        own = by_state.get(state, sites[:0])
        task.write({f"{SCRATCH}/sites/{state}.arrays": arrays.encode({name: own[name].to_numpy() for name in own})})
    return facts | {"tracts_without_resource": int((~modelled["tract"].astype(np.int64).isin(sites["tract"])).sum())}


def _prepare(
    task: Task, part: str, settings: DistrictHeatSettings, schedules: schedule.Schedules, years: Sequence[int]
) -> None:
    agents, inputs = agents_and_inputs(task, part, assembly.AGENT_COLUMNS, settings, schedules, years)
    district = assembly.assemble(
        agents,
        stored.read_tracts(task, sorted(agents["tract"].cat.categories)),
        arrays.decode(task.read_bytes(f"{SCRATCH}/sites/{stored.state_of(part)}.arrays")),
        stored.read_reference(task, "equipment"),
        task.read_shared(f"{SCRATCH}/profiles.arrays", arrays.decode),
        inputs,
        settings,
        years,
    )
    del agents  # a large county's take much memory
    write_district(task, part, district)
    rounds.write_potential(task, part, district)


def _write(
    task: Task, partition: tuple[str, rounds.Builds], years: Sequence[int], settings: DistrictHeatSettings
) -> None:
    part, builds = partition
    district = read_district(task, part, years, competes=settings.compete)
    step, tract = np.array(builds, np.int64).reshape(-1, 2).T
    mask = np.zeros(district.shape, bool)
    mask[step, np.searchsorted(district.tracts.id, tract)] = True
    history = replay(district, mask)
    frames = outputs.area_tables(district, history, mask, years)
    frames["plants"] = outputs.wellset_table(district, history, history.built_wellsets, years)
    frames["offers"] = outputs.wellset_table(
        district, history, history.offers.count * np.equal(years, years[-1])[:, None], years
    )
    for name, frame in frames.items():
        task.write_table(
            f"{name}.parquet/{part}.parquet", frame, tables.OUTPUTS[name], dollar_year=settings.dollar_year
        )


def _summarise(task: Task, year: int) -> dict[str, Any]:
    names = [f"{level}_{name}" for level in LEVELS for name in ("mwt", "hydrothermal_mwt", "egs_mwt")]
    last: pd.DataFrame = task.read_table("tracts.parquet", names, [("year", "==", year)])
    used = task.read_table("plants.parquet", ["tract", "wellsets"]).groupby("tract")["wellsets"].sum()
    return (
        {name: math.fsum(last[name]) for name in names}
        | {"median_wellset_use": float(used.median()) if len(used) else None}
        | {f"{level}_tracts": int((last[f"{level}_mwt"] > 0).sum()) for level in LEVELS}
    )
