"""Levelizing by a fixed charge rate, which is the share of its capital that a plant must earn each year."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geodist.checks.series import by_label
from geodist.finance.depreciation import depreciable_share, present_value_of_depreciation
from geodist.numerics.compiled import inlined
from geodist.physics.constants import HOURS_PER_YEAR


@inlined
def yearly_cost_usd(capital_usd: Any, charge_rate: Any, running_usd_yr: Any) -> Any:
    """What must be earned each year: the charge on the capital, and the running costs."""
    return np.multiply(capital_usd, charge_rate) + running_usd_yr


@by_label
def levelized_cost_usd_mwh(
    capital_usd_kw: ArrayLike, fixed_charge_rate: ArrayLike, fixed_om_usd_kw_yr: ArrayLike, capacity_factor: ArrayLike
) -> np.ndarray:
    """The levelized cost of energy by a fixed charge rate, as in NEMS and reV.

    LCOE = 1000 (capital x fixed charge rate + fixed O&M) / (capacity factor x 8760).

    Parameters
    ----------
    capital_usd_kw : array_like
        The capital, in dollars for each kW of net capacity.
    fixed_charge_rate : array_like
        The share of capital that must be earned each year.
    fixed_om_usd_kw_yr : array_like
        Operation and maintenance, in dollars for each kW and year.
    capacity_factor : array_like
        The yearly output, over what the net capacity could give.

    Returns
    -------
    numpy.ndarray
        In dollars for each MWh.

    References
    ----------
    Short, Packey and Holt (1995), "A Manual for the Economic Evaluation of Energy Efficiency and Renewable Energy
    Technologies".

    Examples
    --------
    >>> from geodist.finance import levelized_cost_usd_mwh
    >>> levelized_cost_usd_mwh(5000, 0.08, 150, 0.9).round(1).item()
    69.8
    """
    yearly_usd_kw = yearly_cost_usd(capital_usd_kw, fixed_charge_rate, fixed_om_usd_kw_yr)
    return 1000 * yearly_usd_kw / np.multiply(capacity_factor, HOURS_PER_YEAR)


def nominal_wacc(debt_share: float, debt_rate: float, equity_rate: float, tax_rate: float) -> float:
    """The weighted average cost of capital after tax, with inflation.

    WACC = (1 - debt share) x equity rate + debt share x debt rate x (1 - tax rate).

    Parameters
    ----------
    debt_share : float
        The share of capital that is borrowed.
    debt_rate, equity_rate : float
        The lender's and the owner's returns, with inflation, as fractions a year.
    tax_rate : float
        The tax on profit, from which interest is deducted, as a fraction.

    Returns
    -------
    float
        A fraction a year.

    References
    ----------
    NREL (2024), Annual Technology Baseline, its financial equations.

    Examples
    --------
    >>> from geodist.finance import nominal_wacc
    >>> round(nominal_wacc(debt_share=0.6, debt_rate=0.05, equity_rate=0.1, tax_rate=0.2), 4)
    0.064
    """
    return (1 - debt_share) * equity_rate + debt_share * debt_rate * (1 - tax_rate)


def project_finance_factor(
    tax_rate: float, depreciation: Sequence[float], nominal_rate: float, tax_credit: float = 0
) -> Any:
    """The factor by which tax, depreciation and an investment credit change the charge on capital.

    PFF = (1 - TR x PVD x (1 - c / 2) - c) / (1 - TR), where PVD is the present value of depreciation. A fixed charge
    rate is this, times the capital recovery factor, times the construction finance factor.

    Parameters
    ----------
    tax_rate : float
        TR, the tax on profit, as a fraction.
    depreciation : sequence of float
        The share of capital that is written off in years 1, 2 and so on.
    nominal_rate : float
        The cost of capital with inflation, as a fraction a year.
    tax_credit : float
        c, the investment credit, as a share of capital.

    Returns
    -------
    float
        It is 1 with no tax and no credit.

    References
    ----------
    NREL (2024), Annual Technology Baseline, its financial equations.

    Examples
    --------
    >>> from geodist.finance import project_finance_factor
    >>> round(float(project_finance_factor(tax_rate=0.2, depreciation=[1], nominal_rate=0.25)), 4)
    1.05
    """
    written_off = present_value_of_depreciation(depreciation, nominal_rate) * depreciable_share(tax_credit)
    return (1 - tax_rate * written_off - tax_credit) / (1 - tax_rate)


def construction_finance_factor(tax_rate: float, spending: Sequence[float], interest_rate: float) -> float:
    """Capital with the interest that is paid while the plant is built, over capital without it.

    CFF = the sum over y = 0, 1, ... of spending[y] (1 + (1 - TR) ((1 + i)^(y + 0.5) - 1)).

    Parameters
    ----------
    tax_rate : float
        TR, the tax on profit, from which interest is deducted, as a fraction.
    spending : sequence of float
        The shares of capital that bear half a year of interest, a year and a half, and so on. They add up to 1.
    interest_rate : float
        i, with inflation, as a fraction a year.

    Returns
    -------
    float
        It is 1 with no interest.

    References
    ----------
    NREL (2024), Annual Technology Baseline, its financial equations.

    Examples
    --------
    >>> from geodist.finance import construction_finance_factor
    >>> round(construction_finance_factor(tax_rate=0.5, spending=[1], interest_rate=0.21), 4)
    1.05
    """
    interest = ((1 + interest_rate) ** (year + 0.5) - 1 for year in range(len(spending)))
    return sum(share * (1 + (1 - tax_rate) * owed) for share, owed in zip(spending, interest, strict=True))
