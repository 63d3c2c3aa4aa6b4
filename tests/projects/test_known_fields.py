"""Reservoirs that are closed, built on or very large, in one study whose reserves are worked by hand."""

import json

import pandas as pd
import pytest
import shapely

import geodist
from geodist import InputError
from geodist.bundled import TABLES
from geodist.outputs.blocks import Listing
from geodist.projects import appraise, evaluate_projects
from geodist.projects.report_section import blocks
from tests.helpers import as_files

# A km3 that cools by 100 K gives 2.5e14 kJ. A fifth is recovered, and a tenth of that is sold over 0.8 x 25 years.
KM3_PER_MW = 1000 * 0.8 * 25 * 31_557_600 / (2.5e14 * 0.2 * 0.1)
RECIPE = {
    "rock_heat_capacity_kj_m3k": 2500,
    "recovery_factor": 0.2,
    "conversion_efficiency": 0.1,
    "capacity_factor": 0.8,
    "life_years": 25,
}
TERMS = {"price_usd_mwh": 200, "model_error_factor": 1}
# A degree of longitude apart, on the equator.
WHOLE_MW = {
    "Open": 40,
    "Worked": 100,
    "Sliver": 33,
    "Giant": 1500,
    "Brine": 40,
    "Monument": 60,
    "Spent": 70,
    "Park": 80,
    "Park plant": 50,
    "Half": 40,
    "Tepid": 5,
    "Loser": 40,
}
EAST = {name: 10.0 + number for number, name in enumerate(WHOLE_MW)}
PLANTS = """name,longitude,latitude,capacity_mw,start_year
Old,11,0.02,20,2006
Small,12,0,30,
On base,18,0,10,2030
Blind,10,0.126,25,2015
Islander,40,0,10,
"""
STATUSES = """name,status,status_note,depth_m,cost_factor,source
Brine,hypersaline,,2500,2,a report
Monument,Protected,It is a monument,,,
Spent,depleted,,,,
Park,open,,,,
Loser,,,,10,
"""


def field(name, whole_mw, longitude, temperature_c=250):
    sized = {"volume_km3": whole_mw * KM3_PER_MW, "temperature_c": temperature_c}
    place = {"name": name, "longitude": longitude, "latitude": 0}
    return RECIPE | sized | place | {"reference_temperature_c": temperature_c - 100 if temperature_c > 100 else 20}


