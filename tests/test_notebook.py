"""Objects in place of files, views of results, and errors that are geodist's own."""

import re

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xarray
from python_calamine import CalamineWorkbook

import geodist
from geodist import InputError
from geodist.costs.getem import plant_performance
from geodist.supply_curve.curves import interest_table
from tests.engine.stages import computed
from tests.helpers import SMALL, rerun

PROSPECTS = pd.DataFrame(
    {"Prospect": ["<b>A</b>", "B"], "area_km2": [5, 8], "Thickness (ft)": 3937, "temperature_c": 240}
)


def test_a_frame_is_assessed_as_its_file_is(tmp_path):
    PROSPECTS.to_csv(path := tmp_path / "prospects.csv", index=False)
    given = (path, PROSPECTS, PROSPECTS.set_index("Prospect"), PROSPECTS.astype(object))
    found = [geodist.reserves.assess(each, preset="flash", draws=np.int64(500), seed=np.int64(1)) for each in given]
    assert len({tuple(each.summary["p50_mwe"]) for each in found}) == 1
    assumed = geodist.reserves.assess(PROSPECTS, draws=500)
    assert "`ambient` preset is assumed" in repr(assumed)
    assert "ambient" not in repr(found[0])
    assert "&lt;b&gt;A&lt;/b&gt;" in assumed._repr_html_()


def test_assessments_draw_the_reports_figures():
    costs = geodist.projects.appraise(PROSPECTS, preset="flash", price_usd_mwh=80, draws=500)
    sites = geodist.egs.appraise_sites(pd.DataFrame({"Depth (km)": [3.5], "Temp (F)": [392]}), draws=10)
    assert sites.summary.loc[0, ["depth_m", "temperature_c"]].tolist() == pytest.approx([3500, 200])
    assert re.match(r"At median costs, \w+ of the \d prospects break", costs.plot().get_suptitle())
    assert sites.plot()._repr_png_().startswith(b"\x89PNG")
    assert all("<table>" in each._repr_html_() for each in (costs, sites))


@pytest.mark.parametrize(("low_case", "names"), [("P10", ["P10", "P50", "P90"]), ("P90", ["P90", "P50", "P10"])])
def test_percentiles_are_marked_under_the_names_that_were_asked_for(low_case, names):
    result = geodist.reserves.assess(PROSPECTS[:1], preset="flash", draws=500, low_case=low_case)
    (top,) = result.plot("1_histogram").axes[0].child_axes
    assert [label.get_text().split()[0] for label in top.get_xticklabels()] == names
    assert list(top.get_xticks()) == result.summary.loc[0, ["p10_mwe", "p50_mwe", "p90_mwe"]].tolist()
    assert result.headlines()[0].index(names[0]) < result.headlines()[0].index(names[2])


def test_objects_are_fingerprinted_by_their_content(tmp_path):
    def study(kelvin):
        points = geopandas.GeoDataFrame({"MW": [10]}, geometry=[shapely.Point(500_000, 0)], crs="EPSG:32637")
        rock = xarray.DataArray(np.full((2, 2), kelvin), {"lat": [-1, 1], "lon": [38, 40]}, attrs={"units": "K"})
        return geodist.run(
            {"supply_curve": {"points": points, "temperature_c": rock}}, tmp_path, quiet=True, report=False
        )

    assert study(473.15).supply_curve.cells.loc[0, ["longitude", "temperature_c"]].tolist() == pytest.approx([39, 200])
    assert not computed(lambda: study(473.15))
    assert computed(lambda: study(483.15))


def test_a_run_completes_its_names_and_gives_units_views_and_values_by_degrees(small_run):
    assert "summary" in dir(small_run.reserves)
    assert {"reserves/summary", "capacity_map/capacity"} <= set(small_run._ipython_key_completions_())
    assert small_run["reserves/summary"].attrs["units"]["p50_mwe"] == "MWe"
    assert small_run.columns("supply_curve/rev")["meaning"].all()
    assert small_run.headlines()[0][1][:30] in small_run._repr_html_()
    assert small_run.plot("nems").get_suptitle().startswith("Supply offered")
    nevada = small_run.table("reserves/summary", filters=[("state", "==", "nv")])
    assert len(nevada) == len(small_run.table("reserves/summary", state="Nevada")) > 40

    grid = small_run.grid().geodist.with_degrees()
    pixel = grid.isel(x=70, y=90)
    found = grid["mean_mw"].geodist.at([float(pixel["longitude"]), -112.9], [float(pixel["latitude"]), 38.5])
    assert found.to_numpy().tolist() == pytest.approx([float(pixel["mean_mw"]), np.nan], nan_ok=True)


def test_a_series_keeps_its_index():
    sizes = pd.Series([10, 30], ["north", "south"])
    assert list(geodist.supply_curve.evaluate_sites(sizes, 200, 2000).index) == ["north", "south"]
    assert list(geodist.projects.evaluate_projects(sizes, 200).index) == ["north", "south"]


