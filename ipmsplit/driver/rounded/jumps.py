"""Optima that hang on the last digits of the data.

As the rows widen, the optimum falls along a convex curve whose slope is the duals' size. Where rounding has
made a redundant row bind, that slope is huge until the rounding is undone, and ordinary from there on. That
is a *jump*, and the value beyond it is the one that was meant. A steep slope that does not end is just an
ill-conditioned LP, whose exact answer stands. In the same way, huge values reveal a jump in the costs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.driver.answer import Answer
from ipmsplit.driver.rounded.pursuit import Pursuit
from ipmsplit.driver.rounded.widening import MARGIN, Widening, Widths, blamed
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify import Quality

STEEP = 1e-4
"""A jump is sought if the whole tolerance could move the objective by this share, at the present slope."""

ILL_CONDITIONED = 1e5
"""One beyond the tolerance is sought if relative changes of the data show this many times as large in it."""

FLAT = 0.1
"""Beyond a jump, the slope there explains at most this share of the fall."""

LEAST_STEP = 4.0
"""A width that falls short of the jump's end grows by Newton's method, and at least by this factor."""


class Slopes(NamedTuple):
    """How the optimum depends on the sides, or on the costs."""

    of_costs: bool
    rates: Floats
    """For each line: the size of its dual, or of its value."""
    terms: Floats
    """Those at the point, or at a typical point if that is more: a jump may hold them all at 0."""
    size: float
    """Of the objective."""

    def widths(self, widening: Widening) -> Widths:
        return widening.costs if self.of_costs else widening.sides

    def is_steep(self, amount: float, among: Flags | bool = True) -> bool:
        return bool(amount * (self.rates * among) @ np.minimum(1.0, self.terms) > STEEP * self.size)

    def is_ill_conditioned(self, among: Flags | bool = True) -> bool:
        return bool((self.rates * among) @ self.terms > ILL_CONDITIONED * self.size)


def slopes_at(quality: Quality, of_costs: bool) -> Slopes:
    lines, m = quality.lines, quality.lines.model.rows
    bounds = np.abs(np.append(lines.lower, lines.upper)) / np.tile(lines.units, 2)
    bounds, costs = bounds[(bounds > 0) & (bounds < np.inf)], np.abs(lines.open_cost * lines.units)
    costs = costs[costs > 0]
    if not (bounds.size and costs.size):
        return Slopes(of_costs, 0 * lines.cost, 0 * lines.cost, 1.0)
    bound, cost = np.sort(bounds)[(bounds.size - 1) // 2], np.sort(costs)[(costs.size - 1) // 2]
    size = max(abs(float(lines.open_cost @ quality.values)), bound * costs.min())
    if of_costs:
        terms = np.maximum(lines.multipliers(quality.multipliers[:m], lines.cost)[1], cost / lines.units)
        return Slopes(
            True, np.abs(quality.values) * ~lines.is_row * (lines.lower != lines.upper), terms, size
        )
    terms = np.maximum(lines.values(quality.values[m:])[1], bound * lines.units)
    # A row with one entry is a bound, such as switch = 1. To move it would act through a big M.
    is_sum = np.bincount(lines.model.matrix.indices, minlength=terms.size) > 1
    return Slopes(False, np.abs(quality.multipliers) * is_sum, terms, size)


def beyond_jump(
    pursuit: Pursuit, widening: Widening, answer: Answer, slopes: Slopes, among: Flags
) -> tuple[Widening, Answer] | None:
    """The optimum beyond a jump, if there is one, with little more width on these lines than it takes."""
    model = widening.tolerance.lines.model
    if not slopes.of_costs:
        among = among & (np.bincount(model.matrix.indices, minlength=among.size) > 1)

    def solved(width: Floats) -> tuple[Widening, Answer] | None:
        wider = widening.fork()
        slopes.widths(wider).widen(width)
        found = pursuit.follow(wider, pursuit.solve(wider))
        return (wider, found) if found and found.status == "optimal" else None

    def fall(to: Answer) -> float:
        return abs(float(model.cost @ (answer.x - to.x)))

    if not (widest := solved(slopes.widths(widening).cap * among)):
        return None
    width, jump = slopes.widths(widest[0]).width, fall(widest[1])
    drift = float(slopes_at(widest[1].quality, slopes.of_costs).rates @ width)
    drift += 2 * pursuit.tol * max(slopes.size, jump)
    stakes, share, reached = slopes.rates * width, 0.0, 0.0
    if drift > FLAT * jump or jump > MARGIN * stakes.sum():
        return None
    is_moved = blamed(stakes)
    while (share := max(LEAST_STEP * share, share + MARGIN * (jump - reached) / stakes.sum())) < 1:
        if not (trial := solved(slopes.widths(widening).width + share * width * is_moved)):
            break
        if (reached := fall(trial[1])) >= jump - 2 * drift:
            return trial
        stakes = slopes_at(trial[1].quality, slopes.of_costs).rates * width
        is_moved = is_moved | blamed(stakes)
    return widest
