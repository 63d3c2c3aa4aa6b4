"""The lines of one input file of GEOPHIRES, with a record of those that were used."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase

from geodist.checks.errors import InputError, meant_by
from geodist.egs.geophires import names
from geodist.io import text
from geodist.places.names import joined
from geodist.reserves.formats.geophires import QUANTITY, lines_of, quantity_in

_KNOWN = (*names.CHOICES, *names.NUMBERS, *names.LISTS, *names.LACKING)
_LABELS = {text.to_name(label): label for label in _KNOWN}
_LABELS |= {text.to_name(older): label for older, label in names.OLDER_NAMES.items()}
_WHAT_IS_READ = "It reads files for electricity from parallel fractures and a supercritical ORC plant"


class Lines:
    """The values are in our units. Of two lines with one name the last counts, as in GEOPHIRES."""

    def __init__(self, written: str) -> None:
        self.notes: list[str] = []
        self._given: dict[str, list[float]] = {}
        self._idle: list[str] = []
        self._used = dict.fromkeys(("Reservoir Model", "End-Use Option", "Power Plant Type"))
        problems: list[str] = []
        for number, (name, *cells) in lines_of(written):
            try:
                self._read(number, name, cells)
            except InputError as error:
                problems += error.within(f"line {number}").problems
        # The lines of a model that we lack are many, and would hide its name.
        if lacking := self._lacking_models():
            raise InputError(f"geodist has no model of {joined(lacking)}. {_WHAT_IS_READ}")
        if problems := [*problems, *self._impossible_choices()]:
            raise InputError(*problems)

    def _read(self, number: int, name: str, cells: list[str]) -> None:
        label = _LABELS.get(text.to_name(name))
        first, *others = [cell.strip() for cell in "\n".join(cells).split("--")[0].split("\n")]
        if not first:
            self.notes.append(f"line {number} is ignored: '{name}' has no comma and value")
        elif label is not None:
            listed = itertools.takewhile(QUANTITY.fullmatch, others) if label in names.LISTS else ()
            self._given[label] = [_in_our_unit(label, cell) for cell in (first, *listed)]
        elif any(fnmatchcase(name.lower(), pattern.lower()) for pattern in names.WITHOUT_EFFECT):
            self._idle.append(name)
        else:
            meant = meant_by(text.to_name(name), _LABELS)
            hint = f"did you mean '{_LABELS[meant]}'?" if meant else "remove the line to run the file without it"
            raise InputError(f"geodist has no model of '{name}'; {hint}")

    def _lacking_models(self) -> list[str]:
        asked_by = defaultdict(list)
        for label, choice in names.CHOICES.items():
            value = self._given.get(label, [choice.default])[0]
            if value in choice.lacking:
                asked_by[choice.lacking[int(value)]].append(
                    f"{label} {value:g}" + ("" if label in self else ", the default")
                )
        for label, (model, idle) in names.LACKING.items():
            if label in self and self._given[label][0] != idle:
                asked_by[model].append(label)
        for start, switch in names.SWITCHED_ON_BY.items():
            if switch not in self and (found := [name for name in self._idle if name.startswith(start)]):
                asked_by[names.LACKING[switch].model].append(found[0])
        return [f"{model} ({', '.join(labels)})" for model, labels in asked_by.items()]

    def _impossible_choices(self) -> Iterator[str]:
        for label, choice in names.CHOICES.items():
            if label in self and (value := self._given[label][0]) not in choice.ours:
                yield f"{label}: found {value:g}; expected one of {', '.join(map(str, sorted(choice.ours)))}"

    def __contains__(self, label: str) -> bool:
        return label in self._given

    def __getitem__(self, label: str) -> float:
        """The file's value, or else GEOPHIRES's default."""
        self._used[label] = None
        if label in self:
            return self._given[label][0]
        return _in_our_unit(label, str((names.CHOICES.get(label) or names.NUMBERS[label]).default))

    def given(self, label: str) -> float | None:
        """For a line that has no default. A value of -1 asks GEOPHIRES to work it out."""
        return self[label] if label in self and self._given[label][0] >= 0 else None

    def listed(self, label: str) -> list[float]:
        self._used[label] = None
        return self._given.get(label, [])

    def whole(self, label: str, most: int) -> int:
        value = self[label]
        if value != int(value) or not 1 <= value <= most:
            raise InputError(f"{label}: found {value:g}; expected a whole number from 1 to {most:,}")
        return int(value)

    def allow_one_of(self, *labels: str) -> None:
        if len(found := [label for label in labels if label in self]) > 1:
            raise InputError(f"gives both {' and '.join(found)}; give only one")

    def closing_notes(self) -> Iterator[str]:
        """Once the site is made, the lines that it did not need, and the defaults that it did."""
        unused = [label for label in self._given if label not in self._used]
        if idle := list(dict.fromkeys([*unused, *self._idle])):
            yield f"these lines have no effect here: {', '.join(idle)}"
        taken = [label for label in self._used if label in names.NUMBERS and label not in self]
        telling = [label for label in taken if names.NUMBERS[label].default not in (0, 1) and "Percentage" not in label]
        if telling:
            yield f"GEOPHIRES's defaults stand for {', '.join(telling)}"


def _in_our_unit(label: str, cell: str) -> float:
    _, unit, ours = names.NUMBERS.get(label) or names.LISTS.get(label) or names.Number()
    cell = {"true": "1", "false": "0"}.get(cell.lower(), cell)
    match = QUANTITY.fullmatch(cell)
    try:
        if match and label in names.LACKING:
            return quantity_in(match[1], unit, unit)
        if match and not ours and text.to_name(match[2] or unit) == text.to_name(unit):
            return quantity_in(match[1], "fraction", "fraction")
        value = quantity_in(cell, unit, ours or unit)
        if match and label in names.DIFFERENCES:
            return value - quantity_in(f"0 {match[2]}", unit, unit)
    except InputError as error:
        raise error.within(label) from None
    return value
