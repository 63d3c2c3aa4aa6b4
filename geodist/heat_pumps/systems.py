"""Each agent's system: its size, whether it fits the parcel, and the energy that it would use (section 2.4.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geodist.agents.categories import codes_in
from geodist.agents.settings import STEP_YEARS
from geodist.agents.tables import FUELS, NONE
from geodist.heat_pumps.settings import HeatPumpsSettings
from geodist.heat_pumps.tables import MATCHED_ON

LOOPS = ("vertical", "horizontal")
_MATCHED = ["sector", *(column.name for column in MATCHED_ON)]
_PER_USE = [
    f"{use}_{name}"
    for use in ("space_heat", "space_cool")
    for name in ("site_kwh", "demand_kwh", "age_years", "life_years")
]
SITING_COLUMNS = [*_MATCHED, "tract", "first_year", "buildings", "floor_ft2", "parcel_ft2"]
AGENT_COLUMNS = [*SITING_COLUMNS, *_PER_USE, "owner_occupied", "price_region"]


@dataclass(frozen=True)
class Systems:
    """Arrays with an entry for each agent. Amounts are for one building and one year."""

    agent_id: np.ndarray
    first_year: np.ndarray
    buildings: np.ndarray
    owner_occupied: np.ndarray
    floor_ft2: np.ndarray
    capacity_tons: np.ndarray
    borehole_ft: np.ndarray
    fits: np.ndarray
    """By agent and loop."""
    installable_tons: np.ndarray
    baseline_usd: np.ndarray
    fuel: np.ndarray
    """The heating fuel's place in FUELS."""
    baseline_electricity_mwh: np.ndarray
    baseline_fuel_mwh: np.ndarray
    electricity_mwh: np.ndarray
    fuel_mwh: np.ndarray
    served_mwh: np.ndarray
    age_years: np.ndarray
    life_years: np.ndarray

    def __getitem__(self, which: np.ndarray | slice) -> "Systems":
        return Systems(*(values[which] for values in vars(self).values()))


def matching_rows(agents: pd.DataFrame, simulations: pd.DataFrame) -> np.ndarray:
    """Each agent's row of the simulations, or -1: of those that fit it, the first that names most attributes."""
    key = np.zeros(len(agents), np.int64)
    for name in _MATCHED:
        key = key * (len(agents[name].cat.categories) + 1) + agents[name].cat.codes.to_numpy()
    kind, distinct = pd.factorize(key)
    first = np.empty(len(distinct), np.int64)
    first[kind] = np.arange(len(kind))
    rows = simulations[_MATCHED].to_numpy(object, na_value=None).tolist()
    row_of = {tuple(words): number for number, words in enumerate(rows)}
    patterns = sorted(dict.fromkeys(tuple(map(bool, words)) for words in rows), key=sum, reverse=True)

    def best_row(*words: str) -> int:
        fitting = (tuple(word if on else None for word, on in zip(words, named, strict=True)) for named in patterns)
        return next((row_of[each] for each in fitting if each in row_of), -1)

    return np.fromiter(map(best_row, *(agents[name].array[first].tolist() for name in _MATCHED)), np.int64)[kind]


def installable_ft(parcel_ft2: np.ndarray, settings: HeatPumpsSettings) -> np.ndarray:
    """Borehole, A / a_b x z_b (Equation 8), and trench, L (floor(L / t) + 1) with L = sqrt(A) (Equation 9)."""
    side_ft = np.sqrt(parcel_ft2)
    vertical = parcel_ft2 / settings.borehole_area_ft2 * settings.borehole_depth_ft
    return np.column_stack([vertical, side_ft * (np.floor(side_ft / settings.trench_spacing_ft) + 1)])


