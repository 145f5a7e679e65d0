"""A `feasibility_tol` that would change the answer. None is named before a solve has shown that it works."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipmsplit.driver.answer import Answer
from ipmsplit.driver.rounded.jumps import beyond_jump, movable, past_jumps
from ipmsplit.driver.rounded.pursuit import Pursuit
from ipmsplit.driver.rounded.slopes import slopes_at
from ipmsplit.driver.rounded.widening import Widening
from ipmsplit.result import Certificate
from ipmsplit.verify import Lines
from ipmsplit.verify.certificates import margin_of
from ipmsplit.verify.digits import EXACT_DIGITS
from ipmsplit.verify.tolerance import DEFAULT, Tolerance

COARSE = 1e-4
"""Data that were rounded to six digits leave relative misses under this. No remedy is sought for more."""

SPARE = 3.0
"""A remedy is at least this many times what seems to be needed."""

TRIES = 6
"""Each is a higher power of ten, which the last one's certificate suggests."""


class Jump(NamedTuple):
    line: int
    objective: float
    """Of the minimisation, beyond the jump."""
    amount: float


def remedy_for(pursuit: Pursuit, tolerance: Tolerance, answer: Answer) -> float | None:
    """For `infeasible` or `unbounded`. None unless each certificate on the way has a small margin."""
    status, amount = answer.status, tolerance.amount
    found: Answer | None = answer
    for _ in range(TRIES):
        if not (needed := _small_margin(tolerance, (found or answer).certificate)):
            return None
        amount = DEFAULT if amount < DEFAULT else _power_above(max(amount, SPARE * needed))
        widening = Widening(larger := Tolerance(tolerance.lines, amount))
        found = pursuit.follow(widening, answer)
        if found and found.status == "optimal":
            found = past_jumps(pursuit, widening, found)
            return max([amount, *(jump.amount for jump in further_jumps(pursuit, larger, found))])
        if found and found.status != status:
            return amount if found.status == "unbounded" else None
    return None


def _small_margin(tolerance: Tolerance, certificate: Certificate | None) -> float:
    """The least tolerance that could undo the certificate; 0 if rounding cannot explain so much."""
    if certificate is None:
        return 0.0
    lines, signed = tolerance.lines, np.append(certificate.rows, certificate.columns)
    if certificate.kind == "ray":
        data, among, reach = lines.cost, ~lines.is_row, tolerance.cost_reach
    else:
        data = np.nan_to_num(np.where(signed > 0, lines.lower, lines.upper), posinf=0.0, neginf=0.0)
        among, reach = lines.is_row | (certificate.kind == "crossed_bounds"), tolerance.side_reach
    margin, scale = margin_of(lines, certificate), float(np.abs(signed * among) @ np.minimum(1.0, reach))
    is_small = 0 < margin <= COARSE * max(float(np.abs(signed) @ np.abs(data)), scale)
    return margin / scale if is_small and scale else 0.0


def further_jumps(pursuit: Pursuit, tolerance: Tolerance, answer: Answer) -> Iterator[Jump]:
    """The jumps of an optimum that coarser rounding would explain, in the sides and in the costs."""
    lines, digits = tolerance.lines, EXACT_DIGITS - 1
    slopes = slopes_at(lines, answer.quality)
    for is_long in (movable(lines, tolerance.long_sides(digits)), tolerance.long_costs(digits)):
        if not slopes.steepness(tolerance.amount, is_long)[1]:
            continue
        most = COARSE * slopes.terms * is_long
        generous = max(COARSE, SPARE * most.max())
        found = beyond_jump(pursuit, Widening(Tolerance(lines, generous)), answer, most)
        if found and _is_coarse_rounding(lines, beyond := found[1]._replace(basis=None)):
            amount = _power_above(max(tolerance.amount, DEFAULT))
            while amount < SPARE * generous and not pursuit.checked(Tolerance(lines, amount / SPARE), beyond):
                amount = _power_above(amount)
            yield Jump(int((slopes.rates * most).argmax()), beyond.quality.objective, amount)


def _is_coarse_rounding(lines: Lines, answer: Answer) -> bool:
    """Whether the answer misses each line, and moves each cost, by no more than COARSE of its terms."""
    quality = answer.quality
    misses = np.maximum(lines.lower - quality.values, quality.values - lines.upper)
    moves = np.abs(quality.lines.cost - lines.cost)
    excess = np.maximum(misses - COARSE * quality.value_terms, moves - COARSE * quality.multiplier_terms)
    return bool((excess <= DEFAULT).all())


def _power_above(amount: float) -> float:
    return float(f"1e{math.floor(math.log10(1.01 * amount)) + 1}")
