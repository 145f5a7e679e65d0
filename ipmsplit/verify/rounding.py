"""What rounding can explain: the one allowance that the check of an optimum makes.

A figure is a variable's value or its multiplier, and its datum is the nearer bound or the cost. Rounding
moves it in its *own* sum, by ROUNDING times its terms. Rounding also *spreads* to it from the other figures,
which it depends on, by ROUNDING times a typical datum in its units. A datum is in use if the figure is less
than half of it away.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.kernels import inner
from ipmsplit.numerics.arrays import Floats
from ipmsplit.verify.tolerances import ROUNDING, TERMS_PER_DATUM, TERMS_PER_NEED, USUAL_TOL
from ipmsplit.verify.variables import VariableArrays, net


class Allowance(NamedTuple):
    """How far rounding can move the N values, or the N multipliers. All are in balanced units."""

    ceiling: float
    """The largest terms that count."""
    shared: float
    """A typical datum, and N times its part that no shift can inflate: at most the extent."""
    extent: float
    """The largest finite distance of a figure from its datum."""
    least: float
    """The smallest datum other than 0, or else 0."""


@inner
def allowed(allowance: Allowance, terms: float, unit: float, datum: float) -> tuple[float, float]:
    """For one figure: its own part, and the part that spreads."""
    spread = min(ROUNDING * allowance.shared * unit, USUAL_TOL)
    spread = min(spread, USUAL_TOL * abs(datum)) if datum != 0.0 else spread
    return ROUNDING * min(terms, allowance.ceiling * unit), spread


@inner
def nearer_bound(arrays: VariableArrays, k: int, value: float) -> float:
    lower, upper = float(arrays.lower[k]), float(arrays.upper[k])
    return lower if abs(value - lower) <= abs(upper - value) else upper


@inner
def allowance_of(
    arrays: VariableArrays, figures: Floats, terms: Floats, is_dual: np.bool_
) -> tuple[Allowance, float]:
    """With the ceiling that the data set. Also returns the largest terms, in balanced units."""
    peak = 0.0
    used, count, smallest, largest, extent = arrays.scratch, np.int64(0), np.inf, 0.0, 0.0
    for k in range(figures.size):
        if is_dual:
            scale = arrays.units[k]
            size, distance = abs(arrays.open_cost[k]) * scale, abs(figures[k]) * scale
        else:
            bound, scale = nearer_bound(arrays, k, figures[k]), 1.0 / arrays.units[k]
            size, distance = abs(net(arrays, k, bound)[0]) * scale, abs(figures[k] - bound) * scale
        is_used, used[count] = distance < 0.5 * size, size
        count, largest, peak = (
            count + is_used,
            max(largest, size if is_used else 0.0),
            max(peak, terms[k] * scale),
        )
        smallest = size if 0.0 < size < smallest else smallest
        extent = distance if extent < distance < np.inf else extent
    smallest = smallest if smallest < np.inf else 0.0
    largest = largest if count else smallest
    typical = median(arrays, count) if count else largest
    shared = typical + figures.size * min(typical, extent)
    return Allowance(TERMS_PER_DATUM * largest, shared, extent, smallest), peak


@inner
def raised_to_need(
    arrays: VariableArrays, values: Floats, multipliers: Floats, e: Allowance, d: Allowance
) -> tuple[Allowance, Allowance]:
    """Both allowances, with room for the largest value and the largest multiplier that the objective needs.

    A figure is needed as far as its term in the primal or the dual objective is no larger than the whole.
    None is unless the two objectives agree, since iterates that run off have a large one too.
    """
    primal, dual, paid = 0.0, 0.0, arrays.scratch
    for k in range(values.size):
        bound = arrays.lower[k] if multipliers[k] > 0.0 else arrays.upper[k]
        paid[k] = net(arrays, k, bound)[0] if abs(bound) < np.inf else 0.0
        primal, dual = primal + arrays.open_cost[k] * values[k], dual + multipliers[k] * paid[k]
    whole, value, multiplier = abs(primal), 0.0, 0.0
    if abs(primal - dual) <= 0.5 * whole < np.inf:
        for k in range(values.size):
            if arrays.open_cost[k] != 0.0 and abs(values[k]) > value * arrays.units[k]:
                value = max(value, min(abs(values[k]), whole / abs(arrays.open_cost[k])) / arrays.units[k])
            if paid[k] != 0.0 and abs(multipliers[k]) * arrays.units[k] > multiplier:
                multiplier = max(multiplier, min(abs(multipliers[k]), whole / abs(paid[k])) * arrays.units[k])
    return (
        Allowance(max(e.ceiling, TERMS_PER_NEED * value), e.shared, e.extent, e.least),
        Allowance(max(d.ceiling, TERMS_PER_NEED * multiplier), d.shared, d.extent, d.least),
    )


@inner
def median(arrays: VariableArrays, count: int | np.int64) -> float:
    """The lower one of the scratch's first numbers, by Hoare's selection. Random pivots keep that linear."""
    numbers, middle, low, high, draw = arrays.scratch, int(count - 1) >> 1, 0, int(count - 1), 1
    while low < high:
        draw = draw * 48271 % 2147483647
        pivot, left, right = numbers[low + draw % (high - low + 1)], low, high
        while left <= right:
            while numbers[left] < pivot:
                left += 1
            while numbers[right] > pivot:
                right -= 1
            if left <= right:
                numbers[left], numbers[right] = numbers[right], numbers[left]
                left, right = left + 1, right - 1
        low, high = left if right < middle else low, right if middle < left else high
    return float(numbers[middle])
