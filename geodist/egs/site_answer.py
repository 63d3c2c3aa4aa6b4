"""The cost of EGS at a place, by depth."""

import math
from collections.abc import Iterator

from geodist.costs.basis import basis_in_words
from geodist.egs.headlines import limits_of, prices_in_words
from geodist.egs.lakes import is_water
from geodist.egs.settings import EgsSettings
from geodist.egs.tiles import depth_variable
from geodist.io.text import about
from geodist.outputs.answer import Answer, assessed, not_assessed, percent
from geodist.outputs.footprint import Footprint
from geodist.outputs.pixels import Pixels, outside_map
from geodist.outputs.site_rows import Offer, SiteColumns, SiteRow
from geodist.places.names import joined
from geodist.results.run import Run


def answer(run: Run, place: Footprint) -> Answer:
    if "grid" not in run.facts("egs"):
        return not_assessed("the study appraises single sites, and has no map")
    if is_water(run, place):
        caution = "It is water: a lake, where nothing is built."
        return not_assessed("the place is water, and not land") | {"caution": caution}
    if (pixels := Pixels.of(run, "egs", place, "egs", "resource_mw_km2")) is None:
        return outside_map(run, "egs")
    settings = run.settings("egs")
    by_depth = [
        {
            "depth_m": depth_m,
            "lcoe_usd_mwh": pixels.mean("by_depth", depth_variable(depth_m)),
            "workable_share": pixels.share("by_depth", depth_variable(depth_m)),
        }
        for depth_m in EgsSettings.model_construct(**settings).depths_m
    ]
    names = (
        "lcoe_usd_mwh",
        "lcoe_p10_usd_mwh",
        "lcoe_p90_usd_mwh",
        "improved_lcoe_usd_mwh",
        "best_depth_m",
        "temperature_c",
        "resource_mw_km2",
    )
    found = {name: pixels.mean("egs", name) for name in names}
    # Earlier releases mapped neither the frontier nor benches.
    is_present = "demonstrated" in settings
    for name in ("frontier_lcoe_usd_mwh", "frontier_best_depth_m", "frontier_temperature_c"):
        found[name] = pixels.mean("egs", name) if is_present else math.nan
    sizes = dict.fromkeys(("resource_mw", "frontier_resource_mw", "bench_mw", "benches"), math.nan)
    if not place.is_point:
        sizes["resource_mw"] = pixels.total("egs", "resource_mw_km2")
    if is_present and not place.is_point:
        sizes["frontier_resource_mw"] = pixels.total("egs", "frontier_resource_mw_km2")
        sizes["bench_mw"] = pixels.total("egs", "bench_mw_km2")
        sizes["benches"] = pixels.mean("egs", "bench_thickness_m") / settings["bench_height_m"]
    return assessed(
        *_costs_in_words(found, by_depth, settings, prices_in_words(run.facts("egs"), settings["design"])),
        *_sizes_in_words(sizes, settings),
        pixels.unmapped_in_words,
        **found,
        **sizes,
        by_depth=by_depth,
        mapped_share=pixels.mapped_share,
        dollar_year=settings["dollar_year"],
        basis=basis_in_words(settings),
    )


def columns(run: Run) -> SiteColumns | None:
    if "grid" not in run.facts("egs"):
        return None
    settings = run.settings("egs")
    meanings = {
        "egs_lcoe_usd_mwh": "The LCOE of EGS at its best depth, with no line; a parcel's mean over its hot enough land",
        "egs_lcoe_p10_usd_mwh": "Its low case",
        "egs_lcoe_p90_usd_mwh": "Its high case; empty if the chance that the rock is too cold is over 10%",
        "egs_best_depth_m": "That depth",
        "egs_temperature_c": "The rock's temperature there",
        "egs_workable_share": "The share of the site's mapped land that has such rock",
    }
    if "demonstrated" in settings:
        meanings["egs_frontier_lcoe_usd_mwh"] = "The LCOE in rock that is deeper or hotter than has been demonstrated"
        meanings["egs_bench_mw"] = "The most that a parcel could hold in stacked benches, before any land is excluded"
    prices = prices_in_words(run.facts("egs"), settings["design"])
    return SiteColumns(meanings, _row, [basis_in_words(settings), prices])


