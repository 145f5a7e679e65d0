"""How far to go along a direction, and Gondzio's correctors, which make that further."""

from __future__ import annotations

import numpy as np

from ipmsplit.compiled.jit import kernel, vector_kernel
from ipmsplit.ipm.direction import NewtonSystem
from ipmsplit.ipm.point import Point
from ipmsplit.numerics.arrays import Floats

SHORTEST_SHARE = 0.9
LONGEST_SHARE = 0.9999
"""A step covers between these shares of the way to the boundary."""

BLOCKING_PRODUCT = 0.05
"""Within that range, it stops where the blocking pair's product is this share of the new mu."""

STEP_AIM = 0.2
"""A corrector aims at steps this much longer, and must win a tenth of that for another to follow."""

CENTRAL_RANGE = (0.1, 10.0)
"""It pushes products that lie outside these multiples of the target back to them."""


@kernel
def _boundary(values: Floats, change: Floats) -> tuple[float, int]:
    """The step at which the first of the positive values reaches zero, and which one that is."""
    rate, first = 0.0, 0
    for k in range(values.size):
        if -change[k] > rate * values[k]:
            rate, first = -change[k] / values[k], k
    return 1 / rate, first


def longest_steps(point: Point, direction: Point) -> tuple[float, float]:
    return min(_boundary(point.s, direction.s)[0], 1.0), min(_boundary(point.z, direction.z)[0], 1.0)


@vector_kernel
def mu_after(point: Point, direction: Point, primal_step: float, dual_step: float) -> float:
    total = 0.0
    for k in range(point.s.size):
        total += (point.s[k] + primal_step * direction.s[k]) * (point.z[k] + dual_step * direction.z[k])
    return total / max(point.s.size, 1)


def safe_steps(point: Point, direction: Point) -> tuple[float, float]:
    """Mehrotra's rule: go nearly to the boundary, but keep the blocking pair off it."""
    (primal, i), (dual, j) = _boundary(point.s, direction.s), _boundary(point.z, direction.z)
    longest = min(primal, 1.0), min(dual, 1.0)
    product = BLOCKING_PRODUCT * mu_after(point, direction, *longest)

    def shortened(step: float, own: float, partner: float) -> float:
        share = 1 - product / (own * partner) if partner > 0 else 0.0
        return min(1.0, step * min(max(float(share), SHORTEST_SHARE), LONGEST_SHARE))

    return (
        shortened(primal, point.s[i], point.z[i] + longest[1] * direction.z[i]) if primal < np.inf else 1.0,
        shortened(dual, point.z[j], point.s[j] + longest[0] * direction.s[j]) if dual < np.inf else 1.0,
    )


def centred(
    system: NewtonSystem, point: Point, direction: Point, target: Floats, mu: float, correctors: int
) -> Point:
    """Improve the direction, which was found for `target`, by up to `correctors` further solves.

    `target` is overwritten.
    """
    steps = longest_steps(point, direction)
    for _ in range(correctors):
        if min(steps) > SHORTEST_SHARE:
            break
        _recentre(point, direction, min(1.0, steps[0] + STEP_AIM), min(1.0, steps[1] + STEP_AIM), mu, target)
        trial = system.direction(target, "corrector")
        trial_steps = longest_steps(point, trial)
        gain = sum(trial_steps) - sum(steps)
        if gain > 0:
            direction, steps = trial, trial_steps
        if not gain > 0.1 * STEP_AIM:
            break
    return direction


@vector_kernel
def _recentre(
    point: Point, direction: Point, primal_step: float, dual_step: float, mu: float, target: Floats
) -> None:
    """Add to the target what would bring the products at these steps into the central range."""
    low, high = CENTRAL_RANGE[0] * mu, CENTRAL_RANGE[1] * mu
    for k in range(target.size):
        product = (point.s[k] + primal_step * direction.s[k]) * (point.z[k] + dual_step * direction.z[k])
        target[k] += max(min(max(product, low), high) - product, -high)
