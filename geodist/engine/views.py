"""What every result offers in a notebook. The report draws it, and is imported only when that is asked for."""

import pkgutil
from typing import Any


def _from_the_report(name: str) -> Any:
    return pkgutil.resolve_name(f"geodist.report.notebook:{name}")


class Viewable:
    def plot(self, name: str | None = None) -> Any:
        """One of the report's figures, as a matplotlib Figure; by default the first. `figures` lists their names."""
        return _from_the_report("figure_of")(self, name)

    @property
    def figures(self) -> list[str]:
        return _from_the_report("figure_names")(self)

    def _repr_html_(self) -> str:
        return _from_the_report("as_html")(self)
