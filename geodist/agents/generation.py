"""Draw the agents of some whole counties (section 2.3). Each draw is keyed by the agent's id and what it is for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from geodist import streams
from geodist.agents.categories import codes_in, looked_up
from geodist.agents.census import agent_counts
from geodist.agents.lottery import Lottery
from geodist.agents.records import Records
from geodist.agents.settings import AgentsSettings
from geodist.agents.tables import CONDUCTIVITY_CLASSES, END_USES, FUELS, NONE
from geodist.schedule import SECTORS
from geodist.units import FT2_PER_KM2

# An id is the tract, the sector, the step and a count, packed into 63 bits.
_COUNT_BITS, _STEP_BITS = 19, 6
MOST_AGENTS_IN_A_TRACT = 2**_COUNT_BITS


@dataclass(frozen=True)
class Counties:
    """The inputs that belong to one partition."""

    tracts: pd.DataFrame
    counties: pd.DataFrame
    stock: pd.DataFrame
    blocks: pd.DataFrame
    growth: np.ndarray
    """By sector and step."""


@dataclass(frozen=True)
class Reference:
    """The inputs that all partitions share."""

    surveys: pd.DataFrame
    equipment: pd.DataFrame
    climates: pd.DataFrame


def tract_of(agent_id: int) -> str:
    return f"{agent_id >> (_COUNT_BITS + _STEP_BITS + 1):011d}"


def generate(part: Counties, reference: Reference, settings: AgentsSettings, seed: int) -> pd.DataFrame:
    """Existing and new agents in the order of their ids, with `match`: how closely each one's record fits."""
    tracts = part.tracts.merge(part.counties, on="county", how="left")
    county = pd.factorize(tracts["county"])[0]
    buildings = tracts[[f"{sector}_buildings" for sector in SECTORS]].to_numpy()
    slots = _slots(tracts, county, buildings, part.growth, settings, seed)
    tract, sector, step, agent_id = (slots[name].to_numpy() for name in ("tract", "sector", "step", "agent_id"))

    def chance(purpose: str) -> np.ndarray:
        return streams.uniforms(streams.stream_key(seed, "agents", purpose), agent_id)

    options, groups = _building_options(part, tracts)
    option = Lottery(options["group"], options["buildings"]).draw(groups[tract, sector], chance("type"))
    frequency = options["buildings"].to_numpy()[option] if settings.weights == "by_type" else np.ones(len(option))
    cohort = slots["cohort"].to_numpy()
    weight = frequency / np.bincount(cohort, frequency)[cohort] * slots["cohort_buildings"].to_numpy()

    surveys = reference.surveys
    building_type = _taken(options["building_type"], option)
    record, match = _records(
        tracts, tract, sector, building_type, step > 0, Records(surveys, settings.recent_from_year), chance("record")
    )
    units = surveys["households_per_building"].to_numpy()[record]
    units = np.where(
        sector == 0, np.where(np.isnan(units), options["households_per_building"].to_numpy()[option], units), 1
    )
    parcel_km2 = options["parcel_km2"].to_numpy()[option]
    parcel_km2 = np.where(
        np.isnan(parcel_km2), (tracts["land_km2"].to_numpy() / buildings.sum(axis=1))[tract], parcel_km2
    )
    conductivity_class = (chance("conductivity") * len(CONDUCTIVITY_CLASSES)).astype(int)
    conductivities = (
        reference.climates.set_index("climate_zone").loc[tracts["climate_zone"]].filter(like="conductivity_")
    )

    agents: dict[str, Any] = {
        "agent_id": agent_id,
        **{name: _taken(tracts[name], tract) for name in ("county", "tract", "climate_zone", "price_region")},
        "block": _taken(options["block"], option),
        "sector": pd.Categorical.from_codes(sector, SECTORS),
        "first_year": np.array(settings.years)[step],
        "buildings": weight,
        "building_type": building_type,
        "record": _taken(surveys["record"], record),
        "households": units * (sector == 0),
        "floor_ft2": units * surveys["floor_ft2"].to_numpy()[record],
        "parcel_ft2": parcel_km2 * FT2_PER_KM2,
        "owner_occupied": chance("tenure") < _owner_chances(surveys, settings)[record],
        "conductivity_class": pd.Categorical.from_codes(conductivity_class, CONDUCTIVITY_CLASSES),
        "conductivity_btu_hftf": conductivities.to_numpy()[tract, conductivity_class],
        "match": match,
    }
    for use in END_USES:
        totals_kwh = 1000 * tracts.groupby(county)[[f"{name}_{use}_mwh" for name in SECTORS]].first().to_numpy().ravel()
        raw_kwh = units * surveys[f"{use}_site_kwh"].to_numpy()[record]
        site_kwh = calibrated(raw_kwh, weight, agents["floor_ft2"], county[tract] * 2 + sector, step == 0, totals_kwh)
        chances = [chance(f"{use} {purpose}") for purpose in ("equipment", "life", "age")]
        found = _equipment(use, site_kwh, sector, record, step > 0, reference, *chances)
        agents |= {f"{use}_{name}": values for name, values in found.items()}
    return pd.DataFrame(agents, copy=False)


