"""From the Newton system to the matrix K of `augmented.py`, and back. Each way is one pass over A."""

from __future__ import annotations

from typing import NamedTuple

from ipmsplit.compiled.jit import kernel
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.sparse.cholesky.dense import FROZEN, Pivots
from ipmsplit.sparse.compressed import Columns, add_column, column_dot

LEAST_SHIFT = 1e-15
"""Added to every row, so that rounding errors in rb cannot drive dy along dependent rows."""


class Reduction(NamedTuple):
    columns: Columns
    theta: Floats
    row_place: Ints
    long_place: Ints
    """The places in K of A's rows and columns; -1 for a short column."""
    vector: Floats
    """K's right side, and then its solution."""


class Shifts(NamedTuple):
    """The regularisation, in shares of a row's diagonal entry in A Theta A'."""

    rounding: float
    """About the rounding error of the entry."""
    long: float
    """On the long columns' part of the entry. It bounds the growth when only they cover a row."""
    substitute: float
    """Replaces a pivot lost to rounding."""


@kernel
def regularize(reduction: Reduction, shifts: Shifts, diagonal: Floats, pivots: Pivots) -> None:
    """Fill in what K's diagonal has beside S Theta S', and the rule for each pivot."""
    columns, theta, row_place, long_place, whole = reduction
    long = pivots.found
    for i in range(row_place.size):
        whole[i] = long[i] = 0.0
    for j in range(theta.size):
        node = long_place[j]
        for p in range(columns.start[j], columns.start[j + 1]):
            term = theta[j] * columns.value[p] ** 2
            whole[columns.index[p]] += term
            if node >= 0:
                long[columns.index[p]] += term
        if node >= 0:
            diagonal[node], pivots.floor[node], pivots.substitute[node] = (
                -1 / theta[j],
                0.5 / theta[j],
                FROZEN,
            )
    for i in range(row_place.size):
        node, entry = row_place[i], whole[i] if whole[i] > 0 else 1.0
        diagonal[node] = shifts.rounding * entry + shifts.long * long[i] + LEAST_SHIFT
        pivots.floor[node], pivots.substitute[node] = 0.5 * diagonal[node], shifts.substitute * entry


@kernel
def reduce(reduction: Reduction, r: Floats, rb: Floats) -> None:
    """K's right side: rb + S Theta r, which overwrites rb, and the long columns' r."""
    columns, theta, row_place, long_place, vector = reduction
    for j in range(theta.size):
        if long_place[j] >= 0:
            vector[long_place[j]] = r[j]
        elif r[j] != 0:
            add_column(columns, j, theta[j] * r[j], rb)
    for i in range(rb.size):
        vector[row_place[i]] = rb[i]


@kernel
def expand(reduction: Reduction, r: Floats, dx: Floats, dy: Floats, residual: Floats) -> None:
    """Read dx and dy off K's solution, and subtract A dx from `residual`."""
    columns, theta, row_place, long_place, vector = reduction
    for i in range(dy.size):
        dy[i] = vector[row_place[i]]
    for j in range(theta.size):
        node = long_place[j]
        dx[j] = vector[node] if node >= 0 else theta[j] * (column_dot(columns, j, dy) - r[j])
        add_column(columns, j, -dx[j], residual)
