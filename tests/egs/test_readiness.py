"""Demonstrated and frontier rock, the range of cost, benches, lakes, and the stage `temperatures` as the source."""

import numpy as np
import pytest
import shapely
from affine import Affine

import geodist
from geodist import InputError
from geodist.egs import Design, depths, design_table, evaluate_design
from geodist.egs.levelized import levelized
from geodist.egs.settings import EgsSettings
from tests.helpers import assert_same_outputs, explained, write_raster
from tests.temperatures.test_stage import heat_flow

GRADIENTS_C_KM = {"cold": 15, "deep": 28, "usual": 45, "hot": 110, "volcanic": 200}
LAKE = shapely.box(36.22, 0.06, 36.28, 0.1)


def point(name):
    return 36.05 + 0.1 * list(GRADIENTS_C_KM).index(name), 0.03


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Strips of land under a surface at 12 degC."""
    folder = tmp_path_factory.mktemp("strips")
    strips = np.tile(np.repeat(np.float32(list(GRADIENTS_C_KM.values())), 100), (100, 1))
    gradient = write_raster(folder / "gradient.tif", strips, Affine(0.001, 0, 36, 0, -0.001, 0.1), "EPSG:4326")
    (folder / "markets.csv").write_text("year,fixed_charge_factor,avoided_cost_usd_mwh\n2026,0.08,100")
    study = {
        "egs": {"area": [36, 0, 36.5, 0.1], "pixel_m": 1000, "gradient_c_km": gradient, "lakes": LAKE},
        "supply_curve": {"resources": "egs", "cell_km": 2, "fixed_charge_rate": 0.08, "dollar_year": 2024},
        "nems": {"sites": "supply_curve", "markets": folder / "markets.csv", "years": [2026], "existing_plants": None},
        "national": None,
    }
    study["egs"]["states"] = study["supply_curve"]["states"] = "countries"
    return geodist.run(study, folder / "run", quiet=True, report=False)


@pytest.mark.parametrize(
    ("name", "depth_m", "rock_c"), [("usual", 4000, 192), ("hot", 218 / 0.110, 230), ("volcanic", 1500, 230)]
)
def test_demonstrated_rock_leads_and_hot_land_is_the_best(run, name, depth_m, rock_c):
    found = run.site(point(name))["egs"]
    expected = evaluate_design(depth_m, rock_c).iloc[0]
    assert [found["best_depth_m"], found["temperature_c"]] == pytest.approx([depth_m, rock_c])
    assert found["lcoe_usd_mwh"] == pytest.approx(expected["lcoe_usd_mwh"], rel=0.002)
    assert found["resource_mw_km2"] == pytest.approx(expected["recoverable_mw_km3"], rel=0.002)


def test_the_frontier_is_shown_apart(run):
    deep, usual, cold = (run.site(point(name))["egs"] for name in ("deep", "usual", "cold"))
    assert deep["lcoe_usd_mwh"] is cold["lcoe_usd_mwh"] is cold["frontier_lcoe_usd_mwh"] is None
    assert deep["frontier_lcoe_usd_mwh"] == pytest.approx(evaluate_design(7000, 208)["lcoe_usd_mwh"][0], rel=0.002)
    assert deep["summary"].startswith("No rock within what has been demonstrated (up to 230 °C and 4 km)")
    assert usual["frontier_best_depth_m"] > 4000
    said = explained(run, "egs")
    assert any("at US prices" in sentence for _, sentence in run.headlines())
    assert "for the world" in said
    assert "contiguous" not in said


def test_no_land_is_counted_twice_and_only_demonstrated_rock_is_offered(run):
    pixels, cells = run.grid("egs/egs").compute(), run.table("supply_curve/cells")
    assert not (pixels["resource_mw_km2"] * pixels["frontier_resource_mw_km2"] > 0).any()
    by_readiness = cells.groupby("readiness")["capacity_mw"].sum()
    totals = run.table("egs/totals").query("state == 'all'").set_index("case")["resource_mw"]
    national = run.table("national/summary").query("technology == 'supply_curve'").groupby("metric")["value"].max()
    for readiness, case, prefix in (("demonstrated", "today", ""), ("frontier", "frontier", "frontier_")):
        mapped_mw = float(pixels[f"{prefix}resource_mw_km2"].sum())
        assert mapped_mw > 100
        found = [by_readiness[readiness], totals[case], national[f"{prefix}workable_mw"]]
        assert found == pytest.approx([mapped_mw] * 3, rel=1e-4)
    offered = [run.table("supply_curve/curve")["capacity_mw"].sum(), run.table("nems/sites")["available_mw"].sum()]
    assert offered == pytest.approx([by_readiness["demonstrated"]] * 2, rel=1e-4)

    for name in ("deep", "hot"):
        each = cells.loc[(cells["longitude"] - point(name)[0]).abs().idxmin()]
        plant = evaluate_design(each["depth_m"], each["temperature_c"]).iloc[0]
        names = ["drilling_usd_kw", "exploration_usd_kw", "redrilling_usd_kw_yr", "wells_per_mw"]
        whole = np.array([plant["drilling_usd"], plant["exploration_usd"], plant["redrilling_usd_yr"], 10_000])
        assert list(each[names]) == pytest.approx(whole / plant["net_mw"] / 1000, rel=0.003)


def test_a_lease_holds_a_plant_for_each_of_its_footprints(run):
    """From 150 degC at 3,067 m to 4,000 m. A field is 1,500 fractures of 305 m, 9.8255 m apart, and 95 m high."""
    found = run.site(within=[36.22, 0.01, 36.28, 0.05])
    levels_m = np.arange(3067 + 95 / 2, 4000, 95)
    plants = evaluate_design(levels_m, 12 + 0.045 * levels_m)
    footprints_km2 = 1500 * 305 * 9.8255 / 1e6 * (1 + plants["redrills"])
    expected_mw = (plants["net_mw"] / footprints_km2).sum() * found["place"]["area_km2"]
    assert found["egs"]["bench_mw"] == pytest.approx(expected_mw, rel=0.15)
    assert "rule of benches" in found["egs"]["summary"]
    assert "rule for national totals" in found["egs"]["summary"]


def test_a_lake_is_water(run):
    found = run.site((36.25, 0.08))
    assert "It is water" in found["place"]["summary"]
    assert not found["egs"]["assessed"]
    assert np.isnan(run.grid("egs/egs")["resource_mw_km2"].geodist.at(36.25, 0.08))


@pytest.mark.parametrize(("rock_c", "sd_share"), [(200, 0.06), (215, 0.15), (260, 0.1)])
def test_the_range_is_near_that_of_a_plain_monte_carlo(rock_c, sd_share):
    given = {"area": [36, 0, 37, 1], "gradient_c_km": 50, "shallowest_m": 4000, "deepest_m": 4000, "demonstrated": None}
    settings = EgsSettings(**given, coldest_c=140, hottest_c=330)
    table, surface_c = design_table.tabulate(settings), np.array([12.0])
    rocks = [
        depths.Rock(surface_c, np.array([[12 + (rock_c - 12) * (1 + z * sd_share)]])) for z in (0, 1.2816, -1.2816)
    ]
    best = [depths.best_demonstrated(table, settings, rock) for rock in rocks]
    ours = np.ravel(depths.cost_range_usd_mwh(table, surface_c, *best))

    random, draws = np.random.default_rng(1), 10_000
    drawn = {
        "flowing_share": random.triangular(0.5, 1, 1, draws),
        "productivity_kg_s_bar": 1.4964 * 1.5 ** (random.normal(size=draws) / 1.2816),
        "injectivity_kg_s_bar": 1.809 * 1.5 ** (random.normal(size=draws) / 1.2816),
    }
    drawn_c = np.clip(12 + (rock_c - 12) * random.normal(1, sd_share, draws), 60, 370)
    costs = levelized(Design().model_copy(update=drawn), np.full(draws, 4000), drawn_c, np.full(draws, 12), 0.08, 2024)
    costs_usd_mwh = costs["lcoe_usd_mwh"] * 1.583 ** (random.normal(size=draws) / 1.2816)
    assert ours == pytest.approx(np.percentile(costs_usd_mwh, [10, 90], method="nearest"), rel=0.07)


def test_the_map_takes_its_area_rock_and_range_from_the_stage_temperatures(tmp_path):
    wells = heat_flow().assign(gradient_c_km=lambda rows: 2.2 * rows["gradient_c_km"], q=165.0)
    mapped = {"area": [10, 50, 13, 52], "area_name": "Thuringia", "heat_flow": wells, "surface_c": 15}
    study = {
        "temperatures": mapped | {"depths_m": [2000, 3000]},
        "egs": {"design_errors": None, "demonstrated": None, "coldest_c": 110, "hottest_c": 370},
    }
    study["egs"]["shallowest_m"] = 3000
    run = geodist.run(study, tmp_path / "whole", quiet=True, report=False)
    assert run.facts("egs")["grid"] == run.facts("temperatures")["grid"]
    assert run.area_name("egs") == "Thuringia"
    rock = run.grid("temperatures/temperatures").sel(depth_m=3000).isel(x=10, y=10)
    pixel = run.grid("egs/egs").isel(x=10, y=10)
    expected = evaluate_design(3000, [float(rock[f"temperature{end}_c"]) for end in ("_p90", "", "_p10")], 15)
    found = [float(pixel[f"lcoe{end}_usd_mwh"]) for end in ("_p10", "", "_p90")]
    assert found == pytest.approx(list(expected["lcoe_usd_mwh"]), rel=0.005)

    tiled = geodist.run(study, tmp_path / "tiled", overrides={"egs.tile_pixels": 16}, quiet=True, report=False)
    assert_same_outputs(run, tiled, ["egs"])
    with pytest.raises(InputError, match="goes down to 3,000 m"):
        geodist.check(study, overrides={"egs.deepest_m": 5000})
