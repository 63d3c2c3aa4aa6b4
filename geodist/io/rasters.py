"""Rasters as they come: netCDF, Zarr or any format that GDAL reads, in any axis order, read a window at a time."""

import contextlib
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import rasterio
from affine import Affine

from geodist.checks import units
from geodist.checks.errors import InputError, redact, some, with_options
from geodist.io import files, grid_tables, grid_values, kinds, library_warnings, nodata
from geodist.io.crs import WGS84, resolve_crs
from geodist.io.quantities import Quantity
from geodist.io.source import Source

WindowReader = Callable[[slice, slice], np.ndarray]

SUFFIXES = (".tif", ".tiff", ".nc", ".nc4", ".zarr")
OPTIONS = ("crs", "variable", "nodata", "unit", "use_nodata_tag")
_IN_A_ZIP = (".tif", ".tiff", ".asc", ".img", ".bil", ".flt", ".ers", ".grd", ".hgt", ".jp2", "hdr.adf")
# Exports often keep the lowest float32 as "missing" and lose the tag that says so.
_LARGEST_VALUE = 1e37
_PIXELS_READ_AT_ONCE = 2**23


@dataclass(frozen=True)
class Raster:
    """Where a raster is and how it lies. It holds no open file, so it can travel to a task."""

    source: Source
    crs: str
    transform: Affine
    """From (column, row) to (x, y)."""
    shape: tuple[int, int]
    content: bytes | None = field(default=None, repr=False)
    """The GeoTIFF itself, for a raster that geodist made and has not stored."""
    unit: str = ""
    """As the file declares it."""
    name: str = ""
    """Of the variable or band."""
    nodata_tag: float | None = None
    conversion: units.Conversion = units.SAME
    missing: nodata.Missing = nodata.NONE
    """Beside what the file's own tag or mask hides."""
    median: float | None = None
    """Of a sample of its values, before `conversion`."""

    def at(self, url: str) -> "Raster":
        """The same raster, once its content is stored there."""
        return replace(self, source=self.source.model_copy(update={"path": url}), content=None)

    @contextlib.contextmanager
    def open(self) -> Iterator[WindowReader]:
        """A function from rows and columns to float32 values, NaN where they are missing."""
        with _open(self.source, self.content) as opened:

            def cleaned(rows: slice, columns: slice) -> np.ndarray:
                values = _read_or_refuse(self.source, opened.read, rows, columns)
                is_missing = ~(np.abs(values) < np.float32(_LARGEST_VALUE)) | self.missing.among(values)
                return self.conversion(np.where(is_missing, np.nan, values).astype(np.float32))

            yield cleaned

    def loaded(self) -> "Raster":
        """The same values as the `content` of a raster, which needs no file."""
        with self.open() as read:
            content = to_geotiff(read(*(slice(0, size) for size in self.shape)), self.transform, self.crs)
        source = Source(path=self.source.path)
        return Raster(source, self.crs, self.transform, self.shape, content, self.unit, median=self.median)

    def read_through(self) -> None:
        """Raise an InputError if any part is damaged."""
        height, width = self.shape
        step = max(1, _PIXELS_READ_AT_ONCE // width)
        with self.open() as read:
            for top in range(0, height, step):
                read(slice(top, min(top + step, height)), slice(0, width))


class Opened(NamedTuple):
    crs: Any
    transform: Affine
    shape: tuple[int, int]
    read: WindowReader
    unit: str = ""
    name: str = ""
    nodata_tag: float | None = None
    missing: nodata.Missing = nodata.NONE
    """By the file's attributes."""
    packing: units.Conversion = units.SAME
    """The scale and offset that `read` has applied."""


class _IsTableError(Exception):
    """The file is no raster, but may be a table of one."""


def describe_raster(
    source: Source, content: bytes | None = None, unit: str | Quantity = "", notes: list[str] | None = None
) -> Raster:
    """With a `unit`, its values are converted to that from any other that the file or the source names.

    With a quantity, they are converted to its unit, and must be plausible.
    """
    with source.reading(notes) as own:
        try:
            try:
                with _expecting_no_coordinates(), _open(source, content) as opened:
                    source.takes_only("a raster", *OPTIONS)
                    return _judged(source, content, opened, unit, own)
            except _IsTableError:
                return _from_table(source, unit, own)
        except FileNotFoundError as error:
            raise files.unreadable(source.path, error) from None
        except (OSError, ValueError, KeyError):
            raise InputError(_why_unreadable(source)) from None


def _from_table(source: Source, unit: str | Quantity, notes: list[str]) -> Raster:
    """It is read once, and tasks get it as a GeoTIFF."""
    source.takes_only("a grid in a table", *OPTIONS, *grid_tables.OPTIONS)
    grid = grid_tables.read_grid(source, notes)
    content = to_geotiff(np.where(np.abs(grid.values) < _LARGEST_VALUE, grid.values, np.nan), grid.transform, grid.crs)
    source = source.model_copy(update={"variable": None, "crs": None})
    with _open(source, content) as opened:
        return _judged(source, content, opened._replace(unit=grid.unit, name=grid.name), unit, notes)


def _judged(source: Source, content: bytes | None, opened: Opened, unit: str | Quantity, notes: list[str]) -> Raster:
    """The one place that settles which of a raster's values are missing, and what unit the others are in."""
    crs = resolve_crs(source.crs, opened.crs)
    quantity = unit if isinstance(unit, Quantity) else None
    ours = unit.unit if isinstance(unit, Quantity) else units.unit_of(unit) or unit
    if source.unit and not ours:
        raise InputError("`unit` does nothing for a raster whose values are taken as they are; remove it")
    missing, sample = _missing_and_sample(source, opened, quantity, notes)
    median = float(np.median(sample)) if sample.size else None
    theirs = grid_values.own_unit(source, opened.unit, opened.name, ours) if ours else ""
    conversion = grid_values.conversion_of(theirs, ours, quantity, median, notes)
    if quantity and median is not None:
        grid_values.require_plausible(quantity, median, conversion, bool(theirs) or source.is_dataset)
    if quantity and not source.is_dataset:
        lowest, highest = grid_values.possible_range(quantity, sample, conversion, notes)
        missing = missing._replace(lowest=max(lowest, missing.lowest), highest=min(highest, missing.highest))
    return Raster(
        source=source,
        crs=crs,
        transform=opened.transform,
        shape=opened.shape,
        content=content,
        unit=opened.unit,
        name=opened.name,
        nodata_tag=opened.nodata_tag,
        conversion=conversion,
        missing=missing,
        median=median,
    )


def _missing_and_sample(
    source: Source, opened: Opened, quantity: Quantity | None, notes: list[str]
) -> tuple[nodata.Missing, np.ndarray]:
    """What is missing, and a sample of the other values."""
    tag = opened.nodata_tag
    if source.use_nodata_tag and None not in (tag, source.nodata) and tag != source.nodata and abs(tag or 0) < 99:
        hint = with_options(use_nodata_tag=False)
        notes.append(f"its own tag marks {tag:g} as missing too; if it is a value, give the input as {hint}")
    missing = opened.missing if source.use_nodata_tag else nodata.NONE
    if source.nodata is not None:
        missing = missing.with_marks(source.nodata, opened.packing(source.nodata))
    if source.is_dataset and quantity is None:
        return missing, np.empty(0)
    sample = grid_values.sample_of(partial(_read_or_refuse, source, opened.read), opened.shape)
    sample = sample[~missing.among(sample)]
    if source.use_nodata_tag and not source.is_dataset:
        marks = grid_values.undeclared_marks(sample, source, opened.packing, quantity, notes)
        sample = sample[~np.isin(sample, marks)]
        if not grid_values.is_sampled_whole(opened.shape):
            marks += [mark for mark in nodata.beyond(sample, opened.packing) if mark not in source.named_values]
        missing = missing.with_marks(*marks)
    return missing, sample[np.abs(sample) < _LARGEST_VALUE]


def _read_or_refuse(source: Source, read: WindowReader, rows: slice, columns: slice) -> np.ndarray:
    try:
        return files.retrying(read, rows, columns) if files.is_url(source.path) else read(rows, columns)
    except (OSError, RuntimeError) as error:
        raise InputError(f"{source}: is damaged ({redact(str(error.__cause__ or error))})") from None


def _why_unreadable(source: Source) -> str:
    start = kinds.head(source.path)
    if start.startswith((*kinds.TIFF, *kinds.NETCDF)) or not start:
        return "is not a readable GeoTIFF, netCDF or Zarr; it may be damaged or cut short"
    found = "a vector file" if kinds.vector_endings(start) else kinds.other_program(start)
    return "is not a readable GeoTIFF, netCDF, Zarr or other raster" + (
        f", but {found}" if found not in (None, "a raster") else ""
    )


def _expecting_no_coordinates() -> contextlib.AbstractContextManager[None]:
    """geodist says in its own words that a raster has no place."""
    return library_warnings.without(rasterio.errors.NotGeoreferencedWarning)


def opens_as_raster(source: Source, *, or_points: bool = False) -> bool:
    """A table of evenly spaced points is one, unless `or_points` and its name does not end in `.xyz`."""
    try:
        with (
            library_warnings.collected(),
            _open(Source(path=source.path), None),
        ):  # its reader will hear the warnings again
            return True
    except _IsTableError:
        return (not or_points or source.path.lower().endswith(".xyz")) and grid_tables.is_grid(source)
    except InputError:
        return True  # it needs a setting
    except (OSError, ValueError, KeyError):
        return False


def to_geotiff(values: np.ndarray, transform: Affine, crs: str) -> bytes:
    height, width = values.shape
    profile = {"driver": "GTiff", "count": 1, "dtype": "float32", "nodata": np.nan, "tiled": True}
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile, height=height, width=width, transform=transform, crs=crs) as raster:
            raster.write(values.astype(np.float32), 1)
        return memory.read()


