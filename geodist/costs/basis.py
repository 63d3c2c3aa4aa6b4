"""The words that go with every cost of power and every chance of paying."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from geodist.checks.section import Settings
from geodist.costs.levelizing import implied_by
from geodist.costs.settings import Financing
from geodist.finance.returns import all_internal_rates, internal_rate
from geodist.places.names import joined

_NOTED_SHARE = 0.01


def basis_in_words(settings: Settings | Mapping[str, Any], prices_usd_mwh: Iterable[float] = ()) -> str:
    """The dollars and credits of a stage's costs, and the prices against which they pay.

    `settings` are the stage's, as they are or as any release stored them. They hold the terms themselves, a fixed
    charge rate or `financing`. With none of those, the terms are those of a table of markets.
    """
    given = dict(settings)
    dollars = f"Costs are in {given['dollar_year']} dollars, indexed to inflation"
    if given.get("fixed_charge_rate") is not None:
        return f"{dollars}, at a fixed charge rate of {_percent(given['fixed_charge_rate'])} with no tax credit."
    if (financing := _financing_of(given)) is None:
        return f"{dollars}, with any credit that the markets' own charge factors hold."
    costs = f"{dollars}, with {_credits(financing)}."
    if financing.tax_credit and financing.production_credit_usd_mwh:
        costs += " US law allows only one of the two."
    prices = sorted(set(prices_usd_mwh))
    return f"{costs} {_prices(financing, prices[0], prices[-1])}" if prices else costs


def _financing_of(given: Mapping[str, Any]) -> Financing | None:
    """None where a fixed charge rate or a table of markets stands for the terms."""
    terms = {name: given[name] for name in Financing.model_fields if name in given} or given.get("financing")
    return None if terms is None or given.get("fixed_charge_rate") is not None else Financing.model_validate(terms)


def credit_in_short(settings: Settings | Mapping[str, Any]) -> str:
    """Such as "30% tax credit" or "no tax credit". It is empty where a table of markets holds the terms."""
    given = dict(settings)
    if (financing := _financing_of(given)) is None:
        return "" if given.get("fixed_charge_rate") is None else "no tax credit"
    if financing.production_credit_usd_mwh:
        return "two tax credits" if financing.tax_credit else "production tax credit"
    return f"{_percent(financing.tax_credit)} tax credit" if financing.tax_credit else "no tax credit"


def credit_clause(settings: Settings | Mapping[str, Any]) -> str:
    """To follow a cost in a sentence: " with the 30% tax credit". It is empty where `credit_in_short` is."""
    credit = credit_in_short(settings)
    article = "" if credit.startswith(("no ", "two ")) else "the "
    return f" with {article}{credit}" if credit else ""


def basis_in_short(settings: Settings | Mapping[str, Any]) -> str:
    """For a headline's card: "2024 dollars, 30% tax credit"."""
    return ", ".join(filter(None, [f"{dict(settings)['dollar_year']} dollars", credit_in_short(settings)]))


def terms_in_short(settings: Settings | Mapping[str, Any], prices_usd_mwh: Iterable[float] = ()) -> dict[str, str]:
    """A stage's row of the report's table of terms."""
    given = dict(settings)
    terms = {"Dollars": str(given["dollar_year"])}
    if given.get("fixed_charge_rate") is not None:
        return terms | {
            "Credits": "none",
            "Financing": f"a fixed charge rate of {_percent(given['fixed_charge_rate'])}",
        }
    if (financing := _financing_of(given)) is None:
        return terms | {"Financing": "each market's own charge factor"}
    words = terms_in_words(financing)
    named = ("Return", "Debt", "Tax", "Royalty", "Construction")
    terms["Credits"] = words["Credits"]
    terms["Financing"] = " ".join(f"{name}: {words[name]}." for name in named)
    if prices := sorted(set(prices_usd_mwh)):
        terms["Prices"] = _prices(financing, prices[0], prices[-1])
    return terms


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _credits(financing: Financing) -> str:
    credits = []
    if financing.tax_credit:
        credits.append(f"a tax credit of {_percent(financing.tax_credit)}")
    if financing.production_credit_usd_mwh:
        credits.append(f"a production credit of {financing.production_credit_usd_mwh:.3g} $/MWh")
    return " and ".join(credits) or "no tax credit"


