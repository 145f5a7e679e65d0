"""How many threads NumPy's BLAS may use. The solver's own products are too small to gain from more."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_OWNER = threading.RLock()


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """The limit is the whole process's, so one thread at a time sets it and restores what it found."""
    if not _OWNER.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=count, user_api="blas"):
            yield
    finally:
        _OWNER.release()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
