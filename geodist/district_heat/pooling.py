"""Projects: which neighbouring tracts pool their demand, which resource they drill, and how many whole wellsets.

Each customer's tariff is a share of what it pays now, as in Boise and Klamath Falls. So a project pays when all that
its customers could pay is more than all that it costs. The heat and the costs are those of `equations`, as in dGeo's
method.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from geodist.district_heat import equations
from geodist.district_heat.equations import REFERENCE_C, Plant, PlantCosts
from geodist.finance.levelizing import yearly_cost_usd
from geodist.numerics.compiled import inlined, kernel
from geodist.physics.constants import HOURS_PER_YEAR

ECONOMIC, MARKET = range(2)
DESIGN_FIELDS = ("wellsets", "piped_share", "subscribing_share", "flow_l_s", "pumping_mwh", *PlantCosts._fields)
_WELLSETS, _PIPED, _SUBSCRIBING, _FLOW, _PUMPING, _FIRST_COST = range(6)
SOURCE_FIELDS = ("anchor", "reservoir", "depth_m", "temperature_c", "merit")

_LEAST_COOLING_K = 10
_NETWORK_PUMPING_SHARE = 0.01
_MARKET_PASSES = 60

_boiler_gas_mwh = inlined(equations.boiler_gas_mwh)
_boiler_mw = inlined(equations.boiler_mw)
_carried_mw = inlined(equations.carried_mw)
_drilling_usd = inlined(equations.drilling_usd)
_egs_heat_mwh = inlined(equations.egs_heat_mwh)
_plant_costs = inlined(equations.plant_costs)
_reservoir_pump_mw = inlined(equations.reservoir_pump_mw)


class TractDemand(NamedTuple):
    """In one step, for the buildings that would pay something for district heat. Amounts are yearly."""

    terms: np.ndarray
    """A record for each county, of the settings' schedules and what follows from them."""
    county: np.ndarray
    heat_mwh: np.ndarray
    bill_usd: np.ndarray
    value_usd: np.ndarray
    """The bill, less the buildings' own cost of connecting."""
    peak_mw: np.ndarray
    from_wells_mwh: np.ndarray
    network_km: np.ndarray


class Ground(NamedTuple):
    neighbours: np.ndarray
    """By tract: itself and the others within reach, the nearest first, and then -1."""
    neighbour_km: np.ndarray
    egs_km2: np.ndarray
    """By tract and depth."""
    egs_c: np.ndarray
    egs_depth_m: np.ndarray
    egs_well_usd: np.ndarray
    near_reservoirs: np.ndarray
    """By tract, as `neighbours` is."""
    reservoir_km: np.ndarray
    reservoirs: np.ndarray
    """Records with depth_m, temperature_c, wells, well_mwh (over a plant's life, above 25 degC) and well_usd."""


class Rules(NamedTuple):
    most_wellsets: int
    return_c: float
    near_share: float
    savings: np.ndarray
    subscribing_share: np.ndarray
    """At those savings."""


class Pool(NamedTuple):
    heat_mwh: float
    bill_usd: float
    value_usd: float
    peak_mw: float
    from_wells_mwh: float
    network_km: float


class HeatSource(NamedTuple):
    """Amounts are for one wellset, at the wellhead."""

    reservoir: int
    """-1 for EGS."""
    depth_m: float
    temperature_c: float
    cooling_k: float
    well_usd: float
    peak_mw: float
    yearly_mwh: float
    most_wellsets: int
    trunk_km: float


_NO_POOL = Pool(heat_mwh=0.0, bill_usd=0.0, value_usd=0.0, peak_mw=0.0, from_wells_mwh=0.0, network_km=0.0)
_NO_SOURCE = HeatSource(
    reservoir=-1,
    depth_m=0.0,
    temperature_c=0.0,
    cooling_k=0.0,
    well_usd=0.0,
    peak_mw=0.0,
    yearly_mwh=0.0,
    most_wellsets=0,
    trunk_km=0.0,
)


