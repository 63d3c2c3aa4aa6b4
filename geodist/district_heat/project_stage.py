"""`method: projects` on Dask. Each partition sums its agents by county, and one task then pools all the tracts."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geodist.agents import levels, stored
from geodist.district_heat import customers, headlines, projects, resource, rock, tables
from geodist.district_heat.partition import agents_and_inputs, savings_curve
from geodist.district_heat.settings import DistrictHeatSettings
from geodist.engine.job import Job, Task
from geodist.engine.stage import Outcome
from geodist.engine.versions import SCRATCH
from geodist.io import arrays
from geodist.markets import schedule
from geodist.temperatures.stored import StoredTemperatures


def run(
    settings: DistrictHeatSettings,
    geography: resource.Geography,
    profiles: dict[str, np.ndarray],
    schedules: schedule.Schedules,
    job: Job,
) -> Outcome:
    parts, years = stored.parts_and_years(job)
    job.store("profiles", {f"{SCRATCH}/profiles.arrays": arrays.encode(profiles)})
    job.start("overlay", _overlay, {"all": geography}, rock.stored_for(settings, job))
    job.map("customers", _customers, {part: part for part in parts}, settings, schedules, years)
    facts = job.submit("projects", _pool, parts, geography, settings, years)
    job.map("tables", _write, {part: part for part in parts}, years, settings.dollar_year)
    return Outcome(headlines.of_projects(facts, settings, stored.place_of(job.upstream["agents"]["facts"])), facts)


def _overlay(task: Task, geography: resource.Geography, mapped: StoredTemperatures | None) -> None:
    """At the cells' mean temperatures, since the best of many draws would be only the luckiest."""
    tracts = task.read_table("../agents/tracts.parquet", filters=[("land_km2", ">", 0)])
    geography = rock.with_mapped_rock(task, geography, mapped, tracts)
    sites = resource.tract_resources(tracts, geography, task.seed, draw=False)
    sites = sites[sites["tract"].isin(tracts.loc[tracts["status"] == "modelled", "tract"].astype(np.int64))]
    task.write({f"{SCRATCH}/sites.arrays": arrays.encode({name: sites[name].to_numpy() for name in sites})})


def _customers(
    task: Task, part: str, settings: DistrictHeatSettings, schedules: schedule.Schedules, years: Sequence[int]
) -> None:
    agents, inputs = agents_and_inputs(task, part, customers.AGENT_COLUMNS, settings, schedules, years)
    equipment, profiles = (
        stored.read_reference(task, "equipment"),
        task.read_shared(f"{SCRATCH}/profiles.arrays", arrays.decode),
    )
    counties = customers.by_county(agents, equipment, profiles, inputs, settings, years)
    task.write({f"{SCRATCH}/customers/{part}.arrays": arrays.encode(counties)})


def _pool(
    task: Task, parts: list[str], geography: resource.Geography, settings: DistrictHeatSettings, years: Sequence[int]
) -> dict[str, Any]:
    every = task.read_table("../agents/tracts.parquet")
    tracts = every[every["status"] == "modelled"].sort_values("tract", ignore_index=True)
    by_part = [arrays.decode(task.read_bytes(f"{SCRATCH}/customers/{part}.arrays")) for part in parts]
    order = np.argsort(np.concatenate([each["county"] for each in by_part]))
    counties = {name: np.concatenate([each[name] for each in by_part])[order] for name in by_part[0]}
    sites = pd.DataFrame(arrays.decode(task.read_bytes(f"{SCRATCH}/sites.arrays")))
    country = projects.country_of(tracts, counties, sites, geography, settings)
    household_share = math.fsum(tracts["households"]) / (math.fsum(every["households"]) or math.inf)
    steps = list(projects.steps(country, settings, savings_curve(task), years, household_share))

    ids = tracts["tract"].astype(np.int64).to_numpy()
    for part, own in zip(parts, by_part, strict=True):
        rows = np.flatnonzero(np.isin(ids // 10**6, own["county"]))
        found = {name: np.array([step.by_tract[name][rows] for step in steps]) for name in steps[0].by_tract}
        totals = np.array([step.totals[rows] for step in steps])
        task.write({f"{SCRATCH}/totals/{part}.arrays": arrays.encode({"id": ids[rows], "totals": totals, **found})})
    places, systems = (pd.concat([getattr(step, name) for step in steps]) for name in ("places", "systems"))
    for name, frame in (("places", places), ("systems", systems)):
        task.write_table(f"{name}.parquet", frame, tables.OUTPUTS[name], dollar_year=settings.dollar_year)

    facts: dict[str, Any] = {"systems": len(systems)}
    for level, totals in zip(levels.LEVELS, np.moveaxis(steps[-1].totals, 1, 0), strict=True):
        by_name = dict(zip(tables.LEVEL_QUANTITIES, totals.T, strict=True))
        facts |= {f"{level}_{name}": math.fsum(by_name[name]) for name in tables.CAPACITIES}
        facts[f"{level}_tracts"] = int((by_name["mwt"] > 0).sum())
    for name, step in zip(("first", "last"), projects.headline_steps(years), strict=True):
        facts[name] = headlines.step_facts(steps[step], years[step], customers.terms_in(counties, step)["tax_credit"])
    return facts


def _write(task: Task, part: str, years: Sequence[int], dollar_year: int) -> None:
    found = arrays.decode(task.read_bytes(f"{SCRATCH}/totals/{part}.arrays"))
    totals, names = found.pop("totals"), [f"{tract:011d}" for tract in found.pop("id").tolist()]
    by_county, counties = levels.by_county(totals, names)
    frames = {
        "tracts": levels.as_rows(totals, years, "tract", names, tables.CAPACITIES).assign(
            **{name: values.ravel() for name, values in found.items()}
        ),
        "counties": levels.as_rows(by_county, years, "county", counties, tables.LEVEL_QUANTITIES),
    }
    for name, frame in frames.items():
        task.write_table(f"{name}.parquet/{part}.parquet", frame, tables.OUTPUTS[name], dollar_year=dollar_year)
