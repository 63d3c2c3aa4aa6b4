"""The compiled twin of `plant.life_of(plant.history(...))`. Both call the equations of `heat` and `power`.

The kernel reads Gringarten's temperature and water's density from tables. The first is in coordinates in which all
designs' curves are nearly alike.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodist.costs import binary
from geodist.egs import heat, plant, power
from geodist.egs.design import Design
from geodist.numerics.compiled import inlined, kernel
from geodist.physics import water

_LOG_SPACINGS = np.linspace(math.log(3e-4), math.log(1e4), 128)
_FIRST_LOG_SPACING = _LOG_SPACINGS[0]
_LOG_SPACING_STEP = _LOG_SPACINGS[1] - _LOG_SPACINGS[0]
_SCALED_TIMES = np.linspace(-12, 20, 800)
_FIRST_SCALED_TIME = _SCALED_TIMES[0]
_SCALED_TIME_STEP = _SCALED_TIMES[1] - _SCALED_TIMES[0]


class _Reservoirs(NamedTuple):
    """What does not change with time, with a value for each site."""

    depth_m: np.ndarray
    rock_c: np.ndarray
    surface_c: np.ndarray
    air_c: np.ndarray
    flow_kg_s: np.ndarray
    water_j_kgk: np.ndarray
    spacing_number: np.ndarray
    year_number: np.ndarray
    head_kpa: np.ndarray
    surplus_kpa: np.ndarray
    injection_pump_mw: np.ndarray
    loop_mw_kpa: np.ndarray
    pressure_mpa: np.ndarray


class _Wells(NamedTuple):
    """The parts of the design that all sites share."""

    producers: float
    bore_m: float
    injection_c: float
    inflow_c: float
    follows_ramey: bool
    producer_cooling_k: float
    has_impedance: bool
    pump_efficiency: float
    redrill_drawdown_share: float
    whole_redrills: bool
    injection_limits_power: bool


class _Series(NamedTuple):
    """One site's values at each step of time."""

    produced_c: np.ndarray
    gross_mw: np.ndarray
    pump_mw: np.ndarray
    pump_depth_m: np.ndarray


def simulate_lifetimes(
    design: Design,
    depth_m: ArrayLike,
    rock_c: ArrayLike,
    surface_c: ArrayLike,
    air_c: ArrayLike,
    *,
    monthly: bool = False,
) -> plant.Lifetime:
    """Run a plant at each site. The design's flow, fractures and indices may have a value for each site too."""
    depth_m, rock_c, surface_c, air_c = np.broadcast_arrays(*map(np.atleast_1d, (depth_m, rock_c, surface_c, air_c)))
    water_j_kgk = plant.water_j_kgk(design, depth_m, rock_c)
    spacing_number, year_number = heat.fracture_numbers(design, water_j_kgk)
    given = _Reservoirs(
        depth_m=depth_m,
        rock_c=rock_c,
        surface_c=surface_c,
        air_c=air_c,
        flow_kg_s=np.asarray(design.flow_kg_s),
        water_j_kgk=water_j_kgk,
        spacing_number=spacing_number,
        year_number=year_number,
        pressure_mpa=power.hydrostatic_mpa(depth_m),
        head_kpa=power.production_head_kpa(design, depth_m, rock_c, surface_c),
        surplus_kpa=power.wellhead_surplus_kpa(design, rock_c),
        injection_pump_mw=power.injection_pump_mw(design, depth_m, rock_c, surface_c),
        loop_mw_kpa=power.loop_mw_kpa(design, depth_m),
    )
    sites = _Reservoirs._make(np.array(column, float) for column in np.broadcast_arrays(*given))
    wells = _Wells(
        producers=float(design.producers),
        bore_m=float(design.bore_m),
        injection_c=float(design.injection_c),
        inflow_c=float(design.inflow_c),
        follows_ramey=design.producer_cooling_k is None,
        producer_cooling_k=float(design.producer_cooling_k or 0),
        has_impedance=design.impedance_gpa_s_m3 is not None,
        pump_efficiency=float(design.pump_efficiency),
        redrill_drawdown_share=float(design.redrill_drawdown_share or 1),
        whole_redrills=bool(design.whole_redrills),
        injection_limits_power=bool(design.injection_limits_power),
    )
    years = plant.steps_of(design, monthly)
    out = plant.Lifetime.zeros(sites.depth_m.size, design.life_years)
    _operate(
        sites,
        wells,
        binary.efficiency_curve(sites.air_c),
        np.log(years),
        heat.ramey_time(design, years),
        _gringarten_table(),
        _density_table(),
        out,
    )
    return out


