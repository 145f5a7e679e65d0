"""A basis with its factors, and the rows and columns of its tableau.

The *line* of a variable says how the others follow when it moves by 1. Outside the basis that is a column of
the tableau, -B^-1 a, for the values. Inside it is a row, e'B^-1 [A -I], for the reduced costs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.sparse.compressed import Columns, add_column
from ipmsplit.sparse.lu.forrest_tomlin import (
    Updated,
    begin_solve,
    begin_transposed,
    finish_solve,
    finish_transposed,
    replace_column,
)
from ipmsplit.sparse.lu.growing import Packed

TRUSTED_ERROR = 0.05
"""A small pivot is told from noise if its error is estimated at under this share of it."""

EPSILON = float(np.finfo(np.float64).eps)

LISTED = 1e-300
"""Stands for a sum that has cancelled, so that its place is not listed twice."""


class Tableau(NamedTuple):
    columns: Columns
    rows: Columns
    lu: Updated
    variable: Ints
    """At each position of the factors."""
    position: Ints
    """Of each variable; -1 outside the basis."""
    column: Packed
    row: Packed
    """The last two lines, by variable."""
    inverse_row: Packed
    """The row of B^-1 behind `row`."""
    sums: Floats
    """Zeros, one for each variable."""


@inner
def begin_line(tableau: Tableau, j: int, drop: float) -> int:
    """Do as much of variable j's line as `exchange` needs. Returns the work done."""
    if tableau.position[j] < 0:
        return begin_solve(tableau.lu, tableau.columns, j, drop)
    return begin_transposed(tableau.lu, tableau.position[j], drop)


@inner
def finish_line(tableau: Tableau, j: int, drop: float) -> int:
    """Do the rest, into `column` or `row`. Returns the work done."""
    if tableau.position[j] >= 0:
        work = finish_transposed(tableau.lu, drop, tableau.inverse_row)
        return work + _combine_rows(
            tableau.rows, tableau.inverse_row, tableau.position, tableau.sums, tableau.row, drop
        )
    column = tableau.column
    work = finish_solve(tableau.lu, drop, column)
    for k in range(column.count[0]):
        column.index[k], column.value[k] = tableau.variable[column.index[k]], -column.value[k]
    return work


@inner
def _combine_rows(
    rows: Columns, weights: Packed, position: Ints, sums: Floats, out: Packed, drop: float
) -> int:
    """out = the weighted sum of the rows, outside the basis."""
    work, listed = 0, 0
    for k in range(weights.count[0]):
        work += rows.start[weights.index[k] + 1] - rows.start[weights.index[k]]
    is_dense = 3 * work > sums.size
    for k in range(weights.count[0]):
        i, weight = np.int64(weights.index[k]), weights.value[k]
        if is_dense:
            add_column(rows, i, weight, sums)  # type: ignore[arg-type]
            continue
        for p in range(np.uint64(rows.start[i]), np.uint64(rows.start[i + 1])):
            j = np.uint32(rows.index[p])
            out.index[np.uint64(listed)] = j
            listed += sums[j] == 0.0
            total = sums[j] + weight * rows.value[p]
            sums[j] = total if total != 0.0 else LISTED
    count = 0
    for k in range(sums.size if is_dense else listed):
        j = np.uint32(k if is_dense else out.index[k])
        total, sums[j] = sums[j], 0.0
        out.index[np.uint64(count)], out.value[np.uint64(count)] = j, total
        count += (abs(total) > drop) & (position[j] < 0)
    out.count[0] = count
    return work + 2 * (sums.size if is_dense else listed)


@inner
def pivot_is_real(tableau: Tableau, entering: int, leaving: int) -> bool:
    """Whether the entry where `column` and `row` meet is more than a rounding error, in any units.

    With r the row of B^-1 and s the column, r'(a + B s) is the entry's error to first order. That, the
    rounding of its terms, and the difference between the row's entry and the column's must all be small.
    """
    columns, column, inverse_row, sums = tableau.columns, tableau.column, tableau.inverse_row, tableau.sums
    for k in range(inverse_row.count[0]):
        sums[inverse_row.index[k]] = inverse_row.value[k]
    error, terms = 0.0, 0.0
    for k in range(-1, column.count[0]):
        j, factor = (entering, 1.0) if k < 0 else (np.int64(column.index[k]), column.value[k])
        for p in range(columns.start[j], columns.start[j + 1]):
            term = factor * columns.value[p] * sums[columns.index[p]]
            error, terms = error + term, terms + abs(term)
    for k in range(inverse_row.count[0]):
        sums[inverse_row.index[k]] = 0.0
    pivot = _entry(tableau.row, entering)
    difference = abs(pivot + _entry(column, leaving))
    return bool(abs(error) + EPSILON * terms + difference < TRUSTED_ERROR * abs(pivot))


@inner
def _entry(line: Packed, j: int) -> float:
    for k in range(line.count[0]):
        if line.index[k] == j:
            return line.value[k]  # type: ignore[no-any-return]
    return 0.0


@inner
def exchange(tableau: Tableau, entering: int, leaving: int, pivot: float) -> bool:
    """Change the basis, after beginning both lines. Returns False if the factors must be made anew."""
    old, new = np.int64(tableau.position[leaving]), tableau.lu.size[0]
    tableau.position[leaving], tableau.position[entering], tableau.variable[new] = -1, new, entering
    return replace_column(tableau.lu, old, pivot)  # type: ignore[arg-type]
