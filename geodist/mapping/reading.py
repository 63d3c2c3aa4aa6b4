"""Read and check a map's area and layers."""

import math
import posixpath
from collections.abc import Collection, Iterator
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyproj
import shapely

from geodist.checks import units
from geodist.checks.errors import InputError, some, suggest
from geodist.data.inputs import Inputs
from geodist.engine.limits import require_few_tasks
from geodist.io import files, grid_values, quantities, rasters, text, warp
from geodist.io.companions import companions
from geodist.io.crs import WGS84, project, resolve_crs
from geodist.io.folder_names import checked_for_windows, folded
from geodist.io.source import Source
from geodist.io.vectors import Features
from geodist.mapping import distortion, outlines
from geodist.mapping.derived import segments_of
from geodist.mapping.layers import Density, Distance, Layer, OfSurface, Resampled
from geodist.mapping.settings import AreaSettings, Box, DerivedLayer, Exclusion, LayerSettings, NamedArea, RasterLayer
from geodist.places import longitudes, named
from geodist.places.grid import LONGEST_KM, SHORTEST_KM, Grid, equal_area_crs

MOST_PIXELS = 2 * 10**10
MOST_SIDE_PIXELS = 10**7
MOST_BUFFER_PIXELS = 20_000
MOST_LINE_PIECES = 10**8
MOST_CLASSES = 50
_DEFAULT_PIXEL_M = 250.0
_RESERVED_NAMES = {"x", "y", "spatial_ref", "sample"}
_FAR_AWAY_M = 2e7
_SURELY_MISPLACED_M = 1e6
_PIECES_PER_SCALE = 4
_MUCH_SEA_SHARE = 0.1


def declared_layers(settings: LayerSettings, notes: list[str] | None = None) -> dict[str, RasterLayer | DerivedLayer]:
    folder = settings.layer_folder
    return ({} if folder is None else _layers_in(folder, [] if notes is None else notes)) | settings.layers


def _layers_in(folder: Source, notes: list[str]) -> dict[str, RasterLayer | DerivedLayer]:
    """Every file that is a raster by its ending or by its content."""
    urls = [f"{folder.path}/{name}" for name in files.names_in(folder.path) if name[0] != "."]
    found: dict[str, RasterLayer | DerivedLayer] = {}
    used: set[str] = set()
    # A file with no ending is mostly the data of a header that has one.
    for url in sorted(
        urls, key=lambda url: (not url.lower().endswith(rasters.SUFFIXES), "." not in url.split("/")[-1])
    ):
        layer, key = RasterLayer(**{**dict(folder), "path": url}), text.to_name(PurePosixPath(url).stem)
        if url.lower().endswith(rasters.SUFFIXES):
            if key in found:
                raise InputError(f"layer_folder: two files would both be the layer '{key}'; rename one")
        elif url in used or key in found or not _is_a_sound_raster(layer):
            continue
        found[key] = layer
        used |= {url, *companions(url)}
    if not found:
        raise InputError(f"layer_folder: {folder} holds no raster, such as a {some(rasters.SUFFIXES)} file")
    if skipped := [posixpath.basename(url) for url in urls if url not in used]:
        notes.append(
            f"{folder}: did not read {some(skipped, 20)}; a layer is a raster with a coordinate system and a name of "
            "its own"
        )
    return dict(sorted(found.items(), key=lambda item: item[1].path))  # type: ignore[union-attr]


def _is_a_sound_raster(source: Source) -> bool:
    try:
        return bool(rasters.describe_raster(source.model_copy(update={"unit": None})))
    except InputError:
        return False


def read_area(settings: AreaSettings, inputs: Inputs) -> tuple[Grid, shapely.Geometry]:
    """The grid, and the study area in its coordinates."""
    grid, area = _grid_and_area(settings, inputs)
    if settings.lakes:
        lakes = inputs.features(settings.lakes, polygons=True)
        area = _required_land(outlines.without_lakes(area, lakes, grid))
    _require_few_pixels(grid.height, grid.width, grid.pixel_m)
    require_few_tasks(
        math.ceil(area.area / (settings.tile_pixels * grid.pixel_m) ** 2),
        f"tile_pixels: at {settings.tile_pixels}, the {grid}",
        "raise it or `pixel_m`",
    )
    return grid, area


def _require_few_pixels(height: float, width: float, pixel_m: float) -> None:
    if height * width > MOST_PIXELS or max(height, width) > MOST_SIDE_PIXELS:
        raise InputError(
            f"pixel_m: at {pixel_m:.3g} m the grid would be {height:,.9g} x {width:,.9g} pixels; expected at most "
            f"{MOST_PIXELS:,} in all, and {MOST_SIDE_PIXELS:,} on a side"
        )


