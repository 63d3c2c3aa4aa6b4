"""How hot the water is as it leaves the fractures, and at the wellhead. All arguments broadcast."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import comb

from geodist.checks.series import by_label
from geodist.egs.design import Design
from geodist.numerics.compiled import inlined
from geodist.physics.constants import SECONDS_PER_YEAR

Values: TypeAlias = Any
"""A number in a kernel, and a number or an array elsewhere."""

# Of Euler summation.
_DAMPING = 9.2
_PLAIN_TERMS = 20
_AVERAGED_TERMS = 11


@by_label
def gringarten_temperature(spacing_number: ArrayLike, time_number: ArrayLike) -> np.ndarray:
    """The dimensionless temperature of the water that leaves a set of parallel fractures.

    It is (T_rock - T_outflow) / (T_rock - T_injection), and its Laplace transform is
    exp(-sqrt(s) tanh(a sqrt(s))) / s. That is inverted by Euler summation, since Stehfest's method errs by over a tenth
    for close fractures. Below, q is one fracture's flow times water's specific heat, over the area of one of its faces,
    in W/m2-K; k is the rock's conductivity in W/m-K; and C is its heat capacity in J/m3-K.

    Parameters
    ----------
    spacing_number : array_like
        a = q S / (4 k), where S is the distance between fractures in m. It has no unit.
    time_number : array_like
        q^2 t / (4 k C), where t is the time since the flow began in s. It has no unit, and must be above 0.

    Returns
    -------
    numpy.ndarray
        From 0, while the water leaves as hot as the rock, to 1, when it leaves as cold as it was injected.

    References
    ----------
    Gringarten, Witherspoon and Ohnishi (1975), "Theory of heat extraction from fractured hot dry rock".
    https://doi.org/10.1029/JB080i008p01120

    Abate and Whitt (1995), "Numerical inversion of Laplace transforms of probability distributions".
    https://doi.org/10.1287/ijoc.7.1.36

    Examples
    --------
    Fractures that are far apart cool as a single one does, by erfc(1 / (2 sqrt(t))).

    >>> from geodist.egs import gringarten_temperature
    >>> gringarten_temperature(1000, [0.25, 1]).round(4).tolist()
    [0.1573, 0.4795]
    """
    a = np.asarray(spacing_number, float)[..., None]
    time = np.asarray(time_number, float)[..., None]
    term = np.arange(_PLAIN_TERMS + _AVERAGED_TERMS + 1)
    later_sums = comb(_AVERAGED_TERMS, np.arange(_AVERAGED_TERMS + 1))[::-1].cumsum()[::-1] / 2**_AVERAGED_TERMS
    weights = (-1.0) ** term * np.r_[0.5, np.ones(_PLAIN_TERMS - 1), later_sums]
    s_time = _DAMPING + 1j * np.pi * term
    root = np.sqrt(s_time / time)
    return np.clip(np.exp(_DAMPING) * (weights * (np.exp(-root * np.tanh(a * root)) / s_time).real).sum(axis=-1), 0, 1)


def fracture_numbers(design: Design, water_j_kgk: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """a = q S / 4k, and the dimensionless time of a year, q^2 t / 4kC. q is the flow's W/K for each m2 of fracture."""
    flowing_m2 = design.flowing_share * design.fractures * design.fracture_area_m2
    flux = design.producers * design.flow_kg_s * np.asarray(water_j_kgk) / flowing_m2
    resistance = 1 / (4 * design.rock_conductivity_w_mk)
    return (
        flux * design.fracture_spacing_m * resistance,
        flux**2 * SECONDS_PER_YEAR * resistance / (1000 * design.rock_heat_capacity_kj_m3k),
    )


