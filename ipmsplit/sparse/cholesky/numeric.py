"""The left-looking factorisation: a panel is assembled, updated in a fixed order, and factorised.

Only the panel in hand is written to, so the factor is the same to the last bit on any number of threads.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from ipmsplit.compiled.blas import gemm_nt, syrk_lower
from ipmsplit.compiled.jit import inner, vector_inner, vector_kernel
from ipmsplit.compiled.parallel import DONE, without_gil
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.sparse.cholesky.dense import Pivots, factorize_panel, four_columns, four_factors
from ipmsplit.sparse.cholesky.gram import Gram, assemble_column
from ipmsplit.sparse.cholesky.panels import Panels, Updates
from ipmsplit.sparse.cholesky.tasks import Tasks

BLAS_WORK = 600
"""An update of fewer multiplications than this, or by at most four columns, is quicker in plain loops."""

SYMMETRIC_WIDTH = 48
"""From this many columns on, an update's square top is worth a call of its own that skips half of it."""

PRODUCT_SIZE = 2**17
"""An update is formed in slices of at most this many entries, which are still in the cache when scattered."""

UNDERFLOW = 1e-18
"""In single precision, smaller entries become zero: many processors are slow on their subnormal products."""

PAUSE_WORK = 5e8
"""Multiplications by BLAS between two looks at the clock."""

LOOP_WORK = 20
"""A multiplication in a plain loop takes as long as this many by BLAS."""


class Work(NamedTuple):
    """One thread's scratch space."""

    place: Ints
    """Where each row of the panel in hand lies in it."""
    relative: Ints
    """The same for the rows of the update in hand."""
    product: Floats


class Job(NamedTuple):
    panels: Panels
    updates: Updates
    tasks: Tasks
    values: Floats
    gram: Gram
    pivots: Pivots
    position: Ints
    """How far each task has come in `tasks.sequence`."""
    next_update: Ints
    """And in the updates of that panel; -1 before it is assembled."""


@without_gil
@vector_kernel
def advance(job: Job, task: int, work: Work, finished: Flags) -> int:
    """A step of a `Team`."""
    panels, updates, tasks, values = job.panels, job.updates, job.tasks, job.values
    effort, resume = 0, job.next_update[task]
    for position in range(job.position[task], tasks.start[task + 1]):
        s = np.int64(tasks.sequence[position])
        first, start, height = int(panels.first[s]), panels.value_start[s], np.int64(panels.height[s])
        width, size = panels.first[s + 1] - first, panels.value_start[s + 1] - start
        for i in range(height):
            work.place[uint32(panels.rows[uint64(panels.row_start[s] + i)])] = i
        if resume < 0:
            for i in range(size):
                values[uint64(start + i)] = 0.0
            for j in range(width):
                effort += LOOP_WORK * assemble_column(
                    job.gram, first + j, work.place, values, start + j * height
                )
            resume = updates.start[s]
        for u in range(resume, updates.start[s + 1]):
            source = np.int64(updates.source[u])
            owner = tasks.of_panel[source]
            is_blocked = owner != task and not finished[owner]
            if is_blocked or effort > PAUSE_WORK:
                job.position[task], job.next_update[task] = position, u
                return owner if is_blocked else task
            effort += _update(panels, values, source, updates.skipped[u], s, work)  # type: ignore[arg-type]
        if panels.sign[s] < 0:
            for i in range(size):
                values[uint64(start + i)] = -values[uint64(start + i)]
        factorize_panel(values, start, height, width, job.pivots, first)  # type: ignore[arg-type]
        if values.itemsize == 4:
            for i in range(size):
                values[uint64(start + i)] *= abs(values[uint64(start + i)]) > UNDERFLOW
        effort, resume = effort + size * width, -1
    return DONE


@vector_inner
def _update(panels: Panels, values: Floats, source: int, skipped: int, s: int, work: Work) -> int:
    """Subtract a finished panel's share from panel s, and return the effort in multiplications."""
    depth, stride = panels.first[source + 1] - panels.first[source], np.int64(panels.height[source])
    count, rows, left = (
        stride - skipped,
        panels.row_start[source] + skipped,
        panels.value_start[source] + skipped,
    )
    target, height, sign = panels.value_start[s], np.int64(panels.height[s]), panels.sign[source]
    relative, end, width = work.relative, panels.first[s + 1], 0
    for i in range(count):
        row = panels.rows[uint64(rows + i)]
        relative[uint64(i)] = work.place[uint32(row)]
        width += row < end
    if depth == 1:
        for j in range(width):
            column, factor = target + relative[j] * height, sign * values[uint64(left + j)]
            for i in range(j, count):
                values[uint64(column + relative[uint64(i)])] -= factor * values[uint64(left + i)]
    elif depth <= 4 or count * width * depth < BLAS_WORK:
        for k in range(0, depth, 4):
            a, b, c, d = four_columns(left + k * stride, stride, depth - k)  # type: ignore[arg-type]
            for j in range(width):
                column = target + relative[j] * height
                fa, fb, fc, fd = four_factors(values, a + j, stride, depth - k)  # type: ignore[arg-type]
                for i in range(j, count):
                    total = fa * values[uint64(a + i)] + fb * values[uint64(b + i)]
                    total += fc * values[uint64(c + i)] + fd * values[uint64(d + i)]
                    values[uint64(column + relative[uint64(i)])] -= sign * total
    else:
        shape = _Shape(count, width, depth, stride, height)  # type: ignore[arg-type]
        _update_by_blas(values[left:], values[target:], shape, -sign, work)
    return count * width * (depth + LOOP_WORK)  # type: ignore[no-any-return]


class _Shape(NamedTuple):
    """An update is count x width, a product over `depth` columns that are `stride` apart."""

    count: int  # type: ignore[assignment]
    width: int
    depth: int
    stride: int
    target_height: int


@inner
def _update_by_blas(left: Floats, target: Floats, shape: _Shape, alpha: float, work: Work) -> None:
    """The product goes straight to the target if its rows lie there without a gap."""
    count, width, k, ld, height = shape
    relative = work.relative
    is_unbroken = relative[count - 1] - relative[0] == count - 1
    top = 0
    while top < count:
        is_square = top == 0 and width >= SYMMETRIC_WIDTH
        m = width if is_square else count - top if is_unbroken else min(count - top, PRODUCT_SIZE // width)
        c = target[relative[0] * (height + 1) + top :] if is_unbroken else work.product
        beta, ldc = (1.0, height) if is_unbroken else (0.0, m)
        if is_square:
            syrk_lower(n=width, k=k, alpha=alpha, a=left, lda=ld, beta=beta, c=c, ldc=ldc)
        else:
            gemm_nt(
                m=m, n=width, k=k, alpha=alpha, a=left[top:], lda=ld, b=left, ldb=ld, beta=beta, c=c, ldc=ldc
            )
        for j in range(0 if is_unbroken else width):
            column, product = relative[j] * height, j * m - top
            for i in range(max(j, top), top + m):
                target[uint64(column + relative[uint64(i)])] += c[uint64(product + i)]
        top += m
