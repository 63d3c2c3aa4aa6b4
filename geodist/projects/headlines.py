"""The stage's headlines: a verdict for each of a few prospects, or the totals of many."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from geodist.costs.basis import basis_in_short, basis_in_words, credit_clause
from geodist.engine.headline import Headline
from geodist.io.text import about, paragraph, span_in_words
from geodist.outputs.answer import percent
from geodist.projects import status
from geodist.projects.context import caveat_in_words, outside_figure_in_words
from geodist.projects.decision.wording import chance_in_words, next_stage_in_words, ranked
from geodist.projects.settings import ProjectsSettings

MOST_PROSPECTS = 20
"""A study of no more reservoirs is one of prospects, and leads with their ranking."""
_MOST_NAMED = 5


def worthwhile(summary: pd.DataFrame) -> pd.DataFrame:
    """The reservoirs whose next stage has a positive expected NPV."""
    return summary[~summary["verdict"].isin(["walk away", "closed"])]


def headlines(summary: pd.DataFrame, base: pd.DataFrame, settings: ProjectsSettings, place: str) -> list[Headline]:
    """`base` has each reservoir's `name` and `price_usd_mwh`."""
    summary = ranked(summary.merge(base[["name", "price_usd_mwh"]], on="name"))
    first, *rest = _results(summary, settings, place)
    explained = replace(
        first,
        method=paragraph(first.method, basis_in_words(settings, base["price_usd_mwh"])),
        outside=outside_figure_in_words(settings),
        caveat=paragraph(first.caveat, caveat_in_words(summary, settings)),
    )
    return [explained, *rest]


def _results(summary: pd.DataFrame, settings: ProjectsSettings, place: str) -> Iterator[Headline]:
    if len(summary) == 1:
        yield from _of_the_only_one(summary.iloc[0], settings)
        return
    own_prices = not summary["assumed"].str.contains("price_usd_mwh").all()
    tariff = settings.price_usd_mwh.value
    price = "the tariffs given" if own_prices or tariff is None else f"{tariff:g} $/MWh"
    terms = f"At {price}{credit_clause(settings)}"
    within = f" in {place}" if place else ""
    if len(summary) <= MOST_PROSPECTS:
        yield _count(summary, settings, terms, within)
    if len(summary) > _MOST_NAMED:
        yield _total(summary, settings, terms, within, price)
    if len(summary) <= MOST_PROSPECTS:
        yield from (_of_one(row, settings) for _, row in summary[:_MOST_NAMED].iterrows())


def _count(summary: pd.DataFrame, settings: ProjectsSettings, terms: str, within: str) -> Headline:
    names = worthwhile(summary)["name"]
    verb = "are" if len(names) > 1 else "is"
    best = ""
    if len(names):
        best = f"{', led by' if len(names) > 1 else ':'} {names.iloc[0]}"
    return Headline(
        f"{terms}, {len(names) or 'none'} of the {len(summary)} prospects{within} {verb} worth pursuing{best}.",
        figure=f"{len(names)} of {len(summary)}",
        label=f"prospects {verb} worth pursuing",
        basis=basis_in_short(settings),
        method="A prospect is worth pursuing if its next stage has a positive expected NPV, for an owner who may stop "
        "after each stage.",
        prominence=85,
    )


