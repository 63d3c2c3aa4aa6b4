"""Outlines for the counties that are not those of the US."""

import numpy as np
import pandas as pd
import shapely

from geodist.agents.stored import modelled_tracts
from geodist.physics.constants import KM_PER_DEGREE
from geodist.places import borders
from geodist.results.run import Run


def outlines(run: Run) -> pd.DataFrame:
    """Each is drawn around its tracts."""
    tracts = modelled_tracts(run).assign(code=lambda rows: rows.index.str[:5])
    tracts = tracts[~tracts["code"].isin(borders.outlines("county").index)]
    radius_degrees = np.sqrt(tracts["land_km2"] / np.pi) / KM_PER_DEGREE
    discs = shapely.buffer(shapely.points(tracts["longitude"], tracts["latitude"]), radius_degrees, quad_segs=2)
    by_county = tracts.assign(name=tracts.get("county_name", tracts["code"]), disc=discs).groupby("code")
    hulls = [shapely.convex_hull(shapely.geometrycollections(own.to_numpy())) for _, own in by_county["disc"]]
    return by_county[["name", "state"]].first().assign(geometry=hulls)
