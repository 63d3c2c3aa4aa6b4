"""The capital and running cost of a hydrothermal plant and its field. All arguments broadcast.

Wells, pump work, and a flash plant's price and O&M are condensed from GETEM: Mines, "GETEM User Manual" (2016). The
binary plant is that of `binary`, and `record` holds what built plants corrected. Each equation is an `inlined`
function, which the kernel of `projects` compiles and the functions here call on arrays.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodist.checks.series import by_label
from geodist.costs import binary, field, getem, record, wells
from geodist.costs.settings import BinaryPlant, HydrothermalCosts
from geodist.finance.inflation import dollar_conversion
from geodist.finance.levelizing import yearly_cost_usd
from geodist.numerics.compiled import either, inlined, raised

LARGEST_UNIT_MW = 100.0
"""A larger plant is built as several of this size, and gains no more from its scale."""
_BLENDED_WITHIN = 0.05
_TAX_AND_INSURANCE_SHARE = 0.0075
_WH_LB_PER_KJ_KG = 1000 / getem.POUNDS_PER_HOUR_PER_KG_S
# GETEM's price of a 30 MW plant, in 2022 dollars for each gross kW, by degC. Flash is published from 180 degC. The
# line goes on to 160, where binary always wins, so that the cheaper of the two has no step.
PLANT_USD_KW = {
    "binary": dict(
        zip(
            range(100, 230, 10),
            (18395, 12388, 8907, 6889, 5664, 4873, 4318, 3874, 3445, 2998, 2629, 2451, 2399),
            strict=True,
        )
    ),
    "flash": {160: 6297, 180: 4718, 200: 3535, 220: 2945, 250: 2449, 290: 2095, 330: 1851, 370: 1671},
}


class Costs(NamedTuple):
    """A plant and its field, part by part. All but the exploration is NaN where no plant can work."""

    is_flash: np.ndarray
    gross_mw: np.ndarray
    production_wells: np.ndarray
    injection_wells: np.ndarray
    """Fractional, and without the failed ones."""
    capacity_factor: np.ndarray
    exploration_usd: np.ndarray
    wells_usd: np.ndarray
    gathering_usd: np.ndarray
    pumps_usd: np.ndarray
    plant_usd: np.ndarray
    om_usd_yr: np.ndarray

    @property
    def capital_usd(self) -> np.ndarray:
        return total_capital_usd(self)


class WellField(NamedTuple):
    """A hydrothermal reservoir, as its wells find it. Each field may be an array.

    Attributes
    ----------
    temperature_c : array_like
        The reservoir's temperature, in degC.
    depth_m : array_like
        The depth of the wells, in m.
    flow_kg_s : array_like
        The flow from each producer, in kg/s.
    well_usd : array_like
        The cost of one well, in dollars.
    success_rate : array_like
        The share of the wells that can be used.
    cost_factor : array_like
        A factor on all its capital and O&M, as for a difficult brine.

    Examples
    --------
    >>> from geodist.costs import WellField
    >>> WellField(temperature_c=250, depth_m=2000, flow_kg_s=110, well_usd=3.5e6, success_rate=0.76).depth_m
    2000
    """

    temperature_c: ArrayLike
    depth_m: ArrayLike
    flow_kg_s: ArrayLike
    well_usd: ArrayLike
    success_rate: ArrayLike
    cost_factor: ArrayLike = 1


class Pricing(NamedTuple):
    """The numbers of HydrothermalCosts, in a form that a kernel can take."""

    dollars: float
    """A dollar of 2022, in those of the wells' cost and of the result."""
    is_getems_binary: bool
    binary_om_usd_kw_yr: float
    """In the result's dollars."""
    hot_field_factor: float
    binary_capacity_factor: float
    flash_capacity_factor: float
    least_wells: float
    pipe_usd_well: float
    contingency_share: float
    drilling_indirect_share: float

    @classmethod
    def of(cls, settings: HydrothermalCosts, dollars: float) -> "Pricing":
        om_dollars = dollars * dollar_conversion(record.OM_DOLLAR_YEAR, wells.DOLLAR_YEAR)
        return cls(
            dollars=float(dollars),
            is_getems_binary=settings.binary_plant == "getem",
            binary_om_usd_kw_yr=float(om_dollars * settings.binary_om_usd_kw_yr),
            **{name: float(getattr(settings, name)) for name in cls._fields[3:]},
        )


def log_reference_usd_kw(plant: str, temperature_c: ArrayLike) -> np.ndarray:
    """The logarithm of a 30 MW plant's price, interpolated in PLANT_USD_KW. It is NaN where that is too cold."""
    prices = PLANT_USD_KW[plant]
    return np.interp(np.asarray(temperature_c), list(prices), np.log(list(prices.values())), left=np.nan)


