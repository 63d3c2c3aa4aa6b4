"""Questions about a place, against figures worked out from the stored maps and from plain geometry."""

import json

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from affine import Affine

import geodist
from geodist import InputError
from geodist.io.zarr_grids import ZarrGrid
from geodist.outputs import Footprint
from geodist.places.borders import codes_at
from geodist.places.names import name_of_sites
from geodist.study.stages import built_in_stages
from tests.helpers import FEW_AGENTS, SMALL, write_raster

GEOD = pyproj.Geod(ellps="WGS84")
POINT = (-149.5, 40.2)
PARK = shapely.box(-150, 39, -149, 40)
RESERVOIR = {
    "name": "Near",
    "longitude": -149.5,
    "latitude": 40.3,
    "area_km2": 9,
    "thickness_m": 1500,
    "temperature_c": 240,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    steep = write_raster(folder / "steep.tif", np.ones((1, 1), "u1"), Affine(1, 0, -152, 0, -1, 42), "EPSG:4326")
    curve = {
        "resources": ["projects", "hidden_systems", "egs"],
        "exclusions": [PARK, {"path": steep, "weight": 0.25}],
        "grid": shapely.LineString([(-149, 38), (-149, 42)]),
    }
    changes = {name: value for name, value in (SMALL | FEW_AGENTS).items() if name.startswith("agents")}
    changes |= {"reserves": {"reservoirs": [RESERVOIR], "draws": 2000}, "supply_curve": curve, "egs.sites": []}
    changes |= {
        "capacity_map": False,
        "nems": False,
        "national": False,
        "district_heat": False,
        "agents.last_year": 2016,
    }
    changes |= {"hidden_systems.pixel_m": 4000, "hidden_systems.background": 500, "hidden_systems.scoring.offsets": 1}
    return geodist.run("example", folder / "run", overrides=changes, quiet=True, report=False)


def area_km2(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0]) / 1e6


def test_a_point_gets_its_pixel_and_its_distances(run, cli):
    status, printed, _ = cli("site", run.url, "--at", "-149.5,40.2", "--json")
    found = json.loads(printed)
    assert (status, found) == (0, json.loads(json.dumps(run.site(POINT))))
    assert found["reserves"]["nearby"][0]["distance_km"] == pytest.approx(GEOD.inv(*POINT, -149.5, 40.3)[2] / 1000)
    assert found["supply_curve"]["grid_distance_km"] == pytest.approx(GEOD.inv(*POINT, -149, 40.2)[2] / 1000, rel=0.002)
    assert found["egs"]["lcoe_usd_mwh"] == pytest.approx(
        float(run.egs.egs["lcoe_usd_mwh"].geodist.at(*POINT)), nan_ok=True
    )
    by_depth = run.egs.by_depth.geodist.at(*POINT)
    assert {row["depth_m"]: row["lcoe_usd_mwh"] or np.nan for row in found["egs"]["by_depth"]} == pytest.approx(
        {depth: float(by_depth[f"lcoe_{depth}m_usd_mwh"]) for depth in (2000, 2500, 3000)}, nan_ok=True
    )
    assert all(found[stage]["summary"].startswith("[synthetic]") for stage in ("egs", "hidden_systems", "heat_pumps"))
    assert found["capacity_map"] == {
        "assessed": False,
        "summary": "Not assessed, since the stage capacity_map is not in the run.",
    }


def test_a_polygon_counts_each_pixel_by_its_overlap(run):
    random = np.random.default_rng(0)
    for _ in range(3):
        west, south = random.uniform([-151, 39], [-149, 41])
        lease = shapely.Polygon([(west, south), (west + 0.3, south + 0.02), (west + 0.1, south + 0.25)])
        points = random.uniform(lease.bounds[:2], lease.bounds[2:], (40_000, 2))
        points = points[shapely.contains_xy(lease, *points.T)].T
        found = geodist.site(run, within=lease)
        systems = float(run.hidden_systems.rate["systems_per_km2"].geodist.at(*points).mean()) * area_km2(lease)
        assert found["place"]["area_km2"] == pytest.approx(area_km2(lease), rel=1e-3)
        assert found["hidden_systems"]["chance"] == pytest.approx(1 - np.exp(-systems), rel=0.03)
        resource_mw = float(run.egs.egs["resource_mw_km2"].geodist.at(*points).mean()) * area_km2(lease)
        assert found["egs"]["resource_mw"] == pytest.approx(resource_mw, rel=0.03)


