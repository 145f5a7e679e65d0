"""The checks as kernels, for a loop over many LPs that stays in compiled code.

An answer is *plain* if it passes the usual check, and the driver would find nothing to add: no jump, no use
of the feasibility tolerance and no remedy. False only means that the driver must decide.

The arrays need their units (`Variables.arrays_with_units`). `variables.refill` gives them other data.
"""

from __future__ import annotations

from ipmsplit.compiled.kernels import inner
from ipmsplit.verify.certificates import bound_beyond, outlasts_rounding, weigh_multipliers
from ipmsplit.verify.optimum import examine
from ipmsplit.verify.slopes import may_be_steep
from ipmsplit.verify.variables import PointSums, VariableArrays, added, sum_columns


@inner
def is_plain_optimum(arrays: VariableArrays, point: PointSums, tol: float, feasibility_tol: float) -> bool:
    """Given the columns' values and the rows' multipliers of the minimisation. It fills in the rest."""
    primal, dual, gap, oversize, blurred, _, _, _ = examine(arrays, 1.0, point)
    if not max(primal[0], dual[0], gap[0], oversize[0], blurred[0]) <= tol:
        return False
    return not (feasibility_tol > 0.0 and may_be_steep(arrays, point, feasibility_tol))


@inner
def is_plain_farkas(arrays: VariableArrays, point: PointSums, feasibility_tol: float) -> bool:
    """Given the rows' multipliers. It fills in the columns'."""
    sum_columns(arrays, 0.0, point.multipliers, point.multiplier_terms)
    proof = weigh_multipliers(arrays, point.multipliers, point.multiplier_terms)
    return outlasts_rounding(proof, feasibility_tol)


@inner
def plain_bound(arrays: VariableArrays, point: PointSums, feasibility_tol: float, cutoff: float) -> float:
    """Given the rows' multipliers. It fills in the columns'."""
    sum_columns(arrays, 1.0, point.multipliers, point.multiplier_terms)
    return bound_beyond(arrays, point.multipliers, point.multiplier_terms, feasibility_tol, cutoff)


@inner
def objective_of(arrays: VariableArrays, point: PointSums) -> float:
    """Of the minimisation."""
    total, lost = arrays.offset, 0.0
    for k in range(arrays.rows, point.values.size):
        total, lost = added(total, lost, arrays.cost[k] * point.values[k])
    return total + lost
