"""A plant's own line to the grid, and the work at its far end.

The prices are those of NREL's reVX for the western US, on level ground and without the right of way.
"""

from typing import NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

DOLLAR_YEAR = 2019
_KM_PER_MILE = 1.609344
# A row for each voltage: the MW that it carries, kV, dollars a km, a new substation, and room in an existing one.
LINES = np.array(
    [
        (102, 69, 983_701 / _KM_PER_MILE, 3_498_000, 1_352_000),
        (205, 138, 1_180_083 / _KM_PER_MILE, 5_541_000, 2_198_000),
        (400, 230, 1_579_572 / _KM_PER_MILE, 9_171_000, 5_500_000),
        (1500, 500, 3_052_857 / _KM_PER_MILE, 15_489_000, 10_236_000),
    ]
)
CARRIES_MW, VOLTAGE_KV, LINE_USD_KM, NEW_SUBSTATION_USD, UPGRADE_USD = LINES.T
_LEAST_KV = (0, 100, 220, 345)
"""Of the grid that each of those can join."""


class Connection(NamedTuple):
    voltage_kv: np.ndarray
    line_usd: np.ndarray
    substation_usd: np.ndarray


def connection_costs(capacity_mw: ArrayLike, distance_km: ArrayLike, to_line: ArrayLike = False) -> Connection:
    """In 2019 dollars, at the lowest voltage that carries the plant. Joining a line takes a new substation."""
    rows = LINES[np.minimum(np.searchsorted(CARRIES_MW, np.asarray(capacity_mw)), len(LINES) - 1)]
    most_mw, voltage_kv, line_usd_km, new_usd, upgrade_usd = np.moveaxis(rows, -1, 0)
    lines = np.ceil(capacity_mw / most_mw)
    return Connection(voltage_kv, lines * line_usd_km * distance_km, lines * np.where(to_line, new_usd, upgrade_usd))


def nearest_km(sites: np.ndarray, features: np.ndarray, crs: str) -> tuple[np.ndarray, np.ndarray]:
    """Each site's nearest feature, and the geodesic distance to it. Both are geometries in `crs`."""
    nearest = shapely.STRtree(features).nearest(sites)
    ends = shapely.get_coordinates(shapely.shortest_line(sites, features[nearest]))
    longitude, latitude = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*ends.T)
    _, _, metres = pyproj.Geod(ellps="WGS84").inv(longitude[::2], latitude[::2], longitude[1::2], latitude[1::2])
    return nearest, metres / 1000


def cheapest_way(
    sites: np.ndarray, grid: np.ndarray, crs: str, voltage_kv: ArrayLike = np.nan, capacity_mw: ArrayLike = 1
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nearest substation or the nearest line, whichever costs less: its number, km, and whether it is a line.

    It must have the voltage that the plant needs, if any feature has. One of no stated voltage counts as the lowest.
    """
    is_line, has_kv = shapely.get_dimensions(grid) == 1, np.broadcast_to(np.nan_to_num(voltage_kv), grid.shape)
    needs = np.searchsorted(CARRIES_MW[:-1], np.broadcast_to(capacity_mw, sites.shape))
    features, distance_km = np.zeros((2, len(sites)), int), np.full((2, len(sites)), np.inf)
    for need in np.unique(needs):
        able, own = has_kv >= min(_LEAST_KV[need], has_kv.max()), needs == need
        for kind, these in enumerate((able & ~is_line, able & is_line)):
            if these.any():
                nearest, distance_km[kind, own] = nearest_km(sites[own], grid[these], crs)
                features[kind, own] = np.flatnonzero(these)[nearest]
    costs = connection_costs(CARRIES_MW[needs], distance_km, [[False], [True]])
    chosen = (costs.line_usd + costs.substation_usd).argmin(axis=0)
    return np.choose(chosen, features), np.choose(chosen, distance_km), chosen == 1
