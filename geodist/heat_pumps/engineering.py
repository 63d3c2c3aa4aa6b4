"""Sizes and savings by an engineering estimate, because ORNL's simulations for dGeo are not public.

Every constant here is a round, typical value, chosen before any comparison with ORNL's draft.
"""

import functools
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from geodist.agents.tables import CONDUCTIVITY_CLASSES, NONE
from geodist.checks.series import by_label
from geodist.heat_pumps import borefield
from geodist.physics.constants import HOURS_PER_YEAR, KELVIN_AT_ZERO_C

WATTS_PER_TON, _FEET_PER_METRE, _W_MK_PER_BTU_HFTF = 3517.0, 3.2808, 1.7307
INDOORS_HEATING_C = 21.0
INDOORS_COOLING_C = 24.0
_DEGREE_DAY_BASE_C = 18.3
# For each ft2 of floor: conductance in W/K, and sun, people and appliances at the cooling peak in W.
BUILDINGS = pd.DataFrame({"sector": ["residential", "commercial"], "conductance": [0.16, 0.18], "gains": [3.5, 6.0]})
_HEATING_PEAK_MET = 0.75
_SHARE_OF_CARNOT = 0.42
_GROUND_J_M3K = 2.3e6
_BOREHOLE_RADIUS_M = 0.075
_BOREHOLE_MK_W = 0.12
_PEAK_MONTH_LOAD_FACTOR = 0.35
_HOTTEST_FLUID_C, _COLDEST_FLUID_C = 32.5, -2.0
# The peak month has these shares of a year's heating and cooling, but averages no more than a share of the peak.
_MONTH_OF_HEATING, _MONTH_OF_COOLING, _MOST_MONTH_LOAD_FACTOR = 0.2, 0.25, 0.7
# ASHRAE's modified degree-day method: sun and people meet part of the load that degree days imply.
_DEGREE_DAY_CORRECTION = 0.7
_FEWEST_FULL_LOAD_HOURS = 500
# An air-source unit loses a tenth to defrosting and cycling, and this share of its output for each K below its rating.
_AIR_SOURCE_LOSS = 0.1
_AIR_SOURCE_FADE_PER_K = 0.015
_AIR_SOURCE_RATED_C = 8.3
PEAK_SHARE_OF_SEASONAL_COP = 0.85
"""At the peak the loop is at its coldest or warmest, and the air at its hottest."""


def seasonal_cops(ground_c: Any) -> tuple[Any, Any]:
    """A ground-source heat pump's seasonal coefficients of performance, with its pumps.

    COP = 0.42 T_coil / lift, a fixed share of Carnot's limit with T_coil in kelvin. Heating condenses at 42 degC and
    evaporates 8 K below the ground. Cooling evaporates at 7 degC and condenses 13 K above the ground, with a lift of
    at least 15 K. The share and the temperatures are assumed, as typical values.

    Parameters
    ----------
    ground_c : float or array
        The undisturbed temperature of the ground, in degC.

    Returns
    -------
    heating, cooling : float or array
        The heat that is delivered, and the heat that is removed, for each unit of electricity.

    References
    ----------
    ASHRAE, "Handbook of Fundamentals", for Carnot's limit to a refrigeration cycle.

    Examples
    --------
    >>> from geodist.heat_pumps import seasonal_cops
    >>> heating, cooling = seasonal_cops(ground_c=11)
    >>> print(f"{heating:.2f} {cooling:.2f}")
    3.39 6.92
    """
    heating = _SHARE_OF_CARNOT * (42 + KELVIN_AT_ZERO_C) / (42 - (ground_c - 8))
    cooling = _SHARE_OF_CARNOT * (7 + KELVIN_AT_ZERO_C) / np.maximum(ground_c + 13 - 7, 15)
    return heating, cooling


