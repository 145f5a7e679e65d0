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

Two more tests refuse a point that is too large for its objective. `oversize.py` asks whether its rounding is
large only because the point is, and `objectives.py` whether the primal and the dual objective agree.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from ipmsplit.compiled.kernels import inner, kernel
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify.objectives import blur
from ipmsplit.verify.oversize import final_doubt, first_doubt
from ipmsplit.verify.residuals import PaperMeasures, paper_residuals
from ipmsplit.verify.rounding import allowance_of, allowed, nearer_bound, raised_to_need
from ipmsplit.verify.tolerances import DEFAULT_TOL, ROUNDING
from ipmsplit.verify.variables import PointSums, VariableArrays, Variables, net, sum_columns, sum_rows


class Miss(NamedTuple):
    """The worst variable in one of the tests."""

    error: float
    """The least tolerance at which the test holds."""
    variable: int
    amount: float


_Miss: TypeAlias = tuple[float, int, float]
_NO_MISS: _Miss = 0.0, 0, 0.0


class Quality:
    """How near a point is to optimal."""

    def __init__(self, variables: Variables, point: PointSums) -> None:
        """Given the columns' values, and the row duals in the model's own sense."""
        self.variables, self.point = variables, point
        self.values, self.value_terms, self.multipliers, self.multiplier_terms, self.is_noise = point
        primal, dual, gap, oversize, blurred, size, by_rows, by_columns = examine(
            variables.arrays_with_units, variables.sense, point
        )
        if oversize[0]:
            oversize = final_doubt(variables, point, size)
        oversize = max(oversize, blurred)
        self._misses = primal, dual, gap, oversize
        self.error = max(primal[0], dual[0], gap[0], oversize[0])
        """The least tolerance that the point meets."""
        self.row_violation, self.column_violation = by_rows, by_columns
        """The most by which a row, and a column, is outside its bounds."""

    @property
    def primal(self) -> Miss:
        return Miss(*self._misses[0])

    @property
    def dual(self) -> Miss:
        return Miss(*self._misses[1])

    @property
    def complementarity(self) -> Miss:
        return Miss(*self._misses[2])

    @property
    def oversize(self) -> Miss:
        return Miss(*self._misses[3])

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
            (
                self.oversize,
                "rounding leaves the objective uncertain by {amount:.1e}, as {name} has huge terms "
                "(remove huge numbers, or shift the variables)",
            ),
        )
        return "; ".join(
            text.format(name=self.variables.name(miss.variable), amount=miss.amount)
            for miss, text in faults
            if miss.error > tol
        )

    @property
    def duals(self) -> Floats:
        """The row duals that were checked."""
        return self.variables.sense * self.multipliers[: self.variables.rows]

    @property
    def objective(self) -> float:
        return self.residuals.objective

    @property
    def primal_residual(self) -> float:
        return self.residuals.primal

    @property
    def dual_residual(self) -> float:
        return self.residuals.dual

    @property
    def gap(self) -> float:
        return self.residuals.gap

    @cached_property
    def residuals(self) -> PaperMeasures:
        return paper_residuals(self.variables, self.values, self.multipliers, self.is_noise)


def measure(model: Model | Variables, x: Floats, duals: Floats) -> Quality:
    """Check values and row duals. To check many points of one model, pass the same `Variables` each time."""
    variables = model if isinstance(model, Variables) else Variables(model)
    point = PointSums.empty(variables.size)
    point.values[variables.rows :], point.multipliers[: variables.rows] = x, duals
    return Quality(variables, point)


@kernel
def examine(
    arrays: VariableArrays, sense: float, point: PointSums
) -> tuple[_Miss, _Miss, _Miss, _Miss, _Miss, float, float, float]:
    """Fill in the sums. Returns the five tests, S, and the largest violation of a row and of a column."""
    values, value_terms, multipliers, multiplier_terms, is_noise = point
    sum_rows(arrays, values, value_terms)
    _clean(arrays, sense, values, value_terms, multipliers)
    sum_columns(arrays, 1.0, multipliers, multiplier_terms)
    primal, dual, gap, size, least_term, by_rows, by_columns = _test(
        arrays, values, value_terms, multipliers, multiplier_terms, is_noise
    )
    doubt, blurred = first_doubt(arrays, point, size), blur(arrays, point, least_term)
    return primal, dual, gap, doubt, blurred, size, by_rows, by_columns


