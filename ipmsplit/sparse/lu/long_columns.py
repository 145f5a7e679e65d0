"""A round of elimination that keeps a few very long columns out of the way.

Markowitz's method reads a column once for each of its entries, which is quadratic. A long column offers no
good pivot until the end, so it can wait and then take all the round's steps in one triangular solve.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ipmsplit.numerics.arrays import Flags, Matrix
from ipmsplit.sparse import triangular
from ipmsplit.sparse.compressed import columns_of, empty_columns, inverse
from ipmsplit.sparse.lu.markowitz import CANCELLED, Entries, Round, eliminate

LONG = 20
"""A column is long if its length squared exceeds this many times the matrix's entries."""


def sparse_round(matrix: Matrix, room: int) -> Round:
    """As `eliminate`."""
    lengths = np.diff(matrix.indptr)
    is_long = lengths > np.sqrt(LONG * float(matrix.nnz))
    if lengths[is_long].sum() in (0, matrix.nnz):
        return eliminate(matrix, room)
    is_kept, start = np.repeat(~is_long, lengths), np.append(0, np.cumsum(lengths * ~is_long))
    short = matrix.data[is_kept], matrix.indices[is_kept], start.astype(np.int32)
    stage = eliminate(sparse.csc_array(short, shape=matrix.shape), room)
    row, column, value = _after(stage, matrix, is_long)
    is_done = np.isin(row, stage.pivot_rows, kind="table")
    done = zip(stage.entries, (row, column, value), strict=True)
    rest = sparse.csc_array((value[~is_done], (row[~is_done], column[~is_done])), shape=matrix.shape)
    entries = Entries(*(np.append(own, more[is_done]) for own, more in done))
    return stage._replace(entries=entries, rest=stage.rest + rest)


def _after(stage: Round, matrix: Matrix, is_long: Flags) -> Entries:
    """L^-1 times the long columns, where L holds the round's multipliers."""
    (m, n), (row, column, value) = matrix.shape, stage.entries
    rows = np.append(stage.pivot_rows, np.delete(np.arange(m, dtype=np.int32), stage.pivot_rows))
    step, pivots = np.full(n, m, np.int32), np.ones(m)
    step[stage.pivot_columns] = np.arange(stage.pivot_columns.size)
    i, j = inverse(rows)[row], step[column]
    pivots[i[i == j]] = value[i == j]
    lower = sparse.csc_array((value[i > j] / pivots[j[i > j]], (i[i > j], j[i > j])), shape=(m, m))
    multipliers, identity = (
        triangular.lower_triangle(part) for part in (columns_of(lower), empty_columns(m, 0))
    )
    factors, parts = triangular.Factors(multipliers, np.ones(m), identity), []
    for long in np.flatnonzero(is_long):
        vector = matrix[:, [long]].toarray()[rows, 0]
        noise = CANCELLED * np.abs(vector)
        triangular.solve(factors, vector)
        kept = np.flatnonzero(np.abs(vector) > noise)
        parts.append((rows[kept], np.full(kept.size, long, np.int32), vector[kept]))
    return Entries(*(np.concatenate(part) for part in zip(*parts, strict=True)))
