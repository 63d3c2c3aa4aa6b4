"""The cost of a plant at a site, and of its connection to the grid."""

from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodist import finance
from geodist.checks.keywords import keywords_of
from geodist.checks.section import parse
from geodist.checks.series import by_label
from geodist.costs import connection, getem, hydrothermal, record, wells
from geodist.costs.levelizing import levelizing_of
from geodist.io import arguments
from geodist.supply_curve.settings import Costing

if TYPE_CHECKING:
    from geodist.supply_curve.keywords import EvaluateSitesKeywords

# NREL's Annual Technology Baseline 2024, Moderate, hydrothermal in 2035, wells included. By the class's lowest degC:
# capital in $/kW and fixed O&M in $/kW-yr.
_ATB_DOLLAR_YEAR = 2021
_ATB_2035 = {
    0: (12_818, 370.4),
    125: (7_802, 236.5),
    150: (5_674, 183.0),
    175: (4_409, 145.2),
    200: (4_076, 146.3),
    225: (3_450, 127.1),
    250: (3_398, 122.4),
    275: (3_084, 114.2),
    300: (2_831, 106.9),
    325: (2_394, 95.5),
}
_FLASH_FROM_C = 200
_REASONS = (
    "no capacity",
    "no temperature or depth",
    "too cold for this plant",
    "too hot, shallow or deep for the GETEM table",
    "the pumps would take nearly all the power",
)


class _Priced(NamedTuple):
    is_flash: np.ndarray
    too_cold: np.ndarray
    beyond_table: np.ndarray
    production_wells: np.ndarray
    injection_wells: np.ndarray
    capacity_factor: np.ndarray
    capital_usd_kw: np.ndarray
    exploration_usd_kw: np.ndarray
    fixed_om_usd_kw_yr: np.ndarray
    variable_om_usd_mwh: np.ndarray


@keywords_of(Costing)
@by_label
def evaluate_sites(
    capacity_mw: ArrayLike, temperature_c: ArrayLike, depth_m: ArrayLike, **settings: "Unpack[EvaluateSitesKeywords]"
) -> pd.DataFrame:
    """The wells, capacity factor and levelized cost of hydrothermal plants, with no map.

    LCOE = (fixed charge rate x capital + fixed O&M) / yearly energy + variable O&M, as in reV. By default the costs
    are those that NREL's Annual Technology Baseline of 2024 projects for 2035, which ignore size and depth.
    `costs="bottom_up"` gives today's, part by part. With `financing`, the charge rate and the decline follow from
    those terms, and the cost is that of the cash flow over 30 years.

    Parameters
    ----------
    capacity_mw : array_like
        The plant's net capacity, in MW.
    temperature_c : array_like
        The temperature of the reservoir, in degC.
    depth_m : array_like
        The depth of the reservoir, in m.
    **settings
        Any of a study's `supply_curve` settings that cost a site, such as `costs`, `prices` or `dollar_year`.

    Returns
    -------
    pandas.DataFrame
        A row for each site, with the three inputs; `plant`, binary or flash; `production_wells` and `injection_wells`;
        `capacity_factor`; `capital_usd_kw`, `fixed_om_usd_kw_yr` and `variable_om_usd_mwh`; and `lcoe_site_usd_mwh`,
        which has no connection in it. A site that cannot work has nulls, and a `reason`.

    References
    ----------
    Maclaurin and others (2019), "The Renewable Energy Potential (reV) Model: A Geospatial Platform for Technical
    Potential and Supply Curve Modeling". https://doi.org/10.2172/1563140

    Mines (2016), "GETEM User Manual".

    Examples
    --------
    >>> from geodist.supply_curve import evaluate_sites
    >>> found = evaluate_sites(capacity_mw=30, temperature_c=175, depth_m=2000)
    >>> found.loc[0, ["capital_usd_kw", "fixed_om_usd_kw_yr", "lcoe_site_usd_mwh"]].astype(float).round(1).tolist()
    [4409.0, 145.2, 48.8]
    """
    given = {"capacity_mw": capacity_mw, "temperature_c": temperature_c, "depth_m": depth_m}
    sizes, temperatures, depths = arguments.broadcast(given)
    return arguments.indexed(site_costs(sizes, temperatures, depths, parse(Costing, settings)), given)