def _total(summary: pd.DataFrame, settings: ProjectsSettings, terms: str, within: str, price: str) -> Headline:
    built_mw, viable_mw, low_mw, high_mw, risked_mw = (
        math.fsum(summary[f"{name}_mw"]) for name in ("built", "paying", "paying_p10", "paying_p90", "risked_paying")
    )
    unbuilt_mw = math.fsum(summary["unbuilt_mw"] * summary["available_share"])
    beyond = f", beyond the {about(built_mw)} MW (net) of their existing plants" if built_mw else ""
    return Headline(
        f"{terms}, about {about(viable_mw)} MW of new plants at the {len(summary):,} reservoirs{within} would have a "
        "positive NPV.",
        figure=f"{about(viable_mw)} MW",
        label=f"of reservoirs break even at {price.removeprefix('the ')}",
        range=span_in_words(low_mw, high_mw, "MW"),
        basis=basis_in_short(settings),
        method=paragraph(
            f"The reservoirs have {about(unbuilt_mw)} MW that can be developed{beyond}.",
            "The figure takes each reservoir to be as assumed, and the range adds up their low and their high cases.",
            f"With the risk of finding nothing, the figure is {about(risked_mw)} MW.",
            f"The next stage has a positive expected NPV at {len(worthwhile(summary)) or 'none'} of the "
            f"{(~status.is_closed(summary)).sum():,} reservoirs that can be developed.",
        ),
        caveat=status.left_out_in_words(summary),
        prominence=40,
    )


def _of_one(row: pd.Series, settings: ProjectsSettings) -> Headline:
    if row["status"] in status.CLOSED:
        return Headline(status.closed_in_words(row, with_note=False), method=status.note_in_words(row))
    method = paragraph(next_stage_in_words(row), _break_even_in_words(row), chance_in_words(row))
    if pd.isna(break_even := row["break_even_p50_usd_mwh"]):
        sentence = f"{row['name']} more likely than not has no power, and the verdict is to {row['verdict']}."
        return Headline(sentence, method=method)
    low, high = row["break_even_p10_usd_mwh"], row["break_even_p90_usd_mwh"]
    return Headline(
        _verdict_and_price(row, settings),
        figure=f"{about(break_even)} $/MWh",
        label=f"to break even at {row['name']}: {row['verdict']}",
        range=span_in_words(low, high, "$/MWh") if pd.notna(high) else f"{about(low)} $/MWh or more",
        basis=basis_in_short(settings),
        method=method,
        prominence=29,
    )


def _verdict_and_price(row: pd.Series, settings: ProjectsSettings) -> str:
    """It says why, where the median break-even price alone would suggest the other verdict."""
    break_even, tariff = row["break_even_p50_usd_mwh"], row["price_usd_mwh"]
    price = f"about {about(break_even)} $/MWh{credit_clause(settings)}"
    stops = row["verdict"] == "walk away"
    if stops and break_even <= tariff:
        risk = f"a tariff of {tariff:g} does not repay the risk"
        return f"Walk away from {row['name']}: it breaks even at {price}, but {risk}."
    action = row["verdict"] if stops or break_even <= tariff else f"{row['verdict']} for its upside"
    return f"The verdict on {row['name']} is to {action}: it breaks even at {price}, against a tariff of {tariff:g}."


def _of_the_only_one(row: pd.Series, settings: ProjectsSettings) -> Iterator[Headline]:
    verdict = _of_one(row, settings)
    if not verdict.figure:
        yield verdict
        return
    yield replace(verdict, prominence=85)
    npv, chance = f"{about(row['staged_npv_usd'] / 1e6)} M$", percent(row["risked_paying_share"])
    yield Headline(
        f"Going on with {row['name']} has an expected NPV of about {npv}{credit_clause(settings)}.",
        figure=npv,
        label="expected NPV of going on",
        basis=basis_in_short(settings),
        method="That counts the risk of finding nothing, and the choice to stop after each stage.",
        prominence=29,
    )
    yield Headline(
        f"The chance that {row['name']} has a positive NPV{credit_clause(settings)} is {chance}.",
        figure=chance,
        label="chance of a positive NPV",
        basis=basis_in_short(settings),
        method=chance_in_words(row),
        prominence=28,
    )


def _break_even_in_words(row: pd.Series) -> str:
    low, middle, high = (row[f"break_even_p{level}_usd_mwh"] for level in (10, 50, 90))
    if pd.isna(middle):
        return ""
    top = about(high) if pd.notna(high) else "no power at all"
    return f"The break-even price is the median if a reservoir is found, with an 80% chance of {about(low)} to {top}."
