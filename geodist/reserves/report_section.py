"""Reserves: the portfolio, and then the largest reservoirs one by one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geodist.checks.units import label_of
from geodist.io.text import about
from geodist.outputs.blocks import Block, Picture, listing
from geodist.outputs.drawing import (
    BLUE,
    GREY,
    ORANGE,
    SKY,
    label_lines,
    legend,
    logarithmic,
    mark_percentiles,
    new_axes,
    new_panels,
    ranges,
    tornado,
)
from geodist.reserves.headlines import named_totals, overlap_in_words, percentile_name
from geodist.reserves.settings import DEPENDENCE_IN_WORDS
from geodist.results.run import Run

_MOST_LISTED, _MOST_COMPARED, _MOST_DRAWN = 300, 15, 3
_PERCENTS = (10, 50, 90)
_SOURCE = "Volumetric estimate of stored heat, by Monte Carlo"


def blocks(run: Run) -> Iterator[Block]:
    summary, settings = run.table("reserves/summary").sort_values("mean_mwe", ascending=False), run.settings("reserves")
    names = {f"p{percent}_mwe": percentile_name(percent, settings.get("low_case", "P10")) for percent in _PERCENTS}
    low, _, high = names.values()
    published = {"published_mean_mwe": "Published mean"} if summary["published_mean_mwe"].notna().any() else {}
    figures = {"base_mwe": "Base", "mean_mwe": "Mean", **names, **published}
    yield (
        f"The electric capacity that stored heat can sustain, from {summary['draws'].iloc[0]:,} Monte Carlo trials "
        f"of each reservoir. {low} is the low case and {high} the high one. The base case takes every input at its "
        "most likely value, and is not the most likely result."
    )
    if len(summary) > 1:
        totals = named_totals(run.table("reserves/totals"), run.facts("reserves").get("place", ""))
        dependence = DEPENDENCE_IN_WORDS[settings["dependence"]]
        yield f"Totals are summed trial by trial. {dependence}, which sets their range."
        labels = ("Capacity (MW)", f"{low} to {high}", "P50")
        largest, caption = summary.nlargest(_MOST_COMPARED, "p50_mwe"), "Each has an 80% chance of lying on its bar."
        first = largest.iloc[0]
        yield Picture(
            "compared",
            f"{first['name']} is the largest of the {len(summary):,} reservoirs, at about {about(first['p50_mwe'])} MW",
            caption if len(largest) == len(summary) else f"The {len(largest)} largest. {caption}",
            ranges(largest.set_index("name")[list(names)], *labels),
            leads=True,
            source=_SOURCE,
        )
        if len(totals) > 1:
            axes = ranges(totals.set_index("state")[list(names)], *labels)
            yield Picture("totals", "Total capacity", caption, axes)
        if published:
            yield Picture(
                "published",
                "Our means against the published ones",
                "Nothing was fitted to them.",
                _against_published(summary),
            )
        yield listing("Totals, MW", totals, {"state": "Total", "reservoirs": "Reservoirs", **figures})
    headers = {
        "name": "Reservoir",
        **figures,
        "p90_p10_ratio": "High over low",
        "range_suits": "Wells that such a range suits",
    }
    yield listing(
        "The largest reservoirs, MW" if len(summary) > _MOST_LISTED else "Reservoirs, MW",
        summary[:_MOST_LISTED],
        headers,
    )
    drawn = summary[summary["sd_mwe"] > 0]
    for number, (_, row) in enumerate(drawn[: _MOST_DRAWN if len(drawn) <= _MOST_DRAWN else 1].iterrows(), 1):
        yield from _one_reservoir(run, row, number, names, len(summary))


def _one_reservoir(run: Run, row: pd.Series, number: int, names: dict[str, str], reservoirs: int) -> Iterator[Block]:
    marks = {label: row[column] for column, label in names.items()}
    name = row["name"]
    bins, curve = (
        run.table(f"reserves/{table}", filters=[("name", "==", name), ("is_total", "==", False)])
        for table in ("histogram", "percentiles")
    )
    inputs, input_curves = (
        run.table(f"reserves/{table}", filters=[("name", "==", name)]) for table in ("inputs", "input_curves")
    )
    caption = (
        "The bar adds up the low case, the further capacity up to the base case, and that up to a high case with a 5% "
        "chance. Once wells confirm a reservoir, these are called proven, probable and possible."
    )
    finding = f"a capacity of about {about(row['p50_mwe'])} MW (P50)" if reservoirs == 1 else "likely capacity"
    axes = _histogram(bins, row, marks)
    yield Picture(f"{number}_histogram", f"{name}: {finding}", caption, axes, leads=reservoirs == 1, source=_SOURCE)
    if reservoirs <= _MOST_DRAWN:
        caption = f"The base case is exceeded in {row['above_base_share']:.0%} of the trials."
        yield Picture(f"{number}_cumulative", f"{name}: chance of each capacity", caption, _cumulative(curve, marks))
    caption = "Capacity with one input at each end of its 80% range, and that input's share of the variance."
    caption = f"{caption} {overlap_in_words(inputs['total_effect_share'])}".strip()
    yield Picture(
        f"{number}_tornado",
        f"{name}: what moves its capacity",
        caption,
        _tornado(inputs.dropna(subset="at_p10_mwe"), row["base_mwe"]),
    )
    yield Picture(
        f"{number}_inputs",
        f"{name}: uncertain inputs",
        "The density of each input that varies, with its base value.",
        _input_densities(input_curves, inputs),
    )
    headers = {
        "input": "Input",
        "distribution": "Distribution",
        "p10": names["p10_mwe"],
        "p90": names["p90_mwe"],
        "narrow": "Suspiciously narrow",
    }
    yield listing(f"Inputs of {name}", inputs.assign(input=inputs["input"].map(label_of)), headers)


def _against_published(summary: pd.DataFrame) -> Axes:
    axes = new_axes("Published mean (MW)", "Our mean (MW)")
    axes.scatter(summary["published_mean_mwe"], summary["mean_mwe"], s=10, alpha=0.6)
    ends = summary["published_mean_mwe"].agg(["min", "max"])
    axes.plot(ends, ends, color=GREY, linewidth=0.8, label="equal")
    logarithmic(axes, "x")
    logarithmic(axes, "y")
    legend(axes)
    return axes


def _histogram(bins: pd.DataFrame, row: pd.Series, marks: dict[str, float]) -> Axes:
    axes, bar = new_panels(2, 1, 3.7, sharex=True, height_ratios=[6, 1])
    axes.stairs(100 * bins["share"], [*bins["from_mwe"], bins["to_mwe"].iloc[-1]], fill=True, color=GREY, alpha=0.5)
    axes.axvline(row["base_mwe"], color="black", linestyle="--", linewidth=1, label="base case")
    start = 0.0
    for name, words, colour in (
        ("proven", "low case {}", BLUE),
        ("probable", "{} more to the base case", SKY),
        ("possible", "{} more to the high case", ORANGE),
    ):
        bar.barh(0, row[f"{name}_mwe"], left=start, color=colour, label=words.format(about(row[f"{name}_mwe"], 3)))
        start += row[f"{name}_mwe"]
    axes.set_ylabel("Share of the trials (%)")
    bar.set(xlabel="Capacity (MW)", yticks=[])
    legend(axes, 2, handles=[*axes.lines, *bar.containers])
    mark_percentiles(axes, marks)
    return axes


def _cumulative(curve: pd.DataFrame, marks: dict[str, float]) -> Axes:
    axes = new_axes("Capacity (MW)", "Chance (%)")
    shown = curve[curve["percentile"] < 100]
    axes.plot(shown["power_mwe"], shown["percentile"], label="of less")
    axes.plot(shown["power_mwe"], 100 - shown["percentile"], "--", label="of more")
    mark_percentiles(axes, marks)
    label_lines(axes)
    return axes


def _tornado(inputs: pd.DataFrame, base_mwe: float) -> Axes:
    labels = [f"{label_of(each.input)}: {each.total_effect_share:.0%}" for each in inputs.itertuples()]
    return tornado(labels, inputs["at_p10_mwe"].to_numpy(), inputs["at_p90_mwe"].to_numpy(), base_mwe, "Capacity (MW)")


def _input_densities(curves: pd.DataFrame, inputs: pd.DataFrame) -> Axes:
    names = curves["input"].unique()
    rows = -(-len(names) // 2)
    panels = new_panels(rows, 2, 0.6 + max(1.5, 1.05 * rows))
    for axes, name in zip(panels, names, strict=False):
        curve = curves[curves["input"] == name].drop_duplicates("value", keep="last")
        if len(curve) > 1:
            axes.stairs(
                np.diff(curve["percentile"]) / np.diff(curve["value"]), list(curve["value"]), fill=True, color=SKY
            )
        axes.axvline(inputs.set_index("input").at[name, "base"], color="black", linestyle="--", linewidth=1)
        axes.set(xlabel=label_of(name), yticks=[])
        axes.locator_params("x", nbins=4)
    for axes in panels[len(names) :]:
        axes.remove()
    return panels[0]