def _taken(words: pd.Series, rows: np.ndarray) -> pd.Categorical:
    codes, distinct = pd.factorize(words)
    return pd.Categorical.from_codes(codes[rows], distinct, validate=False)


def _slots(
    tracts: pd.DataFrame,
    county: np.ndarray,
    buildings: np.ndarray,
    growth: np.ndarray,
    settings: AgentsSettings,
    seed: int,
) -> pd.DataFrame:
    """A row for each agent, with the cohort among which buildings are shared.

    The existing stock's cohort is a tract and sector. A tract's new construction is often less than one agent's worth,
    so its cohort is a county, sector and step, spread over the tracts by systematic sampling: no building is lost.
    """
    cohort = np.repeat(
        np.arange(buildings.size), agent_counts(buildings.ravel(), settings.sample_share, settings.fewest_agents)
    )
    existing = {
        "tract": cohort // 2,
        "sector": cohort % 2,
        "step": 0,
        "cohort": cohort,
        "cohort_buildings": buildings.ravel()[cohort],
    }

    place = (2 * county[:, None] + np.arange(2)).ravel()
    added = np.bincount(place, buildings.ravel()).reshape(-1, 2, 1) * growth
    counts = agent_counts(added.ravel(), settings.sample_share, 1)
    cohort = np.repeat(np.arange(added.size), counts)
    of_county, sector, step = np.unravel_index(cohort, added.shape)
    fips = tracts["county"].unique().astype(np.int64)[of_county]
    offset = streams.uniforms(streams.stream_key(seed, "agents", "tract"), (fips * 2 + sector << _STEP_BITS) + step)
    tract = (
        Lottery(place, buildings.ravel()).draw(
            2 * of_county + sector, (_count_within(cohort) + offset) / counts[cohort]
        )
        // 2
    )
    new = {
        "tract": tract,
        "sector": sector,
        "step": step,
        "cohort": cohort + buildings.size,
        "cohort_buildings": added.ravel()[cohort],
    }

    slots = pd.concat([pd.DataFrame(existing), pd.DataFrame(new)], ignore_index=True)
    prefix = (
        tracts["tract"].astype(np.int64).to_numpy()[slots["tract"]] * 2 + slots["sector"].to_numpy() << _STEP_BITS
    ) + slots["step"].to_numpy()
    order = np.argsort(prefix, kind="stable")
    return slots.iloc[order].assign(agent_id=(prefix[order] << _COUNT_BITS) + _count_within(prefix[order]))


def _count_within(sorted_groups: np.ndarray) -> np.ndarray:
    return np.arange(sorted_groups.size) - np.searchsorted(sorted_groups, sorted_groups)


