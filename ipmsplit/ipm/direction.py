"""The Newton equations of one iterate, reduced to what a Newton solver takes.

A dx = rb        E dx - ds = rh        A'dy + E'dz = rc        z ds + s dz = target
"""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.forms.standard import Bounds
from ipmsplit.ipm.point import Point, Problem, Residuals
from ipmsplit.newton.protocol import NewtonSolver, Request
from ipmsplit.numerics.arrays import Floats
from ipmsplit.sparse.compressed import column_dot, dense_dot

FREE_REACH = 3.0
BOUNDED_REACH = 1e3
"""No column acts as if a bound were further off than this many times its own size plus the typical one.

That gives a free column a finite theta. The error that it makes in the dual equation vanishes with mu.
"""

MU_WITHOUT_BOUNDS = 1e-8
"""Stands in for mu in a problem whose columns are all free."""


class Accuracy(NamedTuple):
    """How inexact a step may be."""

    primal_room: float
    """The size that the solver's error f may have."""
    largest_theta: float


class NewtonSystem:
    """Factorises once, then gives the direction for any complementarity target."""

    def __init__(
        self, problem: Problem, newton: NewtonSolver, point: Point, residuals: Residuals, accuracy: Accuracy
    ) -> None:
        self._problem, self._newton, self._point, self._residuals = problem, newton, point, residuals
        self._primal_room, self._mu = accuracy.primal_room, residuals.mu or MU_WITHOUT_BOUNDS
        self.theta = np.zeros(point.x.size)
        _fill_theta(problem.bounds, point, self._mu, accuracy.largest_theta, self.theta)
        newton.factorize(self.theta, residuals.gap)

    def direction(self, target: Floats, role: Literal["predictor", "corrector"]) -> Point:
        problem, point, (rb, rh, rc) = self._problem, self._point, self._residuals[:3]
        r = rc.copy()
        _reduce(problem.bounds, point, rh, target, r)
        dx, dy = self._newton.solve(r, rb, Request(role, self._mu, self._primal_room))
        direction = Point(dx, np.empty(target.size), dy, np.empty(target.size))
        _complete(problem, point, rh, target, self.theta, r, direction, np.empty(r.size))
        return direction


@kernel
def _fill_theta(bounds: Bounds, point: Point, mu: float, largest: float, theta: Floats) -> None:
    """Theta^-1 = E' diag(z/s) E, raised to the regularisation. theta comes in as zeros."""
    x, s, _, z = point
    for k in range(s.size):
        theta[bounds.column[k]] += z[k] / s[k]
    typical = 1 + dense_dot(x, x) / x.size
    for j in range(x.size):
        reach = BOUNDED_REACH if theta[j] > 0 else FREE_REACH
        theta[j] = 1 / max(theta[j], mu / (reach**2 * (x[j] ** 2 + typical)), 1 / largest)


@kernel
def _reduce(bounds: Bounds, point: Point, rh: Floats, target: Floats, r: Floats) -> None:
    """r = rc - E'((target + z rh) / s). r comes in as rc."""
    for k in range(target.size):
        r[bounds.column[k]] -= bounds.sign[k] * (target[k] + point.z[k] * rh[k]) / point.s[k]


@kernel
def _complete(
    problem: Problem,
    point: Point,
    rh: Floats,
    target: Floats,
    theta: Floats,
    r: Floats,
    direction: Point,
    exact: Floats,
) -> None:
    """ds and dz. dz comes from the dx that would have e = 0, so the dual equation holds whatever e is."""
    (column, sign, _), (dx, ds, dy, dz) = problem.bounds, direction
    for j in range(dx.size):
        exact[j] = theta[j] * (column_dot(problem.A, j, dy) - r[j])
    for k in range(ds.size):
        ds[k] = sign[k] * dx[column[k]] - rh[k]
        dz[k] = (target[k] - point.z[k] * (sign[k] * exact[column[k]] - rh[k])) / point.s[k]
