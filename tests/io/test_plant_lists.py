"""Lists of plants and fields, as their publishers write them."""

from pathlib import Path

import pandas as pd
import pytest

from geodist import InputError, Source
from geodist.hidden_systems.tables import KNOWN
from geodist.io.tables import read_table
from geodist.projects.tables import EXISTING_PLANTS

FAULTS = Path(__file__).parent / "faults"
EIA_860M = """Inventory of Operating Generators,,,,,,,,,,,
,,,,,,,,,,,
Entity ID,Entity Name,Plant Name,Generator ID,Nameplate Capacity (MW),Net Summer Capacity (MW),Technology,\
Energy Source Code,Operating Year,Status,Latitude,Longitude
1,Acme,Flat,G1,30,20,Geothermal,GEO,1990,(OP) Operating,39.5,-118.5
1,Acme,Flat,G2,10,8,Geothermal,GEO,2010,(SB) Standby/Backup: available for service,39.5,-118.5
1,Acme,Flat,G3,7,5,Geothermal,GEO,1985,(OS) Out of service and NOT expected to return,39.5,-118.5
1,Acme,Flat,PV,22,22,Solar Photovoltaic,SUN,2012,(OP) Operating,39.5,-118.5
2,Other,Wheel,1,20,20,Flywheels,MWH,2012,(OP) Operating,41,-75
,,,,,,,,,,,
NOTES:,,,,,,,,,,,
Small facilities are left out.,,,,,,,,,,,
"""


def read(given, table=EXISTING_PLANTS, **options):
    found = read_table(Source(path=given, **options), table, notes := [])
    return found, "\n".join(notes)


def listed(**columns):
    rows = pd.DataFrame(columns)
    return rows.assign(name=rows.index.astype(str), lon=-118.0, lat=30.0 + rows.index, capacity_mw=10)


@pytest.mark.parametrize("name", ["fields.csv", "fields_all.csv"])
def test_a_hydrothermal_field_is_no_hydropower(name):
    assert len(read(FAULTS / "hydrothermal_taken_for_hydro" / name, KNOWN)[0]) == 20


@pytest.mark.parametrize(
    ("header", "kept", "others"),
    [
        ("Technology", ["Dry steam", "Binary", "EGS", "Sinter", "Gas vent", "Geothermal", "unknown"], []),
        ("Type", ["Geothermal", "Solar-geothermal hybrid", "Flash"], ["Hydro", "Solar", "Flywheels"]),
        ("Type", ["Binary"], ["Natural Gas Fired Combined Cycle", "Conventional Hydroelectric"]),
        ("Fuel", ["Geothermal", "Hydrothermal", "Dry steam"], ["Peat"]),
        ("Energy Source 1", ["GEO"], ["WAT", "LFG"]),
        ("Resource type", ["Hydro", "EGS"], []),
        ("Source", ["Oil and Gas Commission", "Geothermal atlas", "Operator"], []),
    ],
)
def test_a_technology_is_judged_by_its_words_and_its_neighbours(header, kept, others):
    assert list(read(listed(**{header: kept + others}))[0]["name"]) == [str(row) for row in range(len(kept))]


def test_the_clearest_column_decides_whatever_its_place():
    rows = listed(Technology=["unknown type", "binary cycle", "PV"], Type=["geothermal", "geothermal", "solar"])
    assert list(read(rows)[0]["name"]) == ["0", "1"]
    with pytest.raises(InputError, match="has no geothermal plant: type is Hydro"):
        read(listed(Type=["Hydro", "Hydro"]))


def test_a_projects_capacity_is_never_added_up_over_its_units():
    path = FAULTS / "unit_capacity_header/units.csv"
    assert list(read(path)[0]["capacity_mw"]) == [20 + 15]
    units = pd.read_csv(path)
    whole = units.drop(columns="Unit Capacity (MW)")
    assert list(read(whole)[0]["capacity_mw"]) == [35]
    assert list(read(units.assign(Status=["operating", "retired"]))[0]["capacity_mw"]) == [20]
    with pytest.raises(InputError, match="is the size of a whole plant"):
        read(whole.assign(Status=["operating", "retired"]))
    one_row = units[:1].drop(columns="Unit Name").assign(Units=2)
    assert list(read(one_row)[0]["capacity_mw"]) == [35]
    with pytest.raises(InputError, match="is the size of one unit"):
        read(one_row.drop(columns="Project Capacity (MW)"))


def test_only_operating_plants_count_but_every_field_does():
    rows = listed(
        Status=["operating", "OP", "pre-construction", "cancelled - inferred 4 y", "RE", "not operating", "?"]
    )
    found, said = read(rows)
    assert list(found["name"]) == ["0", "1", "6"]
    assert "left out 4 rows that do not operate" in said
    assert "1 rows count, though their status is ?" in said
    assert len(read(rows, columns={"status": None})[0]) == len(read(rows, KNOWN)[0]) == 7
    assert list(read(rows, where={"Status": "RE"})[0]["name"]) == ["4"]


def test_eias_generators(tmp_path):
    (path := tmp_path / "generators.csv").write_text(EIA_860M)
    found = read(path)[0]
    assert found[["name", "capacity_mw", "start_year"]].to_numpy().tolist() == [["Flat", 40, 1995]]
    assert list(read(path, columns={"capacity_mw": "Net Summer Capacity (MW)"})[0]["capacity_mw"]) == [28]


def test_global_energy_monitors_tracker(data):
    path = data / "plants/gem_geothermal_2025.csv"
    operating_mw = pd.read_csv(path).query("status == 'operating'")["unit-capacity-(mw)"].sum()
    assert read(path)[0]["capacity_mw"].sum() == pytest.approx(operating_mw)
