"""Shares of the factor for threads: whole subtrees, and the top of the tree above them."""

from __future__ import annotations

import numpy as np

from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.sparse.cholesky.panels import STRIP, Layout

TASKS_PER_THREAD = 24
"""A factorisation is cut this finely, so that no thread is left alone for long at the end."""

SHARES_PER_THREAD = 4
"""The same for a solve, where each further share has slots to be added."""

SUBTREE_SIZES = (1.0, 0.5, 0.25, 0.1, 0.03)
"""A solve tries subtrees of these parts of a thread's work. Small ones balance, but leave more top."""

PIECE_ENTRIES = 4000
"""A piece of a panel with this many entries takes about 2 us in a solve, which repays handing it over."""

COLUMN_ENTRIES = 20
"""A column costs a solve as much time as this many entries."""


def factor_tasks(layout: Layout, threads: int) -> tuple[Ints, Ints]:
    """The starts of the tasks, and the sequence of panels: groups of subtrees, then pieces of the top.

    A piece lies on one path. Those furthest from the root, in time, go first, so that branches run abreast.
    """
    count = layout.panels
    lowest, effort = layout.lowest[:count], layout.effort[:count]
    grain = layout.total_effort / (TASKS_PER_THREAD * threads)
    low, before, top = _subtrees(lowest, effort, grain)
    opens = (np.diff(np.cumsum(effort[top]) // (grain / 16), prepend=-1) > 0) | (
        lowest[top] > np.append(-1, top[:-1])
    )
    opens[1:] |= lowest[top[1:]] != lowest[top[:-1]]
    piece = np.cumsum(opens) - 1
    above = np.bincount(lowest[top], effort[top], count + 1) - np.bincount(top + 1, effort[top], count + 1)
    to_root = np.cumsum(above)[top[opens]]
    by_urgency = np.argsort(-to_root[piece], kind="stable")
    starts = (
        np.flatnonzero(np.diff(before // grain, prepend=-1)),
        low.size + np.flatnonzero(opens[by_urgency]),
        [count],
    )
    return np.concatenate(starts).astype(np.int32), np.append(low, top[by_urgency]).astype(np.int32)


def solve_tasks(layout: Layout, threads: int) -> tuple[float, Ints, Ints]:
    """The time of a solve, and the same for it: groups of subtrees, the largest first, and then the top."""
    return min((_solve_plan(layout, threads, size) for size in SUBTREE_SIZES), key=lambda plan: plan[0])


def solve_times(layout: Layout, threads: int) -> Floats:
    """What each panel takes, in entries, if these threads share its rows."""
    width, height = (
        np.diff(layout.first[: layout.panels + 1]),
        layout.height[: layout.panels].astype(np.float64),
    )
    below = (height - width) * np.maximum(width, STRIP // 2)
    pieces = np.clip(width * (height - width) // PIECE_ENTRIES, 1, threads)
    times: Floats = width * (COLUMN_ENTRIES + width / 2) + below / pieces + PIECE_ENTRIES / 2 * (pieces > 1)
    return times


def _solve_plan(layout: Layout, threads: int, size: float) -> tuple[float, Ints, Ints]:
    times = solve_times(layout, 1)
    low, before, top = _subtrees(layout.lowest[: layout.panels], times, size * times.sum() / threads)
    group = np.cumsum(np.diff(before // (times.sum() / (SHARES_PER_THREAD * threads)), prepend=-1) > 0) - 1
    weights, loads = np.bincount(group, times[low]), np.zeros(threads)
    for weight in np.sort(weights)[::-1]:
        loads[loads.argmin()] += weight
    by_weight = np.argsort(-weights[group], kind="stable")
    start = np.append(np.flatnonzero(np.diff(group[by_weight], prepend=-1)), low.size)
    time = loads.max() + solve_times(layout, threads)[top].sum()
    return time, start.astype(np.int32), np.append(low[by_weight], top).astype(np.int32)


def _subtrees(lowest: Ints, weights: Floats, limit: float) -> tuple[Ints, Floats, Ints]:
    """The panels of the subtrees that weigh at most `limit`; for each, the weight of the subtrees before its
    own; and the other panels."""
    total = np.append(0.0, np.cumsum(weights))
    is_top = total[1:] - total[lowest] > limit
    low = np.flatnonzero(~is_top)
    subtree_start = np.minimum.accumulate(lowest[low][::-1])[::-1]
    before = np.append(0.0, np.cumsum(np.where(is_top, 0.0, weights)))[subtree_start]
    return low, before, np.flatnonzero(is_top)
