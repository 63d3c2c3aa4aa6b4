"""`method: projects`, on towns small enough to work by hand and on the example's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import geodist
from geodist.district_heat.settings import DistrictHeatSettings
from geodist.district_heat.towns import towns_of
from tests.district_heat.test_stage import PROFILES, charge_rate
from tests.helpers import ONE_TRACT, as_files, assert_same_outputs, rerun

A, B, FAR = "32001000100", "32001000200", "32001000300"
TOWN = "tract,state,longitude,latitude,land_km2,households,road_km\n" + "".join(
    f"{tract},NV,-118,{latitude},3,1000,8\n" for tract, latitude in ((A, 39.5), (B, 39.51), (FAR, 39.9))
)
RESERVOIR = (
    "longitude,latitude,area_km2,wells,extractable_mwh,temperature_c,top_m,bottom_m\n"
    "-118,39.499,0.2,4,5256000,105,1000,1000"
)
EGS_CELL = "longitude,latitude,area_km2,temperature_2000_c\n-118,39.5,900,105"
PROJECTS = {"district_heat.method": "projects", "district_heat.system_growth_rate": 0.05}


def town(folder, resources, *, report=False, tracts=TOWN, **settings):
    section = as_files(folder, {"load_profiles": PROFILES, **resources}) | {"method": "projects"} | settings
    study = {"dollar_year": 2022, "agents": as_files(folder, ONE_TRACT | {"tracts": tracts}), "district_heat": section}
    return geodist.run(study, folder / "run", quiet=True, report=report)


def worked_by_hand(run, wellsets, well_usd, impedance, fixed_usd, subscribing=1.0):
    """Both tracts of the town, on water that is cooled from 105 to 40 degC."""
    house = run.table("agents/agents").iloc[0]
    space_mwh, water_mwh = (2 * subscribing * house[f"{use}_heat_demand_kwh"] for use in ("space", "water"))
    heat_mwh, peak_mw = space_mwh + water_mwh, space_mwh / 4380 + water_mwh / 8760
    from_wells_mwh = 0.6 * peak_mw * 4380 + water_mwh / 2
    wellhead_mw = 0.6 * peak_mw / 0.8
    flow_l_s = 1000 * wellhead_mw / wellsets / 4.19 / 65
    pipe_m = 2 * 0.75 * 8000 + Geod(ellps="WGS84").inv(-118, 39.5, -118, 39.51)[2]
    inflated = 292.655 / 232.957  # CPI-U, from the 2013 dollars of the defaults and the prices
    surface_usd = inflated * (100_000 * wellhead_mw + 50_000 * 0.4 * peak_mw)
    wells_usd = 2 * wellsets * well_usd
    capital_usd = wells_usd + surface_usd + inflated * (fixed_usd + 500 * pipe_m)
    pump_mw = wellsets * flow_l_s**2 * impedance / 0.8 / 1000
    pumping_mwh = pump_mw * from_wells_mwh / (0.6 * peak_mw) + 0.01 * heat_mwh
    running_usd = inflated * 25_000 * wellhead_mw + 0.01 * surface_usd + 0.015 * wells_usd
    running_usd += inflated * (120 * pumping_mwh + 30 * (heat_mwh - from_wells_mwh) / 0.85)
    return {
        "wellsets": wellsets,
        "flow_l_s": flow_l_s,
        "buildings": 2000 * subscribing,
        "capacity_mwt": 0.6 * peak_mw,
        "heat_mwh": heat_mwh,
        "capital_usd": capital_usd,
        "lcoh_usd_mwh": (charge_rate()[0] * capital_usd + running_usd) / heat_mwh,
        "present_usd_mwh": 2000 * subscribing * inflated * (25 * 150 + 5 * 120) / heat_mwh,
        "connecting_usd_mwh": 2000 * subscribing * inflated * (charge_rate()[1] * 6000 + 30) / heat_mwh,
    }, pumping_mwh


def test_two_tracts_share_two_whole_wellsets_and_pay_for_all_of_them(tmp_path):
    run = town(tmp_path, {"reservoirs": RESERVOIR}, system_growth_rate=0.1)
    well_usd = 0.258496e6 + 357_967 + 738_532
    expected, _ = worked_by_hand(run, 2, well_usd, 0.05, 4.08e6)
    # A well gives 5 MW above 25 degC, and so 3.25 MW of use above 40.
    assert 3.25 < expected["capacity_mwt"] < 6.5
    place = run.table("district_heat/places").query("year == 2012").squeeze()
    assert place["tracts"] == f"{A} {B}"
    assert place["resource"] == "hydrothermal"
    assert place["rank"] == 1
    assert place["grant_usd"] == 0
    assert place[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    margin = expected["present_usd_mwh"] - expected["connecting_usd_mwh"] - expected["lcoh_usd_mwh"]
    assert place["margin_usd_mwh"] == pytest.approx(margin, rel=1e-3)

    system = run.table("district_heat/systems").squeeze()
    built, pumping_mwh = worked_by_hand(run, 2, well_usd, 0.05, 4.08e6, system["subscribing_share"])
    assert system[list(built)].to_dict() == pytest.approx(built, rel=1e-3)
    savings = system["margin_usd_mwh"] / system["present_usd_mwh"]
    assert system["subscribing_share"] == pytest.approx(np.interp(savings, [0.5, 0.75], [0.873, 0.964]), rel=1e-3)
    county = run.table("district_heat/counties").iloc[-1]
    assert county["deployed_displaced_electricity_mwh"] == pytest.approx(5 * built["buildings"] - pumping_mwh, rel=1e-3)


def test_egs_comes_in_from_its_year_with_the_flow_that_the_heat_needs(tmp_path):
    run = town(tmp_path, {"egs": EGS_CELL}, egs_from_year=2030, egs_wellset_km2=2.8, egs_recovery_factor=0.03)
    place = run.table("district_heat/places").iloc[0]
    expected, _ = worked_by_hand(run, 1, 0.240624 * 4e6 + 646.162 * 2000 + 503_625, 0.15, 8.38e6 + 1.25e6)
    assert place["year"] == 2030
    assert place["tracts"] == f"{A} {B}"
    assert place["resource"] == "egs"
    assert place[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)


def test_the_grant_just_closes_the_gap(tmp_path):
    dear = {"hydrothermal_exploration_other_usd": 135e6}
    place = town(tmp_path, {"reservoirs": RESERVOIR}, **dear).table("district_heat/places").iloc[0]
    assert place["margin_usd_mwh"] < -1
    dear["hydrothermal_exploration_other_usd"] -= place["grant_usd"]
    helped = town(tmp_path, {"reservoirs": RESERVOIR}, **dear).table("district_heat/places").iloc[0]
    assert helped["margin_usd_mwh"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("resources", "settings"),
    [
        ({"reservoirs": RESERVOIR.replace("-118", "-117")}, {}),
        ({"reservoirs": RESERVOIR.replace("105", "45")}, {}),
        ({"reservoirs": RESERVOIR}, {"pipe_usd_m": 1e5}),
        ({"egs": EGS_CELL}, {"egs_from_year": 2060}),
    ],
    ids=["too far", "too cool", "too costly", "too early"],
)
def test_a_run_with_no_place_says_so(tmp_path, resources, settings):
    run = town(tmp_path, resources, report=True, **settings)
    assert len(run.table("district_heat/places")) == 0
    assert len(run.table("district_heat/systems")) == 0
    assert not run.table("district_heat/tracts")["economic_mwt"].any()
    assert "would break even nowhere" in str(run.headlines())
    assert "Ambient-loop (thermal energy) networks" in Path(run.url, "report.html").read_text()


def test_towns_of_the_country_a_suburb_and_a_city():
    tracts = pd.DataFrame(
        {
            "land_km2": [1600, 8, 1600, 2, 1],
            "residential_buildings": [1000, 1000, 1000, 500, 500],
            "households": [1000, 1000, 1000, 2 * 500 * 10**0.5, 9000],
            "centre_longitude": [-120.3, -120.3, np.nan, -120.3, -120.3],
            "centre_latitude": [42.2, 42.2, np.nan, 42.2, 42.2],
        }
    ).assign(longitude=-120.0, latitude=42.0, commercial_buildings=0.0, road_km=np.nan)
    found = towns_of(tracts, DistrictHeatSettings(egs="temperatures"))
    assert list(found["longitude"]) == [-120.3, -120.3, -120, -120.3, -120.3]
    assert list(found["building_share"]) == pytest.approx([0.50125, 0.75, 1, 1, 1])
    # A town has 7.5 km of pipe on a km2, and the suburb's has 750 buildings on 3. Elsewhere it is 75 % of the roads.
    by_hand = [7.5 * 501.25 / 250, 7.5 * 3, 0.75 * 0.65 * np.sqrt(1000 * 1600)]
    assert list(found["network_km"][:3]) == pytest.approx(by_hand)
    assert list(found["pipe_factor"]) == pytest.approx([1, 1, 1, 2.5, 4])


RURAL = (
    f"tract,state,longitude,latitude,land_km2,households,centre_longitude,centre_latitude\n{A},NV,-118,39.7,2000,4000,"
)


def test_a_town_in_a_large_tract_is_found_at_its_centre_of_population(tmp_path):
    run = town(tmp_path, {"reservoirs": RESERVOIR}, tracts=RURAL + "-118,39.5", city_pipe_factor=9)
    place = run.table("district_heat/places").iloc[0]
    assert place["latitude"] == 39.5
    assert place["buildings"] == pytest.approx(4000 * (0.5 + 0.5 * 2 / 250))
    assert town(tmp_path, {"reservoirs": RESERVOIR}, tracts=RURAL + ",").table("district_heat/places").empty


@pytest.mark.parametrize(("centre", "said"), [("-118,", "only one of"), ("118,39.5", "check their signs")])
def test_a_centre_that_cannot_be_right_is_refused(tmp_path, centre, said):
    with pytest.raises(geodist.InputError, match=f"{A}.*{said}"):
        town(tmp_path, {"reservoirs": RESERVOIR}, tracts=RURAL + centre)


def test_a_citys_streets_and_trunk_cost_its_factor_more(tmp_path):
    city = TOWN.replace(",3,1000,8", ",0.19,1000,1")
    places = [
        town(tmp_path, {"reservoirs": RESERVOIR}, tracts=city, city_pipe_factor=factor).table("district_heat/places")
        for factor in (1, 3)
    ]
    assert [each["tracts"][0] for each in places] == [f"{A} {B}"] * 2
    assert places[1]["network_usd_mwh"][0] == pytest.approx(3 * places[0]["network_usd_mwh"][0])


FREE_EGS = {"egs_exploration_drilling_usd": 0, "egs_exploration_other_usd": 0, "egs_wellset_km2": 2.8}


@pytest.mark.parametrize(("exploration_usd", "paying"), [(60e6, "hydrothermal"), (135e6, "egs")])
def test_egs_that_saves_more_does_not_hide_a_reservoir(tmp_path, exploration_usd, paying):
    resources = {"reservoirs": RESERVOIR, "egs": EGS_CELL}
    run = town(
        tmp_path, resources, hydrothermal_exploration_other_usd=exploration_usd, system_growth_rate=0, **FREE_EGS
    )
    places = run.table("district_heat/places").query("year == 2050").set_index("resource")
    assert places.at["hydrothermal", "tracts"] == f"{A} {B}"
    assert list(places.index[places["margin_usd_mwh"] >= 0]) == [paying]
    tracts = run.table("district_heat/tracts").query("year == 2050")
    assert tracts[f"economic_{paying}_mwt"].sum() == pytest.approx(places.at[paying, "capacity_mwt"])
    assert tracts["economic_mwt"].sum() == pytest.approx(places.at[paying, "capacity_mwt"])
    assert tracts["lowest_lcoh_usd_mwh"].min() == pytest.approx(places["lcoh_usd_mwh"].min())
    if paying == "egs":
        last = run.answers()[-2][1]
        assert last.sentence.startswith("In 2050, with no tax credit")
        assert "One place comes near to breaking even." in last.method


@pytest.mark.value_of("district_heat", "range")
def test_the_range_is_what_runs_at_its_ends_give(tmp_path):
    """The cell's P10 is 105 - 1.28 x 45 = 47 degC, which is too cool to use."""
    uncertain = EGS_CELL.replace("_c\n", "_c,sd_2000_c\n") + ",45"
    settings = {"system_growth_rate": 0, "tax_credit": {2020: 0.3, 2021: 0}, "pipe_range_factors": [0.5, 90]}
    run = town(tmp_path, {"egs": uncertain}, **settings)
    assert run.table("district_heat/places")["temperature_c"].to_numpy() == pytest.approx(105)
    found = run.facts("district_heat")["last"]
    (tmp_path / "hot").mkdir()
    hot = town(tmp_path / "hot", {"egs": EGS_CELL.replace(",105", ",150")}, **settings).facts("district_heat")["last"]
    assert found["paying"] == 1
    assert found["range"] == {"cheap_pipe": 1, "dear_pipe": 0, "cool_rock": 0, "hot_rock": hot["paying"]}
    assert "cool_rock" not in hot["range"]
    first, last, _ = (each for stage, each in run.answers() if stage == "district_heat")
    assert "In 2014, with a 30% tax credit" in first.sentence
    assert "The count is 0 with pipe at 90 times its price, and 1 at 0.5 times. It is 0 if all rock" in last.method


