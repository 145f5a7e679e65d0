"""The attempts that solve a folded LP in place of the LP. Their answers are checked on the LP itself."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from ipmsplit.driver.evidence import Evidence
from ipmsplit.driver.pivoting import Pivoting, cross_over, pivoting_of
from ipmsplit.driver.reduced import FEW_ROWS, Reduced, for_pushes
from ipmsplit.driver.search import Search
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.clock import TimeLimitError, timed
from ipmsplit.numerics.statuses import Statuses
from ipmsplit.presolve.errors import NoOptimumError
from ipmsplit.result import AttemptOutcome
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.outcome import NoVertexError, Vertex, WorkLimitError

if TYPE_CHECKING:
    from ipmsplit.forms.folded import Folded

ON_FOLDED = frozenset(
    ("simplex", "presolve_fold", "far_bounds", "interior", "finish", "farkas", "ray", "sharpen")
)
"""The attempts that a folded LP gets. Sturdier ones are better spent on the LP itself."""

DEEP_FOLD = 0.1
STAGES_WORK = 1500.0
"""An LP that folds to this share has room for stages. They cost about this much for each entry and variable,
so they begin once plain pushes have cost as much."""

FEW_DUALS = 0.01
"""Statuses spare dual pushes, but add primal ones. That loses if only this share of rows has a dual."""


def _may_fold(search: Search) -> bool:
    """Whoever watches the Newton systems wants those of the LP itself."""
    return not search.lp.widened and not search.lp.run and search.job.setup is None


def folds_at_once(search: Search) -> bool:
    return not _may_wait(search) and _folds(search)


def folds_after_simplex(search: Search) -> bool:
    return _may_wait(search) and _folds(search)


def _may_wait(search: Search) -> bool:
    """With few rows the simplex method mostly ends before a fold and its crossover would."""
    return search.job.tries_simplex and search.lp.model.rows < FEW_ROWS and not search.job.options.fold


def _folds(search: Search) -> bool:
    try:
        return _may_fold(search) and search.lp.forms.folded is not None
    except TimeLimitError:  # The next attempt meets that too, and reports it.
        return False


def folds_once_presolved(search: Search) -> bool:
    """The interior point method is next, and needs that presolve in any case."""
    try:
        return search.job.is_interior and _may_fold(search) and search.lp.forms.presolved_folded is not None
    except (TimeLimitError, NoOptimumError):
        return False


def solve_folded(search: Search) -> AttemptOutcome:
    assert search.lp.forms.folded
    return _solve(search, search.lp.forms.folded, Reduced(search.lp.model))


def solve_presolved_folded(search: Search) -> AttemptOutcome:
    assert search.lp.forms.presolved_folded
    return _solve(search, search.lp.forms.presolved_folded, search.lp.forms.presolved)


def _solve(search: Search, folded: Folded, reduced: Reduced) -> AttemptOutcome:
    """`folded` was made from the reduced LP. If a vertex is wanted, an optimum counts only with one."""
    job, lp = search.job, search.lp
    try:
        vertex = _probe(search, folded, reduced)
    finally:  # The point at which a limit ends the run may be an optimum.
        job.log.folded = (job.log.folded or folded.model.matrix.shape) if lp.evidence.status else None
    if lp.evidence.status == "optimal" and search.lacks_vertex(None):
        try:
            _cross_over(search, folded, reduced, vertex)
        except NoVertexError as error:
            if not error.failure.is_limit:
                lp.evidence.forget()
                job.log.folded = None
            raise
    return lp.outcome


def _probe(search: Search, folded: Folded, reduced: Reduced) -> Vertex | None:
    """Solve the folded LP, and offer what is found. Returns its vertex, if it has reached one."""
    job, outer = search.job, search.job.pivoting
    probe = search.probe_of(folded.model, ON_FOLDED)
    pivoting = job.pivoting = _FoldedPivoting(job.options, job.log)
    try:
        probe.run()
        if probe.lp.evidence.status == "optimal" and search.lacks_vertex(None) and not pivoting.vertex:
            with suppress(NoVertexError):  # Pushes are cheaper here than after unfolding.
                cross_over(probe)
    finally:
        probe.offer_last_point()
        search.lp.evidence.offer_findings(
            probe.lp.evidence,
            lambda x, y: reduced.restore(*folded.restore(x, y)),
            lambda x, y: reduced.restore_direction(*folded.restore(x, y)),
        )
        job.last_lp, job.pivoting = search.lp, outer
    return pivoting.vertex


def _cross_over(search: Search, folded: Folded, reduced: Reduced, vertex: Vertex | None) -> None:
    if vertex is None:
        cross_over(search)
        return
    model, log = reduced.model, search.job.log
    x, y, status = folded.restore_basis(vertex.x, vertex.y, vertex.status)
    if vertex.status.size > DEEP_FOLD * status.size:
        _push(search, reduced, x, y, status)
        return
    with suppress(WorkLimitError), log.effort.budget(STAGES_WORK * (model.nonzeros + status.size)):
        _push(search, reduced, x, y, status)
        return
    with timed("import"):
        from ipmsplit.crossover.stages import unfolded_in_stages
    with pivoting_of(search.job).crossing():
        x, y = unfolded_in_stages(model, x, y, log.effort)
    _push(search, reduced, x, y, None)


def _push(search: Search, reduced: Reduced, x: Floats, y: Floats, status: Statuses | None) -> None:
    has_duals = np.count_nonzero(y) > FEW_DUALS * y.size
    x, y, form = for_pushes(reduced, x, y)
    status = status if has_duals and not form.dual else None
    pivoting_of(search.job).cross_over(search.lp.evidence, x, y, form, status)


class _FoldedPivoting(Pivoting):
    """A folded basis only starts the pushes, so it is refined only if its point fails the check."""

    vertex: Vertex | None = None

    def finish(self, evidence: Evidence, simplex: Simplex, is_logged: bool = True) -> None:
        if self._begin(Reduced(evidence.variables.model), simplex, is_logged).optimize():
            simplex.restore()
            if evidence.offer_point(*(point := simplex.point())):
                self.vertex = Vertex(*point, simplex.status(), simplex.solve)
                return
        super().finish(evidence, simplex, is_logged)
        assert evidence.basis
        status = np.append(evidence.basis.columns, evidence.basis.rows)
        self.vertex = Vertex(evidence.x, evidence.y, status, simplex.solve)
