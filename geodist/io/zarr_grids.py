"""Grids as Zarr. Format 2 with a `_CRS` attribute, because GDAL cannot open format 3 as zarr-python writes it.

A task encodes whole chunks and writes them as it does any file, so no two tasks ever share one.
"""

import functools
import itertools
import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numcodecs
import numpy as np

from geodist.grid import Grid, Window

# Trees predict the same few values again and again, and shuffling their bytes would hide that.
_PLAIN, _SHUFFLED = (numcodecs.Blosc("zstd", 1, shuffle, 2**20) for shuffle in (0, 1))
_DIFFERENCE = numcodecs.Delta("<i4")  # of the values' bits, so that nothing is lost
numcodecs.blosc.use_threads = False  # Dask supplies the threads, and Blosc's own vary the bytes


@dataclass(frozen=True)
class ZarrGrid:
    """Float32 variables on one grid, in square chunks. File names start at `path`."""

    path: str
    grid: Grid
    chunk_pixels: int
    differences: Mapping[str, int] = field(default_factory=dict)
    """How often a variable's values are differenced before they are compressed. A smooth one then takes far less."""

    def metadata_files(
        self, variables: Mapping[str, Mapping[str, str]], attributes: Mapping[str, str]
    ) -> dict[str, bytes]:
        """Everything but the variables' chunks. `variables` holds each one's attributes."""
        import pyproj
        import zarr

        grid, stored = self.grid, {}  # type: ignore[var-annotated]
        group = zarr.create_group(zarr.storage.MemoryStore(stored), zarr_format=2, attributes=dict(attributes))

        def add(name: str, axes: list[str], about: Mapping, **options: Any) -> None:
            group.create_array(
                name, compressors=self._codec(name), attributes={**about, "_ARRAY_DIMENSIONS": axes}, **options
            )

        for axis, centres in (("x", grid.x(grid.whole.columns)), ("y", grid.y(grid.whole.rows))):
            named = {"units": "m", "axis": axis.upper(), "standard_name": f"projection_{axis}_coordinate"}
            named["comment"] = "Not degrees; for those, use grid.geodist.at(longitude, latitude)"
            add(axis, [axis], named, data=centres, fill_value=np.nan)
        placement = " ".join(map(str, grid.transform().to_gdal()))
        add(
            "spatial_ref",
            [],
            pyproj.CRS(grid.crs).to_cf() | {"GeoTransform": placement},
            data=np.array(1, "int8"),
            fill_value=None,
        )
        for name, about in variables.items():
            located = {**about, "grid_mapping": "spatial_ref", "_CRS": {"wkt": grid.crs}}
            chunks, filters = (self.chunk_pixels, self.chunk_pixels), self._filters(name) or None
            add(
                name,
                ["y", "x"],
                located,
                shape=grid.whole.shape,
                chunks=chunks,
                dtype="<f4",
                fill_value=np.nan,
                filters=filters,
            )
        zarr.consolidate_metadata(group.store, zarr_format=2)
        return {f"{self.path}/{name}": content.to_bytes() for name, content in stored.items()}

    def chunk_files(self, tile: Window, variables: Mapping[str, np.ndarray]) -> dict[str, bytes]:
        """The files of one tile of `grid.tiles(chunk_pixels)`."""
        size = self.chunk_pixels
        if tile.top % size or tile.left % size or max(tile.shape) > size:
            raise ValueError(f"{tile} is not a chunk of {size} pixels")
        chunk = np.full((size, size), np.nan, "<f4")
        encoded = {}
        for name, values in variables.items():
            chunk[tile.within(tile)] = values
            filtered = functools.reduce(lambda bits, each: each.encode(bits), self._filters(name), chunk)
            encoded[f"{self.path}/{name}/{tile.top // size}.{tile.left // size}"] = bytes(
                self._codec(name).encode(filtered)
            )
        return encoded

    def _codec(self, name: str) -> numcodecs.Blosc:
        return _SHUFFLED if name in self.differences else _PLAIN

    def _filters(self, name: str) -> list[numcodecs.Delta]:
        return [_DIFFERENCE] * self.differences.get(name, 0)

    def read(
        self, read_bytes: Callable[[str], bytes], name: str, window: Window, out: np.ndarray | None = None
    ) -> np.ndarray:
        """A window of one variable. Tiles outside the study area have no file, and are NaN."""
        size = self.chunk_pixels
        out = np.empty(window.shape, "<f4") if out is None else out
        rows, columns = (range(start // size, (end - 1) // size + 1) for start, end in (window[:2], window[2:]))
        for row, column in itertools.product(rows, columns):
            chunk = Window(row * size, (row + 1) * size, column * size, (column + 1) * size)
            shared = Window(*(pick(*edges) for pick, *edges in zip((max, min, max, min), chunk, window, strict=True)))
            try:
                content = read_bytes(f"{self.path}/{name}/{row}.{column}")
            except FileNotFoundError:
                out[shared.within(window)] = np.nan
                continue
            values = out if chunk == window else np.empty((size, size), "<f4")
            _PLAIN.decode(content, values)  # a chunk's header says how it was shuffled and compressed
            for _ in json.loads(read_bytes(f"{self.path}/{name}/.zarray"))["filters"] or ():
                np.cumsum(bits := values.view("<i4").ravel(), dtype="<i4", out=bits)
            if chunk != window:
                out[shared.within(window)] = values[shared.within(chunk)]
        return out


@dataclass(frozen=True)
class _Buffers(Mapping):
    """A grid's files by Zarr's keys, each read when it is asked for."""

    paths: Mapping[str, str]
    read_bytes: Callable[[str], bytes]

    def __getitem__(self, key: str) -> Any:
        from zarr.core.buffer.cpu import Buffer

        return Buffer.from_bytes(self.read_bytes(self.paths[key]))

    def __contains__(self, key: object) -> bool:
        return key in self.paths

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)


def open_grid(path: str, parts: Collection[str], read_bytes: Callable[[str], bytes]) -> Any:
    """A lazy xarray Dataset of the files `parts` under `path`, and of no others."""
    import xarray
    import zarr

    import geodist.io.by_degrees  # noqa: F401  # it adds `.geodist` to xarray's objects

    buffers: Any = _Buffers({part.removeprefix(f"{path}/"): part for part in parts}, read_bytes)
    return xarray.open_zarr(zarr.storage.MemoryStore(buffers, read_only=True), decode_coords="all", zarr_format=2)
