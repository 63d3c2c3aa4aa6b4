"""Resample a raster onto a grid, a window at a time.

GDAL's warper gives other values in pieces than whole, so this one does its own arithmetic: every position is
computed from the grid's origin, and a pixel's value is the same to the bit whatever window asks for it.
"""

import functools
import math
from typing import Literal

import numpy as np
from affine import Affine

from geodist.io.crs import is_geographic, project
from geodist.io.rasters import Raster, WindowReader
from geodist.numerics.compiled import kernel
from geodist.places.grid import Grid, Window, coarse_window, refine

Resampling = Literal["bilinear", "nearest"]

# Projections are exact at points this far apart, and straight between them: within a metre or so.
_EXACT_EVERY_M = 4_000
_MOST_PIXELS_READ = 2**23
_POINTS_SHARE_A_READ_WITHIN = 1024


def warp(raster: Raster, grid: Grid, window: Window, resampling: Resampling = "bilinear") -> np.ndarray:
    """The raster's values at the window's pixels, NaN where it has none.

    Bilinear resampling first averages a finer raster in blocks, and gives missing neighbours no weight.
    """
    rows, columns = _positions(raster.crs, raster.transform, raster.shape, grid, window)
    with raster.open() as read:
        return _resample(read, raster.shape, rows, columns, _block_sizes(raster, grid), resampling == "nearest")


