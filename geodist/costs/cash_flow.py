"""A project's cash flow after tax, as in the single-owner model of NREL's System Advisor Model.

Capital, the price and O&M are given in the dollars of year 0. Flows are in dollars of the day. The last axis of an
array is the year, and the others are projects.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodist import finance
from geodist.costs.calendar import Calendar
from geodist.costs.settings import Financing
from geodist.finance.loans import interest_in, sculpted_share
from geodist.finance.returns import internal_rate_count, price_at_zero
from geodist.finance.taxes import with_losses_carried


class Investment(NamedTuple):
    """What some projects cost and make."""

    capital_usd: Any
    """With `construction_finance_factor`, where that stands in for a schedule."""
    credited_usd: Any
    """The overnight cost on which the investment credit is paid."""
    om_usd_yr: Any
    energy_mwh: Any
    """That of each year from 1. A year with none has no O&M."""


def ledger(
    capital_usd: float,
    om_usd_yr: float,
    energy_mwh: np.ndarray,
    price_usd_mwh: float,
    financing: Financing,
    credited_usd: float | None = None,
) -> dict[str, np.ndarray]:
    """One project's years. By default, all its overnight cost is credited."""
    if credited_usd is None:
        credited_usd = capital_usd / financing.finance_factor
    investment = Investment(capital_usd, credited_usd, om_usd_yr, energy_mwh)
    return years_of(investment, price_usd_mwh, Calendar.of(financing, len(energy_mwh)))


