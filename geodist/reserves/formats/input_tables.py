"""A table with a row for each reservoir or site, and a column for each parameter of each uncertain input.

`area_km2` is a constant, or a range such as `5-9`. `area_min_km2`, `area_mode_km2` and `area_max_km2`, or
`area_km2_min` and so on, are a distribution, whose kind `area_distribution` may name.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar, get_args

import pandas as pd

from geodist.checks.errors import InputError, meant_by, suggest, with_options
from geodist.checks.section import parse
from geodist.checks.units import conversion, stem_and_unit
from geodist.io import headers, tables, text
from geodist.io.conform import examine
from geodist.io.schema import Column, Table
from geodist.io.source import Source
from geodist.io.yaml_files import is_yaml_of_a_site
from geodist.physics import water
from geodist.reserves.distributions import LEVELS, PARAMETERS, Distribution, Kind
from geodist.reserves.quantiles import variable
from geodist.reserves.reservoir import Range

Built = TypeVar("Built")

_ENDS = {"truncate_low": 0, "truncate_high": 1}
_PERCENTILE_ENDS = {"truncate_low_percentile": 0, "truncate_high_percentile": 1}
_IN_THE_UNIT = {*LEVELS, "sd", *_ENDS}
_BY_VOLUME = "flow_l_s"
# A column with no unit, such as `depth_distribution`, goes with either of these.
_TWINS = {"depth_m": "depth_km", "flow_kg_s": _BY_VOLUME}
_REMARK = re.compile(
    r"(.*_)?(note|remark|comment)s?(_.*)?"
    r"|(.*_)?(id|no|number|code|name|source|ref|method|date|class|type|quality|rank|score|confidence)"
)
_OF_AN_INPUT = {
    *("temperature", "bht", "gradient", "depth", "td", "tvd", "md", "area", "thickness", "volume", "porosity"),
    *("saturation", "recovery", "efficiency", "density", "conductivity", "life", "flow", "productivity", "injectivity"),
    *("bore", "diameter", "lateral", "fracture", "fractures", "spacing", "wells", "producers", "injectors", "price"),
    *("ppa", "cost", "capex", "opex", "tax", "discount", "wacc", "debt", "royalty", "itc", "ptc", "grid", "success"),
    *("casing", "dollar", "size"),
}
_UNITS_OF_ONE_INPUT = ("kg_s", "l_s", "c_km")
_STARTS_AS_A_NUMBER = r"[\s<>~≈$€£+.-]*\d"


class _Meaning(NamedTuple):
    input: str
    parameter: str


def _is_fraction(limits: Range) -> bool:
    return limits.highest == 1


def _parts_of(name: str, limits: Range) -> tuple[str, str]:
    """An input's stem and unit. The word `factor` stands as a unit does."""
    unit = "" if _is_fraction(limits) else stem_and_unit(name)[1] or name.rpartition("_")[2]
    return name.removesuffix(f"_{unit}"), unit


def _meanings(name: str, limits: Range) -> Iterator[tuple[str, _Meaning]]:
    stem, unit = _parts_of(name, limits)
    for word in ("", *PARAMETERS, "base", *_ENDS, *_PERCENTILE_ENDS, "distribution"):
        parameter = word or "value"
        for suffix in (unit,) if parameter in _IN_THE_UNIT else (unit, ""):
            for order in ((stem, word, suffix), (stem, suffix, word)):
                yield "_".join(filter(None, order)), _Meaning(name, parameter)


def _column(name: str, meaning: _Meaning, limits: Range) -> Column:
    if meaning.parameter == "distribution":
        return Column(name, "", str, optional=True, choices=get_args(Kind))
    maximum = 1 if _is_fraction(limits) and meaning.parameter in _IN_THE_UNIT else None
    stem, unit = _parts_of(meaning.input, limits)
    low, high = (f"{stem}_{word}_{unit}".rstrip("_") for word in ("min", "max"))
    ends = (low, high) if meaning.parameter == "value" else None
    return Column(name, "", optional=True, maximum=maximum, range_ends=ends)


