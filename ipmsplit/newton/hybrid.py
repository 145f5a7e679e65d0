"""The paper's method: controlled Cholesky first, then the splitting preconditioner."""

from __future__ import annotations

import math

from ipmsplit.newton.controlled import ControlledCholesky
from ipmsplit.newton.orderings import selection_by
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.splitting import Basis, Outcome, completed
from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.options import Options

ETA_STEP = 10
"""A slow first phase raises eta by this, while eta is under `Options.eta_max`."""

WIDTH_POWER = 1.5
"""Each column outside the basis adds to W W'. So `switch_work` is multiplied by this power of (n - m) / m."""

LIMIT = (1, 100)
LAST_LIMIT = (3, 1000)
"""PCG has failed after this multiple of the rows, plus this many; and the same on the last basis to try."""

PATIENCE = (0.05, 300)
LAST_PATIENCE = (0.3, 1000)
"""Likewise for the steps in a row that do not halve the residual: such a basis is hopeless."""

POOR = (0.1, 500)
"""And for the steps of one iteration that show a fresh basis to be poor."""

HIGHEST_THRESHOLD = 0.5
"""When a fresh basis is poor or fails, the threshold rises to its square root, but no higher than this."""


class Hybrid:
    """Changes phase when the first is slow or costly, at a small gap, or when its PCG fails; never back."""

    correctors, converged = 0, True

    def __init__(self, A: Matrix, tally: Tally, options: Options) -> None:
        self._A, self._tally, self._options, self._m = A, tally, options, A.shape[0]
        self._ordering, self._threshold = options.method, options.basis_threshold
        self._first: ControlledCholesky | None = ControlledCholesky(
            A, tally, options.cholesky_tol, options.eta
        )
        self._basis: Basis | None = None
        self._is_fresh = self._was_slow = False
        self._count = 0
        """Splitting-phase PCG iterations since the last `factorize`: the paper's ng."""
        self._work = 0.0
        """First-phase PCG since then, in products with A Theta A'."""

    def factorize(self, theta: Floats, gap: float) -> None:
        if self._is_fresh and self._can_defer_more and self._count > steps(POOR, self._m):
            self._raise_threshold()
        self._theta, self._is_fresh, options = theta, False, self._options
        if self._first is None:
            if options.reuse_factor * self._count >= self._m:
                self._build_basis()
        elif (
            gap <= options.switch_gap
            or self._work > options.switch_work * max(theta.size / self._m - 1, 1) ** WIDTH_POWER
            or (self._was_slow and self._first.eta >= options.eta_max)
        ):
            self._switch()
        else:
            self._first.eta += ETA_STEP * self._was_slow
            self._first.factorize(theta, gap)
        self._count, self._work, self._was_slow = 0, 0.0, False

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        if self._first is not None:
            direction = self._first.solve(r, rb, request)
            if request.role == "start":
                return direction
            self._work += self._first.count * self._first.step_cost
            if request.role == "corrector":
                self._was_slow = self._first.count >= self._options.switch_share * self._m
            if self._first.converged:
                return direction
            self._switch()
        outcome = self._split(r, rb, request)
        while not outcome.converged and self._finds_better_basis():
            outcome = self._split(r, rb, request)
        self.converged = outcome.converged
        return outcome.dx, outcome.dy

    def _switch(self) -> None:
        self._first = None
        self._tally.note_switch()
        self._build_basis()

    @property
    def _can_defer_more(self) -> bool:
        return self._ordering != "pivot" and 0 < self._threshold < HIGHEST_THRESHOLD

    def _raise_threshold(self) -> None:
        self._threshold = min(math.sqrt(self._threshold), HIGHEST_THRESHOLD)

    def _finds_better_basis(self) -> bool:
        """After a failure, try a fresh basis, then higher thresholds, and last the rescue."""
        if self._is_fresh and self._can_defer_more:
            self._raise_threshold()
        elif self._is_fresh and self._options.rescue and self._ordering != "pivot":
            self._ordering = "pivot"
            self._tally.rescues += 1
        elif self._is_fresh:
            return False
        self._build_basis()
        return True

    def _build_basis(self) -> None:
        self._basis = None  # Frees its memory for the next.
        selection = selection_by(self._ordering, self._A, self._theta, self._threshold)
        self._basis = Basis(self._A, completed(selection, self._theta.size))
        self._is_fresh, self._count = True, 0
        self._tally.bases += 1
        self._tally.deferred_columns += selection.deferred

    def _split(self, r: Floats, rb: Floats, request: Request) -> Outcome:
        assert self._basis is not None
        is_last = self._is_fresh and not self._can_defer_more
        limit = steps(LAST_LIMIT if is_last else LIMIT, self._m)
        patience = steps(LAST_PATIENCE if is_last else PATIENCE, self._m)
        tolerance = request.tolerance(self._options.splitting_tol)
        outcome = self._basis.solve(self._theta, r, rb, tolerance, limit, patience)
        self._count += outcome.iterations
        self._tally.note_splitting(outcome.iterations, request)
        return outcome


def steps(allowance: tuple[float, int], rows: int) -> int:
    return int(allowance[0] * rows) + allowance[1]
