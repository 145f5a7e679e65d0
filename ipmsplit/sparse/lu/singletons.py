"""The pivots of an LU factorisation that need no arithmetic: a row or a column with one entry left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.sparse.compressed import Columns, column_maxima, columns_of, integers


class _Side(NamedTuple):
    """The rows or the columns."""

    lines: Columns
    left: Ints
    """Entries left in each line; negative once it has its pivot."""
    pivots: Ints
    stack: Ints


def singleton_pivots(matrix: Matrix, threshold: float) -> tuple[Ints, Ints]:
    """Their rows and columns, in order. A row's pivot must be `threshold` of its column's largest entry."""
    columns, rows = (_side(lines) for lines in (columns_of(matrix), columns_of(matrix.T.tocsc())))
    count = _peel(columns, rows, np.zeros(matrix.shape[0]), 0)
    count = _peel(rows, columns, threshold * column_maxima(matrix), count)
    return rows.pivots[:count], columns.pivots[:count]


def _side(lines: Columns) -> _Side:
    left = np.diff(lines.start)
    return _Side(lines, left, integers(left.size), integers(left.size))


@kernel
def _peel(own: _Side, other: _Side, least: Floats, count: int) -> int:
    """Take the lines of `own` that have one entry left, and those that this leaves with one."""
    top = 0
    for line in range(own.left.size):
        if own.left[line] == 1:
            own.stack[top] = line
            top += 1
    bottom = 0
    while bottom < top:
        line = own.stack[bottom]
        bottom += 1
        for p in range(own.lines.start[line], own.lines.start[line + 1]):
            cross = own.lines.index[p]
            if other.left[cross] > 0 and abs(own.lines.value[p]) > least[cross]:
                own.pivots[count], other.pivots[count] = line, cross
                count += 1
                own.left[line] = other.left[cross] = -1
                top = _strike(other.lines, cross, own, top)
                break
    return count


@inner
def _strike(lines: Columns, line: int, crossing: _Side, top: int) -> int:
    for p in range(lines.start[line], lines.start[line + 1]):
        crossing.left[lines.index[p]] -= 1
        if crossing.left[lines.index[p]] == 1:
            crossing.stack[top] = lines.index[p]
            top += 1
    return top
