"""One set of financial terms for the four power stages, against a cash flow that is worked here year by year."""

import html
import json
import pkgutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import geodist
from geodist import InputError
from geodist.costs.basis import basis_in_words
from geodist.egs import Site, appraise_sites, evaluate_design
from geodist.finance import dollar_conversion
from geodist.projects import appraise, context, evaluate_projects
from geodist.projects.settings import ProjectDefaults
from geodist.reserves import Reservoir
from geodist.study.loading import load_study
from geodist.supply_curve import evaluate_sites
from geodist.supply_curve.settings import Costing
from geodist.supply_curve.sites import with_all_in_cost
from jobs.compare_with_peers import GEOPHIRES_BASE
from tests.egs.test_plant import GEOPHIRES
from tests.helpers import as_files, explained

TERMS = {
    "discount_rate": 0.04,
    "tax_rate": 0.257,
    "construction_finance_factor": 1.48,
    "tax_credit": 0.3,
    "price_escalation_rate": 0,
}
YEARS = np.arange(1, 31)
DECLINE = 0.995 ** (YEARS - 1)
COSTS = "Costs are in 2024 dollars, indexed to inflation, with a tax credit of 30%."
FLAT = "The price of 90 $/MWh is flat, and so covers a cost of about 68."
FIELD = {"name": "Field", "volume_km3": 20, "temperature_c": 170, "longitude": 36.1, "latitude": 0.1, "state": "XA"}
FIELD |= {"reference_temperature_c": 80, "recovery_factor": 0.1}
ROCK = {"depth_m": 4000, "temperature_c": 212}
COOLING = GEOPHIRES_BASE | {"fractures": 700, "capacity_factor": 0.93}


def price_that_pays(overnight_usd, om_usd_yr, yearly_mwh, credit=0.3, credit_usd_mwh=0, growth=1.025, uncredited_usd=0):
    """The first price of a contract at which the NPV after tax is 0, on TERMS and with inflation of 2.5 %."""
    credit_usd = credit * (overnight_usd - uncredited_usd)
    capital_usd = 1.48 * overnight_usd
    written_off = [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576] + [0] * 24
    owed_usd = capital_usd - credit_usd / (1.04 * 1.025)
    sales = 0
    for year, mwh, share in zip(YEARS, yearly_mwh, written_off, strict=True):
        discount = (1.04 * 1.025) ** -year
        owed_usd += discount * 1.025**year * (0.743 * om_usd_yr - credit_usd_mwh * mwh * (year <= 10))
        owed_usd -= discount * 0.257 * share * (capital_usd - credit_usd / 2)
        sales += discount * growth**year * 0.743 * mwh
    return owed_usd / sales


FLAT_WORTH = price_that_pays(1, 0, DECLINE) / price_that_pays(1, 0, DECLINE, growth=1)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    substation = shapely.Point(36, 0)
    egs = {"area": [36, 0, 36.3, 0.3], "temperatures": {4000: 212}, "shallowest_m": 3500, "deepest_m": 4000}
    egs |= {"design": COOLING, "draws": 2}
    egs["sites"] = [ROCK | COOLING | {"grid_distance_km": None, "model_error_factor": 1}]
    nems = {"sites": "supply_curve", "markets": "bundled:nems_prices_2026", "markets_dollar_year": 2024}
    nems |= {"years": [2026, 2035, 2036], "build_from_year": 2035, "credit_share": {2033: 1, 2035: 0.5, 2036: 0}}
    study = {
        "dollar_year": 2024,
        "finance": TERMS,
        "reserves": {"reservoirs": [FIELD], "draws": 2},
        "projects": {"grid": substation, "model_error_factor": 1},
        "egs": egs,
        "supply_curve": {
            "resources": ["projects", "egs"],
            "grid": substation,
            "states": a_state(tmp_path_factory.mktemp("state")),
        },
        "nems": nems,
    }
    return geodist.run(study, tmp_path_factory.mktemp("terms"), quiet=True)


def a_state(folder):
    shape = json.loads(shapely.to_geojson(shapely.box(35, -1, 37, 1)))
    (path := folder / "state.geojson").write_text(
        json.dumps({"type": "Feature", "properties": {"state": "XA"}, "geometry": shape})
    )
    return path


