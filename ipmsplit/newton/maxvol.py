"""One basis, kept across iterations and improved by exchanges (after Schork and Gondzio, 2020)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ipmsplit.newton.controlled import diagonal_pcg
from ipmsplit.newton.orderings import basis_by
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.splitting import Basis, Outcome
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.options import Options
from ipmsplit.sparse.compressed import Columns, columns_of
from ipmsplit.sparse.lu.exchange import Tableau, exchange, is_full, probe, tableau_of

FIRST_LIMIT = 500
"""The diagonal preconditioner gives way when PCG needs more than this, or a tenth of the rows."""

PCG_LIMIT = 2000
"""A good basis needs far fewer iterations. After this many, the basis is built anew."""

GAIN = 2.0
"""An exchange must multiply the volume by this much; that is, the entry of W must exceed it."""

LEAST_SCORE = 20.0
"""A column of W is tried if a probe puts its norm above this. A smaller one seldom repays its solve."""

FRUITLESS = 2
"""Exchanges end after this many fruitless probes in a row."""

LEAST_YIELD = 0.1
"""A probe is fruitless if at most this share of the columns tried came in."""

MOST_PROBES = 1000

CALL_COST = 1e5
"""What a probe costs in Python, counted in operations."""

WASTE = 2.0
"""A probe is stale once the columns that stayed out have cost this many new probes."""

EXCHANGE_WORK = 2.0
LU_WORK = 150
SELECTION_WORK = 1500
"""Operations for one of a sparse solve, for an entry of a new LU, and for an entry of A in a first basis."""

LU_CALLS = 2e6
SETUP_STEPS = 8
"""The operations that Python adds to an LU, and the steps that it adds to a solve."""


@dataclass
class Account:
    """Operations done and allowed. One takes about as long as an entry of a sparse product."""

    work: float = 0.0
    budget: float = math.inf

    @property
    def left(self) -> float:
        return self.budget - self.work


class Maxvol(Account):
    """Starts with a diagonal preconditioner, and changes early to the splitting one.

    Once its budget is spent, exchanges end, PCG gives up, and no basis is built anew.
    """

    correctors = 0

    def __init__(self, A: Matrix, tally: Tally, options: Options, opens: bool = True) -> None:
        super().__init__()
        self._A, self._tally, self._options = A, tally, options
        limit = min(FIRST_LIMIT, 10 + A.shape[0] // 10)
        self._first = diagonal_pcg(A, tally, options.cholesky_tol, limit) if opens else None
        self.converged = True
        self._basis: Basis | None = None
        self._random = np.random.default_rng(0)

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta, self._is_fresh = theta, False
        if self._basis is not None:
            self._basis = improved(self._A, self._basis, theta, self._random, self)
        elif self._first is None or gap <= self._options.switch_gap:
            self._build_basis()
        else:
            self._first.factorize(theta, gap)

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        if self._first is not None:
            direction = self._first.solve(r, rb, request)
            self.work += self._first.count * self._first.step_cost * self._A.nnz
            if self._first.converged or request.role == "start":
                return direction
            self._build_basis()
        outcome = self._split(r, rb, request)
        if not outcome.converged and not self._is_fresh and self.left > 0:
            self._build_basis()
            outcome = self._split(r, rb, request)
        self.converged = outcome.converged
        return outcome.dx, outcome.dy

    def _build_basis(self) -> None:
        self._first = None
        self._tally.note_switch()
        self._tally.bases += 1
        self.work += SELECTION_WORK * self._A.nnz
        basis = _factorized(self._A, basis_by("pivot", self._A, self._theta), self)
        self._basis, self._is_fresh = improved(self._A, basis, self._theta, self._random, self), True

    def _split(self, r: Floats, rb: Floats, request: Request) -> Outcome:
        assert self._basis is not None
        tolerance = request.tolerance(self._options.splitting_tol)
        limit = int(min(PCG_LIMIT + rb.size // 10, max(self.left / self._basis.step_work + 1, 1)))
        outcome = self._basis.solve(self._theta, r, rb, tolerance, limit)
        self.work += (outcome.iterations + SETUP_STEPS) * self._basis.step_work
        self._tally.note_splitting(outcome.iterations, request)
        return outcome


def improved(A: Matrix, basis: Basis, theta: Floats, random: np.random.Generator, account: Account) -> Basis:
    """Exchange columns until random probes of W lead to no more large entries."""
    with timed("basis"):
        tableau, count = _tableau(A, basis, theta), 0
        scores, fruitless = np.empty(theta.size), 0
        was_tried = np.zeros(theta.size, np.bool_)
        for _ in range(MOST_PROBES):
            probe(tableau, count, random.standard_normal(A.shape[0]), scores)
            scores[tableau.basic[tableau.basic < theta.size]] = 0.0
            candidates = np.flatnonzero((scores > LEAST_SCORE) & ~was_tried)
            candidates = candidates[np.argsort(-scores[candidates])]
            probe_cost = (
                A.nnz + 8 * theta.size + basis.factors.nonzeros + tableau.etas.start[count] + CALL_COST
            )
            before = count
            count, tried = exchange(tableau, count, candidates, GAIN, WASTE * probe_cost)
            was_tried[candidates[:tried]] = True
            fruitless = fruitless + 1 if count - before <= LEAST_YIELD * tried else 0
            account.work += probe_cost + EXCHANGE_WORK * tableau.work[0]
            tableau.work[0] = 0.0
            if fruitless == FRUITLESS or account.left < 0:
                break
            if is_full(tableau, count):
                basis = _factorized(A, tableau.basic, account)
                tableau, count = _tableau(A, basis, theta), 0
        return _factorized(A, tableau.basic, account) if count else basis


def _factorized(A: Matrix, basic: Ints, account: Account) -> Basis:
    basis = Basis(A, basic)
    account.work += LU_WORK * basis.factors.nonzeros + LU_CALLS
    return basis


def _tableau(A: Matrix, basis: Basis, theta: Floats) -> Tableau:
    start, index, value = columns_of(A)
    columns = Columns(start, basis.row_place[index], value)
    return tableau_of(columns, np.sqrt(theta), basis.factors, basis.basic, basis.scale(theta))