@inlined
def _getems_usd_kw(is_flash: bool, log_reference: Any, gross_mw: Any) -> Any:
    """GETEM's laws of size. They are written in logarithms, of which a kernel then takes only one."""
    log_unit_mw = np.minimum(np.log(gross_mw), np.log(LARGEST_UNIT_MW))
    if is_flash:
        return np.exp(log_reference - 0.27 * (log_unit_mw - np.log(30.0)))
    small_plant_usd_kw = 1580 * np.maximum(np.exp(-0.35 * (log_unit_mw - np.log(10.0))) - 1, 0.0)
    return np.exp(log_reference - 0.026 * (log_unit_mw - np.log(30.0))) + small_plant_usd_kw


@inlined
def _binary_usd_kw(temperature_c: Any, gross_mw: Any) -> Any:
    """With indirect costs, as GETEM's prices are."""
    hottest_c = np.minimum(temperature_c, getem.HOTTEST_C)
    return (1 + field.INDIRECT_SHARE) * binary.plant_usd_kw(hottest_c, np.minimum(gross_mw, LARGEST_UNIT_MW))


@inlined
def binary_wh_lb(temperature_c: Any) -> Any:
    """What the binary plant makes of the water, in the unit of GETEM's tables."""
    return _WH_LB_PER_KJ_KG * binary.usual_electricity_kj_kg(np.minimum(temperature_c, getem.HOTTEST_C))


@inlined
def capital_factor(temperature_c: Any, cost_factor: Any, pricing: Pricing) -> Any:
    """A field's own factor, times the calibration for its temperature."""
    return cost_factor * record.calibration(temperature_c, pricing.hot_field_factor)


@inlined
def _markup(pricing: Pricing) -> float:
    """From a direct cost in dollars of 2022, to one with indirect costs and contingency in those of the result."""
    return pricing.dollars * (1 + field.INDIRECT_SHARE) * (1 + pricing.contingency_share)


@inlined
def whole_exploration_usd(well_usd: Any, pricing: Pricing) -> Any:
    """The exploration, with indirect costs and contingency. It is spent whether or not a plant follows."""
    return _markup(pricing) * field.exploration_usd(well_usd / pricing.dollars)


@inlined
def _direct_pumps_usd(is_flash: bool, pump_mw: Any, producers: Any) -> Any:
    """A flash plant pumps only into its injectors, and a binary plant has a pump in each producer."""
    if is_flash:
        return field.equal_injection_pumps_usd(pump_mw, field.injection_pump_count(pump_mw))
    return field.production_pumps_usd(pump_mw, producers)


@inlined
def _staff_usd_yr(gross_mw: Any) -> Any:
    """In dollars of 2022."""
    return 129_000 * raised(gross_mw, 0.525) + 90_000 * raised(gross_mw, 0.65)


@inlined
def priced_plant(
    is_flash: bool, net_mw: Any, design: getem.FieldDesign, log_reference: Any, site: Any, pricing: Pricing
) -> Costs:
    """The costs of a plant whose design has been looked up, on a WellField. Its O&M is NaN where it cannot work."""
    is_getems = is_flash or pricing.is_getems_binary
    factor = capital_factor(site.temperature_c, site.cost_factor, pricing)
    gross_mw = net_mw * design.gross_over_net
    if is_getems:
        usd_kw = _getems_usd_kw(is_flash, log_reference, gross_mw)
    else:
        usd_kw = _binary_usd_kw(site.temperature_c, gross_mw)
    plant_usd = factor * pricing.dollars * (1 + pricing.contingency_share) * 1000 * gross_mw * usd_kw

    needed_producers = net_mw * design.producers_per_mw
    producers = np.maximum(needed_producers, pricing.least_wells)
    injectors = np.maximum(needed_producers * design.injectors_per_producer, pricing.least_wells)
    drilled = (producers + injectors) / site.success_rate
    wells_usd = factor * (1 + pricing.drilling_indirect_share) * drilled * site.well_usd
    gathering_usd = factor * _markup(pricing) * pricing.pipe_usd_well * drilled
    direct_pumps_usd = _direct_pumps_usd(is_flash, np.maximum(gross_mw - net_mw, 0.0), producers)
    pumps_usd = factor * _markup(pricing) * direct_pumps_usd
    exploration_usd = factor * whole_exploration_usd(site.well_usd, pricing)

    field_usd = wells_usd + gathering_usd + pumps_usd
    least_om_usd_yr = site.cost_factor * pricing.dollars * _staff_usd_yr(gross_mw)
    least_om_usd_yr = least_om_usd_yr + _TAX_AND_INSURANCE_SHARE * (exploration_usd + field_usd + plant_usd)
    if is_getems:
        renewed_share = 0.0 if is_flash else 0.25
        new_pumps_usd_yr = renewed_share * factor * pricing.dollars * direct_pumps_usd
        om_usd_yr = least_om_usd_yr + 0.018 * plant_usd + 0.015 * field_usd + new_pumps_usd_yr
    else:
        om_usd_yr = np.maximum(least_om_usd_yr, site.cost_factor * pricing.binary_om_usd_kw_yr * 1000 * net_mw)
    return Costs(
        is_flash=is_flash,  # type: ignore[arg-type]
        gross_mw=gross_mw,
        production_wells=producers,
        injection_wells=injectors,
        capacity_factor=pricing.flash_capacity_factor if is_flash else pricing.binary_capacity_factor,  # type: ignore[arg-type]
        exploration_usd=exploration_usd,
        wells_usd=wells_usd,
        gathering_usd=gathering_usd,
        pumps_usd=pumps_usd,
        plant_usd=plant_usd,
        om_usd_yr=om_usd_yr,
    )


