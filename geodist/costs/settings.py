"""The choices behind a plant's cost and its cash flow."""

import json
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from geodist.checks.section import Fraction, NotNegative, OneOrMore, Positive, PositiveFraction, Settings
from geodist.costs import field, record
from geodist.costs.wells import WellCurve
from geodist.finance.depreciation import MACRS_5, named_schedule

BinaryPlant = Literal["geophires", "getem"]
Rate = Annotated[float, Field(ge=0, le=0.5)]


class HydrothermalCosts(Settings):
    """How a hydrothermal plant and its field are priced, part by part.

    Examples
    --------
    >>> from geodist.costs import HydrothermalCosts
    >>> HydrothermalCosts(pipe_usd_well=783_000).contingency_share
    0.15
    """

    plant: Literal["cheaper", "binary", "flash"] = "cheaper"
    """The kind of plant. `cheaper` takes the one with the lower levelized cost. Where the two are within 5 %, it takes
    their weighted mean, so that no figure steps."""
    binary_plant: BinaryPlant = "geophires"
    """Whose binary plant is built. `geophires` is nearer to real ones, and is that of `egs`. `getem` is GETEM's design
    point, with its own O&M."""
    binary_om_usd_kw_yr: NotNegative = record.BINARY_OM_USD_KW_YR
    """The O&M of a `geophires` plant and its field, in 2024 dollars for each net kW. The default is from US plants'
    accounts. A very small or expensive plant costs more, for staff, property tax and insurance."""
    hot_field_factor: float = Field(record.HOT_FIELD_FACTOR, ge=0.1, le=10)
    """A factor on the capital of a field of 250 degC or more, which comes in from 160 degC. The default is a
    calibration to plants that were built. With 1, the costs are those of the published models."""
    binary_capacity_factor: PositiveFraction = record.BINARY_CAPACITY_FACTOR
    """A binary plant's output in its first year, over what its net capacity could give. The default is that of a
    healthy US field; the ATB has 0.8."""
    flash_capacity_factor: PositiveFraction = 0.9
    """A flash plant's output in its first year, over what its net capacity could give."""
    well_curve: WellCurve = "vertical_large"
    """The curve of drilling cost against depth."""
    least_wells: NotNegative = 1
    """However small the plant, it needs this many producers, and as many injectors."""
    pipe_usd_well: NotNegative = field.PIPE_USD_WELL
    """The gathering pipe for each well that is drilled, in 2022 dollars. GETEM has 783,000."""
    contingency_share: Fraction = field.CONTINGENCY_SHARE
    """The share that is added to the cost of exploration, gathering and the plant. The well curves hold their own."""
    drilling_indirect_share: Fraction = field.DRILLING_INDIRECT_SHARE
    """The share that is added to the cost of the wells, for their engineering and management."""


