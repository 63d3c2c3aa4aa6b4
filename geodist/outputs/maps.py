"""Still maps, with borders and the names of counties or countries."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from geodist.io.crs import WGS84, central_meridian, project
from geodist.outputs.drawing import colour_bar, new_axes
from geodist.outputs.stored import stored_grid
from geodist.places import borders
from geodist.places.grid import Grid
from geodist.places.longitudes import Bounds, around
from geodist.results.run import Run

# As on the report's own map, the best land has the strongest colour.
AMOUNT_COLOURS, COST_COLOURS = "YlOrRd", "YlOrRd_r"
_PIXELS_SHOWN, _PIXELS_AROUND_THE_WORLD = 700, 1400
_HALF_THE_EQUATOR_M, _METRES_PER_DEGREE = 20e6, 111e3
_MOST_COUNTIES_DRAWN, _MOST_COUNTIES_NAMED = 400, 98


class Image(NamedTuple):
    values: np.ndarray
    """In even steps of longitude and latitude, from the north-west."""
    bounds: Bounds


def _pixels_shown(grid: Grid) -> int:
    return _PIXELS_AROUND_THE_WORLD if grid.width * grid.pixel_m > _HALF_THE_EQUATOR_M else _PIXELS_SHOWN


def overview(run: Run, name: str, variable: str, depth_m: int | None = None) -> Image:
    """Of a grid such as `egs/egs`: every few pixels, read a chunk at a time."""
    store = stored_grid(run, name, () if depth_m is None else [variable])
    stride = max(1, max(store.grid.whole.shape) // _pixels_shown(store.grid))
    read_bytes = run.place(name.partition("/")[0]).read_bytes
    rows: dict[int, list[np.ndarray]] = {}
    for tile in store.grid.tiles(store.chunk_pixels).values():
        values = store.read(read_bytes, variable, tile)
        plane = values if depth_m is None else values[store.depths_m.index(depth_m)]
        rows.setdefault(tile.top, []).append(plane[-tile.top % stride :: stride, -tile.left % stride :: stride].copy())
    return in_degrees(np.block(list(rows.values())), store.grid.coarsened(stride))


def _bounds_of(has_value: np.ndarray, grid: Grid) -> Bounds:
    """With a margin of a pixel. They go beyond 180 degrees where the grid does."""
    from scipy.ndimage import binary_erosion

    shown = has_value if has_value.any() else ~has_value
    rows, columns = np.nonzero(shown & ~binary_erosion(shown))
    longitude, latitude = project(grid.crs, WGS84, grid.x(columns), grid.y(rows))
    on_globe, middle = np.isfinite(longitude + latitude), central_meridian(grid.crs)
    longitude, latitude = around(longitude[on_globe], middle), latitude[on_globe]
    tall = grid.pixel_m / _METRES_PER_DEGREE
    wide = tall / max(math.cos(math.radians(np.abs(latitude).max())), 0.1)
    west, east = np.clip([longitude.min() - wide, longitude.max() + wide], middle - 180, middle + 180).tolist()
    south, north = np.clip([latitude.min() - tall, latitude.max() + tall], -90, 90).tolist()
    return west, south, east, north


def in_degrees(values: np.ndarray, grid: Grid) -> Image:
    """The part of a grid that has values, by its nearest pixels."""
    west, south, east, north = _bounds_of(np.isfinite(values), grid)
    tall = (north - south) / ((east - west) * math.cos(math.radians((north + south) / 2)))
    height, width = (max(2, round(_pixels_shown(grid) * side)) for side in ((1, 1 / tall) if tall > 1 else (tall, 1)))
    centres = np.meshgrid(
        west + (np.arange(width) + 0.5) * (east - west) / width,
        north - (np.arange(height) + 0.5) * (north - south) / height,
    )
    row, column = grid.pixel_of(*project(WGS84, grid.crs, *centres))
    inside = (row >= 0) & (row < values.shape[0]) & (column >= 0) & (column < values.shape[1])
    return Image(np.where(inside, values[row * inside, column * inside], np.nan), (west, south, east, north))


def bounds_around(longitude: pd.Series, latitude: pd.Series, least_margin: float = 0.3) -> Bounds:
    """With a margin. The few Aleutians beyond 180 degrees do not count."""
    longitude = longitude[longitude < 170] if longitude.median() < 0 else longitude
    margin = max(0.03 * max(np.ptp(longitude), np.ptp(latitude)), least_margin)
    return longitude.min() - margin, latitude.min() - margin, longitude.max() + margin, latitude.max() + margin


def border_lines(level: borders.Level, bounds: Bounds) -> list[np.ndarray]:
    """The outlines within some bounds, no finer than a screen shows."""
    shapes = borders.shown_in(level, bounds)["geometry"].to_numpy()
    lines = shapely.simplify(shapely.clip_by_rect(shapely.boundary(shapes), *bounds), (bounds[2] - bounds[0]) / 4000)
    return [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]


def map_axes(bounds: Bounds) -> Axes:
    west, south, east, north = bounds
    aspect = 1 / max(math.cos(math.radians((south + north) / 2)), 0.1)
    axes = new_axes("", "", min(5.2, 1.3 + 4.8 * aspect * (north - south) / (east - west)))
    # Within the US, the states' outlines are the finer ones.
    level = borders.level_of(bounds)
    named = borders.shown_in("county" if level == "state" else "country", bounds)
    widths: dict[borders.Level, float] = {level: 0.55 if east - west < 180 else 0.2}
    if level == "state" and len(named) <= _MOST_COUNTIES_DRAWN:
        widths["county"] = 0.25
    for drawn, width in widths.items():
        axes.add_collection(LineCollection(border_lines(drawn, bounds), colors="#444", linewidths=width, zorder=4))
    middle = shapely.box(*bounds).buffer(-0.04 * min(east - west, north - south))
    for name, shape in named.itertuples(index=False) if len(named) <= _MOST_COUNTIES_NAMED else ():
        if (part := shape.intersection(middle)).area > 0.002 * middle.area:
            style: dict[str, Any] = {"size": 5, "ha": "center", "va": "center", "zorder": 6, "in_layout": False}
            at = part.representative_point()
            axes.text(
                at.x,
                at.y,
                name.removesuffix(" County").removeprefix("the "),
                path_effects=[withStroke(linewidth=1.2, foreground="w")],
                **style,
            )
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect)
    axes.set_axis_off()
    return axes


def image_axes(image: Image, label: str, sites: pd.DataFrame | None = None, **style: Any) -> Axes:
    """With a triangle at each of `sites`."""
    axes, (west, south, east, north) = map_axes(image.bounds), image.bounds
    limits: dict[str, Any] = {"vmin": 0, "vmax": top_of_scale(image), "aspect": axes.get_aspect()}
    limits["cmap"] = AMOUNT_COLOURS
    drawn = axes.imshow(image.values, extent=(west, east, south, north), interpolation="nearest", **(limits | style))
    colour_bar(axes, drawn, label, "max")
    if sites is not None:
        size = 18 if len(sites) < 60 else 11 if east - west < 180 else 6
        longitude = around(sites["longitude"], (west + east) / 2)
        axes.scatter(
            longitude, sites["latitude"], size, "white", marker="^", edgecolor="black", linewidth=0.4, zorder=5
        )
    return axes


def top_of_scale(image: Image) -> float:
    known = image.values[np.isfinite(image.values)]
    return float(np.percentile(known, 99)) or 1 if known.size else 1


def stored_map(run: Run, name: str, variable: str, label: str, sites: pd.DataFrame | None = None, **style: Any) -> Axes:
    return image_axes(overview(run, name, variable), label, sites, **style)
