"""The matrix to be factorised, K = S diag(weights) S' + C, and its assembly column by column."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.sparse.compressed import Columns, empty_columns, integers


class Gram(NamedTuple):
    """The parts of K, numbered in the order of elimination."""

    columns: Columns
    """S, each column sorted. Columns go by their first row, so that those used together lie together."""
    row_start: Ints
    row_column: Ints
    row_entry: Ints
    """Row i of S has the entries row_entry[p], in row_column[p], for row_start[i] <= p < row_start[i + 1]."""
    weights: Floats
    extra: Columns
    """C below the diagonal."""
    diagonal: Floats


def gram_of(rows: Columns, order: Ints, place: Ints, is_apart: Flags) -> tuple[Gram, Ints]:
    """K for the matrix with these `rows`, and which of its columns each column of S is.

    The columns set apart are nodes of K after the rows, and their entries make up C.
    """
    size, counts = order.size, np.bincount(rows.index, minlength=is_apart.size).astype(np.int32)
    node_place = integers(is_apart.size, -1)
    node_place[is_apart] = place[rows.start.size - 1 :]
    in_c = int(counts[is_apart].sum())
    in_s, width = rows.index.size - in_c, int(np.count_nonzero(counts[~is_apart]))
    lists = integers(size + 1), np.empty(in_s, np.int32), np.empty(in_s, np.int32)
    gram = Gram(
        empty_columns(width, in_s), *lists, np.empty(width), empty_columns(size + 1, in_c), np.empty(size)
    )
    sources, owners = integers(width), np.empty(in_c, np.int32)
    _distribute(rows, order, node_place, counts, integers(is_apart.size, -1), sources, owners, gram)
    by_owner = np.argsort(owners, kind="stable")
    start = np.cumsum(gram.extra.start[:-1], dtype=np.int32)
    return gram._replace(
        extra=Columns(start, gram.extra.index[by_owner], gram.extra.value[by_owner])
    ), sources


@kernel
def _distribute(
    rows: Columns,
    order: Ints,
    node_place: Ints,
    left: Ints,
    number: Ints,
    sources: Ints,
    owners: Ints,
    gram: Gram,
) -> None:
    """Walk the rows in order. C comes out unsorted: its columns in `owners`, their counts in `start`."""
    columns, extra = gram.columns, gram.extra
    width = in_s = in_c = 0
    for i in range(order.size):
        if order[i] < rows.start.size - 1:
            for p in range(rows.start[order[i]], rows.start[order[i] + 1]):
                j = rows.index[p]
                if node_place[j] >= 0:
                    owners[in_c], extra.index[in_c] = min(i, node_place[j]), max(i, node_place[j])
                    extra.value[in_c] = rows.value[p]
                    extra.start[owners[in_c] + 1] += 1
                    in_c += 1
                    continue
                if number[j] < 0:
                    number[j], sources[width] = width, j
                    columns.start[width + 1] = columns.start[width] + left[j]
                    width += 1
                entry = columns.start[number[j] + 1] - left[j]
                left[j] -= 1
                columns.index[entry], columns.value[entry] = i, rows.value[p]
                gram.row_column[in_s], gram.row_entry[in_s] = number[j], entry
                in_s += 1
        gram.row_start[i + 1] = in_s


@inner
def assemble_column(gram: Gram, j: int, place: Ints, values: Floats, start: int) -> int:
    """Add column j of K's lower triangle to values[start + place[row]]. Returns the count of products."""
    columns, extra = gram.columns, gram.extra
    diagonal, products = gram.diagonal[j], 0
    for p in range(uint64(extra.start[j]), uint64(extra.start[j + 1])):
        values[uint64(start + place[uint32(extra.index[p])])] = extra.value[p]
    for p in range(uint64(gram.row_start[j]), uint64(gram.row_start[j + 1])):
        k, entry = uint32(gram.row_column[p]), gram.row_entry[p]
        factor, end = gram.weights[k] * columns.value[uint32(entry)], columns.start[k + uint32(1)]
        diagonal += factor * columns.value[uint32(entry)]
        products += end - entry
        for q in range(uint64(entry + 1), uint64(end)):
            values[uint64(start + place[uint32(columns.index[q])])] += factor * columns.value[q]
    values[uint64(start + place[j])] = diagonal
    return products
