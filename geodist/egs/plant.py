"""An EGS plant through its life, and its costs. Sites are along the first axis, and time along the last.

The equations are those of GEOPHIRES-X 3.15: Beckers and McCabe, "GEOPHIRES v2.0: updated geothermal techno-economic
simulation tool" (2019).
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from geodist import finance
from geodist.costs import binary, field, record, wells
from geodist.egs import heat, power
from geodist.egs.design import Design, FieldLayout
from geodist.physics import water
from geodist.physics.constants import HOURS_PER_YEAR, SECONDS_PER_YEAR

_CONTINGENCY = 1 + field.CONTINGENCY_SHARE
_DRILLING_INDIRECT = 1 + field.DRILLING_INDIRECT_SHARE
_MARKUP = (1 + field.INDIRECT_SHARE) * _CONTINGENCY


class PlantHistory(NamedTuple):
    """Each site's temperatures and power at each step of time."""

    outflow_c: np.ndarray
    """From the fractures."""
    produced_c: np.ndarray
    gross_mw: np.ndarray
    production_pump_mw: np.ndarray
    """With an impedance, it is that of the pumps at the surface that drive the whole loop."""
    injection_pump_mw: np.ndarray
    pump_depth_m: np.ndarray
    redrills: np.ndarray
    """By site. Unless the design has `whole_redrills`, the last counts by the share of it that is used."""

    @property
    def net_mw(self) -> np.ndarray:
        return self.gross_mw - self.production_pump_mw - self.injection_pump_mw


def water_j_kgk(design: Design, depth_m: np.ndarray, rock_c: np.ndarray) -> np.ndarray:
    """Water's specific heat in the fractures, at a mean of the rock's and the injection's temperatures."""
    return 1000 * water.specific_heat_kj_kgk(
        heat.mean_fracture_c(rock_c, design.injection_c), power.hydrostatic_mpa(depth_m)
    )


def history(
    design: Design, depth_m: ArrayLike, rock_c: ArrayLike, surface_c: ArrayLike, air_c: ArrayLike, years: np.ndarray
) -> PlantHistory:
    """Run each plant at `years`, which are evenly spaced. Redrilling is found at those times, and so needs months."""
    sites = np.broadcast_arrays(*map(np.atleast_1d, (depth_m, rock_c, surface_c, air_c)))
    depth_m, rock_c, surface_c, air_c = np.array(sites)[..., None]
    specific_heat = water_j_kgk(design, depth_m, rock_c)
    spacing_number, year_number = heat.fracture_numbers(design, specific_heat)
    cooled = heat.gringarten_temperature(spacing_number, year_number * np.maximum(years, 1e-6))
    outflow_c = heat.fracture_outflow_c(rock_c, design.inflow_c, cooled)
    if design.producer_cooling_k is None:
        length_m = design.flow_kg_s * specific_heat * heat.ramey_time(design, years)
        produced_c = heat.ramey_wellhead_c(outflow_c, rock_c, surface_c, depth_m, length_m)
    else:
        produced_c = outflow_c - design.producer_cooling_k
    redrills = np.zeros(len(produced_c))
    if design.redrill_drawdown_share is not None:
        spent = heat.needs_redrilling(produced_c, produced_c[:, :1], design.redrill_drawdown_share)
        cycle = np.where(spent.any(axis=1), spent.argmax(axis=1), len(years))
        redrills = np.ceil(len(years) / cycle) - 1
        if not design.whole_redrills:
            ended = np.flatnonzero(cycle < len(years))
            step = cycle[ended]
            around_c = (produced_c[ended, step - 1], produced_c[ended, step], produced_c[ended, 0])
            redrills[ended] = heat.prorated_redrills(len(years), step, *around_c, design.redrill_drawdown_share)
        field_age = np.arange(len(years)) % cycle[:, None]
        outflow_c = np.take_along_axis(outflow_c, field_age, 1)
        produced_c = np.take_along_axis(produced_c, field_age, 1)
    gross_mw = design.producers * design.flow_kg_s * binary.binary_plant_kj_kg(produced_c, air_c) / 1000
    if design.injection_limits_power:
        is_limited = design.injection_c > binary.outlet_c(produced_c, air_c)
        gross_mw *= np.where(is_limited, binary.usable_share(produced_c, air_c, design.injection_c), 1)
    head_kpa = power.production_head_kpa(design, depth_m, rock_c, surface_c)
    surplus_kpa = power.wellhead_surplus_kpa(design, rock_c)
    rising_c = heat.mean_rising_c(outflow_c, produced_c)
    production_pump_mw, pump_depth_m = power.production_pumping(design, depth_m, head_kpa, rising_c, surplus_kpa)
    return PlantHistory(
        outflow_c=outflow_c,
        produced_c=produced_c,
        gross_mw=gross_mw,
        production_pump_mw=production_pump_mw,
        injection_pump_mw=np.full(produced_c.shape, power.injection_pump_mw(design, depth_m, rock_c, surface_c)),
        pump_depth_m=pump_depth_m,
        redrills=redrills,
    )


