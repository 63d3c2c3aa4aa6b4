"""Stored heat and the power that it can give: the volumetric method, on arrays.

The equations are those of Holmes and Dirkzwager (2025). With fixed water properties the method is that of Pocasangre
and others, whose program is GPPeval.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodist.checks.errors import InputError
from geodist.checks.series import aligned, by_label
from geodist.physics import water
from geodist.physics.constants import KELVIN_AT_ZERO_C
from geodist.reserves.reservoir import INPUT_RANGES

SECONDS_PER_YEAR = 365.25 * 86_400
M2_PER_KM2 = 1e6
M3_PER_KM3 = 1e9
KW_PER_MW = 1000
ROCK_HEAT_CAPACITY_KJ_M3K = 2700
"""The default, which Holmes and Dirkzwager (2025) take from the USGS's circulars."""

Values = Mapping[str, Any]
"""Numbers or arrays, by the names that `Reservoir` gives its inputs."""


class Yield(NamedTuple):
    power_mwe: np.ndarray
    rock_heat_kj: np.ndarray
    water_heat_kj: np.ndarray
    steam_heat_kj: np.ndarray
    recoverable_heat_kj: np.ndarray
    cold: np.ndarray
    """1 where the reservoir is no hotter than the reference temperature, and so yields nothing."""


def efficiency_from_enthalpy(enthalpy_kj_kg: ArrayLike) -> np.ndarray:
    """The share of the produced heat that a plant turns into electricity, from the water's enthalpy.

    efficiency = (7.6301 ln h - 43.9589) / 100, and 0 below 318 kJ/kg, which is water at 76 degC

    Parameters
    ----------
    enthalpy_kj_kg : array_like
        The enthalpy h of the reservoir's water, in kJ/kg.

    Returns
    -------
    numpy.ndarray
        The conversion efficiency, as a fraction.

    References
    ----------
    Holmes and Dirkzwager (2025), "Value Distribution Strategies for Hydrothermal and EGS Resource Estimation in
    Geothermal Exploration", Equation 6.

    Examples
    --------
    >>> from geodist.reserves import efficiency_from_enthalpy
    >>> efficiency_from_enthalpy([300, 1000]).round(4).tolist()
    [0.0, 0.0875]
    """
    return np.maximum(7.6301 * np.log(enthalpy_kj_kg) - 43.9589, 0) / 100


@by_label
def exergy_share(enthalpy_drop_kj_kg: np.ndarray, entropy_drop_kj_kgk: np.ndarray, final_c: ArrayLike) -> np.ndarray:
    """The share of water's heat that an ideal engine could turn into work.

    share = 1 - T_f (s - s_f) / (h - h_f), with T_f in kelvin, and 0 where the water is no hotter than T_f

    Parameters
    ----------
    enthalpy_drop_kj_kg : array_like
        h - h_f: the enthalpy at the wellhead less that at the final state, in kJ/kg.
    entropy_drop_kj_kgk : array_like
        s - s_f: the same for entropy, in kJ/kg-K.
    final_c : array_like
        T_f: the temperature at which heat is rejected, in degC.

    Returns
    -------
    numpy.ndarray
        Exergy over heat, as a fraction.

    References
    ----------
    Holmes and Dirkzwager (2025), "Value Distribution Strategies for Hydrothermal and EGS Resource Estimation in
    Geothermal Exploration", Equations 3 and 4.

    Examples
    --------
    Water that cools from 200 to 15 degC:

    >>> from geodist.reserves import exergy_share
    >>> round(float(exergy_share(789.3, 2.106, 15)), 3)
    0.231
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        share = 1 - np.add(final_c, KELVIN_AT_ZERO_C) * entropy_drop_kj_kgk / enthalpy_drop_kj_kg
    return np.where(np.greater(enthalpy_drop_kj_kg, 0), np.maximum(share, 0), 0)


def volume_m3(values: Values) -> np.ndarray:
    """The reservoir's volume: as given, or else its area times its thickness."""
    if "volume_km3" in values:
        return values["volume_km3"] * M3_PER_KM3
    return values["area_km2"] * M2_PER_KM2 * values["thickness_m"]


def rock_heat_kj_m3(values: Values) -> np.ndarray:
    """rho_r c_r (1 - porosity) (T - T_0), per m3 of reservoir (Holmes and Dirkzwager, 2025, Equations 1 and 5)."""
    capacity = values.get("rock_heat_capacity_kj_m3k")
    capacity = values["rock_density_kg_m3"] * values["rock_specific_heat_kj_kgk"] if capacity is None else capacity
    return capacity * (1 - values.get("porosity", 0)) * (values["temperature_c"] - values["reference_temperature_c"])


