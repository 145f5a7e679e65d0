"""A series of related LPs, each solved from where the last one ended."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.kernels import kernel
from ipmsplit.driver.evidence import Evidence
from ipmsplit.driver.interior import interior_work
from ipmsplit.driver.log import INTERRUPTIONS, Callback
from ipmsplit.driver.pivoting import Pivoting, postsolved
from ipmsplit.driver.reduced import Reduced
from ipmsplit.driver.search import SETUP_WORK, Begin, Job, WarmStart
from ipmsplit.driver.solve import minimisation, run
from ipmsplit.errors import OptionError
from ipmsplit.model import Model, trusted_edit
from ipmsplit.numerics.arrays import Ints, Words
from ipmsplit.numerics.clock import Clock
from ipmsplit.numerics.statuses import Statuses, coded
from ipmsplit.options import Options
from ipmsplit.resolve.matrix_edits import are_equal
from ipmsplit.result import Result
from ipmsplit.simplex.carry import carried, carried_statuses, takes_entries
from ipmsplit.simplex.method import Simplex
from ipmsplit.verify import Variables

LEAST_WORK = 2e6
"""Any old basis is given this much work, and what a fresh solve spends before its first step."""

LEAST_TRUST = 1 / 8
"""An old basis is given the work of a fresh solve. That is halved whenever it was in vain, down to this."""


class Keys(NamedTuple):
    """A number for each column and each row, by which it is known again in a later model."""

    columns: Words
    rows: Words

    @classmethod
    def by_place(cls, model: Model) -> Keys:
        return cls(np.arange(model.columns, dtype=np.int64), np.arange(model.rows, dtype=np.int64))

    def origin_in(self, old: Keys) -> Ints:
        """Each variable's number among the old ones, or -1."""
        origin, n = np.empty(self.columns.size + self.rows.size, np.int32), self.columns.size
        _place(self.columns, old.columns, 0, origin[:n])
        _place(self.rows, old.rows, old.columns.size, origin[n:])
        return origin


def _place(keys: Words, old: Words, first: int, places: Ints) -> None:
    """No old place is given twice, even if keys repeat."""
    if not _extends(keys, old, first, places):
        places.fill(-1)
        _, here, there = np.intersect1d(keys, old, return_indices=True)
        places[here] = first + there


@kernel
def _extends(keys: Words, old: Words, first: int, places: Ints) -> bool:
    """Whether the old keys come first, and in their order. If so it has set the places."""
    is_same = keys.size >= old.size
    for k in range(keys.size):
        places[k] = first + k if k < old.size else -1
        is_same &= k >= old.size or keys[k] == old[k]
    return is_same


class _Ending(NamedTuple):
    """Where a solve ended."""

    keys: Keys
    variables: Variables
    reduced: Reduced
    """The LP that the basis is of. It is presolved, or the dual, only if a limit cut the solve short."""
    status: Statuses
    simplex: Simplex | None
    """None while it is in use, and so after an interruption, which may leave it in any state."""
    result: Result | None = None
    """If it has a basis, that is the one which the user knows. The method may have gone on from it."""


def at_vertex(options: Options, user: str) -> Options:
    """The options of a solve that may begin at a basis, and so ends at one."""
    if options.as_published:
        raise OptionError(f"{user} goes on by the simplex method, so as_published cannot be set")
    if "crossover" in options.given and not options.crossover:
        raise OptionError(f"{user} ends at a vertex, so crossover cannot be turned off")
    options.check_method()
    return options if options.crossover else options.with_settings({"crossover": True})


