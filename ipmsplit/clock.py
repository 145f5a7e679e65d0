"""The stopwatch of one solve: named timers and the time limit."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter


class TimeLimitError(Exception):
    """Raised by `poll` when the running clock passes its limit."""


class Clock:
    """Wall time, split among named parts. Time under a nested name counts for that name alone."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit = limit
        self.parts: defaultdict[str, float] = defaultdict(float)
        self._names = ["other"]
        self._since = perf_counter()

    def enter(self, name: str) -> None:
        self._settle()
        self._names.append(name)

    def leave(self) -> None:
        self._settle()
        self._names.pop()

    def seconds(self) -> float:
        """Time so far, without the part named `compile`."""
        self._settle()
        return sum(seconds for name, seconds in self.parts.items() if name != "compile")

    def _settle(self) -> None:
        now = perf_counter()
        self.parts[self._names[-1]] += now - self._since
        self._since = now


RUNNING: ContextVar[Clock | None] = ContextVar("clock", default=None)


@contextmanager
def running(clock: Clock) -> Iterator[Clock]:
    """Make `clock` the one that `timed` and `poll` use in this thread."""
    token = RUNNING.set(clock)
    try:
        yield clock
    finally:
        RUNNING.reset(token)


@contextmanager
def timed(name: str) -> Iterator[None]:
    """Book the block's time under `name`, if a clock is running."""
    clock = RUNNING.get() or Clock()
    clock.enter(name)
    try:
        yield
    finally:
        clock.leave()


def poll() -> None:
    """Raise TimeLimitError if time is up. Kernels call this too, which also lets Ctrl-C through."""
    clock = RUNNING.get()
    if clock is not None and clock.seconds() > clock.limit:
        raise TimeLimitError