BAD_CALLS = [
    lambda run: run.table("reserves/summary", ["p50"]),
    lambda run: run.table("reserves/summary", filters=[("county", "==", "1")]),
    lambda run: run.table("heat_pumps/tracts", filters=[("tract", "==", 5)]),
    lambda run: run.table("heat_pumps/tracts", filters="year == 2030"),
    lambda run: run.table("reserves/summary", year=2030),
    lambda run: run.dask_table("agents/agents", ["homes"]),
    lambda run: run.table(5),
    lambda run: run.facts("heat"),
    lambda run: run.plot("heat_pumps_nothing"),
    lambda run: run.grid().geodist.at(38.5, -112.9),
    lambda run: geodist.export(run, None),
    lambda run: geodist.open_run(None),
    lambda run: geodist.run(5),
    lambda run: geodist.run("example", overrides=5),
    lambda run: geodist.sweep("example", seeds=3),
    lambda run: geodist.reserves.Reservoir(name="A", area_km2="wide"),
    lambda run: geodist.reserves.Reservoir("A"),
    lambda run: geodist.reserves.assess(5),
    lambda run: geodist.reserves.assess([5]),
    lambda run: geodist.reserves.assess(PROSPECTS, seed=-1),
    lambda run: geodist.reserves.assess(PROSPECTS, preset="steam"),
    lambda run: geodist.reserves.assess(PROSPECTS, draws=10).percentile("low"),
    lambda run: geodist.projects.appraise(PROSPECTS, price=80),
    lambda run: geodist.projects.evaluate_projects([1, 2], [200, 210, 220]),
    lambda run: geodist.egs.appraise_sites(5),
    lambda run: geodist.supply_curve.evaluate_sites("ten", 200, 2000),
    lambda run: plant_performance("hot", 2000),
]


@pytest.mark.parametrize("number", range(len(BAD_CALLS)))
def test_a_bad_argument_is_an_input_error(small_run, number):
    with pytest.raises(InputError):
        BAD_CALLS[number](small_run)


def test_a_workbook_has_only_the_rows_asked_for_and_their_units(small_run, tmp_path, cli):
    arguments = ("export", small_run.url, "heat_pumps/counties", "--to", tmp_path, "--format", "xlsx", "--year")
    assert cli(*arguments, 2030, "--state", "xa")[0] == 0
    rows = pd.read_excel(path := tmp_path / "heat_pumps_counties.xlsx", engine="calamine")
    every = small_run.table("heat_pumps/counties").query("year == 2030 and state == 'XA'")
    assert (len(rows), rows["deployed_tons"].sum()) == (len(every), pytest.approx(every["deployed_tons"].sum()))
    assert ["deployed_tons", "cooling tons"] in [
        row[:2] for row in CalamineWorkbook.from_path(path).get_sheet_by_name("Units").to_python()
    ]
    assert "no row with that year" in cli(*arguments, 2031)[2]


def test_a_geopackage_has_points_and_outlines(small_run, tmp_path):
    geodist.export(small_run, tmp_path, kind="gpkg")
    reservoirs, states, counties = (
        pyogrio.read_dataframe(tmp_path / f"{name}.gpkg")
        for name in ("reserves_summary", "national_summary", "heat_pumps_counties")
    )
    assert reservoirs.geometry.x.tolist() == reservoirs["longitude"].tolist()
    nevada = states.set_index("state").loc[["NV"]]
    assert nevada.to_crs("EPSG:5070").area.iloc[0] / 1e6 == pytest.approx(286_380, rel=0.005)  # the Census Bureau's km2
    assert nevada["reserves_mean_mwe"].iloc[0] == pytest.approx(reservoirs.query("state == 'NV'")["mean_mwe"].sum())
    assert set(counties["year"]) == {2050}
    assert counties.to_crs("EPSG:6933").area.all()


def test_a_run_with_no_national_table_exports_its_stages(tmp_path):
    run = geodist.run("example", tmp_path / "run", only="nems", quiet=True, report=False)
    assert geodist.export(run, tmp_path) == [f"{tmp_path}/nems_segments.csv"]


def test_an_area_of_interest_keeps_its_own_size(small_run, tmp_path):
    lease = shapely.box(-149.54, 40.17, -149.46, 40.225)  # 6.8 km by 6.1
    changes = {"supply_curve.interest_areas": lease, "supply_curve.exclusions": [], "supply_curve.depth_m": 6000}
    run = rerun(small_run, tmp_path, changes, only="supply_curve")
    inside = interest_table(run.table("supply_curve/cells")).query("of_interest and model == 'mean'")
    assert inside["area_km2"].item() == pytest.approx(41.6, rel=0.01)
    assert "stays so for wells of 6,000 m" in "".join(run.manifest["stages"]["supply_curve"]["warnings"])


def test_stored_models_map_a_lease_that_no_fault_is_near(small_run):
    faults = shapely.LineString([(-151.9, 38.1), (-151.9, 38.3)])
    changes = {
        "capacity_map.area": [-148, 41, -147.9, 41.1],
        "capacity_map.models": f"{small_run.url}/capacity_map/models",
    }
    changes |= {"capacity_map.layers.fault_distance.features": faults}
    assert (
        "7 layers"
        in geodist.check("example", overrides=SMALL | changes, only="capacity_map")["capacity_map"][1].summary
    )
