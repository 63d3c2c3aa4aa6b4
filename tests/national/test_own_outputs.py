"""A stage owns its outputs: the manual's own stage appears everywhere, and what gathers them names no stage."""

import base64
import gzip
import json
import re
import runpy
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import geodist
from geodist import InputError, Leading, Outcome, Outputs, Plan, Section, Stage
from geodist.outputs import Totals, summed
from geodist.study.stages import BUILT_IN, known_stages
from tests.helpers import FEW_AGENTS, SMALL

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def carbon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("carbon")
    (folder / "carbon.py").write_text(
        re.search(r"```python\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.S)[1]
    )
    stage = runpy.run_path(str(folder / "carbon.py"))["STAGE"]
    changes = {key: value for key, value in (SMALL | FEW_AGENTS).items() if key.startswith("agents")}
    changes |= dict.fromkeys(set(BUILT_IN) - {"agents", "national"}, False) | {"carbon.price_usd_tonne": 80}
    return stage, geodist.run("example", folder / "run", stages=[stage], overrides=changes, quiet=True)


def test_the_manuals_stage_is_in_the_national_table_the_report_its_map_and_a_sites_answer(carbon):
    _, run = carbon
    total_usd = run.table("carbon/tracts")["carbon_usd"].sum()
    rows = run.table("national/summary").set_index("state")
    assert rows.loc["US", ["technology", "metric", "unit"]].tolist() == ["carbon", "carbon_usd", "USD"]
    assert [rows["value"]["US"], rows["value"].drop("US").sum()] == pytest.approx([total_usd] * 2)
    page = Path(run.url, "report.html").read_text()
    assert "The price is 80 dollars a tonne." in page
    assert "Yearly cost of carbon" in page
    (layer,) = json.loads(gzip.decompress(base64.b64decode(re.search(r"H4sI[\w+/=]+", page)[0])))["layers"]
    assert layer["title"] == "Cost of carbon (synthetic)"
    assert sum(layer["counties"][0]) == pytest.approx(total_usd, rel=0.005)
    everywhere = run.site(within=[-155, 35, -144, 45])
    assert everywhere["carbon"]["carbon_usd"] == pytest.approx(total_usd)
    assert "Carbon: [synthetic] Carbon costs" in repr(everywhere)


def test_a_run_opened_without_the_stage_says_so_and_with_it_answers(carbon):
    stage, run = carbon
    assert "is not installed" in geodist.site(run.url, (-149.5, 40.2))["carbon"]["summary"]
    assert geodist.open_run(run.url, stages=[stage]).site((-149.5, 40.2))["carbon"]["assessed"]


def test_what_gathers_the_outputs_names_no_stage():
    named = re.compile(rf"""["'.]({"|".join(set(BUILT_IN) - {"national"})})\b""")
    for package in ("national", "report", "queries"):
        for path in (ROOT / "geodist" / package).glob("*.py"):
            code = re.sub(r'""".*?"""', "", path.read_text(), flags=re.S)
            assert not named.findall(code), path


class Wells(Section):
    count: int = 1


def wells_stage(**outputs):
    def totals(run, _):
        wells = pd.DataFrame({"state": ["NV"], "drilled_m": [900 * run.settings("wells")["count"]]})
        return Totals(summed(wells, [], ["drilled_m"]), "the wells")

    declared = Outputs(**{"totals": totals, "leading": [Leading("drilled_m", "Length drilled")]} | outputs)
    return Stage("wells", Wells, lambda *_: Plan("counting", lambda job: Outcome()), declared)


def test_a_sweep_compares_a_stages_own_leading_figure(tmp_path):
    found = geodist.sweep({"wells": None}, tmp_path, vary={"wells.count": [1, 3]}, stages=[wells_stage()], quiet=True)
    _, first = found.answers()[0]
    assert (
        "The case count = 3 raises length drilled by about 1,800 m, against the baseline (count = 1)" in first.sentence
    )
    assert first.method == "The baseline has 900 m. The difference is 1,800 more (200%) with count = 3."


def mended(run):
    yield "As mended."


def test_a_changed_section_writes_the_report_again_and_keeps_the_stage(tmp_path):
    def fingerprint_with(section):
        run = geodist.run({"wells": None}, tmp_path, stages=[wells_stage(section=section)], quiet=True)
        return run.manifest["stages"]["wells"]["fingerprint"]

    assert fingerprint_with(lambda _: ["As first written."]) == fingerprint_with(mended)
    assert "As mended." in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("given", "message"),
    [(pd.DataFrame(), "found DataFrame; expected"), (Totals(pd.DataFrame({"state": []}), ""), "no column 'metric'")],
)
def test_totals_of_the_wrong_shape_are_refused_by_name(tmp_path, given, message):
    with pytest.raises(InputError, match=f"the totals of wells.*{message}"):
        geodist.run(
            {"wells": None, "national": None}, tmp_path, stages=[wells_stage(totals=lambda *_: given)], quiet=True
        )


def test_a_stage_without_totals_may_still_follow_the_national_table():
    plain = replace(wells_stage(), name="memo", outputs=Outputs())
    assert list(known_stages([wells_stage(), plain]))[-3:] == ["wells", "national", "memo"]
