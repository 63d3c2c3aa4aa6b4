"""A prospect's stages, its verdict and its wells."""

import json
import math

import pandas as pd
import pytest

import geodist
from geodist import InputError
from geodist.outputs import Listing
from geodist.projects import appraise, evaluate_projects
from geodist.projects.report_section import blocks
from geodist.reserves import Reservoir, read_reservoirs

# A km3 at 250 degC gives 2.5e14 kJ, of which a fiftieth is sold over 0.8 x 30 years.
MW_PER_KM3 = 2.5e14 / 50 / (0.8 * 30 * 31_557_600) / 1000
CERTAIN = {
    "name": "Field",
    "volume_km3": 50 / MW_PER_KM3,
    "temperature_c": 250,
    "reference_temperature_c": 150,
    "rock_heat_capacity_kj_m3k": 2500,
    "recovery_factor": 0.2,
    "conversion_efficiency": 0.1,
    "capacity_factor": 0.8,
}
UNCERTAIN = CERTAIN | {"volume_km3": {"p10": 3, "p90": 15}, "flow_kg_s": {"min": 40, "max": 140}}
UNCERTAIN |= {"temperature_c": {"mean": 240, "sd": 25}}
PLAIN = {"tax_rate": 0, "hot_field_factor": 1, "model_error_factor": 1, "well_cost_usd": 4e6, "price_usd_mwh": 90}


def appraised(field, trials=256, exploration=(), draws=64, **settings):
    exploration = {"trials": trials, **dict(exploration)}
    return appraise(Reservoir(**field), draws=draws, exploration=exploration, **settings)


