"""Shapes as other programs write them. Areas are held to pyproj.Geod's."""

import json
import struct
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

from geodist import InputError, Inputs, Source
from geodist.checks.section import parse
from geodist.io.schema import PLANTS
from geodist.mapping.land import read_exclusion
from geodist.mapping.reading import read_area
from geodist.mapping.settings import AreaSettings, Exclusion
from geodist.outputs import Footprint
from geodist.queries.place import where

FAULTS = Path(__file__).parent / "faults"
GEOD = pyproj.Geod(ellps="WGS84")
LEASE = shapely.box(-112.95, 38.46, -112.87, 38.515)
CIRCLE = "CIRCULARSTRING(-112.93 38.5,-112.9 38.53,-112.87 38.5,-112.9 38.47,-112.93 38.5)"
CIRCLE_KM2 = np.pi * 2.617 * 3.330


def km2(*polygons):
    """Of valid polygons without holes, whose edges are straight in degrees."""
    return sum(abs(GEOD.geometry_area_perimeter(each.segmentize(0.01))[0]) for each in polygons) / 1e6


def read(given):
    inputs = Inputs()
    return Footprint.within(given, inputs), "\n".join(inputs.notes)


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def as_table(folder, *cells):
    pd.DataFrame({"Lease name": list("ABCDE")[: len(cells)], "WKT": cells}).to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


def ring(west, south, east, north):
    """As it is written, and so perhaps across the 180th meridian."""
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


@pytest.mark.parametrize("name", ["lease_map_grid.geojson", "lease_degrees.geojson"])
def test_a_lease_across_the_180th_meridian_lies_in_fiji(name):
    place, notes = read(FAULTS / "antimeridian_polygon" / name)
    assert place.area_km2 == pytest.approx(471.9, abs=0.3)
    assert where(place)["summary"] == "This area of 472 km² lies in Fiji."
    assert ("the short way" in notes) == ("degrees" in name)
    assert "repaired" not in notes


@pytest.mark.parametrize(
    "area",
    [
        [179.9, -16.9, -179.9, -16.7],
        [179.9, -16.9, 180.1, -16.7],
        [-180.1, -16.9, -179.9, -16.7],
        FAULTS / "antimeridian_polygon/lease_map_grid.geojson",
        FAULTS / "antimeridian_polygon/lease_degrees.geojson",
    ],
)
def test_a_map_across_the_180th_meridian_is_as_small_as_its_area(area):
    grid, outline = read_area(parse(AreaSettings, {"area": area, "pixel_m": 1000}, "map"), Inputs())
    assert outline.area / 1e6 == pytest.approx(471.9, abs=0.3)
    assert max(grid.height, grid.width) < 26


def test_an_outline_that_crosses_itself_keeps_both_triangles_and_says_so():
    place, notes = read(FAULTS / "self_crossing_polygon_halved/lease.geojson")
    assert place.area_km2 == pytest.approx(km2(LEASE) / 2, rel=1e-4)
    assert "feature 1: outlines cross" in notes


def test_a_park_that_crosses_itself_excludes_both_triangles():
    inputs = Inputs()
    grid, _ = read_area(parse(AreaSettings, {"area": [34, -2, 38, 2], "pixel_m": 10000}, "map"), inputs)
    park = read_exclusion(Exclusion(path=FAULTS / "self_crossing_polygon_halved/park.geojson"), grid, inputs)
    x, y = pyproj.Transformer.from_crs(4326, grid.crs, always_xy=True).transform([36.8, 35.7, 36.25], [0, 0, 0.8])
    assert park.mask(grid, grid.whole)[grid.pixel_of(np.array(x), np.array(y))].tolist() == [True, True, False]
    assert "park.geojson: feature 1: outlines cross" in inputs.notes[-1]


