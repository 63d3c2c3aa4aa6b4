"""Every published figure of the heat pumps, against six towns that are worked by hand."""

import math

import pandas as pd
import pytest

from tests import six_towns
from tests.helpers import as_files
from tests.six_towns import COOLING_MWH, FLOOR_FT2, INFLATION, PRICES_USD_MWH, SPACE_MWH, TOWNS

TONS, LOOP_FT_TON, REBATE_USD, STARTING_SHARE = 4, 250, 2000, 0.01
SIMULATIONS = (
    "sector,capacity_tons_ft2,loop_ft_ton,electricity_savings,electric_heat_savings,fossil_savings,"
    "added_electricity_share\nresidential,0.002,250,0.4,0.7,0.9,0.2\ncommercial,0.002,250,0.4,0.7,0.9,0.2"
)
CO2_T_MWH = {"electricity": 0.37, "natural_gas": 0.181, "propane": 0.215, "fuel_oil": 0.252, "district_heat": 0.226}
# EIA's installed prices, taken from dollars of 2022 to those of 2023, over NREL's.
EIA_FACTOR = {"residential": 304.704 / 292.625 * 527.8 * 48 / 42_651, "commercial": 304.704 / 292.625 * 466.1 / 573}
CASES = {
    "central": {},
    "low": {"saves_maintenance": False},
    "high": {"at_eia_cost": True},
    "without_rebate": {"rebate_usd": 0},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("towns")
    stock = "state,sector,buildings\nNV,residential,54\nNV,commercial,0.5"
    section = as_files(folder, {"simulations": SIMULATIONS, "starting_stock": stock}) | {
        "land": "parcel",
        "payback": "simple",
        "choice": "best",
        "down_payment": 1,
        "tax_rate": 0,
        "tax_credit": 0.1,
        "rebate_usd": REBATE_USD,
        "baseline_om_usd_ft2": {"residential": 0, "commercial": 1.5},
        "ranges": True,
    }
    return six_towns.run_towns(folder, heat_pumps=section, national={})


def effects(town):
    """Of one system in a year, against new equipment of the old kind."""
    saved_mwh = dict.fromkeys(PRICES_USD_MWH, 0.0)
    if town.space_fuel == "electricity":
        old_heating_mwh, heating_mwh = SPACE_MWH, 0.3 * SPACE_MWH
    else:
        old_heating_mwh, heating_mwh = 0, 0.2 * 0.9 * SPACE_MWH
        saved_mwh[town.space_fuel] = 0.9 * SPACE_MWH
    saved_mwh["electricity"] = old_heating_mwh - heating_mwh + 0.4 * COOLING_MWH
    # Zone 5B has 6,000 and 700 degree days, and design temperatures of -14 and 33 degC.
    heating_hours = 0.7 * 24 * 6000 / 1.8 / (21 + 14)
    cooling_hours = 24 * 700 / 1.8 / (33 - 18.3)
    return {
        "buildings": 1,
        "tons": TONS,
        "heat_mwh": 0.8 * SPACE_MWH + 3 * COOLING_MWH,
        **{f"displaced_{fuel}_mwh": mwh for fuel, mwh in saved_mwh.items()},
        "co2_avoided_t": sum(mwh * CO2_T_MWH[fuel] for fuel, mwh in saved_mwh.items()),
        "winter_peak_change_mw": (heating_mwh / 0.85 - old_heating_mwh) / heating_hours,
        "summer_peak_change_mw": -0.4 * COOLING_MWH / 0.85 / cooling_hours,
    }


def appraised(town, rebate_usd=REBATE_USD, saves_maintenance=True, at_eia_cost=False):
    """The net present value and the simple payback. A home takes a trench, and a business a borehole."""
    old_usd = INFLATION * TONS * (six_towns.HEATER_USD_TON + six_towns.COOLER_USD_TON)
    factor = INFLATION * (EIA_FACTOR[town.sector] if at_eia_cost else 1)
    saving_usd = INFLATION * sum(effects(town)[f"displaced_{fuel}_mwh"] * usd for fuel, usd in PRICES_USD_MWH.items())
    if town.sector == "residential":
        unit_usd, loop_usd = factor * TONS * 3403, factor * TONS * 1850
        old_usd *= 0.5 + 0.5 * 3 / TONS
    else:
        unit_usd, loop_usd = factor * TONS * 1563, factor * TONS * (14 * LOOP_FT_TON + 700)
        if saves_maintenance:
            saving_usd += FLOOR_FT2 * (1.5 - INFLATION * 0.13)
    extra_usd = 0.9 * (factor * 7800 + unit_usd + loop_usd) - rebate_usd - old_usd
    annuity = (1 - 1.07**-29) / 0.07
    npv_usd = annuity * (saving_usd + old_usd / 15 - unit_usd / 20) - extra_usd
    return npv_usd, max(extra_usd, 0) / saving_usd if saving_usd > 0 else math.inf


def after_three_years(ceiling):
    """Along the Bass curve, from the time at which it passes the starting share."""
    if ceiling <= STARTING_SHARE:
        return STARTING_SHARE
    p, q, reached = 0.0015, 0.298, STARTING_SHARE / ceiling
    years = 3 + math.log((1 + reached * q / p) / (1 - reached)) / (p + q)
    return ceiling * (1 - math.exp(-(p + q) * years)) / (1 + q / p * math.exp(-(p + q) * years))


def county_row(town, **case):
    """In 2014."""
    npv_usd, payback_years = appraised(town, **case)
    ceiling = six_towns.PAYBACK_SHARE[town.sector] * max(1 - payback_years / 50, 0)
    shares = {"technical": 1, "economic": int(npv_usd > 0), "market": ceiling, "deployed": after_three_years(ceiling)}
    row = {
        f"{level}_{name}": town.buildings * share * each
        for level, share in shares.items()
        for name, each in effects(town).items()
    }
    # Each ft2 of land holds a foot of borehole, which is more capacity than trenches would give.
    row["technical_tons"] = six_towns.LAND_KM2 * 1e6 / 0.3048**2 / LOOP_FT_TON
    row["eligible_tons"] = town.buildings * TONS
    row["incentive_usd"] = town.buildings * (shares["deployed"] - STARTING_SHARE) * case.get("rebate_usd", REBATE_USD)
    # The towns' equipment has no air-source heat pump, so like for like stands in for it. test_programmes.py has one.
    row["economic_vs_like_for_like_buildings"] = row["economic_vs_air_source_buildings"] = row["economic_buildings"]
    row["deployed_co2_avoided_vs_air_source_t"] = row["deployed_co2_avoided_t"]
    peak_mw = row["deployed_winter_peak_change_vs_air_source_mw"] = row["deployed_winter_peak_change_mw"]
    for name in ("deployed_winter_peak_value_usd_yr", "deployed_winter_peak_value_vs_air_source_usd_yr"):
        row[name] = -1000 * peak_mw * 75 * INFLATION
    return row


def counties(**case):
    index = pd.MultiIndex.from_tuples([(town.county, town.sector) for town in TOWNS], names=["county", "sector"])
    return pd.DataFrame([county_row(town, **case) for town in TOWNS], index)


@pytest.mark.value_of(
    "heat_pumps", "technical_tons", "technical_buildings", "technical_heat_mwh", "technical_displaced_electricity_mwh",
    "technical_displaced_natural_gas_mwh", "technical_displaced_propane_mwh", "technical_displaced_fuel_oil_mwh",
    "technical_displaced_district_heat_mwh", "technical_co2_avoided_t", "technical_winter_peak_change_mw",
    "technical_summer_peak_change_mw", "economic_tons", "economic_buildings", "economic_heat_mwh",
    "economic_displaced_electricity_mwh", "economic_displaced_natural_gas_mwh", "economic_displaced_propane_mwh",
    "economic_displaced_fuel_oil_mwh", "economic_displaced_district_heat_mwh", "economic_co2_avoided_t",
    "economic_winter_peak_change_mw", "economic_summer_peak_change_mw", "market_tons", "market_buildings",
    "market_heat_mwh", "market_displaced_electricity_mwh", "market_displaced_natural_gas_mwh",
    "market_displaced_propane_mwh", "market_displaced_fuel_oil_mwh", "market_displaced_district_heat_mwh",
    "market_co2_avoided_t", "market_winter_peak_change_mw", "market_summer_peak_change_mw", "deployed_tons",
    "deployed_buildings", "deployed_heat_mwh", "deployed_displaced_electricity_mwh",
    "deployed_displaced_natural_gas_mwh", "deployed_displaced_propane_mwh", "deployed_displaced_fuel_oil_mwh",
    "deployed_displaced_district_heat_mwh", "deployed_co2_avoided_t", "deployed_winter_peak_change_mw",
    "deployed_summer_peak_change_mw", "eligible_tons", "incentive_usd", "deployed_winter_peak_value_usd_yr",
)  # fmt: skip
def test_each_countys_four_levels(run):
    expected = counties()
    assert expected.any().all(), "a column of zeros would test little"
    assert 0 < expected["economic_buildings"].sum() < expected["technical_buildings"].sum()
    stored = run.table("heat_pumps/counties").query("year == 2014").set_index(["county", "sector"])
    for name in expected:
        assert list(stored.loc[expected.index, name]) == pytest.approx(list(expected[name]), rel=1e-6), name
    assert not stored.drop(expected.index)[expected.columns].any(axis=None)


@pytest.mark.value_of(
    "heat_pumps", "residential_technical_tons", "residential_technical_buildings", "residential_economic_tons",
    "residential_economic_buildings", "residential_market_tons", "residential_market_buildings",
    "residential_deployed_tons", "residential_deployed_buildings", "residential_eligible_tons",
    "commercial_technical_tons", "commercial_technical_buildings", "commercial_economic_tons",
    "commercial_economic_buildings", "commercial_market_tons", "commercial_market_buildings",
    "commercial_deployed_tons", "commercial_deployed_buildings", "commercial_eligible_tons",
    "residential_economic_vs_like_for_like_buildings", "residential_economic_vs_air_source_buildings",
    "commercial_economic_vs_like_for_like_buildings", "commercial_economic_vs_air_source_buildings",
)  # fmt: skip
def test_the_national_table_has_each_sector_and_their_sum(run):
    expected = counties().sum().to_dict()
    for sector, sums in counties().filter(regex="_(tons|buildings)$").groupby("sector").sum().iterrows():
        expected |= sums.add_prefix(f"{sector}_").to_dict()
    rows = run.table("national/summary").query("technology == 'heat_pumps' and state == 'US' and year == 2014")
    assert rows.set_index("metric")["value"].to_dict() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_the_cases_that_give_the_headlines_their_ranges(run, case):
    rows = run.table("heat_pumps/cases").query("state == 'US' and year == 2014 and case == @case")
    stored = rows.set_index("sector").drop(columns=["state", "year", "case"]).sort_index()
    expected = counties(**CASES[case]).groupby("sector").sum()
    for name in stored:
        assert list(stored[name]) == pytest.approx(list(expected[name]), rel=1e-6), name


@pytest.mark.value_of(
    "heat_pumps", "cost_usd", "added_buildings", "cost_per_added_usd", "programme_cost_usd_yr",
    "programme_added_buildings", "programme_cost_per_added_usd",
)  # fmt: skip
def test_what_the_rebate_costs_and_adds(run):
    cost_usd = counties()["incentive_usd"].sum()
    added = (counties() - counties(rebate_usd=0))["deployed_buildings"].sum()
    stored = run.table("heat_pumps/programme").query("state == 'US' and year == 2014").squeeze()
    assert stored["cost_usd"] == pytest.approx(cost_usd)
    assert stored["added_buildings"] == pytest.approx(added)
    assert stored["cost_per_added_usd"] == pytest.approx(cost_usd / added)
    rows = run.table("national/summary").query("state == 'US' and metric.str.startswith('programme')")
    assert list(rows["value"]) == pytest.approx([cost_usd / 2, added, cost_usd / added])


@pytest.mark.value_of("heat_pumps", "economic_tons", "economic_without_maintenance_tons")
def test_the_shops_pay_only_by_their_maintenance_and_the_homes_without_it(run):
    """This table rounds each of the 111 agents to a thousandth of a ton."""
    stored = run.table("heat_pumps/savings").query("state == 'US' and year == 2014").groupby("sector").sum()
    for column, case in (("economic_tons", "central"), ("economic_without_maintenance_tons", "low")):
        expected = counties(**CASES[case]).groupby("sector")["economic_tons"].sum()
        assert stored[column].to_dict() == pytest.approx(expected.to_dict(), abs=0.06), column
    assert "On energy alone, 0 tons of commercial capacity have a positive NPV" in str(run.answers())
