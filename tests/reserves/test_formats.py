"""Users' files. Each fault of GPPeval and GEOPHIRES gets the right value here, or a message."""

import json

import pandas as pd
import pytest

from geodist import InputError
from geodist.reserves import Reservoir, assess, read_reservoirs, write_gppeval
from tests.helpers import ROOT

(NOMBRE_DE_JESUS,) = read_reservoirs(ROOT / "jobs/inputs/nombre_de_jesus.yaml")
HIP_RA_X = (
    "Reservoir Temperature, 250\nRejection Temperature, 60\nReservoir Porosity, 10\nReservoir Area, 55\nReservoir "
    "Thickness, 0.25\nReservoir Life Cycle, 25\n"
)


def summary(path, **options):
    return assess(path, **options).summary.iloc[0]


@pytest.fixture
def write(tmp_path):
    def written(text, name="input.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def gppeval(tmp_path, write):
    """Nombre de Jesus in GPPeval's format, with the last six cells of some rows replaced, or the row dropped."""

    def changed(**cells_by_symbol):
        write_gppeval(NOMBRE_DE_JESUS, tmp_path / "written.csv")
        rows = [line.split(",") for line in (tmp_path / "written.csv").read_text(encoding="utf-8").splitlines()]
        kept = [row for row in rows if cells_by_symbol.get(row[5], "") is not None]
        return write(
            "\n".join(",".join([*row[:7], cells_by_symbol.get(row[5], ",".join(row[7:]))]) for row in kept),
            "gppeval.csv",
        )

    return changed


@pytest.mark.parametrize(
    ("name", "base_mwe", "expected_mwe"),
    [
        ("rows13_NombreJesusElSalvador_11Aug2016_001", 19.75368, [21.517, 14.886, 21.025, 29.775]),
        ("rows13_SanVicenteElSalvador_08Jun2016_001", 55.55722, [76.66, 38.32, 72.08, 130.70]),
        ("rows14_nombre_de_jesus", 17.10912, [15.031, 8.114, 14.554, 23.452]),
        ("rows15_fantasy_world", 75.74204, [71.90, 40.03, 69.26, 112.80]),
    ],
)
def test_gppevals_own_files(samples, name, base_mwe, expected_mwe):
    row = summary(samples / "gppeval" / f"{name}.csv", draws=4 * 10**6)
    assert row["base_mwe"] == pytest.approx(base_mwe, abs=1e-5)
    assert list(row[["mean_mwe", "p05_mwe", "p50_mwe", "p95_mwe"]]) == pytest.approx(expected_mwe, rel=2e-3)


def test_two_phase_properties_follow_the_temperature(samples):
    (fantasy,) = read_reservoirs(samples / "gppeval" / "rows15_fantasy_world.csv")
    two_phase = fantasy.changed(heat="rock_water_steam", water_specific_heat_kj_kgk=None)
    assert summary(two_phase)["base_mwe"] == pytest.approx(74.88924, rel=1e-5)
    assert summary(two_phase.changed(temperature_c=275))["base_mwe"] == pytest.approx(148.6, abs=0.05)


@pytest.mark.parametrize("dropped", [{}, {"Sw": None}, {"Sw": None, "v": None}], ids=["15 rows", "14 rows", "13 rows"])
def test_every_layout_reads_back_what_was_written(gppeval, dropped):
    assert summary(gppeval(**dropped))["p50_mwe"] == summary(NOMBRE_DE_JESUS)["p50_mwe"]


def test_a_volume_row_replaces_area_and_thickness(gppeval):
    row = summary(gppeval(v="0,6,0,0,0,C"))
    assert row["base_mwe"] == pytest.approx(2 * 17.10911834)
    assert "area_km2 is ignored" in row["notes"]


def test_l_is_a_lognormal_with_that_mean(gppeval):
    (reservoir,) = read_reservoirs(gppeval(Rf="0,0.14,0,0.14,0.03,L"))
    assert summary(reservoir)["mean_mwe"] == pytest.approx(15.03, abs=0.1)


@pytest.mark.parametrize(
    "cells", [{"A": "5,6,7,0,0,t"}, {"Rf": "0.08,0,0.2,0,0,U"}, {"Tr": "0,160,0,0,0,C"}, {"Rf": "8%,14%,20%,,,U"}]
)
def test_what_gppeval_gets_wrong_gives_the_right_base_case(gppeval, cells):
    assert summary(gppeval(**cells))["base_mwe"] == pytest.approx(17.10911834)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"A": "5,6,7,0,0,TPD"}, "row 3: the distribution is 'TPD'"),
        ({"Rf": "8,14,20,0,0,U"}, "not per cent"),
        ({"h": None}, "no row for h"),
        ({"h": "450,x,600,0,0,T"}, "row 4: most likely is 'x'"),
    ],
)
def test_a_bad_gppeval_file_gets_a_message(gppeval, cells, expected):
    with pytest.raises(InputError, match=expected):
        read_reservoirs(gppeval(**cells))


