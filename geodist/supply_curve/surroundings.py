"""The lines, substations and excluded land of a run, kept so that it can answer about any place."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodist.engine.job import StageFolder, Task
from geodist.io import parquet
from geodist.mapping.land import SUMMING_PIXELS, Excluded, ExcludedShapes
from geodist.places.grid import Grid

GRID, EXCLUDED, TRIBAL = "grid", "excluded", "tribal"
_FILE = "work/surroundings.parquet"
# An assumption: the map stretches one direction by at most this much more than another.
_MOST_STRETCH = 1.5
_EDGES = ["west_m", "south_m", "east_m", "north_m"]


def store(
    task: Task,
    extent: Grid,
    network: np.ndarray,
    voltage_kv: Any = np.nan,
    exclusions: Sequence[Excluded] = (),
    tribal: np.ndarray | None = None,
) -> dict[str, Any]:
    """All in the coordinates of `extent`, beyond which the exclusions are not known. Give the facts to find them by."""
    parts = [pd.DataFrame({"kind": GRID, "geometry": network, "voltage_kv": voltage_kv})]
    parts += [pd.DataFrame({"kind": TRIBAL, "geometry": tribal})] if tribal is not None else []
    for number, each in enumerate(exclusions):
        shapes = each.shapes if isinstance(each, ExcludedShapes) else np.array(list(_outlines(each, extent)), object)
        parts.append(pd.DataFrame({"kind": EXCLUDED, "geometry": shapes, "exclusion": number, "weight": each.weight}))
    table = pd.concat(parts, ignore_index=True).reindex(
        columns=["kind", "geometry", "voltage_kv", "exclusion", "weight"]
    )
    # To the metre, which halves the file.
    shapes = shapely.transform(table["geometry"].to_numpy(object), np.rint)
    table[_EDGES] = shapely.bounds(shapes)
    table.assign(geometry=shapely.to_wkb(shapes)).astype({"kind": "str"}).to_parquet(
        content := io.BytesIO(), index=False, compression="zstd"
    )
    task.write({_FILE: content.getvalue()})
    return {"crs": extent.crs}


def _outlines(exclusion: Excluded, grid: Grid) -> Iterator[shapely.Geometry]:
    from rasterio.features import shapes

    for window in grid.tiles(SUMMING_PIXELS).values():
        mask = exclusion.mask(grid, window)
        for shape, _ in shapes(mask.astype(np.uint8), mask, transform=grid.transform(window)):
            yield shapely.geometry.shape(shape)


class Stored:
    """The stored features of one kind, indexed by place. `columns` has each one's voltage, exclusion and weight."""

    def __init__(self, place: StageFolder, kind: str) -> None:
        table = place.read_shared(_FILE, parquet.decode_one)
        table = table[table["kind"] == kind]
        self.columns = {name: table[name].to_numpy(float) for name in ("voltage_kv", "exclusion", "weight")}
        self._tree = shapely.STRtree(shapely.from_wkb(table["geometry"].to_numpy(object)))

    def shapes(self, positions: np.ndarray) -> np.ndarray:
        """Rounding to the metre may have left one invalid."""
        return shapely.make_valid(self._tree.geometries[positions])

    def around(self, area: shapely.Geometry) -> np.ndarray:
        """The positions of those whose boxes meet that of `area`."""
        return np.sort(self._tree.query(area))

    def nearest(self, area: shapely.Geometry, within_m: float) -> np.ndarray:
        """The positions of all that may be the nearest on the ground, where the map's distances are not quite true."""
        _, gaps_m = self._tree.query_nearest(area, _MOST_STRETCH * within_m, return_distance=True, all_matches=False)
        if not gaps_m.size:
            return np.empty(0, int)
        return np.sort(self._tree.query(area, "dwithin", _MOST_STRETCH * gaps_m[0] + 1))
