"""The interactive map's data: outlines, and each layer's values. map.js draws them with D3."""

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
from geodist.outputs.maps import Image
from geodist.places import borders
from geodist.places.longitudes import Bounds, box_of
from geodist.places.names import UNITED_STATES
from geodist.report.classes import breaks_of
from geodist.report.frames import Frame, frame_of, shared
from geodist.results.run import Run

_MOST_POINTS = 20_000
_LEAST_MARGIN_DEGREES = 12
# D3 draws an edge as a great circle, which would lift a long border off its parallel.
_LONGEST_EDGE_DEGREES = 0.5


def d3_script() -> str:
    """As the package mpld3 ships it. Importing that would load matplotlib's pyplot."""
    found = importlib.util.find_spec("mpld3")
    assert found and found.origin
    return (Path(found.origin).parent / "js/d3.v5.min.js").read_text(encoding="utf-8")


def atlas_of(run: Run) -> str:
    """As JSON, compressed and in base 64, so that no user's text is part of the page. Empty with nothing to map."""
    owned = _layers_of(run)
    states, counties = _places_of(run, [layer for _, layer in owned])
    framed = [(stage, layer, frame) for stage, layer in owned if (frame := frame_of(layer, states, counties))]
    if not framed:
        return ""
    own_frames = shared([frame for _, _, frame in framed])
    frames = list(dict.fromkeys(own_frames))
    card_order = _card_order(run, [(stage, layer) for stage, layer, _ in framed])
    layers = [
        _described(layer, run.is_synthetic(stage), states, counties)
        | {"frame": frames.index(frame), "cardOrder": order}
        for (stage, layer, _), frame, order in zip(framed, own_frames, card_order, strict=True)
    ]
    is_by_country = states.index.isin(areas.countries().index)
    atlas = {
        "layers": layers,
        "frames": [{"bounds": each.bounds, "points": each.points.round(3).tolist()} for each in frames],
        "region": "country" if len(states) and is_by_country.all() else "state or region",
        "states": _outlines(states),
        "counties": _outlines(counties)
        | {"state": counties["state"].map(states["name"]).fillna(counties["state"]).tolist()},
        **_surroundings(frames),
    }
    return base64.b64encode(gzip.compress(json.dumps(atlas, separators=(",", ":")).encode(), 4, mtime=0)).decode()


def _layers_of(run: Run) -> list[tuple[str, Layer]]:
    """Each with its stage. The map opens on the first."""
    stages = sorted(run.stages, key=lambda stage: -run.outputs_of(stage).prominence)
    makers = {stage: run.outputs_of(stage).function("layers") for stage in stages}
    return [(stage, layer) for stage, make in makers.items() if make for layer in make(run)]


def _card_order(run: Run, owned: list[tuple[str, Layer]]) -> list[int]:
    """A place's cards follow the study's: each stage's first, from the most prominent down, and then their second."""
    prominence: dict[str, int] = {}
    for stage, headline in run.answers():
        prominence[stage] = max(prominence.get(stage, 0), headline.prominence)
    cards = pd.DataFrame([(stage, bool(layer.card)) for stage, layer in owned], columns=["stage", "is_card"])
    cards = cards.assign(turn=cards.groupby("stage")["is_card"].cumsum(), prominence=cards["stage"].map(prominence))
    return np.argsort(cards.sort_values(["turn", "prominence"], ascending=[True, False]).index).tolist()


