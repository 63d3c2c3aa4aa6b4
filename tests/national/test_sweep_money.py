"""A sweep of incentives gives their money, their counties and a map. The figures can be added up by hand."""

import pandas as pd
import pyogrio
import pytest
import shapely

import geodist
from geodist import Leading, Outcome, Outputs, Plan, Section, Stage
from geodist.national.sweep_counties import _values_beside
from geodist.outputs import Listing, Picture, Totals, summed
from geodist.outputs.drawing import drawing

ALBANY, ERIE, ISLAND = "36001", "36029", "99001"
BUYERS = {ALBANY: 10, ERIE: 30, ISLAND: 20}


class Rebate(Section):
    usd: int = 0
    added_share: float = 0


def totals(run, _):
    """Each county's buyers come in each of two years, and the rebate adds a share to them."""
    usd, share = (run.settings("stoves")[key] for key in ("usd", "added_share"))
    counties = pd.DataFrame(
        [
            ("ZZ" if county == ISLAND else "NY", county, year, years * buyers * (1 + share), buyers * (1 + share) * usd)
            for county, buyers in BUYERS.items()
            for years, year in enumerate((2030, 2031), 1)
        ],
        columns=["state", "county", "year", "deployed_buildings", "incentive_usd"],
    )
    rows = summed(counties, ["year"], ["deployed_buildings", "incentive_usd"])
    if usd:
        paid_usd, added = counties["incentive_usd"].sum(), 120 * share
        figures = {"cost_usd_yr": paid_usd / 2, "added_buildings": added, "cost_per_added_usd": paid_usd / added}
        whole = pd.Series(figures).add_prefix("programme_").rename_axis("metric").reset_index(name="value")
        rows = pd.concat([rows, whole.assign(state="US", additive=False)])
    return Totals(rows, "three counties", counties=counties)


def outlines(_):
    return pd.DataFrame({"name": "Island", "state": "ZZ", "geometry": [shapely.box(-70, 40, -69, 41)]}, [ISLAND])


STOVES = Stage(
    "stoves",
    Rebate,
    lambda *_: Plan("counting", lambda job: Outcome()),
    Outputs(
        totals=totals,
        outlines=outlines,
        terms=lambda _: {"Dollars": "2024"},
        leading=[
            Leading("programme_cost_usd_yr", "Cost a year ($)", of_programme=True),
            Leading("programme_added_buildings", "Systems added", of_programme=True),
            Leading("programme_cost_per_added_usd", "Cost of each ($)", of_programme=True),
            Leading("deployed_buildings", "Stoves in use"),
        ],
    ),
)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """`large` adds more systems, and `small` is the better buy: $3,000 for each, against $8,000."""
    folder = tmp_path_factory.mktemp("stoves")
    designs = {"none": "{}", "large": "{usd: 4000, added_share: 1}", "small": "{usd: 1000, added_share: 0.5}"}
    for name, settings in designs.items():
        (folder / f"{name}.yaml").write_text(f"stoves: {settings}")
    cases = [folder / f"{name}.yaml" for name in designs]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("geodist.pipeline.sweeps.report_plan", lambda *_: Plan("", lambda job: Outcome()))
        return geodist.sweep({"stoves": None}, folder / "out", cases=cases, stages=[STOVES], quiet=True)


def test_the_headlines_open_on_the_money(sweep):
    best, large, small, change, overview = (each for _, each in sweep.answers())
    assert "small costs least for each system that it adds: about $3,000, against $8,000 with large" in best.sentence
    assert (large.figure, large.label) == ("$480,000 a year", "large adds 120 systems at $8,000 each")
    assert (small.figure, small.label) == ("$90,000 a year", "small adds 60 systems at $3,000 each")
    assert "It costs $180,000 in all." in small.method
    assert (change.figure, change.range) == ("+120 buildings", "+60 to +120")
    assert overview.sentence == "The sweep compares 3 cases: none, large and small."
    assert best.prominence > large.prominence > change.prominence


