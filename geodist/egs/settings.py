"""The `egs` section of a study, and one site."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from geodist.checks.errors import InputError
from geodist.checks.section import OneOrMore, Positive, PositiveFraction, Section, Settings, Year
from geodist.costs import record
from geodist.costs.settings import Charged, Financing
from geodist.costs.wells import WellCurve
from geodist.egs.design import Design, FieldLayout
from geodist.io.source import Source
from geodist.mapping.settings import AreaSettings, NumberOrRaster, States
from geodist.reserves.distributions import Distribution
from geodist.reserves.quantiles import Variable, variable
from geodist.reserves.reservoir import PROJECT_RANGES, Name, Range, out_of_range

MOST_SITE_DRAWS = 10**11
SITE_RANGES = {
    "depth_m": Range(500, 15_000, "metres"),
    "temperature_c": Range(60, 370, "degrees Celsius"),
    "gradient_c_km": Range(5, 500, "degrees Celsius a km"),
    "flow_kg_s": Range(1, 500, "kg/s from one well"),
    "flowing_share": Range(0.001, 1, "a fraction, not per cent"),
    "productivity_kg_s_bar": Range(0.01, 10_000, "kg/s a bar"),
    "injectivity_kg_s_bar": Range(0.01, 10_000, "kg/s a bar"),
    **{
        name: PROJECT_RANGES[name]
        for name in ("drilling_cost_factor", "price_usd_mwh", "grid_distance_km", "model_error_factor")
    },
}
Depth = Annotated[float, Field(ge=500, le=15_000)]
AirTemperature = Annotated[float, Field(ge=-30, le=50)]
_FLOWING_SHARE = {"min": 0.5, "mode": 1, "max": 1}
_INDEX_FACTOR = {"p10": 2 / 3, "p50": 1, "p90": 1.5}
_ERROR_RANGES = {
    "flowing_factor": SITE_RANGES["flowing_share"],
    "productivity_factor": Range(0.01, 100, "a factor"),
    "injectivity_factor": Range(0.01, 100, "a factor"),
    "model_error_factor": SITE_RANGES["model_error_factor"],
}


def _around_design(name: str) -> Distribution:
    usual = Design.model_fields[name].default
    return Distribution.model_validate({level: round(factor * usual, 4) for level, factor in _INDEX_FACTOR.items()})


def _as_design(name: str) -> Distribution:
    return Distribution.model_validate(Design.model_fields[name].default)


class Site(FieldLayout):
    """One EGS project, some of whose inputs may be distributions.

    Examples
    --------
    >>> from geodist.egs import Site
    >>> site = Site(name="Mesa", depth_m=3500, temperature_c={"mean": 205, "sd": 12}, producers=4)
    >>> site.name, site.producers
    ('Mesa', 4)
    """

    name: Name = "EGS site"
    """The site's name, which must be unique in a study, and which keys its random numbers."""
    depth_m: Distribution
    """The depth at which the rock is fractured."""
    temperature_c: Distribution | None = None
    """The temperature of the rock at `depth_m`. Give it, or else `gradient_c_km`."""
    gradient_c_km: Distribution | None = None
    """The rock's warming with depth, in place of `temperature_c`."""
    deeper_gradients_c_km: dict[Positive, Annotated[float, Field(ge=0, le=500)]] = {}  # noqa: RUF012
    """Other gradients, by the depth in metres at which each begins. `gradient_c_km` then holds above the first."""
    surface_c: AirTemperature = 12
    """The mean temperature of the ground at the surface."""
    air_c: AirTemperature | None = None
    """The temperature of the air that cools the plant. By default it is `surface_c`."""
    flow_kg_s: Distribution = _as_design("flow_kg_s")
    """The flow from each production well."""
    flowing_share: Distribution = Distribution.model_validate(_FLOWING_SHARE)
    """The share of `fractures` that take the flow. The default is assumed, and is 1 in the base case."""
    productivity_kg_s_bar: Distribution = _around_design("productivity_kg_s_bar")
    """A producer's flow for each bar of drawdown. The default is the design's, within an assumed factor of 1.5."""
    injectivity_kg_s_bar: Distribution = _around_design("injectivity_kg_s_bar")
    """An injector's flow for each bar of overpressure. The default is the design's, within an assumed factor of 1.5."""
    drilling_cost_factor: Distribution = _as_design("drilling_cost_factor")
    """A factor on the cost of a well."""
    price_usd_mwh: Distribution = Distribution.model_validate(90)
    """What the electricity sells for."""
    grid_distance_km: Distribution | None = Distribution.model_validate(10)
    """The length of the line to a substation. With `null`, no connection is costed."""
    model_error_factor: Distribution = Distribution.model_validate(record.MODEL_ERROR)
    """A factor on the O&M and all capital but the line, for what the model gets wrong. The default is that of
    `projects`, and was measured on hydrothermal plants. With 1, the range is that of the other inputs alone."""
    financing: Financing = Financing()
    """The owner's return, tax and debt. Terms that it does not give are the study's. Its `decline_rate` is not read,
    since the reservoir's own decline is modelled."""
    notes: tuple[str, ...] = ()
    """Remarks to show with the results. A file's reader adds what it converted, assumed or ignored."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.temperature_c is None and self.gradient_c_km is None:
            raise ValueError("it has no temperature; give `temperature_c` or `gradient_c_km`")
        if self.temperature_c is not None and self.gradient_c_km is not None:
            raise ValueError("give `temperature_c` or `gradient_c_km`, and not both")
        if self.deeper_gradients_c_km and self.gradient_c_km is None:
            raise ValueError("give `deeper_gradients_c_km` with `gradient_c_km`, and not with `temperature_c`")
        if problems := out_of_range(self.inputs, SITE_RANGES):
            raise ValueError("\n".join(problems))
        return self

    @property
    def inputs(self) -> dict[str, Distribution]:
        """Those that have an effect."""
        unused = []
        if self.impedance_gpa_s_m3 is not None:
            unused += ["productivity_kg_s_bar", "injectivity_kg_s_bar"]
        if self.well_cost_usd is not None:
            unused.append("drilling_cost_factor")
        return {
            name: getattr(self, name) for name in SITE_RANGES if name not in unused and getattr(self, name) is not None
        }

    @property
    def given_inputs(self) -> dict[str, Distribution]:
        """Those that are not defaults."""
        return {name: each for name, each in self.inputs.items() if each != Site.model_fields[name].default}

    def rock_c(self, gradient_c_km: Any, depth_m: Any) -> Any:
        """The rock's temperature at some depths, for some values of the first gradient."""
        rock_c = self.surface_c + gradient_c_km * depth_m / 1000
        for top_m, deeper_c_km in sorted(self.deeper_gradients_c_km.items()):
            rock_c = rock_c + (deeper_c_km - gradient_c_km) * np.maximum(depth_m - top_m, 0) / 1000
            gradient_c_km = deeper_c_km
        return rock_c

    def on_terms(self, study: Financing | None) -> Self:
        """With the study's terms, but for those that it gives itself."""
        if study is None:
            return self
        own = self.financing.model_dump(exclude_unset=True)
        return self.model_copy(update={"financing": study.model_copy(update=own)})


