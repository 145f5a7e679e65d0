"""The current basis: it factorises itself, solves with dense vectors, and runs the steps."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ipmsplit.crossover import steps
from ipmsplit.crossover.form import Form, Side
from ipmsplit.crossover.outcome import CrossoverError, Effort
from ipmsplit.crossover.tableau import Tableau
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.numerics.clock import poll
from ipmsplit.sparse import triangular
from ipmsplit.sparse.compressed import enlarged, integers
from ipmsplit.sparse.lu.factors import TINY_PIVOT, factorize
from ipmsplit.sparse.lu.forrest_tomlin import updated
from ipmsplit.sparse.lu.growing import empty_packed

FACTOR_WORK = 100
FACTOR_OVERHEAD = 1e6
"""A factorisation costs about this much work for each entry of its factors, and this much besides."""

REPAIRS = 10
"""Rounds of giving a singular basis's dependent columns up for rows. One is nearly always enough."""


class Basis:
    def __init__(self, form: Form, variables: Ints, effort: Effort) -> None:
        self._form, self._effort = form, effort
        self._position = integers(form.cost.size, -1)
        self._position[variables] = 0
        self._row, self._sums = empty_packed(form.cost.size + 1), np.zeros(form.cost.size)
        self._counts = np.zeros(4)
        self._is_fresh = False
        self.refresh()

    @property
    def is_basic(self) -> Flags:
        return self._position >= 0

    def refresh(self) -> bool:
        """Factorise, if the basis has changed. Returns False if it was singular and had to be repaired."""
        if self._is_fresh:
            return True
        form = self._form
        for repairs in range(REPAIRS):
            poll()
            variables = np.flatnonzero(self.is_basic).astype(np.int32)
            self._lu = lu = factorize(form.matrix[:, variables])
            self.variables = variables[lu.columns]
            self._factor_work = FACTOR_WORK * lu.factors.nonzeros + FACTOR_OVERHEAD
            is_dependent = ~(np.abs(lu.factors.inverse_pivots) < 0.5 / TINY_PIVOT)
            if not is_dependent.any():
                self._position[self.variables] = np.arange(form.m)
                self._tableau: Tableau | None = None
                self._is_fresh = True
                self._effort.spend(self._factor_work)
                return repairs == 0
            self._position[self.variables[is_dependent]] = -1
            self._position[form.n + lu.rows[is_dependent]] = 0
            if np.count_nonzero(self.is_basic) < form.m:
                break
        raise CrossoverError("its basis became singular")

    def solve(self, by_row: Floats) -> Floats:
        """B^-1 times the vector, in the order of `variables`. The factors must be fresh."""
        vector = by_row[self._lu.rows]
        triangular.solve(self._lu.factors, vector)
        return vector

    def solve_transposed(self, by_variable: Floats) -> Floats:
        """B^-T times the vector's basic part. The factors must be fresh."""
        vector, by_row = by_variable[self.variables], np.empty(self._form.m)
        triangular.solve_transposed(self._lu.factors, vector)
        by_row[self._lu.rows] = vector
        return by_row

    def solver(self) -> Callable[[Floats], Floats]:
        """From the rows' sides to the columns' values, in the model's units. It outlasts a pivot."""
        (rows, _, factors), variables, unit, n = self._lu, self.variables, self._form.unit, self._form.n

        def solve(sides: Floats) -> Floats:
            vector, values = (sides / unit[n:])[rows], np.zeros(unit.size)
            triangular.solve(factors, vector)
            values[variables] = vector
            return (values * unit)[:n]

        return solve

    def advance(
        self, own: Side, other: Side, queue: steps.Queue, rules: steps.Rules, most: float = math.inf
    ) -> int:
        """Take up to `most` steps. STALE now means that a singular basis was repaired on the way."""
        counts, effort, ending = self._counts, self._effort, steps.STALE
        while ending == steps.STALE:
            if self._tableau is None:
                self._tableau, counts[steps.WASTE] = self._new_tableau(), 0.0
            counts[: steps.WASTE] = 0.0
            limits = np.array([most, math.inf, effort.work_limit - effort.work + 1, self._factor_work])
            try:
                ending = steps.advance(self._tableau, own, other, queue, rules, counts, limits)
            finally:
                taken = int(counts[steps.STEPS])
                effort.pushes += taken * rules.is_push
                effort.simplex_steps += taken * (not rules.is_push)
                effort.pivots += int(counts[steps.PIVOTS])
            most -= taken
            self._is_fresh &= not counts[steps.PIVOTS]
            effort.spend(counts[steps.WORK])
            if ending == steps.STALE and not self.refresh():
                break
        return ending

    def _new_tableau(self) -> Tableau:
        form = self._form
        updates = 200 + form.m // 4
        lu = updated(self._lu, updates, self._lu.factors.nonzeros + 10 * form.m + 50_000)
        variable, size = enlarged(self.variables, form.m + updates), form.m + updates
        lines = empty_packed(size), self._row, empty_packed(size)
        return Tableau(form.columns, form.rows, lu, variable, self._position, *lines, self._sums)


def queue_of(variables: Ints, tolerance: Floats) -> steps.Queue:
    is_listed = np.zeros(tolerance.size, np.bool_)
    is_listed[variables] = True
    items = enlarged(variables.astype(np.int32), tolerance.size)
    return steps.Queue(items, integers(1, variables.size), is_listed, tolerance, np.ones(tolerance.size))
