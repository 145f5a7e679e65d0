"""Sparse Gaussian elimination with Markowitz's pivots and a stability threshold.

A round eliminates until its storage is full or the rest is dense, and hands the rest back as a matrix.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipmsplit.compiled.jit import checkpoint, inner, kernel
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.sparse.buckets import Buckets, empty_buckets, first_in, insert, remove
from ipmsplit.sparse.compressed import column_maxima, enlarged, integers

THRESHOLD = 0.1
"""A pivot is at least this share of the largest entry left in its column."""

DENSE_SHARE = 0.4
"""From this density on, LAPACK is quicker and hardly fills more."""

CANCELLED = 1e-13
"""A difference this small beside its terms is an exact zero but for rounding."""

SEARCHED_LINES = 4
"""The search for a pivot ends after this many rows and columns that offer one (Zlatev)."""


class Entries(NamedTuple):
    row: Ints
    column: Ints
    value: Floats


class Round(NamedTuple):
    pivot_rows: Ints
    pivot_columns: Ints
    entries: Entries
    """Each pivot's row and column, as they stood at its step."""
    rest: Matrix
    """The Schur complement, in the same numbering."""


class _Lines(NamedTuple):
    """Rows or columns that can grow. One that outgrows its room moves to `start[-1]`, the free space."""

    start: Ints
    length: Ints
    room: Ints
    index: Ints  # type: ignore[assignment]
    value: Floats
    """Kept for the columns only."""
    by_length: Buckets


class _Active(NamedTuple):
    columns: _Lines
    rows: _Lines
    largest: Floats
    multiplier: Floats
    """Zero outside the pivot column."""
    met_in: Ints
    """The last update of a column that found each row in it."""


def eliminate(matrix: Matrix, room: int) -> Round:
    """One round, with storage for `room` entries."""
    (m, n), by_row = matrix.shape, matrix.T.tocsc()
    columns, rows = _lines(matrix, room, enlarged(matrix.data, room)), _lines(by_row, room, np.empty(0))
    active = _Active(columns, rows, column_maxima(matrix), np.zeros(m), np.full(m, -1, np.int64))
    pivot_rows, pivot_columns = integers(n), integers(n)
    entries = Entries(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room))
    steps, written = _eliminate(active, pivot_rows, pivot_columns, entries)
    start = np.append(0, np.cumsum(columns.length)).astype(np.int32)
    kept = np.arange(start[-1], dtype=np.int32) + np.repeat(columns.start[:-1] - start[:-1], columns.length)
    rest = sparse.csc_array((columns.value[kept], columns.index[kept], start), shape=(m, n))
    entries = Entries(entries.row[:written], entries.column[:written], entries.value[:written])
    return Round(pivot_rows[:steps], pivot_columns[:steps], entries, rest)


def _lines(matrix: Matrix, room: int, values: Floats) -> _Lines:
    start = matrix.indptr.astype(np.int32)
    index = enlarged(matrix.indices.astype(np.int32, copy=False), room)
    buckets = empty_buckets(matrix.shape[1], max(matrix.shape))
    return _Lines(start, np.diff(start), np.diff(start), index, values, buckets)


@kernel
def _eliminate(active: _Active, pivot_rows: Ints, pivot_columns: Ints, out: Entries) -> tuple[int, int]:
    columns, rows = active.columns, active.rows
    for lines in (columns, rows):
        for line in range(lines.length.size):
            insert(lines.by_length, line, lines.length[line])
    steps, written, updates, nonzeros = 0, 0, 0, np.int64(columns.start[-1])
    while nonzeros < DENSE_SHARE * (rows.length.size - steps) * (columns.length.size - steps):
        if steps % 64 == 63:
            checkpoint()
        p, q = _find_pivot(active)
        if p < 0 or written + columns.length[q] + rows.length[p] > out.value.size:
            break
        if not (
            _has_room(columns, rows, p, columns.length[q]) and _has_room(rows, columns, q, rows.length[p])
        ):
            break
        pivot_rows[steps], pivot_columns[steps] = p, q
        steps += 1
        nonzeros -= columns.length[q]
        first = written + 1
        written = _take_column(active, p, q, out, written)
        below = out.row[first:written]
        for j in rows.index[rows.start[p] : rows.start[p] + rows.length[p]]:
            nonzeros -= columns.length[j]
            out.row[written], out.column[written] = p, j
            out.value[written] = _update_column(active, j, p, below, updates)
            nonzeros += columns.length[j]
            written += 1
            updates += 1
        rows.length[p] = 0
        for i in below:
            active.multiplier[i] = 0.0
            insert(rows.by_length, i, rows.length[i])
    return steps, written


