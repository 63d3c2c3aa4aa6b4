"""The known reservoirs on the report's map."""

from collections.abc import Iterator

from geodist.outputs.layers import Layer, site_layers
from geodist.results.run import Run


def layers(run: Run) -> Iterator[Layer]:
    rows = run.table("reserves/summary")
    rows = rows.assign(value=rows["mean_mwe"], size_mw=rows["mean_mwe"])
    about = "The mean capacity that stored heat could sustain, with any that is already built."
    title = "Mean capacity of reservoirs"
    return site_layers(title, "MW", about, rows, "sum", title, card="mean capacity of hydrothermal reservoirs")