class InputTable:
    """`plain` are the columns with one value in a row, and `uncertain` the inputs that may be distributions."""

    def __init__(self, meaning: str, plain: Sequence[Column], uncertain: Mapping[str, Range]) -> None:
        limits = {_BY_VOLUME: uncertain["flow_kg_s"], **uncertain}
        self._meanings = {column: each for name in limits for column, each in _meanings(name, limits[name])}
        columns = [_column(name, each, limits[each.input]) for name, each in self._meanings.items()]
        self.table = Table(meaning, (*plain, *columns), key=("name",), open_ended=True, sparse=True)
        self._plain = plain
        self._inputs = [column for column in columns if column.name in uncertain]

    def is_in(self, content: bytes, source: Source) -> bool:
        """Whether some text has this table's header, whatever title or remarks stand above it."""
        vocabulary = headers.Vocabulary(self.table, filter(None, [*source.columns, *source.columns.values()]))
        try:
            cells = tables.read_cells(content, Source(path=source.path, encoding=source.encoding), vocabulary)
        except InputError:
            return False
        top = list(cells.rows.values())[: tables.ROWS_SEARCHED_FOR_HEADER]
        # A comment or a line of another program's file may list such words too, but not so plainly.
        plain = (row for row in top if not re.match(r"#|--|\*|- ", row[0]) and not any(map(text.to_number, row)))
        has_header = any(sum(cell in vocabulary for cell in row) >= 2 for row in plain)
        return has_header and not is_yaml_of_a_site(text.decode(content, source.encoding))

    def read(
        self,
        source: Source,
        notes: list[str] | None,
        build: Callable[[dict[str, Any], int], Built],
        prepare: Callable[[pd.DataFrame, list[str]], pd.DataFrame] = lambda rows, _: rows,
    ) -> list[Built]:
        """What `build` makes of each row's inputs and number. `prepare` first sees all the rows, and the notes."""
        with source.reading(notes) as own:
            rows, flat, delimiter = tables.read_flat(source, self.table, own)
            frame, problems, is_sound = examine(rows, self.table, flat, own, delimiter)
            used = {*self.table.names, *map(text.to_name, source.where)}
            unread = [name for name in frame if name not in used]
            refused = {name: why for name in unread if (why := self._meant_as_an_input(name, frame))}
            own += headers.unread_in_words([name for name in unread if name not in refused], [])
            problems += [
                f"the column '{name}' is not understood; {why} To leave it unread, give the input as "
                + with_options(columns=dict.fromkeys(refused))
                for name, why in refused.items()
            ]
            built = []
            sound = prepare(frame[is_sound], own)
            for number, row in zip(sound.index, sound.to_dict("records"), strict=True):
                try:
                    built.append(build(self._inputs_of(row), number))
                except InputError as error:
                    # A column that is not understood leaves its input incomplete in every row.
                    found = error.within(f"row {number}").problems
                    problems += [each for each in found if not refused or "found" not in each]
            if problems:
                raise InputError(*problems)
        return built

    def _meant_as_an_input(self, name: str, frame: pd.DataFrame) -> str | None:
        """What to do about an unread column, if its input would otherwise give way to a default."""
        if _REMARK.fullmatch(name):
            return None
        written = frame[name].dropna().astype(str)
        if not written.str.match(_STARTS_AS_A_NUMBER).any():
            words = set(written.map(text.to_name))
            fitting = [each.name for each in self.table.columns if words & {*each.choices} and each.name not in frame]
            return f"did you mean '{meant}'?" if (meant := meant_by(name, fitting)) else None
        numeric = [each for each in self._plain if each.kind is float and each.name not in headers.COORDINATES]
        meant = meant_by(name, [*self._meanings, *(each.name for each in numeric)])
        alike = headers.look_alike(name, [*self._inputs, *numeric])
        unit = stem_and_unit(name)[1]
        has_an_inputs_unit = unit and (meant or any(conversion(unit, own) for own in _UNITS_OF_ONE_INPUT))
        if not (alike or has_an_inputs_unit or _OF_AN_INPUT.intersection(headers.words_of(name))):
            return None
        if meant and meant not in frame:
            return text.as_sentence(suggest(name, [meant])).replace("Did", "did", 1)
        example = alike or self._sharing_a_word(name, [*self._inputs, *numeric])
        if example is None:
            return "it looks like an input, but none of this table's."
        if example.name in frame:
            return f"it looks like {example.name}, which another column gives."
        return f"name an input and its unit, such as {example.name}."

    @staticmethod
    def _sharing_a_word(name: str, columns: Iterable[Column]) -> Column | None:
        words = _OF_AN_INPUT.intersection(headers.words_of(name))
        return next((column for column in columns if words.intersection(column.name.split("_"))), None)

    def _inputs_of(self, row: Mapping[Any, Any]) -> dict[str, Any]:
        given = {each.name: row[each.name] for each in self._plain if pd.notna(row.get(each.name))}
        inputs: dict[str, dict[str, Any]] = defaultdict(dict)
        for name in (name for name in row if name in self._meanings and pd.notna(row[name])):
            target, parameter = self._meanings[name]
            if parameter in inputs[target]:
                raise InputError(f"two columns give the {parameter} of {target}")
            inputs[target][parameter] = row[name]
        for name, twin in _TWINS.items():
            if name in inputs and twin in inputs and _IN_THE_UNIT.isdisjoint(inputs[name]):
                inputs[twin] |= inputs.pop(name)
        by_volume = inputs.pop(_BY_VOLUME, None)
        given |= {name: _distribution(parameters) for name, parameters in inputs.items()}
        return given | _flow_by_mass(by_volume, given) if by_volume else given


