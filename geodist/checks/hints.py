"""What to say of an unknown key: the key that it stands for, the section that has it, or the nearest few."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel

from geodist.checks import units
from geodist.checks.errors import meant_by, suggest

REFERENCE = "the manual's page of settings (docs/reference/settings.md)"
_MOST_PLACES, _DEEPEST = 4, 2

# The trade's words for what geodist names otherwise. Of each one's keys, those that exist are offered.
_TRADE_WORDS = {
    "wacc|hurdle_rate|cost_of_capital|cost_of_equity|required_return": ("discount_rate",),
    "irr|equity_irr|return_on_equity|roe": ("target_irr", "equity_rate"),
    "itc|investment_credit|investment_tax_credit": ("tax_credit",),
    "ptc|production_tax_credit": ("production_credit_usd_mwh",),
    "royalty|royalties|royalty_rate": ("royalty_share",),
    "budget|annual_budget|yearly_budget|program_budget|programme_budget": ("budget_usd_yr",),
    "subsidy|grant|incentive|rebate": ("rebate_usd", "rebate_share", "incentives"),
    "capex|capital|capital_cost|overnight_cost": (
        *("cost_factor", "cost_multiplier", "capital_multiplier", "well_cost_usd", "plant_usd_kw"),
    ),
    "opex|om|o_m|o&m|fixed_om|operating_cost": ("binary_om_usd_kw_yr", "plant_om_factor", "om_usd_ft2"),
    "drilling_cost|well_cost": ("well_cost_usd", "drilling_cost_factor", "well_curve"),
    "price|tariff|ppa|ppa_price|power_price|electricity_price|feed_in_tariff": ("price_usd_mwh",),
    "escalation|escalator|indexation": ("price_escalation_rate",),
    "ppa_term|ppa_years|contract_term": ("contract_years",),
    "gearing|leverage|debt|debt_ratio|debt_fraction": ("debt_share", "dscr"),
    "interest|interest_rate|cost_of_debt": ("debt_rate", "loan_rate"),
    "tenor|loan_term|debt_term": ("debt_years", "loan_years"),
    "tax|income_tax|corporate_tax": ("tax_rate",),
    "macrs": ("depreciation",),
    "fcr|crf": ("fixed_charge_rate",),
    "lead_time|development_time|development_years|construction_time": ("construction_years",),
    "life|lifetime|project_life|plant_life": ("life_years",),
    "pos|probability_of_success|chance_of_success": ("discovery_chance", "success_rate"),
    "trials|iterations|simulations|samples|realizations|realisations": ("draws",),
    "availability|load_factor": ("capacity_factor", "binary_capacity_factor", "flash_capacity_factor"),
    "flow_rate|flowrate": ("flow_kg_s",),
    "resolution|cell_size|pixel_size": ("pixel_m", "cell_km"),
    "country|countries|region|bbox|bounds|extent": ("area",),
    "max_depth|maximum_depth": ("deepest_m",),
    "min_depth|minimum_depth": ("shallowest_m",),
    "gas_price|fuel_price|fuel_prices": ("price_scenario", "prices"),
    "end_year|horizon": ("last_year", "years"),
    "start_year": ("first_year", "years"),
    "gshp|ghp": ("heat_pumps",),
    "economics|financing|financial": ("finance", "financing"),
    "prospects|resources": ("reserves", "reservoirs"),
}
_KEYS_BY_WORD = {word: keys for words, keys in _TRADE_WORDS.items() for word in words.split("|")}
_DIFFERENCES = {"wacc": "It is the owner's own return, after tax and above inflation; give any debt apart from it"}
_GAPS = {
    "currency|exchange_rate": "all money is in US dollars, so convert yours; `dollar_year` names their year",
    "carbon_price|carbon_credit|rec_price": "there is no such income; add it to `price_usd_mwh`",
    "tax_holiday|property_tax|vat": "that is not modelled; `tax_rate` is the tax on profit",
    "salvage|salvage_value|decommissioning|abandonment_cost": "a plant has neither value nor cost at its end",
}
_GAP_BY_WORD = {word: advice for words, advice in _GAPS.items() for word in words.split("|")}


def hint_for(key: str, value: Any, own: Mapping[str, Any], sections: Mapping[str, Any]) -> str:
    """`own` has the keys that may stand where this one does, with their types; `sections` has the study's likewise."""
    word = key.lower()
    stem = units.stem_and_unit(word)[0]
    plain = suggest(key, own, value, rest=REFERENCE)
    if plain.startswith("its unit"):
        return plain
    traded = _KEYS_BY_WORD.get(word) or _KEYS_BY_WORD.get(stem, ())
    difference = f" {_DIFFERENCES[stem]}" if stem in _DIFFERENCES else ""
    if meant := [name for name in traded if name in own]:
        return f"did you mean {_either(meant)}?{difference}"
    within, elsewhere = list(_paths(own)), list(_paths(sections))
    if places := _ending_in([word], within):
        return f"it belongs further down, as {_either(places)}"
    if word in sections:
        return "it belongs at the top of the study, outside any section"
    if places := _ending_in([word], elsewhere):
        return f"it belongs in another section, as {_either(places)}"
    if meant_by(key, own):
        return plain
    for paths in (within, elsewhere):
        names = traded or [meant_by(key, {path.rpartition(".")[2] for path in paths})]
        if places := _ending_in(names, paths):
            return f"did you mean {_either(places)}?{difference}"
    return _GAP_BY_WORD.get(word) or _GAP_BY_WORD.get(stem) or plain


def types_of(model: type[BaseModel]) -> dict[str, Any]:
    return {name: field.annotation for name, field in model.model_fields.items()}


def _paths(types: Mapping[str, Any], depth: int = 1) -> Iterator[str]:
    """The dotted keys below these. Lists are passed over, and so is what every input file or distribution has."""
    for name, annotation in types.items():
        for model in _sections_in(annotation):
            yield from (f"{name}.{key}" for key in model.model_fields)
            if depth < _DEEPEST:
                yield from (f"{name}.{path}" for path in _paths(types_of(model), depth + 1))


def _sections_in(annotation: Any) -> list[type[BaseModel]]:
    choices = get_args(annotation) if type(None) in get_args(annotation) else [annotation]
    models = [each for each in choices if isinstance(each, type) and issubclass(each, BaseModel)]
    return [each for each in models if {"path", "distribution"}.isdisjoint(each.model_fields)]


def _ending_in(names: Collection[str | None], paths: list[str]) -> list[str]:
    return [path for path in paths if path.rpartition(".")[2] in names][:_MOST_PLACES]


def _either(keys: list[str]) -> str:
    *others, last = (f"'{key}'" for key in keys)
    return f"{', '.join(others)} or {last}" if others else last
