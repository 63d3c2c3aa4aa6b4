"""The cost of known reservoirs on the report's map."""

from collections.abc import Iterator

from geodist.costs.basis import basis_in_short, basis_in_words
from geodist.outputs.layers import Layer, cost_unit, site_layers
from geodist.projects.status import is_closed
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    summary = run.table("projects/summary")
    rows = summary.assign(value=summary["lcoe_p50_usd_mwh"].mask(is_closed(summary)), size_mw=summary["unbuilt_mw"])
    unit = cost_unit(run, "projects")
    about = "The median LCOE of those that can be developed and are likely to have power left, sized by that power."
    about += f" {basis_in_words(run.settings('projects'))}"
    title, basis = "Cost of hydrothermal power (LCOE)", basis_in_short(run.settings("projects"))
    return site_layers(title, unit, about, rows, "min", "Lowest LCOE of a reservoir", basis=basis)
