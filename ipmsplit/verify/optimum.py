"""The check of an optimum. Its principle: the conditions hold exactly, but for rounding and a gap of tol.

Each row and column k has a value v_k in (Ax, x), bounds l_k and u_k, and a multiplier w_k in (y, c - A'y).
A multiplier claims the bound b_k = l_k if it is positive, and b_k = u_k if it is negative. Then

    (primal)   l_k - e_k <= v_k <= u_k + e_k
    (dual)     |w_k| <= d_k wherever b_k is infinite
    (gap)      sum of (|w_k| - d_k)+ (|v_k - b_k| - e_k)+  <=  tol S + the rounding of the objective.

e and d are what rounding can explain in v and w (`rounding.py`), so tol never multiplies a term that may
cancel. Each side of each test changes in the same way when a row, a column or the objective is rescaled, and
a shift changes only the rounding. The size S of the objective depends on where its zero is put, so it is the
least of three: with the constant, without it, and counted from the bounds that the costs lean towards. The
last moves with no constant and no shift, so neither can loosen the test.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.verify.residuals import Residuals, paper_residuals
from ipmsplit.verify.rounding import ROUNDING, Allowance, Lines, allowance

STANDARD_TOL = 1e-8
"""A looser tolerance widens the part of e and d that spreads from other lines, in proportion."""


class Miss(NamedTuple):
    """The worst line in one of the three tests."""

    error: float
    """The least tolerance at which the test holds."""
    line: int
    amount: float


@dataclass(frozen=True, eq=False)
class Quality:
    """How near a point is to optimal."""

    lines: Lines
    values: Floats
    multipliers: Floats
    is_noise: np.ndarray
    """The multipliers that rounding can explain."""
    primal: Miss
    dual: Miss
    complementarity: Miss

    @property
    def error(self) -> float:
        """The least tolerance that the point meets."""
        return max(self.primal.error, self.dual.error, self.complementarity.error)

    def meets(self, tol: float) -> bool:
        return self.error <= tol

    def is_feasible(self, tol: float) -> bool:
        return self.primal.error <= tol

    def shortfall(self, tol: float) -> str:
        """What keeps the point from meeting the tolerance; empty if nothing does."""
        faults = (
            (self.primal, "{name} misses its bound by {amount:.1e}"),
            (self.dual, "the multiplier of {name} has the wrong sign, by {amount:.1e}"),
            (self.complementarity, "the objective is uncertain by {amount:.1e}, most of all through {name}"),
        )
        return "; ".join(
            text.format(name=self.lines.name(miss.line), amount=miss.amount)
            for miss, text in faults
            if miss.error > tol
        )

    @property
    def duals(self) -> Floats:
        """The row duals that were checked."""
        return self.lines.sense * self.multipliers[: self.lines.model.rows]

    @property
    def objective(self) -> float:
        return self._residuals.objective

    @property
    def primal_residual(self) -> float:
        return self._residuals.primal

    @property
    def dual_residual(self) -> float:
        return self._residuals.dual

    @property
    def gap(self) -> float:
        return self._residuals.gap

    @cached_property
    def _residuals(self) -> Residuals:
        return paper_residuals(self.lines, self.values, self.multipliers, self.is_noise)


@np.errstate(all="ignore")
def measure(model: Model | Lines, x: Floats, duals: Floats) -> Quality:
    """Check values and row duals. To check many points of one model, pass the same `Lines` each time."""
    lines = model if isinstance(model, Lines) else Lines(model)
    values, value_terms = lines.values(x)
    above, below = values - lines.lower, lines.upper - values
    y = _cleaned(lines.sense * duals, above[: duals.size], below[: duals.size], value_terms[: duals.size])
    multipliers, multiplier_terms = lines.multipliers(y, lines.cost)
    nearest = np.where(np.abs(above) <= np.abs(below), lines.lower, lines.upper)
    data, slop = lines.net(nearest)
    claimed = np.where(multipliers > 0, lines.lower, lines.upper)
    claimed = np.where(np.isfinite(claimed), lines.net(claimed)[0], 0.0)
    primal, bound = lines.open_cost @ values, multipliers @ claimed
    agreed = abs(primal) if abs(primal - bound) <= abs(primal) / 2 else 0.0
    needed_value = np.max(
        np.minimum(np.abs(values), agreed / np.abs(lines.open_cost)) / lines.units,
        where=lines.open_cost != 0,
        initial=0.0,
    )
    needed_rate = np.max(
        np.minimum(np.abs(multipliers), agreed / np.abs(claimed)) * lines.units,
        where=claimed != 0,
        initial=0.0,
    )
    e = allowance(value_terms, lines.units, data, values - nearest, needed_value)
    e = e._replace(own=e.own + slop)
    d = allowance(multiplier_terms, 1 / lines.units, lines.open_cost, multipliers, needed_rate)

    sizes, distances = np.abs(multipliers), np.abs(np.where(multipliers > 0, above, below))
    is_unpaid, is_noise = distances == np.inf, sizes <= d.own + d.spread
    # What spreads from other lines is no reason to move far, but it counts as far as the point has moved.
    moved = np.minimum(np.minimum(np.abs(above), np.abs(below)), np.abs(values))
    distances = np.where(is_unpaid | is_noise, moved, distances)
    products = np.maximum(sizes - d.own, 0.0) * np.maximum(distances - e.own, 0.0)
    rounding = ROUNDING * (np.abs(lines.open_cost) @ np.abs(values) + e.shared * d.shared / (values.size + 1))
    dual = _worst(np.where(is_unpaid, sizes, 0.0), d)
    if not np.isfinite(duals).all():
        dual = Miss(np.inf, int(np.isfinite(duals).argmin()), np.inf)
    return Quality(
        lines,
        values,
        multipliers,
        is_noise,
        primal=_worst(-np.minimum(above, below), e),
        dual=dual,
        complementarity=_gap(products, rounding, _objective_size(lines, values, above, below, e.extent)),
    )


def _cleaned(y: Floats, above: Floats, below: Floats, terms: Floats) -> Floats:
    """A dual that claims an infinite side, or the far side of a range, counts as 0. c - A'y pays for that."""
    claimed, other = np.where(y > 0, above, below), np.where(y > 0, below, above)
    return np.where(claimed >= 2 * (np.abs(other) + ROUNDING * terms), np.where(claimed > 0, 0.0, y), y)