class Financing(Settings):
    """A project's taxes, debt and discounting. Rates are fractions a year."""

    discount_rate: Rate = 0.07
    """The return that the owner wants, after tax and above inflation."""
    inflation_rate: Rate = 0.025
    """The yearly inflation, at which running costs and the production credit grow."""
    price_escalation_rate: Annotated[float, Field(ge=-0.5, le=0.5)] | None = None
    """The growth of the price in dollars of the day. By default it keeps up with inflation; 0 is a flat contract."""
    price_factors: OneOrMore[Positive] = ()
    """The contract's price in each year of operation over the price that is given, in place of
    `price_escalation_rate`. They are in dollars of the day, and the last holds to the end."""
    contract_years: int | None = Field(None, ge=1, le=100)
    """The contract's term, after which power sells for `later_price_usd_mwh`. By default it is the project's life."""
    later_price_usd_mwh: NotNegative | None = None
    """What power sells for after the contract, in the dollars of year 0. It keeps up with inflation."""
    royalty_share: Annotated[float, Field(ge=0, le=0.5)] = 0
    """The share of revenue that goes to the owner of the resource. A US federal lease charges 0.0175 at first."""
    later_royalty_share: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """The royalty from `later_royalty_from_year`, if it changes. A US federal lease charges 0.035."""
    later_royalty_from_year: int = Field(11, ge=1)
    """The year of operation in which the later royalty starts."""
    decline_rate: Rate = 0.005
    """The share of its output that a plant loses each year."""
    make_up_wells: bool = False
    """Whether wells are drilled to hold the output. Each year they cost `decline_rate` times what the producers did.
    An EGS site redrills its field."""
    tax_rate: Annotated[float, Field(ge=0, le=0.9)] = 0.21
    """The tax on profit. The default is the US federal rate."""
    carry_losses_forward: bool = False
    """Whether a loss waits for the project's own later profits, as for an owner with no other income. Otherwise it
    lowers the owner's tax at once. Credits are taken as sold for their face value either way."""
    depreciation: OneOrMore[Fraction] = MACRS_5
    """The share of capital that is written off in each year; or `macrs_5`, the default, which is the five-year
    schedule of the US; or a straight line, such as `straight_20`."""
    bonus_depreciation_share: Fraction = 0
    """The share that is written off in the first year. The rest follows `depreciation`."""
    tax_credit: Annotated[float, Field(ge=0, le=0.7)] = 0
    """An investment credit, as a share of the overnight cost without exploration and the connection. It is paid in the
    first year, and half of it is not depreciated."""
    production_credit_usd_mwh: NotNegative = 0
    """A credit for each MWh, which is not taxed."""
    production_credit_years: int = Field(10, ge=1)
    """The number of years for which the production credit is paid."""
    debt_share: Annotated[float, Field(ge=0, le=0.95)] = 0
    """The share of capital that is borrowed, and repaid in level payments."""
    dscr: Annotated[float, Field(ge=1, le=10)] | None = None
    """The debt-service cover ratio by which the loan is sized, in place of `debt_share`. Its payments are sculpted, so
    that each year has this cover."""
    max_debt_share: PositiveFraction | None = 0.8
    """The most that is lent by `dscr`, as a share of capital. The default is assumed, and `null` sets no limit."""
    debt_rate: Rate = 0.07
    """The loan's interest, in dollars of the day."""
    debt_years: int = Field(20, ge=1)
    """The loan's term. It ends with the contract at the latest."""
    target_irr: Annotated[float, Field(ge=0, le=1)] | None = None
    """The return on equity, after tax and with inflation, for which the bid is worked out. By default the bid is the
    break-even price."""
    construction_years: int = Field(0, ge=0, le=20)
    """The years over which capital is spent, in equal parts. With 0 it is spent overnight, which flatters returns."""
    construction_spending: OneOrMore[Fraction] = ()
    """The share of capital that is spent in each year of construction, from the first, if the parts are not equal."""
    construction_finance_factor: float = Field(1, ge=1, le=3)
    """Capital with the cost of financing the years of development, over capital without. The ATB has 1.48. It stands
    in for a schedule of spending, and is not applied where there is one."""
    construction_escalation_share: Annotated[float, Field(ge=0, le=2)] = 0
    """The share by which capital in year 0 exceeds the overnight cost, if prices rise after the estimate. The loan, the
    investment credit and depreciation follow it."""

    @field_validator("depreciation", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return named_schedule(given) if isinstance(given, str) and given[:1].isalpha() else given

    @field_validator("depreciation")
    @classmethod
    def _at_most_all(cls, shares: tuple[float, ...]) -> tuple[float, ...]:
        if sum(shares) > 1.001:
            raise ValueError(f"the shares add up to {sum(shares):g}; expected at most 1")
        return shares

    @field_validator("construction_spending")
    @classmethod
    def _all_of_it(cls, shares: tuple[float, ...]) -> tuple[float, ...]:
        if shares and (abs(sum(shares) - 1) > 0.001 or len(shares) > 20):
            raise ValueError(f"{len(shares)} shares add up to {sum(shares):g}; expected at most 20 that add up to 1")
        return shares

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        if self.construction_spending and self.construction_years not in (0, len(self.construction_spending)):
            raise ValueError(
                f"construction_spending has {len(self.construction_spending)} years, and construction_years is "
                f"{self.construction_years}; give only one of them"
            )
        if (self.contract_years is None) != (self.later_price_usd_mwh is None):
            raise ValueError("give `contract_years` with `later_price_usd_mwh`, for which power sells after it")
        return self

    @property
    def spending_years(self) -> int:
        """The length of the schedule, or 0 if capital is spent overnight."""
        return len(self.construction_spending) or self.construction_years

    @property
    def spending_shares(self) -> tuple[float, ...]:
        """By year of construction. The last is year 0."""
        years = max(self.construction_years, 1)
        return self.construction_spending or (1 / years,) * years

    @property
    def finance_factor(self) -> float:
        """The factor on overnight capital. A schedule counts the same cost year by year, so only one of them holds."""
        return 1.0 if self.spending_years else self.construction_finance_factor

    @property
    def made_up_share(self) -> float:
        """The share of the producers that is drilled anew each year."""
        return float(self.decline_rate) if self.make_up_wells else 0.0

    @property
    def hurdle_rate(self) -> float:
        """The return that the owner wants, with inflation."""
        return (1 + self.discount_rate) * (1 + self.inflation_rate) - 1

    @property
    def is_indexed(self) -> bool:
        """Whether one price holds for the whole life, and keeps up with inflation."""
        return self.price_escalation_rate is None and not self.price_factors and self.contract_years is None

    @property
    def is_linear(self) -> bool:
        """Whether NPV is linear in the price and the costs."""
        return self.dscr is None and not self.carry_losses_forward

    def warnings(self) -> Iterator[str]:
        """A sentence for each pair of terms that do not go together."""
        if self.tax_credit and self.production_credit_usd_mwh:
            yield "Both credits are counted, but US law allows a plant only one of them."
        if self.spending_years and self.construction_finance_factor != 1:
            yield (
                f"The schedule of {self.spending_years} years takes the place of construction_finance_factor, "
                f"so its {self.construction_finance_factor:g} is not applied."
            )
        if self.price_factors and self.price_escalation_rate is not None:
            yield "The price follows price_factors, so price_escalation_rate is not used."
        if self.dscr is not None and self.debt_share:
            yield "The loan is sized by dscr, so debt_share is not used. To limit the loan, give max_debt_share."

    def departures_from(self, study: "Financing") -> list[str]:
        """A warning for each term that is not the study's."""
        return [
            f"{name}: {_as_written(getattr(self, name))} takes the place of the study's {_as_written(value)}"
            for name, value in study
            if getattr(self, name) != value
        ]


def _as_written(term: Any) -> str:
    if term is None or isinstance(term, bool):
        return json.dumps(term)
    return str(list(term)) if isinstance(term, tuple) else f"{term:g}"


class Charged(Settings):
    """The settings of a stage that levelizes by a charge rate."""

    financing: Financing | None = None
    """The terms from which the charge rate follows, for the cost that a cash flow gives. By default they are the
    study's `finance`."""
    fixed_charge_rate: PositiveFraction | None

    @model_validator(mode="before")
    @classmethod
    def _rate_follows_the_terms(cls, given: Any) -> Any:
        has_terms = isinstance(given, Mapping) and given.get("financing") is not None
        return {"fixed_charge_rate": None, **given} if has_terms else given

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if self.fixed_charge_rate is None and self.financing is None:
            raise ValueError("give a number for `fixed_charge_rate`, or give the study a section `finance`")
        return self
