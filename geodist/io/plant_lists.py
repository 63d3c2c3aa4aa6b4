"""Lists of plants and fields: which rows are geothermal and operating, and which are the units of one plant."""

import re
from collections.abc import Iterable, Iterator

import pandas as pd

from geodist.checks.errors import InputError, some, with_options
from geodist.io import text

_NAMES_A_FUEL = re.compile(r"(.*_)?(fuel|fuel_?type|prim_?source|energy_source)(_code|_desc)?(_?1)?")
_MAY_NAME_A_FUEL = re.compile(r"(.*_)?(technology|tech|type|source|resource)(_desc|_description)?")
_NAMES_A_STATUS = re.compile(r"((plant|project|unit|generator|current|operating|operational)_)?status(_code)?")
_NAMES_A_UNIT = re.compile(r"(gem_)?(generator|gen|unit|unit_phase)(_?(id|name|no|number))?")
_COUNTS_UNITS = re.compile(r"((number|no|num|n)_(of_)?)?(units|generators)|(unit|generator)_count")
_OF_ONE_UNIT = {"unit", "generator"}
_OF_A_WHOLE_PLANT = {"project", "plant", "station", "total"}

# These match a cell as `text.to_name` spells it.
_GEOTHERMAL = re.compile(r"geo|geothermal(_(energy|power|plant))*")
_KIND_OF_GEOTHERMAL = re.compile(
    r"(?<![^_])(geo|geotherm[a-z]*|(hydro|petro)_?thermal|geopressured|egs|ags|hdr|enhanced|binary|flash|dry_steam"
    r"|back_?pressure|kalina|sinter|tufa|travertine|springs?|fumaroles?|volcanic|co_?produc[a-z]+)(?![^_])"
)
_OTHER_FUELS = {
    *("coal", "lignite", "gas", "oil", "petroleum", "diesel", "nuclear", "solar", "photovoltaic", "pv", "wind"),
    *("hydro", "hydroelectric", "hydropower", "tidal", "biomass", "biogas", "bioenergy", "waste", "battery"),
    *("batteries", "ng", "sun", "wnd", "wat", "nuc", "bit", "dfo"),  # from `ng` on, EIA's codes
}
_BESIDE_A_FUEL = {
    *("and", "natural", "fossil", "fired", "combined", "cycle", "combustion", "internal", "engine", "turbine", "steam"),
    *("conventional", "onshore", "offshore", "pumped", "storage", "thermal", "landfill", "municipal", "solid", "wood"),
    *("liquids", "power", "plant", "energy", "farm", "small", "large", "utility", "scale", "run", "of", "river"),
}
# The short ones are EIA's codes. A unit on standby, or out of service for under a year, is still a part of the fleet.
_OPERATING = re.compile(
    r"(op|sb|oa|operating|operational|operable|(in_)?operation|active|online|existing|producing|running|standby"
    r"|in_service)(_.*)?"
)
_NOT_OPERATING = re.compile(
    r"(os|re|cn|ip|ts|ot|[pltuv])(_.*)?|(.*_)?(retired|plann|propos|cancel|announced|construction|shelved|mothballed"
    r"|decommission|postponed|suspended|abandoned|closed|shut|inactive|idle|offline|develop|explor|permit|out_of_"
    r"|(not|non|pre)_?(in_)?operat).*"
)


def is_consulted(name: str) -> bool:
    """Whether a column that is none of the table's own decides which rows count."""
    return bool(_NAMES_A_FUEL.fullmatch(name) or _NAMES_A_STATUS.fullmatch(name))


def lists_units(headers: Iterable[str]) -> bool:
    return any(_NAMES_A_UNIT.fullmatch(text.to_name(header)) for header in headers)


def is_of_one_unit(capacity_header: str) -> bool:
    return not _OF_ONE_UNIT.isdisjoint(text.to_name(capacity_header).split("_"))


def _is_of_a_whole_plant(capacity_header: str) -> bool:
    return not _OF_A_WHOLE_PLANT.isdisjoint(text.to_name(capacity_header).split("_"))


def header_problems(headers: list[str], capacity_header: str) -> Iterator[str]:
    names = {text.to_name(header): header for header in headers}
    counts = [header for name, header in names.items() if _COUNTS_UNITS.fullmatch(name)]
    if counts and is_of_one_unit(capacity_header) and not lists_units(headers):
        yield f"'{capacity_header}' is the size of one unit, and '{counts[0]}' counts them; add a column capacity_mw"
    if {"plant_code", "generator_id"} <= set(names) and "latitude" not in names:
        yield "EIA-860 has its coordinates in its file of plants; join them by Plant Code, or give EIA-860M"


def _written(cells: pd.Series) -> pd.Series:
    return cells.astype("str").str.normalize("NFKC").str.strip().replace("", None).dropna()


def _is_other_fuel(value: str) -> bool:
    """By all its words, so that neither a `gas vent` nor an `Oil and Gas Commission` is one."""
    words = set(text.to_name(value).split("_"))
    return bool(words & _OTHER_FUELS) and words <= _OTHER_FUELS | _BESIDE_A_FUEL


def _is_plainly_geothermal(value: str) -> bool:
    return bool(_GEOTHERMAL.fullmatch(text.to_name(value)))


