"""`solve(model)` in the place of linopy's `model.solve()`, whose list of solvers is closed."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ipmsplit.errors import InputError
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.plugins import common

with common.needs_extra("linopy"):
    from linopy.constants import Result, Solution, SolverStatus, Status, TerminationCondition

__all__ = ["solve"]


def solve(
    model: Any, *, relax_integers: bool = False, verbose: bool = False, **settings: Any
) -> tuple[str, str]:
    """Solve a `linopy.Model`, store the answer in it, and return linopy's status and termination condition.

    `settings` are fields of `Options`.
    """
    options = common.options_of(settings)
    _refuse_what_is_no_lp(model, relax_integers)
    model.reset_solution()
    arrays = model.matrices
    result = common.logged_solve(_model(arrays, model.sense == "max"), options, common.stdout_if(verbose))

    # Our statuses have linopy's names, but for this one.
    condition = "internal_solver_error" if result.status == "numerical_error" else result.status
    status, solution = Status.from_termination_condition(TerminationCondition(condition)), Solution()
    if status.is_ok and not common.is_feasible(result, options):
        status.status = SolverStatus.warning
    if status.is_ok:
        solution.objective = result.objective
        solution.primal = _by_label(result.x, arrays.vlabels, model.variables)
    if result.status == "optimal":
        solution.dual = _by_label(result.duals, arrays.clabels, model.constraints)
    verdict: tuple[str, str] = model.assign_result(Result(status, solution, solver_name="ipmsplit"))
    return verdict


def _refuse_what_is_no_lp(model: Any, relax_integers: bool) -> None:
    for is_present, part in (
        (model.is_quadratic, "a quadratic objective"),
        (model.variables.semi_continuous, "semi-continuous variables"),
        (model.variables.sos, "SOS constraints"),
        (model.indicator_constraints, "indicator constraints"),
    ):
        if is_present:
            raise InputError(f"The model has {part}, but ipmsplit solves only linear programs.")
    if (integers := [*model.integers, *model.binaries]) and not relax_integers:
        raise InputError(common.integer_refusal(f"Variable {integers[0]}", "relax_integers=True"))


def _model(arrays: Any, maximize: bool) -> Model:
    return Model(
        cost=arrays.c,
        matrix=sparse.csc_array((0, arrays.vlabels.size)) if arrays.A is None else arrays.A,
        row_lower=np.where(arrays.sense == "<", -np.inf, arrays.b),
        row_upper=np.where(arrays.sense == ">", np.inf, arrays.b),
        lower=arrays.lb,
        upper=arrays.ub,
        maximize=maximize,
        name="linopy",
    )


def _by_label(values: Floats, labels: Ints, groups: Any) -> Floats:
    """The values at their labels, with NaN for what is masked."""
    spread = np.full(max((group.range[1] for _, group in groups.items()), default=0), np.nan)
    spread[labels] = values
    return spread
