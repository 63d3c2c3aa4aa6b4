"""The power stages of `us_2026`, bounded by outside figures."""

import pandas as pd
import pytest

import geodist
from geodist.egs import evaluate_design
from geodist.projects import evaluate_projects
from geodist.projects.settings import Terms
from tests.helpers import ROOT


@pytest.fixture(scope="module")
def nation(real_power_run):
    return real_power_run


def test_the_total_has_the_range_of_the_usgss(nation):
    total = nation.table("reserves/totals").set_index("state").loc["US"]
    assert list(total[["p05_mwe", "mean_mwe", "p95_mwe"]]) == pytest.approx([3668, 9061, 16_675], rel=0.12)
    assert "add up to 3,700 to 17,000" in nation.answers()[0][1].outside


def test_what_is_built_is_taken_off(nation, data):
    systems = nation.table("projects/summary").set_index("name")
    plants = pd.read_csv(data / "plants/Power_Plants.csv").query("Geo_MW > 0")
    has_no_system = plants["Plant_Name"].str.contains("McGinness|Campbell|Salt Wells|Jersey Valley")
    since_2021_mw = 30 + 12.5 + 26 + 25
    assert systems["built_mw"].sum() == pytest.approx(plants["Geo_MW"][~has_no_system].sum() + since_2021_mw)
    assert systems.at["Coso area", "built_mw"] == pytest.approx(81.2 + 80.3 + 67.8)
    assert systems.at["Coso area", "produced_mw"] == pytest.approx(0.9 * (81.2 * 38 + (80.3 + 67.8) * 37) / 30)
    assert systems.at["Wedell Hot Spring (Gabbs)", "built_mw"] == 0  # Don Campbell is 14 km away
    assert len(systems) == 253


def test_what_is_closed_neither_pays_nor_is_offered(nation):
    systems = nation.table("projects/summary").set_index("name")
    closed = systems[
        systems.index.str.contains("^Geysers|Coso|Medicine Lake|Newberry|Valles") | (systems["state"] == "AK")
    ]
    offered = nation.table("supply_curve/cells").query("resource == 'identified'").set_index("name")
    assert closed["status_note"].notna().all()
    assert not closed["paying_mw"].any()
    assert not closed.index.isin(offered.index).any()
    assert "AK" not in set(nation.table("nems/sites")["state"])
    assert systems.at["Puna Geothermal Venture", "status"] == "open"
    assert offered["capacity_mw"].sum() == pytest.approx(systems["unbuilt_mw"][systems["available_share"] > 0].sum())


def test_the_salton_sea_costs_about_what_its_last_plant_was_paid(nation):
    """Hudson Ranch I earned 164 $/MWh in dollars of 2024."""
    salton = nation.table("projects/summary").set_index("name").loc["Salton Sea area"]
    assert salton["lcoe_p50_usd_mwh"] == pytest.approx(164, rel=0.2)
    assert nation.table("projects/base")["plant_mw"].max() == 50


@pytest.mark.parametrize(
    ("at", "key", "words"),
    [
        ((-116.91, 39.59), "projects", "140 MW net is in operation at 2 plants. The nearest, McGinness Hills,"),
        ((-118.32, 38.84), "projects", "Don A Campbell 1 Geothermal, is 0.5 km away, on a field that is not among"),
        ((-118.14, 40.99), "projects", "Blue Mountain is more likely than not used up"),
        ((-118.14, 40.99), "projects", "MacFarlane's Hot Spring is more likely than not too cold"),
        ((-106.57, 35.89), "place", "Valles Caldera - Redondo is protected"),
        ((-110.83, 44.46), "place", "The land is excluded from development"),
        ((-120.03, 39.09), "place", "It is water"),
        ((-112.5, 41.1), "place", "It is water"),
        ((-122.8, 38.8), "place", "Geysers is depleted"),
        ((-121.57, 41.57), "place", "Medicine Lake (Glass Mt.) is protected"),
        ((-121.23, 43.72), "place", "Newberry Caldera is protected"),
        ((-174.15, 52.32), "place", "is without a grid"),
    ],
)
def test_what_is_said_of_famous_places(nation, at, key, words):
    assert words in geodist.site(nation, at)[key]["summary"]


