"""The LP as crossover sees it: minimise c'v subject to [A -I] v = 0 and lower <= v <= upper.

A *variable* is a column or a row's activity, in that order. With multipliers y the reduced costs are
d = c - [A -I]'y, so a row's reduced cost is its dual. Scaling is by powers of two, and so exact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.numerics.units import scale_factors
from ipmsplit.sparse.compressed import Columns, columns_of


class Side(NamedTuple):
    """The values v or the reduced costs d, with their bounds."""

    value: Floats
    lower: Floats
    upper: Floats


class Form(NamedTuple):
    matrix: Matrix
    columns: Columns
    rows: Columns
    cost: Floats
    lower: Floats
    upper: Floats
    unit: Floats
    """The model's values are v times this, and its reduced costs are d divided by it."""
    m: int
    n: int


def form_of(model: Model) -> Form:
    m, n = model.matrix.shape
    row_factor, column_factor = scale_factors(model.matrix)
    given = model.matrix
    entries = given.data * row_factor[given.indices] * np.repeat(column_factor, np.diff(given.indptr))
    index = np.append(given.indices, np.arange(m)).astype(np.int32)
    start = np.append(given.indptr, given.nnz + 1 + np.arange(m)).astype(np.int32)
    matrix = sparse.csc_array((np.append(entries, -np.ones(m)), index, start), shape=(m, n + m))
    unit = np.append(column_factor, 1 / row_factor)
    cost = np.append(model.cost, np.zeros(m)) * unit
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    columns, rows = columns_of(matrix), columns_of(matrix.T.tocsc())
    return Form(matrix, columns, rows, cost, lower / unit, upper / unit, unit, m, n)


def nearest_bound(side: Side) -> Floats:
    """Where each variable would rest outside the basis: a free one at 0."""
    bound = np.where(side.value - side.lower <= side.upper - side.value, side.lower, side.upper)
    return np.where(np.isfinite(bound), bound, 0.0)


def dual_bounds(primal: Side) -> tuple[Floats, Floats]:
    """The signs that optimality allows: d >= 0 where v can rise, and d <= 0 where it can fall."""
    can_rise, can_fall = primal.value < primal.upper, primal.value > primal.lower
    return np.where(can_rise, 0.0, -np.inf), np.where(can_fall, 0.0, np.inf)
