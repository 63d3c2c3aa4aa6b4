"""Properties of water by IAPWS-95 (Wagner and Pruss, 2002), interpolated in tables built from CoolProp.

They are within 0.05 % of CoolProp and thousands of times faster. The tables stop short of the critical point, 374 degC.
"""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodist.bundled import TABLES, read_parquet
from geodist.physics.series import aligned

HOTTEST_C = 370.0
HIGHEST_PRESSURE_MPA = 150.0
SATURATED_STEP_C = 0.25
COMPRESSED_TEMPERATURES_C = np.concatenate([np.arange(0, 340, 2.0), np.arange(340, HOTTEST_C + 0.1, 0.5)])
# Close together near saturation, where hot water is most compressible.
EXCESS_PRESSURES_MPA = np.geomspace(0.1, HIGHEST_PRESSURE_MPA + 0.1, 81) - 0.1


class Saturated(NamedTuple):
    pressure_mpa: np.ndarray
    liquid_enthalpy_kj_kg: np.ndarray
    liquid_entropy_kj_kgk: np.ndarray
    liquid_density_kg_m3: np.ndarray
    steam_enthalpy_kj_kg: np.ndarray
    steam_density_kg_m3: np.ndarray


class Liquid(NamedTuple):
    enthalpy_kj_kg: np.ndarray
    entropy_kj_kgk: np.ndarray
    density_kg_m3: np.ndarray


@functools.cache
def saturated_table() -> Saturated:
    """Each property at every multiple of SATURATED_STEP_C from 0 to HOTTEST_C."""
    table = pd.read_csv(TABLES / "water_saturated.csv")
    return Saturated(*(table[name].to_numpy() for name in Saturated._fields))


def saturated(temperature_c: ArrayLike) -> Saturated:
    """The properties of water and of steam at the boiling point.

    Parameters
    ----------
    temperature_c : array_like
        From 0 to 370 degC. Any other gives NaN.

    Returns
    -------
    Saturated
        `pressure_mpa`, `liquid_enthalpy_kj_kg`, `liquid_entropy_kj_kgk`, `liquid_density_kg_m3`,
        `steam_enthalpy_kj_kg` and `steam_density_kg_m3`.

    References
    ----------
    Wagner and Pruss (2002), "The IAPWS Formulation 1995 for the Thermodynamic Properties of Ordinary Water Substance
    for General and Scientific Use". https://doi.org/10.1063/1.1461829

    Examples
    --------
    >>> from geodist.physics import saturated
    >>> boiling = saturated(100)
    >>> boiling.pressure_mpa.round(3).item(), boiling.liquid_enthalpy_kj_kg.round().item()
    (0.101, 419.0)
    """
    table = saturated_table()
    steps = np.arange(len(table.pressure_mpa)) * SATURATED_STEP_C
    wanted = np.asarray(temperature_c, float)
    return Saturated(*(np.interp(wanted, steps, column, np.nan, np.nan) for column in table))


def liquid(temperature_c: ArrayLike, pressure_mpa: ArrayLike) -> Liquid:
    """The properties of liquid water under pressure. Where it would boil, they are those of the boiling liquid.

    Parameters
    ----------
    temperature_c : array_like
        From 0 to 370 degC. Any other gives NaN.
    pressure_mpa : array_like
        The absolute pressure, in MPa. More than 150 MPa above boiling gives NaN.

    Returns
    -------
    Liquid
        `enthalpy_kj_kg`, `entropy_kj_kgk` and `density_kg_m3`.

    References
    ----------
    Wagner and Pruss (2002), "The IAPWS Formulation 1995 for the Thermodynamic Properties of Ordinary Water Substance
    for General and Scientific Use". https://doi.org/10.1063/1.1461829

    Examples
    --------
    >>> from geodist.physics import liquid
    >>> liquid(temperature_c=200, pressure_mpa=20).density_kg_m3.round().item()
    878.0
    """
    pressure_mpa = aligned({"temperature_c": temperature_c, "pressure_mpa": pressure_mpa})["pressure_mpa"]
    excess_mpa = np.maximum(np.asarray(pressure_mpa) - saturated(temperature_c).pressure_mpa, 0)
    found = _compressed_table()(tuple(np.broadcast_arrays(np.asarray(temperature_c, float), excess_mpa)))
    return Liquid(*np.moveaxis(found, -1, 0))


def specific_heat_kj_kgk(temperature_c: ArrayLike, pressure_mpa: ArrayLike) -> np.ndarray:
    """The specific heat of liquid water at constant pressure, as the slope of its enthalpy over 4 K.

    Parameters
    ----------
    temperature_c : array_like
        From 2 to 368 degC. Any other gives NaN.
    pressure_mpa : array_like
        The absolute pressure, in MPa.

    Returns
    -------
    numpy.ndarray
        In kJ/kg-K.

    References
    ----------
    Wagner and Pruss (2002), "The IAPWS Formulation 1995 for the Thermodynamic Properties of Ordinary Water Substance
    for General and Scientific Use". https://doi.org/10.1063/1.1461829

    Examples
    --------
    >>> from geodist.physics import specific_heat_kj_kgk
    >>> specific_heat_kj_kgk(temperature_c=25, pressure_mpa=0.1).round(2).item()
    4.18
    """
    warmer = liquid(np.add(temperature_c, 2), pressure_mpa).enthalpy_kj_kg
    cooler = liquid(np.subtract(temperature_c, 2), pressure_mpa).enthalpy_kj_kg
    return (warmer - cooler) / 4


@functools.cache
def _compressed_table() -> "functools.partial[np.ndarray]":
    from scipy.interpolate import interpn

    axes = (COMPRESSED_TEMPERATURES_C, EXCESS_PRESSURES_MPA)
    table = read_parquet("water_compressed.parquet")[list(Liquid._fields)]
    return functools.partial(interpn, axes, table.to_numpy(float).reshape(*map(len, axes), -1), bounds_error=False)
