"""One solve and its check, inside the process that is measured.

Our own code is imported only where it is needed, so that a peer's memory includes neither Numba nor LAPACK.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from ipmsplit.bench.run.checks import certificate_fault, optimum_fault, status_fault
from ipmsplit.bench.run.peers import solve_with_highs
from ipmsplit.bench.run.task import Setup, Task
from ipmsplit.bench.store.records import ANSWERS, Run, count_statuses
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.options import Options
from ipmsplit.peer import PeerAnswer
from ipmsplit.result import Result
from ipmsplit.verify import measure

Gauge = Callable[[], float | None]
"""Reads the peak memory so far."""
_Answer = TypeVar("_Answer", Result, PeerAnswer)

SHORT_SECONDS = 0.1
"""A first solve pays a few milliseconds for touching its memory and code, which shows in a shorter run."""
FURTHER_SOLVES, FURTHER_SECONDS = 4, 0.02
"""A short run is solved again this often, or until that has taken this long."""
_COUNTS = ("status", "ipm_iterations", "simplex_iterations", "pcg_iterations")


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
        solve_with_highs(setup.method.name, model, replace(setup.options, time_limit=math.inf))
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


def _least_time(
    solve: Callable[[Model, Options], _Answer], model: Model, options: Options, gauge: Gauge
) -> tuple[_Answer, float | None]:
    """The fastest of a short run's solves, and the first one's peak memory.

    Each has a model of its own, so nothing that one worked out can serve the next. A user's code may keep
    something all the same, so a solve with other counts is not taken.
    """
    best = solve(model, options)
    peak, start = gauge(), perf_counter()
    for _ in range(FURTHER_SOLVES if best.seconds < SHORT_SECONDS and best.status in ANSWERS else 0):
        again = solve(replace(model, matrix=model.matrix.copy()), options)
        if any(getattr(again, count, None) != getattr(best, count, None) for count in _COUNTS):
            break
        best = min(best, again, key=lambda answer: answer.seconds)
        if perf_counter() - start > FURTHER_SECONDS:
            break
    return best, peak


def _attempt_own(task: Task, model: Model, gauge: Gauge) -> Run:
    from ipmsplit.driver.solve import solve

    options = task.setup.method.options(task.setup.base)
    result, peak = _least_time(solve, model, options, gauge)
    figures: dict[str, Any] = {**result.summary(), "problem": task.blank.problem, "method": task.blank.method}
    run = replace(task.blank, **figures, peak_mb=peak, message=result.message)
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
    answer, peak = _least_time(partial(solve_with_highs, task.setup.method.name), model, options, gauge)
    run = replace(
        task.blank,
        status=answer.status,
        ipm_iterations=answer.ipm_iterations,
        seconds=answer.seconds,
        peak_mb=peak,
        message=answer.message,
        vertex=answer.vertex,
        crossover_pivots=answer.crossover_pivots,
        simplex_iterations=answer.simplex_iterations,
    )
    if answer.status == "optimal":
        if answer.x is None or answer.duals is None:
            return _judged(run, "called optimal without a primal and dual point")
        run = _checked_optimum(
            run, model, (np.asarray(answer.x, float), np.asarray(answer.duals, float)), task
        )
        return (
            run if run.verified or not answer.message else _judged(run, f"{run.message} ({answer.message})")
        )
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
