"""DataFrames, GeoDataFrames, geometries and xarray objects as inputs.

Each is saved as a file in memory that is named by its content, and is then read and fingerprinted as any file is.
"""

import hashlib
import io
import json
import sys
from collections.abc import Mapping
from typing import Any

from geodist.checks.errors import InputError
from geodist.io import files

IN_MEMORY = "memory://geodist/"


def _is(value: object, library: str, *kinds: str) -> bool:
    """Without importing a library that the user has not."""
    return library in sys.modules and isinstance(value, tuple(getattr(sys.modules[library], kind) for kind in kinds))


def as_path(value: Any) -> Any:
    """The address of such an object, and any other value as it is."""
    try:
        if _is(value, "geopandas", "GeoSeries"):
            value = value.to_frame("geometry")
        if _is(value, "pandas", "DataFrame"):
            return _saved(_as_parquet(value), f"{type(value).__name__}.parquet")
        if _is(value, "xarray", "DataArray", "Dataset"):
            return _saved(_as_netcdf(value), f"{type(value).__name__}.nc")
        if _is(value, "shapely", "Geometry"):
            value = sys.modules["shapely"].from_wkb(value.wkb)  # GeoJSON has no rings, and so this makes one a line
            feature = {"type": "Feature", "properties": {}, "geometry": value.__geo_interface__}
            return _saved(json.dumps(feature).encode(), "geometry.geojson")
    except (TypeError, ValueError, NotImplementedError) as error:
        raise InputError(f"this {type(value).__name__} cannot be read as an input ({error})") from None
    return value


def object_at(path: str) -> str:
    """The kind of object that an address stands for, such as `DataFrame`; empty for a file."""
    return path.rpartition("/")[2].partition(".")[0] if path.startswith(IN_MEMORY) else ""


def as_plain(value: Any) -> Any:
    """Settings with every such object as its address, and NumPy's values as Python's."""
    value = as_path(value)
    if isinstance(value, Mapping):
        return {as_plain(key): as_plain(part) for key, part in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(as_plain, value))
    return value.tolist() if _is(value, "numpy", "generic", "ndarray") else value


def _saved(content: bytes, name: str) -> str:
    url = f"{IN_MEMORY}{hashlib.sha256(content).hexdigest()[:16]}/{name}"
    filesystem, path = files.locate(url)
    filesystem.pipe_file(path, content)
    return url


def _as_parquet(frame: Any) -> bytes:
    import pandas as pd
    import pyarrow
    import pyarrow.parquet

    metadata, plain = {}, pd.DataFrame(frame)
    if _is(frame, "geopandas", "GeoDataFrame"):
        name, crs = frame.geometry.name, frame.crs and frame.crs.to_json_dict()
        plain = plain.assign(**{name: frame.geometry.to_wkb()})
        metadata["geo"] = json.dumps({"primary_column": name, "columns": {name: {"encoding": "WKB", "crs": crs}}})
    plain = plain.reset_index(drop=all(name is None or name in plain for name in plain.index.names))

    def as_array(cells: pd.Series) -> pyarrow.Array:
        try:
            return pyarrow.array(cells, from_pandas=True)
        except pyarrow.ArrowException:
            return pyarrow.array(cells.astype("str"), from_pandas=True)  # numbers among words

    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in plain]
    if len(set(names)) < len(names):
        raise ValueError("two of its columns have the same name")
    table = pyarrow.table([as_array(cells) for _, cells in plain.items()], names, metadata=metadata)
    pyarrow.parquet.write_table(table.combine_chunks(), content := io.BytesIO())
    return content.getvalue()


def _as_netcdf(given: Any) -> bytes:
    from geodist.io import nodata

    dataset = given.to_dataset(name=given.name or "values") if _is(given, "xarray", "DataArray") else given
    attributes = {name: nodata.as_attributes(array) for name, array in dataset.data_vars.items()}
    dataset = dataset.drop_encoding().copy()
    for name, own in attributes.items():
        dataset[name].attrs = own
    for each in (dataset, *dataset.variables.values()):
        each.attrs = {key: part for key, part in each.attrs.items() if type(as_plain(part)) in (str, int, float)}
    dataset.load().to_netcdf(content := io.BytesIO(), engine="h5netcdf")
    return content.getvalue()
