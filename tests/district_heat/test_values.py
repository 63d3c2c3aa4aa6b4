"""Every published figure of district heat, by both methods, against towns that are worked by hand.

Each town lies on its own resource, at 105 degC. Space heat runs for half the year, and hot water for all of it.
"""

import math

import numpy as np
import pandas as pd
import pytest

from tests import six_towns
from tests.district_heat.test_stage import PROFILES, charge_rate
from tests.helpers import as_files
from tests.six_towns import FLOOR_FT2, INFLATION, PRICES_USD_MWH, SPACE_MWH, WATER_MWH

HOMES = [town for town in six_towns.TOWNS if town.sector == "residential"]
_, EGS_TOWN, _, GAS_TOWN, ELECTRIC_TOWN = HOMES
CHARGE_RATE, RECOVERY_FACTOR = charge_rate()
PIPE_M = 0.75 * 1000 * six_towns.ROAD_KM
SITE_MWH = SPACE_MWH + WATER_MWH
PEAK_MW_PER_MWH = (SPACE_MWH / 4380 + WATER_MWH / 8760) / SITE_MWH
# The wells meet 60 % of the peak in winter, and all of the hot water in summer.
WELL_SHARE = 0.6 * PEAK_MW_PER_MWH * 4380 + WATER_MWH / 2 / SITE_MWH
GAS_PER_MWH = (1 - WELL_SHARE) / 0.85


def wells(town):
    """How many wellsets the town's resource allows, and the MW of each above 25 degC over 30 years."""
    if town.county == EGS_TOWN.county:
        return six_towns.LAND_KM2 / 3, 2.6 * 1.5e15 * 80 * 0.02 / (30 * 8760 * 3.6e9)
    return (1 if town.county == GAS_TOWN.county else 10), 5


def run_with(folder, towns, **settings):
    reservoirs = [
        (-118, town.latitude, 1, wells(town)[0], wells(town)[0] * 5 * 30 * 8760, 105, 1000, 1000)
        for town in towns
        if town != EGS_TOWN
    ]
    tables = {
        "load_profiles": PROFILES,
        "egs": f"longitude,latitude,area_km2,temperature_2000_c\n-118,{EGS_TOWN.latitude},100,105",
        "reservoirs": six_towns.as_csv(
            "longitude,latitude,area_km2,wells,extractable_mwh,temperature_c,top_m,bottom_m", reservoirs
        ),
    }
    return six_towns.run_towns(folder, towns, district_heat=as_files(folder, tables) | settings)


def bill_usd(town):
    return INFLATION * (SPACE_MWH * PRICES_USD_MWH[town.space_fuel] + WATER_MWH * PRICES_USD_MWH[town.water_fuel])


def yearly_usd(town, wellhead_mw, heat_mwh, well_usd, pipe_m, pumping_mwh):
    """Of one wellset, with its plant, boilers and pipes."""
    finding_usd = 5e6 + 3.38e6 + 1.25e6 if town == EGS_TOWN else 3.3e6 + 0.78e6
    surface_usd = INFLATION * (100_000 * wellhead_mw + 50_000 * 0.4 * heat_mwh * PEAK_MW_PER_MWH)
    capital_usd = 2 * well_usd + surface_usd + INFLATION * (finding_usd + 500 * pipe_m)
    upkeep_usd = INFLATION * 25_000 * wellhead_mw + 0.01 * surface_usd + 0.015 * 2 * well_usd
    energy_usd = PRICES_USD_MWH["electricity"] * pumping_mwh + PRICES_USD_MWH["natural_gas"] * GAS_PER_MWH * heat_mwh
    return CHARGE_RATE * capital_usd + upkeep_usd + INFLATION * energy_usd


def reservoir_pumping_mwh(town, flow_l_s, wellhead_mw, heat_mwh):
    pump_mw = flow_l_s**2 * (0.15 if town == EGS_TOWN else 0.05) / 0.8 / 1000
    return pump_mw * WELL_SHARE * heat_mwh / (0.8 * wellhead_mw)


