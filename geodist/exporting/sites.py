"""The ranking of many sites as CSV, Excel or GeoPackage."""

import os
import posixpath
import tempfile
from pathlib import Path

import pandas as pd
import shapely

from geodist.checks.errors import InputError, redact
from geodist.checks.units import unit_of
from geodist.exporting.sheets import write_table
from geodist.io import files
from geodist.io.crs import WGS84
from geodist.queries.ranking import Ranking

_ENDINGS = (".csv", ".xlsx", ".gpkg")


def require_writable(to: str, read_from: str) -> None:
    """Before any site is looked up."""
    if Path(to).suffix.lower() not in _ENDINGS:
        raise InputError(f"--to: found {redact(to)}; expected a file that ends in .csv, .xlsx or .gpkg")
    target, source = files.absolute(to), files.absolute(read_from)
    if target == source or (os.path.exists(target) and os.path.exists(source) and os.path.samefile(target, source)):
        raise InputError(f"--to: {redact(to)} is the list of sites itself; name another file")
    if files.is_folder(target):
        raise InputError(f"--to: {redact(to)} is a folder; name a file")


def write_ranking(ranking: Ranking, to: str) -> None:
    filesystem, target = files.locate(files.absolute(to))
    ending = Path(to).suffix.lower()
    table = ranking.table(as_written=ending == ".csv")
    notes = [ranking.rule, *ranking.basis, *ranking.notes]
    with tempfile.TemporaryDirectory() as scratch:
        path = os.path.join(scratch, f"sites{ending}")
        if ending == ".gpkg":
            _write_geopackage(table, ranking, path, notes)
        else:
            units = [unit_of(name) if name in ranking.meanings else "" for name in table]
            meanings = [ranking.meanings.get(name, "From the list of sites") for name in table]
            columns = pd.DataFrame({"column": list(table), "unit": units, "meaning": meanings})
            write_table(_without_time_zones(table), path, columns, notes)
        try:
            filesystem.makedirs(posixpath.dirname(target), exist_ok=True)
            filesystem.put_file(path, target)
        except OSError as error:
            raise InputError(redact(f"{to} cannot be written ({error})")) from None


def _without_time_zones(table: pd.DataFrame) -> pd.DataFrame:
    """Excel has none, so such times become text."""
    return table.astype(dict.fromkeys(table.select_dtypes("datetimetz"), "str"))


def _write_geopackage(table: pd.DataFrame, ranking: Ranking, path: str, notes: list[str]) -> None:
    import pyogrio

    is_point = shapely.get_dimensions(ranking.shapes) == 0
    kind = "Point" if is_point.all() else "Unknown" if is_point.any() else "MultiPolygon"
    fields = [
        cells.to_numpy() if cells.dtype.kind in "fib" else cells.astype("str").to_numpy(object, na_value=None)
        for _, cells in table.items()
    ]
    # The layer's own two columns must not take the name of one of the user's.
    own_columns, taken = {"FID": "fid", "GEOMETRY_NAME": "geom"}, {name.lower() for name in table}
    for option in own_columns:
        while own_columns[option] in taken:
            own_columns[option] += "_"
    pyogrio.raw.write(
        path,
        shapely.to_wkb(ranking.shapes),
        fields,
        list(table),
        driver="GPKG",
        layer="sites",
        crs=WGS84,
        geometry_type=kind,
        promote_to_multi=kind == "MultiPolygon",
        layer_options=own_columns | {"DESCRIPTION": " ".join(notes)},
    )
