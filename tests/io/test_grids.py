"""Grids as people give them: each is read rightly, or is refused by name."""

import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray
from affine import Affine

import geodist
from geodist import InputError, Inputs, Source
from geodist.checks import units
from geodist.io import quantities, warp
from geodist.io.crs import WGS84, project
from geodist.mapping.land import read_exclusion
from geodist.mapping.reading import read_area, read_layers, read_raster
from geodist.mapping.settings import AreaSettings, Exclusion, LayerSettings
from tests.helpers import write_raster

FAULTS = Path(__file__).parent / "faults"
LONGITUDE, LATITUDE = np.arange(-119.5, -117.4, 0.25), np.arange(40.5, 38.4, -0.25)
EAST, NORTH = np.meshgrid(LONGITUDE, LATITUDE)
CORNER = Affine(0.25, 0, -119.625, 0, -0.25, 40.625)
GRADIENT = 50 + 8 * (EAST + 118.5) + 4 * (NORTH - 39.5)
HOLE = (EAST > -118.2) & (NORTH > 39.6)
WITH_HOLE = np.where(HOLE, np.nan, GRADIENT)
PIXELS = pd.DataFrame({"lon": EAST[~HOLE], "lat": NORTH[~HOLE], "value": GRADIENT[~HOLE]}).sample(
    frac=1, random_state=0
)


def read(path, quantity=quantities.GRADIENT, **options):
    """The values at the pixels' centres, and the warnings."""
    inputs = Inputs()
    raster = inputs.raster(Source(path=path, **options), quantity)
    return warp.sample(raster, WGS84, EAST.ravel(), NORTH.ravel()).reshape(EAST.shape), "\n".join(inputs.notes)


def array(values, **attributes):
    return xarray.DataArray(values, {"lat": LATITUDE, "lon": LONGITUDE}, attrs=attributes)


def tiff(folder, values):
    return write_raster(folder / "grid.tif", values, CORNER, WGS84)


def gradient_of(fault, **options):
    settings = geodist.check(
        FAULTS / fault / "study.yaml", overrides={f"egs.gradient_c_km.{k}": v for k, v in options.items()}
    )
    assert "egs" in settings
    path = next(each for each in (FAULTS / fault).iterdir() if each.suffix != ".yaml")
    return read(path, crs=WGS84, **options)[0][4, 4]


def test_a_gradient_per_metre_is_refused_and_its_hint_gives_the_right_value():
    with pytest.raises(InputError, match=r"median gradient is 0\.05; expected degC/km.*unit: K/m\}"):
        gradient_of("gradient_raster_per_metre")
    assert gradient_of("gradient_raster_per_metre", unit="K/m") == pytest.approx(50)
    with pytest.raises(InputError, match="If it is in K/m, give 50"):
        geodist.check({"egs": {"area": [-119, 39, -118, 40], "gradient_c_km": 0.05}})


def test_a_table_of_several_grids_asks_for_one():
    with pytest.raises(InputError, match="holds gradient_low, gradient_mid; name one as `variable`"):
        gradient_of("xyz_grid_refused")
    assert gradient_of("xyz_grid_refused", variable="gradient_low") == 45
    assert gradient_of("xyz_grid_refused", variable="gradient_mid") == 50


@pytest.mark.parametrize(
    ("unit", "in_c_km"),
    [
        ("K/m", 1000),
        ("K m-1", 1000),
        ("°C/m", 1000),
        ("K/km", 1),
        ("mK m-1", 1),
        ("degF/100ft", 18.2269),
        ("°F/ft", 1822.69),
    ],
)
def test_a_gradient_converts_as_a_difference(unit, in_c_km):
    assert units.conversion(unit, "degC/km") == pytest.approx((in_c_km, 0), rel=1e-5)
    assert units.conversion(unit, "m") is None
    assert units.conversion("km", "degC/km") is None


