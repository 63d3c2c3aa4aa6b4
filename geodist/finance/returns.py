"""What a cash flow is worth: its net present value, its internal rate of return and its payback."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from geodist.checks.series import aligned, by_label
from geodist.numerics.compiled import inlined

LOWEST_IRR = -0.5
HIGHEST_IRR = 10.0
_SEARCH_STEP = 1 / 32
"""In ln(1 + rate). Two IRRs that lie within one step, where NPV barely passes 0, may both be missed."""
_FIRST_PRICES = (50.0, 150.0)
_MOST_GUESSES = 100


def discount_factors(rate: float, last_year: int) -> np.ndarray:
    """What a dollar of each year from 0 is worth in year 0: (1 + r)^-y."""
    return (1 + rate) ** -np.arange(last_year + 1.0)


def net_present_value(flows: ArrayLike, rate: ArrayLike) -> np.ndarray:
    """The worth of a cash flow in year 0: the sum of flows[y] / (1 + r)^y.

    Parameters
    ----------
    flows : array_like
        Cash in any one currency, with income positive. The last axis is the year, from 0.
    rate : array_like
        The discount rate, as a fraction a year. It broadcasts against the other axes of `flows`.

    Returns
    -------
    numpy.ndarray
        One value for each cash flow, in its currency.

    References
    ----------
    Short, Packey and Holt (1995), "A Manual for the Economic Evaluation of Energy Efficiency and Renewable Energy
    Technologies".

    Examples
    --------
    >>> from geodist.finance import net_present_value
    >>> net_present_value([-100, 55, 121], rate=0.1).round(2).item()
    50.0
    """
    if np.ndim(flows) > 1:  # the labels of a single cash flow are years, and no cases
        rate = aligned({"flows": flows, "rate": rate})["rate"]
    by_year = np.moveaxis(np.asarray(flows, float), -1, 0)
    return np.polynomial.polynomial.polyval(1 / np.add(1, rate), by_year, tensor=False)


def log_growth_grid(hurdle: float, highest: float = HIGHEST_IRR, parts: int = 1) -> tuple[np.ndarray, int]:
    """ln(1 + rate) at the rates where an IRR is sought, with `parts` to each step; and the place of `hurdle`."""
    lowest_log, hurdle_log, highest_log = np.log1p([LOWEST_IRR, hurdle, highest])
    below = parts * math.ceil((hurdle_log - lowest_log) / _SEARCH_STEP)
    above = parts * math.ceil((highest_log - hurdle_log) / _SEARCH_STEP)
    log_growth = hurdle_log + _SEARCH_STEP / parts * np.arange(-below, above + 1)
    return np.clip(log_growth, lowest_log, highest_log), below


def _gains_by_rate(flows: np.ndarray, log_growth: np.ndarray) -> np.ndarray:
    """Whether NPV is above 0, with the rate as the last axis."""
    discounts = np.exp(-np.outer(np.arange(flows.shape[-1]), log_growth))
    return np.einsum("...y,yr->...r", flows, discounts) > 0


def internal_rate(cash: ArrayLike, highest: float = HIGHEST_IRR, *, hurdle: float = 0) -> np.ndarray:
    """The internal rate of return (IRR): the discount rate at which the net present value is 0.

    A flow that changes its sign more than once may have several such rates. This is the one that agrees with the NPV
    at `hurdle`: the nearest above it if that NPV is a gain, and the nearest below it if it is not.

    Parameters
    ----------
    cash : array_like
        Cash in any one currency, with income positive. The last axis is the year, from 0.
    highest : float
        The highest rate that is tried, as a fraction a year. The lowest is -50 %.
    hurdle : float
        The return that the owner wants, as a fraction a year.

    Returns
    -------
    numpy.ndarray
        A fraction a year, for each cash flow. It is inf for a gain that stays one up to `highest`, and -inf for a
        loss that stays one down to -50 %.

    References
    ----------
    Short, Packey and Holt (1995), "A Manual for the Economic Evaluation of Energy Efficiency and Renewable Energy
    Technologies".

    Examples
    --------
    >>> from geodist.finance import internal_rate
    >>> internal_rate([[-100, 10, 110], [-100, 0, 81], [-100, 0, 0]]).round(6).tolist()
    [0.1, -0.1, -inf]

    This flow has an NPV of 0 at 10 % and at 20 %, and gains between them.

    >>> internal_rate([-100, 230, -132], hurdle=0.15).round(6).item()
    0.2
    """
    *shape, years = np.shape(cash)
    flows = np.reshape(cash, (-1, years)).astype(float)
    log_growth, start = log_growth_grid(hurdle, highest)
    gains = _gains_by_rate(flows, log_growth)
    falls = gains[:, :-1] & ~gains[:, 1:]
    steps = np.arange(falls.shape[1])
    first_above = np.where(falls & (steps >= start), steps, len(steps)).min(axis=1)
    last_below = np.where(falls & (steps < start), steps, -1).max(axis=1)
    step = np.where(gains[:, start], first_above, last_below)
    has_root = (step >= 0) & (step < len(steps))
    rate = np.where(gains[:, start], np.inf, -np.inf)
    rate[has_root] = _roots(flows[has_root], log_growth[step[has_root]], log_growth[step[has_root] + 1])
    return rate.reshape(shape)


def _roots(flows: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The rate at which each flow's NPV is 0, between two values of ln(1 + rate)."""
    if not len(flows):
        return np.empty(0)
    from scipy.optimize.elementwise import find_root  # slow to import

    by_year = np.ascontiguousarray(flows.T)
    root = find_root(
        lambda log_growth, row: net_present_value(by_year.take(row, axis=1).T, np.expm1(log_growth)),
        (low - 1e-12, high + 1e-12),  # rounding may put a root just outside
        args=(np.arange(len(flows)),),
        tolerances={"xatol": 1e-13},
    )
    return np.expm1(root.x)


