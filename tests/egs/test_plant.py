"""One plant. tests/projects/test_peers.py holds the NumPy twin to GEOPHIRES-X's 41 cases."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.special import erfc

from geodist import InputError
from geodist.costs import binary
from geodist.egs import Design, Site, appraise_sites, evaluate_design, heat, kernel, plant, power, read_sites
from jobs.compare_with_peers import GEOPHIRES_BASE
from tests.helpers import PEERS

GEOPHIRES = """Reservoir Model, 1, -- parallel fractures
Reservoir Volume Option, 1
Reservoir Depth, 3500 meter
Gradient 1, 55
Number of Fractures, 900
Fracture Shape, 3
Fracture Height, 300
Power Plant Type, 2
Well Drilling Cost Correlation, 3
Production Well Diameter, 8.5 in
Injection Well Diameter, 8.5
"""
OTHER_WELLS = (
    {},
    {"impedance_gpa_s_m3": 0.01, "injector_warming_k": 3},
    {},
    {"producer_cooling_k": 4, "wellhead_kpa": 5000, "injector_bore_m": 0.3},
    {},
)


def test_the_decline_has_its_two_known_limits():
    time = np.geomspace(0.01, 100, 30)
    np.testing.assert_allclose(heat.gringarten_temperature(1e4, time), erfc(0.5 / np.sqrt(time)), atol=1e-6)
    assert heat.gringarten_temperature(0.005, [0.004, 0.005, 0.0065]) == pytest.approx([0, 0.5, 1], abs=0.02)


def test_the_exergy_is_the_integral_of_the_specific_heat():
    def kj_kgk(kelvin):
        return (9.4007 - 0.028004 * kelvin + 3.7331e-5 * kelvin**2) * (1 - 288.15 / kelvin)

    assert binary.exergy_kj_kg(200.0, 15.0) == pytest.approx(quad(kj_kgk, 288.15, 473.15)[0])


def test_the_friction_is_near_that_of_colebrooks_equation():
    """Water at 100 degC has 958.4 kg/m3 and 2.82e-4 Pa-s."""
    for flow_kg_s in (2, 20, 80):
        speed_m_s = flow_kg_s / 958.4 / (np.pi * 0.1**2)
        reynolds = 958.4 * speed_m_s * 0.2 / 2.82e-4
        factor = 0.02
        for _ in range(20):
            factor = (2 * np.log10(1e-4 / 0.2 / 3.7 + 2.51 / (reynolds * factor**0.5))) ** -2
        expected_kpa_m = factor / 0.2 * 958.4 * speed_m_s**2 / 2 / 1000
        assert power.friction_kpa_m(flow_kg_s, 0.2, 100.0, 958.4) == pytest.approx(expected_kpa_m, rel=0.01)


def test_the_kernel_equals_numpy():
    """The table of decline is good to 0.1 degC, so a redrill that falls due within that may slip by a step."""
    random, closed, redrilled, slipped = np.random.default_rng(0), 0, 0, 0
    for number in range(30):
        given = {"flow_kg_s": random.uniform(20, 130), "fractures": 10 ** random.uniform(1.5, 3.8)}
        given |= {"fracture_spacing_m": 10 ** random.uniform(0.7, 2.2), "productivity_kg_s_bar": random.uniform(1, 10)}
        given |= {"injection_c": random.uniform(40, 90), "whole_redrills": number % 2 == 0, "fracture_area_m2": 80_000}
        given |= OTHER_WELLS[number % 5]
        design = Design(**given, life_years=20, redrill_drawdown_share=0.1 if number % 3 == 0 else None)
        site, monthly = random.uniform([1000, 120, 1, -5], [8000, 330, 25, 30], (8, 4)).T, number % 2 == 0
        plain = plant.life_of(plant.history(design, *site, plant.steps_of(design, monthly)), 20)
        compiled = kernel.simulate_lifetimes(design, *site, monthly=monthly)
        slips = (plain.redrills > 0) & (abs(compiled.produced_c - plain.produced_c).max(axis=1) > 0.1)
        tolerances = {"net_mw": 0.1, "produced_c": 0.1, "peak_gross_mw": 0.03, "pump_depth_m": 2}
        for name, tolerance in tolerances.items():
            ours, theirs = (getattr(each, name)[~slips] for each in (compiled, plain))
            np.testing.assert_allclose(ours, theirs, atol=tolerance, err_msg=name)
        np.testing.assert_allclose(compiled.redrills[~slips], plain.redrills[~slips], rtol=0.01, atol=0.01)
        closed, redrilled = closed + (plain.net_mw[:, -1] == 0).sum(), redrilled + (plain.redrills > 0).sum()
        slipped += slips.sum()
    assert min(closed, redrilled) > 10 * max(slipped, 1)


@pytest.fixture(params=["typed", "read from its file"])
def base(request):
    """What GEOPHIRES-X's cases share."""
    if request.param == "typed":
        untaxed = {"price_usd_mwh": 120, "grid_distance_km": None, "financing": {"inflation_rate": 0, "tax_rate": 0}}
        return Site(depth_m=4000, gradient_c_km=50, air_c=12, model_error_factor=1, **GEOPHIRES_BASE, **untaxed)
    return read_sites(request.getfixturevalue("samples") / "egs/geophires_egs_base.txt")[0]


