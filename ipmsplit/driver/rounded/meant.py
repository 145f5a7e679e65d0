"""The exact answer comes first. The tolerance is used only where the verdict hangs on it:

- a certificate does not survive it;
- a run stalls inside it, or crossover finds no vertex;
- the optimum jumps within it.

Then as little of it is used as will do, and the answer says so. Where a little more would change the verdict,
the answer names a `feasibility_tol` that does, which is found by solving with more.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ipmsplit.driver.answer import Answer, Engine
from ipmsplit.driver.rounded import notes
from ipmsplit.driver.rounded.jumps import beyond_jump, movable
from ipmsplit.driver.rounded.pursuit import Pursuit
from ipmsplit.driver.rounded.slopes import slopes_at
from ipmsplit.driver.rounded.widening import Widening
from ipmsplit.options import Options
from ipmsplit.result import Certificate
from ipmsplit.verify import Lines
from ipmsplit.verify.certificates import margin_of
from ipmsplit.verify.digits import EXACT_DIGITS
from ipmsplit.verify.lines import ROUNDING
from ipmsplit.verify.tolerance import DEFAULT, Tolerance

COARSE = 1e-4
"""Data that were rounded to six digits leave relative misses under this. No remedy is sought for more."""

SPARE = 3.0
"""A remedy is at least this many times what the answer that found it has used."""


def meant_answer(exact: Answer, engine: Engine, options: Options, sense: float = 1.0) -> Answer:
    """`exact` is the engine's answer to a minimisation. `sense` is -1 if the user maximises."""
    lines = exact.quality.lines
    tolerance = Tolerance(lines, options.feasibility_tol)
    is_plain = exact.status == "optimal" and not exact.no_vertex
    if is_plain and not (tolerance.amount and _may_jump(exact, tolerance)):
        return exact
    with np.errstate(all="ignore"):
        pursuit, widening = Pursuit(engine, options, exact), Widening(tolerance)
        answer = exact if is_plain else _verdict(pursuit, widening, exact)
        if answer.status == "optimal" and tolerance.amount:
            answer = _past_jumps(pursuit, widening, answer)
            answer = answer._replace(warnings=tuple(_further_jumps(pursuit, tolerance, answer, sense)))
        if answer.certificate:
            remark = notes.extent(lines, answer.certificate)
            answer = answer._replace(remark=remark + _remedy(pursuit, tolerance, answer, answer.certificate))
        if answer.quality.lines is not lines:
            answer = answer._replace(warnings=notes.use_of_tolerance(lines, answer) + answer.warnings)
    return answer


def _may_jump(answer: Answer, tolerance: Tolerance) -> bool:
    """It is judged first as if all data were soft, so that an ordinary LP is spared a look at its digits."""
    slopes, amount = slopes_at(tolerance.lines, answer.quality), tolerance.amount
    if not any(slopes.steepness(amount, np.ones(slopes.rates.size, np.bool_))):
        return False
    is_long = tolerance.long_sides(EXACT_DIGITS - 1) | tolerance.long_costs(EXACT_DIGITS - 1)
    return amount > DEFAULT or any(slopes.steepness(amount, is_long))


def _verdict(pursuit: Pursuit, widening: Widening, exact: Answer) -> Answer:
    """The answer once certificates and stalls have met the tolerance."""
    tolerance, answer = widening.tolerance, exact
    while answer.go_on and not _hangs_on_soft_row(tolerance, answer):
        answer = answer.go_on()
    if not tolerance.amount:
        return answer
    fallback = answer if answer.status == "optimal" else None
    found = pursuit.follow(widening, answer._replace(go_on=None), fallback)
    if found and not (found.certificate and found.certificate is answer.certificate):
        return found
    if not answer.go_on:
        return answer
    while answer.go_on:
        answer = answer.go_on()
    return _verdict(pursuit, Widening(tolerance), answer) if answer.certificate else answer


def _hangs_on_soft_row(tolerance: Tolerance, stalled: Answer) -> bool:
    """Whether a run has stalled near the optimum, with small misses of which some are in soft rows."""
    quality = stalled.quality
    if not (stalled.start and stalled.start.is_near and tolerance.amount and quality.row_violation < COARSE):
        return False
    misses = np.maximum(quality.lines.lower - quality.values, quality.values - quality.lines.upper)
    return bool((tolerance.soft_sides & (misses > ROUNDING * quality.value_terms)).any())


