"""The first phase: PCG on A Theta A', preconditioned by controlled Cholesky."""

from __future__ import annotations

import numpy as np

from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.sparse.cg import NormalSystem, Solved, normal_cg, vectors_for
from ipmsplit.sparse.cholesky.incomplete import Dropping, controlled_cholesky
from ipmsplit.sparse.cholesky.ordering import fill_reducing_order
from ipmsplit.sparse.compressed import Columns, by_length, columns_of, empty_columns, inverse, renumber_rows
from ipmsplit.sparse.triangular import lower_triangle

LEAST_CAP = 1e-4
"""The cap on a row's compensation starts here, and never falls below it."""

CAP_STEP = 2.0
"""A small pivot multiplies the cap by this. After a factorisation without one, the cap falls as much."""

CAP_LEAP = 8.0
"""From the second small pivot on, a cap that is not yet rough grows by this."""

CHEAP_SOLVE = 15
"""A lower cap may cost a restart. That is not risked after a solve of at most this many steps."""

ROUGH_CAP = 0.05
NEGLIGIBLE = 0.02
"""A factor that needs such a cap is *rough*: far from the complete one. Entries up to this size do nothing
for it, and nor does a fill-reducing order. Its rows go from the least diagonal entry to the greatest."""

CLIQUE_LIMIT = 3000.0
"""The longest columns reach only the diagonal, until the others' cubed lengths sum to this per entry."""


class ControlledCholesky:
    """Errors go to f. Column j of the factor keeps t_j + eta entries, where t_j is its count in A Theta A'.

    A negative eta keeps the share 1 + eta / m of t_j, so -m gives the diagonal and m the complete factor.
    """

    correctors = 0

    def __init__(self, A: Matrix, tally: Tally, tol: float, eta: int) -> None:
        self._A, self._tally, self._tol, self._cap = A, tally, tol, LEAST_CAP
        m = A.shape[0]
        self.eta, self.limit = eta, m + 100
        self._was_restarted = False
        self.count, self.converged = 0, True
        """How the last solve went."""
        with timed("factorization"):
            self._by_length = by_length(A)
            self._sorted, self._squares = A[:, self._by_length], A.power(2)
            cliques = np.cumsum(np.diff(self._sorted.indptr) ** 3.0)
            self._short = int(np.count_nonzero(cliques <= CLIQUE_LIMIT * A.nnz)) if eta > -m else 0
            """How many columns, from the shortest on, reach the factor."""
            pattern = self._sorted[:, : self._short].astype(np.bool_)
            self._sparse_order = fill_reducing_order(pattern @ pattern.T) if self._short else np.arange(m)
            self._arrange(self._sparse_order)

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta, self._tally.phase = theta, "cholesky"
        self._earlier: Solved | None = None
        if self.count > CHEAP_SOLVE and not self._was_restarted:
            self._cap = max(self._cap / CAP_STEP, LEAST_CAP)
        self._was_restarted = False
        with timed("factorization"):
            diagonal, weights = np.asarray(self._squares @ theta), theta[self._by_length]
            diagonal = np.where(diagonal > 0, diagonal, 1.0)
            while not (factor := self._factor(diagonal, weights)):
                self._cap *= CAP_LEAP if self._was_restarted and self._cap < ROUGH_CAP else CAP_STEP
                self._was_restarted = True
            self._system = NormalSystem(self._columns, weights, lower_triangle(factor[0]), 1 / factor[1])

    @property
    def nonzeros(self) -> int:
        return int(self._system.lower.packed.start[-1])

    @property
    def step_cost(self) -> float:
        """The work of a PCG step, in products with A Theta A'."""
        return 1 + self.nonzeros / self._A.nnz

    def _arrange(self, order: Ints) -> None:
        self._order, self._place = order, inverse(order)
        self._columns = columns_of(renumber_rows(self._sorted, self._place))

    def _factor(self, diagonal: Floats, weights: Floats) -> tuple[Columns, Floats] | None:
        """L and D under the present cap, made on a unit diagonal and scaled back."""
        m, is_rough = diagonal.size, self._cap >= ROUGH_CAP
        if self._short == 0 or self._cap > 2 * m:  # No row sums to such a cap, unless it has overflowed.
            return empty_columns(m, 0), diagonal[self._order]
        if is_rough or self._order is not self._sparse_order:
            self._arrange(np.argsort(diagonal, kind="stable") if is_rough else self._sparse_order)
        root, start = np.sqrt(diagonal[self._order]), self._columns.start[: self._short + 1]
        index, value = self._columns.index[: start[-1]], self._columns.value[: start[-1]]
        value = value * np.repeat(np.sqrt(weights[: self._short]), np.diff(start)) / root[index]
        share, extra = min(1 + self.eta / m, 1.0), min(max(int(self.eta), 0), m)
        dropping = Dropping(float(share), extra, NEGLIGIBLE * is_rough, self._cap)
        if not (factor := controlled_cholesky(Columns(start, index, value), m, dropping)):
            return None
        (start, index, value), pivots = factor
        value[: start[-1]] *= root[index[: start[-1]]] / np.repeat(root, np.diff(start))
        return factor[0], pivots * root**2

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        with timed("pcg"):
            right_side = (rb + self._A @ (self._theta * r))[self._order]
            vectors = vectors_for(right_side, self._earlier)
            tol = self._tol * request.slack
            norm, energy = tol * request.primal_room, tol**2 * request.mu * rb.size
            self.count, self.converged = normal_cg(self._system, vectors, norm, energy, self.limit)
            self._earlier = Solved(vectors.solution, right_side - vectors.residual)
            self._tally.pcg_cholesky += self.count
            dy = vectors.solution[self._place]
            return self._theta * (dy @ self._A - r), dy


def diagonal_pcg(A: Matrix, tally: Tally, tol: float, limit: int) -> ControlledCholesky:
    """The cheapest first phase: no entry is kept, and a solve gives up after `limit` iterations."""
    solver = ControlledCholesky(A, tally, tol, eta=-A.shape[0])
    solver.limit = limit
    return solver
