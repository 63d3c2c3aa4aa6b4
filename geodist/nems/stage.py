"""NEMS curves on Dask. A partition is a region."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from geodist import finance
from geodist.checks.errors import InputError, some
from geodist.costs.basis import basis_in_words
from geodist.costs.levelizing import implied_by, levelizing_of, levelizing_warnings
from geodist.data.inputs import Inputs
from geodist.engine.job import Job, Task
from geodist.engine.stage import Assumption, Outcome, Plan
from geodist.io.source import Source
from geodist.nems import headlines, outlook_stage, regions, tables
from geodist.nems.projection import MarketRegion, project, with_shared_limit
from geodist.nems.regions import Conditions
from geodist.nems.settings import NemsSettings
from geodist.places.names import name_of_sites
from geodist.supply_curve.curves import is_frontier
from geodist.supply_curve.tables import COMBINED


def plan(settings: NemsSettings, inputs: Inputs) -> Plan:
    if settings.outlook is not None:
        return outlook_stage.plan(settings, inputs)
    conditions = regions.read_conditions(settings, inputs)
    years = conditions.reported_years
    span = f"{years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    rule = (
        f"From {settings.build_from_year}, supply at or under the avoided cost is built; NEMS's own choices are not "
        "modelled"
    )
    assumptions = [Assumption("builds", rule)] if settings.build_from_year else []
    warnings = [*conditions.wgeparm.notes, *_own_factor_warnings(conditions)]
    if settings.national_limit_mw is not None:
        if not settings.build_from_year:
            raise InputError("national_limit_mw does nothing without build_from_year")
        assumptions.append(Assumption("national_limit_mw", "All regions together build no more than this in a year"))
    if not isinstance(settings.sites, Source):
        _check_cells(conditions, inputs)
        if settings.existing_plants or settings.committed:
            warnings.append(
                "existing_plants and committed name the sites of a table, and are ignored; `outlook` takes a pipeline"
            )
        conditions = replace(conditions, existing=conditions.existing[:0], committed=conditions.committed[:0])
        run = partial(_run_on_cells, conditions, levelizing_of(inputs.sections["supply_curve"]).output_share)
        return Plan(f"the supply curve's cells, {span}", run, assumptions, warnings)

    sites = inputs.table(settings.sites, tables.SITES)
    sites = regions.in_dollars_of(sites, settings.sites_dollar_year, settings.dollar_year)
    sites["capacity_factor"] *= conditions.output_share
    parts = regions.by_region(sites, conditions)
    warnings += _warnings(sites, parts, conditions)
    summary = f"{len(sites)} sites in {len(parts)} regions, {span}"
    table_bytes = 2000 * len(sites) * len(years)
    run = partial(_run, conditions, parts)
    return Plan(summary, run, assumptions, warnings, len(parts), task_bytes=table_bytes, disk_bytes=table_bytes)


def _own_factor_warnings(conditions: Conditions) -> Iterator[str]:
    settings = conditions.settings
    if conditions.financing is not None:
        yield from levelizing_warnings(conditions.financing)
    if settings.financing is None or conditions.financing is not None:
        return
    implied = implied_by(settings.financing)
    is_same_rate = np.allclose(conditions.markets["fixed_charge_factor"], implied.charge_rate, rtol=1e-3)
    if not is_same_rate or implied.credit_usd_mwh or not np.allclose([implied.output_share, implied.price_share], 1):
        yield (
            f"the charge factors of {settings.markets} take the place of the financial terms, which give "
            f"{implied.charge_rate:.4f}; set `charge_factors: financing` for the costs of the other stages"
        )


def _check_cells(conditions: Conditions, inputs: Inputs) -> None:
    settings, supply = conditions.settings, inputs.sections["supply_curve"]
    finance.dollar_conversion(supply.dollar_year, settings.dollar_year)
    if supply.models and not supply.points and settings.model not in supply.models:
        raise InputError(f"model: the supply curve has only {some(supply.models)}")
    regions.require_markets([str(name) for name in settings.regions.values()] or ["named after a state"], conditions)


def _warnings(sites: pd.DataFrame, parts: list[MarketRegion], conditions: Conditions) -> Iterator[str]:
    settings = conditions.settings
    for name, table in (("existing_plants", conditions.existing), ("committed", conditions.committed)):
        source = getattr(settings, name)
        if unknown := sorted(set(table["site_id"]) - set(sites["site_id"])):
            yield f"{name} names sites that {settings.sites} lacks, which are ignored: {some(unknown)}"
        if source and source.is_dataset and not getattr(settings.sites, "is_dataset", False):
            yield f"{source} is matched to your sites by site_id; if they are other sites, set nems.{name} to null"
    placed = {site for part in parts for site in part.sites["site_id"]}
    if (left_out := sorted(set(sites["site_id"]) - placed)) and not getattr(settings.sites, "is_dataset", False):
        yield f"sites with no region are left out: {some(left_out)}"
    for part in parts:
        potential_mw = part.sites[[f"potential_{n}_mw" for n in tables.CATEGORIES]].sum(axis=1)
        if (excess := part.given_mw[:, -1] > (potential_mw - part.all_existing_mw).clip(0) + 1e-6).any():
            yield f"more is committed than is left at site {some(part.sites['site_id'][excess])}; the rest is ignored"


def _run_on_cells(conditions: Conditions, curves_output_share: float, job: Job) -> Outcome:
    settings = conditions.settings
    cells = job.read_table(
        "../supply_curve/cells.parquet", filters=[("model", "in", [settings.model, "points", COMBINED])]
    )
    cells = regions.with_own_decline(cells[~is_frontier(cells)], conditions.output_share / curves_output_share)
    dollar_year = job.upstream["supply_curve"]["settings"]["dollar_year"]
    sites = regions.in_dollars_of(regions.sites_from_cells(cells), dollar_year, settings.dollar_year)
    return _run(conditions, regions.by_region(sites, conditions), job)


def _money(conditions: Conditions) -> dict[str, Any]:
    return {"dollar_year": conditions.settings.dollar_year, "financing": conditions.financing}


def _basis_facts(conditions: Conditions, parts: list[MarketRegion]) -> dict[str, Any]:
    """The dollars, credits and prices, as a paragraph and as the report's terms."""
    financing, shares = conditions.financing, conditions.yearly["credit_share"]
    prices = [price for part in parts for price in part.market["starting_price_usd_mwh"]] if financing else []
    steps = regions.credit_steps_in_words(financing, pd.Series(shares, conditions.years))
    return {
        "basis": basis_in_words(_money(conditions), prices) + steps,
        "terms": regions.terms_with_steps(_money(conditions), steps, prices),
    }