def test_the_counties_have_their_differences_and_their_money(sweep):
    rows = sweep.table("sweep/counties").set_index(["case_name", "county", "year", "metric"]).sort_index()
    assert list(rows.loc[("small", ERIE, 2031, "deployed_buildings"), ["value", "difference"]]) == [90, 30]
    assert rows.at[("small", ERIE, 2031, "incentive_usd"), "value"] == 45_000
    assert rows.at[("small", ERIE, 2031, "incentive_so_far_usd"), "value"] == 90_000
    assert not rows.loc["none", "difference"].any()
    assert [name.split()[0] for name in rows.loc["none", "county_name"].unique()] == ["Albany", "Erie", "Island"]


def test_a_county_that_the_baseline_lacks_has_no_value_beside_it():
    key = {"state": "NY", "year": 2030, "technology": "stoves", "metric": "deployed_buildings"}
    rows = pd.DataFrame({"county": [ALBANY, ERIE], "value": [5.0, 7.0], **key})
    base = pd.DataFrame({"county": [ERIE], "value": [3.0], **key})
    assert _values_beside(rows, base).fillna(-1).tolist() == [-1, 3]


def test_the_section_and_the_map_show_them(sweep):
    outputs = sweep.outputs_of("sweep")
    with drawing():
        blocks = list(outputs.function("section")(sweep))
    money, chart = (block for block in blocks if getattr(block, "leads", False))
    assert money.table.to_numpy().tolist() == [
        ["large", 480_000, 120, 8000, 960_000, "2031"],
        ["small", 90_000, 60, 3000, 180_000, "2031"],
    ]
    assert isinstance(chart, Picture)
    assert chart.title == "Each added system costs about $3,000 with small, and $8,000 with large"
    (counties,) = (block.table for block in blocks if isinstance(block, Listing) and "County" in block.table)
    assert counties[["Difference (buildings)", "Paid so far ($)"]][:2].to_numpy().tolist() == [[60, 480e3], [40, 320e3]]
    layers = {layer.title: layer for layer in outputs.function("layers")(sweep)}
    added, paid = layers["Stoves in use: small against none"], layers["Paid so far by small"]
    assert (added.states["NY", 2031], added.counties[ALBANY, 2030]) == (40, 5)
    assert (paid.states["NY", 2031], paid.counties[ALBANY, 2031]) == (120_000, 30_000)
    assert outputs.function("terms")(sweep) == {"Dollars": "2024"}


def test_they_are_exported_as_sheets_and_as_a_map(sweep, tmp_path):
    geodist.export(sweep, tmp_path)
    assert list(pd.read_csv(tmp_path / "sweep_programmes.csv")["cost_per_added_usd"]) == [8000, 3000]
    assert len(pd.read_csv(tmp_path / "sweep_counties.csv")) == 3 * 3 * 2 * 3

    geodist.export(sweep, tmp_path, kind="gpkg")
    about, _, shapes, fields = pyogrio.raw.read(tmp_path / "sweep_counties.gpkg", where="case_name = 'large'")
    mapped = pd.DataFrame(dict(zip(about["fields"], fields, strict=True))).set_index("county")
    assert mapped["stoves_deployed_buildings_difference"].to_dict() == {ALBANY: 20, ERIE: 60, ISLAND: 40}
    assert mapped.at[ERIE, "stoves_incentive_so_far_usd"] == 480_000
    assert shapely.from_wkb(shapes[-1]).bounds == (-70, 40, -69, 41)


def test_a_stages_table_is_exported_for_each_case(sweep, tmp_path):
    assert len(geodist.export(sweep, tmp_path, ["national/counties"], year=2030)) == 3
    rows = pd.read_csv(tmp_path / "national_counties_0003_small.csv")
    assert rows.query("metric == 'incentive_usd'")["value"].sum() == 90_000
