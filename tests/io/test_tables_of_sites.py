"""Tables of EGS sites and of reservoirs, which one reader serves."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from geodist import InputError
from geodist.egs import Site, appraise_sites, read_sites
from geodist.reserves import read_reservoirs
from geodist.reserves.formats.reading import holds_a_plant

FAULTS = Path(__file__).parent / "faults"
MESA = {"name": "Mesa", "depth_m": 3500, "temperature_c": 205}
BOTH = pytest.mark.parametrize("reader", [read_sites, read_reservoirs])


def numbers(site):
    return json.loads(site.model_dump_json(exclude={"notes"}), parse_float=lambda each: round(float(each), 6))


def only(reader, tmp_path, written):
    (path := tmp_path / "table.txt").write_text(written, "utf-8")
    (found,) = reader(path)
    return found


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("title", {}),
        ("range", {"temperature_c": {"min": 190, "max": 220}}),
        ("imperial", {"depth_m": 11483 * 0.3048, "flow_kg_s": 80, "bore_m": 0.2159, "price_usd_mwh": 110}),
        ("bore", {"bore_m": 0.2159}),
        ("flow_range", {"flow_kg_s": {"min": 30, "max": 50}}),
        ("cents", {"price_usd_mwh": 110}),
    ],
)
def test_a_table_gives_the_site_that_plain_keys_do(name, changes):
    (site,) = read_sites(FAULTS / f"egs_table_headers/{name}.csv")
    assert numbers(site) == numbers(Site(**MESA | changes))


@BOTH
@pytest.mark.parametrize(
    "written",
    [
        "sep=;\nname;depth_m;temperature_min_c;temperature_max_c\nMesa;3500;190;220",
        "name: leases\nDate: 2026-01\n\nname,depth_m,Temp min (°F),Temp max (°F)\nMesa,3500,374,428\nNote: draft",
        "Site,Depth,Temperature (C),\n,m,min,max\nMesa,3500,190,220",
        "name,depth_m,Temp (F)\nMesa,3500,374-428",
        "name,depth_m,temperature_c\nMesa,3500,374 to 428 °F",
        "name,depth_m,temperature_c\nMesa,35000e-1,190 °C \u2013 220 °C",
    ],
)
def test_titles_and_ranges(reader, tmp_path, written):
    found = only(reader, tmp_path, written)
    assert found.depth_m.value == 3500
    assert found.temperature_c.parameters == pytest.approx({"min": 190, "max": 220})


@BOTH
@pytest.mark.parametrize("price", ["Price (¢/kWh)", "PPA price (cents/kWh)", "Tariff (US c/kWh)"])
def test_cents_and_gallons(reader, tmp_path, price):
    found = only(reader, tmp_path, f"name,depth_m,temperature_c,{price},Flow (gpm)\nMesa,3500,200,11,1000-2000")
    assert found.price_usd_mwh.value == pytest.approx(110)
    # 1,000 gpm is 63.09 L/s, and boiling water at 200 degC has 864.7 kg/m3.
    assert found.flow_kg_s.parameters == pytest.approx({"min": 54.55, "max": 109.1}, rel=1e-3)
    assert "865 kg/m3" in found.notes[-1]


@BOTH
def test_a_flow_with_no_unit_is_by_mass(reader, tmp_path):
    assert only(reader, tmp_path, "name,depth_m,temperature_c,Flow\nMesa,3500,200,60").flow_kg_s.value == 60


@BOTH
@pytest.mark.parametrize("header", ["Flow low case", "flwo_kg_s", "Price (EUR/MWh)", "TD (ft)", "Temp (F)", "Wells"])
def test_a_column_that_looks_like_an_input_is_used_or_refused(reader, tmp_path, header):
    with pytest.raises(InputError, match=r"is not understood|cannot be converted") as caught:
        only(reader, tmp_path, f"name,depth_m,temperature_c,{header}\nMesa,3500,205,40")
    (found,) = reader(re.search(r'"(\{.*\})"', str(caught.value))[1])
    assert found.temperature_c.value == 205


@BOTH
def test_remarks_and_identifiers_pass(reader, tmp_path):
    others = "Well ID,County,Temperature source,Depth notes,Elevation (m),Flow regime\n"
    found = only(
        reader, tmp_path, f"name,depth_m,temperature_c,{others}Mesa,3500,205,58-32,Beaver,2019 log,3 wells,9,dry"
    )
    assert found.notes[0].endswith("are ignored")


def test_a_sites_terms_and_a_blank_temperature(tmp_path):
    site = only(read_sites, tmp_path, "depth_m,temperature_c,Discount rate (%),Production wells\n3500,205,9,4")
    assert (site.financing.discount_rate, site.producers) == (0.09, 4)
    with pytest.raises(InputError, match="row 2: it has no temperature"):
        only(read_sites, tmp_path, "name,depth_m,temperature_c\nMesa,3500,")


@BOTH
@pytest.mark.parametrize(
    "written",
    [
        "name: Mesa\ndepth_m: 3500\ntemperature_c: 205\nnotes:\n- a, depth, flow\n- Gradient 1, 50\n- Reservoir Area,9",
        "Gradient 1,50\nReservoir Area,9\nname,depth_m,temperature_c,Price ($/MWh)\nMesa,3500,205,$110",
    ],
)
def test_a_remark_does_not_change_a_files_kind(reader, tmp_path, written):
    assert only(reader, tmp_path, written).temperature_c.value == 205
    assert not holds_a_plant(str(tmp_path / "table.txt"))


def test_a_quoted_result_changes_no_recipe():
    rows = pd.DataFrame([{"name": "A", "volume_km3": 4, "temperature_c": 200, "usgs_mean_mwe": 9}])
    assert read_reservoirs(rows.assign(recovery_factor=0.1))[0].preset is None
    assert "has the preset usgs_2008" in read_reservoirs(rows)[0].notes[0]


def answer(cli, *arguments):
    status, printed, _ = cli(*arguments, "--json", "--draws", 20)
    assert status == 0
    return json.loads(printed)[0]


def test_a_remark_does_not_change_the_dollar_year(cli):
    plain, noted = (answer(cli, "egs", path) for path in sorted((FAULTS / "note_changes_dollar_year").iterdir()))
    assert noted | {"notes": ""} == plain | {"notes": ""}
    assert noted["dollar_year"] == 2024


def test_of_a_sites_two_irrs_the_one_that_agrees_with_the_npv_is_given():
    (site,) = read_sites(FAULTS / "irr_wrong_root/site.yaml")
    found = appraise_sites(site, draws=2)
    roots = np.roots(found.years["cash_usd"])
    rates = np.sort(roots[np.isreal(roots) & (roots.real > 0.5)].real - 1)
    row = found.summary.iloc[0]
    assert row["irr_count"] == len(rates) == 2
    assert row["npv_usd"] > 0 > found.years["cash_usd"].sum()
    assert row["irr"] == pytest.approx(rates[-1], abs=1e-3)
    assert "several IRRs" in row["finance_notes"]
