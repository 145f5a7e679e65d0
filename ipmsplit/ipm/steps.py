"""How far to go along a direction, and Gondzio's correctors, which make that further."""

from __future__ import annotations

import math

from ipmsplit.ipm.direction import Direction, NewtonSystem
from ipmsplit.ipm.point import PrimalDual

SHORTEST_SHARE = 0.9
LONGEST_SHARE = 0.9999
"""A step covers between these shares of the way to the boundary."""

BLOCKING_PRODUCT = 0.05
"""Within that range, it stops where the blocking pair's product is this share of the new mu."""

STEP_GROWTH, STEP_AIM = 1.5, 0.3
"""A corrector aims at steps this many times as long, and this much more."""

LEAST_GAIN = 0.02
"""It must add this to the two steps together for another to follow."""


def safe_steps(point: PrimalDual, direction: Direction, mu: float) -> tuple[float, float]:
    """Mehrotra's rule: go nearly to the boundary, but keep the blocking pair off it."""
    change, primal, dual, i, j, _ = direction
    longest, product = direction.longest_steps, BLOCKING_PRODUCT * direction.mu_at_longest_steps(mu)
    if primal < math.inf:
        primal *= _share(product, point.s.item(i) * (point.z.item(i) + longest[1] * change.z.item(i)))
    if dual < math.inf:
        dual *= _share(product, point.z.item(j) * (point.s.item(j) + longest[0] * change.s.item(j)))
    return min(1.0, primal), min(1.0, dual)


def _share(wanted: float, product: float) -> float:
    """The share of the way to the boundary at which the blocking pair's product has fallen to `wanted`."""
    return min(max(1 - wanted / product, SHORTEST_SHARE), LONGEST_SHARE) if product > 0 else SHORTEST_SHARE


def centred(system: NewtonSystem, direction: Direction, aim: float, correctors: int) -> Direction:
    """Improve the system's last direction by up to `correctors` further solves."""
    for _ in range(correctors):
        primal, dual = direction.longest_steps
        if min(primal, dual) > SHORTEST_SHARE:
            break
        wanted = min(1.0, STEP_GROWTH * primal + STEP_AIM), min(1.0, STEP_GROWTH * dual + STEP_AIM)
        trial = system.recentred(direction, wanted, aim)
        if not math.isfinite(trial.slopes[2]):
            break
        direction = system.mixed(direction, trial)
        new_primal, new_dual = direction.longest_steps
        if new_primal + new_dual < primal + dual + LEAST_GAIN:
            break
    return direction
