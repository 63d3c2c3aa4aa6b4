"""The default table of simulations: an engineering estimate, because ORNL's runs for dGeo are not public.

Every constant here is a round, typical value, chosen before any comparison with ORNL's draft.
"""

import numpy as np
import pandas as pd

from geodist.agents.tables import CONDUCTIVITY_CLASSES, NONE
from geodist.units import HOURS_PER_YEAR, KELVIN_AT_ZERO_C

_WATTS_PER_TON, _FEET_PER_METRE, _W_MK_PER_BTU_HFTF = 3517.0, 3.2808, 1.7307
_INDOORS_HEATING_C, _INDOORS_COOLING_C, _DEGREE_DAY_BASE_C = 21.0, 24.0, 18.3
# For each ft2 of floor: conductance in W/K, and sun, people and appliances at the cooling peak in W.
_BUILDINGS = pd.DataFrame({"sector": ["residential", "commercial"], "conductance": [0.16, 0.18], "gains": [3.5, 6.0]})
_HEATING_PEAK_MET = 0.75
_SHARE_OF_CARNOT = 0.42
_GROUND_J_M3K, _BOREHOLE_RADIUS_M, _BOREHOLE_MK_W = 2.3e6, 0.075, 0.12
_PEAK_MONTH_LOAD_FACTOR = 0.35
_HOTTEST_FLUID_C, _COLDEST_FLUID_C = 32.5, -2.0


def seasonal_cops(ground_c: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Heating and cooling, pumps included: a fixed share of Carnot's limit between the coil and the loop.

    Heating condenses at 42 degC and evaporates 8 K below the ground; cooling evaporates at 7 degC and condenses 13 K
    above it.
    """
    heating = _SHARE_OF_CARNOT * (42 + KELVIN_AT_ZERO_C) / (42 - (ground_c - 8))
    cooling = _SHARE_OF_CARNOT * (7 + KELVIN_AT_ZERO_C) / np.maximum(ground_c + 13 - 7, 15)
    return heating, cooling


def borehole_m(
    peak_w: pd.Series, yearly_mean_w: pd.Series, conductivity_w_mk: pd.Series, allowed_k: pd.Series
) -> pd.Series:
    """L = (q_year R_year + q_peak (R_b + PLF R_month + R_hours)) / dT, for pulses of ten years, a month and six hours.

    Kavanaugh and Rafferty, "Geothermal Heating and Cooling" (2014), with the infinite line source for the ground:
    R(t) = (ln(4 a t / r^2) - 0.5772) / (4 pi k). Neighbouring boreholes are ignored.
    """
    diffusivity = conductivity_w_mk / _GROUND_J_M3K
    hours, month, decade = (
        (np.log(4 * diffusivity * 3600 * span / _BOREHOLE_RADIUS_M**2) - np.euler_gamma)
        / (4 * np.pi * conductivity_w_mk)
        for span in (6, 730, 10 * HOURS_PER_YEAR)
    )
    at_peak = _BOREHOLE_MK_W + _PEAK_MONTH_LOAD_FACTOR * (month - hours) + hours
    return (yearly_mean_w * (decade - month) + peak_w * at_peak) / allowed_k


def sizes(climates: pd.DataFrame) -> pd.DataFrame:
    """Capacity, loop length and both coefficients of performance, by sector, zone and conductivity."""
    classes = {f"conductivity_{name}_btu_hftf": name for name in CONDUCTIVITY_CLASSES}
    rows = climates.rename(columns=classes).melt(
        [name for name in climates if name not in classes], var_name="conductivity_class"
    )
    rows = _BUILDINGS.merge(rows, how="cross")
    heating_cop, cooling_cop = seasonal_cops(rows["ground_c"])
    heating_w = rows["conductance"] * (_INDOORS_HEATING_C - rows["heating_design_c"])
    cooling_w = rows["conductance"] * (rows["cooling_design_c"] - _INDOORS_COOLING_C) + rows["gains"]
    capacity_tons = np.maximum(cooling_w, _HEATING_PEAK_MET * heating_w) / _WATTS_PER_TON

    # The degree-day method: the load is in proportion to the distance from the base temperature.
    heating_hours = rows["heating_degree_days"] / 1.8 * 24 / (_DEGREE_DAY_BASE_C - rows["heating_design_c"])
    cooling_hours = rows["cooling_degree_days"] / 1.8 * 24 / (rows["cooling_design_c"] - _DEGREE_DAY_BASE_C)
    extracted_w, rejected_w = heating_w * (1 - 1 / heating_cop), cooling_w * (1 + 1 / cooling_cop)
    net_rejected_w = (rejected_w * cooling_hours - extracted_w * heating_hours) / HOURS_PER_YEAR
    conductivity = rows["value"] * _W_MK_PER_BTU_HFTF
    for_cooling = borehole_m(rejected_w, net_rejected_w, conductivity, _HOTTEST_FLUID_C - rows["ground_c"])
    for_heating = borehole_m(
        _HEATING_PEAK_MET * extracted_w, -net_rejected_w, conductivity, rows["ground_c"] - _COLDEST_FLUID_C
    )
    return rows[["sector", "climate_zone", "conductivity_class"]].assign(
        capacity_tons_ft2=capacity_tons,
        loop_ft_ton=np.maximum(for_cooling, for_heating) * _FEET_PER_METRE / capacity_tons,
        heating_cop=heating_cop,
        cooling_cop=cooling_cop,
    )


def estimated_simulations(climates: pd.DataFrame, equipment: pd.DataFrame) -> pd.DataFrame:
    """A row for each size and each pair of heating and cooling equipment, save a building with neither."""
    rows = sizes(climates)
    for use in ("space_heat", "space_cool"):
        kinds = equipment.loc[equipment["end_use"] == use, ["sector", "equipment", "efficiency"]]
        kinds = pd.concat([kinds, _BUILDINGS[["sector"]].assign(equipment=NONE, efficiency=0.0)])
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
