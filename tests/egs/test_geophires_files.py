"""Input files of GEOPHIRES against its own reports, and the settings that they need."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from geodist.checks.errors import InputError
from geodist.costs import cash_flow
from geodist.costs.settings import Financing
from geodist.egs import Site, appraise_sites, evaluate_design, read_sites
from tests.egs.geophires_reports import computed, reported

FAULTS = Path(__file__).parents[1] / "io/faults"
PLANT = FAULTS / "geophires_inert_lines/plant.txt"
REFUSED = {
    "example1_addons": "add-ons",
    "example_SAM-single-owner-PPA-3": "add-ons",
    "example_overpressure": "an overpressured reservoir",
    "example_overpressure2": "an overpressured reservoir",
}


@pytest.fixture
def with_lines(tmp_path):
    def read(*lines):
        (path := tmp_path / "plant.txt").write_text("\n".join([PLANT.read_text(), *lines]))
        return read_sites(path)[0]

    return read


def test_the_examples_give_their_reports(samples):
    paths = sorted((samples / "geophires").glob("*.txt"))
    assert len(paths) == 21
    for path in paths:
        if path.stem in REFUSED:
            with pytest.raises(InputError, match=f"no model of {REFUSED[path.stem]}") as refusal:
                read_sites(path)
            assert len(refusal.value.problems) == 1
            continue
        (site,) = read_sites(path)
        ours, theirs = computed(site), reported(path)
        for name in ("base_mwe", "capital_usd", "om_usd_yr", "redrills"):
            assert ours[name] == pytest.approx(theirs[name], rel=0.01), (path.stem, name)
        for name in ("wells_usd", "stimulation_usd", "plant_usd", "exploration_usd"):
            assert ours[name] == pytest.approx(theirs[name], rel=0.003), (path.stem, name)
        if not site.financing.tax_rate:
            assert ours["npv_usd"] == pytest.approx(theirs["npv_usd"], rel=0.002), path.stem
            assert ours["irr"] == pytest.approx(theirs["irr"], abs=2e-4), path.stem


@pytest.mark.parametrize("name", ["Fervo_Project_Cape-6", "example_SAM-single-owner-PPA"])
def test_the_years_are_those_of_sams_cash_flow(samples, name):
    path = samples / f"geophires/{name}.txt"
    report = path.with_suffix(".out").read_text()

    def row(label):
        cells = re.search(rf"^{re.escape(label)}(.*)", report, re.MULTILINE)[1]
        return np.array(cells.replace(",", "").split(), float)

    years = appraise_sites(path, dollar_year=2022).years.query("project_year >= 1")
    np.testing.assert_allclose(years["price_usd_mwh"], 10 * row("PPA price (cents/kWh)")[1:], atol=0.06)
    np.testing.assert_allclose(years["om_usd"], row("O&M fixed expense ($)")[1:], rtol=0.002)
    np.testing.assert_allclose(years["royalty_usd"], row("O&M production-based expense ($)")[1:], rtol=0.01)


def test_lines_with_no_effect_change_nothing(cli):
    plain, (status, printed, notes) = (
        cli("egs", path, "--json") for path in (PLANT, PLANT.with_name("plant_with_inert_lines.txt"))
    )
    (found,), (expected,) = json.loads(printed), json.loads(plain[1])
    assert status == 0
    assert (found["base_mwe"], found["capital_usd"] / 1e6) == pytest.approx((6.5, 61.1), abs=0.05)
    assert found["npv_p50_usd"] == expected["npv_p50_usd"]
    assert "no effect here: Production Wellbore Temperature Drop" in " ".join(notes.split())


def test_the_default_well_curve_is_geovisions_first_step():
    (site,) = read_sites(PLANT.with_name("plant_default_wells.txt"))
    well_usd = 0.18927 * 3200**2 + 293.45174 * 3200 + 1_326_526.313
    assert computed(site)["wells_usd"] == pytest.approx(1.05 * 4 * well_usd, rel=1e-5)


def test_a_rising_price_and_inflation_during_construction_are_read(with_lines):
    """The file's price cannot rise, since it starts at the default ending price."""
    (site,) = read_sites(FAULTS / "geophires_message_backwards/plant.txt")
    plain = computed(with_lines())
    assert computed(site)["npv_usd"] == pytest.approx(plain["npv_usd"] - 0.04 * plain["capital_usd"])
    assert "holds the price at 55 $/MWh" in " ".join(site.notes)
    rising = with_lines("Electricity Escalation Rate Per Year, 0.002", "Ending Electricity Sale Price, 0.06")
    prices = appraise_sites(rising).years.set_index("project_year")["price_usd_mwh"]
    assert list(prices[[1, 6, 7, 8, 9, 30]]) == pytest.approx([55, 55, 57, 59, 60, 60])


