"""A basis's own solution to the last bit, and which of its violations rounding cannot explain.

The two sides are dual to each other. On each, m equations fix the *given* numbers: x, or y. The *derived*
ones are sums of those: the rows' activities, or the columns' reduced costs. The side is *right* if the given
numbers can be put within their bounds exactly while each derived one misses its own by at most

    FORGIVEN * (the sum of its terms' sizes) + UNDERFLOW,

which no change of units alters. Otherwise the violations that are to blame are *wrong*.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ipmsplit.basis.basis import Basis, btran_dense, ftran_dense
from ipmsplit.basis.exchange import EPSILON
from ipmsplit.compiled.kernels import inner, kernel
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.simplex.compensated import column_sums, row_sums
from ipmsplit.simplex.form import Form
from ipmsplit.simplex.state import State
from ipmsplit.verify.tolerances import UNDERFLOW

FORGIVEN = 16 * EPSILON
"""Room for the rounding of the solution, and for that of the data when they were written down."""

REFINEMENTS = 12
"""At most. Each gains the digits that the basis's condition leaves of sixteen."""

SOLUTION_WORK = 12
"""What an accurate solution costs beside its solves, for each entry of A and each variable."""

DUST = 1e-24
"""A refined solve leaves up to this share of its largest entry where the exact solution has a zero."""

SUSPECT = 1e-9
NOISE_WIDTH = 8
"""If a number is within this share of the largest of a bound or of 0, the data's rounding may have moved it
off. It is put back if it is within this many samples of such noise."""


class Side(ABC):
    """`value` + `tail` is every variable's exact value, to about twice the working precision."""

    given: slice
    derived: slice
    value: Floats
    tail: Floats
    terms: Floats
    """The sum of the terms' sizes for a derived number, and 0 for a given one."""

    def __init__(self, unknown: Floats, lower: Floats, upper: Floats) -> None:
        """`unknown` is a first guess, and is refined in place."""
        self._lower, self._upper = lower, upper
        self._unknown, self._rest = unknown, self._refine(unknown)
        self._trials: list[tuple[Floats, Floats, Floats]] = []
        self.clean, self.error = self._cleaned()
        """The given numbers within their bounds, and the worst derived miss as a share of its terms."""

    @abstractmethod
    def _correction(self, unknown: Floats) -> Floats:
        """What the equations' residual asks to add."""

    @abstractmethod
    def _derive(self, given: Floats) -> tuple[Floats, Floats]:
        """The derived numbers, and the sizes of their terms."""

    @abstractmethod
    def _noise(self) -> Floats:
        """How the given numbers answer to a sample of rounding in the equations."""

    @abstractmethod
    def _touching(self, is_derived: Flags) -> Flags:
        """The given numbers that are among the terms of these."""

    def _refine(self, unknown: Floats) -> Floats:
        """Iterative refinement. Returns what `unknown` is too short to hold."""
        moved, done = np.inf, 0
        while moved:
            change = self._correction(unknown)
            moved, done = refine(unknown, change, DUST, moved, done), done + 1
        return change

    def _cleaned(self) -> tuple[Floats, float]:
        """Round given numbers to a near bound or to 0, ever less boldly until the derived ones pass."""
        given, derived, lower, upper = self.given, self.derived, self._lower, self._upper
        numbers = self._unknown[: lower[given].size]
        inside, target = np.empty((2, numbers.size))
        largest, has_suspect = find_targets(numbers, lower[given], upper[given], inside, target)
        distance, dust = np.abs(inside - target), DUST * largest
        best, least = inside, np.inf
        for reach in (dust + NOISE_WIDTH * np.abs(self._noise()) if has_suspect else dust, dust, 0.0):
            clean = np.where(distance <= reach, target, inside)
            sums, sizes = self._derive(clean)
            sizes += UNDERFLOW / FORGIVEN
            error = largest_miss(sums, sizes, lower[derived], upper[derived])
            if error < least or not self._trials:
                best, least = clean, error
            if error == 0:
                break
            self._trials.append((np.asarray(reach), sums, sizes))
        return best, least

    @cached_property
    def violation(self) -> Floats:
        below, above = (self._lower - self.value) - self.tail, (self.value - self._upper) + self.tail
        return np.maximum(np.maximum(below, above), 0.0)

    @cached_property
    def is_wrong(self) -> Flags:
        given, derived, is_wrong = self.given, self.derived, np.zeros(self._lower.size, np.bool_)
        for reach, sums, sizes in self._trials[1:] if self.error else ():
            fails = ~(
                np.maximum(self._lower[derived] - sums, sums - self._upper[derived]) <= FORGIVEN * sizes
            )
            is_wrong[derived], is_wrong[given] = (
                fails,
                self._touching(fails) & (self.violation[given] > reach),
            )
            is_wrong &= self.violation > 0.5 * FORGIVEN * self.terms
            if is_wrong.any():
                break
        return is_wrong