def full_load_hours(climates: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """A year's heating, and its cooling, over the design load; each at least 500 hours.

    Heating: 0.7 x 24 x degree days / (indoor - design temperature). Cooling: 24 x degree days / (design - base).
    ASHRAE Handbook of Fundamentals, the modified degree-day method.
    """
    heating_k_hours, cooling_k_hours = (climates[f"{use}_degree_days"] / 1.8 * 24 for use in ("heating", "cooling"))
    heating = _DEGREE_DAY_CORRECTION * heating_k_hours / (INDOORS_HEATING_C - climates["heating_design_c"])
    cooling = cooling_k_hours / (climates["cooling_design_c"] - _DEGREE_DAY_BASE_C)
    return heating.clip(lower=_FEWEST_FULL_LOAD_HOURS), cooling.clip(lower=_FEWEST_FULL_LOAD_HOURS)


@functools.cache
def air_source_cops(heating_degree_days: float, heating_design_c: float) -> tuple[float, float]:
    """An air-source heat pump's coefficient of performance over the heating season, and at the design temperature.

    It is found by the bin method. Outdoor temperatures are normally distributed, with the given degree days and
    1 % of the hours under the design temperature. The unit has the same share of Carnot's limit as a ground-source one,
    evaporates 8 K below the air, and is rated at the design load. Resistance heat makes up what it then lacks.

    Parameters
    ----------
    heating_degree_days : float
        Of a year, in Fahrenheit degree days below 65 degF.
    heating_design_c : float
        The outdoor temperature for which heating is sized, in degC.

    Returns
    -------
    seasonal, design : float
        The heat that is delivered for each unit of electricity, the resistance heater's included.

    References
    ----------
    ASHRAE, "Handbook of Fundamentals", for the bin method.

    Examples
    --------
    At -14 degC the unit meets 66.6 % of the load at a coefficient of 1.86, and resistance heat meets the rest.

    >>> from geodist.heat_pumps import air_source_cops
    >>> seasonal, design = air_source_cops(heating_degree_days=6000, heating_design_c=-14)
    >>> round(design, 3)
    1.445
    """
    design_k, tail = _DEGREE_DAY_BASE_C - heating_design_c, -float(ndtri(0.01))

    def excess_degree_days(sd_k: float) -> float:
        z = design_k / sd_k - tail
        return 365 * 1.8 * sd_k * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)) - heating_degree_days

    sd_k = brentq(excess_degree_days, 0.1, 40) if excess_degree_days(0.1) > 0 > excess_degree_days(40) else 8.0
    below_base_k = np.append(np.linspace(0.01, design_k + 3 * sd_k, 200), design_k)
    air_c, load = _DEGREE_DAY_BASE_C - below_base_k, below_base_k / design_k
    output = np.minimum(load, np.maximum(1 - _AIR_SOURCE_FADE_PER_K * (_AIR_SOURCE_RATED_C - air_c), 0))
    electricity = output / ((1 - _AIR_SOURCE_LOSS) * seasonal_cops(air_c)[0]) + load - output
    hours = np.exp(-(((design_k - below_base_k[:-1]) / sd_k - tail) ** 2) / 2)
    return float(hours @ load[:-1] / (hours @ electricity[:-1])), float(1 / electricity[-1])


@by_label
def vertical_loop_ft(
    heating_w: Any, cooling_w: Any, heating_wh: Any, cooling_wh: Any, ground_c: Any, conductivity_btu_hftf: Any
) -> Any:
    """The length of borehole that a building needs: the longer of those for its heating and for its cooling.

    Each is `kavanaugh_rafferty_length_m` for the heat that the ground exchanges, which is the load x (1 - 1 / COP) in
    heating and x (1 + 1 / COP) in cooling. The fluid stays between -2 and 32.5 degC. The loop is sized for 75 % of the
    heating peak, which is short beside the ground's own inertia.

    Parameters
    ----------
    heating_w, cooling_w : float or array
        The building's design loads, in W.
    heating_wh, cooling_wh : float or array
        Its yearly loads, in Wh.
    ground_c : float or array
        The undisturbed temperature of the ground, in degC.
    conductivity_btu_hftf : float or array
        The ground's thermal conductivity, in Btu/h-ft-degF.

    Returns
    -------
    float or array
        The length of all the boreholes together, in feet.

    References
    ----------
    Kavanaugh and Rafferty (2014), "Geothermal Heating and Cooling: Design of Ground-Source Heat Pump Systems".

    Examples
    --------
    >>> from geodist.heat_pumps import vertical_loop_ft
    >>> round(vertical_loop_ft(12e3, 6e3, 20e6, 4e6, ground_c=11, conductivity_btu_hftf=1.2))
    472
    """
    heating_cop, cooling_cop = seasonal_cops(ground_c)
    extracted, rejected = 1 - 1 / heating_cop, 1 + 1 / cooling_cop
    net_rejected_w = (rejected * cooling_wh - extracted * heating_wh) / HOURS_PER_YEAR
    conductivity = conductivity_btu_hftf * _W_MK_PER_BTU_HFTF
    for_cooling = kavanaugh_rafferty_length_m(
        rejected * cooling_w, net_rejected_w, conductivity, _HOTTEST_FLUID_C - ground_c
    )
    for_heating = kavanaugh_rafferty_length_m(
        _HEATING_PEAK_MET * extracted * heating_w, -net_rejected_w, conductivity, ground_c - _COLDEST_FLUID_C
    )
    return np.maximum(for_cooling, for_heating) * _FEET_PER_METRE


