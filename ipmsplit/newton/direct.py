"""The Newton system by a complete Cholesky factorisation, refined by a few steps of CG."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ipmsplit.newton.augmented import Plan, plan_factorization
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.reduced import Reduction, Shifts, expand, reduce, regularize
from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.options import Options
from ipmsplit.sparse.cholesky.dense import Pivots
from ipmsplit.sparse.cholesky.dissection import metis
from ipmsplit.sparse.cholesky.gram import gram_of
from ipmsplit.sparse.cholesky.panels import layout_of
from ipmsplit.sparse.cholesky.supernodal import Supernodal
from ipmsplit.sparse.compressed import columns_of, integers, inverse


class Precision(NamedTuple):
    real: type[np.floating]
    shifts: Shifts
    refinements: int
    patience: int
    """Refinement ends after `refinements` steps in all, or this many without a better f."""


DOUBLE = Precision(np.float64, Shifts(1e-15, 1e-14, 1e-6), refinements=20, patience=5)
SINGLE = Precision(np.float32, Shifts(1e-7, 1e-6, 1e-3), refinements=100, patience=20)
"""Half the time and memory, and a good preconditioner until the gap is small."""

PRIMAL_SHARE = 0.05
"""Refine until the error f is this share of the room for it."""

SLOW = 0.5
"""A step that leaves more than this share of the error is slow. Then it is enough that f has room."""

MOST_CORRECTORS = 5


class _Trial(NamedTuple):
    dx: Floats
    dy: Floats
    residual: Floats
    """rb - A dx."""

    @property
    def error(self) -> float:
        return math.sqrt(self.residual @ self.residual)


class Direct:
    """Errors go to f. `converged` turns false when refinement cannot bring f within its room."""

    def __init__(
        self,
        A: Matrix,
        tally: Tally,
        options: Options,
        plan: Plan | None = None,
        precision: Precision = DOUBLE,
    ) -> None:
        self._A, self._tally, self._precision, self.converged = A, tally, precision, True
        with timed("factorization"):
            plan = plan or plan_factorization(A)
            (rows, columns), size = A.shape, plan.graph.size
            layout = layout_of(plan.graph, plan.tree, np.arange(size) >= rows)
            place, long_place = inverse(layout.order), integers(columns, -1)
            long_place[plan.is_long] = place[rows:]
            self._gram, self._short = gram_of(columns_of(A.tocsr()), layout.order, place, plan.is_long)
            self._pivots = Pivots(np.empty(size), np.empty(size), np.empty(size))
            self._factor = Supernodal(layout, self._gram, self._pivots, precision.real, options.threads)
        self._theta, self._vector = np.empty(columns), np.empty(size)
        self._refined: tuple[Floats, Floats, _Trial] | None = None
        self._reduction = Reduction(columns_of(A), self._theta, place[:rows], long_place, self._vector)
        self.factor_cost, self.solve_cost = plan.cost, plan.solve_cost
        self.correctors = int(min(max(1 + math.log2(plan.cost / plan.solve_cost), 1), MOST_CORRECTORS))
        self.refinements = 0
        """CG steps since the last `factorize`."""

    @staticmethod
    def warm_up(A: Matrix) -> None:
        metis()

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta[:], self._tally.phase, self.refinements = theta, "direct", 0
        self._refined = None
        with timed("factorization"):
            self._theta.take(self._short, out=self._gram.weights, mode="clip")
            regularize(self._reduction, self._precision.shifts, self._gram.diagonal, self._pivots)
            self._factor.factorize()

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        """The solves of an iteration share most of their error. So after one that had to be refined, only
        the change from it is solved for."""
        with timed("factorization"):
            if self._refined is None:
                trial = self._apply(r, rb)
            else:
                last_r, last_rb, last = self._refined
                change = self._apply(r - last_r, rb - last_rb + last.residual)
                trial = _Trial(last.dx + change.dx, last.dy + change.dy, change.residual)
            error, room = trial.error, request.primal_room
            if error > PRIMAL_SHARE * room:
                dx, dy, _ = self._refine(trial, room)
                trial = _Trial(dx, dy, rb - self._A @ dx)
                error = trial.error
                if request.role != "start" and math.isfinite(error):
                    self._refined = r, rb, trial
            self.converged = bool(error <= room)
            return trial.dx, trial.dy

    def _apply(self, r: Floats, rb: Floats) -> _Trial:
        """One solve with the factor."""
        dx, dy, residual = np.empty(r.size), rb.copy(), rb.copy()
        reduce(self._reduction, r, dy)
        self._factor.solve(self._vector)
        expand(self._reduction, r, dx, dy, residual)
        return _Trial(dx, dy, residual)

    def _refine(self, trial: _Trial, room: float) -> _Trial:
        """CG on the normal equations. It carries dx along: forming it from dy again would lose the gain."""
        best, least, best_step = trial, trial.error, 0
        zeros = np.zeros(trial.dx.size)
        along_x, along_y, product = zeros.copy(), np.zeros(trial.dy.size), np.zeros(trial.dy.size)
        previous = 1.0
        for step in range(1, self._precision.refinements + 1):
            new_x, new_y, left = self._apply(zeros, trial.residual)
            self._tally.pcg_cholesky += 1
            self.refinements += 1
            energy = float(trial.residual @ new_y)
            for along, new in ((along_x, new_x), (along_y, new_y), (product, trial.residual - left)):
                along *= energy / previous
                along += new
            curvature = along_y @ product
            if not (energy > 0 and curvature > 0):
                break
            length, previous = energy / curvature, energy
            trial = _Trial(
                trial.dx + length * along_x, trial.dy + length * along_y, trial.residual - length * product
            )
            error = trial.error
            is_slow = error > SLOW * least
            if error < least:
                best, least, best_step = trial, error, step
            if (
                least <= room * (1.0 if is_slow else PRIMAL_SHARE)
                or step >= best_step + self._precision.patience
            ):
                break
        return best