def internal_rate_count(cash: ArrayLike) -> np.ndarray:
    """How many IRRs each cash flow has, from -50 % to 1,000 %."""
    return np.diff(_gains_by_rate(np.asarray(cash, float), log_growth_grid(0)[0])).sum(axis=-1)


def all_internal_rates(cash: np.ndarray) -> np.ndarray:
    """Those of one cash flow, from the lowest."""
    log_growth = log_growth_grid(0)[0]
    steps = np.flatnonzero(np.diff(_gains_by_rate(cash, log_growth)))
    return _roots(np.tile(cash, (len(steps), 1)), log_growth[steps], log_growth[steps + 1])


def price_at_zero(
    npv_at: Callable[[np.ndarray], np.ndarray], shape: tuple[int, ...], *, is_linear: bool = False
) -> np.ndarray:
    """The price at which each of some NPVs is 0, where each rises with its price. It is inf where one does not.

    This is the secant method, which halves the bracket whenever a guess would leave it. A line needs only one step.
    """
    before, last = (np.full(shape, price) for price in _FIRST_PRICES)
    npv_before = npv_at(before)
    low = np.where(npv_before < 0, before, -np.inf)
    high = np.where(npv_before < 0, np.inf, before)
    is_open = np.full(shape, True)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_MOST_GUESSES):
            npv_last = npv_at(last)
            guess = last - npv_last * (last - before) / (npv_last - npv_before)
            if is_linear:
                last = guess
                break
            low = np.where(npv_last < 0, np.maximum(low, last), low)
            high = np.where(npv_last < 0, high, np.minimum(high, last))
            guess = np.where((guess >= low) & (guess <= high), guess, (low + high) / 2)
            before, npv_before = last, npv_last
            last = np.where(is_open, guess, last)
            is_open &= np.abs(last - before) > 1e-10 * (1 + np.abs(last))
            if not is_open.any():
                break
    return np.where(np.isfinite(last), last, np.inf)


@inlined
def zero_crossing(place: ArrayLike, before: ArrayLike, after: ArrayLike) -> np.ndarray:
    """Where a straight line passes through 0, if it is `before` at `place` and `after` one step later."""
    return np.add(place, np.divide(before, np.subtract(before, after)))


def payback_years(flows: ArrayLike) -> np.ndarray:
    """The time at which the running total of a cash flow rises through 0 for good, without discounting.

    Parameters
    ----------
    flows : array_like
        Cash in any one currency, with income positive. The last axis is the year, from 0.

    Returns
    -------
    numpy.ndarray
        Years, interpolated between whole ones. It is 0 if the total is never below 0, and inf if it ends there.

    References
    ----------
    Short, Packey and Holt (1995), "A Manual for the Economic Evaluation of Energy Efficiency and Renewable Energy
    Technologies".

    Examples
    --------
    >>> from geodist.finance import payback_years
    >>> payback_years([[-10, 4, 4, 4], [-10, 3, 3, 3]]).tolist()
    [2.5, inf]
    """
    running = np.cumsum(flows, axis=-1)
    last_year = running.shape[-1] - 1
    last_in_debt = np.where(running < 0, np.arange(last_year + 1), -1).max(axis=-1, keepdims=True)
    before = np.take_along_axis(running, last_in_debt, axis=-1)
    after = np.take_along_axis(running, np.minimum(last_in_debt + 1, last_year), axis=-1)
    crossing = zero_crossing(last_in_debt, before, after)
    return np.select([last_in_debt < 0, last_in_debt == last_year], [0, np.inf], crossing)[..., 0]


@by_label
def simple_payback_years(cost_usd: ArrayLike, saving_usd_yr: ArrayLike) -> np.ndarray:
    """The payback of a saving that is the same in every year: the cost over that saving.

    Parameters
    ----------
    cost_usd : array_like
        What is paid at the start, in dollars. Less than 0 counts as 0.
    saving_usd_yr : array_like
        What is saved, in dollars a year.

    Returns
    -------
    numpy.ndarray
        Years. It is inf where nothing is saved.

    References
    ----------
    Short, Packey and Holt (1995), "A Manual for the Economic Evaluation of Energy Efficiency and Renewable Energy
    Technologies".

    Examples
    --------
    >>> from geodist.finance import simple_payback_years
    >>> simple_payback_years(cost_usd=9000, saving_usd_yr=[1200, -50]).tolist()
    [7.5, inf]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.greater(saving_usd_yr, 0), np.maximum(cost_usd, 0) / saving_usd_yr, np.inf)
