"""Pushes and simplex steps, primal and dual. All four are one move, on the values or on the reduced costs.

One variable moves on its *own* side, and the others follow along its line. It arrives at its target, or
another variable blocks at a bound, and the two change places in the basis. A push ends there. A simplex
step also moves the blocker on the *other* side, until the first variable's violation there is gone.

Nothing is recomputed here, and a blocker that has overshot is put back on its bound. That amounts to small
changes of the sides and the costs, which the caller removes by computing the basic solution afresh.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import checkpoint, inner, kernel
from ipmsplit.crossover.form import Side
from ipmsplit.crossover.tableau import Tableau, begin_line, exchange, finish_line, pivot_is_real
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.sparse.lu.growing import Packed

GOING, FINISHED, STALE, UNBLOCKED = range(4)
"""How a step ends. STALE asks for new factors; UNBLOCKED means that the queue's last could move for ever."""

STEPS, PIVOTS, WORK, WASTE = range(4)
"""The places in the counts. WASTE is the work that new factors would have saved."""

SMALL_PIVOT = 1e-5
"""A pivot under this, or under this share of its line's largest entry, may be noise and is examined."""

NOISE = 1e-9
"""A larger pivot that fails the examination is blamed on the updates, and tried again with new factors."""

POLL_WORK = 1e7
"""Work between two looks at the clock."""


class Rules(NamedTuple):
    is_primal: bool
    is_push: bool
    overshoot: float
    """How far the ratio test lets a variable pass its bound, for the sake of a larger pivot."""
    least_pivot: float
    """Smaller entries of a line block nothing."""
    drop: float
    """Smaller entries of a solve are zeros."""


class Queue(NamedTuple):
    """The variables to push, from the last; or those that may violate a bound on the other side."""

    item: Ints
    length: Ints
    is_listed: Flags
    tolerance: Floats
    """The violation that each variable is forgiven."""
    weight: Floats
    """Devex's estimate of each line's squared length."""


@kernel
def advance(
    tableau: Tableau, own: Side, other: Side, queue: Queue, rules: Rules, counts: Floats, limits: Floats
) -> int:
    """Take steps until one does not end in GOING, or a count passes its limit."""
    ending, polled = GOING, counts[WORK]
    while ending == GOING and counts[STEPS] < limits[STEPS] and counts[WORK] < limits[WORK]:
        if not rules.is_push:
            counts[WORK] += 2 * queue.length[0]
            _price(queue, other)
        if queue.length[0] == 0:
            return FINISHED
        ending = _step(tableau, own, other, queue, rules, counts)
        if ending == GOING and counts[WASTE] > limits[WASTE]:
            ending = STALE
        if counts[WORK] > polled + POLL_WORK:
            polled = counts[WORK]
            checkpoint()
    return ending


@inner
def _step(tableau: Tableau, own: Side, other: Side, queue: Queue, rules: Rules, counts: Floats) -> int:
    """Move the queue's last variable."""
    j = queue.item[queue.length[0] - 1]
    line, cross = (tableau.column, tableau.row) if rules.is_primal else (tableau.row, tableau.column)
    target = _target(own, other, j, rules)
    sign = 1.0 if target > own.value[j] else -1.0
    work = begin_line(tableau, j, rules.drop) + finish_line(tableau, j, rules.drop)
    while True:
        k, length, largest = _ratio_test(own, line, sign, abs(target - own.value[j]), rules)
        if k < 0:
            break
        blocker, entry = line.index[k], line.value[k]
        entering, leaving = (j, blocker) if rules.is_primal else (blocker, j)
        is_small = abs(entry) < SMALL_PIVOT * max(largest, 1.0)
        work += begin_line(tableau, blocker, rules.drop)
        if is_small or not rules.is_push:
            work += finish_line(tableau, blocker, rules.drop)
        if not is_small or pivot_is_real(tableau, entering, leaving):
            break
        if abs(entry) > NOISE and tableau.lu.size[0] > tableau.lu.row.size:
            return STALE
        line.value[k] = 0.0
    if length == np.inf:
        return UNBLOCKED
    _count(tableau, counts, work, line.count[0])
    queue.length[0] -= 1
    queue.is_listed[j] = False
    _move(own, j, line, sign * length)
    primal, dual = (own, other) if rules.is_primal else (other, own)
    if k < 0:
        own.value[j] = target
        _bound_reduced_cost(primal, dual, j)
        return GOING
    own.value[blocker] = own.upper[blocker] if sign * entry > 0 else own.lower[blocker]
    if not rules.is_push:
        goal = other.lower[j] if sign > 0 else other.upper[j]
        _move(other, blocker, cross, (other.value[j] - goal) / entry)
        other.value[j] = goal
        _reweigh(queue, other, cross, j, blocker, entry)
    _bound_reduced_cost(primal, dual, leaving)
    counts[PIVOTS] += 1
    return GOING if exchange(tableau, entering, leaving, -entry if rules.is_primal else entry) else STALE


