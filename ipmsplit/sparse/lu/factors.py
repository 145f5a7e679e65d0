"""The sparse factorisation B[rows][:, columns] = L D U, for a matrix that is square or tall."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ipmsplit.compiled.jit import kernel
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.sparse.compressed import Columns, integers, inverse
from ipmsplit.sparse.lu.long_columns import sparse_round
from ipmsplit.sparse.lu.markowitz import DENSE_SHARE, THRESHOLD, Entries, Round
from ipmsplit.sparse.lu.singletons import singleton_pivots
from ipmsplit.sparse.triangular import Factors, lower_triangle, upper_triangle

TINY_PIVOT = 1e-14
"""A smaller pivot is raised to this, so that a singular matrix gives a poor factor and not an error."""

GROWTH = 6
"""A round of elimination gets storage for this many times the entries that it starts with."""


class LU(NamedTuple):
    rows: Ints
    columns: Ints
    factors: Factors


def factorize(matrix: Matrix) -> LU:
    """Singletons first, then Markowitz's pivots while the rest is sparse, then LAPACK."""
    shape = matrix.shape
    rows, columns = (np.arange(size, dtype=np.int32) for size in shape)
    row_order, column_order, parts = [], [], []
    stage, room = singleton_round(matrix), 0
    while True:
        row_order.append(rows[stage.pivot_rows])
        column_order.append(columns[stage.pivot_columns])
        parts.append(Entries(rows[stage.entries.row], columns[stage.entries.column], stage.entries.value))
        rows_left, columns_left = _others(rows, stage.pivot_rows), _others(columns, stage.pivot_columns)
        rows, columns = rows[rows_left], columns[columns_left]
        if columns.size == 0:
            break
        rest = stage.rest[:, columns_left][rows_left]
        if (
            rest.nnz == 0
            or rest.nnz >= DENSE_SHARE * np.count_nonzero(np.bincount(rest.indices)) * columns.size
        ):
            stage = _dense_round(rest)
        else:
            room = max(GROWTH * (rest.nnz + rows.size), 0 if stage.pivot_rows.size else 2 * room)
            stage = sparse_round(rest, room)
    rows, columns = np.concatenate([*row_order, rows]), np.concatenate(column_order)
    row, column, value = (np.concatenate(part) for part in zip(*parts, strict=True))
    return LU(rows, columns, _split(Entries(inverse(rows)[row], inverse(columns)[column], value), shape))


def _others(lines: Ints, taken: Ints) -> Ints:
    return np.delete(np.arange(lines.size, dtype=np.int32), taken)


def singleton_round(matrix: Matrix) -> Round:
    rows, columns = singleton_pivots(matrix, THRESHOLD)
    has_row, has_column = (np.zeros(size, np.bool_) for size in matrix.shape)
    has_row[rows] = has_column[columns] = True
    given = matrix.tocoo()
    is_done = has_row[given.row] | has_column[given.col]
    return Round(rows, columns, Entries(given.row[is_done], given.col[is_done], given.data[is_done]), matrix)


def _dense_round(matrix: Matrix) -> Round:
    """Finish by partial pivoting. Empty rows take part only if they are needed to make up the number."""
    size = matrix.shape[1]
    counts = np.bincount(matrix.indices, minlength=matrix.shape[0])
    rows = np.argsort(counts == 0, kind="stable")[: max(np.count_nonzero(counts), size)].astype(np.int32)
    block, swaps, _ = lapack.dgetrf(matrix[rows].toarray(order="F"), overwrite_a=True)
    for k, other in enumerate(swaps):
        rows[k], rows[other] = rows[other], rows[k]
    pivots = block.diagonal()
    block *= np.where(np.tri(rows.size, size, -1, np.bool_), _raised(pivots), 1.0)
    columns = np.arange(size, dtype=np.int32)
    entries = Entries(np.tile(rows, size), np.repeat(columns, rows.size), block.ravel(order="F"))
    return Round(rows[:size], columns, entries, matrix)


def _raised(pivots: Floats) -> Floats:
    return np.where(np.abs(pivots) < TINY_PIVOT, TINY_PIVOT, pivots)


def _split(entries: Entries, shape: tuple[int, int]) -> Factors:
    """L, D and U from the entries of L D + D U - D."""
    (m, n), (row, column, value) = shape, entries
    pivots, is_pivot = np.zeros(n), row == column
    pivots[row[is_pivot]] = value[is_pivot]
    inverse_pivots = 1 / _raised(pivots)
    # One matrix holds L's columns, then U's from the last one back, then the diagonal.
    line, by_row, start = np.empty_like(row), np.empty_like(row), integers(2 * n + 3)
    index, scaled = np.empty_like(row), np.empty_like(value)
    _sort_entries(entries, inverse_pivots, line, by_row, integers(m + 1), Columns(start, index, scaled))
    middle, end = start[n], start[2 * n]
    lower = Columns(start[: n + 1], index[:middle], scaled[:middle])
    upper = Columns(start[n : 2 * n + 1] - middle, index[middle:end], scaled[middle:end])
    return Factors(lower_triangle(lower), inverse_pivots, upper_triangle(upper))


@kernel
def _sort_entries(
    entries: Entries, inverse_pivots: Floats, line: Ints, by_row: Ints, row_start: Ints, out: Columns
) -> None:
    """Two counting sorts, by row and then by line. Both `start` arrays come in as zeros."""
    (row, column, value), n = entries, inverse_pivots.size
    for p in range(row.size):
        i, j = row[p], column[p]
        line[p] = j if i > j else 2 * n - 1 - j if i < j else 2 * n
        row_start[np.uint32(i + 1)] += 1
        out.start[np.uint32(line[p] + 2)] += 1
    for start in (row_start, out.start):
        for k in range(1, start.size):
            start[k] += start[k - 1]
    for p in range(row.size):
        by_row[np.uint32(row_start[np.uint32(row[p])])] = p
        row_start[np.uint32(row[p])] += 1
    for k in range(row.size):
        at = np.uint32(by_row[k])
        place = np.uint32(out.start[np.uint32(line[at] + 1)])
        out.start[np.uint32(line[at] + 1)] += 1
        out.index[place] = row[at]
        out.value[place] = value[at] * inverse_pivots[np.uint32(min(row[at], column[at]))]
