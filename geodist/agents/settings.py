"""The `agents` section of a study: the buildings, and the general inputs that both technologies share."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geodist.checks.section import Fraction, NotNegative, OneOrMore, PositiveFraction, PostalCode, Section, Year
from geodist.io.source import Source
from geodist.markets.schedule import Amount

BASE_YEAR = 2012
"""dGeo's first year, and the earliest that a study can have."""
STEP_YEARS = 2
DOLLAR_YEAR = 2013
"""Of AEO 2015's prices, and of the default costs of the tract stages."""

Sector = Literal["residential", "commercial"]


class AgentsSettings(Section):
    states: OneOrMore[PostalCode] = ()
    """The states to study, by name or postal code. By default they are all that `tracts` holds."""
    first_year: int = Field(BASE_YEAR, ge=BASE_YEAR, le=2130)
    """The year of the existing stock. The inputs should describe it."""
    last_year: int = Field(2050, ge=BASE_YEAR, le=2130)
    """The last year of the study. Steps are two years long, from the first year to this one."""
    dollar_year: Year = DOLLAR_YEAR
    """The dollars of heat pumps and district heat. Prices and equipment costs are converted to them."""
    tracts: Source = Source(path="public:tracts")
    """A table of census tracts, with their places, land and households."""
    counties: Source = Source(path="public:counties")
    """A table of counties, with their climates, regions and the energy totals to calibrate to."""
    stock: Source = Source(path="public:building_stock")
    """The mix of building types in each county."""
    blocks: Source | None = None
    """The mix of building types in each census block, for the tracts where it is known."""
    surveys: Source = Source(path="public:surveys")
    """A table of survey records of real buildings, from which the agents are sampled."""
    heating: Source | None = None
    """Each county's mix of heating equipment, and the energy that it uses. By default, the survey records' own."""
    new_heating: Source | None = None
    """The heating equipment of new buildings. By default they have that of existing ones."""
    equipment_ages: Source | None = None
    """The ages of heating equipment. By default, the record's, or else any age up to its life."""
    equipment: Source = Source(path="bundled:equipment")
    """Kinds of equipment, and their shares where a record names none."""
    climates: Source = Source(path="bundled:climates")
    """Ground conductivity and design weather by climate zone."""
    prices: Source = Source(path="public:energy_prices")
    """A table of retail energy prices by region, sector, fuel and year."""
    price_scenario: str = "reference"
    """The scenario of `prices` to use. The public ones are reference, and high_ or low_ with growth, prices or
    resource."""
    market_share: Source = Source(path="bundled:market_share")
    """A table of the share of buildings that would buy in the end, by payback or by saving."""
    stock_index: Amount = 1
    """The size of the building stock by year, in any unit. Any rise above its earlier peak is new construction."""
    construction_factor: NotNegative = 1
    """A factor on new construction, for a case of faster or slower growth."""
    new_load_share: PositiveFraction = 1
    """A new home's need for heating and cooling, over that of an existing home of its size."""
    sampling: Literal["random", "stratified"] = "random"
    """How agents are sampled. `random` is dGeo's; `stratified` makes each county's agents mirror its stock, with less
    noise."""
    sample_share: Fraction = 0.02
    """The number of agents that are sampled for each real building."""
    fewest_agents: int = Field(3, ge=1, le=10_000)
    """The fewest agents that a tract has in each sector."""
    fewest_county_agents: int = Field(0, ge=0, le=100_000)
    """The fewest agents that a county has in each sector, so that small counties can be compared with large ones."""
    weights: Literal["by_type", "equal"] = "by_type"
    """How randomly sampled agents are weighted. `by_type` is dGeo's, and counts a type's frequency twice; `equal` does
    not."""
    owner_occupied_share: dict[str, Fraction] = {  # noqa: RUF012
        "residential": 0.85,
        "small_apartments": 0.15,
        "large_apartments": 0.1,
        "commercial": 0.5,
    }
    """The share of buildings that their owners occupy, by building type or sector, where a record does not say."""
    recent_from_year: dict[Sector, Year] = {"residential": 2005, "commercial": 2000}  # noqa: RUF012
    """New buildings are sampled from the records of those built since this year, where the survey has enough."""
    agents_per_task: int = Field(60_000, ge=1)
    """The number of agents in one task. Counties are kept whole and states apart, and it changes no result."""

    @property
    def years(self) -> list[int]:
        return list(range(self.first_year, self.last_year + 1, STEP_YEARS))

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(f"last_year, {self.last_year}, is before first_year, {self.first_year}")
        return self