def _row(run: Run, place: Footprint) -> SiteRow | None:
    if is_water(run, place):
        return SiteRow(bar="it is a lake")
    if (pixels := Pixels.of(run, "egs", place, "egs", "resource_mw_km2")) is None:
        return None
    names = ["lcoe_usd_mwh", "lcoe_p10_usd_mwh", "lcoe_p90_usd_mwh", "best_depth_m", "temperature_c"]
    values = {f"egs_{name}": pixels.mean("egs", name) for name in names}
    values["egs_workable_share"] = share = pixels.share("egs", "lcoe_usd_mwh")
    if "demonstrated" in run.settings("egs"):
        values["egs_frontier_lcoe_usd_mwh"] = pixels.mean("egs", "frontier_lcoe_usd_mwh")
        values["egs_bench_mw"] = math.nan if place.is_point else pixels.total("egs", "bench_mw_km2")
    if not math.isnan(lcoe := values["egs_lcoe_usd_mwh"]):
        remarks = [f"only {percent(share)} of the land is hot enough"] if share < 0.5 else []
        return SiteRow(values, [Offer("EGS", lcoe, f"EGS at about {about(lcoe)} $/MWh")], remarks=remarks)
    if not math.isnan(lcoe := values.get("egs_frontier_lcoe_usd_mwh", math.nan)):
        words = f"Only frontier EGS, at about {about(lcoe)} $/MWh"
        return SiteRow(values, [Offer("frontier EGS", lcoe, words, is_demonstrated=False)])
    return SiteRow(values, remarks=["the rock is too cold for EGS"])


def _source(found: dict[str, float], prefix: str = "") -> str:
    return f"{about(found[f'{prefix}temperature_c'])} °C at {about(found[f'{prefix}best_depth_m'] / 1000)} km"


def _range_in_words(found: dict[str, float], settings: dict) -> str:
    low, high = found["lcoe_p10_usd_mwh"], found["lcoe_p90_usd_mwh"]
    lead = f"With the uncertainty of the temperature{' and the design' if settings.get('design_errors') else ''}"
    if math.isnan(low):
        return f"{lead}, it more likely than not gives no power."
    if math.isnan(high):
        return f"{lead}, its P10 is {about(low)}, and the chance that the rock is too cold is over 10%."
    return f"{lead}, its P10 to P90 is {about(low)} to {about(high)}."


def _costs_in_words(found: dict[str, float], by_depth: list[dict], settings: dict, prices: str) -> Iterator[str]:
    limits = limits_of(settings)
    within = f" within what has been demonstrated ({limits})" if limits else ""
    has_frontier = not math.isnan(found["frontier_lcoe_usd_mwh"])
    if not math.isnan(found["lcoe_usd_mwh"]):
        yield (f"EGS{within} has an LCOE of {about(found['lcoe_usd_mwh'])} $/MWh, from {_source(found)}.")
        yield _range_in_words(found, settings)
    elif has_frontier:
        yield f"No rock{within} is hot enough to give power."
    else:
        yield f"No rock down to {settings['deepest_m'] / 1000:g} km is hot enough to give power."
        return
    if has_frontier:
        yield (
            f"Frontier rock gives {about(found['frontier_lcoe_usd_mwh'])} $/MWh, from {_source(found, 'frontier_')}."
        )
    costs = [
        f"{about(row['lcoe_usd_mwh'])} at {row['depth_m'] / 1000:g} km" for row in by_depth if row["workable_share"]
    ]
    if costs:
        yield f"By depth, the LCOE is {joined(costs)}."
    yield "These leave out the power line, and rest on a coarse map of temperature."
    yield prices
    yield basis_in_words(settings)


def _sizes_in_words(sizes: dict[str, float], settings: dict) -> Iterator[str]:
    if sizes["bench_mw"] > 0:
        yield (
            f"By the rule of benches, the area could hold {about(sizes['bench_mw'])} MW. That fractures all its "
            f"{'demonstrated ' if settings['demonstrated'] else ''}rock, in about {max(round(sizes['benches']), 1)} "
            f"levels of wells, over {settings['design']['life_years']} years."
        )
    if sizes["resource_mw"] > 0:
        yield (
            f"By the rule for national totals, the {settings['resource']} heat of the best kilometre of rock, the "
            f"area could supply {about(sizes['resource_mw'])} MW, before any land is excluded."
        )
    if sizes["frontier_resource_mw"] > 0:
        yield (
            f"Its land with only frontier rock could supply {about(sizes['frontier_resource_mw'])} MW, by the rule "
            "for national totals."
        )
