"""The leading figures of a national table, as the stages declare them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from geodist.engine.stage import Outputs


class LeadingRows(NamedTuple):
    name: str
    """For a figure's file."""
    label: str
    subject: str
    unit: str
    rows: pd.DataFrame
    """In all states and years."""


def leading_rows(table: pd.DataFrame, outputs: Mapping[str, Outputs]) -> Iterator[LeadingRows]:
    for stage, declared in outputs.items():
        own = table[table["technology"] == stage]
        names = set()
        for leading in declared.leading:
            rows = own[own["metric"] == leading.metric]
            if rows.empty or leading.of_programme:
                continue
            name = stage + leading.suffix
            if name in names:
                name = f"{stage}_{leading.metric}"
            names.add(name)
            central = rows[rows["statistic"] == (leading.statistic or rows["statistic"].min())]
            yield LeadingRows(name, leading.label, leading.subject, rows["unit"].iloc[0], central)
