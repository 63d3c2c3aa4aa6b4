"""Which reservoirs can be developed, and the words for those that cannot."""

import math

import pandas as pd

from geodist.io.text import about, paragraph
from geodist.places.names import joined

CLOSED = {
    "depleted": "depleted",
    "protected": "protected",
    "excluded": "on excluded land",
    "no_grid": "without a grid",
}
"""The statuses that bar a new plant, each with the words that follow "is"."""


def is_closed(summary: pd.DataFrame) -> pd.Series:
    """For each row of the summary. That of an earlier release has no statuses."""
    return summary.reindex(columns=["status"])["status"].isin(CLOSED)


def note_in_words(row: pd.Series) -> str:
    return f"{row['status_note'].rstrip('.')}." if pd.notna(row["status_note"]) else ""


def closed_in_words(row: pd.Series, *, with_note: bool = True) -> str:
    closed = f"{row['name']} is {CLOSED[row['status']]}, so no new plant is counted there."
    return paragraph(closed, note_in_words(row) if with_note else "")


def left_out_in_words(summary: pd.DataFrame) -> str:
    """The unbuilt capacity that is closed, by status. It is empty if no reservoir is."""
    closed = summary[is_closed(summary)]
    if closed.empty:
        return ""
    by_status = closed.groupby("status")["unbuilt_mw"].sum().sort_values(ascending=False, kind="stable")
    parts = [f"{about(unbuilt_mw)} MW is {CLOSED[str(status)]}" for status, unbuilt_mw in by_status.items()]
    return f"A further {about(math.fsum(closed['unbuilt_mw']))} MW is left out, of which {joined(parts)}."