def test_every_stage_has_a_key_and_a_known_field_is_told_from_a_new_one(run):
    fields = run.table("hidden_systems/fields")
    on_a_field = run.site(fields[["longitude", "latitude"]].iloc[0].tolist())
    assert set(on_a_field) == {"place", *(stage.name for stage in built_in_stages())}
    assert "the field itself" in on_a_field["hidden_systems"]["summary"]
    far_from_any = run.table("hidden_systems/districts").nlargest(1, "nearest_field_km")
    away = run.site(far_from_any[["longitude", "latitude"]].iloc[0].tolist())["hidden_systems"]
    assert away["assessed"]
    assert "the field itself" not in away["summary"]


def test_halves_add_up_and_the_whole_is_the_runs_total(run):
    parts = [geodist.site(run, within=[west, 37, east, 43]) for west, east in ((-153, -149.37), (-149.37, -146))]
    tracts = run.table("heat_pumps/tracts", year=2016)
    assert sum(each["heat_pumps"]["economic_tons"] for each in parts) == pytest.approx(
        tracts["economic_tons"].sum(), rel=1e-3
    )
    assert sum(each["egs"]["resource_mw"] for each in parts) == pytest.approx(
        run.facts("egs")["totals"]["today"]["resource_mw"], rel=1e-3
    )
    assert all("The map covers only" in each["egs"]["summary"] for each in parts)


def test_the_curves_cells_count_by_their_share_of_the_area(run):
    halves = [geodist.site(run, within=[west, 36, east, 44]) for west, east in ((-154, -149.37), (-149.37, -145))]
    found = pd.DataFrame([each for half in halves for each in half["supply_curve"]["resources"]])
    cells = run.table("supply_curve/cells").query("resource != 'identified'").dropna(subset="lcoe_all_in_usd_mwh")
    for weight in (lambda rows, _: rows["capacity_mw"], lambda rows, cost: rows["capacity_mw"] * rows[cost]):
        ours = weight(found, "lcoe_usd_mwh").groupby(found["resource"]).sum()
        stored = weight(cells, "lcoe_all_in_usd_mwh").groupby(cells["resource"]).sum()
        assert ours.to_dict() == pytest.approx(stored.to_dict(), rel=1e-3)


def test_excluded_land_is_a_share_of_the_area_with_its_weight(run):
    half_in_the_park = geodist.site(run, within=[-149.1, 39.5, -148.9, 39.6])["supply_curve"]
    assert (half_in_the_park["excluded_share"], half_in_the_park["grid_distance_km"]) == pytest.approx(
        (0.5, 0), abs=0.002
    )
    shares = [run.site(at)["supply_curve"]["excluded_share"] for at in ((-149.5, 39.5), (-151.5, 41.5), POINT)]
    assert shares == [1, 0.75, 0]


def test_what_lies_elsewhere_is_not_assessed(run):
    found = run.site("36.3, -0.9")
    assert found["place"]["country"] == "Kenya"
    assert [key for key, answer in found.items() if answer["assessed"]] == ["place"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"at": (38.5, -112.9)}, "longitude first"),
        ({"at": "Milford"}, "expected a longitude and a latitude"),
        ({}, "give a point"),
        ({"within": shapely.Point(POINT)}, "expected polygons"),
        ({"at": "sites.csv"}, "use --each"),
        ({"within": pd.DataFrame({"lon": [-149.5], "lat": [40.2]})}, "use --each"),
        ({"at": POINT, "rank_by": "line_km"}, "is for a list of sites"),
        ({"each": pd.DataFrame({"lon": [-149.5, None], "lat": 40.2})}, "row 2"),
        ({"each": pd.DataFrame({"lon": -149.5, "lat": [40.2, 40, 95]})}, "row 3"),
        ({"each": geopandas.GeoSeries([PARK, None], crs=4326)}, "feature 2: has no geometry"),
        ({"each": geopandas.GeoSeries([PARK, shapely.LineString([POINT, (-149, 40)])], crs=4326)}, "feature 2: found"),
        ({"each": PARK, "rank_by": "line_kms"}, "no column 'line_kms' to rank by; .*line_km"),
        ({"within": "nowhere.geojson"}, "no such file"),
    ],
)
def test_a_bad_place_is_an_input_error(run, arguments, expected):
    with pytest.raises(InputError, match=expected):
        geodist.site(run, **arguments)


