"""The decorators that make kernels.

Kernels allocate nothing: Numba's runtime is off, so Python makes every array and passes it in. That removes
reference counting from the loops, shortens compiling, and lets an exception leave a kernel without a leak.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar, cast

import numba

from ipmsplit.compiled.events import watching

Function = TypeVar("Function", bound=Callable[..., Any])

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


def _choose_maker() -> ModuleType:
    """One of three modules, each with its own `kernel`, `inner` and `checkpoint`."""
    if IS_INTERPRETED:
        return import_module("ipmsplit.compiled.interpreted")
    try:
        tuned = import_module("ipmsplit.compiled.tuned")
        tuned.check()
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        warnings.warn(
            f"Numba {numba.__version__} is not as ipmsplit expects ({cause}). Kernels will be slower, and "
            "each process compiles them anew. `pip install --upgrade ipmsplit` installs a Numba that fits.",
            RuntimeWarning,
            stacklevel=1,
        )
        return import_module("ipmsplit.compiled.plain")
    return tuned


_MAKER = _choose_maker()
IS_CACHED = _MAKER.__name__.endswith("tuned")

checkpoint: Callable[[], None] = _MAKER.checkpoint
"""Call `clock.poll` from compiled code, so that the time limit and Ctrl-C raise there. Costs about 2 us."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and cache it on disk."""
    # Left unsaid, fastmath would come from whichever caller is compiled first, and so would the rounding.
    return cast(Function, _MAKER.kernel(function, False))


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that they vectorise."""
    return cast(Function, _MAKER.kernel(function, _VECTOR_MATH))


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, _MAKER.inner(function, False))


def without_gil(kernel: Function) -> Function:
    """Let a kernel run beside others. It cannot call `checkpoint`, so it must return soon."""
    getattr(kernel, "targetoptions", {})["nogil"] = True
    return kernel


def on_compile(notify: Callable[[], None]) -> AbstractContextManager[None]:
    """Call `notify` whenever a kernel is missing from the cache and starts to compile."""
    return watching(lambda module: notify())
