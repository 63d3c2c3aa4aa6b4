"""The interactive map's data: outlines, and each layer's values. map.js draws them with BokehJS."""

import base64
import gzip
import importlib.util
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodist.outputs import areas
from geodist.outputs.layers import Layer
from geodist.outputs.maps import border_lines, bounds_around
from geodist.places import borders
from geodist.places.longitudes import Bounds, crosses, moved_into
from geodist.report.sections import outputs_of
from geodist.results.run import Run

_CLASSES = 7
_AROUND_SITES_DEGREES = 2.5
_MOST_POINTS = 20_000


def bokeh_scripts() -> list[str]:
    """As the package ships them. Importing it would take most of a second."""
    found = importlib.util.find_spec("bokeh")
    assert found and found.origin
    folder = Path(found.origin).parent / "server/static/js"
    return [(folder / f"{name}.min.js").read_text(encoding="utf-8") for name in ("bokeh", "bokeh-api")]


def atlas_of(run: Run) -> str:
    """As JSON, compressed and in base 64, so that no user's text is part of the page. Empty with nothing to map."""
    owned = _layers_of(run)
    layers = [layer for _, layer in owned]
    states = areas.state_outlines(run, (code for layer in layers for code in _codes(layer.states)))
    every = areas.us_counties()
    listed = [
        *every.index[every["state"].isin(states.index)],
        *(code for layer in layers for code in _codes(layer.counties)),
    ]
    counties = areas.county_outlines(run, listed)
    described = [
        each for stage, layer in owned if (each := _described(layer, run.is_synthetic(stage), states, counties))
    ]
    if not described:
        return ""
    west, south, east, north = np.array([each["bounds"] for each in described]).T
    mapped = west.min(), south.min(), east.max(), north.max()
    shown = _with_surroundings(mapped)
    countries = borders.shown_in("country", shown)
    states, counties = (
        each.assign(geometry=moved_into(each["geometry"].to_numpy(object, na_value=None), mapped))
        for each in (states, counties)
    )
    is_by_country = states.index.isin(areas.countries().index)
    atlas = {
        "layers": described,
        "region": "country" if len(states) and is_by_country.all() else "state or region",
        "states": _outlines(states),
        "counties": _outlines(counties)
        | {"state": counties["state"].map(states["name"]).fillna(counties["state"]).tolist()},
        "countries": _outlines(
            countries.assign(geometry=shapely.clip_by_rect(countries["geometry"].to_numpy(), *shown))
        ),
        "borders": [_rounded_degrees(line) for line in border_lines(borders.level_of(mapped), shown)],
    }
    return base64.b64encode(gzip.compress(json.dumps(atlas, separators=(",", ":")).encode(), 4, mtime=0)).decode()


