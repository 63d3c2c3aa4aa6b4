"""How the cases of a sweep change each leading figure."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from geodist.engine.stage import Outputs
from geodist.national.leading import LeadingRows, leading_rows


class Change(NamedTuple):
    """One leading figure in its last year. Its values are means over the seeds."""

    leading: LeadingRows
    last: pd.DataFrame
    """The rows of that year."""
    base: float
    """The baseline's value."""
    differences: pd.Series
    """By the name of each other case, with the largest first."""

    @property
    def noun(self) -> str:
        """The label, as it stands within a sentence."""
        label = self.leading.label
        return label[0].lower() + label[1:] if label[1:2].islower() else label

    @property
    def unit(self) -> str:
        return self.leading.unit.replace("USD", "$")

    @property
    def in_year(self) -> str:
        year = self.last["year"].max()
        return "" if pd.isna(year) else f" in {year:.0f}"


def changes(totals: pd.DataFrame, outputs: Mapping[str, Outputs], baseline: str) -> Iterator[Change]:
    """`totals` has each case's `name`, and `baseline` is one of those."""
    for leading in leading_rows(totals, outputs):
        rows, year = leading.rows, leading.rows["year"].max()
        last = rows if pd.isna(year) else rows[rows["year"] == year]
        means = last.groupby("name", sort=False)[["value", "difference"]].mean()
        others = means["difference"].drop(baseline, errors="ignore").dropna()
        largest_first = others.sort_values(key=abs, ascending=False, kind="stable")
        yield Change(leading, last, means["value"].get(baseline, float("nan")), largest_first)
