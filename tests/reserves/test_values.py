"""The stored tables and the headline, against cases that are worked by hand."""

import numpy as np
import pytest

import geodist
from geodist import InputError
from geodist.reserves import assess, assessment, heat_in_place_kj
from tests.helpers import explained

# A km3 that cools by 100 K gives 2.5e14 kJ. A fifth is recovered, and a tenth of that is sold over 0.8 x 25 years.
MWE_PER_KM3 = 2.5e14 * 0.2 * 0.1 / (0.8 * 25 * 31_557_600) / 1000
RECIPE = {
    "temperature_c": 190,
    "reference_temperature_c": 90,
    "rock_heat_capacity_kj_m3k": 2500,
    "recovery_factor": 0.2,
    "conversion_efficiency": 0.1,
    "capacity_factor": 0.8,
    "life_years": 25,
}
PERCENTILES = ["p05_mwe", "p10_mwe", "p50_mwe", "p90_mwe", "p95_mwe"]
CHANCES = np.array([0.05, 0.1, 0.5, 0.9, 0.95])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    published = ["published_p05_mwe", "published_mean_mwe", "published_p95_mwe"]
    reservoirs = [
        {
            "name": "A",
            "state": "NV",
            "volume_km3": {"min": 2, "max": 6},
            **dict(zip(published, (10, 30, 50), strict=True)),
        },
        {
            "name": "B",
            "state": "NV",
            "volume_km3": {"min": 1, "max": 5},
            **dict(zip(published, (5, 20, 40), strict=True)),
        },
        {
            "name": "C",
            "state": "UT",
            "volume_km3": {"min": 3, "mode": 3, "max": 9},
            **dict(zip(published, (15, 45, 70), strict=True)),
        },
    ]
    section = {"reservoirs": reservoirs, "defaults": RECIPE, "draws": 2**18, "sampling": "latin_hypercube"}
    return geodist.run({"reserves": section}, tmp_path_factory.mktemp("values"), quiet=True, report=False)


@pytest.mark.value_of("reserves", "base_mwe", "mean_mwe", "published_mean_mwe")
def test_each_reservoirs_base_case_and_mean(run):
    summary = run.table("reserves/summary")
    assert list(summary["base_mwe"]) == pytest.approx(MWE_PER_KM3 * np.array([4, 3, 3]), rel=1e-12)
    assert list(summary["mean_mwe"]) == pytest.approx(MWE_PER_KM3 * np.array([4, 3, 5]), rel=1e-4)
    assert list(summary["published_mean_mwe"]) == [30, 20, 45]


@pytest.mark.value_of("reserves", "p05_mwe", "p10_mwe", "p50_mwe", "p90_mwe", "p95_mwe", "sd_mwe")
def test_the_range_of_a_uniform_and_of_a_triangular_volume(run):
    summary = run.table("reserves/summary").set_index("name")
    assert list(summary.loc["A", PERCENTILES]) == pytest.approx(MWE_PER_KM3 * (2 + 4 * CHANCES), rel=1e-3)
    assert list(summary.loc["C", PERCENTILES]) == pytest.approx(MWE_PER_KM3 * (9 - 6 * np.sqrt(1 - CHANCES)), rel=1e-3)
    assert summary.at["A", "sd_mwe"] == pytest.approx(MWE_PER_KM3 * 4 / np.sqrt(12), rel=1e-3)


@pytest.mark.value_of("reserves", "p05_mwe", "p10_mwe", "p50_mwe", "p90_mwe", "p95_mwe", "published_mean_mwe")
def test_two_uniform_volumes_add_up_to_a_triangular_one(run):
    totals = run.table("reserves/totals").set_index("state")
    volume_km3 = [3 + 4 * 0.1**0.5, 3 + 4 * 0.2**0.5, 7, 11 - 4 * 0.2**0.5, 11 - 4 * 0.1**0.5]
    assert list(totals.loc["NV", PERCENTILES]) == pytest.approx(MWE_PER_KM3 * np.array(volume_km3), rel=5e-3)
    assert totals["published_mean_mwe"].to_dict() == {"NV": 50, "UT": 45, "US": 95}
    assert totals.at["US", "mean_mwe"] == pytest.approx(12 * MWE_PER_KM3, rel=1e-4)
    assert totals.at["US", "base_mwe"] == pytest.approx(10 * MWE_PER_KM3, rel=1e-12)


@pytest.mark.value_of("reserves", "published_p05_mwe", "published_p95_mwe")
def test_the_headlines_figures(run):
    summary = run.table("reserves/summary")
    assert list(summary["published_p05_mwe"]) == [10, 5, 15]
    assert list(summary["published_p95_mwe"]) == [50, 40, 70]
    said = explained(run, "reserves")
    assert "The published 90% ranges add up to 30 to 160" in said
    assert "A could supply about 32 MW of electricity. Range: 19 to 44 MW." in said
    assert "The P50 is 31.7 MW, with an 80% chance of 19 (P10) to 44.4 (P90)" in said


def test_heat_in_place_by_the_steam_tables():
    # Saturated water has 864.66 kg/m3 and 852.27 kJ/kg at 200 degC, and 419.17 kJ/kg at 100 degC.
    expected_kj = 2e9 * (0.8 * 2500 * 100 + 0.2 * 864.66 * (852.27 - 419.17))
    found = heat_in_place_kj(2, [200, 80], 100, porosity=0.2, rock_heat_capacity_kj_m3k=2500)
    assert found == pytest.approx([expected_kj, 0], rel=1e-4)
    assert heat_in_place_kj(1, 450, 50) == pytest.approx(1e9 * 2700 * 400)
    with pytest.raises(InputError, match="porosity: found 20; expected 0 to 1"):
        heat_in_place_kj(2, 200, 100, porosity=20)
    with pytest.raises(InputError, match="450"):
        heat_in_place_kj(2, 450, 100, porosity=0.1)


def test_assess_refuses_more_draws_than_a_study_would(monkeypatch):
    monkeypatch.delattr(assessment, "simulate")  # so that a failure does not draw for days
    reservoirs = [{"name": str(number), "volume_km3": 1} for number in range(11)]
    with pytest.raises(InputError, match="makes 11,000,000,000,000 over all reservoirs; the limit is 10,000,000,0"):
        assess(reservoirs, draws=10**12, **RECIPE)
