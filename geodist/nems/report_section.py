"""The NEMS segments, and capacity over the years."""

from collections.abc import Iterator

from geodist.costs.basis import basis_in_words, terms_in_short
from geodist.io.text import about
from geodist.nems.outlook_section import outlook_blocks
from geodist.outputs.blocks import Block, Picture, listing
from geodist.outputs.drawing import label_lines, new_axes
from geodist.results.run import Run

_MOST_REGIONS_DRAWN = 7
_SOURCE = "The method of the geothermal submodule of the National Energy Modeling System (NEMS)"


def basis_of(run: Run) -> str:
    """Earlier releases stored none, and had only the markets' own charge factors."""
    return run.facts("nems").get("basis") or basis_in_words(run.settings("nems"))


def terms(run: Run) -> dict[str, str]:
    """Earlier releases stored none."""
    return run.facts("nems").get("terms") or terms_in_short(run.settings("nems"))


def blocks(run: Run) -> Iterator[Block]:
    if has_outlook := bool(run.settings("nems").get("outlook")):
        yield from outlook_blocks(run)
    segments, regions = run.table("nems/segments"), run.table("nems/regions")
    first, dollars = segments["year"].min(), f"{run.manifest['settings']['nems']['dollar_year']} dollars"
    drawn = regions.groupby("region")["quantity_mw"].sum().nlargest(_MOST_REGIONS_DRAWN).index
    yield (
        "What each region can add in one year at or under its signal price, in the three segments that a "
        f"capacity-expansion model takes. {basis_of(run)}"
    )
    if (
        run.settings("nems")["sites"] != "supply_curve"
        and run.settings("nems")["sites"]["path"] == "bundled:nems_sites"
    ):
        yield "This is the historical case of the Annual Energy Outlook of 2002. Its sites omit The Geysers."
    axes = new_axes("Supply (MW)", f"Price ($/MWh, {dollars})")
    for region, rows in (
        segments[(segments["year"] == first) & segments["region"].isin(drawn)]
        .dropna(subset="price_usd_mwh")
        .groupby("region")
    ):
        axes.step(
            [0, *rows["quantity_mw"].cumsum()],
            [rows["price_usd_mwh"].iloc[0], *rows["price_usd_mwh"]],
            label=f"Region {region}",
        )
    if axes.lines:
        label_lines(axes)
    by_year = regions.groupby("year")[["quantity_mw", "capacity_mw"]].sum()
    has_builds = len(by_year) > 1 and bool(by_year["capacity_mw"].any()) and not has_outlook
    yield Picture(
        "segments",
        f"Supply offered in {first} is about {about(by_year['quantity_mw'].iloc[0], 3)} MW",
        "The leading regions' curves.",
        axes,
        leads=not (has_outlook or has_builds),
        source=_SOURCE,
    )
    if has_builds:
        axes = new_axes("Year", "Capacity (MW)")
        for region, rows in regions[regions["region"].isin(drawn)].groupby("region"):
            axes.plot(rows["year"], rows["capacity_mw"], marker="o", markersize=3, label=f"Region {region}")
        axes.set_ylim(0)
        label_lines(axes)
        yield Picture(
            "capacity",
            f"The regions have about {about(by_year['capacity_mw'].iloc[-1])} MW of plants by {by_year.index[-1]}",
            "Existing and committed capacity. Builds follow a simple rule, not NEMS's electricity model.",
            axes,
            leads=True,
            source=_SOURCE,
        )
    headers = {
        "region": "Region",
        "segment": "Segment",
        "price_usd_mwh": "$/MWh",
        "quantity_mw": "MW",
        "capital_usd_kw": "Capital, $/kW",
    }
    headers |= {"om_usd_kw_yr": "O&M, $/kW-yr", "capacity_factor": "Capacity factor"}
    yield listing(
        f"The leading regions' segments in {first}, {dollars}",
        segments[(segments["year"] == first) & segments["region"].isin(drawn)].astype({"region": "str"}),
        headers,
    )
