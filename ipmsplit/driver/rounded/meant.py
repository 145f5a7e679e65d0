"""The exact answer comes first. The tolerance is used only where the verdict hangs on it:

- a certificate does not survive it;
- a run stalls inside it, or crossover finds no vertex;
- the optimum jumps within it.

Then as little of it is used as will do, and the answer says so. Where a little more would change the verdict,
the answer names a `feasibility_tol` that does, which is found by solving with more.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ipmsplit.driver.answer import Answer, Engine
from ipmsplit.driver.rounded import notes
from ipmsplit.driver.rounded.jumps import past_jumps
from ipmsplit.driver.rounded.pursuit import Pursuit, owing_vertex, wants_vertex
from ipmsplit.driver.rounded.remedies import COARSE, further_jumps, remedy_for
from ipmsplit.driver.rounded.slopes import slopes_at
from ipmsplit.driver.rounded.widening import Widening
from ipmsplit.options import Options
from ipmsplit.verify.digits import EXACT_DIGITS
from ipmsplit.verify.lines import ROUNDING
from ipmsplit.verify.tolerance import DEFAULT, Tolerance


def meant_answer(exact: Answer, engine: Engine, options: Options, sense: float = 1.0) -> Answer:
    """`exact` is the engine's answer to a minimisation. `sense` is -1 if the user maximises."""
    lines, exact = exact.quality.lines, owing_vertex(exact, wants_vertex(options))
    tolerance = Tolerance(lines, options.feasibility_tol)
    is_plain = exact.status == "optimal" and not _may_gain_vertex(exact)
    if is_plain and not (tolerance.amount and _may_jump(exact, tolerance)):
        return exact
    with np.errstate(all="ignore"):
        pursuit, widening = Pursuit(engine, options, exact), Widening(tolerance)
        answer = exact if is_plain else _verdict(pursuit, widening, exact)
        if answer.status == "optimal" and tolerance.amount:
            pursuit.was_interrupted = False
            answer = past_jumps(pursuit, widening, before := answer)
            if pursuit.was_interrupted and answer is before:
                answer = answer._replace(warnings=(notes.OPEN_JUMP,))
            for line, objective, amount in further_jumps(pursuit, tolerance, answer):
                warning = notes.jump(lines.name(line), sense * objective, amount)
                answer = answer._replace(warnings=(*answer.warnings, warning))
        if answer.certificate:
            remark, remedy = notes.extent(lines, answer.certificate), remedy_for(pursuit, tolerance, answer)
            answer = answer._replace(remark=remark + (notes.remedy(remedy) if remedy else ""))
        if answer.quality.lines is not lines and (used := notes.use_of_tolerance(lines, answer)):
            answer = answer._replace(warnings=used + answer.warnings, remark=notes.USED + answer.remark)
    return answer


def _may_gain_vertex(answer: Answer) -> bool:
    """Wider rows help where rounding has stopped crossover, but not where a limit or the memory has."""
    return bool(answer.no_vertex) and "limit" not in answer.no_vertex and "memory" not in answer.no_vertex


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
    while answer.go_on and not _hangs_on_soft_row(tolerance, answer, is_first=answer is exact):
        answer = answer.go_on()
    if not tolerance.amount:
        return answer
    fallback = answer if answer.status == "optimal" else None
    found = pursuit.follow(widening, answer._replace(go_on=None), fallback)
    if found and not (found.certificate and found.certificate is answer.certificate):
        return found
    if not answer.go_on:
        return answer
    go_on: Callable[[], Answer] | None = answer.go_on
    while go_on is not None:
        answer = go_on()
        go_on = answer.go_on
    return _verdict(pursuit, Widening(tolerance), answer) if answer.certificate else answer


def _hangs_on_soft_row(tolerance: Tolerance, stalled: Answer, is_first: bool) -> bool:
    """Whether a run has stalled with misses in soft rows: slight ones, or twice near the optimum."""
    quality, is_near = stalled.quality, bool(stalled.start and stalled.start.is_near)
    is_slight = quality.row_violation < COARSE and (is_near or quality.primal.error > 0)
    if not (tolerance.amount and (is_slight or (is_near and not is_first))):
        return False
    misses = np.maximum(quality.lines.lower - quality.values, quality.values - quality.lines.upper)
    return bool((tolerance.soft_sides & (misses > ROUNDING * quality.value_terms)).any())