def _open(source: Source, content: bytes | None) -> contextlib.AbstractContextManager[Opened]:
    if content is not None:
        return _open_gdal(io.BytesIO(content), source)
    filesystem, path = files.locate(source.path)
    is_local = files.is_local(filesystem)
    if files.is_folder(source.path) or path.lower().endswith(".zarr"):
        is_esri_grid = is_local and filesystem.exists(f"{path}/hdr.adf")
        return _open_gdal(path, source) if is_esri_grid else _open_xarray(source, is_zarr=True)
    start = kinds.head(source.path)
    if start.startswith(kinds.NETCDF):
        return _open_xarray(source, is_zarr=False)
    if start.startswith(kinds.ZIP):
        return _open_zipped(source, path if is_local else None)
    if start.startswith((kinds.PARQUET, kinds.GZIP, kinds.OLD_OFFICE)):
        raise _IsTableError
    is_known = bool(kinds.other_program(start) or kinds.vector_endings(start))
    may_be_table = not is_known and kinds.is_text(start)
    if may_be_table and path.lower().endswith((".csv", ".tsv", ".xyz")):
        raise _IsTableError
    if _sends_no_parts(source.path):
        return _open_gdal(io.BytesIO(files.read_bytes(source.path)), source, may_be_table=may_be_table)
    return _open_gdal(path, source, None if is_local else filesystem, may_be_table=may_be_table)


