"""Which of a file's headers is which of a table's columns, and in what unit."""

import difflib
import functools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from geodist.checks import units
from geodist.checks.errors import some, suggest, with_options
from geodist.io import plant_lists, text
from geodist.io.schema import Column, Table

_NAMED = ("prospect", "field", "reservoir", "site", "project", "plant", "system", "facility", "resource", "lease")
_WELLS = ("well_name", "well", "borehole")
_REGIONS = ("state_province", "region", "province")
# By column, the best first. Each is without a unit, and the empty one is a header that is only a unit, such as `MW`.
SYNONYMS = {
    "name": (*(f"{word}_name" for word in _NAMED), *_NAMED, "geothermal_field", "geothermal_area", *_WELLS),
    "longitude": ("lon", "long", "lng", "intptlon", "intptlong", "x", "easting"),
    "latitude": ("lat", "intptlat", "y", "northing"),
    "capacity_mw": (
        *("geothermal", "geo", "nameplate_capacity", "nameplate", "installed_capacity", "installed", "install"),
        *("net_capacity", "net_summer_capacity", "summer_capacity", "plant_capacity", "project_capacity"),
        *("total_capacity", "unit_capacity", "generator_capacity", "unit_nameplate_capacity", "unit_size"),
        *("power", "size", "total", "cap", ""),
    ),
    "start_year": ("operating_year", "commissioning_year", "year_commissioned", "online_year"),
    "bore_m": ("well_diameter", "bore_diameter", "wellbore_diameter", "diameter"),
    "producers": ("production_wells", "number_of_producers", "number_of_production_wells"),
    "injectors": ("injection_wells", "number_of_injectors", "number_of_injection_wells"),
    "lateral_m": ("lateral_length",),
    **{f"{name}_c": (f"{name}_temperature",) for name in ("surface", "air", "injection")},
    "area_km2": ("",),
    "heat_flow_mw_m2": ("q", "hf"),
    "raw_temperature_c": ("bht", "raw_bht", "bht_raw", "uncorrected_bht", "bottom_hole_temperature"),
    "temperature_c": ("corrected_bht", "bht_corrected", "corrected_temperature", "static_temperature"),
    "gradient_c_km": ("temperature_gradient", "geothermal_gradient", "thermal_gradient"),
    "state": ("state_abbr", "state_code", "stusps", "usps", "postal", "st", "state_name", "plant_state", *_REGIONS),
    "tract": ("geoid", "geo_id", "geoid10", "geoid20", "tract_id", "tract_fips", "census_tract", "fips"),
    "county": ("county_fips", "county_id", "geoid", "geo_id", "fips"),
    "block": ("geoid", "geo_id", "geoid10", "geoid20"),
    "grid_distance_km": ("transmission_distance", "substation_distance"),
    "discovery_chance": ("discovery_probability", "success_chance", "success_probability", "pos", "cos"),
    "land_km2": ("land_area", "aland"),
}
SAME_WORDS = {
    "temperature": "temp|tmp|t",
    "temperature_min": "tmin",
    "temperature_max": "tmax",
    "thickness": "thick|thk",
    "volume": "vol",
    "depth": "well_depth|drilling_depth",
    "distance": "dist",
    "p50": "median",
    "porosity": "poro|phi",
    "min": "minimum",
    "max": "maximum",
    "mode": "most_likely|likely|ml",
    "mean": "average|avg",
    "sd": "standard_deviation|std_dev|stdev|stddev|std",
    "life": "plant_life|project_life|life_span|lifespan|lifetime",
    "flow": "(mass_|well_)?flow(_?rate)?(_per_(well|producer))?",
    "price": "(ppa|power|electricity|sale)_price|tariff",
    "heat_flow": "heatflow",
    "capacity_factor": "load_factor",
    **{word: f"{word}_index" for word in ("productivity", "injectivity")},
}
_IDLE_WORDS = {"reservoir", "resource", "of", "the", "in", "to", "value", "estimated", "est", "md", "tvd"}
_AROUND_A_COORDINATE = re.compile(
    r"dd|dms|deg|degrees?|dec|decimal|wgs(84)?|nad(83)?|8[34]|utm|coord(inate)?|point|m|[nsew]|ns|ew|north|south|east|west"
)
_CENSUS_UNITS = {"aland": "aland_m2", "aland10": "aland_m2", "aland20": "aland_m2"}
_PURE_NUMBERS = {"log", "trials", "chance", "alpha", "beta", "percentile"}
_SHAPEFILE_NAME_LENGTH = 10
_REFERENCE = "the manual's page of inputs (docs/reference/inputs.md)"
COORDINATES = ("longitude", "latitude")


