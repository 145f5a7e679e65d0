"""The Newton system of a problem that has bounds only."""

from __future__ import annotations

from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.numerics.arrays import Floats


class Rowless:
    correctors, converged = 0, True

    def __init__(self, tally: Tally) -> None:
        tally.phase = tally.phase or "direct"

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta = theta

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        return -self._theta * r, 0.0 * rb
