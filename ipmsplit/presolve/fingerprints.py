"""Candidates for parallel rows and columns, found by sorting one number per line.

Take two random combinations of a line's entries. Their ratio, the fingerprint, does not change when the
line is scaled, and the second one is proportional to that scale.
"""

import numpy as np

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.presolve.tables import END, Work

SAME_FINGERPRINT = 1e-11
"""Allows for cancellation in the two sums. A false match costs only the exact comparison that follows."""

_ODD, _HALF, _LOW = np.uint64(0x9E3779B97F4A7C15), np.uint64(32), np.uint64(2**32 - 1)


def parallel_candidates(work: Work) -> tuple[Ints, Ints]:
    """Rows and columns, ordered so that parallel ones are neighbours. Lines without a match are left out.

    Parallel columns come in order of cost per unit of their common direction.
    """
    row_sums, column_sums = np.zeros((work.rows.size, 2)), np.zeros((work.columns.size, 2))
    _combine(work, row_sums, column_sums)
    rows, row_groups = _matches(row_sums)
    columns, groups = _matches(column_sums)
    unit_costs = work.columns["cost"][columns] / column_sums[columns, 1]
    return rows[np.lexsort((rows, row_groups))], columns[np.lexsort((columns, unit_costs, groups))]


def _matches(sums: Floats) -> tuple[Ints, Ints]:
    """The lines that share a fingerprint with another, and the number of each one's group."""
    present = sums[:, 1].nonzero()[0]
    fingerprints = sums[present, 0] / sums[present, 1]
    order = fingerprints.argsort()
    fingerprints = fingerprints[order]
    starts = np.ones(order.size + 1, bool)
    starts[1:-1] = fingerprints[1:] - fingerprints[:-1] > SAME_FINGERPRINT * np.abs(fingerprints[1:])
    shared = (~(starts[:-1] & starts[1:])).nonzero()[0]
    return present[order[shared]], starts[shared].cumsum()


@inner
def _weights(index: int) -> tuple[float, float]:
    """Two numbers between 1 and 2, hashed from the index, since a table of them would miss the cache."""
    bits = np.uint64(index + 1)
    for _ in range(3):
        bits *= _ODD
        bits ^= bits >> _HALF
    return 1 + int(bits >> _HALF) * 2.0**-32, 1 + int(bits & _LOW) * 2.0**-32


@kernel
def _combine(work: Work, row_sums: Floats, column_sums: Floats) -> None:
    for row in work.rows:
        at = row.first if row.alive else END
        row_first, row_second = _weights(row.index)
        first = second = 0.0
        while at != END:
            entry = work.entries[at]
            column_first, column_second = _weights(entry.column)
            first, second = first + column_first * entry.value, second + column_second * entry.value
            column_sums[entry.column, 0] += row_first * entry.value
            column_sums[entry.column, 1] += row_second * entry.value
            at = entry.right
        row_sums[row.index, 0], row_sums[row.index, 1] = first, second