@pytest.mark.parametrize(
    ("lines", "part", "expected_usd"),
    [
        (["Well Drilling Cost Correlation, 5", "All-in Vertical Drilling Costs, 2000"], "wells_usd", 1.05 * 4 * 6.4e6),
        (["Well Drilling Cost Correlation, 5"], "exploration_usd", 1.12 * 1.15 * (1e6 + 0.6 * 3.2e6)),
        (
            ["Well Drilling and Completion Capital Cost, 5", "Injection Well Drilling and Completion Capital Cost, 3"],
            "wells_usd",
            16e6,
        ),
        (["Contingency Percentage, 30"], "stimulation_usd", 2 * 1.25e6 * 1.05 * 1.3),
        (["Exploration Capital Cost, 2500 KUSD"], "exploration_usd", 2.5e6),
    ],
)
def test_a_files_own_prices(with_lines, lines, part, expected_usd):
    assert computed(with_lines(*lines))[part] == pytest.approx(expected_usd)


def test_units_are_converted(with_lines):
    site = with_lines(
        "Reservoir Depth, 2.5 kilometer",
        "Injection Well Diameter, 0.25 meter",
        "Injection Wellbore Temperature Gain, 9 degF",
        "Reservoir Impedance, 0.05 GPa.s/m**3",
    )
    found = (site.depth_m.value, site.injector_bore_m, site.injector_warming_k, site.impedance_gpa_s_m3)
    assert found == pytest.approx((2500, 0.25, 5, 0.05))
    assert "no effect here: Productivity Index, Injectivity Index" in " ".join(site.notes)


def test_the_depth_is_cut_in_the_segment_that_reaches_the_hottest_rock(with_lines):
    site = with_lines("Number of Segments, 2", "Thickness 1, 2", "Gradient 2, 100", "Maximum Temperature, 199")
    assert site.depth_m.value == pytest.approx(2000 + (199 - 15 - 104) * 10)


def test_a_file_with_every_kind_of_term_runs_as_a_study(with_lines, tmp_path, cli):
    with_lines(
        *("Economic Model, 5", "Number of Segments, 2", "Thickness 1, 2", "Gradient 2, 60", "Property Tax Rate, 0.01"),
        *("Ending Electricity Sale Price, 1", "Electricity Escalation Rate Per Year, 0.01", "Construction Years, 2"),
    )
    status, printed, notes = cli("egs", tmp_path / "plant.txt", "--out", tmp_path / "run")
    assert status == 0
    assert "191 degC" in printed
    assert "leave out the Property Tax Rate" in " ".join(notes.split())


def test_several_gradients_add_up():
    site = Site(depth_m=3000, gradient_c_km=70, deeper_gradients_c_km={2500: 20, 1000: 40}, surface_c=10)
    assert list(site.rock_c(70, np.array([500, 2000, 3000]))) == pytest.approx([45, 120, 150])


def test_an_impedance_takes_the_power_of_its_loss_of_pressure():
    """600 kg/s is about 0.63 m3/s in the rock, and with the lost water 0.606 m3/s at the pumps."""
    low, high = (evaluate_design(3000, 200, impedance_gpa_s_m3=each)["net_mw"][0] for each in (0.01, 0.02))
    assert low - high == pytest.approx(10 * 0.63 * 0.606 / 0.8, rel=0.01)


def test_a_schedule_of_prices_can_repeat_a_rate():
    energy_mwh = np.full(20, 1000.0)
    by_rate, by_schedule = (
        cash_flow.ledger(1e6, 1e4, energy_mwh, 90, Financing(**terms))["cash_usd"]
        for terms in ({"price_escalation_rate": 0.03}, {"price_factors": list(1.03 ** np.arange(1, 21))})
    )
    np.testing.assert_allclose(by_schedule, by_rate)


def test_escalation_during_construction_is_dearer_capital():
    terms = {"construction_years": 3, "debt_share": 0.6, "tax_credit": 0.3}
    escalated, dearer = (
        cash_flow.ledger(capital_usd, 1e4, np.full(20, 1000.0), 90, Financing(**terms, construction_escalation_share=x))
        for capital_usd, x in ((1e6, 0.1), (1.1e6, 0))
    )
    np.testing.assert_allclose(escalated["cash_usd"], dearer["cash_usd"])
