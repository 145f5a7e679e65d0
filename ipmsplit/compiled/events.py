"""What happens when Numba compiles: the solve's clock pauses, and the user is told."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from numba.core import event

from ipmsplit.compiled.folder import cache_root
from ipmsplit.numerics.clock import RUNNING

COMPILING = "Compiling kernels. They are cached, so this happens only once; `ipmsplit compile` does it ahead."
UNCACHED = "Compiling kernels. Their cache cannot be written: set NUMBA_CACHE_DIR, or each process compiles."
PLAIN = "Compiling kernels. With this Numba they cannot be cached, so each process compiles."

_watchers: list[Callable[[str], None]] = []


def compiling_message() -> str:
    if "ipmsplit.compiled.plain" in sys.modules:
        return PLAIN
    return COMPILING if cache_root() else UNCACHED


@contextmanager
def watching(notify: Callable[[str], None]) -> Iterator[None]:
    """Call `notify` with the module of each function that starts to compile, in place of our own notice."""
    _watchers.append(notify)
    try:
        yield
    finally:
        _watchers.remove(notify)


@cache
def _announce() -> None:
    if os.environ.get("IPMSPLIT_QUIET", "") in ("", "0"):
        logging.getLogger("ipmsplit").warning("ipmsplit: %s", compiling_message())


class _Compiling(event.Listener):  # type: ignore[misc]
    def on_start(self, started: event.Event) -> None:
        module = str(started.data["dispatcher"].py_func.__module__)
        for notify in tuple(_watchers):
            notify(module)
        if not _watchers and module.startswith("ipmsplit."):
            _announce()

    def on_end(self, _: object) -> None:
        pass


class _Locked(event.Listener):  # type: ignore[misc]
    """Numba holds its lock both to compile a kernel and to load one from the cache."""

    def on_start(self, _: object) -> None:
        if clock := RUNNING.get():
            clock.enter("compile")

    def on_end(self, _: object) -> None:
        if clock := RUNNING.get():
            clock.leave()


event.register("numba:compile", _Compiling())
event.register("numba:compiler_lock", _Locked())