def site_costs(
    capacity_mw: ArrayLike,
    temperature_c: ArrayLike,
    depth_m: ArrayLike,
    costing: Costing,
    field: hydrothermal.WellField | None = None,
) -> pd.DataFrame:
    """LCOE = (fixed charge rate x capital + fixed O&M) / yearly energy + variable O&M, as in NREL's reV.

    A site that cannot work has nulls and a reason. Costs from the bottom up can take the sites' own `field`.
    """
    capacity_mw, temperature_c, depth_m = np.broadcast_arrays(
        *(np.atleast_1d(x).astype(float) for x in (capacity_mw, temperature_c, depth_m))
    )
    priced = partial(_bottom_up, field=field) if costing.costs == "bottom_up" else _by_table
    found = priced(capacity_mw, temperature_c, depth_m, costing)
    levelizing = levelizing_of(costing)
    found = found._replace(capacity_factor=levelizing.output_share * found.capacity_factor)
    lcoe = found.variable_om_usd_mwh / levelizing.kept_share + levelizing.cost_usd_mwh(
        found.capital_usd_kw, found.fixed_om_usd_kw_yr, found.capacity_factor, found.exploration_usd_kw
    )
    faults = [~(capacity_mw > 0), np.isnan(temperature_c + depth_m), found.too_cold, found.beyond_table, np.isnan(lcoe)]
    return pd.DataFrame(
        {
            "capacity_mw": capacity_mw,
            "temperature_c": temperature_c,
            "depth_m": depth_m,
            "plant": pd.Categorical.from_codes(found.is_flash.astype(np.int8), getem.PLANTS),
            **{name: getattr(found, name) for name in _Priced._fields[3:]},
            "lcoe_site_usd_mwh": lcoe,
            "reason": pd.Categorical.from_codes(np.select(faults, range(len(faults)), -1), _REASONS),
        }
    )


def _by_table(capacity_mw: np.ndarray, temperature_c: np.ndarray, depth_m: np.ndarray, costing: Costing) -> _Priced:
    flash = (
        temperature_c >= _FLASH_FROM_C
        if costing.plant == "by_class"
        else np.full(capacity_mw.shape, costing.plant == "flash")
    )
    design = {
        name: getattr(costing, name) for name in ("flow_kg_s", "plant_efficiency", "injection_ratio", "availability")
    }
    performance = np.full((3, capacity_mw.size), np.nan)
    for plant, these in zip(getem.PLANTS, (~flash, flash), strict=True):
        if (these := these & (capacity_mw > 0)).any():
            performance[:, these] = getem.plant_performance(temperature_c[these], depth_m[these], plant, **design)
    producers_per_mw, injectors_per_mw, capacity_factor = performance
    producers = producers_per_mw * capacity_mw
    injectors = injectors_per_mw * capacity_mw
    capital, fixed_om, variable_om = _prices(capacity_mw, temperature_c, producers + injectors, costing)
    works = np.isfinite(capacity_factor)
    return _Priced(
        is_flash=flash,
        too_cold=temperature_c < np.where(flash, getem.COLDEST_C["flash"], getem.COLDEST_C["binary"]),
        beyond_table=(temperature_c > getem.HOTTEST_C) | (depth_m < getem.DEPTHS_M[0]) | (depth_m > getem.DEPTHS_M[-1]),
        production_wells=producers,
        injection_wells=injectors,
        capacity_factor=capacity_factor,
        capital_usd_kw=np.where(works, capital, np.nan),
        exploration_usd_kw=np.where(works, 0.0, np.nan),
        fixed_om_usd_kw_yr=np.where(works, fixed_om, np.nan),
        variable_om_usd_mwh=np.where(works, variable_om, np.nan),
    )


def _bottom_up(
    capacity_mw: np.ndarray,
    temperature_c: np.ndarray,
    depth_m: np.ndarray,
    costing: Costing,
    field: hydrothermal.WellField | None,
) -> _Priced:
    choices = costing.bottom_up
    dollars = finance.dollar_conversion(wells.DOLLAR_YEAR, costing.dollar_year)
    well_usd = wells.well_cost_usd(depth_m, choices.well_curve, costing.dollar_year)
    flow_kg_s = costing.flow_kg_s or record.usual_flow_kg_s(temperature_c)
    site = field or hydrothermal.WellField(temperature_c, depth_m, flow_kg_s, well_usd, choices.success_rate)
    charge_rate = levelizing_of(costing).charge_rate * costing.cost_multiplier
    costs = hydrothermal.hydrothermal_costs(capacity_mw, site, choices, dollars, charge_rate)
    capacity_kw = np.where(np.isnan(costs.om_usd_yr), np.nan, 1000 * capacity_mw)
    return _Priced(
        is_flash=costs.is_flash,
        too_cold=temperature_c < min(hydrothermal.PLANT_USD_KW["flash" if choices.plant == "flash" else "binary"]),
        beyond_table=np.zeros(capacity_mw.shape, bool),
        production_wells=costs.production_wells,
        injection_wells=costs.injection_wells,
        capacity_factor=costs.capacity_factor,
        capital_usd_kw=costing.cost_multiplier * costs.capital_usd / capacity_kw,
        exploration_usd_kw=costing.cost_multiplier * costs.exploration_usd / capacity_kw,
        fixed_om_usd_kw_yr=costs.om_usd_yr / capacity_kw,
        variable_om_usd_mwh=np.where(np.isnan(costs.om_usd_yr), np.nan, 0.0),
    )