@inner
def _clean(arrays: VariableArrays, sense: float, values: Floats, terms: Floats, y: Floats) -> None:
    """A dual that claims an infinite side, or the far side of a range, counts as 0. c - A'y pays for that."""
    for i in range(arrays.rows):
        dual, above, below = sense * y[i], values[i] - arrays.lower[i], arrays.upper[i] - values[i]
        claimed, other = (above, below) if dual > 0.0 else (below, above)
        is_far = claimed >= 2.0 * (abs(other) + ROUNDING * terms[i]) and claimed > 0.0
        y[i] = 0.0 if is_far and abs(dual) < np.inf else dual


@inner
def _test(
    arrays: VariableArrays,
    values: Floats,
    value_terms: Floats,
    multipliers: Floats,
    multiplier_terms: Floats,
    is_noise: Flags,
) -> tuple[_Miss, _Miss, _Miss, float, float, float, float]:
    """The three tests, S, the least bound times the least cost, and the two largest violations."""
    e, e_peak = allowance_of(arrays, values, value_terms, np.bool_(False))
    d, d_peak = allowance_of(arrays, multipliers, multiplier_terms, np.bool_(True))
    if e_peak > e.ceiling or d_peak > d.ceiling:
        e, d = raised_to_need(arrays, values, multipliers, e, d)
    primal = dual = largest = _NO_MISS
    total = terms = by_rows = by_columns = 0.0
    for k in range(values.size):
        value, size, unit = values[k], abs(multipliers[k]), arrays.units[k]
        above, below = value - arrays.lower[k], arrays.upper[k] - value
        distance = abs(above if multipliers[k] > 0.0 else below)
        terms += abs(arrays.open_cost[k] * value)
        if (
            (above >= 0.0)
            & (below >= 0.0)
            & ((size == 0.0) | (distance == 0.0))
            & (size + abs(value) < np.inf)
        ):
            is_noise[k] = size == 0.0  # The variable meets all three tests exactly, as most do at a vertex.
            continue
        datum, slop = net(arrays, k, nearer_bound(arrays, k, value))
        e_own, e_spread = allowed(e, value_terms[k], unit, datum)
        d_own, d_spread = allowed(d, multiplier_terms[k], 1.0 / unit, arrays.open_cost[k])
        violation = -min(above, below) if abs(value) < np.inf else np.inf
        if violation > 0.0:
            primal = _worse(primal, k, violation, e_own + slop, e_spread)
            by_rows = max(by_rows, violation) if k < arrays.rows else by_rows
            by_columns = by_columns if k < arrays.rows else max(by_columns, violation)
        if distance == np.inf or not size < np.inf:
            dual = _worse(dual, k, size, d_own, d_spread)
        is_noise[k] = size <= d_own + d_spread
        if distance == np.inf or is_noise[k]:
            # What spreads is no reason to move far, but it counts as far as the point has moved.
            distance = min(min(abs(above), abs(below)), abs(value))
        product = max(size - d_own, 0.0) * max(distance - e_own - slop, 0.0)
        largest = (product, k, 0.0) if product > largest[0] else largest
        total += product
    rounding, error = ROUNDING * (terms + e.shared * d.shared / (values.size + 1)), 0.0
    size = _objective_size(arrays, values, e.extent)
    if not total <= rounding < np.inf:
        error = (total - rounding) / size
    gap = error if error >= 0.0 else np.inf, largest[1], total
    return primal, dual, gap, size, e.least * d.least, by_rows, by_columns


@inner
def _worse(worst: _Miss, k: int, amount: float, own: float, spread: float) -> _Miss:
    """Variable k's miss, if rounding does not explain it and it is the worst so far."""
    if amount <= own + spread and amount < np.inf:
        return worst
    excess = (amount - own) / spread
    error = DEFAULT_TOL * max(excess, 1.0 + ROUNDING) if excess < np.inf else np.inf
    return (error, k, amount) if error > worst[0] else worst


@inner
def _objective_size(arrays: VariableArrays, values: Floats, extent: float) -> float:
    """S. Without the bound that its cost leans towards, a column counts from its other bound.

    A free one counts from 0, but no further than any variable is from its bound.
    """
    from_bounds, without_constant, with_constant = 0.0, 0.0, arrays.offset
    for k in range(arrays.rows, values.size):
        cost, above, below = arrays.open_cost[k], values[k] - arrays.lower[k], arrays.upper[k] - values[k]
        distance = above if cost > 0.0 else below
        distance = distance if distance < np.inf else min(above, below)
        distance = distance if distance < np.inf else min(abs(values[k]), extent * arrays.units[k])
        from_bounds += abs(cost * distance)
        without_constant += cost * values[k]
        with_constant += arrays.cost[k] * values[k]
    return min(min(from_bounds, abs(without_constant)), abs(with_constant))