def test_what_gppeval_cannot_hold_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot hold area_km2"):
        write_gppeval(NOMBRE_DE_JESUS.changed(area_km2={"p10": 4, "p90": 9}), tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()


def test_hip_ra_x_example_1(write):
    row = summary(write(HIP_RA_X))
    assert row["base_mwe"] == pytest.approx(585.09, abs=0.01)
    assert row["recoverable_heat_kj"] == pytest.approx(5.47515e15, rel=1e-5)
    assert "75 %" in row["notes"]


def test_geophires_own_files(samples):
    example, settings = (
        samples / "hip_ra" / name for name in ("HIP-RA-X_example1.txt", "MC_HIP-RA-X_Settings_file.txt")
    )
    assert summary(example)["base_mwe"] == pytest.approx(585.09, abs=0.01)
    result = assess(read_reservoirs(settings, base=example), draws=1000)
    assert "Formation Porosity" in result.summary["notes"][0]
    assert result.inputs.set_index("input").at["porosity", "p50"] == pytest.approx(0.185)


@pytest.mark.parametrize(
    "line",
    [
        "Reservoir Area, 55000000 m**2",
        "Reservoir Area, 13590.8 acre, a remark",
        "Reservoir Thickness, 250 m,",
        "Reservoir Temperature, 482 degF",
        "Density Of Reservoir Fluid, -1",
    ],
)
def test_hip_ra_x_units(write, line):
    assert summary(write(f"{HIP_RA_X}-- the last counts\n{line}"))["base_mwe"] == pytest.approx(585.09, abs=0.01)


def test_hip_ra_x_reports_what_it_ignores(write):
    notes = summary(write(f"{HIP_RA_X}Reservoir Porosty, 20\nRock Recoverable Heat, 0.5\nReservoir Depth 3"))["notes"]
    for expected in ("did you mean 'reservoir_porosity'", "changes neither heat nor power", "has no comma"):
        assert expected in notes


def test_hip_ra_x_gives_no_power_when_cold_and_refuses_what_it_cannot_know(write):
    row = summary(write(f"{HIP_RA_X}Reservoir Temperature, 55"))
    assert (row["base_mwe"], row["cold_share"], row["recoverable_heat_kj"]) == (0, 1, 0)
    for line, expected in (
        ("Reservoir Temperature, 700", "temperature_c has 700"),
        ("Reservoir Area, 5 parsec", "the unit is"),
        ("Reservoir Thickness, 0,25", "one number or two"),
    ):
        with pytest.raises(InputError, match=expected):
            summary(write(HIP_RA_X + line))


def test_monte_carlo_settings_take_their_units_and_the_base_files_values(write):
    lines = [
        "Reservoir Thickness, lognormal, -1.386294, 0.1",
        "Reservoir Area, triangular, 50, #, 70",
        "Reservoir Porosity, normal, #, 1",
        "Reservoir Life Cycle, binomial, 50, 0.5",
    ]
    settings = write("".join(f"INPUT, {line}\n" for line in lines), "settings.txt")
    result = assess(read_reservoirs(settings, base=write(HIP_RA_X)), draws=1000)
    assert result.summary["base_mwe"][0] == pytest.approx(585.09, abs=0.01)
    assert result.summary["draws"][0] == 1000
    with pytest.raises(InputError, match="line 2: '#' stands for"):
        read_reservoirs(settings)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_a_row_for_each_reservoir(tmp_path, ending):
    columns = {
        "Name": "Peña",
        "Area min (km2)": 2,
        "area_km2_max": 6,
        "thickness_p10_m": 500,
        "thickness_p90_m": 1500,
        "Temperature (°C)": 200,
        "Porosity (%)": 0.5,
        "preset": "binary",
        "Remarks": "new",
    }
    getattr(pd.DataFrame([columns]), {"xlsx": "to_excel"}.get(ending, f"to_{ending}"))(
        path := tmp_path / f"rows.{ending}", index=False
    )
    same = Reservoir(
        name="Peña",
        area_km2={"min": 2, "max": 6},
        thickness_m={"p10": 500, "p90": 1500},
        temperature_c=200,
        porosity=0.005,
        preset="binary",
    )
    assert summary(path)["p50_mwe"] == summary(same)["p50_mwe"]
    assert "the column 'remarks' is ignored" in summary(path)["notes"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("name,volume_km3,temperature_c,porosity\nA,1,200,6", "row 2: porosity is '6'.*not per cent"),
        ("name,volume_km3,temperature_c,life_yeras\nA,1,200,20", "did you mean 'life_years'"),
        ("name,volume_km3,temperature_c\nA,1,200\nA,2,200", "rows 2, 3: the same name"),
        ("name,volume_min_km3,volume_max_km3,temperature_c\nA,3,1,200", r"row 2: volume_km3: min \(3\) is above max"),
    ],
)
def test_a_bad_row_gets_a_message(write, written, expected):
    with pytest.raises(InputError, match=expected):
        read_reservoirs(write(written, "rows.csv"))


