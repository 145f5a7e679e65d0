"""The paper's three relative measures. They are reported, and decide no status: they depend on the units."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify.lines import Lines, Table, added

FAR = 1e7
"""A bound this many times further off than the value is large counts as absent."""

ACTIVE = 1e-5
ACTIVE_SHARE = 1e-6
"""b includes this share of the terms of columns so near a bound, since a row's sum rounds at their size."""


class PaperMeasures(NamedTuple):
    objective: float
    primal: float
    dual: float
    gap: float


def paper_residuals(lines: Lines, values: Floats, multipliers: Floats, is_noise: Flags) -> PaperMeasures:
    objective, primal, dual, gap = _residuals(lines.table, values, multipliers, is_noise)
    return PaperMeasures(lines.sense * objective, primal, dual, gap)


@kernel
def _residuals(
    table: Table, values: Floats, multipliers: Floats, is_noise: Flags
) -> tuple[float, float, float, float]:
    """A multiplier either pays for its bound in the dual objective, or counts as a dual residual."""
    primal, dual, primal_lost, dual_lost = table.offset, table.offset, 0.0, 0.0
    violations = unpaid = costs = 0.0
    for k in range(values.size):
        value, multiplier = values[k], multipliers[k]
        if not table.lower[k] <= value <= table.upper[k]:
            miss = table.lower[k] - value if value < table.lower[k] else value - table.upper[k]
            violations += miss * miss
        claimed = table.lower[k] if multiplier > 0.0 else table.upper[k]
        if abs(claimed - value) <= (1.0 if is_noise[k] else FAR) * (1.0 + abs(value)):
            dual, dual_lost = added(dual, dual_lost, multiplier * claimed)
        else:
            unpaid += multiplier * multiplier
        primal, primal_lost = added(primal, primal_lost, table.cost[k] * value)
        costs += table.cost[k] * table.cost[k]
    primal, dual = primal + primal_lost if abs(primal) < np.inf else primal, dual + dual_lost
    return (
        primal,
        math.sqrt(violations) / (1.0 + _right_side(table, values)) if violations != 0.0 else 0.0,
        math.sqrt(unpaid) / (1.0 + math.sqrt(costs)),
        abs(primal - dual) / (1.0 + abs(primal) + abs(dual)),
    )


@inner
def _right_side(table: Table, values: Floats) -> float:
    """The norm of the paper's b: the rows' own sides, and what the columns' bounds force into them."""
    m, sums, squares = table.rows, table.scratch, 0.0
    for i in range(2 * m):
        sums[i] = 0.0
    for j in range(values.size - m):
        x, lower, upper = values[m + j], table.lower[m + j], table.upper[m + j]
        forced = min(max(0.0, lower), upper)
        active = abs(x) if min(x - lower, upper - x) <= ACTIVE * abs(x) else 0.0
        if forced != 0.0 or active != 0.0:
            for p in range(table.start[j], table.start[j + 1]):
                sums[table.index[p]] += table.value[p] * forced
                sums[m + table.index[p]] += abs(table.value[p]) * active
    for i in range(m):
        side = min(abs(table.lower[i]), abs(table.upper[i]))
        size = (side if side < np.inf else 0.0) + abs(sums[i]) + ACTIVE_SHARE * sums[m + i]
        squares += size * size
    return math.sqrt(squares)
