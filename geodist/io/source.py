"""How a study names an input: a file of the user's, or a data set that geodist knows."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import BaseModel, field_serializer, field_validator, model_validator

from geodist.checks.errors import InputError, redact, with_options
from geodist.checks.section import OneOrMore, Settings
from geodist.io.files import absolute
from geodist.io.objects import as_path, object_at
from geodist.io.yaml_files import parse_yaml

Standing = Literal["published", "substitute", "assumed", "synthetic"]

_DATASET_NAME = re.compile(r"(bundled|public|synthetic):\w+")
_HINT = re.compile(r'"(\{path: \.\.\., .*?\})"')


class Choice(Settings):
    """Which values count. A bare value or list stands for `{any_of: ...}`."""

    any_of: OneOrMore[float | str] = ()
    """The values that count, as a list."""
    min: float | None = None
    """The smallest value that counts."""
    max: float | None = None
    """The largest value that counts."""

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


class Source(Settings):
    """An input. In a study file, a bare path stands for `{path: ...}`.

    Examples
    --------
    >>> from geodist import Source
    >>> Source(path="public:plants").is_dataset
    True
    """

    path: str
    """A file, an fsspec URL, or the name of a data set from `geodist data list`. In Python, it may be a DataFrame,
    a GeoDataFrame, a geometry or an xarray object."""
    standing: Standing | None = None
    """How far the input can be trusted. A user's file is `assumed` unless this says otherwise."""
    crs: str | None = None
    """The coordinate system of a table's points, or of a raster or GIS file that states none, such as `EPSG:32611`."""
    variable: str | None = None
    """Which part to read: a workbook's sheet, a GIS file's layer, a raster's band or variable, or a file in a zip."""
    nodata: float | None = None
    """A value that means "missing", beside any that the file declares."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of a text table, where its numbers leave that open."""
    encoding: str | None = None
    """The encoding of a text file that is not UTF-8, UTF-16 or Windows-1252."""
    where: dict[str, Choice] = {}  # noqa: RUF012
    """Keep only some rows or features, by their columns: `{age: [Holocene]}` or `{magnitude: {min: 4}}`."""
    columns: dict[str, str | None] = {}  # noqa: RUF012
    """Your headers for geodist's columns, as in `{name: Lease, depth_ft: TD}`. `{Depth: null}` leaves one unread."""
    drop_unlocated: bool = False
    """Leave out the rows that have no coordinates, and count them, in place of refusing the table."""
    unit: str | None = None
    """The unit of a raster's values, such as `K` or `ft`, in place of any that the file declares."""
    use_nodata_tag: bool = True
    """With `false`, the value that a raster declares as "missing" is a value like any other."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, given: Any) -> Any:
        given = _as_path(given)
        if isinstance(given, Source) and not isinstance(given, cls):
            return {name: getattr(given, name) for name in Source.model_fields}
        if isinstance(given, str) and is_written_out(given):
            try:
                return parse_yaml(given, getattr(given, "folder", None))
            except InputError as error:
                raise ValueError(str(error)) from None
        return {"path": given} if isinstance(given, str | os.PathLike) else given

    @field_validator("path", mode="before")
    @classmethod
    def _anchor(cls, path: Any) -> Any:
        path = _as_path(path)
        if not isinstance(path, str | os.PathLike) or _DATASET_NAME.fullmatch(str(path)):
            return path
        return absolute(path, getattr(path, "folder", None))

    @field_serializer("path")
    def _without_credentials(self, path: str) -> str:
        return redact(path)

    @property
    def is_dataset(self) -> bool:
        return bool(_DATASET_NAME.fullmatch(self.path))

    @property
    def named_values(self) -> tuple[float | str, ...]:
        """The values of a raster that the study names, and that are therefore no marks for missing ones."""
        return ()

    def __str__(self) -> str:
        return redact(self.path)

    @property
    def label(self) -> str:
        """What messages call it."""
        return f"the {kind}" if (kind := object_at(self.path)) else str(self)

    def __hash__(self) -> int:
        return hash(self.path)

    @property
    def options(self) -> dict[str, Any]:
        """The settings for reading it that are not at their defaults."""
        return self.model_dump(include=set(Source.model_fields) - {"path", "standing"}, exclude_defaults=True)

    def takes_only(self, kind: str, *options: str) -> None:
        """Refuse any other setting, since it would do nothing."""
        if idle := [name for name in self.options if name not in options]:
            raise InputError(*(f"`{name}` does nothing for {kind}; remove it" for name in idle))

    @contextlib.contextmanager
    def reading(self, notes: list[str] | None = None) -> Iterator[list[str]]:
        """Give a list for notes on this input. They are added to `notes`, and they and any error get its name."""
        own: list[str] = []
        try:
            yield own
        except InputError as error:
            raise InputError(*map(self._about, error.problems)) from None
        if notes is not None:
            notes += [note for note in dict.fromkeys(map(self._about, own)) if note not in notes]

    def _about(self, message: str) -> str:
        def in_full(hint: re.Match[str]) -> str:
            options = self.model_dump(exclude={"path"}, exclude_defaults=True)
            for name, value in list(parse_yaml(hint[1]).items())[1:]:
                options[name] = {**options.get(name, {}), **value} if isinstance(value, dict) else value
            if object_at(self.path):
                return f"{{'path': ..., {repr(options)[1:]}"
            return with_options(str(self), **options)

        named = f"{self.label}: " + message.removeprefix(f"{self}: ").removeprefix(f"{self.label}: ")
        return _HINT.sub(in_full, named)


def _as_path(given: Any) -> Any:
    try:
        return as_path(given)
    except InputError as error:
        raise ValueError(str(error)) from None


def is_written_out(given: str) -> bool:
    """Whether some text is an input with its settings, `{path: ...}`, and no bare path."""
    return bool(re.match(r"\s*\{.*\bpath\s*:.*\}\s*$", given))


def names_a_file(given: Any) -> bool:
    """Whether an argument is a path, or a mapping with one."""
    return isinstance(given, str | os.PathLike | Source) or (isinstance(given, Mapping) and "path" in given)


class FeatureSource(Source):
    """A vector file, or a table of points."""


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