def test_long_valley_is_given_the_cost_of_a_further_plant(nation):
    """Casa Diablo IV was added there at 68 $/MWh, which is 83 in dollars of 2024."""
    deep = geodist.site(nation, (-118.91, 37.68))["projects"]["nearby"][0]
    assert deep["lcoe_p50_usd_mwh"] is None
    assert deep["expansion_lcoe_usd_mwh"] == pytest.approx(83, rel=0.33)


def test_undiscovered_systems_are_like_the_blind_discoveries(nation):
    fields = nation.table("hidden_systems/fields")
    analogues = fields[fields["lends_size"]]
    assert analogues["name"].str.contains("McGinness|Campbell|Salt Wells|Tungsten").sum() == 4
    assert analogues.query("temperature_c >= 200")["capacity_mw"].max() < 100
    assert not fields.query("blind")["name"].str.contains("HS|Spring").any()


def test_getems_design_point_costs_what_the_atb_says(nation, data):
    """At sites that are typical of each kind. The ATB has no decline, and its cost here has no credit."""
    terms = {name: nation.settings("projects")[name] for name in Terms.model_fields} | {
        "tax_credit": 0,
        "decline_rate": 0,
        "dollar_year": 2022,
        "binary_plant": "getem",
        "hot_field_factor": 1,
        "binary_capacity_factor": 0.8,
    }
    for plant, site in {"Flash": (40, 225, 2500, 80), "Binary": (30, 175, 1500, 110)}.items():
        ours = evaluate_projects(
            *site[:2], depth_m=site[2], flow_kg_s=site[3], **terms | {"plant": plant.lower()}
        ).iloc[0]
        overnight, lcoe = (
            pd.read_csv(data / f"atb2024/df_{name}.csv", index_col=0).at[
                f"Geothermal - Hydro / {plant}/Moderate", "2022"
            ]
            for name in ("occ", "lcoe")
        )
        assert ours["capital_usd"] / 1.48 / 1000 / site[0] == pytest.approx(overnight, rel=0.2)
        assert ours["lcoe_usd_mwh"] == pytest.approx(lcoe, rel=0.2)


def test_the_systems_that_pay_are_those_that_an_expert_would_name(nation):
    systems = nation.table("projects/summary").merge(nation.table("projects/base")[["name", "temperature_c"]])
    reserves = nation.table("reserves/summary").set_index("name")["published_mean_mwe"]
    hot_mw = reserves[systems.query("temperature_c >= 150 and status == 'open'")["name"]].sum()
    # At least what was built from 2017 to 2022, for flat contracts near the study's price.
    built = pd.read_csv(ROOT / "jobs/inputs/built_plants.csv").query(
        "country == 'United States' and year_online >= 2017"
    )
    most_mw = hot_mw - systems.query("status == 'open'")["built_mw"].sum() / 2
    assert built["net_mw"].sum() < systems["paying_mw"].sum() < most_mw
    assert systems.query("status == 'hypersaline'")["paying_mw"].sum() < 0.15 * systems["paying_mw"].sum()
    assert not systems.query("temperature_c < 130")["paying_share"].gt(0.1).any()
    # The ATB's running costs alone are 13 $/MWh at its hottest. A project's return is no multiple of its capital.
    assert systems["lcoe_p10_usd_mwh"].min() > 1.5 * 13
    assert systems["irr_p90"].max() < 0.4


def test_the_map_of_undiscovered_systems_has_skill_in_new_country(nation):
    skill = nation.table("hidden_systems/skill").query("scoring == 'spatial_blocks'")
    found = skill.set_index(["model", "area", "metric"])["value"]
    assert 0.85 <= found["mapped", "all", "auc"] < 0.92  # more would mean a leak
    assert found["mapped", "great_basin", "auc"] >= 0.78
    assert 0.75 <= found["mapped", "all", "size_covered_share"] <= 0.85
    assert found["mapped", "all", "auc"] > 0.05 + max(
        found[name, "all", "auc"] for name in ("heat_flow_only", "coordinates_only")
    )


