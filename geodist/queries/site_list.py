"""A user's list of points and parcels, with its own columns."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError
from geodist.checks.section import parse
from geodist.io import shapes
from geodist.io.crs import WGS84
from geodist.io.source import FeatureSource
from geodist.io.vectors import read_features
from geodist.outputs.footprint import require_few_vertices
from geodist.places.repair import single_parts


class SiteList(NamedTuple):
    source: FeatureSource
    cells: pd.DataFrame
    """As written, by the row's or feature's number in the file."""
    shapes: np.ndarray
    """A point or polygons for each, in degrees."""


def read_sites(given: Any, notes: list[str]) -> SiteList:
    """Every row is a site, so one that has no place is refused and not passed over."""
    source = parse(FeatureSource, given, "each")
    if source.is_dataset:
        raise InputError(f"each: {source} is a data set; write it to a file with `geodist data export`, and give that")
    features = read_features(source, None, notes, every_row=True)
    cells = features.attributes if features.as_written is None else features.as_written
    with source.reading(notes) as own:
        if not len(features):
            raise InputError("has no sites")
        require_few_vertices(shapely.get_num_coordinates(features.geometries).sum())
        found = _points_and_polygons(features.geometries, features.crs, cells, own)
        found = shapes.reprojected(found, features.crs, WGS84, longest_edge_degrees=0.05)
        if (is_lost := shapely.is_missing(found) | shapely.is_empty(found)).any():
            raise InputError(f"{shapes.named(cells, is_lost)}: it lies nowhere on the globe; is the `crs` right?")
    return SiteList(source, cells, found)


def _points_and_polygons(given: np.ndarray, crs: str, cells: pd.DataFrame, notes: list[str]) -> np.ndarray:
    found = np.full(len(given), None, object)
    is_point = shapely.get_num_coordinates(given) == 1
    found[is_point] = [single_parts(shape)[0] for shape in given[is_point]]
    if not is_point.all():
        try:
            found[~is_point] = shapes.as_polygons(given[~is_point], crs, cells[~is_point], notes)
        except InputError as error:
            raise InputError(f"{shapes.named(cells, ~is_point)}: {error}") from None
    if (is_other := shapely.is_missing(found)).any():
        raise InputError(
            f"{shapes.named(cells, is_other)}: found an open line or several points; expected one point, or polygons"
        )
    return found