@inner
def _target(own: Side, other: Side, j: int, rules: Rules) -> float:
    """Where variable j is to go: a push to its nearest bound or to 0, a simplex step as far as it can."""
    value, lower, upper = own.value[j], own.lower[j], own.upper[j]
    if rules.is_push:
        bound = lower if value - lower <= upper - value else upper
        return float(bound) if rules.is_primal and abs(bound) < np.inf else 0.0
    if other.value[j] < other.lower[j]:
        return float(upper) if rules.is_primal else np.inf
    return float(lower) if rules.is_primal else -np.inf


@inner
def _ratio_test(
    side: Side, line: Packed, sign: float, length: float, rules: Rules
) -> tuple[int, float, float]:
    """Harris's two passes. Returns the blocker's place in the line or -1, the step, and the largest entry."""
    value, lower, upper = side
    reach, largest, best, pivot = length, 0.0, -1, rules.least_pivot
    for k in range(line.count[0]):
        j, rate = np.uint32(line.index[k]), sign * line.value[k]
        room = max((upper[j] if rate > 0 else value[j]) - (value[j] if rate > 0 else lower[j]), 0.0)
        largest = max(largest, abs(rate))
        if room + rules.overshoot < reach * abs(rate) and abs(rate) > pivot:
            reach = (room + rules.overshoot) / abs(rate)
    if reach < length:
        reach *= 1 + 1e-15  # The variable that set it must pass the next test in spite of rounding.
        for k in range(line.count[0]):
            j, rate = np.uint32(line.index[k]), sign * line.value[k]
            if abs(rate) > pivot:
                room = max(upper[j] - value[j] if rate > 0 else value[j] - lower[j], 0.0)
                if room <= reach * abs(rate):
                    best, pivot, length = k, abs(rate), room / abs(rate)
    return best, length, largest


@inner
def _move(side: Side, j: int, line: Packed, change: float) -> None:
    value = side.value
    value[j] += change
    if change != 0.0:
        for k in range(line.count[0]):
            value[np.uint32(line.index[k])] += change * line.value[k]


@inner
def _bound_reduced_cost(primal: Side, dual: Side, j: int) -> None:
    dual.lower[j] = 0.0 if primal.value[j] < primal.upper[j] else -np.inf
    dual.upper[j] = 0.0 if primal.value[j] > primal.lower[j] else np.inf


@inner
def _price(queue: Queue, side: Side) -> None:
    """Drop the variables that violate nothing, and put last the one that violates most for its weight."""
    item, count, best, steepest = queue.item, 0, 0, -1.0
    for k in range(queue.length[0]):
        j = np.uint32(item[k])
        violation = max(side.lower[j] - side.value[j], side.value[j] - side.upper[j])
        if violation > queue.tolerance[j]:
            if violation * violation > steepest * queue.weight[j]:
                best, steepest = count, violation * violation / queue.weight[j]
            item[count] = j
            count += 1
        else:
            queue.is_listed[j] = False
    queue.length[0] = count
    if count:
        item[best], item[count - 1] = item[count - 1], item[best]


@inner
def _reweigh(queue: Queue, side: Side, cross: Packed, moved: int, blocker: int, pivot: float) -> None:
    """Update the weights along the blocker's line, and list those on it that now violate a bound."""
    weight, count = min(queue.weight[moved] / (pivot * pivot), 1e100), queue.length[0]
    queue.weight[blocker] = 1.0
    for k in range(-1, cross.count[0]):
        j, entry = (np.uint32(blocker), 1.0) if k < 0 else (np.uint32(cross.index[k]), cross.value[k])
        queue.weight[j] = max(queue.weight[j], weight * entry * entry)
        violation = max(side.lower[j] - side.value[j], side.value[j] - side.upper[j])
        if violation > queue.tolerance[j] and not queue.is_listed[j]:
            queue.item[count], queue.is_listed[j] = j, True
            count += 1
    queue.length[0] = count


@inner
def _count(tableau: Tableau, counts: Floats, work: int, entries: int) -> None:
    """Book a step. The updates' share of the factors' entries is taken for their share of the solves."""
    lower, upper, m = tableau.lu.lower.columns, tableau.lu.upper.columns, tableau.lu.row.size
    total, fresh = lower.start[-1] + upper.start[-1], lower.start[m] + upper.start[m]
    counts[STEPS] += 1
    counts[WORK] += 200 + work + 4 * entries
    counts[WASTE] += work * (total - fresh) / (total + m + 1)