@functools.cache
def _gringarten_table() -> np.ndarray:
    """The dimensionless temperature by ln(a) and by the scaled time, ln(t / m) / sqrt(m), with m = a / (1 + a)."""
    rows = []
    for spacing_number in np.exp(_LOG_SPACINGS):
        middle = spacing_number / (1 + spacing_number)
        rows.append(heat.gringarten_temperature(spacing_number, middle * np.exp(_SCALED_TIMES * middle**0.5)))
    return np.array(rows)


@functools.cache
def _density_table() -> np.ndarray:
    """Water's kg/m3 at each whole degC and MPa."""
    found = water.liquid(np.arange(water.HOTTEST_C + 1)[:, None], np.arange(water.HIGHEST_PRESSURE_MPA + 1))
    return np.ascontiguousarray(found.density_kg_m3)


@inlined
def _locate(position: float, nodes: int) -> tuple[int, float]:
    """The interval of a table's axis that holds a position, and how far along that interval it lies."""
    inside = min(max(position, 0.0), nodes - 1.0)
    interval = min(int(inside), nodes - 2)
    return interval, inside - interval


@inlined
def _bilinear(table: np.ndarray, row: tuple[int, float], column: tuple[int, float]) -> float:
    i, down = row
    j, across = column
    upper = table[i, j] + across * (table[i, j + 1] - table[i, j])
    lower = table[i + 1, j] + across * (table[i + 1, j + 1] - table[i + 1, j])
    return upper + down * (lower - upper)


class _Decline(NamedTuple):
    """Where one site's fractures lie in Gringarten's table."""

    row: tuple[int, float]
    log_first_year: float
    stretch: float


@inlined
def _decline(spacing_number: float, year_number: float) -> _Decline:
    middle = spacing_number / (1 + spacing_number)
    row = _locate((math.log(spacing_number) - _FIRST_LOG_SPACING) / _LOG_SPACING_STEP, _LOG_SPACINGS.size)
    return _Decline(row, math.log(year_number / middle), 1 / math.sqrt(middle))


@inlined
def _gringarten_temperature(table: np.ndarray, decline: _Decline, log_years: float) -> float:
    scaled_time = (decline.log_first_year + log_years) * decline.stretch
    column = _locate((scaled_time - _FIRST_SCALED_TIME) / _SCALED_TIME_STEP, table.shape[1])
    return _bilinear(table, decline.row, column)


@inlined
def _redrill(series: _Series, cycle: int) -> None:
    """Repeat the first `cycle` steps to the end, since each new field starts afresh."""
    for values in series:
        for step in range(cycle, values.size):
            values[step] = values[step - cycle]


@inlined
def _record_open_years(series: _Series, out: plant.Lifetime, site: int) -> None:
    """Store the yearly means and the peaks until net power ends. The first year's peaks always count."""
    years = out.net_mw.shape[1]
    per_year = series.produced_c.size // years
    for year in range(years):
        steps = range(year * per_year, (year + 1) * per_year)
        net_mw = -out.injection_pump_mw[site]
        produced_c = 0.0
        for step in steps:
            net_mw += (series.gross_mw[step] - series.pump_mw[step]) / per_year
            produced_c += series.produced_c[step] / per_year
        if net_mw > 0 or year == 0:
            for step in steps:
                out.peak_gross_mw[site] = max(out.peak_gross_mw[site], series.gross_mw[step])
                out.peak_c[site] = max(out.peak_c[site], series.produced_c[step])
                out.peak_production_pump_mw[site] = max(out.peak_production_pump_mw[site], series.pump_mw[step])
                out.pump_depth_m[site] = max(out.pump_depth_m[site], series.pump_depth_m[step])
        if not net_mw > 0:
            break
        out.net_mw[site, year] = net_mw
        out.produced_c[site, year] = produced_c