def sample(raster: Raster, crs: str, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The raster's values at points, bilinear."""
    rows, columns = _locate(raster.crs, raster.transform, raster.shape, crs, x, y)
    values = np.full(len(rows), np.nan, np.float32)
    inside = np.flatnonzero((rows >= 0) & (rows < raster.shape[0]) & (columns >= 0) & (columns < raster.shape[1]))
    squares = np.stack([rows[inside], columns[inside]], axis=1) // _POINTS_SHARE_A_READ_WITHIN
    with raster.open() as read:
        for square in np.unique(squares, axis=0):
            here = inside[(squares == square).all(axis=1)]
            values[here] = _resample(read, raster.shape, rows[None, here], columns[None, here], (1, 1), False)[0]
    return values


def overlaps(raster: Raster, grid: Grid) -> bool:
    """Whether the raster's extent meets the grid's."""
    steps = np.linspace(0.001, 0.999, 41)
    across, down = (axis.ravel() for axis in np.meshgrid(steps, steps))
    x, y = _apply(grid.transform(), across * grid.width, down * grid.height)
    rows, columns = _locate(raster.crs, raster.transform, raster.shape, grid.crs, x, y)
    if ((rows >= 0) & (rows < raster.shape[0]) & (columns >= 0) & (columns < raster.shape[1])).any():
        return True
    x, y = project(raster.crs, grid.crs, *(_apply(raster.transform, across * raster.shape[1], down * raster.shape[0])))
    west, south, east, north = grid.box(grid.whole).bounds
    return bool(((x > west) & (x < east) & (y > south) & (y < north)).any())


def _apply(transform: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return transform.a * x + transform.b * y + transform.c, transform.d * x + transform.e * y + transform.f


def _locate(
    raster_crs: str, transform: Affine, shape: tuple[int, int], crs: str, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Points as fractional rows and columns of a raster, whose first pixel spans 0 to 1."""
    x, y = project(crs, raster_crs, x, y)
    west, east = sorted((transform.c, (transform @ shape[::-1])[0]))
    with np.errstate(invalid="ignore"):
        if is_geographic(raster_crs) and (east > 181 or west < -181):
            x = (x - west) % 360 + west
        columns, rows = _apply(~transform, x, y)
    return rows, columns


@functools.lru_cache(maxsize=4)  # layers often share their geometry
def _positions(
    crs: str, transform: Affine, shape: tuple[int, int], grid: Grid, window: Window
) -> tuple[np.ndarray, ...]:
    factor = max(1, min(int(_EXACT_EVERY_M / grid.pixel_m), 16))
    coarse, nodes = grid.coarsened(factor), coarse_window(window, factor)
    exact = _locate(crs, transform, shape, grid.crs, *np.meshgrid(coarse.x(nodes.columns), coarse.y(nodes.rows)))
    with np.errstate(invalid="ignore"):
        rows, columns = (refine(axis, window, factor) for axis in exact)
        if is_geographic(crs):
            row, column = np.nonzero(_is_torn(exact[1], _columns_in_a_turn(transform), window, factor))
            x, y = grid.x(column + window.left), grid.y(row + window.top)
            rows[row, column], columns[row, column] = _locate(crs, transform, shape, grid.crs, x, y)
    return rows, columns


def _columns_in_a_turn(transform: Affine) -> float:
    return 360 / math.hypot(transform.a, transform.d)


def _is_torn(node_columns: np.ndarray, turn: float, window: Window, factor: int) -> np.ndarray:
    """The pixels between nodes that lie on both sides of the raster's seam, or off the globe."""
    corners = [node_columns[:-1, :-1], node_columns[:-1, 1:], node_columns[1:, :-1], node_columns[1:, 1:]]
    is_torn = ~(np.ptp(corners, axis=0) < turn / 2)
    if not is_torn.any():
        return np.zeros((0, 0), bool)
    nodes = coarse_window(window, factor)
    rows, columns = (np.floor((pixels + 0.5) / factor - 0.5).astype(int) for pixels in (window.rows, window.columns))
    return is_torn[np.ix_(rows - nodes.top, columns - nodes.left)]


def _block_sizes(raster: Raster, grid: Grid) -> tuple[int, int]:
    """How many of the raster's rows and columns fit in one pixel, at the grid's centre."""
    x, y = _apply(grid.transform(), grid.width / 2 + np.array([0, 1, 0]), grid.height / 2 + np.array([0, 0, 1]))
    rows, columns = _locate(raster.crs, raster.transform, raster.shape, grid.crs, x, y)
    if is_geographic(raster.crs) and np.isfinite(columns).all():
        columns = np.unwrap(columns, period=_columns_in_a_turn(raster.transform))
    spans = [math.hypot(*(axis[1:] - axis[0])) for axis in (rows, columns)]
    down, across = (max(1, int(span + 0.01)) if math.isfinite(span) else 1 for span in spans)
    return down, across


def _resample(
    read: WindowReader,
    shape: tuple[int, int],
    rows: np.ndarray,
    columns: np.ndarray,
    blocks: tuple[int, int],
    nearest: bool,
) -> np.ndarray:
    out = np.full(rows.shape, np.nan, np.float32)
    down, across = blocks
    (top, bottom), (left, right) = _span(rows, shape[0], down), _span(columns, shape[1], across)
    if bottom <= top or right <= left:
        return out
    if (bottom - top) * down * (right - left) * across > _MOST_PIXELS_READ and out.size > 1:
        axis = int(np.argmax(out.shape))
        halves = zip(np.array_split(rows, 2, axis), np.array_split(columns, 2, axis), strict=True)
        return np.concatenate([_resample(read, shape, *half, blocks, nearest) for half in halves], axis)
    values = read(slice(top * down, min(bottom * down, shape[0])), slice(left * across, min(right * across, shape[1])))
    rows, columns, values = (np.ascontiguousarray(array) for array in (rows, columns, values))
    if nearest:
        _nearest(values, top * down, left * across, rows, columns, out)
    else:
        values = values if blocks == (1, 1) else _block_means(values, down, across)
        _bilinear(values, top, left, rows, columns, shape, blocks, out)
    return out


def _span(positions: np.ndarray, size: int, block: int) -> tuple[int, int]:
    """The blocks that hold these positions and their neighbours."""
    lowest, highest = np.clip(
        np.nan_to_num([np.fmin.reduce(positions, None), np.fmax.reduce(positions, None)], nan=-9e9), -9e9, 9e9
    )
    return max(int(lowest // block) - 1, 0), min(int(highest // block) + 2, -(-size // block))


@kernel
def _block_means(values: np.ndarray, down: int, across: int) -> np.ndarray:
    means = np.empty((-(-values.shape[0] // down), -(-values.shape[1] // across)), np.float32)
    for i in range(means.shape[0]):
        for j in range(means.shape[1]):
            total, count = 0.0, 0
            for row in range(i * down, min((i + 1) * down, values.shape[0])):
                for column in range(j * across, min((j + 1) * across, values.shape[1])):
                    if not np.isnan(values[row, column]):
                        total, count = total + values[row, column], count + 1
            means[i, j] = total / count if count else np.nan
    return means


@kernel
def _nearest(values: np.ndarray, top: int, left: int, rows: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            if top <= rows[i, j] < top + values.shape[0] and left <= columns[i, j] < left + values.shape[1]:
                out[i, j] = values[int(rows[i, j]) - top, int(columns[i, j]) - left]


@kernel
def _bilinear(
    values: np.ndarray,
    top: int,
    left: int,
    rows: np.ndarray,
    columns: np.ndarray,
    shape: tuple,
    blocks: tuple,
    out: np.ndarray,
) -> None:
    last_row, last_column = values.shape[0] - 1, values.shape[1] - 1
    per_row, per_column = 1 / blocks[0], 1 / blocks[1]
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            if not (0 <= rows[i, j] < shape[0] and 0 <= columns[i, j] < shape[1]):
                continue
            row, column = rows[i, j] * per_row - 0.5, columns[i, j] * per_column - 0.5
            above, before = np.floor(row), np.floor(column)
            down, across = row - above, column - before
            upper, lower = np.uint64(max(int(above) - top, 0)), np.uint64(min(int(above) + 1 - top, last_row))
            west, east = np.uint64(max(int(before) - left, 0)), np.uint64(min(int(before) + 1 - left, last_column))
            corners = values[upper, west], values[upper, east], values[lower, west], values[lower, east]
            weights = (1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across
            value = (
                corners[0] * weights[0] + corners[1] * weights[1] + corners[2] * weights[2] + corners[3] * weights[3]
            )
            if np.isnan(value) and not np.isnan(corners[2 * (down >= 0.5) + (across >= 0.5)]):
                value, weight = 0.0, 0.0
                for k in range(4):
                    if not np.isnan(corners[k]):
                        value, weight = value + corners[k] * weights[k], weight + weights[k]
                value /= weight
            out[i, j] = value
