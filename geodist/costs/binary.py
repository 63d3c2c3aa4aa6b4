"""The binary plant of every stage: what it makes of the water, and its price. All arguments broadcast.

Beckers and McCabe, "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool" (2019). Its price is nearer to
that of built plants than GETEM's, whose design point buys more efficiency than they have.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geodist.checks.series import by_label
from geodist.numerics.compiled import either, inlined, raised
from geodist.physics.constants import KELVIN_AT_ZERO_C

HOTTEST_PUBLISHED_C = 200.0
_SUPERCRITICAL_IN_2022 = 1.1 * 1.02 * 1.1
_SPECIFIC_HEAT = (9.4007, -0.028004, 3.7331e-5)
"""Water's kJ/kg-K is a + b T + c T^2, with T in kelvin. The exergy from it is 2 % under IAPWS-95's at 200 degC."""
# A supercritical binary plant's efficiency, as a quadratic in the water's degC, with air at 5, 15 and 25 degC.
_EFFICIENCY = np.array(
    [(-1.55e-5, 7.604e-3, -0.378), (-1.499e-5, 7.4268e-3, -0.37915), (-1.55e-5, 7.55136e-3, -0.4041)]
)
_USUAL_AIR_C = 15.0
_USUAL_EFFICIENCY = tuple(_EFFICIENCY[1].tolist())


@by_label
def binary_plant_kj_kg(produced_c: ArrayLike, air_c: ArrayLike) -> np.ndarray:
    """The electricity that a supercritical binary plant makes from each kilogram of water.

    It is the water's exergy, the integral of c(T) (1 - T_air / T) dT from the air's temperature to the water's, times
    the plant's utilization efficiency. The curves of efficiency are published for water of up to 200 degC.

    Parameters
    ----------
    produced_c : array_like
        The temperature of the water that enters the plant, in degC.
    air_c : array_like
        The temperature of the air that cools the plant, in degC.

    Returns
    -------
    numpy.ndarray
        In kJ/kg, before the wells' pumps take their part. Times the flow in kg/s, it is the plant's kW.

    References
    ----------
    Beckers and McCabe (2019), "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool".
    https://doi.org/10.1186/s40517-019-0119-6

    Examples
    --------
    GEOPHIRES-X gives 50.1 MW from 480 kg/s at 207.9 degC.

    >>> from geodist.costs import binary_plant_kj_kg
    >>> round(480 * float(binary_plant_kj_kg(207.9, air_c=12)) / 1000, 1)
    50.1
    """
    air_c = np.asarray(air_c)
    curve = tuple(np.moveaxis(efficiency_curve(air_c), -1, 0))
    return electricity_kj_kg(np.asarray(produced_c), air_c, curve)


def efficiency_curve(air_c: np.ndarray) -> np.ndarray:
    """The efficiency's three coefficients, along a last axis. They are linear in the air's temperature throughout."""
    at_5, at_15, at_25 = _EFFICIENCY
    warmer_k = np.asarray(air_c)[..., None] - 15
    return at_15 + np.where(warmer_k < 0, at_15 - at_5, at_25 - at_15) * warmer_k / 10


@inlined
def exergy_kj_kg(water_c: Any, air_c: Any) -> Any:
    """The integral of c(T) (1 - T_air / T) dT, from the air's temperature to the water's."""
    a, b, c = _SPECIFIC_HEAT
    hot = water_c + KELVIN_AT_ZERO_C
    cold = air_c + KELVIN_AT_ZERO_C
    powers = (a - b * cold) * (hot - cold) + (b - c * cold) / 2 * (hot**2 - cold**2) + c / 3 * (hot**3 - cold**3)
    return powers - a * cold * np.log(hot / cold)


@inlined
def electricity_kj_kg(produced_c: Any, air_c: Any, curve: tuple) -> Any:
    """Exergy times utilization efficiency. `curve` holds the coefficients that `efficiency_curve` gives."""
    square, linear, constant = curve
    return exergy_kj_kg(produced_c, air_c) * ((square * produced_c + linear) * produced_c + constant)


@inlined
def outlet_c(produced_c: Any, air_c: Any) -> Any:
    """The temperature to which the plant cools the water, by GEOPHIRES-X's lines for air at 5, 15 and 25 degC."""
    return 56.26 + 0.02 * produced_c + 0.7 * (air_c - _USUAL_AIR_C)


@inlined
def usable_share(produced_c: Any, air_c: Any, injection_c: Any) -> Any:
    """The share of its power that the plant keeps, if the water must leave at an `injection_c` above `outlet_c`.

    Assumed: power is in proportion to the exergy that the water gives up in the plant.
    """
    entering = exergy_kj_kg(produced_c, air_c)
    possible = entering - exergy_kj_kg(outlet_c(produced_c, air_c), air_c)
    allowed = entering - exergy_kj_kg(injection_c, air_c)
    return np.maximum(allowed, 0.0) / np.maximum(possible, 1e-9)


@inlined
def usual_electricity_kj_kg(produced_c: Any) -> Any:
    """With air at 15 degC, for a site whose climate is not known."""
    return electricity_kj_kg(produced_c, _USUAL_AIR_C, _USUAL_EFFICIENCY)


@inlined
def plant_usd_kw(produced_c: Any, gross_mw: Any) -> Any:
    """1.2342 U (P/15)^-0.06, in 2022 dollars for each gross kW, before indirect costs and contingency.

    U is 2,531 - 2 T from 150 degC, and a cubic in T below that.
    """
    cool = ((-0.001458333 * produced_c + 0.76875) * produced_c - 134.7917) * produced_c + 10_075
    at_15_mw = either(produced_c < 150, cool, 2531 - 2.0 * produced_c)
    return _SUPERCRITICAL_IN_2022 * at_15_mw * raised(gross_mw / 15, -0.06)
