"""The guides, word for word, with the output that they show."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import geodist
from tests.helpers import ROOT, follow


@pytest.fixture
def guide(tmp_path, monkeypatch, cli, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda name: follow(ROOT / f"docs/guides/{name}.md", cli, capsys)


def title_of(folder):
    return Path(folder, "report.html").read_text(encoding="utf-8").partition("<h1>")[2].partition("</h1>")[0]


def test_prospects(guide):
    guide("prospects")
    assert "<h1>5 geothermal prospects in Indonesia</h1>" in Path("memo.html").read_text(encoding="utf-8")


def test_notebook(guide):
    guide("notebook")


def test_rebate(guide, data, monkeypatch):
    monkeypatch.setenv("GEODIST_DATA", str(data))
    guide("rebate")
    assert title_of("runs/ny-sweep") == "Geothermal energy in New York"
    page = Path("runs/ny-sweep/report.html").read_text(encoding="utf-8")
    assert page.index("What each programme costs and adds") < page.index("The counties that differ most")
    for case in ("0002", "0003"):
        counties = geodist.open_run(f"runs/ny-sweep/cases/{case}").table("heat_pumps/counties")
        paid_usd = counties.groupby("year")["incentive_usd"].sum()
        assert list(paid_usd.index[paid_usd > 0]) == list(range(2028, 2035))
        assert paid_usd.max() == pytest.approx(20e6)
        # The state's own offer does not make up for the federal credit, under which the sales of 2025 are fitted.
        sold = counties.query("sector == 'residential'").groupby("year")["deployed_buildings"].sum().diff()
        assert 0.1 * sold[2025] < sold[2026] < 0.9 * sold[2025]


def test_country(guide, data, monkeypatch):
    monkeypatch.setenv("GEODIST_DATA", str(data))
    guide("country")
    assert title_of("runs/hungary") == "Geothermal energy in Hungary"
    page = Path("runs/hungary/report.html").read_text(encoding="utf-8").partition("<footer>")[0]
    assert "US prices" in page and "volcanic" in page
    assert not re.search(r"\b(cheapest states|State<|contiguous)", page)


@pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")
def test_planning(guide, data, real_power_run, monkeypatch):
    pytest.importorskip("pypsa")
    monkeypatch.setenv("GEODIST_DATA", str(data))
    shutil.copytree(real_power_run.url, "runs/power")
    guide("planning")
    nevada = geodist.open_run("runs/order/cases/0001").table("nems/outlook_states")
    assert set(nevada["state"]) == {"NV"}


def test_sites(guide, data, real_power_run, monkeypatch):
    monkeypatch.setenv("GEODIST_DATA", str(data))
    shutil.copytree(real_power_run.url, "runs/power")
    guide("sites")
    ranked = pd.read_excel("ranked.xlsx", dtype={"county": "str"}, engine="calamine").set_index("Parcel")
    # Valles Caldera is a national preserve, and Pyramid Lake's shore is a reservation.
    assert ranked.loc["Valles", ["excluded", "county", "field_status"]].tolist() == [True, "35043", "protected"]
    assert ranked["tribal_share"].idxmax() == "Pyramid"
    alone = geodist.site("runs/power", within=[-112.95, 38.46, -112.87, 38.51])
    at_3_km = next(row for row in alone["temperatures"]["by_depth"] if row["depth_m"] == 3000)
    for name in ("temperature_c", "temperature_p10_c", "temperature_p90_c"):
        assert ranked.at["Milford", name] == pytest.approx(at_3_km[name])
    assert ranked.at["Milford", "egs_margin_usd_mwh"] == pytest.approx(alone["supply_curve"]["egs_margin_usd_mwh"])


def test_lease(guide, data, real_power_run, monkeypatch):
    monkeypatch.setenv("GEODIST_DATA", str(data))
    shutil.copytree(real_power_run.url, "runs/utah")
    guide("lease")
    assert Path("runs/utah/report.html").stat().st_size < 15e6
    # Cape Station, 4 km west of the Blundell plant, makes about 200 degC at 2.6 km. Zion is a national park.
    cape, zion, navajo = (geodist.site("runs/utah", at) for at in ((-112.9, 38.5), (-113.03, 37.3), (-110.2, 37.1)))
    assert (cape["place"]["county"], cape["reserves"]["nearest"]["name"]) == ("49001", "Roosevelt HS")
    assert 3 < cape["reserves"]["nearest"]["distance_km"] < 6
    assert cape["egs"]["lcoe_usd_mwh"] < 150
    assert cape["hidden_systems"]["chance"] > 10 * navajo["hidden_systems"]["chance"]
    assert [each["supply_curve"]["excluded_share"] for each in (cape, zion)] == [0, 1]
    assert [each["supply_curve"]["tribal_share"] for each in (cape, navajo)] == [0, 1]
    assert not geodist.site("runs/utah", (-104.99, 39.74))["heat_pumps"]["assessed"]  # Denver
