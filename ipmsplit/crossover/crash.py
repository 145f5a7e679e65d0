"""A start for the first basis, where its factors fill in.

Choosing columns one at a time, in order of weight, makes for the fewest pivots later. But where the factors
fill in, that order costs many times a factorisation. Markowitz's method and a pivoted QR then choose among
the columns that clearly belong in the basis.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import qr

from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.numerics.clock import poll
from ipmsplit.sparse.compressed import column_maxima, integers
from ipmsplit.sparse.lu.factors import GROWTH, singleton_round
from ipmsplit.sparse.lu.long_columns import sparse_round
from ipmsplit.sparse.lu.markowitz import DENSE_SHARE, Round

SOUND_PIVOT = 1e-2
"""A column whose pivot is under this share of its largest entry is left to the choice by weight."""

FILL = 2
"""The factors fill in if they have this many times the matrix's entries."""


def crash_columns(matrix: Matrix) -> Ints:
    """Independent columns, though perhaps not as many as there are. None, unless their factors fill in."""
    least, columns = SOUND_PIVOT * column_maxima(matrix), np.arange(matrix.shape[1], dtype=np.int32)
    stage, taken, entries = singleton_round(matrix), [], 0
    while True:
        poll()
        chosen, entries = columns[stage.pivot_columns], entries + stage.entries.value.size
        taken.append(chosen[np.abs(_pivots(stage)) >= least[chosen]])
        rest = stage.rest[np.delete(np.arange(stage.rest.shape[0]), stage.pivot_rows)]
        is_left = column_maxima(rest) > least[columns]
        is_left[stage.pivot_columns] = False
        rest, columns = rest[:, is_left], columns[is_left]
        rest = rest[np.flatnonzero(np.bincount(rest.indices))]
        if is_dense := rest.nnz >= DENSE_SHARE * rest.shape[0] * rest.shape[1]:
            break
        stage = sparse_round(rest, GROWTH * (rest.nnz + rest.shape[0]))
        if not stage.pivot_rows.size:
            break
    if entries + rest.nnz <= FILL * matrix.nnz:
        return integers(0)
    if is_dense and rest.nnz:
        triangle, order = qr(rest.toarray(order="F") / least[columns], True, mode="r", pivoting=True)
        taken.append(columns[order[: np.count_nonzero(np.abs(triangle.diagonal()) > 1)]])
    return np.concatenate(taken)


def _pivots(stage: Round) -> Floats:
    (row, column, value), size = stage.entries, stage.rest.shape[1]
    pivot_row, pivots = integers(size, -1), np.zeros(size)
    pivot_row[stage.pivot_columns] = stage.pivot_rows
    is_pivot = pivot_row[column] == row
    pivots[column[is_pivot]] = value[is_pivot]
    return pivots[stage.pivot_columns]
