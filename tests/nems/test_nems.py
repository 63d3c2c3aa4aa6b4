import numpy as np
import pandas as pd
import pytest

import geodist
from geodist import InputError
from geodist.nems.wgeparm import parse_wgeparm
from tests.helpers import ROOT, as_files, explained, rerun

TABLE_C = pd.read_csv(ROOT / "jobs/inputs/nems_table_c.csv", comment="#")
SITE = (
    "potential_1_mw,capacity_factor,exploration_usd_kw,drilling_usd_kw,field_usd_kw,plant_usd_kw,field_om_usd_kw_yr,"
    "plant_om_usd_kw_yr"
)


def nems(folder, tables=None, **settings):
    for name, written in (tables or {}).items():
        (folder / name).write_text(written)
    return geodist.run(
        {"nems": settings | {name: folder / name for name in tables or {}}}, folder / "run", quiet=True, report=False
    )


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return nems(tmp_path_factory.mktemp("nems"), committed=ROOT / "jobs/inputs/nems_committed.csv")


def assert_matches_table_c(run, published):
    ours = published[["year", "region", "segment"]].merge(run.table("nems/segments"))
    whole = run.table("nems/regions").assign(segment=0, upper_bound_usd_mwh=lambda table: table["highest_usd_mwh"])
    ours = pd.concat([ours, published[["year", "region", "segment"]].merge(whole)]).sort_values(
        ["year", "region", "segment"]
    )
    # Costs within 0.4 %, since the market factors are printed to three digits; the rest to the printed digit.
    printed_to = {
        "quantity_mw": 0.01,
        "capital_usd_kw": 0.1,
        "om_usd_kw_yr": 0.1,
        "heat_rate_btu_kwh": 1,
        "capacity_factor": 0.01,
        "co2_rate": 0.01,
    }
    for name in published.columns[3:]:
        known = published[name].notna().to_numpy()
        tolerance = {"atol": 0.5001 * printed_to[name]} if name in printed_to else {"rtol": 0.004}
        np.testing.assert_allclose(ours[name].fillna(0)[known], published[name][known], err_msg=name, **tolerance)


def test_table_2_and_every_reproducible_block_of_table_c(paper):
    assert_matches_table_c(paper, TABLE_C)


def test_the_bundled_studies_give_the_curves_of_2000_and_2005(small_run, tmp_path):
    for run in (small_run, geodist.run("us", tmp_path, only=["nems"], quiet=True, report=False)):
        assert_matches_table_c(run, TABLE_C.query("year <= 2005"))