def served(town, share, building_mwh, pumping_per_mwh, mwt=None):
    """One level of a county's row, where `share` of its buildings connect."""
    buildings = share * town.buildings
    heat_mwh = buildings * building_mwh
    if mwt is None:
        mwt = 0.6 * heat_mwh * PEAK_MW_PER_MWH
    displaced_mwh = dict.fromkeys(PRICES_USD_MWH, 0.0)
    displaced_mwh[town.space_fuel] += buildings * SPACE_MWH
    displaced_mwh[town.water_fuel] += buildings * WATER_MWH
    displaced_mwh["natural_gas"] -= heat_mwh * GAS_PER_MWH
    displaced_mwh["electricity"] -= heat_mwh * pumping_per_mwh
    return {
        "mwt": mwt,
        "hydrothermal_mwt": 0 if town == EGS_TOWN else mwt,
        "egs_mwt": mwt if town == EGS_TOWN else 0,
        "buildings": buildings,
        "heat_mwh": heat_mwh,
        **{f"displaced_{fuel}_mwh": mwh for fuel, mwh in displaced_mwh.items()},
    }


def technical(town, building_mwh, pumping_per_mwh):
    mwt = 0.8 * math.prod(wells(town))
    needed_mwt = 0.6 * town.buildings * building_mwh * PEAK_MW_PER_MWH
    return served(town, min(mwt / needed_mwt, 1), building_mwh, pumping_per_mwh, mwt)


def assert_levels(run, levels_by_town):
    expected = pd.DataFrame(
        {f"{level}_{name}": value for level, row in levels.items() for name, value in row.items()}
        for levels in levels_by_town
    )
    assert expected.any().all(), "a column of zeros would test little"
    counties = run.table("district_heat/counties").query("year == 2014").sort_values("county")
    tracts = run.table("district_heat/tracts").query("year == 2014").sort_values("tract")
    for name in expected:
        assert list(counties[name]) == pytest.approx(list(expected[name]), rel=1e-4, abs=1e-9), name
    for name in expected.filter(like="_mwt"):
        assert list(tracts[name]) == pytest.approx(list(expected[name]), rel=1e-4, abs=1e-9), name


def dgeo_wellset(town):
    """Its yearly heat, its pumping for each MWh, and the cost of its heat if all of it is sold."""
    well_mw = wells(town)[1]
    depth_m, flow_l_s = (2000, 40) if town == EGS_TOWN else (1000, 1000 * well_mw / 4.19 / 80)
    heat_mwh = 0.8 * well_mw / 0.6 / PEAK_MW_PER_MWH
    pipe_m = PIPE_M * heat_mwh / (town.buildings * SITE_MWH)
    network_m3_s = flow_l_s / 1000 / (8760 * PEAK_MW_PER_MWH)
    head_m = 0.27 * pipe_m / 0.1778 * (network_m3_s / (math.pi * 0.1778**2 / 4)) ** 2 / (2 * 9.81)
    pumping_mwh = network_m3_s * head_m * 9.81 / 0.8 / 1000 / PEAK_MW_PER_MWH
    pumping_mwh += reservoir_pumping_mwh(town, flow_l_s, well_mw, heat_mwh)
    well_usd = INFLATION * (0.302 * depth_m**2 + 584.91 * depth_m + 751_368)
    cost_usd = yearly_usd(town, well_mw, heat_mwh, well_usd, pipe_m, pumping_mwh)
    return heat_mwh, pumping_mwh / heat_mwh, cost_usd / heat_mwh


