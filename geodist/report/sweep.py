"""A sweep's section: its programmes' money, and how its cases differ from the baseline, in all and by county."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes

from geodist.io.text import about, dollars
from geodist.national.changes import Change
from geodist.national.programmes import SPENT_SO_FAR, by_cost_of_each, programme_labels
from geodist.outputs.blocks import Block, Listing, Picture, listing
from geodist.outputs.drawing import BLUE, GREY, SKY, bars, label_lines, legend, new_axes
from geodist.places.names import region_name
from geodist.report.stored_sweep import StoredSweep
from geodist.results.run import Run

_MOST_DRAWN, _MOST_LISTED, _COUNTIES_LISTED = 21, 200, 15
_MOST_LABELLED, _LONGEST_LABEL = 7, 24
_SOURCE = "A run of the study for each case. These are scenarios, and no forecast"


def blocks(run: Run) -> Iterator[Block]:
    sweep = StoredSweep(run)
    yield from _money(sweep)
    for number, picture in enumerate(_pictures(sweep)):
        yield replace(picture, leads=True, source=_SOURCE) if number == 0 else picture
    yield from _counties(sweep)
    yield (
        f"The baseline is case {sweep.baseline_case} ({sweep.baseline}). Each case is a run folder under cases/, with "
        "its inputs and their provenance. The command geodist report writes a case's own page."
    )
    for change in sweep.changes:
        last = change.last[:_MOST_LISTED]
        base = last["value"] - last["difference"]
        table = last[["case", *sweep.varied]].astype("str").rename(columns={"case": "Case", "overlay": "Name"})
        table[[f"Total ({change.unit})", "Difference", "Difference (%)"]] = last[["value", "difference"]].assign(
            percent=100 * last["difference"] / base.where(base != 0)
        )
        yield Listing(change.leading.label + change.in_year, table)


def terms(run: Run) -> dict[str, str]:
    """Those of the baseline. Where its stages differ in one, each is named."""
    by_term: dict[str, dict[str, str]] = {}
    for title, own in run.facts("sweep").get("terms", {}).items():
        for term, words in own.items():
            by_term.setdefault(term, {})[title] = words
    found = {}
    for term, by_title in by_term.items():
        named = " ".join(f"{title}: {words.removesuffix('.')}." for title, words in by_title.items())
        found[term] = named if len(set(by_title.values())) > 1 else next(iter(by_title.values()))
    if "Credits" in found:
        found["Credits"] = f"{found['Credits'].removesuffix('.')}. These terms are the baseline's."
    return found


def _money(sweep: StoredSweep) -> Iterator[Listing]:
    if (paid := sweep.programmes).empty:
        return
    headers = {"case_name": "Case", **programme_labels(sweep.run.outputs)}
    headers |= {"cost_usd": "Cost in all ($)", "last_year": "Last year"}
    years = paid["dollar_year"].dropna().unique()
    basis = f", in {years[0]:.0f} dollars" if len(years) == 1 else ""
    table = paid.head(_MOST_LISTED).dropna(axis=1, how="all")
    if "last_year" in table:
        table["last_year"] = table["last_year"].map("{:.0f}".format, na_action="ignore")
    shown = {name: header for name, header in headers.items() if name in table}
    yield replace(listing(f"What each programme costs and adds{basis}", table, shown), leads=True)


def _pictures(sweep: StoredSweep) -> Iterator[Picture]:
    """The one that says most comes first."""
    if len(ranked := by_cost_of_each(sweep.programmes)[:_MOST_DRAWN]) > 1:
        yield _cost_of_each(ranked)
    over_seeds = " Each is the mean over the seeds, with P10 to P90." if "seed" in sweep.varied else ""
    moved = [change for change in sweep.changes if change.leading.rows["difference"].any()]
    for change in moved:
        caption = f"{change.leading.label}, less the baseline ({sweep.baseline}).{over_seeds}"
        axes = _compared(change.leading.rows, "difference", f"Difference from {sweep.baseline} ({change.unit})")
        yield Picture(f"{change.leading.name}_difference", _finding(change), caption, axes)
    # Totals would repeat the differences, unless they show the spread over seeds.
    for change in sweep.changes if over_seeds or not moved else ():
        title = change.leading.label + change.in_year
        if pd.notna(change.base):
            title += f": about {about(change.base, 3)} {change.unit} in the baseline"
        axes = _compared(change.leading.rows, "value", f"Total ({change.unit})")
        yield Picture(change.leading.name, title, f"The total in each case.{over_seeds}", axes)


def _finding(change: Change) -> str:
    if not change.differences.any():
        return f"{change.leading.label}, less the baseline"
    name, largest = change.differences.index[0], change.differences.iloc[0]
    amount = f"{about(abs(largest))} {change.unit} {'more' if largest > 0 else 'less'}"
    return f"{change.leading.label}: {amount}{change.in_year} with {name}"


def _cost_of_each(ranked: pd.DataFrame) -> Picture:
    each_usd = ranked.set_index("case_name")["cost_per_added_usd"]
    return Picture(
        "programmes",
        f"Each added system costs about {dollars(each_usd.iloc[0])} with {each_usd.index[0]}, and "
        f"{dollars(each_usd.iloc[1])} with {each_usd.index[1]}",
        "All that a programme pays, over the systems that would not have been built without it.",
        bars(each_usd, "Cost of each added system ($)", [BLUE, *[SKY] * (len(each_usd) - 1)]),
    )


def _counties(sweep: StoredSweep) -> Iterator[Listing]:
    """For the first leading figure that differs by county: in the programmes' last year, or else in the study's."""
    if (rows := sweep.by_county(sweep.mapped_cases)) is None:
        return
    ended = sweep.programmes["last_year"].max()
    year = rows["year"].max() if pd.isna(ended) else ended
    rows = rows[(rows["year"] == year) & rows["case"].isin(sweep.mapped_cases)]
    spent_usd = rows[rows["metric"] == SPENT_SO_FAR].groupby(["case", "county"])["value"].sum().rename("spent_usd")
    for change in sweep.changes:
        stage, metric = change.last[["technology", "metric"]].iloc[0]
        own = rows[(rows["technology"] == stage) & (rows["metric"] == metric) & (rows["difference"].abs() > 0)]
        if own.empty:
            continue
        largest = own.sort_values("difference", key=abs, ascending=False).groupby("case").head(_COUNTIES_LISTED)
        table = largest.sort_values("case", kind="stable").join(spent_usd, on=["case", "county"])
        headers = {"case_name": "Case", "county_name": "County", "state": "State"}
        headers |= {"difference": f"Difference ({change.unit})", "value": f"Total ({change.unit})"}
        yield listing(
            f"The counties that differ most from the baseline ({sweep.baseline}) in {change.noun}, in {year:.0f}. The "
            "table sweep/counties has them all",
            table.assign(state=table["state"].map(region_name)),
            headers | ({"spent_usd": "Paid so far ($)"} if len(spent_usd) else {}),
        )
        return


def _compared(rows: pd.DataFrame, quantity: str, label: str) -> Axes:
    names = list(rows["name"].unique()[:_MOST_DRAWN])
    by_case = rows.fillna({"year": 0}).groupby(["name", "year"])[quantity]
    spread = pd.DataFrame({"mean": by_case.mean(), "low": by_case.quantile(0.1), "high": by_case.quantile(0.9)})
    if rows["year"].nunique() <= 1:
        found = spread.droplevel("year").loc[names].dropna()
        axes = bars(found["mean"], label)
        axes.hlines(range(len(found)), found["low"], found["high"], color="black")
        return axes
    is_labelled = len(names) <= _MOST_LABELLED and max(map(len, names)) <= _LONGEST_LABEL
    axes = new_axes("Year", label, 3.7 if is_labelled else 3.3 + 0.17 * len(names))
    lines = []
    for name in names:
        if len(part := spread.loc[name].dropna()):
            lines += axes.plot(part.index, part["mean"], label=name)
            colour = lines[-1].get_color()
            axes.fill_between(part.index, part["low"], part["high"], color=colour, alpha=0.25, linewidth=0)
    axes.axhline(0, color=GREY, linewidth=0.8)
    if is_labelled:
        label_lines(axes, lines)
    else:
        legend(axes, columns=1)
    return axes
