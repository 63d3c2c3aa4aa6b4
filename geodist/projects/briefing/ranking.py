"""The ranked table, and the sentences that go with it. The terminal and the memo both show these."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from geodist.checks.errors import some
from geodist.costs.basis import terms_in_words
from geodist.costs.settings import Financing
from geodist.io.text import about, capitalised
from geodist.outputs.answer import percent
from geodist.places.names import joined
from geodist.projects.briefing.figures import megawatts, millions, said
from geodist.projects.decision.wording import STAGE_NAMES, ranked
from geodist.projects.settings import Terms
from geodist.projects.status import closed_in_words, is_closed
from geodist.projects.tables import PERCENTILES
from geodist.reserves.headlines import percentile_name
from geodist.reserves.model import Model
from geodist.reserves.portfolio import place_of

_MOST_NAMED = 3
_ACTIONS = {"explore": "Explore", "drill": "Drill", "build": "Build"}
_INPUT_WORDS = {
    "depth_m": "well depth",
    "flow_kg_s": "well flow",
    "grid_distance_km": "distance to the grid",
    "success_rate": "well success rate",
}


class Cells(NamedTuple):
    """A column of a table, under a header of two lines."""

    title: str
    unit: str
    cells: list[str]


def return_columns(rows: pd.DataFrame, terms: Sequence[Financing]) -> Iterator[Cells]:
    """The tariff and the median returns of prospects or EGS sites. A bid needs a target, and a DSCR needs debt."""
    yield Cells("tariff", "$/MWh", [f"{price:.4g}" for price in rows["price_usd_mwh"]])
    yield Cells("break-", "even", list(map(said, rows["break_even_p50_usd_mwh"])))
    if any(each.target_irr is not None for each in terms):
        yield Cells("", "bid", list(map(said, rows["bid_p50_usd_mwh"])))
    yield Cells("", "IRR", [said(irr, ".1%") for irr in rows["irr_p50"]])
    if any(map(has_debt, terms)):
        covers = rows["min_dscr_p50"].where(rows["break_even_p50_usd_mwh"].notna())
        yield Cells("least", "DSCR", [said(cover, ".2f") for cover in covers])


def has_debt(terms: Financing) -> bool:
    return terms.dscr is not None or terms.debt_share > 0


def finance_warnings(rows: pd.DataFrame) -> Iterator[str]:
    """One sentence for all that are short of cover, and one for all that have several IRRs."""
    notes = rows["finance_notes"].fillna("")
    if len(short := rows[notes.str.contains("debt service")]):
        shares = some(f"{row.name} {row.short_of_cover_share:.0%}" for row in short.itertuples())
        yield f"The chance that cash does not cover the debt service in some year (DSCR under 1): {shares}."
    if len(several := rows[notes.str.contains("several IRRs")]):
        yield (
            f"The base case has several IRRs for {some(several['name'])}. The IRR that is given agrees with the NPV, "
            "which is the safer guide."
        )


@dataclass(frozen=True)
class Briefing:
    reserves: pd.DataFrame
    """The summary of `reserves`."""
    costs: Any
    """An Appraisal, or stored tables under the same names."""
    terms: Terms
    low_case: str
    models: Sequence[Model]

    @functools.cached_property
    def rows(self) -> pd.DataFrame:
        """By staged NPV, then by the chance of paying, and with the closed reservoirs last."""
        power = self.reserves[["name", *(f"p{level}_mwe" for level in PERCENTILES)]]
        rows = self.costs.summary.merge(power, on="name").merge(self.costs.base[["name", "price_usd_mwh"]], on="name")
        return ranked(rows.assign(is_closed=is_closed(rows)))

    @property
    def best(self) -> pd.Series:
        """If none is worth going on with, it is the likeliest to pay."""
        return self.rows.iloc[0]

    @property
    def level_names(self) -> list[str]:
        """What the low, middle and high values are called."""
        return [percentile_name(level, self.low_case) for level in PERCENTILES]

    @property
    def subject(self) -> str:
        what = self.best["name"] if len(self.rows) == 1 else f"{len(self.rows):,} geothermal prospects"
        return f"{what} in {place}" if (place := place_of(self.models)) else what

    def columns(self) -> list[Cells]:
        rows = self.rows
        power_mw = rows[[f"p{level}_mwe" for level in PERCENTILES]].to_numpy()
        return [
            Cells("", "prospect", list(rows["name"])),
            Cells("MW", "/".join(self.level_names), ["/".join(map(megawatts, each)) for each in power_mw]),
            Cells("chance of", "discovery", list(map(percent, rows["discovery_chance"]))),
            *return_columns(rows, [self.terms]),
            Cells("expected", "NPV M$", list(map(millions, rows["staged_npv_usd"]))),
            Cells("at risk", "M$", list(map(millions, rows["at_risk_usd"]))),
            Cells("", "verdict", list(rows["verdict"])),
        ]

    def legend(self) -> str:
        medians = ["break-even", *(["bid"] if self.terms.target_irr is not None else []), "IRR"]
        medians += ["DSCR"] if has_debt(self.terms) else []
        dash = " A dash is no power, or no IRR." if self.rows["irr_p50"].isna().any() else ""
        return (
            f"{capitalised(joined(medians))} are medians if a reservoir is found. Expected NPV counts the risk of "
            "finding none, and the choice to stop after each stage. At risk is what is spent before the decision to "
            f"build.{dash}"
        )

    def recommendation(self) -> str:
        best = self.best
        if best["is_closed"]:
            return "No prospect is open to development."
        if best["verdict"] not in _ACTIONS:
            subject = best["name"] if len(self.rows) == 1 else "every prospect"
            break_even = best["break_even_p50_usd_mwh"]
            nearest = "it" if len(self.rows) == 1 else f"the likeliest to have a positive NPV, {best['name']},"
            why = f": {nearest} breaks even at {said(break_even)} $/MWh" if pd.notna(break_even) else ""
            if break_even < best["price_usd_mwh"]:
                why += ", which leaves too little for the risk of exploring"
            return f"Walk away from {subject} on these terms{why}."
        first = " first" if self.rows["verdict"].isin(_ACTIONS).sum() > 1 else ""
        return (
            f"{_ACTIONS[best['verdict']]} {best['name']}{first}: spend {millions(best['next_cost_usd'])} M$ on its "
            f"{STAGE_NAMES[best['next_stage']]}, for an expected NPV of {millions(best['staged_npv_usd'])} M$."
        )

    def terms_by_label(self) -> dict[str, str]:
        words = terms_in_words(self.terms)
        prices = " to ".join(dict.fromkeys(f"{price:.5g}" for price in self.rows["price_usd_mwh"].agg(["min", "max"])))
        words["Tariff"] = f"{prices} $/MWh, {words['Tariff']}"
        return words | {"Costs": f"those of the US, in {self.terms.dollar_year} dollars"}

    def warnings(self) -> Iterator[str]:
        rows = self.rows
        yield from self.terms.warnings()
        yield from finance_warnings(rows)
        is_close = (rows["staged_npv_usd"].abs() < 2 * rows["staged_npv_error_usd"]) & ~rows["is_closed"]
        if is_close.any():
            yield f"The expected NPV is too near 0 to trust the verdict on {some(rows['name'][is_close])}."
        if len(built := rows[rows["built_mw"] > 0]):
            yield (
                f"The MW of {some(built['name'])} include the {about(built['built_mw'].sum())} that are built; "
                "the returns are those of the rest."
            )
        for _, row in rows[rows["is_closed"]][:_MOST_NAMED].iterrows():
            yield closed_in_words(row)

    def assumed(self) -> str:
        """The inputs that took a default in any prospect; empty if none did."""
        names = {each.partition(" ")[0] for listed in self.rows["assumed"] for each in listed.split("; ")}
        words = [word for name, word in _INPUT_WORDS.items() if name in names]
        unstated = [model.name for model in self.models if model.reservoir.discovery_chance is None]
        if (self.rows["name"].isin(unstated) & (self.rows["discovery_chance"] < 1)).any():
            words.insert(0, "the chance of discovery")
        return f"Defaults stand in for {joined(words)}." if words else ""
