"""Kernels by plain `njit`, for a Numba that `tuned` cannot work with. They are slower, and are not cached."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba

from ipmsplit.numerics.clock import poll


def kernel(function: Callable[..., Any], fastmath: object) -> Any:
    # Numba's own cache would miss a change to a callee in another file.
    return numba.njit(error_model="numpy", fastmath=fastmath)(function)


inner = kernel


@numba.njit  # type: ignore[untyped-decorator]
def checkpoint() -> None:
    with numba.objmode():
        poll()
