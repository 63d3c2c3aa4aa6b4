"""Projects whose inputs are known: the plain twin of `kernel`, and the single case."""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodist import finance
from geodist.checks.errors import InputError
from geodist.checks.keywords import keywords_of
from geodist.checks.section import parse
from geodist.checks.series import by_label
from geodist.costs import cash_flow, connection, record, wells
from geodist.costs.calendar import Calendar
from geodist.costs.hydrothermal import Costs, WellField, hydrothermal_costs
from geodist.costs.levelizing import implied_by
from geodist.io import arguments
from geodist.numerics.compiled import inlined
from geodist.physics.constants import HOURS_PER_YEAR
from geodist.projects.settings import ProjectDefaults, Terms
from geodist.reserves.quantiles import variable
from geodist.reserves.reservoir import INPUT_RANGES, PROJECT_RANGES, Range

if TYPE_CHECKING:
    from geodist.projects.keywords import EvaluateProjectsKeywords, ProjectYearsKeywords

LONGEST_LIFE_YEARS = 100
_RANGES = PROJECT_RANGES | {
    "capacity_mw": Range(0, 1e6, "MW"),
    "plant_mw": Range(0, 1e6, "MW"),
    "temperature_c": INPUT_RANGES["temperature_c"],
}


class Cases(NamedTuple):
    """The inputs of many projects, as arrays of one length."""

    resource_mw: np.ndarray
    plant_mw: np.ndarray
    temperature_c: np.ndarray
    depth_m: np.ndarray
    flow_kg_s: np.ndarray
    well_usd: np.ndarray
    success_rate: np.ndarray
    price_usd_mwh: np.ndarray
    grid_distance_km: np.ndarray
    cost_factor: np.ndarray
    """The field's own, times the model's error."""

    @classmethod
    def of(cls, resource_mw: ArrayLike, values: dict[str, Any], terms: Terms) -> "Cases":
        """The cases of some inputs by name. The plant is as large as the resource, unless `values` has `plant_mw`."""
        values = dict(values)
        if "depth_m" not in values:
            values["depth_m"] = record.usual_depth_m(values["temperature_c"])
        if "flow_kg_s" not in values:
            values["flow_kg_s"] = record.usual_flow_kg_s(values["temperature_c"])
        well_usd = values.get("well_cost_usd")
        if well_usd is None:
            well_usd = wells.well_cost_usd(values["depth_m"], terms.well_curve, terms.dollar_year)
        given = {"resource_mw": resource_mw, "plant_mw": resource_mw, **values}
        given["well_usd"] = well_usd * values["drilling_cost_factor"]
        given["cost_factor"] = values["cost_factor"] * values["model_error_factor"]
        columns = np.broadcast_arrays(*(np.atleast_1d(given[name]) for name in cls._fields))
        return cls(*(np.array(column, float) for column in columns))


@inlined
def first_year_mwh(resource_mw: Any, plant_mw: Any, capacity_factor: Any) -> Any:
    """What a plant sells before any decline. One that is larger than its resource sells only what that gives."""
    return np.minimum(resource_mw, plant_mw) * capacity_factor * HOURS_PER_YEAR


@inlined
def make_up_usd_yr(costs: Costs, made_up_share: float) -> Any:
    """What it costs to drill and pipe that share of the producers anew, with their part of the failed wells."""
    producers_share = costs.production_wells / (costs.production_wells + costs.injection_wells)
    return made_up_share * producers_share * (costs.wells_usd + costs.gathering_usd)


