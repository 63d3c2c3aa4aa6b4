"""Rock temperature: the map, how far it is from data, and how it does on wells that it has not seen."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from geodist.io.text import about, capitalised
from geodist.outputs.blocks import Block, Listing, Picture, listing
from geodist.outputs.drawing import BLUE, GREY, ORANGE, VERMILION, label_lines, legend, logarithmic, new_axes
from geodist.outputs.maps import image_axes, overview
from geodist.outputs.stored import stored_grid
from geodist.places.names import WHOLE_AREA
from geodist.results.run import Run
from geodist.temperatures.fitting import ALL_WELLS
from geodist.temperatures.regional import SUPPORTED_WITHIN_KM
from geodist.temperatures.settings import TemperaturesSettings
from geodist.temperatures.tables import MAPPED

_GRID = "temperatures/temperatures"
_LAND = {90: ("Hottest tenth", VERMILION), 50: ("Median", ORANGE), 10: ("Coolest tenth", BLUE)}
_MOST_PIXELS_ACROSS = 500
_METRICS = {"median_error_share": "Median error (%)", "bias_share": "Bias (%)", "coverage_share": "In P10 to P90 (%)"}


def blocks(run: Run) -> Iterator[Block]:
    facts, settings = run.facts("temperatures"), run.settings("temperatures")
    depth_m = TemperaturesSettings.model_construct(**settings).shown_depth_m
    depth = f"{depth_m / 1000:g} km"
    joined = f" It is joined with the model `{settings['other_model_name']}`." if settings["other_model"] else ""
    own = f" It is pulled toward your {facts['own_wells']:,} wells." if facts["own_wells"] else ""
    yield (
        "The map is kriged from measured heat flow, which deep wells turn into a gradient. Its range is that of one "
        f"well, and a district's mean is better known.{joined}{own}"
    )
    yield Picture(
        "depths",
        f"Rock at {depth} is typically about {about(facts['land_p50_c'])} °C, and {about(facts['land_p90_c'])} °C on "
        "the hottest tenth",
        "The outer lines bound the hottest and the coolest tenth of the land. Below the deepest wells nearby, the "
        "temperatures are extrapolated.",
        _by_depth(run, depth_m),
        leads=True,
        source="Measured heat flow and deep wells' temperatures, kriged; conducted heat only",
    )
    plants = run.table("temperatures/plants") if "missed_plants_share" in facts else None
    image = overview(run, _GRID, "temperature_c", depth_m)
    coldest_c = float(np.nanpercentile(image.values, 1))
    yield Picture(
        "temperature",
        f"Rock temperature at {depth}",
        "The median estimate."
        + ("" if plants is None else " Triangles are operating plants, which the map never saw."),
        image_axes(image, "Temperature (°C)", plants, vmin=coldest_c),
    )
    yield Picture(
        "distance",
        "Distance to the nearest measurement",
        "Far from any, the map falls back to the usual gradient of the world.",
        image_axes(overview(run, _GRID, "data_distance_km"), "Distance (km)", cmap="cividis"),
    )
    yield Picture(
        "extrapolated",
        "The depth below which the map is extrapolated",
        f"The deepest well within {SUPPORTED_WITHIN_KM} km. At {depth}, {facts['extrapolated_share']:.0%} of the "
        "land is extrapolated.",
        image_axes(overview(run, _GRID, "extrapolated_below_m"), "Depth (m)", cmap="Blues", vmax=6000),
    )
    if len(held_out := run.table("temperatures/held_out")):
        caption = "Each site is predicted without any of the data within 10 km of it."
        yield Picture("held_out", "The map against deep wells", caption, _against_wells(held_out))
    yield _skill(run.table("temperatures/skill"), settings["area_name"])


def _by_depth(run: Run, shown_depth_m: int) -> Axes:
    """The percentiles of the land at each depth, from every few pixels. The stage gave those at the shown depth."""
    store, facts = stored_grid(run, _GRID, ["temperature_c"]), run.facts("temperatures")
    stride = max(1, max(store.grid.whole.shape) // _MOST_PIXELS_ACROSS)
    samples = []
    for tile in store.grid.tiles(store.chunk_pixels).values():
        planes = store.read(run.place("temperatures").read_bytes, "temperature_c", tile)
        samples.append(planes[:, ::stride, ::stride].reshape(len(planes), -1).copy())
    pixels_c, depths_km = np.hstack(samples), np.array(store.depths_m) / 1000
    axes = new_axes("Depth (km)", "Rock temperature (°C)")
    for percent, (label, colour) in _LAND.items():
        rock_c = np.nanpercentile(pixels_c, percent, axis=1)
        shown_c = rock_c[store.depths_m.index(shown_depth_m)] = facts[f"land_p{percent}_c"]
        axes.plot(depths_km, rock_c, color=colour, label=label)
        mark = (shown_depth_m / 1000, shown_c)
        axes.scatter(*mark, s=22, color=colour, zorder=3)
        offset = (-16, 5) if percent == 90 else (5, -9)
        axes.annotate(about(shown_c), mark, offset, textcoords="offset points", color=colour, size=8.5)
    axes.margins(x=0.01)
    axes.set_ylim(min(0, axes.get_ylim()[0]))
    label_lines(axes)
    return axes


def _against_wells(sites: pd.DataFrame) -> Axes:
    axes = new_axes("Measured gradient (°C/km)", "Predicted gradient (°C/km)")
    is_covered = sites["measured_c_km"].between(sites["predicted_p10_c_km"], sites["predicted_p90_c_km"])
    for label, these in (("within P10 to P90", is_covered), ("outside", ~is_covered)):
        axes.scatter(
            sites["measured_c_km"][these], sites["predicted_c_km"][these], 7, alpha=0.6, linewidth=0, label=label
        )
    axes.plot([5, 150], [5, 150], color=GREY, linewidth=0.8)
    logarithmic(axes, "x")
    logarithmic(axes, "y")
    legend(axes)
    return axes


def _skill(skill: pd.DataFrame, area_name: str) -> Listing:
    percent = skill.assign(value=(100 * skill["value"]).round())
    table = percent.pivot_table("value", ["area", "model", "sites"], "metric", sort=False).reset_index()
    names = {
        "area": {WHOLE_AREA: capitalised(area_name), ALL_WELLS: "All the wells"},
        "model": {MAPPED: "This map", "wells_only": "Wells alone", "constant": "A constant"},
    }
    caption = "Errors in the gradient of deep wells that were held out. Another model cannot be held out"
    return listing(caption, table.replace(names), {"area": "Area", "model": "Model", "sites": "Sites", **_METRICS})