def test_a_rows_words_may_be_in_any_case(write):
    (found,) = read_reservoirs(write("name,preset,heat,volume_km3,temperature_c\nA,Binary,ROCK,2,180\n"))
    assert (found.preset, found.heat) == ("binary", "rock")


def test_the_command_tells_formats_apart_and_keeps_namesakes(cli, gppeval, write):
    listed = write(
        "defaults: {preset: flash}\nreservoirs:\n- {name: A, volume_km3: 3, temperature_c: 250}", "list.yaml"
    )
    status, out, errors = cli(
        "reserves",
        gppeval(),
        ROOT / "jobs/inputs/nombre_de_jesus.yaml",
        write(HIP_RA_X),
        listed,
        "--json",
        "--draws",
        "1e4",
    )
    rows = json.loads(out)
    assert status == 0
    assert [row["name"] for row in rows] == [
        "Nombre de Jesús (gppeval)",
        "Nombre de Jesús (nombre_de_jesus)",
        "input",
        "A",
    ]
    assert [row["base_mwe"] for row in rows[:3]] == pytest.approx([17.109, 17.109, 585.09], abs=0.01)
    assert "note: input: HIP-RA-X" in errors


def test_the_command_keeps_every_figure_on_request(cli, tmp_path):
    status, out, _ = cli(
        "reserves", ROOT / "jobs/inputs/nombre_de_jesus.yaml", "--out", tmp_path, "--set", "percentiles=99.9"
    )
    assert status == 0
    assert "The low case is 9." in out
    assert {path.stem.removeprefix("reserves_1_") for path in tmp_path.glob("report/figures/*")} == {
        "histogram",
        "cumulative",
        "tornado",
        "inputs",
    }