@pytest.mark.parametrize(
    ("quantity", "given", "unit", "right"),
    [
        (quantities.GRADIENT, 2, "degF/100ft", 36.454),
        (quantities.HEAT_FLOW, 0.085, "W/m2", 85),
        (quantities.HEAT_FLOW, 2, "HFU", 83.68),
        (quantities.SURFACE_TEMPERATURE, 285.15, "K", 12),
        (quantities.SURFACE_TEMPERATURE, 59, "degF", 15),
        (quantities.temperature_at(1000), 323.15, "K", 50),
        (quantities.temperature_at(4000), 473.15, "K", 200),
        (quantities.DEPTH, 2.5, "km", 2500),
        (quantities.DEPTH, 10_000, "ft", 3048),
    ],
)
def test_the_likely_unit_is_hinted(tmp_path, quantity, given, unit, right):
    path = tiff(tmp_path, np.full(EAST.shape, given, "float32"))
    with pytest.raises(InputError) as refusal:
        read(path, quantity)
    assert re.search(r"unit: ([\w/]+)", str(refusal.value))[1] == unit
    np.testing.assert_allclose(read(path, quantity, unit=unit)[0], right, rtol=1e-4)


@pytest.mark.parametrize("declared", ["kelvin per furlong", "degC/km"])
def test_a_wrong_unit_in_the_file_gets_the_hint_that_fits_its_values(declared):
    with pytest.raises(InputError, match="'unit': 'K/m'") as refusal:
        read(array(GRADIENT / 1000, units=declared))
    assert "'unit': 'degC/km'" not in str(refusal.value)


def test_an_unusual_grid_is_read_once_it_states_its_unit(tmp_path):
    path = tiff(tmp_path, GRADIENT + 300)
    np.testing.assert_allclose(read(path, unit="degC/km")[0], GRADIENT + 300)


@pytest.mark.parametrize("quantity", ["", quantities.GRADIENT])
@pytest.mark.parametrize("mark", [-9999, -999, -999.25, -32768, 65535, 255, -3.4e38, 1e20, 9.96921e36, 1.70141e38])
def test_an_undeclared_mark_is_missing_and_is_named(tmp_path, mark, quantity):
    path = tiff(tmp_path, np.where(HOLE, mark, GRADIENT).astype("float32"))
    found, said = read(path, quantity)
    np.testing.assert_allclose(found, WITH_HOLE)
    assert f"{mark:g} looks like a mark" in said
    found, said = read(path, quantity, nodata=mark)
    np.testing.assert_allclose(found, WITH_HOLE)
    assert not said


@pytest.mark.parametrize(
    "values", [np.where(HOLE, 255, 0), 175 + np.arange(81).reshape(9, 9), np.where(HOLE, 255, 200)]
)
def test_255_among_its_like_is_a_value(tmp_path, values):
    found, said = read(tiff(tmp_path, values.astype("uint8")), "")
    np.testing.assert_array_equal(found, values)
    assert not said


def test_a_mark_that_the_sample_of_a_large_raster_misses_is_still_missing(tmp_path):
    values = np.full((1500, 1500), 50, "int16")
    values[200, 200] = -9999
    with Inputs().raster(Source(path=tiff(tmp_path, values))).open() as window:
        np.testing.assert_array_equal(window(slice(200, 201), slice(199, 201)), [[50, np.nan]])


def test_a_few_impossible_pixels_are_missing_and_many_are_refused(tmp_path):
    values = GRADIENT.copy()
    values[0, 0] = -4321
    found, said = read(tiff(tmp_path, values))
    assert np.isnan(found).sum() == 1
    assert "no possible gradient, such as -4321" in said
    with pytest.raises(InputError, match="no possible gradient"):
        read(tiff(tmp_path, np.where(HOLE, -40 * GRADIENT, GRADIENT)))


@pytest.mark.parametrize(
    "attributes",
    [
        *({name: 77} for name in ("_FillValue", "missing_value", "nodata", "NODATA_value")),
        {"nodatavals": (77.0,)},
        {"valid_range": np.array([0, 70])},
        {"valid_max": 70},
    ],
    ids=lambda attributes: next(iter(attributes)),
)
def test_each_attribute_for_missing_values_is_obeyed(tmp_path, attributes):
    values = np.where(HOLE, 77, GRADIENT)
    array(values, **attributes).to_netcdf(tmp_path / "grid.nc")
    with rasterio.open(tiff(tmp_path, values), "r+") as raster:
        raster.update_tags(1, **attributes)
    for given in (array(values, **attributes), tmp_path / "grid.nc", tmp_path / "grid.tif"):
        found, said = read(given)
        np.testing.assert_allclose(found, WITH_HOLE)
        assert not said