def _places_of(run: Run, layers: list[Layer]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The states or countries that have values, and all their counties."""
    states = areas.state_outlines(run, (code for layer in layers for code in layer.states.index.unique(0)))
    codes = [code for layer in layers for code in layer.counties.index.unique(0)]
    if codes:
        every = areas.us_counties()
        codes += list(every.index[every["state"].isin(states.index)])
    return states, areas.county_outlines(run, codes)


def _surroundings(frames: list[Frame]) -> dict[str, list]:
    """The land and lakes that a reader sees on zooming out. The US is drawn by its states, which have a finer coast."""
    shown = shapely.union_all([box_of(_widened(each.bounds)) for each in frames])
    countries, lakes = (borders.touching(level, shown)["geometry"] for level in ("country", "lake"))
    land = countries.to_numpy()
    if UNITED_STATES in countries and any(borders.level_of(each.bounds) == "state" for each in frames):
        land = np.concatenate([countries.drop(UNITED_STATES), borders.outlines("state")["geometry"]])
    return {"land": _polygons(land), "lakes": _polygons(lakes.to_numpy())}


def _widened(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    margin = max(east - west, north - south, _LEAST_MARGIN_DEGREES)
    return west - margin, max(south - margin, -90), east + margin, min(north + margin, 90)


def _polygons(shapes: np.ndarray) -> list[list]:
    """Each shape as GeoJSON's coordinates of a MultiPolygon, but clockwise, as D3 takes them."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    parts = shapely.orient_polygons(shapely.segmentize(parts, _LONGEST_EDGE_DEGREES), exterior_cw=True)
    found: list[list] = [[] for _ in shapes]
    for owner, part in zip(owners, parts, strict=True):
        if rings := [shapely.get_coordinates(ring).round(3).tolist() for ring in shapely.get_rings(part)]:
            found[owner].append(rings)
    return found


def _outlines(table: pd.DataFrame) -> dict[str, list]:
    shapes = table["geometry"].to_numpy(object, na_value=None)
    return {
        "code": list(table.index),
        "name": list(table["name"]),
        "polygons": _polygons(shapes),
        "at": _numbers(shapely.bounds(shapely.point_on_surface(shapes))[:, :2], 6),
        "size": _numbers(shapely.area(shapes)),
    }


def _rounded(values: Any, figures: int = 3) -> np.ndarray:
    values = np.asarray(values, float)
    values = np.where(np.abs(values) < 1e-7, 0, values)
    with np.errstate(divide="ignore", invalid="ignore"):
        digits = np.nan_to_num(figures - 1 - np.floor(np.log10(np.abs(values))), posinf=0, neginf=0)
    scale = 10.0 ** np.abs(digits)
    return np.where(digits >= 0, np.rint(values * scale) / scale, np.rint(values / scale) * scale)


def _numbers(values: Any, figures: int = 3) -> list:
    """To so many figures, with null for NaN."""
    rounded = _rounded(values, figures)
    plain = rounded.astype(object)
    plain[~np.isfinite(rounded)] = None
    return plain.tolist()


def _described(layer: Layer, synthetic: bool, states: pd.DataFrame, counties: pd.DataFrame) -> dict[str, Any]:
    years = sorted(layer.states.index.unique("year").tolist()) if layer.states.index.nlevels > 1 else []
    names_unit = layer.unit.lower() in layer.title.lower().split()
    figure = layer.figure or (layer.title if names_unit else f"{layer.title} ({layer.unit})")
    lower_is_better = layer.unit.startswith("$/") if layer.lower_is_better is None else layer.lower_is_better
    found: dict[str, Any] = {
        "title": f"{layer.title} (synthetic)" if synthetic else layer.title,
        "figure": f"{figure} [synthetic]" if synthetic else figure,
        "unit": layer.unit,
        "about": layer.about,
        "subject": layer.subject,
        "card": layer.card,
        "cardUnit": layer.card_unit or layer.unit,
        "basis": layer.basis,
        "blank": layer.blank,
        "isSynthetic": synthetic,
        "lowerIsBetter": lower_is_better,
        "years": years,
    }
    drawn = {}
    for level, values, outlines in (("states", layer.states, states), ("counties", layer.counties, counties)):
        by_year = values.unstack("year").reindex(columns=years) if years and len(values) else values.to_frame()
        found[level] = _numbers(by_year.reindex(outlines.index).T) if len(values) else None
        drawn[level] = values.to_numpy(float)
    if layer.image:
        found["image"], drawn["own"] = _image(layer.image), layer.image.values.ravel()
    if layer.points is not None:
        found["points"], drawn["own"] = _points(layer.points), layer.points["value"].to_numpy(float)
    found["classes"] = {
        level: {
            "breaks": breaks_of(values, lower_is_better=lower_is_better),
            "hasZero": bool((np.abs(values) < 1e-7).any()),
            "hasNegative": bool((values < -1e-7).any()),
        }
        for level, values in drawn.items()
    }
    return found


def _image(image: Image) -> dict[str, Any]:
    """Each pixel is two bytes: its place in a list of the distinct values."""
    pixels, values = pd.factorize(_rounded(image.values).ravel(), use_na_sentinel=False)
    height, width = image.values.shape
    return {
        "bounds": list(map(float, image.bounds)),
        "width": width,
        "height": height,
        "values": _numbers(values),
        "pixels": base64.b64encode(pixels.astype("<u2").tobytes()).decode(),
    }


def _points(points: pd.DataFrame) -> list[dict[str, Any]]:
    """The largest first, so that the small are drawn over them."""
    points = points.reindex(columns=["name", "longitude", "latitude", "value", "size_mw"])
    points = points.sort_values(["size_mw", "value"], ascending=False)[:_MOST_POINTS]
    columns = points["name"], _numbers(points[["longitude", "latitude"]], 7), _numbers(points[["value", "size_mw"]])
    return [
        {"name": name, "at": at, "value": value, "mw": size_mw}
        for name, at, (value, size_mw) in zip(*columns, strict=True)
    ]
