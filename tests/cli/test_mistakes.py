"""A new user's mistakes. Each message names the cause and the way on."""

import re

import pandas as pd
import pytest

import geodist
from geodist import InputError
from geodist.checks import hints
from geodist.checks.errors import suggest
from geodist.cli.main import build_parser
from geodist.study.loading import load_study
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("projects.itc=0.3", "did you mean 'tax_credit'?"),
        ("projects.wacc=0.08", "did you mean 'discount_rate'? It is the owner's own return"),
        ("projects.capex=5000", "did you mean 'cost_factor' or 'well_cost_usd'?"),
        ("egs.ptc=27", "did you mean 'financing.production_credit_usd_mwh'?"),
        ("budget=2e7", "did you mean 'heat_pumps.budget_usd_yr'?"),
        ("royalty=0.02", "did you mean 'finance.royalty_share'"),
        ("egs.tax_credit=0.3", "further down, as 'financing.tax_credit'"),
        ("heat_pumps.states=[NV]", "another section, as 'agents.states'"),
        ("projects.draws=5", "another section, as 'reserves.draws'"),
        ("projects.life_years=25", "another section, as 'reserves.defaults.life_years'"),
        ("reserves.seed=1", "at the top of the study"),
        ("finance.currency=EUR", "all money is in US dollars"),
        ("heat_pumps.loan_length=9", "are loan_"),
        ("heat_pumps.banana=1", "see the manual's page of settings (docs/reference/settings.md) for the rest"),
        ("finance.tax_credit=30", "write 30% as 0.3"),
        ("finance.tax_rate=22%", "write 22% as 0.22"),
        ("reserves.draws=100,000", "a whole number, with no unit or separator"),
    ],
)
def test_a_wrong_setting_gets_a_short_way_on(setting, expected):
    with pytest.raises(InputError) as caught:
        load_study("example", [setting])
    assert expected in str(caught.value)
    assert len(str(caught.value)) < 230


def test_every_key_that_a_hint_offers_is_in_the_reference():
    reference = (ROOT / re.search(r"\((.*)\)", hints.REFERENCE)[1]).read_text(encoding="utf-8")
    offered = {key for keys in hints._TRADE_WORDS.values() for key in keys}
    assert offered - set(re.findall(r"\w+", reference)) == set()


def test_few_choices_are_listed_and_of_many_the_nearest():
    assert suggest("x", ["b", "a"]) == "expected one of: a, b"
    many = [f"other_{letter}" for letter in "abcdefghijklmnop"]
    assert re.fullmatch(
        r"the nearest of the 17 are well_cost(, \w+){3}", suggest("cost_of_a_rig", [*many, "well_cost"])
    )


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("run .", "name its study file, ./study.yaml"),
        ("run a.csv", "for a table of prospects use `geodist reserves`"),
        ("run us2026", "did you mean 'us_2026'?"),
        ("check study.yaml", "indent with spaces"),
        ("status example", "by default is under runs/"),
        ("run example --output x", "did you mean --out?"),
        ("run example --draws 5", "--set KEY=VALUE"),
        ("init germany de", "geodist init world FOLDER --country NAME"),
        ("reserves a.csv --price $95", "with no unit"),
        ("sweep example --vary seed", "--vary seed: expected KEY=VALUE, such as 'finance.tax_credit=[0, 0.3]'"),
    ],
)
def test_a_wrong_command_gets_a_way_on(cli, capsys, tmp_path, monkeypatch, arguments, expected):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text("reserves:\n\tinputs: a.csv\n")
    (tmp_path / "a.csv").write_text("name\nA\n")
    try:
        status, _, errors = cli(*arguments.split())
    except SystemExit as stop:
        status, errors = stop.code, capsys.readouterr().err
    assert status == 2
    assert expected in errors


def test_init_with_only_a_studys_name_copies_that_study(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "world")[0] == 0
    assert load_study("world/study.yaml").sections == load_study("world").sections


def test_the_users_own_mapping_comes_back_only_where_a_unit_is_converted(tmp_path):
    pd.DataFrame({"Nama": ["A"], "Luas": [5], "Tebal (ft)": [3000], "Temp (C)": [240]}).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    columns = {"name": "Nama", "area_km2": "Luas", "thickness_m": "Tebal (ft)"}
    study = {"reserves": {"inputs": {"path": str(path), "columns": columns}}}
    said = " ".join(geodist.check(study, out=tmp_path / "run")["reserves"][1].warnings)
    assert "Nama" not in said and "Luas" not in said
    assert "converted the units, and read 'Tebal (ft)' as thickness_m" in said


def test_every_argument_has_help():
    def without_help(parser):
        for action in parser._actions:
            if isinstance(action.choices, dict):
                yield from (name for each in action.choices.values() for name in without_help(each))
            elif not action.help:
                yield f"{parser.prog} {action.dest}"

    assert list(without_help(build_parser())) == []