@pytest.mark.parametrize("declared", [{"nodata": -9999}, {"valid_range": np.array([100, 900], "int16")}, {}])
def test_marks_and_ranges_are_those_of_the_packed_values(tmp_path, declared):
    packed = np.where(HOLE, -9999, (GRADIENT - 20) * 10).astype("int16")
    raw = array(packed, scale_factor=0.1, add_offset=20.0, **declared)
    raw.to_netcdf(tmp_path / "grid.nc")
    for given in (raw, tmp_path / "grid.nc", xarray.load_dataarray(tmp_path / "grid.nc")):
        np.testing.assert_allclose(read(given)[0], WITH_HOLE, rtol=1e-6)


def test_a_mark_in_an_array_s_encoding_is_obeyed():
    given = array(np.where(HOLE, 77, GRADIENT))
    given.encoding["_FillValue"] = 77
    np.testing.assert_allclose(read(given)[0], WITH_HOLE)


def test_axes_are_read_in_any_case_and_order():
    plain = array(WITH_HOLE)
    for given in (
        plain.rename(lat="Latitude", lon="Longitude"),
        plain.rename(lat="LAT", lon="LONG").T,
        plain[::-1, ::-1].assign_coords(lon=LONGITUDE[::-1] + 360),
        xarray.DataArray(WITH_HOLE, {"lat": ("row", LATITUDE), "lon": ("column", LONGITUDE)}, ("row", "column")),
    ):
        np.testing.assert_allclose(read(given)[0], WITH_HOLE)


@pytest.mark.parametrize("longitudes", [[178, 179, -180, -179], [358, 359, 0, 1], [-182, -181, -180, -179]])
def test_a_grid_may_cross_the_seam_of_its_longitudes(longitudes):
    grid = xarray.DataArray([[1.0, 2, 3, 4]] * 2, {"lat": [0, 1], "lon": longitudes}, name="value")
    for given in (grid, grid.to_dataframe()):
        east = (np.array(longitudes) + 180) % 360 - 180
        np.testing.assert_allclose(
            warp.sample(Inputs().raster(Source(path=given)), WGS84, east, np.zeros(4)), [1, 2, 3, 4]
        )


TABLES = {
    "plain.csv": (PIXELS.to_csv(index=False), {}),
    "titled.txt": ("Gradients of 2020\n\n" + PIXELS.to_csv(index=False, sep="\t"), {}),
    "german.csv": (PIXELS.to_csv(sep=";", decimal=","), {}),
    "bare.xyz": (PIXELS.to_string(index=False, header=False), {"crs": WGS84}),
    "sorted.dat": (
        "# x y z\n" + PIXELS.sort_values(["lat", "lon"]).to_string(index=False, header=False),
        {"crs": WGS84},
    ),
    "to_360.csv": (PIXELS.assign(lon=PIXELS["lon"] + 360)[["value", "lat", "lon"]].to_csv(index=False), {}),
    "per_m.csv": (
        PIXELS.assign(value=PIXELS["value"] / 1000).to_csv(index=False, header=["LON", "LAT", "dT/dz (K/m)"]),
        {},
    ),
    "depths.csv": (
        pd.concat([PIXELS.assign(depth=1), PIXELS.assign(depth=2, value=9)]).to_csv(index=False),
        {"variable": "value", "where": {"depth": 1}},
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_regular_grid_is_read_from_a_table(tmp_path, name):
    content, options = TABLES[name]
    (tmp_path / name).write_text(content)
    (tmp_path / "packed.gz").write_bytes(gzip.compress(content.encode()))
    for path in (tmp_path / name, tmp_path / "packed.gz"):
        np.testing.assert_allclose(read(path, **options)[0], WITH_HOLE, rtol=1e-6)


def test_a_table_that_is_regular_in_its_projection_needs_that():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(300e3, 400e3, 1e4), np.arange(4300e3, 4400e3, 1e4)))
    longitude, latitude = project("EPSG:32611", WGS84, x, y)
    table = pd.DataFrame({"long_wgs84": longitude, "lat_wgs84": latitude, "X": x, "Y": y, "value": x / 1e4})
    with pytest.raises(InputError, match="has no coordinate system for 'X'"):
        read(table)
    raster = Inputs().raster(Source(path=table, crs="EPSG:32611"))
    np.testing.assert_allclose(warp.sample(raster, WGS84, longitude, latitude), x / 1e4, rtol=1e-6)