def years_of(
    investment: Investment, price_usd_mwh: ArrayLike, calendar: Calendar, payment_usd: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """The columns of a ledger. The loan is sized by the terms, unless its payments are given.

    Cash for debt service = revenue - royalty - O&M.
    Tax = rate x (that cash - interest - depreciation).
    The owner's cash = that cash - debt payment - tax + credits - the owner's part of the capital.

    The lender pays one share of each year's capital, and its interest until year 0 is added to the loan.
    """
    financing = calendar.financing
    built_years = np.zeros((*np.shape(investment.energy_mwh)[:-1], len(calendar.year) - calendar.life_years))
    energy_mwh = np.concatenate([built_years, investment.energy_mwh], axis=-1)
    price = np.multiply.outer(price_usd_mwh, calendar.contract_growth) + calendar.later_price_usd_mwh
    revenue = price * energy_mwh
    royalty = calendar.royalty_share * revenue
    om = np.where(energy_mwh > 0, np.multiply.outer(investment.om_usd_yr, calendar.inflated), 0)
    available = revenue - royalty - om

    payment = _payments(investment.capital_usd, available, calendar) if payment_usd is None else payment_usd
    debt_usd = (payment * calendar.lenders_discounts).sum(axis=-1)
    interest = np.where(calendar.year >= 1, interest_in(payment, financing.debt_rate), 0)
    lent_usd = debt_usd / calendar.all_borrowed
    equity = np.multiply.outer(investment.capital_usd - lent_usd, calendar.spending)

    tax_credit_usd = financing.tax_credit * calendar.spending.sum() * investment.credited_usd
    # In the US, half of an investment credit may not be written off.
    basis_usd = equity.sum(axis=-1) + debt_usd - tax_credit_usd / 2
    depreciation = np.multiply.outer(basis_usd, calendar.depreciation)
    tax = financing.tax_rate * (available - interest - depreciation)
    if financing.carry_losses_forward:
        tax = with_losses_carried(tax)
    credits = calendar.credit_usd_mwh * energy_mwh + np.multiply.outer(tax_credit_usd, calendar.year == 1)
    cash = available - payment - tax + credits - equity
    return {
        "project_year": calendar.year,
        "energy_mwh": energy_mwh,
        "price_usd_mwh": price,
        "equity_usd": equity,
        "revenue_usd": revenue,
        "royalty_usd": royalty,
        "om_usd": om,
        "debt_payment_usd": payment,
        "interest_usd": interest,
        "dscr": available / np.where(payment == 0, np.nan, payment),
        "depreciation_usd": depreciation,
        "tax_usd": tax,
        "credits_usd": credits,
        "cash_usd": cash,
        "present_value_usd": cash * calendar.discounts,
    }


def _payments(capital_usd: ArrayLike, available_usd: np.ndarray, calendar: Calendar) -> np.ndarray:
    if calendar.financing.dscr is None:
        return np.multiply.outer(capital_usd, level_payments(calendar))
    in_loan_usd = np.where(calendar.in_loan, available_usd, 0)
    worth_usd = (in_loan_usd * calendar.lenders_discounts).sum(axis=-1)
    return pledged_share(worth_usd, capital_usd, calendar)[..., None] * in_loan_usd


def level_payments(calendar: Calendar) -> np.ndarray:
    """Those for a dollar of capital, at `debt_share`."""
    financing = calendar.financing
    payment = finance.capital_recovery_factor(financing.debt_rate, calendar.loan_years)
    return np.where(calendar.in_loan, calendar.debt_at(financing.debt_share) * payment, 0)


def pledged_share(worth_usd: ArrayLike, capital_usd: ArrayLike, calendar: Calendar) -> np.ndarray:
    """The share of the cash for debt service that goes to the lender, where that cash is worth `worth_usd` to it."""
    financing = calendar.financing
    assert financing.dscr is not None
    most = financing.max_debt_share
    most_usd = np.inf if most is None else np.multiply(calendar.debt_at(most), capital_usd)
    return sculpted_share(worth_usd, financing.dscr, most_usd)


def lost_exploration(exploration_usd: float) -> dict[str, np.ndarray]:
    """The ledger of a project that finds no power. It has only year 0."""
    return {name: values[:1] for name, values in ledger(exploration_usd, 0, np.zeros(1), 0, Financing()).items()}


def declining(financing: Financing, life_years: int) -> np.ndarray:
    """Each year's output over the first year's. Make-up wells keep it level."""
    return (1 - (financing.decline_rate - financing.made_up_share)) ** np.arange(float(life_years))


class Returns(NamedTuple):
    npv_usd: np.ndarray
    irr: np.ndarray
    """In dollars of the day. Where there is none, -inf for a loss and inf for a gain."""
    lcoe_usd_mwh: np.ndarray
    """The price, level in real dollars, at which NPV is 0. Unlike SAM's LCOE, it does not move with the price."""
    break_even_usd_mwh: np.ndarray
    """The contract's starting price at which NPV is 0."""
    cash_usd: np.ndarray
    bid_usd_mwh: np.ndarray
    """The contract's starting price that gives `target_irr`."""
    debt_usd: np.ndarray
    min_dscr: np.ndarray
    """NaN where there is no debt."""
    irr_count: np.ndarray
    payback_years: np.ndarray
    """From the end of construction."""


def returns_of(investment: Investment, price_usd_mwh: ArrayLike, calendar: Calendar) -> Returns:
    """The returns of many projects. At each price that is sought, a loan that follows the cover is sized anew."""
    years = years_of(investment, price_usd_mwh, calendar)

    def npv_on(terms: Calendar) -> Callable[[np.ndarray], np.ndarray]:
        return lambda price: years_of(investment, price, terms)["present_value_usd"].sum(axis=-1)

    npv_usd = years["present_value_usd"].sum(axis=-1)
    lcoe, break_even, bid = prices_that_pay(npv_on, calendar, np.shape(npv_usd))
    return Returns(
        npv_usd=npv_usd,
        irr=finance.internal_rate(years["cash_usd"], hurdle=calendar.hurdle_rate),
        lcoe_usd_mwh=lcoe,
        break_even_usd_mwh=break_even,
        cash_usd=years["cash_usd"],
        bid_usd_mwh=bid,
        debt_usd=(years["debt_payment_usd"] * calendar.lenders_discounts).sum(axis=-1),
        min_dscr=np.fmin.reduce(years["dscr"], axis=-1),
        irr_count=internal_rate_count(years["cash_usd"]),
        payback_years=np.maximum(finance.payback_years(years["cash_usd"]) + calendar.year[0], 0),
    )


def prices_that_pay(
    npv_on: Callable[[Calendar], Callable[[np.ndarray], np.ndarray]], calendar: Calendar, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The LCOE, the break-even price and the bid. For some terms, `npv_on` gives NPV as a function of the price."""
    financing = calendar.financing

    def price_on(terms: Calendar) -> np.ndarray:
        return price_at_zero(npv_on(terms), shape, is_linear=financing.is_linear)

    break_even = price_on(calendar)
    lcoe = break_even if financing.is_indexed else price_on(calendar.indexed())
    bid = break_even if financing.target_irr is None else price_on(calendar.at_target())
    return lcoe, break_even, bid