@pytest.mark.value_of("supply_curve", "capacity_factor", "fixed_charge_rate")
def test_a_hydrothermal_plant_has_one_cost_in_three_stages(run):
    plant = run.table("projects/base").iloc[0]
    given = (plant["capital_usd"] / 1.48, plant["om_usd_yr"], plant["plant_mw"] * 0.93 * 8760 * DECLINE)
    cell = run.table("supply_curve/cells").query("resource == 'identified'").iloc[0]
    by_year = run.table("nems/sorted").query(f"site_id == {cell['cell']}").set_index("year")["cost_usd_mwh"]
    found = [plant["lcoe_usd_mwh"], cell["lcoe_all_in_usd_mwh"], by_year[2026]]
    uncredited_usd = plant["exploration_usd"] + plant["connection_usd"]
    assert found == pytest.approx([price_that_pays(*given, uncredited_usd=uncredited_usd)] * 3, rel=1e-4)
    # The law's share of the credit takes the place of the whole, and does not come on top of it.
    later = [price_that_pays(*given, credit=0.15, uncredited_usd=uncredited_usd), price_that_pays(*given, credit=0)]
    assert list(by_year[[2035, 2036]]) == pytest.approx(later, rel=1e-4)
    rate = run.table("supply_curve/rev").query("resource == 'identified'")["fixed_charge_rate"].item()
    assert rate == pytest.approx(price_that_pays(1, 0, np.ones(30), uncredited_usd=uncredited_usd / given[0]))
    assert list(run.table("nems/regions")["avoided_cost_usd_mwh"]) == pytest.approx([90 * FLAT_WORTH] * 3)


def test_an_egs_plant_that_cools_has_one_cost_as_a_site_on_the_map_and_in_the_curves(run):
    site, net_mw = run.table("egs/sites").iloc[0], run.table("egs/site_years")["net_mw"][1:]
    assert 0 < net_mw.iloc[-1] < 0.7 * net_mw.iloc[0]
    given = (site["capital_usd"] / 1.48, site["om_usd_yr"], net_mw * 0.93 * 8760)
    expected = price_that_pays(*given, uncredited_usd=site["exploration_usd"])
    assert site["lcoe_usd_mwh"] == pytest.approx(expected)
    cells = run.table("supply_curve/cells").query("resource == 'egs'")
    found = [
        evaluate_design(**ROCK, **COOLING, financing=TERMS)["lcoe_usd_mwh"][0],
        np.nanmedian(run.grid("egs/egs")["lcoe_usd_mwh"].to_numpy()),
        cells["lcoe_site_usd_mwh"].median(),
    ]
    # A site runs by the month, and the map by the year.
    assert found == pytest.approx([expected] * 3, rel=0.003)
    offered = run.table("nems/sorted").query("year == 2026 and site_id in @cells.cell")
    assert np.average(offered["cost_usd_mwh"], weights=offered["available_mw"]) == pytest.approx(
        np.average(cells["lcoe_all_in_usd_mwh"], weights=cells["capacity_mw"])
    )


@pytest.mark.parametrize(
    ("terms", "share"),
    [
        ({"debt_share": 0.6, "production_credit_usd_mwh": 25, "decline_rate": 0.02}, 1e-9),
        ({"tax_credit": 0.3, "royalty_share": 0.02, "later_royalty_share": 0.1, "construction_years": 5}, 1e-9),
        ({"debt_share": 0.5, "construction_spending": [0.2, 0.8], "bonus_depreciation_share": 1}, 1e-9),
        ({"dscr": 1.4, "carry_losses_forward": True, "discount_rate": 0.1}, 0.02),
    ],
)
def test_the_terms_give_the_curve_the_cost_of_the_cash_flow(terms, share):
    project = evaluate_projects(30, 150, depth_m=1000, **terms).iloc[0]
    site = evaluate_sites(30, 150, 1000, costs="bottom_up", dollar_year=2024, financing=terms)
    line = site.assign(spur_usd_mw=project["connection_usd"] / 30, tie_in_usd_mw=0)
    all_in = with_all_in_cost(line, Costing(financing=terms))["lcoe_all_in_usd_mwh"][0]
    assert all_in == pytest.approx(project["lcoe_usd_mwh"], rel=share)


@pytest.mark.parametrize("limit_mw", [None, 100])
def test_nems_builds_a_listed_site_only_at_the_flat_price_that_pays(tmp_path, limit_mw):
    columns = "site_id,potential_1_mw,capacity_factor,exploration_usd_kw,drilling_usd_kw,field_usd_kw,plant_usd_kw"
    sites = f"{columns},field_om_usd_kw_yr,plant_om_usd_kw_yr\n1,10,0.9,0,0,0,5000,0,200\n2,20,0.9,0,0,0,5020,0,200"
    paying = {"om_usd_yr": 200, "yearly_mwh": 0.9 * 8.76 * DECLINE, "credit": 0, "credit_usd_mwh": 20}
    section = {"years": [2030, 2031], "build_from_year": 2030, "national_limit_mw": limit_mw}
    section |= {"avoided_cost_usd_mwh": price_that_pays(5010, **paying, growth=1)}
    section |= as_files(tmp_path, {"sites": sites, "markets": "year\n2030"})
    terms = TERMS | {"tax_credit": 0, "production_credit_usd_mwh": 20}
    run = geodist.run({"finance": terms, "nems": section}, tmp_path / "run", quiet=True, report=False)
    assert run.table("nems/sorted")["cost_usd_mwh"][0] == pytest.approx(price_that_pays(5000, **paying))
    assert list(run.table("nems/sites").query("year == 2031")["committed_mw"]) == [10, 0]


