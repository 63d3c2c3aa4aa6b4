"""The plants that run today and those that are on their way, each counted once."""

import numpy as np
import pandas as pd

from geodist.checks.errors import InputError, some, suggest
from geodist.data.inputs import Inputs
from geodist.nems import tables
from geodist.nems.settings import Outlook
from geodist.physics.constants import KM_PER_DEGREE
from geodist.places import borders
from geodist.places.names import region_code
from geodist.supply_curve.tables import LABELS

UNDER_CONSTRUCTION = "under construction"
_SAME_GROUND_KM = 50


def read_fleet(outlook: Outlook, inputs: Inputs) -> pd.DataFrame:
    if outlook.fleet is None:
        return tables.FLEET.empty()
    return _with_states(inputs.table(outlook.fleet, tables.FLEET))


def _with_states(rows: pd.DataFrame) -> pd.DataFrame:
    found = pd.Series(borders.codes_at("state", rows["longitude"], rows["latitude"]), rows.index, "str")
    return rows.assign(state=rows["state"].fillna(found))


def read_pipeline(outlook: Outlook, first_year: int, inputs: Inputs) -> pd.DataFrame:
    if outlook.pipeline is None:
        return counted(tables.PIPELINE.empty(), first_year, outlook.building_years)
    rows = inputs.table(outlook.pipeline, tables.PIPELINE)
    with outlook.pipeline.reading():
        return counted(_with_states(rows), first_year, outlook.building_years)


def counted(rows: pd.DataFrame, first_year: int, building_years: int) -> pd.DataFrame:
    """A row for each project and state, with the `new_mw` that it adds and the `first_year` in which it runs.

    A contract adds only what is neither an existing plant nor a project that is listed as `part_of` it. One that names
    several states is shared equally. A project that is not yet under construction takes `building_years` at least, and
    one that is, and has no year, takes one.
    """
    names = rows["name"].tolist()
    if unknown := [name for name in rows["part_of"].dropna() if name not in names]:
        raise InputError(f"part_of: '{unknown[0]}' is not one of its rows; {suggest(unknown[0], names)}")
    if len(looped := rows[rows["part_of"] == rows["name"]]):
        raise InputError(f"part_of: {some(looped['name'])} cannot be a part of itself")
    parts_mw = rows["name"].map(rows.groupby("part_of")["capacity_mw"].sum()).astype(float).fillna(0)
    new_mw = (rows["capacity_mw"] - rows["existing_mw"] - parts_mw).clip(lower=0)
    is_begun = rows["status"] == UNDER_CONSTRUCTION
    soonest = np.where(is_begun, first_year, first_year + building_years)
    year = np.maximum(rows["year"].astype(float).fillna(first_year + 1), soonest).astype(int)
    states = rows["state"].astype("str").str.split(r"\s*[;,/]\s*", regex=True)
    shared = rows.assign(new_mw=new_mw / states.str.len().astype(float).fillna(1), first_year=year, state=states)
    shared = shared.explode("state", ignore_index=True)
    return shared.assign(state=shared["state"].map(region_code, na_action="ignore").astype("str"))


def is_inside(rows: pd.DataFrame, cell_states: pd.Series) -> pd.Series:
    """Whether each plant or project is in a state of the curve. One with no state is, if all the others are."""
    if cell_states.isna().all():
        return pd.Series(True, rows.index)
    is_in_state = rows["state"].isin(cell_states.dropna().unique())
    has_state = rows["state"].notna()
    return is_in_state.where(has_state, is_in_state[has_state].all())


def ground_taken(pipeline: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Rows of `project`, `cell` and `taken_mw`: what each project uses of the curve, so that it is not built again.

    A project takes the nearest cells of its resource within 50 km, or with no coordinates the cheapest in its state.
    """
    left_mw = cells["capacity_mw"].copy()
    parts = [pd.DataFrame({"project": [], "cell": [], "taken_mw": []})]
    for project in pipeline.itertuples():
        own = cells[(cells["resource"] == LABELS["egs"]) == (project.resource == "egs")]
        if np.isnan(project.longitude):
            order = own.loc[own["state"] == project.state, "lcoe_usd_mwh"].sort_values(kind="stable").index
        else:
            east = (own["longitude"] - project.longitude) * np.cos(np.radians(project.latitude))
            distance_km = KM_PER_DEGREE * np.hypot(east, own["latitude"] - project.latitude)
            order = distance_km[distance_km <= _SAME_GROUND_KM].sort_values(kind="stable").index
        taken_mw = (project.new_mw - left_mw[order].cumsum() + left_mw[order]).clip(0, left_mw[order])
        taken_mw = taken_mw[taken_mw > 0]
        left_mw[taken_mw.index] -= taken_mw
        parts.append(pd.DataFrame({"project": project.Index, "cell": taken_mw.index, "taken_mw": taken_mw.to_numpy()}))
    return pd.concat(parts).astype({"project": int, "cell": int})
