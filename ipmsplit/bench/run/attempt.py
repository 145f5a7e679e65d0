"""One solve and its check, inside the process that is measured.

Our own code is imported only where it is needed, so that a peer's memory includes neither Numba nor LAPACK.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ipmsplit.bench.run.checks import certificate_fault, optimum_fault, status_fault
from ipmsplit.bench.run.peers import solve_with_peer
from ipmsplit.bench.run.task import Setup, Task
from ipmsplit.bench.store.records import ANSWERS, Run, count_statuses
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.options import Options
from ipmsplit.result import Result
from ipmsplit.verify import measure

Gauge = Callable[[], float | None]
"""Reads the peak memory so far."""


def watch_compiler(setup: Setup, notify: Callable[[], None]) -> AbstractContextManager[None]:
    if setup.method.is_peer:
        return nullcontext()
    from ipmsplit.compiled.jit import on_compile

    return on_compile(notify)


def warm_up(setup: Setup) -> None:
    """Load all the code that a run needs."""
    if not setup.method.is_peer:
        from ipmsplit.driver.warm_up import warm_up as load_kernels

        load_kernels(_without_user_code(setup))
    rehearse(setup)


def rehearse(setup: Setup) -> None:
    """Solve a tiny LP off the clock. A fork pays some 10 ms for first touching its parent's pages."""
    matrix = sparse.csc_array(np.vander([1.0, -1.5, 2.0], 5))
    model = Model(-np.arange(1.0, 6.0), matrix, np.ones(3), np.full(3, 9.0), np.zeros(5), np.full(5, 4.0))
    if setup.method.is_peer:
        solve_with_peer(setup.method.name, model, replace(setup.options, time_limit=math.inf))
    else:
        from ipmsplit.driver import solve as solver

        solver.solve(model, _without_user_code(setup))


def _without_user_code(setup: Setup) -> Options:
    """A user's key is not run before its task: it may start threads, which a fork would lose."""
    return replace(
        setup.options, method="pcxc" if setup.method.key_file else setup.method.name, time_limit=math.inf
    )


def attempt(task: Task, model: Model, gauge: Gauge) -> Run:
    return (_attempt_peer if task.setup.method.is_peer else _attempt_own)(task, model, gauge)


def _attempt_own(task: Task, model: Model, gauge: Gauge) -> Run:
    from ipmsplit.driver.solve import solve

    options = task.setup.method.options(task.setup.base)
    result = solve(model, options)
    figures: dict[str, Any] = {**result.summary(), "problem": task.blank.problem, "method": task.blank.method}
    run = replace(task.blank, **figures, peak_mb=gauge(), message=result.message)
    if result.status not in ANSWERS:
        return run
    point = result.x, result.duals
    if result.status == "optimal":
        run = _checked_optimum(run, model, point, task)
        return _checked_vertex(run, model, result, options) if run.verified else run
    fault = certificate_fault(model, result.status, result.certificate, point, options.tol)
    return _judged(run, status_fault(result.status, task.expected) or fault)


def _attempt_peer(task: Task, model: Model, gauge: Gauge) -> Run:
    options = task.setup.options
    answer = solve_with_peer(task.setup.method.name, model, options)
    run = replace(
        task.blank,
        status=answer.status,
        ipm_iterations=answer.iterations,
        seconds=answer.seconds,
        peak_mb=gauge(),
        message=answer.message,
        vertex=answer.has_basis,
        crossover_pivots=answer.crossover_iterations,
        simplex_iterations=answer.simplex_iterations,
    )
    if answer.status == "optimal":
        if answer.point is None:
            return _judged(run, "called optimal without a primal and dual point")
        return _checked_optimum(run, model, answer.point, task)
    if answer.status not in ANSWERS:
        return run
    if task.expected.status is None:
        return _judged(run, f"called {answer.status}, with no certificate and no known status to check")
    return _judged(run, status_fault(answer.status, task.expected))


def _checked_optimum(run: Run, model: Model, point: tuple[Floats, Floats], task: Task) -> Run:
    quality = measure(model, *point)
    measured = replace(
        run,
        objective=quality.objective,
        primal_residual=quality.primal_residual,
        dual_residual=quality.dual_residual,
        gap=quality.gap,
    )
    setup = task.setup
    return _judged(measured, optimum_fault(quality, task.expected, setup.options.tol, setup.method.is_peer))


def _checked_vertex(run: Run, model: Model, result: Result, options: Options) -> Run:
    from ipmsplit.verify.vertex import vertex_fault

    if not result.vertex:
        return replace(run, message=result.message if options.crossover else "")
    if fault := vertex_fault(
        model, result.x, result.duals, result.row_basis or (), result.column_basis or ()
    ):
        return _judged(run, f"called a vertex, but {fault}")
    rows, columns = count_statuses(result.row_basis), count_statuses(result.column_basis)
    return replace(run, row_basis=rows, column_basis=columns)


def _judged(run: Run, fault: str) -> Run:
    return replace(run, verified=not fault, message=fault)
