"""The stage on invented wells, whose true gradient is 30 degC/km under a surface at 15 degC."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray

import geodist
from geodist import InputError
from geodist.district_heat import rock
from geodist.district_heat.resource import Geography
from geodist.places.grid import Grid
from geodist.temperatures.stored import StoredTemperatures, store_of

AREA = [10, 50, 12, 51.5]
HOT = (10.5, 50.5)
WELLS = (
    "Well,Lon,Lat,Depth (ft),BHT (F),Temp (F),Gradient (C/km)\nRaw,11.6,51.2,9843,266,,\nSteep,11.6,50.2,6562,,,45\n"
)
LAS = """~Version
VERS. 2.0 :
WRAP. NO :
~Well
NULL. -999.25 :
WELL. Hot 1 : WELL
LATI. 50.5 : LATITUDE
LONG. 10.5 : LONGITUDE
~Curve
DEPT.M : Depth
DTEMP.DEGC/M : Gradient
TEMP.DEGC : Temperature
~ASCII
500 0 75
1000 0 135
1500 0 -999.25
2000 0 175
"""


def heat_flow():
    random = np.random.default_rng(0)
    longitude, latitude = random.uniform(8, 14, 300), random.uniform(48, 53, 300)
    gradient = 30 * random.lognormal(0, 0.15, 300)
    return pd.DataFrame({"lon": longitude, "lat": latitude, "q": 75.0, "gradient_c_km": gradient, "depth_m": 2500})


def study(**settings):
    return {
        "temperatures": {"area": AREA, "area_name": "the basin", "heat_flow": heat_flow(), "surface_c": 15} | settings
    }


def written(folder, name, content):
    (folder / name).write_text(content)
    return folder / name


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return geodist.run(study(), tmp_path_factory.mktemp("plain"), quiet=True, report=False)


@pytest.fixture(scope="module")
def wells(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wells")
    return [written(folder, "wells.csv", WELLS), written(folder, "hot.las", LAS)]


@pytest.fixture(scope="module")
def pulled(tmp_path_factory, wells):
    plants = pd.DataFrame({"longitude": [HOT[0], 11.5, 30], "latitude": [HOT[1], 50.8, 50], "capacity_mw": [30, 10, 5]})
    given = study(wells=wells, plants=plants, pixel_m=4000, tile_pixels=16)
    return geodist.run(given, tmp_path_factory.mktemp("pulled"), quiet=True)


def at(run, place):
    return run.grid("temperatures/temperatures").geodist.at(*place)


@pytest.mark.value_of("temperatures", "temperature_c", "temperature_p10_c", "temperature_p90_c")
def test_the_map_finds_the_true_gradient_and_its_scatter(plain):
    means = plain.grid("temperatures/temperatures").mean(["x", "y"]).compute()
    assert list(means["depth_m"]) == [0, 500, 1000, 1500, 2000, 2500, 3000, 4000, 5000, 6000, 7000]
    depth_km = means["depth_m"] / 1000
    np.testing.assert_allclose(means["temperature_c"], 15 + 30 * depth_km, rtol=0.03)
    np.testing.assert_allclose(means["temperature_p10_c"], 15 + 30 * np.exp(-1.28 * 0.15) * depth_km, rtol=0.05)
    np.testing.assert_allclose(means["temperature_p90_c"], 15 + 30 * np.exp(1.28 * 0.15) * depth_km, rtol=0.05)
    assert [means["heat_flow_mw_m2"], means["extrapolated_below_m"]] == pytest.approx([75, 2500])
    scores = plain.table("temperatures/skill").query("area == 'world'").set_index(["model", "metric"])["value"]
    assert scores["mapped", "median_error_share"] == pytest.approx(np.expm1(0.674 * 0.15), abs=0.025)
    assert plain.facts("temperatures")["land_p50_c"] == pytest.approx(105, abs=3)


def test_the_distance_to_data_is_that_to_the_nearest_well(plain):
    """Most wells are alone in their cell of 10 km. The others are measured from their centre."""
    grid = plain.grid("temperatures/temperatures").geodist.with_degrees()
    wells = heat_flow()
    ends = (grid["longitude"].data[..., None], grid["latitude"].data[..., None], wells["lon"], wells["lat"])
    km = pyproj.Geod(ellps="WGS84").inv(*np.broadcast_arrays(*ends))[2].min(axis=-1) / 1000
    missed_km = np.abs(grid["data_distance_km"].to_numpy() - km)
    assert np.nanmedian(missed_km) < 0.05
    assert np.nanmax(missed_km) < 7


def test_own_wells_pull_the_map_to_them_and_leave_the_rest(plain, pulled):
    by_log = at(pulled, HOT)
    assert list(by_log["temperature_c"].sel(depth_m=[500, 1000, 1500, 2000])) == pytest.approx(
        [75, 135, 155, 175], rel=0.03
    )
    # 266 degF is 130 degC, to which Harrison's rule adds 17.2 at 3 km. A raw reading does not settle it.
    assert 125 < at(pulled, (11.6, 51.2))["temperature_c"].sel(depth_m=3000) < 147.2
    assert at(pulled, (11.6, 50.2))["temperature_c"].sel(depth_m=2000) == pytest.approx(15 + 2 * 45, rel=0.05)
    far = (10.05, 51.45)
    np.testing.assert_allclose(at(pulled, far)["temperature_c"], at(plain, far)["temperature_c"], rtol=0.03)

    def spread(found):
        return float(((found["temperature_p90_c"] - 15) / (found["temperature_p10_c"] - 15)).sel(depth_m=1000))

    assert np.log(spread(by_log)) < 0.6 * np.log(spread(at(plain, HOT)))
    own = pulled.table("temperatures/wells").query("is_own").set_index("name")["temperature_c"]
    assert own.to_dict() == pytest.approx({"Raw": 147.2, "Steep": 105, "Hot 1": 175}, abs=0.1)


def test_tiles_change_no_value(pulled, wells, tmp_path):
    whole = geodist.run(study(wells=wells, pixel_m=4000), tmp_path, quiet=True, report=False)
    xarray.testing.assert_equal(*(run.grid("temperatures/temperatures") for run in (pulled, whole)))
    assert whole.headlines() == pulled.headlines()


def test_a_site_has_its_temperatures_and_nearest_wells_and_the_report_its_plants(pulled):
    answer = pulled.site(HOT)["temperatures"]
    by_depth = pd.DataFrame(answer["by_depth"]).set_index("depth_m")
    assert list(by_depth["temperature_c"]) == pytest.approx(list(at(pulled, HOT)["temperature_c"].to_numpy()))
    assert list(by_depth.index[by_depth["is_extrapolated"]]) == [3000, 4000, 5000, 6000, 7000]
    assert answer["nearest_wells"][0]["name"] == "Hot 1"
    assert "The nearest well of yours, Hot 1, is on the site, and warms by 80 °C/km down to 2 km." in answer["summary"]
    assert not pulled.site((0, 0))["temperatures"]["assessed"]
    assert "less than 150 °C under 25% of the operating capacity" in pulled.answers()[0][1].caveat
    assert "Rock temperature at 3 km" in Path(pulled.url, "report.html").read_text(encoding="utf-8")


def test_an_export_has_a_band_for_each_depth(plain, tmp_path):
    geodist.export(plain, tmp_path, ["temperatures/temperatures"], kind="tif")
    with rasterio.open(next(tmp_path.glob("*_temperature_c.tif"))) as raster:
        assert raster.descriptions[:3] == ("0 m", "500 m", "1000 m")
        np.testing.assert_array_equal(raster.read(), plain.grid("temperatures/temperatures")["temperature_c"])


def test_another_model_is_joined_in_and_scored(plain, tmp_path):
    def level(celsius):
        axes = {"lat": np.arange(47.0, 55), "lon": np.arange(7.0, 16)}
        return xarray.DataArray(np.full((8, 9), celsius), axes, name="t", attrs={"units": "degC"})

    given = study(other_model={2000: level(15 + 2 * 43.2), 4000: level(15 + 4 * 120.0)}, other_model_name="hot")
    run = geodist.run(given, tmp_path, quiet=True, report=False)
    ours = float(at(plain, HOT)["temperature_c"].sel(depth_m=1000)) - 15
    expected = [15 + np.sqrt(ours * 43.2), 15 + 4 * 75 / 1.5, 15 + 7 * 75 / 1.5]
    assert list(at(run, HOT)["temperature_c"].sel(depth_m=[1000, 4000, 7000])) == pytest.approx(expected, rel=1e-4)
    bias = (
        run.table("temperatures/skill").query("area == 'world' and metric == 'bias_share'").set_index("model")["value"]
    )
    # Down to 2,500 m, it warms by 86.4 + 393.6 / 4 degC.
    assert [bias["hot"], bias["wells_only"]] == pytest.approx([184.8 / 2.5 / 30 - 1, 0], abs=0.07)


def test_later_stages_read_the_map_on_their_own_grids(pulled):
    grid = Grid(**pulled.facts("temperatures")["grid"])
    stored = StoredTemperatures(store_of(grid, 16, pulled.settings("temperatures")["depths_m"]))
    folder = pulled.place("temperatures")
    x, y = grid.x(np.array([9.3, 17.5, -30])), grid.y(np.array([15.6, 31.2, 5]))
    found = stored.sample(folder.read_bytes, grid.crs, x, y, [750, 3500])["temperature_c"]
    points = {"x": xarray.DataArray(x), "y": xarray.DataArray(y), "depth_m": [750, 3500]}
    expected = pulled.grid("temperatures/temperatures")["temperature_c"].compute().interp(points)
    np.testing.assert_allclose(found, expected, rtol=1e-5)

    tracts = pd.DataFrame({"longitude": [10.2], "latitude": [51.3], "land_km2": [50.0]})
    cells = rock.with_mapped_rock(folder, Geography(grid.crs, None, None, None), stored, tracts).egs.attributes
    assert set(cells["area_km2"]) == {100}
    assert cells["temperature_2000_c"].mean() == pytest.approx(75, rel=0.1)
    assert cells["sd_2000_c"].mean() == pytest.approx(60 * 0.15, rel=0.3)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.csv", "lon,lat,depth_m\n11,51,2000", "temperature_c"),
        ("a.csv", "lon,lat,depth_m,temperature_c\n-11,51,2000,80", "missing its sign"),
        ("a.csv", "lon,lat,depth_m,temperature_c\n11,51,2.5,80", "depth_m"),
        ("a.csv", "lon,lat,depth_m,gradient_c_km\n11,51,2000,0.03", "gradient_c_km"),
        ("a.csv", "lon,lat,depth_m,temperature_c\n11,51,3000,20", "check the units"),
        ("a.las", LAS.replace("LONG. 10.5", "LONG. "), "gives no longitude in degrees; say where the well is"),
        ("a.las", LAS.replace("TEMP.DEGC :", "TEMP. :"), "TEMP has the unit ''; state it"),
        ("a.las", LAS.replace("DTEMP.DEGC/M", "MTEM.DEGC"), "has 2 curves of temperature; name one of MTEM"),
        ("a.las", LAS.replace("DEPT.M", "TIME.S"), "expected a depth in M or FT"),
        ("a.las", LAS.replace("175", "-9999"), "has -9999 degC at 2,000 m"),
        ("a.las", LAS.partition("~ASCII")[0], "has no readings"),
    ],
)
def test_bad_wells_are_refused_by_name(tmp_path, name, content, expected):
    with pytest.raises(InputError, match=expected) as raised:
        geodist.check(study(wells=written(tmp_path, name, content)))
    assert name in str(raised.value)


def test_bad_heat_flow_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"median heat flow is 0\.075; expected mW/m2"):
        geodist.check(study(heat_flow=heat_flow().assign(q=0.075)))
    with pytest.raises(InputError, match="in 0 cells of 10 km; expected at least 10"):
        geodist.run(study(heat_flow=heat_flow().assign(depth_m=300)), tmp_path, quiet=True, report=False)
