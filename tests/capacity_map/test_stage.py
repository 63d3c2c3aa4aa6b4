import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray
from scipy.ndimage import gaussian_filter

import geodist
from geodist import InputError, Inputs
from geodist.capacity_map import learning, reading
from geodist.io.crs import WGS84, project
from geodist.mapping.reading import read_area, read_layers
from geodist.places.grid import Grid
from geodist.study.loading import load_study
from tests.helpers import assert_same_outputs, degrees_of, explained, rerun, write_raster

GRID = Grid("EPSG:32611", 200_000, 4_600_000, 2000, 250, 300)
SEARCH = {"max_depth": 3, "learning_rate": 0.1, "n_estimators": 80, "min_child_weight": 1}


def field(seed):
    smooth = gaussian_filter(np.random.default_rng(seed).normal(size=GRID.whole.shape), 8)
    return (smooth / smooth.std()).astype("float32")


TRUE_MW = 30 * np.maximum(field(0) - 0.3, 0)


def section(folder, truth_mw=TRUE_MW):
    """A folder of GeoTIFFs, as the INGENIOUS layers come. Only the first holds the signal."""
    (folder / "layers").mkdir()
    for seed, name in enumerate(["Signal", "noise a", "noise-b", "noise_c"]):
        write_raster(folder / "layers" / f"{name}.tif", field(seed), GRID.transform(), GRID.crs)
    at = np.unravel_index(np.random.default_rng(0).choice(truth_mw.size, 400, replace=False), truth_mw.shape)
    longitude, latitude = degrees_of(GRID)
    sites = pd.DataFrame(
        {"longitude": longitude[at], "latitude": latitude[at], "capacity_mw": truth_mw[at], "residual_mw_m2": 0}
    )
    sites.query("capacity_mw > 0").to_csv(folder / "plants.csv")
    sites.query("capacity_mw == 0").to_csv(folder / "wells.csv")
    paths = {"layer_folder": folder / "layers", "plants": folder / "plants.csv", "wells": folder / "wells.csv"}
    return paths | {"training": {"search": SEARCH, "compare": False}}


def mapped(settings, out):
    return geodist.run({"capacity_map": settings}, out, quiet=True, report=False)


def scores(run):
    return run.table("capacity_map/skill").set_index(["model", "scoring", "metric"])["value"]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    settings = section(folder := tmp_path_factory.mktemp("planted"))
    settings["training"] |= {"compare": True, "calibrate_on": "plants"}
    return settings, mapped(settings, folder / "run")


def test_a_planted_signal_is_recovered(planted):
    _, run = planted
    assert np.corrcoef(run.grid()["mean_mw"].values.ravel(), TRUE_MW.ravel())[0, 1] > 0.97
    assert scores(run)["mean", "spatial_blocks", "r2"] > 0.85
    assert (
        run.table("capacity_map/importance").query("model == 'mean' and layer == 'signal'")["gain_share"].item() > 0.9
    )


@pytest.mark.value_of("capacity_map", "capacity_mw", "value", "area_km2", "plant_capacity_mw")
def test_the_headlines_figures_follow_from_the_plants_and_the_held_out_predictions(planted):
    settings, run = planted
    plants_mw = pd.read_csv(settings["plants"])["capacity_mw"]
    labelled_mw = run.table("capacity_map/labels")["capacity_mw"]
    assert sorted(labelled_mw[labelled_mw > 0]) == pytest.approx(sorted(plants_mw))
    predicted = run.table("capacity_map/predictions").query("model == 'mean' and scoring == 'spatial_blocks'")
    true_mw = labelled_mw[predicted["site"]].to_numpy()
    guess_mw = predicted["predicted_mw"].to_numpy()
    r2 = 1 - ((true_mw - guess_mw) ** 2).sum() / ((true_mw - true_mw.mean()) ** 2).sum()
    auc = (1 + np.sign(guess_mw[true_mw > 0, None] - guess_mw[true_mw == 0]).mean()) / 2
    assert scores(run)["mean", "spatial_blocks", "r2"] == pytest.approx(r2)
    assert scores(run)["mean", "spatial_blocks", "auc"] == pytest.approx(auc)
    facts = run.facts("capacity_map")
    assert facts["area_km2"] == 250 * 300 * 4
    assert facts["plant_capacity_mw"] == pytest.approx(plants_mw.sum())
    headline = explained(run, "capacity_map")
    assert "covers 300,000 km²" in headline
    assert f"{len(plants_mw)} plants" in headline
    assert f"barren ground {auc:.0%} of the time" in headline
    assert f"explains {r2:.0%} of the variation" in headline