def _grid_and_area(settings: AreaSettings, inputs: Inputs) -> tuple[Grid, shapely.Geometry]:
    pixel_m = settings.pixel_m or _DEFAULT_PIXEL_M
    if settings.area is None:
        declared = declared_layers(settings) if isinstance(settings, LayerSettings) else {}
        first = next((layer for layer in declared.values() if isinstance(layer, RasterLayer)), None)
        if first is None:
            raise InputError("area: there is no raster layer to take it from; give a box or polygons")
        raster = inputs.raster(first.model_copy(update={"unit": None}))
        (height, width), corner = raster.shape, raster.transform
        is_kept = not (settings.crs or settings.pixel_m or settings.land_only)
        extent = _outline(raster)
        area = Features(np.array([extent.segmentize(extent.length / 400)]), pd.DataFrame(index=[0]), raster.crs)
        if is_kept and _is_metric(raster.crs) and corner.a == -corner.e > 0 == corner.b:
            scales = distortion.area_scales(raster.crs, *distortion.points_in(area.geometries, raster.crs))
            if distortion.is_slight(scales):
                grid = Grid(raster.crs, corner.c, corner.f, corner.a, height, width)
                return grid, grid.box(grid.whole)
            with first.reading(inputs.notes) as notes:
                notes.append(f"its coordinate system {distortion.in_words(scales)}")
            pixel_m = float(f"{corner.a / math.sqrt(np.median(scales)):.2g}")
    else:
        area = area_features(settings.area, inputs)
    in_degrees = area.geometries if area.crs == WGS84 else area.to_crs(WGS84).geometries
    crs = _map_crs(settings.crs, in_degrees, inputs.notes)
    is_named = isinstance(settings.area, NamedArea)
    outline = outlines.in_crs(in_degrees[0], crs) if is_named else shapely.union_all(area.to_crs(crs).geometries)
    if outline.is_empty:
        raise InputError(f"crs: {settings.crs} cannot hold the area; leave it out, for one that is centred on the area")
    if settings.land_only and not is_named:
        outline = _required_land(outlines.land_within(outline, in_degrees, crs))
    inputs.notes.extend(each for each in _notes_on(settings, outline, in_degrees, crs) if each not in inputs.notes)
    west, south, east, north = outline.bounds
    # As floats, since a count of pixels that overflows cannot become an integer.
    _require_few_pixels((north - south) // pixel_m, (east - west) // pixel_m, pixel_m)
    if pixel_m > 1000 * LONGEST_KM:
        raise InputError(f"pixel_m: found {pixel_m:g}; the limit is {1000 * LONGEST_KM:,}")
    grid = Grid.covering(outline, crs, pixel_m)
    if min(grid.height, grid.width) < 2:
        raise InputError(f"pixel_m: the grid would be {grid}; expected at least 2 x 2 pixels")
    return grid, outline


def _map_crs(stated: str | None, in_degrees: np.ndarray, notes: list[str]) -> str:
    """Every stage takes a pixel's area to be its side squared, so the system must keep areas."""
    equal_area = resolve_crs(None, equal_area_crs(*longitudes.narrowest_bounds(in_degrees)))
    if not stated:
        return equal_area
    crs = resolve_crs(stated, None)
    if not _is_metric(crs):
        raise InputError(f"crs: {stated} is not a projected system in metres")
    scales = distortion.area_scales(crs, *distortion.points_in(in_degrees, WGS84))
    if not scales.size:
        raise InputError(f"crs: {stated} cannot hold the area; leave it out, for one that is centred on the area")
    if distortion.is_slight(scales):
        return crs
    if (note := f"crs: {stated} {distortion.in_words(scales)}") not in notes:
        notes.append(note)
    return equal_area


def _required_land(land: shapely.Geometry) -> shapely.Geometry:
    if land.is_empty:
        raise InputError("area: it is all sea or lake; check its coordinates, or set `land_only: false`")
    return land


def _notes_on(settings: AreaSettings, outline: shapely.Geometry, in_degrees: np.ndarray, crs: str) -> Iterator[str]:
    if isinstance(settings.area, NamedArea):
        yield from named.what_they_cover(settings.area.names)
    # A map that is made from layers is blank where they are.
    if "land_only" in settings.model_fields_set or isinstance(settings, LayerSettings):
        return
    if isinstance(settings.area, NamedArea) and not settings.lakes:
        yield f"area: any lakes of {settings.area_name} count as land, unless you set `land_only: true`"
    if isinstance(settings.area, Box) and outline.area:
        sea_share = 1 - outlines.land_within(outline, in_degrees, crs).area / outline.area
        if sea_share > _MUCH_SEA_SHARE:
            yield f"area: {sea_share:.0%} of the box is sea, which counts as land unless you set `land_only: true`"


def area_features(area: Box | NamedArea | Source, inputs: Inputs) -> Features:
    if isinstance(area, Source):
        return inputs.features(area, polygons=True)
    shape = longitudes.box_of(area.bounds) if isinstance(area, Box) else named.outline_of(area.names)
    return Features(np.array([shape]), pd.DataFrame(index=[0]), WGS84)


def _is_metric(crs: str) -> bool:
    system = pyproj.CRS(crs)
    return system.is_projected and system.axis_info[0].unit_conversion_factor == 1


def read_raster(source: Source, grid: Grid, inputs: Inputs, unit: str | quantities.Quantity = "") -> rasters.Raster:
    if isinstance(source, Exclusion) and 1000 * source.buffer_km > MOST_BUFFER_PIXELS * grid.pixel_m:
        raise InputError(
            f"{source}: buffer_km: {source.buffer_km:g} km is {1000 * source.buffer_km / grid.pixel_m:,.0f} pixels of "
            f"{grid.pixel_m:g} m; the limit for a raster is {MOST_BUFFER_PIXELS:,}"
        )
    raster = inputs.raster(source, unit)
    if not warp.overlaps(raster, grid):
        own, study = _in_degrees(_outline(raster), raster.crs), _in_degrees(grid.box(grid.whole), grid.crs)
        raise InputError(
            f"{source} does not overlap the study area: it covers {own}, and the area lies outside it, at {study}. "
            "Give a layer that covers the area, or check its `crs`"
        )
    return raster


def far_away(source: Source, features: Features, grid: Grid) -> str:
    """That none of these is near the grid, and where they are."""
    study = _in_degrees(grid.box(grid.whole), grid.crs)
    if not len(features):
        return f"{source} has no feature near the study area, at {study}; check its `crs`"
    own = _in_degrees(shapely.multipoints(shapely.get_coordinates(features.geometries)), grid.crs)
    return (
        f"{source} has no feature in or near the study area: it covers {own}, and the area lies outside it, at "
        f"{study}. Give features that cover the area, or check its `crs`"
    )


def _outline(raster: rasters.Raster) -> shapely.Polygon:
    height, width = raster.shape
    return shapely.Polygon([raster.transform @ at for at in ((0, 0), (width, 0), (width, height), (0, height))])


def _in_degrees(outline: shapely.Geometry, crs: str) -> str:
    longitude, latitude = project(crs, WGS84, *shapely.get_coordinates(outline).T)
    west_to_east, south_to_north = (f"{min(axis):.1f} to {max(axis):.1f}" for axis in (longitude, latitude))
    return f"longitudes {west_to_east} and latitudes {south_to_north}"


def read_layers(
    settings: LayerSettings,
    grid: Grid,
    inputs: Inputs,
    reserved: Collection[str] = (),
    warnings: list[str] | None = None,
) -> dict[str, Layer]:
    """Features that are all far from the area are an error, unless there are `warnings` to say so in."""
    layers: dict[str, Layer] = {}
    problems: list[str] = []
    declared = declared_layers(settings, inputs.notes)
    for name in declared:
        try:
            for full_name, found in _read_layer(name, declared, grid, inputs, warnings):
                if folded(full_name) in _RESERVED_NAMES | {folded(other) for other in (*layers, *reserved)}:
                    raise InputError(f"the name '{full_name}' is taken; choose another")
                inputs.notes.extend(checked_for_windows(full_name))
                layers[full_name] = found
        except InputError as error:
            problems += error.within(f"layers.{name}").problems
    if problems:
        raise InputError(*problems)
    return layers


def _read_layer(
    name: str,
    declared: dict[str, RasterLayer | DerivedLayer],
    grid: Grid,
    inputs: Inputs,
    warnings: list[str] | None,
) -> Iterator[tuple[str, Layer]]:
    layer, earlier = declared[name], list(declared)[: list(declared).index(name)]
    if isinstance(layer, RasterLayer):
        uses = {each.derive for each in declared.values() if isinstance(each, DerivedLayer) and each.of == name}
        is_terrain = bool(uses & {"slope", "hillshade"})
        is_converted = is_terrain and _is_height(layer, inputs)
        raster = read_raster(layer, grid, inputs, quantities.ELEVATION if is_converted else "")
        quantity = quantities.ELEVATION if is_terrain else quantities.named(name)
        if quantity and raster.median is not None and not is_converted:
            with layer.reading(inputs.notes) as notes:
                notes.extend(filter(None, [grid_values.doubt_about(quantity, raster.median)]))
        yield name, Resampled(raster, layer.resampling)
        return
    if layer.scale_km and not SHORTEST_KM <= layer.scale_km <= LONGEST_KM:
        raise InputError(f"scale_km: found {layer.scale_km:g}; expected {SHORTEST_KM:g} to {LONGEST_KM:,}")
    scale_m = 1000 * (layer.scale_km or 0)
    if layer.features is None:
        if layer.of not in earlier:
            raise InputError(f"of: '{layer.of}' is not an earlier layer; {suggest(str(layer.of), earlier)}")
        yield name, OfSurface(layer.derive, str(layer.of), scale_m)
        return
    features = inputs.features(layer.features, every_layer=True).to_crs(grid.crs)
    whole = grid.box(grid.whole)
    # For a small area, such as a lease, the nearest fault may well lie far outside it.
    reach_m = whole.length / 4 if warnings is not None else max(whole.length / 4, _SURELY_MISPLACED_M)
    if not shapely.dwithin(features.geometries, whole, reach_m).any():
        if warnings is None:
            raise InputError(far_away(layer.features, features, grid))
        warnings.append(f"the layer {name} has no feature in or near the study area, and so tells nothing")
        nothing = Distance(np.full((1, 4), _FAR_AWAY_M), None, False) if layer.derive == "distance" else None
        yield name, nothing or Density(np.empty((0, 2)), scale_m)
        return
    weights = np.ones(len(features))
    if layer.weight:
        given = features.attribute(layer.weight)
        weights = pd.to_numeric(given.fillna(0), errors="coerce").to_numpy(float)
        if not (weights >= 0).all():
            raise InputError(
                f"weight: '{layer.weight}' has {given[~(weights >= 0)].iloc[0]!r}; expected numbers from 0 up"
            )
    classes = (
        features.attribute(layer.by).fillna("unclassified").map(text.to_name)
        if layer.by
        else pd.Series([""] * len(features))
    )
    if classes.nunique() > MOST_CLASSES:
        raise InputError(
            f"by: '{layer.by}' has {classes.nunique()} classes; the limit is {MOST_CLASSES}, so use `where`"
        )
    for kind in sorted(set(classes)):
        these = (classes == kind).to_numpy()
        geometries = features.geometries[these]
        polygons = geometries[shapely.get_dimensions(geometries) == 2]
        yield (
            f"{name}_{kind}" if layer.by else name,
            (
                Distance(segments_of(geometries), shapely.union_all(polygons) if len(polygons) else None)
                if layer.derive == "distance"
                else Density(_weighted_points(geometries, weights[these], layer), scale_m)
            ),
        )


def _is_height(source: Source, inputs: Inputs) -> bool:
    return bool(source.unit or units.conversion(inputs.raster(source).unit, "m"))


def _weighted_points(geometries: np.ndarray, weights: np.ndarray, layer: DerivedLayer) -> np.ndarray:
    """Rows of x, y and weight: each feature's centre, or the middles of short pieces of lines, by their km."""
    if layer.derive == "density":
        return np.column_stack([shapely.get_coordinates(shapely.centroid(geometries)), weights])
    if (shapely.get_dimensions(geometries) != 1).any():
        raise InputError(f"{layer.features} holds points or polygons; line_density takes lines")
    lines, feature = shapely.get_parts(geometries, return_index=True)
    piece_m = 1000 * (layer.scale_km or 0) / _PIECES_PER_SCALE
    if (count := shapely.length(lines).sum() / piece_m) > MOST_LINE_PIECES:
        raise InputError(
            f"scale_km: at {layer.scale_km:g} km the lines would be cut into {count:,.0f} pieces; the limit is "
            f"{MOST_LINE_PIECES:,}"
        )
    pieces = shapely.segmentize(lines, piece_m)
    vertices, line = shapely.get_coordinates(pieces, return_index=True)
    weighted_km = np.hypot(*np.diff(vertices, axis=0).T) / 1000 * weights[feature[line[1:]]]
    return np.column_stack([(vertices[1:] + vertices[:-1]) / 2, weighted_km])[line[1:] == line[:-1]]


def located(table: pd.DataFrame, grid: Grid, area: shapely.Geometry) -> pd.DataFrame:
    x, y = project(WGS84, grid.crs, table["longitude"], table["latitude"])
    return table.assign(x=x, y=y, inside=shapely.contains_xy(area, x, y))
