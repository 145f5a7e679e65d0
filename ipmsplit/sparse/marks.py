"""A set of indices that gives them up in order. It lets a triangular solve visit its nonzeros only."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.bits import leading_zeros, trailing_zeros
from ipmsplit.compiled.jit import inner
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.sparse.compressed import Columns


class Marks(NamedTuple):
    """One bit per index, and one summary bit per word that is not zero."""

    words: Ints
    summary: Ints


def empty_marks(size: int) -> Marks:
    return Marks(np.zeros(size // 64 + 1, np.int64), np.zeros(size // 4096 + 1, np.int64))


@inner
def mark(marks: Marks, i: int) -> None:
    marks.words[np.uint32(i >> 6)] |= 1 << (i & 63)
    marks.summary[np.uint32(i >> 12)] |= 1 << ((i >> 6) & 63)


@inner
def take_first(marks: Marks, floor: int) -> int:
    """Remove and return the least index, which is known to be at least `floor`; -1 if there is none."""
    for group in range(floor >> 12, marks.summary.size):
        if marks.summary[group] != 0:
            word = 64 * group + trailing_zeros(marks.summary[group])
            return _take(marks, word, trailing_zeros(marks.words[word]))
    return -1


@inner
def take_last(marks: Marks, ceiling: int) -> int:
    """Remove and return the greatest index, which is known to be at most `ceiling`; -1 if there is none."""
    for group in range(ceiling >> 12, -1, -1):
        if marks.summary[group] != 0:
            word = 64 * group + 63 - leading_zeros(marks.summary[group])
            return _take(marks, word, 63 - leading_zeros(marks.words[word]))
    return -1


@inner
def _take(marks: Marks, word: int, bit: int) -> int:
    marks.words[word] ^= 1 << bit
    if marks.words[word] == 0:
        marks.summary[word >> 6] ^= 1 << (word & 63)
    return 64 * word + bit


@inner
def add_marked(columns: Columns, first: int, end: int, factor: float, vector: Floats, marks: Marks) -> None:
    """Add a run of entries to a vector whose nonzeros are all marked, and keep it so."""
    for p in range(np.uint64(first), np.uint64(end)):
        i = np.uint32(columns.index[p])
        if vector[i] == 0.0:
            mark(marks, np.int64(i))  # type: ignore[arg-type]
        vector[i] += factor * columns.value[p]
