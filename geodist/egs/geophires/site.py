"""The site that an input file of GEOPHIRES describes."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from geodist.checks.errors import InputError
from geodist.checks.section import parse
from geodist.costs.settings import Financing
from geodist.costs.wells import BY_GEOPHIRES_NUMBER
from geodist.egs.design import AS_GEOPHIRES
from geodist.egs.settings import Site
from geodist.io import text
from geodist.reserves.formats.geophires import lines_of, quantity_in


class _Choice(NamedTuple):
    default: int
    ours: tuple[int, ...]
    names: dict[int, str]


def _numbered(first: int, *names: str) -> dict[int, str]:
    return dict(enumerate(names, first))


_CHOICES = {
    "Reservoir Model": _Choice(
        4,
        (1,),
        _numbered(
            0,
            *("a cylindrical reservoir", "multiple parallel fractures", "1-D linear heat sweep"),
            *("a single fracture's m/A drawdown", "annual percentage thermal drawdown", "a given temperature profile"),
            *("TOUGH2", "SUTRA", "slender-body theory (SBT)"),
        ),
    ),
    "End-Use Option": _Choice(
        1, (1,), {1: "electricity", 2: "direct-use heat"} | dict.fromkeys((31, 32, 41, 42, 51, 52), "cogeneration")
    ),
    "Power Plant Type": _Choice(
        1, (2,), _numbered(1, "subcritical ORC", "supercritical ORC", "single flash", "double flash")
    ),
    "Economic Model": _Choice(
        2, (1, 2), _numbered(1, "fixed charge rate", "standard levelized cost", "BICYCLE", "CLGS", "SAM single owner")
    ),
    "Number of Segments": _Choice(1, (1,), {1: "one gradient"} | dict.fromkeys((2, 3, 4), "several gradients")),
    "Ramey Production Wellbore Model": _Choice(1, (1,), _numbered(0, "a constant temperature drop", "Ramey's")),
    "Well Drilling Cost Correlation": _Choice(10, tuple(BY_GEOPHIRES_NUMBER), {**BY_GEOPHIRES_NUMBER}),
    "Reservoir Volume Option": _Choice(
        3,
        (1, 2, 3),
        _numbered(1, "number and separation", "volume and separation", "volume and number", "a volume alone"),
    ),
    "Fracture Shape": _Choice(1, (1, 2, 3, 4), {}),
    "Injection Wellbore Temperature Gain": _Choice(0, (0,), {0: "no warming in the injector"}),
    "Electricity Escalation Rate Per Year": _Choice(0, (0,), {0: "a level price"}),
    "Inflation Rate During Construction": _Choice(0, (0,), {0: "none"}),
    "Construction Years": _Choice(1, (1,), {1: "one year"}),
}


class _Number(NamedTuple):
    default: float
    unit: str = "fraction"
    """The one that GEOPHIRES assumes."""
    our_unit: str = ""
    """Where it is another."""


_NUMBERS = {
    "Reservoir Depth": _Number(3, "km", "m"),
    "Gradient 1": _Number(50, "degC/km"),
    "Surface Temperature": _Number(15, "degC"),
    "Ambient Temperature": _Number(15, "degC"),
    "Maximum Temperature": _Number(400, "degC"),
    "Injection Temperature": _Number(70, "degC"),
    "Reservoir Density": _Number(2700, "kg/m3"),
    "Reservoir Heat Capacity": _Number(1000, "J/kg/K"),
    "Reservoir Thermal Conductivity": _Number(3, "W/m/K"),
    "Reservoir Volume": _Number(1.25e8, "m3"),
    "Fracture Area": _Number(250_000, "m2"),
    "Fracture Height": _Number(500, "m"),
    "Fracture Width": _Number(500, "m"),
    "Fracture Separation": _Number(50, "m"),
    "Number of Fractures": _Number(10),
    "Water Loss Fraction": _Number(0),
    "Number of Production Wells": _Number(2),
    "Number of Injection Wells": _Number(2),
    "Production Well Diameter": _Number(8, "in", "m"),
    "Injection Well Diameter": _Number(8, "in", "m"),
    "Production Flow Rate per Well": _Number(50, "kg/s"),
    "Productivity Index": _Number(10, "kg/s/bar"),
    "Injectivity Index": _Number(10, "kg/s/bar"),
    "Maximum Drawdown": _Number(1),
    "Circulation Pump Efficiency": _Number(0.75),
    "Utilization Factor": _Number(0.9),
    "Plant Lifetime": _Number(30, "yr"),
    "Well Drilling and Completion Capital Cost Adjustment Factor": _Number(1),
    "Reservoir Stimulation Capital Cost per Injection Well": _Number(1.25, "MUSD", "USD"),
    "Reservoir Stimulation Capital Cost per Production Well": _Number(0, "MUSD", "USD"),
    "Discount Rate": _Number(0.07),
    "Starting Electricity Sale Price": _Number(0.055, "USD/kWh", "USD/MWh"),
}
_IGNORED = {
    **dict.fromkeys(("Time steps per year", "Gringarten-Stehfest Precision"), "the steps here are months"),
    **dict.fromkeys(("Print Output to Console", "HTML Output File", "Improved Text Output File"), "it is about output"),
    "Fixed Charge Rate": "the cost here is the price at which NPV is 0",
    "Ending Electricity Sale Price": "the price is level",
}
_LABELS = {text.to_name(label): label for label in (*_CHOICES, *_NUMBERS, *_IGNORED)}
_LACKING = {"reservoir_impedance": "pumping by reservoir impedance", "is_ags": "closed loops"}


def _number(label: str, cell: str) -> float:
    _, unit, ours = _NUMBERS.get(label, _Number(0))
    try:
        return quantity_in({"true": "1", "false": "0"}.get(cell.lower(), cell), unit, ours or unit)
    except InputError as error:
        raise error.within(label) from None


def _read(written: str) -> tuple[dict[str, float], list[str]]:
    """The file's values in our units, with GEOPHIRES' defaults for the rest; and notes."""
    given, notes, problems = {}, [], list[str]()
    for number, (name, *rest) in lines_of(written):
        label, cell = _LABELS.get(text.to_name(name)), (rest or [""])[0].split("--")[0].strip()
        if not cell:
            notes.append(f"line {number} is ignored: '{name}' has no comma and value")
        elif label in _IGNORED or name.startswith("Units:"):
            notes.append(f"'{name}' is ignored: {_IGNORED.get(label or '', 'it is about output')}")
        elif label is None:
            problems.append(f"line {number}: geodist has no model of {_LACKING.get(text.to_name(name), repr(name))}")
        else:
            try:
                given[label] = _number(label, cell)
            except InputError as error:
                problems += error.within(f"line {number}").problems
    defaults = {label: _number(label, str(each[0])) for label, each in (_CHOICES | _NUMBERS).items()}
    if problems := [*_lacking_models(defaults | given, given), *problems]:
        raise InputError(*problems)
    return defaults | given, [
        *notes,
        f"GEOPHIRES' defaults stand for {', '.join(each for each in _NUMBERS if each not in given)}",
    ]


def _lacking_models(values: dict[str, float], given: dict[str, float]) -> Iterator[str]:
    for label, (_, ours, names) in _CHOICES.items():
        if values[label] not in ours:
            asked = f"{label} {values[label]:g}"
            if label not in given:
                asked += ", the default"
            have = " or ".join(f"{each} ({names[each]})" if each in names else str(each) for each in ours)
            yield f"geodist has no model of {names.get(int(values[label]), 'that choice')} ({asked}); it has {have}"
    if not math.isclose(values["Production Well Diameter"], values["Injection Well Diameter"], rel_tol=1e-3):
        yield "geodist has no model of producers and injectors of different diameters"


def site_from_geophires(written: str, name: str) -> Site:
    value, notes = _read(written)
    height_m = value["Fracture Height"]
    producers = value["Number of Production Wells"]
    injectors = value["Number of Injection Wells"]
    areas_m2 = (value["Fracture Area"], math.pi / 4 * height_m**2, height_m**2, height_m * value["Fracture Width"])
    area_m2 = areas_m2[int(value["Fracture Shape"]) - 1]
    fractures = value["Number of Fractures"]
    spacing_m = value["Fracture Separation"]
    if value["Reservoir Volume Option"] == 2:
        fractures = value["Reservoir Volume"] / (area_m2 * spacing_m or math.nan) + 1
    elif value["Reservoir Volume Option"] == 3:
        spacing_m = value["Reservoir Volume"] / (area_m2 * (fractures - 1) or math.nan)
    gradient_c_km = value["Gradient 1"] * (1000 if value["Gradient 1"] <= 1 else 1)
    depth_m = min(
        value["Reservoir Depth"],
        1000 * (value["Maximum Temperature"] - value["Surface Temperature"]) / (gradient_c_km or 1),
    )
    if depth_m < value["Reservoir Depth"]:
        notes.append(f"the depth is cut to {depth_m:,.0f} m by Maximum Temperature")
    stimulation_usd = sum(
        wells * value[f"Reservoir Stimulation Capital Cost per {kind} Well"]
        for kind, wells in (("Production", producers), ("Injection", injectors))
    )
    site: dict[str, Any] = {
        **AS_GEOPHIRES,
        "name": name,
        "depth_m": depth_m,
        "gradient_c_km": gradient_c_km,
        "surface_c": value["Surface Temperature"],
        "air_c": value["Ambient Temperature"],
        "producers": producers,
        "injectors": injectors,
        "flow_kg_s": value["Production Flow Rate per Well"],
        "bore_m": value["Production Well Diameter"],
        "fractures": fractures,
        "fracture_area_m2": area_m2,
        "fracture_spacing_m": spacing_m,
        "rock_conductivity_w_mk": value["Reservoir Thermal Conductivity"],
        "rock_heat_capacity_kj_m3k": value["Reservoir Density"] * value["Reservoir Heat Capacity"] / 1000,
        "productivity_kg_s_bar": value["Productivity Index"],
        "injectivity_kg_s_bar": value["Injectivity Index"],
        "injection_c": value["Injection Temperature"],
        "water_loss_share": value["Water Loss Fraction"],
        "pump_efficiency": value["Circulation Pump Efficiency"],
        "capacity_factor": value["Utilization Factor"],
        "life_years": value["Plant Lifetime"],
        "redrill_drawdown_share": value["Maximum Drawdown"] if value["Maximum Drawdown"] < 1 else None,
        "well_curve": BY_GEOPHIRES_NUMBER[int(value["Well Drilling Cost Correlation"])],
        "drilling_cost_factor": value["Well Drilling and Completion Capital Cost Adjustment Factor"],
        "stimulation_usd_well": stimulation_usd / (producers + injectors or 1),
        "price_usd_mwh": value["Starting Electricity Sale Price"],
        "grid_distance_km": None,
        "model_error_factor": 1,
        # Every term is given, so that none of a study's comes in.
        "financing": dict(Financing()) | {"discount_rate": value["Discount Rate"], "tax_rate": 0, "inflation_rate": 0},
        "notes": [
            "as in GEOPHIRES, there is no tax, inflation or connection",
            "the O&M is GEOPHIRES's, which is less than built plants', and the range leaves out the model's error",
            *notes,
        ],
    }
    return parse(Site, site)
