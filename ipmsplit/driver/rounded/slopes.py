"""How steeply an optimum depends on the sides and the costs. Every optimum is asked this, so it is cheap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.verify import Lines, Quality
from ipmsplit.verify.lines import Table
from ipmsplit.verify.rounding import median

STEEP = 1e-4
"""A jump is sought if the whole tolerance could move the objective by this share, at the present slope."""

ILL_CONDITIONED = 1e5
"""One beyond the tolerance is sought if relative changes of the data show this many times as large in it."""

ALONE = 1e-2
"""A line counts if it alone has this share of either. A jump is in a few lines, not spread over many."""


class Slopes(NamedTuple):
    """A row's entry is about its sides, and a column's about its cost."""

    rates: Floats
    """The size of its dual, or of its value."""
    terms: Floats
    """Those at the point, or at a typical point if that is more: a jump may hold them all at 0."""
    size: float
    """Of the objective."""

    def steepness(self, amount: float, among: Flags) -> tuple[bool, bool]:
        """Whether these lines could hide a jump within this tolerance, and whether one beyond it."""
        within, beyond = STEEP * self.size / amount, ILL_CONDITIONED * self.size
        stakes = _stakes(self.rates, self.terms, among, ALONE * within, ALONE * beyond)
        return stakes[0] > within, stakes[1] > beyond


def slopes_at(lines: Lines, quality: Quality) -> Slopes:
    """What is typical comes from the model as it was given, since a widened one has many tiny sides."""
    table = lines.table_with_units
    if "typical data" not in lines.memo or not all(lines.memo["typical data"]):
        lines.memo["typical data"] = _typical_data(table)
    bound, cost, least_cost = lines.memo["typical data"]
    rates, terms = np.empty(lines.size), np.empty(lines.size)
    point = quality.values, quality.value_terms, quality.multipliers, quality.multiplier_terms
    objective = _fill(table, bound, cost, *point, rates, terms)
    return Slopes(rates, terms, max(abs(objective), bound * least_cost) if bound and cost else np.inf)


@kernel
def _typical_data(table: Table) -> tuple[float, float, float]:
    """The median bound, and the median and the least cost. All are in balanced units, and none is 0."""
    sizes, count, least = table.scratch, np.int64(0), np.inf
    for k in range(table.lower.size):
        for bound in (table.lower[k], table.upper[k]):
            if 0.0 < abs(bound) < np.inf:
                sizes[count], count = abs(bound) / table.units[k], count + 1
    bound, count = median(table, count) if count else 0.0, np.int64(0)
    for k in range(table.rows, table.lower.size):
        size = abs(table.open_cost[k]) * table.units[k]
        if size > 0.0:
            sizes[count], count, least = size, count + 1, min(least, size)
    return bound, median(table, count) if count else 0.0, least


@kernel
def _fill(
    table: Table,
    bound: float,
    cost: float,
    values: Floats,
    value_terms: Floats,
    multipliers: Floats,
    multiplier_terms: Floats,
    rates: Floats,
    terms: Floats,
) -> float:
    """Returns the objective, without its constant."""
    objective = 0.0
    for i in range(table.rows):
        rates[i], terms[i] = abs(multipliers[i]), max(value_terms[i], bound * table.units[i])
    for k in range(table.rows, values.size):
        rates[k] = abs(values[k]) if table.lower[k] != table.upper[k] else 0.0
        terms[k] = max(multiplier_terms[k], cost / table.units[k])
        objective += table.open_cost[k] * values[k]
    return objective


@kernel
def _stakes(
    rates: Floats, terms: Floats, among: Flags, least_within: float, least_beyond: float
) -> tuple[float, float]:
    within = beyond = 0.0
    for k in range(rates.size):
        if among[k]:
            capped, whole = rates[k] * min(1.0, terms[k]), rates[k] * terms[k]
            within += capped if capped > least_within else 0.0
            beyond += whole if whole > least_beyond else 0.0
    return within, beyond
