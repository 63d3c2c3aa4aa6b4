"""The cheapest way from each site to the grid. As in reV's simple sort, the capacity of lines is not considered."""

import numpy as np
import pandas as pd
import pyproj
import shapely

from geodist.io.vectors import WGS84, project
from geodist.supply_curve.settings import Costing

COLUMNS = ["grid_feature", "grid_kind", "grid_distance_km", "spur_usd_mw", "tie_in_usd_mw"]


def connect(sites: np.ndarray, grid: np.ndarray, crs: str, costing: Costing) -> pd.DataFrame:
    """The nearest substation or the nearest line, whichever costs less.

    Geometries are in `crs`; distances are geodesic.
    """
    is_line = shapely.get_dimensions(grid) == 1
    kinds = {"substation": (~is_line, costing.substation_tie_in_usd_mw), "line": (is_line, costing.line_tie_in_usd_mw)}
    options = []
    for kind, (these, tie_in_usd_mw) in kinds.items():
        if these.any():
            nearest = np.flatnonzero(these)[shapely.STRtree(grid[these]).nearest(sites)]
            ends = shapely.get_coordinates(shapely.shortest_line(sites, grid[nearest]))
            longitude, latitude = project(crs, WGS84, *ends.T)
            metres = pyproj.Geod(ellps="WGS84").inv(longitude[::2], latitude[::2], longitude[1::2], latitude[1::2])[2]
            found = (nearest, kind, metres / 1000, metres / 1000 * costing.line_usd_mw_km, float(tie_in_usd_mw))
            options.append(pd.DataFrame(dict(zip(COLUMNS, found, strict=True))))
    if not options:
        return pd.DataFrame(np.nan, range(len(sites)), COLUMNS)
    first, last = (option["spur_usd_mw"] + option["tie_in_usd_mw"] for option in (options[0], options[-1]))
    return options[0].where(first <= last, options[-1], axis=0)
