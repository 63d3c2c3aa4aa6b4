"""A reservoir: its inputs, and the choices that turn them into a model."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from geodist.checks.section import Region, Settings, parse
from geodist.reserves.distributions import LEVELS, Distribution


class Range(NamedTuple):
    lowest: float
    highest: float
    hint: str = ""


_FRACTION = Range(0, 1, "a fraction, not per cent")
_TEMPERATURE = Range(0, 600, "degrees Celsius")

# What is physically possible, and so what tells a wrong unit.
INPUT_RANGES = {
    "area_km2": Range(0, 1e6, "km2"),
    "thickness_m": Range(0, 20_000, "metres"),
    "volume_km3": Range(0, 1e7, "km3"),
    "temperature_c": _TEMPERATURE,
    "reference_temperature_c": _TEMPERATURE,
    "rejection_temperature_c": _TEMPERATURE,
    "porosity": _FRACTION,
    "water_saturation": _FRACTION,
    "rock_heat_capacity_kj_m3k": Range(100, 10_000, "kJ/m3-K"),
    "rock_density_kg_m3": Range(100, 10_000, "kg/m3"),
    "rock_specific_heat_kj_kgk": Range(0.1, 10, "kJ/kg-K"),
    "water_density_kg_m3": Range(100, 2_000, "kg/m3"),
    "water_specific_heat_kj_kgk": Range(1, 50, "kJ/kg-K"),
    "recovery_factor": _FRACTION,
    "conversion_efficiency": _FRACTION,
    "utilization_efficiency": _FRACTION,
    "capacity_factor": Range(0.01, 1, _FRACTION.hint),
    "life_years": Range(1, 1_000, "years"),
    "fluid_recovery_factor": _FRACTION,
    "depth_km": Range(0, 15, "km"),
    "pressure_mpa": Range(0, 150, "MPa"),
}

# What only the costs read.
PROJECT_RANGES = {
    "depth_m": Range(30, 15_000, "metres"),
    "flow_kg_s": Range(1, 250, "kg/s from one well"),
    "well_cost_usd": Range(10_000, 1e9, "dollars, not millions"),
    "drilling_cost_factor": Range(0.05, 20, "1 leaves the cost as it is"),
    "success_rate": Range(0.05, 1, _FRACTION.hint),
    "price_usd_mwh": Range(1, 2000, "dollars a MWh"),
    "grid_distance_km": Range(0, 2000, "km"),
    "cost_factor": Range(0.05, 20, "1 leaves the cost as it is"),
    "model_error_factor": Range(0.05, 20, "1 leaves the cost as it is"),
}
RANGES = INPUT_RANGES | PROJECT_RANGES

Preset = Literal["ambient", "binary", "flash", "usgs_2008"]
Method = Literal["conversion", "exergy", "hip_ra_x"]
Heat = Literal["rock", "rock_water", "rock_water_steam"]
LiquidFrom = Literal["rejection", "reference"]
Status = Literal["open", "hypersaline", "protected", "depleted", "no_grid"]
NextStage = Literal["surveys", "slim_holes", "confirmation", "development"]
Name = Annotated[str, BeforeValidator(lambda name: str(name) if isinstance(name, int) else name), Field(min_length=1)]


def out_of_range(inputs: Mapping[str, Distribution], ranges: Mapping[str, Range]) -> list[str]:
    problems = []
    for name, distribution in inputs.items():
        lowest, highest, hint = ranges[name]
        levels = (getattr(distribution, level) for level in LEVELS)
        if wrong := [value for value in levels if value is not None and not lowest <= value <= highest]:
            problems.append(f"{name} has {wrong[0]:g}; expected {lowest:g} to {highest:g} ({hint})")
    return problems


class Correlation(Settings):
    between: tuple[str, str]
    """The two inputs that are correlated, such as `[area_km2, thickness_m]`."""
    rank: float = Field(gt=-1, lt=1)
    """Spearman's rank correlation between the two inputs."""


