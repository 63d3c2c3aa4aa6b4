"""Read and check the resource, the tracts' shapes and the load profiles."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely

from geodist.agents import tables as agent_tables
from geodist.agents.places import read_tracts, renumbering
from geodist.agents.settings import AgentsSettings
from geodist.checks.errors import InputError, some
from geodist.data.inputs import Inputs
from geodist.district_heat import overlay, resource, tables
from geodist.district_heat.assembly import profile_name
from geodist.district_heat.load import HOURS
from geodist.district_heat.settings import DistrictHeatSettings
from geodist.io.headers import unread_in_words
from geodist.io.schema import TRACT, Column, Table
from geodist.io.source import FeatureSource
from geodist.io.vectors import Features
from geodist.places.grid import equal_area_crs


def read_geography(
    settings: DistrictHeatSettings, general: AgentsSettings, inputs: Inputs
) -> tuple[resource.Geography, list[str]]:
    """With warnings."""
    tracts = read_tracts(general, inputs)
    west, south, east, north = (function(tracts[axis]) for function in (min, max) for axis in ("longitude", "latitude"))
    crs = equal_area_crs(west, south - 0.5, east, north + 0.5)
    reservoirs = egs = shapes = None
    warnings = []
    if settings.reservoirs:
        every = _areas(settings.reservoirs, tables.RESERVOIRS, crs, overlay.discs, inputs)
        reservoirs = every.where(resource.usable_reservoirs(every.attributes))
        if left_out := len(every) - len(reservoirs):
            warnings.append(
                f"{left_out} of {len(every)} reservoirs are outside 30 to 150 C or below 3 km, and are left out"
            )
    if isinstance(settings.egs, FeatureSource):
        egs = _areas(settings.egs, tables.EGS, crs, overlay.squares, inputs)
        if egs.attributes.filter(like="temperature_").isna().all(axis=None):
            raise InputError(f"{settings.egs}: has no temperature; expected temperature_500_c to temperature_3000_c")
    if settings.tract_shapes:
        shapes = inputs.features(settings.tract_shapes, Table("", (TRACT,), key=("tract",)), polygons=True)
        shapes = shapes.to_crs(crs)
        named = shapes.attributes[["tract"]].replace({"tract": renumbering(general, inputs)})
        shapes = Features(shapes.geometries, named, crs)
        if lacking := int((~tracts["tract"].isin(shapes.attributes["tract"])).sum()):
            warnings.append(
                f"{lacking} of {len(tracts)} tracts have no polygon in {settings.tract_shapes}, and are taken as discs"
            )
    return resource.Geography(crs, reservoirs, egs, shapes), warnings


def _areas(
    source: FeatureSource, schema: Table, crs: str, around: Callable[..., np.ndarray], inputs: Inputs
) -> Features:
    features = inputs.features(source, schema).to_crs(crs)
    unread = [name for name in features.attributes if name not in (*schema.names, "longitude", "latitude")]
    with source.reading(inputs.notes_on(source)) as notes:
        notes += unread_in_words(
            unread, [each for each in schema.columns if features.attributes[each.name].isna().all()]
        )
    attributes, geometries = features.attributes[schema.names], features.geometries.copy()
    is_point = shapely.get_dimensions(geometries) < 2
    if attributes["area_km2"][is_point].isna().any():
        raise InputError(f"{source}: every feature that is not a polygon needs area_km2")
    geometries[is_point] = around(shapely.centroid(geometries[is_point]), attributes["area_km2"].to_numpy()[is_point])
    return Features(geometries, attributes, crs)


def read_profiles(
    settings: DistrictHeatSettings, general: AgentsSettings, inputs: Inputs, warnings: list[str] | None = None
) -> dict[str, np.ndarray]:
    """The hourly shares of every profile that a building may need. One that is all 0 becomes level, with a warning."""
    zones = inputs.table(general.counties, agent_tables.COUNTIES)["climate_zone"].unique()
    stock = [
        inputs.table(source, schema)
        for source, schema in ((general.stock, agent_tables.STOCK), (general.blocks, agent_tables.BLOCKS))
        if source
    ]
    kinds = pd.concat(stock)[["sector", "building_type"]].drop_duplicates().to_numpy()
    names = sorted(
        {
            profile_name(settings, zone, sector, name, use)
            for zone in zones
            for sector, name in kinds
            for use in tables.HEATING_USES
        }
    )
    columns = (
        *tables.LOAD_PROFILES.columns,
        *(Column(name, "a load profile; see `profile_of`", minimum=0) for name in names),
    )
    hourly = inputs.table(settings.load_profiles, Table("", columns, key=("hour",))).sort_values("hour")
    if len(hourly) != HOURS:
        raise InputError(
            f"{settings.load_profiles}: lacks the hour {some(np.setdiff1d(np.arange(HOURS), hourly['hour']))}"
        )
    if (empty := [name for name in names if not hourly[name].any()]) and warnings is not None:
        warnings.append(
            f"{settings.load_profiles}: every hour is 0 in {some(empty)}. Such a profile is taken as level, which "
            "understates the peak of any building that does use that heat"
        )
    shapes = {name: hourly[name].to_numpy() + (not hourly[name].any()) for name in names}
    return {name: (shape / shape.sum()).astype(np.float32) for name, shape in shapes.items()}