def _prices(financing: Financing, lowest: float, highest: float) -> str:
    def span(prices: Iterable[float], form: str) -> str:
        return " to ".join(dict.fromkeys(format(price, form) for price in prices))

    price = f"The price of {span((lowest, highest), '.5g')} $/MWh"
    keeps_up = financing.price_escalation_rate in (None, financing.inflation_rate) and not financing.price_factors
    if keeps_up and financing.contract_years is None:
        return f"{price} is indexed too."
    covered = map(implied_by(financing).level_price_usd_mwh, (lowest, highest))
    return f"{price} {_contract(financing)}, and so covers a cost of about {span(covered, ',.0f')}."


def _contract(financing: Financing) -> str:
    growth = financing.price_escalation_rate
    words = "is flat"
    if financing.price_factors:
        words = f"follows a schedule that ends at {financing.price_factors[-1]:.3g} times as much"
    elif growth is None:
        words = "is indexed to inflation"
    elif growth:
        words = f"{'rises' if growth > 0 else 'falls'} {_percent(abs(growth))} a year"
    if financing.contract_years is None:
        return words
    return f"{words} for {financing.contract_years} years, with an indexed {financing.later_price_usd_mwh:g} after that"


def terms_in_words(financing: Financing) -> dict[str, str]:
    """A short phrase for each of the terms, by its label."""
    wanted = f"{_percent(financing.discount_rate)} above inflation of {_percent(financing.inflation_rate)}, after tax"
    if financing.target_irr is not None:
        wanted += f"; the bid gives an IRR of {_percent(financing.target_irr)}"
    decline = f"{_percent(financing.decline_rate)} a year"
    return {
        "Tariff": _contract(financing).removeprefix("is "),
        "Return": wanted,
        "Construction": _construction(financing),
        "Debt": _debt(financing),
        "Tax": _tax(financing),
        "Credits": _credits(financing),
        "Royalty": _royalty(financing),
        "Decline": f"{decline}, made up by new wells" if financing.make_up_wells else decline,
    }


def _construction(financing: Financing) -> str:
    rise = financing.construction_escalation_share
    return _spending(financing) + (f"; rising prices add {_percent(rise)} to capital" if rise else "")


def _spending(financing: Financing) -> str:
    if financing.spending_years > 1:
        return f"{financing.spending_years} years"
    if financing.spending_years:
        return "one year"
    if financing.finance_factor > 1:
        return f"its financing adds {_percent(financing.finance_factor - 1)} to capital"
    return "overnight, which flatters returns"


def _debt(financing: Financing) -> str:
    years = min(financing.debt_years, financing.contract_years or financing.debt_years)
    loan = f"at {_percent(financing.debt_rate)} for {years} years"
    if financing.dscr is None:
        return f"{_percent(financing.debt_share)} of capital, {loan}" if financing.debt_share else "none"
    limit = "" if financing.max_debt_share is None else f", up to {_percent(financing.max_debt_share)} of capital"
    return f"sculpted to a DSCR of {financing.dscr:g}{limit}, {loan}"


def _tax(financing: Financing) -> str:
    words = f"{_percent(financing.tax_rate)}, with depreciation over {len(financing.depreciation)} tax years"
    if financing.bonus_depreciation_share:
        words += f" and a bonus of {_percent(financing.bonus_depreciation_share)}"
    losses = "are carried forward" if financing.carry_losses_forward else "offset other income"
    return f"{words}; losses {losses}"


def _royalty(financing: Financing) -> str:
    later = financing.later_royalty_share
    words = f"{_percent(financing.royalty_share)} of revenue"
    if later is None or later == financing.royalty_share:
        return words if financing.royalty_share else "none"
    return f"{words}, and {_percent(later)} from year {financing.later_royalty_from_year}"


def finance_notes(base_cash_usd: np.ndarray, financing: Financing, short_of_cover_share: float) -> str | None:
    """What a lender would ask about one project, or None."""
    notes = []
    if short_of_cover_share >= _NOTED_SHARE:
        notes.append(f"Its cash does not cover the debt service in some year of {short_of_cover_share:.0%} of trials.")
    if len(rates := all_internal_rates(base_cash_usd)) > 1:
        listed = joined([f"{rate:.1%}" for rate in rates])
        agreeing = internal_rate(base_cash_usd, hurdle=financing.hurdle_rate)
        choice = f"{agreeing:.1%} agrees with the NPV" if np.isfinite(agreeing) else "none agrees with the NPV"
        notes.append(f"Its base case has several IRRs ({listed}), of which {choice}.")
    return " ".join(notes) or None
