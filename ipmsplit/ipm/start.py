"""Mehrotra's starting point."""

from __future__ import annotations

import numpy as np

from ipmsplit.forms.standard import StandardForm
from ipmsplit.ipm.point import Point, norm
from ipmsplit.newton.protocol import NewtonSolver, Request
from ipmsplit.numerics.arrays import Floats

START_ACCURACY = 1e-4
"""The two least-squares problems need only a few digits."""

FAR_BOUND = 1e4
"""A bound this many times further off than x is large has no say in the shifts."""

SMALLEST_SHIFT = 1e-2
"""The shift, as a share of the data's size, where the least-squares point gives none (b = 0 or c = 0)."""


def starting_point(form: StandardForm, newton: NewtonSolver, depth: float = 1.0) -> Point:
    """Take the least-squares solutions of the primal and dual equations, then shift s and z well inside.

    `depth` multiplies the shifts.
    """
    A, c, (column, sign, h) = form.A, form.c, form.bounds
    newton.factorize(np.ones(c.size), gap=np.inf)
    x = _least_squares(newton, np.zeros(c.size), form.b, norm(form.b))[0]
    y = _least_squares(newton, c, np.zeros(form.b.size), norm(np.asarray(A @ c)))[1]

    bounds_on_column = np.bincount(column, minlength=c.size)[column]
    s, z = sign * x[column] - h, sign * (c - y @ A)[column] / bounds_on_column
    size = np.abs(x).max(initial=0.0) or (np.median(s[s > 0]) if (s > 0).any() else 0.0)
    near = s <= FAR_BOUND * (1 + size)
    if near.any():
        s[near], z[near] = _shifted(s[near], z[near], np.abs(c).max(), depth)
    z[~near] = (np.mean(s[near] * z[near]) if near.any() else 1 + np.abs(c).max(initial=0.0)) / s[~near]

    # With one bound, x can follow its s, so that only Ax = b starts out violated.
    follows = near & (bounds_on_column == 1)
    x[column[follows]] = (sign * (s + h))[follows]
    return Point(x, s, y, z)


def _least_squares(newton: NewtonSolver, r: Floats, rb: Floats, size: float) -> tuple[Floats, Floats]:
    room = START_ACCURACY * size
    return newton.solve(r, rb, Request("start", mu=np.inf, primal_room=room))


def _shifted(s: Floats, z: Floats, cost_size: float, depth: float) -> tuple[Floats, Floats]:
    s = s + max(-1.5 * s.min(), SMALLEST_SHIFT)
    z = z + max(-1.5 * z.min(), SMALLEST_SHIFT * (cost_size or 1.0))
    product = depth * (s @ z)
    return s + 0.5 * product / z.sum(), z + 0.5 * product / s.sum()