@pytest.mark.parametrize(
    ("parts", "added", "taken"),
    [
        pytest.param([[(0, 0, 1, 1), (2, 2, 3, 3)]], [(0, 0, 1, 1), (2, 2, 3, 3)], [], id="hole outside"),
        pytest.param([[(0, 0, 2, 2), (1, 1, 3, 3)]], [(0, 0, 2, 2)], [(1, 1, 2, 2)], id="hole partly outside"),
        pytest.param([[(1, 1, 2, 2), (0, 0, 3, 3)]], [(0, 0, 3, 3)], [(1, 1, 2, 2)], id="hole first"),
        pytest.param([[(0, 0, 1, 1), (0, 0, 1, 1)]], [(0, 0, 1, 1)], [], id="outline twice"),
        pytest.param([[(0, 0, 3, 3), (1, 1, 2, 2), (1, 1, 2, 2)]], [(0, 0, 3, 3)], [(1, 1, 2, 2)], id="hole twice"),
        pytest.param(
            [[(0, 0, 5, 5), (1, 1, 4, 4), (2, 2, 3, 3)]], [(0, 0, 5, 5), (2, 2, 3, 3)], [(1, 1, 4, 4)], id="island"
        ),
        pytest.param([[(0, 0, 2, 2)], [(1, 1, 3, 3)]], [(0, 0, 2, 2), (1, 1, 3, 3)], [(1, 1, 2, 2)], id="overlap"),
        pytest.param([[(0, 0, 3, 3)], [(1, 1, 2, 2)]], [(0, 0, 3, 3)], [], id="part in a part"),
    ],
)
@pytest.mark.parametrize("west", [30, 178.5])
def test_an_invalid_polygon_is_repaired_whole_and_named(tmp_path, parts, added, taken, west):
    def moved(box):
        return [((x + west + 180) % 360 - 180, y) for x, y in ring(*box)]

    shape = shapely.MultiPolygon([(moved(outline), [moved(hole) for hole in holes]) for outline, *holes in parts])
    place, notes = read(as_table(tmp_path, shape.wkt))
    expected_km2 = km2(*(shapely.box(*box) for box in added)) - km2(*(shapely.box(*box) for box in taken))
    assert place.area_km2 == pytest.approx(expected_km2, rel=1e-5)
    assert any("feature 2 (A)" in note and "is repaired" in note for note in notes.splitlines())


