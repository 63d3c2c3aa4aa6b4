"""Heat pumps on Dask. The partitions are those of the agents."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geodist.agents import levels, stored
from geodist.agents import tables as agent_tables
from geodist.agents.categories import codes_in
from geodist.agents.market import BILL_SAVINGS, share_curve
from geodist.agents.stage import agents_in_a_task
from geodist.checks.errors import InputError, some
from geodist.data.inputs import Inputs
from geodist.engine.headline import Headline
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.engine.versions import SCRATCH
from geodist.heat_pumps import adoption, budget, cases, outputs, partition, rivals, savings, start, systems, tables
from geodist.heat_pumps.engineering import estimated_simulations
from geodist.heat_pumps.headlines import first_year_of_choice, headlines
from geodist.heat_pumps.settings import HeatPumpsSettings
from geodist.heat_pumps.start import Start, Starts
from geodist.heat_pumps.totals import add_to_tracts
from geodist.io import arrays
from geodist.io.schema import COUNTY, Column, Table
from geodist.markets import schedule
from geodist.markets.schedule import SECTORS
from geodist.places.names import NATION
from geodist.places.states import is_known

_RANKED = (
    *(f"{level}_buildings" for level in (*levels.LEVELS, "economic_vs_like_for_like")),
    "deployed_tons",
    *rivals.OF_ELIGIBLE,
)
_COUNTY_CASES = Table(
    "Each case by county",
    (
        *tables.CASES.columns,
        COUNTY,
        Column("buildings", "Eligible or not"),
        *(Column(name, "Of all eligible buildings") for name in rivals.OF_ELIGIBLE),
    ),
)


def plan(settings: HeatPumpsSettings, inputs: Inputs) -> Plan:
    general = inputs.sections["agents"]
    stored.require_same_dollars(settings.dollar_year, general)
    steps = f"the steps are every second year from {general.years[0]} to {general.years[-1]}"
    if unknown := sorted(set(settings.agent_years) - set(general.years)):
        raise InputError(f"agent_years: {some(unknown)} is not a step; {steps}")
    selling = settings.result_years(general.years)[1:]
    if settings.by_year and selling:
        steps = f"there are sales from {selling[0]} to {selling[-1]}"
    first, last = settings.rebate_first_year, settings.rebate_last_year
    if (first or last) and not any((first or year) <= year <= (last or year) for year in selling):
        raise InputError(f"no step with sales lies between rebate_first_year and rebate_last_year; {steps}")
    for incentive in settings.incentives:
        if not incentive.existing and not any(map(incentive.is_open_in, selling)):
            raise InputError(f"incentives: no step with sales lies in the years of '{incentive.name}'; {steps}")
    equipment = inputs.table(general.equipment, agent_tables.EQUIPMENT)
    if settings.air_source_rival and (
        lacking := set(equipment["sector"]) - set(systems.air_source_kinds(equipment).index)
    ):
        raise InputError(
            f"air_source_rival: {general.equipment} has no electric {some(sorted(lacking))} heater that also cools"
        )
    curves = inputs.table(general.market_share, agent_tables.MARKET_SHARE)
    for sector in SECTORS:
        for name in (getattr(settings, f"{sector}_curve"), BILL_SAVINGS):
            share_curve(curves, name, sector)
    if settings.simulations:
        simulations = inputs.table(settings.simulations, tables.SIMULATIONS)
    else:
        simulations = estimated_simulations(inputs.table(general.climates, agent_tables.CLIMATES), equipment)
    stock = (
        inputs.table(settings.starting_stock, tables.STARTING_STOCK)
        if settings.starting_stock
        else tables.STARTING_STOCK.empty()
    )
    if (stock["capacity_tons"].isna() & stock["buildings"].isna()).any():
        raise InputError(f"{settings.starting_stock}: every row needs capacity_tons or buildings")
    schedules = schedule.read_schedules(settings, inputs.table)

    return Plan(
        f"{len(general.years)} steps from {general.years[0]} to {general.years[-1]}",
        partial(_run, settings, simulations, stock, schedules),
        list(_assumptions(settings, stock)),
        [
            *schedule.idle_states(settings, general.states),
            *_without_stock(settings, stock, general.states),
            *_idle_incentives(settings, general.states),
        ],
        task_bytes=2500 * agents_in_a_task(general, inputs) * (1 + len(set(settings.agent_years))),
    )


def _without_stock(settings: HeatPumpsSettings, stock: pd.DataFrame, states: Sequence[str]) -> Iterator[str]:
    if settings.starting_stock and (lacking := sorted(set(states) - set(stock["state"]))):
        yield f"{settings.starting_stock} has no row for {some(lacking)}, which starts with no heat pumps"


def _idle_incentives(settings: HeatPumpsSettings, states: Sequence[str]) -> Iterator[str]:
    for incentive in settings.incentives:
        if unknown := [state for state in incentive.states if not is_known(state) and state not in states]:
            yield f"the incentive '{incentive.name}' names {some(unknown)}, which is no US state"
        elif states and incentive.states and set(states).isdisjoint(incentive.states):
            yield f"the incentive '{incentive.name}' is for {some(incentive.states)}; the study has only {some(states)}"


def _assumptions(settings: HeatPumpsSettings, stock: pd.DataFrame) -> Iterator[Assumption]:
    yield Assumption(
        "heat_pump_usd_ton",
        "The parts of the cost are calibrated so that a typical system costs what NREL's Buildings ATB says",
        "substitute",
    )
    yield Assumption(
        "market_share",
        "The curves of maximum share were measured for solar panels and other technologies",
        "substitute",
    )
    if not settings.simulations:
        yield Assumption("simulations", "Sizes and savings are an engineering estimate; ORNL's runs are not public")
    if _has_sales(settings, stock):
        yield Assumption(
            "first_step",
            "Sales are calibrated to recent shipments, by an uptake and early adopters, and test nothing",
        )


def _has_sales(settings: HeatPumpsSettings, stock: pd.DataFrame) -> bool:
    return settings.diffusion == "replacement" and bool(stock.filter(like="yearly_sales").notna().any(axis=None))


def _run(
    settings: HeatPumpsSettings, simulations: pd.DataFrame, stock: pd.DataFrame, schedules: schedule.Schedules, job: Job
) -> Outcome:
    parts, years = stored.parts_and_years(job)
    states = sorted({stored.state_of(part) for part in parts})
    result_years = settings.result_years(years)
    by_state = {
        state: cases.resolved(schedules.of_state(state, result_years), settings, state, result_years)
        for state in states
    }
    job.store_table("simulations.parquet", simulations, tables.SIMULATIONS)
    job.store("schedules", {f"work/schedules/{state}.arrays": arrays.encode(by_state[state]) for state in states})
    compared = [cases.CENTRAL]
    if settings.ranges:
        compared += [cases.LOW, cases.HIGH]
    span_years = np.diff(result_years, prepend=years[0])
    fitted = compared if _has_sales(settings, stock) and len(years) > 1 else []

    # A state's starting stock and sales are spread over all its eligible buildings, so they are counted first.
    counts = job.map("eligibility", start.count, {part: part for part in parts}, settings, years, fitted)
    totals = start.totals_by_state(parts, counts)
    starts = {state: {case: dict.fromkeys(SECTORS, Start(0.0)) for case in compared} for state in states}
    shares, fit = job.upstream["agents"]["facts"].get("state_shares", {}), []
    for row, case in itertools.product(stock[stock["state"].isin(states)].to_dict("records"), compared):
        state, sector = row["state"], row["sector"]
        amounts = start.in_case(row, case, settings, shares.get(state, {}).get(sector, 1))
        found, early_share = start.start_of(amounts, totals[state, sector], case, int(span_years[1]) if fitted else 0)
        starts[state][case][sector] = found
        if found.calibration:
            fit.append(
                {
                    "state": state,
                    "sector": sector,
                    "case": case,
                    "starting_share": found.share,
                    "uptake_share": found.calibration.uptake,
                    "early_adopter_share": found.calibration.early_adopter_share,
                    "early_adopter_sales_share": early_share,
                }
            )
    job.store_table("fit.parquet", pd.DataFrame(fit) if fit else tables.FIT.empty(), tables.FIT)

    partitions = {part: (part, starts[stored.state_of(part)]) for part in parts}
    served: Mapping[str, list[float]] = {}
    if any(map(cases.has_programme, by_state.values())):
        compared = [*compared, cases.WITHOUT_REBATE]
        if settings.budget_usd_yr is not None:
            claims = job.map("claims", budget.claims_usd, partitions, settings, years)
            served = budget.served_shares(claims, by_state[states[0]]["budget_usd_yr"][0] * span_years)
    steps = job.start("steps", _simulate, partitions, settings, years, compared, served)
    place = stored.place_of(job.upstream["agents"]["facts"])
    least_served = min(served.get(cases.CENTRAL, [1.0]))
    step = list(years).index(first_year_of_choice(job.upstream["agents"]["facts"]["years"]))
    tax_credits = {
        sector: [float(schedules["tax_credit"][side, step]) for schedules in by_state.values()]
        for side, sector in enumerate(SECTORS)
    }
    answers, facts = job.submit(
        "summary", _summarise, parts, years, settings, place, least_served, tax_credits, after=steps
    )
    for sector in SECTORS:
        total, modellable, eligible = (
            math.fsum(totals[state, sector][f"{name}_buildings"] for state in states)
            for name in ("all", "modellable", "eligible")
        )
        if total:
            facts |= {
                f"{sector}_unmodellable_share": 1 - modellable / total,
                f"{sector}_eligible_share": eligible / total,
            }
    facts["starts"] = {state: by_case[cases.CENTRAL] for state, by_case in starts.items()}
    return Outcome([Headline(**each) for each in answers], facts)


def _simulate(
    task: Task,
    part_and_starts: tuple[str, Starts],
    settings: HeatPumpsSettings,
    years: Sequence[int],
    compared: list[str],
    served: Mapping[str, list[float]],
) -> None:
    part, starts = part_and_starts
    state, agents = stored.state_of(part), stored.read_agents(task, part, systems.agent_columns(settings))
    tracts, schedules = sorted(agents["tract"].cat.categories), partition.read_schedules(task, state)
    tract, groups = codes_in(agents["tract"], tracts), list(partition.groups_of(task, state, agents, settings, years))
    details, by_case, result_years = _Details(settings, years, agents), {}, settings.result_years(years)
    codes, county_of_tract = np.unique([each[:5] for each in tracts], return_inverse=True)
    counties, county = codes.tolist(), county_of_tract[tract]
    for case in compared:
        is_central = case == cases.CENTRAL
        totals = outputs.empty_totals(len(result_years), len(tracts if is_central else counties))
        against = rivals.empty_sums(len(SECTORS), len(result_years), len(counties))
        for group in groups:
            side, county_of_row = SECTORS.index(group.sector), county[group.rows]
            area_of_row = tract[group.rows] if is_central else county_of_row
            share, calibration = starts.get(case, starts[cases.CENTRAL])[group.sector]
            market = replace(group.market_of(cases.in_case(schedules, case)), served_shares=served.get(case))
            for number, step in enumerate(adoption.simulate(group.systems, market, share, task.seed, calibration)):
                add_to_tracts(step, area_of_row, totals[side, number])
                rivals.add_to_counties(
                    step, county_of_row, {name: each[side, number] for name, each in against.items()}
                )
                if is_central and step.year in years:
                    details.add(group, years.index(step.year), step)
        totals = outputs.accumulated(totals)
        if is_central:
            by_tract = outputs.area_rows(totals, result_years, "tract", tracts)
            task.write_table(f"tracts.parquet/{part}.parquet", by_tract, tables.TRACTS)
            totals = np.array([levels.by_county(values, tracts)[0] for values in totals])
        rows = outputs.area_rows(totals, result_years, "county", counties, schedules["grid_co2_t_mwh"][0])
        peak_mw = rows["deployed_winter_peak_change_mw"].to_numpy()
        by_case[case] = rows.assign(**rivals.as_columns(against, schedules, peak_mw))

    places = stored.read_tracts(task, list({each[:5]: each for each in tracts}.values()))
    names = dict(zip(places["tract"].str[:5], places["county_name"], strict=True))
    central = by_case[cases.CENTRAL].assign(county_name=lambda rows: rows["county"].map(names))
    task.write_table(f"counties.parquet/{part}.parquet", central, tables.COUNTIES, dollar_year=settings.dollar_year)
    buildings = _buildings(agents, county, len(counties), years, result_years)
    every = pd.concat(rows.assign(case=case, buildings=buildings) for case, rows in by_case.items())
    task.write_table(f"{SCRATCH}/cases.parquet/{part}.parquet", every, _COUNTY_CASES)
    details.write(task, part)


def _buildings(
    agents: pd.DataFrame, county: np.ndarray, counties: int, years: Sequence[int], result_years: Sequence[int]
) -> np.ndarray:
    """All buildings, in the order of the rows by sector, year and county."""
    shape = len(SECTORS), len(years), counties
    at = codes_in(agents["sector"], SECTORS), np.searchsorted(years, agents["first_year"]), county
    built = np.bincount(np.ravel_multi_index(at, shape), agents["buildings"], math.prod(shape))
    standing = built.reshape(shape).cumsum(axis=1)
    return np.apply_along_axis(lambda by_step: np.interp(result_years, years, by_step), 1, standing).ravel()


class _Details:
    """What a partition keeps of the central case beside its sums by area."""

    def __init__(self, settings: HeatPumpsSettings, years: Sequence[int], agents: pd.DataFrame) -> None:
        self.settings = settings
        self.agents = agents
        self.reported = savings.reported_years(years)
        self.paybacks = np.zeros((len(SECTORS), len(years), adoption.NEVER_TENTHS + 1), np.uint32)
        self.savings = np.zeros((len(SECTORS), len(self.reported), savings.GROUPS, savings.WIDTH), np.int64)
        self.deployed_share, self.results = np.zeros(len(agents)), list[pd.DataFrame]()

    def add(self, group: partition.Group, number: int, step: adoption.Step) -> None:
        side, rows = SECTORS.index(group.sector), group.rows[: len(step.chosen)]
        tenths = adoption.in_tenths(step.owned_payback_years)
        self.paybacks[side, number] += np.bincount(tenths, minlength=adoption.NEVER_TENTHS + 1).astype(np.uint32)
        if step.year in self.reported:
            self.savings[side, self.reported.index(step.year)] += savings.tally(step, is_first=number == 0)
        if step.year in self.settings.agent_years:
            located = {"sector": group.sector, "tract": self.agents["tract"].to_numpy()[rows]}
            self.results.append(partition.agent_results(step, self.settings).assign(**located))
        if step.year == self.reported[-1]:
            self.deployed_share[rows] = step.deployed_share

    def write(self, task: Task, part: str) -> None:
        if self.settings.agent_years:
            by_agent = pd.concat([tables.AGENTS.empty(), *self.results]).sort_values(["year", "agent_id"])
            task.write_table(
                f"agents.parquet/{part}.parquet", by_agent, tables.AGENTS, dollar_year=self.settings.dollar_year
            )
        has_any = self.deployed_share > 0
        adopters = {
            "agent_id": self.agents["agent_id"].to_numpy()[has_any],
            "deployed_share": self.deployed_share[has_any],
        }
        task.write(
            {
                f"work/adopters/{part}.arrays": arrays.encode(adopters, compressed=True),
                f"{SCRATCH}/tallies/{part}.arrays": arrays.encode(
                    {"paybacks": self.paybacks, "savings": self.savings}, compressed=True
                ),
            }
        )


def _summarise(
    task: Task,
    parts: list[str],
    years: Sequence[int],
    settings: HeatPumpsSettings,
    place: str,
    least_served: float,
    tax_credits: Mapping[str, Sequence[float]],
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    paybacks: Any = 0
    tallies: dict[str, Any] = {}
    for part in parts:
        found = arrays.decode(task.read_bytes(f"{SCRATCH}/tallies/{part}.arrays"))
        paybacks = paybacks + found["paybacks"].astype(np.int64)
        for state in (NATION, stored.state_of(part)):
            tallies[state] = tallies.get(state, 0) + found["savings"]
    saved = savings.as_table(tallies, savings.reported_years(years))
    counties = task.read_table(f"{SCRATCH}/cases.parquet")
    by_case = outputs.by_state(counties.drop(columns=list(rivals.OF_ELIGIBLE)))
    programme = outputs.programme(by_case)
    names = task.read_table("counties.parquet", ["county", "county_name"], [("year", "==", years[0])]).drop_duplicates()
    central = counties.loc[
        counties["case"] == cases.CENTRAL, ["year", "county", "state", "sector", "buildings", *_RANKED]
    ]
    # The mean NPV alone would favour the counties whose systems are smallest, and so lose least.
    ranked_by = ["market_share"] if settings.diffusion == "stock" else ["home_paying_share", "home_npv_usd"]
    results = {
        "payback": _payback_quartiles(paybacks, years),
        "savings": saved,
        "cases": by_case,
        "programme": programme,
        "ranking": outputs.ranking(central.merge(names), ranked_by),
    }
    for name, table in results.items():
        task.write_table(f"{name}.parquet", table, tables.OUTPUTS[name], dollar_year=settings.dollar_year)

    whole = by_case[(by_case["state"] == NATION) & (by_case["case"] == cases.CENTRAL)]
    by_year = whole.groupby("year").sum(numeric_only=True)
    facts = {
        f"{level}_{name}": by_year[f"{level}_{name}"].iloc[-1]
        for level in levels.LEVELS
        for name in ("tons", "buildings")
    }
    if len(years) > 1:
        facts["first_step_yearly_sales"] = by_year["deployed_buildings"].diff().iloc[1] / np.diff(by_year.index)[0]
    results["fit"] = task.read_table("fit.parquet")
    states = {stored.state_of(part) for part in parts}
    synthetic = task.metadata["synthetic"] == "true"
    answers = headlines(results, settings, place, states, least_served, tax_credits, synthetic=synthetic)
    return [asdict(each) for each in answers], facts


def _payback_quartiles(counts: np.ndarray, years: Sequence[int]) -> pd.DataFrame:
    rows = []
    for (side, step), total in np.ndenumerate(counts.sum(axis=2)):
        if total:
            running = counts[side, step].cumsum()
            tenths = np.searchsorted(running, total * np.array([0.25, 0.5, 0.75]))
            quartiles = np.where(tenths < adoption.NEVER_TENTHS, tenths / 10, np.nan)
            rows.append((years[step], SECTORS[side], *quartiles, 1 - running[-2] / total))
    return pd.DataFrame(rows, columns=tables.PAYBACK.names)
