"""From an answer to the user's `Result`."""

from __future__ import annotations

import numpy as np

from ipmsplit.compiled.kernels import kernel
from ipmsplit.driver.evidence import Answer
from ipmsplit.driver.search import Search
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.statuses import AT_UPPER, BASIC, Statuses
from ipmsplit.result import Certificate, Forgiven, Result, Status, trusted_result
from ipmsplit.user_code.calls import name_of
from ipmsplit.verify import Variables, measure
from ipmsplit.verify.certificates import dual_bound, margin_of
from ipmsplit.verify.tolerances import BLURRED, ROUNDING
from ipmsplit.verify.variables import VariableArrays
from ipmsplit.verify.vertex import NAMES

MESSAGES: dict[Status, str] = {
    "optimal": "The point meets the tolerance on the original model.",
    "infeasible": "No point meets the constraints; the certificate was checked on the original model.",
    "unbounded": "The objective improves without end along a ray, checked on the original model.",
    "time_limit": "The time limit was reached. The point is the best so far.",
    "iteration_limit": "The iteration limit was reached. The point is the best so far.",
    "numerical_error": "Progress ended short of the tolerance, with no certificate. The point is the best.",
    "stopped": "The callback ended the run. The point is the best so far.",
    "cutoff": "No point is better than the cutoff; the duals' bound was checked on the original model.",
}


def result_of(search: Search) -> Result:
    job, answer, variables = search.job, search.answer(), search.tolerance.variables
    model, x, basis, method, sense = job.model, answer.x, answer.basis, job.options.method, job.log.sense
    is_exact = answer.quality.variables is variables
    quality = answer.quality if is_exact else measure(variables, x, answer.y)
    m, values, multipliers = variables.rows, quality.values.copy(), quality.multipliers.copy()
    bound = None
    if answer.status == "cutoff":  # The check of an optimum drops duals that a bound may rest on.
        bound, multipliers = sense * dual_bound(variables, answer.y), variables.multipliers(answer.y)[0]
    if basis:
        codes = np.concatenate((basis.rows, basis.columns))
        _make_exact(answer.quality.variables.arrays, codes, values, multipliers)
    multipliers = multipliers + 0.0 if sense > 0 else 0.0 - multipliers
    used = () if is_exact else _use_of_tolerance(variables, answer)
    message = _message(search, answer) + " It uses the feasibility tolerance." * bool(used)
    if search.forgiven or answer.status == search.lp.interruption:  # A widened LP is never folded.
        job.log.folded = None
    counts, measures = job.log.counts(), quality.residuals
    if answer.certificate:
        message += _extent(variables, answer.certificate) + search.advice
    if job.paper_test:
        (counted, failure), seconds = job.paper_test, counts["seconds"]
        verdict = f"did not hold: {failure}" if failure else f"held at iteration {counted['ipm_iterations']}"
        message += f" The paper's stopping test {verdict}."
        counts = counted | {"paper_test": not failure, "paper_failure": failure}
        counts["seconds_uncounted"] = seconds - counted["seconds"]
    return trusted_result(
        counts,
        problem=model.name,
        method=method if isinstance(method, str) else name_of(method),
        rows=m,
        columns=variables.size - m,
        nonzeros=model.nonzeros,
        status=answer.status,
        message=message,
        objective=None if answer.certificate else sense * measures.objective + 0.0,
        primal_residual=measures.primal,
        dual_residual=measures.dual,
        gap=measures.gap,
        x=x,
        reduced_costs=multipliers[m:],
        activities=values[:m],
        duals=multipliers[:m],
        certificate=answer.certificate,
        bound=bound,
        vertex=basis is not None,
        row_basis=tuple(NAMES[basis.rows].tolist()) if basis else None,
        column_basis=tuple(NAMES[basis.columns].tolist()) if basis else None,
        violation=max(quality.row_violation, quality.column_violation),
        warnings=(*used, *_blur(answer, job.options.tol), *search.warnings),
        row_names=model.row_names if isinstance(model.row_names, tuple) else (),
        column_names=model.column_names if isinstance(model.column_names, tuple) else (),
        attempts=tuple(job.log.attempts),
        forgiven=_forgiven(variables, answer.quality.variables),
    )


