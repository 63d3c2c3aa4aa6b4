"""What a sweep calls its cases, overlays and varied values. No two that differ share a name."""

import itertools
import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import pandas as pd

from geodist.checks.errors import redact

OVERLAY = "overlay"
"""The column that holds the name of each case's file."""
OF_STUDY = "study."
"""Goes before a varied key that has the name of one of a table's own columns, such as `dollar_year`."""


def case_names(rows: pd.DataFrame, varied: Sequence[str]) -> pd.Series:
    """Each row's file and settings other than the seed, in words. A case that repeats an earlier one says so."""
    named = [
        rows[key] if key == OVERLAY else f"{key.split('.', 1)[-1]} = " + rows[key].astype("str").str.removesuffix(".0")
        for key in varied
        if key != "seed"
    ]
    names = (
        pd.concat(named, axis=1).astype("str").agg(", ".join, axis=1) if named else pd.Series("all seeds", rows.index)
    )
    earlier = repeats(rows, varied)
    return names.where(earlier == 0, names + " (repeat " + earlier.astype("str") + ")")


def repeats(rows: pd.DataFrame, varied: Sequence[str]) -> pd.Series:
    """For each row, how many earlier cases have the very settings and seed of its own."""
    cases = rows.drop_duplicates("case").set_index("case").sort_index()
    return rows["case"].map(cases.groupby(list(varied), dropna=False).cumcount())


def overlay_names(overlays: Sequence[Any]) -> list[str]:
    """Each file's stem. Where stems are alike, as much of the path as tells them apart, or else a number."""
    paths = [_path_of(overlay, number) for number, overlay in enumerate(overlays, 1)]
    endings = Counter(path[start:] for path in set(paths) for start in range(len(path)))

    def shortest(path: tuple[str, ...]) -> str:
        own = next((path[start:] for start in reversed(range(len(path))) if endings[path[start:]] == 1), path)
        return PurePath(*own).as_posix()

    return _told_apart([shortest(path) for path in paths], range(len(paths)))


def value_names(values: Sequence[Any]) -> list[Any]:
    """A number stands for itself, and any other value is text without its credentials. Equal values get one name."""
    names = [value if isinstance(value, int | float) else redact(_as_text(value)) for value in values]
    return _told_apart(names, values)


def _path_of(overlay: Any, number: int) -> tuple[str, ...]:
    if isinstance(overlay, Mapping):
        return (f"overlay {number}" if overlay else "base",)
    path = PurePath(redact(os.fspath(overlay)))
    return (*path.parent.parts, path.stem)


def _as_text(value: Any) -> str:
    return str(value) if isinstance(value, str | os.PathLike) else json.dumps(value, default=str)


def _told_apart(names: Sequence[Any], values: Sequence[Any]) -> list[Any]:
    """Where different values would be printed alike, each after the first gets a number."""
    printed = [str(name).removesuffix(".0") for name in names]
    taken = set(printed)
    seen: dict[str, list[tuple[Any, Any]]] = {text: [] for text in printed}
    distinct = []
    for name, text, value in zip(names, printed, values, strict=True):
        own = next((given for earlier, given in seen[text] if earlier == value), None)
        if own is None:
            numbered = (f"{name} ({number})" for number in itertools.count(2))
            own = next(each for each in numbered if each not in taken) if seen[text] else name
            taken.add(str(own))
            seen[text].append((value, own))
        distinct.append(own)
    return distinct
