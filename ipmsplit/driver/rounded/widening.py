"""How much of the tolerance is in use: a width for each soft row and cost, and the LP that they make."""

from __future__ import annotations

from copy import copy

import numpy as np

from ipmsplit.forms.widened import Widened, widened
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify.lines import ROUNDING
from ipmsplit.verify.tolerance import Tolerance

USABLE = 0.9
"""Widths stop at this share of the tolerance, which leaves room for the rounding of their own LP."""

SAFE = 0.1
"""A line whose terms change from point to point keeps to this share of its last allowance."""

GROWTH = 1e3
"""A line's terms are expected to be at most this many times the model's largest datum."""

MARGIN = 2.0
"""A contradiction gets this many times the width that just removes it, so that the LP has an interior."""

BLAME = 1e-6
"""A line with less than this share of the heaviest one's weight has no part in a certificate or a jump."""

NARROW_ROUNDS = 2
"""This many contradictions are removed one at a time. More of them suggest many, and then all lines widen."""

LEAST_LEVEL = 1e-11
STEP = 30.0
"""All lines widen first by this share of min(1, their terms), and then by this factor more each time."""


class Widths:
    """The widths of the sides, or of the costs. No array is changed in place, so copies may share them."""

    def __init__(self, amount: float, is_soft: Flags, reach: Floats, data: Floats) -> None:
        self.cap = USABLE * amount * is_soft * np.minimum(1.0, GROWTH * reach)
        """Lowered when a point shows that a line's terms allow less."""
        self.width = np.zeros(reach.size)
        self.is_zeroed = np.zeros(reach.size, np.bool_)
        """Whose residues count as 0."""
        self._scale = self._seen = np.minimum(1.0, reach)
        """min(1, the terms): as the data suggest, and as the last point had it."""
        self._least = 8 * ROUNDING * np.where(np.isfinite(data), np.abs(data), 0.0)
        self._was_over = self.is_zeroed
        self._amount, self._level, self._rounds = amount, 0.0, 0

    def absorb(self, weights: Floats, margin: float, residues: Floats) -> bool:
        """Widen the lines of a certificate until it fails. False if it survives the whole tolerance."""
        credits = weights * residues * ~self.is_zeroed
        rest = margin * (1 - BLAME) - credits.sum()
        if rest > weights @ (self.cap - self.width):
            return False
        self.is_zeroed, self._rounds, level = self.is_zeroed | (credits > 0), self._rounds + 1, 0.0
        if rest > 0:
            stakes = weights * self._scale * (self.width < self.cap)
            is_blamed, level = blamed(stakes), MARGIN * rest / stakes.sum()
            self.widen(is_blamed * (self.width + np.maximum(level * self._scale, self._least)))
        if self._rounds > NARROW_ROUNDS:
            self.loosen(level)
        return True

    def widen(self, width: Floats) -> None:
        """Raise the widths to these, where the caps allow."""
        self.width = np.minimum(self.cap, np.maximum(self.width, width))

    def loosen(self, level: float = 0.0) -> bool:
        """Widen all lines by a step, and at least to this level. False if nothing is left to give."""
        before = self.width
        self.is_zeroed = np.ones(before.size, np.bool_)
        while self._level < self._amount and (self.width <= before).all():
            self._level = max(level, STEP * self._level, LEAST_LEVEL)
            self.width = np.minimum(self.cap, np.maximum(before, self._level * self._seen))
        return bool((self.width > before).any())

    def narrow(self, misses: Floats, allowed: Floats, assured: Floats) -> bool:
        """Take back what a point has used beyond its allowance. False if that is nothing.

        A line whose terms the widths themselves have made keeps only what is `assured` at every point. The
        others may fail next, so they stay well within this point's allowance until a certificate asks for
        more.
        """
        is_over = (misses > allowed) & (self.width > allowed)
        if not is_over.any():
            return False
        is_made = (allowed <= 2 * self._amount * misses) | (self._was_over & (allowed < SAFE * misses))
        allowed = np.where(is_made, np.minimum(allowed, assured), allowed)
        safe = np.where(allowed < self._amount, SAFE * allowed, np.inf)
        self.cap = np.where(
            is_over, np.minimum(self.cap, np.where(self._was_over, safe, USABLE * allowed)), self.cap
        )
        is_near = (allowed > SAFE * self.width) & (is_over | (allowed > self.width))
        self.width = np.minimum(self.width, np.where(is_near, self.cap, safe))
        self._seen, self._was_over = np.minimum(self._scale, safe / self._amount), self._was_over | is_over
        return True


def blamed(stakes: Floats) -> Flags:
    return np.asarray(stakes > BLAME * stakes.max(initial=0.0))


class Widening:
    """It starts with no width at all."""

    def __init__(self, tolerance: Tolerance) -> None:
        self.tolerance, lines, amount = tolerance, tolerance.lines, tolerance.amount
        sides = np.minimum(np.abs(lines.lower), np.abs(lines.upper))
        self.sides = Widths(amount, tolerance.soft_sides, tolerance.side_reach, sides)
        self.costs = Widths(amount, tolerance.soft_costs, tolerance.cost_reach, lines.cost)

    def of(self, costs: bool) -> Widths:
        return self.costs if costs else self.sides

    def fork(self) -> Widening:
        other = copy(self)
        other.sides, other.costs = copy(self.sides), copy(self.costs)
        return other

    def lp(self) -> Widened:
        tolerance, sides, costs = self.tolerance, self.sides, self.costs
        lines, (lower, upper), (fall, rise) = tolerance.lines, tolerance.bounds, tolerance.side_residues
        return widened(
            lines.model,
            lower - fall * sides.is_zeroed - sides.width,
            upper + rise * sides.is_zeroed + sides.width,
            (lines.cost - tolerance.cost_residues * costs.is_zeroed)[~lines.is_row],
            costs.width[~lines.is_row],
        )

    def narrow(self, x: Floats, y: Floats) -> bool:
        """Fit the widths to the terms at this point. False if it used no more of them than it may."""
        tolerance, lines = self.tolerance, self.tolerance.lines
        (lower, upper), (fall, rise), values = tolerance.bounds, tolerance.side_residues, lines.values(x)[0]
        misses = np.maximum(np.maximum(lower - fall - values, values - upper - rise), 0.0)
        reduced = np.abs(lines.multipliers(y)[0])
        moves = np.where(reduced <= 2 * self.costs.width, reduced, 0.0)
        least = np.clip(0.0, lines.model.lower, lines.model.upper)
        by_sides = self.sides.narrow(misses, tolerance.side_allowances(x), tolerance.side_allowances(least))
        return (
            self.costs.narrow(moves, tolerance.cost_allowances(y), tolerance.cost_allowances(0 * y))
            or by_sides
        )
