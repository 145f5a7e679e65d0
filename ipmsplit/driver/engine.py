"""The engine: from a minimisation, its data taken for exact, to a checked `Answer`, by either method."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from ipmsplit.compiled.threads import blas_threads
from ipmsplit.driver.answer import Answer, Start
from ipmsplit.driver.evidence import Evidence
from ipmsplit.driver.log import IterationLimitError, Log, StoppedError
from ipmsplit.driver.proofs import offer_crossed_bounds, offer_presolves_reason
from ipmsplit.driver.route import Budget, Route
from ipmsplit.driver.run import Run, Setup
from ipmsplit.driver.search import Search
from ipmsplit.driver.smaller import Smaller
from ipmsplit.model import Model
from ipmsplit.numerics.clock import TimeLimitError, timed
from ipmsplit.options import Options
from ipmsplit.presolve.errors import NoOptimumError
from ipmsplit.result import Status
from ipmsplit.simplex.outcome import NoVertexError, StepLimitError

if TYPE_CHECKING:
    from ipmsplit.driver.pivoting import Pivoting

_INTERRUPTIONS: dict[type[Exception], Status] = {
    TimeLimitError: "time_limit",
    IterationLimitError: "iteration_limit",
    StoppedError: "stopped",
}

_NO_BUDGET = Budget(math.inf, math.inf)


class Engine:
    """Serves one solve, in which it may be given several LPs that differ in their last digits."""

    def __init__(self, options: Options, setup: Setup, log: Log, tries_simplex: bool = False) -> None:
        """`tries_simplex` lets the simplex method go before the interior point method, under a budget."""
        self._options, self._setup, self._log = options, setup, log
        self._is_simplex = options.method == "simplex"
        self._tries_simplex = tries_simplex

    @cached_property
    def pivoting(self) -> Pivoting:
        with timed("compile"):  # A solve that asks for no vertex seldom gets here.
            from ipmsplit.driver.pivoting import Pivoting
        return Pivoting(self._options, self._log)

    def __call__(self, model: Model, first: Run | Start | None = None) -> Answer:
        evidence = Evidence(model, self._options.tol)
        offer_crossed_bounds(evidence)
        if evidence.status:
            return evidence.answer(evidence.status)
        route = Route(model, self._options)
        budget = _NO_BUDGET if self._is_simplex else route.simplex_budget() if self._tries_simplex else None
        if budget and (answer := self.by_pivots(evidence, partial(self._simplex, evidence, route, budget))):
            return answer
        return self._interior(self._search(evidence, route, first))

    def by_pivots(self, evidence: Evidence, attempt: Callable[[], Answer | None]) -> Answer | None:
        """The answer of an attempt by the simplex method; None if the interior point method is to go on."""
        status: Status | None = "numerical_error" if self._is_simplex else None
        try:
            if answer := attempt():
                return answer
        except StepLimitError:
            status = status and "iteration_limit"
        except NoVertexError as error:
            if evidence.status == "optimal" and self._is_simplex:
                return evidence.answer("optimal")._replace(no_vertex=str(error))
        except MemoryError:
            if self._is_simplex:
                raise
        except tuple(_INTERRUPTIONS) as error:
            status = _INTERRUPTIONS[type(error)]
        if evidence.certificate:
            return evidence.answer("numerical_error")
        if status:
            self.pivoting.settle(evidence)
            return evidence.answer(status)._replace(start=Start(evidence.x, evidence.y, False))
        return None

    def _simplex(self, evidence: Evidence, route: Route, budget: Budget) -> Answer | None:
        """An LP that differs from the last one in its costs or bounds alone starts from that one's basis."""
        pivoting = self.pivoting
        pivoting.allow(budget.work)
        pivoting.effort.outlook_limit = budget.outlook
        try:
            if pivoting.can_resume(route.model):
                return pivoting.resume(evidence)
            try:
                return pivoting.solve(evidence, route.for_simplex())
            except NoOptimumError as reason:
                offer_presolves_reason(evidence, reason)
                return None if evidence.status else pivoting.solve(evidence, Smaller(route.model))
        finally:
            pivoting.effort.outlook_limit = math.inf

    def as_it_ended(self, model: Model, run: Run | None, status: Status) -> Answer:
        """The best point of a run that has failed, with no further attempt."""
        search = self._search(Evidence(model, self._options.tol), Route(model, self._options), run)
        search.settle()
        return search.evidence.answer(status)._replace(status=status)

    def _search(self, evidence: Evidence, route: Route, first: Run | Start | None) -> Search:
        evidence = Evidence(route.model, self._options.tol) if evidence.status else evidence
        return Search(evidence, route, self._setup, self._log, lambda: self.pivoting, first)

    def _interior(self, search: Search) -> Answer:
        try:
            with blas_threads(1):
                status = search.verdict()
        except tuple(_INTERRUPTIONS) as error:
            status = _INTERRUPTIONS[type(error)]
        if search.vertex:
            return search.vertex
        if status == "optimal":
            answer = self._at_vertex(search) if self._options.crossover else search.evidence.answer(status)
        else:
            search.settle()
            go_on = (
                partial(self._interior, search) if status == "numerical_error" and search.has_more else None
            )
            answer = search.evidence.answer(status)._replace(go_on=go_on)
        return answer if answer.status == "optimal" else answer._replace(start=search.start)

    def _at_vertex(self, search: Search) -> Answer:
        """The interior optimum stands whatever goes wrong, unless it is disproved."""
        evidence = search.evidence
        self.pivoting.allow(math.inf)
        try:
            return self.pivoting.cross_over(evidence, *search.best_point())
        except NoVertexError as error:
            failure = str(error)
        except TimeLimitError:
            failure = "it reached the time limit"
        except MemoryError:
            failure = "it ran out of memory"
        answer = evidence.answer("optimal")
        return answer if answer.certificate else answer._replace(no_vertex=failure)
