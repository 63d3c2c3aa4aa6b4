"""Each reservoir's status, existing plants, land and way to the grid."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from geodist.checks.errors import InputError, some, suggest
from geodist.costs import connection
from geodist.data.inputs import Inputs
from geodist.io.source import FeatureSource, Source
from geodist.physics.constants import HOURS_PER_YEAR
from geodist.projects import tables
from geodist.projects.model import Surroundings
from geodist.projects.settings import ProjectsSettings
from geodist.reserves.model import Model
from geodist.reserves.portfolio import base_power_mwe

if TYPE_CHECKING:
    from geodist.io.vectors import Features

PAST_CAPACITY_FACTOR = 0.9
"""Assumed: the share of its net rating that a plant has given since it started."""
_PIXEL_M = 100
_SAME_FIELD_KM = 1.0
_HIGHEST_KV = 1500


class Found(NamedTuple):
    around: dict[str, Surroundings]
    """By reservoir."""
    plants: pd.DataFrame
    warnings: list[str]


def read_surroundings(models: Sequence[Model], settings: ProjectsSettings, inputs: Inputs) -> Found:
    places = {model.name: (model.reservoir.longitude, model.reservoir.latitude) for model in models}
    sites = pd.DataFrame.from_dict(places, "index", float, ["longitude", "latitude"]).dropna()
    plants = _read_plants(settings, inputs)
    warnings: list[str] = []
    known = [_read_statuses(settings.statuses, list(places), inputs)] if settings.statuses else []
    if settings.grid or settings.plants or settings.exclusions:
        if unplaced := [name for name in places if name not in sites.index]:
            warnings.append(
                f"`grid`, `plants` and `exclusions` do nothing for reservoirs with no coordinates: {some(unplaced)}"
            )
        if len(sites):
            sites["size_mw"] = pd.Series({model.name: base_power_mwe(model) for model in models})
            plants, taken = _taken_by_plants(plants, sites, settings, warnings)
            known.append(taken)
            if settings.grid:
                known.append(_connections(sites, sites["size_mw"] - taken["built_mw"], settings, inputs, warnings))
            if settings.exclusions:
                known.append(_available_shares(sites, settings, inputs))
    around = dict.fromkeys(places, Surroundings())
    for table in known:
        for name, row in zip(table.index, table.to_dict("records"), strict=True):
            around[name] = around[name]._replace(**{str(key): value for key, value in row.items() if pd.notna(value)})
    return Found(around, plants, warnings)


def _read_statuses(source: Source, names: Sequence[str], inputs: Inputs) -> pd.DataFrame:
    """A bundled table may list more reservoirs than a study has. In a user's own, that is a misspelling."""
    table = inputs.table(source, tables.STATUSES)[tables.STATUSES.names].set_index("name")
    if table.isna().all(axis=None):
        raise InputError(f"{source}: gives nothing; expected one of the columns {some(table.columns)}")
    unknown = [name for name in table.index if name not in names]
    if unknown and not source.is_dataset:
        raise InputError(
            *(f"{source}: '{name}' is not one of the reservoirs; {suggest(name, names)}" for name in unknown)
        )
    return table.drop(index=unknown)


def _read_plants(settings: ProjectsSettings, inputs: Inputs) -> pd.DataFrame:
    if settings.plants is None:
        return pd.DataFrame({column.name: pd.Series(dtype=column.kind) for column in tables.OPERATING.columns})
    plants = inputs.table(settings.plants, tables.EXISTING_PLANTS)
    years = (settings.produced_until_year - plants["start_year"]).clip(lower=0).fillna(0)
    produced_mwh = plants["capacity_mw"] * PAST_CAPACITY_FACTOR * HOURS_PER_YEAR * years
    return plants.assign(produced_mwh=produced_mwh, reservoir=pd.Series(dtype=str))


