"""Series, DataFrames, mappings and results as arguments."""

import inspect

import numpy as np
import pandas as pd
import pytest

from geodist import InputError, costs, district_heat, egs, finance, markets, physics, reserves, supply_curve
from geodist.projects import appraise, evaluate_projects

FIELDS = pd.DataFrame({"name": ["North", "South"], "volume_km3": [9, 12], "temperature_c": 230, "preset": "flash"})


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (egs.evaluate_design, [(3500, 4000), (205, 210)]),
        (egs.gringarten_temperature, [(1, 3), (0.5, 4)]),
        (evaluate_projects, [(20, 50), (180, 240)]),
        (supply_curve.evaluate_sites, [(20, 50), (180, 240), (1500, 2500)]),
        (costs.connection_costs, [(20, 200), (5, 40)]),
        (costs.binary_plant_kj_kg, [(150, 200), (5, 22)]),
        (district_heat.network_km, [(2, 9), (4, 300)]),
        (finance.capital_recovery_factor, [(0.05, 0.1), (10, 30)]),
        (finance.levelized_cost_usd_mwh, [(4000, 6000), (0.06, 0.1), (100, 200), (0.8, 0.9)]),
        (finance.simple_payback_years, [(100, 900), (10, 30)]),
        (markets.bass_step, [(0.1, 0.2), (0.5, 0.9), (0.01, 0.02), (0.2, 0.4), (1, 2)]),
        (physics.liquid, [(100, 200), (5, 50)]),
        (physics.specific_heat_kj_kgk, [(100, 200), (5, 50)]),
        (reserves.heat_in_place_kj, [(2, 5), (180, 240), (15, 100)]),
    ],
)
def test_series_are_paired_by_their_labels(function, arguments):
    first, *others = (pd.Series(each, ["A", "B"], float) for each in arguments)
    expected = function(*(np.array(each, float) for each in arguments))
    found = function(first, *(each[::-1] for each in others))
    if isinstance(found, pd.DataFrame):
        pd.testing.assert_frame_equal(found, expected.set_axis(["A", "B"]))
    else:
        np.testing.assert_allclose(np.array(found, float), np.array(expected, float))


def test_labels_that_do_not_pair_are_refused():
    with pytest.raises(InputError, match="only one of them has the label 'B'"):
        egs.evaluate_design(depth_m=pd.Series({"A": 3500, "B": 4000}), temperature_c=pd.Series({"A": 205, "C": 210}))
    assert "producers" in inspect.signature(egs.evaluate_design).parameters


def test_a_mapping_with_a_path_stands_for_a_file():
    table = pd.DataFrame({"name": ["A"], "TD": [3500], "temperature_c": [205], "owner": "Acme"})
    found = egs.appraise_sites({"path": table, "columns": {"depth_m": "TD"}}, draws=2)
    assert list(found.summary["depth_m"]) == [3500]
    assert "in the DataFrame: the column 'owner' is ignored" in found.notes
    with pytest.raises(InputError, match=r"the DataFrame: .*\{'path': \.\.\., 'columns': \{'td': None\}\}"):
        egs.read_sites(table)
    assert len(reserves.assess([{"path": FIELDS[:1]}, FIELDS[1:]], draws=2).summary) == 2


def test_an_argument_with_no_effect_says_so():
    with pytest.warns(UserWarning, match="drilling_cost_factor has no effect"):
        found = appraise(FIELDS[:1].assign(drilling_cost_factor=1.2), drilling_cost_factor=0.5, draws=2)
    assert "has no effect" in repr(found)
    assert "e+0" not in repr(found)
    with pytest.warns(UserWarning, match="preset has no effect"):
        reserves.assess(FIELDS, preset="binary", draws=2)
    with pytest.warns(UserWarning, match="price_usd_mwh has no effect on reserves"):
        reserves.assess(FIELDS, price_usd_mwh=80, draws=2)


def test_an_assessment_and_a_list_of_factors():
    alone = appraise(FIELDS[:1], drilling_cost_factor=1.5, draws=20, seed=3).summary
    cases = appraise(reserves.assess(FIELDS[:1], draws=20, seed=3), drilling_cost_factor=[0.5, 1.5]).summary
    assert list(cases["name"]) == ["North (drilling_cost_factor 0.5)", "North (drilling_cost_factor 1.5)"]
    assert cases["lcoe_p50_usd_mwh"][0] < cases["lcoe_p50_usd_mwh"][1] == alone["lcoe_p50_usd_mwh"][0]


@pytest.mark.parametrize("labels", [["South", "North"], [1, 0]])
def test_a_series_gives_each_reservoir_its_own(labels):
    found = reserves.assess(FIELDS, life_years=pd.Series([20, 40], labels), draws=2)
    assert [model.reservoir.life_years.value for model in found.models] == [40, 20]


def test_figures_are_named_for_their_reservoirs():
    found = reserves.assess(FIELDS[:1].assign(volume_km3="5-9"), draws=200)
    assert "North_histogram" in found.figures
    assert found.plot("North_histogram").get_suptitle().startswith("North: a capacity of about")
