"""The paper's method: controlled Cholesky first, then the splitting preconditioner."""

from __future__ import annotations

import math

from ipmsplit.arrays import Floats, Matrix
from ipmsplit.newton.controlled import ControlledCholesky
from ipmsplit.newton.orderings import basis_by
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.splitting import Basis, Outcome
from ipmsplit.options import Options

ETA_STEP = 10
"""A slow first phase raises eta by this, while eta is under `Options.eta_max`."""

KEPT_LIMIT = (1, 100)
FRESH_LIMIT = (3, 1000)
"""PCG has failed after this multiple of the rows, plus this many, on a kept basis and on a fresh one."""


class Hybrid:
    """Changes phase when the first is slow, at a small gap, or when its PCG fails; and never goes back."""

    correctors, converged = 0, True

    def __init__(self, A: Matrix, tally: Tally, options: Options) -> None:
        self._A, self._tally, self._options, self._m = A, tally, options, A.shape[0]
        self._ordering = options.method
        self._first: ControlledCholesky | None = ControlledCholesky(
            A, tally, options.cholesky_tol, options.eta
        )
        self._basis: Basis | None = None
        self._is_fresh = self._was_slow = False
        self._count = 0
        """Splitting-phase PCG iterations since the last `factorize`: the paper's ng."""

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta, self._is_fresh, options = theta, False, self._options
        if self._first is None:
            if options.reuse_factor * self._count >= self._m:
                self._build_basis()
        elif gap <= options.switch_gap or (self._was_slow and self._first.eta >= options.eta_max):
            self._switch()
        else:
            self._first.eta += ETA_STEP * self._was_slow
            self._first.factorize(theta, gap)
        self._count, self._was_slow = 0, False

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        if self._first is not None:
            direction = self._first.solve(r, rb, request)
            if request.role == "corrector":
                self._was_slow = self._first.count >= self._options.switch_share * self._m
            if self._first.converged or request.role == "start":
                return direction
            self._switch()
        outcome = self._split(r, rb, request)
        if not outcome.converged and not self._is_fresh:
            self._build_basis()
            outcome = self._split(r, rb, request)
        if not outcome.converged and self._options.rescue and self._ordering != "pivot":
            self._ordering = "pivot"
            self._tally.rescues += 1
            self._build_basis()
            outcome = self._split(r, rb, request)
        self.converged = outcome.converged
        return outcome.dx, outcome.dy

    def _switch(self) -> None:
        self._first = None
        self._tally.note_switch()
        self._build_basis()

    def _build_basis(self) -> None:
        self._basis = None  # Frees its memory for the next.
        self._basis = Basis(self._A, basis_by(self._ordering, self._A, self._theta))
        self._is_fresh, self._count = True, 0
        self._tally.bases += 1

    def _split(self, r: Floats, rb: Floats, request: Request) -> Outcome:
        assert self._basis is not None
        share, more = FRESH_LIMIT if self._is_fresh else KEPT_LIMIT
        tolerance = self._options.splitting_tol * math.sqrt(request.mu)
        outcome = self._basis.solve(self._theta, r, rb, tolerance, int(share * self._m) + more)
        self._count += outcome.iterations
        self._tally.note_splitting(outcome.iterations, request)
        return outcome
