"""The checks of `infeasible` and `unbounded`. The two are dual to each other, and rest on the same principle.

A Farkas vector y has multipliers w = (y, -A'y), and proves sum of w_k b_k > 0 with b as in `optimum.py`.
A ray d has values v = (Ad, d) that meet no finite bound, and proves c'd < 0.

An entry of A'y or Ad that has the wrong sign is taken for zero if rounding can explain it. The certificate
is then exact for a matrix that differs by rounding, and it must hold with a margin that covers the change.
"""

from __future__ import annotations

import math

import numpy as np

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.result import Certificate
from ipmsplit.verify.rounding import ROUNDING, Lines

REACH = 1e2
"""An entry taken for zero is priced as if x, or y, were this many times the largest datum in the proof."""


@np.errstate(all="ignore")
def proves(model: Model | Lines, certificate: Certificate | None) -> bool:
    """Whether the certificate holds. A ray proves unboundedness only together with a feasible point."""
    if certificate is None:
        return False
    lines = model if isinstance(model, Lines) else Lines(model)
    if certificate.kind == "farkas":
        return _is_farkas(lines, certificate.rows)
    if certificate.kind == "ray":
        return _is_ray(lines, certificate.columns)
    marked = np.append(certificate.rows, certificate.columns) != 0
    return bool(marked.any() and (lines.lower > lines.upper)[marked].all())


@np.errstate(all="ignore")
def margin_of(lines: Lines, certificate: Certificate) -> float:
    """By how much a certificate holds: the sum of w_k b_k, or -c'd, or how far the bounds cross."""
    if certificate.kind == "ray":
        return float(-lines.cost[lines.model.rows :] @ certificate.columns)
    if certificate.kind == "crossed_bounds":
        return float(np.maximum(lines.lower - lines.upper, 0.0).sum())
    multipliers, terms = lines.multipliers(certificate.rows, 0.0)
    claimed = np.where(multipliers > 0, lines.lower, lines.upper)
    is_noise = (np.abs(multipliers) <= ROUNDING * terms.size * terms) & (lines.lower != lines.upper)
    return math.fsum((multipliers * claimed)[~is_noise & (multipliers != 0)])


def _is_farkas(lines: Lines, y: Floats) -> bool:
    multipliers, terms = lines.multipliers(y, 0.0)
    claimed = np.where(multipliers > 0, lines.lower, lines.upper)
    is_noise = np.abs(multipliers) <= ROUNDING * terms.size * terms
    is_open = lines.lower != lines.upper
    paid = np.where(is_noise & (is_open | (terms == 0)), 0.0, claimed)
    data = np.where(is_noise, 0.0, lines.net(paid)[0])
    reach = REACH * np.max(np.abs(data) / lines.units, initial=0.0) * lines.units
    # A bound within reach limits what an entry taken for zero can cost.
    unpaid = np.maximum(-np.abs(multipliers) * reach, np.nan_to_num(multipliers * claimed, nan=0.0))
    margin = multipliers @ paid + np.minimum(unpaid, 0.0)[is_noise & is_open].sum()
    return bool(margin > ROUNDING * (terms @ np.abs(paid)))


def _is_ray(lines: Lines, direction: Floats) -> bool:
    change, terms = lines.values(direction)
    overshoot = np.where(np.isfinite(np.where(change < 0, lines.lower, lines.upper)), np.abs(change), 0.0)
    reach = REACH * np.max(np.abs(lines.cost) * lines.units, where=change != 0, initial=0.0) / lines.units
    margin = -(lines.cost @ change) - overshoot @ reach
    is_noise = overshoot <= ROUNDING * terms.size * terms
    return bool(is_noise.all() and margin > ROUNDING * (np.abs(lines.cost) @ terms))