@contextlib.contextmanager
def _open_zipped(source: Source, local_path: str | None) -> Iterator[Opened]:
    archive = local_path or files.read_bytes(source.path)
    inside = [name for name in kinds.members(archive) if name.lower().endswith(_IN_A_ZIP)]
    if not inside:
        names = kinds.members(archive)
        is_table = any(name.lower().endswith((*grid_tables.ENDINGS, "workbook.xml", "content.xml")) for name in names)
        raise _IsTableError if is_table else ValueError("no raster")
    if source.variable in inside:
        inside, source = [source.variable], source.model_copy(update={"variable": None})
    if len(inside) > 1:
        raise InputError(f"holds {some(inside, 20)}; name one, as in {with_options(variable=inside[0])}")
    with contextlib.ExitStack() as stack:
        path = local_path or stack.enter_context(rasterio.MemoryFile(archive, ext=".zip")).name
        yield stack.enter_context(_open_gdal(f"/vsizip/{{{path}}}/{inside[0]}", source))


def _sends_no_parts(url: str) -> bool:
    """A plain web server sends whole files only, so each task must fetch all of the raster."""
    filesystem, path = files.locate(url)
    try:
        return files.is_web(filesystem) and len(files.retrying(filesystem.cat_file, path, 0, 1)) > 1
    except Exception as error:
        raise files.unreadable(url, error) from None


