"""The site that an input file of GEOPHIRES describes."""

import math
from typing import Any

from geodist.checks.errors import InputError
from geodist.checks.section import parse
from geodist.egs.design import AS_GEOPHIRES
from geodist.egs.geophires.lines import Lines
from geodist.egs.geophires.prices import prices
from geodist.egs.geophires.terms import terms
from geodist.egs.settings import Site

_MOST_WELLS = 1000
_METRES_AN_INCH = 0.0254


def site_from_geophires(written: str, name: str) -> Site:
    lines = Lines(written)
    producers, injectors = _well_counts(lines)
    life_years = lines.whole("Plant Lifetime", 100)
    rock = _rock(lines)
    site: dict[str, Any] = {
        **AS_GEOPHIRES,
        **rock,
        **_fractures(lines, producers, injectors),
        **_circulation(lines, producers, injectors),
        **prices(lines, rock["depth_m"], producers, injectors),
        **terms(lines, life_years),
        "name": name,
        "producers": producers,
        "injectors": injectors,
        "life_years": life_years,
        "air_c": lines["Ambient Temperature"],
        "capacity_factor": lines["Utilization Factor"],
        "redrill_drawdown_share": lines["Maximum Drawdown"] if lines["Maximum Drawdown"] < 1 else None,
        "grid_distance_km": None,
        "model_error_factor": 1,
    }
    own = "as in GEOPHIRES, there is no connection and no error of the model, and the O&M is less than built plants'"
    return parse(Site, site | {"notes": [own, *lines.notes, *lines.closing_notes()]})


def _well_counts(lines: Lines) -> tuple[int, int]:
    doublets, ratio = "Number of Doublets", "Number of Injection Wells per Production Well"
    lines.allow_one_of(doublets, "Number of Production Wells")
    lines.allow_one_of(doublets, ratio, "Number of Injection Wells")
    if doublets in lines:
        count = lines.whole(doublets, _MOST_WELLS)
        return count, count
    producers = lines.whole("Number of Production Wells", _MOST_WELLS)
    if ratio in lines:
        return producers, max(math.ceil(producers * lines[ratio]), 0)
    return producers, lines.whole("Number of Injection Wells", _MOST_WELLS)


def _by_segment(lines: Lines, one: str, several: str, count: int) -> list[float]:
    """A segment's own line comes before the list of all."""
    listed = lines.listed(several)
    labels = [f"{one} {segment + 1}" for segment in range(count)]
    return [listed[at] if at < len(listed) and label not in lines else lines[label] for at, label in enumerate(labels)]


def _rock(lines: Lines) -> dict[str, Any]:
    segments = int(lines["Number of Segments"])
    # GEOPHIRES takes a gradient of 1 or less as degC a metre.
    gradients = [1000 * each if each <= 1 else each for each in _by_segment(lines, "Gradient", "Gradients", segments)]
    thicknesses_m = [*_by_segment(lines, "Thickness", "Thicknesses", segments - 1), math.inf]
    depth_m = lines["Reservoir Depth"]
    top_m, top_c = 0.0, lines["Surface Temperature"]
    by_top = {}
    for gradient_c_km, thickness_m in zip(gradients, thicknesses_m, strict=True):
        by_top[top_m] = gradient_c_km
        to_hottest_m = 1000 * (lines["Maximum Temperature"] - top_c) / gradient_c_km if gradient_c_km else math.inf
        if 0 <= to_hottest_m <= thickness_m:
            depth_m = min(depth_m, top_m + to_hottest_m)
        top_m, top_c = top_m + thickness_m, top_c + gradient_c_km * thickness_m / 1000
    if depth_m < lines["Reservoir Depth"]:
        lines.notes.append(f"the depth is cut to {depth_m:,.0f} m by Maximum Temperature")
    return {
        "depth_m": depth_m,
        "gradient_c_km": by_top.pop(0),
        "deeper_gradients_c_km": by_top,
        "surface_c": lines["Surface Temperature"],
        "rock_conductivity_w_mk": lines["Reservoir Thermal Conductivity"],
        "rock_heat_capacity_kj_m3k": lines["Reservoir Density"] * lines["Reservoir Heat Capacity"] / 1000,
    }


def _fracture_area_m2(lines: Lines) -> float:
    shape = lines["Fracture Shape"]
    if shape == 1:
        return lines["Fracture Area"]
    height_m = lines["Fracture Height"]
    if shape == 2:
        return math.pi / 4 * height_m**2
    return height_m * (height_m if shape == 3 else lines["Fracture Width"])


def _fracture_count(lines: Lines, producers: int, injectors: int) -> float:
    """Producers count as stimulated only if the file prices that."""
    each = "Number of Fractures per Stimulated Well"
    lines.allow_one_of("Number of Fractures", each)
    if each not in lines:
        return lines["Number of Fractures"]
    are_all_stimulated = lines.listed("Reservoir Stimulation Capital Cost per Production Well")
    return lines[each] * (injectors + producers if are_all_stimulated else injectors)


def _fractures(lines: Lines, producers: int, injectors: int) -> dict[str, float]:
    """Two of their number, their spacing and the reservoir's volume give the third."""
    area_m2 = _fracture_area_m2(lines)
    option = lines["Reservoir Volume Option"]
    try:
        if option == 2:
            spacing_m = lines["Fracture Separation"]
            count = lines["Reservoir Volume"] / (area_m2 * spacing_m) + 1
        else:
            count = _fracture_count(lines, producers, injectors)
            spacing_m = (
                lines["Fracture Separation"] if option == 1 else lines["Reservoir Volume"] / area_m2 / (count - 1)
            )
    except ZeroDivisionError:
        raise InputError("Reservoir Volume: it takes two or more fractures, with an area and a separation") from None
    return {"fractures": count, "fracture_area_m2": area_m2, "fracture_spacing_m": spacing_m}


def _bore_m(diameter: float) -> float:
    """GEOPHIRES takes a diameter of 2 or less as metres, and any other as inches."""
    return diameter if diameter <= 2 else _METRES_AN_INCH * diameter


def _circulation(lines: Lines, producers: int, injectors: int) -> dict[str, Any]:
    follows_ramey = lines["Ramey Production Wellbore Model"]
    found = {
        "flow_kg_s": lines["Production Flow Rate per Well"],
        "bore_m": _bore_m(lines["Production Well Diameter"]),
        "injector_bore_m": _bore_m(lines["Injection Well Diameter"]),
        "injection_c": lines["Injection Temperature"],
        "injector_warming_k": lines["Injection Wellbore Temperature Gain"],
        "producer_cooling_k": None if follows_ramey else lines["Production Wellbore Temperature Drop"],
        "water_loss_share": lines["Water Loss Fraction"],
        "pump_efficiency": lines["Circulation Pump Efficiency"],
    }
    if found["injector_bore_m"] == found["bore_m"]:
        del found["injector_bore_m"]
    if "Reservoir Impedance" not in lines:
        return found | {
            "productivity_kg_s_bar": lines["Productivity Index"],
            "injectivity_kg_s_bar": lines["Injectivity Index"],
            "reservoir_kpa": lines.given("Reservoir Hydrostatic Pressure"),
            "wellhead_kpa": lines.given("Production Wellhead Pressure") or 0,
            "plant_outlet_kpa": lines.given("Plant Outlet Pressure"),
        }
    if producers != injectors:
        lines.notes.append(
            "the pumps move the whole flow; GEOPHIRES counts one producer's flow for each injector, "
            f"and so {injectors / producers:.3g} times their power"
        )
    return found | {"impedance_gpa_s_m3": lines["Reservoir Impedance"]}
