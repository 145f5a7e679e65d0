"""Mehrotra's predictor-corrector method."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipmsplit.forms.standard import StandardForm
from ipmsplit.ipm.direction import Accuracy, NewtonSystem
from ipmsplit.ipm.point import Point, Residuals, norm, problem_of, residuals_at
from ipmsplit.ipm.start import starting_point
from ipmsplit.ipm.steps import centred, longest_steps, mu_after, safe_steps
from ipmsplit.newton.protocol import NewtonSolver
from ipmsplit.numerics.clock import poll

ROUNDING = 1e-14
"""Ax = b cannot be met more closely than this, relative to x."""

HEAD_START = 1e-2
"""A primal residual that has fallen faster than mu may rise again, to this share of where mu would put it."""

LATE = 1e-5
"""Below this relative complementarity the head start shrinks, since the check wants Ax = b to rounding."""

TIGHTENING = 1e3
LOOSENING = 10.0
"""An inaccurate solve caps theta this far under its largest entry; an accurate one lifts the cap."""


class Iterate(NamedTuple):
    point: Point
    residuals: Residuals
    steps: tuple[float, float]
    """The primal and dual step lengths that led here."""


def iterates(form: StandardForm, newton: NewtonSolver, depth: float = 1.0) -> Iterator[Iterate]:
    """Yield the starting point and each point after it. The caller decides when to stop."""
    problem, point, steps = problem_of(form), starting_point(form, newton, depth), (0.0, 0.0)
    start = residuals = residuals_at(problem, point)
    largest_theta = np.inf
    while math.isfinite(residuals.primal + residuals.dual + residuals.gap + residuals.mu):
        yield Iterate(point, residuals, steps)
        if point.x.size == 0:
            return
        poll()
        accuracy = Accuracy(_primal_room(point, residuals, start), largest_theta)
        system = NewtonSystem(problem, newton, point, residuals, accuracy)

        products = point.s * point.z
        affine = system.direction(-products, "predictor")

        affine_mu = mu_after(point, affine, *longest_steps(point, affine))
        sigma = min(affine_mu / residuals.mu, 1.0) ** 3 if residuals.mu else 0.0

        target = sigma * residuals.mu - products - affine.s * affine.z
        direction = system.direction(target, "corrector")
        direction = centred(system, point, direction, target, sigma * residuals.mu, newton.correctors)

        steps = safe_steps(point, direction)
        point = point.moved(direction, *steps)
        residuals = residuals_at(problem, point)
        largest_theta = largest_theta * LOOSENING if newton.converged else system.theta.max() / TIGHTENING


def _primal_room(point: Point, residuals: Residuals, start: Residuals) -> float:
    """The size of error in A dx = rb that would undo this step's progress towards feasibility."""
    on_schedule = norm(start.rb) * min(residuals.mu / start.mu, 1.0) if start.mu else 0.0
    head_start = HEAD_START * min(1.0, residuals.complementarity / LATE)
    floor = ROUNDING * (point.x.size + norm(point.x))
    return max(norm(residuals.rb), head_start * on_schedule, floor)
