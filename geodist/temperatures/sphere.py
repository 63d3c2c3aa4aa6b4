"""Places as points on a sphere, where distances are chords and neither the poles nor the 180th meridian are special."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geodist.physics.constants import EARTH_RADIUS_KM

CELL_KM = 10.0
_AXES = ["x_km", "y_km", "z_km"]


def positions_km(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """A row for each place."""
    east, north = np.radians(longitude), np.radians(latitude)
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def degrees(position_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = position_km.T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def pooled(sites: pd.DataFrame, columns: list[str], largest: Sequence[str] = ()) -> tuple[np.ndarray, pd.DataFrame]:
    """The sites in each cell of about 10 km as one: their centres, the medians of `columns` and the `largest`.

    `radius_km` is the distance from a centre to the farthest of its sites.
    """
    step = CELL_KM / EARTH_RADIUS_KM
    row = np.floor(np.radians(sites["latitude"].to_numpy(float)) / step)
    column = np.floor(np.radians(sites["longitude"].to_numpy(float)) * np.cos((row + 0.5) * step) / step)
    placed = sites[[*columns, *largest]].astype(float).reset_index(drop=True)
    placed[_AXES] = positions_km(sites["longitude"].to_numpy(float), sites["latitude"].to_numpy(float))
    cells = placed.groupby([row, column])
    off_km = np.linalg.norm(placed[_AXES] - cells[_AXES].transform("mean"), axis=1)
    values = cells[columns].median().join(cells[list(largest)].max())
    values["radius_km"] = pd.Series(off_km).groupby([row, column]).max()
    return np.ascontiguousarray(cells[_AXES].mean()), values.reset_index(drop=True)