def _forgiven(given: Variables, checked: Variables) -> Forgiven:
    if checked is given:
        return Forgiven()
    moves = np.fmax(np.abs(checked.lower - given.lower), np.abs(checked.upper - given.upper))
    parts = moves[: given.rows], moves[given.rows :], np.abs(checked.cost - given.cost)
    return Forgiven(*(float(np.fmax.reduce(part, initial=0.0)) for part in parts))


def _message(search: Search, answer: Answer) -> str:
    message = MESSAGES[answer.status]
    if answer.basis:
        return "The point is an optimal vertex, checked on the original model."
    if answer.status == "optimal" and search.lacks_vertex(answer.basis):
        return f"{message} It is no vertex: crossover stopped because {answer.no_vertex}."
    if answer.status in ("optimal", "cutoff") or answer.certificate:
        return message
    return f"{message} There, {answer.quality.shortfall(search.job.options.tol)}."


def _blur(answer: Answer, tol: float) -> tuple[str, ...]:
    quality = answer.quality
    if answer.status != "optimal" or quality.gap <= tol + BLURRED:
        return ()
    stakes = (
        np.abs(quality.multipliers) * quality.value_terms + np.abs(quality.values) * quality.multiplier_terms
    )
    return (
        f"The objective is lost in the rounding of huge terms, most of all through "
        f"{quality.variables.name(int(stakes.argmax()))}: the relative gap is {quality.gap:.1e}. "
        "Remove huge sides, bounds and costs that stand for infinity.",
    )


def _use_of_tolerance(variables: Variables, answer: Answer) -> tuple[str, ...]:
    """One warning each for the rows, the bounds and the costs in which the answer departs from the model."""
    values, terms = variables.values(answer.x)
    misses = np.maximum(np.maximum(variables.lower - values, values - variables.upper), 0.0)
    is_plain = misses > ROUNDING * terms
    misses = misses * is_plain if is_plain.any() else misses
    moves = np.abs(answer.quality.variables.cost - variables.cost)
    found = (
        _worst(variables, misses * variables.is_row, "The point misses {name} by {amount:.1e}", "rows"),
        _worst(
            variables,
            misses * ~variables.is_row,
            "The point misses a bound of {name} by {amount:.1e}",
            "bounds",
        ),
        _worst(variables, moves, "The answer holds with the cost of {name} moved by {amount:.1e}", "costs"),
    )
    return tuple(
        f"{each}, which was taken for rounding in the data (feasibility_tol)." for each in found if each
    )


def _worst(variables: Variables, amounts: Floats, text: str, kind: str) -> str:
    if not (count := np.count_nonzero(amounts)):
        return ""
    others = f" (the most of {count} {kind})" if count > 1 else ""
    return text.format(name=variables.name(int(amounts.argmax())), amount=amounts.max()) + others


def _extent(variables: Variables, certificate: Certificate) -> str:
    """By how much the certificate shows the model to fail."""
    if certificate.kind == "crossed_bounds":
        crossing = variables.lower - variables.upper
        return f" The bounds of {variables.name(int(crossing.argmax()))} cross by {crossing.max():.1e}."
    is_ray = certificate.kind == "ray"
    weights = np.abs(certificate.columns if is_ray else certificate.rows)
    name = variables.name(int(weights.argmax()) + is_ray * variables.rows)
    if (count := np.count_nonzero(weights)) > 1:
        name += f", or of one of {count - 1} more," if is_ray else f", or one of {count - 1} more,"
    amount = margin_of(variables, certificate) / weights.sum()
    if is_ray:
        return f" To end it, the cost of {name} must change by at least {amount:.1e}."
    return f" Within the bounds, every point misses {name} by at least {amount:.1e}."


@kernel
def _make_exact(arrays: VariableArrays, codes: Statuses, values: Floats, multipliers: Floats) -> None:
    """What the basis makes exact is given exactly: a tight row's activity, a basic column's reduced cost."""
    for i in range(arrays.rows):
        side = arrays.upper[i] if codes[i] == AT_UPPER else arrays.lower[i]
        is_tight = codes[i] != BASIC and abs(side) < np.inf
        values[i] = side if is_tight else min(max(values[i], arrays.lower[i]), arrays.upper[i])
    for k in range(arrays.rows, codes.size):
        can_move = values[k] > arrays.lower[k] if multipliers[k] > 0.0 else values[k] < arrays.upper[k]
        if codes[k] == BASIC or can_move:
            multipliers[k] = 0.0