class Values(Side):
    """The values with [A -I] v = shift that agree with `values` outside the basis."""

    def __init__(
        self,
        form: Form,
        basis: Basis,
        values: Floats,
        bounds: tuple[Floats, Floats],
        shift: Floats,
    ) -> None:
        self._form, self._basis, self._shift, is_basic = form, basis, shift, basis.is_basic
        self.given, self.derived, self.terms = slice(form.n), slice(form.n, None), np.zeros(values.size)
        self._scratch = np.empty(form.m)
        lower, upper = (np.where(is_basic, bound, values) for bound in bounds)
        super().__init__(values.copy(), lower, upper)
        self.value, self.tail = self._unknown, self._rest

    def _correction(self, unknown: Floats) -> Floats:
        residual, change = np.empty(self._form.m), np.zeros(unknown.size)
        row_sums(
            self._form, unknown, unknown[self.derived], residual, self._scratch, self.terms[self.derived]
        )
        ftran_dense(self._basis, self._shift - residual, change)
        return change

    def sweep_dust(self) -> None:
        """Solve for the values that lie under the noise of the largest. If all is then right, keep them.

        A row that holds to its own rounding is left alone, so each correction reaches many digits further.
        """
        form, given, derived, unknown = self._form, self.given, self.derived, self._unknown.copy()
        residual, sizes = np.empty((2, form.m))
        for _ in range(2 * REFINEMENTS):
            row_sums(form, unknown, unknown[derived], residual, self._scratch, sizes)
            residual[np.abs(residual) <= EPSILON * sizes + UNDERFLOW / 2] = 0.0
            if not residual.any():
                break
            ftran_dense(self._basis, -residual, unknown)
        clean = np.clip(unknown[given], self._lower[given], self._upper[given])
        sums, sizes = self._derive(clean)
        if not largest_miss(sums, sizes + UNDERFLOW / FORGIVEN, self._lower[derived], self._upper[derived]):
            self.clean, self.error = clean, 0.0
            self.is_wrong[:] = False

    def _derive(self, given: Floats) -> tuple[Floats, Floats]:
        sums, sizes, zeros = np.zeros((3, self._form.m))
        row_sums(self._form, given, zeros, sums, self._scratch, sizes)
        return sums, sizes

    def _noise(self) -> Floats:
        return self._basis.ftran(sample_of_rounding(self.terms[self.derived]))[self.given]

    def _touching(self, is_derived: Flags) -> Flags:
        sums, sizes, zeros = np.zeros((3, self._form.n))
        column_sums(self._form, zeros, is_derived.astype(np.float64), zeros == 0, sums, sizes)
        return np.asarray(sizes > 0)


class ReducedCosts(Side):
    """Those of `cost` + `shift` that agree with `targets` in the basis. `y` is a first guess."""

    def __init__(
        self,
        form: Form,
        basis: Basis,
        costs: tuple[Floats, Floats, Floats],
        bounds: tuple[Floats, Floats],
        y: Floats,
    ) -> None:
        self._form, self._basis, self._is_basic = form, basis, basis.is_basic
        self._cost, self._shift, self._targets = costs
        self.given, self.derived = slice(form.n, None), slice(form.n)
        self._residual, self._basic_terms = np.zeros((2, form.n + form.m))
        lower, upper = (np.where(self._is_basic, self._targets, bound) for bound in bounds)
        super().__init__(y.copy(), lower, upper)

    def _correction(self, unknown: Floats) -> Floats:
        residual, change = self._residual, np.empty(unknown.size)
        column_sums(self._form, self._cost, unknown, self._is_basic, residual, self._basic_terms)
        residual[self.given] = unknown
        btran_dense(self._basis, residual - self._targets + self._shift, change)
        return change

    def _derive(self, given: Floats) -> tuple[Floats, Floats]:
        return self._sums(self._cost, given)

    def _sums(self, cost: Floats, y: Floats) -> tuple[Floats, Floats]:
        sums, sizes = np.empty((2, self._form.n))
        column_sums(self._form, cost, y, np.ones(sums.size, np.bool_), sums, sizes)
        return sums, sizes

    def _noise(self) -> Floats:
        return self._basis.btran(sample_of_rounding(self._basic_terms))

    def _touching(self, is_derived: Flags) -> Flags:
        sums, lost, sizes, zeros = np.zeros((4, self._form.m))
        row_sums(self._form, is_derived.astype(np.float64), zeros, sums, lost, sizes)
        return np.asarray(sizes > 0)

    @cached_property
    def value(self) -> Floats:  # type: ignore[override]
        return np.where(
            self._is_basic, self._targets, np.append(self._derive(self._unknown)[0], self._unknown)
        )

    @cached_property
    def tail(self) -> Floats:  # type: ignore[override]
        return np.where(self._is_basic, 0.0, np.append(self._sums(self._shift, self._rest)[0], self._rest))

    @cached_property
    def terms(self) -> Floats:  # type: ignore[override]
        return np.append(self._derive(self._unknown)[1], np.zeros(self._form.m))


