"""What a section of the report is made of. A section is a function from a Run to blocks; plain text is a paragraph."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes


@dataclass(frozen=True)
class Picture:
    name: str
    """Of its file."""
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
