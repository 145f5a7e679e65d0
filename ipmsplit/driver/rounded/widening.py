"""How much of the tolerance is in use: a width for each soft row and cost, and the LP that they make.

What a line may be forgiven depends on its terms, and so on the point that is yet to be found. Part of them is
*assured* at every point: the side, and what the columns' bounds force. Widths within that part come first.
Larger ones are guesses, which the point may refute.
"""

from __future__ import annotations

from copy import copy

import numpy as np

from ipmsplit.forms.widened import Widened, widened
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify.lines import ROUNDING
from ipmsplit.verify.tolerance import Tolerance

USABLE = 0.99
"""Widths stop at this share of the tolerance, which leaves room for the rounding of their own LP."""

SAFE = 0.1
"""A line whose terms change from point to point keeps to this share of its last allowance."""

GROWTH = 1e3
"""A line's terms are expected to be at most this many times the model's largest datum."""

SNUG = 1.001
MARGIN = 2.0
"""The first contradiction gets SNUG times the width that just removes it, and later ones MARGIN times."""

BLAME = 1e-6
"""A line with less than this share of the heaviest one's weight has no part in a certificate or a jump."""

NARROW_ROUNDS = 2
"""This many contradictions are removed one at a time. More of them suggest many, and then all lines widen."""

LEAST_LEVEL = 1e-12
STEP = 50.0
"""All lines widen first by this much, where they may, and then by this factor more each time."""


class Widths:
    """The widths of the sides, or of the costs. No array is changed in place, so copies may share them."""

    def __init__(
        self, amount: float, is_soft: Flags, assured: Floats, allowed: Floats, reach: Floats
    ) -> None:
        """`allowed` is what the tolerance allows for the assured terms."""
        self.sure = USABLE * allowed
        """The widths that no point can refute."""
        self.cap = np.maximum(self.sure, USABLE * amount * is_soft * np.minimum(1.0, GROWTH * reach))
        """Lowered when a point shows that a line's terms allow less."""
        self.width = np.zeros(reach.size)
        self.is_zeroed = self._was_over = np.zeros(reach.size, np.bool_)
        """Whose residues count as 0."""
        self._assured, self._guess = assured, np.maximum(assured, np.minimum(1.0, reach))
        self._least = 8 * ROUNDING * assured
        """A smaller width would be lost in rounding."""
        self._amount, self._levels, self._rounds = amount, (0.0, 0.0), (0, 0)
        """The last two are pairs: for assured terms, and for guessed ones."""

    def absorb(self, weights: Floats, margin: float, residues: Floats) -> bool:
        """Widen the lines of a certificate until it fails. False if it survives the whole tolerance."""
        credits = weights * residues * ~self.is_zeroed
        rest = margin * (1 - BLAME) - credits.sum()
        if rest > weights @ (self.cap - self.width):
            return False
        guesses = bool(rest > weights @ np.maximum(self.sure - self.width, 0.0))
        limit, terms = (self.cap, self._guess) if guesses else (self.sure, self._assured)
        self.is_zeroed, alike = self.is_zeroed | (credits > 0), 0 * terms
        if rest > 0:
            needed = rest * (MARGIN if any(self._rounds) else SNUG)
            extra = _shared_out(needed, weights, np.minimum(1.0, terms), np.maximum(limit - self.width, 0.0))
            # Other lines may need as much, but no more than that in either sense.
            alike = np.minimum(extra.max(), (extra / terms).max(where=extra > 0, initial=0.0) * terms)
            self.widen(np.where(extra > 0, self.width + np.maximum(extra, self._least), 0.0))
        self._rounds = self._rounds[0] + 1, self._rounds[1] + guesses
        if self._rounds[guesses] > NARROW_ROUNDS:
            self.widen(np.minimum(limit, alike))
            self._raise_level(guesses, 0.0)
        return True

    def widen(self, width: Floats) -> None:
        """Raise the widths to these, where the caps allow."""
        self.width = np.minimum(self.cap, np.maximum(self.width, width))

    def loosen(self, least: float = 0.0) -> bool:
        """Widen all lines by a step, and at least by this much. False if nothing is left to give."""
        return self._raise_level(False, least) or self._raise_level(True, least)

    def fill(self) -> bool:
        """Give all lines all that is sure. False if they have it."""
        return self._raise_level(False, self._amount)

    def _raise_level(self, guesses: bool, least: float) -> bool:
        limit, before, level = self.cap if guesses else self.sure, self.width, self._levels[guesses]
        self.is_zeroed = np.ones(before.size, np.bool_)
        while level < self._amount and (self.width <= before).all():
            level = max(least, STEP * level, LEAST_LEVEL)
            self.widen(np.minimum(limit, np.maximum(level, self._least)))
        self._levels = (self._levels[0], level) if guesses else (level, self._levels[1])
        return bool((self.width > before).any())

    def narrow(self, misses: Floats, allowed: Floats) -> bool:
        """Take back the guesses that a point refutes by using them. False if there are none.

        A line whose terms the widths themselves have made keeps only what is sure. The others may fail next,
        so they stay well within this point's allowance until a certificate asks for more.
        """
        is_over = (misses > allowed) & (self.width > np.maximum(allowed, self.sure))
        if not is_over.any():
            return False
        is_made = (allowed <= 2 * self._amount * misses) | (self._was_over & (allowed < SAFE * misses))
        share = np.where(is_made, 0.0, np.where(self._was_over | ~is_over, SAFE, USABLE))
        limit = np.maximum(self.sure, np.where(allowed < self._amount, share * allowed, self.cap))
        self.cap = np.where(is_over, np.minimum(self.cap, limit), self.cap)
        self.width = np.where(allowed < self.width, np.minimum(self.width, limit), self.width)
        self._was_over = self._was_over | is_over
        return True


def _shared_out(needed: float, weights: Floats, scale: Floats, room: Floats) -> Floats:
    """Widths in proportion to the scale, within the room, whose weighted sum is as needed if it can be."""
    extra, is_open = np.zeros(room.size), weights * room > 0
    while is_open.any() and (rest := needed - weights @ extra) > BLAME * needed:
        stakes = weights * scale * is_open
        is_blamed = blamed(stakes)
        extra = np.minimum(room, extra + is_blamed * scale * (rest / stakes[is_blamed].sum()))
        is_open &= (extra < room) & is_blamed.any()
    return extra


def blamed(stakes: Floats) -> Flags:
    return np.asarray(stakes > BLAME * stakes.max(initial=0.0))


class Widening:
    """It starts with no width at all."""

    def __init__(self, tolerance: Tolerance) -> None:
        self.tolerance, lines, amount = tolerance, tolerance.lines, tolerance.amount
        (lower, upper), (fall, rise) = tolerance.bounds, tolerance.side_residues
        least = np.clip(0.0, lower - fall, upper + rise)
        sides = np.minimum(np.abs(lower - fall), np.abs(upper + rise))
        assured = np.maximum(lines.values(least[lines.rows :])[1], np.where(sides < np.inf, sides, 0.0))
        self.sides = Widths(
            amount,
            tolerance.soft_sides,
            assured,
            tolerance.side_allowances_for(assured),
            tolerance.side_reach,
        )
        self.costs = Widths(
            amount,
            tolerance.soft_costs,
            np.abs(lines.cost),
            tolerance.cost_allowances(np.zeros(lines.rows)),
            tolerance.cost_reach,
        )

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
        by_sides = self.sides.narrow(misses, tolerance.side_allowances(x))
        return self.costs.narrow(moves, tolerance.cost_allowances(y)) or by_sides
