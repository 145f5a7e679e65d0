"""Kernels as Python functions, for a debugger: NUMBA_DISABLE_JIT=1. Their arithmetic is kept as compiled."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from ipmsplit.numerics.clock import poll

checkpoint = poll


def kernel(function: Callable[..., Any], fastmath: object) -> Any:
    called = inner(function, fastmath)

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"):
            return _as_python(called(*arguments, **keywords))

    return run


def inner(function: Callable[..., Any], fastmath: object) -> Any:
    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        return function(*map(_as_machine, arguments), **keywords)

    return run


def _as_machine(value: Any) -> Any:
    """Integers have 64 bits and wrap around, and a division by zero raises nothing."""
    if type(value) is int or isinstance(value, np.signedinteger):
        return np.int64(value)
    return np.float64(value) if type(value) is float else value


def _as_python(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_python, value))
    return value.item() if isinstance(value, np.generic) else value