class ProjectInputs(Settings):
    """What the cost of a project needs, beside its reservoir."""

    depth_m: Distribution | None = None
    """For costs: the depth of the wells."""
    flow_kg_s: Distribution | None = None
    """For costs: the flow from each production well."""
    well_cost_usd: Distribution | None = None
    """For costs: what one well costs. By default it follows from the depth."""
    drilling_cost_factor: Distribution | None = None
    """For costs: a factor on the cost of a well."""
    success_rate: Distribution | None = None
    """For costs: the share of the wells that can be used."""
    price_usd_mwh: Distribution | None = None
    """For costs: what the electricity sells for."""
    grid_distance_km: Distribution | None = None
    """For costs: the length of the line to a substation."""
    cost_factor: Distribution | None = None
    """For costs: a factor on the O&M and on all capital but the line, as for a difficult brine."""
    model_error_factor: Distribution | None = None
    """For costs: a further such factor, for what the model of costs gets wrong."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if problems := out_of_range({name: each for name, each in self if name in RANGES and each}, RANGES):
            raise ValueError("\n".join(problems))
        return self

    @property
    def project_inputs(self) -> dict[str, Distribution]:
        return {name: getattr(self, name) for name in PROJECT_RANGES if getattr(self, name) is not None}


class Recipe(ProjectInputs):
    """The inputs and choices of a reservoir, any of which may be left out."""

    preset: Preset | None = None
    """A reference temperature with the recovery factor that goes with it."""
    method: Method | None = None
    """How heat becomes power: `conversion` (1975), `exergy` (1979) or `hip_ra_x`. It is `exergy` if a utilization
    efficiency is given."""
    heat: Heat | None = None
    """What holds the heat. By default water counts if a porosity is given, and steam if a saturation is too."""
    liquid_from: LiquidFrom | None = None
    """The temperature from which the water's heat is counted: `rejection` as Holmes and Dirkzwager print it, or
    `reference` like the rock's. By default `rejection`, unless the water's specific heat is given."""
    area_km2: Distribution | None = None
    """The reservoir's area. Give it with `thickness_m`, or else give `volume_km3`."""
    thickness_m: Distribution | None = None
    """The reservoir's mean thickness over its area."""
    volume_km3: Distribution | None = None
    """The reservoir's volume, in place of its area and thickness."""
    temperature_c: Distribution | None = None
    """The reservoir's mean temperature over its volume."""
    reference_temperature_c: Distribution | None = None
    """The temperature above which heat is counted: that of the air, or that at which the field is abandoned."""
    rejection_temperature_c: Distribution | None = None
    """The temperature at which the power cycle ends. It is 15 degC by default."""
    porosity: Distribution | None = None
    """The share of the reservoir's volume that is pores."""
    water_saturation: Distribution | None = None
    """The share of the pores that holds liquid."""
    rock_heat_capacity_kj_m3k: Distribution | None = None
    """The rock's heat capacity by volume. It is 2,700 by default, unless its density and specific heat are given."""
    rock_density_kg_m3: Distribution | None = None
    """The rock's density. Give it with `rock_specific_heat_kj_kgk`."""
    rock_specific_heat_kj_kgk: Distribution | None = None
    """The rock's specific heat. Give it with `rock_density_kg_m3`."""
    water_density_kg_m3: Distribution | None = None
    """The water's density. By default it follows each trial's temperature."""
    water_specific_heat_kj_kgk: Distribution | None = None
    """The water's specific heat. By default its enthalpy follows each trial's temperature."""
    recovery_factor: Distribution | None = None
    """The share of the heat that reaches the wellhead; in `hip_ra_x`, of the rock's heat."""
    conversion_efficiency: Distribution | None = None
    """The share of the heat that becomes electricity. By default it follows from each trial's enthalpy."""
    utilization_efficiency: Distribution | None = None
    """The share of the exergy that becomes electricity. It is 0.40 by default."""
    capacity_factor: Distribution | None = None
    """The share of the year that the plant runs. It is 0.95 by default."""
    life_years: Distribution | None = None
    """The number of years over which the heat is used. It is 30 by default."""
    fluid_recovery_factor: Distribution | None = None
    """For `hip_ra_x`: the share of the pore fluid that is produced. It is 0.5 by default."""
    depth_km: Distribution | None = None
    """For `hip_ra_x`: the depth that sets the pressure, by default (temperature - 15) / 30. Costs read it in place of
    `depth_m`."""
    pressure_mpa: Distribution | None = None
    """For `hip_ra_x`: the reservoir's pressure. It is hydrostatic by default."""
    correlations: tuple[Correlation, ...] = ()
    """The rank correlations between pairs of the reservoir's inputs."""
    built_mw: float | None = Field(None, ge=0)
    """For costs: the net capacity that is already built, which is taken off each trial."""
    produced_mwh: float | None = Field(None, ge=0)
    """For costs: the electricity that the field has produced so far, whose heat is taken off each trial."""
    status: Status | None = None
    """For costs: a field that is `protected`, `depleted` or has `no_grid` counts in no economic total. One that is
    `hypersaline` needs a `cost_factor`."""
    status_note: str | None = None
    """For costs: a sentence on that status, to show with the results."""
    plant_mw: float | None = Field(None, gt=0)
    """For costs: a plant size to fix beforehand, in place of the one with the best expected NPV."""
    discovery_chance: float | None = Field(None, ge=0, le=1)
    """For costs: the chance that there is a reservoir at all. By default it is that of the stages that remain."""
    next_stage: NextStage | None = None
    """For costs: the stage that comes next. By default it is `surveys`, or `development` for a field with a plant."""

    @property
    def inputs(self) -> dict[str, Distribution]:
        return {name: getattr(self, name) for name in INPUT_RANGES if getattr(self, name) is not None}

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if value not in (None, ())}


class Reservoir(Recipe):
    """One reservoir, with a number or a `Distribution` for each input. It cannot be altered: `changed` gives a copy.

    Examples
    --------
    >>> from geodist.reserves import Reservoir
    >>> field = Reservoir(name="Prospect", volume_km3={"min": 2, "max": 6}, temperature_c=200, preset="binary")
    >>> print(field.changed(temperature_c={"mean": 210, "sd": 10}).temperature_c)
    normal (mean 210, sd 10)
    """

    name: Name
    """The reservoir's name, which must be unique in a study, and which keys its random numbers."""
    state: Region | None = None
    """The US state, or the region of any other country, in whose total the reservoir counts."""
    country: str | None = None
    """The country by which the results call the total. By default it follows from the coordinates or the state."""
    latitude: float | None = Field(None, ge=-90, le=90)
    """The reservoir's latitude, for maps and for questions about a place."""
    longitude: float | None = Field(None, ge=-180, le=180)
    """The reservoir's longitude, for maps and for questions about a place. West is negative."""
    published_mean_mwe: float | None = None
    """Another assessment's mean, to show beside ours."""
    published_p05_mwe: float | None = None
    """The low case of that other assessment, with a 5 % chance of less."""
    published_p95_mwe: float | None = None
    """The high case of that other assessment, with a 5 % chance of more."""
    notes: tuple[str, ...] = ()
    """Remarks to show with the results. A file's reader adds what it converted, assumed or ignored."""

    def changed(self, **changes: Any) -> "Reservoir":
        """A copy with other values, such as `changed(name="longer life", life_years=30)`. None removes one."""
        return parse(Reservoir, {**self.given, **changes})

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Reservoir":
        return parse(Reservoir, {**defaults, **self.given})
