"""District heat on Dask, by dGeo's method; `project_stage` has the other. The partitions are those of the agents.

Diffusion couples all tracts, but only through one number each. So every partition first works out its tracts' market
potential in all steps as if nothing were built. Then, step by step, the driver picks the tracts that build, and tasks
work out those tracts' futures again.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geodist import schedule
from geodist.agents import stored
from geodist.agents import tables as agent_tables
from geodist.agents.levels import LEVELS
from geodist.agents.market import BILL_SAVINGS, share_curve
from geodist.agents.settings import STEP_YEARS
from geodist.data.inputs import Inputs
from geodist.district_heat import assembly, crossing, deployment, outputs, project_stage, reading, resource, tables
from geodist.district_heat.district import District, replay
from geodist.district_heat.partition import agents_and_inputs
from geodist.district_heat.settings import DistrictHeatSettings
from geodist.engine.job import Job, Place, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.errors import InputError
from geodist.io import arrays
from geodist.io.text import about

_PARTS_PER_REVISION = 12

Builds = list[tuple[int, int]]
"""Pairs of step and tract id."""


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
    summary = " and ".join(f"{len(features):,} {name}" for name, features in counts.items() if features is not None)
    return Plan(summary, run, list(_assumptions(settings)), warnings, task_bytes=3000 * general.agents_per_task)


def _assumptions(settings: DistrictHeatSettings) -> Iterator[Assumption]:
    if settings.tract_shapes is None:
        yield Assumption("tract_shapes", "Each tract is a disc of its land area")
    yield Assumption(
        "road_factor", f"Where it is not given, road length is {settings.road_factor:g} x sqrt(buildings x land area)"
    )
    if settings.method == "projects":
        yield Assumption("return_c", f"A network's water comes back at {settings.return_c:g} degC")
    yield Assumption("pipe_usd_m", "Pipe costs the same at any diameter; the report's cost line is not published")


def _run(
    settings: DistrictHeatSettings,
    geography: resource.Geography,
    profiles: dict[str, np.ndarray],
    schedules: schedule.Schedules,
    job: Job,
) -> Outcome:
    parts, years = stored.parts_and_years(job)
    job.store("profiles", {"work/profiles.arrays": arrays.encode(profiles)})
    facts = job.submit("overlay", _overlay, geography)
    job.map("potential", _prepare, {part: part for part in parts}, settings, schedules, years)
    builds = _diffuse(job, parts, years, settings)
    written = job.start("tables", _write, {part: (part, builds[part]) for part in parts}, years, settings.dollar_year)
    facts |= job.submit("summary", _summarise, years[-1], after=written)
    headline = (
        f"In this scenario, {about(facts['deployed_mwt'])} MW of geothermal district heat is built in "
        f"{stored.place_of(job.upstream['agents']['facts'])} by {years[-1]}, in {about(facts['deployed_tracts'])} "
        f"census tracts. By then {about(facts['economic_mwt'])} MW would pay for itself, and customers would sign up "
        f"for {about(facts['market_mwt'])} MW."
    )
    if facts["median_wellset_use"] is None:
        return Outcome([headline], facts)
    caveat = (
        "That is far too hopeful, since a tract pays only for the share of a pair of wells that it uses, which for the "
        f"median builder is {facts['median_wellset_use']:.0%}. The US had 23 systems in 2021. To charge for whole "
        "wells, set method: projects."
    )
    return Outcome([headline, caveat], facts)


def _overlay(task: Task, geography: resource.Geography) -> dict[str, int]:
    tracts = task.read_table("../agents/tracts.parquet", filters=[("land_km2", ">", 0)])
    sites = resource.tract_resources(tracts, geography, task.seed)
    facts = {"hydrothermal_wells_placed": int(sites["wells"].sum())}
    modelled = tracts[tracts["status"] == "modelled"]
    for state, ids in modelled["tract"].astype(np.int64).groupby(modelled["state"]):
        here = sites[sites["tract"].isin(ids)]
        task.write({f"work/sites/{state}.arrays": arrays.encode({name: here[name].to_numpy() for name in here})})
    return facts | {"tracts_without_resource": int((~modelled["tract"].astype(np.int64).isin(sites["tract"])).sum())}


def _prepare(
    task: Task, part: str, settings: DistrictHeatSettings, schedules: schedule.Schedules, years: Sequence[int]
) -> None:
    agents, inputs = agents_and_inputs(task, part, assembly.AGENT_COLUMNS, settings, schedules, years)
    district = assembly.assemble(
        agents,
        task.read_table("../agents/tracts.parquet", filters=[("tract", "in", list(agents["tract"].cat.categories))]),
        arrays.decode(task.read_bytes(f"work/sites/{stored.state_of(part)}.arrays")),
        stored.read_reference(task, "equipment"),
        arrays.decode(task.read_bytes("work/profiles.arrays")),
        inputs,
        settings,
        years,
    )
    open_mwt = replay(district, np.zeros(district.shape, bool)).open_mwt(crossing.MARKET)
    active = open_mwt.any(axis=0)
    task.write(
        {
            f"work/districts/{part}.arrays": arrays.encode(district.to_arrays()),
            f"work/open/{part}.arrays": arrays.encode(
                {"id": district.tracts["id"][active], "open_mwt": open_mwt[:, active]}
            ),
        }
    )


def _diffuse(job: Job, parts: list[str], years: Sequence[int], settings: DistrictHeatSettings) -> dict[str, Builds]:
    found = [arrays.decode(job.read_bytes(f"work/open/{part}.arrays")) for part in parts]
    ids, open_mwt = (np.concatenate([each[name] for each in found], axis=-1) for name in ("id", "open_mwt"))
    owner = np.repeat(np.arange(len(parts)), [len(each["id"]) for each in found])
    builds: dict[str, Builds] = {part: [] for part in parts}
    deployed_mwt = 0.0
    for step in range(1, len(years)):
        elapsed = settings.first_step_years if step == 1 else STEP_YEARS
        allowed_mwt = deployment.allowance_mwt(deployed_mwt, open_mwt[step], settings.bass_p, settings.bass_q, elapsed)
        rows = deployment.chosen_tracts(ids, open_mwt[step], allowed_mwt, job.seed, years[step])
        deployed_mwt += math.fsum(open_mwt[step, rows])
        for row in rows:
            builds[parts[owner[row]]].append((step, int(ids[row])))
        if len(rows) and step < len(years) - 1:
            changed = [(parts[n], builds[parts[n]]) for n in np.unique(owner[rows])]
            batches = {
                str(start): changed[start : start + _PARTS_PER_REVISION]
                for start in range(0, len(changed), _PARTS_PER_REVISION)
            }
            paths = job.map(f"builds-{years[step]}", _revise, batches, step)
            open_mwt[step + 1 :, rows] = np.hstack([arrays.decode(job.read_bytes(path))["open_mwt"] for path in paths])
    return builds


def _district(place: Place, part: str) -> District:
    return District.from_arrays(arrays.decode(place.read_bytes(f"work/districts/{part}.arrays")))


def _as_mask(district: District, builds: Builds) -> np.ndarray:
    mask = np.zeros(district.shape, bool)
    step, tract = np.array(builds, np.int64).reshape(-1, 2).T
    mask[step, np.searchsorted(district.tracts["id"], tract)] = True
    return mask


def _revise(task: Task, batch: list[tuple[str, Builds]], step: int) -> str:
    """Write the market potential in later steps of each tract that has just built, and give the file's path."""
    futures = []
    for part, builds in batch:
        district = _district(task, part)
        mask = _as_mask(district, builds)
        futures.append(replay(district.only(mask[step]), mask[:, mask[step]]).open_mwt(crossing.MARKET)[step + 1 :])
    task.write({(path := f"work/open/{task.name}.arrays"): arrays.encode({"open_mwt": np.hstack(futures)})})
    return path


