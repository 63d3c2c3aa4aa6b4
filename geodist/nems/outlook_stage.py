"""The outlook on Dask. One task runs its cases, and then the middle one gives NEMS's curves by region."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geodist import finance
from geodist.checks.errors import InputError
from geodist.costs.basis import basis_in_words
from geodist.costs.levelizing import implied_by, levelizing_of, levelizing_warnings
from geodist.data.inputs import Inputs
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io.text import about
from geodist.markets import schedule
from geodist.nems import outlook_cases, pipeline, regions, tables
from geodist.nems.headlines import MIDDLE, NO_PREMIUM, of_outlook
from geodist.nems.outlook import EGS, HYDROTHERMAL
from geodist.nems.outlook_cases import Start
from geodist.nems.projection import MarketRegion, project
from geodist.nems.settings import NemsSettings, Outlook
from geodist.places.names import joined
from geodist.supply_curve.tables import COMBINED, LABELS

_UNREAD = ("wgeparm", "existing_plants", "committed")


def plan(settings: NemsSettings, inputs: Inputs) -> Plan:
    terms, supply = settings.outlook, inputs.sections["supply_curve"]
    assert terms is not None and settings.financing is not None and settings.build_from_year is not None
    if supply.market is None:
        raise InputError("outlook: the supply curve has no prices; give `supply_curve.market`")
    finance.dollar_conversion(supply.dollar_year, settings.dollar_year)
    years = range(settings.build_from_year, max(settings.years) + max(dict(terms.lead_years).values()) + 1)
    schedules = schedule.read_schedules(settings, inputs.table).of_state("US", list(years))
    yearly = pd.DataFrame({name: values[0] for name, values in schedules.items()}, years)
    yearly = yearly.reindex(columns=yearly.columns.union(["national_limit_mw", "avoided_cost_usd_mwh"]))
    fleet = pipeline.read_fleet(terms, inputs)
    projects = pipeline.read_pipeline(terms, settings.build_from_year, inputs)
    warnings = list(levelizing_warnings(settings.financing))
    if unread := [name for name in _UNREAD if name in settings.model_fields_set and getattr(settings, name)]:
        warnings.append(f"the outlook does not read {joined(unread)}; it has its own `fleet`, `pipeline` and limits")
    egs = inputs.sections["egs"] if "egs" in supply.resources else None
    demonstrated = dict(egs.demonstrated) if egs and egs.demonstrated else None
    output_ratio = implied_by(settings.financing).output_share / levelizing_of(supply).output_share
    return Plan(
        f"{len(terms.cases) + 1} cases of the supply curve's cells, {years[0]} to {max(settings.years)}",
        partial(_run, settings, yearly, fleet, projects, demonstrated, output_ratio),
        list(_assumptions(terms)),
        warnings,
    )


def _assumptions(terms: Outlook) -> Iterator[Assumption]:
    leads = joined([f"{years} years for {name}" for name, years in terms.lead_years])
    yield Assumption("builds", "What earns its cost is built, and building moves no price")
    yield Assumption("lead_years", leads)
    yield Assumption("search_usd_system", f"Finding an undiscovered system costs {terms.search_usd_system / 1e6:g} M$")
    yield Assumption("floor_share", f"Drilling and stimulation fall toward {terms.floor_share:.0%} of today's cost")
    yield Assumption("frontier", "Hotter and deeper rock opens with each doubling of the wells")
    yield Assumption("cases", "Each case's growth, premium and share of the pipeline")


def _run(
    settings: NemsSettings,
    yearly: pd.DataFrame,
    fleet: pd.DataFrame,
    projects: pd.DataFrame,
    demonstrated: dict | None,
    output_ratio: float,
    job: Job,
) -> Outcome:
    curve = job.upstream["supply_curve"]
    curve_year = curve["settings"]["dollar_year"]
    premium_usd_mwh = finance.dollar_conversion(curve_year, settings.dollar_year) * curve["facts"]["premium_usd_mwh"]
    given = (settings, yearly, fleet, projects, demonstrated, output_ratio, curve_year, premium_usd_mwh)
    job.submit("outlook", _write, *given)
    money = {"dollar_year": settings.dollar_year, "financing": settings.financing}
    steps = regions.credit_steps_in_words(settings.financing, yearly["credit_share"])
    basis, terms = basis_in_words(money) + steps, regions.terms_with_steps(money, steps)
    terms["Prices"] = f"each zone's, with a premium of {about(premium_usd_mwh)} $/MWh"
    if settings.avoided_cost_usd_mwh is not None:
        terms["Prices"] = "the avoided cost that is given"
    in_us = fleet["state"].str.fullmatch("[A-Z]{2}").any()
    facts = {"basis": basis, "terms": terms, "premium_usd_mwh": premium_usd_mwh}
    place = curve["facts"].get("place_in_words", "")
    return Outcome([of_outlook(job.read_table("outlook.parquet"), settings, facts, place, in_us=in_us)], facts)


def _write(
    task: Task,
    settings: NemsSettings,
    yearly: pd.DataFrame,
    fleet: pd.DataFrame,
    projects: pd.DataFrame,
    demonstrated: dict | None,
    output_ratio: float,
    curve_year: int,
    premium_usd_mwh: float,
) -> None:
    terms = settings.outlook
    assert terms is not None
    cells = task.read_table("../supply_curve/cells.parquet", filters=[("model", "==", COMBINED)])
    fleet = fleet[pipeline.is_inside(fleet, cells["state"])]
    projects = projects.assign(is_inside=pipeline.is_inside(projects, cells["state"]))
    cells = cells[cells["reason"].isna() & cells["market_usd_mwh"].notna()]
    cells = regions.in_dollars_of(cells, curve_year, settings.dollar_year)
    if cells.empty:
        raise InputError("outlook: no cell of the supply curve can work and lies in a zone that has prices")
    cells = regions.with_own_decline(cells, output_ratio)
    steps, taken = outlook_cases.steps_of(cells, projects, terms, demonstrated)
    prices = regions.in_dollars_of(task.read_table("../supply_curve/prices.parquet"), curve_year, settings.dollar_year)
    start = Start(settings, yearly, steps, fleet, projects, taken, prices, premium_usd_mwh)

    cases = terms.cases | {NO_PREMIUM: terms.cases[MIDDLE].model_copy(update={"premium_factor": 0.0})}
    found = {name: outlook_cases.run_case(start, case) for name, case in cases.items()}
    states = {name: outlook_cases.by_state(start, each) for name, each in found.items()}
    years = {name: outlook_cases.by_year(start, each, states[name]) for name, each in found.items()}
    frames = {
        "outlook": pd.concat(years, names=["case"]).reset_index(),
        "outlook_states": pd.concat(states, names=["case"]).reset_index(),
        "pipeline": projects[projects["is_inside"]],
    }
    for name, frame in frames.items():
        task.write_table(f"{name}.parquet", frame, tables.OUTPUTS[name], dollar_year=settings.dollar_year)
    for number, region in enumerate(_regions(start, found[MIDDLE])):
        curves = project(region, sorted(settings.years), settings.segment_fractions, None)
        regions.write_curves(task, number, region, curves, settings.dollar_year)


def _regions(start: Start, found: outlook_cases.Outcome) -> Iterator[MarketRegion]:
    """The middle case, as NEMS's sites. The fleet and the pipeline are sites that have nothing left to offer."""
    settings, years, built = start.settings, start.years, found.built
    reported = np.searchsorted(years, sorted(settings.years))
    opens = built.is_open[:, -1]
    steps = regions.as_sites(found.steps[opens])
    projects = found.projects[found.projects["share"] > 0]
    kinds = {HYDROTHERMAL: LABELS["projects"], EGS: LABELS["egs"]}
    listed = pd.concat([start.fleet[["state"]], projects[["state"]].assign(resource=projects["resource"].map(kinds))])
    listed = listed.assign(site_id=-1 - np.arange(len(listed)), limits=0.0)
    listed[[f"potential_{category}_mw" for category in tables.CATEGORIES]] = 0.0
    sites = pd.concat([steps, listed], ignore_index=True)

    def by_site(of_steps: Any = 0.0, of_fleet: Any = 0.0, of_projects: Any = 0.0) -> np.ndarray:
        parts = zip((of_steps, of_fleet, of_projects), (steps, start.fleet, projects), strict=True)
        return np.vstack([np.broadcast_to(values, (len(rows), len(years))) for values, rows in parts])[:, reported]

    limit_mw = start.yearly.loc[list(years), "yearly_limit_mw"].to_numpy() * steps[["limits"]].to_numpy()
    arrays = {
        "in_service_mw": by_site(of_fleet=outlook_cases.listed_mw(start.fleet, "capacity_mw", "start_year", years)),
        "given_mw": by_site(outlook_cases.running_mw(found, years)[opens]),
        "pipeline_mw": by_site(of_projects=outlook_cases.listed_mw(projects, "new_mw", "first_year", years)),
        "limit_mw": by_site(limit_mw * built.is_open[opens]),
        "capital_multiplier": by_site(built.capital_factor[opens]),
        "cost_usd_mwh": by_site(built.cost_usd_mwh[opens]),
    }
    price_usd_mwh = by_site(found.price_usd_mwh[opens])
    for name, rows in regions.every_site_by_region(sites, settings.regions):
        own = rows.index.to_numpy()
        offered_mw = rows["potential_1_mw"].to_numpy()
        avoided = np.average(price_usd_mwh[own], axis=0, weights=offered_mw) if offered_mw.any() else np.nan
        market = pd.DataFrame({"avoided_cost_usd_mwh": avoided}, sorted(settings.years))
        market["signal_price_usd_mwh"] = (1 + settings.signal_margin) * market["avoided_cost_usd_mwh"]
        own_arrays = {key: values[own] for key, values in arrays.items()}
        yield MarketRegion(name, rows.reset_index(drop=True), market, np.zeros(len(rows)), **own_arrays)