@pytest.mark.value_of("egs", "basis")
def test_every_cost_that_is_shown_names_its_basis(run):
    assert round(90 * FLAT_WORTH) == 68
    page = html.unescape(Path(run.url, "report.html").read_text(encoding="utf-8"))
    answers = run.site((36.2, 0.2))
    for stage, basis in {"projects": f"{COSTS} {FLAT}", "egs": COSTS, "supply_curve": COSTS, "nems": COSTS}.items():
        assert basis in explained(run, stage), stage
        assert any("with the 30% tax credit" in line for name, line in run.headlines() if name == stage), stage
        assert basis in page.partition(f'<section id="{stage}">')[2].partition("</section>")[0], stage
        layers = list(pkgutil.resolve_name(f"geodist.{stage}.map_layers:layers")(run))
        assert [COSTS in layer.about for layer in layers] == [True], stage
        if stage != "nems":
            assert basis in answers[stage]["summary"], stage
            assert answers[stage]["basis"] == basis
    assert dict(run.answers())["egs"].method.endswith(f"{COSTS} {FLAT}")
    assert f"{FLAT} The credit is cut in 2035 and gone in 2036." in explained(run, "nems")
    assert "have flat contracts at 73 to 130 $/MWh" in explained(run, "projects")
    assert "no tax credit" not in page


def test_the_commands_and_the_notebook_name_the_basis(tmp_path, cli):
    field = as_files(tmp_path, {"field": "name,volume_km3,temperature_c\nField,20,170"})["field"]
    (rock := tmp_path / "rock.yaml").write_text(json.dumps(ROCK))
    for command, path, key in (("reserves", field, "finance"), ("egs", rock, "financing")):
        changes = [f"--set={key}.{name}={value}" for name, value in TERMS.items()]
        arguments = (command, path, "--price", 90, "--draws", 10, "--details", *changes)
        assert f"{COSTS} {FLAT}" in " ".join(cli(*arguments)[1].split())
        assert json.loads(cli(*arguments, "--json")[1])[0]["basis"] == f"{COSTS} {FLAT}"
    two = appraise_sites([Site(name="A", **ROCK, financing=TERMS), Site(name="B", **ROCK)], draws=10)
    for result in (appraise(Reservoir(**FIELD), draws=10, **TERMS), two):
        assert f"{COSTS} {FLAT}" in repr(result)
        assert f"{COSTS} {FLAT}" in result._repr_html_()
        assert result.figures
    assert "B: Costs are in 2024 dollars, indexed to inflation, with no tax credit." in repr(two)


@pytest.mark.parametrize(
    ("settings", "prices", "ending"),
    [
        ({"tax_credit": 0}, [85.5], "with no tax credit. The price of 85.5 $/MWh is indexed too."),
        ({"financing": {"production_credit_usd_mwh": 30}}, [], "with a production credit of 30 $/MWh."),
        (TERMS | {"price_escalation_rate": 0.01}, [100, 60, 80], "60 to 100 $/MWh rises 1% a year, and so covers a"),
        ({"fixed_charge_rate": 0.06348, "financing": TERMS}, [], "at a fixed charge rate of 6.35% with no tax credit."),
        ({}, [], "with any credit that the markets' own charge factors hold."),
    ],
)
def test_each_kind_of_basis(settings, prices, ending):
    words = basis_in_words({"dollar_year": 2010, **settings}, prices)
    assert words.startswith("Costs are in 2010 dollars")
    assert ending in words


def test_an_outside_figure_stands_only_beside_ours_on_its_basis():
    plants = pd.read_csv(Path(__file__).parents[1] / "jobs/inputs/built_plants.csv").query(
        "country == 'United States' and plant == 'binary' and year_online >= 2009 and contract_escalation == 0"
    )
    plants = plants.dropna(subset="contract_usd_mwh")
    usd_mwh = plants["contract_usd_mwh"] * [dollar_conversion(int(year), 2024) for year in plants["contract_year"]]
    assert (round(usd_mwh.min()), round(usd_mwh.max())) == context.FLAT_CONTRACTS_USD_MWH

    def beside(**changes):
        return context.outside_figure_in_words(ProjectDefaults(**TERMS | changes))

    assert "flat contracts" in beside()
    assert "with no credit, the National Renewable Energy Laboratory has a cost of 76 to 110" in beside(tax_credit=0)
    assert beside(price_escalation_rate=None) == beside(tax_credit=0, production_credit_usd_mwh=30) == ""