@pytest.mark.value_of(
    "district_heat", "technical_mwt", "technical_hydrothermal_mwt", "technical_egs_mwt", "technical_buildings",
    "technical_heat_mwh", "technical_displaced_electricity_mwh", "technical_displaced_natural_gas_mwh",
    "technical_displaced_propane_mwh", "technical_displaced_fuel_oil_mwh", "technical_displaced_district_heat_mwh",
    "economic_mwt", "economic_hydrothermal_mwt", "economic_egs_mwt", "economic_buildings", "economic_heat_mwh",
    "economic_displaced_electricity_mwh", "economic_displaced_natural_gas_mwh", "economic_displaced_propane_mwh",
    "economic_displaced_fuel_oil_mwh", "economic_displaced_district_heat_mwh", "market_mwt", "market_hydrothermal_mwt",
    "market_egs_mwt", "market_buildings", "market_heat_mwh", "market_displaced_electricity_mwh",
    "market_displaced_natural_gas_mwh", "market_displaced_propane_mwh", "market_displaced_fuel_oil_mwh",
    "market_displaced_district_heat_mwh", "deployed_mwt", "deployed_hydrothermal_mwt", "deployed_egs_mwt",
    "deployed_buildings", "deployed_heat_mwh", "deployed_displaced_electricity_mwh",
    "deployed_displaced_natural_gas_mwh", "deployed_displaced_propane_mwh", "deployed_displaced_fuel_oil_mwh",
    "deployed_displaced_district_heat_mwh", "wellsets",
)  # fmt: skip
def test_each_countys_four_levels_by_dgeos_method(tmp_path):
    """Diffusion allows 1 - exp(-0.3 x 3) = 59 % of the market, so all build but a town that is 70 % of it."""
    city = ELECTRIC_TOWN._replace(buildings=6000)
    towns = [*HOMES[:-1], city]
    run = run_with(tmp_path, towns, bass_p=0.3, bass_q=0)
    expected, wellsets_used = [], {}
    for town in towns:
        wellset_mwh, pumping_per_mwh, lcoh_usd_mwh = dgeo_wellset(town)
        bid_usd_mwh = (bill_usd(town) - INFLATION * ((2000 + 2.0 * FLOOR_FT2) / 30 + 0.015 * FLOOR_FT2)) / SITE_MWH
        subscribing = np.interp(1 - lcoh_usd_mwh / bid_usd_mwh, *six_towns.SAVINGS_CURVE)
        built = 0 if town == city else subscribing
        shares = {"economic": int(bid_usd_mwh > lcoh_usd_mwh), "market": subscribing, "deployed": built}
        levels = {level: served(town, share, SITE_MWH, pumping_per_mwh) for level, share in shares.items()}
        expected.append(levels | {"technical": technical(town, SITE_MWH, pumping_per_mwh)})
        if built:
            wellsets_used[f"{town.county}000100"] = built * town.buildings * SITE_MWH / wellset_mwh
    assert_levels(run, expected)
    plants = run.table("district_heat/plants").set_index("tract")
    assert plants["wellsets"].to_dict() == pytest.approx(wellsets_used, rel=1e-4)
    assert run.facts("district_heat")["deployed_tracts"] == 3
    assert f"median builder is {np.median(list(wellsets_used.values())):.0%}" in str(run.answers())


NEEDED_MWH = six_towns.HEATER_EFFICIENCY * SITE_MWH


def worth_usd_mwh(town):
    connecting_usd = INFLATION * (RECOVERY_FACTOR * (2000 + 2.0 * FLOOR_FT2) + 0.015 * FLOOR_FT2)
    return (bill_usd(town) - connecting_usd) / NEEDED_MWH


def project(town, subscribing):
    """One wellset, on water that returns at 40 degC. Gives its pumping for each MWh, and the customers' margin."""
    heat_mwh = subscribing * town.buildings * NEEDED_MWH
    wellhead_mw = 0.6 * heat_mwh * PEAK_MW_PER_MWH / 0.8
    pumping_mwh = reservoir_pumping_mwh(town, 1000 * wellhead_mw / 4.19 / 65, wellhead_mw, heat_mwh) + 0.01 * heat_mwh
    # GeoVision's curves for small wells, deviated to 2,000 m and vertical to 1,000 m, in dollars of 2022.
    well_usd = 0.240624 * 4e6 + 646.162 * 2000 + 503_625 if town == EGS_TOWN else 258_496 + 357_967 + 738_532
    lcoh_usd_mwh = yearly_usd(town, wellhead_mw, heat_mwh, well_usd, PIPE_M, pumping_mwh) / heat_mwh
    return pumping_mwh / heat_mwh, worth_usd_mwh(town) - lcoh_usd_mwh


def subscribing_share(town):
    """From all the buildings, the share falls to those who accept its cost, until it falls by less than 0.01 %."""

    def willing(share):
        return np.interp(project(town, share)[1] * NEEDED_MWH / bill_usd(town), *six_towns.SAVINGS_CURVE)

    share = 1.0
    while willing(share) < 0.9999 * share:
        share = willing(share)
    return share