def steps_of(design: FieldLayout, monthly: bool) -> np.ndarray:
    """The middle of each month or year. Redrilling needs months."""
    count = 12 if monthly or design.redrill_drawdown_share is not None else 1
    return (np.arange(count * design.life_years) + 0.5) / count


class Lifetime(NamedTuple):
    """Each site's net power and temperature by year, which are 0 once it has closed, and its peaks while open."""

    net_mw: np.ndarray
    produced_c: np.ndarray
    peak_gross_mw: np.ndarray
    peak_c: np.ndarray
    peak_production_pump_mw: np.ndarray
    injection_pump_mw: np.ndarray
    pump_depth_m: np.ndarray
    redrills: np.ndarray

    @classmethod
    def zeros(cls, sites: int, years: int) -> Self:
        by_year = ("net_mw", "produced_c")
        return cls._make(np.zeros((sites, years) if name in by_year else sites) for name in cls._fields)


def life_of(steps: PlantHistory, life_years: int, *, closes: bool = True) -> Lifetime:
    """A plant closes in the first year that has no net power. It is sized for its first year at the least."""
    by_year = (len(steps.gross_mw), life_years, -1)
    net_mw = steps.net_mw.reshape(by_year).mean(axis=2)
    produced_c = steps.produced_c.reshape(by_year).mean(axis=2)
    is_open = np.logical_and.accumulate(net_mw > 0, axis=1) if closes else np.ones(net_mw.shape, bool)
    counted = np.repeat(is_open | (np.arange(life_years) == 0), steps.gross_mw.shape[1] // life_years, axis=1)

    def peak(values: np.ndarray) -> np.ndarray:
        return np.where(counted, values, 0).max(axis=1)

    return Lifetime(
        net_mw=np.where(is_open, net_mw, 0),
        produced_c=np.where(is_open, produced_c, 0),
        peak_gross_mw=peak(steps.gross_mw),
        peak_c=peak(steps.produced_c),
        peak_production_pump_mw=peak(steps.production_pump_mw),
        injection_pump_mw=peak(steps.injection_pump_mw),
        pump_depth_m=peak(steps.pump_depth_m),
        redrills=np.where(is_open[:, -1], steps.redrills, 0),
    )


def yearly_mwh(design: FieldLayout, net_mw: np.ndarray) -> np.ndarray:
    return net_mw * (design.capacity_factor * HOURS_PER_YEAR)


class PlantCosts(NamedTuple):
    """The parts of a plant's cost, in 2022 dollars, with indirect costs and contingency."""

    well_usd: np.ndarray
    exploration_usd: np.ndarray
    wells_usd: np.ndarray
    stimulation_usd: np.ndarray
    gathering_usd: np.ndarray
    """With the pumps."""
    plant_usd: np.ndarray
    plant_om_usd_yr: np.ndarray
    field_om_usd_yr: np.ndarray
    water_usd_yr: np.ndarray
    redrilling_usd_yr: np.ndarray

    @property
    def capital_usd(self) -> np.ndarray:
        return self.exploration_usd + self.wells_usd + self.stimulation_usd + self.gathering_usd + self.plant_usd

    @property
    def om_usd_yr(self) -> np.ndarray:
        return self.plant_om_usd_yr + self.field_om_usd_yr + self.water_usd_yr + self.redrilling_usd_yr


def well_cost_usd(design: Design, depth_m: ArrayLike) -> np.ndarray:
    """The curve's price at the depth, in proportion to the well's whole length. Assumed: all metres cost alike."""
    if design.well_cost_usd is not None:
        return np.full(np.shape(depth_m), design.well_cost_usd, float)
    usd = design.drilling_cost_factor * wells.well_cost_usd(depth_m, design.well_curve)
    if design.priced_lateral_m is None:
        return usd
    return usd * np.add(depth_m, design.drilled_lateral_m) / np.add(depth_m, design.priced_lateral_m)


def _pumps_usd(design: Design, life: Lifetime, whole_pumps: bool) -> np.ndarray:
    if design.impedance_gpa_s_m3 is not None:
        return field.injection_pumps_usd(life.peak_production_pump_mw, whole=whole_pumps)
    producers_usd = field.production_pumps_usd(life.peak_production_pump_mw, design.producers)
    return producers_usd + field.injection_pumps_usd(life.injection_pump_mw, whole=whole_pumps)


def costs(design: Design, depth_m: ArrayLike, life: Lifetime, *, whole_pumps: bool = False) -> PlantCosts:
    """The plant and pumps are sized for their peaks. Redrilling is spread evenly over the years."""
    count = design.wells
    gross_mw = np.maximum(life.peak_gross_mw, 1e-9)
    well_usd, gross_mw = np.broadcast_arrays(well_cost_usd(design, depth_m), gross_mw)
    well_markup = _DRILLING_INDIRECT if design.well_cost_usd is None else 1
    wells_usd = well_markup * count * well_usd + _DRILLING_INDIRECT * design.laterals_usd
    exploration_usd = _MARKUP * field.exploration_usd(well_usd)
    if design.exploration_cost_usd is not None:
        exploration_usd = np.full_like(gross_mw, design.exploration_cost_usd)
    stimulation_usd = np.full_like(gross_mw, _DRILLING_INDIRECT * _CONTINGENCY * design.stimulation_usd)
    pumps_usd = _pumps_usd(design, life, whole_pumps)
    gathering_usd = design.gathering_cost_factor * _MARKUP * (field.PIPE_USD_WELL * count + pumps_usd)
    plant_usd_kw = binary.plant_usd_kw(life.peak_c, gross_mw) if design.plant_usd_kw is None else design.plant_usd_kw
    plant_usd = design.plant_cost_factor * _MARKUP * 1000 * gross_mw * plant_usd_kw
    labour_usd = 1.1e6 * (0.589 * np.log(np.maximum(gross_mw, 2.5)) - 0.304)
    plant_om_usd_yr = 0.015 * plant_usd + 0.75 * labour_usd
    field_om_usd_yr = 0.01 * (wells_usd + gathering_usd) + 0.25 * labour_usd
    dollars = finance.dollar_conversion(record.OM_DOLLAR_YEAR, wells.DOLLAR_YEAR)
    recorded_om_usd_yr = dollars * (design.binary_om_usd_kw_yr or 0) * 1000 * life.net_mw.max(axis=1)
    om_factor = np.maximum(recorded_om_usd_yr / (plant_om_usd_yr + field_om_usd_yr), 1)
    lost_kg_s = design.producers * design.flow_kg_s * design.water_loss_share
    lost_t_yr = lost_kg_s * design.capacity_factor * SECONDS_PER_YEAR / 1000
    in_the_us = PlantCosts(
        well_usd=well_usd,
        exploration_usd=exploration_usd,
        wells_usd=wells_usd,
        stimulation_usd=stimulation_usd,
        gathering_usd=gathering_usd,
        plant_usd=plant_usd,
        plant_om_usd_yr=design.plant_om_factor * om_factor * plant_om_usd_yr,
        field_om_usd_yr=design.field_om_factor * om_factor * field_om_usd_yr,
        water_usd_yr=np.full(gross_mw.shape, design.water_usd_t * lost_t_yr),
        redrilling_usd_yr=(wells_usd + stimulation_usd) * life.redrills / design.life_years,
    )
    return PlantCosts._make(design.cost_factor * part for part in in_the_us)
