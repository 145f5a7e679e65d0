"""Our Cholesky, LU, CG and splitting code for a user's method, with their work and times booked."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ipmsplit.basis.basis import basis_of
from ipmsplit.newton.bordered_phase import LEAST_SHARE, PASS_WORK, gram_diagonal, squared
from ipmsplit.newton.controlled import ControlledCholesky
from ipmsplit.newton.first_phase import PythonPhase
from ipmsplit.newton.hybrid import LAST_LIMIT, steps
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.splitting import Splitting, completed
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.numerics.work import LU_WORK
from ipmsplit.options import Options
from ipmsplit.sparse.cholesky.bordered import border_of, factorize_bordered, solve_bordered
from ipmsplit.sparse.compressed import columns_of, inverse
from ipmsplit.sparse.lu.selection import greedy_columns, pivoted_columns
from ipmsplit.sparse.triangular import solve, solve_transposed

Part = Literal["cholesky", "selection", "lu", "pcg"]
Apply = Callable[[Floats], Floats]


class NewtonStep(NamedTuple):
    dx: Floats
    dy: Floats
    iterations: int
    converged: bool


class Toolkit:
    """For the run's A. Code that takes it has a count of work: what it does itself, it adds with `count`."""

    def __init__(self, A: Matrix, tally: Tally, options: Options) -> None:
        self._A, self._tally, self._options = A, tally, options
        self._phase: PythonPhase | None = None
        self._controlled: ControlledCholesky | None = None

    def count(self, work: float, part: Part = "selection") -> None:
        """Add entries touched to `work_cholesky`, `work_selection`, `work_lu` or `work_pcg`."""
        if not (isinstance(work, Real) and 0 <= float(work) < math.inf):
            raise ValueError(f"work must be a finite number, 0 or more, not {work!r}")
        if part not in vars(self._tally.work):
            raise ValueError(f"part must be one of {', '.join(vars(self._tally.work))}, not {part!r}")
        vars(self._tally.work)[part] += int(work)

    def controlled_cholesky(self, theta: ArrayLike, eta: int = 20) -> Apply:
        """vector -> M^-1 vector, for the controlled Cholesky factor of A Theta A'. The next replaces it."""
        if not isinstance(eta, Integral):
            raise ValueError(f"eta must be a whole number, not {eta!r}")
        self._controlled = phase = self._controlled or ControlledCholesky(self._A, self._tally, 1.0, 0)
        phase.eta, phase.count = int(eta), self._phase.count if self._phase else 0
        phase.factorize(self._theta(theta), math.inf)
        return self._counted(phase.apply_by_row, phase.nonzeros)

    def cholesky(self, theta: ArrayLike, columns: ArrayLike | None = None) -> Apply:
        """The same for a complete factor of these columns of A Theta A', and the diagonal of the others."""
        A, weights, (m, n) = columns_of(self._A), self._theta(theta), self._A.shape
        kept = np.arange(n) if columns is None else np.sort(_indices("columns", columns, n))
        with timed("factorization"):
            left = weights.copy()
            left[kept] *= LEAST_SHARE
            border = border_of(A, m, kept)
            factor, work = factorize_bordered(border, gram_diagonal(squared(A), left, m), weights)
        self.count(PASS_WORK * self._A.nnz + border.tree_work + border.order_work + work, "cholesky")
        self._tally.note_preconditioner(border.tree.nonzeros)

        def apply(vector: Floats) -> Floats:
            solve_bordered(factor, vector, vector)
            return vector

        return self._counted(apply, border.tree.nonzeros)

    def pcg(
        self, theta: ArrayLike, r: ArrayLike, rb: ArrayLike, request: Request, apply: Apply
    ) -> NewtonStep:
        """The Newton system by the first phase's CG and tolerances, under the preconditioner `apply`."""
        m, n = self._A.shape
        self._phase = phase = self._phase or PythonPhase(self._A, self._tally, self._options.cholesky_tol)
        weights, phase.precondition = self._theta(theta), apply
        if not phase.has(weights):  # Under the same theta, CG starts from its last solution.
            phase.factorize(weights, math.inf)
        dx, dy = phase.solve(_vector("r", r, n), _vector("rb", rb, m), request)
        return NewtonStep(dx, dy, phase.count, phase.converged)

    def select(self, theta: ArrayLike, keys: ArrayLike | None = None, taken: ArrayLike | None = None) -> Ints:
        """A basis by these keys, or else `pivot`'s. It starts with the independent ones of `taken`."""
        A, weights, n = self._A, np.sqrt(self._theta(theta)), self._A.shape[1]
        with timed("basis"):
            if taken is not None:
                start = basis_of(A, A.shape[0], _indices("taken", taken, n), updates=0)
                self.count(LU_WORK * start.work)
            first = None if taken is None else np.flatnonzero(start.is_basic[:n])
            if keys is None:
                selection = pivoted_columns(A, weights, first)
            else:
                selection = greedy_columns(
                    A, _vector("keys", keys, n), weights, self._options.basis_threshold, first
                )
        self.count(selection.work)
        return completed(selection, n)

    def lu(self, basis: ArrayLike) -> BasisLU:
        """Of m independent columns, as `select` gives them."""
        m, n = self._A.shape
        columns = _indices("basis", basis, n + m)
        splitting = Splitting(self._A, columns)
        if columns.size != m or not np.isin(columns, splitting.basic).all():
            raise ValueError(f"a basis must be {m} independent columns")
        self.count(splitting.lu_work, "lu")
        self._tally.bases += 1
        self._tally.basis_nonzeros = max(self._tally.basis_nonzeros or 0, splitting.factors.nonzeros)
        return BasisLU(splitting, columns, n, self._tally, self._options)

    def _theta(self, theta: ArrayLike) -> Floats:
        return _weights(theta, self._A.shape[1])

    def _counted(self, apply: Apply, nonzeros: int) -> Apply:
        def counted(vector: Floats) -> Floats:
            self._tally.work.pcg += 2 * nonzeros
            return apply(_vector("vector", vector, self._A.shape[0]))

        return counted


