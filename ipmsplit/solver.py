"""`solve`: from a model to a checked result. Also the table of named methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from ipmsplit.arrays import Matrix
from ipmsplit.clock import Clock, TimeLimitError, running, timed
from ipmsplit.driver.log import Callback, IterationLimitError, Log, StoppedError
from ipmsplit.driver.search import Search
from ipmsplit.model import Model
from ipmsplit.newton.auto import Auto
from ipmsplit.newton.direct import Direct
from ipmsplit.newton.hybrid import Hybrid
from ipmsplit.newton.maxvol import Maxvol
from ipmsplit.newton.protocol import NewtonSolver, Tally
from ipmsplit.newton.rowless import Rowless
from ipmsplit.options import Options
from ipmsplit.presolve.dependent import without_dependent_rows
from ipmsplit.presolve.standard import StandardForm
from ipmsplit.result import Result, Status
from ipmsplit.sparse.dissection import dissection_order
from ipmsplit.verify import Quality

MESSAGES: dict[Status, str] = {
    "optimal": "The point meets the tolerance on the original model.",
    "infeasible": "No point meets the constraints; the certificate was checked on the original model.",
    "unbounded": "The objective improves without end along a ray, checked on the original model.",
    "time_limit": "The time limit was reached. The point is the best so far.",
    "iteration_limit": "The iteration limit was reached. The point is the best so far.",
    "numerical_error": "Progress ended short of the tolerance, with no certificate. The point is the best met.",
    "stopped": "The callback ended the run. The point is the best so far.",
}


SOLVERS: dict[str, Callable[[Matrix, Tally, Options], NewtonSolver]] = {
    "auto": Auto,
    "direct": lambda A, tally, _: Direct(A, tally),
    "maxvol": Maxvol,
}
"""Every other method is the paper's `Hybrid`, with the ordering of that name."""


def solve(model: Model, options: Options | None = None, callback: Callback | None = None) -> Result:
    """Solve the LP. `callback` sees each line of the log, and ends the run by returning true."""
    options = options or Options()
    with _thread_pools().limit(limits=options.threads), running(Clock(options.time_limit)) as clock:
        log = Log(clock, options.max_iterations, -1.0 if model.maximize else 1.0, callback)
        search = Search(_minimisation(model), options, setup, log)
        status = _verdict(search)
        clock.limit = math.inf
        return _result(model, options, status, search, search.settle(), log)


def warm_up(options: Options) -> None:
    """Compile, or load from the cache, every kernel that these options may need."""
    random, rows, columns = np.random.default_rng(0), 60, 150
    matrix = sparse.random_array((rows, columns), density=0.07, format="csc", rng=random)
    sides, ones = matrix @ np.full(columns, 0.5), np.ones(columns)
    sample = Model(random.standard_normal(columns), matrix, sides, sides, 0 * ones, ones)
    # A key's kernels are those of `pivot`.
    for method in {"auto": ("direct", "maxvol"), "direct": ("direct",), "maxvol": ("maxvol",)}.get(
        str(options.method), ("pivot",)
    ):
        solve(sample, Options(method=method, switch_gap=0.1))
    if options.method in ("auto", "direct"):
        dissection_order(sparse.csc_array(np.ones((2, 2))), seed=0)


def setup(form: StandardForm, options: Options, tally: Tally) -> tuple[StandardForm, NewtonSolver]:
    """A complete factorisation takes dependent rows in its stride; the iterative methods lose them first."""
    if not form.A.nnz:
        return form, Rowless(tally)
    if options.presolve and options.method not in ("auto", "direct"):
        with timed("presolve"):
            form = without_dependent_rows(form)
    solver = SOLVERS.get(options.method, Hybrid) if isinstance(options.method, str) else Hybrid
    return form, solver(form.A, tally, options)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _minimisation(model: Model) -> Model:
    return replace(model, cost=-model.cost, offset=-model.offset, maximize=False) if model.maximize else model


def _verdict(search: Search) -> Status:
    try:
        return search.verdict()
    except TimeLimitError:
        return "time_limit"
    except IterationLimitError:
        return "iteration_limit"
    except StoppedError:
        return "stopped"


@np.errstate(all="ignore")
def _result(model: Model, options: Options, status: Status, search: Search, quality: Quality, log: Log) -> Result:
    tally, duals, method = log.tally, log.sense * search.y + 0.0, options.method
    seconds, parts = log.clock.seconds(), log.clock.parts
    return Result(
        problem=model.name,
        method=method if isinstance(method, str) else getattr(method, "__name__", "key"),
        rows=model.rows,
        columns=model.columns,
        nonzeros=model.nonzeros,
        status=status,
        message=MESSAGES[status],
        objective=None if search.certificate else log.sense * quality.objective + 0.0,
        primal_residual=quality.primal_residual,
        dual_residual=quality.dual_residual,
        gap=quality.gap,
        x=search.x,
        reduced_costs=model.cost - model.matrix.T @ duals,
        activities=model.matrix @ search.x,
        duals=duals,
        certificate=search.certificate,
        ipm_iterations=tally.iterations,
        pcg_iterations=tally.pcg_iterations,
        pcg_cholesky=tally.pcg_cholesky,
        pcg_splitting=tally.pcg_splitting,
        pcg_splitting_predictor=tally.pcg_splitting_predictor,
        switch_iteration=tally.switch_iteration,
        bases=tally.bases,
        rescues=tally.rescues,
        seconds=seconds,
        seconds_presolve=parts["presolve"],
        seconds_factorization=parts["factorization"],
        seconds_basis=parts["basis"],
        seconds_pcg=parts["pcg"],
        seconds_other=parts["other"],
    )
