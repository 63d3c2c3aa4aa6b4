import numpy as np
import pandas as pd
import pytest

import geodist
from geodist import InputError
from tests.helpers import SMALL, modified_times

KEY = ["technology", "metric", "statistic", "year"]


def nation(run):
    return run.table("national/summary").query("state == 'US'").fillna({"year": 0}).set_index(KEY)["value"].sort_index()


def test_states_add_up_to_the_nation_and_percentiles_do_not(small_run):
    summary = small_run.table("national/summary").fillna({"year": 0})
    assert not summary.duplicated(["state", *KEY]).any()
    assert (summary["unit"] != "").all()
    states = summary.query("state != 'US'").groupby(["additive", *KEY])["value"].sum()
    np.testing.assert_allclose(states[True], nation(small_run)[states[True].index])
    assert states[False]["reserves", "p10_mwe"].item() < 0.95 * nation(small_run)["reserves", "p10_mwe"].item()


def test_the_nation_equals_each_stages_own_table(small_run):
    totals, table = nation(small_run), small_run.table
    assert totals["reserves", "mean_mwe", "mean", 0] == pytest.approx(table("reserves/summary")["mean_mwe"].sum())
    hidden = table("supply_curve/cells").query("model == 'p50' and not known and lcoe_all_in_usd_mwh <= 80")
    assert totals["supply_curve", "hidden_under_80_mw", "sum_of_p50_model", 0] == pytest.approx(
        hidden["capacity_mw"].sum()
    )
    for stage, name, metric in (
        ("nems", "segments", "quantity_mw"),
        ("heat_pumps", "tracts", "market_tons"),
        ("district_heat", "tracts", "deployed_mwt"),
    ):
        np.testing.assert_allclose(
            totals[stage, metric, "total"], table(f"{stage}/{name}").groupby("year")[metric].sum()
        )
    counties = table("national/counties").groupby(["technology", "metric", "year"])["value"].sum()
    np.testing.assert_allclose(counties, totals.droplevel("statistic")[counties.index])


def test_what_was_not_assessed_has_no_row_and_each_row_says_what_it_covers(small_run):
    summary = small_run.table("national/summary")
    assert set(summary.query("state == 'NV'")["technology"]) == {"reserves", "nems"}
    about = summary.groupby(["technology", "state"])[["covers", "dollar_year", "synthetic"]].first()
    assert list(about.loc["supply_curve", "US"]) == ["an invented region", 2021, True]
    assert about.at[("supply_curve", "XA"), "covers"] == "the state's part of an invented region"
    assert list(about.loc["nems", "US"][1:]) == [1987, False]
    assert set(summary.query("statistic == 'sum_of_p50_model'")["additive"]) == {False}


@pytest.mark.parametrize("states", [[None], [None, None], ["NV", None], ["NV"]], ids=str)
def test_a_study_of_reserves_alone_with_or_without_states(tmp_path, states):
    fields = [{"name": n, "state": state, "volume_km3": 2, "temperature_c": 200} for n, state in enumerate(states)]
    run = geodist.run(
        {"reserves": {"reservoirs": fields, "draws": 1000}, "national": None}, tmp_path, quiet=True, report=False
    )
    means = run.table("national/summary").query("metric == 'mean_mwe'").set_index("state")["value"]
    assert means["US"] == pytest.approx(run.table("reserves/summary")["mean_mwe"].sum())
    assert means.drop("US").sum() == pytest.approx(means["US"] * any(states))
    assert nation(run)["reserves", "p10_mwe"].item() < means["US"]


