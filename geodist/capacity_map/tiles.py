"""The two passes over the tiles: layers to a stack, and the stack to a map."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geodist.capacity_map import tables
from geodist.capacity_map.layers import Evaluator, Layer
from geodist.capacity_map.novelty import TrainingSpace, by_squares
from geodist.capacity_map.predictor import Predictor, corrected, power_density_mw_km2
from geodist.capacity_map.reading import SPACE_FILE
from geodist.engine.job import Task
from geodist.grid import Window
from geodist.io.rasters import Raster
from geodist.io.warp import warp
from geodist.io.zarr_grids import ZarrGrid

BASELINE_MW = f"{tables.BASELINE}_mw"


@dataclass(frozen=True)
class Tile:
    key: str
    window: Window
    samples: np.ndarray
    """Rows of sample number, pixel row and pixel column, at which the layers are kept for training."""


@dataclass(frozen=True)
class Stacking:
    stack: ZarrGrid
    capacity: ZarrGrid
    area: shapely.Geometry
    layers: Mapping[str, Layer]
    temperature: Raster | None
    baseline_area_km2: float


def stack_tile(task: Task, tile: Tile, stacking: Stacking) -> dict[str, int]:
    """Write a tile of every layer, and of the baseline. Give how many of its pixels each layer covers."""
    grid, window = stacking.stack.grid, tile.window
    inside = grid.mask(stacking.area, window)
    at = tile.samples[:, 1] - window.top, tile.samples[:, 2] - window.left
    sampled, covered, encoded = {"sample": tile.samples[:, 0]}, {}, {}

    def keep(name: str, values: np.ndarray, store: ZarrGrid) -> None:
        sampled[name] = values[at]  # before masking: a site in the area may lie in a pixel whose centre is not
        values = values if inside.all() else np.where(inside, values, np.float32(np.nan))
        covered[name] = values.size - int(np.count_nonzero(np.isnan(values)))
        encoded.update(store.chunk_files(window, {name: values}))

    evaluator = Evaluator(stacking.layers)
    for name in stacking.layers:
        keep(name, evaluator.values(name, grid, window), stacking.stack)
    if stacking.temperature is not None:
        density_mw_km2 = power_density_mw_km2(warp(stacking.temperature, grid, window))
        keep(BASELINE_MW, density_mw_km2 * stacking.baseline_area_km2, stacking.capacity)
    task.write(encoded)
    task.write_table(f"work/tile_samples.parquet/{tile.key}.parquet", pd.DataFrame(sampled), tables.SAMPLES)
    return covered


def map_tile(
    task: Task, window: Window, stack: ZarrGrid, capacity: ZarrGrid, most_missing_share: float
) -> dict[str, float]:
    """Write a tile of the map. Give its counts of pixels."""
    predictors = [_predictor(task.read_bytes(f"models/{model}.json")) for model in tables.MODELS]
    space = TrainingSpace(**json.loads(task.read_bytes(f"models/{SPACE_FILE}")))
    layers, mapped = read_tile(task, stack, space.layers, window, most_missing_share)
    mean_mw, *quantiles_mw = (predictor.predict_mw(layers, space.layers) for predictor in predictors)
    values, crossed, negative = corrected(mean_mw, quantiles_mw)
    novelty = space.novelty(layers, space.layers, by_squares(mapped))

    planes = np.full((len(values) + 1, *window.shape), np.nan, np.float32)
    for plane, found in zip(planes, (*values, novelty), strict=True):
        plane[mapped] = found
    task.write(capacity.chunk_files(window, dict(zip(tables.MAP_VARIABLES, planes, strict=False))))
    counts = {"pixels": mapped, "crossed": crossed, "negative": negative, "novel": novelty > 1}
    return {name: int(np.count_nonzero(mask)) for name, mask in counts.items()}


def read_tile(
    task: Task, stack: ZarrGrid, names: Sequence[str], window: Window, most_missing_share: float
) -> tuple[np.ndarray, np.ndarray]:
    """A row for each layer and a column for each pixel that has enough of them; and the mask of those pixels."""
    layers = np.empty((len(names), *window.shape), np.float32)
    missing = np.zeros(window.shape, np.uint16)
    for name, plane in zip(names, layers, strict=True):
        missing += np.isnan(stack.read(task.read_bytes, name, window, plane))
    mapped = missing <= min(most_missing_share * len(names), len(names) - 1)
    flat = layers.reshape(len(names), -1)
    return flat if mapped.all() else flat.compress(mapped.ravel(), axis=1), mapped


@functools.lru_cache(maxsize=8)
def _predictor(content: bytes) -> Predictor:
    return Predictor.from_json(content)