@pytest.fixture(scope="module")
def sites():
    shapes = {
        "abroad": shapely.Point(36.3, -0.9),
        "park": shapely.Point(-149.5, 39.5),
        "open": shapely.Point(POINT),
        "half": shapely.box(-149.1, 39.5, -148.8, 39.6),
        "field": shapely.box(-149.55, 40.25, -149.45, 40.35),
        "steep": shapely.Point(-151.5, 41.5),
    }
    return geopandas.GeoDataFrame({"County": "mine", "outline": shapes}, geometry="outline", crs=4326)


def test_each_row_is_what_the_site_gives_alone(run, sites):
    table = run.site(each=sites)
    assert table.geometry.name == "outline"
    assert table.geometry.equals(sites.geometry[table.index])
    for name, row in table.drop("abroad").iterrows():
        alone = run.site(row["outline"]) if row["outline"].geom_type == "Point" else run.site(within=row["outline"])
        curve, nearest = alone["supply_curve"], alone["reserves"]["nearest"]
        expected = {
            "verdict": alone["place"]["verdict"],
            "area_km2": alone["place"]["area_km2"],
            "excluded_share": curve["excluded_share"],
            "line_km": curve["grid_distance_km"],
            "egs_with_line_usd_mwh": curve.get("egs_with_line_usd_mwh"),
            "undiscovered_chance": alone["hidden_systems"]["chance"],
            "field_name": nearest["name"],
            "field_km": nearest["distance_km"],
            "field_mw": nearest["p50_mwe"],
        } | {f"egs_{key}": alone["egs"][key] for key in ("lcoe_usd_mwh", "best_depth_m", "temperature_c")}
        assert {key: None if pd.isna(row[key]) else row[key] for key in expected} == pytest.approx(expected), name
    assert table.at["field", "field_lcoe_usd_mwh"] == run.projects.summary["lcoe_p50_usd_mwh"].item()
    assert table["fields_on_site"].dropna().to_dict() == {"field": "Near"}


def test_the_cheapest_comes_first_and_excluded_and_unassessed_sites_last(run, sites):
    table = geodist.site(run, each=sites.to_crs(3857))
    assert (table.crs, list(table["rank"])) == (3857, [1, 2, 3, 4, 5, 6])
    assert (table.index[0], list(table.index[-3:])) == ("field", ["park", "steep", "abroad"])
    assert table["best_lcoe_usd_mwh"].dropna().is_monotonic_increasing
    assert set(table["best_resource"].dropna()) <= {"Near", "EGS", "frontier EGS"}
    assert "Excluded: 75% of the land" in table.at["steep", "verdict"]
    assert "33% is excluded" in table.at["half", "verdict"]
    assert (table.at["abroad", "country"], set(table["County_given"])) == ("Kenya", {"mine"})
    assert "'County' is kept as 'County_given'" in " ".join(table.attrs["notes"])
    table = run.site(each=sites, rank_by=["-excluded_share", "field_km"])
    assert list(table.index) == ["park", "steep", "half", "field", "open", "abroad"]
    assert "excluded_share, the highest first, and then by field_km, the lowest" in table.attrs["rank_rule"]


def test_many_sites_read_each_chunk_once(run, monkeypatch):
    reads, read = [], ZarrGrid.read

    def counted(self, read_bytes, name, window):
        reads.append((self.path, name, window))
        return read(self, read_bytes, name, window)

    monkeypatch.setattr(ZarrGrid, "read", counted)
    run.site(each=pd.DataFrame({"lon": np.linspace(-149.6, -149.4, 20), "lat": 40.2}))
    assert 0 < len(reads) == len(set(reads)) < 40


