"""Headers, units, coordinates, rows and formats as people bring them."""

import gzip
import io
import json
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pyogrio
import pytest
import rasterio
import shapely
import xarray
import xlsxwriter
import xlwt
from affine import Affine

import geodist
from geodist import InputError, Source
from geodist.checks.errors import suggest
from geodist.data.inputs import Inputs
from geodist.io.schema import PLANTS
from geodist.io.tables import read_table
from geodist.markets.schedule import idle_states
from geodist.reserves import read_reservoirs
from geodist.study.loading import load_study
from geodist.supply_curve.tables import POINTS
from tests.helpers import write_raster

# Each spelling with the value, in that unit, of one of ours. They are from NIST's Special Publication 811.
LENGTHS = {"m": 1, "metres": 1, "km": 1e-3, "ft": 3.280840, "feet": 3.280840, "miles": 6.213712e-4}
AREAS = {"km²": 1, "sq km": 1, "km^2": 1, "acres": 247.1054, "ha": 100, "square miles": 0.3861022, "m2": 1e6}
POWERS = {"MW": 1, "MWe": 1, "kW": 1000, "GW": 1e-3}
DEGREES = {"°C": (1, 0), "deg C": (1, 0), "°F": (1.8, 32), "degF": (1.8, 32), "Fahrenheit": (1.8, 32), "K": (1, 273.15)}
HEADER = "name,longitude,latitude,capacity_mw"


