"""GPPeval's CSV files: the layouts of 13, 14 and 15 rows are read, and the last is written.

Rows are found by their symbol, the one column that is the same in every layout.
"""

import csv
import os
from typing import Any

from geodist.checks.errors import InputError, suggest
from geodist.checks.section import parse
from geodist.io import text
from geodist.io.tables import Cells
from geodist.reserves.distributions import Distribution
from geodist.reserves.model import build_model
from geodist.reserves.quantiles import shape_of
from geodist.reserves.reservoir import Reservoir

# The symbol, and then our name, GPPeval's label and its unit. Its "%" rows hold fractions.
_ROWS = {
    "A": ("area_km2", "ReservoirArea", "km2"),
    "h": ("thickness_m", "Thickness", "m"),
    "v": ("volume_km3", "Volume", "km3"),
    "Tr": ("temperature_c", "ReservoirTemperature", "oC"),
    "Ta": ("reference_temperature_c", "AbandonTemperature", "oC"),
    "Phi": ("porosity", "Porosity", "%"),
    "Cr": ("rock_specific_heat_kj_kgk", "RockSpecificHeat", "kJ/kg-oC"),
    "Cf": ("water_specific_heat_kj_kgk", "WaterSpecificHeat", "kJ/kg-oC"),
    "rho_r": ("rock_density_kg_m3", "RockDensity", "kg/m3"),
    "rho_f": ("water_density_kg_m3", "WaterDensity", "kg/m3"),
    "Sw": ("water_saturation", "WaterSaturation", "%"),
    "Rf": ("recovery_factor", "RecoveryFactor", "%"),
    "Ce": ("conversion_efficiency", "ConversionEfficiency", "%"),
    "Pf": ("capacity_factor", "PowerFactor", "%"),
    "t": ("life_years", "LifeSpan", "years"),
}
SYMBOLS = {symbol.lower(): name for symbol, (name, *_) in _ROWS.items()}
_OPTIONAL = ("volume_km3", "water_saturation")
_NUMBERS = ("min", "most likely", "max", "mean", "sd")
_HEADER = "#Item,Name_Place,Latitude,Longitude,Reservoir_Properties,Symbol,Units,Min,Most_Likely,Max,Mean,Standard_Deviation,Distribution_Type"  # noqa: E501
_SYMBOL, _WIDTH = 5, 13


def _data_rows(cells: Cells) -> dict[int, list[Any]]:
    """From the first row that has a symbol, without comments or empty columns on the left."""
    rows = {number: row for number, row in cells.rows.items() if not str(row[0]).startswith("#")}
    for first, row in rows.items():
        places = [place for place, cell in enumerate(row) if str(cell).lower() in SYMBOLS and place >= _SYMBOL]
        if places:
            return {n: (row[places[0] - _SYMBOL :] + [""] * _WIDTH)[:_WIDTH] for n, row in rows.items() if n >= first}
    return {}


def is_gppeval(cells: Cells) -> bool:
    return len({str(row[_SYMBOL]).lower() for row in _data_rows(cells).values()} & set(SYMBOLS)) >= 6


def read_gppeval(cells: Cells, decimal: str | None = None) -> Reservoir:
    rows = _data_rows(cells)
    head = next(iter(rows.values()))
    written = [cell for row in rows.values() for cell in (*row[2:4], *row[7:12]) if isinstance(cell, str)]
    mark = decimal or text.decimal_mark(written, cells.delimiter)
    given: dict[str, Any] = {}
    notes: list[str] = []
    problems: list[str] = []
    for number, row in rows.items():
        try:
            name = _input_name(row, given)
            given[name] = None
            given[name] = _distribution(name, row, mark, notes)
        except InputError as error:
            problems += error.within(f"row {number}").problems
    problems += [
        f"has no row for {symbol} ({name})" for symbol, (name, *_) in _ROWS.items() if name not in (*given, *_OPTIONAL)
    ]
    if problems:
        raise InputError(*problems)
    place = {"latitude": _number(head[2], "latitude", mark), "longitude": _number(head[3], "longitude", mark)}
    choices = {"heat": "rock_water", "liquid_from": "reference", "notes": notes}
    return parse(Reservoir, {"name": str(head[1]) or "unnamed", **place, **choices, **given})


def _input_name(row: list[Any], given: dict[str, Any]) -> str:
    symbol = str(row[_SYMBOL]).lower()
    if symbol not in SYMBOLS:
        raise InputError(f"the symbol is '{row[_SYMBOL]}'; {suggest(symbol, SYMBOLS)}")
    if SYMBOLS[symbol] in given:
        raise InputError(f"the symbol {row[_SYMBOL]} appears twice")
    return SYMBOLS[symbol]


def _number(cell: Any, name: str, mark: str) -> float | None:
    if isinstance(cell, int | float) or cell == "":
        return None if cell == "" else cell
    digits, is_percent = text.without_percent_sign(str(cell))
    if (number := text.to_number(digits, mark)) is None:
        raise InputError(f"{name} is '{cell}'; expected a number")
    return number / 100 if is_percent else number


