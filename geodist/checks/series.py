"""Series as the arguments of the functions that users call."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

from geodist.checks.errors import InputError
from geodist.physics import series

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def aligned(given: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return series.aligned(given)
    except ValueError as error:
        raise InputError(str(error)) from None


def by_label(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Put the Series among a function's arguments in one order, that of the first."""
    names = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def paired(*unnamed: Any, **named: Any) -> Result:
        if sum(hasattr(each, "reindex") for each in (*unnamed, *named.values())) < 2:
            return function(*unnamed, **named)
        found = aligned(dict(zip(names, unnamed, strict=False)) | named)
        return function(*(found[name] for name in names[: len(unnamed)]), **{name: found[name] for name in named})

    return paired
