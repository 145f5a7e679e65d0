"""The checks of `infeasible` and `unbounded`. The two are dual to each other, and rest on the same principle.

A Farkas vector y has multipliers w = (y, -A'y), and proves sum of w_k b_k > 0 with b as in `optimum.py`.
A ray d has values v = (Ad, d) that meet no finite bound, and proves c'd < 0.
Any y also has multipliers w = (y, c - A'y), and their sum of w_k b_k is a bound on the objective.

An entry of A'y or Ad that has the wrong sign is taken for zero if rounding can explain it. The certificate
is then exact for a matrix that differs by rounding, and it must hold with a margin that covers the change.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.kernels import kernel
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.result import Certificate
from ipmsplit.verify.tolerances import BLAME, CERTIFICATE_REACH, COARSE, KNOWN_POINT_REACH, RESIDUE, ROUNDING
from ipmsplit.verify.variables import VariableArrays, Variables, added, net


class Proof(NamedTuple):
    """The sums of a certificate."""

    sure: float
    """The margin, less all that rounding could take from it. The certificate holds if this is positive."""
    margin: float
    """The sum of w_k b_k, or -c'd."""
    stake: float
    """The sum of those terms' sizes."""
    weight: float
    """The 1-norm of y, or of d."""
    whole_weight: float
    """That of w, or of v."""


def proves(model: Model | Variables, certificate: Certificate | None) -> bool:
    """Whether the certificate holds. A ray proves unboundedness only together with a feasible point."""
    if certificate is None:
        return False
    variables = model if isinstance(model, Variables) else Variables(model)
    if certificate.kind != "crossed_bounds":
        return weigh(variables, certificate).sure > 0.0
    marked = np.append(certificate.rows, certificate.columns) != 0
    return bool(marked.any() and (variables.lower > variables.upper)[marked].all())


def weigh(variables: Variables, certificate: Certificate) -> Proof:
    """A Farkas vector or a ray."""
    if certificate.kind == "ray":
        return _weigh_ray(variables.arrays_with_units, *variables.values(certificate.columns))
    sums = variables.multipliers(certificate.rows, with_cost=False)
    return weigh_multipliers(variables.arrays_with_units, *sums)


def margin_of(variables: Variables, certificate: Certificate) -> float:
    """By how much a certificate holds, or how far the bounds cross."""
    if certificate.kind != "crossed_bounds":
        return weigh(variables, certificate).margin
    with np.errstate(all="ignore"):
        return float(np.maximum(variables.lower - variables.upper, 0.0).sum())


def dual_bound(
    variables: Variables, y: Floats, feasibility_tol: float = 0.0, cutoff: float = -np.inf
) -> float:
    return bound_beyond(variables.arrays_with_units, *variables.multipliers(y), feasibility_tol, cutoff)


@kernel
def bound_beyond(
    arrays: VariableArrays, multipliers: Floats, terms: Floats, feasibility_tol: float, cutoff: float
) -> float:
    """The proved bound on the minimum, if it reaches the cutoff with all rows widened; else -inf."""
    proof = weigh_multipliers(arrays, multipliers, terms)
    bound = arrays.offset + proof.sure
    return bound if bound - feasibility_tol * proof.weight >= cutoff else -np.inf


@kernel
def outlasts_rounding(proof: Proof, feasibility_tol: float) -> bool:
    """Whether it holds by more than this tolerance, or coarser rounding, could undo if all data were soft."""
    forgiven = max(feasibility_tol, COARSE) * proof.weight + RESIDUE * proof.whole_weight
    return proof.sure > 0.0 and (1.0 - BLAME) * proof.margin > max(forgiven, COARSE * proof.stake)


def withstands(variables: Variables, certificate: Certificate, values: Floats, multipliers: Floats) -> bool:
    """Whether a certificate that holds also does with its entries taken for zero priced at a known point.

    The reach is only a guess. With nearly parallel columns, a feasible point can be far larger than the data.
    """
    if certificate.kind == "crossed_bounds":
        return True
    if certificate.kind == "farkas":
        entries, prices = variables.multipliers(certificate.rows, with_cost=False)[0], values
        is_unpaid = np.isinf(np.where(entries > 0, variables.lower, variables.upper))
    else:
        entries, prices = variables.values(certificate.columns)[0], multipliers
        is_unpaid = np.isfinite(np.where(entries < 0, variables.lower, variables.upper))
    with np.errstate(all="ignore"):
        costs = np.abs(entries * prices)[is_unpaid & (entries != 0)]
        return not KNOWN_POINT_REACH * costs.cumsum()[-1:].sum() >= margin_of(variables, certificate)


@kernel
def weigh_multipliers(arrays: VariableArrays, multipliers: Floats, terms: Floats) -> Proof:
    noise, reach = ROUNDING * terms.size, 0.0
    for k in range(terms.size):
        if not terms[k] < np.inf:
            return Proof(-np.inf, -np.inf, 0.0, 0.0, 0.0)
        if abs(multipliers[k]) > noise * terms[k]:
            claimed = arrays.lower[k] if multipliers[k] > 0.0 else arrays.upper[k]
            reach = max(reach, CERTIFICATE_REACH * abs(net(arrays, k, claimed)[0]) / arrays.units[k])
    margin = lost = size = risk = stake = weight = whole_weight = 0.0
    for k in range(terms.size):
        multiplier = multipliers[k]
        claimed = arrays.lower[k] if multiplier > 0.0 else arrays.upper[k]
        if abs(multiplier) > noise * terms[k] or (arrays.lower[k] == arrays.upper[k] and terms[k] != 0.0):
            margin, lost = added(margin, lost, multiplier * claimed)
            size += terms[k] * abs(claimed)
        elif multiplier != 0.0:
            # A bound within reach limits what an entry taken for zero can cost.
            risk -= min(max(-abs(multiplier) * reach * arrays.units[k], multiplier * claimed), 0.0)
        stake += abs(multiplier * claimed) if abs(claimed) < np.inf else 0.0
        weight += abs(multiplier) if k < arrays.rows else 0.0
        whole_weight += abs(multiplier)
    if not size < np.inf:
        return Proof(-np.inf, -np.inf, stake, weight, whole_weight)
    return Proof(margin + (lost - risk) - ROUNDING * size, margin + lost, stake, weight, whole_weight)


@kernel
def _weigh_ray(arrays: VariableArrays, change: Floats, terms: Floats) -> Proof:
    gain = lost = size = reach = overshoot = stake = weight = whole_weight = 0.0
    is_blocked = False
    for k in range(terms.size):
        is_blocked |= not terms[k] < np.inf
        if change[k] == 0.0:
            continue
        if abs(arrays.lower[k] if change[k] < 0.0 else arrays.upper[k]) < np.inf:
            is_blocked |= abs(change[k]) > ROUNDING * terms.size * terms[k]
            overshoot += abs(change[k]) / arrays.units[k]
        gain, lost = added(gain, lost, -arrays.cost[k] * change[k])
        size += abs(arrays.cost[k]) * terms[k]
        reach = max(reach, CERTIFICATE_REACH * abs(arrays.cost[k]) * arrays.units[k])
        stake += abs(arrays.cost[k] * change[k])
        weight += 0.0 if k < arrays.rows else abs(change[k])
        whole_weight += abs(change[k])
    sure = -np.inf if is_blocked else gain + lost - overshoot * reach - ROUNDING * size
    return Proof(sure, gain + lost, stake, weight, whole_weight)
