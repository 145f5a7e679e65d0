"""Products with a sparse matrix whose sums lose nothing to cancellation."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ipmsplit.numerics.arrays import Floats, Ints, Matrix

EPS = float(np.finfo(np.float64).eps)


class Sums:
    """Each method gives the sums, and the sums of their terms' sizes. Only the products are rounded."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix

    def rows(self, x: Floats) -> tuple[Floats, Floats]:
        """Ax and |A||x|."""
        matrix = self._matrix
        return _grouped(matrix.data * x[self._column_of], matrix.indices, matrix.shape[0])

    def columns(self, y: Floats) -> tuple[Floats, Floats]:
        """A'y and |A'||y|."""
        matrix = self._matrix
        return _grouped(matrix.data * y[matrix.indices], self._column_of, matrix.shape[1])

    @cached_property
    def _column_of(self) -> Ints:
        return np.repeat(np.arange(self._matrix.shape[1]), np.diff(self._matrix.indptr))


def _grouped(terms: Floats, groups: Ints, count: int) -> tuple[Floats, Floats]:
    """Adding and removing a large number cuts each term in two, and the leading parts then add up exactly.

    This is the extraction of Rump, Ogita and Oishi (2008).
    """
    sizes = np.asarray(np.bincount(groups, np.abs(terms), count), np.float64)
    large = 4 * sizes[groups]
    leading = (large + terms) - large
    return np.asarray(
        np.bincount(groups, leading, count) + np.bincount(groups, terms - leading, count), np.float64
    ), sizes