@pytest.mark.parametrize("decimals", [1, 2, 6])
def test_scattered_points_are_refused_by_name(decimals):
    points = np.random.default_rng(decimals).uniform([-120, 38, 30], [-117, 41, 70], (100, 3)).round(decimals)
    with pytest.raises(InputError, match="scattered points, and no regular grid"):
        read(pd.DataFrame(points, columns=["lon", "lat", "value"]))


@pytest.mark.parametrize(
    ("row", "problem"), [("#DIV/0!,38.5,50", "'lon' has '#DIV/0!'"), ("-119.5,,", "'lat' is blank")]
)
def test_a_faulty_first_row_is_named(tmp_path, row, problem):
    (tmp_path / "grid.csv").write_text(f"lon,lat,value\n{row}\n" + PIXELS.to_csv(index=False, header=False))
    with pytest.raises(InputError, match=f"row 2: {problem}"):
        read(tmp_path / "grid.csv")


def test_evenly_spaced_points_with_a_buffer_are_still_points():
    assert Inputs().is_raster(Source(path=PIXELS))
    assert not Inputs().is_raster(Source(path=PIXELS), or_points=True)


def test_two_values_for_one_pixel_are_refused():
    with pytest.raises(InputError, match="same place another value"):
        read(pd.concat([PIXELS, PIXELS.assign(value=9)]))


def test_an_undeclared_mark_excludes_no_land_unless_it_is_named(tmp_path):
    grid, _ = read_area(AreaSettings(area=[-119, 39, -118, 40], pixel_m=4000), Inputs())
    path = tiff(tmp_path, np.where(HOLE, -9999, 0).astype("int16"))
    assert not read_exclusion(Exclusion(path=path), grid, Inputs()).mask(grid, grid.whole).any()
    assert read_exclusion(Exclusion(path=path, values=[-9999]), grid, Inputs()).mask(grid, grid.whole).any()


def test_a_layer_that_is_named_after_a_quantity_is_questioned(tmp_path):
    settings, inputs = LayerSettings(layers={"heat_flow": tiff(tmp_path, GRADIENT / 1000)}, pixel_m=4000), Inputs()
    read_layers(settings, read_area(settings, inputs)[0], inputs)
    assert "no usual heat flow in mW/m2; it may be in W/m2" in inputs.notes[0]


def ground_km2(outline, crs=WGS84):
    longitude, latitude = project(crs, WGS84, *shapely.get_coordinates(outline.segmentize(outline.length / 400)).T)
    return abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(longitude, latitude)[0]) / 1e6


@pytest.mark.parametrize("seed", range(4))
def test_a_map_s_area_and_total_do_not_change_with_its_coordinate_system(seed):
    random = np.random.default_rng(seed)
    west, south = random.uniform(-150, 140), random.choice([-1, 1]) * random.uniform(25, 60)
    box, zone = [west, south, west + 2, south + 2], int((west + 181) // 6) + 1
    density = xarray.DataArray([[0.0, 4]] * 2, {"lat": [south - 1, south + 3], "lon": [west - 1, west + 3]})
    kept = [None, "EPSG:6933", f"EPSG:{32600 + zone}"]
    for crs in (*kept, "EPSG:3857", "EPSG:4087", f"EPSG:{32600 + zone + 4}"):
        inputs = Inputs()
        grid, area = read_area(AreaSettings(area=box, crs=crs, pixel_m=1000, land_only=False), inputs)
        inside = grid.mask(area, grid.whole)
        values = warp.warp(read_raster(Source(path=density), grid, inputs), grid, grid.whole)
        assert inside.sum() == pytest.approx(ground_km2(shapely.box(*box)), rel=0.01)
        assert values[inside].sum() == pytest.approx(2 * ground_km2(shapely.box(*box)), rel=0.01)
        assert any("too large" in note for note in inputs.notes) == (crs not in kept)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4087", "EPSG:32611", "EPSG:32616", "EPSG:2227", "EPSG:5070"])
def test_a_map_on_its_first_layer_s_grid_has_that_layer_s_area_on_the_ground(tmp_path, crs):
    x, y = project(WGS84, crs, -119, 40)
    path = write_raster(tmp_path / "own.tif", np.ones((100, 100), "float32"), Affine(1000, 0, x, 0, -1000, y), crs)
    _, area = read_area(LayerSettings(layers={"own": path}), Inputs())
    assert area.area / 1e6 == pytest.approx(ground_km2(shapely.box(x, y - 1e5, x + 1e5, y), crs), rel=2e-3)
