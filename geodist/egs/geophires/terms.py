"""The price and the financing that an input file of GEOPHIRES asks for, as the terms of our own cash flow."""

from typing import Any

import numpy as np

from geodist.checks.errors import InputError
from geodist.costs.settings import Financing
from geodist.egs.geophires.lines import Lines

_FIXED_CHARGE_RATE = 1
_BICYCLE = 3
_SINGLE_OWNER = 5
_FEDERAL_TAX_RATE = 0.21
_ESCALATION = "Inflation Rate During Construction"


def terms(lines: Lines, life_years: int) -> dict[str, Any]:
    """A site's `price_usd_mwh` and `financing`. Every term is given, so that none of a study's comes in."""
    model = lines["Economic Model"]
    building_years = lines.whole("Construction Years", 20)
    found: dict[str, Any] = dict(Financing()) | {
        "inflation_rate": 0,
        "tax_rate": 0,
        "decline_rate": 0,
        "tax_credit": lines["Investment Tax Credit Rate"],
        "construction_years": building_years,
        "construction_escalation_share": lines.given(_ESCALATION) or 0,
    }
    if model == _SINGLE_OWNER:
        found |= _single_owner(lines, life_years, building_years)
    elif model == _BICYCLE:
        found |= _bicycle(lines, life_years)
    else:
        found["discount_rate"] = _discount_rate(lines)
        lines.notes.append("as in GEOPHIRES's models 1 and 2, there is no tax, debt or inflation")
        if model == _FIXED_CHARGE_RATE:
            rate = lines["Fixed Charge Rate"]
            lines.notes.append(
                f"the LCOE is the price at which NPV is 0, and leaves out the Fixed Charge Rate of {rate:g}"
            )
        if found["construction_escalation_share"]:
            lines.notes.append(f"{_ESCALATION} counts in the NPV here, but only in the LCOE in GEOPHIRES")
    if model != _SINGLE_OWNER and lines["Discount Initial Year Cashflow"]:
        lines.notes.append("Discount Initial Year Cashflow is left out, so the NPV is discounted by a year less")
    if building_years > 1:
        lines.notes.append("the NPV is that in the last year of construction, and GEOPHIRES's is that in the first")
    if found["tax_credit"]:
        lines.notes.append("the capital is given before the investment credit, which is not paid on exploration")
    found |= _production_credit(lines, found, life_years)
    prices = _prices_usd_mwh(lines, life_years)
    if np.ptp(prices):
        found["price_factors"] = tuple((prices / prices[0]).round(10).tolist())
    elif found["inflation_rate"]:
        found["price_escalation_rate"] = 0
    return {"price_usd_mwh": float(prices[0]), "financing": found}


def _discount_rate(lines: Lines) -> float:
    """It has two names. Where both are given, SAM's NPV takes one and the others' NPV takes the other."""
    is_overruled = lines["Economic Model"] == _SINGLE_OWNER and "Discount Rate" in lines
    return lines["Fixed Internal Rate" if "Fixed Internal Rate" in lines and not is_overruled else "Discount Rate"]


def _prices_usd_mwh(lines: Lines, life_years: int) -> np.ndarray:
    """The price rises by equal steps from the second year after the start year, and never passes the ending price."""
    prices = np.full(life_years, lines["Starting Electricity Sale Price"])
    if step := lines["Electricity Escalation Rate Per Year"]:
        prices += step * np.maximum(np.arange(life_years) - lines["Electricity Escalation Start Year"], 0)
    highest = lines["Ending Electricity Sale Price"]
    if prices[0] >= highest and prices[-1] > highest:
        lines.notes.append(f"as in GEOPHIRES, Ending Electricity Sale Price holds the price at {highest:g} $/MWh")
    if prices[0] <= 0 < min(prices[-1], highest):
        raise InputError("Starting Electricity Sale Price: a price that rises must start above 0")
    return np.minimum(prices, highest)


def _loan(lines: Lines, life_years: int) -> dict[str, Any]:
    if rate := lines["Property Tax Rate"]:
        lines.notes.append(f"the returns leave out the Property Tax Rate, which is {rate:.2%} of capital a year")
    return {
        "debt_share": lines["Fraction of Investment in Bonds"],
        "debt_rate": lines["Inflated Bond Interest Rate"],
        "debt_years": life_years,
    }


