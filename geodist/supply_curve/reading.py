"""Read and check the stage's inputs, in the coordinates of the map or of the points."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError, some
from geodist.data.inputs import Inputs
from geodist.io import quantities
from geodist.io.crs import WGS84
from geodist.io.schema import PLANTS
from geodist.io.source import FeatureSource, Source
from geodist.io.vectors import Features
from geodist.io.warp import sample
from geodist.mapping.land import features_near, read_states
from geodist.places.grid import Grid
from geodist.supply_curve.settings import SupplyCurveSettings

RESOURCE = {"temperature_c": quantities.RESERVOIR_TEMPERATURE, "depth_m": quantities.DEPTH}


@dataclass(frozen=True)
class Surroundings:
    """What a site's cost and labels depend on, beside its own capacity and resource."""

    crs: str
    grid: np.ndarray
    states: Features | None
    interest: shapely.Geometry | None
    plants: pd.DataFrame | None


def read_surroundings(settings: SupplyCurveSettings, extent: Grid, inputs: Inputs) -> Surroundings:
    def near(source: FeatureSource, *, polygons: bool = False) -> Features:
        return features_near(source, extent, inputs, every_layer=True, polygons=polygons)

    areas = settings.interest_areas
    return Surroundings(
        extent.crs,
        np.concatenate([near(source).geometries for source in settings.grid] or [np.empty(0, object)]),
        read_states(settings.states, extent, inputs),
        shapely.union_all(near(areas, polygons=True).geometries) if areas else None,
        inputs.table(settings.plants, PLANTS) if settings.plants else None,
    )


def at_other_depths(settings: SupplyCurveSettings, depths_m: Iterable[float]) -> Iterator[str]:
    """A warning where wells take their temperature from a data set of another depth."""
    given = settings.temperature_c
    found = isinstance(given, Source) and given.is_dataset and re.search(r"_(\d)km$", given.path)
    if found and (others := sorted({depth for depth in depths_m if abs(depth - 1000 * int(found[1])) > 250})):
        yield (
            f"{given} is the temperature at {found[1]} km, and stays so for wells of "
            f"{some(f'{depth:,.0f} m' for depth in others)}. Give the temperature at their depth, or use the stage egs"
        )


def with_resource(points: pd.DataFrame, settings: SupplyCurveSettings, inputs: Inputs) -> pd.DataFrame:
    """The points, with the settings' temperature and depth where they give none."""
    for name, quantity in RESOURCE.items():
        given = getattr(settings, name)
        if isinstance(given, Source):
            given = pd.Series(sample(inputs.raster(given, quantity), WGS84, points["longitude"], points["latitude"]))
        elif given is None and points[name].isna().any():
            raise InputError(f"{settings.points}: some points have no {name}; give it there, or as a setting")
        points = points.assign(**{name: points[name].fillna(np.nan if given is None else given)})
    return points
