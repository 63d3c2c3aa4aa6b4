"""The choice of a building of today, on one tract of alike houses."""

import math

import numpy as np
import pandas as pd
import pytest

import geodist
from geodist import InputError
from geodist.heat_pumps import audit_agent
from geodist.heat_pumps.adoption import choose
from geodist.heat_pumps.engineering import air_source_cops
from geodist.heat_pumps.replacement import replacing_shares
from tests.helpers import ONE_TRACT, TRACT_STAGES, as_files, rerun

TODAY = {"diffusion": "replacement", "payback": "simple", "choice": "best", "agent_years": [2026], "tax_credit": 0}
SALES = "state,sector,buildings,yearly_sales_buildings\nNV,residential,10,"


def houses(folder, tables=None, agents=None, **settings):
    """1,000 houses that each burn 25 MWh of propane, at 80 %, in a zone of 6,000 degree days."""
    folder.mkdir(exist_ok=True)
    section = as_files(folder, ONE_TRACT | (tables or {})) | {"first_year": 2024, "sample_share": 0.2} | (agents or {})
    if stock := settings.pop("starting_stock", None):
        settings |= as_files(folder, {"starting_stock": stock})
    return geodist.run({"agents": section, "heat_pumps": TODAY | settings}, folder / "run", quiet=True, report=False)


def homes(run):
    return run.table("heat_pumps/counties").query("sector == 'residential'").set_index("year")


def test_size_energy_peak_and_co2_follow_from_the_houses_own_load(tmp_path):
    run = houses(tmp_path, grid_co2_t_mwh={2024: 0.5, 2050: 0.1})
    hours = 0.7 * 24 * 6000 / (1.8 * (21 + 14))
    cop = 0.42 * 315.15 / (42 - (11 - 8))
    tons = run.table("heat_pumps/agents")["capacity_tons"]
    assert [tons.min(), tons.max()] == pytest.approx([1.25 * 20_000 / hours / 3.517] * 2)
    each = (
        homes(run)
        .filter(like="technical_")
        .div(homes(run)["technical_buildings"], axis=0)
        .rename(columns=lambda name: name[10:])
    )
    assert each.loc[2024, "displaced_electricity_mwh"] == pytest.approx(-20 / cop)
    assert each.loc[2024, "winter_peak_change_mw"] == pytest.approx(20 / hours / (0.85 * cop))
    assert list(each.loc[[2024, 2050], "co2_avoided_t"]) == pytest.approx(
        [25 * 0.215 - grid * 20 / cop for grid in (0.5, 0.1)]
    )


def test_a_loop_is_longer_in_worse_ground_and_needs_open_land(tmp_path):
    def systems(name, ground_c, land_km2):
        counties = f"county,climate_zone,price_region,ground_c\n32001,5B,west,{ground_c}"
        tracts = ONE_TRACT["tracts"].replace(",4,", f",{land_km2},")
        return houses(tmp_path / name, {"counties": counties, "tracts": tracts}).table("heat_pumps/agents")

    mild, cold, crowded = systems("mild", 14, 400), systems("cold", 7, 400), systems("crowded", 14, 0.5)
    assert set(mild["loop"]) == {"horizontal"}
    assert (cold["cost_usd"] > mild["cost_usd"] + 2000).all()
    # A median lot of 1,600 ft2, of which the house takes 1,300.
    assert 0 < len(crowded) < 0.4 * len(mild)
    assert set(crowded["loop"]) == {"vertical"}


def test_an_air_source_unit_does_worse_in_the_cold_and_is_near_its_rating_in_a_middling_climate():
    seasonal, at_design = zip(
        *(air_source_cops(*zone) for zone in ((1400, 1), (4600, -8), (7600, -22), (9400, -26))), strict=True
    )
    assert list(seasonal) == sorted(seasonal, reverse=True)
    assert all(1 < cold < mean for cold, mean in zip(at_design, seasonal, strict=True))
    # The federal minimum for a split unit in such a climate is an HSPF of 8.8.
    assert seasonal[1] == pytest.approx(8.8 / 3.412, rel=0.1)


def test_the_better_rival_sets_the_bar_and_a_heat_pump_is_paid_for_once(tmp_path):
    alone, rivalled = (
        houses(tmp_path / str(on), air_source_rival=on).table("heat_pumps/agents") for on in (False, True)
    )
    assert set(alone["rival"]) == {"like_for_like"}
    assert set(rivalled["rival"]) == {"air_source"}
    assert (rivalled["npv_usd"] < alone["npv_usd"]).all()
    assert rivalled["bill_savings_usd"].equals(alone["bill_savings_usd"])

    cooled = ONE_TRACT["surveys"].replace(
        "25000,propane,propane_furnace,0", "9000,electricity,air_source_heat_pump,2000"
    )
    cooled = cooled.replace("water_heat_fuel", "water_heat_fuel,space_cool_fuel") + ",electricity"
    agent = houses(tmp_path / "cooled", {"surveys": cooled}).table("heat_pumps/agents").iloc[0]
    unit_usd_ton = 4452 * 232.952 / 304.704  # the Buildings ATB's 13,355 dollars of 2023, for three tons
    assert agent["rival_cost_usd"] == pytest.approx(unit_usd_ton * (3 + agent["capacity_tons"]) / 2)