def saved(tmp_path, content, name="table.csv"):
    (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return str(path)


def read(tmp_path, content, table=POINTS, name="table.csv", **options):
    """The rows, and the notes as one text."""
    found = read_table(Source(path=saved(tmp_path, content, name), **options), table, notes := [])
    return found.reset_index(drop=True), "\n".join(notes)


def pick(random, choices):
    return list(choices)[random.integers(len(choices))]


def header_of(random, words, unit):
    stem = pick(random, [" ".join, "_".join])(words)
    return pick(random, [str, str.upper, str.title])(stem) + pick(random, [" ({})", " [{}]", "_{}", " in {}"]).format(
        unit
    )


def test_points_read_the_same_in_any_units_under_any_headers(tmp_path):
    random = np.random.default_rng(0)
    for _ in range(150):
        right = {"longitude": -118.25, "latitude": 39.5, "capacity_mw": 12, "temperature_c": 175, "depth_m": 1500}
        right = {name: value * random.uniform(0.8, 1.2) for name, value in right.items()}
        length, power, degree = (pick(random, each) for each in (LENGTHS, POWERS, DEGREES))
        row = {
            pick(random, ["Prospect", "Site name", "FIELD"]): "Dry Flat",
            pick(random, ["Lon", "X", "Long (deg)", "longitude_dd"]): right["longitude"] + pick(random, [0, 360]),
            pick(random, ["Lat", "y", "Latitude (WGS84)", "lat_NS"]): right["latitude"],
            header_of(random, pick(random, [["capacity"], ["installed", "capacity"]]), power): right["capacity_mw"]
            * POWERS[power],
            header_of(random, pick(random, [["temp"], ["reservoir", "temperature"]]), degree): np.polyval(
                DEGREES[degree], right["temperature_c"]
            ),
            header_of(random, ["depth"], length): right["depth_m"] * LENGTHS[length],
        }
        found, said = read(tmp_path, pd.DataFrame([row])[random.permutation(list(row))].to_csv(index=False))
        assert found.loc[0, list(right)].to_dict() == pytest.approx(right, rel=1e-6), row
        assert found["name"][0] == "Dry Flat"
        assert ("converted" in said) == ((LENGTHS[length], POWERS[power], DEGREES[degree]) != (1, 1, (1, 0)))


def test_a_reservoir_reads_the_same_in_any_units_and_a_spread_takes_no_offset(tmp_path):
    random = np.random.default_rng(1)
    for _ in range(40):
        area, length, degree = (pick(random, each) for each in (AREAS, LENGTHS, DEGREES))
        row = {
            "Prospect": "Korosi",
            header_of(random, ["thickness"], length): 1200 * LENGTHS[length],
            "Porosity (%)": 8,
        }
        for words, km2 in ((["min"], 2), (["most", "likely"], 5), (["maximum"], 9)):
            row[header_of(random, pick(random, [["area", *words], [*words, "area"]]), area)] = km2 * AREAS[area]
        row[header_of(random, ["mean", "temp"], degree)] = np.polyval(DEGREES[degree], 240)
        row[header_of(random, ["temp", "std", "dev"], degree)] = 10 * DEGREES[degree][0]
        (found,) = read_reservoirs(saved(tmp_path, pd.DataFrame([row]).to_csv(index=False)))
        assert found.area_km2.parameters == pytest.approx({"min": 2, "mode": 5, "max": 9}, rel=1e-6), row
        assert found.temperature_c.parameters == pytest.approx({"mean": 240, "sd": 10}), row
        assert (found.thickness_m.value, found.porosity.value) == pytest.approx((1200, 0.08), rel=1e-6)


@pytest.mark.parametrize(
    "written",
    [
        "Prospect,Area,Thickness,Temp\n,acres,ft,°F\nA,1235.527,3937.008,347",
        "name,area_km2,thickness_m,temperature_c\nA,500 ha,1.2 km,347 °F",
        "Field,Area (km2),,Thickness (m),Temp (F)\n,min,max,,\nA,5,5,1200,347",
    ],
)
def test_a_unit_may_stand_in_a_second_header_or_in_a_cell(tmp_path, written):
    (found,) = read_reservoirs(saved(tmp_path, written))
    values = [next(iter(each.parameters.values())) for each in (found.area_km2, found.thickness_m, found.temperature_c)]
    assert values == pytest.approx([5, 1200, 175])
    assert "converted" in "".join(found.notes)


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("temperature_c,depth_psi", "175,2000", "'depth_psi' is in psi, which cannot be converted to m"),
        ("temperature_c,depth_m", "175,9 psi", "depth_m is '9 psi'; expected a number"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused_by_name(tmp_path, columns, cells, expected):
    with pytest.raises(InputError, match=expected):
        read(tmp_path, f"{HEADER},{columns}\nA,-118,39,12,{cells}")


def test_heat_is_not_taken_for_electricity_and_a_bare_header_is_not_guessed_among_feet(tmp_path):
    with pytest.raises(InputError, match="'Capacity \\(MWt\\)' is in mwt"):
        read(tmp_path, "lon,lat,Capacity (MWt)\n-118,39,12")
    with pytest.raises(InputError, match="'Thickness' names no unit, and 'Depth \\(ft\\)' is not in m"):
        read_reservoirs(saved(tmp_path, "name,area_km2,Thickness,Depth (ft),temperature_c\nA,5,3000,6000,175"))
    assert "assumed a unit where the header names none" in read(tmp_path, f"{HEADER},Temp\nA,-118,39,12,175")[1]


def test_all_of_a_tables_problems_come_at_once(tmp_path):
    written = (
        "Site,area_km2,thickness_m,temperture_c,Depth "
        "(psi),porosity\nA,x,1200,175,1,0.1\nB,5,1200,175,1,14\nC,5,-3,1,1,"
    )
    with pytest.raises(InputError) as caught:
        read_reservoirs(saved(tmp_path, written))
    expected = [
        "row 2: area_km2 is 'x'",
        "row 3: porosity is '14'",
        "row 4: thickness_m has -3",
        "psi",
        "'temperature_c'?",
    ]
    assert [words for words in expected if words not in str(caught.value)] == []


def test_a_hint_never_has_another_unit_or_meaning():
    with pytest.raises(InputError, match="convert it to degC, which gives 175, for temperature_c") as caught:
        load_study({"supply_curve": {"temperature_f": 347, "points": "a.csv"}})
    assert "did you mean" not in str(caught.value)
    for word, known in {
        "rebate_usd": "rebate_usd_ton",
        "area_p50_km2": "area_p90_km2",
        "area_acres": "area_trials",
        "capacity_mwt": "capacity_mwe",
        "first_year": "last_year",
        "area_min_km2": "area_max_km2",
    }.items():
        assert "did you mean" not in suggest(word, [known])
    assert suggest("temprature_c", ["temperature_c"]) == "did you mean 'temperature_c'?"
    assert suggest("depth", ["depth_m"]) == "did you mean 'depth_m'? It is in m"


def test_columns_names_the_rest_and_whatever_is_unread_is_named(tmp_path):
    written = "Lease no,E,N,Output (kW),TD,depth_top,Owner\nL1,-118,39,12000,5000,1,Acme"
    columns = {"name": "Lease no", "longitude": "E", "N": "latitude", "capacity_mw": "Output (kW)"}
    found, said = read(tmp_path, written, columns=columns)
    assert found.loc[0, ["name", "latitude", "capacity_mw"]].tolist() == ["L1", 39, 12]
    assert "'depth_top' looks like depth_m, but is not read" in said
    assert "the columns 'TD', 'Owner' are ignored" in said
    assert read(tmp_path, written, columns=columns | {"depth_ft": "TD"})[0]["depth_m"][0] == pytest.approx(1524)
    with pytest.raises(InputError, match="there is no column 'MD'"):
        read(tmp_path, written, columns=columns | {"depth_m": "MD"})


@pytest.mark.parametrize(
    ("longitude", "latitude"),
    [("118°15'36\"W", "39°30'18\"N"), ("W 118 15.6", "N 39 30.3"), ("-118:15:36", "39:30:18"), ("118.26W", "39.505 n")],
)
def test_degrees_minutes_and_seconds(tmp_path, longitude, latitude):
    written = pd.DataFrame({"lon": [longitude], "lat": latitude, "MW": 1}).to_csv(index=False)
    assert read(tmp_path, written)[0].loc[0, ["longitude", "latitude"]].tolist() == pytest.approx([-118.26, 39.505])


def test_coordinates_that_could_mislead(tmp_path):
    assert read(tmp_path, "Long (°W),Lat (°N),MW\n118,39,1")[0]["longitude"][0] == -118
    both = "longitude,latitude,easting,northing,MW\n0,0,500000,0,1"
    assert read(tmp_path, both, crs="EPSG:32637")[0]["longitude"][0] == pytest.approx(39)  # the zone's meridian
    for written, options, expected in (
        ("X,Y,MW\n380000,4395000,1", {}, "are not degrees; if they are projected"),
        ("X,Y,MW\n-118,39,1", {"crs": "EPSG:32611"}, "look like degrees"),
        ("X,Y,MW\n39°30'N,118°W,1", {}, "X is '39°30'N'"),
        ("X,Y,MW\n118 75 0 W,39,1", {}, "expected a number"),
    ):
        with pytest.raises(InputError, match=expected):
            read(tmp_path, written, **options)


def test_rows_without_coordinates_are_left_out_only_when_asked(tmp_path):
    written = f"{HEADER}\nA,-118,39,12\nB,,,5"
    with pytest.raises(InputError, match="drop_unlocated: true") as caught:
        read(tmp_path, written)
    found = read_table(Source.model_validate(re.search(r'"(\{.*\})"', str(caught.value))[1]), POINTS, notes := [])
    assert list(found["name"]) == ["A"]
    assert "left out 1 rows with no coordinates: row 3" in notes[0]


def test_where_chooses_rows_before_they_are_checked(tmp_path):
    written = "name,lon,lat,Capacity (kW),State,Status\nA,-118,39,12000,Nevada,OP\nB,x,,5,nv,RE\nC,-112,38,900,NV,op"
    found, said = read(tmp_path, written, where={"Status": "OP", "state": "nevada", "capacity_mw": {"min": 1}})
    assert list(found["name"]) == ["A"]
    assert list(found["state"]) == ["NV"]
    assert "keeps 1 of its 3 rows" in said
    with pytest.raises(InputError, match=r"(?s)no feature or row is left.*no row has status Open; it holds OP, RE"):
        read(tmp_path, written, where={"status": "Open"})


def test_generators_are_merged_and_a_total_is_no_plant(tmp_path):
    written = (
        "Plant Name,Generator ID,Technology,Nameplate Capacity (MW),Latitude,Longitude,Status\n"
        "Stillwater,G1,Geothermal,12,39.5,-118.5,OP\nStillwater,G2,Geothermal,11,39.5,-118.5,OP\n"
        "Stillwater,PV,Solar Photovoltaic,22,39.5,-118.5,OP\nBrady,G1,Geothermal,9,39.8,-119,Retired\nTotal,,,54,,,"
    )
    found, said = read(tmp_path, written, PLANTS)
    assert found.set_index("name")["capacity_mw"].to_dict() == {"Stillwater": 23}
    assert all(
        words in said for words in ("Solar Photovoltaic", "generators of 1 plants", "named as a total", "Retired")
    )


def test_the_public_list_of_all_power_plants_gives_its_geothermal_ones(data):
    plants = read_table(Source(path=data / "plants/Power_Plants.csv"), PLANTS)
    own = pd.read_csv(data / "plants/Power_Plants.csv").query("PrimSource == 'geothermal'")
    assert (len(plants), plants["capacity_mw"].sum()) == (len(own), pytest.approx(own["Geo_MW"].sum()))


def workbook(sheets):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        sheet.write_formula("E2", "=VLOOKUP(1,A:A,1,0)", None, "#N/A") if "depth_m" in rows[0] else None
    return content.getvalue()


def test_sheets_that_are_not_read_are_named(tmp_path):
    rows = [HEADER.split(","), ["A", -118, 39, 12]]
    said = read(tmp_path, workbook({"Notes": [["By hand"]], "North": rows, "South": rows}))[1]
    assert "read the sheet North, and not Notes, South; South has such columns too" in said


def test_an_error_cell_is_an_error_in_every_kind_of_workbook(tmp_path):
    rows = [[*HEADER.split(","), "depth_m"], ["A", -118, 39, 12]]
    sheet = (old := xlwt.Workbook()).add_sheet("Sites")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    sheet.row(1).set_cell_error(4, "#N/A!")
    old.save(xls := io.BytesIO())

    cell = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    top, below = ("".join(cell.format("", each) for each in row) for row in rows)
    below += cell.format('office:string-value="" calcext:value-type="error"', "#N/A")
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in (top, below))
    ods = zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<office:document-content {spaces}><table:table table:name="Sites">{body}</table:table>'
            "</office:document-content>",
        }
    )
    for content in (workbook({"Sites": rows}), xls.getvalue(), ods):
        with pytest.raises(InputError, match="row 2: depth_m is '#N/A'"):
            read(tmp_path, content)


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in members.items():
            archive.writestr(name, part)
    return content.getvalue()