def geojson(path, shape):
    feature = {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
    path.write_text(json.dumps(feature))
    return path


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fields")
    reservoirs = [field(name, mw, EAST[name], 90 if name == "Tepid" else 250) for name, mw in WHOLE_MW.items()]
    reservoirs += [
        field("Remote", 90, 35),
        field("Island", 50, 40),
        field("Own line", 30, 45) | {"grid_distance_km": 5},
    ]
    substations = "longitude,latitude\n" + "\n".join(f"{east},0.05" for east in EAST.values())
    files = as_files(folder, {"plants": PLANTS, "statuses": STATUSES, "grid": substations})
    exclusions = [
        geojson(folder / "park.geojson", shapely.box(16.9, -0.1, 18.1, 0.1)),
        {"path": geojson(folder / "half.geojson", shapely.box(18.9, -0.1, 19.1, 0.1)), "weight": 0.5},
    ]
    sizes = {"largest_project_mw": 50, "expansion_mw": 20, "needs_grid": True}
    study = {
        "dollar_year": 2024,
        "reserves": {"reservoirs": reservoirs, "draws": 10},
        "projects": TERMS | files | sizes | {"exclusions": exclusions},
        "supply_curve": {"resources": "projects", "exclusions": exclusions},
    }
    return geodist.run(study, folder / "run", quiet=True)


@pytest.fixture(scope="module")
def summary(run):
    return run.table("projects/summary").set_index("name")


def alone(name, run, size_mw, **inputs):
    """The plain twin's figures for a plant of that size, on the same line."""
    distance_km = run.table("projects/base").set_index("name").at[name, "grid_distance_km"]
    return evaluate_projects(size_mw, 250, life_years=25, grid_distance_km=distance_km, **TERMS, **inputs).iloc[0]


@pytest.mark.value_of("projects", "built_mw", "produced_mw", "unbuilt_mw", "produced_mwh")
def test_net_capacity_and_past_output_are_taken_off(run, summary):
    """20 MW at 90 % for 20 years is 360 MW-years, which would feed 18 MW at 80 % for 25."""
    assert list(summary.loc["Worked", ["built_mw", "produced_mw", "unbuilt_mw"]]) == pytest.approx([20, 18, 62])
    assert list(summary.loc["Park plant", ["built_mw", "produced_mw", "unbuilt_mw"]]) == pytest.approx([10, 0, 40])
    plants = run.table("projects/plants").set_index("name")
    assert plants.at["Old", "produced_mwh"] == pytest.approx(360 * 8760)
    assert plants.at["Old", "reservoir"] == "Worked"


def test_a_plant_14_km_away_is_taken_off_nothing(run, summary):
    assert summary.at["Open", "built_mw"] == 0
    assert pd.isna(run.table("projects/plants").set_index("name").at["Blind", "reservoir"])


@pytest.mark.value_of("projects", "paying_mw", "available_share")
def test_what_is_closed_does_not_pay_and_is_not_offered(run, summary):
    closed = {"Monument": "protected", "Spent": "depleted", "Park": "excluded", "Remote": "no_grid"}
    assert summary["status"][summary["status"] != "open"].to_dict() == closed | {"Brine": "hypersaline"}
    assert list(summary.loc[["Open", "Half", "Park", "Park plant"], "available_share"]) == [1, 0.5, 0, 1]
    expected = {"Open": 40, "Worked": 62, "Giant": 1500, "Brine": 40, "Park plant": 40, "Half": 20}
    expected |= {"Island": 40, "Own line": 30}
    assert summary["paying_mw"][summary["paying_mw"] > 0].to_dict() == pytest.approx(expected)
    offered = run.table("supply_curve/cells").dropna(subset="lcoe_site_usd_mwh").set_index("name")
    assert offered["capacity_mw"].to_dict() == pytest.approx(expected | {"Loser": 40})


def test_the_headline_leads_with_what_remains_and_says_what_is_left_out(run):
    (total,) = (answer for _, answer in run.answers() if "MW of new plants" in answer.sentence)
    assert total.figure == "1,800 MW"
    assert total.caveat.startswith(
        "A further 300 MW is left out, of which 90 MW is without a grid, 80 MW is on excluded land, 70 MW is depleted "
        "and 60 MW is protected."
    )


def test_the_tables_depth_and_factor_reach_the_costs_of_both_stages(run, summary):
    plain, base = alone("Brine", run, 40, depth_m=2500), run.table("projects/base").set_index("name").loc["Brine"]
    assert [base["depth_m"], base["plant_usd"], base["om_usd_yr"]] == pytest.approx(
        [2500, 2 * plain["plant_usd"], 2 * plain["om_usd_yr"]]
    )
    capital = run.table("supply_curve/cells").set_index("name")["capital_usd_kw"]
    assert 2 < capital["Brine"] / capital["Open"] < 2.3  # the rest is its deeper wells


def test_a_giant_is_costed_one_step_at_a_time(run, summary):
    step = alone("Giant", run, 50)
    assert list(summary.loc["Giant", ["lcoe_p50_usd_mwh", "npv_mean_usd", "best_size_mw"]]) == pytest.approx(
        [step["lcoe_usd_mwh"], step["npv_usd"], 50], rel=1e-3
    )
    assert run.table("supply_curve/cells").set_index("name").at["Giant", "plant_mw"] == 50


@pytest.mark.value_of("projects", "expansion_lcoe_usd_mwh")
def test_a_sliver_is_used_up_and_a_further_plant_is_costed(run, summary):
    assert summary["no_power_reason"].dropna().to_dict() == {"Sliver": "used up", "Tepid": "too cold"}
    assert summary.at["Sliver", "unbuilt_mw"] == 0
    assert summary.at["Sliver", "expansion_lcoe_usd_mwh"] == pytest.approx(alone("Sliver", run, 20)["lcoe_usd_mwh"])
    assert pd.isna(summary.at["Open", "expansion_lcoe_usd_mwh"])


@pytest.mark.parametrize(
    ("at", "words"),
    [
        ((10, 0.126), "Within 10 km, 25 MW net is in operation at one plant. The nearest, Blind, is on the site, on a"),
        ((12, 0), "Sliver is more likely than not used up. If it has room, a further 20 MW would cost about"),
        ((20, 0), "Tepid is more likely than not too cold"),
        ((15, 0), "Monument is protected, so no new plant is counted there. It is a monument."),
    ],
)
def test_what_is_said_of_a_place(run, at, words):
    assert words in geodist.site(run, at)["projects"]["summary"]


def test_a_closed_reservoir_is_said_first_and_only_where_it_lies(run):
    on_it, away = geodist.site(run, (15, 0)), geodist.site(run, (15, 0.3))
    assert on_it.rows()[:2] == [
        ("Verdict", "No power is costed here; Monument is protected."),
        ("Exclusions", "Monument is protected."),
    ]
    assert "$" not in on_it["projects"]["summary"]
    assert "protected" not in away["place"]["summary"]
    assert away["projects"]["summary"] == "Monument is protected."


def test_the_report_lists_the_npv_of_an_owner_who_may_stop_and_keeps_closed_reservoirs_apart(run, summary):
    *_, listed, closed = (block.table for block in blocks(run) if isinstance(block, Listing))
    listed, closed = listed.set_index("Reservoir"), closed.set_index("Reservoir")
    assert list(closed.index) == ["Remote", "Park", "Spent", "Monument"]
    assert set(listed.index) == set(summary.index) - set(closed.index)
    loser = alone("Loser", run, 40, cost_factor=10)
    assert loser["npv_usd"] < -10 * loser["exploration_usd"]
    assert listed.at["Loser", "Unrisked NPV (M$)"] == pytest.approx(-loser["exploration_usd"] / 1e6)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,status\nOpne,protected", "'Opne' is not one of the reservoirs; expected one of: Open"),
        ("name,status\nOpen,closed", "closed.*depleted"),
        ("name,status\nOpen,hypersaline", "Open: a hypersaline field needs a cost_factor"),
        ("name,state of play\nOpen,protected", "gives nothing"),
        ("name,cost_factor\nOpen,270", "270"),
    ],
)
def test_a_wrong_table_of_statuses_is_refused(tmp_path, table, expected):
    study = {"reserves": {"reservoirs": [field("Open", 40, 10)]}, "projects": as_files(tmp_path, {"statuses": table})}
    with pytest.raises(InputError, match=expected):
        geodist.run(study, tmp_path / "run", quiet=True)


