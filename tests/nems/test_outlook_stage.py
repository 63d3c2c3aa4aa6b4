"""Prices by zone, the outlook and the planners' files, in two invented states of which one has a market."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import geodist
from geodist import InputError
from geodist.finance import dollar_conversion
from geodist.nems.settings import NemsSettings
from tests.helpers import as_files

TERMS = {"discount_rate": 0.05, "tax_rate": 0, "inflation_rate": 0.02, "tax_credit": 0.3}
WEIGHTS = 1.05 ** -np.arange(1, 31)
FIELD = {"volume_km3": 20, "temperature_c": 180, "reference_temperature_c": 80, "recovery_factor": 0.1}
FILES = {
    "prices": "zone,year,price_usd_mwh\n06,2030,100\n06,2040,150",
    "contracts": "name,longitude,latitude,year,price_usd_mwh\nOld,36.1,0.1,2015,20\nNew,36.1,0.1,2024,190",
    "fleet": "longitude,latitude,state,capacity_mw\n36.1,0.1,XA,40\n36.9,0.1,XB,10",
    "pipeline": "name,state,resource,status,capacity_mw,year\nBegun,XA,egs,under construction,100,2027\n"
    "Signed,XA,hydrothermal,contracted,20,2027\nRumoured,,egs,announced,70,2031",
}


def polygons(column, **boxes):
    return geopandas.GeoDataFrame(
        {column: list(boxes)}, geometry=[shapely.box(*each) for each in boxes.values()], crs=4326
    )


def study(folder):
    files = as_files(folder, FILES)
    fields = [
        FIELD | {"name": name, "longitude": longitude, "latitude": 0.1, "state": name}
        for name, longitude in (("XA", 36.1), ("XB", 36.9))
    ]
    market = {
        "prices": files["prices"],
        "contracts": files["contracts"],
        "zones": polygons("zone", **{"06": (35, -1, 36.5, 1)}),
    }
    return {
        "dollar_year": 2024,
        "finance": TERMS,
        "reserves": {"reservoirs": fields, "draws": 2},
        "projects": {"model_error_factor": 1, "exploration": {"trials": 1024}},
        "egs": {
            "area": [36, 0, 37, 0.5],
            "gradient_c_km": 55,
            "pixel_m": 5000,
            "shallowest_m": 3000,
            "deepest_m": 4000,
        },
        "supply_curve": {
            "resources": ["projects", "egs"],
            "grid": shapely.Point(36, 0),
            "states": polygons("state", XA=(35, -1, 36.5, 1), XB=(36.5, -1, 38, 1)),
            "market": market,
        },
        "nems": {
            "sites": "supply_curve",
            "years": [2026, 2030, 2035],
            "build_from_year": 2026,
            "outlook": {"fleet": files["fleet"], "pipeline": files["pipeline"]},
        },
        "national": None,
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outlook")
    return geodist.run(study(folder), folder / "run", quiet=True)


def level_price(first_year):
    return np.average(np.interp(first_year + np.arange(30), [2030, 2040], [100, 150]), weights=WEIGHTS)


def premium():
    """A flat contract loses 2 % a year, as output falls by 0.5 %."""
    return 190 * np.average(1.02 ** -np.arange(1, 31), weights=WEIGHTS * 0.995 ** np.arange(30)) - level_price(2024)


@pytest.mark.value_of("supply_curve", "market_usd_mwh", "margin_usd_mwh", "premium_usd_mwh", "earning_mw")
def test_a_cells_margin_is_its_zones_level_price_and_the_premium_less_its_cost(run):
    cells = run.table("supply_curve/cells")
    priced = cells[cells["longitude"] < 36.5]
    assert run.facts("supply_curve")["premium_usd_mwh"] == pytest.approx(premium())
    assert list(run.table("supply_curve/contracts")["is_used"]) == [False, True]
    np.testing.assert_allclose(
        priced["margin_without_premium_usd_mwh"], level_price(2030) - priced["lcoe_all_in_usd_mwh"]
    )
    np.testing.assert_allclose(priced["margin_usd_mwh"] - priced["margin_without_premium_usd_mwh"], premium())
    assert cells.loc[cells["longitude"] > 36.56, ["zone", "margin_usd_mwh"]].isna().all(axis=None)
    assert run.facts("supply_curve")["earning_mw"] == pytest.approx(
        cells.query("margin_usd_mwh >= 0")["capacity_mw"].sum()
    )


@pytest.mark.value_of("nems", "low_capacity_mw", "high_capacity_mw", "no_premium_capacity_mw", "pipeline_mw")
def test_each_case_starts_from_the_fleet_and_its_part_of_the_pipeline(run):
    table = run.table("nems/outlook").set_index(["case", "year"])
    assert list(table.loc["middle", "capacity_mw"][:3]) == [50, 150, 150]
    assert table.xs(2031, level="year")["pipeline_mw"].to_dict() == {
        "low": 100,
        "middle": 120,
        "high": 190,
        "no_premium": 120,
    }
    # Nothing else runs before its lead time, and then the first year's limit does.
    assert list(table.loc["middle", "identified_mw"].loc[2030:2031] > 0) == [False, True]
    assert list(table.loc["middle", "egs_mw"].loc[2028:2029]) == pytest.approx([0, 50])
    states = run.table("nems/outlook_states")
    assert set(states.query("state == 'XB'")["capacity_mw"]) == {10}

    national = run.table("national/summary").query("technology == 'nems' and year == 2035")
    whole = national.loc[national["state"] == national["state"].iloc[-1]].set_index("metric")["value"]
    for case, prefix in (("middle", ""), ("low", "low_"), ("high", "high_"), ("no_premium", "no_premium_")):
        assert whole[f"{prefix}capacity_mw"] == pytest.approx(table.at[(case, 2035), "capacity_mw"])
    regions = run.table("nems/regions").groupby("year")["capacity_mw"].sum()
    assert list(regions) == pytest.approx(list(table.loc["middle", "capacity_mw"][regions.index]))


@pytest.mark.value_of("nems", "lcoe_usd_mwh")
def test_egs_starts_at_the_curves_cost_and_its_segments_at_the_outlooks(run):
    cells = run.table("supply_curve/cells").query("resource == 'egs' and zone == '06'")
    middle = run.table("nems/outlook").query("case == 'middle'").set_index("year")
    assert middle.at[2026, "egs_lcoe_usd_mwh"] == pytest.approx(cells["lcoe_all_in_usd_mwh"].min(), rel=0.03)
    cheapest = cells.loc[cells["lcoe_all_in_usd_mwh"].idxmin()]
    # With no tax, the charge rate is the annuity on the capital less the credit, which comes a year later.
    charge_rate = (1 - 0.3 / (1.05 * 1.02)) / WEIGHTS.sum()
    learned = (charge_rate * cheapest["drilling_usd_kw"] + cheapest["redrilling_usd_kw_yr"]) / (8.76 * 0.93)
    saved = middle.at[2026, "egs_lcoe_usd_mwh"] - middle.at[2035, "egs_lcoe_usd_mwh"]
    assert saved == pytest.approx((1 - middle.at[2035, "drilling_factor"]) * learned, rel=0.01)
    assert saved > 3
    offered = run.table("nems/sorted").query("year == 2035 and site_id in @cells.cell")
    assert offered["cost_usd_mwh"].min() == pytest.approx(middle.at[2035, "egs_lcoe_usd_mwh"])
    page = Path(run.url, "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("in the middle scenario", "The margin of demonstrated EGS", "Rumoured"))


def test_pypsa_loads_the_export_and_prices_the_marginal_step_at_its_lcoe(run, tmp_path, cli):
    pypsa = pytest.importorskip("pypsa")
    assert cli("export", run.url, "--format", "pypsa", "--regions", "zones", "--to", tmp_path)[0] == 0
    steps = pd.read_csv(tmp_path / "curve.csv").sort_values("lcoe_usd_mwh")
    cells = run.table("supply_curve/cells").dropna(subset=["zone", "lcoe_all_in_usd_mwh"])
    energy = cells["capacity_mw"] * cells["capacity_factor"]
    output_mw = steps["capacity_mw"] * steps["capacity_factor"]
    assert [steps["capacity_mw"].sum(), output_mw @ steps["lcoe_usd_mwh"]] == pytest.approx(
        [cells["capacity_mw"].sum(), energy @ cells["lcoe_all_in_usd_mwh"]]
    )
    network = pypsa.Network(tmp_path)
    network.loads.loc["region 06 load", "p_set"] = output_mw.iloc[0] + output_mw.iloc[1] / 2
    assert network.optimize(include_objective_constant=False) == ("ok", "optimal")
    assert network.buses_t.marginal_price["region 06"].item() == pytest.approx(steps["lcoe_usd_mwh"].iloc[1])


def test_regions_are_states_or_the_users_polygons(run, tmp_path):
    def capacity_mw(**options):
        geodist.export(run, tmp_path, kind="pypsa", **options)
        return pd.read_csv(tmp_path / "generators.csv").groupby("bus")["p_nom_max"].sum().to_dict()

    cells = run.table("supply_curve/cells")
    assert capacity_mw() == pytest.approx(cells.groupby("state")["capacity_mw"].sum().to_dict())
    assert list(capacity_mw(state="XB")) == ["XB"]
    south = capacity_mw(regions=polygons("name", NA=(35, -1, 38, 0.25)))
    assert south == pytest.approx({"region NA": cells.query("latitude < 0.25")["capacity_mw"].sum()})


def test_reeds_has_a_step_for_each_zone_and_class_in_its_own_dollars(run, tmp_path):
    geodist.export(run, tmp_path, kind="reeds")
    curve = pd.read_csv(tmp_path / "geo_rsc_geodist.csv", dtype={"r": str})
    assert list(curve) == ["*i", "r", "sc_cat", "value"]
    # 180 degC is in class 7, and 12 + 55 x 3 to 4 km in classes 7 to 5.
    field = run.table("supply_curve/cells").query("name == 'XA'").iloc[0]
    own = curve[curve["*i"] == "geohydro_allkm_7"].set_index("sc_cat")["value"]
    line_usd_mw = dollar_conversion(2024, 2015) * (field["spur_usd_mw"] + field["tie_in_usd_mw"])
    assert own.to_dict() == pytest.approx({"cap": field["capacity_mw"], "cost": line_usd_mw})
    assert set(curve["*i"]) <= {"geohydro_allkm_7", "egs_allkm_5", "egs_allkm_6", "egs_allkm_7"}
    plants = pd.read_csv(tmp_path / "geo_geodist.csv").query("Tech == 'geohydro' and Year == 2030")
    assert plants["Cap cost 1000$/MW"].item() == pytest.approx(dollar_conversion(2024, 2021) * field["capital_usd_kw"])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"kind": "pypsa", "state": "NV"}, "no capacity in NV"),
        ({"kind": "pypsa", "year": 2030}, "does nothing for pypsa"),
        ({"kind": "csv", "regions": "zones"}, "regions do nothing for csv"),
        ({"kind": "reeds", "regions": polygons("colour", red=(35, -1, 38, 1))}, "every polygon needs its name"),
    ],
)
def test_a_bad_export_is_named(run, tmp_path, options, expected):
    with pytest.raises(InputError, match=expected):
        geodist.export(run, tmp_path, **options)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"supply_curve.market": None}, "give `supply_curve.market`"),
        ({"supply_curve.market.contracts_from_year": 2030}, "has no contract of 2030 or later"),
        (
            {"supply_curve.market.prices": pd.DataFrame({"zone": ["6"], "year": 2030, "price_usd_mwh": 50})},
            "no middle price",
        ),
        (
            {"supply_curve.market.prices": pd.DataFrame({"zone": ["06"], "year": 2030, "price_usd_mwh": 0.05})},
            "not \\$/kWh",
        ),
        ({"nems.build_from_year": 2031}, "not after the first"),
        ({"nems.outlook.order_year": 2060}, "order_year: expected 2026 to 2035"),
        ({"nems.outlook.cases": {"high": {"growth": 1}}}, "did you mean 'growth_rate'"),
    ],
)
def test_a_bad_outlook_is_named(tmp_path, changes, expected):
    with pytest.raises(InputError, match=expected):
        geodist.check(study(tmp_path), overrides=changes)


@pytest.mark.parametrize("table", [{"markets": "bundled:nems_markets_2026"}, {"sites": "bundled:nems_sites"}])
def test_a_table_of_the_users_takes_the_outlooks_place(tmp_path, table):
    """Scripts that were written for an earlier `us_2026` name these."""
    given = study(tmp_path)["nems"] | {"financing": TERMS}
    assert NemsSettings.model_validate(given).outlook is not None
    settings = NemsSettings.model_validate(given | table)
    assert settings.outlook is None
    assert settings.markets.path.endswith("_2026")
