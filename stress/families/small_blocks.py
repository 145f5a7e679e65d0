"""A few rows of small whole numbers, inside a model whose other data are huge."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import inf

from ipmsplit.model import Model
from stress.families.sketch import Random, Sketch, dot, power, whole, wholes


def small_block(random: Random, clash: bool = False) -> Model:
    """A stock plan with huge demands, and a recipe that draws on it. With `clash`, no recipe fits."""
    lp, periods, size = Sketch(), whole(random, 3, 16), power(random, 10, 14)
    recipe, batch = lp.columns([1] * whole(random, 4, 7)), lp.column(1, 1, 2)
    stock = lp.columns([0.125] * periods)
    for period in range(periods):
        entries = {lp.column(1): 1.0, lp.column(2): 1.0, stock[period]: -1.0}
        entries |= {stock[period - 1]: 1.0} if period else {}
        entries |= {j: -1.0 for j in recipe if random.random() < 0.7}
        lp.equation(entries, float(round(size * random.uniform(1, 2))))
    rows = wholes(random, 1, 5, 2, len(recipe))
    rows = np.vstack([rows, rows.sum(axis=0) + clash * wholes(random, 0, 1, len(recipe))])
    sides = rows[:2] @ wholes(random, 1, 4, len(recipe))
    for row, side in zip(rows, [*sides, sides.sum() - clash], strict=True):
        lp.equation(dot(recipe, row) | {batch: -side}, 0)
    return lp.model()


def dual_of_block(random: Random, clash: bool = False) -> Model:
    """The huge data are costs. With `clash`, the small columns hold a ray."""
    primal = small_block(random, clash)
    is_boxed = (primal.upper < inf)[:, None] * 1.0
    matrix: Any = np.hstack([primal.matrix.toarray().T, is_boxed, -is_boxed])
    cost, lower = np.append(primal.row_lower, [1, -2]), np.append(np.full(primal.rows, -inf), [0, 0])
    sides = np.full(primal.columns, -inf), primal.cost
    return Model(cost, matrix, *sides, lower, np.full(cost.size, inf), maximize=True)