class BasisLU:
    """The factors of B, whose columns are in the order in which they were given."""

    def __init__(self, splitting: Splitting, columns: Ints, n: int, tally: Tally, options: Options) -> None:
        self._splitting, self._n, self._tally, self._options = splitting, n, tally, options
        self._position = np.argsort(splitting.basic)[inverse(np.argsort(columns))]
        self._theta = np.empty(0)
        self.nonzeros = splitting.factors.nonzeros

    def ftran(self, vector: ArrayLike) -> Floats:
        """B^-1 vector."""
        by_position = self._placed(vector, self._splitting.row_place)
        solve(self._splitting.factors, by_position)
        return by_position[self._position]

    def btran(self, vector: ArrayLike) -> Floats:
        """B^-T vector."""
        by_position = self._placed(vector, self._position)
        solve_transposed(self._splitting.factors, by_position)
        return by_position[self._splitting.row_place]

    def split(self, theta: ArrayLike, r: ArrayLike, rb: ArrayLike, request: Request) -> NewtonStep:
        """The Newton system by CG under this basis's splitting preconditioner."""
        m, n, weights = self._position.size, self._n, _weights(theta, self._n)
        if not np.array_equal(
            weights, self._theta
        ):  # Under the same theta, CG starts from its last solution.
            self._theta = weights
        if request.role == "start":  # It has no mu.
            request = request._replace(mu=request.primal_room * request.primal_room)
        tolerance = request.tolerance(self._options.splitting_tol)
        found = self._splitting.solve(
            self._theta, _vector("r", r, n), _vector("rb", rb, m), tolerance, steps(LAST_LIMIT, m)
        )
        self._tally.note_switch()
        self._tally.note_splitting(found.iterations, request)
        self._tally.work.pcg += found.work
        return NewtonStep(*found[:4])

    def _placed(self, vector: ArrayLike, places: Ints) -> Floats:
        self._tally.work.pcg += self.nonzeros
        placed = np.empty(places.size)
        placed[places] = _vector("vector", vector, places.size)
        return placed


def _vector(name: str, given: ArrayLike, size: int) -> Floats:
    """A copy that kernels can take."""
    vector = np.array(given, np.float64)
    if vector.shape != (size,):
        raise ValueError(f"{name} must have the shape ({size},), not {vector.shape}")
    if np.isnan(vector).any():
        raise ValueError(f"{name} has NaN at {np.isnan(vector).argmax()}")
    return vector


def _weights(theta: ArrayLike, size: int) -> Floats:
    weights = _vector("theta", theta, size)
    if not ((weights > 0) & (weights < np.inf)).all():
        raise ValueError("theta must be positive and finite")
    return weights


def _indices(name: str, given: ArrayLike, end: int) -> Ints:
    indices = np.asarray(given)
    is_fit = indices.ndim == 1 and (indices.size == 0 or indices.dtype.kind in "iu")
    if not (is_fit and ((indices >= 0) & (indices < end)).all() and np.unique(indices).size == indices.size):
        raise ValueError(f"{name} must be different column numbers from 0 to {end - 1}")
    return indices.astype(np.int32)