class Series:
    """The old state only ever chooses where pivoting begins. Each answer is checked like a fresh solve's."""

    def __init__(self) -> None:
        self._ending: _Ending | None = None
        self._fresh_work = 0.0
        """Of the last fresh solve that found an optimum."""
        self._trust, self._was_cut_short = 1.0, False
        self.clock = Clock()
        """That of the latest solve. Another thread can end it by lowering the limit."""

    def copy(self) -> Series:
        """It has the same basis, and makes factors of its own."""
        twin = Series()
        twin._ending = self._ending and self._ending._replace(simplex=None)
        twin._fresh_work = self._fresh_work
        return twin

    def __reduce__(self) -> tuple[type[Series], tuple[()]]:
        """Pickled, it begins afresh: the kernels' workspaces hold addresses."""
        return Series, ()

    def statuses(self, keys: Keys) -> Statuses | None:
        """The last basis, for the columns and rows of these keys. After edits it may need a repair."""
        ending = self._ending
        if ending is None or not ending.reduced.is_source:
            return None
        status = ending.status if (known := _basis_of(ending.result)) is None else known
        return (
            status
            if keys is ending.keys
            else carried_statuses(status, keys.origin_in(ending.keys), keys.columns.size)
        )

    def begin_at(self, model: Model, keys: Keys, status: Statuses) -> None:
        """Let the next solve go on from these statuses. It keeps the scaled matrix if that is the same."""
        ending, simplex = self._ending, None
        variables = _variables_of(minimisation(model), ending)
        self._ending = _Ending(keys, variables, Reduced(variables.model), status, None)
        if ending and ending.simplex and ending.reduced.model.matrix is variables.model.matrix:
            simplex = ending.simplex.restarted(status)
        self._ending, self._was_cut_short = self._ending._replace(simplex=simplex), False

    def solve(
        self,
        model: Model,
        keys: Keys,
        options: Options,
        watch: Callback | None = None,
        callback: Callback | None = None,
        begin: Begin | None = None,
    ) -> Result:
        """As `driver.solve`, but the options must ask for a vertex. `begin` takes the last basis's place."""
        ending, result = self._ending, None
        variables = _variables_of(minimisation(model), ending)
        if ending:
            self._ending = _Ending(*ending[:4], None, ending.result)
            begin = begin or partial(_go_on, ending, keys, options.scaling)
        job = Job(model, options, callback, watch)
        self.clock = job.log.clock
        try:
            result = run(job, variables, begin and WarmStart(begin, self._budget(job)))
        finally:
            self._keep(job, keys, variables, result)
        self._learn(result)
        return result

    def _budget(self, job: Job) -> float:
        """The simplex method would gain nothing by giving up a solve of its own that was cut short."""
        if self._was_cut_short and not job.is_interior:
            return math.inf
        return self.warm_budget(job.model)

    def warm_budget(self, model: Model) -> float:
        """The work that an old basis is given."""
        uncounted = LEAST_WORK + SETUP_WORK * (model.nonzeros + model.rows + model.columns)
        return uncounted + self._trust * (self._fresh_work or interior_work(model))

    def _learn(self, result: Result) -> None:
        fresh, is_warm = 0.0, False
        for each in result.attempts:
            fresh += each.work * (each.name in ("fold", "presolve_fold", "simplex", "interior", "crossover"))
            is_warm |= each.name == "warm_start"
        if is_warm:
            is_in_vain = result.attempts[0].outcome in ("failed", "work_limit", "memory_limit")
            self._trust = max(self._trust / 2, LEAST_TRUST) if is_in_vain else 1.0
            fresh *= is_in_vain
        if fresh and result.status == "optimal":
            self._fresh_work = fresh

    def _keep(self, job: Job, keys: Keys, variables: Variables, result: Result | None) -> None:
        """The basis may be that of an LP widened by the tolerance. Without one, the older basis stays."""
        self._was_cut_short = result is None or result.status in INTERRUPTIONS.values()
        if not (job.pivoting and job.pivoting.last):
            return
        reduced, simplex = job.pivoting.last
        if reduced.source.matrix is variables.model.matrix and (reduced.is_source or self._was_cut_short):
            simplex.watch = None
            is_sound = result is not None and result.status != "numerical_error" and simplex.has_factors
            self._ending = _Ending(
                keys, variables, reduced, simplex.status(), simplex if is_sound else None, result
            )
        elif (status := _basis_of(result)) is not None:
            self._ending = _Ending(keys, variables, Reduced(variables.model), status, None)


def _basis_of(result: Result | None) -> Statuses | None:
    if result is None or result.column_basis is None or result.row_basis is None:
        return None
    return coded(result.column_basis + result.row_basis)


def _variables_of(lp: Model, ending: _Ending | None) -> Variables:
    if ending is None:
        return Variables(lp)
    old = ending.variables.model.matrix
    if lp.matrix is not old and are_equal(lp.matrix, old):
        lp = trusted_edit(lp, matrix=old)
    return ending.variables.edited(lp)


def _go_on(ending: _Ending, keys: Keys, scaling: bool, pivoting: Pivoting, evidence: Evidence) -> None:
    """It does nothing if the LP has no column of the last one."""
    lp, (_, _, reduced, status, simplex, _) = evidence.variables.model, ending
    if simplex:
        simplex.effort = pivoting.effort
    if not reduced.is_source:
        simplex = simplex or pivoting.method_at(reduced.model, status)
        if _is_same(lp, reduced.source):
            return pivoting.solve(evidence, reduced._replace(source=lp), simplex)
        status, simplex = postsolved(reduced, simplex), None
    # With the same matrix the factors fit, whichever rows and columns the keys say that these are.
    if simplex and lp.matrix is reduced.source.matrix:
        simplex.change_to(lp)
    elif simplex and keys is ending.keys and lp.matrix.indices is reduced.source.matrix.indices:
        if not takes_entries(simplex, lp, scaling):
            simplex = pivoting.method_at(lp, simplex.status())
    elif (origin := keys.origin_in(ending.keys))[: lp.columns].max(initial=-1) < 0:
        return None
    elif simplex:
        simplex = carried(simplex, lp, origin, scaling)
    else:
        simplex = pivoting.method_at(lp, carried_statuses(status, origin, lp.columns))
    return pivoting.reoptimize(evidence, simplex)


def _is_same(lp: Model, old: Model) -> bool:
    fields = "cost", "lower", "upper", "row_lower", "row_upper", "offset"
    return lp.matrix is old.matrix and all(np.array_equal(vars(lp)[name], vars(old)[name]) for name in fields)
