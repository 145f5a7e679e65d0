"""An upper triangle that grows by a column at a time, and solves that visit their nonzeros only."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.sparse.compressed import enlarged, integers
from ipmsplit.sparse.marks import Marks, mark, take_first, take_last

MARK_COST = 6
"""Finding a nonzero by its mark costs about as much as this many entries, or looking at this many zeros."""


class Packed(NamedTuple):
    """A sparse vector: value[k] at index[k], for k < count[0]."""

    index: Ints  # type: ignore[assignment]
    value: Floats
    count: Ints  # type: ignore[assignment]


class Lines(NamedTuple):
    """Rows or columns. Line i fills start[i]:end[i] and may grow to limit[i]. start[-1] is the free space."""

    start: Ints
    end: Ints
    limit: Ints
    index: Ints  # type: ignore[assignment]
    value: Floats


class Growing(NamedTuple):
    """The entries above the diagonal, both by column and by row."""

    columns: Lines
    rows: Lines
    inverse_pivots: Floats
    """Zero strikes a row and its column out: a solve drops whatever arrives there."""


def empty_packed(size: int) -> Packed:
    return Packed(integers(size), np.zeros(size), integers(1))


def growing(upper: Matrix, inverse_pivots: Floats, size: int, room: int) -> Growing:
    """The triangle, with space for `size` columns in all and for `room` more entries."""
    # A row that outgrows its place moves to one twice as large, so rows need more space than columns.
    columns, rows = _lines(upper, size, room), _lines(upper.T.tocsc(), size, 4 * room)
    return Growing(columns, rows, enlarged(inverse_pivots, size))


def _lines(matrix: Matrix, size: int, room: int) -> Lines:
    start = integers(size + 1, matrix.nnz)
    start[: matrix.indptr.size] = matrix.indptr
    index = enlarged(matrix.indices.astype(np.int32, copy=False), matrix.nnz + room)
    return Lines(start, start[1:].copy(), start[1:].copy(), index, enlarged(matrix.data, index.size))


@inner
def sweep(
    lines: Lines,
    inverse_pivots: Floats,
    step: int,
    vector: Floats,
    marks: Marks,
    drop: float,
    out: Packed,
) -> int:
    """Solve with the triangle (its columns, step -1) or with its transpose (its rows, step 1).

    The right side is `vector`, whose nonzeros are marked; both are left empty. Entries up to `drop` in size
    count as zeros. Once the solution proves dense, the marks are given up. Returns the work done.
    """
    index, value, size = lines.index, lines.value, vector.size
    count, work = 0, 0
    i = take_first(marks, 0) if step > 0 else take_last(marks, size - 1)
    while i >= 0 and work < size:
        entry, vector[i] = vector[i] * inverse_pivots[i], 0.0
        work += MARK_COST
        if abs(entry) > drop:
            out.index[count], out.value[count] = i, entry
            count += 1
            work += lines.end[i] - lines.start[i]
            for p in range(np.uint64(lines.start[i]), np.uint64(lines.end[i])):
                j = np.uint32(index[p])
                mark(marks, np.int64(j))  # type: ignore[arg-type]
                vector[j] -= entry * value[p]
        i = take_first(marks, i) if step > 0 else take_last(marks, i)
    if i >= 0:
        marks.words.fill(0)
        marks.summary.fill(0)
        work += size // 2
    while 0 <= i < size:
        at = np.uint64(i)
        if vector[at] != 0.0:
            entry, vector[at] = vector[at] * inverse_pivots[at], 0.0
            if abs(entry) > drop:
                out.index[np.uint64(count)], out.value[np.uint64(count)] = i, entry
                count += 1
                work += 2 + lines.end[at] - lines.start[at]
                for p in range(np.uint64(lines.start[at]), np.uint64(lines.end[at])):
                    vector[np.uint32(index[p])] -= entry * value[p]
        i += step
    out.count[0] = count
    return work


@inner
def load(packed: Packed, vector: Floats, marks: Marks) -> None:
    """Make `packed` the right side of the next sweep."""
    for k in range(packed.count[0]):
        vector[np.uint32(packed.index[k])] = packed.value[k]
        mark(marks, packed.index[k])


@inner
def append(triangle: Growing, j: int, column: Packed, factor: float, inverse_pivot: float) -> bool:
    """Make `factor` times `column` the last column, j. Returns False, half done, if the space runs out."""
    columns, rows = triangle.columns, triangle.rows
    end = np.int64(columns.start[-1])
    if end + column.count[0] > columns.index.size:
        return False
    columns.start[j] = end
    for k in range(column.count[0]):
        i, entry = column.index[k], factor * column.value[k]
        if rows.end[i] == rows.limit[i] and not _move(rows, i):
            return False
        rows.index[rows.end[i]], rows.value[rows.end[i]] = j, entry
        rows.end[i] += 1
        columns.index[end], columns.value[end] = i, entry
        end += 1
    columns.end[j] = columns.start[-1] = end
    triangle.inverse_pivots[j] = inverse_pivot
    return True


@inner
def _move(lines: Lines, i: int) -> bool:
    """Give line i twice its length in the free space, if there is that much."""
    old, new, length = lines.start[i], lines.start[-1], lines.end[i] - lines.start[i]
    limit = new + 2 * length + 2
    if limit > lines.index.size:
        return False
    for k in range(length):
        lines.index[new + k], lines.value[new + k] = lines.index[old + k], lines.value[old + k]
    lines.start[i], lines.end[i], lines.limit[i], lines.start[-1] = new, new + length, limit, limit
    return True