@pytest.mark.value_of("capacity_map", "mean_mw", "p10_mw", "p50_mw", "p90_mw", "novel_share")
def test_where_a_layer_tells_plants_apart_the_map_has_their_mean_and_quantiles(tmp_path):
    """The eastern half is hot. Its plants have 10, 20, 30 and 80 MW, in the proportion 1 : 2 : 1 : 1."""
    grid = Grid(GRID.crs, GRID.west_m, GRID.north_m, 20_000, 20, 20)
    is_hot = np.tile(np.arange(20) >= 10, (20, 1))
    layer = write_raster(tmp_path / "hot.tif", is_hot.astype("float32"), grid.transform(), grid.crs)
    longitude, latitude = degrees_of(grid)
    sites = pd.DataFrame({"longitude": longitude.ravel(), "latitude": latitude.ravel()})
    sites[is_hot.ravel()].assign(capacity_mw=[10, 20, 20, 30, 80] * 40).to_csv(tmp_path / "plants.csv")
    sites[~is_hot.ravel()].assign(residual_mw_m2=0).to_csv(tmp_path / "wells.csv")
    search = SEARCH | {"learning_rate": 1, "n_estimators": 5, "subsample": 1}
    settings = {"layers": {"hot": layer}, "plants": tmp_path / "plants.csv", "wells": tmp_path / "wells.csv"}
    run = mapped(settings | {"training": {"search": search, "compare": False, "folds": 2}}, tmp_path / "run")
    found = run.grid()
    for name, expected_mw in {"mean_mw": 32, "p10_mw": 10, "p50_mw": 20, "p90_mw": 80}.items():
        np.testing.assert_allclose(found[name], np.where(is_hot, expected_mw, 0), atol=1e-3, err_msg=name)

    # The sites have 0 or 1, with a deviation of 0.5. So 1.25 is within a deviation of a site, and 1.75 is not.
    hotter = np.tile(np.repeat([0, 1.25, 1.75], [10, 7, 3]), (20, 1)).astype("float32")
    layers = {"hot": write_raster(tmp_path / "hotter.tif", hotter, grid.transform(), grid.crs)}
    applied = mapped({"layers": layers, "models": f"{run.url}/capacity_map/models"}, tmp_path / "applied")
    assert applied.facts("capacity_map")["novel_share"] == 3 / 20
    assert "15% is unlike any site" in explained(applied, "capacity_map")


def test_scores_have_intervals_and_the_temperature_map_is_never_called_held_out(small_run):
    skill = small_run.table("capacity_map/skill")
    assert set(skill.query("model == 'temperature_only'")["scoring"]) == {"in_sample"}
    held_out = skill.query(
        "scoring == 'spatial_blocks' and model == 'mean' and metric in ['auc', 'r2', 'mae_plants_mw']"
    )
    assert len(held_out) == 3
    assert (held_out["low"] < held_out["value"]).all()
    assert (held_out["value"] < held_out["high"]).all()
    assert "no estimate of what is undiscovered" in explained(small_run, "supply_curve")


def test_noise_shows_skill_on_its_own_sites_and_none_held_out(tmp_path):
    found = scores(mapped(section(tmp_path, 30 * np.maximum(field(99) - 0.3, 0)), tmp_path / "run"))
    assert found["mean", "in_sample", "r2"] > 0.4
    assert found["mean", "spatial_blocks", "r2"] < 0.05
    assert found["mean", "spatial_blocks", "auc"] < 0.6


def test_calibrated_quantiles_hold_on_held_out_plants(planted):
    found = scores(planted[1])
    assert found["p10_p90", "spatial_blocks", "plants_covered_share"] == pytest.approx(0.8, abs=0.08)
    assert found["p50", "spatial_blocks", "plants_at_or_below_share"] == pytest.approx(0.5, abs=0.08)


def test_the_comparison_has_every_recipe_and_choice_of_negatives(planted):
    table = planted[1].table("capacity_map/comparison")
    assert (
        table.query("model == 'mean'")["recipe"].nunique() == table.query("model == 'p90'")["negatives"].nunique() == 5
    )
    assert table.query("recipe == 'poisson'")["negative_share"].item() == 0


def test_stored_models_find_their_layers_by_name(planted, tmp_path):
    settings, run = planted
    files = {"noise_c": "noise_c", "signal": "Signal", "noise_b": "noise-b", "noise_a": "noise a"}
    applied = {
        "layers": {name: settings["layer_folder"] / f"{file}.tif" for name, file in files.items()},
        "models": f"{run.url}/capacity_map/models",
    }
    assert mapped(applied, tmp_path / "run").grid().equals(run.grid())
    applied["layers"]["signl"] = applied["layers"].pop("signal")
    with pytest.raises(InputError, match="need the layer 'signal'; did you mean 'signl'"):
        geodist.check({"capacity_map": applied})


