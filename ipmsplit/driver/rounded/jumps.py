"""Optima that hang on the last digits of the data.

As the rows widen, the optimum falls along a convex curve whose slope is the duals' size. Where rounding has
made a redundant row bind, that slope is huge until the rounding is undone, and ordinary from there on. That
is a *jump*, and the value beyond it is the one that was meant. A steep slope that does not end is just an
ill-conditioned LP, whose exact answer stands. In the same way, huge values reveal a jump in the costs.
"""

from __future__ import annotations

import numpy as np

from ipmsplit.driver.answer import Answer
from ipmsplit.driver.rounded.pursuit import Pursuit
from ipmsplit.driver.rounded.slopes import slopes_at
from ipmsplit.driver.rounded.widening import MARGIN, Widening, blamed
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify import Lines

FLAT = 0.1
"""Beyond a jump, the slope there explains at most this share of the fall."""

PROBES = 6
"""At most this many sets of lines, one behind the other, make one jump."""

LEAST_STEP = 4.0
"""A width that falls short of the jump's end grows by Newton's method, and at least by this factor."""


def past_jumps(pursuit: Pursuit, widening: Widening, answer: Answer) -> Answer:
    """The optimum beyond the jumps within the tolerance, first in the sides and then in the costs."""
    tolerance = widening.tolerance
    for is_soft in (movable(tolerance.lines, tolerance.soft_sides), tolerance.soft_costs):
        if slopes_at(tolerance.lines, answer.quality).steepness(tolerance.amount, is_soft)[0]:
            found = beyond_jump(pursuit, widening, answer, np.where(is_soft, tolerance.amount, 0.0))
            widening, answer = found or (widening, answer)
    return answer


def movable(lines: Lines, among: Flags) -> Flags:
    """Without rows of one entry. They are bounds, like switch = 1, and would act through a big M."""
    return among & ((np.bincount(lines.model.matrix.indices, minlength=lines.size) > 1) | ~lines.is_row)


def beyond_jump(
    pursuit: Pursuit, widening: Widening, answer: Answer, most: Floats
) -> tuple[Widening, Answer] | None:
    """The optimum beyond a jump, if there is one, with little more width than it takes.

    `most` limits the widths. It is 0 for all rows, or for all columns.
    """
    lines = widening.tolerance.lines
    slopes = slopes_at(lines, answer.quality)
    among, of_costs = most > 0, bool(most[lines.rows :].any())

    def solved(width: Floats) -> tuple[Widening, Answer] | None:
        wider = widening.fork()
        wider.of(of_costs).widen(width)
        found = pursuit.follow(wider, pursuit.solve(wider))
        return (wider, found) if found and found.status == "optimal" else None

    def fall(to: Answer) -> float:
        return abs(float(lines.model.cost @ (answer.x - to.x)))

    # Guessed widths go only to the lines that the slopes blame. Their fall may bring other lines to the fore.
    widths, is_blamed, last = widening.of(of_costs), np.zeros(lines.size, np.bool_), slopes
    for _ in range(PROBES):
        is_blamed = is_blamed | blamed(last.rates * np.minimum(widths.cap, most))
        if not (widest := solved(np.minimum(np.where(is_blamed, widths.cap, widths.sure), most))):
            return None
        width, jump, last = widest[0].of(of_costs).width, fall(widest[1]), slopes_at(lines, widest[1].quality)
        if not any(last.steepness(widening.tolerance.amount, among & ~is_blamed)):
            break
    drift = float(last.rates @ width) + 2 * pursuit.tol * max(slopes.size, jump)
    stakes, share, reached = slopes.rates * width, 0.0, 0.0
    if drift > FLAT * jump or jump > MARGIN * stakes.sum():
        return None
    is_moved = blamed(stakes)
    while (share := max(LEAST_STEP * share, share + MARGIN * (jump - reached) / stakes.sum())) < 1:
        if not (trial := solved(widening.of(of_costs).width + share * width * is_moved)):
            break
        if (reached := fall(trial[1])) >= jump - 2 * drift:
            return trial
        stakes = slopes_at(lines, trial[1].quality).rates * width
        is_moved = is_moved | blamed(stakes)
    return widest
