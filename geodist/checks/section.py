"""The base of every settings model, and its errors in plain words."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo, model_validator

from geodist.checks.errors import InputError, meant_by
from geodist.checks.hints import hint_for, types_of
from geodist.places.names import region_code
from geodist.places.states import STATE_NAMES, postal_code

Fraction = Annotated[float, Field(ge=0, le=1)]
PositiveFraction = Annotated[float, Field(gt=0, le=1)]
Year = Annotated[int, Field(ge=1900, le=2200)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]

_Item = TypeVar("_Item")
OneOrMore = Annotated[
    tuple[_Item, ...], BeforeValidator(lambda given: given if isinstance(given, list | tuple | range) else [given])
]
"""A list, which may be written as its only item."""


def _as_postal_code(written: Any) -> str:
    if (code := postal_code(written)) is None:
        names = {name.lower(): name for name in STATE_NAMES.values()}
        meant = meant_by(str(written), names)
        hint = f"did you mean '{names[meant]}'?" if meant else "expected a state's name or two-letter postal code"
        raise ValueError(f"found {written!r:.60}; {hint}")
    return code


PostalCode = Annotated[str, BeforeValidator(_as_postal_code)]
"""A state, which may be written by its name and in any case."""
Region = Annotated[str, BeforeValidator(region_code), Field(min_length=1)]
"""The same, or the name of a region in any other country."""


class SettingsError(InputError, ValueError):
    """What a settings class raises when it is called with bad values."""


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys. The docstring under a field is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
    )

    def __init__(self, /, *unnamed: Any, **given: Any) -> None:
        if unnamed:
            raise SettingsError(f"{type(self).__name__} takes its values by name")
        try:
            super().__init__(**given)
        except ValidationError as error:
            raise SettingsError(*(line for detail in error.errors() for line in _explain(detail, ""))) from None

    # Otherwise pydantic would call it for nested settings too, and their errors would lose their keys.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, Mapping):
            unknown = [str(key) for key in given if key not in cls.model_fields]
            if unknown:
                hints = {key: cls._hint_for(key, given.get(key), info.context or {}) for key in unknown}
                raise ValueError("\n".join(f"unknown key '{key}'; {hint}" for key, hint in hints.items()))
        return given

    @classmethod
    def _hint_for(cls, key: str, value: Any, sections: Mapping[str, Any]) -> str:
        return hint_for(key, value, types_of(cls), sections)


class Section(Settings):
    """A stage's section of the study file. A subclass lists its settings as pydantic fields, with their defaults.

    Examples
    --------
    >>> from geodist import Section
    >>> class CarbonSettings(Section):
    ...     price_usd_tonne: float = 50
    ...     def needs(self, present):
    ...         return ("agents",)
    >>> CarbonSettings(price_usd_tonne="80").price_usd_tonne
    80.0
    """

    @classmethod
    def completed_by(cls, written: Any, earlier: Mapping[str, "Section"]) -> Any:
        """The section as it is written, with any defaults that it takes from the sections before it."""
        return written

    def needs(self, present: Collection[str]) -> tuple[str, ...]:
        """The stages whose outputs this one reads, given those that come before it in the study."""
        return ()

    def has_totals(self) -> bool:
        """False where these settings leave the stage with nothing for the national table."""
        return True


Model = TypeVar("Model", bound=BaseModel)


def parse(model: type[Model], given: Any, key: str = "", *, sections: Mapping[str, Any] | None = None) -> Model:
    """Validate `given`, or raise an InputError that names every bad key under `key`.

    `sections` are the study's settings classes by name, in which an unknown key is sought.
    """
    try:
        return model.model_validate(given, context=sections)
    except ValidationError as error:
        raise InputError(*(line for detail in error.errors() for line in _explain(detail, key))) from None


def _explain(detail: Mapping[str, Any], key: str) -> list[str]:
    # pydantic puts the names of union members and validators in the path; users wrote none of them.
    steps = [str(step) for step in detail["loc"] if not any(mark in str(step) for mark in "[<")]
    place = ".".join(filter(None, [key, *steps]))
    if detail["type"] == "value_error":
        lines = str(detail["ctx"]["error"]).splitlines()
    elif detail["type"] == "missing":
        lines = ["this key is required"]
    elif detail["type"] == "string_pattern_mismatch":
        lines = [f"found {detail['input']!r:.80}; expected only letters, digits and underscores"]
    elif detail["type"] in ("model_type", "dict_type", "model_attributes_type"):
        lines = [f"found {detail['input']!r:.80}; expected keys with values"]
    elif detail["type"] in ("float_parsing", "int_parsing"):
        lines = [f"found {detail['input']!r:.80}; {_as_a_number(str(detail['input']), detail['type'])}"]
    else:
        expected = detail["msg"].replace("Input should", "it should")
        lines = [f"found {detail['input']!r:.80}; {expected}{_as_a_share(detail)}"]
    return [f"{place}: {line}" if place else line for line in lines]


def _as_a_number(written: str, kind: str) -> str:
    expected = "expected a whole number" if kind == "int_parsing" else "expected a number"
    if percent := re.fullmatch(r"(\d+\.?\d*) ?%", written):
        return f"{expected}, so write {written} as {float(percent[1]) / 100:g}"
    return f"{expected}, with no unit or separator" if re.search(r"\d", written) else expected


def _as_a_share(detail: Mapping[str, Any]) -> str:
    """Advice where a percentage seems to have been given for a share."""
    most, found = detail.get("ctx", {}).get("le", detail.get("ctx", {}).get("lt")), detail["input"]
    if isinstance(most, int | float) and isinstance(found, int | float) and found / 100 <= most <= 1 < found:
        return f", so write {found:g}% as {found / 100:g}"
    return ""
