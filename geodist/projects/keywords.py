"""Keywords for editors and type checkers. scripts/write_keywords.py writes this from the settings classes."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from geodist.projects.decision_settings import Exploration, WellReading
from geodist.reserves.distributions import Distribution
from geodist.reserves.reservoir import Correlation


class AppraiseKeywords(TypedDict, total=False):
    draws: int
    sampling: Literal["plain", "latin_hypercube", "sobol"]
    dependence: Literal["independent", "shared_factors", "full"]
    shared_factors: str | Sequence[str]
    percentiles: float | Sequence[float]
    low_case: Literal["P10", "P90"]
    depth_m: float | str | Mapping[str, Any] | Distribution | None
    flow_kg_s: float | str | Mapping[str, Any] | Distribution | None
    well_cost_usd: float | str | Mapping[str, Any] | Distribution | None
    drilling_cost_factor: float | str | Mapping[str, Any] | Distribution
    success_rate: float | str | Mapping[str, Any] | Distribution
    price_usd_mwh: float | str | Mapping[str, Any] | Distribution
    grid_distance_km: float | str | Mapping[str, Any] | Distribution
    cost_factor: float | str | Mapping[str, Any] | Distribution
    model_error_factor: float | str | Mapping[str, Any] | Distribution
    preset: Literal["ambient", "binary", "flash", "usgs_2008"] | None
    method: Literal["conversion", "exergy", "hip_ra_x"] | None
    heat: Literal["rock", "rock_water", "rock_water_steam"] | None
    liquid_from: Literal["rejection", "reference"] | None
    area_km2: float | str | Mapping[str, Any] | Distribution | None
    thickness_m: float | str | Mapping[str, Any] | Distribution | None
    volume_km3: float | str | Mapping[str, Any] | Distribution | None
    temperature_c: float | str | Mapping[str, Any] | Distribution | None
    reference_temperature_c: float | str | Mapping[str, Any] | Distribution | None
    rejection_temperature_c: float | str | Mapping[str, Any] | Distribution | None
    porosity: float | str | Mapping[str, Any] | Distribution | None
    water_saturation: float | str | Mapping[str, Any] | Distribution | None
    rock_heat_capacity_kj_m3k: float | str | Mapping[str, Any] | Distribution | None
    rock_density_kg_m3: float | str | Mapping[str, Any] | Distribution | None
    rock_specific_heat_kj_kgk: float | str | Mapping[str, Any] | Distribution | None
    water_density_kg_m3: float | str | Mapping[str, Any] | Distribution | None
    water_specific_heat_kj_kgk: float | str | Mapping[str, Any] | Distribution | None
    recovery_factor: float | str | Mapping[str, Any] | Distribution | None
    conversion_efficiency: float | str | Mapping[str, Any] | Distribution | None
    utilization_efficiency: float | str | Mapping[str, Any] | Distribution | None
    capacity_factor: float | str | Mapping[str, Any] | Distribution | None
    life_years: float | str | Mapping[str, Any] | Distribution | None
    fluid_recovery_factor: float | str | Mapping[str, Any] | Distribution | None
    depth_km: float | str | Mapping[str, Any] | Distribution | None
    pressure_mpa: float | str | Mapping[str, Any] | Distribution | None
    correlations: Sequence[Mapping[str, Any] | Correlation]
    built_mw: float | None
    produced_mwh: float | None
    status: Literal["open", "hypersaline", "protected", "depleted", "no_grid"] | None
    status_note: str | None
    plant_mw: float | None
    discovery_chance: float | None
    next_stage: Literal["surveys", "slim_holes", "confirmation", "development"] | None
    plant: Literal["cheaper", "binary", "flash"]
    binary_plant: Literal["geophires", "getem"]
    binary_om_usd_kw_yr: float
    hot_field_factor: float
    binary_capacity_factor: float
    flash_capacity_factor: float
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
    least_wells: float
    pipe_usd_well: float
    contingency_share: float
    drilling_indirect_share: float
    discount_rate: float
    inflation_rate: float
    price_escalation_rate: float | None
    price_factors: float | Sequence[float]
    contract_years: int | None
    later_price_usd_mwh: float | None
    royalty_share: float
    later_royalty_share: float | None
    later_royalty_from_year: int
    decline_rate: float
    make_up_wells: bool
    tax_rate: float
    carry_losses_forward: bool
    depreciation: float | Sequence[float]
    bonus_depreciation_share: float
    tax_credit: float
    production_credit_usd_mwh: float
    production_credit_years: int
    debt_share: float
    dscr: float | None
    max_debt_share: float | None
    debt_rate: float
    debt_years: int
    target_irr: float | None
    construction_years: int
    construction_spending: float | Sequence[float]
    construction_finance_factor: float
    construction_escalation_share: float
    dollar_year: int
    largest_project_mw: float | None
    expansion_mw: float | None
    exploration: Mapping[str, Any] | Exploration
    wells: Sequence[Mapping[str, Any] | WellReading]


class EvaluateProjectsKeywords(TypedDict, total=False):
    depth_m: ArrayLike
    flow_kg_s: ArrayLike
    well_cost_usd: ArrayLike
    drilling_cost_factor: ArrayLike
    success_rate: ArrayLike
    price_usd_mwh: ArrayLike
    grid_distance_km: ArrayLike
    cost_factor: ArrayLike
    model_error_factor: ArrayLike
    plant: Literal["cheaper", "binary", "flash"]
    binary_plant: Literal["geophires", "getem"]
    binary_om_usd_kw_yr: float
    hot_field_factor: float
    binary_capacity_factor: float
    flash_capacity_factor: float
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
    least_wells: float
    pipe_usd_well: float
    contingency_share: float
    drilling_indirect_share: float
    discount_rate: float
    inflation_rate: float
    price_escalation_rate: float | None
    price_factors: float | Sequence[float]
    contract_years: int | None
    later_price_usd_mwh: float | None
    royalty_share: float
    later_royalty_share: float | None
    later_royalty_from_year: int
    decline_rate: float
    make_up_wells: bool
    tax_rate: float
    carry_losses_forward: bool
    depreciation: float | Sequence[float]
    bonus_depreciation_share: float
    tax_credit: float
    production_credit_usd_mwh: float
    production_credit_years: int
    debt_share: float
    dscr: float | None
    max_debt_share: float | None
    debt_rate: float
    debt_years: int
    target_irr: float | None
    construction_years: int
    construction_spending: float | Sequence[float]
    construction_finance_factor: float
    construction_escalation_share: float
    dollar_year: int
    largest_project_mw: float | None
    expansion_mw: float | None


ProjectYearsKeywords = EvaluateProjectsKeywords