@contextlib.contextmanager
def _open_gdal(path: Any, source: Source, filesystem: Any = None, *, may_be_table: bool = False) -> Iterator[Opened]:
    wanted = source.variable
    with contextlib.ExitStack() as stack:
        try:
            raster = stack.enter_context(rasterio.open(path, opener=filesystem))
        except OSError:
            if may_be_table:
                raise _IsTableError from None
            raise
        if raster.driver == "XYZ":  # GDAL would take the third column, whatever it is
            raise _IsTableError
        bands = {str(band): band for band in raster.indexes}
        bands |= {name: band for name, band in zip(raster.descriptions, raster.indexes, strict=True) if name}
        band = 1 if raster.count == 1 and wanted is None else bands[_chosen(wanted, list(bands))]
        if raster.transform.is_identity:
            raise InputError("is not georeferenced")

        is_masked = source.use_nodata_tag or raster.nodatavals[band - 1] is None

        def read(rows: slice, columns: slice) -> np.ndarray:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            values = raster.read(band, window=window, masked=is_masked)
            values = np.ma.filled(values.astype(np.result_type(values.dtype, np.float32)), np.nan)
            return values * raster.scales[band - 1] + raster.offsets[band - 1]

        tags = {key.lower(): value for key, value in (raster.tags() | raster.tags(band)).items()}
        unit = raster.units[band - 1] or tags.get("units") or tags.get("unit") or ""
        crs, name = raster.crs and raster.crs.to_wkt(), raster.descriptions[band - 1] or ""
        packing = units.Conversion(raster.scales[band - 1], raster.offsets[band - 1])
        missing = nodata.declared(tags, packing)
        tag = raster.nodatavals[band - 1]
        tag = next(iter(missing.marks), None) if tag is None or np.isnan(tag) else tag
        yield Opened(crs, raster.transform, raster.shape, read, unit, name, tag, missing, packing)


@contextlib.contextmanager
def _open_xarray(source: Source, *, is_zarr: bool) -> Iterator[Opened]:
    import xarray

    filesystem, path = files.locate(source.path)
    with contextlib.ExitStack() as stack:
        if not is_zarr:
            file = (
                io.BytesIO(files.read_bytes(source.path))
                if _sends_no_parts(source.path)
                else filesystem.open(path, "rb")
            )
            dataset = xarray.open_dataset(stack.enter_context(file), cache=False)
        else:
            import zarr

            # As a store, since xarray and Zarr would each read a name as a pattern or a chain of file systems.
            stores = zarr.storage
            is_local = files.is_local(filesystem)
            store = (
                stores.LocalStore(path, read_only=True)
                if is_local
                else stores.FsspecStore.from_url(source.path, read_only=True)
            )
            dataset = xarray.open_dataset(store, engine="zarr", cache=False, consolidated=False)  # type: ignore[arg-type]
        yield grid_of(stack.enter_context(dataset), source.variable, source.use_nodata_tag)


