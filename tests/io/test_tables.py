import csv
import io

import numpy as np
import pandas as pd
import pytest

from geodist import Column, InputError, Source, Table
from geodist.io.schema import LATITUDE, LONGITUDE, TRACT
from geodist.io.tables import read_table

SCHEMA = Table(
    "A test",
    (
        TRACT,
        Column("name", "Its name", str),
        LONGITUDE,
        LATITUDE,
        Column("low_km2", "Least"),
        Column("high_km2", "Most"),
        Column("share", "", default=1.0, maximum=1),
    ),
    key=("tract",),
    ascending=(("low_km2", "high_km2"),),
)
HEADER = "tract,name,longitude,latitude,low_km2,high_km2"


def read(tmp_path, content, name="table.csv", **options):
    (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(Source(path=str(path), **options), SCHEMA).reset_index(drop=True)


def random_table(random):
    rows = random.integers(2, 8)
    return pd.DataFrame(
        {
            "tract": [f"0{number}" for number in random.choice(10**9, rows, replace=False) + 10**9],
            "name": random.choice(["Peña Blanca", "Soda Lake, north", 'The "Geysers"', "Côte; sud", "NA"], rows),
            "longitude": random.uniform(-125, -100, rows).round(5),
            "latitude": random.uniform(30, 49, rows).round(5),
            "low_km2": random.uniform(0, 2000, rows).round(2),
            "high_km2": random.integers(2000, 5_000_000, rows).astype(float),
            "share": 1.0,
        }
    )


def as_people_save_it(table, random):
    delimiter, decimal, thousands = [
        (",", ".", ""),
        (",", ".", ","),
        (";", ",", "."),
        (";", ",", " "),
        ("\t", ".", ""),
        ("\t", ",", ""),
    ][random.integers(6)]

    def spelled(value):
        if isinstance(value, str):
            return value.removeprefix("0") if value.isdigit() and random.random() < 0.5 else value
        return f"{value:_}".removesuffix(".0").translate({ord("."): decimal, ord("_"): thousands})

    table = table[random.permutation(list(table))]
    style = [str, str.upper, lambda name: f" {name.replace('_km2', ' (km²)').title()} "][random.integers(3)]
    rows = [
        [style(name) for name in table],
        *([spelled(value) for value in row] for row in table.itertuples(index=False)),
    ]
    if random.random() < 0.5:
        rows = [["", *row, ""] for row in rows]
    if random.random() < 0.5:
        rows = [["Reservoirs, as of May"], [], *rows[:2], [""] * 4, *rows[2:], []]
    csv.writer(
        text := io.StringIO(), delimiter=delimiter, lineterminator=random.choice(["\n", "\r\n", "\r"])
    ).writerows(rows)
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))


def test_a_table_reads_the_same_however_it_was_saved(tmp_path):
    random = np.random.default_rng(0)
    for _ in range(150):
        table = random_table(random)
        pd.testing.assert_frame_equal(read(tmp_path, as_people_save_it(table, random)), table)


def test_excel_and_parquet_give_the_same(tmp_path):
    table = random_table(np.random.default_rng(1))
    numbered = table.astype({"tract": "int64"})
    with pd.ExcelWriter(workbook := io.BytesIO(), engine="xlsxwriter") as writer:
        pd.DataFrame({"About": ["nothing"]}).to_excel(writer, sheet_name="Notes")
        numbered.to_excel(writer, sheet_name="Data", startrow=3, startcol=2, index=False)
    pd.testing.assert_frame_equal(read(tmp_path, workbook.getvalue(), "table.xlsx"), table)
    pd.testing.assert_frame_equal(read(tmp_path, numbered.to_parquet(), "table.parquet"), table)