def latent_heat_kj_m3(saturated: water.Saturated) -> np.ndarray:
    """rho_s (h_s - h_w), per m3 of steam."""
    return saturated.steam_density_kg_m3 * (saturated.steam_enthalpy_kj_kg - saturated.liquid_enthalpy_kj_kg)


def pore_heat_kj_m3(values: Values, liquid_from_c: Any) -> tuple[np.ndarray, np.ndarray]:
    """The heat of water and of steam per m3 of reservoir (Holmes and Dirkzwager, 2025, Equation 5).

    Water: rho_w porosity S_w (h_w - h(liquid_from)). Steam: rho_s porosity (1 - S_w) (h_s - h_w), its latent heat.
    """
    hot = water.saturated(values["temperature_c"])
    if "water_specific_heat_kj_kgk" in values:
        drop_kj_kg = values["water_specific_heat_kj_kgk"] * (values["temperature_c"] - liquid_from_c)
    else:
        drop_kj_kg = hot.liquid_enthalpy_kj_kg - water.saturated(liquid_from_c).liquid_enthalpy_kj_kg
    density = values.get("water_density_kg_m3", hot.liquid_density_kg_m3)
    liquid = density * values["porosity"] * values.get("water_saturation", 1) * np.maximum(drop_kj_kg, 0)
    if "water_saturation" not in values:
        return liquid, np.zeros_like(liquid)
    return liquid, latent_heat_kj_m3(hot) * values["porosity"] * (1 - values["water_saturation"])


@by_label
def heat_in_place_kj(
    volume_km3: ArrayLike,
    temperature_c: ArrayLike,
    reference_temperature_c: ArrayLike,
    *,
    porosity: ArrayLike = 0,
    rock_heat_capacity_kj_m3k: ArrayLike = ROCK_HEAT_CAPACITY_KJ_M3K,
) -> np.ndarray:
    """The heat that a reservoir's rock and pore water store above a reference temperature.

    heat = volume x ((1 - porosity) C_rock (T - T_0) + porosity rho_water(T) (h_water(T) - h_water(T_0)))

    The pores are full of saturated liquid. A reservoir no hotter than the reference temperature holds no heat.

    Parameters
    ----------
    volume_km3 : array_like
        The reservoir's volume, in km3.
    temperature_c : array_like
        T: its mean temperature, in degC.
    reference_temperature_c : array_like
        T_0: the temperature above which heat is counted, in degC.
    porosity : array_like
        The share of the volume that is pores, as a fraction.
    rock_heat_capacity_kj_m3k : array_like
        C_rock: the rock's heat capacity by volume, in kJ/m3-K.

    Returns
    -------
    numpy.ndarray
        The stored heat, in kJ.

    References
    ----------
    Muffler and Cataldi (1978), "Methods for regional assessment of geothermal resources",
    https://doi.org/10.1016/0375-6505(78)90002-0.

    Examples
    --------
    >>> from geodist.reserves import heat_in_place_kj
    >>> print(f"{heat_in_place_kj(4, 200, 100):.3g}")
    1.08e+15
    >>> print(f"{heat_in_place_kj(4, 200, 100, porosity=0.1):.3g}")
    1.12e+15
    """
    values = {
        "volume_km3": np.asarray(volume_km3, float),
        "temperature_c": np.asarray(temperature_c, float),
        "reference_temperature_c": np.asarray(reference_temperature_c, float),
        "porosity": np.asarray(porosity, float),
        "rock_heat_capacity_kj_m3k": np.asarray(rock_heat_capacity_kj_m3k, float),
    }
    for name, value in values.items():
        lowest, highest, hint = INPUT_RANGES[name]
        if (wrong := value[(value < lowest) | (value > highest)]).size:
            raise InputError(f"{name}: found {wrong[0]:g}; expected {lowest:g} to {highest:g} ({hint})")
    heat_kj_m3 = np.maximum(rock_heat_kj_m3(values), 0)
    if values["porosity"].any():  # dry rock may be hotter than liquid water can be
        for name in ("temperature_c", "reference_temperature_c"):
            if np.any(values[name] > water.HOTTEST_C):
                found = np.nanmax(values[name])
                raise InputError(f"{name}: found {found:g}; liquid water's properties end at {water.HOTTEST_C:g} C")
        heat_kj_m3 = heat_kj_m3 + pore_heat_kj_m3(values, values["reference_temperature_c"])[0]
    return volume_m3(values) * heat_kj_m3


