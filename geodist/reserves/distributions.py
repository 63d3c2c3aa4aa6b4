"""How an uncertain input is described."""

import itertools
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from geodist.checks.section import Fraction, Settings
from geodist.io import text

Kind = Literal["constant", "uniform", "triangular", "normal", "lognormal", "pert", "beta", "binomial"]

# Where the kind is not named, it is the first whose parameters these are.
FORMS: tuple[tuple[Kind, tuple[str, ...]], ...] = (
    ("constant", ("value",)),
    ("uniform", ("min", "max")),
    ("triangular", ("min", "mode", "max")),
    ("normal", ("mean", "sd")),
    ("lognormal", ("mean", "sd")),
    ("lognormal", ("p10", "p90")),
    ("lognormal", ("p10", "p50", "p90")),
    ("lognormal", ("low", "mid", "high")),
    ("lognormal", ("log_mean", "log_sd")),
    ("pert", ("min", "mode", "max")),
    ("beta", ("min", "max", "alpha", "beta")),
    ("binomial", ("trials", "chance")),
)
PARAMETERS = tuple(dict.fromkeys(name for _, names in FORMS for name in names))
LEVELS = ("value", "min", "mode", "max", "mean", "p10", "p50", "p90", "low", "mid", "high", "base")
"""The parameters that are values of the input itself."""
_RISING = (("min", "mode", "max"), ("min", "base", "max"), ("low", "mid", "high"))

Percentile = Annotated[float, Field(ge=0, le=100)]