def _distribution(name: str, row: list[Any], mark: str, notes: list[str]) -> Distribution | None:
    code = str(row[12]).upper()
    if code in ("NONE", "") and name in _OPTIONAL:
        return None
    low, likely, high, mean, sd = (_number(cell, label, mark) for cell, label in zip(row[7:12], _NUMBERS, strict=True))
    # An unused cell may hold 0.
    base = likely or None
    if code == "U" and base is None:
        notes.append(f"{name} has no most likely value, so its base case is the middle of its range")
    if code == "L":
        notes.append(
            "porosity 'L' is read as a normal, as GPPeval samples it"
            if name == "porosity"
            else (
                f"{name} 'L' is read as a lognormal with this mean and sd; GPPeval takes them for those of the "
                "logarithm"
            )
        )
    forms = {
        "C": {"value": likely},
        "T": {"distribution": "triangular", "min": low, "mode": likely, "max": high},
        "U": {"distribution": "uniform", "min": low, "max": high, "base": base},
        "N": {"distribution": "normal", "mean": mean, "sd": sd, "base": base},
        "L": {"distribution": "normal" if name == "porosity" else "lognormal", "mean": mean, "sd": sd, "base": base},
    }
    if code not in forms:
        raise InputError(f"the distribution is '{row[12]}'; expected one of {', '.join(forms)}")
    return parse(Distribution, forms[code], name)


def write_gppeval(reservoir: Reservoir, path: str | os.PathLike[str]) -> None:
    """Write a reservoir in GPPeval's layout of 15 rows. What that cannot hold is refused, never approximated.

    Parameters
    ----------
    reservoir : Reservoir
        It needs every input that GPPeval has a row for, with the water's density and specific heat.
    path : str or path
        The CSV file to write.

    Examples
    --------
    >>> from geodist.reserves import Reservoir, read_reservoirs, write_gppeval
    >>> field = Reservoir(
    ...     name="Prospect", area_km2={"min": 5, "mode": 6, "max": 7}, thickness_m=500, temperature_c=160,
    ...     reference_temperature_c=80, porosity=0.06, rock_density_kg_m3=2500, rock_specific_heat_kj_kgk=0.85,
    ...     water_density_kg_m3=900, water_specific_heat_kj_kgk=4.3, recovery_factor=0.1, conversion_efficiency=0.1,
    ... )
    >>> write_gppeval(field, "prospect.csv")
    >>> read_reservoirs("prospect.csv")[0].area_km2.mode
    6.0
    """
    model = build_model(reservoir)
    inputs = {"water_saturation": Distribution.model_validate(1)} | reservoir.inputs
    inputs |= {name: variable.distribution for name, variable in model.variables.items()}
    spare = ("area_km2", "thickness_m") if "volume_km3" in inputs else ("volume_km3",)
    problems = [f"needs {name}" for name in SYMBOLS.values() if name not in (*inputs, *spare)]
    problems += [f"has no row for {name}" for name in model.variables if name not in SYMBOLS.values()]
    if reservoir.correlations:
        problems.append("has no correlations")
    problems += [f"cannot hold {name}: {each}" for name, each in inputs.items() if _cells(each) is None]
    if problems:
        raise InputError(*problems).within(f"{reservoir.name}: GPPeval's format")

    # GPPeval reads no quotation marks, and takes # for a comment.
    title = reservoir.name.translate(str.maketrans(',#"\n', "    "))
    place = [title, reservoir.latitude or 0, reservoir.longitude or 0]
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write(f"#Written by geodist{',' * (_WIDTH - 1)}\n{_HEADER}\n")
        for item, (symbol, (name, label, unit)) in enumerate(_ROWS.items()):
            unused = [0, 0, 0, 0, 0, "none"] if name == "volume_km3" else [1, 1, 1, 0, 0, "C"]
            numbers = _cells(inputs[name]) if name in inputs else unused
            csv.writer(file, lineterminator="\n").writerow(
                [item, *([""] * 3 if item else place), label, symbol, unit, *(numbers or ())]
            )


def _cells(given: Distribution) -> list[Any] | None:
    if given.truncate != (None, None) or given.truncate_percentiles != (0, 100):
        return None
    if given.distribution == "constant":
        return [given.value] * 3 + [0, 0, "C"]  # GPPeval fails on a constant temperature with zeros beside it
    if given.distribution == "triangular":
        return [given.min, given.mode, given.max, 0, 0, "T"]
    base = shape_of(given).base if given.base is None else given.base
    if given.distribution == "uniform":
        return [given.min, base, given.max, 0, 0, "U"]
    # No lognormal: GPPeval would read its "L" in another way than we do.
    return [base, base, base, given.mean, given.sd, "N"] if given.distribution == "normal" else None