@inlined
def _served_share(pool: Pool, source: HeatSource, wellsets: int, terms: Any) -> float:
    """How much of the pool the wells can serve, both at its peak and over their life."""
    by_peak = source.peak_mw / ((1 - terms.boiler_peak_share) * pool.peak_mw)
    return min(wellsets * terms.end_use_efficiency * min(by_peak, source.yearly_mwh / pool.from_wells_mwh), 1.0)


@inlined
def _flow_l_s(wellhead_mw: float, wellsets: int, source: HeatSource) -> float:
    """A producer flows no faster than the heat needs."""
    return wellhead_mw / _carried_mw(wellsets, source.cooling_k)


@kernel
def _plant(pool: Pool, source: HeatSource, wellsets: int, piped: float, served: float, terms: Any) -> Plant:
    """The plant that serves a share of the pool. It pays for exploration once, and for all of each wellset."""
    is_egs = source.reservoir < 0
    wells = terms.egs_wells_per_wellset if is_egs else terms.hydrothermal_wells_per_wellset
    impedance = terms.egs_impedance_mpa_s_l if is_egs else terms.hydrothermal_impedance_mpa_s_l
    heat_mwh = served * pool.heat_mwh
    peak_mw = served * pool.peak_mw
    from_wells_mwh = served * pool.from_wells_mwh
    useful_mw = (1 - terms.boiler_peak_share) * peak_mw
    wellhead_mw = useful_mw / terms.end_use_efficiency
    pump_mw = _reservoir_pump_mw(wellsets, _flow_l_s(wellhead_mw, wellsets, source), impedance, terms)
    return Plant(
        drilling_usd=_drilling_usd(wellsets, source.well_usd, wells, terms),
        exploration_usd=terms.egs_exploration_usd if is_egs else terms.hydrothermal_exploration_usd,
        stimulation_usd=wellsets * terms.egs_stimulation_usd if is_egs else 0.0,
        wellhead_mw=wellhead_mw,
        boiler_mw=_boiler_mw(peak_mw, terms.last_output_share, terms),
        pipe_km=piped * pool.network_km + source.trunk_km,
        reservoir_pumping_mwh=pump_mw * from_wells_mwh / useful_mw,
        network_pumping_mwh=_NETWORK_PUMPING_SHARE * heat_mwh,
        gas_mwh=_boiler_gas_mwh(heat_mwh, from_wells_mwh * terms.mean_output_share, terms),
    )


@inlined
def _yearly_usd(costs: PlantCosts, terms: Any) -> float:
    """The charge on the capital, and the running costs."""
    capital = costs.drilling + costs.exploration + costs.stimulation + costs.plant + costs.boilers + costs.network
    running = costs.plant_om + costs.wellfield_om + costs.reservoir_pumping + costs.network_pumping + costs.boiler_fuel
    return yearly_cost_usd(capital, terms.charge_rate, running)


@kernel
def _best_size(pool: Pool, source: HeatSource, subscribing: float, terms: Any) -> tuple[float, int, float]:
    """The merit, the wellsets and the share of the streets that is piped, when `subscribing` of the buildings connect.

    The merit is the members' yearly saving. With none, it is minus the share of the cost that they could not pay.
    """
    best = (-1.0, 0, 0.0)
    for wellsets in range(1, source.most_wellsets + 1):
        served = min(_served_share(pool, source, wellsets, terms), subscribing)
        piped = served / subscribing
        plant = _plant(pool, source, wellsets, piped, served, terms)
        cost_usd = _yearly_usd(_plant_costs(plant, terms), terms)
        saving_usd = served * pool.value_usd - cost_usd
        merit = saving_usd if saving_usd >= 0 else saving_usd / cost_usd
        if merit > best[0]:
            best = (merit, wellsets, piped)
        if piped == 1:
            break
    return best


@inlined
def _hydrothermal(ground: Ground, number: int, trunk_km: float, rules: Rules, terms: Any) -> HeatSource:
    """A well gives its heat evenly over the plant's life, less the part below the return temperature."""
    found = ground.reservoirs[number]
    cooling_k = found.temperature_c - rules.return_c
    yearly_mwh = found.well_mwh / terms.life_years * cooling_k / (found.temperature_c - REFERENCE_C)
    return HeatSource(
        reservoir=number,
        depth_m=found.depth_m,
        temperature_c=found.temperature_c,
        cooling_k=cooling_k,
        well_usd=found.well_usd,
        peak_mw=yearly_mwh / HOURS_PER_YEAR,
        yearly_mwh=yearly_mwh,
        most_wellsets=min(int(found.wells), rules.most_wellsets),
        trunk_km=trunk_km,
    )


