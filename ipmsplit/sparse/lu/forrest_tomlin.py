"""Forrest and Tomlin's update of B = L U, for solves whose solutions are sparse.

Rows and columns are known by their *position*, their place in the pivot order. Replacing a column strikes its
position out of U and opens a new last one. There U gains the *spike* L^-1 a as a column, and L gains a row:
the multiples of U's rows that clear the struck row. So L' and U are both upper triangles that only grow.

A solve has two halves. The first half of B^-1 a is the spike, and the first half of B^-T e_p holds the
multiples, so an update needs no solves beyond those of a simplex step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipmsplit.compiled.jit import inner
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.sparse.compressed import Columns, integers, inverse
from ipmsplit.sparse.lu.factors import LU
from ipmsplit.sparse.lu.growing import Growing, Packed, append, empty_packed, growing, load, sweep
from ipmsplit.sparse.marks import Marks, empty_marks, mark
from ipmsplit.sparse.triangular import Triangle

AGREEMENT = 1e-7
"""An update is stable if its two ways to the new pivot agree to this, relatively."""


class Updated(NamedTuple):
    lower: Growing
    """L transposed."""
    upper: Growing
    position: Ints
    """Of each row of B."""
    row: Ints
    """Of B, at each of the first m positions."""
    size: Ints
    """The number of positions so far."""
    spike: Packed
    multiples: Packed
    vector: Floats
    marks: Marks


def updated(lu: LU, updates: int, room: int) -> Updated:
    """The factors, with space for that many updates, which may add `room` entries to each triangle."""
    m, inverse_pivots = lu.rows.size, lu.factors.inverse_pivots
    size, upper = m + updates, _matrix(lu.factors.upper)
    upper.data /= inverse_pivots[upper.indices]
    return Updated(
        growing(_matrix(lu.factors.lower).T.tocsc(), np.ones(m), size, room),
        growing(upper, inverse_pivots, size, room),
        inverse(lu.rows),
        lu.rows.astype(np.int32),
        integers(1, m),
        empty_packed(size),
        empty_packed(size),
        np.zeros(size),
        empty_marks(size),
    )


def _matrix(triangle: Triangle) -> Matrix:
    lengths = triangle.end - triangle.first
    start = np.append(0, np.cumsum(lengths)).astype(np.int32)
    places = np.arange(start[-1]) + np.repeat(triangle.first - start[:-1], lengths)
    entries = (triangle.packed.value[places], triangle.packed.index[places], start)
    return sparse.csc_array(entries, shape=(lengths.size, lengths.size))


@inner
def begin_solve(lu: Updated, columns: Columns, j: int, drop: float) -> int:
    """Find the spike of column j. Like the next three, returns the work done."""
    for p in range(columns.start[j], columns.start[j + 1]):
        i = np.int64(lu.position[columns.index[p]])
        lu.vector[i] = columns.value[p]
        mark(lu.marks, i)  # type: ignore[arg-type]
    return _half(lu, lu.lower, 1, drop, lu.spike)


@inner
def finish_solve(lu: Updated, drop: float, out: Packed) -> int:
    """out = B^-1 a, by position."""
    load(lu.spike, lu.vector, lu.marks)
    return _half(lu, lu.upper, -1, drop, out)


@inner
def begin_transposed(lu: Updated, position: int, drop: float) -> int:
    """Find U^-T e_position."""
    lu.vector[position] = 1.0
    mark(lu.marks, position)
    drop *= min(1.0, abs(lu.upper.inverse_pivots[position]))
    return _half(lu, lu.upper, 1, drop, lu.multiples)


@inner
def finish_transposed(lu: Updated, drop: float, out: Packed) -> int:
    """out = B^-T e_position, by the rows of B."""
    load(lu.multiples, lu.vector, lu.marks)
    work, count = _half(lu, lu.lower, -1, drop, out), 0
    for k in range(out.count[0]):
        if out.index[k] < lu.row.size:
            out.index[count], out.value[count] = lu.row[out.index[k]], out.value[k]
            count += 1
    out.count[0] = count
    return work


@inner
def _half(lu: Updated, triangle: Growing, step: int, drop: float, out: Packed) -> int:
    lines = triangle.rows if step > 0 else triangle.columns
    return sweep(lines, triangle.inverse_pivots, step, lu.vector[: lu.size[0]], lu.marks, drop, out)


@inner
def replace_column(lu: Updated, position: int, pivot: float) -> bool:
    """Replace the column at `position` by the one whose solve was begun last, which takes a new position.

    The transposed solve must have been begun for `position`, and `pivot` is that entry of B^-1 a.
    Returns False if the factors must be made anew: the space has run out, or the update was not stable.
    """
    spike, multiples, vector, inverse_pivots = lu.spike, lu.multiples, lu.vector, lu.upper.inverse_pivots
    old, new = inverse_pivots[position], np.int64(lu.size[0])
    lu.size[0] += 1
    inverse_pivots[position] = 0.0
    for k in range(multiples.count[0]):
        vector[multiples.index[k]] = multiples.value[k]
    product, count = 0.0, 0
    for k in range(spike.count[0]):
        i = spike.index[k]
        product += spike.value[k] * vector[i]
        if inverse_pivots[i] != 0.0:
            spike.index[count], spike.value[count] = i, spike.value[k]
            count += 1
    spike.count[0] = count
    for k in range(multiples.count[0]):
        vector[multiples.index[k]] = 0.0
    return bool(
        abs(product - pivot) <= AGREEMENT * abs(pivot)
        and append(lu.lower, new, multiples, -1.0 / old, 1.0)  # type: ignore[arg-type]
        and append(lu.upper, new, spike, 1.0, old / product)  # type: ignore[arg-type]
        and lu.size[0] < vector.size
    )
