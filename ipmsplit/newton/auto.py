"""Choose a Newton solver from the cost of the factorisation, and change course when it falls short."""

from __future__ import annotations

from ipmsplit.arrays import Floats, Matrix
from ipmsplit.clock import timed
from ipmsplit.newton.augmented import plan_factorization
from ipmsplit.newton.controlled import diagonal_pcg
from ipmsplit.newton.direct import Direct
from ipmsplit.newton.maxvol import Maxvol
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.options import Options

import os
PCG_FLOPS = 60.0
"""A PCG step with a diagonal takes as long, for each entry of A, as this many flops of BLAS."""

OPENING_SHARE = float(os.environ.get("OS",0.3))
OPENING_STEPS = int(os.environ.get("OST",30))
"""A solve by such steps may cost this share of a factorisation. They are tried if that buys this many."""

DIRECT_STEPS = 15_000
"""`maxvol` is chosen when a factorisation costs more than this many such steps."""

LARGEST_FACTOR = 500_000_000
"""It is also chosen, and then never left, when the factor would have more entries than this (4 GB)."""

STRIKES = int(os.environ.get("STR",2))
"""A solver is replaced by the other after missing its accuracy in this many iterations in a row."""


class Auto:
    """Opens with diagonal PCG while that is cheap, and goes on with `direct` or `maxvol`."""

    def __init__(self, A: Matrix, tally: Tally, options: Options) -> None:
        self._A, self._tally, self._options = A, tally, options
        with timed("factorization"):
            self._plan = plan_factorization(A)
        steps = self._plan.cost / (PCG_FLOPS * (A.nnz + 4 * A.shape[0]))
        self._may_change = self._plan.tree.nonzeros <= LARGEST_FACTOR
        self._strikes = 0
        self._opening = None
        self._solver: Direct | Maxvol
        if steps > DIRECT_STEPS or not self._may_change:
            self._solver = Maxvol(A, tally, options)
            return
        self._solver = Direct(A, tally, self._plan)
        if OPENING_SHARE * steps >= OPENING_STEPS:
            self._opening = diagonal_pcg(A, tally, options.cholesky_tol, int(OPENING_SHARE * steps))

    @property
    def correctors(self) -> int:
        return (self._opening or self._solver).correctors

    @property
    def converged(self) -> bool:
        return self._solver.converged

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta, self._gap = theta, gap
        self._strikes = 0 if self._solver.converged else self._strikes + 1
        if self._strikes == STRIKES and self._may_change:
            self._change_course()
        if gap <= self._options.switch_gap:
            self._opening = None
        (self._opening or self._solver).factorize(theta, gap)

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        if self._opening is not None:
            direction = self._opening.solve(r, rb, request)
            if self._opening.converged:
                return direction
            self._opening = None
            self._solver.factorize(self._theta, self._gap)
        return self._solver.solve(r, rb, request)

    def _change_course(self) -> None:
        self._may_change = False
        if isinstance(self._solver, Direct):
            self._solver = Maxvol(self._A, self._tally, self._options, opens=False)
        else:
            self._solver = Direct(self._A, self._tally, self._plan)
