"""Plant and well performance as GETEM gives it, from tables built with NREL's PySAM 7.1.1.

GETEM's result for a site is three simple equations around four quantities, and those are what the tables hold. None
depends on the plant's size.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from geodist.bundled import TABLES, read_parquet
from geodist.checks.errors import InputError
from geodist.checks.series import by_label
from geodist.io import arguments
from geodist.numerics.compiled import either, inlined

PLANTS = ("binary", "flash")
COLDEST_C = {"binary": 70, "flash": 140}
HOTTEST_C = 370
DEPTHS_M = (500, 750, 1000, 1250, 1500, 2000, 2500, 3000, 3500, 4000, 4500, 5000, 6000)
FLOWS_KG_S = (30, 40, 50, 60, 70, 80, 90, 100, 110, 125, 140, 160)
INJECTION_RATIOS = (0.5, 0.6, 0.75, 1.0, 1.25)
# Below this flow GETEM's count of a flash plant's injectors jumps about, and no table follows it.
SMOOTH_FLASH_FROM_KG_S = 90
_TABLE_EFFICIENCY = 0.8
POUNDS_PER_HOUR_PER_KG_S = 3600 * 2.20462
# Where the pumps take nearly all the output, the count of wells is too sensitive to mean anything.
LEAST_NET_SHARE = 0.2


class Performance(NamedTuple):
    """A plant's wells and its first year's output. Each is NaN where the plant cannot work."""

    production_wells_per_mw: np.ndarray
    injection_wells_per_mw: np.ndarray
    capacity_factor: np.ndarray


def check_plant(plant: str) -> None:
    if plant not in PLANTS:
        raise InputError(f"plant: found '{plant}'; expected binary or flash")


def well_axes(plant: str) -> tuple[np.ndarray, ...]:
    """Temperature, depth, flow and injection ratio of the table of pump work."""
    return np.arange(COLDEST_C[plant], HOTTEST_C + 1, 5.0), *map(np.array, (DEPTHS_M, FLOWS_KG_S, INJECTION_RATIOS))


@by_label
def plant_performance(
    temperature_c: ArrayLike,
    depth_m: ArrayLike,
    plant: str = "binary",
    *,
    flow_kg_s: float = 110,
    plant_efficiency: float = 0.8,
    injection_ratio: float = 0.75,
    availability: float = 1.0,
) -> Performance:
    """A hydrothermal plant's wells for each MW of net capacity, and its capacity factor, as GETEM gives them.

    net = brine effectiveness - pump work, in Wh/lb. Producers per MW = 10^6 / (net x flow in lb/h). The capacity factor
    is availability x (1 - decline x effectiveness / net), the decline being the first year's loss of gross output.

    Parameters
    ----------
    temperature_c : array_like
        The reservoir's temperature, in degC: from 70 for binary or 140 for flash, up to 370.
    depth_m : array_like
        The depth of the wells, from 500 to 6,000 m.
    plant : {"binary", "flash"}
        The kind of plant.
    flow_kg_s : float
        The flow from each producer, from 30 to 160 kg/s.
    plant_efficiency : float
        A fraction, to which a binary plant's brine effectiveness is proportional. GETEM's flash plant ignores it.
    injection_ratio : float
        GETEM's ratio of injectors to producers, from 0.5 to 1.25.
    availability : float
        The share of the year for which the plant runs.

    Returns
    -------
    Performance
        `production_wells_per_mw` and `injection_wells_per_mw`, without failed wells, and `capacity_factor`. They are
        NaN beyond the table, and where the pumps would take more than four fifths of the power.

    References
    ----------
    Mines (2016), "GETEM User Manual".

    Examples
    --------
    GETEM gives a flash plant of 30 MW 2.9 producers at this site.

    >>> from geodist.costs import plant_performance
    >>> found = plant_performance(temperature_c=250, depth_m=2000, plant="flash")
    >>> (30 * found.production_wells_per_mw).round(1).item()
    2.9
    """
    check_plant(plant)
    for name, value, axis in (
        ("flow_kg_s", flow_kg_s, FLOWS_KG_S),
        ("injection_ratio", injection_ratio, INJECTION_RATIOS),
    ):
        if not axis[0] <= value <= axis[-1]:
            raise InputError(f"{name}: found {value:g}; the GETEM table covers {axis[0]:g} to {axis[-1]:g}")
    for name, value in (("plant_efficiency", plant_efficiency), ("availability", availability)):
        if not 0 < value <= 1:
            raise InputError(f"{name}: found {value:g}; expected a fraction above 0 and up to 1")

    temperature_c, depth_m = np.broadcast_arrays(
        arguments.numbers("temperature_c", temperature_c), arguments.numbers("depth_m", depth_m)
    )
    plants = plant_table(plant)
    brine_wh_lb, decline = (
        np.interp(temperature_c, plants.index, plants[name]) for name in ("brine_wh_lb", "decline_share")
    )
    brine_wh_lb = brine_wh_lb * (plant_efficiency / _TABLE_EFFICIENCY if plant == "binary" else 1)
    pump_wh_lb, injectors = np.moveaxis(
        _well_surface(plant, flow_kg_s, injection_ratio)((temperature_c, depth_m)), -1, 0
    )
    shape = temperature_c.shape
    design = design_from_work(brine_wh_lb, pump_wh_lb.reshape(shape), injectors.reshape(shape), flow_kg_s)
    return Performance(
        production_wells_per_mw=design.producers_per_mw,
        injection_wells_per_mw=design.producers_per_mw * design.injectors_per_producer,
        capacity_factor=availability * (1 - decline * design.gross_over_net),
    )


class FieldDesign(NamedTuple):
    """A field's wells, and the power for its pumps. It is NaN where they would take nearly all of it."""

    producers_per_mw: np.ndarray
    injectors_per_producer: np.ndarray
    gross_over_net: np.ndarray