def _bicycle(lines: Lines, life_years: int) -> dict[str, Any]:
    """O&M grows with inflation, and capital is written off evenly over the life."""
    inflation = lines["Inflation Rate"]
    lines.notes.append(
        "the NPV and IRR are the owner's on BICYCLE's terms; GEOPHIRES's are before tax, debt and inflation"
    )
    return _loan(lines, life_years) | {
        "inflation_rate": inflation,
        "discount_rate": (1 + lines["Inflated Equity Interest Rate"]) / (1 + inflation) - 1,
        "tax_rate": lines["Combined Income Tax Rate"],
        "depreciation": (1 / life_years,) * life_years,
        "royalty_share": lines["Gross Revenue Tax Rate"],
    }


def _single_owner(lines: Lines, life_years: int, building_years: int) -> dict[str, Any]:
    """GEOPHIRES holds O&M level in dollars of the day. So there is no inflation here, and the rate is nominal."""
    inflation = lines["Inflation Rate"]
    nominal_rate = (1 + _discount_rate(lines)) * (1 + inflation) - 1
    federal_rate = min(lines["Combined Income Tax Rate"], _FEDERAL_TAX_RATE)
    state_rate = lines["Combined Income Tax Rate"] - federal_rate
    spent = _schedule(lines, building_years)
    if (rise := lines.given(_ESCALATION)) is None:
        spent *= (1 + inflation) ** np.arange(1, building_years + 1)
        rise = spent.sum() - 1
    lines.notes.append(
        "as in GEOPHIRES, O&M is level in dollars of the day, and so is the LCOE; "
        "the returns leave out its salvage value, which is half of the capital"
    )
    left_out = ("Bond Financing Start Year", "Inflated Bond Interest Rate During Construction")
    if building_years > 1 and (given := [label for label in left_out if lines.listed(label)]):
        lines.notes.append(
            f"the loan is drawn from the first year at its one rate, which leaves out {' and '.join(given)}"
        )
    return {
        **_loan(lines, life_years),
        **_royalty(lines, life_years, nominal_rate),
        "discount_rate": nominal_rate,
        # The state's tax is deducted from federal income.
        "tax_rate": state_rate + federal_rate * (1 - state_rate),
        "depreciation": "straight_20",
        "construction_spending": tuple((spent / spent.sum()).tolist()),
        "construction_escalation_share": float(rise),
    }


def _schedule(lines: Lines, building_years: int) -> np.ndarray:
    shares = np.array(lines.listed("Construction CAPEX Schedule") or [1.0])
    if len(shares) not in (1, building_years) or shares.min() < 0 or not shares.any():
        raise InputError(
            f"Construction CAPEX Schedule: expected a share for each of the {building_years} Construction Years"
        )
    shares = np.broadcast_to(shares, building_years)
    return shares / shares.sum()


def _royalty(lines: Lines, life_years: int, discount_rate: float) -> dict[str, Any]:
    """Our royalty changes once, so one that changes more often takes the discounted mean of its later years."""
    if "Royalty Rate" not in lines:
        return {}
    years = np.arange(1, life_years + 1)
    steps = np.maximum(years + 1 - max(lines["Royalty Rate Escalation Start Year"], 2), 0)
    shares = np.minimum(lines["Royalty Rate"] + steps * lines["Royalty Rate Escalation"], lines["Royalty Rate Maximum"])
    found: dict[str, Any] = {"royalty_share": float(shares[0])}
    if (is_later := shares != shares[0]).any():
        later = float(np.average(shares[is_later], weights=(1 + discount_rate) ** -years[is_later]))
        found |= {"later_royalty_share": round(later, 10), "later_royalty_from_year": int(years[is_later][0])}
        if np.ptp(shares[is_later]):
            lines.notes.append(
                f"the rising royalty is taken at its discounted mean of {later:.2%} after its first step"
            )
    return found


def _production_credit(lines: Lines, found: dict[str, Any], life_years: int) -> dict[str, Any]:
    """Our credit follows our inflation from year 0. It is set so that its present value is that of the file's."""
    credit_usd_mwh = lines.given("Production Tax Credit Electricity")
    if not credit_usd_mwh or (duration := min(int(lines["Production Tax Credit Duration"]), life_years)) < 1:
        return {}
    years = np.arange(1, duration + 1)
    growth = lines["Inflation Rate"] if lines["Production Tax Credit Inflation Adjusted"] else 0
    real_discounts = (1 + found["discount_rate"]) ** -years.astype(float)
    in_real_dollars = credit_usd_mwh * (1 + growth) ** (years - 1) / (1 + found["inflation_rate"]) ** years
    if growth != found["inflation_rate"]:
        lines.notes.append("the production credit is taken as a steady one of the same present value")
    return {
        "production_credit_usd_mwh": float(np.average(in_real_dollars, weights=real_discounts)),
        "production_credit_years": duration,
    }
