"""The search for a small irreducible infeasible subset.

The irreducible subsets are the supports of the vertices of the polyhedron of Farkas certificates (Gleeson
and Ryan 1990). The row of the tableau at which the dual simplex method stops is such a vertex. So one run
finds a subset, and its basis shows each member to be needed. Where rounding spoils that for a member, a
deletion filter (Chinneck and Dravnieks 1991) decides, from the same basis.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse

from ipmsplit.analysis.subset import Subset, without_costs
from ipmsplit.analysis.witnesses import shown_needed
from ipmsplit.forms.auxiliary import farkas_candidates
from ipmsplit.model import Model, trusted_model
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.numerics.csc import trusted_matrix
from ipmsplit.numerics.statuses import AT_LOWER, BASIC
from ipmsplit.simplex.form import form_of
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.outcome import Effort, InfeasibleError, NoVertexError
from ipmsplit.simplex.refinement import refined_vertex
from ipmsplit.verify import Lines, measure

FEW_ROWS = 2
"""A subset with no more rows is not worth a search for a smaller one."""

SEARCH_WORK, SEARCH_SHARE = 2e7, 3.0
"""That search may do this much work, and this many times the work of finding the first subset."""


class Conflict:
    """`best` is the smallest subset so far that is proved infeasible. It outlasts a time limit."""

    def __init__(self, lines: Lines, tol: float, counts: Callable[[Subset], bool]) -> None:
        self.lines, self._tol, self._work = lines, tol, 0.0
        self.counts = counts
        """Whether a contradiction is large enough to be the reason. Others are passed over."""
        self.best: Subset | None = None
        self.is_irreducible = False

    def offer(self, y: Floats) -> bool:
        """Take the subset of these row multipliers, if it is infeasible and smaller than the best."""
        for candidate in farkas_candidates(self.lines, y):
            subset = Subset(self.lines, candidate.rows)
            if self._is_better(subset):
                self.best, self.is_irreducible = subset, False
                return True
        return False

    def _is_better(self, subset: Subset) -> bool:
        is_smaller = self.best is None or subset.size < self.best.size
        return is_smaller and subset.is_infeasible() and self.counts(subset)

    def find(self, lower: Floats, upper: Floats, work_limit: float = math.inf) -> bool:
        """Offer the dual simplex method's certificate for the lines with these sides, or wider ones."""
        effort = Effort(work_limit=work_limit)
        y = _contradiction(Simplex(form_of(without_costs(self.lines.model.matrix, lower, upper)), effort))
        self._work += effort.work
        return y is not None and self.offer(y)

    def find_smaller(self) -> None:
        """Offer the certificate with the least 1-norm for its margin. It tends to have few rows."""
        if self.best is None or self.best.size[0] <= FEW_ROWS:
            return
        lp, rows = _widening_lp(self.lines)
        simplex = Simplex(form_of(lp), Effort(work_limit=SEARCH_WORK + SEARCH_SHARE * self._work))
        with suppress(NoVertexError):
            simplex.optimize()
            self.offer(np.bincount(rows, refined_vertex(simplex).y, self.lines.rows))

    def reduce(self) -> None:
        """Drop members until each that is left is shown to be needed, or rounding leaves that open."""
        is_needed = np.zeros(self.lines.size, np.bool_)
        while (subset := self.best) is not None:
            simplex = _at_certificate(subset)
            if (y := _contradiction(simplex)) is not None and self._narrow(subset, y):
                continue
            is_needed[subset.origin] |= shown_needed(subset.lines, simplex)
            for line in np.flatnonzero((subset.weights != 0)[subset.origin] & ~is_needed[subset.origin]):
                is_needed[subset.origin[line]] = self._is_feasible_without(subset, simplex, int(line))
                if self.best is not subset:
                    break
            else:
                self.is_irreducible = bool(is_needed[subset.weights != 0].all())
                return

    def _narrow(self, subset: Subset, y: Floats) -> bool:
        lifted = np.zeros(self.lines.rows)
        lifted[subset.origin[: y.size]] = y
        narrower = Subset(self.lines, lifted)
        is_within = bool(((narrower.weights == 0) | (narrower.weights * subset.weights > 0)).all())
        if is_within and self._is_better(narrower):
            self.best = narrower
        return self.best is narrower

    def _is_feasible_without(self, subset: Subset, simplex: Simplex, line: int) -> bool:
        """One step of the deletion filter. If the rest is proved infeasible, `best` shrinks."""
        lower, upper = subset.lines.lower.copy(), subset.lines.upper.copy()
        lower[line], upper[line] = -np.inf, np.inf
        rest = without_costs(subset.lines.model.matrix, lower, upper)
        simplex.change_to(rest)
        try:
            simplex.optimize()
            return measure(rest, refined_vertex(simplex).x, np.zeros(rest.rows)).is_feasible(self._tol)
        except InfeasibleError as error:
            self._narrow(subset, error.y)
        except NoVertexError:
            pass
        return False


def _contradiction(simplex: Simplex) -> Floats | None:
    """The row multipliers at which the method stops, unchecked. None if it finds a point, or gives up."""
    try:
        simplex.optimize()
        refined_vertex(simplex)
    except InfeasibleError as error:
        return error.y
    except NoVertexError:
        pass
    return None


def _at_certificate(subset: Subset) -> Simplex:
    """The free columns and the heaviest member are basic. For an irreducible subset no pivot is needed."""
    form = form_of(subset.lines.model)
    weights = np.abs(np.roll(subset.weights[subset.origin], form.n)) * form.unit
    status = np.where(weights == 0, BASIC, AT_LOWER).astype(np.int8)
    status[weights.argmax()] = BASIC
    return Simplex(form, Effort(), status)


def _widening_lp(lines: Lines) -> tuple[Model, Ints]:
    """Minimise the t by which all the rows' sides must move, in balanced units, and the row of each side."""
    model = lines.model
    below, above = np.flatnonzero(np.isfinite(model.row_lower)), np.flatnonzero(np.isfinite(model.row_upper))
    rows, moves = np.append(below, above), np.append(lines.units[below], -lines.units[above])
    matrix = sparse.hstack([model.matrix[rows], sparse.csc_array(moves[:, None])], format="csc")
    matrix.sort_indices()
    lp = trusted_model(
        np.append(np.zeros(model.columns), 1.0),
        trusted_matrix(
            matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, rows.size
        ),
        np.append(model.row_lower[below], np.full(above.size, -np.inf)),
        np.append(np.full(below.size, np.inf), model.row_upper[above]),
        np.append(model.lower, 0.0),
        np.append(model.upper, np.inf),
    )
    return lp, rows