@inlined
def total_capital_usd(costs: Costs) -> Any:
    """The overnight cost, without the connection."""
    return costs.exploration_usd + costs.wells_usd + costs.gathering_usd + costs.pumps_usd + costs.plant_usd


@inlined
def _cost_for_output(costs: Costs, charge_rate: float, connection_usd: Any) -> Any:
    """In proportion to the levelized cost, among plants of one size. It is infinite for one that cannot work."""
    yearly_usd = yearly_cost_usd(total_capital_usd(costs) + connection_usd, charge_rate, costs.om_usd_yr)
    return either(np.isnan(yearly_usd), np.inf, yearly_usd / costs.capacity_factor)


@inlined
def _mixed(of_binary: Any, of_flash: Any, flash_share: Any) -> Any:
    """A kind that has no share may be NaN."""
    between = of_binary + flash_share * (of_flash - of_binary)
    return either(flash_share <= 0, of_binary, either(flash_share >= 1, of_flash, between))


@inlined
def cheaper_plant(as_binary: Costs, as_flash: Costs, charge_rate: float, connection_usd: Any) -> Costs:
    """The kind with the lower levelized cost, or a weighted mean where the two are close. So no figure steps."""
    by_binary = _cost_for_output(as_binary, charge_rate, connection_usd)
    by_flash = _cost_for_output(as_flash, charge_rate, connection_usd)
    share = either(np.isinf(by_flash), 0.0, 0.5 + np.log(by_binary / by_flash) / (2 * _BLENDED_WITHIN))
    return Costs(
        is_flash=share > 0.5,
        gross_mw=_mixed(as_binary.gross_mw, as_flash.gross_mw, share),
        production_wells=_mixed(as_binary.production_wells, as_flash.production_wells, share),
        injection_wells=_mixed(as_binary.injection_wells, as_flash.injection_wells, share),
        capacity_factor=_mixed(as_binary.capacity_factor, as_flash.capacity_factor, share),
        exploration_usd=as_flash.exploration_usd,
        wells_usd=_mixed(as_binary.wells_usd, as_flash.wells_usd, share),
        gathering_usd=_mixed(as_binary.gathering_usd, as_flash.gathering_usd, share),
        pumps_usd=_mixed(as_binary.pumps_usd, as_flash.pumps_usd, share),
        plant_usd=_mixed(as_binary.plant_usd, as_flash.plant_usd, share),
        om_usd_yr=_mixed(as_binary.om_usd_yr, as_flash.om_usd_yr, share),
    )


@by_label
def plant_usd_kw(
    plant: str, temperature_c: ArrayLike, gross_mw: ArrayLike, *, binary_plant: BinaryPlant = "geophires"
) -> np.ndarray:
    """The price of a power plant without its wells, with indirect costs, and with no contingency or calibration.

    Binary: 1.12 x 1.2342 U (P/15)^-0.06, where U is GEOPHIRES's price at 15 MW. Flash: U (P/30)^-0.27, where U is
    GETEM's price at 30 MW, interpolated in its logarithm. GETEM's binary: U (P/30)^-0.026, and under 10 MW
    1580 ((P/10)^-0.35 - 1) more. The last two laws of size are fits to GETEM from 5 to 100 MW.

    Parameters
    ----------
    plant : {"binary", "flash"}
        The kind of plant.
    temperature_c : array_like
        The reservoir's temperature, in degC.
    gross_mw : array_like
        P, the capacity before the wells' pumps take their part, in MW. More than 100 counts as 100.
    binary_plant : {"geophires", "getem"}
        Whose binary plant it is. GETEM's is dearer, and makes more of the water.

    Returns
    -------
    numpy.ndarray
        In dollars of 2022 for each gross kW. It is NaN under 100 degC for binary, and under 160 for flash.

    References
    ----------
    Mines (2016), "GETEM User Manual".

    Beckers and McCabe (2019), "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool".
    https://doi.org/10.1186/s40517-019-0119-6

    Examples
    --------
    >>> from geodist.costs import plant_usd_kw
    >>> plant_usd_kw("flash", temperature_c=250, gross_mw=[30, 60]).round().tolist()
    [2449.0, 2031.0]
    """
    getem.check_plant(plant)
    log_reference = log_reference_usd_kw(plant, temperature_c)
    if plant == "flash" or binary_plant == "getem":
        return _getems_usd_kw(plant == "flash", log_reference, gross_mw)
    return np.where(np.isnan(log_reference), np.nan, _binary_usd_kw(np.asarray(temperature_c), gross_mw))


