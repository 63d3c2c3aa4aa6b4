"""Loans and leases that are repaid in level yearly payments."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodist.checks.series import by_label


class Loan(NamedTuple):
    """For one dollar borrowed in year 0, by year from 0."""

    payments: np.ndarray
    interest: np.ndarray
    """The part of each payment that is interest."""


@by_label
def capital_recovery_factor(rate: ArrayLike, years: ArrayLike) -> np.ndarray:
    """The level yearly payment that repays one dollar with interest.

    CRF = r / (1 - (1 + r)^-n), or 1 / n at a rate of 0.

    Parameters
    ----------
    rate : array_like
        The interest or discount rate, as a fraction a year.
    years : array_like
        The number of payments, each at the end of a year.

    Returns
    -------
    numpy.ndarray
        A fraction of the principal, for each year.

    References
    ----------
    Short, Packey and Holt (1995), "A Manual for the Economic Evaluation of Energy Efficiency and Renewable Energy
    Technologies".

    Examples
    --------
    >>> from geodist.finance import capital_recovery_factor
    >>> capital_recovery_factor(rate=0.07, years=30).round(4).item()
    0.0806
    """
    rate = np.asarray(rate, float)
    years = np.asarray(years, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(rate == 0, 1 / years, rate / -np.expm1(-years * np.log1p(rate)))


def level_loan(rate: float, term_years: int, last_year: int) -> Loan:
    """The payments on one dollar that is borrowed in year 0, and the interest in each.

    What is owed at the start of a year is the present value of the payments that are left.

    Parameters
    ----------
    rate : float
        The interest rate, as a fraction a year.
    term_years : int
        The number of payments. The first is in year 1.
    last_year : int
        The last year of the result. Any payments after it are left out.

    Returns
    -------
    Loan
        `payments` and `interest`, in dollars of the day, for each year from 0 to `last_year`.

    References
    ----------
    Short, Packey and Holt (1995), "A Manual for the Economic Evaluation of Energy Efficiency and Renewable Energy
    Technologies".

    Examples
    --------
    >>> from geodist.finance import level_loan
    >>> loan = level_loan(rate=0.1, term_years=2, last_year=3)
    >>> (2100 * loan.payments).round().tolist(), (2100 * loan.interest).round().tolist()
    ([0.0, 1210.0, 1210.0, 0.0], [0.0, 210.0, 110.0, 0.0])
    """
    year = np.arange(last_year + 1)
    payments = np.where((year >= 1) & (year <= term_years), capital_recovery_factor(rate, term_years), 0)
    payments_left = np.maximum(term_years + 1 - year, 1)
    owed = payments / capital_recovery_factor(rate, payments_left)
    return Loan(payments, rate * owed)


def interest_in(payments: np.ndarray, rate: float) -> np.ndarray:
    """The interest in each year of a loan that `payments` repay. It is charged on the worth of those that are left."""
    discounts = (1 + rate) ** -np.arange(payments.shape[-1], dtype=float)
    worth_left = np.flip(np.cumsum(np.flip(payments * discounts, -1), axis=-1), -1)
    return rate * worth_left / (discounts * (1 + rate))


def sculpted_share(worth_usd: ArrayLike, dscr: float, most_debt_usd: ArrayLike) -> np.ndarray:
    """The share of each year's cash for debt service that repays a sculpted loan: D / P.

    P is `worth_usd`, the present value of that cash over the loan's years and at its rate. The debt D is the lesser of
    P / DSCR and `most_debt_usd`, and 0 if P is not above 0. This is the rule of NREL's System Advisor Model.
    """
    has_worth = np.greater(worth_usd, 0)
    return np.where(has_worth, np.minimum(1 / dscr, most_debt_usd / np.where(has_worth, worth_usd, 1)), 0)
