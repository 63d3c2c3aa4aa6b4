"""The keys `exploration` and `wells` of a study's `projects`."""

import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from geodist.checks.section import Fraction, NotNegative, Positive, PositiveFraction, Settings
from geodist.reserves.reservoir import Name

TYPICAL_MW = 50
"""The size of the prospect for which a stage's cost and wells are stated."""
ERROR_KEYS = {"temperature_c": "temperature_error_c", "flow_kg_s": "flow_error_kg_s"}
_READING = re.compile(r"(\w+)\s*=\s*(\S+?)\s*(?:±|\+/?-)\s*(\S+)")
_WELL_EXAMPLE = "'NAME: temperature_c=215+-10, flow_kg_s=60+-15'"


class Exploring(Settings):
    """One stage of exploration. An error is a standard deviation, and null means that the stage does not read that."""

    cost_usd: NotNegative = 0
    """The stage's cost apart from wells, for a prospect of 50 MW."""
    wells: NotNegative = 0
    """The wells that it drills, for a prospect of 50 MW. A stage that drills has at least one."""
    well_cost_share: NotNegative = 1
    """The cost of each, over that of one of the prospect's production wells."""
    usable_share: Fraction = 0
    """The share of them that the field can use, and so need not drill again."""
    years: float = Field(1, ge=0, le=30)
    """The years that the stage takes."""
    chance: PositiveFraction = 1
    """The chance that it finds the reservoir still viable, if the earlier stages did."""
    temperature_error_c: NotNegative | None = None
    """The error with which it reads the reservoir's mean temperature."""
    size_error: NotNegative | None = None
    """The error in the logarithm of the reserves that it shows. 0.2 is about 20 %."""
    flow_error: NotNegative | None = None
    """The error in the logarithm of a well's flow."""
    well_cost_error: NotNegative | None = None
    """The error in the logarithm of a well's cost."""
    bid_error: NotNegative | None = None
    """The error in the logarithm of the factor on all costs, as a feasibility study and bids show it. A stage with
    bids also settles the tariff and the length of the line."""


class Developing(Settings):
    """The drilling of the field and the building of the plant."""

    years: float = Field(3, ge=0, le=30)
    """The years that the field and plant take, unless the finance has a schedule of construction."""
    lost_share: Fraction = 0.4
    """The share of their capital that is spent before it shows that there is no power."""


class Exploration(Settings):
    """The stages by which a prospect is explored. A key that you leave out keeps its stage's default."""

    surveys: Exploring = Exploring(cost_usd=3e6, chance=0.8, temperature_error_c=30, size_error=0.7)
    """Permits, geology, geochemistry and geophysics."""
    slim_holes: Exploring = Exploring(cost_usd=0.75e6, wells=2, well_cost_share=0.5, chance=0.7, temperature_error_c=12)
    """Narrow holes to the reservoir, which read its temperature."""
    confirmation: Exploring = Exploring(
        cost_usd=2e6,
        wells=4,
        well_cost_share=1.2,
        usable_share=0.5,
        years=2,
        chance=0.6,
        temperature_error_c=5,
        size_error=0.25,
        flow_error=0.15,
        well_cost_error=0.1,
        bid_error=0.2,
    )
    """Full wells and their flow tests, with the feasibility study and the bids."""
    development: Developing = Developing()
    """The field and the plant, whose cost is that of the model."""
    size_exponent: Fraction = 0.5
    """A stage's cost and wells grow with this power of the prospect's expected size."""
    trials: int = Field(32_768, ge=256, le=2**21)
    """The trials of each prospect, whatever the study's `draws`. Half fit the owner's choices, and half value them."""

    @field_validator("surveys", "slim_holes", "confirmation", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any, info: ValidationInfo) -> Any:
        default = cls.model_fields[str(info.field_name)].default
        return dict(default) | dict(given) if isinstance(given, Mapping) else given


class WellReading(Settings):
    """What a well measured. It may be written as text: `NAME: temperature_c=215+-10, flow_kg_s=60+-15`."""

    name: Name
    """The prospect in which it was drilled."""
    temperature_c: float | None = Field(None, ge=0, le=600)
    """The temperature that it measured."""
    temperature_error_c: Positive | None = None
    """The standard deviation of that about the reservoir's mean, which is far more than the gauge's error."""
    flow_kg_s: NotNegative | None = None
    """The flow that it gave."""
    flow_error_kg_s: Positive | None = None
    """The standard deviation of that about the mean flow of the field's wells."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        name, colon, readings = given.rpartition(":")
        found = [_READING.fullmatch(each.strip()) for each in readings.split(",")]
        keys = {"name": name.strip()}
        for match in found:
            if not (colon and match and match[1] in ERROR_KEYS) or match[1] in keys:
                raise ValueError(f"found {given!r:.80}; expected each reading once with its error, as {_WELL_EXAMPLE}")
            keys |= {match[1]: match[2], ERROR_KEYS[match[1]]: match[3]}
        return keys

    @model_validator(mode="after")
    def _has_readings_with_errors(self) -> Self:
        for quantity, error in ERROR_KEYS.items():
            if (getattr(self, quantity) is None) != (getattr(self, error) is None):
                raise ValueError(f"give {quantity} and {error} together")
        if not self.readings:
            raise ValueError("give temperature_c or flow_kg_s, with its error")
        return self

    @property
    def readings(self) -> dict[str, tuple[float, float]]:
        """Each quantity that was measured, with its value and error."""
        pairs = {quantity: (getattr(self, quantity), getattr(self, error)) for quantity, error in ERROR_KEYS.items()}
        return {quantity: pair for quantity, pair in pairs.items() if pair[0] is not None}