def _taken_by_plants(
    plants: pd.DataFrame, sites: pd.DataFrame, settings: ProjectsSettings, warnings: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The plants with their reservoirs, and what they take from each reservoir."""
    shares = _shares(plants, sites, sites["size_mw"].to_numpy(), settings.farthest_plant_km)
    is_near = shares.any(axis=1)
    if len(far := plants[~is_near]):
        warnings.append(
            f"{len(far)} plants ({far['capacity_mw'].sum():,.0f} MW) are over {settings.farthest_plant_km:g} km "
            "from every reservoir, so their output is deducted from none"
        )
    taken = {
        "built_mw": (plants["capacity_mw"].to_numpy()[:, None] * shares).sum(axis=0),
        "produced_mwh": (plants["produced_mwh"].to_numpy()[:, None] * shares).sum(axis=0),
    }
    reservoir = pd.Series(sites.index[shares.argmax(axis=1)], plants.index).where(is_near)
    return plants.assign(reservoir=reservoir), pd.DataFrame(taken, sites.index)


def _connections(
    sites: pd.DataFrame, left_mw: pd.Series, settings: ProjectsSettings, inputs: Inputs, warnings: list[str]
) -> pd.DataFrame:
    size_mw = left_mw.clip(upper=settings.largest_project_mw).to_numpy()
    distance_km, to_line = _ways_to_grid(sites, size_mw, settings.grid, inputs)
    near = distance_km <= settings.farthest_grid_km
    if not near.all():
        fate = "those with no plant are left out" if settings.needs_grid else "take grid_distance_km"
        warnings.append(
            f"{(~near).sum()} reservoirs are over {settings.farthest_grid_km:g} km from `grid`, and {fate}: "
            f"{some(sites.index[~near], 2)}"
        )
    found = {
        "grid_distance_km": np.where(near, distance_km, np.nan),
        "to_line": to_line & near,
        "lacks_grid": ~near & settings.needs_grid,
    }
    return pd.DataFrame(found, sites.index)


def _available_shares(sites: pd.DataFrame, settings: ProjectsSettings, inputs: Inputs) -> pd.DataFrame:
    import shapely

    from geodist.mapping import land
    from geodist.places.grid import Grid, Window

    crs, points = _projected(sites)
    grid = Grid.covering(shapely.multipoints(points).buffer(_PIXEL_M), crs, _PIXEL_M)
    exclusions = [land.read_exclusion(source, grid, inputs) for source in settings.exclusions]
    rows, columns = grid.pixel_of(shapely.get_x(points), shapely.get_y(points))
    pixels = (
        Window(row, row + 1, column, column + 1) for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
    )
    shares = [land.availability(exclusions, grid, pixel).item() for pixel in pixels]
    return pd.DataFrame({"available_share": shares}, sites.index)


def _shares(plants: pd.DataFrame, sites: pd.DataFrame, size_mwe: np.ndarray, farthest_km: float) -> np.ndarray:
    """By plant and reservoir. Reservoirs that are about as near, such as two layers of a field, share by their size."""
    import pyproj

    ends = (*plants[["longitude", "latitude"]].to_numpy().T[..., None], sites["longitude"], sites["latitude"])
    east, north, site_east, site_north = map(np.array, np.broadcast_arrays(*ends))
    km = pyproj.Geod(ellps="WGS84").inv(east, north, site_east, site_north)[2] / 1000
    weights = (km <= np.minimum(km.min(axis=1, keepdims=True) + _SAME_FIELD_KM, farthest_km)) * (size_mwe + 1e-9)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)


class Network(NamedTuple):
    """Substations and lines, with the attribute `voltage_kv`."""

    features: "Features"

    @property
    def crs(self) -> str:
        return self.features.crs

    @property
    def parts(self) -> tuple[np.ndarray, str, np.ndarray]:
        return self.features.geometries, self.crs, self.features.attributes["voltage_kv"].to_numpy()


def read_network(sources: Sequence[FeatureSource], crs: str, inputs: Inputs) -> Network:
    from geodist.io.vectors import Features

    geometries, voltages = [np.empty(0, object)], [np.empty(0)]
    for source in sources:
        features = inputs.features(source, every_layer=True).to_crs(crs)
        given = features.first_attribute("voltage_kv", "voltage", "kv")
        geometries.append(features.geometries)
        voltages.append(np.full(len(features), np.nan) if given is None else pd.to_numeric(given, errors="coerce"))
    kv = np.concatenate(voltages)
    kv = np.where(kv > _HIGHEST_KV, kv / 1000, kv)  # as OpenStreetMap gives them, in volts
    return Network(Features(np.concatenate(geometries), pd.DataFrame({"voltage_kv": kv}), crs))


def _ways_to_grid(
    sites: pd.DataFrame, size_mw: np.ndarray, sources: Sequence[FeatureSource], inputs: Inputs
) -> tuple[np.ndarray, ...]:
    crs, points = _projected(sites)
    return connection.cheapest_way(points, *read_network(sources, crs, inputs).parts, size_mw)[1:]


def _projected(sites: pd.DataFrame) -> tuple[str, np.ndarray]:
    """About the middle of the reservoirs, since a few far ones would distort distances for all the rest."""
    import shapely

    from geodist.io.crs import WGS84, project
    from geodist.places.grid import equal_area_crs

    places = sites[["longitude", "latitude"]]
    crs = equal_area_crs(*places.quantile(0.25), *places.quantile(0.75))
    return crs, shapely.points(*project(WGS84, crs, sites["longitude"], sites["latitude"]))