def _exchanged(ground_c: np.ndarray) -> np.ndarray:
    """By building: the heat that the ground gives for a unit of heating, and takes for a unit of cooling."""
    heating_cop, cooling_cop = seasonal_cops(ground_c)
    return np.column_stack([1 - 1 / heating_cop, 1 + 1 / cooling_cop])


def surplus_wh(yearly_wh: np.ndarray, ground_c: np.ndarray) -> np.ndarray:
    """The heat that a year's cooling puts into the ground, less what its heating takes out."""
    extracted_wh, rejected_wh = (_exchanged(ground_c) * yearly_wh).T
    return rejected_wh - extracted_wh


def borefield_ft(
    peaks_w: np.ndarray,
    yearly_wh: np.ndarray,
    left_wh: np.ndarray,
    ground_c: np.ndarray,
    conductivity_btu_hftf: np.ndarray,
    depth_ft: float,
    spacing_ft: float,
) -> np.ndarray:
    """Each building's length of borehole, in a square field that keeps within the fluid's limits for 20 years.

    The loads are by building, and heating and cooling. `left_wh` is the part of `surplus_wh` that stays in the ground.
    The ground, borehole and limits are those of `vertical_loop_ft`.
    """
    exchanged = _exchanged(ground_c)
    month_w = np.minimum(
        yearly_wh * [_MONTH_OF_HEATING, _MONTH_OF_COOLING] / borefield.HOURS_PER_MONTH,
        _MOST_MONTH_LOAD_FACTOR * peaks_w,
    )
    pulses = exchanged * peaks_w, exchanged * month_w, np.column_stack([-left_wh, left_wh]) / HOURS_PER_YEAR
    allowed_k = np.column_stack([ground_c - _COLDEST_FLUID_C, _HOTTEST_FLUID_C - ground_c])
    length_m = np.zeros(len(ground_c))
    for conductivity in np.unique(conductivity_btu_hftf):
        these = conductivity_btu_hftf == conductivity
        borehole = borefield.Borehole(
            depth_m=depth_ft / _FEET_PER_METRE,
            spacing_m=spacing_ft / _FEET_PER_METRE,
            radius_m=_BOREHOLE_RADIUS_M,
            resistance_mk_w=_BOREHOLE_MK_W,
            conductivity_w_mk=conductivity * _W_MK_PER_BTU_HFTF,
            heat_capacity_j_m3k=_GROUND_J_M3K,
        )
        own = borefield.Pulses(*(each[these] for each in pulses))
        length_m[these] = borefield.field_length_m(own, allowed_k[these], borehole).max(axis=1)
    return length_m * _FEET_PER_METRE


@by_label
def kavanaugh_rafferty_length_m(peak_w: Any, yearly_mean_w: Any, conductivity_w_mk: Any, allowed_k: Any) -> Any:
    """The length of borehole that keeps a ground loop's fluid within a limit, by Kavanaugh and Rafferty's method.

    L = (q_year R_year + q_peak (R_b + PLF R_month + R_hours)) / dT, for pulses of ten years, a month and six hours.
    The ground is an infinite line source, R(t) = (ln(4 a t / r^2) - 0.5772) / (4 pi k), that holds 2.3 MJ/m3-K. The
    borehole has a radius r of 75 mm and a resistance R_b of 0.12 m-K/W, and the peak month's load factor PLF is 0.35.
    Neighbouring boreholes are ignored, so a large field comes out too short; `sizing: envelope` counts them.

    Parameters
    ----------
    peak_w : float or array
        The heat that the ground gives or takes at the design load, in W.
    yearly_mean_w : float or array
        The year's mean net flow of heat in the same direction, in W.
    conductivity_w_mk : float or array
        The ground's thermal conductivity, in W/m-K.
    allowed_k : float or array
        How far the fluid may be from the undisturbed ground's temperature, in K.

    Returns
    -------
    float or array
        The length of all the boreholes together, in metres.

    References
    ----------
    Kavanaugh and Rafferty (2014), "Geothermal Heating and Cooling: Design of Ground-Source Heat Pump Systems".

    Examples
    --------
    >>> from geodist.heat_pumps import kavanaugh_rafferty_length_m
    >>> round(kavanaugh_rafferty_length_m(peak_w=10_000, yearly_mean_w=1000, conductivity_w_mk=2, allowed_k=15))
    191
    """
    hours = _line_source_mk_w(6, conductivity_w_mk)
    month = _line_source_mk_w(730, conductivity_w_mk)
    decade = _line_source_mk_w(10 * HOURS_PER_YEAR, conductivity_w_mk)
    at_peak = _BOREHOLE_MK_W + _PEAK_MONTH_LOAD_FACTOR * (month - hours) + hours
    return (yearly_mean_w * (decade - month) + peak_w * at_peak) / allowed_k


