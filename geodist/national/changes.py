"""How the cases of a sweep change each leading figure."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from geodist.engine.stage import Outputs
from geodist.national.leading import LeadingRows, leading_rows


class Change(NamedTuple):
    """One leading figure in one year. Its values are means over the seeds."""

    leading: LeadingRows
    last: pd.DataFrame
    """The rows of the last year, or of the year in which the cases differ most if they end alike."""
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
        last = _telling_year(leading.rows)
        means = last.groupby("name", sort=False)[["value", "difference"]].mean()
        others = means["difference"].drop(baseline, errors="ignore").dropna()
        largest_first = others.sort_values(key=abs, ascending=False, kind="stable")
        yield Change(leading, last, means["value"].get(baseline, float("nan")), largest_first)


def _telling_year(rows: pd.DataFrame) -> pd.DataFrame:
    if rows["year"].isna().all():
        return rows
    largest = rows["difference"].abs().groupby(rows["year"]).max().fillna(0)
    ends_alike = largest.any() and not largest.iloc[-1]
    return rows[rows["year"] == (largest.idxmax() if ends_alike else largest.index[-1])]
