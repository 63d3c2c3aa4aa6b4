"""The six components of a building's cash flow, year by year (section 2.6.1), and what is read from their sum.

Year 0 holds the purchase, and operation starts in year 1. Income is positive. Amounts are in real dollars.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geodist.finance import capital_recovery_factor
from geodist.heat_pumps.systems import Systems

HIGHEST_RETURN = 0.5


@dataclass(frozen=True)
class Terms:
    """What holds for one sector of one state and price region, in one step."""

    values: Mapping[str, float]
    """Each schedule of the settings, by name."""
    is_commercial: bool
    prices_usd_mwh: np.ndarray
    """By fuel, and by year from 0."""
    depreciation_shares: Sequence[float]

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    @property
    def years(self) -> np.ndarray:
        return np.arange(self.prices_usd_mwh.shape[1])

    @property
    def after_tax(self) -> float:
        """A business deducts its running costs."""
        return 1 - self["tax_rate"] * self.is_commercial

    def loan(self) -> tuple[np.ndarray, np.ndarray]:
        """The payments for one dollar of cost, the down payment among them, and the interest in each."""
        rate, term, years, borrowed = self["loan_rate"], round(self["loan_years"]), self.years, 1 - self["down_payment"]
        paying = (years >= 1) & (years <= term)
        instalment = borrowed * capital_recovery_factor(rate, term)
        owed = instalment / capital_recovery_factor(rate, np.maximum(term - years + 1, 1))
        return np.where(years == 0, self["down_payment"], instalment * paying), rate * owed * paying

    def depreciation(self) -> np.ndarray:
        """An owner's tax saved for one dollar of basis."""
        shares = np.pad(self.depreciation_shares, (1, len(self.years)))[: len(self.years)]
        return shares * self["tax_rate"] * self.is_commercial

    def lease(self) -> tuple[np.ndarray, np.ndarray]:
        """The level payments that earn the hurdle rate on a dollar of cost, and what a dollar of basis takes off."""
        rate, term = self["hurdle_rate"], round(self["lease_years"])
        payments = capital_recovery_factor(rate, term) * ((self.years >= 1) & (self.years <= term))
        shield = sum(
            self["lease_tax_rate"] * share / (1 + rate) ** year
            for year, share in enumerate(self.depreciation_shares, 1)
        )
        return payments, shield * payments

    def discounts(self, leased: bool) -> np.ndarray:
        return (1 + self["lease_discount_rate" if leased else "discount_rate"]) ** -self.years.astype(float)


class Purchase(NamedTuple):
    """One system, for each agent."""

    cost_usd: np.ndarray
    incentives_usd: np.ndarray
    basis_usd: np.ndarray
    """What may be depreciated: the cost less rebates and half the tax credit."""
    replacement_usd: np.ndarray
    """Yearly: the equipment's cost over its life."""
    om_usd: np.ndarray
    electricity_mwh: np.ndarray
    fuel_mwh: np.ndarray
    fuel: np.ndarray
    delay_years: np.ndarray


def heat_pump(systems: Systems, loop: str, is_new: np.ndarray, terms: Terms) -> Purchase:
    unit_usd = systems.capacity_tons * (terms["heat_pump_usd_ton"] * (1 - terms["heat_pump_cost_reduction"]))
    vertical = loop == "vertical"
    loop_usd = (
        systems.borehole_ft * terms["vertical_loop_usd_ft"]
        if vertical
        else systems.capacity_tons * terms["horizontal_loop_usd_ton"]
    )
    cost_usd = unit_usd + loop_usd + is_new * systems.floor_ft2 * terms["rest_of_system_usd_ft2"]
    credit_usd = cost_usd * terms["tax_credit"]
    rebate_usd = np.minimum(
        cost_usd * terms["rebate_share"] + systems.capacity_tons * terms["rebate_usd_ton"], cost_usd - credit_usd
    )
    return Purchase(
        cost_usd,
        credit_usd + rebate_usd,
        cost_usd - rebate_usd - credit_usd / 2,
        unit_usd / terms["life_years"],
        systems.floor_ft2 * terms["om_usd_ft2"],
        systems.electricity_mwh / (1 + terms["efficiency_improvement"]),
        systems.fuel_mwh,
        systems.fuel,
        np.zeros(len(is_new), np.int64),
    )