def test_undiscovered_capacity_reaches_the_usgss_range_and_does_not_follow_the_pixels(nation, data, tmp_path):
    def middle(run):
        return run.table("hidden_systems/totals").query("case == 'middle'").set_index("state")["expected_mw"]

    ours = middle(nation)
    # The USGS's range of 2008 has Alaska, Hawaii and hot giants. Only our high case reaches it.
    cases = nation.table("hidden_systems/totals").query("state == 'all'").set_index("case")["expected_mw"]
    assert 7917 < cases["high"] < 73_286
    assert set(ours.drop("all").nlargest(2).index) == {"NV", "CA"}  # as in its table
    changes = {"hidden_systems.pixel_m": 4000, "hidden_systems.background": 2500, "hidden_systems.scoring.offsets": 1}
    coarse = middle(
        geodist.run("us_2026", tmp_path, data=data, overrides=changes, only="hidden_systems", quiet=True, report=False)
    )
    assert coarse["all"] == pytest.approx(ours["all"], rel=0.02)
    assert coarse[ours > 1000].to_dict() == pytest.approx(ours[ours > 1000].to_dict(), rel=0.1)


def test_egs_lies_among_the_published_totals(nation, data):
    egs = nation.table("supply_curve/cells").query("resource == 'egs'")
    rev_mw = pd.read_csv(data / "egs/supplycurve_egs-reference.csv")["capacity"].sum()
    totals = nation.table("egs/totals").query("state == 'all'").set_index("case").loc[["today", "frontier"]]
    # The USGS's, Augustine, Ho and Blair's, and reV's. The last two go down to about 7 km.
    assert 518e3 < egs.query("readiness == 'demonstrated'")["capacity_mw"].sum() < 5.157e6
    assert 5.157e6 < nation.table("egs/depth_limits")["resource_mw"].iloc[-1] < rev_mw
    assert totals["area_km2"].sum() < 8.08e6  # all of the contiguous US
    assert (
        0.04 < 1 - egs["area_km2"].sum() / totals["area_km2"].sum() < 0.1
    )  # 415,000 km2 is federal, and 145,000 urban
    # The ATB's best of 2035, and worst of 2022.
    assert 70.3 < totals.at["today", "lcoe_p10_usd_mwh"] < totals.at["today", "lcoe_p50_usd_mwh"] < 204.6
    # Aljubran and Horne.
    assert nation.table("egs/depth_limits")["at_limit_share"].iloc[-1] == pytest.approx(0.893, abs=0.03)


def test_egs_is_cheapest_where_it_is_being_built(nation):
    """The wells of the Klamath Mountains have 15 degC/km. Cape Station's case breaks even at 87 $/MWh."""
    cape, project_red, klamath = (
        geodist.site(nation, at)["egs"] for at in ((-112.9, 38.5), (-118.14, 40.99), (-123.74, 42.26))
    )
    tenth_usd_mwh = nation.facts("egs")["totals"]["today"]["lcoe_p10_usd_mwh"]
    assert max(cape["lcoe_usd_mwh"], project_red["lcoe_usd_mwh"]) < tenth_usd_mwh
    assert cape["lcoe_p10_usd_mwh"] < 87 < cape["lcoe_usd_mwh"]
    assert klamath["lcoe_usd_mwh"] is None
    # The case's overnight capital, for its first phase.
    assert float(nation.grid("egs/egs")["capital_usd_kw"].geodist.at(-112.9, 38.5)) == pytest.approx(
        522_180 / 106.92, rel=0.3
    )


@pytest.mark.xfail(
    strict=True, reason="it costs about 180: with no wells of Cape Station's, the map is 30 degC too cool"
)
def test_cape_station_is_cheap_at_its_own_depth(nation):
    """It makes about 200 degC at 2.6 km."""
    assert geodist.site(nation, (-112.9, 38.5))["egs"]["by_depth"][0]["lcoe_usd_mwh"] < 150


