"""The settings that price a site as an input file of GEOPHIRES does."""

from typing import Any

from geodist.costs import field, wells
from geodist.egs.design import AS_GEOPHIRES
from geodist.egs.geophires.lines import Lines
from geodist.egs.geophires.names import PRICED_BY_THE_METRE

_WELL = "Well Drilling and Completion Capital Cost"
_STIMULATION = "Reservoir Stimulation Capital Cost"
_WELL_INDIRECT = "Well Drilling and Completion Indirect Capital Cost Percentage"
_VERTICAL = 3
_SHORTEST_ON_A_CURVE_M = 500
_OUR_DRILLING_MARKUP = 1 + field.DRILLING_INDIRECT_SHARE
_OUR_MARKUP = (1 + field.INDIRECT_SHARE) * (1 + field.CONTINGENCY_SHARE)


def prices(lines: Lines, depth_m: float, producers: int, injectors: int) -> dict[str, Any]:
    """Our shares of indirect cost and contingency are fixed, so a file's own go into the factors."""
    markup = (1 + lines["Indirect Capital Cost Percentage"]) * (1 + lines["Contingency Percentage"])
    drilling, producer_usd = _drilling(lines, depth_m, producers, injectors)
    exploration_usd = lines.given("Exploration Capital Cost")
    if exploration_usd is None:
        factor = markup * lines["Exploration Capital Cost Adjustment Factor"]
        # Where it can, exploration stays on our curve, so that it follows a depth that is set later.
        if "well_cost_usd" in drilling or factor != _OUR_MARKUP:
            exploration_usd = factor * float(field.exploration_usd(producer_usd))
    plant_usd_kw = lines.given("Capital Cost for Power Plant for Electricity Generation")
    plant_factor = lines["Surface Plant Capital Cost Adjustment Factor"] if plant_usd_kw is None else 1
    return drilling | {
        "stimulation_usd_well": _stimulation_usd(lines, producers, injectors) / (producers + injectors),
        "exploration_cost_usd": exploration_usd,
        "plant_usd_kw": plant_usd_kw,
        "plant_cost_factor": plant_factor * markup / _OUR_MARKUP,
        "gathering_cost_factor": lines["Field Gathering System Capital Cost Adjustment Factor"] * markup / _OUR_MARKUP,
        "plant_om_factor": lines["Surface Plant O&M Cost Adjustment Factor"],
        "field_om_factor": lines["Wellfield O&M Cost Adjustment Factor"],
        "water_usd_t": lines["Water Cost Adjustment Factor"] * AS_GEOPHIRES["water_usd_t"],
    }


def _drilling(lines: Lines, depth_m: float, producers: int, injectors: int) -> tuple[dict[str, Any], float]:
    """The settings of the wells' cost, and the price of one producer, which that of exploration follows."""

    def mean_usd(producer_usd: float, injector_usd: float | None) -> float:
        if injector_usd is None:
            return producer_usd
        return (producers * producer_usd + injectors * injector_usd) / (producers + injectors)

    if (given_usd := lines.given(_WELL)) is not None:
        return {"well_cost_usd": mean_usd(given_usd, lines.given(f"Injection {_WELL}"))}, given_usd
    curve = wells.BY_GEOPHIRES_NUMBER.get(int(lines["Well Drilling Cost Correlation"]))
    factor = lines[f"{_WELL} Adjustment Factor"]
    injector_factor = lines.given(f"Injection {_WELL} Adjustment Factor")
    markup = 1 + lines[_WELL_INDIRECT]
    plain_usd = (
        float(wells.well_cost_usd(depth_m, curve)) if curve else depth_m * lines["All-in Vertical Drilling Costs"]
    )
    settings: dict[str, Any] = {"laterals_usd": factor * _laterals_usd(lines) * markup / _OUR_DRILLING_MARKUP}
    if curve and factor and injector_factor in (None, factor) and markup == _OUR_DRILLING_MARKUP:
        settings |= {"well_curve": curve, "drilling_cost_factor": factor}
    else:
        settings["well_cost_usd"] = markup * plain_usd * mean_usd(factor, injector_factor)
    return settings, factor * plain_usd


def _laterals_usd(lines: Lines) -> float:
    """Each section costs as much as a well of its length, or half of that if it is not cased."""
    sections = lines["Number of Multilateral Sections"]
    if not sections or lines["Well Geometry Configuration"] == _VERTICAL:
        return 0
    length_m = lines["Nonvertical Length per Multilateral Section"]
    number = int(lines["Well Drilling Cost Correlation"])
    by_the_metre = "All-in Nonvertical Drilling Costs"
    if by_the_metre in lines or number == PRICED_BY_THE_METRE or length_m < _SHORTEST_ON_A_CURVE_M:
        each_usd = length_m * lines[by_the_metre]
    else:
        each_usd = float(wells.well_cost_usd(length_m, wells.BY_GEOPHIRES_NUMBER[number]))
    return sections * each_usd * (1 if lines["Multilaterals Cased"] else 0.5)


def _stimulation_usd(lines: Lines, producers: int, injectors: int) -> float:
    """For the whole field, before our own indirect costs and contingency."""
    whole_usd = lines.given(_STIMULATION)
    if whole_usd is None:
        whole_usd = producers * lines[f"{_STIMULATION} per Production Well"]
        whole_usd += injectors * lines[f"{_STIMULATION} per Injection Well"]
        whole_usd *= lines[f"{_STIMULATION} Adjustment Factor"]
        whole_usd *= 1 + lines["Reservoir Stimulation Indirect Capital Cost Percentage"]
        whole_usd *= 1 + lines["Contingency Percentage"]
    return whole_usd / (_OUR_DRILLING_MARKUP * (1 + field.CONTINGENCY_SHARE))
