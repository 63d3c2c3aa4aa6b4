"""One sector's agents, step by step: what pays, what they choose, and how it spreads (sections 2.6 to 2.8)."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geodist import streams
from geodist.agents.market import PRICED_YEARS, Curve
from geodist.agents.settings import BASE_YEAR, STEP_YEARS
from geodist.agents.tables import FUELS
from geodist.compiled import kernel
from geodist.diffusion import bass_step
from geodist.heat_pumps import cash_flow
from geodist.heat_pumps.appraisal import appraise
from geodist.heat_pumps.cash_flow import Metrics, Purchase, Terms
from geodist.heat_pumps.settings import HeatPumpsSettings
from geodist.heat_pumps.systems import LOOPS, Systems, aged, years_to_replacement
from geodist.schedule import shares_in

BUSINESS_MODELS = ("owned", "leased")
NEVER_TENTHS = 601


@dataclass(frozen=True)
class Market:
    """One sector of one state and price region."""

    settings: HeatPumpsSettings
    years: Sequence[int]
    schedules: dict[str, np.ndarray]
    """By step."""
    is_commercial: bool
    prices_usd_mwh: np.ndarray
    payback_curve: Curve
    savings_curve: Curve

    def terms(self, step: int) -> Terms:
        start = self.years[step] - PRICED_YEARS[0]
        return Terms(
            {name: float(values[step]) for name, values in self.schedules.items()},
            self.is_commercial,
            self.prices_usd_mwh[:, start : start + self.settings.last_cash_flow_year + 1],
            shares_in(self.settings.depreciation, self.years[step]),
        )


@dataclass(frozen=True)
class Option:
    loop: str
    leased: bool
    purchase: Purchase
    metrics: Metrics


@dataclass(frozen=True)
class Step:
    """Arrays cover the agents that exist in this step, who are the first of `systems`."""

    year: int
    terms: Terms
    systems: Systems
    conventional: Purchase
    options: list[Option]
    chosen: np.ndarray
    best_npv_usd: np.ndarray
    owned_payback_years: np.ndarray
    maximum_share: np.ndarray
    deployed_share: np.ndarray
    gained_share: np.ndarray


def simulate(systems: Systems, market: Market, starting_share: float, seed: int) -> Iterator[Step]:
    """`systems` are eligible agents, in the order of their first year."""
    preference = streams.uniforms(streams.stream_key(seed, "heat_pumps", "choice"), systems.agent_id)
    tenure_factor = np.where(systems.owner_occupied, 1, market.settings.rented_factor)
    age_years, share = systems.age_years.copy(), np.zeros(len(preference))
    for step, year in enumerate(market.years):
        older, count = np.searchsorted(systems.first_year, [year, year + 1])
        present, terms = systems[:count], market.terms(step)
        age_years[:older] = aged(age_years[:older], systems.life_years[:older])
        is_new = (present.first_year == year) & (year > BASE_YEAR)
        conventional = cash_flow.baseline(
            present, is_new, years_to_replacement(age_years[:count], present.life_years, is_new), terms
        )
        options = _options(present, is_new, conventional, terms)

        allowed = np.array([present.fits[:, LOOPS.index(option.loop)] for option in options])
        shares = np.array([_maximum_share(option, conventional, terms, market) for option in options])
        chosen = choose(shares, allowed, preference[:count])
        maximum_share = np.take_along_axis(shares, chosen[None], 0)[0] * tenure_factor[:count]
        best_npv_usd = np.where(allowed, [option.metrics.npv_usd for option in options], -np.inf).max(axis=0)
        payback = np.where(
            allowed & [[not option.leased] for option in options],
            [option.metrics.payback_years for option in options],
            np.inf,
        )

        elapsed = terms["first_step_years"] if step == 1 else STEP_YEARS
        deployed = (
            bass_step(share[:count], maximum_share, terms["bass_p"], terms["bass_q"], elapsed)
            if step
            else np.full(count, starting_share)
        )
        gained, share[:count] = deployed - share[:count], deployed
        yield Step(
            year,
            terms,
            present,
            conventional,
            options,
            chosen,
            best_npv_usd,
            payback.min(axis=0),
            maximum_share,
            deployed,
            gained,
        )


def _options(systems: Systems, is_new: np.ndarray, conventional: Purchase, terms: Terms) -> list[Option]:
    purchases = {
        loop: cash_flow.heat_pump(systems, loop, is_new, terms) for loop in LOOPS[: 1 if terms.is_commercial else 2]
    }
    pairs = itertools.product(purchases.items(), (False, True)[: 2 if terms["leasing"] >= 1 else 1])
    return [
        Option(loop, leased, purchase, appraise(purchase, conventional, terms, leased))
        for (loop, purchase), leased in pairs
    ]


def _maximum_share(option: Option, conventional: Purchase, terms: Terms, market: Market) -> np.ndarray:
    """Section 2.7.1. A system that never pays back wins nobody, whatever the end of the curve says."""
    if option.leased:
        return np.interp(option.metrics.bill_savings, *market.savings_curve)
    if market.is_commercial and market.settings.commercial_metric == "time_to_doubling":
        years = cash_flow.doubling_years(cash_flow.net_flows(option.purchase, conventional, terms, leased=False))
        return np.where(np.isfinite(years), np.interp(years, *market.payback_curve), 0)
    by_tenth = np.append(np.interp(np.arange(NEVER_TENTHS) / 10, *market.payback_curve), 0)
    return by_tenth[in_tenths(option.metrics.payback_years)]


def in_tenths(payback_years: np.ndarray) -> np.ndarray:
    """Paybacks as whole tenths of a year, with NEVER_TENTHS for never."""
    return np.minimum(10 * payback_years + 0.5, NEVER_TENTHS).astype(np.intp)


def choose(shares: np.ndarray, allowed: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """An option (row) for each agent (column), with odds as the square of its maximum share, or even if all are 0.

    Sigrin and others, "The Distributed Generation Market Demand Model (dGen): Documentation" (2016), section 5.1.
    """
    odds = shares**2 * allowed
    odds = np.where(odds.any(axis=0), odds, allowed)
    running = list(itertools.accumulate(odds))
    return np.sum([total < chance * running[-1] for total in running], axis=0)


def add_to_tracts(step: Step, tract: np.ndarray, totals: np.ndarray) -> None:
    """Add a step to totals by tract, level and quantity.

    Deployment is what the step adds; the last level is eligibility.
    """
    systems, system, conventional = step.systems, step.options[0].purchase, step.conventional
    electricity_mwh, fuel_mwh = (
        conventional.electricity_mwh - system.electricity_mwh,
        conventional.fuel_mwh - system.fuel_mwh,
    )
    shares = (step.best_npv_usd > 0, step.maximum_share, step.gained_share)
    sizes = (
        systems.buildings,
        systems.installable_tons,
        systems.capacity_tons,
        systems.served_mwh,
        electricity_mwh,
        fuel_mwh,
    )
    _accumulate(tract, *shares, sizes, systems.fuel, totals)


LEVELS_KEPT, QUANTITIES_KEPT = 5, 3 + len(FUELS)


@kernel
def _accumulate(
    tract: np.ndarray,
    pays: np.ndarray,
    maximum: np.ndarray,
    gained: np.ndarray,
    sizes: tuple,
    fuel: np.ndarray,
    totals: np.ndarray,
) -> None:
    buildings, installable_tons, capacity_tons, served_mwh, electricity_mwh, fuel_mwh = sizes
    for i in range(buildings.size):
        at, burnt = np.uint64(tract[i]), np.uint64(3 + fuel[i])
        for level, share in enumerate((1.0, 1.0 * pays[i], maximum[i], gained[i])):
            if share > 0:
                weight = buildings[i] * share
                totals[at, level, 0] += weight * (capacity_tons[i] if level else installable_tons[i])
                totals[at, level, 1] += weight
                totals[at, level, 2] += weight * served_mwh[i]
                totals[at, level, 3] += weight * electricity_mwh[i]
                totals[at, level, burnt] += weight * fuel_mwh[i]
        totals[at, 4, 0] += buildings[i] * capacity_tons[i]