def test_the_written_table_keeps_the_files_cells_and_never_replaces_it(run, cli, tmp_path):
    written = "fid,Site,Lon,Lat,Acres\n007,=1+1,-149.50,40.2,90\n008,B,-149.5,39.5,100\n"
    (listed := tmp_path / "sites.csv").write_text(written)
    for ending in ("csv", "xlsx", "gpkg"):
        status, printed, _ = cli(
            "site", run.url, "--each", listed, "--rank-by", "-Acres", "--to", tmp_path / f"a.{ending}"
        )
        assert (status, "ranked by Acres, the highest first" in printed) == (0, True)
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()
    assert [line.split(",")[:6] for line in lines] == [
        ["fid", "Site", "Lon", "Lat", "Acres", "rank"],
        ["008", "B", "-149.5", "39.5", "100", "1"],
        ["007", "'=1+1", "-149.50", "40.2", "90", "2"],
    ]
    book = pd.read_excel(tmp_path / "a.xlsx", None, header=None, dtype=object, engine="calamine")
    assert list(book["Sheet1"].iloc[2, :3]) == ["007", "=1+1", -149.5]
    assert book["Notes"].at[0, 0].startswith("Sites are ranked by Acres")
    layer = geopandas.read_file(tmp_path / "a.gpkg")
    assert (list(layer["fid"]), list(layer.geometry.y), list(layer["excluded_share"])) == (
        ["008", "007"],
        [39.5, 40.2],
        [1, 0],
    )
    status, _, errors = cli("site", run.url, "--each", listed, "--to", tmp_path / "." / "sites.csv")
    assert (status, "is the list of sites itself" in errors, listed.read_text()) == (2, True, written)


def test_one_answer_leads_with_its_verdict_and_exclusions_and_says_when_it_merges(run, sites):
    rows = run.site((-149.5, 39.5)).rows()
    assert [title for title, _ in rows[:3]] == ["Verdict", "Exclusions", "Place"]
    assert "Excluded:" in rows[0][1]
    assert sum("is excluded from development" in words for _, words in rows) == 1
    assert not any("Not assessed" in words for _, words in rows)
    assert not run.site(within=PARK)["place"]["notes"]
    (note,) = run.site(within=sites.loc[["half", "field"]])["place"]["notes"]
    assert note.startswith("2 features were merged into one area")
    assert "--each" in note


def test_an_undiscovered_systems_cost_comes_only_with_a_chance_worth_naming(run):
    large, small = (run.site(within=[-150, 40, -150 + side, 40 + side]) for side in (1, 0.001))
    assert small["hidden_systems"]["chance"] < 0.01 < large["hidden_systems"]["chance"]
    assert "undiscovered" in {each["resource"] for each in small["supply_curve"]["resources"]}
    assert "undiscovered" not in small["supply_curve"]["summary"]
    assert "The chance of an undiscovered system here is" in large["supply_curve"]["summary"]


def test_the_short_list_of_nearest_points_misses_none():
    random = np.random.default_rng(0)
    longitude, latitude = random.uniform([[175], [50]], [[185], [54]], (2, 300))
    ring = shapely.Point(178, 52).buffer(1) - shapely.Point(178, 52).buffer(0.9)
    for place in Footprint.each([shapely.Point(-179.9, 52), ring, shapely.box(170, 40, 171, 41)]):
        every_km = np.sort(place.distance_km(longitude, latitude))
        expected = every_km[: max(1, (every_km <= 30).sum())]
        assert list(place.nearest(longitude, latitude, 30).values()) == pytest.approx(expected)


def test_towns_lie_in_their_counties_and_totals_take_the_name_of_their_place():
    towns = {"08013": (-105.27, 40.02), "41035": (-121.78, 42.22), "15001": (-155.09, 19.72), "36061": (-73.97, 40.78)}
    assert list(codes_at("county", *np.transpose(list(towns.values())))) == list(towns)
    olkaria, boulder = (None, None, 36.3, -0.9), (None, None, -105.27, 40.02)
    assert name_of_sites([olkaria, (None, "Nakuru", 36.07, -0.2)]) == "Kenya"
    assert name_of_sites([boulder, (None, "UT", None, None)]) == "Colorado and Utah"
    assert name_of_sites([boulder, olkaria]) == "Kenya and the United States"
    assert name_of_sites([olkaria, (None, None, None, None)]) == ""


def test_a_point_abroad_is_in_no_state_and_its_total_is_not_called_the_us(tmp_path):
    points = pd.DataFrame({"lon": [36.3, -69], "lat": [-0.9, 45], "capacity_mw": 10, "temperature_c": 220})

    maine = geopandas.GeoDataFrame({"name": ["Maine"]}, geometry=[shapely.box(-71, 43, -67, 47)], crs="EPSG:4326")
    run = geodist.run({"supply_curve": {"points": points, "states": maine}, "national": None}, tmp_path, quiet=True)
    assert run.table("supply_curve/cells")["state"].fillna("none").tolist() == ["none", "ME"]
    assert set(run.table("national/summary")["place"]) == {"Maine", "elsewhere", "Kenya and the United States"}
    assert "only if a natural reservoir" in run.answers()[0][1].caveat