def test_a_reservoir_file_may_carry_the_same_columns():
    """87,600 MWh would feed 0.5 MW at 80 % for 25 years."""
    rows = pd.DataFrame([field("A", 40, 10) | {"status": "No grid"}, field("B", 40, 11) | {"produced_mwh": 87_600}])
    found = appraise(rows, draws=10, **TERMS).summary
    assert list(found["status"]) == ["no_grid", "open"]
    assert list(found["paying_mw"]) == pytest.approx([0, 39.5])
    with pytest.raises(InputError, match="protectd"):
        appraise(rows.assign(status=["open", "protectd"]), draws=10)
    assert set(appraise(rows.assign(status="Drilling"), draws=10).summary["status"]) == {"open"}


def test_the_bundled_table_covers_the_largest_systems_and_gives_each_value_a_source():
    table, systems = (pd.read_csv(TABLES / f"{name}.csv") for name in ("us_field_status", "usgs2008_systems"))
    assert set(systems.nlargest(30, "usgs_mean_mwe")["name"]) <= set(table["name"]) <= set(systems["name"])
    given = {"depth": table["depth_m"].notna(), "cost_factor": table["cost_factor"].notna()}
    for name, has_value in (given | {"status": table["status"] != "open"}).items():
        assert not table.loc[has_value, f"{name}_source"].fillna("No source").str.startswith("No source").any()


def test_the_salton_seas_factor_gives_what_hudson_ranch_cost():
    """$400 million of 2012 for 49.9 MW is 10,950 $/kW in 2024. A change to the general costs must keep it so."""
    factor = pd.read_csv(TABLES / "us_field_status.csv", index_col="name").at["Salton Sea area", "cost_factor"]
    plant = evaluate_projects(49.9, 315, depth_m=2130, plant="flash", cost_factor=factor).iloc[0]
    assert plant["capital_usd"] / 49_900 == pytest.approx(10_950, rel=0.1)