def ramey_time(design: Design, years: ArrayLike) -> np.ndarray:
    """The rock's resistance to the heat that leaves a well, by Ramey's function of time.

    It is f(t) / (2 pi k), with f = -ln(0.55 d / sqrt(4 k u t / C)) - 0.29. Here d is the bore, k and C are the rock's
    conductivity and heat capacity, and u is the capacity factor.

    Parameters
    ----------
    design : Design
        It gives d, k, C and u.
    years : array_like
        The time since the well began to flow, in years. Less than a month counts as a month.

    Returns
    -------
    numpy.ndarray
        The resistance of a metre of well, in m-K/W.

    References
    ----------
    Ramey (1962), "Wellbore heat transmission". https://doi.org/10.2118/96-PA

    Examples
    --------
    >>> from geodist.egs import Design, ramey_time
    >>> ramey_time(Design(capacity_factor=0.9), [1, 30]).round(3).tolist()
    [0.228, 0.317]
    """
    diffusivity = design.rock_conductivity_w_mk / (1000 * design.rock_heat_capacity_kj_m3k)
    seconds = design.capacity_factor * SECONDS_PER_YEAR * np.maximum(years, 1 / 12)
    time_function = -np.log(0.55 * design.bore_m / np.sqrt(4 * diffusivity * seconds)) - 0.29
    return time_function / (2 * np.pi * design.rock_conductivity_w_mk)


@inlined
def fracture_outflow_c(rock_c: Values, injection_c: float, dimensionless_temperature: Values) -> Values:
    """The temperature of the water that leaves the fractures, from `gringarten_temperature`."""
    return rock_c - (rock_c - injection_c) * dimensionless_temperature


@inlined
def ramey_wellhead_c(outflow_c: Values, rock_c: Values, surface_c: Values, depth_m: Values, length_m: Values) -> Values:
    """The temperature of the water at the top of a production well, by Ramey's model.

    T = T_surface + G L (1 - exp(-z / L)) + (T_outflow - T_rock) exp(-z / L), where z is the depth and G is the rock's
    mean gradient.

    Parameters
    ----------
    outflow_c : float or numpy.ndarray
        The temperature of the water that enters the well, in degC.
    rock_c : float or numpy.ndarray
        The temperature of the undisturbed rock at that depth, in degC.
    surface_c : float or numpy.ndarray
        The temperature of the ground at the surface, in degC.
    depth_m : float or numpy.ndarray
        The depth of the well, in m.
    length_m : float or numpy.ndarray
        The relaxation length L, in m: the well's flow in kg/s, times water's specific heat in J/kg-K, times
        `ramey_time`.

    Returns
    -------
    float or numpy.ndarray
        The temperature at the wellhead, in degC.

    References
    ----------
    Ramey (1962), "Wellbore heat transmission". https://doi.org/10.2118/96-PA

    Examples
    --------
    After a year at 80 kg/s, the water loses 5 K on its way up from 4 km.

    >>> from geodist.egs import Design, ramey_time, ramey_wellhead_c
    >>> length_m = 80 * 4200 * ramey_time(Design(), 1)
    >>> round(float(ramey_wellhead_c(212, 212, 12, 4000, length_m)), 1)
    206.9
    """
    kept = np.exp(-depth_m / length_m)
    return surface_c + (rock_c - surface_c) / depth_m * length_m * (1 - kept) + (outflow_c - rock_c) * kept


def mean_fracture_c(rock_c: np.ndarray, injection_c: float) -> np.ndarray:
    """The temperature at which the properties of the water in the fractures are taken."""
    return 0.45 * rock_c + 0.55 * injection_c


@inlined
def mean_rising_c(outflow_c: Values, produced_c: Values) -> Values:
    """The mean temperature of the water in a producer, as Beckers and McCabe (2019) weight its two ends."""
    return 0.75 * outflow_c + 0.25 * produced_c


@inlined
def needs_redrilling(produced_c: Values, first_c: Values, drawdown_share: float) -> Values:
    """Whether the produced temperature, in degC, has fallen from its first value by more than the allowed share."""
    return produced_c < (1 - drawdown_share) * first_c


@inlined
def prorated_redrills(
    steps: int, spent_step: Values, before_c: Values, spent_c: Values, first_c: Values, drawdown_share: float
) -> Values:
    """The life over that of one field, less the first field.

    A field is spent between the middle of `spent_step`, when it gives `spent_c`, and that of the step before.
    """
    between = (before_c - (1 - drawdown_share) * first_c) / np.maximum(before_c - spent_c, 1e-12)
    return np.maximum(steps / (spent_step - 0.5 + between) - 1, 0.0)
