"""The study `world`, and studies of one country."""

import base64
import gzip
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest

import geodist
from geodist.outputs.layers import by_region
from geodist.outputs.maps import overview
from geodist.report.atlas import atlas_of
from geodist.study.loading import load_study
from tests.helpers import assert_same_outputs

QUIETLY = {"quiet": True, "report": False, "scheduler": "sync"}
FEW_DEPTHS = {"shallowest_m": 3000, "deepest_m": 5000, "depth_step_m": 1000}


def fiji(out, tile_pixels):
    """On invented wells, whose gradient rises by 10 degC/km for each degree east, and is 55 at the 180th meridian."""
    random = np.random.default_rng(0)
    east, latitude = random.uniform(176, 183, 400), random.uniform(-21, -15, 400)
    gradient = 55 + 10 * (east - 180)
    wells = {"lon": (east + 180) % 360 - 180, "lat": latitude, "q": 2 * gradient, "gradient_c_km": gradient}
    temperatures = {"area": "Fiji", "heat_flow": pd.DataFrame(wells).assign(depth_m=2500), "surface_c": 25}
    study = {
        "temperatures": temperatures | {"pixel_m": 5000, "tile_pixels": tile_pixels, "depths_m": [3000, 5000]},
        "egs": FEW_DEPTHS | {"tile_pixels": tile_pixels},
        "national": {},
    }
    return geodist.run(study, out, **QUIETLY)


@pytest.fixture(scope="module")
def islands(tmp_path_factory):
    return fiji(tmp_path_factory.mktemp("fiji"), 256)


def test_tiles_change_nothing_across_the_180th_meridian(islands, tmp_path):
    assert_same_outputs(islands, fiji(tmp_path, 48))


def test_both_sides_of_it_are_mapped_and_shown(islands):
    for longitude in (179.93, -179.95):  # on Taveuni
        answers = geodist.site(islands, (longitude, -16.9 if longitude > 0 else -16.82))
        assert answers["place"]["country"] == "Fiji"
        assert answers["temperatures"]["by_depth"][1]["temperature_c"] == pytest.approx(25 + 3 * 55, rel=0.05)
        assert answers["egs"]["assessed"]
    across = geodist.site(islands, within=[179.5, -17.5, -179.5, -16.5])["place"]
    assert (abs(across["longitude"]), across["country"]) == (pytest.approx(180), "Fiji")
    image = overview(islands, "temperatures/temperatures", "temperature_c", 3000)
    assert 174 < image.bounds[0] < 180 < image.bounds[2] < 183
    assert by_region(image).index.tolist() == ["Fiji"]
    atlas = json.loads(gzip.decompress(base64.b64decode(atlas_of(islands))))
    assert (atlas["region"], atlas["states"]["name"], atlas["counties"]["code"]) == ("country", ["Fiji"], [])
    assert all(layer["states"][0][0] > 0 for layer in atlas["layers"])
    ((west, _, east, _),) = (frame["bounds"] for frame in atlas["frames"])
    assert 174 < west < 180 < east < 183


def test_the_total_of_countries_is_not_called_us(islands, tmp_path, cli):
    summary = islands.table("national/summary")
    assert set(zip(summary["state"], summary["place"], strict=True)) == {("all", "Fiji"), ("Fiji", "Fiji")}
    assert cli("export", islands.url, "national/summary", "--format", "gpkg", "--to", str(tmp_path))[0] == 0
    assert pyogrio.read_info(next(tmp_path.glob("*.gpkg")))["features"] == 1


@pytest.mark.parametrize(
    ("countries", "name", "states", "pixel_m"),
    [
        (["Germany"], "Germany", "countries", 2000),
        (["georgia"], "Georgia", "countries", 2000),
        (["Kenya,Ethiopia", "Djibouti"], "Kenya, Ethiopia and Djibouti", "countries", 5000),
        (["USA"], "the United States", "us_states", 10_000),
    ],
)
def test_init_writes_a_study_of_the_countries(countries, name, states, pixel_m, tmp_path, cli):
    assert cli("init", "world", str(tmp_path), *(f"--country={each}" for each in countries))[0] == 0
    egs = load_study(tmp_path / "study.yaml").sections["egs"]
    assert (egs.area_name, egs.states, egs.pixel_m, egs.financing.tax_credit) == (name, states, pixel_m, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("world --country Germny", "did you mean 'Germany'"),
        ("world --country DE", "postal code of Delaware"),
        ("us --country Kenya", "is for the study world"),
        ("world --state CO", "the study world has none"),
    ],
)
def test_init_refuses(arguments, message, tmp_path, cli):
    study, *options = arguments.split()
    status, _, errors = cli("init", study, str(tmp_path), *options)
    assert status == 2 and re.search(message, errors) and not Path(tmp_path, "study.yaml").exists()


def totals_of(data, out, area, pixel_m):
    overrides = {"temperatures.area": area, "temperatures.pixel_m": pixel_m}
    return geodist.run("world", out, data=data, overrides=overrides, **QUIETLY)


def test_the_world_against_published_totals(data, tmp_path):
    run = totals_of(data, tmp_path, "world", 100_000)
    # The land outside Antarctica is about 135 million km2, with its lakes.
    assert run.facts("egs")["mapped_km2"] == pytest.approx(134e6, rel=0.02)
    totals = run.table("egs/totals").query("case in ['today', 'frontier']")
    resource_gw = totals.groupby("state")["resource_mw"].sum() / 1000
    assert resource_gw.drop("all").sum() == pytest.approx(resource_gw["all"], rel=1e-3)
    # Aghahosseini and Breyer (2020) have 108,000 GW in the world and 5,774 in the US, and the IEA (2024) nearly
    # 600,000 to 8 km. Definitions differ, so a factor of 2 is allowed below the first.
    assert 108_000 / 2 < resource_gw["all"] < 600_000
    assert 5774 / 2 < resource_gw["United States"] < 5774 * 2
    demonstrated = totals.query("case == 'today'").set_index("state")
    assert demonstrated.at["Iceland", "lcoe_p50_usd_mwh"] < demonstrated.at["all", "lcoe_p50_usd_mwh"]
    assert "Finland" not in demonstrated.index  # a cold shield
    image = overview(run, "temperatures/temperatures", "temperature_c", 3000)
    assert image.bounds[::2] == (-180, 180)


def test_halving_the_pixel_hardly_moves_a_large_country(data, tmp_path):
    runs = [totals_of(data, tmp_path / str(pixel_m), "China", pixel_m) for pixel_m in (40_000, 20_000)]
    coarse, fine = (run.facts("egs")["totals"] for run in runs)
    for case in ("today", "frontier"):
        assert coarse[case]["resource_mw"] == pytest.approx(fine[case]["resource_mw"], rel=0.03)
