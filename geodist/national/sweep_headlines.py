"""A sweep's headlines. They open on what differs: its programmes' money, and then the largest changes."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from geodist.engine.headline import Headline
from geodist.engine.stage import Outputs
from geodist.io.text import about, counted, dollars
from geodist.national.case_names import OF_STUDY, OVERLAY
from geodist.national.changes import Change, changes
from geodist.national.programmes import by_cost_of_each
from geodist.places.names import WHOLE_AREA, joined

_MOST_CASES_NAMED, _MOST_PROGRAMMES_NAMED, _MOST_CHANGES_SHOWN = 4, 8, 8
_NO_FORECAST = "Each case is a scenario, and no forecast."


def headlines(
    totals: pd.DataFrame, paid: pd.DataFrame, outputs: Mapping[str, Outputs], baseline: str, place: str
) -> list[Headline]:
    """`totals` has each case's `name`, `baseline` is one of those, and `paid` is the table of programmes."""
    found = [*_best_buy(paid, place), *_programmes(paid, place)]
    compared = [change for change in changes(totals, outputs, baseline) if pd.notna(change.base)]
    if totals["name"].nunique() == 1:
        return [*found, *map(_over_seeds, compared)]
    moved = [change for change in compared if change.differences.any()]
    found += [_largest(change, baseline, rank) for rank, change in enumerate(moved)]
    return [*found, *(_unchanged(change, baseline) for change in compared if not change.differences.any())]


def overview(count: int, names: Sequence[str], varied: Sequence[str]) -> Headline:
    keys = [{OVERLAY: "their files"}.get(key, key.removeprefix(OF_STUDY)) for key in varied]
    is_listed = list(varied) == [OVERLAY] and count <= _MOST_PROGRAMMES_NAMED
    ending = f": {joined(names)}" if is_listed else f", which differ in {joined(keys)}"
    return Headline(f"The sweep compares {counted(count, 'case')}{ending}.", caveat=_NO_FORECAST)


def _in(place: str) -> str:
    return "" if place in ("", WHOLE_AREA) else f" in {place}"


def _basis(row: pd.Series) -> str:
    parts = {"by {:.0f}": row["last_year"], "{:.0f} dollars": row["dollar_year"]}
    return ", ".join(form.format(year) for form, year in parts.items() if pd.notna(year))


def _best_buy(paid: pd.DataFrame, place: str) -> Iterator[Headline]:
    ranked = by_cost_of_each(paid)
    if ranked["cost_per_added_usd"].nunique() < 2:
        return
    best, second = ranked.iloc[0], ranked.iloc[1]
    each = dollars(best["cost_per_added_usd"])
    yield Headline(
        f"Of {len(paid)} programmes{_in(place)}, {best['case_name']} costs least for each system that it adds: about "
        f"{each}, against {dollars(second['cost_per_added_usd'])} with {second['case_name']}.",
        figure=f"{each} a system",
        label=f"with {best['case_name']}, the best buy",
        basis=_basis(best),
        method="This is all that a programme pays, over the systems that would not have been built without it.",
        caveat="Trust the order of the programmes more than their figures, which rest on a scenario of sales.",
        prominence=100,
    )


def _programmes(paid: pd.DataFrame, place: str) -> Iterator[Headline]:
    known = paid.dropna(subset=["cost_usd_yr", "added_buildings", "last_year"])
    shown = known.sort_values("cost_per_added_usd", kind="stable").head(_MOST_PROGRAMMES_NAMED).sort_index()
    for _, row in shown.iterrows():
        cost, added = f"{dollars(row['cost_usd_yr'])} a year", f"{about(row['added_buildings'])} systems"
        each = "" if pd.isna(row["cost_per_added_usd"]) else f" at {dollars(row['cost_per_added_usd'])} each"
        ending = f",{each}." if each else "."
        yield Headline(
            f"With {row['case_name']}, the programme costs about {cost} and adds about {added}{_in(place)} by "
            f"{row['last_year']:.0f}{ending}",
            figure=cost,
            label=f"{row['case_name']} adds {added}{each}",
            basis=_basis(row),
            method=f"It costs {dollars(row['cost_usd'])} in all. The systems added are those beyond the same case "
            "without its programme.",
            caveat="A part of the money goes to those who would buy anyway.",
            prominence=99,
        )


def _subject(change: Change) -> str:
    return f"{change.noun}{_in(change.last['place'].iloc[0])}{change.in_year}"


def _largest(change: Change, baseline: str, rank: int) -> Headline:
    differences = change.differences
    name, largest = differences.index[0], differences.iloc[0]
    shown = differences
    if len(differences) > _MOST_CASES_NAMED:
        shown = differences[list(dict.fromkeys([differences.idxmin(), differences.idxmax()]))]
    listed = joined([f"{_in_words(difference, change.base)} with {case}" for case, difference in shown.items()])
    is_shown = rank < _MOST_CHANGES_SHOWN
    return Headline(
        f"The case {name} {'raises' if largest > 0 else 'lowers'} {_subject(change)} by about {about(abs(largest))} "
        f"{change.unit}, against the baseline ({baseline}).",
        figure=f"{_signed(largest)} {change.unit}" if is_shown else "",
        label=f"{change.noun}, with {name}",
        range=f"{_signed(differences.min())} to {_signed(differences.max())}" if len(differences) > 1 else "",
        basis=", ".join(filter(None, [change.in_year.strip(), f"against {baseline}"])),
        method=f"The baseline has {about(change.base, 3)} {change.unit}. The difference is {listed}.",
        caveat=_NO_FORECAST,
        prominence=60 if is_shown else 0,
    )


def _unchanged(change: Change, baseline: str) -> Headline:
    return Headline(
        f"No case changes {_subject(change)} against the baseline ({baseline}), which has about "
        f"{about(change.base, 3)} {change.unit}."
    )


def _over_seeds(change: Change) -> Headline:
    mean = f"{about(change.base, 3)} {change.unit}"
    low, high = (about(end, 3) for end in change.last["value"].agg(["min", "max"]))
    return Headline(
        f"Over the seeds, the mean of {_subject(change)} is about {mean}.",
        figure=mean,
        label=f"{change.noun}{change.in_year}",
        range=f"{low} to {high}",
        basis="mean over the seeds",
        method="The range runs from the lowest seed's figure to the highest.",
        prominence=60,
    )


def _signed(value: float) -> str:
    return f"{'+' if value > 0 else ''}{about(value)}"


def _in_words(difference: float, base: float) -> str:
    if not difference:
        return "no change"
    share = f" ({about(100 * abs(difference / base))}%)" if base else ""
    return f"{about(abs(difference))} {'more' if difference > 0 else 'less'}{share}"
