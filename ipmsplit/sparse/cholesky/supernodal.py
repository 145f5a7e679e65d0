"""The supernodal factor K = L S L', with S a diagonal of signs: its storage, its threads and its solves.

K must be quasi-definite, so that any order of pivots works.
"""

from __future__ import annotations

import numpy as np
from numpy import uint32, uint64

from ipmsplit.compiled.jit import vector_kernel
from ipmsplit.compiled.parallel import DONE, Team, without_gil
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.sparse.cholesky.dense import Pivots, backward_panel, forward_panel
from ipmsplit.sparse.cholesky.gram import Gram
from ipmsplit.sparse.cholesky.numeric import PRODUCT_SIZE, Job, Work, advance
from ipmsplit.sparse.cholesky.panels import Layout, Panels
from ipmsplit.sparse.cholesky.tasks import factor_tasks, solve_shares
from ipmsplit.sparse.compressed import integers

THREAD_FLOPS = 1e8
THREAD_ENTRIES = 400_000
"""A thread is worth waking for this much of a factorisation, and for this many entries in a solve."""


class Supernodal:
    """Each `factorize` reads the arrays of `gram` and `pivots` as they then are."""

    def __init__(
        self,
        layout: Layout,
        gram: Gram,
        pivots: Pivots,
        real: type[np.floating] = np.float64,
        threads: int = 1,
    ) -> None:
        panels = self._panels = layout.panels
        size, tallest, stored = layout.order.size, int(panels.height.max()), int(panels.value_start[-1])
        self._values = np.empty(stored, real)
        self._team = Team(max(1, min(threads, int(layout.effort.sum() / THREAD_FLOPS))))
        tasks = factor_tasks(layout, self._team.size)
        progress = tasks.start[:-1].copy(), tasks.start[:-1].copy()
        self._job = Job(panels, layout.updates, tasks, self._values, gram, pivots, *progress)
        self._work = [
            Work(integers(size), integers(tallest), np.empty(min(PRODUCT_SIZE, tallest**2), real))
            for _ in range(self._team.size)
        ]
        self._scratch = np.empty((self._team.size, tallest))
        self._shares: list[Ints] = []
        self._top: Ints = np.arange(panels.height.size, dtype=np.int32)
        if (solvers := min(self._team.size, stored // THREAD_ENTRIES)) > 1:
            self._shares, self._top = solve_shares(layout, solvers)
            self._columns = [_columns_of(panels, share) for share in (*self._shares[1:], self._top)]
            self._parts = np.zeros((solvers - 1, size))

    def factorize(self) -> None:
        job, work = self._job, self._work
        job.position[:], job.next_update[:] = job.tasks.start[:-1], -1
        self._team.run(lambda task, thread, done: advance(job, task, work[thread], done), job.position.size)

    def solve(self, vector: Floats) -> None:
        """Overwrite `vector` with K^-1 vector."""
        if self._shares:
            self._forward_in_subtrees(vector)
        _substitute(self._panels, self._values, self._top, vector, self._scratch[0], True, True)
        if self._shares:
            self._in_subtrees([vector] * len(self._shares), forward=False)

    def _forward_in_subtrees(self, vector: Floats) -> None:
        """All subtrees write to the top's rows, so each share but the first has a vector of its own."""
        *owned, top = self._columns
        for part, columns in zip(self._parts, owned, strict=True):
            part[columns], part[top] = vector[columns], 0.0
        self._in_subtrees([vector, *self._parts], forward=True)
        for part, columns in zip(self._parts, owned, strict=True):
            vector[columns] = part[columns]
            vector[top] += part[top]

    def _in_subtrees(self, vectors: list[Floats], forward: bool) -> None:
        def step(task: int, thread: int, _: Flags) -> int:
            share, scratch = self._shares[task], self._scratch[thread]
            _substitute(self._panels, self._values, share, vectors[task], scratch, forward, not forward)
            return DONE

        self._team.run(step, len(vectors))


def _columns_of(panels: Panels, chosen: Ints) -> Ints:
    is_chosen = np.zeros(panels.height.size, np.bool_)
    is_chosen[chosen] = True
    return np.flatnonzero(np.repeat(is_chosen, np.diff(panels.first)))


@without_gil
@vector_kernel
def _substitute(
    panels: Panels, values: Floats, chosen: Ints, vector: Floats, x: Floats, forward: bool, backward: bool
) -> None:
    """The chosen panels' part of the solves with L S and with L'. A wide one first gathers its rows in x."""
    for k in range(chosen.size if forward else 0):
        s = uint32(chosen[k])
        first, start, height = panels.first[s], panels.value_start[s], np.int64(panels.height[s])
        width, rows = panels.first[s + uint32(1)] - first, panels.row_start[s]
        if width == 1:
            entry = vector[uint32(first)] * values[uint64(start)]
            vector[uint32(first)] = entry * panels.sign[s]
            for i in range(1, height):
                vector[uint32(panels.rows[uint64(rows + i)])] -= entry * values[uint64(start + i)]
            continue
        for i in range(height):
            x[uint64(i)] = vector[uint32(panels.rows[uint64(rows + i)])]
        forward_panel(values, start, height, width, x)  # type: ignore[arg-type]
        for i in range(height):
            vector[uint32(panels.rows[uint64(rows + i)])] = x[uint64(i)] * (
                panels.sign[s] if i < width else 1.0
            )
    for k in range(chosen.size - 1 if backward else -1, -1, -1):
        s = uint32(chosen[k])
        first, start, height = panels.first[s], panels.value_start[s], np.int64(panels.height[s])
        width, rows = panels.first[s + uint32(1)] - first, panels.row_start[s]
        if width == 1:
            entry = vector[uint32(first)]
            for i in range(1, height):
                entry -= values[uint64(start + i)] * vector[uint32(panels.rows[uint64(rows + i)])]
            vector[uint32(first)] = entry * values[uint64(start)]
            continue
        for i in range(height):
            x[uint64(i)] = vector[uint32(panels.rows[uint64(rows + i)])]
        backward_panel(values, start, height, width, x)  # type: ignore[arg-type]
        for i in range(width):
            vector[uint64(first + i)] = x[uint64(i)]