def value(cases: Cases, terms: Terms, life_years: int, to_line: bool = False) -> dict[str, np.ndarray]:
    """Each case's plant, costs and returns. Where there is no power, the exploration is lost and nothing is built."""
    plant_mw = np.where(cases.resource_mw > 0, cases.plant_mw, 0)
    line = connection.connection_costs(plant_mw, cases.grid_distance_km, to_line, terms.dollar_year)
    dollars = finance.dollar_conversion(wells.DOLLAR_YEAR, terms.dollar_year)
    site = WellField(**{name: getattr(cases, name) for name in WellField._fields})
    charge_rate = implied_by(terms, life_years).charge_rate
    costs = hydrothermal_costs(plant_mw, site, terms, dollars, charge_rate, line.total_usd)
    works = np.isfinite(costs.om_usd_yr)
    overnight_usd = costs.capital_usd + line.total_usd
    uncredited_usd = costs.exploration_usd + connection.uncredited(line.line_usd, line.substation_usd, plant_mw)
    built = {
        **cases._asdict(),
        **costs._asdict(),
        "voltage_kv": np.where(works, line.voltage_kv, np.nan),
        "connection_usd": np.where(works, line.total_usd, np.nan),
        "financing_usd": (terms.finance_factor - 1) * overnight_usd,
        "capital_usd": terms.finance_factor * overnight_usd,
        "credited_usd": overnight_usd - uncredited_usd,
        "make_up_usd_yr": make_up_usd_yr(costs, terms.made_up_share),
        "energy_mwh": first_year_mwh(cases.resource_mw, plant_mw, costs.capacity_factor),
    }
    calendar = Calendar.of(terms, life_years)
    found = cash_flow.returns_of(_investment(built, terms, life_years), cases.price_usd_mwh, calendar)
    return {
        **built,
        **found._asdict(),
        "npv_usd": np.where(works, found.npv_usd, -costs.exploration_usd),
        "payback_years": np.where(works, found.payback_years, np.nan),
    }


def _investment(built: Any, terms: Terms, life_years: int) -> cash_flow.Investment:
    return cash_flow.Investment(
        capital_usd=built["capital_usd"],
        credited_usd=built["credited_usd"],
        om_usd_yr=built["om_usd_yr"] + built["make_up_usd_yr"],
        energy_mwh=np.multiply.outer(built["energy_mwh"], cash_flow.declining(terms, life_years)),
    )


def as_table(valued: dict[str, np.ndarray]) -> pd.DataFrame:
    """A row for each case of `value`. What does not exist, such as the IRR of a project that only loses, is null."""
    table = pd.DataFrame({name: values for name, values in valued.items() if name != "cash_usd"})
    plant = pd.Series(np.where(table.pop("is_flash"), "flash", "binary"), dtype=str).where(table["capital_usd"].notna())
    return table.replace([np.inf, -np.inf], np.nan).assign(plant=plant)


def years_of(case: pd.Series, terms: Terms, life_years: int) -> pd.DataFrame:
    """The ledger of one row of `as_table`."""
    if pd.isna(case["capital_usd"]):
        return pd.DataFrame(cash_flow.lost_exploration(case["exploration_usd"]))
    calendar = Calendar.of(terms, life_years)
    return pd.DataFrame(cash_flow.years_of(_investment(case, terms, life_years), case["price_usd_mwh"], calendar))


@keywords_of(ProjectDefaults, arrays=PROJECT_RANGES)
@by_label
def evaluate_projects(
    capacity_mw: ArrayLike,
    temperature_c: ArrayLike,
    *,
    life_years: int = 30,
    plant_mw: ArrayLike | None = None,
    **settings: "Unpack[EvaluateProjectsKeywords]",
) -> pd.DataFrame:
    """The costs and returns of hydrothermal projects with no uncertainty, a row for each.

    The levelized cost is the price, level in real dollars, at which the owner's net present value after tax is 0.

    Parameters
    ----------
    capacity_mw : array_like
        The net power that the reservoir can give, in MW.
    temperature_c : array_like
        The reservoir's temperature, in degC.
    life_years : int
        The years for which the plant runs, from 1 to 100.
    plant_mw : array_like, optional
        The size of a plant that is not sized to the resource, in MW.
    **settings
        Those of a study's `projects`, such as `tax_rate`, `debt_share` or `dollar_year`. The inputs `depth_m`,
        `flow_kg_s`, `well_cost_usd`, `drilling_cost_factor`, `success_rate`, `price_usd_mwh`, `grid_distance_km`,
        `cost_factor` and `model_error_factor` may be arrays. With no depth or flow, those of a usual field of that
        temperature are taken.

    Returns
    -------
    pandas.DataFrame
        The inputs; `plant`, `gross_mw`, `production_wells`, `injection_wells` and `energy_mwh`; `capital_usd` with its
        parts, `om_usd_yr` and `make_up_usd_yr`; `lcoe_usd_mwh`, `break_even_usd_mwh` and `bid_usd_mwh`; `debt_usd` and
        its least cover, `min_dscr`; and `npv_usd`, `irr` and `payback_years`. Where `irr_count` is over 1, `irr` is the
        one that agrees with the NPV. A project with no power loses its exploration, and has nulls for the rest.

    References
    ----------
    Mines (2016), "GETEM User Manual".

    NREL, System Advisor Model (SAM), its single-owner model of finance.

    Examples
    --------
    >>> from geodist.projects import evaluate_projects
    >>> found = evaluate_projects(30, [200, 250], depth_m=2000, grid_distance_km=0)
    >>> found["plant"].tolist(), found["lcoe_usd_mwh"].round().tolist()
    (['binary', 'flash'], [96.0, 91.0])
    """
    others: dict[str, Any] = dict(settings)
    values = {name: others.pop(name) for name in PROJECT_RANGES if name in others}
    if plant_mw is not None:
        values["plant_mw"] = plant_mw
    values |= {"capacity_mw": capacity_mw, "temperature_c": temperature_c}
    defaults = parse(ProjectDefaults, others)
    for warning in defaults.warnings():
        warnings.warn(warning, stacklevel=3)
    if life_years not in range(1, LONGEST_LIFE_YEARS + 1):
        raise InputError(f"life_years: found {life_years!r}; expected a whole number from 1 to {LONGEST_LIFE_YEARS}")
    numbers: dict[str, Any] = {name: checked(name, given, _RANGES) for name, given in values.items()}
    arguments.broadcast(numbers)
    numbers = {name: variable(each).base for name, each in defaults.project_inputs.items()} | numbers
    found = as_table(value(Cases.of(numbers["capacity_mw"], numbers, defaults), defaults, int(life_years)))
    return arguments.indexed(found, values)