@pytest.mark.parametrize("seed", range(4))
def test_an_area_does_not_change_with_winding_longitude_or_coordinate_system(seed):
    generator = np.random.default_rng(seed)
    latitude, bearings = generator.uniform(-70, 70), np.arange(0, 360, 30) + generator.uniform(0, 20, 12)
    reach_m = generator.uniform(3000, 9000, 12)
    for middle in (generator.uniform(-170, 170), 180, -179.99, 0):
        x, y, _ = GEOD.fwd(np.full(12, middle), np.full(12, latitude), bearings, reach_m)
        expected_km2 = abs(GEOD.polygon_area_perimeter(x, y)[0]) / 1e6
        zone = int((middle + 180) // 6) % 60 + (32601 if latitude > 0 else 32701)
        written = [(4326, x, y), (4326, x % 360, y)]
        for code in (zone, 3832 if abs(middle) > 90 else 3857):
            written.append((code, *pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(x, y)))
        for code, east, north in written:
            points = np.column_stack([east, north])[:: generator.choice([-1, 1])]
            place, notes = read(geopandas.GeoSeries([shapely.Polygon(points)], crs=code))
            assert place.area_km2 == pytest.approx(expected_km2, rel=5e-4), (middle, code)
            assert GEOD.inv(middle, latitude, place.centre.x, place.centre.y)[2] < 4000
            assert "repaired" not in notes


@pytest.mark.parametrize("latitude", [80, -80])
def test_a_ring_round_a_pole_holds_the_pole(latitude):
    longitudes = np.arange(-175.0, 180, 1)
    expected_km2 = abs(GEOD.polygon_area_perimeter(longitudes, np.full(longitudes.size, latitude))[0]) / 1e6
    code = 3413 if latitude > 0 else 3031
    polar = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(longitudes, np.full(355, latitude))
    for given in (
        shapely.Polygon([(x, latitude) for x in (-135, -45, 45, 135)]),
        shapely.Polygon([(x, latitude) for x in (180, 60, -60, -180)]),
        shapely.box(-180, latitude, 180, np.copysign(90, latitude)),
        geopandas.GeoSeries([shapely.Polygon(np.column_stack(polar))], crs=code),
    ):
        assert read(given)[0].area_km2 == pytest.approx(expected_km2, rel=1e-3)


@pytest.mark.parametrize("bounds", [(-180, -60, 180, 75), (-180, 0, 10, 20), (0, -60, 360, 75), (100, 0, 300, 20)])
def test_a_box_round_much_of_the_world_is_read_as_written(bounds):
    found = Inputs().features(Source(path=shapely.box(*bounds)), polygons=True)
    assert found.geometries[0].area == pytest.approx(shapely.box(*bounds).area)


@pytest.mark.parametrize("crs", ["+proj=laea +lat_0=1 +lon_0=103", "EPSG:32648", "+proj=eqearth +lon_0=103"])
def test_a_park_on_the_far_side_of_the_globe_does_not_cover_the_map(crs):
    in_ecuador = shapely.box(-80, -4, -73, 2)
    found = Inputs().features(Source(path=in_ecuador)).to_crs(crs).geometries[0]
    in_sumatra = shapely.Point(pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(103, -1))
    assert found.distance(in_sumatra) > 1e7
    assert found.is_valid


def test_a_band_round_the_world_has_its_area():
    quarter_km2 = km2(shapely.box(0, -10, 90, 10))
    assert read([0, -10, 360, 10])[0].area_km2 == pytest.approx(4 * quarter_km2, rel=5e-3)


def test_rings_and_lists_of_shapes_stand_for_a_file():
    for given in (LEASE.exterior, [LEASE, LEASE.centroid, None], pd.Series([LEASE])):
        assert read(given)[0].area_km2 == pytest.approx(km2(LEASE), rel=1e-4)


def test_the_one_layer_of_polygons_is_chosen_from_among_layers_of_pins(tmp_path):
    geopandas.GeoSeries([LEASE.centroid], crs=4326).to_file(tmp_path / "a.gpkg", layer="wells")
    geopandas.GeoSeries([LEASE], crs=4326).to_file(tmp_path / "a.gpkg", layer="lease")
    place, notes = read(tmp_path / "a.gpkg")
    assert place.area_km2 == pytest.approx(km2(LEASE), rel=1e-4)
    assert "not the points or lines of wells" in notes


def test_a_line_of_one_vertex_is_left_out(tmp_path):
    lines = [{"type": "LineString", "coordinates": points} for points in ([[0, 0]], [[0, 0], [1, 1]])]
    features = [{"type": "Feature", "properties": {}, "geometry": line} for line in lines]
    path = saved(tmp_path, "a.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    assert Inputs().features(Source(path=path)).as_written.index.tolist() == [2]


def test_lines_and_points_across_the_180th_meridian_stay_where_they_are(tmp_path):
    path = as_table(tmp_path, "LINESTRING(179 -17,-179 -17)", "LINESTRING(179 -17,181 -17)", "POINT(247.1 38.5)")
    found = Inputs().features(Source(path=path))
    lengths_m = [GEOD.geometry_length(line) for line in found.geometries[:2]]
    assert lengths_m == pytest.approx([GEOD.inv(179, -17, -179, -17)[2]] * 2, rel=1e-4)
    assert shapely.length(found.geometries[:2]) == pytest.approx([2, 2])
    assert found.geometries[2].x == pytest.approx(-112.9)


def test_a_plant_that_is_drawn_across_the_180th_meridian_is_placed_there():
    shapes = [shapely.Polygon(ring(179.8, -17, -179.9, -16)), shapely.from_wkt("POLYGON((4 0,6 2,6 0,4 2,4 0))")]
    plants = geopandas.GeoDataFrame({"name": ["A", "B"], "capacity_mw": 5}, geometry=shapes, crs=4326)
    found = Inputs().table(Source(path=plants), PLANTS)
    assert found[["longitude", "latitude"]].to_numpy() == pytest.approx(np.array([[179.95, -16.5], [5, 1]]))


def circle_as_binary():
    points = np.array([pair.split() for pair in CIRCLE[15:-1].split(",")], "<f8")
    return struct.pack("<BIIBII", 1, 10, 1, 1, 8, len(points)) + points.tobytes()


@pytest.mark.parametrize(
    ("cell", "share"),
    [
        (f"MULTISURFACE(CURVEPOLYGON({CIRCLE}))", 1),
        (f"SRID=4326;curvepolygon({CIRCLE})", 1),
        (f"GEOMETRYCOLLECTION(POINT(0 0),CURVEPOLYGON({CIRCLE}))", 1),
        (CIRCLE, 1),
        (
            "CURVEPOLYGON Z(COMPOUNDCURVE Z(CIRCULARSTRING Z(-112.93 38.5 9,-112.9 38.53 9,-112.87 38.5 9),"
            "(-112.87 38.5 9,-112.93 38.5 9)))",
            0.5,
        ),
        (circle_as_binary().hex(), 1),
        ((struct.pack("<BII", 1, 7, 1) + circle_as_binary()).hex(), 1),
    ],
)
def test_curves_are_read(tmp_path, cell, share):
    assert read(as_table(tmp_path, cell))[0].area_km2 == pytest.approx(share * CIRCLE_KM2, rel=2e-3)


def test_a_circle_in_a_csv_file_or_in_binary_is_read():
    for given in (FAULTS / "curved_wkt_traceback/lease.csv", pd.DataFrame({"geometry": [circle_as_binary()]})):
        assert read(given)[0].area_km2 == pytest.approx(CIRCLE_KM2, rel=2e-3)


def test_a_lease_is_read_however_a_table_holds_it(tmp_path):
    in_utm = geopandas.GeoSeries([LEASE], crs=4326).to_crs(32612)[0]
    corners = LEASE.exterior.coords
    for cell in (
        f"POLYGON(({','.join(f'{x} {y}' for x, y in corners[:-1])}))",
        f"POLYGON ZM(({','.join(f'{x} {y} 1500 7' for x, y in corners)}))",
        f"SRID=32612;{in_utm.wkt}",
        shapely.to_wkb(shapely.set_srid(in_utm, 32612), hex=True, include_srid=True),
        shapely.to_geojson(LEASE),
        shapely.GeometryCollection([LEASE, LEASE.centroid, shapely.LineString([(0, 0), (1, 1)])]).wkt,
        LEASE.segmentize(2e-5).wkt,  # longer than a cell that Python's csv takes by default
    ):
        assert read(as_table(tmp_path, cell))[0].area_km2 == pytest.approx(km2(LEASE), rel=1e-4), cell[:30]
    with_centre = pd.DataFrame({"longitude": [-112.9], "latitude": [38.5], "geometry": [LEASE]})
    assert read(with_centre)[0].area_km2 == pytest.approx(km2(LEASE), rel=1e-4)


@pytest.mark.parametrize("above", ["", "Leases of 2024\n\n"])
@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_the_commas_of_well_known_text_do_not_part_cells(tmp_path, above, delimiter):
    path = saved(tmp_path, "a.csv", f"{above}name{delimiter}WKT\nA{delimiter}{LEASE.wkt}")
    assert read(path)[0].area_km2 == pytest.approx(km2(LEASE), rel=1e-4)


@pytest.mark.parametrize("name", ["lease_utf16.geojson", "lease_1252.geojson"])
def test_geojson_is_read_in_other_encodings(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(FAULTS / "geojson_encoding" / name, name)
    for path in (FAULTS / "geojson_encoding" / name, tmp_path / "a.zip"):
        place, notes = read(path)
        assert place.area_km2 == pytest.approx(42.6, abs=0.05)
        assert ("Windows-1252" in notes) == ("1252" in name)
        assert "ñ" in Inputs().features(Source(path=path)).attributes.iloc[0, 0]
        assert not Inputs().is_raster(Source(path=path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "ISO-8859-1"])
def test_a_closed_path_of_kml_is_a_polygon_and_its_pins_are_left_out(tmp_path, encoding):
    path = " ".join(f"{x},{y},0" for x, y in LEASE.exterior.coords)
    content = f"""<?xml version="1.0" encoding="{encoding}"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
        <Placemark><name>Well</name><Point><coordinates>-112.9,38.5</coordinates></Point></Placemark>
        <Placemark><name>Peña</name><LineString><coordinates>{path}</coordinates></LineString></Placemark>
        </Document></kml>"""
    place, notes = read(saved(tmp_path, "a.kml", content.encode(encoding)))
    assert place.area_km2 == pytest.approx(km2(LEASE), rel=1e-4)
    assert "feature 2 (Peña): a path that closes" in notes
    assert "has no area: feature 1 (Well)" in notes


def test_a_track_of_gpx_that_nearly_closes_and_a_line_of_dxf_are_polygons(tmp_path):
    corners = LEASE.exterior.coords
    walked = [*corners[:-1], (corners[0][0] - 1e-4, corners[0][1])]
    points = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in walked)
    track = f'<gpx version="1.1" creator="a"><wpt lon="-112.9" lat="38.5"/><trk><trkseg>{points}</trkseg></trk></gpx>'
    geopandas.GeoSeries([shapely.LineString(corners)], crs=4326).to_crs(32612).to_file(tmp_path / "a.dxf", driver="DXF")
    for given in (saved(tmp_path, "a.gpx", track), {"path": tmp_path / "a.dxf", "crs": "EPSG:32612"}):
        assert read(given)[0].area_km2 == pytest.approx(km2(LEASE), rel=1e-4)


def test_features_keep_their_order_their_numbers_and_their_own_cells(tmp_path):
    path = as_table(tmp_path, LEASE.wkt, "", "POINT(1 1)", "POLYGON EMPTY", "POLYGON((4 0,6 2,6 0,4 2,4 0))")
    inputs = Inputs()
    found = inputs.features(Source(path=path), polygons=True).to_crs("EPSG:8857")
    assert found.as_written.to_dict() == {"Lease name": {2: "A", 6: "E"}}
    assert found.attributes["lease_name"].tolist() == ["A", "E"]
    assert shapely.get_num_geometries(found.geometries).tolist() == [1, 2]
    assert "no geometry: feature 3 (B), feature 5 (D)" in inputs.notes[0]
    points = inputs.features(Source(path=saved(tmp_path, "b.csv", "Site ID,Lon,Lat\n007,1,2\n008,3,4")))
    assert points.as_written["Site ID"].to_dict() == {2: "007", 3: "008"}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([LEASE.wkt, LEASE.wkt[:40]], "row 3: its geometry is damaged or cut short"),
        ([f"CURVEPOLYGON({CIRCLE[:30]}"], "row 2: its geometry is damaged"),
        (["POLYGON((38 -112,39 -112,39 -113,38 -112))"], "is the latitude first"),
        (["POLYGON((3e5 4e6,4e5 4e6,4e5 5e6,3e5 4e6))"], "if they are projected"),
        ([f"SRID=32612;{LEASE.wkt}"], "look like degrees"),
        ([f"SRID=4326;{LEASE.wkt}", f"SRID=4269;{LEASE.wkt}"], "all in one system"),
        (["POLYGON((0 0,1 nan,1 1,0 0))"], r"feature 2 \(A\): a coordinate is not a finite number"),
        (["LINESTRING(0 0,1 0,1 1,0 1)", "POLYGON((0 0,1 1,2 2,0 0))"], "expected polygons"),
        (["POLYGON EMPTY"], "holds no geometries"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, cells, expected):
    with pytest.raises(InputError, match=expected):
        read(as_table(tmp_path, *cells))


def test_a_shapefile_without_its_prj_is_refused_until_its_system_is_stated(tmp_path):
    geopandas.GeoSeries([LEASE], crs=4326).to_crs(32612).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="has no coordinate system"):
        read(tmp_path / "a.shp")
    assert read({"path": tmp_path / "a.shp", "crs": "EPSG:32612"})[0].area_km2 == pytest.approx(km2(LEASE), rel=1e-4)


def test_a_ring_of_geojson_that_is_not_closed_is_closed(tmp_path):
    content = json.dumps({"type": "Polygon", "coordinates": [LEASE.exterior.coords[:-1]]})
    assert read(saved(tmp_path, "a.geojson", content))[0].area_km2 == pytest.approx(km2(LEASE), rel=1e-4)
