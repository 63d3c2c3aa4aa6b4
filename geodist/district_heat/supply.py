"""What a wellset yields and what its heat costs, by dGeo's method. All arguments broadcast.

Gleason and others (2017), sections 2.5.2 and 2.6.2.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from geodist import finance
from geodist.checks.series import by_label
from geodist.costs.wells import dgeo_well_cost_usd
from geodist.district_heat import equations
from geodist.district_heat.equations import REFERENCE_C
from geodist.physics.constants import GRAVITY_M_S2, HOURS_PER_YEAR, WATER_DENSITY_KG_M3

_MWH_PER_KW = HOURS_PER_YEAR / 1000
_WATER_N_M3 = WATER_DENSITY_KG_M3 * GRAVITY_M_S2
_MOST_PIPE_KM_KM2 = 7.5
_PIPE_PER_ROAD = 0.75

Inputs = Mapping[str, Any]
"""The settings' schedules by name, with what `assembly.state_inputs` adds, `electricity_usd_mwh` and `gas_usd_mwh`."""


class Site(NamedTuple):
    """One resource in one tract."""

    is_egs: np.ndarray
    depth_m: np.ndarray
    temperature_c: np.ndarray
    area_km2: np.ndarray
    wells: np.ndarray
    well_mwh: np.ndarray


class Load(NamedTuple):
    """Of the site's tract."""

    demand_mwh: np.ndarray
    load_factor: np.ndarray
    well_share: np.ndarray
    """Of the yearly energy; boilers supply the rest."""
    network_km: np.ndarray


class Wellsets(NamedTuple):
    whole: np.ndarray
    """How many whole ones."""
    well_mwt: np.ndarray
    flow_l_s: np.ndarray
    technical_mwt: np.ndarray
    """The site's heat of use, over a plant's life (dGeo's Equation 16), with parts of a wellset too."""


@by_label
def network_km(land_km2: np.ndarray, road_km: np.ndarray) -> np.ndarray:
    """The length of pipe that a heating network needs in order to serve a whole area.

    L = min(7.5 km for each km2 of land, 75 % of the roads). dGeo's Equation 21 prints "Max", against its own prose.

    Parameters
    ----------
    land_km2 : float or array
        The area's land, in km2.
    road_km : float or array
        The length of its roads, in km.

    Returns
    -------
    float or array
        The network's length, in km.

    References
    ----------
    Gleason and others (2017), "The Distributed Geothermal Market Demand Model (dGeo): Documentation",
    NREL/TP-6A20-67388.

    Examples
    --------
    >>> from geodist.district_heat import network_km
    >>> network_km(land_km2=4, road_km=20).item()
    15.0
    """
    return np.minimum(_MOST_PIPE_KM_KM2 * land_km2, _PIPE_PER_ROAD * road_km)


def _nominal_wacc(inputs: Inputs) -> Any:
    return finance.nominal_wacc(
        inputs["debt_share"], inputs["interest_rate"], inputs["equity_rate"], inputs["tax_rate"]
    )


def real_wacc(inputs: Inputs) -> Any:
    return finance.real_rate(_nominal_wacc(inputs), inputs["inflation_rate"])


def fixed_charge_rate(inputs: Inputs, depreciation: tuple[float, ...], spending: tuple[float, ...]) -> float:
    """CRF x project finance factor x construction finance factor, for one year's inputs.

    NREL, Annual Technology Baseline.
    """
    tax_rate, nominal = inputs["tax_rate"], _nominal_wacc(inputs)
    recovery = finance.capital_recovery_factor(real_wacc(inputs), inputs["life_years"])
    construction = inputs["construction_finance_factor"]
    if np.isnan(construction):
        construction = finance.construction_finance_factor(tax_rate, spending, inputs["construction_interest_rate"])
    return float(recovery * finance.project_finance_factor(tax_rate, depreciation, nominal) * construction)


def after_credit_share(inputs: Inputs, depreciation: tuple[float, ...]) -> float:
    """The project finance factor with the tax credit, over that without it. It is never below 0."""
    tax_rate, nominal = inputs["tax_rate"], _nominal_wacc(inputs)
    with_credit, without = (
        finance.project_finance_factor(tax_rate, depreciation, nominal, credit) for credit in (inputs["tax_credit"], 0)
    )
    return max(with_credit / without, 0)


def wellset_count(site: Site, inputs: Inputs) -> np.ndarray:
    """For EGS, area / land per wellset (dGeo's Equation 14), which need not be whole."""
    return np.where(site.is_egs, site.area_km2 / inputs["egs_wellset_km2"], site.wells)


def wellsets(site: Site, inputs: Inputs) -> Wellsets:
    """An EGS wellset has rho c A h (T - 25) r of heat (dGeo's Equation 15).

    A well's output is its heat over the plant's life, and for EGS no more than its flow can carry.
    """
    cooling_k = site.temperature_c - REFERENCE_C
    egs_mwh = equations.egs_heat_mwh(inputs["egs_wellset_km2"], inputs["egs_recovery_factor"], cooling_k)
    mean_mwt = np.where(site.is_egs, egs_mwh, site.well_mwh) / (inputs["life_years"] * HOURS_PER_YEAR)
    flow_l_s = np.where(site.is_egs, inputs["egs_flow_l_s"], mean_mwt / equations.carried_mw(1, cooling_k))
    count = wellset_count(site, inputs)
    return Wellsets(
        whole=np.floor(count + 1e-9),
        well_mwt=np.minimum(mean_mwt, equations.carried_mw(flow_l_s, cooling_k)),
        flow_l_s=flow_l_s,
        technical_mwt=count * mean_mwt * inputs["end_use_efficiency"],
    )