@inlined
def _egs(
    ground: Ground, depth: int, km2: float, rock_c: float, trunk_km: float, rules: Rules, terms: Any
) -> HeatSource:
    """A wellset's flow sets its peak, and the rock that it drains its yearly heat."""
    cooling_k = rock_c - rules.return_c
    return HeatSource(
        reservoir=-1,
        depth_m=ground.egs_depth_m[depth],
        temperature_c=rock_c,
        cooling_k=cooling_k,
        well_usd=ground.egs_well_usd[depth],
        peak_mw=_carried_mw(terms.egs_flow_l_s, cooling_k),
        yearly_mwh=_egs_heat_mwh(terms.egs_wellset_km2, terms.egs_recovery_factor, cooling_k) / terms.life_years,
        most_wellsets=min(int(km2 / terms.egs_wellset_km2), rules.most_wellsets),
        trunk_km=trunk_km,
    )


@inlined
def _joined(pool: Pool, tracts: TractDemand, tract: int) -> Pool:
    """The pool with one more tract."""
    return Pool(
        heat_mwh=pool.heat_mwh + tracts.heat_mwh[tract],
        bill_usd=pool.bill_usd + tracts.bill_usd[tract],
        value_usd=pool.value_usd + tracts.value_usd[tract],
        peak_mw=pool.peak_mw + tracts.peak_mw[tract],
        from_wells_mwh=pool.from_wells_mwh + tracts.from_wells_mwh[tract],
        network_km=pool.network_km + tracts.network_km[tract],
    )


@kernel
def _best_project(
    anchor: int, tracts: TractDemand, ground: Ground, rules: Rules, free: np.ndarray, free_reservoirs: np.ndarray
) -> tuple[float, int, Pool, HeatSource]:
    """The merit, reach, pool and source of the anchor's best project, of each number of neighbours and resource."""
    terms = tracts.terms[tracts.county[anchor]]
    depths = ground.egs_depth_m.size
    pool = _NO_POOL
    best = (-1.0, 0, pool, _NO_SOURCE)
    if not terms.egs_available and ground.near_reservoirs[anchor, 0] < 0:
        return best
    km2, km2_c = np.zeros(depths), np.zeros(depths)
    for reached in range(ground.neighbours.shape[1]):
        tract, trunk_km = ground.neighbours[anchor, reached], ground.neighbour_km[anchor, reached]
        if tract < 0:
            break
        if not free[tract]:
            continue
        pool = _joined(pool, tracts, tract)
        for depth in range(depths):
            km2[depth] += ground.egs_km2[tract, depth]
            km2_c[depth] += ground.egs_km2[tract, depth] * ground.egs_c[tract, depth]
        if pool.value_usd <= rules.near_share * 1000 * pool.network_km * terms.pipe_usd_m * terms.charge_rate:
            continue  # the pipes alone cost too much
        for option in range(depths + ground.near_reservoirs.shape[1]):
            if option < depths:
                if not terms.egs_available or km2[option] < terms.egs_wellset_km2:
                    continue
                source = _egs(ground, option, km2[option], km2_c[option] / km2[option], trunk_km, rules, terms)
            else:
                number = ground.near_reservoirs[anchor, option - depths]
                if number < 0 or not free_reservoirs[number]:
                    continue
                to_wells_km = ground.reservoir_km[anchor, option - depths]
                source = _hydrothermal(ground, number, trunk_km + to_wells_km, rules, terms)
            if source.cooling_k >= _LEAST_COOLING_K:
                merit = _best_size(pool, source, 1.0, terms)[0]
                if merit > best[0]:
                    best = (merit, reached + 1, pool, source)
    return best