def _other_fuels(name: str, values: list[str], notes: list[str]) -> list[str]:
    """Those of a column's values that are not geothermal."""
    kinds = [value for value in values if _KIND_OF_GEOTHERMAL.search(text.to_name(value))]
    fuels = [value for value in values if _is_other_fuel(value)]
    if any(map(_is_plainly_geothermal, values)):
        lists_fuels = fuels or _NAMES_A_FUEL.fullmatch(name)
        return [value for value in values if value not in kinds] if lists_fuels else []
    if set(map(text.to_name, fuels)) == {"hydro"} and "egs" in map(text.to_name, kinds):
        notes.append(f"its {name} '{fuels[0]}' stands beside EGS, and is taken to mean hydrothermal")
        return []
    return fuels


def geothermal(unread: pd.DataFrame, keep: pd.Series, notes: list[str]) -> pd.Series:
    """`keep`, less the rows that a column of fuels or technologies gives to another fuel."""
    columns = {
        name: _written(unread[name])
        for name in unread
        if _NAMES_A_FUEL.fullmatch(name) or _MAY_NAME_A_FUEL.fullmatch(name)
    }

    def clearness(name: str) -> tuple[bool, bool]:
        return any(map(_is_plainly_geothermal, columns[name].unique())), bool(_NAMES_A_FUEL.fullmatch(name))

    # The clearest column goes first, and each further one is judged by the rows that are left.
    for name in sorted(columns, key=clearness, reverse=True):
        found = columns[name][keep]
        if not (others := _other_fuels(name, list(found.unique()), notes)):
            continue
        is_other = found.isin(others).reindex(keep.index, fill_value=False)
        keep = keep & ~is_other
        if not keep.any():
            hint = with_options(columns={name: None})
            raise InputError(f"has no geothermal plant: {name} is {some(others)}; if they all are, give it as {hint}")
        notes.append(f"left out {is_other.sum():,} rows whose {name} is {some(others)}, and not geothermal")
        if len(blank := keep.index[keep].difference(found.index)):
            notes.append(f"row {some(blank)}: {name} is blank, and is taken as geothermal")
    return keep


def operating(unread: pd.DataFrame, keep: pd.Series, notes: list[str], *, of_fields: bool) -> pd.Series:
    """`keep`, less the plants that do not operate. A field is known whether or not it has a plant."""
    for name in filter(_NAMES_A_STATUS.fullmatch, unread):
        found = _written(unread[name])[keep]
        others = [value for value in found.unique() if not _OPERATING.fullmatch(text.to_name(value))]
        idle = [value for value in others if _NOT_OPERATING.fullmatch(text.to_name(value)) and not of_fields]
        if counted := [value for value in others if value not in idle]:
            notes.append(
                f"{found.isin(counted).sum():,} rows count, though their {name} is {some(counted)}; "
                "`where` can leave them out"
            )
        if idle:
            is_idle = found.isin(idle).reindex(keep.index, fill_value=False)
            notes.append(
                f"left out {is_idle.sum():,} rows that do not operate, whose {name} is {some(idle, 8)}; "
                f"to count them, give the input as {with_options(columns={name: None})}"
            )
            keep = keep & ~is_idle
    return keep


def merged_units(
    plants: pd.DataFrame, left_out: pd.DataFrame, headers: list[str], capacity_header: str, notes: list[str]
) -> pd.DataFrame:
    """Rows at one place are one plant if they have one name, or if the file numbers its units."""
    place = ["longitude", "latitude"]
    is_whole = _is_of_a_whole_plant(capacity_header) and not is_of_one_unit(capacity_header)
    if is_whole and len(partial := plants.dropna(subset="name").merge(left_out, on=[*place, "name", "capacity_mw"])):
        raise InputError(
            f"'{capacity_header}' is the size of a whole plant, but some units of {some(partial['name'].unique())} "
            "are left out; give each unit's capacity"
        )
    plant = plants.groupby([*place, "name"], dropna=False, sort=False).ngroup()
    repeated = plant.duplicated(keep=False) & (plants["name"].notna() | lists_units(headers))
    sizes_mw = plants["capacity_mw"].groupby(plant)
    restated = repeated & (sizes_mw.transform("nunique") == 1) & is_whole
    added = repeated & ~restated
    if restated.any():
        names = some(plants["name"][restated].dropna().unique())
        notes.append(f"'{capacity_header}' is the same for each unit of a plant, and counts once: {names}")
    if added.any():
        notes.append(
            f"{added.sum()} rows are taken as the generators of {plant[added].nunique()} plants, and their "
            f"capacities are added: {some(plants['name'][added].dropna().unique())}"
        )
    merged = plants.assign(capacity_mw=plants["capacity_mw"].mask(added, sizes_mw.transform("sum", min_count=1)))
    merged["capacity_mw"] = merged["capacity_mw"].mask(restated, sizes_mw.transform("max"))
    if "start_year" in plants:
        # Weighted by capacity, so that the plant has produced what its units have.
        dated_mw = plants["capacity_mw"].where(plants["start_year"].notna())
        mean_year = (dated_mw * plants["start_year"]).groupby(plant).transform("sum")
        mean_year /= dated_mw.groupby(plant).transform("sum")
        merged["start_year"] = plants["start_year"].mask(repeated, mean_year)
    merged = merged[~(repeated & plant.duplicated())]
    if (shared := merged.duplicated(place, keep=False)).any():
        notes.append(
            f"row {some(merged.index[shared])}: these share their coordinates, and count as separate plants; "
            "give the generators of one plant one name"
        )
    return merged