def _write(task: Task, work: tuple[str, Builds], years: Sequence[int], dollar_year: int) -> None:
    part, builds = work
    district = _district(task, part)
    mask = _as_mask(district, builds)
    history = replay(district, mask)
    frames = outputs.area_tables(district, history, mask, years)
    frames["plants"] = outputs.wellset_table(district, history, history.built_wellsets, years)
    frames["offers"] = outputs.wellset_table(
        district, history, history.offers.count * np.equal(years, years[-1])[:, None], years
    )
    for name, frame in frames.items():
        task.write_table(f"{name}.parquet/{part}.parquet", frame, tables.OUTPUTS[name], dollar_year=dollar_year)


def _summarise(task: Task, year: int) -> dict[str, Any]:
    names = [f"{level}_{name}" for level in LEVELS for name in ("mwt", "hydrothermal_mwt", "egs_mwt")]
    last: pd.DataFrame = task.read_table("tracts.parquet", names, [("year", "==", year)])
    used = task.read_table("plants.parquet", ["tract", "wellsets"]).groupby("tract")["wellsets"].sum()
    return (
        {name: math.fsum(last[name]) for name in names}
        | {"median_wellset_use": float(used.median()) if len(used) else None}
        | {f"{level}_tracts": int((last[f"{level}_mwt"] > 0).sum()) for level in LEVELS}
    )
