"""What a user is told of how inputs were read, and whose name each note carries."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from geodist.checks.errors import some
from geodist.io.source import Source
from geodist.reserves.distributions import Distribution
from geodist.reserves.quantiles import holds_percentiles, variable

P90_IS_LOW = "P90 is read as the low value and P10 as the high one, as the numbers show"
_ABOUT_A_FILE = re.compile(r"in .+?: ")


def on_distributions(inputs: Mapping[str, Distribution]) -> Iterator[str]:
    """The convention in which percentiles are read, and any given values that the draws do not keep."""
    by_low_case = _names_by_low_case(inputs)
    if len(by_low_case) > 1:
        yield (
            f"the low value is P90 for {some(by_low_case['P90'])}, but P10 for {some(by_low_case['P10'])}; "
            "each is read as its numbers show, so check that none is mistyped"
        )
    elif "P90" in by_low_case:
        yield P90_IS_LOW
    for name, given in inputs.items():
        if given.low is not None and given.low != given.high:
            yield (
                f"{name}: the three-point rule turns low, mid and high ({given.low:g}, {given.mid:g}, {given.high:g}) "
                f"into {_drawn(given)}; to keep your values, give them as p10, p50 and p90"
            )
        elif given.ends and not holds_percentiles(given):
            yield f"{name}: the truncation cuts between P10 and P90, and so turns them into {_drawn(given)}"


def on_conventions(inputs_by_owner: Mapping[str, Mapping[str, Distribution]]) -> Iterator[str]:
    """A warning if the rows of one file do not agree on which percentile is the low one."""
    owners = defaultdict(list)
    for owner, inputs in inputs_by_owner.items():
        if len(low_cases := list(_names_by_low_case(inputs))) == 1:
            owners[low_cases[0]].append(owner)
    if len(owners) > 1:
        yield (
            f"the low value is P90 for {some(owners['P90'])}, but P10 for {some(owners['P10'])}; "
            "each is read as its numbers show, so check that no row is reversed by mistake"
        )


def about_a_file(note: str, source: Source) -> str:
    return f"in {posixpath.basename(source.label)}: {note.removeprefix(f'{source.label}: ')}"


def is_routine(note: str) -> bool:
    """Whether it only lists headers that were read under another spelling, in the same unit."""
    return bool(re.match(f"{_ABOUT_A_FILE.pattern}read '", note))


def named(notes_by_owner: Mapping[str, Iterable[str]]) -> list[str]:
    """Each note once, after the names of its owners. One on a whole file, or on every owner, carries no name."""
    owners = defaultdict(list)
    for owner, notes in notes_by_owner.items():
        for note in dict.fromkeys(notes):
            owners[note].append(owner)
    return [
        note if _ABOUT_A_FILE.match(note) or 1 < len(names) == len(notes_by_owner) else f"{some(names)}: {note}"
        for note, names in owners.items()
    ]


def _names_by_low_case(inputs: Mapping[str, Distribution]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = defaultdict(list)
    for name, given in inputs.items():
        if given.low_case:
            names[given.low_case].append(name)
    return dict(names)


def _drawn(given: Distribution) -> str:
    low, median, high = variable(given).quantile([0.1, 0.5, 0.9])
    return f"a median of {median:.4g} and an 80% range of {low:.4g} to {high:.4g}"