def plant_costs(
    plant: str, net_mw: ArrayLike, site: WellField, settings: HydrothermalCosts, dollars: float = 1
) -> Costs:
    """The wells, capital and running cost of one kind of hydrothermal plant, without its connection.

    A flash plant's yearly O&M is 1.8 % of the plant + 1.5 % of the field + 0.75 % of all capital + 0.129 P^0.525 +
    0.09 P^0.65 million, with P in gross MW. A binary plant's is a price for each kW, and at least those last three
    terms. The capital of a hot field is calibrated to built plants, by `settings.hot_field_factor`.

    Parameters
    ----------
    plant : {"binary", "flash"}
        The kind of plant.
    net_mw : array_like
        The capacity that is sold, in MW.
    site : WellField
        The reservoir, and the cost of one well.
    settings : HydrothermalCosts
        The capacity factors, contingency and other shares. Its `plant` and `well_curve` play no part.
    dollars : float
        What a dollar of 2022 is in the dollars of `site.well_usd`, which are also those of the result.

    Returns
    -------
    Costs
        `is_flash`, `gross_mw`, `production_wells`, `injection_wells` and `capacity_factor`; `exploration_usd`,
        `wells_usd`, `gathering_usd`, `pumps_usd`, `plant_usd` and their sum, `capital_usd`; and `om_usd_yr`. All
        but the exploration is NaN where the plant cannot work.

    References
    ----------
    Mines (2016), "GETEM User Manual".

    Beckers and McCabe (2019), "GEOPHIRES v2.0: updated geothermal techno-economic simulation tool".
    https://doi.org/10.1186/s40517-019-0119-6

    Examples
    --------
    >>> from geodist.costs import HydrothermalCosts, WellField, plant_costs
    >>> site = WellField(temperature_c=250, depth_m=2000, flow_kg_s=110, well_usd=3.5e6, success_rate=0.76)
    >>> found = plant_costs("flash", 30, site, HydrothermalCosts(hot_field_factor=1))
    >>> round(float(found.capital_usd) / 1e6), round(float(found.om_usd_yr) / 1e6, 1)
    (115, 4.4)
    """
    getem.check_plant(plant)
    site = WellField(*map(np.asarray, site))
    log_reference = log_reference_usd_kw(plant, site.temperature_c)
    is_getems = plant == "flash" or settings.binary_plant == "getem"
    brine_wh_lb = None if is_getems else binary_wh_lb(site.temperature_c)
    costs = priced_plant(
        is_flash=plant == "flash",
        net_mw=np.where(np.greater(net_mw, 0) & np.isfinite(log_reference), net_mw, np.nan),
        design=getem.field_design(plant, site.temperature_c, site.depth_m, site.flow_kg_s, brine_wh_lb),
        log_reference=log_reference,
        site=site,
        pricing=Pricing.of(settings, dollars),
    )
    works = np.isfinite(costs.om_usd_yr)
    return Costs(*(np.where(works, part, np.nan) for part in costs))._replace(
        is_flash=np.full(works.shape, costs.is_flash),
        exploration_usd=np.broadcast_to(costs.exploration_usd, works.shape),
    )


def hydrothermal_costs(
    net_mw: ArrayLike,
    site: WellField,
    settings: HydrothermalCosts,
    dollars: float,
    charge_rate: float,
    connection_usd: ArrayLike = 0,
) -> Costs:
    """The costs of the plant that the settings name, or of the kind with the lower levelized cost."""
    if settings.plant != "cheaper":
        return plant_costs(settings.plant, net_mw, site, settings, dollars)
    as_binary = plant_costs("binary", net_mw, site, settings, dollars)
    as_flash = plant_costs("flash", net_mw, site, settings, dollars)
    return cheaper_plant(as_binary, as_flash, charge_rate, connection_usd)