def _worst(violations: Floats, allowed: Allowance) -> Miss:
    is_met = violations <= allowed.own + allowed.spread
    if is_met.all():
        return Miss(0.0, 0, 0.0)
    excess = np.nan_to_num((violations - allowed.own) / allowed.spread, nan=np.inf, posinf=np.inf)
    line = int(np.where(is_met, 0.0, excess).argmax())
    return Miss(STANDARD_TOL * max(float(excess[line]), 1 + ROUNDING), line, float(violations[line]))


def _gap(products: Floats, rounding: float, size: float) -> Miss:
    total = products.sum()
    if total <= rounding < np.inf:
        return Miss(0.0, 0, float(total))
    error = (total - rounding) / size
    return Miss(float(error) if error >= 0 else np.inf, int(products.argmax()), float(total))


def _objective_size(lines: Lines, values: Floats, above: Floats, below: Floats, extent: float) -> float:
    """S. Without the bound that its cost leans towards, a column counts from its other bound.

    A free one counts from 0, but no further than any line is from its bound.
    """
    cost = lines.open_cost
    distances = np.where(cost > 0, above, below)
    distances = np.where(distances < np.inf, distances, np.minimum(above, below))
    from_zero = np.minimum(np.abs(values), extent * lines.units)
    from_bounds = np.abs(cost) @ np.abs(np.where(distances < np.inf, distances, from_zero))
    with_constant = lines.cost @ values + lines.sense * lines.model.offset
    return float(min(from_bounds, abs(cost @ values), abs(with_constant)))