def _building_options(part: Counties, tracts: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The building types to draw from, and each tract's group of them by sector: its blocks', or else its county's.

    One draw of block and type together is the report's two draws in turn.
    """
    blocks = part.blocks.assign(area=part.blocks["block"].str[:11])
    blocks["parcel_km2"] = blocks["land_km2"] / blocks.groupby("block")["buildings"].transform("sum")
    options = pd.concat([blocks, part.stock.rename(columns={"county": "area"})])
    options = options[options["buildings"] > 0].sort_values(
        ["area", "sector", "block", "building_type"], ignore_index=True
    )
    options["group"], names = pd.factorize(options["area"] + options["sector"])
    own, shared = (
        np.column_stack([names.get_indexer(tracts[area] + sector) for sector in SECTORS])
        for area in ("tract", "county")
    )
    return options, np.where(own >= 0, own, shared)


def _records(
    tracts: pd.DataFrame,
    tract: np.ndarray,
    sector: np.ndarray,
    building_type: pd.Categorical,
    is_new: np.ndarray,
    records: Records,
    chance: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    regions = tracts[[f"{name}_region" for name in SECTORS]].fillna("").to_numpy()
    climate = tracts["climate_zone"].str.extract(r"^(\d)")[0].astype(float).to_numpy()
    setting = tracts.groupby([*regions.T, "climate_zone"]).ngroup().to_numpy()
    key = ((setting[tract] * 2 + sector) * 2 + is_new) * len(building_type.categories) + building_type.codes
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    at, of = tract[first], sector[first]
    wanted = (np.array(SECTORS)[of], building_type[first], regions[at, of], climate[at], is_new[first])
    return records.draw(pd.DataFrame(dict(enumerate(wanted))), kind, chance)


def _owner_chances(surveys: pd.DataFrame, settings: AgentsSettings) -> np.ndarray:
    shares = AgentsSettings.model_fields["owner_occupied_share"].default | settings.owner_occupied_share
    by_type, by_sector = (looked_up(surveys[name], shares) for name in ("building_type", "sector"))
    stated = surveys["owner_occupied"].to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(stated), np.where(np.isnan(by_type), by_sector, by_type), stated)


def calibrated(
    raw_kwh: np.ndarray,
    buildings: np.ndarray,
    floor_ft2: np.ndarray,
    group: np.ndarray,
    existing: np.ndarray,
    totals_kwh: np.ndarray,
) -> np.ndarray:
    """Scale the existing agents of each group to its total (section 2.3.6), where it has one.

    If none of a group's agents drew a record with this end use, the total is shared by floor area.
    """

    def group_sums(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, values * buildings * existing, totals_kwh.size)[group]

    basis = np.where(group_sums(raw_kwh) > 0, raw_kwh, floor_ft2)
    return np.where(existing & np.isfinite(totals_kwh[group]), basis * totals_kwh[group] / group_sums(basis), raw_kwh)


def _equipment(
    use: str,
    site_kwh: np.ndarray,
    sector: np.ndarray,
    record: np.ndarray,
    is_new: np.ndarray,
    reference: Reference,
    kind_chance: np.ndarray,
    life_chance: np.ndarray,
    age_chance: np.ndarray,
) -> dict[str, Any]:
    """Fuel, kind, efficiency, life and age (sections 2.3.6 to 2.3.8): as the record says, or else drawn."""
    surveys, kinds = reference.surveys, reference.equipment[reference.equipment["end_use"] == use]
    # Energy that calibration gave to a record with no fuel is electricity.
    fuel = np.maximum(codes_in(surveys[f"{use}_fuel"], FUELS), 0)[record]
    lottery = Lottery(codes_in(kinds["sector"], SECTORS) * len(FUELS) + codes_in(kinds["fuel"], FUELS), kinds["share"])
    kind = lottery.draw(sector * len(FUELS) + fuel, kind_chance)
    if (named := surveys[f"{use}_equipment"]).notna().any():
        stated = pd.Index(kinds["sector"] + kinds["equipment"]).get_indexer(surveys["sector"] + named)[record]
        kind = np.where(stated >= 0, stated, kind)

    used = site_kwh > 0
    efficiency, mean_life, life_sd = (
        np.where(used, kinds[name].to_numpy()[kind], np.nan) for name in ("efficiency", "life_years", "life_sd_years")
    )
    life_years = np.maximum(mean_life + life_sd * ndtri(life_chance), 1).round(1)
    youngest, oldest = (surveys[f"{use}_age_{end}_years"].to_numpy()[record] for end in ("min", "max"))
    youngest = np.nan_to_num(youngest)
    oldest = np.where(np.isnan(oldest), np.maximum(life_years, youngest), oldest)
    age_years = np.where(is_new, 0, youngest + age_chance * (oldest - youngest)).round(1)
    return {
        "fuel": _taken(pd.Series([*kinds["fuel"], NONE]), np.where(used, kind, -1)),
        "equipment": _taken(pd.Series([*kinds["equipment"], NONE]), np.where(used, kind, -1)),
        "efficiency": efficiency,
        "site_kwh": site_kwh,
        "demand_kwh": np.where(used, site_kwh * efficiency, 0),
        "age_years": np.where(used, age_years, np.nan),
        "life_years": life_years,
    }
