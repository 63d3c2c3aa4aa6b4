"""The `agents` section of a study: the buildings, and the general inputs that both technologies share."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from geodist.io.source import Source
from geodist.schedule import Amount
from geodist.section import Fraction, OneOrMore, Section, Year

BASE_YEAR = 2012
STEP_YEARS = 2
DOLLAR_YEAR = 2013
"""Of AEO 2015's prices. Every cost setting of the tract stages is in these dollars."""

Sector = Literal["residential", "commercial"]
PostalCode = Annotated[str, StringConstraints(pattern="^[A-Za-z]{2}$", to_upper=True)]


class AgentsSettings(Section):
    states: OneOrMore[PostalCode] = ()
    """By default, all that `tracts` holds."""
    last_year: int = Field(2050, ge=BASE_YEAR, le=2130)
    """Steps are two years long, from 2012."""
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
    sample_share: Fraction = 0.02
    """Agents for each building (Equation 1)."""
    fewest_agents: int = Field(3, ge=1, le=10_000)
    """In a tract and sector."""
    weights: Literal["by_type", "equal"] = "by_type"
    """`by_type` is Equation 3. It counts a type's frequency twice, in the draw and in the weight; `equal` does not."""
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
        return list(range(BASE_YEAR, self.last_year + 1, STEP_YEARS))
