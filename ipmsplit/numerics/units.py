"""The units in which a matrix is balanced. The solver works in them, and the checks compare sizes in them."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ipmsplit.numerics.arrays import Floats, Matrix

POWER = 0.25
"""Lines are balanced by this power mean. Near 0 it is the geometric mean, which a tiny entry wrecks."""

ANCHOR = 0.4
"""A row's side and a column's cost weigh this share of its entries. Otherwise units drift along a band."""

SETTLED = 1.1
MOST_PASSES = 30
"""The passes end when no column's mean is further from 1 than this factor, or after this many."""

LARGEST_POWER = 200
"""No factor goes beyond 2 to this power, so that scaling cannot make a bound overflow or vanish."""


@np.errstate(all="ignore")
def scale_factors(
    matrix: Matrix, sides: Floats | None = None, costs: Floats | None = None
) -> tuple[Floats, Floats]:
    """Powers of two r and c such that diag(r) A diag(c) has entries near 1, and none far above.

    Sinkhorn's passes bring each row's and column's power mean to 1. Their limit does not depend on the units
    that the matrix came in. Then the largest entry of each row, and last of each column, is brought to about
    1. Powers of two scale without rounding.
    """
    rows, columns = matrix.shape
    sizes, lengths = np.abs(matrix.data), np.diff(matrix.indptr)
    if (sizes == 1).all():
        return np.ones(rows), np.ones(columns)
    sides, costs = np.zeros(rows) if sides is None else sides, np.zeros(columns) if costs is None else costs
    powers = sparse.csc_array((sizes**POWER, matrix.indices, matrix.indptr), matrix.shape)
    column_scale = _balanced(powers, np.abs(sides) ** POWER, np.abs(costs) ** POWER)
    largest = np.zeros(rows)
    np.maximum.at(largest, matrix.indices, sizes * np.repeat(column_scale ** (1 / POWER), lengths))
    row_scale, largest = power_of_two(1 / largest), np.zeros(columns)
    largest[lengths > 0] = np.maximum.reduceat(
        sizes * row_scale[matrix.indices], matrix.indptr[:-1][lengths > 0]
    )
    return row_scale, power_of_two(1 / largest)


def nearer_side(lower: Floats, upper: Floats) -> Floats:
    """The one nearer to 0, or 0 if both are infinite."""
    side = np.where(np.abs(upper) <= np.abs(lower), upper, lower)
    return np.where(np.isfinite(side), side, 0.0)


def power_of_two(values: Floats) -> Floats:
    """The nearest power of two; 1 for a value that is zero or not finite."""
    logs = np.round(np.log2(np.where((values > 0) & (values < np.inf), values, 1.0)))
    return np.asarray(np.exp2(np.minimum(np.maximum(logs, -LARGEST_POWER), LARGEST_POWER)))


def _balanced(sizes: Matrix, sides: Floats, costs: Floats) -> Floats:
    """The columns' factors. The sides are one more column, and the costs one more row."""
    row_lengths, lengths = np.bincount(sizes.indices, minlength=sides.size), np.diff(sizes.indptr)
    side_weights, cost_weights = ANCHOR * row_lengths * (sides > 0), ANCHOR * lengths * (costs > 0)
    row_total, total = np.maximum(row_lengths + side_weights, 1), np.maximum(lengths + cost_weights, 1)
    sides, costs, all_sides, all_costs = (
        sides * side_weights,
        costs * cost_weights,
        side_weights.sum(),
        cost_weights.sum(),
    )
    transposed, factors, side_factor, no_row, no_column = (
        sizes.T,
        np.ones(costs.size),
        0.0,
        row_lengths == 0,
        lengths == 0,
    )
    for _ in range(MOST_PASSES):
        row_factors = row_total / (sizes @ factors + side_factor * sides + no_row)
        side_factor, cost_factor = (
            all_sides / (row_factors @ sides or 1.0),
            all_costs / (costs @ factors or 1.0),
        )
        before, factors = factors, total / (transposed @ row_factors + cost_factor * costs + no_column)
        change = factors / before
        if change.max() < SETTLED and change.min() > 1 / SETTLED:
            break
    return factors
