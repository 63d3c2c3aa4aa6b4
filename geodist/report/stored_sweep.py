"""A finished sweep, as its section and its map read it. Those of earlier releases have fewer tables and columns."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from geodist.national.case_names import case_names
from geodist.national.changes import Change, changes
from geodist.national.programmes import programmes
from geodist.places.names import TOTALS
from geodist.results.run import Run

_MOST_CASES_MAPPED = 4
_KEY = ["state", "year", "technology", "metric", "statistic"]


class StoredSweep:
    def __init__(self, run: Run) -> None:
        self.run, facts = run, run.facts("sweep")
        self.varied: list[str] = facts["varied"]
        self.baseline_case: str = facts.get("baseline") or run.table("sweep/cases")["case"].min()
        self.totals = self._results([("state", "in", TOTALS)])
        self.totals["name"] = case_names(self.totals, self.varied)
        self.names: pd.Series = self.totals.groupby("case")["name"].first()
        self.baseline: str = self.names[self.baseline_case]

    @cached_property
    def programmes(self) -> pd.DataFrame:
        return programmes(self.totals, self.run.outputs)

    @cached_property
    def changes(self) -> list[Change]:
        return list(changes(self.totals, self.run.outputs, self.baseline))

    @cached_property
    def mapped_cases(self) -> list[str]:
        """A few that differ most from the baseline, each with its first seed."""
        names = [name for change in self.changes for name, difference in change.differences.items() if difference]
        chosen = self.names[self.names.isin(list(dict.fromkeys(names))[:_MOST_CASES_MAPPED])]
        return list(chosen.drop_duplicates().index)

    def by_state(self, cases: Sequence[str]) -> pd.DataFrame:
        return self._results([("case", "in", [self.baseline_case, *cases]), ("state", "not in", TOTALS)])

    def by_county(self, cases: Sequence[str]) -> pd.DataFrame | None:
        if "sweep/counties" not in self.run.tables:
            return None
        return self.run.table("sweep/counties", filters=[("case", "in", [self.baseline_case, *cases])])

    def _results(self, filters: Any) -> pd.DataFrame:
        rows = self.run.table("sweep/results", filters=filters).sort_values("case", kind="stable")
        if "difference" not in rows:  # sweeps of format 1 have none
            base = rows.loc[rows["case"] == self.baseline_case, [*_KEY, "value"]].rename(columns={"value": "base"})
            rows = rows.merge(base, how="left")
            rows["difference"] = rows["value"] - rows.pop("base")
        return rows
