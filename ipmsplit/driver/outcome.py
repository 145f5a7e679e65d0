"""From an answer to the user's `Result`."""

from __future__ import annotations

import numpy as np

from ipmsplit.crossover.outcome import Effort
from ipmsplit.driver.answer import Answer, Statuses
from ipmsplit.driver.log import Log
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.options import Options
from ipmsplit.result import Result, Status
from ipmsplit.user_code.calls import name_of
from ipmsplit.verify import Lines, measure
from ipmsplit.verify.vertex import BASIC, NAMES, UPPER

MESSAGES: dict[Status, str] = {
    "optimal": "The point meets the tolerance on the original model.",
    "infeasible": "No point meets the constraints; the certificate was checked on the original model.",
    "unbounded": "The objective improves without end along a ray, checked on the original model.",
    "time_limit": "The time limit was reached. The point is the best so far.",
    "iteration_limit": "The iteration limit was reached. The point is the best so far.",
    "numerical_error": "Progress ended short of the tolerance, with no certificate. The point is the best.",
    "stopped": "The callback ended the run. The point is the best so far.",
}


@np.errstate(all="ignore")
def result_of(
    model: Model, options: Options, answer: Answer, lines: Lines, log: Log, effort: Effort
) -> Result:
    """`lines` are those of the model as a minimisation."""
    x, basis, method, sense = answer.x, answer.basis, options.method, log.sense
    quality = answer.quality if answer.quality.lines is lines else measure(lines, x, answer.y)
    activities, reduced_costs = np.asarray(model.matrix @ x), sense * model.cost - answer.y @ model.matrix
    if basis:
        activities, reduced_costs = _made_exact(answer, basis, activities, reduced_costs)
    misses = np.maximum(lines.lower - quality.values, quality.values - lines.upper)
    counts, parts = log.counts(), log.clock.parts
    counts["seconds_other"] += parts["crossover"]
    return Result(
        problem=model.name,
        method=method if isinstance(method, str) else name_of(method),
        rows=model.rows,
        columns=model.columns,
        nonzeros=model.nonzeros,
        status=answer.status,
        message=_message(answer, options.tol),
        objective=None if answer.certificate else sense * quality.objective + 0.0,
        primal_residual=quality.primal_residual,
        dual_residual=quality.dual_residual,
        gap=quality.gap,
        x=x,
        reduced_costs=sense * reduced_costs + 0.0,
        activities=activities,
        duals=sense * answer.y + 0.0,
        certificate=answer.certificate,
        vertex=basis is not None,
        row_basis=tuple(NAMES[basis.rows]) if basis else None,
        column_basis=tuple(NAMES[basis.columns]) if basis else None,
        crossover_pushes=effort.pushes,
        crossover_pivots=effort.pivots,
        violation=float(misses.max(initial=0.0)) + 0.0,
        warnings=answer.warnings,
        seconds_crossover=parts["crossover"],
        **counts,
    )


def _message(answer: Answer, tol: float) -> str:
    if answer.basis:
        return "The point is an optimal vertex, checked on the original model."
    if answer.no_vertex:
        return f"{MESSAGES[answer.status]} It is no vertex: crossover stopped because {answer.no_vertex}."
    if answer.status == "optimal" or answer.certificate:
        return MESSAGES[answer.status] + answer.remark
    return f"{MESSAGES[answer.status]} There, {answer.quality.shortfall(tol)}."


def _made_exact(
    answer: Answer, basis: Statuses, activities: Floats, reduced: Floats
) -> tuple[Floats, Floats]:
    """What the basis makes exact is given exactly: a tight row's activity, a basic column's reduced cost."""
    model, is_basic = answer.quality.lines.model, basis.columns == BASIC
    side = np.where(basis.rows == UPPER, model.row_upper, model.row_lower)
    activities = np.clip(activities, model.row_lower, model.row_upper)
    least = np.where(is_basic | (answer.x < model.upper), 0.0, -np.inf)
    most = np.where(is_basic | (answer.x > model.lower), 0.0, np.inf)
    return np.where((basis.rows == BASIC) | np.isinf(side), activities, side), np.clip(reduced, least, most)