def test_an_ambiguous_number_names_the_setting_that_settles_it(tmp_path):
    written = f'{HEADER}\n32001000100,A,-117,40,"1,234",2000\n'
    with pytest.raises(InputError, match=r"1,234 could have.*decimal: '\.'"):
        read(tmp_path, written)
    assert read(tmp_path, written, decimal=".")["low_km2"][0] == 1234
    assert read(tmp_path, written, decimal=",")["low_km2"][0] == 1.234


def test_every_fault_is_reported_at_once_with_file_and_row(tmp_path):
    written = (
        "tract,longitude,latitude,low_km2,high_km2,share\n32001000100,40,-117,1,2,\n32001000100,-117,40,5,2,14\n321,"
        "-117,40,x,,\n"
    )
    with pytest.raises(InputError) as caught:
        read(tmp_path, written)
    expected = [
        "the column 'name' is missing",
        "row 2: latitude is '-117'; expected at least -90 (are latitude and longitude swapped?)",
        "rows 2, 3: the same tract",
        "row 3: low_km2 (5) is above high_km2 (2)",
        "row 3: share is '14'; expected at most 1 (a fraction, not per cent)",
        "row 4: tract is '321'; expected 11 digits",
        "row 4: low_km2 is 'x'",
        "row 4: high_km2 is blank",
    ]
    assert all(problem.startswith(str(tmp_path / "table.csv")) for problem in caught.value.problems)
    assert [words for words in expected if words not in str(caught.value)] == []


def test_a_per_cent_sign_is_a_hundredth(tmp_path):
    assert read(tmp_path, f"{HEADER},share\n32001000100,A,-117,40,1,2,0.5 %\n")["share"][0] == 0.005


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "is empty"),
        (HEADER, "no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not a table, but a picture"),
        (b"\x7fELF\0\0\0", "is not text"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (b"PAR1 cut short", "not readable Parquet"),
        (f"{HEADER}\n32001000100,Soda Lake, north,-117,40,1,2", "quotation marks"),
        (f"{HEADER}\n32001000100,A,-117,40,1,inf", "expected a number"),
        (f"{HEADER},Name\n32001000100,A,-117,40,1,2,B", "appears twice"),
    ],
)
def test_a_file_that_is_no_table_gets_a_message(tmp_path, content, expected):
    with pytest.raises(InputError, match=expected):
        read(tmp_path, content)


@pytest.mark.parametrize(("name", "encoding"), [("Паужетка", "cp1251"), ("羊八井", "gbk")])
def test_another_script_is_not_taken_for_windows_1252(tmp_path, name, encoding):
    content = f"{HEADER}\n32001000100,{name},-117,40,1,2".encode(encoding)
    with pytest.raises(InputError, match="name its `encoding`"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding=encoding)["name"][0] == name


def test_utf_8_with_a_stray_byte_is_refused_and_a_no_break_space_is_a_space(tmp_path):
    content = f"{HEADER}\n32001000100,Río\u00a0Seco,-117,40,1,2\n".encode()
    assert read(tmp_path, content)["name"][0] == "Río Seco"
    with pytest.raises(InputError, match="is not text in utf-8;"):
        read(tmp_path, content + b"32001000200,Pe\xf1a,-117,40,1,2")


def test_an_id_that_was_written_as_a_float_is_whole_again(tmp_path):
    assert read(tmp_path, f"{HEADER}\n6001000100.0,11.0,-117,40,1,2").loc[0, ["tract", "name"]].tolist() == [
        "06001000100",
        "11",
    ]
    assert read(tmp_path, f"{HEADER}\n6001000100,-9.0,-117,40,1,2")["name"][0] == "-9"


def test_damaged_files_never_raise_anything_else(tmp_path):
    random, refused = np.random.default_rng(2), 0
    for _ in range(200):
        content = bytearray(as_people_save_it(random_table(random), random))
        for place in random.integers(len(content), size=3):
            content[place] = random.integers(256)
        try:
            assert np.isfinite(read(tmp_path, bytes(content))["low_km2"]).all()
        except InputError:
            refused += 1
    assert refused > 100