@pytest.mark.value_of("projects", "staged_npv_usd", "next_cost_usd", "at_risk_usd", "discovery_chance", "verdict")
@pytest.mark.value_of("projects", "risked_paying_share", "risked_paying_mw", "built_share")
def test_a_certain_field_is_a_tree_that_can_be_worked_by_hand():
    found = appraised(CERTAIN, **PLAIN)
    case = evaluate_projects(50, 250, **PLAIN).iloc[0]
    well_usd = 1.05 * 4e6
    costs_usd = [3e6, 0.75e6 + 2 * 0.5 * well_usd, 2e6 + 4 * 1.2 * well_usd]
    # With no tax, a dollar less of capital is a dollar more of NPV. Two confirmation wells are usable.
    built_usd = (case["npv_usd"] + case["exploration_usd"] + 2 * well_usd) / 1.07**3
    confirmed_usd = -costs_usd[2] + 0.6 * built_usd / 1.07**2
    expected = {
        "staged_npv_usd": -costs_usd[0] + 0.8 / 1.07 * (-costs_usd[1] + 0.7 / 1.07 * confirmed_usd),
        "next_cost_usd": 3e6,
        "at_risk_usd": sum(costs_usd),
        "paying_share": 1,
        **dict.fromkeys(["discovery_chance", "risked_paying_share", "built_share"], 0.336),
        "risked_paying_mw": 0.336 * 50,
    }
    assert found.summary["verdict"][0] == "explore"
    assert found.summary.iloc[0][list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    overnight_usd = case["capital_usd"] - case["exploration_usd"] - 2 * well_usd
    assert list(found.stages["cost_usd"]) == pytest.approx([*costs_usd, overnight_usd], rel=1e-3)
    # The slim holes spare the confirmation wells three times in ten.
    assert found.summary["next_well_information_usd"][0] == pytest.approx(0.3 * costs_usd[2] / 1.07)


def test_a_schedule_sets_the_years_of_development_and_is_discounted_once():
    terms = PLAIN | {"construction_years": 5}
    found = appraised(CERTAIN | {"next_stage": "development"}, **terms)
    case = evaluate_projects(50, 250, **terms).iloc[0]
    # In that case the exploration is spent in five equal parts, the last in year 0.
    exploration_usd = case["exploration_usd"] * sum(1.07**year for year in range(5)) / 5
    assert list(found.stages["years"]) == [5]
    assert found.summary["staged_npv_usd"][0] == pytest.approx((case["npv_usd"] + exploration_usd) / 1.07**5, rel=1e-3)


def test_proving_50_mw_costs_what_the_world_bank_says_and_more_mw_cost_more():
    """Its brief of 2020 on the Global Geothermal Development Plan has about 15 % of the investment."""
    stages = appraised(CERTAIN).stages
    at_risk_usd = stages["at_risk_usd"].tolist()
    assert 0.10 < at_risk_usd[2] / at_risk_usd[3] < 0.20
    large = CERTAIN | {"volume_km3": 1500 / MW_PER_KM3}
    assert appraised(large).summary["at_risk_usd"][0] == pytest.approx(math.sqrt(30) * at_risk_usd[2])
    assert appraised(large, largest_project_mw=50).summary["at_risk_usd"][0] == pytest.approx(at_risk_usd[2])


@pytest.mark.parametrize(
    ("given", "stages", "chance", "verdict"),
    [
        ({"discovery_chance": 0.9}, 4, 0.9, "explore"),
        ({"discovery_chance": 0}, 4, 0, "walk away"),
        ({"next_stage": "slim_holes"}, 3, 0.42, "drill"),
        ({"next_stage": "development", "discovery_chance": 0.1}, 1, 0.1, "walk away"),
        ({"built_mw": 5}, 1, 1, "build"),
        ({"status": "protected"}, 4, 0.336, "closed"),
    ],
)
def test_where_a_prospect_stands(given, stages, chance, verdict):
    found = appraised(CERTAIN | given, **PLAIN)
    assert (len(found.stages), found.summary["verdict"][0]) == (stages, verdict)
    assert found.stages["chance"].prod() == found.summary["discovery_chance"][0] == pytest.approx(chance)


def test_one_key_of_a_stage_changes_and_the_rest_stay():
    usual, longer = (appraised(CERTAIN, exploration=each).stages for each in ({}, {"confirmation": {"years": 4}}))
    assert list(longer["years"]) == [1, 1, 4, 3]
    pd.testing.assert_frame_equal(usual[["wells", "chance"]], longer[["wells", "chance"]])


def test_the_plant_is_sized_on_the_readings_and_not_on_the_truth():
    field = CERTAIN | {"volume_km3": {"p10": 3, "p90": 15}, "next_stage": "development"}
    values_usd = [
        appraised(field, 4096, {"confirmation": {"size_error": error}}, **PLAIN).summary["staged_npv_usd"][0]
        for error in (None, 0.25, 0)
    ]
    assert 1.1 * values_usd[0] < values_usd[1] < values_usd[2] / 1.1
    fixed = appraised(field, draws=8192, sampling="latin_hypercube", **PLAIN).summary.iloc[0]
    exploration_usd = evaluate_projects(50, 250, **PLAIN)["exploration_usd"][0]
    assert values_usd[0] == pytest.approx((fixed["fixed_npv_mean_usd"] + exploration_usd) / 1.07**3, rel=0.05)
    assert values_usd[2] == pytest.approx((fixed["npv_mean_usd"] + exploration_usd) / 1.07**3, rel=0.02)


def test_the_stages_depend_on_the_seed_and_not_on_the_draws():
    first, second, other = (appraised(UNCERTAIN, 1024, **each).stages for each in ({}, {"draws": 500}, {"seed": 1}))
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    assert not first.equals(other)


@pytest.mark.parametrize("header", ["Chance of discovery (%)", "POS (%)", "Probability of success (%)"])
def test_a_chance_of_discovery_is_read_and_is_not_the_wells_success_rate(tmp_path, header):
    (path := tmp_path / "sheet.csv").write_text(f"name,volume_km3,temperature_c,{header},Success rate\nA,5,240,35,0.8")
    (reservoir,) = read_reservoirs(path)
    assert (reservoir.discovery_chance, reservoir.success_rate.value) == pytest.approx((0.35, 0.8))


def test_a_well_gives_the_normal_posterior_and_takes_the_place_of_the_slim_holes():
    field = UNCERTAIN | {"temperature_c": {"mean": 200, "sd": 25}}
    found = appraised(field, 4096, wells="Field: temperature_c=215±10")
    before, after = (row for _, row in found.updates.iterrows())
    assert list(after[["temperature_mean_c", "temperature_sd_c"]]) == pytest.approx([212.93, 9.285], abs=0.02)
    assert before["staged_npv_usd"] == found.summary["staged_npv_usd"][0]
    assert (after["next_stage"], after["discovery_chance"]) == ("confirmation", 0.6)
    assert after["unbuilt_p10_mw"] > before["unbuilt_p10_mw"]
    # Kish's share of the trials, E[w]^2 / E[w^2], for normal weights on a normal prior.
    share = 100 / 725 * math.exp(-225 / 725) / (math.sqrt(50 / 675) * math.exp(-225 / 1350))
    assert after["effective_trials"] == pytest.approx(share * 4096, rel=0.01)
    assert pd.isna(after["warning"])


def test_only_a_good_flow_is_a_discovery_and_few_trials_are_warned_of():
    good, poor = (
        appraised(UNCERTAIN, 1024, wells=[{"name": "Field", "flow_kg_s": flow, "flow_error_kg_s": 15}]).updates.iloc[1]
        for flow in (120, 10)
    )
    assert (good["discovery_chance"], poor["discovery_chance"]) == pytest.approx((1, 0.336))
    assert "trials carry the weight" in poor["warning"]


@pytest.mark.parametrize(
    ("field", "well", "message"),
    [
        (CERTAIN, "Field: temperature_c=240+-10", "no range of it to update"),
        (CERTAIN, "Field: flow_kg_s=60+-10", "no range of it to update"),
        (UNCERTAIN, "Feild: flow_kg_s=60+-10", "did you mean 'Field'"),
        (UNCERTAIN, "Field: temperature_c=460+-10", "far outside"),
        (UNCERTAIN, "Field: temperature_c=240", "with its error"),
        (UNCERTAIN, "Field: temperature_c=240+-0.00001", "no trial is near"),
    ],
)
def test_a_well_that_cannot_update_is_refused(field, well, message):
    with pytest.raises(InputError, match=message):
        appraised(field, wells=[well])


def test_a_well_from_the_command_line(tmp_path, cli):
    (path := tmp_path / "field.yaml").write_text(json.dumps(UNCERTAIN))
    well = ["--well", "Field: temperature_c=260+/-10, flow_kg_s=100+-15"]
    quick = ["--price", 90, "--draws", 64, "--set", "projects.exploration.trials=512"]
    _, printed, notes = cli("reserves", path, *well, *quick, "--low-case", "P90")
    assert "Chance of discovery 34% 100%" in " ".join(printed.split())
    assert "Reserves, P90 / P50 / P10" in printed
    assert "carry the weight" in notes
    (row,) = json.loads(cli("reserves", path, *well, *quick, "--json")[1])
    assert ([each["when"] for each in row["updates"]], len(row["stages"])) == (["before", "after"], 4)
    assert cli("reserves", path, *well)[0] == 2


def test_a_run_ranks_its_verdicts_and_never_says_that_an_undrilled_field_is_sure_to_pay(tmp_path):
    here = {"longitude": 10, "latitude": 0}
    reservoirs = [CERTAIN | {"name": "Dear", "cost_factor": 3}, CERTAIN | here]
    projects = PLAIN | {"exploration": {"trials": 256}, "price_escalation_rate": 0, "price_usd_mwh": 120}
    study = {"reserves": {"reservoirs": reservoirs, "draws": 64}, "projects": projects}
    run = geodist.run(study, tmp_path / "run", quiet=True, report=False)
    count, best, worst = (answer for stage, answer in run.answers() if stage == "projects")
    assert count.sentence == "At 120 $/MWh with no tax credit, 1 of the 2 prospects is worth pursuing: Field."
    assert best.method.startswith("Spending 3 M$ on its surveys has an expected NPV of")
    assert worst.sentence.startswith("The verdict on Dear is to walk away")
    break_even = evaluate_projects(50, 250, **PLAIN, price_escalation_rate=0)["break_even_usd_mwh"][0]
    assert best.sentence == (
        f"The verdict on Field is to explore: it breaks even at about {break_even:.2g} $/MWh with no tax credit, "
        "against a tariff of 120."
    )
    for words in (best.method, geodist.site(run, (10, 0))["projects"]["summary"]):
        assert "The chance of a positive NPV is 34%" in words
    listed = [block for block in blocks(run) if isinstance(block, Listing)]
    assert [each.leads for each in listed] == [True, False, False, False, False]
    ranking, verdicts, terms, stages, _ = (each.table for each in listed)
    assert ranking.iloc[:, :3].to_numpy().tolist() == [[1, "Field", "Explore"], [2, "Dear", "Walk away"]]
    assert ranking.iloc[0, 3:6].tolist() == pytest.approx([50, break_even, 34], rel=0.02)
    assert list(verdicts["Verdict"]) == ["Explore", "Walk away"]
    assert "flat" in terms.set_index("Term").at["Tariff", "As used"]
    assert list(stages["Reservoir"]) == ["Field"] * 4 + ["Dear"] * 4
