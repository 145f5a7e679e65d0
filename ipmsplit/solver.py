"""`solve`: from a model to a checked result. Also the table of named methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ipmsplit.arrays import Matrix
from ipmsplit.clock import Clock, TimeLimitError, running, timed
from ipmsplit.driver.log import Callback, IterationLimitError, Log, StoppedError
from ipmsplit.driver.outcome import result_of
from ipmsplit.driver.run import Setup
from ipmsplit.driver.search import Search
from ipmsplit.model import Model
from ipmsplit.newton.auto import Auto
from ipmsplit.newton.direct import SINGLE, Direct
from ipmsplit.newton.hybrid import Hybrid
from ipmsplit.newton.maxvol import Maxvol
from ipmsplit.newton.protocol import NewtonSolver, Tally
from ipmsplit.newton.rowless import Rowless
from ipmsplit.options import Options
from ipmsplit.presolve.dependent import without_dependent_rows
from ipmsplit.presolve.standard import StandardForm
from ipmsplit.result import Result, Status
from ipmsplit.sparse.dissection import dissection_order
from ipmsplit.sparse.threads import blas_threads

SOLVERS: dict[str, Callable[[Matrix, Tally, Options], NewtonSolver]] = {
    "auto": Auto,
    "direct": lambda A, tally, options: Direct(A, tally, threads=options.threads),
    "maxvol": Maxvol,
}
"""Every other method is the paper's `Hybrid`, with the ordering of that name."""


def setup(form: StandardForm, options: Options, tally: Tally) -> tuple[StandardForm, NewtonSolver]:
    """A complete factorisation takes dependent rows in its stride; the iterative methods lose them first."""
    if not form.A.nnz:
        return form, Rowless(tally)
    if options.presolve and options.method not in ("auto", "direct"):
        with timed("presolve"):
            form = without_dependent_rows(form)
    solver = SOLVERS.get(options.method, Hybrid) if isinstance(options.method, str) else Hybrid
    return form, solver(form.A, tally, options)


def solve(
    model: Model, options: Options | None = None, callback: Callback | None = None, setup: Setup = setup
) -> Result:
    """Solve the LP. `callback` sees each line of the log, and ends the run by returning true."""
    options = options or Options()
    with blas_threads(1), running(Clock(options.time_limit)) as clock:
        log = Log(clock, options.max_iterations, -1.0 if model.maximize else 1.0, callback)
        search = Search(_minimisation(model), options, setup, log)
        status = _verdict(search)
        clock.limit = math.inf
        return result_of(model, options, status, search, log)


def warm_up(options: Options) -> None:
    """Compile, or load from the cache, every kernel that these options may need."""
    random, rows, columns = np.random.default_rng(0), 60, 150
    matrix = sparse.csc_array(sparse.random_array((rows, columns), density=0.07, rng=random))
    sides, ones = matrix @ np.full(columns, 0.5), np.ones(columns)
    sample = Model(random.standard_normal(columns), matrix, sides, sides, 0 * ones, ones)
    method = options.method if options.method in ("auto", "direct", "maxvol") else "pivot"
    solve(sample, Options(method=method, switch_gap=0.1))
    if method in ("auto", "direct"):
        dissection_order(sparse.csc_array(np.ones((2, 2))), seed=0)
    if method == "auto":
        warm_up(Options(method="maxvol"))
        solve(
            sample,
            Options(max_iterations=0),
            setup=lambda form, _, tally: (form, Direct(form.A, tally, precision=SINGLE)),
        )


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
