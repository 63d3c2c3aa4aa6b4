"""The `heat_pumps` section of a study. The defaults are those of Gleason and others (2017), Appendices A and B."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from geodist.checks.section import Fraction, NotNegative, OneOrMore, Positive, PostalCode, Settings, Year
from geodist.io.source import Source
from geodist.markets.schedule import Amount, PositiveShare, PricedSection, Share, SharesByYear, Varying, Years

Improvement = Annotated[Any, Varying(-0.9, 10)]

# Five-year MACRS, with the bonus of each year in dGeo's 2016 inputs: 50, 45, 15 and 0 %.
_DEPRECIATION: dict[int, tuple[float, ...]] = {
    2012: (0.6, 0.16, 0.096, 0.0576, 0.0576, 0.0288),
    2020: (0.56, 0.176, 0.1056, 0.06336, 0.06336, 0.03168),
    2022: (0.32, 0.272, 0.1632, 0.09792, 0.09792, 0.04896),
    2024: (0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
}


class Incentive(Settings):
    """One rebate or state tax credit. Its three amounts add up, under its own caps."""

    name: str = "rebate"
    """What the results call it."""
    usd: NotNegative = 0
    """A flat amount for each system, of which a building has one."""
    share: Fraction = 0
    """A share of the installed cost."""
    usd_ton: NotNegative = 0
    """An amount for each ton of capacity. A ton is 12,000 Btu/h."""
    cap_usd: NotNegative | None = None
    """The most that the incentive pays for one system. By default there is no cap."""
    cap_share: Fraction | None = None
    """The largest share of the cost that the incentive covers. By default there is no cap."""
    sector: Literal["residential", "commercial"] | None = None
    """The sector that is eligible; by default, both."""
    states: OneOrMore[PostalCode] = ()
    """The states in which the incentive is offered; by default, all."""
    first_year: Year | None = None
    """The first year whose sales are eligible."""
    last_year: Year | None = None
    """The last year whose sales are eligible."""
    existing: bool = False
    """An incentive of today is in the study without the programme too, and its cost is not counted or limited."""

    @model_validator(mode="after")
    def _pays_something(self) -> Self:
        if not self.model_fields_set & {"usd", "share", "usd_ton"}:
            raise ValueError("found no amount; expected usd, share or usd_ton")
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError(f"first_year ({self.first_year}) is after last_year ({self.last_year})")
        return self

    def is_open_in(self, year: int) -> bool:
        return (self.first_year or year) <= year <= (self.last_year or year)

    def is_open(self, state: str, sector: str, year: int) -> bool:
        return self.is_open_in(year) and self.sector in (None, sector) and state in (self.states or [state])


class HeatPumpsSettings(PricedSection):
    simulations: Source | None = None
    """A table of simulated sizes and savings by kind of building, in dGeo's form. It takes the place of `sizing`."""
    sizing: Literal["load", "floor_area", "envelope"] = "load"
    """`load` sizes a system from the building's yearly use, and `floor_area` from its area alone. `envelope` goes by
    its area, age and design weather, and lengthens a borefield for 20 years of its boreholes' effect on each other."""
    starting_stock: Source | None = None
    """Heat pumps in the first year, and recent sales, by state and sector. By default there are none."""

    installed_cost: Literal["low", "middle", "high"] = "high"
    """The level of installed costs. `high` takes the cost settings as they are, at NREL's level; `low` scales them to
    EIA's, and `middle` half way."""
    fixed_usd: Amount = 7800
    """The part of a system's cost that does not grow with its size: design, bringing a rig, and connecting."""
    vertical_loop_usd_ft: Amount = 14
    """The installed cost of a foot of borehole."""
    horizontal_loop_usd_ton: Amount = 1850
    """The installed cost of a horizontal loop in typical ground. Only homes can have one."""
    heat_pump_usd_ton: Amount = {"residential": 3403, "commercial": 1563}  # noqa: RUF012
    """The cost of the unit without its loop, priced as the air-source and rooftop units of NREL's Buildings ATB."""
    heat_pump_fixed_share: Share = 0
    """The share of a three-ton unit's cost that does not grow with its size. At `baseline_fixed_share`, the unit and
    its rivals are priced on one scale."""
    conversion_usd_ft2: Amount = 0
    """What an existing building with radiators or no ducts pays to take either kind of heat pump. One that has both
    radiators and central air conditioning pays half."""
    piping_usd_ton: Amount = {"residential": 0, "commercial": 700}  # noqa: RUF012
    """The cost of the headers, pumps and controls that join a large building's loop to its units."""
    fluid_cooler_usd_ton: Amount = 400
    """The assumed cost of a fluid cooler, for each ton of a system that has one. Only `sizing: envelope` gives any."""
    heat_pump_cost_reduction: Share = 0
    """The share by which the unit becomes cheaper than `heat_pump_usd_ton`."""
    rest_of_system_usd_ft2: Amount = 0
    """The cost of ducts and pipes, which new construction pays for either system."""
    cost_multiplier: Amount = 1
    """A factor on the installed cost of the heat pump and of its rivals, for local wages and prices."""
    om_usd_ft2: Amount = {"residential": 0, "commercial": 0.13}  # noqa: RUF012
    """The yearly maintenance of a ground-source heat pump."""
    maintenance_saving_share: Share = 1
    """The share of the gap between `baseline_om_usd_ft2` and `om_usd_ft2` that is really saved."""
    unheated_maintenance_share: Share = 1
    """The share of that saving which a building with no heating gets."""
    life_years: Years = 20
    """The life of the unit. The loop outlasts the analysis."""
    efficiency_improvement: Improvement = 0
    """A gain in the heat pump's efficiency: 0.25 gives the same service from 1 / 1.25 of the electricity."""

    air_source_rival: bool = False
    """Compare with an air-source heat pump too, and not only with like-for-like replacement, as dGeo does."""
    air_source_credit_usd: Amount = 0
    """A tax credit or rebate for one air-source heat pump, of at most 30 % of its cost."""
    baseline_fixed_share: Share = {"residential": 0.5, "commercial": 0}  # noqa: RUF012
    """The share of the cost of three tons of conventional equipment that does not grow with its size."""
    baseline_cost_reduction: Share = 0
    """The share by which conventional equipment becomes cheaper."""
    baseline_om_usd_ft2: Amount = {"residential": 0, "commercial": 0.64}  # noqa: RUF012
    """The yearly maintenance of conventional equipment."""
    baseline_life_years: Years = 15
    """The life of new conventional equipment."""
    baseline_efficiency_improvement: Improvement = 0
    """A gain in the efficiency of conventional equipment, which counts once it is replaced."""

    land: Literal["open", "parcel"] = "open"
    """A loop must fit in the open part of a plausible lot, or in the agent's whole share of its tract or block."""
    borehole_area_ft2: Positive = 400
    """The land that one borehole needs."""
    borehole_depth_ft: Positive = 400
    """The depth of the deepest borehole allowed."""
    trench_spacing_ft: Positive = 15
    """The distance between trenches. It is assumed, since dGeo's report gives no default."""
    trench_ft_ton: Positive = 150
    """The length of trench in typical ground. It is assumed, since dGeo's report gives no default."""

    tax_credit: Share = {"residential": {2016: 0.3, 2018: 0}, "commercial": {2016: 0.1, 2018: 0}}  # noqa: RUF012
    """The federal credit for an owner, as a share of the cost. The default is the law as it stood in 2016."""
    lease_tax_credit: Share = None
    """The credit that a lessor takes, on a home's system too. By default it is the commercial `tax_credit`."""
    incentives: tuple[Incentive, ...] = ()
    """Rebates and states' tax credits, each with its own amount, caps, sector, states and years."""
    budget_usd_yr: Annotated[Any, Varying(by_sector=False, by_state=False)] = None
    """The most that the programme pays in a year, over the whole study. Buyers are then served as by lottery."""
    rebate_usd: Amount = 0
    """A flat rebate for each system. The settings that begin with `rebate` make one more incentive."""
    rebate_share: Share = 0
    """A rebate as a share of the cost."""
    rebate_usd_ton: Amount = 0
    """A rebate for each ton of capacity."""
    rebate_cap_usd: Amount = None
    """The most that the three rebates together pay for one system. By default there is no cap."""
    rebate_cap_share: Share = None
    """The largest share of a system's cost that the rebates pay. By default there is no cap."""
    rebate_first_year: Year | None = None
    """Rebates are paid from this year on: without `by_year`, for the whole of each step that ends in it or later."""
    rebate_last_year: Year | None = None
    """Rebates are paid up to this year."""

    inflation_rate: Share = 0.025
    """Loans, leases and depreciation are fixed in dollars of the day, and lose this share of their worth each year."""
    loan_years: Years = 15
    """The term of an owner's loan, rounded to whole years."""
    loan_rate: Share = 0.06
    """The yearly interest on an owner's loan, as a bank quotes it."""
    down_payment: Share = 0.2
    """The share of the cost after incentives that is not borrowed."""
    discount_rate: Share = 0.07
    """An owner's yearly discount rate, above inflation."""
    tax_rate: Share = {"residential": 0.33, "commercial": 0.35}  # noqa: RUF012
    """The rate at which an owner deducts interest, and a business its running costs and depreciation too."""
    depreciation: SharesByYear = _DEPRECIATION
    """The shares of its cost that a commercial or leased system writes off in successive years."""
    leasing: Share = 0
    """Leasing is offered where this is 1 (or `true`)."""
    lease_years: Years = 20
    """The term of a lease, rounded to whole years."""
    hurdle_rate: Share = 0.10
    """The lessor's yearly return, inflation included."""
    lease_discount_rate: Share = 0.07
    """A lessee's yearly discount rate, above inflation."""
    lease_tax_rate: Share = {"residential": 0.33, "commercial": 0.35}  # noqa: RUF012
    """The rate at which the lessor's depreciation is worth money."""
    last_cash_flow_year: int = Field(29, ge=1, le=60)
    """The last year of a cash flow. dGeo sums the years 0 to 29."""

    payback: Literal["financed", "simple"] = "financed"
    """`financed` is dGeo's: when the down payment is earned back. `simple` is the extra cost over the yearly saving."""
    choice: Literal["random", "best"] = "random"
    """An agent picks its loop and business model at random, as in dGeo, or takes the one with the largest share."""
    residential_curve: str = "nrel"
    """The curve of maximum market share for an owned home system: nrel, navigant, nems, rw_beck, or your own."""
    commercial_curve: str = "navigant"
    """The curve of maximum market share for an owned commercial system."""
    commercial_metric: Literal["payback", "time_to_doubling"] = "payback"
    """The measure of return at which commercial owners read their curve of market share."""
    rented_factor: Fraction = 1 / 3
    """A factor on the maximum market share of a rented building."""
    diffusion: Literal["stock", "replacement"] = "stock"
    """Any building may adopt at any time, as in dGeo; or only those that are new or whose equipment wears out."""
    bass_p: PositiveShare = 0.0015
    """The yearly rate of innovation in Bass diffusion."""
    bass_q: Amount = 0.298
    """The yearly rate of imitation in Bass diffusion."""
    first_step_years: Amount = {"ME": 2, "default": 3}  # noqa: RUF012
    """How far along the Bass curve the first step goes, unless recent sales calibrate it."""
    by_year: bool = False
    """Give results, and open and close incentives, by year. Prices and costs still move in steps of two years."""

    recent_tax_credit: Share = {"residential": 0, "commercial": 0.3}  # noqa: RUF012
    """The federal credit under which the recent sales of `starting_stock` were made, and are fitted."""
    recent_air_source_credit_usd: Amount = 0
    """The credit that an air-source heat pump had then."""
    recent_incentives: tuple[Incentive, ...] = ()
    """The other incentives of that time. They serve only the fit: list those that go on under `incentives` too."""
    stock_factors: tuple[NotNegative, NotNegative] = (1, 1)
    """Factors on the starting stock, in the low and the high case."""
    sales_factors: tuple[NotNegative, NotNegative] = (1, 1)
    """Factors on recent sales, in the low and the high case."""

    ranges: bool = False
    """Also run a low and a high case of cost, maintenance, stock and sales, and give the headlines as ranges."""
    grid_co2_t_mwh: Annotated[Any, Varying(by_sector=False)] = 0.37
    """The CO2 of electricity at the meter. The default is the US average of 2023, for every year."""
    winter_peak_usd_kw_yr: Amount = 75
    """What a kW less of winter peak is worth to the grid in a year. It is assumed: about $100 in dollars of 2024."""
    agent_years: OneOrMore[Year] = ()
    """The steps for which every agent's results are written."""

    def needs(self, present: Collection[str]) -> tuple[str, ...]:
        return ("agents",)

    def result_years(self, steps: Sequence[int]) -> list[int]:
        """The years that have results, given the agents' steps."""
        return list(range(steps[0], steps[-1] + 1) if self.by_year else steps)

    @property
    def sizes_by_load(self) -> bool:
        return self.sizing != "floor_area" and self.simulations is None

    @property
    def sizes_by_envelope(self) -> bool:
        return self.sizing == "envelope" and self.simulations is None