def gis_file(path, **options):
    shapes = shapely.to_wkb(shapely.points([[500_000, 0]]))
    fields = [np.array(["Peña"], object), np.array([12.0])]
    pyogrio.raw.write(str(path), shapes, fields, ["name", "MW"], crs="EPSG:32637", geometry_type="Point", **options)
    return path.read_bytes()


def test_points_are_told_by_their_content_under_any_ending(tmp_path):
    table = f"{HEADER}\nPeña,39,0,12".encode()
    gis_file(tmp_path / "a.shp")
    parts = {f"data/GIS/a{end}": (tmp_path / f"a{end}").read_bytes() for end in (".shp", ".shx", ".dbf", ".prj")}
    about = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}}
    stored = pyarrow.table({"name": ["Peña"], "mw": [12], "geometry": [shapely.Point(39, 0).wkb]})
    pyarrow.parquet.write_table(stored.replace_schema_metadata({"geo": json.dumps(about)}), geoparquet := io.BytesIO())
    contents = [
        table,
        gzip.compress(table),
        zipped({"sites/a.csv": table, "README.txt": "About"}),
        zipped(parts | {"__MACOSX/._a.shp": "x"}),  # without the .cpg that names its encoding
        gis_file(tmp_path / "a.gpkg"),
        gis_file(tmp_path / "a.geojson"),
        geoparquet.getvalue(),
        "name,mw,WKT\nPeña,12,POINT (39 0)",
    ]
    for number, content in enumerate(contents):
        for name in ("points.dat", "points.csv"):
            with warnings.catch_warnings(action="error"):
                found = read(tmp_path, content, name=name)[0]
                (point,) = Inputs().features(Source(path=tmp_path / name)).to_crs("EPSG:4326").geometries
            assert found.loc[0, HEADER.split(",")].tolist() == ["Peña", pytest.approx(39), pytest.approx(0), 12], number
            assert (point.x, point.y) == pytest.approx((39, 0))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"%PDF-1.7\n", "a PDF"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b"~VERSION INFORMATION\n VERS. 2.0", "a LAS well log"),
        (b"   *********************\n   ***HIP CASE REPORT***\n Reservoir Temperature: 250", "a report"),
        (b'{"resource_temp": 200, "resource_depth": 2000}', "SAM or reV"),
        (b"Reservoir Depth, 3\nPlant Lifetime, 30", "GEOPHIRES plant model"),
        (b"Reservoir Depth, 3\nReservoir Life Cycle, 30", "would be HIP-RA-X's example"),
        (b"INPUT, Well Count, uniform, 1, 2", "none of which is an input of HIP-RA-X"),
    ],
)
def test_another_programs_file_is_named_and_never_answered(tmp_path, content, expected):
    with pytest.raises(InputError, match=expected):
        read_reservoirs(saved(tmp_path, content))


