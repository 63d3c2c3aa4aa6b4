"""The `projects` section of a study."""

from collections.abc import Collection
from typing import Annotated

from pydantic import Field

from geodist.checks.section import OneOrMore, Positive, Section, Year
from geodist.costs import record
from geodist.costs.settings import Financing, HydrothermalCosts
from geodist.io.source import FeatureSource, Source
from geodist.mapping.settings import Exclusion
from geodist.projects.decision_settings import Exploration, WellReading
from geodist.reserves.distributions import Distribution
from geodist.reserves.reservoir import ProjectInputs
from geodist.reserves.settings import ReservesSettings


class Terms(Financing, HydrothermalCosts):
    """How every project is priced and financed."""

    dollar_year: Year = 2024
    """The year of the dollars in the results, and in the prices and costs that you give."""


class ProjectDefaults(Terms, ProjectInputs):
    """The terms, and the inputs of a reservoir that gives none of its own."""

    depth_m: Distribution | None = None
    """The depth of the wells, for any reservoir that gives none of its own. By default it follows the temperature:
    640 m up to 200 degC, as in pumped US fields, and 2,000 m from 250 degC."""
    flow_kg_s: Distribution | None = None
    """The flow from each production well, for any reservoir that gives none. By default it is 128 kg/s up to 200 degC,
    and GETEM's 110 kg/s from 250 degC."""
    drilling_cost_factor: Distribution = Distribution.model_validate(1)
    """A factor on the cost of a well, for any reservoir that gives none."""
    success_rate: Distribution = Distribution.model_validate(0.76)
    """The share of the wells that can be used. The default is GETEM's."""
    price_usd_mwh: Distribution = Distribution.model_validate(90)
    """What the electricity sells for."""
    grid_distance_km: Distribution = Distribution.model_validate(10)
    """The length of the line to a substation, where `grid` does not give it."""
    cost_factor: Distribution = Distribution.model_validate(1)
    """A factor on the O&M and on all capital but the line, for any reservoir that gives none."""
    model_error_factor: Distribution = Distribution.model_validate(record.MODEL_ERROR)
    """A further such factor, sampled in every trial, for what the model gets wrong. The default is a calibration: about
    80 % of built plants lie between its P10 and P90. With 1, the range is that of the other inputs alone."""
    largest_project_mw: Positive | None = None
    """A reservoir with more left is built in steps of this size, and its cost and returns are those of one step."""
    expansion_mw: Positive | None = None
    """The size of a further plant on a field that already has one. Less than half of it is too little to build."""


class AppraisalSettings(ProjectDefaults):
    """Those, with what the decision to drill needs."""

    exploration: Exploration = Exploration()
    """The stages of exploration, each with its cost, years, chance and errors."""
    wells: OneOrMore[WellReading] = ()
    """What wells have measured in some prospects. The table `updates` then shows each before and after."""


class ProjectsSettings(Section, AppraisalSettings):
    most_draws: Annotated[int, Field(ge=2)] | None = None
    """Cost only the first Monte Carlo trials of `reserves`, up to this many. By default, all."""
    grid: OneOrMore[FeatureSource] = ()
    """Substations (points) and lines. A reservoir with coordinates takes the cheapest that can carry it."""
    farthest_grid_km: Positive = 300
    """A reservoir that is farther from all of them is taken to lie outside that file, and gets `grid_distance_km`."""
    needs_grid: bool = False
    """Such a reservoir has the status `no_grid`, unless it has a plant or gives its own `grid_distance_km`."""
    plants: Source | None = None
    """Existing plants. Their net capacity, and the heat that they have used, is taken off the nearest reservoir."""
    farthest_plant_km: Positive = 10
    """A plant that is farther from every reservoir is taken off none."""
    produced_until_year: Year = 2026
    """Those plants have used heat from their `start_year` to this one."""
    statuses: Source | None = None
    """A table of reservoirs by name, with a status, a depth or a cost factor. What a reservoir gives comes first."""
    exclusions: OneOrMore[Exclusion] = ()
    """The land that cannot be developed, as polygons or rasters. A reservoir that has a plant is not excluded."""

    def sampling_of(self, reserves: ReservesSettings) -> ReservesSettings:
        return reserves.model_copy(update={"draws": min(reserves.draws, self.most_draws or reserves.draws)})

    def needs(self, present: Collection[str]) -> tuple[str, ...]:
        return ("reserves",)
