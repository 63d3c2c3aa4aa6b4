"""The ranked table in the terminal, and the memo."""

import dataclasses
import json
import re

import pandas as pd
import pytest

from geodist.checks.errors import InputError
from geodist.projects import appraise
from geodist.projects.briefing import memo, tree
from geodist.projects.briefing.ranking import Briefing
from geodist.reserves import assess
from tests.helpers import as_files

SHEET = """Prospect,Area P90 (km2),Area P50 (km2),Area P10 (km2),Thickness (m),Temp P90 (C),Temp P50 (C),Temp P10 (C)
Cold,1,2,3,900,120,130,140
Hot,10,18,30,1800,255,280,305
"""
MARKUP = '<img src=x onerror="window.attacked=1">'
QUICK = ["--preset", "flash", "--price", 95, "--draws", 500, "--set", "projects.exploration.trials=2048"]


@pytest.fixture
def sheet(tmp_path):
    return as_files(tmp_path, {"sheet": SHEET})["sheet"]


@pytest.fixture(scope="module")
def hot():
    field = {"name": MARKUP, "preset": "flash", "volume_km3": {"p90": 18, "p50": 32, "p10": 54}}
    field |= {"temperature_c": {"p90": 255, "p10": 305}, "flow_kg_s": {"min": 70, "max": 130}}
    field |= {name: {"min": 0.9 * value, "max": 1.1 * value} for name, value in (("depth_m", 2000), ("porosity", 0.1))}
    terms = {"dscr": 1.4, "max_debt_share": 0.7, "target_irr": 0.14, "tax_credit": 0.3, "production_credit_usd_mwh": 9}
    wells = [{"name": MARKUP, "temperature_c": 290, "temperature_error_c": 10}]
    costs = appraise(field, draws=500, low_case="P90", exploration={"trials": 2048}, wells=wells, **terms)
    return assess(field, draws=500).summary, costs


def test_the_table_ranks_and_holds_the_stored_figures(sheet, tmp_path, cli):
    (terms := tmp_path / "terms.yaml").write_text("debt_share: 0.9\ntarget_irr: 0.14\ntax_rate: 0.5")
    arguments = ("reserves", sheet, *QUICK, "--terms", terms, "--set", "finance.tax_rate=0.22", "--low-case", "P90")
    status, printed, said = cli(*arguments)
    lines = (printed + said).splitlines()
    assert (status, len(lines) <= 20, max(map(len, lines)) <= 110) == (0, True, True)
    first, second = (line.split() for line in lines if line.startswith(("Hot ", "Cold ")))
    row = json.loads(cli(*arguments, "--json")[1])[1]
    assert row["p10_mwe"] < row["p90_mwe"]
    assert (first[0], first[-1], second[0], second[-2:]) == ("Hot", "explore", "Cold", ["walk", "away"])
    stored = [row[f"p{level}_mwe"] for level in (10, 50, 90)]
    stored += [100 * row["discovery_chance"], 95, row["break_even_p50_usd_mwh"], row["bid_p50_usd_mwh"]]
    stored += [100 * row["irr_p50"], row["min_dscr_p50"], row["staged_npv_usd"] / 1e6, row["at_risk_usd"] / 1e6]
    for cell, value in zip(re.findall(r"-?[\d.]+", " ".join(first)), stored, strict=True):
        assert float(cell) == pytest.approx(value, abs=0.5 * 10 ** -len(cell.partition(".")[2]))
    for words in ("P90/P50/P10", "Explore Hot", "Tax: 22%", "overnight", "stand in for the chance of discovery"):
        assert words in " ".join(printed.split())
    assert f"in some year (DSCR under 1): Hot {row['short_of_cover_share']:.0%}" in said


