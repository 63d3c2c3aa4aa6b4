"""What a raster's values mean, judged from a sample of them: their unit, and which are missing."""

from collections.abc import Callable

import numpy as np

from geodist.checks import units
from geodist.checks.errors import InputError, some, with_options
from geodist.io import nodata, text
from geodist.io.quantities import Quantity
from geodist.io.source import Source

_PIXELS_READ_WHOLE = 2**21
_WINDOWS_ACROSS = 5
_WINDOW_PIXELS = 128
_MOST_IMPOSSIBLE_SHARE = 0.05


def sample_of(read: Callable[[slice, slice], np.ndarray], shape: tuple[int, int]) -> np.ndarray:
    """All of a small raster, or windows spread from corner to corner of a large one. NaN is left out."""
    if is_sampled_whole(shape):
        rows, columns = ([slice(0, size)] for size in shape)
    else:
        rows, columns = map(_spread_along, shape)
    values = np.concatenate([np.ravel(read(down, across)) for down in rows for across in columns]).astype(float)
    return values[np.isfinite(values)]


def is_sampled_whole(shape: tuple[int, int]) -> bool:
    return shape[0] * shape[1] <= _PIXELS_READ_WHOLE


def _spread_along(size: int) -> list[slice]:
    if size <= _WINDOWS_ACROSS * _WINDOW_PIXELS:
        return [slice(0, size)]
    starts = np.linspace(0, size - _WINDOW_PIXELS, _WINDOWS_ACROSS).astype(int).tolist()
    return [slice(start, start + _WINDOW_PIXELS) for start in starts]


def undeclared_marks(
    sample: np.ndarray, source: Source, packing: units.Conversion, quantity: Quantity | None, notes: list[str]
) -> list[float]:
    found = nodata.undeclared(sample, packing, quantity.marks if quantity else ())
    marks = [mark for mark in found if mark not in source.named_values]
    for mark in marks:
        notes.append(
            f"{mark:g} looks like a mark for missing values, though the file does not say so, and is read as one "
            f"({_percent(np.mean(sample == mark))} of the pixels checked). To confirm that, give the input as "
            f"{with_options(nodata=_as_written(mark))}; if it is a value, as {with_options(use_nodata_tag=False)}"
        )
    return marks


def _as_written(mark: float) -> float:
    return int(mark) if mark.is_integer() and abs(mark) < 1e10 else float(f"{mark:.7g}")


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def own_unit(source: Source, declared: str, name: str, ours: str) -> str:
    """The unit that the source states, or the file, or the name of its variable; empty if none does."""
    named = units.stem_and_unit(text.to_name(name))[1]
    theirs = source.unit or declared.strip() or (named if units.conversion(named, ours) else "")
    return "" if theirs.lower() in ("1", "-", "unknown", "none") else theirs


def conversion_of(
    theirs: str, ours: str, quantity: Quantity | None, median: float | None, notes: list[str]
) -> units.Conversion:
    if not theirs:
        return units.SAME
    if (found := units.conversion(theirs, ours)) is None:
        hint = _hint(quantity, median) if quantity and median is not None else ""
        raise InputError(f"its unit is '{theirs}', which cannot be converted to {ours}{hint}")
    if found != units.SAME:
        notes.append(f"its values are converted from {theirs} to {ours}")
    return found


def _hint(quantity: Quantity, median: float) -> str:
    """Only units that make the values usual ones are offered."""
    likely = quantity.likely_units(median)
    if not likely:
        return ""
    first, *others = likely
    more = some(f"{likely[unit]:.3g} from {unit}" for unit in others)
    return (
        f". If it is in {first}, which gives a median of {likely[first]:.4g} {quantity.unit}, give the input as "
        f"{with_options(unit=first)}" + (f". Other units would give {more}" if others else "")
    )


def require_plausible(quantity: Quantity, median: float, conversion: units.Conversion, is_stated: bool) -> None:
    """`median` is in the file's own unit, and `is_stated` says whether anything names that."""
    value = conversion(median)
    is_possible = quantity.possible[0] <= value <= quantity.possible[1]
    if is_possible and (is_stated or quantity.usual[0] <= value <= quantity.usual[1]):
        return
    low, high = quantity.usual if is_possible else quantity.possible
    hint = _hint(quantity, median) or ". Check its `unit`, its `nodata` and any scale factor"
    if is_possible:
        hint += f". If it is right as it is, give it as {with_options(unit=quantity.unit)}"
    raise InputError(
        f"its median {quantity.name} is {value:.4g}; expected {quantity.unit}, from {low:g} to {high:g}{hint}"
    )


def require_possible(quantity: Quantity, value: float) -> None:
    """Of one number that stands for a whole grid."""
    low, high = quantity.possible
    if not low <= value <= high:
        likely = list(quantity.likely_units(value).items())[:1]
        hint = "".join(f". If it is in {unit}, give {converted:.4g}" for unit, converted in likely)
        raise InputError(f"the {quantity.name} is {value:g}; expected {quantity.unit}, from {low:g} to {high:g}{hint}")


def possible_range(
    quantity: Quantity, sample: np.ndarray, conversion: units.Conversion, notes: list[str]
) -> tuple[float, float]:
    """In the file's own unit. A few pixels beyond it, as resampling leaves around a hole, are missing."""
    lowest, highest = ((end - conversion.offset) / conversion.factor for end in quantity.extremes)
    if (wrong := conversion(sample[(sample < lowest) | (sample > highest)])).size:
        share = wrong.size / sample.size
        found = (
            f"{_percent(share)} of the pixels checked have no possible {quantity.name}, such as "
            f"{wrong[np.abs(wrong).argmax()]:g}; expected {quantity.unit}, from {quantity.extremes[0]:g} to "
            f"{quantity.extremes[1]:g}"
        )
        if share > _MOST_IMPOSSIBLE_SHARE and np.ptp(wrong) > 0:  # one value alone is a mark
            raise InputError(f"{found}. State its `unit`, or the value that means missing as `nodata`")
        notes.append(f"{found}. They are read as missing")
    return lowest, highest


def doubt_about(quantity: Quantity, median: float) -> str | None:
    """For a layer whose values are used as they are, in whatever unit."""
    if quantity.usual[0] <= median <= quantity.usual[1]:
        return None
    likely = "".join(f"; it may be in {unit}" for unit in list(quantity.likely_units(median))[:1])
    return f"its median of {median:.4g} is no usual {quantity.name} in {quantity.unit}{likely}. It is used as it is"
