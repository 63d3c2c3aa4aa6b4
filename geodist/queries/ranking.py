"""A row for each of many sites, in the order of a stated rule."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geodist.checks.errors import InputError, suggest
from geodist.checks.units import unit_of
from geodist.io.text import to_number
from geodist.outputs.footprint import Footprint
from geodist.queries.place import where
from geodist.queries.site_list import read_sites
from geodist.queries.verdict import Tier, columns_of, judge
from geodist.results.run import Run

DEFAULT_RULE = (
    "Sites are ranked by best_lcoe_usd_mwh, the lowest first. That is the LCOE of the cheapest resource known to be on "
    "the site, and never of an undiscovered system. Sites with only frontier rock follow, then those with no cost. "
    "Excluded and unassessed sites come last."
)
_VERDICT = {
    "rank": "The site's place in the ranking, from 1. Ties keep the file's order",
    "verdict": "The site in one line",
    "best_resource": "The cheapest resource known to be on the site; empty if the site is excluded",
    "best_lcoe_usd_mwh": "Its LCOE",
    "excluded": "The run knows that nothing can be built on most of the site",
}
_PLACE = {
    "county": "The FIPS code of the US county that holds most of the site",
    "county_name": "That county's name",
    "state": "Its state's postal code",
    "country": "The country that holds most of the site",
    "area_km2": "A parcel's area; empty for a point",
    "longitude": "Of the point, or of the parcel's centre",
    "latitude": "Of the point, or of the parcel's centre",
}
# Scripts rely on these, so they are there even where the run cannot fill them.
_PROMISED = dict.fromkeys(("excluded_share", "egs_lcoe_usd_mwh", "line_km"), "This run does not assess it")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")


@dataclass(frozen=True)
class Ranking:
    """All in the order of rank, and indexed by each site's position in the list."""

    own: pd.DataFrame
    """The list's own columns, as written."""
    found: pd.DataFrame
    shapes: np.ndarray
    """In degrees."""
    meanings: dict[str, str]
    rule: str
    ranked_by: list[str]
    basis: list[str]
    """What the stages say of their columns."""
    notes: list[str]
    """On how the list was read."""
    path: str

    def table(self, *, as_written: bool = False) -> pd.DataFrame:
        """A text file's columns of plain numbers become numbers, unless `as_written`."""
        own = self.own if as_written else pd.DataFrame({name: _typed(cells) for name, cells in self.own.items()})
        return pd.concat([own, self.found], axis=1).reindex(self.found.index)

    def frame(self, given: Any) -> pd.DataFrame:
        """For Python. A DataFrame keeps its index and types, and a GeoDataFrame its geometry too."""
        table = self.table().reset_index(drop=True)
        if isinstance(given, pd.DataFrame):
            rows = given.iloc[self.found.index]
            names = {name: name for name in rows} | _free_names(list(rows), list(self.found))
            table = rows.rename(columns=names).assign(**{name: cells.array for name, cells in self.found.items()})
        table.attrs = {
            "rank_rule": self.rule,
            "units": {name: unit for name in self.found.select_dtypes("number") if (unit := unit_of(name))},
            "meanings": self.meanings,
            "notes": [*self.notes, *self.basis],
        }
        return table


