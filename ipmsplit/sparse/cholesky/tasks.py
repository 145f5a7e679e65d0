"""Shares of the factor for threads: whole subtrees, and the top of the tree above them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.sparse.cholesky.panels import Layout
from ipmsplit.sparse.compressed import integers

TASKS_PER_THREAD = 24
"""A factorisation is cut this finely, so that no thread is left alone for long at the end."""

SUBTREE_SHARES = (1.0, 0.5, 0.25, 0.1, 0.03)
"""A solve tries subtrees of these shares of a thread's work. Small ones balance, but leave more top."""


class Tasks(NamedTuple):
    """Task t is the panels sequence[start[t]:start[t + 1]]. No panel needs one that comes later."""

    start: Ints
    sequence: Ints
    of_panel: Ints


def factor_tasks(layout: Layout, threads: int) -> Tasks:
    """Groups of subtrees, then pieces of the top. A piece lies on one path, so that branches run abreast."""
    count = layout.effort.size
    if threads == 1:
        return Tasks(np.array([0, count], np.int32), np.arange(count, dtype=np.int32), integers(count))
    grain = layout.effort.sum() / (TASKS_PER_THREAD * threads)
    low, before, top = _subtrees(layout.lowest, layout.effort, grain)
    piece = np.cumsum(layout.effort[top]) // (grain / 4)
    opens_top = (np.diff(piece, prepend=-1) > 0) | (layout.lowest[top] > np.append(-1, top[:-1]))
    opens = np.append(np.diff(before // grain, prepend=-1) > 0, opens_top)
    sequence, of_panel = np.append(low, top).astype(np.int32), integers(count)
    of_panel[sequence] = np.cumsum(opens) - 1
    return Tasks(np.append(np.flatnonzero(opens), count).astype(np.int32), sequence, of_panel)


def solve_shares(layout: Layout, threads: int) -> tuple[list[Ints], Ints]:
    """The panels of each thread's subtrees, and the top, which one thread does alone."""
    weights = np.diff(layout.panels.value_start) + 2.0 * layout.panels.height

    def split(share: float) -> tuple[list[Ints], Ints]:
        low, before, top = _subtrees(layout.lowest, weights, share * weights.sum() / threads)
        starts = np.append(before, weights[low].sum())
        marks = starts[-1] * np.arange(1, threads) / threads
        cuts = [int(np.abs(starts - mark).argmin()) for mark in marks]
        return np.split(low.astype(np.int32), cuts), top.astype(np.int32)

    def time(shares: tuple[list[Ints], Ints]) -> float:
        return float(max(weights[share].sum() for share in shares[0]) + weights[shares[1]].sum())

    return min(map(split, SUBTREE_SHARES), key=time)


def _subtrees(lowest: Ints, weights: Floats, limit: float) -> tuple[Ints, Floats, Ints]:
    """The panels of the subtrees that weigh at most `limit`; for each, the weight of the subtrees before its
    own; and the other panels."""
    total = np.append(0.0, np.cumsum(weights))
    is_top = total[1:] - total[lowest] > limit
    low = np.flatnonzero(~is_top)
    subtree_start = np.minimum.accumulate(lowest[low][::-1])[::-1]
    before = np.append(0.0, np.cumsum(np.where(is_top, 0.0, weights)))[subtree_start]
    return low, before, np.flatnonzero(is_top)
