"""The outputs as others read them."""

import zipfile

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

import geodist
from geodist import InputError

PROMISED = {
    "reserves/summary": "name base_mwe mean_mwe p05_mwe p10_mwe p50_mwe p90_mwe p95_mwe",
    "capacity_map/labels": "longitude latitude capacity_mw",
    "capacity_map/skill": "model scoring metric value",
    "supply_curve/cells": "model capacity_mw lcoe_site_usd_mwh lcoe_all_in_usd_mwh",
    "nems/segments": "year region segment price_usd_mwh quantity_mw capital_usd_kw",
    "agents/agents": "agent_id state tract sector buildings space_heat_site_kwh",
    "heat_pumps/tracts": "year tract sector technical_tons economic_tons market_tons deployed_tons",
    "district_heat/tracts": "year tract technical_mwt economic_mwt market_mwt deployed_mwt",
    "national/summary": "state year technology metric statistic value unit",
}


def test_plain_pandas_duckdb_and_dask_read_every_table(small_run):
    assert set(PROMISED) <= set(small_run.tables)
    for name in small_run.tables:
        path, ours = f"{small_run.url}/{name}.parquet", small_run.table(name)
        plain = pd.read_parquet(path)
        assert set(PROMISED.get(name, "").split()) <= set(plain), name
        pd.testing.assert_frame_equal(plain.astype(ours.dtypes), ours)
        assert duckdb.read_parquet(path).count("*").fetchall()[0][0] == len(ours) == len(small_run.dask_table(name))
    by_state = duckdb.sql(
        "select state, min(length(tract)), sum(buildings) "
        f"from '{small_run.url}/agents/agents.parquet/*/*.parquet' group by state order by state"
    ).fetchall()
    assert by_state == [
        (state, 11, pytest.approx(total))
        for state, total in small_run.table("agents/agents").groupby("state")["buildings"].sum().items()
    ]


def test_units_and_the_dollar_year_are_in_the_files(small_run):
    schema = pq.read_schema(f"{small_run.url}/supply_curve/cells.parquet")
    assert schema.field("lcoe_site_usd_mwh").metadata[b"unit"] == b"USD/MWh"
    assert (schema.metadata[b"dollar_year"], schema.metadata[b"synthetic"]) == (b"2021", b"true")


def test_a_mistyped_table_or_folder_gets_a_message(small_run, tmp_path):
    with pytest.raises(InputError, match="did you mean 'reserves/summary'"):
        small_run.table("reserves/sumary")
    with pytest.raises(InputError, match="is not a run folder"):
        geodist.open_run(tmp_path)


def test_a_users_text_stays_text(tmp_path):
    names = ["=1+1", "<script>alert(1)</script>", "../../escape", r"$\frac{$ Peña 地熱"]
    fields = [{"name": name, "volume_km3": 9 - size, "temperature_c": 200} for size, name in enumerate(names)]
    run = geodist.run(
        {"reserves": {"reservoirs": fields, "draws": 100, "keep_draws": True}}, tmp_path / "deep" / "run", quiet=True
    )
    page = (tmp_path / "deep/run/report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in page
    assert "&lt;script&gt;" in page
    assert not list(tmp_path.rglob("*escape*"))
    (csv,), (workbook,) = (
        geodist.export(run, tmp_path / "out", ["reserves/summary"], kind=kind) for kind in ("csv", "xlsx")
    )
    assert list(pd.read_csv(csv)["name"]) == ["'=1+1", *names[1:]]
    assert list(pd.read_excel(workbook, engine="calamine")["name"]) == names
    assert b"<f>" not in zipfile.ZipFile(workbook).read("xl/worksheets/sheet1.xml")


def test_an_export_keeps_long_ids_and_says_that_it_is_synthetic(small_run, tmp_path, cli):
    assert cli("export", small_run.url, "agents/new_agents", "--to", tmp_path, "--format", "xlsx")[0] == 0
    exported = pd.read_excel(tmp_path / "agents_new_agents.xlsx", engine="calamine", dtype={"agent_id": str})
    assert list(exported["agent_id"].map(int)) == list(small_run.table("agents/new_agents")["agent_id"])
    assert exported["synthetic"].all()
