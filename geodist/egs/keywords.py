"""Keywords for editors and type checkers. scripts/write_keywords.py writes this from the settings classes."""

from typing import Literal, TypedDict


class EvaluateDesignKeywords(TypedDict, total=False):
    producers: int
    injectors: int
    bore_m: float
    injector_bore_m: float | None
    lateral_m: float | None
    fractures: float
    fracture_area_m2: float
    fracture_spacing_m: float
    rock_conductivity_w_mk: float
    rock_heat_capacity_kj_m3k: float
    injection_c: float
    injector_warming_k: float
    producer_cooling_k: float | None
    injection_limits_power: bool
    impedance_gpa_s_m3: float | None
    reservoir_kpa: float | None
    wellhead_kpa: float
    plant_outlet_kpa: float | None
    water_loss_share: float
    water_usd_t: float
    pump_efficiency: float
    capacity_factor: float
    binary_om_usd_kw_yr: float | None
    life_years: int
    redrill_drawdown_share: float | None
    whole_redrills: bool
    well_curve: Literal[
        "vertical_small",
        "deviated_small",
        "vertical_large",
        "deviated_large",
        "intermediate",
        "ideal",
        "getem",
        "vertical_small_intermediate_1",
        "vertical_small_intermediate_2",
        "deviated_small_intermediate_1",
        "deviated_small_intermediate_2",
        "vertical_large_intermediate_1",
        "vertical_large_intermediate_2",
        "deviated_large_intermediate_2",
        "vertical_small_ideal",
        "deviated_small_ideal",
        "vertical_large_ideal",
    ]
    priced_lateral_m: float | None
    laterals_usd: float
    well_cost_usd: float | None
    stimulation_usd_m2: float
    stimulation_usd_well: float | None
    exploration_cost_usd: float | None
    plant_usd_kw: float | None
    plant_cost_factor: float
    gathering_cost_factor: float
    plant_om_factor: float
    field_om_factor: float
    cost_factor: float
    flow_kg_s: float
    flowing_share: float
    productivity_kg_s_bar: float
    injectivity_kg_s_bar: float
    drilling_cost_factor: float
