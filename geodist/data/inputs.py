"""The one door through which a stage gets its inputs, whether they are data sets or a user's files."""

import hashlib
import os
import pkgutil
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from geodist.bundled import TABLES
from geodist.checks.errors import InputError, suggest
from geodist.data.cache import imported_once
from geodist.data.catalog import DATASETS, Dataset
from geodist.data.mirror import Mirror
from geodist.data.public_files import matching
from geodist.engine.job import Job
from geodist.engine.progress import Progress
from geodist.engine.versions import SCRATCH
from geodist.io import files, kinds
from geodist.io.companions import companions
from geodist.io.conform import conform
from geodist.io.objects import IN_MEMORY
from geodist.io.schema import Table
from geodist.io.source import Source
from geodist.io.tables import OPTIONS, read_table

if TYPE_CHECKING:
    from geodist.io.quantities import Quantity
    from geodist.io.rasters import Raster
    from geodist.io.vectors import Features


class Inputs:
    """Reads and checks a stage's inputs, whether they are data sets or a user's files. A stage's `plan` is given one.

    Parameters
    ----------
    data : str or path, optional
        A folder of the public files. Without it or `GEODIST_DATA`, they are downloaded.
    progress : optional
        Where a run reports its downloads.
    thorough : bool
        Read every pixel of a user's raster, to find damage that a run would meet only later.

    Examples
    --------
    >>> from pathlib import Path
    >>> from geodist import Column, Inputs, Source, Table
    >>> _ = Path("wells.csv").write_text("name,depth_ft\\nA-1,1000")
    >>> wells = Table("Wells", (Column("name", "The well", str), Column("depth_m", "Its depth")))
    >>> Inputs().table(Source(path="wells.csv"), wells)["depth_m"].round(1).tolist()
    [304.8]
    """

    def __init__(
        self, data: str | os.PathLike[str] | None = None, progress: Progress | None = None, *, thorough: bool = False
    ) -> None:
        self._thorough = thorough
        self._mirror = Mirror(data, (progress or Progress(quiet=True)).say)
        self._imported: dict[str, Any] = {}
        self._tables: dict[tuple, pd.DataFrame] = {}
        self.sections: Mapping[str, Any] = {}
        self.outputs: Mapping[str, Any] = {}
        """The settings of every stage in the study, for a stage that must fit those before it."""
        self.read_by_tasks: list[str] = []
        """The files that workers will open for themselves."""
        self.notes: list[str] = []
        """A sentence on whatever was converted, merged, assumed or left unread. They join the stage's warnings."""

    def describe(self, source: Source) -> dict[str, Any]:
        """The input's entry in the manifest. Nothing is downloaded."""
        if not source.is_dataset:
            return {"path": str(source), "standing": source.standing or "assumed", "sha256": _checksum(source.path)}
        dataset = _dataset(source)
        checksums = {file.path: file.sha256 for file in matching(dataset.files)}
        checksums |= {name: files.sha256(str(TABLES / name)) for name in dataset.bundled}
        return {
            "path": source.path,
            "standing": "synthetic" if dataset.standing == "synthetic" else source.standing or dataset.standing,
            "sha256": _combined(checksums.values() or [source.path]),
            "description": dataset.description,
            "credit": dataset.credit,
            "files": checksums,
        }

    def size_bytes(self, sources: Iterable[Source]) -> int:
        """Of the files behind these inputs, as far as it is known without asking a server."""
        sizes: dict[str, int] = {}
        for source in sources:
            if source.is_dataset:
                sizes |= {file.path: file.bytes for file in matching(_dataset(source).files)}
            elif os.path.isfile(source.path):
                sizes[source.path] = os.path.getsize(source.path)
        return sum(sizes.values())

    def fetch(self, sources: Iterable[Source]) -> None:
        self._mirror.fetch(file for source in sources if source.is_dataset for file in matching(_dataset(source).files))

    def as_file(self, source: Source) -> Source:
        """The source itself, or the file behind a bundled table."""
        plain = source.is_dataset and _dataset(source).importer is None
        return source.model_copy(update={"path": str(TABLES / _dataset(source).bundled[0])}) if plain else source

    def table(self, source: Source, schema: Table) -> pd.DataFrame:
        """Checked against the schema, and read only once however many stages ask."""
        key = (source.path, repr(source.options), schema)
        if key not in self._tables:
            self._tables[key] = self._read_table(source, schema).reset_index(drop=True)
        return self._tables[key].copy(deep=False)

    def notes_on(self, source: Source) -> list[str]:
        """Where notes on this input go. What geodist does with its own data sets is in the manual."""
        return [] if source.is_dataset else self.notes

    def _read_table(self, source: Source, schema: Table) -> pd.DataFrame:
        if not self.as_file(source).is_dataset:
            return read_table(self.as_file(source), schema, self.notes_on(source))
        table = self._of_kind(source, pd.DataFrame, "table")
        with source.reading():
            source.takes_only("a data set", *(name for name in OPTIONS if name not in ("crs", "decimal")))
            return conform(table, schema, source)

    def features(
        self, source: Source, attributes: Table | None = None, *, every_layer: bool = False, polygons: bool = False
    ) -> "Features":
        """With `every_layer`, a file's layers are read as one. Otherwise the source must name one of several.

        With `polygons`, a file's closed paths are polygons, and its points and open lines are left out with a note.
        """
        from geodist.io import vectors

        if not self.as_file(source).is_dataset:
            return vectors.read_features(
                self.as_file(source), attributes, self.notes_on(source), every_layer=every_layer, polygons=polygons
            )
        if polygons:
            return self.features(source, attributes).require_polygons(source)
        if isinstance(self.imported(source), pd.DataFrame):
            return vectors.Features.from_points(self.table(source, vectors.with_coordinates(attributes)))
        features = self._of_kind(source, vectors.Features, "set of points, lines or polygons")
        with source.reading():
            source.takes_only("a data set", "where", "columns", *(["nodata"] if attributes else []))
            return vectors.conformed(features, source, attributes, [])

    def is_raster(self, source: Source, *, or_points: bool = False) -> bool:
        """By its content. Text that could be a grid or a table of points is a grid, unless `or_points`."""
        from geodist.io import gis_files, rasters

        if source.is_dataset:
            return isinstance(self.imported(source), bytes)
        start = kinds.head(source.path)
        if start.startswith((*kinds.TIFF, *kinds.NETCDF)) or source.path.lower().endswith(".zarr"):
            return True
        if gis_files.has_layers(source.path):
            return False
        return rasters.opens_as_raster(source, or_points=or_points)

    def raster(self, source: Source, unit: "str | Quantity" = "") -> "Raster":
        """With a `unit`, such as `c` or `m`, its values are converted to that from any that the file names."""
        from geodist.io.rasters import describe_raster

        if source.is_dataset:
            return describe_raster(source, self._of_kind(source, bytes, "raster"), unit)
        raster = describe_raster(source, None, unit, self.notes)
        if source.path.startswith(IN_MEMORY):
            return raster.loaded()  # no worker shares this process's memory
        if raster.content is not None:
            return raster
        if self._thorough and source.path not in self.read_by_tasks:
            raster.read_through()
        self.read_by_tasks.append(source.path)
        return raster

    def imported(self, source: Source) -> Any:
        """A data set as its importer gives it: a DataFrame, Features, or the bytes of a GeoTIFF."""
        if source.path not in self._imported:
            dataset = _dataset(source)
            if dataset.importer is None:
                return None  # a plain file
            self._imported[source.path] = self._import(source.path, dataset)
        return self._imported[source.path]

    def _import(self, name: str, dataset: Dataset) -> Any:
        def importer(*arguments: Mirror) -> Any:
            return pkgutil.resolve_name(f"geodist.data.{dataset.importer}")(*arguments)

        if not dataset.files:
            return importer()
        self._mirror.fetch(sources := matching(dataset.files))
        return imported_once(name, sources, partial(importer, self._mirror))

    def _of_kind(self, source: Source, kind: type, name: str) -> Any:
        if not isinstance(self.imported(source), kind):
            raise InputError(f"{source} is not a {name}")
        return self.imported(source)


def stored_raster(job: Job, name: str, raster: "Raster") -> "Raster":
    """A raster that tasks can open by path: one that is only in the driver's memory is put in the run folder."""
    if raster.content is None:
        return raster
    job.store(name, {f"{SCRATCH}/{name}.tif": raster.content})
    return raster.at(job.url(f"{SCRATCH}/{name}.tif"))


def _dataset(source: Source) -> Dataset:
    if source.path not in DATASETS:
        raise InputError(
            f"there is no data set {source.path}; {suggest(source.path, DATASETS, rest='`geodist data list`')}"
        )
    return DATASETS[source.path]


def _checksum(url: str) -> str:
    own = files.sha256(url)
    # With its ending, since what GDAL makes of a companion depends on that.
    others = (f"{each.rpartition('.')[2].lower()} {files.sha256(each)}" for each in companions(url))
    return _combined([own, *others])


def _combined(checksums: Iterable[str]) -> str:
    first, *others = checksums
    return first if not others and len(first) == 64 else hashlib.sha256(" ".join([first, *others]).encode()).hexdigest()
