"""The check that the primal and the dual objective agree, whatever rounding could explain.

The other tests excuse the rounding of huge terms that the point needs, or seems to: copies of a row with a
huge side can have prices that cancel. Such a point is exact for data that differ in the last bit, but its
objective can be far from the optimum. So rounding may part the two objectives by BLURRED of their size, and
no more. An objective near 0 has the size of the least bound times the least cost, or else 1 as in the
paper's gap.
"""

from __future__ import annotations

import numpy as np

from ipmsplit.compiled.kernels import inner
from ipmsplit.verify.tolerances import BLURRED, ROUNDING
from ipmsplit.verify.variables import PointSums, VariableArrays, added, net


@inner
def blur(arrays: VariableArrays, point: PointSums, least_term: float) -> tuple[float, int, float]:
    """The least tolerance at which the test holds, the variable with the largest terms, and the gap."""
    objective = stakes = largest = 0.0
    worst = 0
    for k in range(point.values.size):
        value = point.values[k]
        stake = abs(point.multipliers[k]) * point.value_terms[k] + abs(value) * point.multiplier_terms[k]
        objective, stakes = objective + arrays.open_cost[k] * value, stakes + stake
        if stake > largest:
            largest, worst = stake, k
    size = max(abs(objective), least_term, 1.0)
    if not ROUNDING * stakes > BLURRED * size:
        return 0.0, worst, 0.0
    gap = min(objective_gap(arrays, point)[0], ROUNDING * stakes)
    return max(gap / size - BLURRED, 0.0), worst, gap


@inner
def objective_gap(arrays: VariableArrays, point: PointSums) -> tuple[float, float]:
    """How far c'x, as it is reported or exactly, is from the dual objective; and that one's terms."""
    gap = lost = rounded_off = dual_terms = 0.0
    for k in range(point.values.size):
        value, multiplier = point.values[k], point.multipliers[k]
        claimed = arrays.lower[k] if multiplier > 0.0 else arrays.upper[k]
        if point.is_noise[k] or not abs(claimed) < np.inf:
            claimed = min(max(0.0, arrays.lower[k]), arrays.upper[k])
        paid = multiplier * net(arrays, k, claimed)[0]
        gap, lost = added(gap, lost, arrays.open_cost[k] * value)
        gap, lost = added(gap, lost, -paid)
        rounded_off += _product_error(arrays.open_cost[k], value)
        dual_terms += abs(paid)
    return max(abs(gap + lost), abs(gap + lost + rounded_off)), dual_terms


@inner
def _product_error(left: float, right: float) -> float:
    """What rounding takes from a product, by Dekker's halves. It is 0 where those overflow."""
    a, b = 134217729.0 * left, 134217729.0 * right
    a, b = a - (a - left), b - (b - right)
    error = ((a * b - left * right) + a * (right - b) + (left - a) * b) + (left - a) * (right - b)
    return error if abs(error) < np.inf else 0.0
