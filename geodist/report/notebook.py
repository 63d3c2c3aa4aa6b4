"""Figures and HTML views of runs and assessments, for a notebook."""

import html
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from geodist.checks.errors import InputError, suggest
from geodist.checks.units import unit_of
from geodist.engine.stage import Outputs
from geodist.engine.views import InMemory, html_table
from geodist.outputs.blocks import Picture, as_cells
from geodist.outputs.drawing import drawing, finished
from geodist.report.sections import blocks_of, is_marked_synthetic
from geodist.results import answers
from geodist.results.run import Run
from geodist.study.stages import known_outputs

_MOST_ROWS = 25
_SHOWN_COLUMNS = "^name$|^(base|mean|p10|p50|p90)_mwe$|^(lcoe|npv)_p.0_usd|^paying_share"


@dataclass(frozen=True)
class _AsRun:
    """A result in memory, as much like a Run as its stage's section needs."""

    held: InMemory

    @property
    def stages(self) -> list[str]:
        return [self.held.stage]

    @property
    def tables(self) -> list[str]:
        return [f"{self.held.stage}/{name}" for name in self.held.attributes]

    def table(self, name: str, filters: Any = ()) -> pd.DataFrame:
        rows = getattr(self.held.result, self.held.attributes[name.split("/")[1]])
        for column, _, value in filters:
            rows = rows[rows[column] == value]
        return rows

    def settings(self, _: str) -> Mapping[str, Any]:
        return self.held.settings

    def facts(self, _: str) -> Mapping[str, Any]:
        return self.held.facts

    def is_synthetic(self, _: str) -> bool:
        return False

    def outputs_of(self, stage: str) -> Outputs:
        return known_outputs()[stage]


def _pictures(result: Any, wanted: str | None = None) -> Iterator[tuple[str, Picture, bool]]:
    """Under the names of the report's files; an assessment's have no stage before them."""
    run = result if isinstance(result, Run) else _AsRun(result._in_memory())
    for stage in run.stages:
        prefix = f"{stage}_" if run is result else ""
        if wanted is None or f"{wanted}_".startswith(prefix):
            for block in blocks_of(run, stage):
                if isinstance(block, Picture):
                    yield prefix + block.name, block, is_marked_synthetic(run, stage)


def _by_subject(name: str, picture: Picture) -> str:
    """`1_npv` as `Mesa_npv`. A numbered figure is of one reservoir, with whose name its title begins."""
    number, _, kind = picture.name.partition("_")
    subject = picture.title.rpartition(": ")[0]
    return f"{name.removesuffix(picture.name)}{subject}_{kind}" if number.isdigit() and subject else name


def figure_names(result: Any) -> list[str]:
    with drawing():
        return [_by_subject(name, picture) for name, picture, _ in _pictures(result)]


def figure_of(result: Any, wanted: str | None) -> Figure:
    """A stage's or a reservoir's name stands for its first figure."""
    with drawing():
        for name, picture, synthetic in _pictures(result, wanted):
            own_names = (name, _by_subject(name, picture))
            if wanted is None or any(f"{each}_".startswith(f"{wanted}_") for each in own_names):
                return finished(picture.axes, picture.title, synthetic=synthetic)
    names = figure_names(result)
    raise InputError(
        f"there is no figure {wanted!r}; {suggest(str(wanted), names)}"
        if names
        else "nothing varies, so there is no figure"
    )


def as_html(result: Any) -> str:
    if isinstance(result, Run):
        return _run_as_html(result)
    shown = result.summary.filter(regex=_SHOWN_COLUMNS)
    shown = shown.rename(columns=lambda name: f"{name} ({unit_of(name)})" if unit_of(name) else name)
    more = [f"The first {_MOST_ROWS} of {len(shown)} rows are shown."] if len(shown) > _MOST_ROWS else []
    return (
        _paragraphs([result._in_memory().lead])
        + _table(shown[:_MOST_ROWS])
        + _paragraphs([*more, *list(getattr(result, "notes", ()))[:_MOST_ROWS]])
    )


def _run_as_html(run: Run) -> str:
    """The table on which the command ends, with the rest folded."""
    parts = [f"<h4>{html.escape(run.manifest['study'])}</h4>"]
    if rows := answers.rows_of(run):
        parts.append(html_table((row.cells() for row in rows), answers.HEADER))
    if any(row.synthetic for row in rows):
        parts.append(_paragraphs([answers.SYNTHETIC_NOTE]))
    if sentences := answers.sentences_of(run):
        parts.append(html_table(sentences, ["Stage", "Result"]))
    folds = {
        "Methods and caveats": [
            f"[synthetic] {each.in_full()}" if run.is_synthetic(stage) else each.in_full()
            for stage, each in run.answers()
        ],
        "Outputs": [f"Tables and grids: {', '.join([*run.tables, *run.grids])}"],
    }
    parts += [f"<details><summary>{title}</summary>{_paragraphs(words)}</details>" for title, words in folds.items()]
    return "".join(parts)


def _paragraphs(sentences: list[str]) -> str:
    return "".join(f"<p>{html.escape(sentence)}</p>" for sentence in sentences)


def _table(table: pd.DataFrame) -> str:
    return html_table(map(as_cells, table.itertuples(index=False)), table.columns)
