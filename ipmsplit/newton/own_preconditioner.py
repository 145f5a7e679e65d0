"""A user's preconditioner as the first phase, under our CG, tolerances, counts and timers."""

from __future__ import annotations

from collections.abc import Callable

from ipmsplit.newton.answers import checked_count, checked_vector
from ipmsplit.newton.first_phase import FirstPhase
from ipmsplit.newton.protocol import IterateState, Tally
from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.options import Factory
from ipmsplit.sparse.cg import Target, Vectors, normal_cg_with
from ipmsplit.sparse.compressed import by_length, columns_of
from ipmsplit.sparse.gram_product import parts_of
from ipmsplit.user_code.calls import calling
from ipmsplit.user_code.kinds import asks_for


class OwnPreconditioner(FirstPhase):
    """The user's code works on copies. Unless it states its size and cost, the run's work is unknown."""

    def __init__(
        self, A: Matrix, tally: Tally, tol: float, factory: Factory, state: Callable[[], IterateState]
    ) -> None:
        super().__init__(A, tally, tol)
        with timed("factorization"):
            self._by_length, self._state = by_length(A), state
            self._columns = columns_of(A[:, self._by_length])
            self._parts = parts_of(self._columns, A.shape[0])
            with calling(factory):
                self._own = factory(A.copy())

    def _set_up(self, theta: Floats) -> None:
        own, tally, self._weights = self._own, self._tally, theta[self._by_length]
        extras = {"iterate": self._state()} if asks_for(own.setup, "iterate") else {}
        with calling(own.setup):
            own.setup(theta.copy(), **extras)
        nonzeros, work = checked_count(own, "nonzeros"), checked_count(own, "setup_work")
        self.nonzeros = max((nonzeros or 0) - self._order.size, 0)
        if nonzeros is not None:
            tally.note_preconditioner(nonzeros)
        tally.phase = "own"
        tally.work.cholesky += work or 0
        tally.is_counted &= nonzeros is not None and work is not None

    def _iterate(self, vectors: Vectors, target: Target) -> tuple[int, bool]:
        return normal_cg_with(self.apply, self._columns, self._weights, self._parts, vectors, target)

    def apply(self, vector: Floats) -> Floats:
        with calling(self._own.apply):
            answer = self._own.apply(vector.copy())
        return checked_vector(self._own.apply, answer, vector.size, "row")
