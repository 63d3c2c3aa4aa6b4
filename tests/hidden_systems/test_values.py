"""The stored totals and districts on land that is the same everywhere, so that systems go by area alone."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import geodist
from geodist import InputError
from geodist.hidden_systems import poisson_chance, rates, skill, undiscovered_systems
from geodist.io.crs import WGS84, project
from geodist.places.grid import Grid
from tests.helpers import write_raster

# 200 km square, in 100 x 100 pixels of 4 km2.
GRID = Grid("EPSG:32611", 400_000, 4_400_000, 2000, 100, 100)
# Each field is at a pixel's centre, and takes that pixel alone. Three lie in XA, two in XB and one on excluded land.
FIELD_KM = np.array([[11, 11], [71, 91], [31, 171], [131, 31], [151, 111], [171, 191]])
NEW_PIXELS = 10_000 - 6


def degrees(km):
    """From km east and south of the grid's corner."""
    return np.column_stack(project(GRID.crs, WGS84, GRID.west_m + 1000 * km[:, 0], GRID.north_m - 1000 * km[:, 1]))


def polygons(path, boxes_km):
    features = [
        {
            "type": "Feature",
            "properties": {"state": name},
            "geometry": shapely.transform(shapely.box(*box).segmentize(5), degrees).__geo_interface__,
        }
        for name, box in boxes_km.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Six fields of 30 MW and a blind share of 3/4 leave 18 systems. The southern 20 km are excluded."""
    folder = tmp_path_factory.mktemp("values")
    fields = pd.DataFrame(degrees(FIELD_KM), columns=["longitude", "latitude"]).assign(capacity_mw=30)
    fields.to_csv(folder / "fields.csv", index=False)
    flat = write_raster(folder / "flat.tif", np.full(GRID.whole.shape, 80, "float32"), GRID.transform(), GRID.crs)
    section = {
        "layers": {"heat_flow": flat},
        "evidence": {"heat_flow": "high"},
        "fields": folder / "fields.csv",
        "crs": GRID.crs,
        "field_km": 1,
        "states": polygons(folder / "states.geojson", {"XA": (-9, -9, 120, 209), "XB": (120, -9, 209, 209)}),
        "exclusions": polygons(folder / "park.geojson", {"": (-9, 180, 209, 209)}),
        "district_km": 40,
        "background": 100,
        "draws": 100_000,
        "scoring": {"block_km": 50, "buffer_km": 0, "folds": 2, "offsets": 1},
    }
    return geodist.run({"hidden_systems": section}, folder / "run", quiet=True, report=False)


@pytest.mark.value_of("hidden_systems", "systems", "expected_mw", "excluded_mw", "area_km2")
@pytest.mark.parametrize(("case", "systems"), [("low", 6), ("middle", 18), ("high", 34)])
def test_each_state_gets_its_part_of_the_systems(run, case, systems):
    totals = run.table("hidden_systems/totals").query("case == @case").set_index("state").loc[["XA", "XB", "all"]]
    available = np.array([60 * 90 - 3, 40 * 90 - 2, 100 * 90 - 5])
    excluded = np.array([60 * 10, 40 * 10 - 1, 100 * 10 - 1])
    assert list(totals["area_km2"]) == pytest.approx(4 * available)
    assert list(totals["systems"]) == pytest.approx(systems * available / NEW_PIXELS)
    assert list(totals["expected_mw"]) == pytest.approx(30 * systems * available / NEW_PIXELS)
    assert list(totals["excluded_mw"]) == pytest.approx(30 * systems * excluded / NEW_PIXELS)


@pytest.mark.value_of("hidden_systems", "p10_mw", "p50_mw", "p90_mw")
def test_with_fields_of_one_size_the_percentiles_are_poissons(run):
    totals = run.table("hidden_systems/totals").query("case == 'middle'").set_index("state")
    for state, pixels in {"XB": 40 * 90 - 2, "all": 100 * 90 - 5}.items():
        expected_mw = 30 * stats.poisson(18 * pixels / NEW_PIXELS).ppf([0.1, 0.5, 0.9])
        assert list(totals.loc[state, ["p10_mw", "p50_mw", "p90_mw"]]) == list(expected_mw)


@pytest.mark.value_of("hidden_systems", "chance", "systems", "expected_mw")
def test_a_districts_systems_and_its_chance_of_one(run):
    districts = run.table("hidden_systems/districts")
    # Of 25 squares, six hold a field. Two of those lie in the southern row, which is half excluded.
    systems = 18 * np.array([400] * 16 + [200] * 3) / NEW_PIXELS
    assert list(districts["systems"]) == pytest.approx(systems)
    assert list(districts["expected_mw"]) == pytest.approx(30 * systems)
    assert list(districts["chance"]) == pytest.approx([0.51346] * 16 + [0.30247] * 3, abs=1e-5)
    assert list(districts["rank"]) == list(range(1, 20))


@pytest.mark.value_of("hidden_systems", "systems_per_km2", "expected_mw_km2")
def test_the_maps_rate(run):
    rate = run.grid("hidden_systems/rate")
    np.testing.assert_allclose(rate["systems_per_km2"], 18 / (4 * NEW_PIXELS), rtol=1e-6)
    np.testing.assert_allclose(rate["expected_mw_km2"][[0, -1], 0], [30 * 18 / (4 * NEW_PIXELS), 0], rtol=1e-6)


@pytest.mark.value_of("hidden_systems", "value")
def test_a_flat_layer_scores_as_chance_and_the_headline_has_the_totals(run):
    scores = (
        run.table("hidden_systems/skill").query("metric == 'auc' and area == 'all'").set_index(["model", "scoring"])
    )
    assert scores.at[("mapped", "in_sample"), "value"] == pytest.approx(0.5)
    assert scores.at[("heat_flow_only", "spatial_blocks"), "value"] == pytest.approx(0.5)
    _, total = run.answers()[0]
    assert (total.figure, total.range) == ("490 MW", "160 to 920 MW")
    assert "about 490 MW" in total.sentence
    assert "16 undiscovered systems" in total.method


def test_the_auc_and_the_best_tenth_by_hand():
    is_field = np.arange(14) < 4
    scores = {"logistic": np.array([9.5, 8.5, 4, -1, *range(10)])}  # the fields outscore 10, 9, 4.5 and 0 of 10
    held_out = skill.HeldOut(block=np.zeros(14, int), scores=scores, size_covered=np.full(14, np.nan))
    rows = skill.skill_rows([held_out], is_field, {"all": np.ones(14, bool)}, np.random.default_rng(0))
    assert rows.set_index("metric")["value"].to_dict() == pytest.approx({"auc": 23.5 / 40, "best_tenth_share": 0.5})


@pytest.mark.value_of("hidden_systems", "value", "low", "high")
def test_the_interval_of_an_auc_is_binomial_where_each_field_is_above_or_below_all_land():
    """Each of 400 blocks has a field and a site of other land. Seven fields in ten outscore all of that land."""
    is_field = np.arange(800) < 400
    scores = {"logistic": np.repeat([1.0, -1, 0], [280, 120, 400])}
    held_out = skill.HeldOut(block=np.arange(800) % 400, scores=scores, size_covered=np.full(800, np.nan))
    rows = skill.skill_rows([held_out] * 20, is_field, {"all": np.ones(800, bool)}, np.random.default_rng(0))
    auc = rows.set_index("metric").loc["auc"]
    assert auc["value"] == pytest.approx(0.7)
    assert [auc["low"], auc["high"]] == pytest.approx(np.divide(stats.binom(400, 0.7).interval(0.95), 400), abs=0.003)


def test_the_chance_of_a_system_is_poissons():
    systems = np.random.default_rng(0).lognormal(0, 3, 200)
    np.testing.assert_allclose(poisson_chance(systems), stats.poisson.sf(0, systems))


def test_blind_fields_that_are_known_are_not_counted_again():
    assert undiscovered_systems(known=10, with_springs=6, blind_share=0.5) == 2
    assert undiscovered_systems(known=10, with_springs=4, blind_share=0.5) == 0
    with pytest.raises(InputError, match="blind_share: found 75"):
        undiscovered_systems(10, 6, 75)


def test_only_the_three_layers_that_raise_the_odds_most_are_named():
    assert rates.leading_evidence(np.array([1.2, 3, 0.5, 2, 1.5]), "abcde") == "b x3.0, d x2.0, e x1.5"
    assert rates.leading_evidence(np.array([1.01, 3]), "ab") == "b x3.0"


@pytest.mark.value_of("hidden_systems", "blind", "lends_size")
def test_which_fields_are_blind_and_which_lend_their_sizes(tmp_path):
    """The only listed spring is at the first. Hot giants and a field with no temperature lend nothing."""
    fields = pd.DataFrame(degrees(FIELD_KM), columns=["longitude", "latitude"]).assign(
        name=["Giant", "Mickey HS", "Huckleberry Hot Springs", "Springfield", "Warm giant", "Unknown"],
        capacity_mw=[400, 40, 20, 30, 150, 25],
        temperature_c=[280, 250, 120, 130, 170, np.nan],
    )
    fields.to_csv(tmp_path / "fields.csv", index=False)
    fields[:1].to_csv(tmp_path / "springs.csv", index=False)
    flat = write_raster(tmp_path / "flat.tif", np.full(GRID.whole.shape, 80, "float32"), GRID.transform(), GRID.crs)
    section = {
        "layers": {"heat_flow": flat},
        "evidence": {"heat_flow": "high"},
        "fields": tmp_path / "fields.csv",
        "springs": tmp_path / "springs.csv",
        "crs": GRID.crs,
        "largest_hot_mw": 100,
        "background": 100,
        "scoring": {"block_km": 50, "buffer_km": 0, "folds": 2, "offsets": 1},
    }
    run = geodist.run({"hidden_systems": section}, tmp_path / "run", quiet=True, report=False)
    found = run.table("hidden_systems/fields")
    assert set(found.query("blind")["name"]) == {"Springfield", "Warm giant", "Unknown"}
    assert run.facts("hidden_systems")["mean_size_mw"] == (40 + 20 + 30 + 150) / 4
    said = json.dumps(run.manifest)
    assert "one field too large to have been missed: Giant" in said
    assert "one field with no capacity_mw or no temperature_c: Unknown" in said
