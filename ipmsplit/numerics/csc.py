"""SciPy's CSC matrix around arrays that are known to be sound."""

from __future__ import annotations

from scipy import sparse

from ipmsplit.numerics.arrays import Floats, Ints, Matrix

_BLANK = dict(vars(sparse.csc_array((0, 0))))


def trusted_matrix(start: Ints, index: Ints, value: Floats, rows: int) -> Matrix:
    """Column j holds value[p] in row index[p], for start[j] <= p < start[j + 1]. Nothing is copied.

    SciPy's constructor spends 20 us on checks, which a small LP would pay many times over. Here the caller
    vouches that `start` and `index` have one type, and that `index` and `value` have start[-1] entries.
    """
    matrix: Matrix = object.__new__(sparse.csc_array)
    vars(matrix).update(_BLANK, indptr=start, indices=index, data=value, _shape=(int(rows), start.size - 1))
    return matrix