def siting(agents: pd.DataFrame, simulations: pd.DataFrame, settings: HeatPumpsSettings) -> dict[str, np.ndarray]:
    """The matched row, the size (Equations 5 to 7), which loops fit, and the most that the land could hold (11)."""
    row = matching_rows(agents, simulations)
    capacity_tons = simulations["capacity_tons_ft2"].to_numpy()[row] * agents["floor_ft2"].to_numpy()
    ft_ton = np.column_stack([simulations["loop_ft_ton"].to_numpy()[row], np.full(len(row), settings.trench_ft_ton)])
    possible_tons = installable_ft(agents["parcel_ft2"].to_numpy(), settings) / ft_ton
    possible_tons[(agents["sector"] == "commercial").to_numpy(), 1] = 0
    return {
        "row": row,
        "capacity_tons": capacity_tons,
        "borehole_ft": capacity_tons * ft_ton[:, 0],
        "fits": (possible_tons >= capacity_tons[:, None]) & (row >= 0)[:, None],
        "installable_tons": np.maximum(*possible_tons.T),
    }


def design(
    agents: pd.DataFrame, simulations: pd.DataFrame, equipment: pd.DataFrame, settings: HeatPumpsSettings
) -> Systems:
    sized = siting(agents, simulations, settings)
    row = sized.pop("row")
    savings = simulations.assign(
        electric_heat_savings=simulations["electric_heat_savings"].fillna(simulations["electricity_savings"])
    )
    for_cooling, for_heating, fossil, added = (
        savings[name].to_numpy()[row]
        for name in ("electricity_savings", "electric_heat_savings", "fossil_savings", "added_electricity_share")
    )
    fuel = np.maximum(codes_in(agents["space_heat_fuel"], FUELS), 0)
    heat_mwh, cool_mwh = (agents[f"{use}_site_kwh"].to_numpy() / 1000 for use in ("space_heat", "space_cool"))
    electric_heat_mwh, fuel_mwh = heat_mwh * (fuel == 0), heat_mwh * (fuel > 0)

    def blended(name: str) -> np.ndarray:
        heating, cooling = (agents[f"{use}_{name}"].to_numpy() for use in ("space_heat", "space_cool"))
        return np.nan_to_num((np.fmin(heating, cooling) + np.fmax(heating, cooling)) / 2)

    return Systems(
        **{
            name: agents[name].to_numpy()
            for name in ("agent_id", "first_year", "buildings", "owner_occupied", "floor_ft2")
        },
        **sized,
        baseline_usd=_baseline_usd_ton(agents, equipment) * sized["capacity_tons"],
        fuel=fuel,
        baseline_electricity_mwh=electric_heat_mwh + cool_mwh,
        baseline_fuel_mwh=fuel_mwh,
        electricity_mwh=cool_mwh * (1 - for_cooling)
        + electric_heat_mwh * (1 - for_heating)
        + fuel_mwh * fossil * added,
        fuel_mwh=fuel_mwh * (1 - fossil),
        served_mwh=(agents["space_heat_demand_kwh"] + agents["space_cool_demand_kwh"]).to_numpy() / 1000,
        age_years=blended("age_years"),
        life_years=blended("life_years"),
    )


def _baseline_usd_ton(agents: pd.DataFrame, equipment: pd.DataFrame) -> np.ndarray:
    total, cools = np.zeros(len(agents)), np.zeros(len(agents), bool)
    for (sector, use), kinds in sorted(
        equipment.groupby(["sector", "end_use"]), key=lambda group: group[0][1] != "space_heat"
    ):
        if use != "water_heat":
            these = (agents["sector"] == sector).to_numpy() & (agents[f"{use}_equipment"] != NONE).to_numpy() & ~cools
            kind = codes_in(agents[f"{use}_equipment"], kinds["equipment"])[these]
            total[these] += kinds["cost_usd_ton"].to_numpy()[kind]
            cools[these] = kinds["also_cools"].to_numpy()[kind]
    return total


def aged(age_years: np.ndarray, life_years: np.ndarray) -> np.ndarray:
    """One step older. Equipment past its life was replaced in the step before (section 2.4.1)."""
    return np.where(age_years + STEP_YEARS > life_years, STEP_YEARS, age_years + STEP_YEARS)


def years_to_replacement(age_years: np.ndarray, life_years: np.ndarray, is_new: np.ndarray) -> np.ndarray:
    """In whole years. A new building must buy one system or the other now."""
    return np.where(is_new, 0, np.rint(np.maximum(life_years - age_years, 0))).astype(np.int64)
