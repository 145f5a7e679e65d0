"""What rounding can explain: the one allowance that all checks make."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.sums import EPS, Sums
from ipmsplit.numerics.units import nearer_side, scale_factors

ROUNDING = 4 * EPS
"""The relative error of a figure that was rounded in the file, in the solve, on the way back and here."""

GROWTH = 1e8
"""Terms count up to this multiple of the largest datum in use. Beyond it a point is needlessly large."""

WIDEST_SPREAD = 1e-7
"""What spreads from other lines excuses no more than this, however many and large they are."""

DATUM_SHARE = 1e-7
"""However small a line's bound or cost is beside the others, their rounding hides only this share of it."""


class Lines:
    """A model's rows and columns, treated alike as one list of lines, the rows first.

    A line has a value (its activity or its x), two bounds, and a multiplier (its dual or its reduced cost).
    """

    def __init__(self, model: Model) -> None:
        self.model, self._sums = model, Sums(model.matrix)
        self.is_row = np.arange(model.rows + model.columns) < model.rows
        self.sense = -1.0 if model.maximize else 1.0
        self.lower = np.concatenate((model.row_lower, model.lower))
        self.upper = np.concatenate((model.row_upper, model.upper))
        self.cost = np.concatenate((np.zeros(model.rows), self.sense * model.cost))
        self.open_cost = np.where(self.lower == self.upper, 0.0, self.cost)
        """Without the fixed columns, whose cost is a constant."""

    def values(self, x: Floats) -> tuple[Floats, Floats]:
        """(Ax, x), and the size of each one's terms."""
        activities, terms = self._sums.rows(x)
        return np.concatenate((activities, x)), np.concatenate((terms, np.abs(x)))

    def multipliers(self, y: Floats, cost: Floats | float) -> tuple[Floats, Floats]:
        """(y, c - A'y), and the size of each one's terms."""
        prices, terms = self._sums.columns(y)
        return cost + np.concatenate((y, -prices)), np.abs(cost) + np.concatenate((np.abs(y), terms))

    def name(self, line: int) -> str:
        model = self.model
        if line < model.rows:
            return f"row {model.row_name(line)}"
        return f"column {model.column_name(line - model.rows)}"

    @cached_property
    def units(self) -> Floats:
        """Each line's unit when the matrix is balanced. That of its multiplier is the inverse."""
        model, is_open = self.model, self.model.lower != self.model.upper
        sides = nearer_side(self.net(self.lower)[0], self.net(self.upper)[0])[: model.rows]
        units = np.ones(model.columns)
        matrix = model.matrix if is_open.all() else model.matrix[:, is_open]
        row_scale, units[is_open] = scale_factors(matrix, sides, model.cost[is_open])
        return np.concatenate((1 / row_scale, units))

    def net(self, bounds: Floats) -> tuple[Floats, Floats]:
        """The bounds less what fixed columns make up of each value: that is data, and no part of the point.

        A difference that is only rounding comes back as 0, and its size as the second array.
        """
        constants, terms = self._fixed
        data = bounds - constants
        is_rounding = np.abs(data) <= ROUNDING * terms
        return np.where(is_rounding, 0.0, data), np.where(is_rounding, np.abs(data), 0.0)

    @cached_property
    def _fixed(self) -> tuple[Floats, Floats]:
        fixed = np.where(self.model.lower == self.model.upper, self.model.lower, 0.0)
        return self.values(fixed) if fixed.any() else (np.zeros(self.lower.size),) * 2


class Allowance(NamedTuple):
    """How far rounding can move each of N figures."""

    own: Floats
    """In its own sum: ROUNDING times its terms."""
    spread: Floats
    """By way of the other figures, which it depends on: ROUNDING times `shared`, in its own unit."""
    shared: float
    """A typical datum, and N times its part that no shift can inflate: at most the extent."""
    extent: float
    """The largest finite distance of a figure from its datum. Like `shared`, it is in balanced units."""


def allowance(terms: Floats, units: Floats, data: Floats, distances: Floats, needed: float) -> Allowance:
    """`data` are bounds or costs. One is in use if the point's distance from it is under half its size."""
    data, distances = np.abs(data), np.abs(distances)
    sizes = data / units
    used = np.sort(sizes[distances < data / 2])
    if not used.size:
        smallest = sizes.min(where=sizes > 0, initial=np.inf)
        used = np.array([smallest if smallest < np.inf else 0.0])
    typical = float(used[(used.size - 1) // 2])
    extent = float(np.max(distances / units, where=distances < np.inf, initial=0.0))
    shared = typical + terms.size * min(typical, extent)
    own, spread = (
        ROUNDING * np.minimum(terms, max(GROWTH * used[-1], 1e3 * needed) * units),
        np.minimum(ROUNDING * shared * units, WIDEST_SPREAD),
    )
    return Allowance(own, np.minimum(spread, DATUM_SHARE * data, out=spread, where=data != 0), shared, extent)