def test_the_low_case_names_every_range(sheet, cli):
    printed = " ".join(cli("reserves", sheet, *QUICK, "--low-case", "P90", "--details", "--stages")[1].split())
    for words in ("$/MWh p90 p50 p10 NPV M$ p90 p50 p10", "IRR p90 p50 p10", "area_km2 10 30", "slim holes"):
        assert words in printed
    assert not re.search("(?i)p10.{1,3}p50|its P10|DSCR", printed)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--memo", "memo.html"], "--memo is about costs; give --price too"),
        (["--stages"], "--stages is about costs"),
        (["--price", 95, "--memo", "sheet.csv"], "expected a file whose name ends in .html"),
        (["--price", 95, "--memo", "nowhere/memo.html"], "there is no folder nowhere"),
        (["--price", 95, "--terms", "terms.yaml"], "did you mean 'tax_rate'"),
        (["--price", 95, "--terms", "sheet.csv"], "sheet.csv: expected terms such as"),
    ],
)
def test_a_flag_that_cannot_work_is_refused(flags, expected, sheet, cli, monkeypatch):
    monkeypatch.chdir(sheet.parent)
    (sheet.parent / "terms.yaml").write_text("finance: {tax_rat: 0.2}")
    status, _, said = cli("reserves", sheet, *flags)
    assert (status, expected in said) == (2, True), said


def test_egs_sites_show_a_lenders_figures(tmp_path, cli):
    (site := tmp_path / "mesa.yaml").write_text("{depth_m: 3500, temperature_c: {p90: 190, p50: 205, p10: 215}}")
    (terms := tmp_path / "terms.yaml").write_text("{dscr: 1.45, target_irr: 0.14}")
    _, printed, said = cli("egs", site, "--draws", 20, "--terms", terms)
    answer, table, *_ = printed.replace("NPV M$", "NPV").replace("NPV > 0", "positive").split("\n\n")
    cells = dict(zip(*(line.split() for line in table.splitlines()[1:3]), strict=True))
    assert answer.startswith(f"mesa could supply about {float(cells['MW']):.0f} MW at an LCOE of about")
    assert (cells["DSCR"], float(cells["bid"]) > float(cells["even"]), float(cells["M$"]) > 0) == ("1.45", True, True)
    assert "sculpted to a DSCR of 1.45" in " ".join(printed.split())
    assert "P90 is read as the low value" in said


def test_the_trees_endings_hold_every_outcome(hot):
    endings = [node.ending for node in tree.nodes(hot[1].stages)]
    assert sum(each.share for each in endings) == pytest.approx(1)
    assert endings[-1] == ("The plant runs", pytest.approx(hot[1].summary["built_share"][0]))


def test_a_memo_is_written_from_python(hot, tmp_path):
    hot[1].write_memo(tmp_path / "memo.html")
    page = (tmp_path / "memo.html").read_text(encoding="utf-8")
    for words in ("MW P90/P50/P10", "before and after its well", "US law allows", "decision tree", "&lt;img"):
        assert words in page
    with pytest.raises(InputError, match=r"ends in \.html"):
        hot[1].write_memo(tmp_path / "memo.pdf")


@pytest.mark.parametrize("count", [6, 30])
def test_the_memo_prints_on_two_sheets_and_fits_a_phone(count, hot, browser):
    def copied(table):
        return pd.concat([table.assign(name=f"{MARKUP} {number}") for number in range(count)], ignore_index=True)

    reserves, costs = hot
    tables = {name: copied(getattr(costs, name)) for name in ("summary", "base", "tornado", "stages", "updates")}
    tables["summary"]["finance_notes"] = "Its cash does not cover the debt service. It has several IRRs."
    briefing = Briefing(copied(reserves), dataclasses.replace(costs, **tables), costs.terms, "P90", [])
    page, requests = browser.new_page(offline=True, viewport={"width": 390, "height": 844}), []
    page.on("request", lambda request: requests.append(request.url))
    page.set_content(memo.as_html(briefing))
    assert (requests, page.evaluate("window.attacked")) == ([], None)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator(".ranking tbody th").first.inner_text() == f"{MARKUP} 0"
    assert ("leaves out the last 18" in page.inner_text("body")) == (count == 30)
    assert "several IRRs for" in page.inner_text(".warning")
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2
    page.close()
