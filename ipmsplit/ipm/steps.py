"""How far to go along a direction, and Gondzio's correctors, which make that further."""

from __future__ import annotations

import numpy as np

from ipmsplit.arrays import Floats
from ipmsplit.ipm.direction import NewtonSystem
from ipmsplit.ipm.point import Point

SHORTEST_SHARE = 0.9
LONGEST_SHARE = 0.9999
"""A step covers between these shares of the way to the boundary."""

BLOCKING_PRODUCT = 0.05
"""Within that range, it stops where the blocking pair's product is this share of the new mu."""

STEP_AIM = 0.2
"""A corrector aims at steps this much longer, and must win a tenth of that for another to follow."""

CENTRAL_RANGE = (0.1, 10.0)
"""It pushes products that lie outside these multiples of the target back to them."""


def _boundary(values: Floats, change: Floats) -> tuple[float, int]:
    """The step at which the first of the positive values reaches zero, and which one that is."""
    rates = change / values
    first = int(rates.argmin()) if rates.size else 0
    return (-1 / float(rates[first]) if rates.size and rates[first] < 0 else np.inf), first


def longest_steps(point: Point, direction: Point) -> tuple[float, float]:
    return min(_boundary(point.s, direction.s)[0], 1.0), min(_boundary(point.z, direction.z)[0], 1.0)


def products_after(point: Point, direction: Point, primal_step: float, dual_step: float) -> Floats:
    return (point.s + primal_step * direction.s) * (point.z + dual_step * direction.z)


def safe_steps(point: Point, direction: Point) -> tuple[float, float]:
    """Mehrotra's rule: go nearly to the boundary, but keep the blocking pair off it."""
    (primal, i), (dual, j) = _boundary(point.s, direction.s), _boundary(point.z, direction.z)
    s, z = point.s + min(primal, 1.0) * direction.s, point.z + min(dual, 1.0) * direction.z
    product = BLOCKING_PRODUCT * float(s @ z) / max(s.size, 1)

    def shortened(step: float, own: Floats, partner: Floats, k: int) -> float:
        if step == np.inf:
            return 1.0
        share = 1 - product / (own[k] * partner[k]) if partner[k] > 0 else 0.0
        return min(1.0, step * min(max(float(share), SHORTEST_SHARE), LONGEST_SHARE))

    return shortened(primal, point.s, z, i), shortened(dual, point.z, s, j)


def centred(
    system: NewtonSystem, point: Point, direction: Point, target: Floats, mu: float, correctors: int
) -> Point:
    """Improve the direction, which was found for `target`, by up to `correctors` further solves."""
    steps = longest_steps(point, direction)
    for _ in range(correctors):
        if min(steps) > SHORTEST_SHARE:
            break
        products = products_after(point, direction, *(min(1.0, step + STEP_AIM) for step in steps))
        low, high = CENTRAL_RANGE[0] * mu, CENTRAL_RANGE[1] * mu
        target = target + np.maximum(np.clip(products, low, high) - products, -high)
        trial = system.direction(target, "corrector")
        trial_steps = longest_steps(point, trial)
        gain = sum(trial_steps) - sum(steps)
        if gain > 0:
            direction, steps = trial, trial_steps
        if not gain > 0.1 * STEP_AIM:
            break
    return direction
