"""Read and check the known fields, the background and the evidence."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError, some, suggest
from geodist.data.inputs import Inputs
from geodist.hidden_systems import skill, tables, totals
from geodist.hidden_systems.settings import Direction, HiddenSystemsSettings
from geodist.io import warp
from geodist.io.text import counted
from geodist.mapping.folds import linked
from geodist.mapping.land import features_near
from geodist.mapping.layers import Density, Distance, Layer, OfSurface, Resampled
from geodist.mapping.reading import area_features, declared_layers, located
from geodist.places.grid import Grid
from geodist.places.names import WHOLE_AREA

FEWEST_FIELDS = 5
MOST_SYSTEMS = 10**12
_MOST_POINTS_TRIED = 5_000_000
HOT_C = 200
_NAMED_FOR_A_SPRING = r"(?i)\b(?:HS|springs?|sps|spa)\b"


class Known(NamedTuple):
    fields: pd.DataFrame
    """With x and y."""
    members_m: np.ndarray
    """Every row of their tables, those just outside the area too."""


def read_fields(settings: HiddenSystemsSettings, grid: Grid, area: shapely.Geometry, inputs: Inputs) -> Known:
    listed = [inputs.table(source, tables.KNOWN).assign(source=n) for n, source in enumerate(settings.fields)]
    every = located(pd.concat(listed, ignore_index=True), grid, area)
    for number, outside in (~every["inside"]).groupby(every["source"]).sum().loc[lambda count: count > 0].items():
        with settings.fields[number].reading(inputs.notes_on(settings.fields[number])) as notes:
            notes.append(f"{outside} of its {len(listed[number])} rows lie outside the study area, and are left out")
    rows = every[every["inside"]].sort_values("capacity_mw", ascending=False, kind="stable")
    rows["field"] = linked(rows[["x", "y"]].to_numpy(), settings.field_km) if len(rows) else 0
    if (count := rows["field"].nunique()) < FEWEST_FIELDS:
        raise InputError(
            f"fields: {len(rows)} of the {len(every)} rows lie in the study area, and make {count} fields; it takes "
            f"{FEWEST_FIELDS}. Widen the area, or check the signs of longitude and latitude"
        )
    fields = rows.drop_duplicates("field").set_index("field").drop(columns=["source", "inside"])
    fields["capacity_mw"] = rows.groupby(["field", "source"])["capacity_mw"].sum(min_count=1).groupby("field").max()
    fields["temperature_c"] = rows.groupby("field")["temperature_c"].first()
    fields["blind"] = False
    if settings.springs:
        springs = shapely.STRtree(features_near(settings.springs, grid, inputs, every_layer=True).geometries)
        near = springs.query(shapely.points(rows[["x", "y"]].to_numpy()), "dwithin", 1000 * settings.spring_km)[0]
        # A list of springs has gaps, and places some of them badly.
        named = rows["name"].str.contains(_NAMED_FOR_A_SPRING, na=False)
        fields["blind"] = ~fields.index.isin([*rows["field"].iloc[near], *rows["field"][named]])
    nearby = shapely.dwithin(
        grid.box(grid.whole), shapely.points(every[["x", "y"]].to_numpy()), 1000 * settings.field_km
    )
    return Known(_with_sizes(fields.reset_index(drop=True), settings), every.loc[nearby, ["x", "y"]].to_numpy())


def _with_sizes(fields: pd.DataFrame, settings: HiddenSystemsSettings) -> pd.DataFrame:
    if fields["capacity_mw"].isna().all():
        if settings.size_mw is None:
            raise InputError("fields: none has capacity_mw; give that column, or `size_mw`")
        fields["capacity_mw"] = settings.size_mw
    elif settings.size_mw is not None:
        raise InputError("size_mw does nothing, since the fields give capacity_mw")
    lends = fields["capacity_mw"] <= (settings.largest_mw or np.inf)
    if not lends.any():
        raise InputError(f"largest_mw: every field is larger than {settings.largest_mw:g} MW")
    if fields["temperature_c"][lends].isna().all():
        fields.loc[lends, "temperature_c"] = settings.temperature_c
    lends = ~_is_incomplete(fields) & ~_is_too_large(fields, settings)
    if not lends.any():
        raise InputError(f"largest_hot_mw: every field is hot, and larger than {settings.largest_hot_mw:g} MW")
    return fields.assign(lends_size=lends)


def _is_incomplete(fields: pd.DataFrame) -> pd.Series:
    return fields[["capacity_mw", "temperature_c"]].isna().any(axis=1)


def _is_too_large(fields: pd.DataFrame, settings: HiddenSystemsSettings) -> pd.Series:
    is_hot_giant = (fields["temperature_c"] >= HOT_C) & (fields["capacity_mw"] > (settings.largest_hot_mw or np.inf))
    return is_hot_giant | (fields["capacity_mw"] > (settings.largest_mw or np.inf))


def dropped_from_sizes(fields: pd.DataFrame, settings: HiddenSystemsSettings) -> Iterator[str]:
    """A warning of the fields that no undiscovered system is taken to be like, for each reason."""
    places = [f"the field at {row.longitude:.2f}, {row.latitude:.2f}" for row in fields.itertuples()]
    names = fields["name"].fillna(pd.Series(places, fields.index))
    too_large = _is_too_large(fields, settings)
    reasons = {
        "too large to have been missed": too_large,
        "with no capacity_mw or no temperature_c": _is_incomplete(fields) & ~too_large,
    }
    for reason, dropped in reasons.items():
        if dropped.any():
            count = counted(dropped.sum(), "field")
            yield f"the sample of sizes leaves out {count} {reason}: {some(names[dropped], 2)}"


def require_few_systems(fields: pd.DataFrame, settings: HiddenSystemsSettings) -> None:
    mean_mw = totals.sizes_mw(fields).mean()
    if settings.total_mw and settings.total_mw.high / MOST_SYSTEMS > mean_mw:
        raise InputError(
            f"total_mw: found {settings.total_mw.high:g}; the limit is {MOST_SYSTEMS * mean_mw:.3g}, which is "
            f"{MOST_SYSTEMS:,} systems of the fields' mean size, {mean_mw:.3g} MW"
        )


def background_m(area: shapely.Geometry, count: int) -> np.ndarray:
    """Points spread evenly over the area. They depend on it alone, and a smaller sample is the start of a larger."""
    corners = np.reshape(area.bounds, (2, 2))
    tried = min(int(1.3 * count * area.envelope.area / area.area) + 100, _MOST_POINTS_TRIED)
    points = corners[0] + skill.spread_evenly(tried) * (corners[1] - corners[0])
    return points[shapely.contains_xy(area, *points.T)][:count]


def evidence_of(settings: HiddenSystemsSettings, layers: Mapping[str, Layer]) -> dict[str, Direction]:
    """A layer that is split `by` class passes its direction on to each."""
    declared, evidence, problems = declared_layers(settings), dict[str, Direction](), []
    for name, direction in settings.evidence.items():
        is_split = getattr(declared.get(name), "by", None) and name not in layers
        own = [each for each in layers if each not in declared and each.startswith(f"{name}_")] if is_split else [name]
        if own[0] not in layers:
            problems.append(f"evidence: '{name}' is not a layer; {suggest(name, layers)}")
        evidence |= dict.fromkeys(own, direction)
    used = {*evidence, *(layer.of for layer in layers.values() if isinstance(layer, OfSurface))}
    if not problems and (unused := [name for name in layers if name not in used]):
        problems.append(f"evidence: say whether `high` or `low` values of {some(unused)} favour a system, or `either`")
    if (baseline := settings.scoring.baseline) and baseline not in evidence:
        problems.append(f"scoring.baseline: '{baseline}' is not in `evidence`; {suggest(baseline, evidence)}")
    if problems:
        raise InputError(*problems)
    return evidence


def kind_of(layer: Layer) -> str:
    if isinstance(layer, Distance):
        return "distance" if layer.has_features else "absent"
    return "density" if isinstance(layer, Density) else "plain"


def gaps(layers: Mapping[str, Layer], grid: Grid, points_m: np.ndarray) -> Iterator[str]:
    for name, layer in layers.items():
        if (
            isinstance(layer, Resampled)
            and (share := np.isnan(warp.sample(layer.raster, grid.crs, *points_m.T)).mean()) > 0.005
        ):
            yield f"{share:.0%} of the area lies outside the layer {name}, so the layer's mean is used there"


def scored_areas(
    settings: HiddenSystemsSettings, known: Known, position_m: np.ndarray, grid: Grid, inputs: Inputs
) -> dict[str, np.ndarray]:
    """For each area that is scored, a mask of its sites."""
    areas, count = {WHOLE_AREA: np.ones(len(position_m), bool)}, len(known.fields)
    for name, given in settings.scoring.areas.items():
        outline = shapely.union_all(area_features(given, inputs).to_crs(grid.crs).geometries)
        inside = shapely.contains_xy(outline, *position_m.T)
        if name in (WHOLE_AREA, tables.BLIND) or not inside[:count].any():
            raise InputError(
                f"scoring.areas.{name}: " + ("the name is taken" if inside[:count].any() else "holds no field")
            )
        areas[name] = inside
    return areas | {tables.BLIND: np.r_[known.fields["blind"], np.ones(len(position_m) - count, bool)]}
