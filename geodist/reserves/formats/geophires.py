"""HIP-RA-X input files, and the settings files of GEOPHIRES' Monte Carlo driver."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from geodist.checks import units
from geodist.checks.errors import InputError, some, suggest
from geodist.checks.section import parse
from geodist.io import text
from geodist.reserves.distributions import Distribution
from geodist.reserves.reservoir import Reservoir

NOT_A_RESERVOIR = "is a GEOPHIRES plant model, not a HIP-RA-X input"


class _Parameter(NamedTuple):
    input: str
    unit: str
    """The one that HIP-RA-X assumes."""
    default: float | None = None

    @property
    def our_unit(self) -> str:
        return units.stem_and_unit(self.input)[1] or "fraction"


_PARAMETERS = {
    "reservoir_temperature": _Parameter("temperature_c", "degC", 150),
    "rejection_temperature": _Parameter("reference_temperature_c", "degC", 25),
    "reservoir_porosity": _Parameter("porosity", "percent", 18),
    "reservoir_area": _Parameter("area_km2", "km2", 81),
    "reservoir_thickness": _Parameter("thickness_m", "km", 0.286),
    "reservoir_life_cycle": _Parameter("life_years", "yr", 30),
    "rock_heat_capacity": _Parameter("rock_heat_capacity_kj_m3k", "kJ/km3-K", 2.84e12),
    "density_of_reservoir_fluid": _Parameter("water_density_kg_m3", "kg/km3"),
    "recoverable_fluid_factor": _Parameter("fluid_recovery_factor", "fraction", 0.5),
    "recoverable_heat_from_rock": _Parameter("recovery_factor", "fraction", 0.75),
    "reservoir_depth": _Parameter("depth_km", "km"),
    "reservoir_pressure": _Parameter("pressure_mpa", "MPa"),
}
_OF_A_PLANT = re.compile(
    r"reservoir_(model|volume|impedance|heat_capacity|density|thermal)|gradient_\d|end_use_option|power_plant_type"
    r"|number_of_(production|injection|segments|fractures)|production_(flow|well)|injection_(temperature|well)"
    r"|utilization_factor|plant_lifetime|economic_model|(ambient|surface|maximum)_temperature|drawdown_parameter"
)
_OF_HIP_RA = {"formation_porosity", "density_of_water", "heat_capacity_of_water", "density_of_rock"}
_NOT_HIP_RA = (
    "this is an input of the older HIP-RA, whose model geodist lacks. The result is that of HIP-RA-X's model, not "
    "HIP-RA's, and can be three times as high"
)
_MAKE_A_RESERVOIR = {"reservoir_temperature", "reservoir_area", "reservoir_thickness"}
_OLDER_NAMES = {"formation_porosity": "reservoir_porosity", "density_of_water": "density_of_reservoir_fluid"}
_WITHOUT_EFFECT = [
    "fluid_specific_heat_capacity",
    "heat_capacity_of_water",
    "density_of_reservoir_rock",
    "density_of_rock",
    "rock_recoverable_heat",
    "fluid_recoverable_heat",
    "html_output_file",
    "print_output_to_console",
    "mc_output_file",
    "python_path",
    "html_path",
]
_DISTRIBUTIONS = {
    "normal": ("mean", "sd"),
    "uniform": ("min", "max"),
    "triangular": ("min", "mode", "max"),
    "lognormal": ("log_mean", "log_sd"),
    "binomial": ("trials", "chance"),
}
QUANTITY = re.compile(r"([-+\u2212]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*)")


def lines_of(written: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(written.split("\n"), 1):
        delimiter = next((mark for mark in ";\t" if mark in line.split(",")[0].strip()), ",")
        cells = [cell.strip().strip('"').strip() for cell in line.split(delimiter)]
        cells = cells if delimiter == "," else [cell.replace(",", ".") for cell in cells]
        if any(cells) and not cells[0].startswith(("#", "--", "*")):
            yield number, cells if cells[0] else [cell for cell in cells if cell]


def is_settings(written: str) -> bool:
    return any(cells[0].upper() == "INPUT" and len(cells) > 3 for _, cells in lines_of(written))


def is_plant_input(written: str) -> bool:
    """An input of GEOPHIRES itself, which shares some names with HIP-RA-X."""
    return any(_is_of_a_plant(cells[0]) and cells[1:] and QUANTITY.match(cells[1]) for _, cells in lines_of(written))


def _is_of_a_plant(label: str) -> bool:
    return bool(_OF_A_PLANT.match(text.to_name(label)))


def is_input(written: str) -> bool:
    return any(
        text.to_name(cells[0]) in _PARAMETERS and cells[1:] and QUANTITY.match(cells[1])
        for _, cells in lines_of(written)
    )


def read_input(written: str, name: str) -> Reservoir:
    notes: list[str] = []
    return _reservoir(name, _values(written, notes), {}, notes)


def read_settings(written: str, name: str, base_written: str | None) -> Reservoir:
    notes = [] if base_written else ["no base file is named (`base`, or --base), so HIP-RA-X's defaults fill the rest"]
    labels = [cells[1] for _, cells in lines_of(written) if cells[0].upper() == "INPUT" and cells[1:]]
    if of_a_plant := list(filter(_is_of_a_plant, labels)):
        raise InputError(f"varies {some(of_a_plant)}, so its base {NOT_A_RESERVOIR}")
    if is_plant_input(base_written or ""):
        raise InputError(f"its base file {NOT_A_RESERVOIR}")
    try:
        base = _values(base_written or "", notes)
    except InputError as error:
        raise error.within("its base file") from None
    varied = {}
    problems: list[str] = []
    for number, cells in lines_of(written):
        try:
            if cells[0].upper() == "INPUT" and (key := _known(cells[1] if cells[1:] else "", notes)):
                varied[key] = _distribution(key, [cell for cell in cells[2:] if cell], base)
            elif cells[0].upper() == "ITERATIONS":
                notes.append(f"{', '.join(filter(None, cells))} is ignored: `draws` sets the number of trials")
            elif cells[0].upper() not in ("INPUT", "OUTPUT"):
                notes.append(f"'{cells[0]}' is ignored")
        except InputError as error:
            problems += error.within(f"line {number}").problems
    if problems or not varied:
        raise InputError(*problems or [f"varies {some(labels)}, none of which is an input of HIP-RA-X"])
    return _reservoir(name, base, varied, notes)


def _known(label: str, notes: list[str]) -> str | None:
    key = text.to_name(label)
    if key in _OF_HIP_RA and _NOT_HIP_RA not in notes:
        notes.insert(0, _NOT_HIP_RA)
    if key in _OLDER_NAMES:
        notes.append(f"'{label}' is a name from HIP-RA, which HIP-RA-X ignores; it is read as {_OLDER_NAMES[key]}")
        return _OLDER_NAMES[key]
    if key in _WITHOUT_EFFECT:
        notes.append(f"'{label}' is ignored: it changes neither heat nor power in HIP-RA-X")
    elif key not in _PARAMETERS:
        notes.append(f"'{label}' is ignored: HIP-RA-X has no such name; {suggest(key, _PARAMETERS)}")
    return key if key in _PARAMETERS else None


def _values(written: str, notes: list[str]) -> dict[str, float]:
    """The file's values, in our units."""
    values: dict[str, float] = {}
    problems: list[str] = []
    for number, (label, *rest) in lines_of(written):
        if not any(rest):
            notes.append(f"line {number} is ignored: '{label}' has no comma and value")
        elif key := _known(label, notes):
            notes += [f"'{label}' is given twice; the last counts"] if key in values else []
            try:
                if rest[1:] and rest[0].isdigit() and rest[1].isdigit():
                    raise InputError(
                        f"'{rest[0]},{rest[1]}' could be one number or two cells; write it without the comma"
                    )
                if text.to_number(rest[0]) != -1:  # HIP-RA-X's "derive it"
                    values[key] = _in_our_unit(key, rest[0])
            except InputError as error:
                problems += error.within(f"line {number}: {label}").problems
    if problems:
        raise InputError(*problems)
    return values


