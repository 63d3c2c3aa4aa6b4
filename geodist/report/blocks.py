"""What a section of the report is made of. A section is a function from a Run to blocks; plain text is a paragraph."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from geodist.io.text import about


@dataclass(frozen=True)
class Picture:
    name: str
    """Of its file."""
    title: str
    caption: str
    axes: Axes
    """Any of its figure's."""


@dataclass(frozen=True)
class Listing:
    caption: str
    table: pd.DataFrame


Block = str | Picture | Listing


def listing(caption: str, table: pd.DataFrame, headers: Mapping[str, str]) -> Listing:
    """Some columns under readable headers."""
    return Listing(caption, table[list(headers)].rename(columns=headers))


def in_words(keys: pd.Series) -> pd.Series:
    """geodist's own keys, such as `farthest_by_domain`, as a reader would write them."""
    return keys.str.replace("_", " ").str.replace(r"\bp(\d0)\b", r"P\1", regex=True)


def as_cells(row: Iterable[Any]) -> Iterator[str]:
    """Numbers to three figures. What rounding left of a zero is 0."""
    for value in row:
        if isinstance(value, bool):
            yield "yes" if value else "no"
        elif isinstance(value, float) and math.isfinite(value):
            yield f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else about(round(value, 6), 3)
        else:
            yield "" if pd.isna(value) else str(value)