def checked(name: str, given: ArrayLike, ranges: dict[str, Range]) -> np.ndarray:
    """An argument as a flat array of numbers. It is refused unless they all lie in its range."""
    lowest, highest, hint = ranges[name]
    try:
        numbers = np.asarray(given, float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{name}: found {given!r:.60}; expected numbers. For a distribution, use `appraise`") from None
    if len(wrong := numbers[~((numbers >= lowest) & (numbers <= highest))]):
        raise InputError(f"{name} has {wrong[0]:g}; expected {lowest:g} to {highest:g} ({hint})")
    return numbers


@keywords_of(ProjectDefaults, arrays=PROJECT_RANGES)
def project_years(
    capacity_mw: float,
    temperature_c: float,
    *,
    life_years: int = 30,
    plant_mw: float | None = None,
    **settings: "Unpack[ProjectYearsKeywords]",
) -> pd.DataFrame:
    """One hydrothermal project's cash flow, year by year, in dollars of the day.

    Cash = revenue - royalty - O&M - debt payment - tax + credits - the owner's part of the capital.

    Parameters
    ----------
    capacity_mw : float
        The net power that the reservoir can give, in MW.
    temperature_c : float
        The reservoir's temperature, in degC.
    life_years : int
        The years for which the plant runs, from 1 to 100.
    plant_mw : float, optional
        The size of a plant that is not sized to the resource, in MW.
    **settings
        Those of `evaluate_projects`, with one value for each.

    Returns
    -------
    pandas.DataFrame
        A row for each `project_year`, with `energy_mwh`, `price_usd_mwh`, `equity_usd`, `revenue_usd`, `royalty_usd`,
        `om_usd`, `debt_payment_usd`, `interest_usd`, `dscr`, `depreciation_usd`, `tax_usd`, `credits_usd`, `cash_usd`
        and `present_value_usd`, whose sum is the NPV. Construction ends in year 0, so any earlier years of it are
        negative. A project with no power has only year 0.

    References
    ----------
    NREL, System Advisor Model (SAM), its single-owner model of finance.

    Examples
    --------
    A flash plant of 30 MW runs for 90 % of its first year.

    >>> from geodist.projects import project_years
    >>> years = project_years(30, 250, price_usd_mwh=100, inflation_rate=0)
    >>> years.loc[1, ["energy_mwh", "revenue_usd"]].round().tolist()
    [236520.0, 23652000.0]
    """
    cases = evaluate_projects(capacity_mw, temperature_c, life_years=life_years, plant_mw=plant_mw, **settings)
    if len(cases) != 1:
        raise InputError(f"expected one project; found {len(cases)}")
    terms = parse(Terms, {name: given for name, given in settings.items() if name not in _RANGES})
    return years_of(cases.iloc[0], terms, int(life_years))
