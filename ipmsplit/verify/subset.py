"""The check that a member of an infeasible subset is needed: a point meets all the other members.

Each point is a sparse step from one base, so that only the lines which the step touches are looked at again.
A line may be missed by the rounding of its terms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.verify.lines import ROUNDING, Lines, Table


class Steps(NamedTuple):
    """Changes of x. Step k has the entries from `start[k]` to `start[k + 1]`."""

    start: Ints
    column: Ints
    change: Floats


class _Sums(NamedTuple):
    """For each line: its value and terms at the base, and what the step adds to them."""

    value: Floats
    terms: Floats
    change: Floats
    change_terms: Floats
    touched: Ints


def meets_all_but(lines: Lines, base: Floats, steps: Steps, spared: Ints) -> Flags:
    """For each step, whether base + step meets every line but that step's spared one."""
    change, change_terms = np.zeros((2, lines.size))
    sums = _Sums(*lines.values(base), change, change_terms, np.empty(lines.size, np.int32))
    passes = np.zeros(spared.size, np.bool_)
    _check(lines.table, sums, steps, spared.astype(np.int32), passes)
    return passes


@kernel
def _check(table: Table, sums: _Sums, steps: Steps, spared: Ints, passes: Flags) -> None:
    at_base = 0
    for k in range(sums.value.size):
        at_base += _is_missed(table, sums, k)
    for step in range(spared.size):
        count = 0
        for p in range(steps.start[step], steps.start[step + 1]):
            j, change = steps.column[p], steps.change[p]
            count = _add(sums, table.rows + j, change, count)
            for q in range(table.start[j], table.start[j + 1]):
                count = _add(sums, table.index[q], table.value[q] * change, count)
        misses = at_base - _is_missed(table, sums, spared[step])
        for p in range(count):
            k = sums.touched[p]
            misses += _is_missed(table, sums, k)
            sums.change[k], sums.change_terms[k] = 0.0, 0.0
            misses -= _is_missed(table, sums, k)
        passes[step] = misses == 0


@inner
def _add(sums: _Sums, k: int, term: float, count: int) -> int:
    """Returns the number of touched lines."""
    if term != 0.0 and sums.change_terms[k] == 0.0:
        sums.touched[count], count = k, count + 1
    sums.change[k] += term
    sums.change_terms[k] += abs(term)
    return count


@inner
def _is_missed(table: Table, sums: _Sums, k: int) -> int:
    value, allowed = sums.value[k] + sums.change[k], ROUNDING * (sums.terms[k] + sums.change_terms[k])
    return 0 if table.lower[k] - allowed <= value <= table.upper[k] + allowed and allowed < np.inf else 1
