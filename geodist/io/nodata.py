"""Which of a grid's values mean "missing": those that it declares, and those that only look so."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from geodist.checks.units import SAME, Conversion

_MARK_NAMES = {"fillvalue", "missingvalue", "missing", "nodata", "nodatavals", "nodatavalue", "nodatavalues"}
_RANGE_NAMES = {"validrange", "validmin", "validmax"}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
# The ends of the integer types, and the marks of well logs and of some surveys.
_USUAL = (-128, 255, -32768, -32767, 32767, 65535, -(2**31), 2**31 - 1, 2**32 - 1, -999.25, -8888, -7777)
_NINES = (-99, -99.9, -99.99, -999.9, -999.99, -9999.9, *(sign * (10**n - 1) for n in range(3, 10) for sign in (1, -1)))
_HUGE = 1e15
_SURE = (-999, -9999, -99999, -32767, -32768, 32767, 65535, 1e20, -1e20, 1e30, -1e30, 9.96921e36)
_FLOAT32_SHARE = 1e-6
_NEIGHBOURS = 10


class Missing(NamedTuple):
    """In the values as they are read, after any scale and offset."""

    marks: tuple[float, ...] = ()
    lowest: float = -math.inf
    highest: float = math.inf

    def among(self, values: np.ndarray) -> np.ndarray:
        found = np.zeros(values.shape, bool)
        values = values if values.dtype.kind == "f" else values.astype(float)
        if math.isfinite(self.lowest):
            found |= values < np.float64(self.lowest - _FLOAT32_SHARE * abs(self.lowest))
        if math.isfinite(self.highest):
            found |= values > np.float64(self.highest + _FLOAT32_SHARE * abs(self.highest))
        smallest = float(np.fmin.reduce(values, None, initial=np.inf)) if self.marks else 0
        largest = float(np.fmax.reduce(values, None, initial=-np.inf)) if self.marks else 0
        for mark in self.marks:
            low, high = mark - _FLOAT32_SHARE * abs(mark), mark + _FLOAT32_SHARE * abs(mark)
            if low <= largest and high >= smallest:
                found |= (values >= np.float64(low)) & (values <= np.float64(high))
        return found

    def with_marks(self, *marks: float) -> "Missing":
        return self._replace(marks=tuple(dict.fromkeys((*self.marks, *marks))))


NONE = Missing()


def packing_of(attributes: Mapping[str, Any]) -> Conversion:
    """From the numbers that are stored to those that they stand for."""
    scale, offset = _numbers(attributes.get("scale_factor")), _numbers(attributes.get("add_offset"))
    return Conversion(scale[0] if scale else 1, offset[0] if offset else 0)


def declared(attributes: Mapping[str, Any], packing: Conversion = SAME) -> Missing:
    """By the attributes of CF, GDAL, rioxarray and Esri, which all speak of the stored numbers."""
    given = {_plain(name): value for name, value in attributes.items()}
    marks = [packing(mark) for name in sorted(_MARK_NAMES) for mark in _numbers(given.get(name))]
    ends = _numbers(given.get("validrange"))
    if len(ends) != 2:
        ends = [
            *(_numbers(given.get("validmin")) or [-math.inf])[:1],
            *(_numbers(given.get("validmax")) or [math.inf])[:1],
        ]
    # A range in floats, on a grid of packed integers, is by custom that of the unpacked values.
    is_in_floats = any(np.asarray(given[name]).dtype.kind == "f" for name in _RANGE_NAMES & set(given))
    is_unpacked = is_in_floats and np.dtype(given.get("dtype", float)).kind in "iu"
    lowest, highest = sorted(ends if is_unpacked else [packing(end) for end in ends])
    return Missing(tuple(dict.fromkeys(marks)), lowest, highest)


def as_attributes(variable: Any) -> dict[str, Any]:
    """An xarray variable's attributes, such that what they call missing stays so without its encoding."""
    missing = declared({**variable.encoding, **variable.attrs}, packing_of(variable.encoding))
    kept = {name: value for name, value in variable.attrs.items() if _plain(name) not in _MARK_NAMES | _RANGE_NAMES}
    if missing.marks:
        kept["nodatavals"] = " ".join(map(repr, missing.marks))
    for name, end in (("valid_min", missing.lowest), ("valid_max", missing.highest)):
        if math.isfinite(end):
            kept[name] = repr(end)
    return kept


def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def _numbers(given: Any) -> list[float]:
    """Of a number, a list, or text such as `{0, 100}`."""
    if given is None or isinstance(given, bool):
        return []
    words = (str(each.item() if isinstance(each, np.generic) else each) for each in np.ravel(np.array(given, object)))
    return [float(number) for each in words for number in _NUMBER.findall(each)]


def undeclared(sample: np.ndarray, packing: Conversion, also: tuple[float, ...] = ()) -> list[float]:
    """The usual marks in a sample, and any of `also`, that stand far apart from all of its other values."""
    values = np.unique(sample).astype(float)
    usual = (*_USUAL, *_NINES, *also)
    is_usual = Missing((*usual, *(packing(mark) for mark in usual))).among(values) | (np.abs(values) >= _HUGE)
    others = values[~is_usual]
    if not others.size:
        return values[Missing(_SURE).among(values)].tolist()
    return [mark for mark in values[is_usual].tolist() if _stands_apart(mark, others)]


def _stands_apart(mark: float, others: np.ndarray) -> bool:
    if others[0] < mark < others[-1]:
        return False
    nearest = others[:_NEIGHBOURS] if mark < others[0] else others[::-1][:_NEIGHBOURS]
    gap, spread = abs(mark - nearest[0]), others[-1] - others[0]
    if others.size == 1:
        is_black_and_white = mark == 255 and others[0] == 0
        return not is_black_and_white and gap >= abs(others[0])
    step = np.median(np.abs(np.diff(nearest)))
    return gap > 10 * max(step, spread / 200) or gap > 2 * spread + abs(nearest[0]) / 2


def beyond(sample: np.ndarray, packing: Conversion) -> list[float]:
    """The marks that could be no value of a grid with this sample, should they lie in the rest of it."""
    size = 2 * float(np.abs(sample).max(initial=0))
    return [mark for stored in _SURE for mark in {stored, packing(stored)} if abs(mark) > size]