def _line_source_mk_w(hours: float, conductivity_w_mk: Any) -> Any:
    """The ground's resistance at the borehole's wall, after a steady pulse of heat of that length."""
    diffusivity_m2_s = conductivity_w_mk / _GROUND_J_M3K
    logarithm = np.log(4 * diffusivity_m2_s * 3600 * hours / _BOREHOLE_RADIUS_M**2)
    return (logarithm - np.euler_gamma) / (4 * np.pi * conductivity_w_mk)


def sizes(climates: pd.DataFrame) -> pd.DataFrame:
    """Capacity, loop length and both coefficients of performance, by sector, zone and conductivity."""
    classes = {f"conductivity_{name}_btu_hftf": name for name in CONDUCTIVITY_CLASSES}
    rows = climates.rename(columns=classes).melt(
        [name for name in climates if name not in classes], var_name="conductivity_class"
    )
    rows = BUILDINGS.merge(rows, how="cross")
    heating_cop, cooling_cop = seasonal_cops(rows["ground_c"])
    heating_w = rows["conductance"] * (INDOORS_HEATING_C - rows["heating_design_c"])
    cooling_w = rows["conductance"] * (rows["cooling_design_c"] - INDOORS_COOLING_C) + rows["gains"]
    capacity_tons = np.maximum(cooling_w, _HEATING_PEAK_MET * heating_w) / WATTS_PER_TON

    # The degree-day method: the load is in proportion to the distance from the base temperature.
    heating_hours = rows["heating_degree_days"] / 1.8 * 24 / (_DEGREE_DAY_BASE_C - rows["heating_design_c"])
    cooling_hours = rows["cooling_degree_days"] / 1.8 * 24 / (rows["cooling_design_c"] - _DEGREE_DAY_BASE_C)
    loads = heating_w, cooling_w, heating_w * heating_hours, cooling_w * cooling_hours
    return rows[["sector", "climate_zone", "conductivity_class"]].assign(
        capacity_tons_ft2=capacity_tons,
        loop_ft_ton=vertical_loop_ft(*loads, rows["ground_c"], rows["value"]) / capacity_tons,
        heating_cop=heating_cop,
        cooling_cop=cooling_cop,
    )


def estimated_simulations(climates: pd.DataFrame, equipment: pd.DataFrame) -> pd.DataFrame:
    """A row for each size and each pair of heating and cooling equipment, save a building with neither."""
    rows = sizes(climates)
    for use in ("space_heat", "space_cool"):
        kinds = equipment.loc[equipment["end_use"] == use, ["sector", "equipment", "efficiency"]]
        kinds = pd.concat([kinds, BUILDINGS[["sector"]].assign(equipment=NONE, efficiency=0.0)])
        rows = rows.merge(
            kinds.rename(columns={name: f"{use}_{name}" for name in ("equipment", "efficiency")}), on="sector"
        )
    rows = rows[(rows["space_heat_equipment"] != NONE) | (rows["space_cool_equipment"] != NONE)]
    electricity_for_heat = rows["space_heat_efficiency"] / rows["heating_cop"]
    return rows.assign(
        building_type=None,
        space_heat_fuel=None,
        electricity_savings=1 - rows["space_cool_efficiency"] / rows["cooling_cop"],
        electric_heat_savings=1 - electricity_for_heat,
        fossil_savings=1.0,
        added_electricity_share=electricity_for_heat,
    )
