"""The outlook in the report: the cases, what is built, what holds it back, and the pipeline."""

import itertools
from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from geodist.io.text import about
from geodist.outputs.blocks import Block, Listing, Picture, listing
from geodist.outputs.drawing import label_lines, legend, new_axes
from geodist.results.run import Run

_PARTS = {
    "existing_mw": "Today's fleet",
    "pipeline_mw": "Pipeline",
    "identified_mw": "Known reservoirs",
    "undiscovered_mw": "Undiscovered",
    "egs_mw": "EGS",
}


def outlook_blocks(run: Run) -> Iterator[Block]:
    table = run.table("nems/outlook")
    table["case"] = table["case"].str.replace("_", " ").str.capitalize()
    middle = table[table["case"] == "Middle"]
    yield (
        "The outlook starts from the plants that run and those on their way. More are begun where a zone's price and "
        f"a premium of {run.facts('nems')['premium_usd_mwh']:.0f} $/MWh cover their cost, as fast as the industry can "
        "grow. EGS gets cheaper with each well."
    )
    last = middle.iloc[-1]
    yield Picture(
        "cases",
        f"Capacity reaches about {about(last['capacity_mw'])} MW by {last['year']} in the middle scenario",
        "Today's plants and new ones. These are scenarios, not forecasts.",
        _by_case(table, "capacity_mw", "Net capacity (MW)"),
        leads=True,
        source="Today's fleet, the pipeline of projects, and the supply curve against each zone's prices",
    )
    axes = new_axes("Year", "Capacity (MW)")
    axes.stackplot(middle["year"], middle[list(_PARTS)].T, labels=list(_PARTS.values()))
    axes.margins(x=0)
    legend(axes)
    yield Picture(
        "parts", "The middle scenario, by resource", "The pipeline holds both EGS and hydrothermal plants.", axes
    )
    if table["egs_lcoe_usd_mwh"].notna().any():
        caption = "With its line, by the year in which it is begun. It rises where a tax credit ends."
        axes = _by_case(table, "egs_lcoe_usd_mwh", f"LCOE ({run.settings('nems')['dollar_year']} $/MWh)")
        yield Picture("learning", "The LCOE of the best EGS", caption, axes)
    yield _limits(table)
    if len(projects := run.table("nems/pipeline")):
        headers = {"name": "Project", "state": "State", "resource": "Resource", "status": "Status"}
        headers |= {"new_mw": "New MW", "first_year": "First power"}
        yield listing("The pipeline, as it is counted", projects.replace({"resource": {"egs": "EGS"}}), headers)


def _by_case(table: pd.DataFrame, column: str, label: str) -> Axes:
    axes = new_axes("Year", label)
    for case, own in table.groupby("case", sort=False):
        axes.plot(own["year"], own[column], "--" if case == "No premium" else "-", label=case)
    axes.set_ylim(0)
    axes.margins(x=0)
    label_lines(axes)
    return axes


def _limits(table: pd.DataFrame) -> Listing:
    def spells(own: pd.DataFrame, column: str) -> str:
        runs = itertools.groupby(zip(own[column], own["year"], strict=True), key=lambda each: each[0])
        return ", then ".join(f"{limit} to {max(year for _, year in years)}" for limit, years in runs)

    rows = [
        {"Case": case, "Hydrothermal": spells(own, "hydrothermal_limit"), "EGS": spells(own, "egs_limit")}
        for case, own in table.groupby("case", sort=False)
    ]
    return Listing(
        "What keeps more from being begun: the price, the industry's growth or the resource", pd.DataFrame(rows)
    )
