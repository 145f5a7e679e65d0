"""Simplex steps from any basis, until its exact solution is optimal but for rounding.

A round computes the basic solution accurately and looks at the violations that rounding cannot explain. Dual
steps remove those of the values, and primal steps those of the reduced costs. Either kind ignores the other
side's violations, which amounts to shifting costs or sides for one round; so no separate phase 1 is needed.
A round measures the values from the basic solution and its tolerance from the largest violation. Each thus
sees seven digits further than the last, whatever the units (as in Gleixner, Steffy and Wolter's refinement).
"""

from __future__ import annotations

import numpy as np

from ipmsplit.crossover import steps
from ipmsplit.crossover.accurate import FORGIVEN, Solution, dual_solution, primal_solution
from ipmsplit.crossover.basis import Basis, queue_of
from ipmsplit.crossover.form import Form, Side, dual_bounds, nearest_bound
from ipmsplit.crossover.outcome import CrossoverError, Effort, InfeasibleError, UnboundedError, Vertex
from ipmsplit.crossover.pushes import OVERSHOOT, Point
from ipmsplit.numerics.arrays import Floats

ROUNDS = 60
"""Two or three are usual. Data that span a hundred orders of magnitude take some dozens."""

ZOOM = 1e-7
"""A round leaves the violations under this share of the largest to the next."""

LEAST_PIVOT = 1e-9
"""In the first rounds. It falls with each, and to nothing once it has hidden a blocker."""

BATCH = 100
PERTURBATION = 100
"""After this many steps, those near a bound are moved off it at random, by up to this many overshoots."""

STEPS_PER_VARIABLE = 10
"""A round that takes more steps has lost its way, and the next starts from fresh values."""

NEARLY = 1e-9
"""When the rounds run out, a vertex with at most this error is still handed to the caller's check."""


