"""A mergeable summary of draws. Its size does not grow with their number, and the order of merging changes no bit."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geodist.io import arrays
from geodist.numerics.compiled import kernel_or

# A bin is a float64 less its last 41 bits: 2,048 bins in each doubling, none wider than 0.049 % of its value.
_DROPPED_BITS = 41
SMALLEST_MWE = 2.0**-30
"""A milliwatt. Anything less counts as 0."""
_SUM_SCALE_BITS = 200


@dataclass
class Tally:
    centre: float = 0.0
    """Moments are summed about this, the base case, so that few digits cancel."""
    draws: int = 0
    above_centre: int = 0
    lowest: float = math.inf
    highest: float = -math.inf
    first_bin: int = 0
    counts: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    sums: list[int] = field(default_factory=list)
    """Four moments, then the caller's own sums: as scaled whole numbers, which add exactly."""

    def add(self, values: np.ndarray, other_sums: ArrayLike = ()) -> None:
        """Count a block of values, none of them negative."""
        lowest, lowest_binned, highest = _extremes(values)
        if not math.isfinite(highest):
            raise ValueError("a trial gave no finite power")
        if highest >= SMALLEST_MWE:
            self._cover(_bin_of(lowest_binned), _bin_of(highest) + 1)
        above, *moments = _count(values, self.centre, self.first_bin, self.counts)
        sums = [int(math.ldexp(total, _SUM_SCALE_BITS)) for total in (*moments, *np.asarray(other_sums).tolist())]
        self._note(values.size, above, float(lowest), float(highest), sums)

    def merge(self, other: "Tally") -> None:
        if other.counts.size:
            self._cover(other.first_bin, other.first_bin + other.counts.size)
            self.counts[other.first_bin - self.first_bin :][: other.counts.size] += other.counts
        self._note(other.draws, other.above_centre, other.lowest, other.highest, other.sums)

    def _note(self, draws: int, above: int, lowest: float, highest: float, sums: list[int]) -> None:
        self.draws += draws
        self.above_centre += above
        self.lowest, self.highest = min(self.lowest, lowest), max(self.highest, highest)
        self.sums = [old + new for old, new in zip(self.sums or [0] * len(sums), sums, strict=True)]

    def _cover(self, start: int, end: int) -> None:
        first = self.first_bin if self.counts.size else start
        before, after = max(first - start, 0), max(end - first - self.counts.size, 0)
        if before or after:
            self.first_bin, self.counts = first - before, np.pad(self.counts, (before, after))

    def to_json(self) -> dict[str, Any]:
        """All but the counts."""
        return {name: value for name, value in vars(self).items() if name != "counts"}

    @property
    def other_means(self) -> list[float]:
        return [float(mean) for mean in self._means()[4:]]

    def _means(self) -> list[Fraction]:
        return [Fraction(total, self.draws << _SUM_SCALE_BITS) for total in self.sums]

    def moments(self) -> tuple[float, float, float, float]:
        """Mean, standard deviation, skewness and kurtosis (3 for a normal; not the excess)."""
        m1, m2, m3, m4 = self._means()[:4]
        variance = float(m2 - m1**2)
        if self.lowest == self.highest or variance <= 0:
            return self.lowest, 0.0, math.nan, math.nan
        third = float(m3 - 3 * m1 * m2 + 2 * m1**3)
        fourth = float(m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4)
        sd = math.sqrt(variance * self.draws / (self.draws - 1))
        return self.centre + float(m1), sd, third / variance**1.5, fourth / variance**2

    def percentiles(self, percent: ArrayLike) -> np.ndarray:
        """As `numpy.percentile` gives them, within 0.05 %. P10 is the low case."""
        rank = np.clip(np.asarray(percent, float) / 100, 0, 1) * (self.draws - 1)
        below, above = self.ranked(np.floor(rank)), self.ranked(np.ceil(rank))
        return below + (rank % 1) * (above - below)

    def percentile_errors(self, percent: ArrayLike) -> np.ndarray:
        """Standard errors: half the distance between the order statistics one binomial deviation to either side."""
        percent = np.asarray(percent, float)
        deviation = np.sqrt(percent * (100 - percent) / self.draws)
        return (self.percentiles(percent + deviation) - self.percentiles(percent - deviation)) / 2

    def share_at_most(self, value: ArrayLike) -> np.ndarray:
        value = np.asarray(value, float)
        share = np.interp(value, self._edges(), self._draws_below_edges()) / self.draws
        return np.where(value >= self.highest, 1.0, np.where(value < self.lowest, 0.0, share))

    def _edges(self) -> np.ndarray:
        return ((self.first_bin + np.arange(self.counts.size + 1, dtype=np.int64)) << _DROPPED_BITS).view(np.float64)

    def _draws_below_edges(self) -> np.ndarray:
        return np.cumulative_sum(self.counts, include_initial=True) + (self.draws - self.counts.sum())

    def ranked(self, rank: np.ndarray) -> np.ndarray:
        """The draws with these ranks, from 0."""
        inside = np.interp(rank + 0.5, self._draws_below_edges(), self._edges(), left=0)
        inside = np.clip(inside, self.lowest, self.highest)
        return np.where(rank == 0, self.lowest, np.where(rank == self.draws - 1, self.highest, inside))


