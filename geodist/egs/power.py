"""What the pumps take. All arguments broadcast, and pressures are in kPa.

Beckers and McCabe, "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool" (2019), after GETEM.
"""

import math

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


@inlined
def pump_depth_m(rise_kpa: Values, surplus_kpa: Values, column_kpa_m: Values) -> Values:
    """The depth at which a producer's pump must hang, so that the water does not boil as it enters."""
    return np.maximum(rise_kpa - surplus_kpa, 0.0) / column_kpa_m


def wellhead_kpa(rock_c: np.ndarray) -> np.ndarray:
    """The least pressure at a producer's head, which is above that at which the rock's water boils."""
    return 1000 * water.saturated(rock_c).pressure_mpa + _OVER_BOILING_KPA


def wellhead_surplus_kpa(design: Design, rock_c: np.ndarray) -> Values:
    """How far the design's own pressure is above the least. That takes more power, but no deeper pump."""
    return np.maximum(design.wellhead_kpa - wellhead_kpa(rock_c), 0) if design.wellhead_kpa else 0.0


def _injected_kg_s(design: Design) -> float:
    return design.producers * design.flow_kg_s * (1 + design.water_loss_share)


def _injected_kg_m3(design: Design, depth_m: np.ndarray) -> np.ndarray:
    return water.liquid(design.inflow_c, hydrostatic_mpa(depth_m)).density_kg_m3


def _fall_kpa(design: Design, depth_m: np.ndarray, density_kg_m3: np.ndarray) -> np.ndarray:
    """The pressure that the water gains down an injector: its weight, less its friction."""
    each_kg_s = _injected_kg_s(design) / design.injectors
    friction = friction_kpa_m(each_kg_s, design.injector_bore_m or design.bore_m, design.inflow_c, density_kg_m3)
    return (GRAVITY_KPA_M2_KG * density_kg_m3 - friction) * depth_m


def production_head_kpa(design: Design, depth_m: np.ndarray, rock_c: np.ndarray, surface_c: np.ndarray) -> np.ndarray:
    """What the pumps must add to a producer's water, beside the weight and friction of its column.

    With an impedance, that is the loss in the reservoir, less what the water gains on its way down.
    """
    if design.impedance_gpa_s_m3 is not None:
        in_rock = water.liquid(mean_fracture_c(rock_c, design.injection_c), hydrostatic_mpa(depth_m))
        loss_kpa = 1e6 * design.impedance_gpa_s_m3 * design.producers * design.flow_kg_s / in_rock.density_kg_m3
        return loss_kpa - _fall_kpa(design, depth_m, _injected_kg_m3(design, depth_m))
    undisturbed_kpa = design.reservoir_kpa or reservoir_kpa(depth_m, rock_c, surface_c)
    drawdown_kpa = 100 * design.flow_kg_s / design.productivity_kg_s_bar
    return np.maximum(wellhead_kpa(rock_c), design.wellhead_kpa) - undisturbed_kpa + drawdown_kpa


def loop_mw_kpa(design: Design, depth_m: np.ndarray) -> Values:
    """The power for each kPa of the pumps at the surface, which drive the loop if it has an impedance."""
    if design.impedance_gpa_s_m3 is None:
        return 0.0
    return pump_mw(1.0, _injected_kg_s(design), _injected_kg_m3(design, depth_m), design.pump_efficiency)


def production_pumping(
    design: Design, depth_m: np.ndarray, head_kpa: np.ndarray, rising_c: np.ndarray, surplus_kpa: Values = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The MW that lifts all the producers' water, and the pumps' setting depth. `rising_c` is its mean temperature."""
    density = water.liquid(rising_c, hydrostatic_mpa(depth_m)).density_kg_m3
    column_kpa_m = lift_kpa_m(design.flow_kg_s, design.bore_m, rising_c, density)
    rise_kpa = pump_rise_kpa(head_kpa, column_kpa_m, depth_m)
    if design.impedance_gpa_s_m3 is not None:
        return rise_kpa * loop_mw_kpa(design, depth_m), np.zeros(rise_kpa.shape)
    all_mw = pump_mw(rise_kpa, design.producers * design.flow_kg_s, density, design.pump_efficiency)
    return all_mw, pump_depth_m(rise_kpa, surplus_kpa, column_kpa_m)


def injection_pump_mw(design: Design, depth_m: np.ndarray, rock_c: np.ndarray, surface_c: np.ndarray) -> np.ndarray:
    """The power that drives the water down all the injectors, from the pressure at which it leaves the plant.

    With an impedance it is 0, since `production_pumping` counts the whole loop.
    """
    if design.impedance_gpa_s_m3 is not None:
        return np.zeros(np.shape(depth_m))
    density = _injected_kg_m3(design, depth_m)
    undisturbed_kpa = design.reservoir_kpa or reservoir_kpa(depth_m, rock_c, surface_c)
    overpressure_kpa = 100 * _injected_kg_s(design) / design.injectors / design.injectivity_kg_s_bar
    needed_kpa = undisturbed_kpa + overpressure_kpa - _fall_kpa(design, depth_m, density)
    outlet_kpa = design.plant_outlet_kpa or np.maximum(wellhead_kpa(rock_c), design.wellhead_kpa) - _PLANT_DROP_KPA
    return pump_mw(np.maximum(needed_kpa - outlet_kpa, 0), _injected_kg_s(design), density, design.pump_efficiency)
