"""A first phase whose preconditioner is a diagonal plus some columns of A, factorised completely."""

from __future__ import annotations

import numpy as np

from ipmsplit.newton.extras import Extras
from ipmsplit.newton.first_phase import FirstPhase
from ipmsplit.newton.protocol import Tally
from ipmsplit.numerics.arrays import Flags, Floats, Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.sparse.cg import BorderedSystem, Target, Vectors, bordered_cg
from ipmsplit.sparse.cholesky.bordered import Border, border_of, factorize_bordered, solve_bordered
from ipmsplit.sparse.compressed import Columns, by_length, columns_of
from ipmsplit.sparse.gram_product import parts_of
from ipmsplit.sparse.products import times

LEAST_SHARE = 1e-8
"""D has this share of the diagonal of A Theta A' added. The factor loses as many digits as that leaves."""

PASS_WORK = 3
"""The work for each entry of a pass that weighs the columns."""


def squared(columns: Columns) -> Columns:
    return columns._replace(value=columns.value * columns.value)


def gram_diagonal(squares: Columns, weights: Floats, rows: int) -> Floats:
    """Of A diag(weights) A', with 1 for an empty row."""
    diagonal = times(squares, weights, rows)
    return np.where(diagonal > 0, diagonal, 1.0)


class BorderedPhase(FirstPhase):
    """M = D + U Theta_U U'. A subclass chooses U and D. Columns and weights go `by_length`."""

    _fresh: Border

    def __init__(self, A: Matrix, tally: Tally, tol: float, extras: Extras) -> None:
        super().__init__(A, tally, tol)
        with timed("factorization"):
            self._extras, self._by_length = extras, by_length(A)
            self._columns = columns_of(A[:, self._by_length])
            self._squares = squared(self._columns)
            self._parts = parts_of(self._columns, A.shape[0])
        self._border: Border | None = None
        self._steps = self._solves = 0
        """Of PCG under the last factor."""
        self._regret = 0.0
        """What the fill has cost beyond that of the last fresh order."""

    def _diagonal(self, weights: Floats) -> Floats:
        self._tally.work.cholesky += PASS_WORK * self._A.nnz
        return gram_diagonal(self._squares, weights, self._order.size)

    def _fill_cost(self, border: Border) -> float:
        """In making the factor, and in as many steps as the last one had."""
        return border.fill_work + 2 * self._steps * border.fill

    def _analyse(self, is_kept: Flags) -> Border:
        """An order costs more than a factor. It is kept until its extra fill would have paid for another."""
        work, given = self._tally.work, (self._columns, self._order.size, np.flatnonzero(is_kept))
        if self._border:
            self._border = border_of(*given, self._border)
            work.cholesky += self._border.tree_work
            self._regret += max(self._fill_cost(self._border) - self._fill_cost(self._fresh), 0)
            if self._regret < self._fresh.order_work:
                return self._border
        self._fresh = self._border = border = border_of(*given)
        work.cholesky, self._regret = work.cholesky + border.tree_work + border.order_work, 0.0
        return border

    def _factorize(self, border: Border, diagonal: Floats, weights: Floats) -> None:
        factor, work = factorize_bordered(border, diagonal, weights)
        self._system = BorderedSystem(self._columns, weights, self._parts, factor)
        self.nonzeros, self._steps, self._solves = border.tree.nonzeros, 0, 0
        self._tally.phase = "cholesky"
        self._tally.work.cholesky += work
        self._tally.note_preconditioner(self.nonzeros)

    def _iterate(self, vectors: Vectors, target: Target) -> tuple[int, bool]:
        count, converged = bordered_cg(self._system, vectors, target)
        self._steps, self._solves = self._steps + count + 1, self._solves + 1
        return count, converged

    def apply(self, vector: Floats) -> Floats:
        out = np.empty(vector.size)
        solve_bordered(self._system.factor, vector, out)
        return out
