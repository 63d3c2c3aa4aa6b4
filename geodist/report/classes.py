"""Round numbers that part a layer's values into the classes of the map's legend."""

import numpy as np

_MOST_BREAKS, _MOST_ON_EACH_SIDE = 7, 3
_ZERO = 1e-7
# The round numbers of each decade, from the finest choice to the coarsest.
_LADDERS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5), (1, 2, 5), (1, 3), (1,))
_WIDEST_RATIO = 1000
"""Values below this share of the largest are too small to tell apart."""


def breaks_of(values: np.ndarray, *, lower_is_better: bool = False) -> list[float]:
    """In rising order. Where values have both signs, 0 is a break and the others mirror each other."""
    values = values[np.isfinite(values) & (np.abs(values) > _ZERO)]
    if not values.size:
        return []
    if values.min() > 0:
        found = _positive_breaks(values, _MOST_BREAKS, lower_is_better)
    elif values.max() < 0:
        found = [-each for each in _positive_breaks(-values, _MOST_BREAKS, not lower_is_better)]
    else:
        sizes = _positive_breaks(np.abs(values), _MOST_ON_EACH_SIDE, False)
        found = [0.0, *sizes, *(-each for each in sizes)]
    return sorted(each for each in found if values.min() < each <= values.max())


def _positive_breaks(values: np.ndarray, most: int, lower_is_better: bool) -> list[float]:
    # The best values are those that a reader looks for, so the classes reach further into them.
    low, high = np.quantile(values, (0.002, 0.95) if lower_is_better else (0.02, 0.998))
    low = max(low, high / _WIDEST_RATIO)
    if high < 2 * np.median(values):
        return _even_breaks(low, high, most)
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.floor(np.log10(high)) + 1)
    for ladder in _LADDERS:
        rungs = [_plain(rung) for rung in np.outer(decades, ladder).ravel() if low < rung <= high]
        if len(rungs) <= most:
            break
    return rungs


def _even_breaks(low: float, high: float, most: int) -> list[float]:
    """No step is finer than the third figure, which is all that the map shows."""
    least_step = max((high - low) / most, 10 ** (np.floor(np.log10(high)) - 2))
    decade = 10 ** np.floor(np.log10(least_step))
    step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= least_step)
    return [_plain(each * step) for each in np.arange(np.floor(low / step) + 1, np.floor(high / step) + 1)]


def _plain(value: float) -> float:
    return float(f"{value:.6g}")
