"""From the end of a search to the user's `Result`."""

from __future__ import annotations

import numpy as np

from ipmsplit.driver.log import Log
from ipmsplit.driver.search import Search
from ipmsplit.model import Model
from ipmsplit.options import Options
from ipmsplit.result import Result, Status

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
def result_of(model: Model, options: Options, status: Status, search: Search, log: Log) -> Result:
    search.settle()
    quality, certificate = search.evidence.quality, search.evidence.certificate
    shortfall = "" if search.evidence.status else f" There, {quality.shortfall(options.tol)}."
    duals, method = log.sense * search.y + 0.0, options.method
    return Result(
        problem=model.name,
        method=method if isinstance(method, str) else getattr(method, "__name__", "key"),
        rows=model.rows,
        columns=model.columns,
        nonzeros=model.nonzeros,
        status=status,
        message=MESSAGES[status] + shortfall,
        objective=None if certificate else log.sense * quality.objective + 0.0,
        primal_residual=quality.primal_residual,
        dual_residual=quality.dual_residual,
        gap=quality.gap,
        x=search.x,
        reduced_costs=model.cost - model.matrix.T @ duals,
        activities=np.asarray(model.matrix @ search.x),
        duals=duals,
        certificate=certificate,
        **log.counts(),
    )
