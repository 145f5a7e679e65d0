"""The ways to a checked vertex: by the simplex method, from an earlier basis, or by crossover.

Each ends on the model itself, where the basis is refined and checked. One that finds no vertex offers the
evidence its certificate, if it has one, and raises NoVertexError.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ipmsplit.crossover.find import crossed_over
from ipmsplit.driver.answer import Answer, CheckedBasis
from ipmsplit.driver.evidence import Evidence
from ipmsplit.driver.log import Log
from ipmsplit.driver.progress import Reporter
from ipmsplit.driver.proofs import offer_failure
from ipmsplit.driver.smaller import Smaller
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.clock import TimeLimitError, timed
from ipmsplit.numerics.statuses import Statuses
from ipmsplit.options import Options
from ipmsplit.simplex.form import form_of
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.outcome import Effort, LimitError, NoVertexError, RoundingError
from ipmsplit.simplex.refinement import refined_vertex, vertex_with_margins
from ipmsplit.verify import measure
from ipmsplit.verify.vertex import vertex_fault


class Pivoting:
    """Serves one solve. Its calls share the limit of simplex iterations, and their counts go to the log."""

    def __init__(self, options: Options, log: Log) -> None:
        self._options, self._log = options, log
        limit = math.inf if options.max_simplex_iterations is None else options.max_simplex_iterations
        self.effort = Effort(step_limit=limit)
        self.last: tuple[Model, Simplex] | None = None
        """The model that was last worked on, and the method with its basis."""
        self._current: tuple[Smaller, Simplex] | None = None

    def allow(self, work: float) -> None:
        """Limit the work from now on."""
        self.effort.work_limit = self.effort.work + work

    def solve(self, evidence: Evidence, smaller: Smaller) -> Answer:
        """From the slack basis of the smaller LP."""
        with self._accounted(evidence):
            if not smaller.is_source:
                simplex = self._begin(smaller, self.method_at(smaller.model))
                if simplex.optimize():
                    return self._finish(evidence, self._carried_back(evidence, smaller, simplex))
            # Only the model itself gives a certificate that can be checked.
            return self._finish(evidence, self.method_at(evidence.lines.model))

    def solve_from(self, evidence: Evidence, status: Statuses) -> Answer:
        """From any statuses. If they are no basis, they are repaired."""
        with self._accounted(evidence):
            return self._finish(evidence, self.method_at(evidence.lines.model, status))

    def can_resume(self, model: Model) -> bool:
        return self.last is not None and self.last[0].matrix is model.matrix

    def resume(self, evidence: Evidence) -> Answer:
        """From the last basis, with its factors and weights. Only costs and bounds may have changed."""
        assert self.last is not None
        (before, simplex), model = self.last, evidence.lines.model
        simplex.effort = self.effort
        if model is not before:
            simplex.change_to(model)
        return self.go_on(evidence, simplex)

    def go_on(self, evidence: Evidence, simplex: Simplex) -> Answer:
        """From where the method stands on the evidence's model."""
        with self._accounted(evidence):
            return self._finish(evidence, simplex)

    def cross_over(self, evidence: Evidence, smaller: Smaller, x: Floats, y: Floats) -> Answer:
        """From a point of the smaller LP."""
        effort, log, model = self.effort, self._log, evidence.lines.model
        pushes, pivots = effort.pushes, effort.pivots
        try:
            with timed("crossover"), self._accounted(evidence):
                if not smaller.is_source:
                    with _unless_limit():
                        simplex = crossed_over(smaller.model, x, y, effort)
                        if simplex.optimize():
                            carried = self._carried_back(evidence, smaller, simplex)
                            return self._finish(evidence, carried, is_logged=False)
                    x, y = smaller.restore(x, y)
                return self._finish(evidence, crossed_over(model, x, y, effort), is_logged=False)
        finally:
            log.crossover_pushes += effort.pushes - pushes
            log.crossover_pivots += effort.pivots - pivots

    def settle(self, evidence: Evidence) -> None:
        """Offer the point at which the simplex method was interrupted."""
        if self._current and not evidence.status:
            smaller, simplex = self._current
            with suppress(TimeLimitError):  # It may have been in the middle of a factorisation.
                evidence.offer_point(*smaller.restore(*simplex.point()))

    def forget(self) -> None:
        """An attempt has been given up, so nothing is to go on from its basis."""
        self.last = self._current = None

    def method_at(self, model: Model, status: Statuses | None = None) -> Simplex:
        """The method at these statuses, repaired if they are no basis; or at the slacks."""
        return Simplex(form_of(model, self._options.scaling), self.effort, status)

    def _begin(self, smaller: Smaller, simplex: Simplex) -> Simplex:
        self._current = smaller, simplex
        simplex.watch = Reporter(self._log, smaller) if self._log.callback else None
        return simplex

    def _carried_back(self, evidence: Evidence, smaller: Smaller, simplex: Simplex) -> Simplex:
        simplex.restore()
        return self.method_at(evidence.lines.model, smaller.restore_basis(*simplex.point(), simplex.status()))

    def _finish(self, evidence: Evidence, simplex: Simplex, is_logged: bool = True) -> Answer:
        lines, model, tol = evidence.lines, evidence.lines.model, self._options.tol
        self.last = model, simplex
        if is_logged:
            self._begin(Smaller(model), simplex)
        simplex.optimize()
        try:
            vertex = refined_vertex(simplex)
        except RoundingError:  # Entries that span a hundred orders of magnitude can mislead the scaling.
            simplex = Simplex(form_of(model, scaling=False), self.effort)
            self.last = model, simplex
            simplex.optimize()
            vertex = refined_vertex(simplex)
        quality = measure(lines, vertex.x, vertex.y)
        if not quality.meets(tol):
            with _unless_limit():
                vertex = vertex_with_margins(simplex) or vertex
            quality = measure(lines, vertex.x, vertex.y)
        x, y, status, solve = vertex
        basis = CheckedBasis(status[model.columns :], status[: model.columns], solve)
        if not quality.meets(tol):
            reason = "its vertex failed the check of optimality"
        elif fault := vertex_fault(lines, x, y, *basis):
            reason = f"its vertex failed the check: {fault}"
        else:
            return Answer("optimal", x, y, quality, basis=basis)
        if not evidence.status:
            evidence.offer_point(x, y)
        raise NoVertexError(reason)

    @contextmanager
    def _accounted(self, evidence: Evidence) -> Iterator[None]:
        try:
            yield
        except NoVertexError as error:
            offer_failure(evidence, error)
            raise
        finally:
            self._log.simplex_iterations = self.effort.steps


@contextmanager
def _unless_limit() -> Iterator[None]:
    """Go on to the next attempt after a failure, but for one at a limit."""
    try:
        yield
    except LimitError:
        raise
    except NoVertexError:
        pass