@inner
def _find_pivot(active: _Active) -> tuple[int, int]:
    """The stable entry with the least (row count - 1)(column count - 1) among the shortest lines."""
    columns, rows = active.columns, active.rows
    best_row, best_column, least, searched = -1, -1, np.inf, 0
    for length in range(1, max(rows.length.size, columns.length.size) + 1):
        j = first_in(columns.by_length, length)
        while j >= 0:
            for p in range(columns.start[j], columns.start[j] + length):
                cost = (length - 1) * (rows.length[columns.index[p]] - 1)
                if cost < least and abs(columns.value[p]) >= THRESHOLD * active.largest[j]:
                    best_row, best_column, least = columns.index[p], j, cost
            searched += 1
            if searched >= SEARCHED_LINES or least <= (length - 1) ** 2:
                return best_row, best_column
            j = columns.by_length.after[j]
        i = first_in(rows.by_length, length)
        while i >= 0:
            following, is_stable = rows.by_length.after[i], False
            for j in rows.index[rows.start[i] : rows.start[i] + length]:
                cost = (length - 1) * (columns.length[j] - 1)
                if cost >= least:
                    is_stable = True
                elif abs(columns.value[_find(columns, j, i)]) >= THRESHOLD * active.largest[j]:
                    best_row, best_column, least, is_stable = i, j, cost, True
            if not is_stable:
                remove(rows.by_length, i)  # until an update changes it
            searched += is_stable
            if searched >= SEARCHED_LINES or least <= length * (length - 1):
                return best_row, best_column
            i = following
    return best_row, best_column


@inner
def _find(lines: _Lines, line: int, wanted: int) -> int:
    p: int = np.int64(lines.start[line])  # type: ignore[assignment]
    while lines.index[np.uint64(p)] != wanted:
        p += 1
    return p


@inner
def _delete(lines: _Lines, line: int, p: int) -> None:
    lines.length[line] -= 1
    last = lines.start[line] + lines.length[line]
    lines.index[p] = lines.index[last]
    if lines.value.size:
        lines.value[p] = lines.value[last]


@inner
def _has_room(lines: _Lines, crossing: _Lines, pivot_line: int, growth: int) -> bool:
    """Whether every line that meets the pivot's could grow by `growth`."""
    free = np.int64(lines.start[-1])
    for p in range(crossing.start[pivot_line], crossing.start[pivot_line] + crossing.length[pivot_line]):
        free += 2 * (lines.length[crossing.index[p]] + growth)
    return bool(free <= lines.index.size)


@inner
def _reserve(lines: _Lines, line: int, growth: int) -> None:
    if lines.length[line] + growth > lines.room[line]:
        old, new = lines.start[line], lines.start[-1]
        for k in range(lines.length[line]):
            lines.index[new + k] = lines.index[old + k]
            if lines.value.size:
                lines.value[new + k] = lines.value[old + k]
        lines.start[line], lines.room[line] = new, 2 * (lines.length[line] + growth)
        lines.start[-1] += lines.room[line]


@inner
def _take_column(active: _Active, p: int, q: int, out: Entries, written: int) -> int:
    """Move column q to `out`, the pivot first, and set the multipliers."""
    columns, rows = active.columns, active.rows
    place = _find(columns, q, p)
    pivot = columns.value[place]
    out.row[written], out.column[written], out.value[written] = p, q, pivot
    written += 1
    _delete(columns, q, place)
    _delete(rows, p, _find(rows, p, q))
    remove(columns.by_length, q)
    remove(rows.by_length, p)
    for place in range(columns.start[q], columns.start[q] + columns.length[q]):
        i = columns.index[place]
        out.row[written], out.column[written], out.value[written] = i, q, columns.value[place]
        written += 1
        active.multiplier[i] = columns.value[place] / pivot
        remove(rows.by_length, i)
        _delete(rows, i, _find(rows, i, q))
        _reserve(rows, i, rows.length[p])
    columns.length[q] = 0
    return written


@inner
def _update_column(active: _Active, j: int, p: int, below: Ints, stamp: int) -> float:
    """Take row p's entry out of column j, subtract that multiple of the multipliers, and return it."""
    columns, rows = active.columns, active.rows
    place = _find(columns, j, p)
    factor: float = columns.value[place]
    _delete(columns, j, place)
    _reserve(columns, j, below.size)
    largest, start = 0.0, np.int64(columns.start[j])
    end = start
    for old in range(np.uint64(start), np.uint64(start + columns.length[j])):
        i, before = np.uint32(columns.index[old]), columns.value[old]
        after = before - factor * active.multiplier[i]
        active.met_in[i] = stamp
        if abs(after) <= CANCELLED * abs(before):
            _delete(rows, i, _find(rows, i, j))  # type: ignore[arg-type]
        else:
            columns.index[np.uint64(end)], columns.value[np.uint64(end)] = i, after
            largest = max(largest, abs(after))
            end += 1
    for i in below:
        if active.met_in[np.uint32(i)] != stamp:
            columns.index[end], columns.value[end] = i, -factor * active.multiplier[i]
            largest = max(largest, abs(columns.value[end]))
            end += 1
            rows.index[rows.start[i] + rows.length[i]] = j
            rows.length[i] += 1
    columns.length[j], active.largest[j] = end - start, largest
    remove(columns.by_length, j)
    insert(columns.by_length, j, columns.length[j])
    return factor
