"""An input of cost that is given to `appraise` as a list, whose values are tried in turn."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from geodist.checks.errors import InputError, some
from geodist.reserves.reservoir import PROJECT_RANGES


def listed_input(settings: Mapping[str, Any]) -> str | None:
    names = [name for name in PROJECT_RANGES if isinstance(settings.get(name), list | tuple)]
    if len(names) > 1:
        raise InputError(f"{some(names)} are all lists; try one input at a time, or use `geodist.sweep`")
    for name in names:
        values = settings[name]
        if not values or not all(isinstance(each, int | float) for each in values) or len(set(values)) < len(values):
            raise InputError(f"{name}: found {values!r:.60}; expected different numbers, to try in turn")
    return names[0] if names else None


def stacked_cases(tables: Sequence[pd.DataFrame], name: str, values: Sequence[float]) -> pd.DataFrame:
    """One table of each case, with the case after each reservoir's name."""
    named = [
        table.assign(name=table["name"].astype("str") + f" ({name} {value:g})")
        for table, value in zip(tables, values, strict=True)
    ]
    return pd.concat(named, ignore_index=True)