class Cleanup:
    def __init__(self, form: Form, basis: Basis, point: Point, effort: Effort) -> None:
        self._form, self._basis, self._effort = form, basis, effort
        self._rest = nearest_bound(point.primal)
        """Where each variable rests while it is outside the basis."""
        self._cost = form.cost
        self._side_shift, self._cost_shift = np.zeros(form.m), np.zeros(form.cost.size)
        self._typical = {True: point.typical_value, False: point.typical_cost}
        self._overshoot = {is_primal: OVERSHOOT * size for is_primal, size in self._typical.items()}
        self._least_pivot = LEAST_PIVOT
        self._ray: Floats | None = None
        self._random = np.random.default_rng(0)

    def vertex(self) -> Vertex:
        best, least = None, NEARLY
        for _ in range(ROUNDS):
            primal, dual = self._solutions()
            if self._ray is not None and not primal.is_wrong.any():
                raise UnboundedError(self._x(primal.clean), self._ray)
            if (error := max(primal.error, dual.error)) <= least and self._ray is None:
                best, least = self._vertex(primal, dual), error
            if not (primal.is_wrong.any() or dual.is_wrong.any()):
                break
            worst_value, worst_cost = (
                each.violation[each.is_wrong].max(initial=0.0) for each in (primal, dual)
            )
            self._round(
                primal, dual, bool(worst_cost / self._typical[False] > worst_value / self._typical[True])
            )
        if best is None:
            raise CrossoverError("rounding errors kept its simplex steps from an optimal basis")
        return best._replace(pushes=self._effort.pushes, pivots=self._effort.pivots)

    def _solutions(self) -> tuple[Solution, Solution]:
        form, basis = self._form, self._basis
        basis.refresh()
        values = Side(self._rest, form.lower, form.upper)
        costs = Side(np.zeros(form.cost.size), *dual_bounds(values))
        self._effort.spend(50 * (form.matrix.nnz + 4 * form.cost.size))
        return (
            primal_solution(form, basis, values, self._side_shift),
            dual_solution(form, basis, costs, self._cost, self._cost_shift),
        )

    def _round(self, primal: Solution, dual: Solution, is_primal: bool) -> None:
        form, was_basic = self._form, self._basis.is_basic
        values = Side(primal.tail.copy(), form.lower - primal.value, form.upper - primal.value)
        costs = Side(dual.value + dual.tail, *dual_bounds(Side(self._rest, form.lower, form.upper)))
        own, other, wrong = (values, costs, dual) if is_primal else (costs, values, primal)
        np.clip(own.value, own.lower, own.upper, out=own.value)
        worst = float(wrong.violation[wrong.is_wrong].max())
        tolerance = np.maximum(0.5 * FORGIVEN * wrong.terms, ZOOM * worst)
        tolerance = np.where(wrong.is_wrong, tolerance, np.maximum(tolerance, 2 * wrong.violation))
        queue = queue_of(np.flatnonzero(wrong.is_wrong), tolerance)
        drop = max(1e-5 * self._least_pivot, 1e-250)
        rules = steps.Rules(is_primal, False, self._overshoot[is_primal], self._least_pivot, drop)
        ending = self._take_steps(own, other, queue, rules)
        # The next round on the other side must not bring back what this one has removed.
        self._overshoot[not is_primal] = min(0.1 * self._overshoot[not is_primal], 0.01 * worst)
        self._least_pivot *= 0.1
        has_moved = was_basic | (values.value != 0)
        bound = np.where(values.value - values.lower <= values.upper - values.value, form.lower, form.upper)
        self._rest = np.where(has_moved & np.isfinite(bound), bound, self._rest)
        if ending == steps.UNBLOCKED and self._basis.refresh():
            j = queue.item[queue.length[0] - 1]
            direction = np.zeros(form.cost.size)
            direction[j] = 1.0 if other.value[j] < other.lower[j] else -1.0
            (self._examine_ray if is_primal else self._examine_contradiction)(direction)

    def _take_steps(self, own: Side, other: Side, queue: steps.Queue, rules: steps.Rules) -> int:
        batch, ending = BATCH, steps.GOING
        while batch <= STEPS_PER_VARIABLE * (own.value.size + BATCH):
            if (ending := self._basis.advance(own, other, queue, rules, batch)) != steps.GOING:
                break
            batch *= 2
            margin = PERTURBATION * rules.overshoot * self._random.uniform(0.5, 1.0, own.value.size)
            can_move = (self._basis.is_basic == rules.is_primal) & (own.upper - own.lower > 2 * margin)
            own.value[can_move] = np.clip(own.value, own.lower + margin, own.upper - margin)[can_move]
        return ending

    def _examine_ray(self, direction: Floats) -> None:
        """Nothing blocked a primal step. A true ray is kept, and then any feasible point will do."""
        form = self._form
        lower, upper = (np.where(np.isfinite(bound), 0.0, bound) for bound in (form.lower, form.upper))
        ray = primal_solution(form, self._basis, Side(direction, lower, upper), np.zeros(form.m))
        if ray.is_wrong.any():
            self._least_pivot = 0.0
            return
        dual = self._solutions()[1]
        gain = -float((dual.value + dual.tail) @ direction)
        if (shift := _absorbing(gain, ray.value, dual.terms)) is not None:
            self._cost_shift += shift
        else:
            self._ray, self._cost, self._cost_shift = self._x(ray.clean), 0 * form.cost, 0 * form.cost

    def _examine_contradiction(self, direction: Floats) -> None:
        """Nothing blocked a dual step. Its line is a Farkas certificate, unless rounding explains it."""
        form, zeros = self._form, np.zeros(direction.size)
        signs = dual_bounds(Side(self._rest, form.lower, form.upper))
        farkas = dual_solution(form, self._basis, Side(direction, *signs), zeros, zeros)
        if farkas.is_wrong.any():
            self._least_pivot = 0.0
            return
        primal = self._solutions()[0]
        gap = float(primal.violation @ np.abs(direction))
        if (shift := _absorbing(gap, farkas.clean, primal.terms[form.n :])) is None:
            raise InfeasibleError(self._x(primal.clean), farkas.clean / form.unit[form.n :])
        self._side_shift -= shift

    def _x(self, scaled: Floats) -> Floats:
        return scaled * self._form.unit[: self._form.n]

    def _vertex(self, primal: Solution, dual: Solution) -> Vertex:
        form, is_basic = self._form, self._basis.is_basic
        is_at_upper = ~is_basic & (self._rest == form.upper) & ((form.lower < form.upper) | (dual.value < 0))
        x, y = self._x(primal.clean), dual.clean / form.unit[form.n :]
        return Vertex(x, y, is_basic, is_at_upper, 0, 0, self._basis.solver())


def _absorbing(gap: float, rates: Floats, terms: Floats) -> Floats | None:
    """Changes with rates'changes = gap, each within the rounding of its terms; None if there are none."""
    capacity = float(np.abs(rates) @ terms)
    if gap > 0.5 * FORGIVEN * capacity:
        return None
    return np.sign(rates) * terms * (gap / capacity if gap > 0 else 0.0)
