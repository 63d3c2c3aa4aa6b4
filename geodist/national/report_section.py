"""The states or countries side by side."""

from collections.abc import Iterator

import pandas as pd

from geodist.io.text import capitalised
from geodist.national.leading import leading_rows
from geodist.outputs.blocks import Block, Listing, Picture
from geodist.outputs.drawing import bars
from geodist.places.names import ELSEWHERE, TOTALS, region_name
from geodist.results.run import Run

_STATES_DRAWN = 12
_LEAST_DRAWN_SHARE = 0.003
"""Of the longest bar. A shorter one would not show."""
_GIGAWATTS_FROM_MW = 100_000


def blocks(run: Run) -> Iterator[Block]:
    summary = run.table("national/summary")
    if summary["technology"].nunique() > 1:
        yield (
            "The figures of electric power describe overlapping resources. They stand side by side, and are never "
            "added; nor are electric, thermal and cooling capacity. A map counts only the part of a region that it "
            "covers."
        )
    columns: dict[str, dict[str, pd.Series]] = {}
    totals = []
    for name, label, subject, unit, rows in leading_rows(summary, run.outputs):
        stage, metric = rows[["technology", "metric"]].iloc[0]
        declared = next(each for each in run.outputs[stage].leading if each.metric == metric)
        year = rows["year"].max()
        rows = rows if pd.isna(year) else rows[rows["year"] == year]
        if unit == "MW" and (declared.in_gw or rows["value"].max() >= _GIGAWATTS_FROM_MW):
            unit, rows = "GW", rows.assign(value=rows["value"] / 1000)
        whole = rows[rows["state"].isin(TOTALS)].iloc[0]
        label += "" if pd.isna(year) else f", {year:.0f}"
        label += " [synthetic]" if whole["synthetic"] else ""
        dollars = "" if pd.isna(whole["dollar_year"]) else f"{whole['dollar_year']:.0f}"
        totals.append((label, whole["value"], unit, capitalised(whole["covers"]), dollars))
        parts = rows[~rows["state"].isin(TOTALS)].set_index("state")["value"]
        parts = parts.rename(lambda code: "Elsewhere" if code == ELSEWHERE else region_name(code))
        if len(parts) > 1:
            columns.setdefault(subject, {})[f"{label} ({unit})"] = parts
        largest = parts[parts > _LEAST_DRAWN_SHARE * max(parts.max(), 0)].nlargest(_STATES_DRAWN)
        if declared.charted and len(largest) > 1:
            caption = f"The leading regions. It covers {whole['covers']}."
            yield Picture(name, label, caption, bars(largest, capitalised(unit)))
    yield Listing("The totals", pd.DataFrame(totals, columns=["Figure", "Total", "Unit", "Covers", "Dollars of"]))
    for subject, by_state in columns.items():
        table = pd.DataFrame(by_state).sort_index().rename_axis("Region").reset_index()
        yield Listing(f"{subject} by region. A blank is not assessed", table)
