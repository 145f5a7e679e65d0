"""The paper's method: controlled Cholesky first, then the splitting preconditioner."""

from __future__ import annotations

import math

from ipmsplit.newton.controlled import ControlledCholesky
from ipmsplit.newton.history import History, Step
from ipmsplit.newton.orderings import selection_by
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.rules import rule_of
from ipmsplit.newton.splitting import Basis, Outcome, completed
from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.options import Options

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
    """Changes phase and basis when its rule says so, or when PCG fails. There is no way back to the first."""

    correctors, converged = 0, True

    def __init__(self, A: Matrix, tally: Tally, options: Options) -> None:
        self._A, self._tally, self._options, self._m = A, tally, options, A.shape[0]
        self._ordering, self._threshold = options.method, options.basis_threshold
        self._rule = rule_of(options.rule)
        self._first: ControlledCholesky | None = ControlledCholesky(
            A, tally, options.cholesky_tol, options.eta
        )
        self._basis: Basis | None = None
        self._steps: list[Step] = []
        self._step, self._is_used = Step(), False
        """The step under way, and whether it has had a solve that counts."""

    def factorize(self, theta: Floats, gap: float) -> None:
        step, first = self._step, self._first
        if (
            not first
            and step.is_fresh
            and self._can_defer_more
            and step.pcg_iterations > steps(POOR, self._m)
        ):
            self._raise_threshold()
        self._theta, self._gap = theta, gap
        self._end_step()
        eta = first.eta if first else None
        history = History(*self._A.shape, self._A.nnz, self._options, gap, eta, tuple(self._steps))
        if first is None:
            if self._rule.change_basis(history):
                self._build_basis()
            else:
                self._begin_step(step.nonzeros, is_fresh=False)
        elif self._rule.change_phase(history):
            self._switch()
        else:
            first.eta = self._rule.next_eta(history)
            first.factorize(theta, gap)
            self._begin_step(first.nonzeros)

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        if self._first is not None:
            direction = self._first.solve(r, rb, request)
            self._record(self._first.count, request)
            if self._first.converged or request.role == "start":
                return direction
            self._switch()
        outcome = self._split(r, rb, request)
        while not outcome.converged and self._finds_better_basis():
            outcome = self._split(r, rb, request)
        self.converged = outcome.converged
        return outcome.dx, outcome.dy

    def _begin_step(self, nonzeros: int, is_fresh: bool = True) -> None:
        self._end_step()
        number = self._tally.iterations + 1
        self._step = Step(number, "first" if self._first else "splitting", self._gap, is_fresh, nonzeros)

    def _record(self, count: int, request: Request) -> None:
        if request.role != "start":
            step, self._is_used = self._step, True
            self._step = step._replace(
                pcg_iterations=step.pcg_iterations + count,
                corrector_iterations=count if request.role == "corrector" else 0,
            )

    def _end_step(self) -> None:
        self._steps += [self._step] * self._is_used
        self._is_used = False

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
        is_fresh = self._step.is_fresh
        if is_fresh and self._can_defer_more:
            self._raise_threshold()
        elif is_fresh and self._options.rescue and self._ordering != "pivot":
            self._ordering = "pivot"
            self._tally.rescues += 1
        elif is_fresh:
            return False
        self._build_basis()
        return True

    def _build_basis(self) -> None:
        self._basis = None  # Frees its memory for the next.
        selection = selection_by(self._ordering, self._A, self._theta, self._threshold)
        self._basis = Basis(self._A, completed(selection, self._theta.size))
        self._begin_step(self._basis.factors.nonzeros)
        self._tally.bases += 1
        self._tally.deferred_columns += selection.deferred

    def _split(self, r: Floats, rb: Floats, request: Request) -> Outcome:
        assert self._basis is not None
        is_last = self._step.is_fresh and not self._can_defer_more
        limit = steps(LAST_LIMIT if is_last else LIMIT, self._m)
        patience = steps(LAST_PATIENCE if is_last else PATIENCE, self._m)
        tolerance = request.tolerance(self._options.splitting_tol)
        outcome = self._basis.solve(self._theta, r, rb, tolerance, limit, patience)
        self._record(outcome.iterations, request)
        self._tally.note_splitting(outcome.iterations, request)
        return outcome


def steps(allowance: tuple[float, int], rows: int) -> int:
    return int(allowance[0] * rows) + allowance[1]
