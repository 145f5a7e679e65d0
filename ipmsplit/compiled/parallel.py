"""Kernels on several threads. Python's threads hand out the work, and the kernels release the GIL."""

from __future__ import annotations

import heapq
import threading
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeAlias, cast

import numpy as np

from ipmsplit.compiled.jit import Function
from ipmsplit.numerics import clock
from ipmsplit.numerics.arrays import Flags

DONE = -1

Step: TypeAlias = Callable[[int, int, Flags], int]
"""step(task, thread, finished) takes a task further, for a short time, using the `finished` tasks' results.

It returns DONE, or the task that it must wait for: an earlier one, or itself if it only pauses.
"""


def without_gil(kernel: Function) -> Function:
    """Let a kernel run beside others. It cannot call `checkpoint`, so it must return soon."""
    cast(Any, kernel).targetoptions["nogil"] = True
    return kernel


class Team:
    """The calling thread and `size - 1` others, which end with this object."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._others = ThreadPoolExecutor(size - 1, "ipmsplit") if size > 1 else None

    def run(self, step: Step, tasks: int) -> None:
        """Finish the tasks, the earliest first. The time limit and Ctrl-C act between steps."""
        if self._others is None:
            finished = np.ones(tasks, np.bool_)
            for task in range(tasks):
                while step(task, 0, finished) != DONE:
                    clock.poll()
            return
        board = _Board(step, tasks)
        others = []
        try:
            for thread in range(1, self.size):
                others.append(self._others.submit(board.work, thread))
            board.work(0)
        finally:
            board.close()
            wait(others)
        for other in others:
            other.result()


class _Board:
    """Which tasks can go on. Its lock also makes a finished task's results visible to the other threads."""

    def __init__(self, step: Step, tasks: int) -> None:
        self._step, self._left = step, tasks
        self._ready = list(range(tasks))
        self._waiting: defaultdict[int, list[int]] = defaultdict(list)
        self._finished = np.zeros(tasks, np.bool_)
        self._change = threading.Condition()

    def work(self, thread: int) -> None:
        try:
            while claim := self._claim():
                task, finished = claim
                self._hand_back(task, self._step(task, thread, finished))
                if thread == 0:
                    clock.poll()
        finally:
            self.close()

    def close(self) -> None:
        with self._change:
            self._left = 0
            self._change.notify_all()

    def _claim(self) -> tuple[int, Flags] | None:
        with self._change:
            self._change.wait_for(lambda: self._ready or self._left <= 0)
            return (heapq.heappop(self._ready), self._finished.copy()) if self._left > 0 else None

    def _hand_back(self, task: int, awaited: int) -> None:
        with self._change:
            if awaited == DONE:
                self._finished[task] = True
                self._left -= 1
                for other in self._waiting.pop(task, ()):
                    heapq.heappush(self._ready, other)
            elif awaited == task or self._finished[awaited]:
                heapq.heappush(self._ready, task)
            else:
                self._waiting[awaited].append(task)
            self._change.notify_all()
