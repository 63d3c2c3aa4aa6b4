"""A plant's own line to the grid, and the work at its far end.

The prices are those of NREL's reVX for the western US, on level ground and without the right of way.
"""

from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from geodist import finance
from geodist.checks.series import by_label
from geodist.numerics.compiled import either, inlined

LARGEST_CREDITED_MW = 5.0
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
CARRIES_MW, VOLTAGE_KV, LINE_USD_KM, NEW_SUBSTATION_USD, UPGRADE_USD = LINES.T.copy()
_LEAST_KV = (0, 100, 220, 345)
"""The lowest voltage of the grid that each of those lines can join."""


class Connection(NamedTuple):
    """A plant's line, and the new or enlarged substation at its far end."""

    voltage_kv: np.ndarray
    line_usd: np.ndarray
    substation_usd: np.ndarray

    @property
    def total_usd(self) -> np.ndarray:
        return self.line_usd + self.substation_usd


@by_label
def connection_costs(
    capacity_mw: ArrayLike, distance_km: ArrayLike, to_line: ArrayLike = False, dollar_year: int = DOLLAR_YEAR
) -> Connection:
    """The price of a plant's own line to the grid, at the lowest of 69, 138, 230 and 500 kV that carries it.

    A plant of more than 1,500 MW takes several lines.

    Parameters
    ----------
    capacity_mw : array_like
        What the line must carry, in MW.
    distance_km : array_like
        The line's length, in km.
    to_line : array_like of bool
        Whether it joins a line, which takes a new substation. Otherwise it takes room in an existing one.
    dollar_year : int
        The year of the dollars in the result.

    Returns
    -------
    Connection
        `voltage_kv`, and in dollars `line_usd`, `substation_usd` and their sum, `total_usd`.

    References
    ----------
    NREL, reVX: its costs of transmission for the western US, on level ground and without the right of way.

    Examples
    --------
    >>> from geodist.costs import connection_costs
    >>> found = connection_costs(capacity_mw=30, distance_km=10)
    >>> found.voltage_kv.item(), round(found.total_usd.item(), -3)
    (69.0, 7464000.0)
    """
    dollars = finance.dollar_conversion(DOLLAR_YEAR, dollar_year)
    return priced_connection(np.asarray(capacity_mw), np.asarray(distance_km), np.asarray(to_line), dollars)


@inlined
def voltage_row(capacity_mw: Any) -> Any:
    """The first row of LINES that carries the plant, or else the last."""
    return np.minimum(np.searchsorted(CARRIES_MW, capacity_mw), len(CARRIES_MW) - 1)


@inlined
def priced_connection(capacity_mw: Any, distance_km: Any, to_line: Any, dollars: float) -> Connection:
    """The equations of `connection_costs`. `dollars` is a dollar of 2019 in those of the result."""
    row = voltage_row(capacity_mw)
    lines = np.ceil(capacity_mw / CARRIES_MW[row])
    return Connection(
        voltage_kv=VOLTAGE_KV[row],
        line_usd=dollars * (lines * LINE_USD_KM[row] * distance_km),
        substation_usd=dollars * (lines * either(to_line, NEW_SUBSTATION_USD[row], UPGRADE_USD[row])),
    )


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
    is_line = shapely.get_dimensions(grid) == 1
    has_kv = np.broadcast_to(np.nan_to_num(voltage_kv), grid.shape)
    needs = voltage_row(np.broadcast_to(capacity_mw, sites.shape))
    features = np.zeros((2, len(sites)), int)
    distance_km = np.full((2, len(sites)), np.inf)
    for need in np.unique(needs):
        able = has_kv >= min(_LEAST_KV[need], has_kv.max())
        own = needs == need
        for kind, these in enumerate((able & ~is_line, able & is_line)):
            if these.any():
                nearest, distance_km[kind, own] = nearest_km(sites[own], grid[these], crs)
                features[kind, own] = np.flatnonzero(these)[nearest]
    costs = connection_costs(CARRIES_MW[needs], distance_km, [[False], [True]])
    chosen = costs.total_usd.argmin(axis=0)
    return np.choose(chosen, features), np.choose(chosen, distance_km), chosen == 1


def uncredited(line: ArrayLike, substation: ArrayLike, plant_mw: ArrayLike) -> np.ndarray:
    """The part of a connection's cost that has no US investment credit, in the unit of the first two arguments.

    The line has none. Work on the grid's side has it only for a plant of up to 5 MW: 26 CFR 1.48E-4(a).
    """
    return line + np.where(np.less_equal(plant_mw, LARGEST_CREDITED_MW), 0, substation)