@pytest.mark.parametrize(("life", "age"), [(15, 0), (21, 25), (10, 7)])
def test_the_shares_that_replace_match_a_simulation_of_lives(life, age):
    random, count, scale = np.random.default_rng(0), 200_000, life / math.gamma(1.4)
    left = scale * ((age / scale) ** 2.5 + random.exponential(size=count)) ** 0.4 - age
    step, counted = np.ceil(left / 2).astype(int), np.zeros(14)
    while (step < 14).any():
        counted += np.bincount(step[step < 14], minlength=14)
        step += np.ceil(scale * random.weibull(2.5, count) / 2).astype(int)
    np.testing.assert_allclose(replacing_shares(14)[life, age], counted / count, atol=0.004)


@pytest.mark.parametrize("yearly_sales", [0.5, 30])
def test_the_first_step_is_calibrated_whether_the_willing_are_many_or_too_few(tmp_path, yearly_sales):
    run = houses(tmp_path, starting_stock=SALES + str(yearly_sales), installed_cost="middle", air_source_rival=True)
    assert list(homes(run)["deployed_buildings"][:2]) == pytest.approx([10, 10 + 2 * yearly_sales])
    assert "calibrated" in next(item for item in run.manifest["inputs"] if "first_step" in item["key"])["description"]


def test_a_cheaper_system_or_a_credit_is_not_calibrated_away(tmp_path):
    cases = {
        "base": {},
        "cheap": {"horizontal_loop_usd_ton": 900, "vertical_loop_usd_ft": 7},
        "credit": {"tax_credit": 0.3},
    }
    sold = {
        name: homes(houses(tmp_path / name, starting_stock=SALES + "2", installed_cost="middle", **changes))[
            "deployed_buildings"
        ][2026]
        - 10
        for name, changes in cases.items()
    }
    assert min(sold["cheap"], sold["credit"]) > 1.1 * sold["base"]


def test_only_those_who_are_choosing_adopt_and_none_once_the_market_is_full(tmp_path):
    run = houses(
        tmp_path, tax_credit={2036: 1, 2038: 0}, fixed_usd=90_000, residential_curve="navigant", bass_p=1, bass_q=9
    )
    deployed, agents = (
        homes(run)["deployed_buildings"],
        run.table("agents/agents").merge(run.table("heat_pumps/agents")[["agent_id"]]),
    )
    life, age = (np.floor(agents[f"space_heat_{name}_years"] + 0.5).astype(int) for name in ("life", "age"))
    assert deployed[2026] == pytest.approx(0.92 * agents["buildings"] @ replacing_shares(14)[life, age, 1])
    assert deployed[2036] == deployed[2050] < 0.92 * agents["buildings"].sum()


def test_new_buildings_join_dgeos_diffusion_where_it_stands(tmp_path):
    free = {"diffusion": "stock", "tax_credit": 1, "agent_years": [2044]}
    agents = houses(tmp_path, agents={"stock_index": {2042: 1, 2044: 2}}, **free).table("heat_pumps/agents")
    decay = math.exp(-(0.0015 + 0.298) * 21)
    np.testing.assert_allclose(agents["deployed_share"], 0.931 * (1 - decay) / (1 + 0.298 / 0.0015 * decay))
    assert agents["buildings"].sum() > 1800


def test_a_programme_pays_in_its_years_and_counts_what_it_adds(tmp_path):
    base = {"starting_stock": SALES + "2", "installed_cost": "middle", "air_source_rival": True}
    without = homes(houses(tmp_path / "without", **base))
    run = houses(tmp_path / "with", **base, rebate_usd=3000, rebate_first_year=2029, rebate_last_year=2034)
    sold, programme = (
        homes(run)["deployed_buildings"].diff(),
        run.table("heat_pumps/programme").query("state == 'NV'").set_index("year"),
    )
    np.testing.assert_allclose(homes(run)["incentive_usd"], 3000 * sold.where(sold.index.isin([2030, 2032, 2034]), 0))
    added = homes(run)["deployed_buildings"] - without["deployed_buildings"]
    assert added[2028] == 0 < added[2034]
    np.testing.assert_allclose(programme["added_buildings"], added, atol=1e-9)
    assert programme.at[2034, "cost_per_added_usd"] == pytest.approx(3000 * sold.loc[2030:2034].sum() / added[2034])
    first = next(each for stage, each in run.answers() if stage == "heat_pumps")
    assert first.figure == f"${float(f'{3000 * sold.loc[2030:2034].sum() / 6:.2g}'):,.0f} a year"
    with pytest.raises(InputError, match="no step with sales"):
        houses(tmp_path / "none", rebate_first_year=2027, rebate_last_year=2027)


