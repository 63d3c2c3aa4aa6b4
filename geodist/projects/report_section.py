"""Projects: which reservoirs break even, and then the best of them one by one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geodist.checks.units import label_of
from geodist.costs.basis import basis_in_short, basis_in_words, terms_in_short, terms_in_words
from geodist.costs.settings import Financing
from geodist.outputs.blocks import Block, Listing, Picture, listing
from geodist.outputs.drawing import (
    BLUE,
    GREY,
    SKY,
    VERMILION,
    bars,
    legend,
    mark_percentiles,
    new_axes,
    ranges,
    tornado,
)
from geodist.projects.decision import listings
from geodist.projects.decision.wording import ranked
from geodist.projects.headlines import MOST_PROSPECTS
from geodist.projects.status import CLOSED, is_closed
from geodist.projects.tables import CAPITAL_PARTS
from geodist.results.run import Run

_MOST_LISTED, _MOST_DRAWN = 300, 3
_MARK: dict[str, Any] = {"color": VERMILION, "weight": "bold", "size": 8.5}
_LEVELS = {10: "Low", 50: "Median", 90: "High"}


def terms(run: Run) -> dict[str, str]:
    return terms_in_short(run.settings("projects"), run.table("projects/base")["price_usd_mwh"])


def blocks(run: Run) -> Iterator[Block]:
    summary, base = run.table("projects/summary"), run.table("projects/base")
    prices_usd_mwh = base["price_usd_mwh"]
    if len(summary) <= MOST_PROSPECTS and "verdict" in summary and "reserves/summary" in run.tables:
        # A study that has a supply curve is of a region, however few its reservoirs.
        leads = "supply_curve" not in run.stages
        yield listings.ranking(ranked(summary), run.table("reserves/summary"), leads=leads)
    closed = summary[is_closed(summary)]
    summary = ranked(summary.drop(index=closed.index))
    yield (
        "Each trial of a reservoir is costed as a project, after tax. Its LCOE is level in real dollars, so "
        "compare a tariff with the break-even price, which grows as the contract does. A trial with no power counts, "
        f"as the loss of its exploration. {basis_in_words(run.settings('projects'), prices_usd_mwh)}"
    )
    if largest_mw := run.settings("projects").get("largest_project_mw"):
        yield f"A large reservoir is built in steps of {largest_mw:g} MW, and its returns are those of one step."
    if len(summary) and "verdict" in summary:
        yield listings.verdicts(summary[:_MOST_LISTED], base)
    yield _terms(run)
    if "verdict" in summary:
        yield from _stages_and_wells(run, summary["name"][:MOST_PROSPECTS])
    if len(summary):
        yield _returns(summary[:_MOST_LISTED])
    if len(closed):
        yield _left_out(closed)
    costed = summary.dropna(subset="lcoe_p50_usd_mwh")
    if len(costed) > 1:
        yield _against_tariff(run, costed.merge(base[["name", "price_usd_mwh"]], on="name"), len(summary))
    for number, (_, row) in enumerate(costed[: _MOST_DRAWN if len(costed) <= _MOST_DRAWN else 1].iterrows(), 1):
        yield from _one_project(run, row, number, leads=len(costed) == 1)


def _source(run: Run) -> str:
    return f"After-tax cash flows by Monte Carlo, at US costs; {basis_in_short(run.settings('projects'))}"


def _against_tariff(run: Run, costed: pd.DataFrame, open_reservoirs: int) -> Picture:
    """Earlier releases stored no range of the break-even price, and so their chart is of the LCOE."""
    has_prices = "break_even_p10_usd_mwh" in costed
    column, quantity = ("break_even", "Break-even price") if has_prices else ("lcoe", "LCOE")
    ends = costed[[f"{column}_p{percent}_usd_mwh" for percent in _LEVELS]].set_axis(costed["name"])
    label = f"{quantity} ({run.settings('projects')['dollar_year']} $/MWh)"
    tariffs = costed["price_usd_mwh"]
    one_tariff = tariffs.iloc[0] if tariffs.nunique() == 1 else None
    marked = one_tariff if has_prices else None
    if open_reservoirs <= MOST_PROSPECTS:
        name, noun, axes = "compared", "prospects", _price_ranges(ends, label, marked)
        caption = "A range with no upper end may have no power at all."
    else:
        name, noun = "curve", "open reservoirs"
        axes = _price_curve(ends, costed["unbuilt_mw"], label, marked)
        caption = "Those that are likely to have power, cheapest first. Each has an 80% chance of lying in the band."
    count = int((costed["break_even_p50_usd_mwh"] <= tariffs).sum())
    at = "the tariff" if one_tariff is None else f"{one_tariff:g} $/MWh"
    verb = "break" if count > 1 else "breaks"
    title = f"At median costs, {count or 'none'} of the {open_reservoirs:,} {noun} {verb} even at {at}"
    caption = f"Each price holds if a reservoir is found. {caption}"
    return Picture(name, title, caption, axes, leads=True, source=_source(run))


def _price_ranges(ends: pd.DataFrame, label: str, tariff: float | None) -> Axes:
    axes = ranges(ends, label, "80% range", "median")
    axes.set_ylim(len(ends) - 0.5, -0.9)  # the cheapest on top
    if tariff is not None:
        axes.axvline(tariff, color=VERMILION, linewidth=1.2, zorder=1)
        axes.text(tariff, 1.04, f"Tariff, {tariff:g}", transform=axes.get_xaxis_transform(), ha="center", **_MARK)
        axes.set_xlim(right=max(axes.get_xlim()[1], 1.1 * tariff))
    return axes


def _terms(run: Run) -> Listing:
    settings = run.settings("projects")
    financing = Financing.model_validate({name: settings[name] for name in Financing.model_fields if name in settings})
    return Listing("The financial terms", pd.DataFrame(terms_in_words(financing).items(), columns=["Term", "As used"]))


def _stages_and_wells(run: Run, names: pd.Series) -> Iterator[Block]:
    if len(names):
        yield listings.stages(names.to_frame().merge(run.table("projects/stages"), on="name"))
    yield from listings.updates(run.table("projects/updates"), run.settings("reserves").get("low_case", "P10"))


def _returns(summary: pd.DataFrame) -> Listing:
    remarks = summary.reindex(columns=["no_power_reason", "status_note"]).astype("str")
    shown = summary.assign(
        npv=summary["npv_with_exit_mean_usd"] / 1e6,
        irr=100 * summary["irr_p50"],
        pays=(100 * summary["paying_share"]).round(),
        remark=remarks["no_power_reason"].str.capitalize().fillna(remarks["status_note"]),
    )
    headers = {"name": "Reservoir", "built_mw": "Built (MW)", "unbuilt_mw": "Left (MW)"}
    headers |= {f"lcoe_p{percent}_usd_mwh": f"{word} LCOE ($/MWh)" for percent, word in _LEVELS.items()}
    headers |= {"npv": "Unrisked NPV (M$)", "irr": "Median IRR (%)", "pays": "Trials with a positive NPV (%)"}
    headers |= {"best_size_mw": "Best size before drilling (MW)"}
    if shown["remark"].notna().any():
        headers["remark"] = "Remark"
    caption = (
        "Costs and returns if each reservoir is there as assumed, with no risk of finding nothing. The NPV is that of "
        "an owner who learns all before building. An LCOE has an 80% chance of lying from low to high"
    )
    return listing(caption, shown, headers)


def _left_out(closed: pd.DataFrame) -> Listing:
    shown = closed.sort_values(["unbuilt_mw", "name"], ascending=[False, True])[:_MOST_LISTED]
    shown = shown.assign(status=shown["status"].map(CLOSED).str.capitalize())
    headers = {"name": "Reservoir", "built_mw": "Built (MW)", "unbuilt_mw": "Left out (MW)"}
    return listing("Reservoirs that cannot be developed", shown, headers | {"status": "Status", "status_note": "Why"})


def _price_curve(ends: pd.DataFrame, unbuilt_mw: pd.Series, label: str, tariff: float | None) -> Axes:
    order = np.argsort(ends.iloc[:, 1].to_numpy(), kind="stable")
    top = max(4 * ends.iloc[:, 1].min(), 2 * (tariff or 0))
    low, middle, high = ends.fillna(2 * top).to_numpy(float)[order].T
    edges = np.r_[0, unbuilt_mw.to_numpy()[order].cumsum()]
    axes = new_axes("Cumulative capacity that is not yet built (MW)", label)
    axes.stairs(high, edges, baseline=low, fill=True, color=SKY, alpha=0.35, linewidth=0)
    axes.stairs(middle, edges, baseline=None, color=BLUE, linewidth=1.8)
    axes.set(ylim=(0, top), xlim=(0, edges[-1] or 1))
    axes.text(0.98, 0.04, "Median and 80% range", transform=axes.transAxes, ha="right", fontdict=_MARK, color=BLUE)
    if tariff is not None:
        axes.axhline(tariff, color=VERMILION, linewidth=1.2)
        axes.text(1.015, tariff, f"Tariff, {tariff:g}", transform=axes.get_yaxis_transform(), va="center", **_MARK)
    return axes


def _one_project(run: Run, row: pd.Series, number: int, *, leads: bool) -> Iterator[Block]:
    name = row["name"]
    curves, sizes, swings, bases = (
        run.table(f"projects/{table}", filters=[("name", "==", name)])
        for table in ("percentiles", "sizes", "tornado", "base")
    )
    base = bases.iloc[0]
    axes = new_axes("Net present value (M$)", "Chance of less (%)")
    axes.plot(curves["npv_usd"] / 1e6, curves["percentile"], label="sized after drilling")
    axes.plot(
        curves["fixed_npv_usd"] / 1e6, curves["percentile"], "--", label=f"fixed at {row['fixed_size_mw']:,.1f} MW"
    )
    axes.axvline(0, color=GREY, linewidth=0.8)
    mark_percentiles(axes, {word: row[f"npv_p{percent}_usd"] / 1e6 for percent, word in _LEVELS.items()})
    legend(axes)
    yield Picture(
        f"{number}_npv",
        f"{name}: a positive NPV in {row['paying_share']:.0%} of the trials that find a reservoir",
        "The plant is either sized after drilling has proved the resource, or fixed beforehand.",
        axes,
        leads=leads,
        source=_source(run),
    )

    axes = new_axes("Size that is fixed beforehand (MW)", "Expected NPV (M$)")
    axes.plot(sizes["size_mw"], sizes["npv_mean_usd"] / 1e6, ".-")
    axes.axhline(0, color=GREY, linewidth=0.8)
    yield Picture(
        f"{number}_sizes",
        f"{name}: the best size of plant",
        f"{name}: for a plant that is sized before any drilling, the best size is {row['best_size_mw']:,.1f} MW.",
        axes,
    )
    if len(swings):
        at_p10, at_p90 = (swings[f"npv_at_{end}_usd"].to_numpy() / 1e6 for end in ("p10", "p90"))
        axes = tornado(
            list(map(label_of, swings["input"])), at_p10, at_p90, base["npv_usd"] / 1e6, "Net present value (M$)"
        )
        yield Picture(
            f"{number}_tornado",
            f"{name}: what moves its value",
            f"{name}: the base case with one input low or high, at the ends of its 80% range.",
            axes,
        )
    if pd.notna(base["plant"]):
        axes = bars(pd.Series({words: base[part] / 1e6 for part, words in CAPITAL_PARTS.items()}), "Capital (M$)")
        caption = (
            f"{name}: the base case is a {base['plant']} plant of {base['plant_mw']:,.1f} MW, at "
            f"{base['capital_usd'] / base['plant_mw'] / 1000:,.0f} $/kW."
        )
        yield Picture(f"{number}_capital", f"{name}: capital cost", caption, axes)