def _past_jumps(pursuit: Pursuit, widening: Widening, answer: Answer) -> Answer:
    """The optimum beyond the jumps within the tolerance, first in the sides and then in the costs."""
    tolerance = widening.tolerance
    for is_soft in (movable(tolerance.lines, tolerance.soft_sides), tolerance.soft_costs):
        if slopes_at(tolerance.lines, answer.quality).steepness(tolerance.amount, is_soft)[0]:
            found = beyond_jump(pursuit, widening, answer, np.where(is_soft, tolerance.amount, 0.0))
            widening, answer = found or (widening, answer)
    return answer


def _further_jumps(pursuit: Pursuit, tolerance: Tolerance, answer: Answer, sense: float) -> Iterator[str]:
    """A warning for each jump that coarser rounding would explain, with its remedy."""
    lines, slopes, digits = tolerance.lines, slopes_at(tolerance.lines, answer.quality), EXACT_DIGITS - 1
    for is_long in (movable(lines, tolerance.long_sides(digits)), tolerance.long_costs(digits)):
        if not slopes.steepness(tolerance.amount, is_long)[1]:
            continue
        most = COARSE * slopes.terms * is_long
        generous = Tolerance(lines, max(COARSE, SPARE * most.max()))
        found = beyond_jump(pursuit, Widening(generous), answer, most)
        if found and _is_coarse_rounding(lines, found[1]):
            name, objective = lines.name(int((slopes.rates * most).argmax())), found[1].quality.objective
            yield notes.jump(name, sense * objective, _least_amount(pursuit, tolerance, generous, found[1]))


def _is_coarse_rounding(lines: Lines, answer: Answer) -> bool:
    """Whether the answer misses each row, and moves each cost, by no more than COARSE of its terms."""
    quality = answer.quality
    misses = np.maximum(lines.lower - quality.values, quality.values - lines.upper)[: lines.rows]
    moves = np.abs(quality.lines.cost - lines.cost)
    return bool(
        (misses <= COARSE * quality.value_terms[: lines.rows] + DEFAULT).all()
        and (moves <= COARSE * quality.multiplier_terms + DEFAULT).all()
    )


def _remedy(pursuit: Pursuit, tolerance: Tolerance, answer: Answer, certificate: Certificate) -> str:
    """Empty unless the margin is small, and a larger tolerance is seen to change the verdict."""
    lines, weights = tolerance.lines, np.abs(np.append(certificate.rows, certificate.columns))
    if certificate.kind == "ray":
        data, among = np.abs(lines.cost), ~lines.is_row
    else:
        signs = np.append(certificate.rows, certificate.columns)
        data = np.nan_to_num(np.abs(np.where(signs > 0, lines.lower, lines.upper)), posinf=0.0)
        among = lines.is_row | (certificate.kind == "crossed_bounds")
    margin = margin_of(lines, certificate)
    reach = tolerance.cost_reach if certificate.kind == "ray" else tolerance.side_reach
    scale = float((weights * among) @ np.minimum(1.0, reach))
    if not 0 < margin <= COARSE * max(float(weights @ data), scale):
        return ""
    generous = max(1e3 * margin / scale, COARSE, 10 * tolerance.amount)
    for amount in (DEFAULT, generous) if tolerance.amount < DEFAULT else (generous,):
        widening = Widening(larger := Tolerance(lines, amount))
        found = pursuit.follow(widening, answer)
        if found and found.status == "optimal":
            found = _past_jumps(pursuit, widening, found)
        if found and found.status in {"optimal", "unbounded"} - {answer.status}:
            return notes.remedy(_least_amount(pursuit, tolerance, larger, found))
    return ""


def _least_amount(pursuit: Pursuit, given: Tolerance, generous: Tolerance, answer: Answer) -> float:
    """The least power of ten above the given tolerance that accepts the answer with room to spare."""
    if generous.amount == DEFAULT:
        return DEFAULT
    power = math.floor(math.log10(10 * max(given.amount, DEFAULT)) + 1e-9)
    while (amount := float(f"1e{power}")) < SPARE * generous.amount:
        if pursuit.checked(Tolerance(given.lines, amount / SPARE), answer._replace(basis=None)):
            break
        power += 1
    return amount