def grid_of(dataset: Any, variable: str | None, use_nodata_tag: bool = True) -> Opened:
    """One variable of an xarray Dataset."""
    planes = [str(name) for name, array in dataset.data_vars.items() if array.ndim >= 2]
    array = dataset[_chosen(variable, planes)].squeeze()
    east = _axis(array, grid_tables.LONGITUDE | grid_tables.EASTING)
    north = _axis(array, grid_tables.LATITUDE | grid_tables.NORTHING)
    if array.ndim > 2:
        raise InputError(f"has the axes {some(array.dims)}; expected one plane")
    array = array.transpose(*north.dims, *east.dims)
    is_longitude = grid_tables.axis_named(east.name, grid_tables.LONGITUDE) and float(abs(east).max()) <= 360
    in_degrees = is_longitude or str(east.attrs.get("units", "")).lower().startswith("degree")
    left, width = _edge_and_step(np.unwrap(east.to_numpy(), period=360) if in_degrees else _in_metres(east))
    top, height = _edge_and_step(_in_metres(north))

    mapping = dataset.variables.get(array.attrs.get("grid_mapping", "spatial_ref"), dataset.variables.get("crs"))
    about = {**dataset.attrs, **array.attrs, **(mapping.attrs if mapping is not None else {})}
    crs = about.get("crs_wkt") or about.get("spatial_ref") or about.get("_CRS", {}).get("wkt") or about.get("crs")
    if not crs and "grid_mapping_name" in about:
        import pyproj

        crs = pyproj.CRS.from_cf(about)
    if not crs and in_degrees:
        crs = WGS84
    stored = dataset[array.name].encoding
    packing = nodata.packing_of(stored)
    missing = nodata.declared({**dataset.attrs, **array.attrs, **stored}, packing)
    hidden = nodata.declared(stored, packing).marks  # xarray has made these NaN

    def read(rows: slice, columns: slice) -> np.ndarray:
        values = array[rows, columns].values
        return values if use_nodata_tag or not hidden else np.where(np.isnan(values), hidden[0], values)

    unit = str(array.attrs.get("units", array.attrs.get("unit", "")))
    transform, tag = Affine(width, 0, left, 0, height, top), next(iter(missing.marks), None)
    return Opened(crs, transform, array.shape, read, unit, str(array.name), tag, missing, packing)


def _chosen(wanted: str | None, names: list[str]) -> str:
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    hint = f", as in {with_options(variable=names[-1])}" if names else ""
    raise InputError(f"holds {some(names, 20) or 'no grid'}; name one as `variable`{hint}")


def _axis(array: Any, names: set[str]) -> Any:
    """The coordinates along one axis, by their name in any case, or by their standard name."""
    lines = sorted(
        (each for each in array.coords.values() if each.ndim == 1), key=lambda each: each.name not in array.dims
    )
    for each in lines:
        if any(grid_tables.axis_named(name, names) for name in (each.name, each.attrs.get("standard_name"))):
            return each
    raise InputError(f"has the axes {some(array.dims)}; expected one with coordinates, named {some(sorted(names), 7)}")


def _in_metres(axis: Any) -> np.ndarray:
    """CF allows projected coordinates in km. Any others are in the unit of their system."""
    return axis.to_numpy() * (1000 if units.conversion(str(axis.attrs.get("units", "")), "km") == units.SAME else 1)


def _edge_and_step(centres: np.ndarray) -> tuple[float, float]:
    step = (float(centres[-1]) - float(centres[0])) / (len(centres) - 1)
    if np.abs(centres - (float(centres[0]) + step * np.arange(len(centres)))).max() > 0.1 * abs(step):
        raise InputError("its coordinates are not evenly spaced; resample it to a regular grid")
    return float(centres[0]) - step / 2, step