@pytest.fixture(scope="module")
def example(small_run, tmp_path_factory):
    others = dict.fromkeys(("reserves", "capacity_map", "supply_curve", "nems", "heat_pumps"), False)
    return rerun(small_run, tmp_path_factory.mktemp("projects"), PROJECTS | others, report=True)


def test_no_tract_or_reservoir_is_used_twice(example):
    places, systems = (example.table(f"district_heat/{name}") for name in ("places", "systems"))
    assert systems["tracts"].str.contains(" ").any()
    for year, listed in places.groupby("year"):
        taken = pd.concat([listed, systems[systems["year"] < year]])
        # A reservoir that does not pay may share its tracts with EGS.
        is_near = (taken["year"] == year) & (taken["margin_usd_mwh"] < 0)
        for resource in ("hydrothermal", "egs"):
            assert taken["tracts"][~is_near | (taken["resource"] == resource)].str.split().explode().is_unique
        assert taken.query("resource == 'hydrothermal'")["reservoir"].is_unique
        assert listed["margin_usd_mwh"].is_monotonic_decreasing


def test_levels_are_nested_and_systems_add_up_at_the_stated_pace(example):
    tracts, systems = (example.table(f"district_heat/{name}") for name in ("tracts", "systems"))
    levels = tracts[[f"{level}_mwt" for level in ("deployed", "market", "economic", "technical")]].to_numpy()
    assert (np.diff(levels) >= -1e-9).all()
    built = systems.groupby("year")["capacity_mwt"].agg(["sum", "count"]).cumsum()
    np.testing.assert_allclose(tracts.groupby("year")["deployed_mwt"].sum()[built.index], built["sum"])
    allowed = np.floor(23 * np.exp(0.05 * (built.index - 2012)) - 23)
    assert list(built["count"][:2]) == list(allowed[:2])
    assert (built["count"] <= allowed).all()
    assert "The best places in 2014" in Path(example.url, "report.html").read_text()


@pytest.mark.slow
def test_systems_do_not_depend_on_the_partitions(example, tmp_path):
    other = rerun(
        example, tmp_path, PROJECTS | {"agents.agents_per_task": 700}, only="district_heat", scheduler="threads"
    )
    assert len(other.facts("agents")["first_tracts"]) > len(example.facts("agents")["first_tracts"])
    assert_same_outputs(other, example, ["district_heat"])