def efficiency(values: Values) -> np.ndarray:
    """Electricity over recovered heat: as given, from exergy or from enthalpy.

    These are Equations 2, 3 with 4, and 6 of Holmes and Dirkzwager (2025).
    """
    if "conversion_efficiency" in values:
        return values["conversion_efficiency"]
    hot = water.saturated(values["temperature_c"])
    if "utilization_efficiency" not in values:
        return efficiency_from_enthalpy(hot.liquid_enthalpy_kj_kg)
    final_c = values["rejection_temperature_c"]
    final = water.saturated(final_c)
    drops = (
        hot.liquid_enthalpy_kj_kg - final.liquid_enthalpy_kj_kg,
        hot.liquid_entropy_kj_kgk - final.liquid_entropy_kj_kgk,
    )
    return values["utilization_efficiency"] * exergy_share(*drops, final_c)


def volumetric_yield(values: Values, *, liquid_from_reference: bool = False) -> Yield:
    """The electric power that a reservoir's stored heat can sustain, by the volumetric method.

    power = efficiency x recovery factor x heat in place / (capacity factor x life)

    It takes numbers or arrays as they are. `assess` checks the inputs, fills in defaults and draws distributions.

    Parameters
    ----------
    values : mapping
        Numbers or arrays, by the names of `Reservoir`'s inputs, which carry their units. What is given decides the
        variant. It needs `volume_km3` (or `area_km2` and `thickness_m`), `temperature_c`, `reference_temperature_c`,
        `rock_heat_capacity_kj_m3k` (or `rock_density_kg_m3` and `rock_specific_heat_kj_kgk`), `recovery_factor`,
        `capacity_factor` and `life_years`. Water counts with `porosity`, and steam with `water_saturation` too. The
        efficiency is `conversion_efficiency`, or `utilization_efficiency` times `exergy_share`, or else
        `efficiency_from_enthalpy`. Exergy and the water's heat are counted from `rejection_temperature_c`.
    liquid_from_reference : bool
        Whether to count the water's heat from the reference temperature instead, as the rock's is.

    Returns
    -------
    Yield
        A named tuple of `power_mwe`, `rock_heat_kj`, `water_heat_kj`, `steam_heat_kj`, `recoverable_heat_kj`, and
        `cold`, which is 1 where the reservoir is no hotter than the reference temperature and yields nothing.

    References
    ----------
    Muffler and Cataldi (1978), "Methods for regional assessment of geothermal resources",
    https://doi.org/10.1016/0375-6505(78)90002-0.

    Holmes and Dirkzwager (2025), "Value Distribution Strategies for Hydrothermal and EGS Resource Estimation in
    Geothermal Exploration", Equations 1 to 6.

    Examples
    --------
    >>> from geodist.reserves import volumetric_yield
    >>> rock = dict(volume_km3=4, temperature_c=200, reference_temperature_c=100, rock_heat_capacity_kj_m3k=2700)
    >>> plant = dict(recovery_factor=0.1, conversion_efficiency=0.12, capacity_factor=0.95, life_years=30)
    >>> round(float(volumetric_yield(rock | plant).power_mwe), 1)
    14.4
    """
    values = aligned(values)
    cold = np.less_equal(values["temperature_c"], values["reference_temperature_c"])
    volume = np.where(cold, 0, volume_m3(values))
    rock = volume * rock_heat_kj_m3(values)
    liquid = steam = np.zeros_like(rock)
    if "porosity" in values:
        start_c = values["reference_temperature_c" if liquid_from_reference else "rejection_temperature_c"]
        liquid, steam = (volume * part for part in pore_heat_kj_m3(values, start_c))
    recoverable = values["recovery_factor"] * (rock + liquid + steam)
    seconds = values["capacity_factor"] * values["life_years"] * SECONDS_PER_YEAR
    return Yield(
        power_mwe=recoverable * efficiency(values) / seconds / KW_PER_MW,
        rock_heat_kj=rock,
        water_heat_kj=liquid,
        steam_heat_kj=steam,
        recoverable_heat_kj=recoverable,
        cold=cold.astype(float),
    )
