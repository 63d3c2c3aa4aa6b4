"""The heat and the costs of a geothermal heating plant, for both of the stage's methods.

Each function is plain arithmetic, so `supply` calls it on arrays and `pooling` compiles it into its kernels. `terms`
holds the settings' schedules by name. The equations are those of Gleason and others (2017), sections 2.5.2 and 2.6.2.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from geodist.checks.series import by_label
from geodist.finance.levelizing import yearly_cost_usd
from geodist.physics.constants import ROCK_HEAT_CAPACITY_MWH_KM3K, WATER_SPECIFIC_HEAT_KJ_KGK

REFERENCE_C = 25.0
"""The temperature above which a resource's heat is counted."""
_WATER_MJ_KGK = WATER_SPECIFIC_HEAT_KJ_KGK / 1000
_EGS_INTERVAL_KM = 0.5
_ROCK_MWH_KM2K = _EGS_INTERVAL_KM * ROCK_HEAT_CAPACITY_MWH_KM3K


class Plant(NamedTuple):
    """The quantities that are paid for. The two methods differ in how they find these, and not in their prices."""

    drilling_usd: Any
    exploration_usd: Any
    stimulation_usd: Any
    wellhead_mw: Any
    boiler_mw: Any
    pipe_km: Any
    reservoir_pumping_mwh: Any
    network_pumping_mwh: Any
    gas_mwh: Any


class PlantCosts(NamedTuple):
    """The CAPITAL_PARTS in dollars, and then the running costs in dollars a year."""

    drilling: Any
    exploration: Any
    stimulation: Any
    plant: Any
    boilers: Any
    network: Any
    plant_om: Any
    wellfield_om: Any
    reservoir_pumping: Any
    network_pumping: Any
    boiler_fuel: Any


CAPITAL_PARTS = ("drilling", "exploration", "stimulation", "plant", "boilers", "network")


@by_label
def egs_heat_mwh(area_km2: Any, recovery_factor: Any, cooling_k: Any) -> Any:
    """The heat that an EGS recovers over its life from a layer of rock 500 m thick.

    Q = rho c A h r dT, with rho c = 2.6 J/cm3-K and h = 500 m (dGeo's Equation 15).

    Parameters
    ----------
    area_km2 : float or array
        The land whose heat is drained, in km2. dGeo gives a wellset 3 km2.
    recovery_factor : float or array
        The share of the rock's heat that is recovered. dGeo takes 0.02.
    cooling_k : float or array
        The rock's temperature less that at which the water is returned, in K. dGeo counts down to 25 degC.

    Returns
    -------
    float or array
        Heat at the wellhead, in MWh.

    References
    ----------
    Gleason and others (2017), "The Distributed Geothermal Market Demand Model (dGeo): Documentation",
    NREL/TP-6A20-67388.

    Examples
    --------
    >>> from geodist.district_heat import egs_heat_mwh
    >>> round(egs_heat_mwh(area_km2=3, recovery_factor=0.02, cooling_k=105 - 25))
    1733333
    """
    return _ROCK_MWH_KM2K * area_km2 * recovery_factor * cooling_k


def carried_mw(flow_l_s: Any, cooling_k: Any) -> Any:
    """The heat that a flow of water gives up: m c dT, at a kilogram to the litre."""
    return flow_l_s * _WATER_MJ_KGK * cooling_k


def drilling_usd(wellsets: Any, well_usd: Any, wells_per_wellset: Any, terms: Any) -> Any:
    """The cost of each wellset's producer, and of its share of the injectors."""
    wells = 1 + (wells_per_wellset - 1) / terms["producers_per_injector"]
    return wellsets * well_usd * (1 - terms["drilling_cost_reduction"]) * wells


def reservoir_pump_mw(wellsets: Any, flow_l_s: Any, impedance_mpa_s_l: Any, terms: Any) -> Any:
    """Flow x pressure drop / efficiency (dGeo's Equations 22 to 24). L/s x MPa is kW.

    Half the impedance is taken to be the injector's, whose flow rises with the producers that share it.
    """
    hydraulic_kw = wellsets * flow_l_s**2 * impedance_mpa_s_l * (1 + terms["producers_per_injector"]) / 2
    return hydraulic_kw / 1000 / terms["reservoir_pump_efficiency"]


def boiler_mw(peak_mw: Any, last_output_share: Any, terms: Any) -> Any:
    """The part of the peak that the wells do not meet in their last year."""
    return peak_mw - (1 - terms["boiler_peak_share"]) * peak_mw * last_output_share


def boiler_gas_mwh(heat_mwh: Any, from_wells_mwh: Any, terms: Any) -> Any:
    """The gas that is burnt for the heat that the wells do not give."""
    return (heat_mwh - from_wells_mwh) / terms["boiler_efficiency"]


def plant_costs(plant: Plant, terms: Any) -> PlantCosts:
    """Each quantity at its price."""
    plant_usd = 1000 * plant.wellhead_mw * terms["plant_usd_kw"]
    boilers_usd = 1000 * plant.boiler_mw * terms["boiler_usd_kw"]
    labor_usd = 1000 * plant.wellhead_mw * terms["labor_usd_kw_yr"]
    return PlantCosts(
        drilling=plant.drilling_usd,
        exploration=plant.exploration_usd,
        stimulation=plant.stimulation_usd,
        plant=plant_usd,
        boilers=boilers_usd,
        network=1000 * plant.pipe_km * terms["pipe_usd_m"],
        plant_om=labor_usd + (plant_usd + boilers_usd) * terms["plant_om_share"],
        wellfield_om=plant.drilling_usd * terms["wellfield_om_share"],
        reservoir_pumping=plant.reservoir_pumping_mwh * terms["electricity_usd_mwh"],
        network_pumping=plant.network_pumping_mwh * terms["electricity_usd_mwh"],
        boiler_fuel=plant.gas_mwh * terms["gas_usd_mwh"],
    )


def yearly_parts_usd(costs: Mapping[str, Any], charge_rate: Any) -> dict[str, Any]:
    """Each part of PlantCosts in dollars a year: the charge on capital, or the running cost itself."""
    return {
        name: yearly_cost_usd(costs[name], charge_rate, 0) if name in CAPITAL_PARTS else costs[name]
        for name in PlantCosts._fields
    }
