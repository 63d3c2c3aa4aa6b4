"""The `reserves` section of a study."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from geodist.checks.errors import InputError, suggest
from geodist.checks.section import OneOrMore, Section, Settings
from geodist.io.source import Source
from geodist.reserves.distributions import Percentile
from geodist.reserves.reservoir import INPUT_RANGES, Recipe, Reservoir

MOST_DRAWS = 10**13
MOST_DRAWS_KEPT = 10**10

Sampling = Literal["plain", "latin_hypercube", "sobol"]
DEPENDENCE_IN_WORDS = {
    "independent": "The reservoirs turn out independently of each other",
    "shared_factors": "The reservoirs share some of their uncertain inputs",
    "full": "The reservoirs all turn out alike, low or high together",
}


def _require_at_most(limit: int, draws: int, reservoirs: int, condition: str = "") -> None:
    if draws * reservoirs > limit:
        raise InputError(
            f"draws: found {draws:,}, which makes {draws * reservoirs:,} over all reservoirs; "
            f"the limit is {limit:,}{condition}"
        )


class ReservoirFile(Source):
    """A file of reservoirs in any format that geodist reads."""

    base: Source | None = None
    """For GEOPHIRES Monte Carlo settings: the HIP-RA-X input file that they vary."""


class MonteCarlo(Settings):
    """How reservoirs are sampled and added up."""

    draws: int = Field(100_000, ge=2, le=10**12)
    """The number of Monte Carlo trials for each reservoir."""
    sampling: Sampling = "plain"
    """How the trials are sampled. Latin hypercube and Sobol points are laid out in each block of 16,384 trials."""
    dependence: Literal["independent", "shared_factors", "full"] = "independent"
    """How reservoirs move together in a total. `full` ranks their trials alike, so that percentiles add."""
    shared_factors: OneOrMore[str] = ("recovery_factor",)
    """With `shared_factors`: the inputs whose percentile is the same in every reservoir in a trial."""
    percentiles: OneOrMore[Percentile] = ()
    """Percentiles to report beside the whole ones, such as `[0.1, 99.9]`."""
    low_case: Literal["P10", "P90"] = "P10"
    """What the terminal, the report and the memo call the low number of a range. With `P90`, as in oil and gas, a
    percentile is the chance of more. Stored columns and `--json` keep `p10` as the low number."""

    @field_validator("shared_factors")
    @classmethod
    def _are_inputs(cls, names: tuple[str, ...]) -> Any:
        if unknown := [name for name in names if name not in INPUT_RANGES]:
            raise ValueError(f"'{unknown[0]}' is not an input; {suggest(unknown[0], INPUT_RANGES)}")
        return tuple(dict.fromkeys(names))

    def require_few_draws(self, reservoirs: int) -> None:
        """Refuse more draws, over this many reservoirs, than could ever be finished."""
        _require_at_most(MOST_DRAWS, self.draws, reservoirs)


class ReservesSettings(Section, MonteCarlo):
    inputs: OneOrMore[ReservoirFile] = ()
    """Files of reservoirs: YAML, a table with a row for each, GPPeval, HIP-RA-X or GEOPHIRES Monte Carlo settings."""
    reservoirs: tuple[Reservoir, ...] = ()
    """Reservoirs written in the study itself."""
    defaults: Recipe = Recipe()
    """What a reservoir takes where it says nothing, such as `{preset: binary}`."""
    changes: Recipe = Recipe()
    """What replaces every reservoir's own value, for a scenario."""
    keep_draws: bool = False
    """Whether to write every trial to `draws.parquet`."""
    draws_per_task: Annotated[int, Field(ge=1)] = 2**25
    """The number of trials in one task, over all reservoirs. It changes no result."""

    def require_few_draws(self, reservoirs: int) -> None:
        if self.keep_draws:
            _require_at_most(MOST_DRAWS_KEPT, self.draws, reservoirs, " with `keep_draws`")
        super().require_few_draws(reservoirs)

    @model_validator(mode="after")
    def _has_reservoirs(self) -> Self:
        if not (self.inputs or self.reservoirs):
            raise ValueError("there is no reservoir; give `inputs` or `reservoirs`")
        return self
