"""The checks of `infeasible` and `unbounded`. The two are dual to each other, and rest on the same principle.

A Farkas vector y has multipliers w = (y, -A'y), and proves sum of w_k b_k > 0 with b as in `optimum.py`.
A ray d has values v = (Ad, d) that meet no finite bound, and proves c'd < 0.

An entry of A'y or Ad that has the wrong sign is taken for zero if rounding can explain it. The certificate
is then exact for a matrix that differs by rounding, and it must hold with a margin that covers the change.
"""

from __future__ import annotations

import math

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.result import Certificate
from ipmsplit.verify.lines import ROUNDING, Lines, Table, added, net

REACH = 1e2
"""An entry taken for zero is priced as if x, or y, were this many times the largest datum in the proof."""

LEEWAY = 4.0
"""A known point is only near a feasible one, so it counts this many times."""


def proves(model: Model | Lines, certificate: Certificate | None) -> bool:
    """Whether the certificate holds. A ray proves unboundedness only together with a feasible point."""
    if certificate is None:
        return False
    lines = model if isinstance(model, Lines) else Lines(model)
    if certificate.kind == "farkas":
        return _is_farkas(lines.table_with_units, *lines.multipliers(certificate.rows, with_cost=False))
    if certificate.kind == "ray":
        return _is_ray(lines.table_with_units, *lines.values(certificate.columns))
    marked = np.append(certificate.rows, certificate.columns) != 0
    return bool(marked.any() and (lines.lower > lines.upper)[marked].all())


@np.errstate(all="ignore")
def margin_of(lines: Lines, certificate: Certificate) -> float:
    """By how much a certificate holds: the sum of w_k b_k, or -c'd, or how far the bounds cross."""
    if certificate.kind == "ray":
        return -math.fsum(lines.cost[lines.rows :] * certificate.columns)
    if certificate.kind == "crossed_bounds":
        return float(np.maximum(lines.lower - lines.upper, 0.0).sum())
    multipliers, terms = lines.multipliers(certificate.rows, with_cost=False)
    claimed = np.where(multipliers > 0, lines.lower, lines.upper)
    is_noise = (np.abs(multipliers) <= ROUNDING * terms.size * terms) & (lines.lower != lines.upper)
    return math.fsum((multipliers * claimed)[~is_noise & (multipliers != 0)])


def withstands(lines: Lines, certificate: Certificate, values: Floats, multipliers: Floats) -> bool:
    """Whether a certificate that holds also does with its entries taken for zero priced at a known point.

    REACH is only a guess. With nearly parallel columns, a feasible point can be far larger than the data.
    """
    if certificate.kind == "crossed_bounds":
        return True
    if certificate.kind == "farkas":
        entries, prices = lines.multipliers(certificate.rows, with_cost=False)[0], values
        is_unpaid = np.isinf(np.where(entries > 0, lines.lower, lines.upper))
    else:
        entries, prices = lines.values(certificate.columns)[0], multipliers
        is_unpaid = np.isfinite(np.where(entries < 0, lines.lower, lines.upper))
    with np.errstate(all="ignore"):
        costs = np.abs(entries * prices)[is_unpaid & (entries != 0)]
        return not LEEWAY * costs.cumsum()[-1:].sum() >= margin_of(lines, certificate)


@kernel
def _is_farkas(table: Table, multipliers: Floats, terms: Floats) -> bool:
    noise, reach = ROUNDING * terms.size, 0.0
    for k in range(terms.size):
        if not terms[k] < np.inf:
            return False
        if abs(multipliers[k]) > noise * terms[k]:
            claimed = table.lower[k] if multipliers[k] > 0.0 else table.upper[k]
            reach = max(reach, REACH * abs(net(table, k, claimed)[0]) / table.units[k])
    margin = lost = size = 0.0
    for k in range(terms.size):
        multiplier = multipliers[k]
        claimed = table.lower[k] if multiplier > 0.0 else table.upper[k]
        if abs(multiplier) > noise * terms[k] or (table.lower[k] == table.upper[k] and terms[k] != 0.0):
            margin, lost = added(margin, lost, multiplier * claimed)
            size += terms[k] * abs(claimed)
        elif multiplier != 0.0:
            # A bound within reach limits what an entry taken for zero can cost.
            lost += min(max(-abs(multiplier) * reach * table.units[k], multiplier * claimed), 0.0)
    return margin + lost > ROUNDING * size


@kernel
def _is_ray(table: Table, change: Floats, terms: Floats) -> bool:
    gain = lost = size = reach = overshoot = 0.0
    for k in range(terms.size):
        if not terms[k] < np.inf:
            return False
        if change[k] == 0.0:
            continue
        if abs(table.lower[k] if change[k] < 0.0 else table.upper[k]) < np.inf:
            if abs(change[k]) > ROUNDING * terms.size * terms[k]:
                return False
            overshoot += abs(change[k]) / table.units[k]
        gain, lost = added(gain, lost, -table.cost[k] * change[k])
        size += abs(table.cost[k]) * terms[k]
        reach = max(reach, REACH * abs(table.cost[k]) * table.units[k])
    return gain + lost - overshoot * reach > ROUNDING * size
