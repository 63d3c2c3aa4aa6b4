"""Fingerprints: equal when, and only when, finished work may be kept."""

import functools
import hashlib
import inspect
import json
from collections.abc import Callable, Collection
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_SOURCE_SUFFIXES = {".py", ".csv", ".parquet", ".html"}
_LIBRARIES = (
    "geodist dask distributed dask-ml numpy pandas pyarrow numba scipy scikit-learn xgboost xgboost-cpu zarr fsspec "
    "xarray rasterio pyproj shapely"
)


def fingerprint(value: Any, *, ordered: bool = False) -> str:
    """`ordered`: the order of keys counts, as that of a map's layers does."""
    return hashlib.sha256(json.dumps(value, sort_keys=not ordered).encode()).hexdigest()


def package_digest(without: Collection[str] = ()) -> str:
    """The version of geodist's code and tables, leaving out some of its folders."""
    return fingerprint({path: digest for path, digest in _file_digests().items() if path.split("/")[0] not in without})


def function_digest(function: Callable[..., Any]) -> str:
    """The version of the file that holds a user's function."""
    path = Path(inspect.getsourcefile(function) or "")
    return hashlib.sha256(path.read_bytes() if path.is_file() else function.__code__.co_code).hexdigest()


@functools.cache
def _file_digests() -> dict[str, str]:
    sources = (path for path in _PACKAGE.rglob("*") if path.suffix in _SOURCE_SUFFIXES)
    return {path.relative_to(_PACKAGE).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in sources}


@functools.cache
def library_versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES.split():
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue  # only one of the two XGBoost builds is installed
    return versions
