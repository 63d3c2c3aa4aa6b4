"""The outlines of a run's counties, states and countries."""

from collections.abc import Iterable

import pandas as pd
import shapely

from geodist.places import borders
from geodist.places.grid import polygons_of
from geodist.places.names import country_code, region_name
from geodist.places.states import STATE_BY_FIPS
from geodist.results.run import Run


def us_counties() -> pd.DataFrame:
    """`name`, `state` and `geometry`, by FIPS code."""
    found = borders.outlines("county")
    return found.assign(state=found.index.str[:2].map(STATE_BY_FIPS))


def countries() -> pd.DataFrame:
    """`name` and `geometry`, by what a column of states holds for each."""
    found = borders.outlines("country").rename(index=country_code)
    return found.assign(name=found.index, geometry=found["geometry"].map(polygons_of))


def other_counties(run: Run) -> list[pd.DataFrame]:
    """Those outside the US, as the stages that know of them draw them."""
    return [outlines(run) for stage in run.stages if (outlines := run.outputs_of(stage).function("outlines"))]


def county_outlines(run: Run, codes: Iterable[str]) -> pd.DataFrame:
    """As `us_counties`, wherever they are."""
    known, wanted = us_counties(), set(codes)
    if wanted - set(known.index):
        known = pd.concat([known, *other_counties(run)])
    return known[known.index.isin(wanted)]


def state_outlines(run: Run, codes: Iterable[str]) -> pd.DataFrame:
    """`name` and `geometry`, by code. A region that is no US state or country is drawn around any counties."""
    found = pd.concat([borders.outlines("state"), countries()]).reindex(sorted(set(codes)))
    found["geometry"] = found["geometry"].where(found["name"].notna(), None)
    unknown = found.index[found["name"].isna()]
    for counties in other_counties(run) if len(unknown) else ():
        for state, own in counties[counties["state"].isin(unknown)].groupby("state")["geometry"]:
            found.at[state, "geometry"] = shapely.convex_hull(shapely.geometrycollections(own.to_numpy()))
    return found.assign(name=found.index.map(region_name))
