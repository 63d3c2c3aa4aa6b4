"""The `hidden_systems` section of a study."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from geodist.checks.section import NotNegative, OneOrMore, Positive, Settings
from geodist.io.source import FeatureSource, Source
from geodist.mapping.settings import Area, Exclusion, LayerName, LayerSettings, States
from geodist.places.grid import LONGEST_KM, SHORTEST_KM

Direction = Literal["high", "low", "either"]
ModelName = Literal["logistic", "xgboost"]


class LowMiddleHigh(Settings):
    """Three cases of an assumption. They may be written `[low, middle, high]`, or as one number for all."""

    low: NotNegative
    """The value in the low case."""
    middle: NotNegative
    """The value in the middle case, which is the one that is mapped."""
    high: NotNegative
    """The value in the high case."""

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, given: Any) -> Any:
        if isinstance(given, Mapping | LowMiddleHigh):
            return given
        values = given if isinstance(given, list | tuple) else [given] * 3
        if len(values) != 3:
            raise ValueError("expected one number, or [low, middle, high]")
        return dict(zip(cls.model_fields, values, strict=True))

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if not self.low <= self.middle <= self.high:
            raise ValueError("expected low, middle and high to rise")
        return self


class Scoring(Settings):
    """How fields are held out."""

    block_km: float = Field(100, ge=SHORTEST_KM, le=LONGEST_KM)
    """The side of the squares that are held out."""
    buffer_km: NotNegative = 25
    """Sites this near a held-out square are not trained on."""
    folds: int = Field(5, ge=2, le=20)
    """The number of folds in which the squares are held out."""
    offsets: int = Field(5, ge=1, le=50)
    """The number of times that the scoring is repeated, with the squares shifted."""
    areas: dict[LayerName, Area] = {}  # noqa: RUF012
    """Parts of the map to score on their own, by name."""
    baseline: str | None = None
    """A layer to score alone. By default `heat_flow`, or else the first of `evidence`."""


class HiddenSystemsSettings(LayerSettings):
    pixel_m: Positive = 2000
    """The side of one of the map's pixels."""
    evidence: dict[LayerName, Direction] = Field(min_length=1)
    """The layers that the models see, each with the values that favour a system: `high`, `low` or `either`."""
    fields: OneOrMore[Source] = Field(min_length=1)
    """Tables of known systems or plants. A field that is in several takes the largest of their totals as its size."""
    field_km: NotNegative = 10
    """Rows this near each other are one field, and no undiscovered system is counted this near to one."""
    springs: FeatureSource | None = None
    """Hot springs, which only tell which fields are blind. Without them, no field is blind."""
    spring_km: Positive = 5
    """A field with no spring this near is blind, unless it is named for one."""
    model: ModelName = "logistic"
    """The model that is mapped. Both the logistic model and XGBoost are scored."""
    background: int = Field(5000, ge=100, le=200_000)
    """The number of points, spread evenly over the area, with which the fields are compared."""
    scoring: Scoring = Scoring()
    """How the map's skill is scored on land that is held out."""
    blind_share: LowMiddleHigh = LowMiddleHigh(low=0.5, middle=0.75, high=0.85)
    """Assumed: the share of all systems that have no spring. Those that have one are taken as found. The middle is
    that of Coolbaugh and others (2007) for the Great Basin."""
    total_mw: LowMiddleHigh | None = None
    """In place of `blind_share`: the undiscovered capacity of the whole area, before exclusions."""
    largest_mw: Positive | None = None
    """A system larger than this would have been found, so such fields lend no size to undiscovered ones."""
    largest_hot_mw: Positive | None = None
    """The same limit for systems of 200 degC or more, which are harder to miss."""
    size_mw: Positive | None = None
    """The size of every system, where `fields` give none."""
    temperature_c: Annotated[float, Field(gt=0, le=600)] = 175
    """The temperature of every system, where `fields` give none."""
    exclusions: OneOrMore[Exclusion] = ()
    """The land that cannot be developed, as polygons or rasters."""
    states: States = None
    """For totals by region: `countries`, `us_states`, or polygons with the attribute `state`. An area that is
    given by name has its own."""
    district_km: float = Field(30, ge=SHORTEST_KM, le=LONGEST_KM)
    """The side of the squares that are ranked."""
    draws: int = Field(4000, ge=100, le=100_000)
    """The number of Monte Carlo trials from which the range of each total is found."""

    @model_validator(mode="after")
    def _some_are_found(self) -> Self:
        if self.blind_share.high > 0.99:
            raise ValueError(f"blind_share: found {self.blind_share.high:g}; expected fractions up to 0.99")
        return self