def test_a_site_gives_the_years_of_geophires(base):
    cases = pd.read_csv(PEERS / "geophires_egs_cases.csv", index_col="case")
    for case in ("E01", "E19", "E29"):
        given = cases.loc[case]
        changes = given[["producers", "injectors", "fractures", "fracture_spacing_m"]].to_dict()
        changes["redrill_drawdown_share"] = given["max_drawdown"] if given["max_drawdown"] < 1 else None
        found = appraise_sites(base.model_copy(update=changes), dollar_year=2022).summary.iloc[0]
        ours = [found["base_mwe"], found["capital_usd"] / 1e6, found["om_usd_yr"] / 1e6, found["redrills"]]
        assert ours == pytest.approx(list(given[["net_mw_mean", "capital_musd", "om_musd_yr", "redrills"]]), rel=0.005)
        assert found["npv_p50_usd"] / 1e6 == pytest.approx(given["npv_musd"], abs=0.005 * given["capital_musd"])


def test_the_two_definitions_of_the_resource():
    """Augustine's rule gives 7.01 MW of heat a km3. These are an independent trial's values at 5 km."""
    found = evaluate_design(5000, [150, 200, 250], **GEOPHIRES_BASE)
    assert list(found["recoverable_mw_km3"]) == pytest.approx([0.53, 0.97, 1.27], abs=0.006)
    assert list(found["stimulated_mw_km3"]) == pytest.approx([9, 27, 48], abs=0.5)


def test_a_spent_plant_closes_and_then_costs_nothing():
    found = appraise_sites(
        Site(depth_m=4000, temperature_c=212, model_error_factor=1, **GEOPHIRES_BASE | {"fractures": 60})
    )
    years, open_years = found.years.set_index("project_year"), found.summary["open_years"][0]
    assert 0 < open_years < 15
    assert (years.loc[1:open_years, "net_mw"] > 0).all()
    assert not years.loc[max(open_years + 1, 7) :, ["net_mw", "om_usd", "cash_usd"]].any(axis=None)
    assert years["present_value_usd"].sum() == pytest.approx(found.summary["npv_p50_usd"][0])
    assert "closes" in found.summary["notes"][0]


def test_uncertain_draws_are_single_cases_and_those_with_no_power_count():
    known = {"depth_m": 3000, "price_usd_mwh": 120, "model_error_factor": 1, **GEOPHIRES_BASE}
    found = appraise_sites(Site(temperature_c={"min": 60, "max": 260}, **known), draws=20_000)
    row, rocks_c = found.summary.iloc[0], [160, 240]
    singles = appraise_sites([Site(name=each, temperature_c=each, **known) for each in rocks_c]).summary
    assert [row["p50_mwe"], row["p90_mwe"]] == pytest.approx(list(singles["base_mwe"]), rel=0.04)
    assert [row["lcoe_p50_usd_mwh"], row["lcoe_p10_usd_mwh"]] == pytest.approx(list(singles["lcoe_usd_mwh"]), rel=0.04)
    assert found.tornado["npv_at_p90_usd"].item() == pytest.approx(singles["npv_usd"][1])
    assert row["no_power_share"] > 0.1
    assert np.isnan(row["lcoe_p90_usd_mwh"])


def test_a_geophires_file_is_read_with_its_units_and_defaults(tmp_path, cli):
    (path := tmp_path / "case.txt").write_text(GEOPHIRES)
    (site,) = read_sites(path)
    assert site.depth_m.value == 3500
    assert site.bore_m == pytest.approx(0.2159)
    assert site.fracture_area_m2 == 90_000
    assert site.stimulation_usd_well == pytest.approx(625_000)
    by_reserves, by_egs = (
        json.loads(cli(command, path, "--price", 100, "--json")[1])[0] for command in ("reserves", "egs")
    )
    assert by_reserves == by_egs
    assert by_egs["temperature_c"] == 207.5
    assert by_egs["price_usd_mwh"] == 100
    assert by_egs["dollar_year"] == 2022
    status, printed, notes = cli(
        "egs",
        path,
        "--years",
        "--details",
        "--set",
        "flow_kg_s={min: 40, max: 60}",
        "--draws",
        200,
        "--out",
        tmp_path / "run",
    )
    assert status == 0
    assert "degC at the wellhead" in printed
    assert "flow_kg_s" in printed
    assert "defaults stand for" in notes


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Reservoir Model, 4", "annual percentage thermal drawdown"),
        ("Power Plant Type, 4", "double flash"),
        ("End-Use Option, 2", "direct-use heat"),
        ("Economic Model, 4", "closed loops"),
        ("Overpressure Percentage, 155", "an overpressured reservoir"),
        ("AddOn CAPEX 1, 50", "add-ons"),
        ("Total Capital Cost, 100", "given as a total (Total Capital Cost)"),
        ("Reservoir Dept, 3", "did you mean 'Reservoir Depth'"),
        ("Fracture Shape, 7", "found 7; expected one of 1, 2, 3, 4"),
        ("Number of Doublets, 2\nNumber of Injection Wells, 3", "give only one"),
        ("Construction Years, 1.5", "expected a whole number"),
        ("Gradient 1, 3 psi/ft", "the unit is 'psi/ft', which cannot be converted"),
    ],
)
def test_any_other_geophires_file_is_told_which_model_is_lacking(tmp_path, cli, line, expected):
    (path := tmp_path / "case.txt").write_text(GEOPHIRES + line)
    status, _, message = cli("reserves", path)
    assert status == 2
    assert expected in message


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"depth_m": 4}, "metres"),
        ({"temperature_c": None}, "give `temperature_c` or"),
        ({"temperature_c": None, "gradient_c_km": 120}, "492 degC"),
    ],
)
def test_a_bad_site_is_named(tmp_path, given, expected):
    (path := tmp_path / "site.yaml").write_text(json.dumps({"depth_m": 4000, "temperature_c": 200} | given))
    with pytest.raises(InputError, match=expected):
        appraise_sites(path)
