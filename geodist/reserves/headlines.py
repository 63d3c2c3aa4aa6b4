"""The stage's results in sentences."""

from dataclasses import replace

import pandas as pd

from geodist.engine.headline import Headline
from geodist.io.text import about, capitalised, paragraph, span_in_words
from geodist.places.names import NATION, UNITED_STATES, WHOLE_AREA, region_name
from geodist.places.states import STATE_NAMES
from geodist.reserves.settings import MonteCarlo

_MOST_RESERVOIRS = 5
_SHARES_OVERLAP = (
    "The shares add up to more than 100%, since inputs multiply, and what two do together counts for both."
)
_CAVEAT = "This is worked out from stored heat, and only wells can confirm it."
_INDEPENDENT = "The total treats the reservoirs as independent. If they share an assumption, its true range is wider."
_NO_OUTSIDE_FIGURE = "No outside figure was given to compare it with."


def percentile_name(percent: float, low_case: str) -> str:
    return f"P{percent if low_case == 'P10' else 100 - percent:g}"


def overlap_in_words(variance_shares: pd.Series) -> str:
    return _SHARES_OVERLAP if variance_shares.sum() > 1.02 else ""


def named_totals(totals: pd.DataFrame, place: str) -> pd.DataFrame:
    """The totals, each under the name of the place that it covers, and none twice."""
    whole = WHOLE_AREA if WHOLE_AREA in set(totals["state"]) else NATION
    parts = totals[~totals["state"].isin([WHOLE_AREA, NATION])]
    is_abroad = bool(place) and place != UNITED_STATES and not place.startswith(tuple(STATE_NAMES.values()))
    parts = parts if is_abroad else parts.assign(state=parts["state"].map(region_name))
    named = pd.concat([parts, totals[totals["state"] == whole].assign(state=capitalised(place or "all of them"))])
    return named.drop_duplicates("state")


def answers(summary: pd.DataFrame, totals: pd.DataFrame, settings: MonteCarlo, place: str) -> list[Headline]:
    """The total, and then each of a few reservoirs."""
    where = f" in {place}" if place else ""
    if len(summary) == 1:
        row = summary.iloc[0]
        only = _of_one(row, settings, where)
        return [replace(only, outside=only.outside or _NO_OUTSIDE_FIGURE, caveat=_CAVEAT, prominence=80)]
    total = totals[totals["state"].isin([NATION, WHOLE_AREA])].iloc[-1]
    errors_cancel = settings.dependence == "independent" and total["sd_mwe"] > 0
    whole = Headline(
        f"The {len(summary):,} reservoirs{where} could together supply about {about(total['p50_mwe'])} MW of "
        "electricity.",
        figure=f"{about(total['p50_mwe'])} MW",
        label=f"of capacity in {len(summary):,} reservoirs",
        range=span_in_words(total["p10_mwe"], total["p90_mwe"], "MW"),
        basis="P50, from stored heat",
        method=_percentiles(total, settings),
        outside=paragraph(_published_mean(total) or _NO_OUTSIDE_FIGURE, _published_ranges(total, summary)),
        caveat=paragraph(_INDEPENDENT if errors_cancel else "", _CAVEAT),
        prominence=80,
    )
    few = summary if len(summary) <= _MOST_RESERVOIRS else summary[:0]
    return [whole, *(_of_one(row, settings) for _, row in few.iterrows())]


def headlines(summary: pd.DataFrame, totals: pd.DataFrame, settings: MonteCarlo, place: str) -> list[str]:
    """Each of the `answers` as a paragraph."""
    found = answers(summary, totals, settings, place)
    return [paragraph(each.sentence, each.method, each.outside, each.caveat) for each in found]


def _of_one(row: pd.Series, settings: MonteCarlo, where: str = "") -> Headline:
    return Headline(
        f"{row['name']}{where} could supply about {about(row['p50_mwe'])} MW of electricity.",
        figure=f"{about(row['p50_mwe'])} MW",
        label=f"of capacity at {row['name']}",
        range=span_in_words(row["p10_mwe"], row["p90_mwe"], "MW"),
        basis="P50, from stored heat",
        method=_percentiles(row, settings),
        outside=_published_mean(row),
        prominence=10,
    )


def _percentiles(row: pd.Series, settings: MonteCarlo) -> str:
    low, middle, high, mean = (about(row[f"{name}_mwe"], 3) for name in ("p10", "p50", "p90", "mean"))
    if low == high:
        return f"No input is uncertain, so the result of {middle} MW has no range."
    low_name, high_name = (percentile_name(percent, settings.low_case) for percent in (10, 90))
    return (
        f"The P50 is {middle} MW, with an 80% chance of {low} ({low_name}) to {high} ({high_name}) and a mean of "
        f"{mean}."
    )


def _published_mean(row: pd.Series) -> str:
    published = row["published_mean_mwe"]
    return f"The published mean is {about(published, 3)} MW." if pd.notna(published) else ""


def _published_ranges(total: pd.Series, summary: pd.DataFrame) -> str:
    published = summary[["published_p05_mwe", "published_p95_mwe"]].astype(float).sum(skipna=False)
    if published.isna().any():
        return ""
    ours, theirs = (f"{about(low)} to {about(high)}" for low, high in (total[["p05_mwe", "p95_mwe"]], published))
    return f"The published 90% ranges add up to {theirs}, where ours is {ours}."
