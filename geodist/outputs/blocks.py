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
    """A figure in a stage's section. The report also saves it as PNG and SVG.

    Attributes
    ----------
    name : str
        The name of its files, after the stage's.
    title, caption : str
        The words above it and below it.
    axes : matplotlib.axes.Axes
        Any of its figure's, as `new_axes` gives them.
    leads : bool
        It is the one chart that answers the stage's `question`, and its title states the finding. The rest are folded.
    source : str
        The data and method behind it, in a line.

    Examples
    --------
    >>> from geodist.outputs import Picture, new_axes
    >>> Picture("log", "Temperature by depth", "One well.", new_axes("Depth (m)")).axes.get_xlabel()
    'Depth (m)'
    """

    name: str
    title: str
    caption: str
    axes: Axes
    leads: bool = False
    source: str = ""


@dataclass(frozen=True)
class Listing:
    """A table in a stage's section, which the reader can sort, search and download.

    Attributes
    ----------
    caption : str
        The words above it.
    table : pandas.DataFrame
        Its columns' names are the headers. Numbers are shown to three figures.
    leads : bool
        The report opens on it, as on a ranking of prospects.

    Examples
    --------
    >>> import pandas as pd
    >>> from geodist.outputs import Listing
    >>> Listing("The wells", pd.DataFrame({"Depth (m)": [900, 1500]})).table.shape
    (2, 1)
    """

    caption: str
    table: pd.DataFrame
    leads: bool = False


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
