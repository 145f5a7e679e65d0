"""The ratio tests of ranging: how far each cost and each value can move before the basis must change.

A basic variable's cost moves the reduced costs along its row of the tableau. The value of a variable outside
the basis moves the basic ones along its column. Each takes one sparse solve.
"""

from __future__ import annotations

import numpy as np

from ipmsplit.basis.basis import btran_unit, ftran_column
from ipmsplit.basis.exchange import is_more_than_noise
from ipmsplit.compiled.jit import checkpoint, inner, kernel
from ipmsplit.numerics.arrays import Floats
from ipmsplit.simplex.state import EITHER, NOWHERE, State
from ipmsplit.simplex.tableau import compute_pivot_row
from ipmsplit.sparse.lu.lines import Packed

NEGLIGIBLE = 1e-12
"""An entry under this share of the largest in its row or column of the tableau is taken for a zero."""

SUSPECT = 1e-6
"""One under this share limits a range only if its residual shows it to be more than rounding."""

POLL = 64
"""Solves between two looks for Ctrl-C."""


@kernel
def cost_steps(state: State, down: Floats, up: Floats) -> None:
    """How far each column's cost may fall and rise."""
    for j in range(state.form.n):
        move = state.move[j]
        if state.basis.position[j] < 0:
            gap = 0.0 if move == EITHER else max(move * state.reduced[j], 0.0)
            down[j] = gap if move > NOWHERE else np.inf
            up[j] = gap if move < NOWHERE or move == EITHER else np.inf
            continue
        compute_pivot_row(state, j)
        largest = _largest(state.pivot_row)
        down[j], up[j] = _cost_step(state, j, -1.0, largest), _cost_step(state, j, 1.0, largest)
        if j % POLL == 0:
            checkpoint()


@kernel
def value_steps(state: State, down: Floats, up: Floats) -> None:
    """How far each variable outside the basis may fall and rise, its own bounds apart."""
    for j in range(state.value.size):
        if state.basis.position[j] < 0:
            ftran_column(state.basis, j, state.drop)
            largest = _largest(state.basis.column)
            down[j], up[j] = _value_step(state, j, -1.0, largest), _value_step(state, j, 1.0, largest)
        if j % POLL == 0:
            checkpoint()


@inner
def _largest(vector: Packed) -> float:
    """The variable's own entry of the tableau is 1."""
    largest = 1.0
    for k in range(vector.count):
        largest = max(largest, abs(vector.value[k]))
    return largest


@inner
def _cost_step(state: State, basic: int, sign: float, largest: float) -> float:
    row = state.pivot_row
    while True:
        step, blocker = np.inf, -1
        for k in range(row.count):
            j, size = row.index[k], abs(row.value[k])
            move = state.move[j]
            if size > NEGLIGIBLE * largest and (move == EITHER or move * sign * row.value[k] > 0.0):
                gap = 0.0 if move == EITHER else max(move * state.reduced[j], 0.0)
                if gap < step * size or (gap == 0.0 and size > abs(row.value[blocker])):
                    step, blocker = gap / size, k
        if blocker < 0 or abs(row.value[blocker]) > SUSPECT * largest:
            return step
        ftran_column(state.basis, row.index[blocker], state.drop)
        if is_more_than_noise(state.basis, row.index[blocker], basic, row.value[blocker]):
            return step
        row.value[blocker] = 0.0


@inner
def _value_step(state: State, moving: int, sign: float, largest: float) -> float:
    basis, column = state.basis, state.basis.column
    while True:
        step, blocker = np.inf, -1
        for k in range(column.count):
            j, size = basis.variable[column.index[k]], abs(column.value[k])
            if size > NEGLIGIBLE * largest:
                falls = sign * column.value[k] > 0.0
                gap = max(state.value[j] - state.lower[j] if falls else state.upper[j] - state.value[j], 0.0)
                if gap < step * size or (gap == 0.0 and size > abs(column.value[blocker])):
                    step, blocker = gap / size, k
        if blocker < 0 or abs(column.value[blocker]) > SUSPECT * largest:
            return step
        btran_unit(basis, column.index[blocker], state.drop)
        if is_more_than_noise(basis, moving, basis.variable[column.index[blocker]], column.value[blocker]):
            return step
        column.value[blocker] = 0.0
