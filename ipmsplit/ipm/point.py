"""An iterate, and how far it is from optimal."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.forms.standard import Bounds, StandardForm
from ipmsplit.numerics.arrays import Floats
from ipmsplit.sparse.compressed import Columns, add_column, column_dot, columns_of, dense_dot


class Problem(NamedTuple):
    """A standard form as kernels see it."""

    A: Columns
    b: Floats
    c: Floats
    bounds: Bounds


def problem_of(form: StandardForm) -> Problem:
    return Problem(columns_of(form.A), form.b, form.c, form.bounds)


class Point(NamedTuple):
    """An iterate or a direction. s is the distance to each finite bound, and z is its multiplier."""

    x: Floats
    s: Floats
    y: Floats
    z: Floats

    def moved(self, direction: Point, primal_step: float, dual_step: float) -> Point:
        return Point(
            self.x + primal_step * direction.x,
            self.s + primal_step * direction.s,
            self.y + dual_step * direction.y,
            self.z + dual_step * direction.z,
        )


class Residuals(NamedTuple):
    """rb = b - Ax, rh = h - Ex + s and rc = c - A'y - E'z, and the paper's relative measures of them.

    All are in the standard form's units, so the 1 in each denominator stands for a typical datum.
    """

    rb: Floats
    rh: Floats
    rc: Floats
    mu: float
    primal_objective: float
    dual_objective: float
    primal: float
    dual: float
    gap: float
    complementarity: float
    """s'z, relative like the gap, which it equals at a feasible point. It suffers no cancellation."""

    @property
    def error(self) -> float:
        return max(self.primal, self.dual, self.gap)


def norm(vector: Floats) -> float:
    return math.sqrt(vector @ vector)


def residuals_at(problem: Problem, point: Point) -> Residuals:
    rb, rh, rc = problem.b.copy(), np.empty(point.s.size), np.empty(point.x.size)
    products, primal, dual, *measures = _fill_residuals(problem, point, rb, rh, rc)
    size = 1 + abs(primal) + abs(dual)
    mu, gap = products / max(rh.size, 1), abs(primal - dual) / size
    return Residuals(rb, rh, rc, mu, primal, dual, max(measures[:2]), measures[2], gap, products / size)


@kernel
def _fill_residuals(problem: Problem, point: Point, rb: Floats, rh: Floats, rc: Floats) -> tuple[float, ...]:
    """rb comes in as b. Returns s'z, the two objectives, and the three relative norms."""
    A, b, c, (column, sign, h) = problem
    x, s, y, z = point
    for j in range(x.size):
        rc[j] = c[j] - column_dot(A, j, y)
        add_column(A, j, -x[j], rb)
    for k in range(s.size):
        rh[k] = h[k] - sign[k] * x[column[k]] + s[k]
        rc[column[k]] -= sign[k] * z[k]
    dual = dense_dot(b, y) + dense_dot(h, z)
    return dense_dot(s, z), dense_dot(c, x), dual, _relative(rb, b), _relative(rh, h), _relative(rc, c)


@inner
def _relative(residual: Floats, data: Floats) -> float:
    return math.sqrt(dense_dot(residual, residual)) / (1 + math.sqrt(dense_dot(data, data)))