def _prices(
    capacity_mw: np.ndarray, temperature_c: np.ndarray, well_count: np.ndarray, costing: Costing
) -> tuple[Any, Any, Any]:
    """Capital in $/kW, fixed O&M in $/kW-yr and variable O&M in $/MWh."""
    if (own := costing.prices) is None:
        classes = np.array(list(_ATB_2035.values())) * finance.dollar_conversion(_ATB_DOLLAR_YEAR, costing.dollar_year)
        capital, fixed_om = classes[np.searchsorted(list(_ATB_2035), temperature_c, side="right") - 1].T
        return capital * costing.cost_multiplier, fixed_om, 0.0
    dollars = finance.dollar_conversion(own.dollar_year or costing.dollar_year, costing.dollar_year)
    capital = own.plant_usd_kw + own.well_usd * np.maximum(well_count - own.confirmation_wells, 0) / (
        1000 * capacity_mw
    )
    return (
        dollars * capital * costing.cost_multiplier,
        dollars * own.fixed_om_usd_kw_yr,
        dollars * own.variable_om_usd_mwh,
    )


def whole_line_usd(capacity_mw: np.ndarray, ways: pd.DataFrame, costing: Costing) -> connection.Connection:
    """A plant's own connection, in the study's dollars. It is NaN where there is no plant or no grid."""
    distance_km = ways["grid_distance_km"].to_numpy(float)
    found = connection.connection_costs(capacity_mw, distance_km, ways["grid_kind"] == "line", costing.dollar_year)
    has_line = np.isfinite(found.line_usd)
    return connection.Connection(
        voltage_kv=np.where(has_line, found.voltage_kv, np.nan),
        line_usd=found.line_usd,
        substation_usd=np.where(has_line, found.substation_usd, np.nan),
    )


def with_whole_line(cells: pd.DataFrame, plant_mw: pd.Series, costing: Costing) -> pd.DataFrame:
    """With the voltage of a line for `plant_mw`, and its cost for each of those MW."""
    carried_mw = plant_mw.where(plant_mw > 0).to_numpy()
    voltage_kv, line_usd, substation_usd = whole_line_usd(carried_mw, cells, costing)
    return cells.assign(
        voltage_kv=voltage_kv, spur_usd_mw=line_usd / carried_mw, tie_in_usd_mw=substation_usd / carried_mw
    )


def charge_rates(cells: pd.DataFrame, costing: Costing) -> pd.Series:
    """The one rate on each cell's capital and connection, of which exploration and some lines have no credit."""
    levelizing = levelizing_of(costing)
    uncredited_share = (uncredited_capital_usd_kw(cells) / all_in_capital_usd_kw(cells)).fillna(0)
    return levelizing.charge_rate + levelizing.uncredited_rate * uncredited_share


def all_in_capital_usd_kw(cells: pd.DataFrame) -> pd.Series:
    """Each cell's capital, with its connection where it has one."""
    return cells["capital_usd_kw"] + (cells["spur_usd_mw"] + cells["tie_in_usd_mw"]).fillna(0) / 1000


def uncredited_capital_usd_kw(cells: pd.DataFrame) -> pd.Series:
    """The part of that which has no investment credit: exploration, and some lines."""
    return cells["exploration_usd_kw"] + np.nan_to_num(uncredited_line_usd_kw(cells))


def uncredited_line_usd_kw(cells: pd.DataFrame) -> np.ndarray:
    """The part of each cell's connection that has no investment credit."""
    plant_mw = cells.reindex(columns=["plant_mw"])["plant_mw"].fillna(cells["capacity_mw"])
    return connection.uncredited(cells["spur_usd_mw"], cells["tie_in_usd_mw"], plant_mw) / 1000


def with_all_in_cost(cells: pd.DataFrame, costing: Costing) -> pd.DataFrame:
    """LCOT = connection cost x fixed charge rate / (capacity factor x 8760), and its sum with the site's cost."""
    connection_usd_kw = (cells["spur_usd_mw"] + cells["tie_in_usd_mw"]) / 1000
    levelizing = levelizing_of(costing)
    lcot = levelizing.charge_usd_mwh(connection_usd_kw, 0, cells["capacity_factor"], uncredited_line_usd_kw(cells))
    return cells.assign(lcot_usd_mwh=lcot, lcoe_all_in_usd_mwh=cells["lcoe_site_usd_mwh"] + lcot)


def with_transmission(cells: pd.DataFrame, costing: Costing) -> pd.DataFrame:
    """The LCOT and the all-in cost of cells that hold one plant each."""
    if costing.costs == "bottom_up":
        cells = with_whole_line(cells, cells["capacity_mw"], costing)
    return with_all_in_cost(cells, costing)