def test_a_polygon_bounds_the_map_and_the_labels(planted, tmp_path):
    triangle = shapely.Polygon([(-120, 37.5), (-114.5, 37.5), (-117, 41.2)])
    (path := tmp_path / "area.geojson").write_text(shapely.to_geojson(triangle))
    run = mapped(
        planted[0] | {"area": path, "pixel_m": 4000, "domains": path, "training": {"search": SEARCH, "compare": False}},
        tmp_path / "run",
    )
    inside = shapely.contains_xy(triangle, *degrees_of(Grid(**run.facts("capacity_map")["grid"])))
    assert (np.isfinite(run.grid()["mean_mw"].values) != inside).mean() < 1e-3
    assert shapely.contains_xy(triangle, run.table("capacity_map/labels")[["longitude", "latitude"]].to_numpy()).all()


def test_bad_layers_are_all_named(planted, tmp_path):
    layers = {
        "bare": write_raster(tmp_path / "bare.tif", field(0), GRID.transform(), None),
        "elsewhere": write_raster(tmp_path / "far.tif", field(0), GRID.transform(), "EPSG:32633"),
        "steep": {"derive": "slope", "of": "signl"},
    }
    with pytest.raises(InputError) as caught:
        geodist.check({"capacity_map": planted[0] | {"layers": layers}})
    for expected in (
        "layers.bare",
        "no coordinate system",
        "layers.elsewhere",
        "does not overlap",
        "did you mean 'signal'",
    ):
        assert expected in str(caught.value)


def test_distance_by_class_makes_a_layer_of_each():
    override = {"capacity_map.layers": {"faults": {"derive": "distance", "features": "synthetic:faults", "by": "age"}}}
    settings = load_study("example", override).sections["capacity_map"]
    assert list(read_layers(settings, read_area(settings, Inputs())[0], Inputs())) == [
        "faults_old",
        "faults_young",
    ]


def test_tiles_change_nothing(small_run, tmp_path):
    untiled = rerun(small_run, tmp_path, {"capacity_map.tile_pixels": 1024}, only=["supply_curve"])
    assert_same_outputs(untiled, small_run, ["capacity_map", "supply_curve"])


def test_the_map_is_ordered_and_opens_with_its_crs_without_geodist(small_run, tmp_path):
    path, grid = f"{small_run.url}/capacity_map/capacity.zarr", Grid(**small_run.facts("capacity_map")["grid"])
    dataset = xarray.open_zarr(path, decode_coords="all").load()
    assert pyproj.CRS.from_cf(dataset["spatial_ref"].attrs) == pyproj.CRS(grid.crs)
    assert dataset.attrs["synthetic"] == "true"
    assert not (
        (dataset["p10_mw"] < 0) | (dataset["p10_mw"] > dataset["p50_mw"]) | (dataset["p50_mw"] > dataset["p90_mw"])
    ).any()
    (exported,) = (each for each in geodist.export(small_run, tmp_path, kind="tif") if each.endswith("_mean_mw.tif"))
    for name in (f'ZARR:"{path}":/mean_mw', exported):
        with rasterio.open(name) as raster:
            assert project(raster.crs.to_wkt(), WGS84, *raster.xy(5, 7)) == pytest.approx(
                [axis[5, 7] for axis in degrees_of(grid)]
            )
            np.testing.assert_array_equal(raster.read(1), dataset["mean_mw"])
            assert name != exported or raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
    assert (
        json.loads(small_run.place("capacity_map").read_bytes("models/p90.json"))["learner"]["objective"]["name"]
        == "reg:quantileerror"
    )


def test_the_great_basin_has_37_plants_of_1278_mw(data):
    settings, inputs = load_study("us").sections["capacity_map"], Inputs(data)
    found = reading.read_labels(settings, *read_area(settings, inputs), inputs)
    assert found.facts["plants"] == 37
    assert round(found.facts["plant_capacity_mw"]) == 1278
    assert found.table["trains_quantiles"].sum() == 74


def test_the_ingenious_layers_lose_their_skill_when_alike_wells_are_held_out(data):
    features, is_high, regional = reading.read_well_table(
        load_study("us").sections["capacity_map"].well_table, Inputs(data)
    )
    assert features.shape == (3112, 28)
    assert np.isnan(features).sum() == 21
    auc = {
        scoring: value
        for scoring, metric, value in learning.score_wells(features, is_high, regional, 5, 0)
        if metric == "auc"
    }
    # An independent run gave 0.92, 0.77 and 0.57 to 0.59.
    assert list(auc.values()) == pytest.approx([0.92, 0.77, 0.58], abs=0.05)
