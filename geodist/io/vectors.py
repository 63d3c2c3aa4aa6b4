"""Points, lines and polygons: any format that GDAL reads, or a table with longitude and latitude."""

import io
import json
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from geodist.checks.errors import InputError, suggest, with_options
from geodist.io import gis_files, shapes, tables, text, well_known
from geodist.io.conform import conform
from geodist.io.crs import WGS84
from geodist.io.schema import LATITUDE, LONGITUDE, Table
from geodist.io.source import Source

POINTS = Table("Points, with any further columns", (LONGITUDE, LATITUDE), open_ended=True)
_ANY_ATTRIBUTES = Table("", (), open_ended=True)


@dataclass(frozen=True)
class Features:
    geometries: np.ndarray
    attributes: pd.DataFrame
    crs: str
    as_written: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    """Of a user's file: each feature's cells under the file's own headers, by its row or feature number there."""

    def __len__(self) -> int:
        return len(self.geometries)

    def __reduce__(self) -> tuple:
        """For the way to a worker: pickle would call Python once for every geometry."""
        return Features._from_wkb, (shapely.to_wkb(self.geometries), self.attributes, self.crs)

    @classmethod
    def _from_wkb(cls, wkb: np.ndarray, attributes: pd.DataFrame, crs: str) -> "Features":
        return cls(shapely.from_wkb(wkb), attributes, crs)

    @classmethod
    def from_points(cls, table: pd.DataFrame) -> "Features":
        return cls(shapely.points(table[["longitude", "latitude"]].to_numpy()), table.reset_index(drop=True), WGS84)

    def where(self, keep: ArrayLike) -> "Features":
        keep = np.asarray(keep)
        as_written = None if self.as_written is None else self.as_written[keep]
        return Features(self.geometries[keep], self.attributes[keep].reset_index(drop=True), self.crs, as_written)

    def to_crs(self, crs: str, longest_edge_degrees: float = 0.05) -> "Features":
        """The same features in another system. Any that it cannot hold, being half a world away, are left out."""
        moved = shapes.reprojected(self.geometries, self.crs, crs, longest_edge_degrees)
        return replace(self, geometries=moved, crs=crs).where(~shapely.is_missing(moved))

    def attribute(self, name: str) -> pd.Series:
        if text.to_name(name) not in self.attributes:
            raise InputError(f"has no attribute '{name}'; {suggest(name, self.attributes.columns)}")
        return self.attributes[text.to_name(name)]

    def first_attribute(self, *names: str) -> pd.Series | None:
        return next((self.attributes[name] for name in names if name in self.attributes), None)

    def require_polygons(self, source: Source) -> "Features":
        if (others := int((shapely.get_dimensions(self.geometries) < 2).sum())) > 0:
            raise InputError(f"{source}: {others} of its {len(self)} features are points or lines; expected polygons")
        return self


def read_features(
    source: Source,
    attributes: Table | None = None,
    notes: list[str] | None = None,
    *,
    every_layer: bool = False,
    polygons: bool = False,
    every_row: bool = False,
) -> Features:
    """Valid shapes in the file's order. The columns of `attributes` are checked, and any others are kept as they are.

    With `polygons`, a path that closes is a polygon, and points and open lines are left out. With `every_row`, a
    feature that has no geometry is refused, and not left out.
    """
    with source.reading(notes) as own:
        rows = tables.read_rows(source, with_coordinates(attributes), own, every_layer, polygons)
        found = _with_outlines(rows, source)
        if found.geometries is None:
            if polygons:
                raise InputError("is a table without shapes; expected polygons, as well-known text in a column `wkt`")
            points = conform(found.frame, with_coordinates(attributes), source, own, found.delimiter)
            return replace(Features.from_points(points), as_written=found.frame.loc[points.index])
        if attributes is None:
            source.takes_only("a vector file", "crs", "variable", "encoding", "where", "columns", "drop_unlocated")
        is_unlocated = shapely.get_num_coordinates(found.geometries) == 0
        if every_row and is_unlocated.any() and not source.drop_unlocated:
            raise InputError(
                f"{shapes.named(found.frame, is_unlocated)}: has no geometry; give it one, or leave it out with "
                f"{with_options(drop_unlocated=True)}"
            )
        features = _located(gis_files.Layer(found.geometries, found.frame, found.crs), own)
        if polygons:
            # Before the attributes are checked, since a pin need not have those of a polygon.
            outlines = shapes.as_polygons(features.geometries, features.crs, _written(features), own)
            features = replace(features, geometries=outlines).where(~shapely.is_missing(outlines))
        features = conformed(features, source, attributes, own)
        return replace(features, geometries=shapes.sound(features.geometries, features.crs, _written(features), own))


def _with_outlines(rows: tables.Rows, source: Source) -> tables.Rows:
    """A table may give both a feature's outline and the coordinates of its centre."""
    column = None if rows.geometries is not None else well_known.column_of(rows.frame, source.crs)
    if column is None or shapely.get_dimensions(column.geometries).max() < 1:
        return rows
    return tables.Rows(rows.frame.drop(columns=column.header), rows.delimiter, column.geometries, column.crs)


def _written(features: Features) -> pd.DataFrame:
    if features.as_written is None:
        return features.attributes.set_axis(range(1, len(features) + 1))
    return features.as_written


def with_coordinates(attributes: Table | None) -> Table:
    """The schema of a table of points that have these attributes."""
    return replace(attributes, columns=POINTS.columns + attributes.columns, open_ended=True) if attributes else POINTS


def conformed(features: Features, source: Source, attributes: Table | None, notes: list[str]) -> Features:
    """Those that the source's `where` keeps, with their attributes checked."""
    numbers = _written(features).index
    schema = replace(attributes, open_ended=True) if attributes else _ANY_ATTRIBUTES
    plain = source.model_copy(update={"crs": None, "drop_unlocated": False})
    kept = conform(features.attributes.set_axis(numbers), schema, plain, notes)
    return replace(features.where(numbers.isin(kept.index)), attributes=kept.reset_index(drop=True))


def _located(layer: gis_files.Layer, notes: list[str]) -> Features:
    if layer.geometries is None or not (known := shapely.get_num_coordinates(layer.geometries) > 0).any():
        raise InputError("holds no geometries")
    if not known.all():
        notes.append(f"left out what has no geometry: {shapes.named(layer.attributes, ~known)}")
    shapes.require_coordinates(layer.geometries, layer.crs, layer.attributes)
    return Features(layer.geometries, layer.attributes, layer.crs, layer.attributes).where(known)


def parse_features(content: str | io.BytesIO, crs: str | None = None, layer: str | None = None) -> Features:
    """A public file's features."""
    features = _located(gis_files.parse(content, layer, crs, None, [], refuse_damage=False), [])
    return Features(features.geometries, features.attributes.rename(columns=text.to_name), features.crs)


def to_geojson(features: Features) -> bytes:
    located = features.to_crs(WGS84)
    properties = json.loads(located.attributes.to_json(orient="records", double_precision=15)) or [{}] * len(located)
    outlines = map(json.loads, shapely.to_geojson(located.geometries))
    listed = [
        {"type": "Feature", "properties": own, "geometry": shape}
        for own, shape in zip(properties, outlines, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).encode()
