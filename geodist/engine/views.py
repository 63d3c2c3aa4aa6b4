"""What every result offers in a notebook. The report draws it, and is imported only when that is asked for."""

import html
import pkgutil
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


def html_table(rows: Iterable[Iterable[str]], header: Iterable[str] = ()) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        written = "".join(f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in cells)
        return written and f"<tr>{written}</tr>"

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"


def as_text(table: Any) -> str:
    """A DataFrame for the terminal, with sums of money in whole dollars."""
    dollars = {name: "{:,.0f}".format for name in table if name.endswith("_usd")}
    return table.to_string(index=False, formatters=dollars)


def _from_the_report(name: str) -> Any:
    return pkgutil.resolve_name(f"geodist.report.notebook:{name}")


class InMemory(NamedTuple):
    """How a result that was never stored stands for its stage, so that the stage's section can draw it."""

    stage: str
    result: Any
    attributes: Mapping[str, str]
    """The result's attribute for each of the stage's tables."""
    settings: Mapping[str, Any]
    facts: Mapping[str, Any]
    lead: str
    """A sentence to put above its summary."""


class Viewable:
    def plot(self, name: str | None = None) -> Any:
        """One of the report's figures, as a matplotlib Figure; by default the first. `figures` lists their names."""
        return _from_the_report("figure_of")(self, name)

    @property
    def figures(self) -> list[str]:
        return _from_the_report("figure_names")(self)

    def _repr_html_(self) -> str:
        return _from_the_report("as_html")(self)
