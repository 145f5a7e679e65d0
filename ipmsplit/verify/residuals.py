"""The paper's three relative measures. They are reported, and decide nothing: they depend on the units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify.rounding import Lines

FAR = 1e7
"""A bound this many times further off than the value is large counts as absent."""

ACTIVE_SHARE = 1e-6
"""b includes this share of the terms of columns at a bound, since a row's sum rounds at their size."""


class Residuals(NamedTuple):
    objective: float
    primal: float
    dual: float
    gap: float


@np.errstate(all="ignore")
def paper_residuals(lines: Lines, values: Floats, multipliers: Floats, is_noise: Flags) -> Residuals:
    """A multiplier either pays for its bound in the dual objective, or counts as a dual residual."""
    model = lines.model
    x, norm = values[model.rows :], np.linalg.norm
    violations = np.maximum(np.maximum(lines.lower - values, values - lines.upper), 0.0)
    claimed = np.where(multipliers > 0, lines.lower, lines.upper)
    is_absent = ~(np.abs(claimed - values) <= np.where(is_noise, 1.0, FAR) * (1 + np.abs(values)))
    primal = float(model.cost @ x) + model.offset
    dual = lines.sense * float(multipliers @ np.where(is_absent, 0.0, claimed)) + model.offset
    return Residuals(
        objective=primal,
        primal=float(norm(violations) / (1 + norm(_right_sides(lines, x)))),
        dual=float(norm(multipliers[is_absent]) / (1 + norm(model.cost))),
        gap=abs(primal - dual) / (1 + abs(primal) + abs(dual)),
    )


def _right_sides(lines: Lines, x: Floats) -> Floats:
    """The size of the paper's b: the rows' own sides, and what the columns' bounds force into them."""
    model = lines.model
    sides = np.minimum(np.abs(model.row_lower), np.abs(model.row_upper))
    forced = model.matrix @ np.clip(0.0, model.lower, model.upper)
    is_active = np.minimum(x - model.lower, model.upper - x) <= 1e-5 * np.abs(x)
    active = lines.values(np.where(is_active, x, 0.0))[1][: model.rows]
    return np.asarray(np.where(np.isfinite(sides), sides, 0.0) + np.abs(forced) + ACTIVE_SHARE * active)