def test_table_1(paper):
    table = paper.table("nems/sorted").query("year == 2005 and region == 11")
    printed = table.iloc[[*range(17), *range(84, 89)]]
    assert len(table) == 89
    assert list(printed["site_id"]) == [
        28,
        25,
        25,
        21,
        21,
        28,
        25,
        25,
        26,
        26,
        27,
        21,
        21,
        27,
        26,
        26,
        27,
        8,
        2,
        2,
        4,
        4,
    ]
    expected = {
        "available_mw": [152, 0, 68.3, 0, 84.3, 250, 100, 100, 84.5, *[100] * 8, 400, 25.2, 60, 8.6, 20],
        "bounded_mw": [25, 0, 25, 0, 25, 0, 0, 0, 25, 0, 25, *[0] * 7, 25, 0, 8.6, 16.4],
        "cumulative_mw": [25, 25, 50, 50, *[75] * 4, 100, 100, *[125] * 7, 644.2, 669.2, 669.2, 677.9, 694.2],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(printed[name], values, atol=0.0501)
    costs = [
        28.25,
        28.35,
        28.67,
        28.99,
        29.12,
        29.21,
        30.45,
        30.77,
        30.81,
        31.57,
        31.70,
        31.74,
        31.86,
        32.37,
        33.97,
        34.72,
        34.87,
    ]
    np.testing.assert_allclose(printed["cost_usd_mwh"], [*costs, 165.69, 201.93, 215.16, 1291.61, 1525.53], rtol=0.004)


def two_sites(folder, avoided_usd_mwh, tables=None, **settings):
    """They cost 30 and 50 $/MWh."""
    sites = f"site_id,state,{SITE}\n1,NV,60,1,0,0,0,2628,0,0\n2,NV,100,1,0,0,0,4380,0,0\n"
    markets = f"year,fixed_charge_factor,avoided_cost_usd_mwh\n2000,0.1,{avoided_usd_mwh}\n"
    return nems(folder, {"sites": sites, "markets": markets} | (tables or {}), **settings)


@pytest.mark.parametrize(("avoided", "signal", "raised"), [(40, 48, False), (24, 28.8 * 1.02**3, True), (10, 30, True)])
def test_the_signal_is_a_fifth_over_the_avoided_cost_and_rises_until_something_is_under_it(
    tmp_path, avoided, signal, raised
):
    row = two_sites(tmp_path, avoided).table("nems/regions").iloc[0]
    assert row["region"] == "NV"
    assert row["signal_price_usd_mwh"] == pytest.approx(signal)
    assert row["signal_raised"] == raised
    assert row["quantity_mw"] == 25


def test_builds_are_carried_forward_by_site(tmp_path):
    given = {"committed": "year,site_id,added_mw\n2001,2,5\n2003,2,7\n"}
    run = two_sites(tmp_path, 40, given, years=[2000, 2001, 2002, 2004], build_from_year=2000)
    assert list(run.table("nems/regions")["capacity_mw"]) == [0, 25 + 5, 50 + 5, 60 + 12]
    assert list(run.table("nems/sites").query("year == 2004")["available_mw"]) == [0, 88]


@pytest.mark.value_of("nems", "existing_mw", "committed_mw", "capacity_mw", "available_mw", "quantity_mw")
def test_two_sites_worked_by_hand(tmp_path):
    """The first has 60 MW, less a plant of 20. It builds the limit of 25, and then the 15 that are left.

    The second costs 50 $/MWh, which is over the signal of 48, so it has only the 5 MW that are committed.
    """
    given = {
        "existing_plants": "site_id,start_year,summer_capacity_mw\n1,2001,20\n",
        "committed": "year,site_id,added_mw\n2001,2,5\n",
    }
    run = two_sites(tmp_path, 40, given, years=[2000, 2001, 2002], build_from_year=2000, dollar_year=2021)
    sites = run.table("nems/sites").sort_values(["site_id", "year"])
    assert list(sites["existing_mw"]) == [0, 20, 20, 0, 0, 0]
    assert list(sites["committed_mw"]) == [0, 25, 40, 0, 5, 5]
    assert list(sites["available_mw"]) == [40, 15, 0, 100, 95, 95]
    # With the first site used up, the signal rises until the second is under it.
    assert list(sites["quantity_mw"]) == [25, 15, 0, 0, 0, 25]
    regions = run.table("nems/regions")
    assert list(regions["capacity_mw"]) == [0, 50, 65]
    assert list(regions["quantity_mw"]) == [25, 15, 25]
    assert "25 MW is on offer" in run.headlines()[0][1]
    assert "65 MW of plants in 2002." in run.headlines()[1][1]


@pytest.mark.value_of("nems", "committed_mw", "limited_years")
def test_a_national_limit_sets_the_pace_until_little_is_left(tmp_path):
    """Three sites of 30 MW pay, and 40 MW may be built in a year. The third year builds the last 10."""
    points = "longitude,latitude,capacity_mw,temperature_c,state\n" + "-118,39,30,175,NV\n" * 3
    markets = "year,fixed_charge_factor,avoided_cost_usd_mwh\n2030,0.08,500\n"
    section = {"sites": "supply_curve", "years": [2030, 2031, 2032, 2034], "build_from_year": 2030}
    study = {
        "supply_curve": as_files(tmp_path, {"points": points}),
        "nems": section | as_files(tmp_path, {"markets": markets}) | {"national_limit_mw": 40},
    }
    run = geodist.run(study, tmp_path / "run", quiet=True, report=False)
    assert list(run.table("nems/sites").groupby("year")["committed_mw"].sum()) == pytest.approx([0, 40, 80, 90])
    headline = explained(run, "nems")
    assert "90 MW of new plants is built by 2034" in headline
    assert "caps building in 2 of the 4 years" in headline


def test_dollar_years_are_converted(tmp_path):
    segment = two_sites(tmp_path, 40, dollar_year=2021).table("nems/segments").iloc[0]
    assert segment["price_usd_mwh"] == pytest.approx(30 * 270.970 / 113.6, rel=1e-3)


def test_wgeparm_sets_limits_fractions_and_multipliers(tmp_path):
    written = (
        f"! fractions\n 0.5 1.00\n#\n2000 ! from\n{'001 First':26}  101000\n{'002 Second':26}   7   7\n1\n2000\n"
        f"{'999 ALL':26} 1.000 0.500\nnever read\n"
    )
    segments = two_sites(tmp_path, 50, {"wgeparm": written}, years=[2000, 2030]).table("nems/segments")
    assert list(segments["quantity_mw"]) == [10, 7, 60, 7]
    assert list(segments["price_usd_mwh"]) == pytest.approx([30, 50, 15, 25])
    with pytest.raises(InputError, match="line 6: found 'x'"):
        parse_wgeparm(written.replace("   7   7", "   7   x"))


def test_eias_own_wgeparm_files(samples):
    reference, low_cost = (
        parse_wgeparm((samples / "nems" / name).read_text()) for name in ("wgeparm.txt", "wgeparm_lowztc.txt")
    )
    assert reference.segment_fractions == (0.25, 0.75, 1)
    assert len(reference.limits_mw) == 250
    assert [reference.limits_mw[site][year] for site in (120, 250) for year in (2024, 2025)] == [25, 25, 0, 12]
    assert [each.capital_multipliers[999][2050] for each in (reference, low_cost)] == [1, 0.584]


def test_cells_become_sites_at_their_all_in_cost(small_run, tmp_path):
    (markets := tmp_path / "markets.csv").write_text("year,signal_price_usd_mwh\n2035,70\n")
    changes = {
        "financing": {"price_escalation_rate": None},
        "sites": "supply_curve",
        "markets": markets,
        "dollar_year": 2021,
        "markets_dollar_year": 2021,
        "build_from_year": None,
    }
    run = rerun(small_run, tmp_path, {f"nems.{key}": value for key, value in changes.items()}, only=["nems"])
    cells = (
        run.table("supply_curve/cells")
        .query("model == 'mean' and reason.isna() and not known and capacity_mw > 1e-9")
        .set_index("cell")
    )
    entries = run.table("nems/sorted").set_index("site_id").loc[cells.index]
    np.testing.assert_allclose(entries["cost_usd_mwh"], cells["lcoe_all_in_usd_mwh"])
    assert list(entries["region"]) == list(cells["state"].map({"XA": 11, "XB": 12}))
    assert run.table("nems/segments")["quantity_mw"].sum() == pytest.approx(
        cells.query("lcoe_all_in_usd_mwh <= 70")["capacity_mw"].clip(upper=50).sum()
    )
    assert run.is_synthetic("nems")


def test_a_state_that_is_in_no_region_leaves_the_others_numbers_whole(tmp_path):
    sites = f"site_id,state,{SITE}\n1,NV,60,1,0,0,0,2628,0,0\n2,ID,60,1,0,0,0,2628,0,0\n"
    assert set(nems(tmp_path, {"sites": sites}, regions={"NV": 11}).table("nems/sorted")["region"]) == {11}


def test_a_region_with_no_market_is_named(tmp_path):
    with pytest.raises(InputError, match="has no region NV, only 11, 12, 13"):
        nems(tmp_path, {"sites": f"site_id,state,{SITE}\n1,NV,60,1,0,0,0,2628,0,0\n"})