class Match(NamedTuple):
    header: str
    column: Column
    unit: str
    """As the header gives it; empty if it gives none."""
    rank: int
    """0 for the column's own name, and more for each further synonym."""

    @property
    def conversion(self) -> units.Conversion | None:
        """None where the unit does not fit the column."""
        return conversion_to(self.column, self.unit) if self.unit else units.SAME


def unit_in(column: Column) -> str:
    if column.kind not in (int, float):
        return ""
    return units.stem_and_unit(column.name)[1] or (
        "fraction" if column.maximum == 1 or column.unit == "fraction" else ""
    )


def conversion_to(column: Column, unit: str) -> units.Conversion | None:
    words, ours = set(column.name.split("_")), unit_in(column)
    found = units.conversion(unit, ours, of_difference="sd" in words) if ours else None
    is_pure_number = bool(words & _PURE_NUMBERS) and ours != "fraction"
    return None if is_pure_number and found != units.SAME else found


@functools.cache
def _key(stem: str) -> tuple[str, ...]:
    """What is left of a name when its spelling and the order of its words do not count."""
    for word, others in SAME_WORDS.items():
        stem = re.sub(rf"(?<![^_])({others})(?![^_])", word, stem)
    words = sorted(filter(None, stem.split("_")))
    return tuple([word for word in words if word not in _IDLE_WORDS] or words)


def words_of(header: str) -> tuple[str, ...]:
    """In their usual spelling."""
    return _key(text.to_name(header))


def _readings(header: str) -> Iterator[tuple[str, str]]:
    """Each way to take a header as a stem and a unit, those with a unit first."""
    name = text.to_name(re.sub(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z])", "_", header))
    words = _CENSUS_UNITS.get(name, name).split("_")
    for end in range(len(words), 0, -1):
        for start in range(end):
            if units.is_unit(unit := "_".join(words[start:end])) and (unit != "of" or end == len(words)):
                yield "_".join(words[:start] + words[end:]), unit
    if words[-1] != "in" and not re.search(r"(?i)[(\[]in\.?[)\]]", header):  # there it is inches, and no idle word
        yield name, ""
    if 0 < len(kept := [word for word in words if not _AROUND_A_COORDINATE.fullmatch(word)]) < len(words):
        yield from ((kept[0], ""),) if len(kept) == 1 and any(_is_axis(kept[0], axis) for axis in COORDINATES) else ()


def _is_axis(word: str, axis: str) -> bool:
    return word == axis or word in SYNONYMS[axis]


