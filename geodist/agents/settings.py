"""The `agents` section of a study: the buildings, and the general inputs that both technologies share."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geodist.io.source import Source
from geodist.schedule import Amount
from geodist.section import Fraction, NotNegative, OneOrMore, PositiveFraction, PostalCode, Section, Year

BASE_YEAR = 2012
"""dGeo's first year, and the earliest that a study can have."""
STEP_YEARS = 2
DOLLAR_YEAR = 2013
"""Of AEO 2015's prices, and of the default costs of the tract stages."""

Sector = Literal["residential", "commercial"]


class AgentsSettings(Section):
    states: OneOrMore[PostalCode] = ()
    """By name or postal code. By default, all that `tracts` holds."""
    first_year: int = Field(BASE_YEAR, ge=BASE_YEAR, le=2130)
    """The year of the existing stock. The inputs should describe it."""
    last_year: int = Field(2050, ge=BASE_YEAR, le=2130)
    """Steps are two years long, from the first year to this one."""
    dollar_year: Year = DOLLAR_YEAR
    """The dollars of heat pumps and district heat. Prices and equipment costs are converted to them."""
    tracts: Source = Source(path="public:tracts")
    """Where the households are."""
    counties: Source = Source(path="public:counties")
    """Climate, regions and the energy totals to calibrate to."""
    stock: Source = Source(path="public:building_stock")
    """The mix of building types in each county."""
    blocks: Source | None = None
    """The mix in each census block, for the tracts where it is known."""
    surveys: Source = Source(path="public:surveys")
    """Records of real buildings."""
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
    """Retail prices by region, sector, fuel and year."""
    price_scenario: str = "reference"
    """The public prices have reference, and high_ or low_ followed by growth, prices or resource."""
    market_share: Source = Source(path="bundled:market_share")
    """The curves of maximum market share."""
    stock_index: Amount = 1
    """The size of the building stock by year, in any unit. What it gains over its past peak is new construction."""
    construction_factor: NotNegative = 1
    """Multiplies that new construction, for a case of faster or slower growth."""
    new_load_share: PositiveFraction = 1
    """A new home's need for heating and cooling, over that of an existing home of its size."""
    sampling: Literal["random", "stratified"] = "random"
    """`random` is dGeo's. `stratified` makes each county's agents mirror its stock, which cuts the noise."""
    sample_share: Fraction = 0.02
    """Agents for each building (Equation 1)."""
    fewest_agents: int = Field(3, ge=1, le=10_000)
    """In a tract and sector."""
    fewest_county_agents: int = Field(0, ge=0, le=100_000)
    """In a county and sector, so that small counties can be compared with large ones."""
    weights: Literal["by_type", "equal"] = "by_type"
    """For random sampling. `by_type` is Equation 3, which counts a type's frequency twice; `equal` does not."""
    owner_occupied_share: dict[str, Fraction] = {  # noqa: RUF012
        "residential": 0.85,
        "small_apartments": 0.15,
        "large_apartments": 0.1,
        "commercial": 0.5,
    }
    """By building type or sector, where a record does not say."""
    recent_from_year: dict[Sector, Year] = {"residential": 2005, "commercial": 2000}  # noqa: RUF012
    """New construction draws on records built since, where the survey has enough of them."""
    agents_per_task: int = Field(60_000, ge=1)
    """Counties are kept whole, and states apart. It changes no result."""

    @property
    def years(self) -> list[int]:
        return list(range(self.first_year, self.last_year + 1, STEP_YEARS))

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(f"last_year, {self.last_year}, is before first_year, {self.first_year}")
        return self
