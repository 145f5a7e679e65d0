"""HiGHS's two interior point solvers, run as peers on one thread.

Unless a vertex is asked for, HiGHS chooses whether to run crossover: it does so, or turns to simplex, only if
its interior point is imprecise. Turning crossover off would also turn on a presolve rule that spoils answers.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from ipmsplit.errors import OptionError
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.options import Options

if TYPE_CHECKING:
    from highspy import Highs

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible_or_unbounded",
    "kTimeLimit": "time_limit",
    "kIterationLimit": "iteration_limit",
    "kMemoryLimit": "memory_limit",
}


@dataclass(frozen=True)
class PeerAnswer:
    status: str
    message: str
    iterations: int
    seconds: float
    point: tuple[Floats, Floats] | None
    """x and the row duals, if HiGHS gave them."""
    crossover_iterations: int = 0
    simplex_iterations: int = 0
    has_basis: bool = False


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


def solve_with_peer(name: str, model: Model, options: Options) -> PeerAnswer:
    """Time HiGHS from its presolve to its postsolve, as ours is timed."""
    highs = open_peer(name)
    _configure(highs, options)
    if not _pass_model(highs, model):
        return PeerAnswer("numerical_error", "HiGHS refused the model", 0, 0.0, None)
    start = perf_counter()
    highs.run()
    seconds = perf_counter() - start
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    has_point = solution.value_valid and solution.dual_valid
    return PeerAnswer(
        status=_STATUSES.get(status.name, "numerical_error"),
        message=f"HiGHS: {highs.modelStatusToString(status)}",
        iterations=max(info.ipm_iteration_count, 0),
        seconds=seconds,
        point=(np.array(solution.col_value), np.array(solution.row_dual)) if has_point else None,
        crossover_iterations=max(info.crossover_iteration_count, 0),
        simplex_iterations=max(info.simplex_iteration_count, 0),
        has_basis=status.name == "kOptimal" and bool(info.basis_validity),
    )


def _configure(highs: Highs, options: Options) -> None:
    feasibility = max(10 * options.tol, 1e-10)  # At our default tol, all three are HiGHS's own defaults.
    settings: dict[str, str | int | float] = {
        "threads": 1,
        "run_crossover": "on" if options.crossover else "choose",
        "presolve": "choose" if options.presolve else "off",
        "time_limit": float(options.time_limit),
        "ipm_iteration_limit": min(options.max_iterations, 2**31 - 1),
        "ipm_optimality_tolerance": max(options.tol, 1e-12),
        "primal_feasibility_tolerance": feasibility,
        "dual_feasibility_tolerance": feasibility,
    }
    for setting, value in settings.items():
        if highs.setOptionValue(setting, value).name != "kOk":
            raise OptionError(f"HiGHS refused the setting {setting} = {value}")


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