def test_a_stages_own_terms_win_with_a_warning(tmp_path):
    (theirs := tmp_path / "theirs.txt").write_text(GEOPHIRES)
    (tmp_path / "bare.yaml").write_text(json.dumps(ROCK))
    egs = {"area": [36, 0, 36.1, 0.1], "gradient_c_km": 50}
    egs["sites"] = [ROCK | {"name": "Own"}, tmp_path / "bare.yaml"]
    study = {"finance": TERMS, "reserves": {"reservoirs": [FIELD]}, "projects": None, "egs": egs}
    study |= {"supply_curve": {"resources": "egs", "grid": shapely.Point(36, 0)}, "nems": {"existing_plants": None}}

    def warnings(changes):
        checked = geodist.check(study, overrides=changes)
        return {stage: "\n".join(plan.warnings) for stage, (_, plan) in checked.items() if plan and plan.warnings}

    assert warnings({"projects.tax_rate": 0.257}) == {}
    changes = {
        "projects.tax_rate": 0.4,
        "egs.fixed_charge_rate": 0.1,
        "egs.sites.0.financing.tax_rate": 0.21,
        "egs.sites.1": theirs,
        "supply_curve.fixed_charge_rate": 0.06348,
        "nems.markets": "bundled:nems_markets",
        "nems.financing.debt_share": 0.5,
    }
    said = warnings(changes)
    rate = f"{price_that_pays(1, 0, np.ones(30)):.4f}"
    assert said["projects"] == "tax_rate: 0.4 takes the place of the study's 0.257"
    assert f"fixed_charge_rate: 0.1 takes the place of the financial terms, which give {rate}" in said["egs"]
    assert "Own: financing.tax_rate: 0.21 takes the place of the study's 0.257" in said["egs"]
    assert "theirs: financing.tax_credit: 0 takes the place of the study's 0.3" in said["egs"]
    assert "fixed_charge_rate: 0.06348 takes the place" in said["supply_curve"]
    assert "financing.debt_share: 0.5 takes the place of the study's 0" in said["nems"]
    assert "the charge factors of bundled:nems_markets take the place" in said["nems"]

    sections = load_study(study, changes).sections
    assert (sections["projects"].tax_rate, sections["projects"].tax_credit) == (0.4, 0.3)
    own = sections["egs"].sites[0].financing
    assert (own.tax_rate, own.tax_credit) == (0.21, 0.3)
    pd.testing.assert_frame_equal(
        evaluate_sites(30, 175, 2000, financing=TERMS, fixed_charge_rate=0.06348), evaluate_sites(30, 175, 2000)
    )


def test_the_papers_study_keeps_its_rates_and_the_others_have_none_of_their_own():
    papers = load_study("us").sections
    assert (papers["supply_curve"].fixed_charge_rate, papers["supply_curve"].financing) == (0.06348, None)
    assert (papers["nems"].charge_factors, papers["nems"].financing) == ("markets", None)
    for name in ("us_2026", "example"):
        study = load_study(name)
        assert not any(study.warnings.values())
        assert study.sections["egs"].fixed_charge_rate is study.sections["supply_curve"].fixed_charge_rate is None
        assert (
            study.sections["heat_pumps"] == load_study(name, {"finance": False, "nems": False}).sections["heat_pumps"]
        )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"finance.tax_credit": 30}, "finance.tax_credit: found 30"),
        ({"finance.tax_rat": 0.3}, "finance: unknown key 'tax_rat'; did you mean 'tax_rate'"),
        ({"finance": 0.08}, "finance: found 0.08; expected keys with values"),
        ({"finance": False, "nems.markets": "bundled:nems_prices_2026"}, "there are no charge factors"),
        ({"finance": False, "nems.credit_share": 0.5}, "credit_share does nothing"),
        ({"finance": False, "egs": {"sites": [ROCK], "fixed_charge_rate": None}}, "give a number for"),
    ],
)
def test_bad_terms_are_named_once(changes, expected):
    with pytest.raises(InputError, match=expected) as raised:
        geodist.check({"finance": TERMS, "nems": None}, overrides=changes)
    assert len(raised.value.problems) == 1
