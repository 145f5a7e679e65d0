"""Solves with L D U, where L and U are triangular with a unit diagonal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.arrays import Floats, Ints, Matrix
from ipmsplit.sparse.compressed import Columns, add_column, column_dot, columns_of, dense_add, dense_dot
from ipmsplit.sparse.jit import inner, vector_kernel

LONG_RUN = 16
"""A column with this many entries, all in consecutive rows, is handled as a dense vector."""


class Triangle(NamedTuple):
    """The entries off the diagonal, each column sorted."""

    columns: Columns
    order: Ints
    """The columns that are not empty, in an order in which a solve may take them."""


class Factors(NamedTuple):
    lower: Triangle
    inverse_pivots: Floats
    upper: Triangle

    @property
    def nonzeros(self) -> int:
        return int(self.lower.columns.start[-1] + self.upper.columns.start[-1] + self.inverse_pivots.size)


def lower_triangle(columns: Columns) -> Triangle:
    return Triangle(columns, np.flatnonzero(np.diff(columns.start)).astype(np.int32))


def factors_of(lower: Matrix, pivots: Floats, upper: Matrix) -> Factors:
    columns, order = lower_triangle(columns_of(upper))
    return Factors(lower_triangle(columns_of(lower)), 1 / pivots, Triangle(columns, order[::-1].copy()))


@inner
def _run_start(columns: Columns, j: int) -> int:
    """The first row of a column that is one long run; otherwise -1."""
    first, end = columns.start[j], columns.start[j + 1]
    if end - first >= LONG_RUN and columns.index[end - 1] - columns.index[first] == end - 1 - first:
        return columns.index[first]  # type: ignore[no-any-return]
    return -1


@inner
def substitute(triangle: Triangle, vector: Floats) -> None:
    """vector = T^-1 vector."""
    columns = triangle.columns
    for k in range(triangle.order.size):
        j = np.uint32(triangle.order[k])
        row = _run_start(columns, j)  # type: ignore[arg-type]
        if row >= 0:
            dense_add(-vector[j], columns.value[columns.start[j] : columns.start[j + 1]], vector[row:])
        else:
            add_column(columns, j, -vector[j], vector)  # type: ignore[arg-type]


@inner
def substitute_transposed(triangle: Triangle, vector: Floats) -> None:
    """vector = T^-T vector."""
    columns = triangle.columns
    for k in range(triangle.order.size - 1, -1, -1):
        j = np.uint32(triangle.order[np.uint32(k)])
        row = _run_start(columns, j)  # type: ignore[arg-type]
        if row >= 0:
            vector[j] -= dense_dot(columns.value[columns.start[j] : columns.start[j + 1]], vector[row:])
        else:
            vector[j] -= column_dot(columns, j, vector)  # type: ignore[arg-type]


@vector_kernel
def solve(factors: Factors, vector: Floats) -> None:
    """vector = (L D U)^-1 vector."""
    substitute(factors.lower, vector)
    for i in range(vector.size):
        vector[i] *= factors.inverse_pivots[i]
    substitute(factors.upper, vector)


@vector_kernel
def solve_transposed(factors: Factors, vector: Floats) -> None:
    """vector = (L D U)^-T vector."""
    substitute_transposed(factors.upper, vector)
    for i in range(vector.size):
        vector[i] *= factors.inverse_pivots[i]
    substitute_transposed(factors.lower, vector)