@pytest.mark.parametrize(
    "name", ["大岳", "森", "八丁原", "滝上", "山川", "柳津西山", "鬼首", "葛根田", "上の岱", "澄川"]
)
def test_japanese_names_are_never_garbled(tmp_path, name):
    with pytest.raises(InputError, match="encoding: cp932"):
        read(tmp_path, f"{HEADER}\n{name},131,33,12".encode("cp932"))


def test_a_guess_at_windows_1252_is_shown(tmp_path):
    found, said = read(tmp_path, f"{HEADER}\nDevil\u2019s Peña,-118,39,12".encode("cp1252"))
    assert found["name"][0] == "Devil\u2019s Peña"
    assert "Windows-1252, which gives Devil\u2019s, Peña" in said


def test_a_setting_that_does_nothing_is_refused(tmp_path):
    for option in ({"variable": "Sheet1"}, {"unit": "ft"}, {"use_nodata_tag": False}):
        with pytest.raises(InputError, match=f"`{next(iter(option))}` does nothing for a text file"):
            read(tmp_path, f"{HEADER}\nA,-118,39,12", **option)
    raster = write_raster(tmp_path / "a.tif", np.ones((2, 2), "f4"), Affine(1, 0, -119, 0, -1, 40), "EPSG:4326")
    for option in ({"decimal": ","}, {"where": {"a": 1}}, {"unit": "K"}):
        with pytest.raises(InputError, match="does nothing for a raster"):
            Inputs().raster(Source(path=raster, **option))


