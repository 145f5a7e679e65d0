"""The basic solution to the last bit, and which of its violations rounding cannot explain.

Both sides are treated alike. The *given* numbers are x, or y; the *derived* ones are the rows' activities, or
the columns' reduced costs. The given ones are put within their bounds exactly. A derived one may then miss
its bounds by FORGIVEN times the sum of its terms' sizes, which no change of units alters.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.crossover.basis import Basis
from ipmsplit.crossover.form import Form, Side
from ipmsplit.crossover.tableau import EPSILON
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.sparse.compressed import Columns

FORGIVEN = 16 * EPSILON
"""Room for the rounding of the solution, and for that of the data when they were written down."""

REFINEMENTS = 12
"""At most. Each gains the digits that the basis's condition leaves of sixteen."""

DUST = 1e-24
"""A refined solve leaves up to this share of its largest entry where the exact solution has a zero."""


class Solution(NamedTuple):
    """One side of a basic solution."""

    clean: Floats
    """The given numbers, within their bounds."""
    value: Floats
    tail: Floats
    """value + tail is every variable's exact value, to about twice the working precision."""
    terms: Floats
    """The sum of the terms' sizes for a derived number, and 0 for a given one."""
    violation: Floats
    is_wrong: Flags
    """The violations that keep `clean` from passing."""
    error: float
    """The largest miss of a derived number, as a share of its terms."""


@kernel
def _compensated(lines: Columns, vector: Floats, start: Floats, sums: Floats, terms: Floats) -> None:
    """sums = start + lines'vector, as if in twice the precision (Ogita, Rump and Oishi's Dot2)."""
    for j in range(sums.size):
        total, lost, size = start[j], 0.0, abs(start[j])
        for p in range(np.uint64(lines.start[j]), np.uint64(lines.start[j + 1])):
            left, right = lines.value[p], vector[np.uint32(lines.index[p])]
            if right != 0.0:
                (a, b), (c, d), product = _halves(left), _halves(right), left * right
                after = total + product
                added = after - total
                lost += (total - (after - added)) + (product - added)
                lost += ((a * c - product) + a * d + b * c) + b * d
                total, size = after, size + abs(product)
        sums[j], terms[j] = total + lost, size


@inner
def _halves(number: float) -> tuple[float, float]:
    """Two numbers of 26 bits with this sum, so that their products are exact (Dekker)."""
    spread = (2.0**27 + 1) * number
    high = spread - (spread - number)
    return high, number - high


def sums_of(lines: Columns, vector: Floats, start: Floats) -> tuple[Floats, Floats]:
    """start + lines'vector, and the sums of the terms' sizes."""
    sums, terms = np.empty(start.size), np.empty(start.size)
    _compensated(lines, vector, start, sums, terms)
    return sums, terms


def primal_solution(form: Form, basis: Basis, side: Side, shift: Floats) -> Solution:
    """The values with [A -I] v = shift that agree with the side's outside the basis."""
    is_basic, basic, n, zeros = basis.is_basic, basis.variables, form.n, np.zeros(form.m)
    value, tail, noise = np.where(is_basic, 0.0, side.value), np.zeros(is_basic.size), np.zeros(is_basic.size)

    def correction(unknown: Floats) -> Floats:
        value[basic] = unknown
        return -basis.solve(sums_of(form.rows, value, -shift)[0])

    def derive(x: Floats) -> tuple[Floats, Floats]:
        return sums_of(form.rows, np.append(x, zeros), zeros)

    value[basic], tail[basic] = _refined(correction, form.m)
    terms = np.append(np.zeros(n), derive(value[:n])[1])
    noise[basic] = basis.solve(_rounding(terms[n:]))
    bounded = Side(value, np.where(is_basic, side.lower, value), np.where(is_basic, side.upper, value))

    def touching(rows: Floats) -> Floats:
        return sums_of(form.columns, rows, np.zeros(value.size))[1]

    return _judged(bounded, tail, terms, noise, (slice(n), slice(n, None)), derive, touching)


