"""The `heat_pumps` section of a study. The defaults are those of the report's Appendices A and B."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import Field

from geodist.io.source import Source
from geodist.schedule import Amount, PositiveShare, Share, SharesByYear, Varying, Years
from geodist.section import Fraction, OneOrMore, Positive, Section, Year

Improvement = Annotated[Any, Varying(-0.9, 10)]

# Five-year MACRS, with the bonus of each year in dGeo's 2016 inputs: 50, 45, 15 and 0 %.
_DEPRECIATION: dict[int, tuple[float, ...]] = {
    2012: (0.6, 0.16, 0.096, 0.0576, 0.0576, 0.0288),
    2020: (0.56, 0.176, 0.1056, 0.06336, 0.06336, 0.03168),
    2022: (0.32, 0.272, 0.1632, 0.09792, 0.09792, 0.04896),
    2024: (0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
}


class HeatPumpsSettings(Section):
    simulations: Source | None = None
    """Sizes and savings by kind of building. By default, geodist's own engineering estimate."""
    starting_stock: Source | None = None
    """Heat pumps in 2012, by state and sector. By default, none."""

    vertical_loop_usd_ft: Amount = 14
    """Installed."""
    horizontal_loop_usd_ton: Amount = 1850
    """Installed; for homes only."""
    heat_pump_usd_ton: Amount = {"residential": 3403, "commercial": 1563}  # noqa: RUF012
    """The unit without its loop, priced as the air-source and rooftop heat pumps of NREL's Buildings ATB."""
    heat_pump_cost_reduction: Share = 0
    """From the 2012 cost of the unit."""
    rest_of_system_usd_ft2: Amount = 0
    """Ducts and pipes, which new construction pays for either system."""
    om_usd_ft2: Amount = {"residential": 0, "commercial": 0.13}  # noqa: RUF012
    """Yearly."""
    life_years: Years = 20
    """Of the unit. The loop outlasts the analysis."""
    efficiency_improvement: Improvement = 0
    """Over 2012: 0.25 gives the same service from 1 / 1.25 of the electricity."""

    baseline_cost_reduction: Share = 0
    """From the 2012 cost of conventional equipment."""
    baseline_om_usd_ft2: Amount = {"residential": 0, "commercial": 0.64}  # noqa: RUF012
    """Yearly."""
    baseline_life_years: Years = 15
    """Of new conventional equipment."""
    baseline_efficiency_improvement: Improvement = 0
    """Over 2012."""

    borehole_area_ft2: Positive = 400
    """The land that one borehole needs."""
    borehole_depth_ft: Positive = 400
    """The deepest allowed."""
    trench_spacing_ft: Positive = 15
    """Assumed; the report gives no default."""
    trench_ft_ton: Positive = 150
    """Assumed; the report gives no default."""

    tax_credit: Share = {2016: 0.3, 2018: 0}  # noqa: RUF012
    """The federal credit, as the law stood in 2016."""
    rebate_share: Share = 0
    """A state's incentive, as a share of the cost."""
    rebate_usd_ton: Amount = 0
    """A state's incentive, by capacity."""
    loan_years: Years = 15
    """Rounded to whole years."""
    loan_rate: Share = 0.06
    """Yearly."""
    down_payment: Share = 0.2
    """Of the cost after incentives."""
    discount_rate: Share = 0.07
    """An owner's."""
    tax_rate: Share = {"residential": 0.33, "commercial": 0.35}  # noqa: RUF012
    """An owner's."""
    depreciation: SharesByYear = _DEPRECIATION
    """For commercial and leased systems."""
    leasing: Share = 0
    """Leasing is offered where this is 1 (or `true`)."""
    lease_years: Years = 20
    """Rounded to whole years."""
    hurdle_rate: Share = 0.10
    """The lessor's return."""
    lease_discount_rate: Share = 0.07
    """A lessee's."""
    lease_tax_rate: Share = {"residential": 0.33, "commercial": 0.35}  # noqa: RUF012
    """At which the lessor's depreciation is worth money."""
    last_cash_flow_year: int = Field(29, ge=1, le=60)
    """Equation 17 sums years 0 to 29."""

    residential_curve: str = "nrel"
    """The maximum market share of an owned system: nrel, navigant, nems, rw_beck, or one of the user's."""
    commercial_curve: str = "navigant"
    """Likewise."""
    commercial_metric: Literal["payback", "time_to_doubling"] = "payback"
    """What commercial owners read that curve at."""
    rented_factor: Fraction = 1 / 3
    """Scales the maximum share of a rented building."""
    bass_p: PositiveShare = 0.0015
    """Innovation."""
    bass_q: Amount = 0.298
    """Imitation."""
    first_step_years: Amount = {"ME": 2, "default": 3}  # noqa: RUF012
    """How far along the Bass curve the step to 2014 goes."""

    agent_years: OneOrMore[Year] = ()
    """The steps for which every agent's results are written."""

    def needs(self, present: Collection[str]) -> tuple[str, ...]:
        return ("agents",)