def _site_or_file(given: Any) -> str:
    return "<site>" if isinstance(given, Site) or (isinstance(given, Mapping) and "path" not in given) else "<file>"


SiteOrFile = Annotated[Annotated[Site, Tag("<site>")] | Annotated[Source, Tag("<file>")], Discriminator(_site_or_file)]


class DesignErrors(Settings):
    """How far a real field may depart from the map's design. Each is a factor, and is independent of the others."""

    flowing_factor: Distribution = Distribution.model_validate(_FLOWING_SHARE)
    """On the share of the fractures that take the flow. The default is assumed."""
    productivity_factor: Distribution = Distribution.model_validate(_INDEX_FACTOR)
    """On the producers' index. The default is assumed."""
    injectivity_factor: Distribution = Distribution.model_validate(_INDEX_FACTOR)
    """On the injectors' index. The default is assumed."""
    model_error_factor: Distribution = Distribution.model_validate(record.MODEL_ERROR)
    """On capital and O&M, for what the model gets wrong. The default was measured on hydrothermal plants."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if problems := out_of_range(dict(self), _ERROR_RANGES):
            raise ValueError("\n".join(problems))
        return self

    @property
    def variables(self) -> dict[str, Variable]:
        return {name: variable(each, *_ERROR_RANGES[name][:2]) for name, each in self}


class Demonstrated(Settings):
    """The limits within which EGS counts as demonstrated. Rock that is hotter or deeper is frontier."""

    hottest_c: Annotated[float, Field(ge=80, le=370)] = 230
    """The hottest rock. The default is a judgement: Cape Station produces from about 205 degC."""
    deepest_m: Depth = 4000
    """The greatest depth. The default is a judgement: Cape Station produces from about 2,700 m."""

    def __str__(self) -> str:
        return f"up to {self.hottest_c:g} °C and {self.deepest_m / 1000:g} km"


class EgsSettings(Charged, AreaSettings):
    pixel_m: Positive = 2000
    """The side of one of the map's pixels. With `from_temperatures_stage`, it is by default that stage's."""
    from_temperatures_stage: bool = False
    """Whether the temperatures and their ranges are those of the stage `temperatures`. They are by default if the study
    has that stage, and this section has no `temperatures` or `gradient_c_km`. The area is then by default its too."""
    temperatures: dict[Annotated[int, Field(ge=0, le=15_000)], NumberOrRaster] = {}  # noqa: RUF012
    """The rock's temperature in degC, by depth in metres. It is linear between depths, and depth 0 is the surface."""
    gradient_c_km: NumberOrRaster | None = None
    """The rock's warming with depth, in place of `temperatures` below the surface."""
    surface_c: AirTemperature = 12
    """The temperature of the ground and the air, where `temperatures` has no depth 0."""
    temperature_sd_share: Annotated[float, Field(ge=0, le=0.5)] = 0.15
    """Assumed: the standard deviation of the rise from the surface, as a share of it. The stage `temperatures` has
    its own range."""
    design: Design = Design()
    """The wells, fractures and plant that are costed at every pixel."""
    design_errors: DesignErrors | None = DesignErrors()
    """What the map's range of cost holds beside the temperature. With `null`, it holds only that."""
    demonstrated: Demonstrated | None = Demonstrated()
    """The limits of the map's main results. The rest is given as frontier. With `null`, all rock counts alike."""
    bench_height_m: Positive = 95
    """The height of one level of wells and their fractures. It only counts the benches under a lease."""
    improved_well_curve: WellCurve = "ideal"
    """The curve of drilling cost in the improved case. The default is GeoVision's best."""
    shallowest_m: Depth = 2500
    """The shallowest depth at which the design is tried, except where the rock passes the demonstrated temperature
    above it."""
    deepest_m: Depth = 7000
    """The greatest depth that is tried. The frontier's best depth is mostly the deepest allowed."""
    depth_step_m: Annotated[float, Field(ge=100)] = 500
    """The step between the depths that are tried."""
    coldest_c: Annotated[float, Field(ge=80, le=370)] = 150
    """Rock that is cooler than this is not developed."""
    hottest_c: Annotated[float, Field(ge=80, le=370)] = 300
    """Rock that is hotter than this is not developed."""
    resource: Literal["recoverable", "stimulated"] = "recoverable"
    """What a km3 of rock gives. `recoverable` is Augustine's rule: a fifth of the heat from cooling it by 10 K, over 20
    years. `stimulated` is the plant's power over its fractured volume, which is 20 to 50 times more."""
    fixed_charge_rate: PositiveFraction | None = 0.08
    """For the map, the share of capital that must be earned each year, in place of any terms. By default it follows
    `financing`, if there is any."""
    states: States = None
    """For totals by region: `countries`, `us_states`, or polygons with the attribute `state`. An area that is
    given by name has its own."""
    sites: OneOrMore[SiteOrFile] = ()
    """Projects to appraise one by one, written here or in YAML files, tables or GEOPHIRES files."""
    draws: int = Field(10_000, ge=2, le=10**8)
    """The number of Monte Carlo trials for each of the `sites`."""
    dollar_year: Year = 2024
    """The year of the dollars in the results."""

    @property
    def depths_m(self) -> np.ndarray:
        return np.append(np.arange(self.shallowest_m, self.deepest_m - 1e-6, self.depth_step_m), self.deepest_m)

    @classmethod
    def completed_by(cls, written: Any, earlier: Mapping[str, Section]) -> Any:
        mapped: Any = earlier.get("temperatures")
        if mapped is None or not isinstance(written, Mapping):
            return written
        has_own = written.get("temperatures") or written.get("gradient_c_km") is not None
        has_no_map = "area" in written and written["area"] is None
        if has_own or has_no_map or written.get("from_temperatures_stage") is False:
            return written
        shared = set(AreaSettings.model_fields) - {"tile_pixels"}
        if "area" in written:
            shared -= {"area", "area_name", "crs"}
        deepest_m = min(cls.model_fields["deepest_m"].default, max(mapped.depths_m))
        taken = {name: getattr(mapped, name) for name in sorted(shared)}
        return {**taken, "deepest_m": deepest_m, "from_temperatures_stage": True, **written}

    def needs(self, present: Collection[str]) -> tuple[str, ...]:
        return ("temperatures",) if self.from_temperatures_stage else ()

    def has_totals(self) -> bool:
        """Single sites have none."""
        return self.area is not None

    def require_few_draws(self, sites: int) -> None:
        if self.draws * sites > MOST_SITE_DRAWS:
            raise InputError(
                f"draws: found {self.draws:,}, which makes {self.draws * sites:,} over the {sites:,} sites; "
                f"the limit is {MOST_SITE_DRAWS:,}"
            )

    @field_validator("sites")
    @classmethod
    def _on_the_same_terms(cls, sites: tuple[Any, ...], info: ValidationInfo) -> tuple[Any, ...]:
        return tuple(each.on_terms(info.data.get("financing")) if isinstance(each, Site) else each for each in sites)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        below = [depth for depth in self.temperatures if depth > 0]
        if self.area is None and (below or self.gradient_c_km or not self.sites):
            raise ValueError("give an `area` to map, with `temperatures` or `gradient_c_km`; or only `sites`")
        sources = [bool(below), self.gradient_c_km is not None, self.from_temperatures_stage]
        if self.area is not None and sum(sources) != 1:
            raise ValueError(
                "give `temperatures` below the surface or `gradient_c_km`, and not both; or give neither, and add the "
                "stage `temperatures` to the study"
            )
        if below and max(below) < self.deepest_m:
            raise ValueError(f"temperatures go down to {max(below):,} m; set `deepest_m` to no more than that")
        if self.shallowest_m > self.deepest_m or self.coldest_c >= self.hottest_c:
            raise ValueError("expected shallowest_m up to deepest_m, and coldest_c under hottest_c")
        return self
