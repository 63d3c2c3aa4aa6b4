"""A run's main results as one table, for the terminal and a notebook."""

from typing import NamedTuple

from geodist.results.run import Run

SYNTHETIC_MARK = "*"
SYNTHETIC_NOTE = f"{SYNTHETIC_MARK} Synthetic: it rests on invented inputs, and is no fact about any place."
HEADER = ("Result", "", "Range", "Basis")


class Row(NamedTuple):
    figure: str
    label: str
    range: str
    basis: str
    synthetic: bool = False

    def cells(self) -> list[str]:
        label = f"{self.label} {SYNTHETIC_MARK}" if self.synthetic else self.label
        return [self.figure, label, self.range, self.basis]


def rows_of(run: Run) -> list[Row]:
    """A row for each headline that has a figure."""
    return [
        Row(each.figure, each.label, each.range, each.basis, run.is_synthetic(stage))
        for stage, each in run.answers()
        if each.figure
    ]


def sentences_of(run: Run) -> list[tuple[str, str]]:
    """The headlines of the stages that have no row, as (stage, sentence)."""
    with_rows = {stage for stage, each in run.answers() if each.figure}
    return [(stage, sentence) for stage, sentence in run.headlines() if stage not in with_rows]