def test_a_rasters_own_unit_is_converted_or_refused(tmp_path):
    corner = Affine(1, 0, -119, 0, -1, 40)

    def tif(name, value, unit):
        path = write_raster(tmp_path / name, np.full((2, 2), value, "f4"), corner, "EPSG:4326")
        with rasterio.open(path, "r+") as raster:
            raster.units = [unit]
        return path

    def at_the_point(temperature, depth):
        section = {"points": saved(tmp_path, f"{HEADER}\nA,-118,39,12"), "temperature_c": temperature, "depth_m": depth}
        plan = geodist.check({"supply_curve": section})["supply_curve"][1]
        return plan.run.args[1].loc[0, ["temperature_c", "depth_m"]].tolist(), "\n".join(plan.warnings)

    east = xarray.DataArray([-118.5, -117.5], dims="lon", attrs={"units": "degrees_east"})
    kelvin = xarray.DataArray(np.full((2, 2), 448.15), {"lat": [39.5, 38.5], "lon": east}, attrs={"units": "K"})
    kelvin.to_dataset(name="t").to_netcdf(tmp_path / "netcdf.grd", engine="h5netcdf")
    in_a_zip = saved(tmp_path, zipped({"grids/d.tif": open(tif("d.tif", 2, "km"), "rb").read()}), "depth.zip")  # noqa: SIM115
    for given in (
        (tmp_path / "netcdf.grd", tif("geotiff.nc", 6561.68, "ft")),
        ({"path": tif("wrong.tif", 347, "m"), "unit": "degF"}, in_a_zip),
    ):
        values, said = at_the_point(*given)
        assert (values, said.count("are converted from")) == (pytest.approx([175, 2000], rel=1e-5), 2)
    with pytest.raises(InputError, match="its unit is 'mW/m2', which cannot be converted to degC"):
        at_the_point(tif("flow.tif", 90, "mW/m2"), 2000)


def test_check_reads_a_raster_to_its_end(tmp_path):
    values = np.random.default_rng(0).uniform(150, 200, (300, 300)).astype("f4")
    path = write_raster(tmp_path / "a.tif", values, Affine(0.01, 0, -119, 0, -0.01, 40), "EPSG:4326")
    saved(tmp_path, (tmp_path / "a.tif").read_bytes()[:200_000], "a.tif")
    with pytest.raises(InputError, match="is damaged"):
        geodist.check(
            {"supply_curve": {"points": saved(tmp_path, f"{HEADER}\nA,-118.9,39.9,12"), "temperature_c": path}}
        )


def test_states_are_read_by_name_in_any_case_and_an_idle_one_is_named():

    given = {
        "agents": {"states": ["colorado", "New  York", "ut"]},
        "heat_pumps": {"rebate_usd": {"Colorado": 1, "nw": 2}},
    }
    sections = load_study(given).sections
    assert (sections["agents"].states, sections["heat_pumps"].rebate_usd) == (("CO", "NY", "UT"), {"CO": 1, "NW": 2})
    assert list(idle_states(sections["heat_pumps"], ["CO"])) == ["rebate_usd names NW, which is no US state"]
    with pytest.raises(InputError, match="found 'Colorada'; did you mean 'Colorado'"):
        load_study({"agents": {"states": "Colorada"}})