def quantity_in(cell: str, assumed: str, ours: str) -> float:
    """A number, with or without a unit of its own, in our unit."""
    match = QUANTITY.fullmatch(cell)
    if not match or (number := text.to_number(match[1])) is None:
        raise InputError(f"found '{cell}'; expected a number, with or without a unit")
    if (convert := units.conversion(match[2] or assumed, ours)) is None:
        raise InputError(f"the unit is '{match[2]}', which cannot be converted; write it in {assumed}")
    return convert(number)


def _in_our_unit(key: str, quantity: str) -> float:
    return quantity_in(quantity, _PARAMETERS[key].unit, _PARAMETERS[key].our_unit)


def _distribution(key: str, cells: list[str], base: dict[str, float]) -> Distribution:
    kind, *numbers = cells or [""]
    kind = kind.lower()
    if kind not in _DISTRIBUTIONS:
        raise InputError(f"the distribution is '{kind}'; {suggest(kind, _DISTRIBUTIONS)}")
    if len(numbers) != len(_DISTRIBUTIONS[kind]):
        raise InputError(f"{kind} takes {', '.join(_DISTRIBUTIONS[kind])}; found {len(numbers)} numbers")
    factor = _in_our_unit(key, "1")
    if kind == "binomial" and factor != 1:
        raise InputError(
            "a binomial gives whole numbers, which suit only temperatures, areas, depths, pressures and years"
        )
    given: dict[str, Any] = {"distribution": kind}
    for parameter, cell in zip(_DISTRIBUTIONS[kind], numbers, strict=True):
        if cell == "#" and key not in base:
            raise InputError(
                "'#' stands for the base file's value, and there is none; name the file as `base`, or --base"
            )
        if (number := base[key] / factor if cell == "#" else text.to_number(cell)) is None:
            raise InputError(f"{parameter} is '{cell}'; expected a number")
        given[parameter] = (
            number + math.log(factor) * (parameter == "log_mean") if kind == "lognormal" else number * factor
        )
    return parse(Distribution, given)


def _reservoir(name: str, values: dict[str, float], varied: dict[str, Distribution], notes: list[str]) -> Reservoir:
    if _MAKE_A_RESERVOIR.isdisjoint({*values, *varied}):
        raise InputError(
            "gives no reservoir's temperature, area or thickness, so the result would be HIP-RA-X's example"
        )
    defaults = {
        key: each.default for key, each in _PARAMETERS.items() if each.default and key not in {*values, *varied}
    }
    if "recoverable_heat_from_rock" in defaults:
        notes.append("HIP-RA-X recovers 75 % of the rock's heat by default; Holmes and Dirkzwager advise 3 to 20 %")
    if taken := [f"{key} {value:g}" for key, value in defaults.items()]:
        notes.append(f"HIP-RA-X's defaults are taken for {', '.join(taken)}")
    if 0 < values.get("reservoir_porosity", 1) < 0.01:
        notes.append("reservoir_porosity is under 1 %; HIP-RA-X takes it in per cent, not as a fraction")
    given = {key: _in_our_unit(key, str(value)) for key, value in defaults.items()} | values | varied
    inputs = {_PARAMETERS[key].input: value for key, value in given.items()}
    return parse(Reservoir, {"name": name, "method": "hip_ra_x", "notes": notes, **inputs})
