"""Exchange basis columns while that makes the basis's weighted volume grow.

The LU stays as it is. Each exchange appends an *eta*, the entering column in terms of the basis (the product
form of the inverse). Solves for a column visit its nonzeros only.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import checkpoint, inner, kernel
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.sparse.compressed import Columns, column_dot, empty_columns, integers
from ipmsplit.sparse.marks import Marks, add_marked, empty_marks, mark, take_first, take_last
from ipmsplit.sparse.triangular import Factors, solve_transposed

SMALLEST_PIVOT = 1e-7
"""A smaller entry, beside the column's largest and beside 1, is too uncertain to pivot on."""

NOISE = 1e-14
"""Smaller entries of a solve are rounding errors, and are not carried on."""

ETA_COUNT = 10
ETA_ENTRIES = 6
"""A new LU is due after this times sqrt(m) etas, or when they hold this multiple of the LU's entries."""


class Tableau(NamedTuple):
    """B^-1 A, with the rows in the LU's numbering."""

    columns: Columns
    weight: Floats
    factors: Factors
    basic: Ints
    scale: Floats
    """One over the weight of each basic column."""
    etas: Columns
    """Eta k replaces x by x + x[position[k]] * etas[:, k]."""
    position: Ints
    vector: Floats
    marks: Marks
    other_marks: Marks
    work: Floats
    """Its one entry counts the operations of all solves for a column."""


def tableau_of(columns: Columns, weight: Floats, factors: Factors, basic: Ints, scale: Floats) -> Tableau:
    m = basic.size
    most, room = 100 + int(ETA_COUNT * np.sqrt(m)), ETA_ENTRIES * factors.nonzeros + 4 * m + 20000
    etas, marks = empty_columns(most, room), (empty_marks(m), empty_marks(m))
    return Tableau(
        columns,
        weight,
        factors,
        basic.copy(),
        scale.copy(),
        etas,
        integers(most),
        np.zeros(m),
        *marks,
        np.zeros(1),
    )


@kernel
def is_full(tableau: Tableau, count: int) -> bool:
    etas = tableau.etas
    return bool(count == tableau.position.size or etas.start[count] + tableau.vector.size > etas.index.size)


@kernel
def probe(tableau: Tableau, count: int, vector: Floats, out: Floats) -> None:
    """out = |W' vector|, over all columns. For a random vector this estimates the norms of W's columns."""
    for i in range(vector.size):
        vector[i] *= tableau.scale[i]
    for k in range(count - 1, -1, -1):
        vector[tableau.position[k]] += column_dot(tableau.etas, k, vector)
    solve_transposed(tableau.factors, vector)
    for j in range(out.size):
        out[j] = abs(tableau.weight[j] * column_dot(tableau.columns, j, vector))


@kernel
def exchange(
    tableau: Tableau, count: int, candidates: Ints, gain: float, allowance: float
) -> tuple[int, int]:
    """Bring in the candidates with an entry of W over `gain`, until the others have wasted `allowance`.

    `count` is the number of etas. Returns its new value, and the number of candidates tried.
    """
    etas = tableau.etas
    for tried in range(candidates.size):
        if allowance < 0 or is_full(tableau, count):
            return count, tried
        if tried % 16 == 15:
            checkpoint()
        j = candidates[tried]
        effort = _solve_column(tableau, count, j)
        tableau.work[0] += effort
        best = _best_pivot(tableau, count, gain / tableau.weight[j])
        if best < 0:
            allowance -= effort
            continue
        position, pivot = etas.index[best], etas.value[best]
        for p in range(etas.start[count], etas.start[count + 1]):
            etas.value[p] /= -pivot
        etas.value[best] = 1 / pivot - 1
        tableau.position[count], tableau.basic[position] = position, j
        tableau.scale[position] = 1 / tableau.weight[j]
        count += 1
    return count, candidates.size


@inner
def _best_pivot(tableau: Tableau, count: int, least: float) -> int:
    etas, largest, best = tableau.etas, 1.0, -1
    for p in range(etas.start[count], etas.start[count + 1]):
        largest = max(largest, abs(etas.value[p]))
    for p in range(etas.start[count], etas.start[count + 1]):
        size = abs(etas.value[p])
        if size * tableau.scale[etas.index[p]] > least and size > SMALLEST_PIVOT * largest:
            best, least = p, size * tableau.scale[etas.index[p]]
    return best


@inner
def _solve_column(tableau: Tableau, count: int, j: int) -> float:
    """Write B^-1 A_j after the last eta, and return the work done."""
    vector, marks, others, etas = tableau.vector, tableau.marks, tableau.other_marks, tableau.etas
    columns, (lower, inverse_pivots, upper) = tableau.columns, tableau.factors
    effort = count + _add(columns, columns.start[j], columns.start[j + 1], 1.0, vector, marks)
    i = take_first(marks, 0)
    while i >= 0:
        effort += _add(lower.packed, lower.first[i], lower.end[i], -vector[i], vector, marks)
        vector[i] *= inverse_pivots[i]
        mark(others, i)
        i = take_first(marks, i)
    i = take_last(others, vector.size - 1)
    while i >= 0:
        effort += _add(upper.packed, upper.first[i], upper.end[i], -vector[i], vector, others)
        mark(marks, i)
        i = take_last(others, i)
    for k in range(count):
        if vector[tableau.position[k]] != 0.0:
            effort += _add(etas, etas.start[k], etas.start[k + 1], vector[tableau.position[k]], vector, marks)
    end, i = etas.start[count] + 0, take_first(marks, 0)
    while i >= 0:
        etas.index[end], etas.value[end] = i, vector[i]
        end += abs(vector[i]) > NOISE
        vector[i] = 0.0
        i = take_first(marks, i)
    etas.start[count + 1] = end
    return effort


@inner
def _add(columns: Columns, first: int, end: int, factor: float, vector: Floats, marks: Marks) -> float:
    if abs(factor) <= NOISE:
        return 8.0
    add_marked(columns, first, end, factor, vector, marks)
    return 8.0 + end - first
