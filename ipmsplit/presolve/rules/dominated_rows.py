"""An inequality is redundant if it follows from a multiple of one other row and the columns' bounds.

So x <= c goes beside x + r <= c with r >= 0. The other row is sought in the inequality's shortest column,
and the multiple is the one that cancels that column. The undo is that of redundant_rows.py.
"""

import math

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.numerics.arrays import Floats
from ipmsplit.presolve.activity import term_range
from ipmsplit.presolve.edits import entry_difference, in_shortest_column, pace, scale_range, scatter_row
from ipmsplit.presolve.rules.redundant_rows import drop_row
from ipmsplit.presolve.sampling import is_drawn
from ipmsplit.presolve.tables import END, Record, Work
from ipmsplit.presolve.tolerances import PIVOT_ROW_SHARE, ROUNDING

LONGEST_LINE = 32
"""Longer rows and columns take no part, which keeps the time linear."""


@kernel
def drop_dominated_rows(work: Work, dense: Floats, start: float, end: float) -> None:
    """`dense` holds a 0 for each column, and stays so."""
    for index in range(len(work.rows)):
        if not is_drawn(index, start, end):
            continue
        row = work.rows[index]
        pace(row)
        if not (row.alive and 1 < row.length <= LONGEST_LINE and row.upper - row.lower == math.inf):
            continue
        sign, limit = (1.0, row.upper) if row.lower == -math.inf else (-1.0, -row.lower)
        pivot = work.entries[in_shortest_column(work, row, END)]
        column = work.columns[pivot.column]
        scatter_row(work.entries, row, dense, sign)
        at = column.first if column.length <= LONGEST_LINE else END
        while at != END and row.alive:
            entry = work.entries[at]
            other, at = work.rows[entry.row], entry.down
            if entry.row == index or other.length > LONGEST_LINE:
                continue
            if abs(entry.value) < PIVOT_ROW_SHARE * other.largest:
                continue
            factor = sign * pivot.value / entry.value
            if _most(work, row, sign, other, factor, dense) <= limit + ROUNDING * abs(limit):
                drop_row(work, row)
        scatter_row(work.entries, row, dense, 0.0)


@inner
def _most(work: Work, row: Record, sign: float, other: Record, factor: float, dense: Floats) -> float:
    """A bound on sign * row, as factor * other + the rest. `dense` holds sign * row, before and after."""
    total = scale_range(other.lower, other.upper, factor)[1]
    if total == math.inf:
        return total
    at = other.first
    while at != END and total < math.inf:
        entry = work.entries[at]
        rest = entry_difference(dense[entry.column], factor * entry.value)
        if rest != 0:
            total += term_range(work.columns[entry.column], rest)[1]
        dense[entry.column], at = 0.0, entry.right
    at = row.first
    while at != END:
        entry = work.entries[at]
        if dense[entry.column]:
            total += term_range(work.columns[entry.column], dense[entry.column])[1]
        dense[entry.column], at = sign * entry.value, entry.right
    return total