def test_cape_stations_land_holds_its_plan_in_benches(nation):
    """It is planned at 500 MW, and the Bureau of Land Management approved up to 2,000 in October 2024."""
    lease = geodist.site(nation, within=[-112.95, 38.46, -112.87, 38.515])["egs"]
    assert lease["resource_mw"] < 500 < lease["bench_mw"] < 2000


def test_cape_stations_design_gives_about_its_power_and_cost(samples):
    cape = pd.read_csv(samples / "egs/geophires_cape_station.csv").iloc[0]
    design = cape[
        ["producers", "injectors", "flow_kg_s", "fractures", "fracture_area_m2", "fracture_spacing_m", "injection_c"]
    ]
    design = dict(design, capacity_factor=cape["utilization"], redrill_drawdown_share=cape["max_drawdown"])
    design |= {"binary_om_usd_kw_yr": None, "whole_redrills": True, "lateral_m": 1524, "plant_outlet_kpa": 13_790}
    ours = evaluate_design(1000 * cape["depth_km"], cape["rock_c"], cape["surface_c"], dollar_year=2022, **design).iloc[
        0
    ]
    assert [
        ours["net_mw"],
        ours["capital_usd"] / 1e6,
        ours["om_usd_yr"] / 1e6,
        ours["stimulated_mw_km3"],
    ] == pytest.approx([*cape[["net_mw_mean", "overnight_musd", "om_musd_yr"]], 30], rel=0.15)


def test_the_outlook_starts_from_the_fleet_and_the_pipeline(nation, data):
    plants = pd.read_csv(data / "plants/Power_Plants.csv")
    listed = pd.read_csv(ROOT / "geodist/bundled/us_pipeline.csv")
    begun = listed[listed["status"] == "under construction"]
    outlook = nation.table("nems/outlook").set_index(["year", "case"])
    # EIA's net capacity, and less than 150 MW that has been added since.
    fleet_mw = outlook.at[(2026, "middle"), "existing_mw"]
    assert plants["Geo_MW"].sum() <= fleet_mw < plants["Geo_MW"].sum() + 150
    added_mw = outlook["capacity_mw"] - fleet_mw
    assert list(added_mw[2026]) == pytest.approx([begun.query("year <= 2026")["capacity_mw"].sum()] * 4)
    assert added_mw[2030].between(begun["capacity_mw"].sum() - 1e-6, listed["capacity_mw"].sum()).all()
    assert not outlook.loc[2030, ["identified_mw", "undiscovered_mw"]].to_numpy().any()


def test_the_outlook_lies_between_todays_pace_and_geovisions(nation):
    last = nation.table("nems/outlook").query("year == 2050").set_index("case")
    added_mw = last["capacity_mw"] - last["existing_mw"]
    assert 24 * 30 < added_mw["middle"] < added_mw["high"] < 60_000
    assert added_mw["low"] <= added_mw["no_premium"] <= added_mw["middle"]
    states = nation.table("nems/outlook_states").query("year == 2050 and case == 'high'").set_index("state")
    assert states.at["HI", "capacity_mw"] == states.loc["HI", ["existing_mw", "pipeline_mw"]].sum()  # it has no prices
    national = nation.table("national/summary").query("technology == 'nems' and state == 'US' and year == 2050")
    assert national.query("metric == 'capacity_mw'")["value"].item() == pytest.approx(last.at["middle", "capacity_mw"])


def test_prices_by_zone_are_cambiums(nation):
    """Its mid case has about 50 $/MWh of 2023 for Nevada in 2035, and 33 for New Mexico."""
    by_state = nation.table("supply_curve/cells").groupby("state", observed=True)["market_usd_mwh"].median()
    assert list(by_state[["NV", "NM"]]) == pytest.approx([50, 33], rel=0.2)
    assert by_state.min() > 15


def test_the_national_table_has_one_dollar_year_and_says_what_each_total_covers(nation):
    rows = nation.table("national/summary").query("state == 'US'")
    covers = rows.groupby("technology")["covers"].first()
    assert set(rows["dollar_year"].dropna()) == {2024}
    assert (covers["hidden_systems"], covers["egs"]) == ("the West", "the contiguous US")
    assert "undiscovered: the West" in covers["supply_curve"]
    assert "capacity_map" not in nation.stages
