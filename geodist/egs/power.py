"""What the pumps take. All arguments broadcast, and pressures are in kPa.

Beckers and McCabe, "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool" (2019), after GETEM.
"""

import math
from typing import NamedTuple

import numpy as np

from geodist.egs.design import Design
from geodist.egs.heat import Values, mean_fracture_c
from geodist.numerics.compiled import inlined
from geodist.physics import water
from geodist.physics.constants import GRAVITY_M_S2

DEEPEST_PUMP_M = 600.0
GRAVITY_KPA_M2_KG = GRAVITY_M_S2 / 1000
_COMPRESSIBILITY_PER_KPA = 4.64e-7
_OVER_BOILING_KPA = 344.7
_PLANT_DROP_KPA = 68.95
_ROUGHNESS_M = 1e-4
_LN_10 = math.log(10)


def hydrostatic_mpa(depth_m: np.ndarray) -> np.ndarray:
    """The pressure at which water's properties are taken."""
    return 9.807e-3 * depth_m


def reservoir_kpa(depth_m: np.ndarray, rock_c: np.ndarray, surface_c: np.ndarray) -> np.ndarray:
    """The reservoir's pressure, under a column of water that is compressed, and that expands as it warms."""
    density = water.liquid(surface_c, hydrostatic_mpa(depth_m)).density_kg_m3
    column_m = depth_m * (1 - 2.9225e-5 * rock_c**0.552 * (rock_c - surface_c) / 2)
    return np.expm1(GRAVITY_KPA_M2_KG * _COMPRESSIBILITY_PER_KPA * density * column_m) / _COMPRESSIBILITY_PER_KPA


@inlined
def log_viscosity(water_c: Values) -> Values:
    """The natural logarithm of water's viscosity in Pa-s, by Vogel's equation: 2.414e-5 x 10^(247.8 / (T - 140 K))."""
    return math.log(2.414e-5) + _LN_10 * 247.8 / (water_c + 133.15)


@inlined
def swamee_jain_factor(log_reynolds: Values, relative_roughness: float) -> Values:
    """Darcy's friction factor, 0.25 / log10(e / 3.7 + 5.74 / Re^0.9)^2. Taking ln(Re) saves the kernel two powers.

    Swamee and Jain (1976), "Explicit equations for pipe-flow problems".
    """
    return 0.25 * _LN_10**2 / np.log(relative_roughness / 3.7 + 5.74 * np.exp(-0.9 * log_reynolds)) ** 2


@inlined
def friction_kpa_m(flow_kg_s: float, bore_m: float, water_c: Values, density_kg_m3: Values) -> Values:
    """The pressure that is lost in a metre of well, by Darcy and Weisbach: f G^2 / (2 rho d), with G in kg/s-m2."""
    flux_kg_s_m2 = flow_kg_s / (np.pi * bore_m**2 / 4)
    log_reynolds = np.log(flux_kg_s_m2 * bore_m) - log_viscosity(water_c)
    factor = swamee_jain_factor(log_reynolds, _ROUGHNESS_M / bore_m)
    return factor * (flux_kg_s_m2**2 / (2000 * bore_m)) / density_kg_m3


@inlined
def lift_kpa_m(flow_kg_s: float, bore_m: float, water_c: Values, density_kg_m3: Values) -> Values:
    """The weight and the friction of a metre of rising water."""
    return GRAVITY_KPA_M2_KG * density_kg_m3 + friction_kpa_m(flow_kg_s, bore_m, water_c, density_kg_m3)


@inlined
def pump_rise_kpa(head_kpa: Values, column_kpa_m: Values, depth_m: Values) -> Values:
    """The pressure that a producer's pump adds. It is 0 in a well that flows by itself."""
    return np.maximum(head_kpa + column_kpa_m * depth_m, 0.0)


@inlined
def pump_mw(rise_kpa: Values, flow_kg_s: Values, density_kg_m3: Values, efficiency: float) -> Values:
    """The power of pumping: the rise in pressure times the flow's volume, over the efficiency."""
    return rise_kpa * flow_kg_s / (1000 * efficiency * density_kg_m3)


