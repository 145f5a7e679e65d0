"""When a run has stopped making progress."""

from __future__ import annotations

import numpy as np

from ipmsplit.ipm.point import Residuals

PROGRESS = 0.7
"""An iteration makes progress if a residual or mu falls below this share of its last mark."""

SETTLED = 1e-3
"""A measure under this share of the tolerance has nothing left to gain."""

BLOW_UP = 1e6
"""Growth of mu by this factor over its least value is the mark of a problem without an optimum."""


class Progress:
    """Watches the primal residual, the dual residual and the relative complementarity."""

    def __init__(self, tol: float) -> None:
        self._floor = SETTLED * tol
        self._marks = np.full(3, np.inf)
        self._least_mu = self._mu = np.inf
        self.idle = 0
        """Iterations since the last progress."""
        self.was_primal_feasible = self.was_dual_feasible = False
        self._tol = tol

    def record(self, residuals: Residuals, pairs: int) -> None:
        self._mu, self._least_mu = residuals.mu, min(self._least_mu, residuals.mu)
        settled = residuals.mu * pairs <= self._floor * (1 + abs(residuals.primal_objective))
        measures = np.array([residuals.primal, residuals.dual, residuals.mu])
        improved = (measures < PROGRESS * self._marks) & (self._marks > [self._floor, self._floor, 0.0])
        self._marks[improved] = measures[improved]
        improved[2] &= not settled
        self.idle = 0 if improved.any() else self.idle + 1
        self.was_primal_feasible |= residuals.primal <= self._tol
        self.was_dual_feasible |= residuals.dual <= self._tol

    @property
    def is_diverging(self) -> bool:
        return self._mu > BLOW_UP * self._least_mu