def test_the_low_and_high_cases_have_their_own_costs_stock_and_sales(tmp_path):
    base = {"starting_stock": SALES + "2", "air_source_rival": True}
    run = houses(
        tmp_path / "both",
        **base,
        installed_cost="middle",
        ranges=True,
        stock_factors=(0.5, 1.5),
        sales_factors=(0.5, 2),
    )
    cases = run.table("heat_pumps/cases").query("state == 'US'").groupby(["case", "year"]).sum(numeric_only=True)
    for case, cost, stock, sales in (("low", "high", 5, 1), ("high", "low", 15, 4)):
        own = homes(houses(tmp_path / case, **base, installed_cost=cost))
        paying = "economic_vs_like_for_like_buildings"
        assert cases.at[(case, 2050), paying] == pytest.approx(own.at[2050, paying])
        assert list(cases.loc[case, "deployed_buildings"][:2]) == pytest.approx([stock, stock + 2 * sales])
    (in_use,) = (each for _, each in run.answers() if each.label == "ground-source heat pumps in 2050")
    ends = cases.xs(2050, level="year")["deployed_buildings"].agg(["min", "max"])
    assert [float(end) for end in in_use.range.split(" to ")] == pytest.approx(list(ends), rel=0.05)


def test_the_table_of_savings_is_the_agents_own(tmp_path):
    run = houses(tmp_path, agents={"stock_index": {2024: 1, 2026: 1.5}}, air_source_rival=True)
    agents = run.table("heat_pumps/agents").merge(run.table("agents/agents", ["agent_id"]))
    rows = run.table("heat_pumps/savings").query("state == 'NV' and year == 2026").set_index("vintage")
    assert list(rows.index) == ["existing", "new"]
    assert set(rows["heating"]) == {"propane"}
    for name in ("cost_usd", "bill_savings_usd"):
        assert rows.at["existing", name] == pytest.approx(agents[name].mean())
    assert rows.at["existing", "rival_payback_years"] == pytest.approx(agents["simple_payback_years"].median(), abs=0.5)


def test_a_lessor_takes_the_business_credit_on_a_home(tmp_path):
    run = houses(
        tmp_path,
        leasing=True,
        tax_credit={"residential": 0, "commercial": 0.3},
        hurdle_rate=0.02,
        air_source_rival=True,
    )
    leased = run.table("heat_pumps/agents").query("business_model == 'leased'")
    np.testing.assert_allclose(leased["incentives_usd"], 0.3 * leased["cost_usd"])
    agent = leased.iloc[0]
    assert audit_agent(run, agent["agent_id"], 2026)["discounted_usd"].sum() == pytest.approx(agent["npv_usd"])


def test_the_dollar_year_converts_defaults_and_changes_no_decision(small_run, tmp_path):
    run = rerun(
        small_run,
        tmp_path,
        {"dollar_year": 2024, "heat_pumps.fixed_usd": {"XA": 7800 * 313.698 / 232.952}},
        only=TRACT_STAGES,
    )
    before, after = (each.table("heat_pumps/agents") for each in (small_run, run))
    np.testing.assert_allclose(after["cost_usd"], before["cost_usd"] * 313.698 / 232.952)
    for name, column in (("heat_pumps", "deployed_tons"), ("district_heat", "economic_mwt")):
        assert run.facts(name)[column] == pytest.approx(small_run.facts(name)[column], rel=1e-3)
    assert run.settings("heat_pumps")["vertical_loop_usd_ft"] == pytest.approx(18.85, abs=0.01)
    assert "nems" not in run.stages
    with pytest.raises(InputError, match="set dollar_year once"):
        geodist.check("example", overrides={"heat_pumps.dollar_year": 2020}, only="heat_pumps")
    assert pd.notna(run.table("heat_pumps/counties")["county_name"]).all()


def test_a_choice_takes_one_mask_and_one_chance_for_all_agents():
    # The odds of the first option are 1/10, 1/2 and 9/10.
    shares = np.array([[0.1, 0.2, 0.3], [0.3, 0.2, 0.1]])
    assert choose(shares, np.array([[True], [True]]), 0.4).tolist() == [1, 0, 0]
    assert choose(shares, np.array([[False], [True]]), 0.4).tolist() == [1, 1, 1]
