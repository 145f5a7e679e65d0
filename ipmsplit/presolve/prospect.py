"""A glance at a model, to tell whether presolve can save a simplex solve more than it costs."""

import math

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.model import Model, ModelArrays
from ipmsplit.numerics.arrays import Floats, Ints

FEWEST_NONZEROS = 4000
"""A smaller LP is solved in about the time that presolve and the second factorisation would take."""

ROW_SHARE, COLUMN_SHARE = 0.05, 0.4
"""One of these shares must look removable. Pivots go by the rows, and each that goes tends to free others."""


def can_pay(model: Model) -> bool:
    """A guess, in a tenth of presolve's time. It does not see parallel lines. `model` must minimise."""
    if model.nonzeros < FEWEST_NONZEROS:
        return False
    rows, columns = _count_leads(
        ModelArrays.of(model), np.zeros(model.rows, np.int32), np.zeros(2 * model.rows)
    )
    return rows >= ROW_SHARE * model.rows or columns >= COLUMN_SHARE * model.columns


@kernel
def _count_leads(model: ModelArrays, lengths: Ints, activities: Floats) -> tuple[int, int]:
    """The rows and the columns that a rule is likely to remove. `activities` takes each row's range."""
    start, index, value, cost, lower, upper, row_lower, row_upper = model
    rows = columns = 0
    for j in range(cost.size):
        for p in range(np.uint64(start[j]), np.uint64(start[j + 1])):
            i, one, other = np.uint32(index[p]), value[p] * lower[j], value[p] * upper[j]
            lengths[i] += lower[j] < upper[j]
            activities[np.uint32(2 * i)] += min(one, other)
            activities[np.uint32(2 * i + 1)] += max(one, other)
    for k in range(lengths.size):
        least, most = activities[2 * k], activities[2 * k + 1]
        is_decided = (
            least >= row_upper[k] or most <= row_lower[k] or row_lower[k] <= least <= most <= row_upper[k]
        )
        rows += is_decided or lengths[k] <= 1 + (row_lower[k] == row_upper[k])
    for j in range(cost.size):
        # The rows that bar a move up and a move down. Two of each rule out every lead.
        up = down = row_up = row_down = 0
        for p in range(np.uint64(start[j]), np.uint64(start[j + 1])):
            i = np.uint32(index[p])
            has_lower, has_upper = row_lower[i] > -math.inf, row_upper[i] < math.inf
            if has_upper if value[p] > 0 else has_lower:
                up, row_up = up + 1, lengths[i]
            if has_lower if value[p] > 0 else has_upper:
                down, row_down = down + 1, lengths[i]
            if up > 1 and down > 1:
                break
        leans_up, leans_down = cost[j] <= 0, cost[j] >= 0
        length = start[j + 1] - start[j]
        if lower[j] == upper[j] or (leans_up and up == 0) or (leans_down and down == 0):
            columns += 1
        elif (leans_up and up == 1 and row_up == 2) or (leans_down and down == 1 and row_down == 2):
            rows += 1
        elif length == 2 and up == down == 1 and cost[j] == 0:
            rows += 1  # It may only choose which of its two rows holds.
        elif length == 1 and (up == down or upper[j] - lower[j] == math.inf):
            columns += 1
    return rows, columns