@pytest.mark.value_of(
    "district_heat", "technical_mwt", "technical_hydrothermal_mwt", "technical_egs_mwt", "technical_buildings",
    "technical_heat_mwh", "technical_displaced_electricity_mwh", "technical_displaced_natural_gas_mwh",
    "technical_displaced_propane_mwh", "technical_displaced_fuel_oil_mwh", "technical_displaced_district_heat_mwh",
    "economic_mwt", "economic_hydrothermal_mwt", "economic_egs_mwt", "economic_buildings", "economic_heat_mwh",
    "economic_displaced_electricity_mwh", "economic_displaced_natural_gas_mwh", "economic_displaced_propane_mwh",
    "economic_displaced_fuel_oil_mwh", "economic_displaced_district_heat_mwh", "market_mwt", "market_hydrothermal_mwt",
    "market_egs_mwt", "market_buildings", "market_heat_mwh", "market_displaced_electricity_mwh",
    "market_displaced_natural_gas_mwh", "market_displaced_propane_mwh", "market_displaced_fuel_oil_mwh",
    "market_displaced_district_heat_mwh", "deployed_mwt", "deployed_hydrothermal_mwt", "deployed_egs_mwt",
    "deployed_buildings", "deployed_heat_mwh", "deployed_displaced_electricity_mwh",
    "deployed_displaced_natural_gas_mwh", "deployed_displaced_propane_mwh", "deployed_displaced_fuel_oil_mwh",
    "deployed_displaced_district_heat_mwh", "margin_usd_mwh", "capacity_mwt", "resource",
)  # fmt: skip
def test_each_countys_four_levels_as_projects(tmp_path):
    """The 23 systems grow by 23 (exp(2 x 0.065) - 1) = 3.2, so the three towns with the best margins build."""
    towns = [*HOMES[:-1], ELECTRIC_TOWN._replace(buildings=500)]
    run = run_with(tmp_path, towns, method="projects", system_growth_rate=0.065)
    paying = {town: subscribing_share(town) for town in towns if town != GAS_TOWN}
    builders = sorted(paying, key=lambda town: -project(town, paying[town])[1])[:3]
    expected = []
    for town in towns:
        nothing = served(town, 0, NEEDED_MWH, 0)
        levels = {"technical": technical(town, NEEDED_MWH, 0), "economic": nothing, "market": nothing}
        if town in paying:
            for level, share in (("economic", 1), ("market", paying[town])):
                levels[level] = served(town, share, NEEDED_MWH, project(town, share)[0])
        expected.append(levels | {"deployed": levels["market"] if town in builders else nothing})
    assert_levels(run, expected)

    places = run.table("district_heat/places").query("year == 2014 and margin_usd_mwh >= 0").sort_values("county")
    capacities_mwt = [0.6 * town.buildings * NEEDED_MWH * PEAK_MW_PER_MWH for town in paying]
    assert list(places["margin_usd_mwh"]) == pytest.approx([project(town, 1)[1] for town in paying], rel=1e-4)
    assert list(places["capacity_mwt"]) == pytest.approx(capacities_mwt, rel=1e-4)
    assert list(places["resource"]) == ["hydrothermal", "egs", "hydrothermal", "hydrothermal"]
    headlines = str(run.answers())
    assert (
        "In 2014, with no tax credit, a geothermal heating network would break even in 4 places in Nevada" in headlines
    )
    assert f"That is {sum(capacities_mwt):.2g} MW of heat" in headlines
    assert "25% of those that break even need EGS" in headlines
    assert "3 more geothermal heating networks" in headlines


@pytest.mark.value_of("district_heat", "near", "margin_usd_mwh")
@pytest.mark.parametrize(("factor", "near"), [(0.99, 1), (1.01, 0)])
def test_a_place_comes_near_if_its_customers_could_pay_that_share_of_the_cost(tmp_path, factor, near):
    town = GAS_TOWN._replace(buildings=1000)
    margin_usd_mwh = project(town, 1)[1]
    paid_share = worth_usd_mwh(town) / (worth_usd_mwh(town) - margin_usd_mwh)
    run = run_with(tmp_path, [town, EGS_TOWN], method="projects", near_share=factor * paid_share)
    losing = run.table("district_heat/places").query("year == 2014 and margin_usd_mwh < 0")
    assert list(losing["margin_usd_mwh"]) == pytest.approx([margin_usd_mwh] * near, rel=1e-4)
    assert run.facts("district_heat")["last"]["near"] == near
