"""How a study names an input: a file of the user's, or a data set that geodist knows."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import BaseModel, field_serializer, field_validator, model_validator

from geodist.errors import redact
from geodist.io.files import absolute
from geodist.section import OneOrMore, Settings

Standing = Literal["published", "substitute", "assumed", "synthetic"]

_DATASET_NAME = re.compile(r"(bundled|public|synthetic):\w+")


class TextFromFile(str):
    """Text that remembers the folder of the file it was written in, in case it turns out to be a path."""

    folder: str


class Source(Settings):
    """An input. In a study file, a bare path stands for `{path: ...}`."""

    path: str
    """A file, an fsspec URL, or the name of a data set from `geodist data list`."""
    standing: Standing | None = None
    """How far the input can be trusted. A user's file is `assumed` unless this says otherwise."""
    crs: str | None = None
    """The coordinate system of a raster or vector file that states none, such as `EPSG:4326`."""
    variable: str | None = None
    """Which variable of a netCDF or Zarr file, band of a GeoTIFF, or sheet of a workbook to read."""
    nodata: float | None = None
    """A value that means "missing", beside any that the file declares."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of a text table, where its numbers leave that open."""
    encoding: str | None = None
    """The encoding of a text file that is not UTF-8, UTF-16 or Windows-1252."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, given: Any) -> Any:
        if isinstance(given, Source) and not isinstance(given, cls):
            return {name: getattr(given, name) for name in Source.model_fields}
        return {"path": given} if isinstance(given, str | os.PathLike) else given

    @field_validator("path", mode="before")
    @classmethod
    def _anchor(cls, path: Any) -> Any:
        if not isinstance(path, str | os.PathLike) or _DATASET_NAME.fullmatch(str(path)):
            return path
        return absolute(path, getattr(path, "folder", None))

    @field_serializer("path")
    def _without_credentials(self, path: str) -> str:
        return redact(path)

    @property
    def is_dataset(self) -> bool:
        return bool(_DATASET_NAME.fullmatch(self.path))

    def __str__(self) -> str:
        return redact(self.path)


class Choice(Settings):
    """Which values count. A bare value or list stands for `{any_of: ...}`."""

    any_of: OneOrMore[float | str] = ()
    """These values."""
    min: float | None = None
    """Values of at least this."""
    max: float | None = None
    """Values of at most this."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_values(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping | Choice) else {"any_of": given}

    def holds_for(self, values: Any) -> Any:
        """A mask over an array or a Series."""
        import numpy as np
        import pandas as pd

        flat = pd.Series(np.ravel(values))
        keep = flat.isin(self.any_of) if self.any_of else flat.notna()
        for bound, compare in ((self.min, np.greater_equal), (self.max, np.less_equal)):
            keep = keep if bound is None else keep & compare(pd.to_numeric(flat, errors="coerce"), bound)
        return keep.to_numpy().reshape(np.shape(values))


class FeatureSource(Source):
    """A vector file, or a table of points with `longitude` and `latitude`."""

    where: dict[str, Choice] = {}  # noqa: RUF012
    """Keep only some features, by attribute: `{age: [Holocene]}` or `{magnitude: {min: 4}}`."""


def sources_in(value: object, key: str) -> Iterator[tuple[str, Source]]:
    """Every input named in some settings, with its dotted key."""
    if isinstance(value, Source):
        yield key, value
    if isinstance(value, BaseModel | Mapping):
        for name, part in dict(value).items():
            yield from sources_in(part, f"{key}.{name}")
    elif isinstance(value, list | tuple):
        for position, part in enumerate(value):
            yield from sources_in(part, f"{key}.{position}")
