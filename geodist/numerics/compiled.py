"""How hot loops are compiled."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable)
_IS_UNCOMPILED = ContextVar("is_uncompiled", default=False)


class _Compiled:
    """Stands for numba's function, so that numba is not loaded until one is called."""

    def __init__(self, function: Callable, plain: Callable | None, **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._plain, self._options = function, plain, options

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba

        from geodist.numerics.kernel_cache import keep_compiled

        dispatcher = numba.njit(self.py_func, error_model="numpy", **self._options)
        if "inline" not in self._options:
            keep_compiled(dispatcher)
        return dispatcher

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return (self._plain if self._plain and _IS_UNCOMPILED.get() else self._dispatcher)(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._dispatcher, name)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


class _Inlined(_Compiled):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        with uncompiled():
            return self.py_func(*arguments, **named)


def kernel(function: Function) -> Function:
    """Compile for one thread without the interpreter lock; Dask supplies the threads."""
    return cast(Function, _Compiled(function, None, nogil=True))


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Called from Python it is plain NumPy, so twins can share it."""
    # numba cannot compile the wrapper that pairs a public function's Series.
    return cast(Function, _Inlined(inspect.unwrap(function), None, inline="always"))


def kernel_or(plain: Callable) -> Callable[[Function], Function]:
    """As `kernel`, with the NumPy function that gives the same bits where it is `uncompiled`."""
    return lambda function: cast(Any, _Compiled(function, plain, nogil=True))


def array_kernel(function: Function) -> Function:
    """A kernel whose loops run over `each`, so that it is its own NumPy version."""
    return kernel_or(function)(function)


@contextlib.contextmanager
def uncompiled() -> Iterator[None]:
    """Use NumPy for the kernels that allow it. A small job is then done before numba would have started."""
    before = _IS_UNCOMPILED.set(True)
    try:
        with np.errstate(all="ignore"):  # as in a kernel
            yield
    finally:
        _IS_UNCOMPILED.reset(before)


each: Any = _Compiled(lambda count: range(count), lambda count: [slice(count)], inline="always")
"""The indices below a count: one at a time in a kernel, and all at once for NumPy."""
either: Any = _Compiled(lambda condition, one, other: one if condition else other, np.where, inline="always")
"""`np.where`, for what `each` indexes and in an `inlined` helper."""


@inlined
def raised(base: Any, exponent: float) -> Any:
    """base ** exponent, for a base of at least 0. A kernel takes one logarithm for all the powers of one base."""
    return np.exp(exponent * np.log(base))
