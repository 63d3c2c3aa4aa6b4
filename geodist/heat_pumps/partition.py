"""One partition's agents, ready to simulate. The stage and the audit both start here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geodist.agents import stored
from geodist.agents.market import BILL_SAVINGS, share_curve
from geodist.engine.job import Place
from geodist.heat_pumps import cash_flow
from geodist.heat_pumps.adoption import BUSINESS_MODELS, Market, Step
from geodist.heat_pumps.settings import HeatPumpsSettings
from geodist.heat_pumps.systems import Systems, design
from geodist.io import arrays, parquet
from geodist.schedule import SECTORS

# Bounds the memory of a large county. Sums are made agent by agent, so it changes no result.
_AGENTS_AT_ONCE = 2**16


@dataclass(frozen=True)
class Group:
    sector: str
    rows: np.ndarray
    """Of the agents."""
    systems: Systems
    market: Market


def read_simulations(place: Place) -> pd.DataFrame:
    return parquet.decode([place.read_bytes("simulations.parquet")])


def groups_of(
    place: Place, state: str, agents: pd.DataFrame, settings: HeatPumpsSettings, years: Sequence[int]
) -> Iterator[Group]:
    """The eligible agents of each sector and price region, in batches, in the order of their first year."""
    systems = design(agents, read_simulations(place), stored.read_reference(place, "equipment"), settings)
    prices, curves = stored.read_prices(place), stored.read_reference(place, "market_share")
    schedules = arrays.decode(place.read_bytes(f"work/schedules/{state}.arrays"))
    eligible = systems.fits[:, 0] | systems.fits[:, 1]
    for (sector, region), rows in sorted(agents.groupby(["sector", "price_region"]).indices.items()):
        rows = rows[eligible[rows]]
        rows, side = rows[np.argsort(systems.first_year[rows], kind="stable")], SECTORS.index(sector)
        by_step = {name: values[side] for name, values in schedules.items()}
        payback, savings = (
            share_curve(curves, name, sector) for name in (getattr(settings, f"{sector}_curve"), BILL_SAVINGS)
        )
        market = Market(settings, years, by_step, bool(side), prices[region][side], payback, savings)
        for batch in np.array_split(rows, len(rows) // _AGENTS_AT_ONCE + 1):
            yield Group(sector, batch, systems[batch], market)


def agent_results(step: Step, settings: HeatPumpsSettings) -> pd.DataFrame:
    """Each agent under the option that it chose."""
    systems, options = step.systems, step.options

    def chosen(values: Sequence) -> np.ndarray:
        return np.choose(step.chosen, values)

    doubling = np.full(len(step.chosen), np.inf)
    for number, option in enumerate(options):
        these = step.chosen == number
        purchases = (
            cash_flow.Purchase(*(values[these] for values in each)) for each in (option.purchase, step.conventional)
        )
        doubling[these] = cash_flow.doubling_years(
            cash_flow.net_flows(next(purchases), next(purchases), step.terms, option.leased)
        )
    loop = chosen([option.loop for option in options])
    results = {
        "year": step.year,
        **{name: getattr(systems, name) for name in ("agent_id", "buildings", "capacity_tons")},
        "loop": loop,
        "loop_ft": np.where(loop == "vertical", systems.borehole_ft, systems.capacity_tons * settings.trench_ft_ton),
        "business_model": chosen([BUSINESS_MODELS[option.leased] for option in options]),
        "cost_usd": chosen([option.purchase.cost_usd for option in options]),
        "replacement_years": step.conventional.delay_years,
        **{name: chosen([getattr(option.metrics, name) for option in options]) for name in cash_flow.Metrics._fields},
        "doubling_years": doubling,
        **{name: getattr(step, name) for name in ("best_npv_usd", "maximum_share", "deployed_share")},
    }
    return pd.DataFrame(results).replace(np.inf, np.nan)