def rank_sites(run: Run, each: Any, rank_by: str | Sequence[str] | None = None) -> Ranking:
    notes: list[str] = []
    sites, columns = read_sites(each, notes), columns_of(run)
    meanings = _VERDICT | _PLACE | {name: words for stage in columns.values() for name, words in stage.meanings.items()}
    meanings |= {name: words for name, words in _PROMISED.items() if name not in meanings}
    own = sites.cells.reset_index(drop=True)
    own = own.set_axis(_distinct([str(header) for header in own]), axis=1)
    if {"longitude", "latitude"} <= {header.lower() for header in own}:
        del meanings["longitude"], meanings["latitude"]
    for header, name in (renamed := _free_names(list(own), list(meanings))).items():
        notes.append(f"{sites.source.label}: its column '{header}' is kept as '{name}', since the table has its own")
    own = own.rename(columns=renamed)
    keys = _keys(rank_by, [*own, *(name for name in meanings if name != "rank")])

    rows, tiers = [], []
    for place in Footprint.each(sites.shapes):
        verdict = judge(run, columns, place)
        row = where(place) | verdict.values | {"verdict": verdict.words, "excluded": verdict.tier == Tier.EXCLUDED}
        if verdict.best:
            row |= {"best_resource": verdict.best.resource, "best_lcoe_usd_mwh": verdict.best.lcoe_usd_mwh}
        rows.append(row)
        tiers.append(verdict.tier)
    found = pd.DataFrame(rows).reindex(columns=list(meanings))
    empty = [name for name in found if found[name].isna().all()]
    found = found.astype({name: float if unit_of(name) else "str" for name in empty})

    if keys:
        sortable = pd.concat([own, found], axis=1)[list(keys)].apply(_sortable)
        order = sortable.sort_values(list(keys), ascending=list(keys.values()), kind="stable").index.to_numpy()
    else:
        order = np.lexsort((found["best_lcoe_usd_mwh"].to_numpy(float), tiers))
    return Ranking(
        own=own.iloc[order],
        found=found.iloc[order].assign(rank=np.arange(1, len(order) + 1)),
        shapes=sites.shapes[order],
        meanings=meanings,
        rule=_rule_in_words(keys) if keys else DEFAULT_RULE,
        ranked_by=list(keys),
        basis=list(dict.fromkeys(note for stage in columns.values() for note in stage.notes if note)),
        notes=notes,
        path=sites.source.path,
    )


def _keys(rank_by: str | Sequence[str] | None, known: list[str]) -> dict[str, bool]:
    """Each column to rank by, and whether its lowest value comes first."""
    keys = {}
    for given in map(str, [rank_by] if isinstance(rank_by, str) else rank_by or ()):
        for key in [given] if given.lstrip("+-") in known else map(str.strip, given.split(",")):
            name = key if key in known else key.removeprefix("-").removeprefix("+")
            if name not in known:
                raise InputError(f"there is no column '{name}' to rank by; {suggest(name, known)}")
            keys[name] = key in known or not key.startswith("-")
    return keys


def _rule_in_words(keys: dict[str, bool]) -> str:
    steps = [f"{name}, the {'lowest' if ascending else 'highest'} first" for name, ascending in keys.items()]
    caveat = (
        "" if "excluded" in keys else " Excluded sites are not set apart; to put them last, rank by excluded first."
    )
    return f"Sites are ranked by {', and then by '.join(steps)}. Those with no value come last.{caveat}"


def _distinct(headers: list[str]) -> list[str]:
    """A GeoPackage tells no capitals from small letters, so neither does this."""
    names: dict[str, str] = {}
    for position, header in enumerate(headers, 1):
        name = header or f"column_{position}"
        while name.lower() in names:
            name += f"_{position}"
        names[name.lower()] = name
    return list(names.values())


def _free_names(headers: list[Any], ours: list[str]) -> dict[Any, str]:
    """New names for the user's columns that have one of ours."""
    taken, renamed = {str(name).lower() for name in (*headers, *ours)}, {}
    for header in headers:
        if str(header).lower() in ours:
            name = f"{header}_given"
            while name.lower() in taken:
                name += "_given"
            renamed[header] = name
            taken.add(name.lower())
    return renamed


def _filled(cells: pd.Series) -> pd.Series:
    return cells[cells.notna() & (cells.astype("str").str.strip() != "")]


def _typed(cells: pd.Series) -> pd.Series:
    """Ids such as 007 stay text, as do 1.1 and 1.10 in one column."""
    if not pd.api.types.is_string_dtype(cells.dtype):
        return cells
    filled = _filled(cells)
    if filled.empty or not all(_PLAIN_NUMBER.fullmatch(str(cell)) for cell in filled):
        return cells.infer_objects()
    numbers = pd.to_numeric(filled)
    are_ids = numbers.nunique() < filled.nunique() and numbers.min() >= 0
    return cells if are_ids else numbers.reindex(cells.index)


def _sortable(cells: pd.Series) -> pd.Series:
    """Numbers that are written as text sort as numbers."""
    if not pd.api.types.is_string_dtype(cells.dtype):
        return cells
    words = _filled(cells).astype("str")
    numbers = words.map(to_number).astype(float)
    return (numbers if numbers.notna().all() else words.str.casefold()).reindex(cells.index)
