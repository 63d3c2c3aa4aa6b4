"""A run's grids as Cloud Optimized GeoTIFF, and its tables as GeoPackage layers."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geodist.checks.errors import InputError
from geodist.io.crs import WGS84
from geodist.outputs import areas
from geodist.places.grid import Grid
from geodist.places.names import TOTALS
from geodist.results.run import Run


def write_geopackage(run: Run, name: str, table: pd.DataFrame, path: str) -> None:
    """Points where the table has coordinates or tracts, and otherwise the outlines of its counties or regions."""
    import pyogrio

    table = _a_column_for_each_metric(table) if "metric" in table and "technology" in table else table
    table, shapes = _with_shapes(run, table.reset_index(drop=True))
    if shapes is None or shapely.is_missing(shapes).all():
        raise InputError(
            f"{name} has no coordinates, tract, county, US state or country, and so no shapes; export it as csv"
        )
    kind = "Point" if (shapely.get_dimensions(shapes) <= 0).all() else "MultiPolygon"
    fields = [
        cells.to_numpy() if cells.dtype.kind in "fib" else cells.astype("str").to_numpy(object, na_value=None)
        for _, cells in table.items()
    ]
    options = {"crs": WGS84, "geometry_type": kind, "promote_to_multi": kind != "Point", "layer": Path(path).stem}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), fields, list(table), driver="GPKG", **options)


def _a_column_for_each_metric(table: pd.DataFrame) -> pd.DataFrame:
    """A GIS wants a row for each place."""
    table = table[~table["state"].isin(TOTALS)]
    keys = [name for name in ("case", "case_name", "state", "county", "county_name", "year") if name in table]
    names = table["technology"].astype("str") + "_" + table["metric"].astype("str")
    if "statistic" in table:
        names = names.where(
            table.groupby(names)["statistic"].transform("nunique") == 1, names + "_" + table["statistic"]
        )
    by_name = table.assign(name=names).set_index([*keys, "name"])
    wide = by_name["value"].unstack("name")
    if "difference" in table:
        wide = pd.concat([wide, by_name["difference"].unstack("name").add_suffix("_difference")], axis=1)
    wide = wide.reset_index()
    is_timeless = wide["year"].isna()
    if is_timeless.any() and not is_timeless.all():
        places = [name for name in keys if name != "year"]
        timeless, yearly = (wide[these].dropna(axis=1, how="all") for these in (is_timeless, ~is_timeless))
        wide = yearly.merge(timeless, "outer", places)
    return wide.assign(synthetic=True) if table.get("synthetic", pd.Series()).any() else wide


def _with_shapes(run: Run, table: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray | None]:
    places = table
    if "longitude" not in table and "tract" in table:
        places = (
            run.table("agents/tracts", ["tract", "longitude", "latitude"]).set_index("tract").reindex(table["tract"])
        )
    if "longitude" in places and places["longitude"].notna().any():
        points = shapely.points(places[["longitude", "latitude"]].to_numpy(float))
        points[places[["longitude", "latitude"]].isna().any(axis=1)] = None
        return table, points
    for level, outlines in (("county", areas.county_outlines), ("state", areas.state_outlines)):
        if level in table:
            found = outlines(run, table[level].dropna()).reindex(table[level])
            named = table if f"{level}_name" in table else table.assign(**{f"{level}_name": found["name"].to_numpy()})
            return named, found["geometry"].to_numpy(object, na_value=None)
    return table, None


def write_geotiffs(run: Run, name: str, stem: Path) -> None:
    import rasterio
    import rasterio.shutil

    dataset, grid = run.grid(name), Grid(**run.facts(name.split("/")[0])["grid"])
    profile = {
        "driver": "GTiff",
        "dtype": "float32",
        "nodata": np.nan,
        "tiled": True,
        "BIGTIFF": "IF_SAFER",
    }
    for variable, array in dataset.data_vars.items():
        plain = f"{stem}.plain"
        bands = array if "depth_m" in array.dims else array.expand_dims("band")
        with rasterio.open(
            plain,
            "w",
            **profile,
            count=len(bands),
            height=grid.height,
            width=grid.width,
            crs=grid.crs,
            transform=grid.transform(),
        ) as raster:
            raster.update_tags(
                **dataset.attrs, **{key: value for key, value in array.attrs.items() if isinstance(value, str)}
            )
            for tile in grid.tiles(2048).values():
                raster.write(bands[:, *tile.within(grid.whole)].to_numpy(), window=(tile[:2], tile[2:]))
            if "depth_m" in array.dims:
                raster.descriptions = [f"{depth_m} m" for depth_m in array["depth_m"].to_numpy()]
        rasterio.shutil.copy(
            plain,
            f"{stem}_{variable}.tif",
            driver="COG",
            compress="deflate",
            predictor="yes",
            overview_resampling="average",
        )
        os.remove(plain)
