"""Read and check the stage's inputs: the grid, the layers, the labels and any stored models."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist.capacity_map import labels, tables
from geodist.capacity_map.settings import CapacityMapSettings, WellTable
from geodist.checks.errors import InputError, suggest
from geodist.data.inputs import Inputs
from geodist.io import files, quantities, text, warp
from geodist.io.schema import PLANTS, Column, Table
from geodist.io.source import Source
from geodist.mapping.novelty import TrainingSpace
from geodist.mapping.predictor import Predictor
from geodist.mapping.reading import located, read_raster
from geodist.places.grid import Grid

SPACE_FILE = "training_space.json"
RESERVED_NAMES = (f"{tables.BASELINE}_mw", *tables.LABELS.names)


@dataclass(frozen=True)
class Labels:
    table: pd.DataFrame
    position_m: np.ndarray
    in_domain: np.ndarray
    facts: dict[str, Any]


def read_labels(settings: CapacityMapSettings, grid: Grid, area: shapely.Geometry, inputs: Inputs) -> Labels:
    assert settings.plants and settings.wells
    plants = located(inputs.table(settings.plants, PLANTS), grid, area)
    if outside := int((~plants["inside"]).sum()):
        with settings.plants.reading(inputs.notes_on(settings.plants)) as notes:
            notes.append(f"{outside} of its {len(plants)} plants lie outside the study area, and are left out")
    plants = plants[plants["inside"]]
    wells = located(inputs.table(settings.wells, tables.WELLS), grid, area)
    # An upflow just outside the area still rules out a well inside it.
    wells = wells[shapely.contains_xy(area.buffer(1000 * settings.negatives.clearance_km), wells["x"], wells["y"])]
    if settings.regional_heat_flow is not None:
        regional = warp.sample(
            read_raster(settings.regional_heat_flow, grid, inputs, quantities.HEAT_FLOW),
            grid.crs,
            wells["x"],
            wells["y"],
        )
        wells["residual_mw_m2"] = wells["residual_mw_m2"].fillna(wells["heat_flow_mw_m2"] - regional)
    without_residual = int((wells["inside"] & wells["residual_mw_m2"].isna()).sum())
    wells = wells.dropna(subset="residual_mw_m2")
    if not wells["inside"].any():
        raise InputError(
            f"{settings.wells}: no well in the study area has a residual; give residual_mw_m2, or heat_flow_mw_m2 with "
            "`regional_heat_flow`, and check the signs of longitude and latitude"
        )
    bounds = labels.residual_bounds(wells.loc[wells["inside"], "residual_mw_m2"].to_numpy(), settings.negatives)
    quiet = labels.negative_wells(
        wells[["x", "y"]].to_numpy(), wells["residual_mw_m2"].to_numpy(), bounds, settings.negatives.clearance_km
    )
    negatives = wells[quiet & wells["inside"]].drop_duplicates(["longitude", "latitude"]).assign(capacity_mw=0.0)

    training = settings.training
    for kind, found, source in (("plants", plants, settings.plants), ("negatives", negatives, settings.wells)):
        if len(found) < training.folds:
            raise InputError(
                f"{source} gives {len(found)} {kind} in the study area; {training.folds} folds need that many"
            )
    table = pd.concat([plants, negatives], ignore_index=True)
    position_m, is_plant = table[["x", "y"]].to_numpy(), (table["capacity_mw"] > 0).to_numpy()
    table["block"] = labels.spatial_blocks(position_m, is_plant, training.block_km, training.field_km)
    if min(table["block"][is_plant].nunique(), table["block"][~is_plant].nunique()) < 2:
        raise InputError(
            f"training.block_km: all plants or all negatives lie in one {training.block_km:g} km block; make it smaller"
        )
    in_domain = _domains(settings, position_m, grid, inputs)
    table["trains_quantiles"] = labels.training_sites(position_m, is_plant, in_domain, training.quantile_negatives)
    facts = {
        "plants": len(plants),
        "plant_capacity_mw": float(plants["capacity_mw"].sum()),
        "negatives": len(negatives),
        "wells": int(wells["inside"].sum()),
        "wells_without_residual": without_residual,
        **bounds._asdict(),
    }
    return Labels(table[tables.LABELS.names], position_m, in_domain, facts)


def _domains(settings: CapacityMapSettings, position_m: np.ndarray, grid: Grid, inputs: Inputs) -> np.ndarray:
    x, y = position_m.T
    if settings.domains is None:
        centre = grid.box(grid.whole).centroid
        return (2 * (x > centre.x) + (y > centre.y))[:, None] == np.arange(4)
    domains = inputs.features(settings.domains, polygons=True).to_crs(grid.crs)
    inside = shapely.intersects_xy(domains.geometries, x[:, None], y[:, None])
    if not inside.any():
        raise InputError(f"domains: {settings.domains} holds none of the sites; is its `crs` right?")
    names = domains.first_attribute("domain", "name")
    return inside if names is None else pd.DataFrame(inside.T).groupby(names, dropna=False).any().to_numpy().T


def read_models(source: Source, layers: list[str]) -> dict[str, bytes]:
    """The files of a `models` folder, once they are known to be sound and to find their layers."""
    with source.reading():
        source.takes_only("a folder of models")
    stored = {
        name: files.read_bytes(f"{source.path}/{name}")
        for name in (*(f"{model}.json" for model in tables.MODELS), SPACE_FILE)
    }
    for name, content in stored.items():
        try:
            needed = (
                TrainingSpace(**json.loads(content)).layers
                if name == SPACE_FILE
                else Predictor.from_json(content).layers
            )
        except (InputError, TypeError, ValueError) as error:
            raise InputError(f"{source}/{name}: {error}") from None
        if lacking := [layer for layer in needed if layer not in layers]:
            raise InputError(
                *(f"the stored models need the layer '{layer}'; {suggest(layer, layers)}" for layer in lacking)
            )
    return stored


class Wells(NamedTuple):
    """A row for each well."""

    features: np.ndarray
    is_high: np.ndarray
    """Whether its heat-flow residual is."""
    regional: np.ndarray
    """The features that vary only over long distances."""


def read_well_table(source: WellTable, inputs: Inputs) -> Wells:
    target = Column(text.to_name(source.target), "the heat-flow residual")
    regional = [text.to_name(name) for name in source.regional]
    names = [name for name in inputs.table(source, Table("", (target,), open_ended=True)) if name != target.name]
    if unknown := [name for name in regional if name not in names]:
        raise InputError(f"well_table.regional: there is no column '{unknown[0]}'; {suggest(unknown[0], names)}")
    table = inputs.table(source, Table("", (target, *(Column(name, "a layer", optional=True) for name in names))))
    is_high = (table[target.name] > source.above).to_numpy()
    if not names or min(is_high.sum(), (~is_high).sum()) < 10:
        raise InputError(f"{source}: expected columns of features, and ten wells on each side of {source.above:g}")
    return Wells(table[names].to_numpy(np.float32), is_high, table[regional or names].to_numpy())