def _with_surroundings(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    margin = max(east - west, north - south, 8)
    middle = (west + east) / 2 if crosses(bounds) else 0
    return (
        max(west - margin, middle - 180),
        max(south - margin, -90),
        min(east + margin, middle + 180),
        min(north + margin, 90),
    )


def _layers_of(run: Run) -> list[tuple[str, Layer]]:
    """Each with its stage. The map opens on the first."""
    stages = sorted(run.stages, key=lambda stage: -outputs_of(run, stage).prominence)
    makers = {stage: outputs_of(run, stage).function("layers") for stage in stages}
    return [(stage, layer) for stage, make in makers.items() if make for layer in make(run)]


def _codes(values: pd.Series) -> pd.Index:
    return values.index.get_level_values(0).unique()


def _rounded_degrees(points: np.ndarray) -> list[list[float]]:
    return np.round(points, 3).T.tolist()


def _outlines(table: pd.DataFrame) -> dict[str, list]:
    shapes = table["geometry"].to_numpy(object, na_value=None)
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings: list[list] = [[] for _ in shapes]
    for number, ring in zip(owner, shapely.get_exterior_ring(parts), strict=True):
        rings[number] += [] if ring is None else [_rounded_degrees(shapely.get_coordinates(ring))]
    label_at = shapely.bounds(shapely.point_on_surface(shapes))[:, :2]
    return {
        "code": list(table.index),
        "name": list(table["name"]),
        "rings": rings,
        "at": _numbers(label_at, 6),
        "size": _numbers(shapely.area(shapes)),
    }


def _numbers(values: Any, figures: int = 3) -> list:
    """To so many figures, with null for NaN."""
    values = np.asarray(values, float)
    values = np.where(np.abs(values) < 1e-7, 0, values)
    with np.errstate(divide="ignore", invalid="ignore"):
        digits = np.nan_to_num(figures - 1 - np.floor(np.log10(np.abs(values))), posinf=0, neginf=0)
    scale = 10.0 ** np.abs(digits)
    rounded = np.where(digits >= 0, np.rint(values * scale) / scale, np.rint(values / scale) * scale)
    plain = rounded.astype(object)
    plain[~np.isfinite(rounded)] = None
    return plain.tolist()


def _described(layer: Layer, synthetic: bool, states: pd.DataFrame, counties: pd.DataFrame) -> dict[str, Any] | None:
    if (bounds := _bounds(layer, states, counties)) is None:
        return None
    years = sorted(layer.states.index.unique("year").tolist()) if layer.states.index.nlevels > 1 else []
    names_unit = layer.unit.lower() in layer.title.lower().split()
    figure = layer.figure or (layer.title if names_unit else f"{layer.title} ({layer.unit})")
    found = {
        "title": f"{layer.title} (synthetic)" if synthetic else layer.title,
        "figure": f"{figure} [synthetic]" if synthetic else figure,
        "unit": layer.unit,
        "about": layer.about,
        "isCost": "$" in layer.unit,
        "bounds": list(map(float, bounds)),
        "years": years,
        "breaks": {},
    }
    for level, values, outlines in (("states", layer.states, states), ("counties", layer.counties, counties)):
        by_year = values.unstack("year").reindex(columns=years) if years and len(values) else values.to_frame()
        found[level] = _numbers(by_year.reindex(outlines.index).T) if len(values) else None
        found["breaks"][level] = _breaks(values.to_numpy(float))  # type: ignore[index]
    if layer.image:
        found["image"] = _numbers(layer.image.values[::-1])
        found["breaks"]["own"] = _breaks(layer.image.values.ravel())  # type: ignore[index]
    if layer.points is not None:
        points = layer.points.sort_values("value")[-_MOST_POINTS:]
        found["points"] = {"name": list(points["name"]), "value": _numbers(points["value"])}
        found["points"] |= {axis: _numbers(points[name], 7) for axis, name in (("x", "longitude"), ("y", "latitude"))}  # type: ignore[operator]
        found["breaks"]["own"] = _breaks(points["value"].to_numpy(float))  # type: ignore[index]
    return found


def _bounds(layer: Layer, states: pd.DataFrame, counties: pd.DataFrame) -> Bounds | None:
    if layer.image:
        return layer.image.bounds
    if layer.points is not None:
        return bounds_around(layer.points["longitude"], layer.points["latitude"], _AROUND_SITES_DEGREES)
    shapes = (
        counties["geometry"].reindex(_codes(layer.counties))
        if len(layer.counties)
        else states["geometry"].reindex(_codes(layer.states))
    )
    if not len(points := shapely.get_coordinates(shapes.dropna().to_numpy(object))):
        return None
    return bounds_around(*(pd.Series(axis) for axis in points.T))


def _breaks(values: np.ndarray) -> list[float]:
    """Round numbers that part the values above 0 into classes. Where a few stand out, they get their own."""
    if not (positive := values[values > 1e-7]).size:
        return []
    classes = min(_CLASSES, positive.size)
    shares = np.arange(1, classes) / classes
    is_skewed = positive.max() > 30 * np.median(positive)
    breaks = _numbers(np.quantile(positive, 1 - (1 - shares) ** 2 if is_skewed else shares), 1 if is_skewed else 2)
    return sorted({each for each in breaks if positive.min() < each <= positive.max()})
