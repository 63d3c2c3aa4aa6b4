"""The agents on Dask. A partition is a run of whole counties in one state."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geodist.agents import census, market, places, reading, stored, tables
from geodist.agents.generation import MOST_AGENTS_IN_A_TRACT, Counties, Reference, generate
from geodist.agents.records import MATCHES
from geodist.agents.settings import AgentsSettings
from geodist.checks.errors import InputError, some
from geodist.checks.units import KWH_PER_THOUSAND_BTU
from geodist.data.inputs import Inputs
from geodist.engine.headline import Headline
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io import arrays, parquet
from geodist.io.text import about
from geodist.markets import schedule
from geodist.markets.schedule import SECTORS

MOST_AGENTS = 10**9
_BYTES_PER_AGENT = 1500
_REFERENCES = ("surveys", "equipment", "climates", "market_share")
_SUMMED = ("buildings", "households", *(f"{use}_site_kwh" for use in tables.END_USES))


def plan(settings: AgentsSettings, inputs: Inputs) -> Plan:
    found = reading.read_tables(settings, inputs)
    shares, stock = places.county_shares(found, settings, inputs), found["stock"]
    found |= places.in_part(found, shares)
    coverage = census.with_buildings(found["tracts"], found["counties"], found["stock"])
    names = found["counties"].set_index("county")["county_name"]
    coverage["county_name"] = coverage["county"].map(names).fillna(coverage["county"])
    if settings.states:
        coverage.loc[~coverage["state"].isin(settings.states), "status"] = "other state"
    tracts = coverage[coverage["status"] == census.MODELLED].reset_index(drop=True)
    left_out = coverage["status"].value_counts().drop([census.MODELLED, "other state"], errors="ignore").to_dict()
    unmatched = list(places.unmatched_in_words(coverage, found, settings))
    if tracts.empty:
        raise InputError(f"no tract can be modelled: {_in_words(left_out)}", *unmatched)
    if lost := sorted(set(settings.states) - set(tracts["state"].unique())):
        raise InputError(f"states: no tract of {some(lost)} can be modelled: {_in_words(left_out)}", *unmatched)
    shares = shares[shares.index.isin(tracts["county"].unique())]
    is_whole = settings.tracts.is_dataset and not settings.tracts.where
    state_shares = {} if is_whole else places.state_shares(tracts, stock, shares)
    warnings = [
        *places.parts_in_words(shares, state_shares),
        *unmatched,
        *schedule.idle_states(settings, settings.states),
    ]
    if left_out:
        warnings.insert(0, f"tracts with no agents: {_in_words(left_out)}")

    states = sorted(tracts["state"].unique())
    schedules = schedule.read_schedules(settings, inputs.table)
    stock_index = np.array([schedules.of_state(state, settings.years)["stock_index"] for state in states])
    if (stock_index[..., 0] <= 0).any():
        raise InputError(f"stock_index: it must be above 0 in {settings.first_year}")
    growth = dict(zip(states, settings.construction_factor * census.growth_shares(stock_index), strict=True))
    counts = census.tract_agent_counts(
        tracts, settings.sample_share, settings.fewest_agents, settings.fewest_county_agents
    ) * (1 + np.max(list(growth.values()), axis=0).sum(axis=1))
    if not (counts.sum() <= MOST_AGENTS and counts.max() < MOST_AGENTS_IN_A_TRACT):  # an overflow may give NaN
        total, most = np.round([np.nansum(counts), np.nanmax(counts)])
        raise InputError(
            f"there would be {total:,.10g} agents, and {most:,.10g} in one tract and sector; the limit is "
            f"{MOST_AGENTS:,}, and {MOST_AGENTS_IN_A_TRACT:,} in one. Lower `sample_share`, `fewest_agents`, "
            "`construction_factor` or the growth of `stock_index`"
        )

    regions = sorted(
        found["counties"].loc[found["counties"]["county"].isin(tracts["county"].unique()), "price_region"].unique()
    )
    try:
        paths = market.price_paths(
            found["prices"], settings.price_scenario, regions, reading.fuels_named(found), settings.dollar_year
        )
    except InputError as error:
        raise error.within(str(settings.prices)) from None
    shared = {f"work/{name}.parquet": parquet.encode(found[name], reading.SCHEMAS[name], {}) for name in _REFERENCES}
    shared["work/prices.arrays"] = arrays.encode({"regions": regions, "paths": paths})
    prices = market.price_table(paths, regions, settings.first_year, settings.last_year)
    known = {"tracts_left_out": left_out, "state_shares": state_shares}

    rows_by_part = census.partitions(tracts, counts.sum(axis=1), settings.agents_per_task)
    parts = {
        key: (key, _counties(tracts.iloc[rows], found, growth[stored.state_of(key)]))
        for key, rows in rows_by_part.items()
    }
    return Plan(
        f"{len(tracts):,} tracts in {stored.states_in_words(states)}, "
        f"about {counts.sum():,.0f} agents with new construction",
        partial(_run, settings, shared, coverage, prices, parts, known),
        list(_assumptions(found, settings)),
        warnings,
        partitions=len(parts),
        task_bytes=_BYTES_PER_AGENT * max(counts[rows].sum() for rows in rows_by_part.values()),
        disk_bytes=80 * counts.sum(),
    )


def agents_in_a_task(settings: AgentsSettings, inputs: Inputs) -> float:
    """For the memory of later stages. A large `agents_per_task` may be far more than any state has."""
    if settings.agents_per_task <= AgentsSettings.model_fields["agents_per_task"].default:
        return settings.agents_per_task
    said = len(inputs.notes)
    task_bytes = plan(settings, inputs).task_bytes or 0
    del inputs.notes[said:]  # they are this stage's, and not the caller's
    return task_bytes / _BYTES_PER_AGENT


def _in_words(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} with {reason}" for reason, count in counts.items())


def _counties(tracts: pd.DataFrame, found: dict[str, pd.DataFrame], growth: np.ndarray) -> Counties:
    counties, stock, heating = (
        found[name][found[name]["county"].isin(tracts["county"].unique())] for name in ("counties", "stock", "heating")
    )
    by_state = (
        found[name][found[name]["state"] == tracts["state"].iloc[0]] for name in ("new_heating", "equipment_ages")
    )
    blocks = found["blocks"]
    return Counties(
        tracts,
        counties,
        stock,
        blocks[blocks["block"].str[:11].isin(tracts["tract"])] if len(blocks) else blocks,
        growth,
        heating,
        *by_state,
    )


def _assumptions(found: dict[str, pd.DataFrame], settings: AgentsSettings) -> Iterator[Assumption]:
    priors = {
        "owner_occupied": "Tenure is sampled from `owner_occupied_share`",
        "space_heat_equipment": "Equipment is sampled by fuel from the shares in `equipment`",
        "space_heat_age_max_years": "Equipment age is uniform over its life",
    }
    tabled = {"space_heat_equipment": "heating", "space_heat_age_max_years": "equipment_ages"}
    for column, prior in priors.items():
        covered = (
            found["surveys"]["sector"].isin(found[tabled[column]]["sector"].unique()) if column in tabled else False
        )
        if (share := (found["surveys"][column].isna() & ~np.asarray(covered)).mean()) > 0:
            yield Assumption(column, f"{prior}, for the {share:.0%} of survey records that do not give it")
    if found["tracts"]["commercial_buildings"].isna().any():
        yield Assumption(
            "commercial_buildings", "A county's commercial buildings are shared among its tracts by households"
        )
    if settings.blocks is None:
        yield Assumption("parcels", "Without blocks, a lot is sampled from the tract's land and the building's size")
    if settings.new_load_share != 1:
        yield Assumption("new_load_share", f"A new home needs {settings.new_load_share:.0%} of an old one's heat")


def _run(
    settings: AgentsSettings,
    shared: dict[str, bytes],
    coverage: pd.DataFrame,
    prices: pd.DataFrame,
    parts: dict,
    known: dict[str, Any],
    job: Job,
) -> Outcome:
    job.store("reference", shared)
    job.store_table("tracts.parquet", coverage, tables.COVERAGE)
    job.store_table("prices.parquet", prices, tables.PRICES_USED, dollar_year=settings.dollar_year)
    by_part = job.map("draw", _draw, parts, settings)
    totals = {name: math.fsum(value for part in by_part for value in part[name]) for name in by_part[0]}
    facts = {
        "first_tracts": {key: counties.tracts["tract"].iloc[0] for key, counties in parts.values()},
        "years": settings.years,
        "dollar_year": settings.dollar_year,
        "tracts": int((coverage["status"] == census.MODELLED).sum()),
        **known,
        **totals,
    }
    residential, commercial = (
        totals[f"{sector}_space_heat_site_kwh"] / KWH_PER_THOUSAND_BTU / 1e9 for sector in SECTORS
    )
    homes, shops = (totals[f"{sector}_buildings"] for sector in SECTORS)
    headline = Headline(
        f"The study covers {about(homes, 3)} residential and {about(shops, 3)} commercial buildings in "
        f"{stored.place_of(facts)}.",
        figure=about(homes + shops, 3),
        label="buildings in the study",
        basis=f"the stock of {settings.years[0]}",
        method=f"They use {about(residential, 3)} and {about(commercial, 3)} trillion Btu a year for space heat. A "
        f"sample of {about(totals['agents'])} stands for them.",
        caveat="Each member of the sample is a survey record, and no real building.",
        prominence=10,
    )
    return Outcome([headline], facts)


def _reference(*contents: bytes) -> Reference:
    return Reference(*map(parquet.decode_one, contents))


def _draw(task: Task, part: tuple[str, Counties], settings: AgentsSettings) -> dict[str, Any]:
    """Write a partition's agents. Give its totals by county, so that their sum is the same for any partitioning."""
    key, counties = part
    others = (task.read_bytes(f"work/{name}.parquet") for name in ("equipment", "climates"))
    reference = task.read_shared("work/surveys.parquet", _reference, *others)
    agents = generate(counties, reference, settings, task.seed)
    is_new = agents["first_year"] > settings.first_year
    existing = agents[~is_new]
    task.write_table(f"agents.parquet/{key}.parquet", existing, tables.AGENTS)
    task.write_table(f"new_agents.parquet/{key}.parquet", agents[is_new], tables.NEW_AGENTS)

    totals = {"agents": [len(existing)], "new_agents": [int(is_new.sum())]}
    totals |= {
        f"agents_matched_on_{name.replace(' ', '_')}": [int((existing["match"] == n).sum())]
        for n, name in enumerate(MATCHES)
    }
    for sector in SECTORS:
        weight = existing["buildings"] * (existing["sector"] == sector)
        for name in _SUMMED:
            values = weight if name == "buildings" else weight * existing[name]
            totals[f"{sector}_{name}"] = np.bincount(existing["county"].cat.codes, values).tolist()
    return totals
