"""The terms of the technologies that buildings use, in words. Their settings may vary by year, sector and state."""

import itertools
from collections.abc import Collection, Mapping
from typing import Any

from geodist.markets.schedule import SECTORS
from geodist.results.run import Run

_BUYERS = dict(zip(SECTORS, ("homes", "businesses"), strict=True))


def credit_phrase(shares: Collection[float]) -> str:
    """It follows "with". `shares` are the credits of a study's states."""
    if not max(shares):
        return "no tax credit"
    return f"a {max(shares):.0%} tax credit" if min(shares) == max(shares) else f"tax credits up to {max(shares):.0%}"


def share_in_words(schedule: Any) -> str:
    """A stored schedule of shares, such as "30% to 2025, none from 2026"."""
    if not isinstance(schedule, Mapping):
        return f"{100 * schedule:.3g}%" if schedule else "none"
    if "path" in schedule:
        return "as in the study's table"
    if all(str(key).isdigit() for key in schedule):
        return _over_years(schedule)
    if set(schedule) <= {*SECTORS, "default"}:
        return "; ".join(f"{_BUYERS.get(key, 'others')} {share_in_words(part)}" for key, part in schedule.items())
    return "by state"


def _over_years(schedule: Mapping[Any, float]) -> str:
    steps = [(int(year), share) for year, share in schedule.items()]
    changes = [(before, after) for before, after in itertools.pairwise(steps) if before[1] != after[1]]
    if not changes:
        return share_in_words(steps[0][1])
    (until, first), (since, last) = changes[0][0], changes[-1][1]
    return f"{share_in_words(first)} to {until}, {share_in_words(last)} from {since}"


def energy_prices(run: Run) -> str:
    scenario = run.settings("agents").get("price_scenario")
    return "Retail energy prices by region and year" + (f" ({scenario} scenario)" if scenario else "")
