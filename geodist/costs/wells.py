"""The cost of drilling and completing one well."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geodist import finance
from geodist.checks.errors import InputError

DOLLAR_YEAR = 2022
"""Of wells, fields and plants. Their sources mix the dollars of 2017 to 2022, and are taken as of the last."""
DGEO_DOLLAR_YEAR = 2013

WellCurve = Literal[
    "vertical_small",
    "deviated_small",
    "vertical_large",
    "deviated_large",
    "intermediate",
    "ideal",
    "getem",
    "vertical_small_intermediate_1",
    "vertical_small_intermediate_2",
    "deviated_small_intermediate_1",
    "deviated_small_intermediate_2",
    "vertical_large_intermediate_1",
    "vertical_large_intermediate_2",
    "deviated_large_intermediate_2",
    "vertical_small_ideal",
    "deviated_small_ideal",
    "vertical_large_ideal",
]
_SHALLOWEST_M = 500
# Dollars for each m2 and each m of depth, and for any well. A small bore is 0.16 m wide, and a large one 0.22 m.
CURVES: dict[WellCurve, tuple[float, float, float]] = {
    "vertical_small": (0.258496, 357.967, 738_532),
    "deviated_small": (0.240624, 646.162, 503_625),
    "vertical_large": (0.248458, 935.899, 626_587),
    "deviated_large": (0.217333, 1362.93, 301_066),
    "intermediate": (0.1995, 296.13, 1_697_868),
    "ideal": (0.00376, 762.527, 765_103),
    "getem": (0.281801, 1275.52, 632_315),
    "vertical_small_intermediate_1": (0.1371, 129.61, 1_205_588),
    "vertical_small_intermediate_2": (0.00804, 455.605, 921_008),
    "deviated_small_intermediate_1": (0.1534, 120.317, 1_431_802),
    "deviated_small_intermediate_2": (0.00854, 506.084, 1_057_330),
    "vertical_large_intermediate_1": (0.18927, 293.452, 1_326_526),
    "vertical_large_intermediate_2": (0.00315, 782.697, 983_620),
    "deviated_large_intermediate_2": (0.0038, 838.902, 1_181_947),
    "vertical_small_ideal": (0.00252, 439.445, 590_612),
    "deviated_small_ideal": (0.00719, 455.852, 753_378),
    "vertical_large_ideal": (-0.0024, 752.939, 524_338),
}
BY_GEOPHIRES_NUMBER: dict[int, WellCurve] = {
    1: "vertical_small",
    2: "deviated_small",
    3: "vertical_large",
    4: "deviated_large",
    6: "vertical_small_intermediate_1",
    7: "vertical_small_intermediate_2",
    8: "deviated_small_intermediate_1",
    9: "deviated_small_intermediate_2",
    10: "vertical_large_intermediate_1",
    11: "vertical_large_intermediate_2",
    12: "intermediate",
    13: "deviated_large_intermediate_2",
    14: "vertical_small_ideal",
    15: "deviated_small_ideal",
    16: "vertical_large_ideal",
    17: "ideal",
}


def well_cost_usd(depth_m: ArrayLike, curve: WellCurve, dollar_year: int = DOLLAR_YEAR) -> np.ndarray:
    """The cost of drilling and completing one well, with 15 % of contingency.

    It is a quadratic in depth. A well shallower than 500 m costs as much as one of 500 m.

    Parameters
    ----------
    depth_m : array_like
        The well's depth, in m.
    curve : str
        `vertical_small`, `deviated_small`, `vertical_large` or `deviated_large`, which are those of Akindipe and
        Witter for 500 to 7,000 m. Or one of GeoVision's: `getem`, its baseline, and `intermediate` and `ideal`, which
        stand for better drilling of a large deviated well. Its curves for other wells are named by the well and the
        step, such as `vertical_large_intermediate_1`, `vertical_large_intermediate_2` and `vertical_large_ideal`.
    dollar_year : int
        The year of the dollars in the result.

    Returns
    -------
    numpy.ndarray
        In dollars.

    References
    ----------
    Akindipe and Witter (2025), "2025 Geothermal Drilling Cost Curves Update".

    Lowry and others (2017), "Reservoir maintenance and development task report for the DOE Geothermal Technologies
    Office GeoVision study", SAND2017-9977.

    Examples
    --------
    >>> from geodist.costs import well_cost_usd
    >>> (well_cost_usd([2000, 4000], "vertical_large") / 1e6).round(2).tolist()
    [3.49, 8.35]
    """
    if curve not in CURVES:
        raise InputError(f"curve: found {curve!r}; expected one of {', '.join(CURVES)}")
    dollars = finance.dollar_conversion(DOLLAR_YEAR, dollar_year)
    return dollars * np.polyval(CURVES[curve], np.maximum(depth_m, _SHALLOWEST_M))


def dgeo_well_cost_usd(depth_m: ArrayLike) -> np.ndarray:
    """The cost of one well for district heat by dGeo's curve, in dollars of 2013.

    It is 0.302 Z^2 + 584.91 Z + 751,368 from 500 m down, and 2,238.7 Z above (dGeo's Equations 19 and 20).

    Parameters
    ----------
    depth_m : array_like
        Z, the well's depth, in m.

    Returns
    -------
    numpy.ndarray
        In dollars of 2013.

    References
    ----------
    Gleason and others (2017), "The Distributed Geothermal Market Demand Model (dGeo): Documentation",
    NREL/TP-6A20-67388.

    Examples
    --------
    >>> from geodist.costs import dgeo_well_cost_usd
    >>> dgeo_well_cost_usd([400, 3000]).round().tolist()
    [895480.0, 5224098.0]
    """
    depth_m = np.asarray(depth_m)
    return np.where(depth_m >= 500, (0.302 * depth_m + 584.91) * depth_m + 751_368, 2238.7 * depth_m)
