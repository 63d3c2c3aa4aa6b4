"""The chart of the combined supply curve."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geodist.outputs.drawing import BLUE, GREEN, GREY, ORANGE, label_lines, new_axes
from geodist.supply_curve.curves import cost_usd_mwh, is_frontier
from geodist.supply_curve.headlines import CHEAP_USD_MWH, US_FLEET_MW, power_in_words

_RESOURCES = {"identified": ("Known", BLUE), "undiscovered": ("Undiscovered", ORANGE), "egs": ("EGS", GREEN)}
_MOST_POINTS = 2000


def combined_chart(cells: pd.DataFrame, dollars: str, *, in_us: bool) -> Axes:
    """Each resource and their sum. EGS dwarfs the others, so the axis ends soon after they do."""
    costed = cells.assign(cost=cost_usd_mwh(cells), is_frontier=is_frontier(cells)).dropna(subset="cost")
    costed = costed[["resource", "cost", "capacity_mw", "is_frontier"]].sort_values("cost")
    counted = costed[~costed["is_frontier"]]
    top = 2 * max(CHEAP_USD_MWH, costed["cost"].min())
    cheap_mw = counted["capacity_mw"][counted["cost"] <= CHEAP_USD_MWH].sum()
    hydrothermal_mw = counted["capacity_mw"][counted["resource"] != "egs"].sum()
    shown = counted if len(counted) else costed
    width_mw = 1.4 * max(hydrothermal_mw, cheap_mw) or 1.05 * shown["capacity_mw"][shown["cost"] <= top].sum() or 1
    unit, mw_each = ("MW", 1) if hydrothermal_mw and width_mw < 100_000 else ("GW", 1000)
    axes = new_axes(f"Cumulative new capacity ({unit})", f"LCOE ({dollars})")
    axes.set(xlim=(0, width_mw / mw_each), ylim=(0, top))

    curves = [(*_RESOURCES[str(name)], "-", rows) for name, rows in counted.groupby("resource")]
    if len(curves) > 1:
        curves.append(("All", "black", "-", counted))
    if not hydrothermal_mw:
        curves.append(("Frontier", GREY, "--", costed[costed["is_frontier"]]))
    at_the_margin = []
    for number, (label, colour, style, rows) in enumerate(curves):
        along_mw, costs = _visible(rows, width_mw, top * (0.97 - 0.08 * number))
        if not len(costs):
            continue
        whole_mw, all_costs = _visible(rows, width_mw, np.inf)
        (line,) = axes.plot(whole_mw / mw_each, all_costs, style, drawstyle="steps-pre", color=colour, label=label)
        if along_mw[-1] >= 0.85 * width_mw:
            at_the_margin.append(line)
        else:
            end = (along_mw[-1] / mw_each, costs[-1])
            axes.annotate(label, end, (5, -8), textcoords="offset points", color=colour, weight="bold", size=8.5)
    if at_the_margin:
        label_lines(axes, at_the_margin)

    if cheap_mw:
        corner = cheap_mw / mw_each
        axes.plot([0, corner, corner], [CHEAP_USD_MWH, CHEAP_USD_MWH, 0], ":", color="black", linewidth=0.9)
        axes.annotate(
            power_in_words(cheap_mw), (corner, 0), (4, 5), textcoords="offset points", weight="bold", size=8.5
        )
    if in_us and US_FLEET_MW < width_mw < 10 * US_FLEET_MW:
        axes.hlines(0.13 * top, 0, US_FLEET_MW / mw_each, color="#bbbbbb", linewidth=4)
        words = f"US fleet today,\n{US_FLEET_MW:,} MW net"
        axes.annotate(words, (0, 0.13 * top), (1, -5), textcoords="offset points", va="top", color=GREY, size=7.5)
    return axes


def _visible(rows: pd.DataFrame, width_mw: float, top_usd_mwh: float) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a curve from 0 MW, until it passes either limit. `rows` are cheapest first."""
    rows = rows[rows["cost"] <= top_usd_mwh]
    along_mw, costs = rows["capacity_mw"].cumsum().to_numpy(), rows["cost"].to_numpy()
    if not len(rows):
        return along_mw, costs
    last = min(int(np.searchsorted(along_mw, width_mw)), len(rows) - 1)
    kept = np.unique(np.linspace(0, last, _MOST_POINTS).round().astype(int))
    return np.r_[0, along_mw[kept]], np.r_[costs[0], costs[kept]]
