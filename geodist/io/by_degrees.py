"""`grid.geodist.at(longitude, latitude)`, for a grid or any of its variables."""

from typing import Any

import numpy as np
import xarray
from numpy.typing import ArrayLike

from geodist.checks.errors import InputError
from geodist.checks.series import by_label
from geodist.io import arguments
from geodist.io.crs import WGS84, project


@xarray.register_dataset_accessor("geodist")
@xarray.register_dataarray_accessor("geodist")
class ByDegrees:
    """A grid's `x` and `y` are metres in its own projection. These take and give degrees."""

    def __init__(self, grid: xarray.Dataset | xarray.DataArray) -> None:
        self._grid = grid

    @property
    def _crs(self) -> str:
        return self._grid["spatial_ref"].attrs["crs_wkt"]

    @by_label
    def at(self, longitude: ArrayLike, latitude: ArrayLike) -> Any:
        """The values of the pixel that holds each point, and NaN for a point outside the grid."""
        east, north = arguments.broadcast({"longitude": longitude, "latitude": latitude})
        if not ((np.abs(east) <= 360) & (np.abs(north) <= 90)).all():
            raise InputError("expected a longitude and then a latitude, in degrees")
        x, y = (np.nan_to_num(axis, posinf=1e12, neginf=-1e12) for axis in project(WGS84, self._crs, east, north))
        found = self._grid.sel(
            x=xarray.DataArray(x, dims="point"), y=xarray.DataArray(y, dims="point"), method="nearest"
        )
        pixel_m = abs(float(self._grid["spatial_ref"].attrs["GeoTransform"].split()[1]))
        is_inside = (abs(found["x"] - x) <= pixel_m / 2) & (abs(found["y"] - y) <= pixel_m / 2)
        found = found.where(is_inside).assign_coords(longitude=("point", east), latitude=("point", north)).compute()
        return found.squeeze("point") if np.ndim(longitude) == np.ndim(latitude) == 0 else found

    def with_degrees(self) -> Any:
        """With each pixel's `longitude` and `latitude` as coordinates."""
        longitude, latitude = project(self._crs, WGS84, *np.meshgrid(self._grid["x"], self._grid["y"]))
        return self._grid.assign_coords(longitude=(("y", "x"), longitude), latitude=(("y", "x"), latitude))