@kernel
def _operate(
    sites: _Reservoirs,
    wells: _Wells,
    efficiency_curves: np.ndarray,
    log_years: np.ndarray,
    ramey_times: np.ndarray,
    gringarten: np.ndarray,
    densities: np.ndarray,
    out: plant.Lifetime,
) -> None:
    """Follow the water from the fractures to the plant, at each step of each site's life."""
    steps = log_years.size
    series = _Series(np.empty(steps), np.empty(steps), np.empty(steps), np.empty(steps))
    for i in range(sites.depth_m.size):
        out.injection_pump_mw[i] = sites.injection_pump_mw[i]
        if not math.isfinite(sites.spacing_number[i] + sites.head_kpa[i] + sites.air_c[i]):
            continue
        depth_m = sites.depth_m[i]
        rock_c = sites.rock_c[i]
        surface_c = sites.surface_c[i]
        air_c = sites.air_c[i]
        flow_kg_s = sites.flow_kg_s[i]
        field_kg_s = wells.producers * flow_kg_s
        curve = (efficiency_curves[i, 0], efficiency_curves[i, 1], efficiency_curves[i, 2])
        decline = _decline(sites.spacing_number[i], sites.year_number[i])
        pressure = _locate(sites.pressure_mpa[i], densities.shape[1])
        cycle = steps
        redrills = 0.0
        for step in range(steps):
            cooled = _gringarten_temperature(gringarten, decline, log_years[step])
            outflow_c = heat.fracture_outflow_c(rock_c, wells.inflow_c, cooled)
            if wells.follows_ramey:
                length_m = flow_kg_s * sites.water_j_kgk[i] * ramey_times[step]
                produced_c = heat.ramey_wellhead_c(outflow_c, rock_c, surface_c, depth_m, length_m)
            else:
                produced_c = outflow_c - wells.producer_cooling_k
            if step > 0 and heat.needs_redrilling(produced_c, series.produced_c[0], wells.redrill_drawdown_share):
                cycle = step
                redrills = float((steps - 1) // cycle)
                if not wells.whole_redrills:
                    before_c = series.produced_c[step - 1]
                    redrills = heat.prorated_redrills(
                        steps, step, before_c, produced_c, series.produced_c[0], wells.redrill_drawdown_share
                    )
                break
            series.produced_c[step] = produced_c
            series.gross_mw[step] = field_kg_s * binary.electricity_kj_kg(produced_c, air_c, curve) / 1000
            if wells.injection_limits_power and wells.injection_c > binary.outlet_c(produced_c, air_c):
                series.gross_mw[step] *= binary.usable_share(produced_c, air_c, wells.injection_c)

            rising_c = heat.mean_rising_c(outflow_c, produced_c)
            density = _bilinear(densities, _locate(rising_c, len(densities)), pressure)
            lift_kpa_m = power.lift_kpa_m(flow_kg_s, wells.bore_m, rising_c, density)
            rise_kpa = power.pump_rise_kpa(sites.head_kpa[i], lift_kpa_m, depth_m)
            if wells.has_impedance:
                series.pump_mw[step] = rise_kpa * sites.loop_mw_kpa[i]
                series.pump_depth_m[step] = 0.0
            else:
                series.pump_mw[step] = power.pump_mw(rise_kpa, field_kg_s, density, wells.pump_efficiency)
                series.pump_depth_m[step] = power.pump_depth_m(rise_kpa, sites.surplus_kpa[i], lift_kpa_m)
        _redrill(series, cycle)
        _record_open_years(series, out, i)
        if out.net_mw[i, -1] > 0:
            out.redrills[i] = redrills