def baseline(systems: Systems, is_new: np.ndarray, delay_years: np.ndarray, terms: Terms) -> Purchase:
    """Conventional equipment, bought when the present equipment wears out, with no incentives."""
    unit_usd = systems.baseline_usd * (1 - terms["baseline_cost_reduction"])
    cost_usd = unit_usd + is_new * systems.floor_ft2 * terms["rest_of_system_usd_ft2"]
    improved = 1 + terms["baseline_efficiency_improvement"]
    return Purchase(
        cost_usd,
        np.zeros(len(is_new)),
        cost_usd,
        unit_usd / terms["baseline_life_years"],
        systems.floor_ft2 * terms["baseline_om_usd_ft2"],
        systems.baseline_electricity_mwh / improved,
        systems.baseline_fuel_mwh / improved,
        systems.fuel,
        delay_years,
    )


def components(purchase: Purchase, terms: Terms, leased: bool = False) -> dict[str, np.ndarray]:
    """Each component by agent and year. Incentives lower what is financed, so they arrive as smaller payments."""
    since = terms.years - purchase.delay_years[:, None]
    operating = (terms.years >= 1) * terms.after_tax

    def from_purchase(amount_usd: np.ndarray, per_dollar: np.ndarray) -> np.ndarray:
        return amount_usd[:, None] * np.where(since >= 0, per_dollar[np.maximum(since, 0)], 0)

    payments, interest = terms.loan()
    depreciation = terms.depreciation()
    if leased:
        (payments, depreciation), interest = terms.lease(), 0 * interest
    prices = terms.prices_usd_mwh
    return {
        "payments": -from_purchase(purchase.cost_usd, payments) - purchase.replacement_usd[:, None] * (since >= 1),
        "om": -purchase.om_usd[:, None] * operating,
        "energy": -(purchase.electricity_mwh[:, None] * prices[0] + purchase.fuel_mwh[:, None] * prices[purchase.fuel])
        * operating,
        "incentives": from_purchase(purchase.incentives_usd, payments),
        "depreciation": from_purchase(purchase.basis_usd, depreciation),
        "interest": from_purchase(purchase.cost_usd - purchase.incentives_usd, interest * terms["tax_rate"]),
    }


def net_flows(system: Purchase, conventional: Purchase, terms: Terms, leased: bool) -> np.ndarray:
    return np.subtract(sum(components(system, terms, leased).values()), sum(components(conventional, terms).values()))


class Metrics(NamedTuple):
    npv_usd: np.ndarray
    payback_years: np.ndarray
    bill_savings: np.ndarray


def metrics(system: Purchase, conventional: Purchase, terms: Terms, leased: bool) -> Metrics:
    """NPV (Equation 17), payback and bill savings from whole matrices: the plain twin of `appraisal.appraise`."""
    ours, theirs = components(system, terms, leased), components(conventional, terms)
    flows = np.subtract(sum(ours.values()), sum(theirs.values()))
    bills_usd = -theirs["energy"].sum(axis=1) / terms.after_tax
    savings = np.divide(flows.sum(axis=1), bills_usd, out=np.zeros_like(bills_usd), where=bills_usd > 0)
    return Metrics(flows @ terms.discounts(leased), payback_years(flows), savings)


def payback_years(flows: np.ndarray) -> np.ndarray:
    """When the running total rises through 0 for good, interpolated, to a tenth of a year.

    Infinite if it never does.
    """
    running, agents = flows.cumsum(axis=1), np.arange(len(flows))
    last = np.where(running < 0, np.arange(flows.shape[1]), -1).max(axis=1)
    before, after = running[agents, last], running[agents, np.minimum(last + 1, flows.shape[1] - 1)]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.rint(10 * (last + before / (before - after))) / 10
    return np.where(last < 0, 0, np.where(last == flows.shape[1] - 1, np.inf, crossing))


def doubling_years(flows: np.ndarray) -> np.ndarray:
    """ln 2 / ln(1 + IRR), with the return found by halving and capped at 50 %. Infinite where nothing is gained.

    Denholm, Drury and Margolis, "The Solar Deployment System (SolarDS) Model" (2009).
    """
    low, high = np.zeros(len(flows)), np.full(len(flows), HIGHEST_RETURN)
    by_year = np.ascontiguousarray(flows.T[::-1])
    for _ in range(24):
        middle = (low + high) / 2
        gains = np.polyval(by_year, 1 / (1 + middle)) > 0
        low, high = np.where(gains, middle, low), np.where(gains, high, middle)
    return np.where(flows.sum(axis=1) > 0, np.log(2) / np.log1p(high), np.inf)
