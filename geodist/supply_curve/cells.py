"""From pixels to cells: what land is available, and the capacity on it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely

from geodist.grid import Grid, Window
from geodist.io.rasters import Raster
from geodist.io.source import Choice
from geodist.io.warp import warp


@dataclass(frozen=True)
class ExcludedShapes:
    shapes: np.ndarray
    """In the grid's coordinates, already buffered."""
    weight: float

    def mask(self, grid: Grid, window: Window) -> np.ndarray:
        near = self.shapes[shapely.intersects(shapely.envelope(self.shapes), grid.box(window))]
        return grid.mask(shapely.union_all(near), window)


@dataclass(frozen=True)
class ExcludedPixels:
    raster: Raster
    values: Choice | None
    buffer_m: float
    weight: float

    def mask(self, grid: Grid, window: Window) -> np.ndarray:
        """Where the raster has no value, nothing is excluded."""
        from scipy.ndimage import distance_transform_edt

        wider = window.grown(math.ceil(self.buffer_m / grid.pixel_m))
        found = warp(self.raster, grid, wider, "nearest")
        excluded = self.values.holds_for(found) if self.values else np.nan_to_num(found) != 0
        if self.buffer_m and excluded.any():
            excluded = distance_transform_edt(~excluded) * grid.pixel_m <= self.buffer_m
        return excluded[window.within(wider)]


Excluded = ExcludedShapes | ExcludedPixels


def availability(exclusions: Iterable[Excluded], grid: Grid, window: Window) -> np.ndarray:
    """Each pixel's weight, from 0 to 1."""
    weight = np.ones(window.shape, np.float32)
    for exclusion in exclusions:
        weight[exclusion.mask(grid, window)] *= exclusion.weight
    return weight


def cell_means(values: np.ndarray, cell_pixels: int) -> np.ndarray:
    """The mean of each square of pixels, with NaN as 0.

    A pixel's prediction is the size of a plant placed there, and a cell has room for one such plant. So pixels are
    averaged: a sum over 250 m pixels in a 10 km cell would be 1,600 times too much.
    """
    squares = values.reshape(values.shape[0] // cell_pixels, cell_pixels, -1, cell_pixels).swapaxes(1, 2)
    return np.nansum(squares.reshape(-1, cell_pixels**2), axis=1, dtype=float) / cell_pixels**2
