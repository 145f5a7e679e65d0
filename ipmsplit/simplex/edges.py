"""A basis's vertex and the edges from it, for those who look at a basis and do not pivot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ipmsplit.basis.basis import Basis, ftran_column
from ipmsplit.basis.exchange import entry_at
from ipmsplit.compiled.kernels import kernel
from ipmsplit.numerics.arrays import Flags, FloatRows, Floats, Ints
from ipmsplit.numerics.clock import poll
from ipmsplit.simplex.accurate import DUST, refine_duals
from ipmsplit.simplex.compensated import column_sums
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.state import DOWN, NOWHERE, State, put_on_bound
from ipmsplit.sparse.compressed import column_dot
from ipmsplit.verify.subset import SparseSteps

BATCH = 1_000_000
"""Edges are handed out about this many entries at a time."""


def tableau_at(simplex: Simplex, values: Floats, reduced: Floats) -> State:
    """The state for ratio tests at the basis's vertex, whose numbers are given in the model's units.

    Those numbers are exact where the basis is degenerate, and new solves would not be. The reduced costs
    other than 0 are freed of the duals' rounding, since a tiny one may decide a test. No entry of a solve is
    dropped.
    """
    form = simplex.form
    form.list_rows()
    _rest_at(
        simplex.state,
        values,
        reduced,
        np.empty(form.m),
        np.empty(values.size, np.bool_),
        np.zeros((4, values.size)),
    )
    simplex.is_restored = False
    return simplex.state


@kernel
def _rest_at(
    state: State, values: Floats, reduced: Floats, y: Floats, is_wanted: Flags, scratch: FloatRows
) -> None:
    form, n = state.form, state.form.n
    residual, terms, rest, tails = scratch[0], scratch[1], scratch[2], scratch[3]
    for j in range(values.size):
        state.cost[j], state.lower[j], state.upper[j] = form.cost[j], form.lower[j], form.upper[j]
        if state.basis.position[j] >= 0:
            state.move[j] = NOWHERE
        else:
            put_on_bound(state, j, state.move[j] == DOWN)
        state.value[j] = values[j] / form.unit[j]
    for i in range(form.m):
        y[i] = reduced[n + i] * form.unit[n + i]
    refine_duals(state, form.cost, y, (-1, 0.0), DUST, is_wanted, residual, terms, rest)
    for j in range(values.size):
        is_wanted[j] = reduced[j] != 0.0 and state.basis.position[j] < 0
    column_sums(form, form.cost, y, is_wanted, residual, terms)
    for j in range(n):
        tails[j] = -column_dot(form.columns, j, rest) if is_wanted[j] else 0.0
    for i in range(form.m):
        residual[n + i], tails[n + i] = y[i], rest[i]
    for j in range(values.size):
        state.reduced[j] = residual[j] + tails[j] if is_wanted[j] else 0.0
    state.drop = 0.0


def basic_solution(simplex: Simplex, values: Floats, activities: Floats) -> Floats:
    """Every variable's value, from those outside the basis, with 0 for the others, and from their Ax."""
    n, unit = simplex.form.n, simplex.form.unit
    return values + simplex.basis.ftran((values[n:] - activities) / unit[n:]) * unit


def edge_steps(
    simplex: Simplex, movers: Ints, target: int, change: float
) -> Iterator[tuple[Ints, SparseSteps]]:
    """For each mover, the step of x along its edge that changes the basic variable `target` by this much.

    Yields some of the movers at a time, with their steps. A basic mover, or one that cannot, takes none.
    """
    unit, movers = simplex.form.unit, movers.astype(np.int32)
    room = min(BATCH, movers.size * unit.size) + unit.size
    steps = SparseSteps(np.zeros(movers.size + 1, np.int32), np.empty(room, np.int32), np.empty(room))
    while movers.size:
        poll()
        count = _follow_edges(simplex.basis, unit, movers, target, float(change / unit[target]), steps)
        yield movers[:count], steps
        movers = movers[count:]


@kernel
def _follow_edges(
    basis: Basis, unit: Floats, movers: Ints, target: int, change: float, steps: SparseSteps
) -> int:
    """Returns the number of steps that had room."""
    column, used = basis.column, 0
    for k in range(movers.size):
        if used + unit.size > steps.column.size:
            return k
        mover = movers[k]
        if basis.position[mover] < 0:
            ftran_column(basis, mover, 0.0)
            rate = entry_at(column, basis.position[target])
            length = -change / rate if rate != 0.0 else 0.0
            if mover < basis.n:
                steps.column[used], steps.change[used] = mover, length * unit[mover]
                used += 1
            for p in range(column.count):
                j = basis.variable[column.index[p]]
                if 0 <= j < basis.n:
                    steps.column[used], steps.change[used] = j, -length * column.value[p] * unit[j]
                    used += 1
        steps.start[k + 1] = used
    return int(movers.size)