@inlined
def design_from_work(brine_wh_lb: Any, pump_wh_lb: Any, injectors_per_producer: Any, flow_kg_s: Any) -> FieldDesign:
    """GETEM's equations, from what the plant makes of a pound of water and what the pumps take."""
    net_wh_lb = brine_wh_lb - pump_wh_lb
    net_wh_lb = either(net_wh_lb >= LEAST_NET_SHARE * brine_wh_lb, net_wh_lb, np.nan)
    return FieldDesign(
        producers_per_mw=1e6 / (net_wh_lb * flow_kg_s * POUNDS_PER_HOUR_PER_KG_S),
        injectors_per_producer=injectors_per_producer,
        gross_over_net=brine_wh_lb / net_wh_lb,
    )


def field_design(
    plant: str, temperature_c: ArrayLike, depth_m: ArrayLike, flow_kg_s: ArrayLike, brine_wh_lb: ArrayLike | None = None
) -> FieldDesign:
    """As `plant_performance` with its default design, for a flow at each site. `brine_wh_lb` is another plant's.

    Beyond the table, pump work and injectors are those at its edge, except that they go on in a line at high flows.
    """
    wells = field_table(plant)
    plants = plant_table(plant)
    temperatures, depths, flows = wells.grid
    temperature_c, depth_m, table_flow = np.broadcast_arrays(
        np.clip(temperature_c, temperatures[0], temperatures[-1]),
        np.clip(depth_m, depths[0], depths[-1]),
        np.maximum(flow_kg_s, flows[0]),
    )
    pump_wh_lb, injectors = np.moveaxis(wells((temperature_c, depth_m, table_flow)), -1, 0)
    if brine_wh_lb is None:
        brine_wh_lb = np.interp(temperature_c, plants.index, plants["brine_wh_lb"])
    return design_from_work(brine_wh_lb, pump_wh_lb, injectors, flow_kg_s)


@functools.cache
def field_table(plant: str) -> RegularGridInterpolator:
    """Pump work and injectors per producer, over temperature, depth and flow, at an injection ratio of 0.75."""
    values = _well_table(plant)[:, :, :, INJECTION_RATIOS.index(0.75)].copy()
    return RegularGridInterpolator(well_axes(plant)[:3], values, bounds_error=False, fill_value=None)


def _well_table(plant: str) -> np.ndarray:
    stored = read_parquet("getem_wells.parquet").loc[lambda rows: rows["plant"] == plant]
    return stored[["pump_wh_lb", "injectors_per_producer"]].to_numpy(float).reshape(*map(len, well_axes(plant)), 2)


@functools.cache
def plant_table(plant: str) -> pd.DataFrame:
    table = pd.read_csv(TABLES / "getem_plants.csv", index_col="temperature_c")
    return table[table["plant"] == plant]


@functools.lru_cache(maxsize=16)
def _well_surface(plant: str, flow_kg_s: float, injection_ratio: float) -> RegularGridInterpolator:
    """Pump work and injectors per producer, over temperature and depth."""
    temperatures, depths, flows, ratios = well_axes(plant)
    at_flow = _along_third_axis(_well_table(plant), flows, flow_kg_s)
    # Pump work is nearly linear in the flow into each injector, and so in 1 / ratio.
    pump = _along_third_axis(at_flow[..., 0], -1 / ratios, -1 / injection_ratio)
    injectors = _along_third_axis(at_flow[..., 1], ratios, injection_ratio)
    return RegularGridInterpolator((temperatures, depths), np.stack([pump, injectors], axis=-1), bounds_error=False)


def _along_third_axis(table: np.ndarray, nodes: np.ndarray, value: float) -> np.ndarray:
    """Linear interpolation that reads only one node where `value` is on it, since its neighbour may be NaN."""
    place = float(np.interp(value, nodes, range(len(nodes))))
    below, above = table[:, :, math.floor(place)], table[:, :, math.ceil(place)]
    return below + place % 1 * (above - below)