class Pumping(NamedTuple):
    """What the pumps' work depends on, and that does not change with time."""

    head_kpa: np.ndarray
    """What the pumps must add to the producers' water, beside the weight and friction of its column."""
    surplus_kpa: np.ndarray
    """The part of that head which only raises the wellhead's pressure, and so needs no deeper pump."""
    injection_pump_mw: np.ndarray
    loop_mw_kpa: np.ndarray
    """With an impedance, the power of the pumps at the surface for each kPa that they add. Otherwise it is 0."""


def pumping(design: Design, depth_m: np.ndarray, rock_c: np.ndarray, surface_c: np.ndarray) -> Pumping:
    """With indices, each set of wells has pumps that work against the reservoir's pressure.

    With an impedance, one set drives the loop. It adds the loss in the reservoir and the friction in both wells, less
    the weight by which the cold column outweighs the hot one.
    """
    pressure_mpa = hydrostatic_mpa(depth_m)
    produced_kg_s = design.producers * design.flow_kg_s
    injected_kg_s = produced_kg_s * (1 + design.water_loss_share)
    each_kg_s = injected_kg_s / design.injectors
    density = water.liquid(design.inflow_c, pressure_mpa).density_kg_m3
    friction = friction_kpa_m(each_kg_s, design.injector_bore_m or design.bore_m, design.inflow_c, density)
    fall_kpa = (GRAVITY_KPA_M2_KG * density - friction) * depth_m
    none = np.zeros(np.shape(fall_kpa))
    if design.impedance_gpa_s_m3 is not None:
        flow_m3_s = (
            produced_kg_s / water.liquid(mean_fracture_c(rock_c, design.injection_c), pressure_mpa).density_kg_m3
        )
        return Pumping(
            head_kpa=1e6 * design.impedance_gpa_s_m3 * flow_m3_s - fall_kpa,
            surplus_kpa=none,
            injection_pump_mw=none,
            loop_mw_kpa=pump_mw(1.0, injected_kg_s, density, design.pump_efficiency),
        )
    undisturbed_kpa = design.reservoir_kpa or reservoir_kpa(depth_m, rock_c, surface_c)
    least_kpa = 1000 * water.saturated(rock_c).pressure_mpa + _OVER_BOILING_KPA
    wellhead_kpa = np.maximum(least_kpa, design.wellhead_kpa)
    needed_kpa = undisturbed_kpa + 100 * each_kg_s / design.injectivity_kg_s_bar - fall_kpa
    rise_kpa = np.maximum(needed_kpa - (design.plant_outlet_kpa or wellhead_kpa - _PLANT_DROP_KPA), 0)
    return Pumping(
        head_kpa=wellhead_kpa - undisturbed_kpa + 100 * design.flow_kg_s / design.productivity_kg_s_bar,
        surplus_kpa=wellhead_kpa - least_kpa,
        injection_pump_mw=pump_mw(rise_kpa, injected_kg_s, density, design.pump_efficiency),
        loop_mw_kpa=none,
    )


@inlined
def pump_depth_m(rise_kpa: Values, surplus_kpa: Values, column_kpa_m: Values) -> Values:
    """The depth at which a producer's pump must hang, so that the water does not boil as it enters."""
    return np.maximum(rise_kpa - surplus_kpa, 0.0) / column_kpa_m


def production_pumping(
    design: Design, depth_m: np.ndarray, pumps: Pumping, rising_c: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The MW that lifts all the producers' water, and the pumps' setting depth. `rising_c` is its mean temperature."""
    density = water.liquid(rising_c, hydrostatic_mpa(depth_m)).density_kg_m3
    column_kpa_m = lift_kpa_m(design.flow_kg_s, design.bore_m, rising_c, density)
    rise_kpa = pump_rise_kpa(pumps.head_kpa, column_kpa_m, depth_m)
    if design.impedance_gpa_s_m3 is not None:
        return rise_kpa * pumps.loop_mw_kpa, np.zeros(rise_kpa.shape)
    all_mw = pump_mw(rise_kpa, design.producers * design.flow_kg_s, density, design.pump_efficiency)
    return all_mw, pump_depth_m(rise_kpa, pumps.surplus_kpa, column_kpa_m)