def encode(tallies: Mapping[str, Tally]) -> bytes:
    counts = np.concatenate([tally.counts for tally in tallies.values()])
    about = json.dumps({name: tally.to_json() | {"counts": tally.counts.size} for name, tally in tallies.items()})
    narrow = counts.astype(np.min_scalar_type(counts.max(initial=0)))
    return arrays.encode({"about": about.encode(), "counts": narrow}, compressed=True)


def decode(content: bytes) -> dict[str, Tally]:
    stored = arrays.decode(content)
    about = json.loads(stored["about"].item())
    counts = np.split(stored["counts"].astype(np.int64), np.cumsum([each["counts"] for each in about.values()])[:-1])
    return {name: Tally(**each | {"counts": part}) for (name, each), part in zip(about.items(), counts, strict=True)}


def _bin_of(value: float) -> int:
    return int(np.float64(value).view(np.int64)) >> _DROPPED_BITS


_SMALLEST_BITS = int(np.float64(SMALLEST_MWE).view(np.int64))
_ALL_BUT_SIGN = 2**63 - 1


def _plain_extremes(values: np.ndarray) -> tuple[float, float, float]:
    sizes = np.abs(values)
    return sizes.min(), sizes.min(where=sizes >= SMALLEST_MWE, initial=np.inf), sizes.max()


def _plain_count(values: np.ndarray, centre: float, first_bin: int, counts: np.ndarray) -> tuple:
    np.add.at(counts, (values[values >= SMALLEST_MWE].view(np.int64) >> _DROPPED_BITS) - first_bin, 1)
    offset = values - centre
    powers = offset, (square := offset * offset), square * offset, square * square
    return int((offset > 0).sum()), *(power.cumsum()[-1] for power in powers)  # in order, as the kernel adds them


@kernel_or(_plain_extremes)
def _extremes(values: np.ndarray) -> tuple[float, float, float]:
    # Floats without a sign order as their bits do, and comparisons of integers vectorise.
    bits = values.view(np.int64)
    lowest, lowest_binned, highest = _ALL_BUT_SIGN, _ALL_BUT_SIGN, 0
    for i in range(bits.size):
        each = bits[i] & _ALL_BUT_SIGN
        lowest, highest = min(lowest, each), max(highest, each)
        lowest_binned = min(lowest_binned, each if each >= _SMALLEST_BITS else _ALL_BUT_SIGN)
    found = np.array([lowest, lowest_binned, highest]).view(np.float64)
    return found[0], found[1], found[2]


@kernel_or(_plain_count)
def _count(values: np.ndarray, centre: float, first_bin: int, counts: np.ndarray) -> tuple:
    bits = values.view(np.int64)
    above, first, second, third, fourth = 0, 0.0, 0.0, 0.0, 0.0
    for i in range(values.size):
        if bits[i] >= _SMALLEST_BITS:
            counts[np.uint64((bits[i] >> _DROPPED_BITS) - first_bin)] += 1
        offset = values[i] - centre
        square = offset * offset
        above += offset > 0
        first += offset
        second += square
        third += square * offset
        fourth += square * square
    return above, first, second, third, fourth