class Vocabulary:
    """The headers that a table knows."""

    def __init__(self, table: Table, also: Iterable[str] = ()) -> None:
        self._columns, self._also = {column.name: column for column in table.columns}, set(map(text.to_name, also))

    @functools.cached_property
    def _by_key(self) -> dict[tuple[str, ...], list[tuple[int, Column]]]:
        found: dict[tuple[str, ...], list[tuple[int, Column]]] = {}
        for name, column in self._columns.items():
            stem = units.stem_and_unit(name)[0] if unit_in(column) else name
            others = [each for each in SYNONYMS.get(name, ()) if column.any_region or each not in _REGIONS]
            for rank, spelling in enumerate((stem, *others), 1):
                found.setdefault(_key(spelling), []).append((rank, column))
        return found

    def __contains__(self, header: object) -> bool:
        if not isinstance(header, str) or not re.search(r"[^\W\d]", header) or len(header) > 100:
            return False
        return text.to_name(header) in self._also or self.match(header) is not None

    def match(self, header: str) -> Match | None:
        if column := self._columns.get(text.to_name(header)):
            return Match(header, column, unit_in(column), 0)
        starts = [column for name, column in self._columns.items() if name.startswith(header.lower())]
        if len(header) == _SHAPEFILE_NAME_LENGTH and len(starts) == 1:
            return Match(header, starts[0], "", 1)  # a shapefile cut the name short, and its unit is lost
        found = [
            Match(header, column, unit, rank)
            for stem, unit in _readings(header)
            for rank, column in self._by_key.get(_key(stem), ())
            if (unit_in(column) or not unit) and (stem or unit)
        ]
        # A flow that names no unit is by mass, where the table takes both.
        if any(each.column.name.endswith("kg_s") for each in found):
            found = [each for each in found if each.unit or not each.column.name.endswith("_l_s")]
        # A unit that does not fit is worth a refusal only after the column's own name.
        found = [each for each in found if each.conversion or each.rank == 1]
        return min(
            found,
            key=lambda each: (not each.conversion, each.rank, each.conversion != units.SAME, len(each.column.name)),
            default=None,
        )


@dataclass
class Layout:
    matches: dict[str, Match] = field(default_factory=dict)
    """By column."""
    unread: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def lay_out(headers: list[str], table: Table, named: Mapping[str, str | None], *, projected: bool = False) -> Layout:
    """`named` is the input's `columns`. With `projected`, X and Y come before longitude and latitude."""
    layout, vocabulary = Layout(), Vocabulary(table)
    chosen, skipped = _as_named(headers, table, named, vocabulary, layout.problems)
    spare = [header for header in headers if header not in {*skipped, *(each.header for each in chosen)}]
    found = [match for header in spare if (match := vocabulary.match(header))]

    by_unit = table.lists_plants and plant_lists.lists_units(headers)

    def preference(match: Match) -> tuple[bool, bool, int]:
        is_the_rows_own = by_unit and plant_lists.is_of_one_unit(match.header)
        rank = -match.rank if projected and match.column.name in COORDINATES else match.rank
        return not match.conversion, not is_the_rows_own, rank

    for match in (*chosen, *sorted(found, key=preference)):
        first = layout.matches.setdefault(match.column.name, match)
        if first is not match and text.to_name(first.header) == text.to_name(match.header):
            layout.problems.append(f"the column {text.to_name(match.header)} appears twice")
    used = {*skipped, *(match.header for match in layout.matches.values())}
    layout.unread = [header for header in headers if header not in used]
    layout.problems += [*_unit_problems(layout.matches.values()), *_missing(headers, table, layout)]
    # The user's own mapping is news only where a unit is converted or assumed.
    as_told = [match for match in chosen if match.conversion == units.SAME and not _lacks_unit(match)]
    layout.notes += _what_was_done(
        [each for each in layout.matches.values() if each.conversion and each not in as_told]
    )
    return layout


def _as_named(
    headers: list[str], table: Table, named: Mapping[str, str | None], vocabulary: Vocabulary, problems: list[str]
) -> tuple[list[Match], set[str]]:
    by_name, chosen, skipped = {text.to_name(header): header for header in headers}, [], set[str]()
    for ours, theirs in named.items():
        if theirs is None or (text.to_name(theirs) not in by_name and text.to_name(ours) in by_name):
            ours, theirs = theirs, ours  # type: ignore[assignment]
        if (header := by_name.get(text.to_name(theirs))) is None:
            problems.append(f"columns: there is no column '{theirs}', only {some(headers, 30)}")
        elif ours is None:
            skipped.add(header)
        elif match := vocabulary.match(ours):
            # The header's own unit comes first, unless the setting names one that is not the column's.
            own = next((unit for _, unit in _readings(header) if unit and unit_in(match.column)), "")
            own = own if conversion_to(match.column, own) or text.to_name(header).endswith(f"_{own}") else ""
            chosen.append(Match(header, match.column, own if own and match.conversion == units.SAME else match.unit, 1))
        elif table.open_ended and not table.sparse:
            chosen.append(Match(header, Column(text.to_name(ours), "", object, optional=True), "", 1))
        else:
            problems.append(
                f"columns: '{ours}' is no column of this table; {suggest(ours, table.names, rest=_REFERENCE)}"
            )
    return chosen, skipped


