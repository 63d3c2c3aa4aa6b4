"""The supply curve, with the maps and histograms of Figures 13 to 15 of Trainor-Guitton and others."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geodist.costs.basis import basis_in_short, basis_in_words, credit_clause, terms_in_short
from geodist.io.text import about
from geodist.outputs.blocks import Block, Listing, Picture, in_words, listing
from geodist.outputs.drawing import label_lines, legend, new_axes, new_panels
from geodist.outputs.maps import COST_COLOURS, image_axes, in_degrees
from geodist.places.grid import Grid
from geodist.places.names import UNITED_STATES
from geodist.places.states import STATE_NAMES
from geodist.results.run import Run
from geodist.supply_curve.chart import combined_chart
from geodist.supply_curve.curves import cost_usd_mwh, curve_totals, is_frontier
from geodist.supply_curve.headlines import CHEAP_USD_MWH, power_in_words
from geodist.supply_curve.margin_maps import margin_blocks

_RESOURCE_NAMES = {"identified": "Known reservoirs", "undiscovered": "Undiscovered", "egs": "EGS"}
_FRONTIER_NAME = "Frontier EGS, on other land"
_STATES_LISTED, _POINTS_LISTED = 12, 200


def terms(run: Run) -> dict[str, str]:
    settings = run.settings("supply_curve")
    found = terms_in_short(settings)
    if market := settings.get("market"):
        premium = about(run.facts("supply_curve")["premium_usd_mwh"])
        found["Prices"] = f"each zone's from {market['year']}, with a premium of {premium} $/MWh"
    return found


def blocks(run: Run) -> Iterator[Block]:
    cells, curve = run.table("supply_curve/cells"), run.table("supply_curve/curve")
    settings, model = run.manifest["settings"]["supply_curve"], run.facts("supply_curve")["model"]
    dollars = f"{settings['dollar_year']} $/MWh"
    yield basis_in_words(settings)
    if settings.get("resources"):
        yield from _combined(run, cells, curve, dollars)
        yield from margin_blocks(run)
        return
    labels = {
        "capacity_mw": "Capacity (MW)",
        "lcoe_site_usd_mwh": f"LCOE at the site ({dollars})",
        "lcoe_all_in_usd_mwh": f"LCOE with a power line ({dollars})",
    }
    labels = {name: label for name, label in labels.items() if cells[name].notna().any()}
    if not settings["points"]:
        yield (
            f"Each {settings['cell_km']:g} km cell holds one plant, of the mean size of its pixels. The totals follow "
            "that size and the number of negatives, and count known systems that have no plant. A quantile model's "
            "total is a sum of cells, and not that quantile of the total; and those models, trained on as many "
            "plants as negatives, take a resource to be far commoner than the mean model does."
        )
    if len(curve):
        axes = new_axes("Cumulative capacity (MW)", labels.get("lcoe_all_in_usd_mwh") or labels["lcoe_site_usd_mwh"])
        for name, rows in curve.groupby("model"):
            axes.step(
                [0, *rows["cumulative_mw"]],
                [rows["lcoe_usd_mwh"].iloc[0], *rows["lcoe_usd_mwh"]],
                label=f"{name} model".replace("_", " "),
            )
        axes.set_ylim(0)
        axes.set_xlim(0)
        label_lines(axes)
        caption = "Every site that can work, cheapest first."
        caption += "" if settings["points"] else f" The title is for the {model} model, in cells with no plant."
        source = f"Hydrothermal plants, costed site by site; {basis_in_short(settings)}"
        yield Picture("curve", _finding(curve_totals(cells, curve, model)), caption, axes, leads=True, source=source)
    if settings["points"]:
        yield listing(
            "Each point",
            cells[:_POINTS_LISTED],
            {"name": "Point", "temperature_c": "°C", "depth_m": "Depth (m)", **labels, "reason": "Why it cannot work"},
        )
    else:
        grid = Grid(**run.facts("capacity_map")["grid"])
        grid = grid.coarsened(round(1000 * settings["cell_km"] / grid.pixel_m))
        for name, label in labels.items():
            yield Picture(
                name,
                label.partition(" (")[0],
                f"Cells under the {model} model. Blank ones are unmapped or have no cost.",
                _map(cells[cells["model"] == model], name, grid, label),
            )
        yield Picture(
            "histograms", "Spread of capacity and cost", "Cells by capacity and cost.", _histograms(cells, labels)
        )

    hidden_mw = cells["capacity_mw"].where(~cells["known"] & cells["reason"].isna())
    totals = cells.assign(hidden_mw=hidden_mw, known_mw=cells["capacity_mw"].where(cells["known"])).groupby(
        "model", as_index=False
    )
    table = (
        totals[["capacity_mw", "hidden_mw", "known_mw"]]
        .sum()
        .join(totals[["lcoe_site_usd_mwh", "lcoe_all_in_usd_mwh"]].median().drop(columns="model"))
    )
    headers = {
        "model": "Model",
        "capacity_mw": "All, MW",
        "hidden_mw": "Workable, in cells with no plant",
        "known_mw": "In cells with a plant",
    }
    yield listing(
        f"Totals, and median costs in {dollars}",
        table.assign(model=in_words(table["model"])),
        headers | {"lcoe_site_usd_mwh": "At the site", "lcoe_all_in_usd_mwh": "With a line"},
    )
    if "supply_curve/interest" in run.tables:
        headers = {
            "model": "Model",
            "of_interest": "Of interest",
            "power_density_mw_km2": "MW/km2",
            "density_ratio": "Ratio",
        }
        headers |= {"median_lcoe_site_usd_mwh": "Cost at the site", "median_lcoe_all_in_usd_mwh": "With a line"}
        yield listing(
            f"Areas of interest against everywhere else; median costs in {dollars}",
            run.table("supply_curve/interest"),
            headers,
        )


def _finding(totals: Mapping[str, Any]) -> str:
    if totals["median_usd_mwh"] is None:
        return "No new plant can work"
    total = about(totals["workable_mw"], 3)
    return f"New plants could supply {total} MW, at a median LCOE of {totals['median_usd_mwh']:.0f} $/MWh"


def _combined(run: Run, cells: pd.DataFrame, curve: pd.DataFrame, dollars: str) -> Iterator[Block]:
    yield (
        "What is not yet built, on land that is not excluded. An undiscovered system is costed at a real size, and "
        "counts by its chance. The cost of finding it is only that of one exploration."
    )
    frontier, settings = is_frontier(cells), run.settings("supply_curve")
    if cost_usd_mwh(cells).notna().any():
        cheap_mw = curve["capacity_mw"][curve["lcoe_usd_mwh"] <= CHEAP_USD_MWH].sum()
        amount = f"About {power_in_words(cheap_mw)} of new" if cheap_mw else "No new"
        in_us = "projects" in run.stages and run.facts("projects").get("place") == UNITED_STATES
        yield Picture(
            "curve",
            f"{amount} supply costs {CHEAP_USD_MWH} $/MWh or less{credit_clause(settings)}",
            "Each resource, cheapest first. A curve that reaches the edge goes on beyond it.",
            combined_chart(cells, dollars, in_us=in_us),
            leads=True,
            source=f"LCOE {'with' if settings['grid'] else 'without'} a power line, on land that is open to "
            f"development; {basis_in_short(settings)}",
        )
    cost, capacity_mw = cost_usd_mwh(cells), cells["capacity_mw"]
    parts = {f"Up to {limit}": capacity_mw * (cost <= limit) for limit in (60, 80, 100, 150)}
    parts |= {
        "At any cost": capacity_mw * cost.notna(),
        "Of that, on tribal land": capacity_mw * cost.notna() * cells["tribal_share"],
    }
    table = pd.DataFrame(parts | {"Cannot work": capacity_mw * cost.isna()})
    by_resource = table.groupby(
        cells["resource"].map(_RESOURCE_NAMES).mask(frontier, _FRONTIER_NAME).rename("Resource")
    ).sum()
    yield Listing(f"MW by LCOE in {dollars}", by_resource.round().reset_index())
    by_state = (
        table[~frontier]
        .groupby(cells["state"].replace(STATE_NAMES).rename("State"))
        .sum()
        .nlargest(_STATES_LISTED, "Up to 100")
    )
    if len(by_state):
        yield Listing("The leading states, in all demonstrated resources", by_state.round().reset_index())


def _map(cells: pd.DataFrame, name: str, grid: Grid, label: str) -> Axes:
    values = np.full(grid.whole.shape, np.nan)
    values[cells["row"], cells["column"]] = cells[name]
    return image_axes(
        in_degrees(values, grid),
        label,
        **({} if name == "capacity_mw" else {"cmap": COST_COLOURS, "vmin": cells[name].min()}),
    )


def _histograms(cells: pd.DataFrame, labels: dict[str, str]) -> Axes:
    panels = new_panels(len(labels), 1, 1.4 * len(labels) + 0.5)
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        edges = np.histogram_bin_edges([], 40, (cells[name].min(), cells[name].quantile(0.995)))
        for model, rows in cells.groupby("model"):
            axes.stairs(np.histogram(rows[name], edges)[0], edges, label=model.replace("_", " "), linewidth=1.2)
        axes.set(xlabel=label, ylabel="Cells")
    legend(panels[0], handles=panels[0].patches)
    return panels[0]