@kernel
def refine(unknown: Floats, change: Floats, settled: float, previous: float, done: int) -> float:
    """Add the change, and leave in it what did not fit. Returns the largest move, or 0 to end the refinement.

    It ends at a move of this share of the largest entry, or when the moves no longer halve.
    """
    moved, largest = 0.0, 0.0
    for k in range(unknown.size):
        after = unknown[k] + change[k]
        move, unknown[k] = after - unknown[k], after
        change[k] -= move
        moved, largest = max(moved, abs(move)), max(largest, abs(after))
    is_stuck = done > 1 and not moved < 0.5 * previous
    return 0.0 if moved <= settled * largest or is_stuck or done + 1 == REFINEMENTS else moved


@inner
def refine_duals(
    state: State,
    cost: Floats,
    y: Floats,
    goal: tuple[int, float],
    settled: float,
    is_wanted: Flags,
    residual: Floats,
    terms: Floats,
    rest: Floats,
) -> None:
    """Refine `y`, so that the basic reduced costs are 0. `goal` may name one that has another value."""
    n, moved, done = state.form.n, np.inf, 0
    for j in range(n):
        is_wanted[j], terms[j] = state.basis.position[j] >= 0, 0.0
    while moved:
        column_sums(state.form, cost, y, is_wanted, residual, terms)
        for i in range(y.size):
            residual[n + i], terms[n + i] = y[i], 0.0
        if goal[0] >= 0:
            residual[goal[0]] -= goal[1]
        btran_dense(state.basis, residual, rest)
        moved, done = refine(y, rest, settled, moved, done), done + 1


@kernel
def find_targets(
    value: Floats, lower: Floats, upper: Floats, inside: Floats, target: Floats
) -> tuple[float, bool]:
    """Clip each value, and find its nearest bound or 0. Returns the largest, and if one is SUSPECT."""
    largest = 0.0
    for k in range(value.size):
        number = min(max(value[k], lower[k]), upper[k]) + 0.0
        bound = lower[k] if number - lower[k] <= upper[k] - number else upper[k]
        inside[k], largest = number, max(largest, abs(number))
        target[k] = (bound if abs(number - bound) <= abs(number) else min(max(0.0, lower[k]), upper[k])) + 0.0
    has_suspect = False
    for k in range(value.size):
        distance = abs(inside[k] - target[k])
        has_suspect |= (distance > DUST * largest) & (distance <= SUSPECT * largest)
    return largest, has_suspect


@kernel
def largest_miss(sums: Floats, sizes: Floats, lower: Floats, upper: Floats) -> float:
    error = 0.0
    for k in range(sums.size):
        below, above = lower[k] - sums[k], sums[k] - upper[k]
        if not (below <= FORGIVEN * sizes[k] and above <= FORGIVEN * sizes[k]):
            share = max(below, above) / sizes[k]
            error = max(error, share) if share > 0.0 else np.inf
    return error


@kernel
def fill_rounding(terms: Floats, errors: Floats) -> None:
    bits = 1
    for k in range(terms.size):
        bits = (bits * 1103515245 + 12345) & 0x7FFFFFFF
        errors[k] = EPSILON * terms[k] * (bits / 0x20000000 - 2.0)


def sample_of_rounding(terms: Floats) -> Floats:
    """A sample of the errors that rounding might put in these sums."""
    errors = np.empty(terms.size)
    fill_rounding(terms, errors)
    return errors