def _unit_problems(matches: Iterable[Match]) -> Iterator[str]:
    converted = [each for each in matches if each.conversion not in (None, units.SAME)]
    for match in matches:
        name, ours = match.column.name, match.column.unit or unit_in(match.column)
        if match.conversion is None:
            yield (
                f"the column '{match.header}' is in {match.unit}, which cannot be converted to {ours}; give {name}, "
                f"or leave it unread with {with_options(columns={text.to_name(match.header): None})}"
            )
        elif _lacks_unit(match) and (other := [each for each in converted if conversion_to(match.column, each.unit)]):
            yield f"the column '{match.header}' names no unit, and '{other[0].header}' is not in {ours}; add its unit"


def _lacks_unit(match: Match) -> bool:
    return not match.unit and unit_in(match.column) not in ("", "fraction")


def _missing(headers: list[str], table: Table, layout: Layout) -> Iterator[str]:
    lacking = [column for column in table.columns if column.required and column.name not in layout.matches]
    if table.one_of and layout.matches.keys().isdisjoint(table.one_of):
        lacking += [column for column in table.columns if column.name == table.one_of[0]]
    for column in lacking:
        yield f"the column '{column.name}' is missing ({column.meaning}); found {some(map(text.to_name, headers), 30)}"
    if len(lacking) == len(layout.unread) == 1:
        hint = with_options(columns={lacking[0].name: text.to_name(layout.unread[0])})
        yield f"if '{layout.unread[0]}' is {lacking[0].name}, give the input as {hint}"
    elif lacking and layout.unread:
        hint = with_options(columns={lacking[0].name: "HEADER"})
        yield f"where a column has another name, rename it, or name it in the input's `columns`, as in {hint}"


def _what_was_done(matches: list[Match]) -> Iterator[str]:
    def listed(these: Iterable[Match]) -> str:
        return ", ".join(f"'{each.header}' as {each.column.name}" for each in these)

    def is_respelled(match: Match) -> bool:
        return sorted(text.to_name(match.header).split("_")) != sorted(match.column.name.split("_"))

    plain = [each for each in matches if each.conversion == units.SAME]
    if renamed := listed(each for each in plain if is_respelled(each) and not _lacks_unit(each)):
        yield f"read {renamed}"
    if converted := listed(each for each in matches if each not in plain):
        yield f"converted the units, and read {converted}"
    if assumed := listed(filter(_lacks_unit, plain)):
        yield f"assumed a unit where the header names none, and read {assumed}"


def look_alike(header: str, columns: Iterable[Column]) -> Column | None:
    """The column that an unread header may have been meant for."""
    stems = [" ".join(_key(stem)) for stem, _ in _readings(header)]

    def likeness(column: Column) -> float:
        own = " ".join(_key(units.stem_and_unit(column.name)[0]))
        holds_it = any(set(own.split()) <= set(stem.split()) for stem in stems)
        return max(0.8 * holds_it, *(difflib.SequenceMatcher(None, stem, own).ratio() for stem in stems))

    scored = [(likeness(column), column) for column in columns if column.kind in (int, float)]
    score, column = max(scored, key=lambda pair: pair[0], default=(0, None))
    return column if score >= 0.8 else None


def unread_in_words(unread: Iterable[str], lacking: list[Column]) -> Iterator[str]:
    alike = {header: look_alike(header, lacking) for header in unread}
    for header, column in alike.items():
        if column:
            yield f"the column '{header}' looks like {column.name}, but is not read; rename it, with its unit, if it is"
    if others := [f"'{header}'" for header, column in alike.items() if not column]:
        yield f"the columns {some(others, 40)} are ignored" if others[1:] else f"the column {others[0]} is ignored"