@kernel
def _design(pool: Pool, source: HeatSource, subscribing: float, terms: Any, out: np.ndarray) -> float:
    """Fill `out` with DESIGN_FIELDS, and give the share of their bills that the customers save."""
    _, wellsets, piped = _best_size(pool, source, subscribing, terms)
    plant = _plant(pool, source, wellsets, piped, piped * subscribing, terms)
    costs = _plant_costs(plant, terms)
    out[_WELLSETS] = wellsets
    out[_PIPED] = piped
    out[_SUBSCRIBING] = subscribing
    out[_FLOW] = _flow_l_s(plant.wellhead_mw, wellsets, source)
    out[_PUMPING] = plant.reservoir_pumping_mwh + plant.network_pumping_mwh
    for field in range(len(costs)):
        out[_FIRST_COST + field] = costs[field]
    return (pool.value_usd - _yearly_usd(costs, terms) / (piped * subscribing)) / pool.bill_usd


@inlined
def _with_at_most(source: HeatSource, wellsets: int) -> HeatSource:
    """A kernel has no `_replace`."""
    return HeatSource(
        reservoir=source.reservoir,
        depth_m=source.depth_m,
        temperature_c=source.temperature_c,
        cooling_k=source.cooling_k,
        well_usd=source.well_usd,
        peak_mw=source.peak_mw,
        yearly_mwh=source.yearly_mwh,
        most_wellsets=wellsets,
        trunk_km=source.trunk_km,
    )


@kernel
def _design_for_market(pool: Pool, source: HeatSource, rules: Rules, terms: Any, out: np.ndarray) -> None:
    """Fewer subscribers raise the cost, which loses more of them. Where that never settles, `out` is left at 0."""
    subscribing = 1.0
    for _ in range(_MARKET_PASSES):
        savings = _design(pool, source, subscribing, terms, out)
        willing = np.interp(savings, rules.savings, rules.subscribing_share) if savings > 0 else 0.0
        if willing == 0:
            break
        if willing > subscribing * (1 - 1e-4):
            return
        subscribing = willing
    out[:] = 0


@kernel
def pooled(
    tracts: TractDemand, ground: Ground, rules: Rules, open_tracts: np.ndarray, open_reservoirs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The projects that pay or come near to it. The best takes its tracts and reservoir, and the rest choose again.

    Gives each tract's project, or -1; SOURCE_FIELDS by project; and DESIGN_FIELDS by project and level.
    """
    free, free_reservoirs = open_tracts.copy(), open_reservoirs.copy()
    least = rules.near_share - 1
    queue = [(0.0, 0)][:0]  # empty, with a type that numba can tell
    for anchor in range(free.size):
        if free[anchor] and tracts.heat_mwh[anchor] > 0:
            merit = _best_project(anchor, tracts, ground, rules, free, free_reservoirs)[0]
            if merit > least:
                queue.append((-merit, anchor))
    heapq.heapify(queue)
    owner, count = np.full(free.size, -1), 0
    sources, designs = np.empty((len(queue), len(SOURCE_FIELDS))), np.zeros((len(queue), 2, len(DESIGN_FIELDS)))
    while queue:
        anchor = heapq.heappop(queue)[1]
        if not free[anchor]:
            continue
        merit, reached, pool, source = _best_project(anchor, tracts, ground, rules, free, free_reservoirs)
        if merit <= least:
            continue
        if queue and -merit > queue[0][0]:
            heapq.heappush(queue, (-merit, anchor))
            continue
        for tract in ground.neighbours[anchor, :reached]:
            if free[tract]:
                owner[tract], free[tract] = count, False
        if source.reservoir >= 0:
            free_reservoirs[source.reservoir] = False
        terms = tracts.terms[tracts.county[anchor]]
        sources[count] = (float(anchor), float(source.reservoir), source.depth_m, source.temperature_c, merit)
        if _design(pool, source, 1.0, terms, designs[count, ECONOMIC]) > 0:
            no_larger = _with_at_most(source, int(designs[count, ECONOMIC, _WELLSETS]))
            _design_for_market(pool, no_larger, rules, terms, designs[count, MARKET])
        count += 1
    return owner, sources[:count], designs[:count]