def dual_solution(form: Form, basis: Basis, side: Side, cost: Floats, shift: Floats) -> Solution:
    """The reduced costs for cost + shift that agree with the side's in the basis."""
    is_basic, n = basis.is_basic, form.n

    def correction(y: Floats) -> Floats:
        return basis.solve_transposed(sums_of(form.columns, -y, cost)[0] - side.value + shift)

    def derive(y: Floats) -> tuple[Floats, Floats]:
        return sums_of(form.columns, -y, cost[:n])

    y, y_tail = _refined(correction, form.m)
    value, terms = sums_of(form.columns, -y, cost)
    tail = shift - form.matrix.T @ y_tail
    value[is_basic], tail[is_basic], terms[n:] = side.value[is_basic], 0.0, 0.0
    noise = np.append(np.zeros(n), basis.solve_transposed(_rounding(terms)))
    bounded = Side(value, np.where(is_basic, value, side.lower), np.where(is_basic, value, side.upper))

    def touching(columns: Floats) -> Floats:
        by_row = sums_of(form.rows, np.append(columns, np.zeros(form.m)), np.zeros(form.m))[1]
        return np.append(np.zeros(n), by_row)

    return _judged(bounded, tail, terms, noise, (slice(n, None), slice(n)), derive, touching)


def _refined(correction: Callable[[Floats], Floats], size: int) -> tuple[Floats, Floats]:
    """Iterative refinement from zero. Returns the solution, and what it is too short to hold."""
    unknown, previous = np.zeros(size), np.inf
    for done in range(REFINEMENTS):
        change = correction(unknown)
        after = unknown + change
        moved = np.abs(after - unknown).max(initial=0.0)
        if moved <= DUST * np.abs(after).max(initial=0.0) or (done > 1 and not moved < 0.5 * previous):
            break
        if done < REFINEMENTS - 1:
            unknown, previous = after, moved
    return after, change - (after - unknown)


def _rounding(terms: Floats) -> Floats:
    """A sample of the errors that rounding might put in these sums."""
    return EPSILON * terms * np.random.default_rng(0).standard_normal(terms.size)


def _judged(
    side: Side,
    tail: Floats,
    terms: Floats,
    noise: Floats,
    parts: tuple[slice, slice],
    derive: Callable[[Floats], tuple[Floats, Floats]],
    touching: Callable[[Floats], Floats],
) -> Solution:
    """Put given numbers that are nearly on a bound or at 0 there, ever less boldly until the derived pass."""
    (given, derived), (value, lower, upper) = parts, side
    violation = np.maximum(np.maximum((lower - value) - tail, (value - upper) + tail), 0.0)
    inside = np.clip(value[given], lower[given], upper[given])
    rest = np.where(inside - lower[given] <= upper[given] - inside, lower[given], upper[given])
    rest = np.where(np.abs(inside) < np.abs(inside - rest), np.clip(0.0, lower[given], upper[given]), rest)
    dust = DUST * np.abs(inside).max(initial=0.0)
    tried = []
    for reach in (dust + 8 * np.abs(noise[given]), dust, 0.0):
        clean = np.where(np.abs(inside - rest) <= reach, rest, inside)
        sums, sizes = derive(clean)
        misses = np.maximum(lower[derived] - sums, sums - upper[derived])
        fails = ~(misses <= FORGIVEN * sizes)
        error = float(np.nan_to_num(misses[fails] / sizes[fails], nan=np.inf).max(initial=0.0))
        is_wrong = np.zeros(value.size, np.bool_)
        if not fails.any():
            return Solution(clean + 0.0, value, tail, terms, violation, is_wrong, error)
        is_wrong[given] = touching(fails.astype(np.float64))[given] > 0
        is_wrong[derived] = fails
        is_wrong &= violation > 0.5 * FORGIVEN * terms
        is_wrong[given] &= violation[given] > reach
        tried.append(Solution(clean + 0.0, value, tail, terms, violation, is_wrong, error))
    best = min(tried, key=lambda each: each.error)
    return best._replace(is_wrong=(tried[1] if tried[1].is_wrong.any() else tried[2]).is_wrong)
