"""HiGHS's solvers, run as peers on one thread: IPX, HiPO, and the dual simplex method, which is its default.

Every option stays as HiGHS sets it, unless the user moved ours or HiGHS would otherwise solve another LP.
Unless a vertex is asked for, HiGHS chooses whether to run crossover: it does so, or turns to simplex, only if
its interior point is imprecise. Turning crossover off would also turn on a presolve rule that spoils answers.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from ipmsplit.errors import OptionError
from ipmsplit.model import Model
from ipmsplit.options import Options
from ipmsplit.peer import PeerAnswer, PeerStatus

if TYPE_CHECKING:
    from highspy import Highs

_STATUSES: dict[str, PeerStatus] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible_or_unbounded",
    "kTimeLimit": "time_limit",
    "kIterationLimit": "iteration_limit",
    "kMemoryLimit": "memory_limit",
}
_TOLERANCES = ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "optimality_tolerance")
"""HiGHS holds its final answer to these, so they move together. Those for its residuals stay: it then mends a
point that the bench's check would refuse."""
DEFAULT_TOLERANCE, LEAST_TOLERANCE = 1e-7, 1e-10
DEFAULT_SMALL_ENTRY, LEAST_SMALL_ENTRY = 1e-9, 1e-12
DEFAULT_LARGE_ENTRY, DEFAULT_INFINITY = 1e15, 1e20
"""Of HiGHS. It drops an entry that is small, and refuses one that is large."""


def open_peer(name: str) -> Highs:
    """A silent HiGHS set to the peer's solver, or an OptionError that says what to install."""
    try:
        import highspy
    except ImportError:
        raise OptionError(f"{name} needs the extra `highs`: pip install 'ipmsplit[highs]'") from None
    with _standard_output_closed():
        highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    # HiGHS keeps the threads of its first run in the process, and then refuses to run with another number.
    highspy.Highs.resetGlobalScheduler(True)
    highs.setOptionValue("output_flag", False)
    # HiGHS refuses a solver that it cannot load, and would then use simplex without a word.
    if highs.setOptionValue("solver", name.removeprefix("highs-")) != highspy.HighsStatus.kOk:
        raise OptionError(_missing_extras(name))
    return highs


@contextmanager
def _standard_output_closed() -> Iterator[None]:
    """HiGHS 1.16.0 prints a banner from C as it is constructed, before any option can stop it."""
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def _missing_extras(name: str) -> str:
    try:
        extras = metadata.version("highspy-extras")
    except metadata.PackageNotFoundError:
        return f"{name} needs highspy-extras, from the extra `highs`: pip install 'ipmsplit[highs]'"
    return (
        f"{name} is not available: highspy {metadata.version('highspy')} could not load highspy-extras "
        f"{extras}. Their versions must be equal: pip install highspy=={extras} highspy-extras=={extras}"
    )


def solve_with_highs(name: str, model: Model, options: Options) -> PeerAnswer:
    """Time HiGHS from its presolve to its postsolve, as ours is timed."""
    highs = open_peer(name)
    for setting, value in (_settings(options) | _ranges(model)).items():
        if highs.setOptionValue(setting, value).name != "kOk":
            raise OptionError(f"HiGHS refused the setting {setting} = {value}")
    highs.run()  # With no model this only starts the scheduler, which a process of its own would do once.
    if not _pass_model(highs, model):
        return PeerAnswer(status="numerical_error", seconds=0.0, message="HiGHS refused the model")
    dropped = model.nonzeros - highs.getNumNz()
    start = perf_counter()
    highs.run()
    seconds = perf_counter() - start
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    has_point = solution.value_valid and solution.dual_valid
    loss = f", after dropping {dropped} entries of {LEAST_SMALL_ENTRY:g} or less" if dropped else ""
    return PeerAnswer(
        status=_STATUSES.get(status.name, "numerical_error"),
        seconds=seconds,
        x=np.array(solution.col_value) if has_point else None,
        duals=np.array(solution.row_dual) if has_point else None,
        ipm_iterations=max(info.ipm_iteration_count, 0),
        simplex_iterations=max(info.simplex_iteration_count, 0),
        crossover_pivots=max(info.crossover_iteration_count, 0),
        vertex=status.name == "kOptimal" and bool(info.basis_validity),
        message=f"HiGHS: {highs.modelStatusToString(status)}{loss}",
    )


def _settings(options: Options) -> dict[str, str | int | float]:
    ours = Options()
    settings: dict[str, str | int | float] = {
        "threads": 1,
        "run_crossover": "on" if options.crossover else "choose",
        "presolve": "choose" if options.presolve else "off",
        "time_limit": float(options.time_limit),
    }
    if options.max_iterations != ours.max_iterations:
        settings["ipm_iteration_limit"] = min(options.max_iterations, 2**31 - 1)
    if options.max_simplex_iterations is not None:
        settings["simplex_iteration_limit"] = min(options.max_simplex_iterations, 2**31 - 1)
    if options.tol != ours.tol:
        # Ten times `tol`, as the defaults are; but never looser than the bench's check, which is at `tol`.
        tolerance = min(10 * options.tol, max(options.tol, DEFAULT_TOLERANCE))
        settings |= dict.fromkeys(_TOLERANCES, max(tolerance, LEAST_TOLERANCE))
        settings["ipm_optimality_tolerance"] = max(options.tol, 1e-12)
    if options.tol > ours.tol and not options.crossover:
        # Or IPX goes on to 1e-8, in case crossover should follow.
        settings["start_crossover_tolerance"] = options.tol
    return settings


def _ranges(model: Model) -> dict[str, float]:
    """The options that keep HiGHS from changing or refusing this model's extreme numbers."""
    entries, settings = np.abs(model.matrix.data), {}
    sides = np.abs(np.concatenate([model.lower, model.upper, model.row_lower, model.row_upper]))
    if entries.min(initial=np.inf) <= DEFAULT_SMALL_ENTRY:
        settings["small_matrix_value"] = LEAST_SMALL_ENTRY
    if entries.max(initial=0.0) >= DEFAULT_LARGE_ENTRY:
        settings["large_matrix_value"] = np.inf
    if sides.max(initial=0.0, where=np.isfinite(sides)) >= DEFAULT_INFINITY:
        settings["infinite_bound"] = np.inf
    if np.abs(model.cost).max(initial=0.0) >= DEFAULT_INFINITY:
        settings["infinite_cost"] = np.inf
    return settings


def _pass_model(highs: Highs, model: Model) -> bool:
    from highspy import MatrixFormat, ObjSense

    sense = ObjSense.kMaximize if model.maximize else ObjSense.kMinimize
    status = highs.passModel(
        model.columns,
        model.rows,
        model.nonzeros,
        int(MatrixFormat.kColwise),
        int(sense),
        model.offset,
        model.cost,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        model.matrix.indptr,
        model.matrix.indices,
        model.matrix.data,
        np.zeros(model.columns, np.int32),
    )
    return status.name != "kError"