@pytest.mark.slow
def test_a_sweep_shares_stages_resumes_and_gives_the_spread_over_seeds(tmp_path, small_run):
    options = {
        "vary": {"heat_pumps.vertical_loop_usd_ft": [14, 7]},
        "only": ["heat_pumps"],
        "overrides": SMALL | {"agents.agents_per_task": 10**6},
        "quiet": True,
    }
    sweep = geodist.sweep("example", tmp_path, seeds=[1, 2], **options)
    assert sweep.table("sweep/cases").to_numpy().tolist() == [
        ["0001", 14, 1],
        ["0002", 14, 2],
        ["0003", 7, 1],
        ["0004", 7, 2],
    ]
    agents = [
        next((tmp_path / f"cases/000{case}/agents/agents.parquet").rglob("*.parquet")).stat().st_ino
        for case in (1, 2, 3, 4)
    ]
    assert agents[:2] == agents[2:]
    assert agents[0] != agents[1]

    wanted = "state == 'US' and year == 2050 and metric == 'deployed_tons'"
    results = sweep.table("sweep/results").query(wanted)["value"].to_numpy().reshape(2, 2)
    assert results[0, 0] == pytest.approx(nation(small_run)["heat_pumps", "deployed_tons", "total", 2050])
    assert (results[1] > results[0]).all()
    np.testing.assert_allclose(
        sweep.table("sweep/ensemble").query(wanted)[["mean", "p10"]].T,
        [results.mean(axis=1), np.percentile(results, 10, axis=1)],
    )
    np.testing.assert_allclose(sweep.table("sweep/results").query(wanted)["difference"], (results - results[0]).ravel())
    assert "The baseline is case 0001" in (tmp_path / "report.html").read_text()
    assert "vertical_loop_usd_ft" in (tmp_path / "report.html").read_text()

    before = modified_times(tmp_path)
    geodist.sweep("example", tmp_path, seeds=[1, 2], **options)
    assert modified_times(tmp_path) == before
    assert len(geodist.sweep("example", tmp_path, seeds=[1], **options).table("sweep/cases")) == 2
    assert sorted(path.name for path in (tmp_path / "cases").iterdir()) == ["0001", "0002"]
    assert geodist.open_run(tmp_path / "cases/0002").facts("heat_pumps")["deployed_tons"] == pytest.approx(
        results[1, 0]
    )


def test_a_sweep_checks_every_case_first(tmp_path):
    for values, expected in (
        ([[2000], [1]], r"case 0002 \(nems.years=\[1\]\)"),
        (2000, "expected a list"),
        (range(20_000), "1 to 10,000 cases"),
    ):
        with pytest.raises(InputError, match=expected):
            geodist.sweep({"nems": None}, tmp_path / "sweep", vary={"nems.years": values}, quiet=True)
    with pytest.raises(InputError, match=r"case 0002.*cannot be converted"):
        geodist.sweep({"nems": None}, tmp_path / "sweep", vary={"nems.dollar_year": [2000, 1900]}, quiet=True)
    assert not (tmp_path / "sweep").exists()


def test_a_sweep_of_overlay_files_from_the_command_line(tmp_path, cli, no_sweep_report):
    for name, limit in (("slow", 10), ("fast", 100)):
        (tmp_path / f"{name}.yaml").write_text(f"nems: {{yearly_limit_mw: {limit}}}")
    status, out, _ = cli(
        "sweep",
        "example",
        "--only",
        "nems",
        "--case",
        tmp_path / "slow.yaml",
        tmp_path / "fast.yaml",
        "--vary",
        "nems.signal_margin=[0.2]",
        "--baseline",
        2,
        "--out",
        tmp_path / "sweep",
    )
    offered = (
        pd.read_parquet(tmp_path / "sweep/sweep/results.parquet")
        .query("state == 'US' and year == 2000 and metric == 'quantity_mw'")
        .set_index("overlay")
    )
    offered, differences = offered["value"], offered["difference"]
    assert list(differences) == [offered["slow"] - offered["fast"], 0]
    assert status == 0
    assert "with slow" in out
    assert (
        "2 cases, which differ in their files and nems.signal_margin"
        in geodist.open_run(tmp_path / "sweep").headlines()[-1][1]
    )
    assert offered["slow"] == 100 < offered["fast"]  # ten sites are under the signal