def _distribution(parameters: dict[str, Any]) -> dict[str, Any]:
    ends = tuple(parameters.pop(name, None) for name in _ENDS)
    percentiles = tuple(parameters.pop(name, 100 * end) for name, end in _PERCENTILE_ENDS.items())
    # Beside a range, a plain value or a uniform's most likely value is the base case.
    if "value" in parameters and parameters.keys() & set(PARAMETERS) - {"value"}:
        parameters.setdefault("base", parameters.pop("value"))
    if parameters.get("distribution") == "uniform" and "mode" in parameters:
        parameters.setdefault("base", parameters.pop("mode"))
    if len(alone := parameters.keys() - {"distribution"}) == 1 and alone <= {"mode", "mean", "p50"}:
        parameters["value"] = parameters.pop(*alone)
    return parameters | {"truncate": ends, "truncate_percentiles": percentiles}


def _flow_by_mass(litres_s: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A flow by volume is taken to be of saturated liquid at the row's base temperature."""
    if "flow_kg_s" in given:
        raise InputError("the flow is given both by mass and by volume; keep one")
    if "temperature_c" not in given or "log_mean" in litres_s:
        raise InputError("a flow by volume needs plain values and the row's temperature; or give flow_kg_s")
    temperature_c = variable(parse(Distribution, given["temperature_c"], "temperature_c")).base
    if not 1 <= temperature_c <= water.HOTTEST_C:
        raise InputError(f"a flow by volume is of liquid water, and {temperature_c:g} degC has none; give flow_kg_s")
    density_kg_m3 = float(water.saturated(temperature_c).liquid_density_kg_m3)
    by_mass = litres_s | {name: litres_s[name] * density_kg_m3 / 1000 for name in _IN_THE_UNIT.intersection(litres_s)}
    note = f"the flow by volume is taken as water at {temperature_c:.0f} degC, of {density_kg_m3:.0f} kg/m3"
    return {"flow_kg_s": _distribution(by_mass), "notes": (note,)}
