"""The measurements, the surface's temperature and the other model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError, some
from geodist.data.inputs import Inputs, stored_raster
from geodist.engine.job import Job
from geodist.io import kinds, quantities, warp
from geodist.io.crs import WGS84
from geodist.io.rasters import Raster
from geodist.io.source import Source
from geodist.mapping.reading import located, read_raster
from geodist.places.grid import Grid
from geodist.temperatures import own_wells, tables
from geodist.temperatures.logs import read_log
from geodist.temperatures.settings import TemperaturesSettings, WellFile

_LEAST_MEDIAN_MW_M2 = 10
_LEAST_MEDIAN_C_KM = 5
_MOST_MEDIAN_C_KM = 1000


@dataclass(frozen=True)
class Surfaces:
    """The rasters that are read at each place."""

    surface: float | Raster
    other: dict[int, Raster]
    """By depth."""

    def stored(self, job: Job) -> "Surfaces":
        other = {depth_m: stored_raster(job, f"other{depth_m}", each) for depth_m, each in self.other.items()}
        if isinstance(self.surface, Raster):
            return Surfaces(stored_raster(job, "surface", self.surface), other)
        return Surfaces(self.surface, other)

    def surface_c(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        if not isinstance(self.surface, Raster):
            return np.full(len(longitude), float(self.surface))
        return warp.sample(self.surface, WGS84, longitude, latitude).astype(float)

    def other_c_km(self, longitude: np.ndarray, latitude: np.ndarray, depth_m: np.ndarray) -> np.ndarray:
        """The other model's mean gradient down to `depth_m`, whose last axis is the place; NaN where it has none.

        Below its deepest raster, the mean gradient stays the same.
        """
        if not self.other:
            return np.full(np.broadcast_shapes(depth_m.shape, longitude.shape), np.nan)
        planes = {depth: warp.sample(each, WGS84, longitude, latitude) for depth, each in sorted(self.other.items())}
        top_c = planes.pop(0) if 0 in planes else self.surface_c(longitude, latitude)
        within_m = np.minimum(depth_m, max(planes))
        rise_k = np.zeros(np.broadcast_shapes(depth_m.shape, longitude.shape))
        above_m, above_c = 0, top_c
        for below_m, below_c in planes.items():
            rise_k += np.clip((within_m - above_m) / (below_m - above_m), 0, 1) * (below_c - above_c)
            above_m, above_c = below_m, below_c
        return 1000 * rise_k / within_m


def read_surfaces(settings: TemperaturesSettings, grid: Grid, inputs: Inputs) -> Surfaces:
    given = settings.surface_c
    return Surfaces(
        surface=read_raster(given, grid, inputs, quantities.SURFACE_TEMPERATURE)
        if isinstance(given, Source)
        else given,
        other={
            depth_m: read_raster(each, grid, inputs, quantities.temperature_at(depth_m))
            for depth_m, each in settings.other_model.items()
        },
    )


def read_heat_flow(settings: TemperaturesSettings, inputs: Inputs) -> pd.DataFrame:
    found = []
    for source in settings.heat_flow:
        table = inputs.table(source, tables.HEAT_FLOW)
        if (median := table["heat_flow_mw_m2"].median()) < _LEAST_MEDIAN_MW_M2:
            raise InputError(
                f"{source}: its median heat flow is {median:g}; expected mW/m2, of which land has about 60"
            )
        found.append(table)
    return pd.concat(found, ignore_index=True)


def read_wells(
    settings: TemperaturesSettings, surfaces: Surfaces, grid: Grid, area: shapely.Geometry, inputs: Inputs
) -> pd.DataFrame:
    """The readings of the user's wells, as `tables.READINGS`."""
    found = [tables.READINGS.empty()]
    for source in settings.wells:
        if not source.is_dataset and kinds.is_las(kinds.head(source.path)):
            given = read_log(source, inputs.notes).assign(error_share=own_wells.LOG_ERROR_SHARE)
        else:
            given = _read_table(source, inputs)
        with source.reading(inputs.notes) as notes:
            found.append(_as_readings(given, surfaces, grid, area, notes))
    return pd.concat(found, ignore_index=True)


def _read_table(source: WellFile, inputs: Inputs) -> pd.DataFrame:
    """A corrected temperature comes before a raw one, and either before a gradient."""
    if source.longitude is not None:
        raise InputError(f"{source}: `longitude` and `latitude` are for a LAS log; a table has them as columns")
    table = inputs.table(source, tables.WELLS)
    with source.reading(inputs.notes) as notes:
        is_empty = table[list(tables.WELLS.one_of)].isna().all(axis=1)
        if is_empty.any():
            notes.append(f"left out {is_empty.sum():,} rows that have no temperature or gradient")
        table = table[~is_empty]
        if table.empty:
            raise InputError("has no temperature or gradient")
        is_raw = table["temperature_c"].isna() & table["raw_temperature_c"].notna()
        corrected_c = table["raw_temperature_c"] + own_wells.harrison_correction_c(table["depth_m"])
        if is_raw.any():
            added_c = (corrected_c - table["raw_temperature_c"])[is_raw].mean()
            notes.append(
                f"corrected {is_raw.sum():,} raw temperatures by Harrison's rule, which adds {added_c:.0f} degC"
            )
    return table.assign(
        temperature_c=table["temperature_c"].fillna(corrected_c),
        error_share=np.where(is_raw, own_wells.RAW_ERROR_SHARE, own_wells.READING_ERROR_SHARE),
    )


def _as_readings(
    given: pd.DataFrame, surfaces: Surfaces, grid: Grid, area: shapely.Geometry, notes: list[str]
) -> pd.DataFrame:
    near = located(given, grid, area)
    is_near = shapely.dwithin(shapely.points(near[["x", "y"]].to_numpy()), shapely.box(*area.bounds), 100_000)
    if not is_near.any():
        first = given.iloc[0]
        raise InputError(
            f"no well lies within 100 km of the area. The first is at longitude {first['longitude']:g} and latitude "
            f"{first['latitude']:g}; is one of them missing its sign?"
        )
    surface_c = surfaces.surface_c(given["longitude"].to_numpy(), given["latitude"].to_numpy())
    readings = given.assign(surface_c=surface_c)
    if "gradient_c_km" in given:
        by_gradient_c = surface_c + given["gradient_c_km"] * given["depth_m"] / 1000
        readings["temperature_c"] = given["temperature_c"].fillna(by_gradient_c)
    if (lost := np.isnan(surface_c)).any():
        notes.append(f"left out {lost.sum():,} rows that lie beyond the raster of surface_c")
    readings = readings[~lost]
    deepest = own_wells.deepest_readings(readings)
    median_c_km = deepest["gradient_c_km"].median()
    if not _LEAST_MEDIAN_C_KM <= median_c_km <= _MOST_MEDIAN_C_KM:
        raise InputError(f"its wells' median gradient is {median_c_km:.3g} degC/km; check the units of its columns")
    if len(cold := deepest[deepest["gradient_c_km"] <= 0]):
        names = cold["name"].fillna("a well with no name")
        notes.append(f"left out wells that are no warmer than the surface: {some(names)}")
        place = ["longitude", "latitude"]
        readings = readings[~pd.MultiIndex.from_frame(readings[place]).isin(pd.MultiIndex.from_frame(cold[place]))]
    return readings[tables.READINGS.names].astype({"name": "str"})