class Distribution(Settings):
    """An uncertain input. A bare number is a constant, and `"14%"` is 0.14.

    Examples
    --------
    >>> from geodist.reserves import Distribution
    >>> Distribution(min=150, mode=175, max=220).distribution
    'triangular'
    >>> Distribution(p10=2, p90=8).distribution
    'lognormal'
    >>> print(Distribution(p90=6, p50=12, p10=22))
    lognormal (median 12, 80% from 6 to 22)
    """

    distribution: Kind
    """The kind of distribution. It may be left out where the parameters settle it; `mean` and `sd` alone mean a
    normal."""
    value: float | None = None
    """The one value of a constant."""
    min: float | None = None
    """The smallest value of a uniform, triangular, PERT or beta distribution."""
    mode: float | None = None
    """The most likely value of a triangular or PERT distribution."""
    max: float | None = None
    """The largest value of a uniform, triangular, PERT or beta distribution."""
    mean: float | None = None
    """The arithmetic mean of a normal or lognormal distribution."""
    sd: float | None = Field(None, ge=0)
    """The arithmetic standard deviation of a normal or lognormal distribution."""
    p10: float | None = Field(None, gt=0)
    """One end of a lognormal distribution's 80 % range. The smaller of `p10` and `p90` is the low case."""
    p50: float | None = Field(None, gt=0)
    """The median, and the base case. Each side of it is half of a lognormal, so that all three values are kept."""
    p90: float | None = Field(None, gt=0)
    """The other end of that range."""
    low: float | None = Field(None, gt=0)
    """The low value of a lognormal distribution by the three-point rule."""
    mid: float | None = Field(None, gt=0)
    """The middle value of a lognormal distribution by the three-point rule."""
    high: float | None = Field(None, gt=0)
    """The high value of a lognormal distribution by the three-point rule."""
    low_percentile: Literal[10, 1] = 10
    """Whether the three-point rule takes `low` and `high` as P10 and P90, or as P1 and P99."""
    log_mean: float | None = Field(None, ge=-100, le=100)
    """The mean of the natural logarithm, for a lognormal distribution."""
    log_sd: float | None = Field(None, ge=0, le=10)
    """The standard deviation of the natural logarithm, for a lognormal distribution."""
    alpha: float | None = Field(None, gt=0)
    """The first shape parameter of a beta distribution."""
    beta: float | None = Field(None, gt=0)
    """The second shape parameter of a beta distribution."""
    trials: int | None = Field(None, ge=1, le=10_000)
    """The number of trials of a binomial distribution."""
    chance: Fraction | None = None
    """The chance of success in each trial of a binomial distribution."""
    truncate: tuple[float | None, float | None] = (None, None)
    """Two values between which every sampled value must lie. `null` leaves a side open."""
    truncate_percentiles: tuple[Percentile, Percentile] = (0, 100)
    """Two of the distribution's own percentiles between which every sampled value must lie, such as `[1, 99]`."""
    base: float | None = None
    """The value in the base case. By default the mode, `p50`, `mid`, the mean or the middle."""

    @classmethod
    def _hint_for(cls, key: str, value: Any, sections: Mapping[str, Any]) -> str:
        return "call it p50" if key.lower() == "median" else super()._hint_for(key, value, sections)

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, given: Any) -> Any:
        if isinstance(given, list | tuple):
            raise ValueError("name the numbers, as in {min: 5, mode: 6, max: 7} or {p10: 5, p50: 6, p90: 7}")
        if not isinstance(given, Mapping | Distribution):
            given = {"value": given}
        if isinstance(given, Distribution):
            return given
        given = {name: _from_percent(value) for name, value in given.items()}
        named = {name for name in PARAMETERS if given.get(name) is not None}
        kind = given.get("distribution")
        fitting = [form for form, names in FORMS if set(names) == named and kind in (None, form)]
        forms = [f"{form} ({', '.join(names)})" for form, names in FORMS if kind in (None, form)]
        if forms and not fitting and set(given) <= set(cls.model_fields):
            raise ValueError(f"found {', '.join(sorted(named)) or 'no parameters'}; expected {' or '.join(forms)}")
        return {**given, "distribution": kind or (fitting[0] if fitting else "constant")}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        runs = [{name: getattr(self, name) for name in names} for names in _RISING]
        for pair in ("truncate", "truncate_percentiles"):
            runs.append(dict(zip((f"{pair}'s lower end", "its upper end"), getattr(self, pair), strict=True)))
        for run in runs:
            given = [(name, value) for name, value in run.items() if value is not None]
            for (lower, below), (upper, above) in itertools.pairwise(given):
                if below > above:
                    raise ValueError(f"{lower} ({below:g}) is above {upper} ({above:g})")
        if self.ends and self.p50 is not None and not self.ends[0] <= self.p50 <= self.ends[1]:
            raise ValueError(f"p50 ({self.p50:g}) is not between p10 ({self.p10:g}) and p90 ({self.p90:g})")
        if self.distribution == "lognormal" and self.mean is not None and self.mean <= 0:
            raise ValueError(f"a lognormal's mean must be above 0; found {self.mean:g}")
        return self

    @property
    def parameters(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in PARAMETERS if getattr(self, name) is not None}

    @property
    def ends(self) -> tuple[float, float] | None:
        """The lower and the higher of `p10` and `p90`, if they are given."""
        if self.p10 is None or self.p90 is None:
            return None
        return min(self.p10, self.p90), max(self.p10, self.p90)

    @property
    def low_case(self) -> Literal["P10", "P90"] | None:
        """Which of `p10` and `p90` is the lower, if they are given and differ."""
        if self.ends is None or self.p10 == self.p90:
            return None
        return "P10" if self.p10 == self.ends[0] else "P90"

    def __str__(self) -> str:
        if self.value is not None:
            return f"{self.value:g}"
        words = [f"{name} {value:g}" for name, value in self.parameters.items()]
        if self.ends:  # in words that hold in either convention
            words = [] if self.p50 is None else [f"median {self.p50:g}"]
            words.append("80% from {:g} to {:g}".format(*self.ends))
        if self.truncate != (None, None):
            words.append("between {} and {}".format(*("any" if end is None else f"{end:g}" for end in self.truncate)))
        if self.truncate_percentiles != (0, 100):
            words.append("between percentiles {:g} and {:g}".format(*self.truncate_percentiles))
        return f"{self.distribution} ({', '.join(words)})"


def _from_percent(value: Any) -> Any:
    if isinstance(value, str) and value.endswith("%") and (number := text.to_number(value[:-1])) is not None:
        return number / 100
    return value