def heat_mwh(well_mwt: np.ndarray, load: Load, inputs: Inputs) -> np.ndarray:
    """What one wellset and its boilers deliver in a year: their peak x the load factor x 8,760."""
    return (
        well_mwt
        * (inputs["end_use_efficiency"] / (1 - inputs["boiler_peak_share"]) * HOURS_PER_YEAR)
        * load.load_factor
    )


def well_energy_share(load: Load, inputs: Inputs) -> np.ndarray:
    """Over the plant's life, with drawdown."""
    return load.well_share * drawdown(inputs)[0]


def drawdown(inputs: Inputs) -> tuple[Any, Any]:
    """A well's output as a share of its first year's: the mean over its life, and in its last year."""
    loss, life = inputs["drawdown_share"], inputs["life_years"]
    mean_share = np.where(loss > 0, (1 - (1 - loss) ** life) / np.where(loss > 0, loss * life, 1), 1)
    return mean_share, (1 - loss) ** (life - 1)


def _of_resource(name: str, site: Site, inputs: Inputs) -> Any:
    """The input `egs_<name>` or `hydrothermal_<name>`, as each site is."""
    return np.where(site.is_egs, inputs[f"egs_{name}"], inputs[f"hydrothermal_{name}"])


def _pipe_km(sets: Wellsets, load: Load, inputs: Inputs) -> np.ndarray:
    """A wellset pays for the share of the tract's network that its heat would supply."""
    return load.network_km * heat_mwh(sets.well_mwt, load, inputs) / load.demand_mwh


def _network_pump_kw(flow_m3_s: np.ndarray, pipe_m: np.ndarray, inputs: Inputs) -> np.ndarray:
    """The power to overcome Darcy and Weisbach's head, f L v^2 / (2 g D) (dGeo's Equations 25 to 30)."""
    diameter_m = inputs["pipe_diameter_m"]
    velocity_m_s = flow_m3_s / (np.pi * diameter_m**2 / 4)
    head_m = pipe_m * velocity_m_s**2 * (inputs["friction_factor"] / diameter_m / (2 * GRAVITY_M_S2))
    return flow_m3_s * head_m * (_WATER_N_M3 / 1000 / inputs["network_pump_efficiency"])


def pumping_mwh(site: Site, sets: Wellsets, load: Load, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """One wellset's yearly electricity, for the reservoir and for the network."""
    reservoir_mw = equations.reservoir_pump_mw(
        1, sets.flow_l_s, _of_resource("impedance_mpa_s_l", site, inputs), inputs
    )
    well_capacity_factor = load.load_factor * load.well_share / (1 - inputs["boiler_peak_share"])
    network_kw = _network_pump_kw(sets.flow_l_s * load.load_factor / 1000, 1000 * _pipe_km(sets, load, inputs), inputs)
    return reservoir_mw * well_capacity_factor * HOURS_PER_YEAR, network_kw * load.load_factor * _MWH_PER_KW


def levelized_parts_usd(site: Site, sets: Wellsets, load: Load, inputs: Inputs) -> dict[str, np.ndarray]:
    """Each part of one wellset's yearly cost: capital x charge rate, or the running cost itself.

    Each wellset pays for its own exploration, and flows at its full rate.
    """
    delivered_mwh = heat_mwh(sets.well_mwt, load, inputs)
    peak_mw = delivered_mwh / (HOURS_PER_YEAR * load.load_factor)
    well_usd = dgeo_well_cost_usd(site.depth_m) * inputs["usd_per_2013_usd"]
    reservoir_mwh, network_mwh = pumping_mwh(site, sets, load, inputs)
    plant = equations.Plant(
        drilling_usd=equations.drilling_usd(1, well_usd, _of_resource("wells_per_wellset", site, inputs), inputs),
        exploration_usd=_of_resource("exploration_drilling_usd", site, inputs)
        + _of_resource("exploration_other_usd", site, inputs),
        stimulation_usd=np.where(site.is_egs, inputs["egs_stimulation_usd"], 0.0),
        wellhead_mw=sets.well_mwt,
        boiler_mw=equations.boiler_mw(peak_mw, drawdown(inputs)[1], inputs),
        pipe_km=_pipe_km(sets, load, inputs),
        reservoir_pumping_mwh=reservoir_mwh,
        network_pumping_mwh=network_mwh,
        gas_mwh=equations.boiler_gas_mwh(delivered_mwh, delivered_mwh * well_energy_share(load, inputs), inputs),
    )
    charge_rate = inputs["fixed_charge_rate"] * inputs["after_credit_share"]
    return equations.yearly_parts_usd(equations.plant_costs(plant, inputs)._asdict(), charge_rate)
