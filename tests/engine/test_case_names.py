"""The cases of a sweep are told apart, whatever they are called."""

import random

import pytest

import geodist
from geodist import Stage
from geodist.national.case_names import case_names, overlay_names, value_names
from tests.engine.stages import Counting, plan

LIMIT = "nems.yearly_limit_mw"
BUILT = "state == 'US' and year == 2000 and metric == 'quantity_mw'"  # ten sites, each built up to the yearly limit


pytestmark = pytest.mark.usefixtures("no_sweep_report")


def sweep(out, study=None, **options):
    return geodist.sweep(study or {"nems": None}, out, scheduler="sync", quiet=True, **options)


def test_overlays_with_one_file_name_are_scenarios_of_their_own(tmp_path):
    for folder, limit in (("north", 5), ("south", 20)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "case.yaml").write_text(f"nems: {{yearly_limit_mw: {limit}}}")
    run = sweep(tmp_path / "out", cases=[tmp_path / "north/case.yaml", tmp_path / "south/case.yaml"], seeds=[1, 2])
    spread = run.table("sweep/ensemble").query(BUILT)[["overlay", "seeds", "mean", "sd"]]
    assert spread.to_numpy().tolist() == [["north/case", 2, 50, 0], ["south/case", 2, 200, 0]]
    assert run.table("sweep/results").query(BUILT)["difference"].tolist() == [0, 0, 150, 150]
    assert "against the baseline (north/case)" in run.headlines()[0][1]


def test_only_names_that_are_alike_change():
    assert overlay_names(["a/x.yaml", "improved", {}, {"seed": 1}]) == ["x", "improved", "base", "overlay 4"]
    assert overlay_names(["p/a/x.yaml", "q/a/x.yaml", "b/x.yml", "x.yaml"]) == ["p/a/x", "q/a/x", "b/x", "x"]
    assert overlay_names(["a/x.yaml", "a/x.yaml", "x (2).yaml", {}, {}]) == ["x", "x (3)", "x (2)", "base", "base (2)"]
    assert value_names([10, 10.0, 2.5, "a", "a", [1]]) == [10, 10, 2.5, "a", "a", "[1]"]
    assert value_names(["s3://b/x?v=1", "s3://b/x?v=2", None, "null"]) == [
        "s3://b/x",
        "s3://b/x (2)",
        "null",
        "null (2)",
    ]


def test_values_share_a_name_only_if_they_are_equal():
    pool, chance = [1, 1.0, "1", "1.0", "1 (2)", None, "null", [1], "[1]", "a://u:p@h", "a://h"], random.Random(1)
    for _ in range(200):
        values = chance.choices(pool, k=6)
        printed = [str(name).removesuffix(".0") for name in value_names(values)]
        assert [printed.index(name) for name in printed] == [values.index(value) for value in values]


def test_repeated_values_and_seeds_are_no_further_seeds(tmp_path):
    run = sweep(tmp_path, vary={LIMIT: [5, 20, 5]}, seeds=[1, 2, 1], baseline=7)
    assert run.table("sweep/ensemble").query(BUILT)[[LIMIT, "seeds"]].to_numpy().tolist() == [[5, 2], [20, 2]]
    results = run.table("sweep/results").query(BUILT).set_index("case", drop=False)
    assert results["difference"].tolist() == [0, 0, 0, 150, 150, 150, 0, 0, 0]
    assert results["baseline_case"]["0007"] == "0007"
    assert len(set(zip(case_names(results, [LIMIT, "seed"]), results["seed"], strict=True))) == 9
    assert "against the baseline (yearly_limit_mw = 5)" in run.headlines()[0][1]


def test_a_varied_dollar_year_keeps_the_rows_that_are_in_other_dollars(tmp_path):
    run = sweep(tmp_path, vary={"dollar_year": [2020, 2024]})
    assert run.table("sweep/results").query(BUILT)["study.dollar_year"].tolist() == [2020, 2024]
    assert run.table("sweep/cases")["dollar_year"].tolist() == [2020, 2024]


@pytest.mark.parametrize("key", ["case", "overlay", "value"])
def test_a_varied_key_may_have_the_name_of_a_column(tmp_path, key):
    options = {"vary": {key: [{"scale": 1}, {"scale": 2}]}, "cases": [{}], "stages": [Stage(key, Counting, plan)]}
    results = sweep(tmp_path, {"nems": None, key: None}, **options).table("sweep/results").query(BUILT)
    assert results[["case", "overlay", f"study.{key}"]].to_numpy().tolist() == [
        ["0001", "base", '{"scale": 1}'],
        ["0002", "base", '{"scale": 2}'],
    ]