def _run(conditions: Conditions, parts: list[MarketRegion], job: Job) -> Outcome:
    settings = conditions.settings
    facts = _basis_facts(conditions, parts)
    limited_years = 0
    if settings.national_limit_mw is not None and settings.build_from_year:
        parts, limited_years = with_shared_limit(
            parts, conditions.yearly["national_limit_mw"], settings.build_from_year
        )
        conditions = replace(conditions, settings=settings.model_copy(update={"build_from_year": None}))
    by_region = job.map("curves", _project, {f"{n:04d}": (n, part) for n, part in enumerate(parts)}, conditions)
    quantity_mw, first_mw, last_mw = map(sum, zip(*by_region, strict=True))
    first, last = conditions.reported_years[0], conditions.reported_years[-1]
    terms, basis = _money(conditions), facts["basis"]
    offer = headlines.of_offer(quantity_mw, first, len(parts), terms, basis)
    if isinstance(settings.sites, Source):
        is_of_2002 = settings.sites.path == "bundled:nems_sites"
        listed = headlines.of_listed_sites({first: first_mw, last: last_mw}, is_of_2002=is_of_2002)
        states = (state for part in parts for state in part.sites["state"].fillna(""))
        place = name_of_sites((None, state, None, None) for state in states)
        return Outcome([offer, listed], facts | {"place": place})
    if not settings.build_from_year:
        return Outcome([offer], facts)
    years = range(settings.build_from_year, last)
    return Outcome([headlines.of_builds(last_mw, years, limited_years, terms, basis)], facts)


def _project(task: Task, part: tuple[int, MarketRegion], conditions: Conditions) -> list[float]:
    number, region = part
    settings = conditions.settings
    frames = project(region, conditions.reported_years, conditions.fractions, settings.build_from_year)
    regions.write_curves(task, number, region, frames, settings.dollar_year)
    whole = frames["regions"]
    return [float(value) for value in (whole["quantity_mw"].iloc[0], *whole["capacity_mw"].iloc[[0, -1]])]
