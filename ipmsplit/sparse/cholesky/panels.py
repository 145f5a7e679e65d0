"""The layout of the factor: supernodes, cut into panels, and which panel updates which."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.sparse.cholesky.graph import Graph
from ipmsplit.sparse.cholesky.symbolic import Ordered, Tree, ordered
from ipmsplit.sparse.compressed import integers

PANEL_WIDTH = 256
"""Wider supernodes are cut: wide enough for BLAS to near its peak, and little storage above the diagonal."""

PANEL_FLOPS = 6000.0
ROW_FLOPS = 200.0
SCATTER_FLOPS = 40.0
ZERO_FLOPS = 300.0
"""Time in flops of BLAS, over a factorisation and its solves: for a panel, for a row of one, for an entry of
its update of the others, and for a stored zero."""


class Panels(NamedTuple):
    """Runs of columns that share their rows. Each is stored as a dense block, column by column."""

    first: Ints
    """Panel s has the columns first[s] to first[s + 1] - 1."""
    row_start: Ints
    height: Ints
    rows: Ints
    """Its rows, ascending and led by its own columns, are rows[row_start[s]:][:height[s]]."""
    value_start: Ints
    sign: Floats


class Updates(NamedTuple):
    """For start[s] <= u < start[s + 1], panel source[u] updates panel s, from its row skipped[u] on."""

    start: Ints
    source: Ints
    skipped: Ints


class Layout(NamedTuple):
    order: Ints
    panels: Panels
    updates: Updates
    lowest: Ints
    """The subtree of panel s runs from panel lowest[s] to s."""
    effort: Floats
    """The time that each panel takes, with its updates, in flops."""


def layout_of(graph: Graph, tree: Tree, negative: Flags) -> Layout:
    """Nodes flagged `negative` share no panel with the others."""
    size, kinds = tree.order.size, 1 + negative[tree.order].astype(np.int32)
    top, widths = np.arange(size, dtype=np.int32), integers(size, 1)
    children = np.argsort(tree.parent * np.int64(size + 1) - tree.counts, kind="stable")
    _merge_columns(tree.parent, tree.counts, children, kinds.copy(), widths, top)
    is_top = top == np.arange(size)
    tops, number = np.flatnonzero(is_top), (np.cumsum(is_top, dtype=np.int32) - 1)[top]
    moved = np.argsort(2 * top + kinds, kind="stable")
    order, supernode, kinds = tree.order[moved], number[moved], kinds[moved]

    widths, parents = widths[tops], tree.parent[tops]
    heights, ends = widths + tree.counts[tops] - 1, np.cumsum(widths)
    row_start, above = np.cumsum(heights) - heights, np.where(parents >= 0, number[parents], parents)
    rows = np.empty(row_start[-1] + heights[-1], np.int32)
    _list_rows(ordered(graph, order), supernode, above, row_start.copy(), integers(tops.size, -1), rows)

    first = _cuts(2 * supernode + kinds)
    home, width = supernode[first[:-1]], first[1:] - first[:-1]
    skipped = first[:-1] - (ends - widths)[home]
    height, value_start = heights[home] - skipped, np.zeros(first.size, np.int64)
    np.cumsum(height * width, out=value_start[1:])
    sign = 3.0 - 2.0 * kinds[first[:-1]]
    panels = Panels(first, row_start[home] + skipped, height.astype(np.int32), rows, value_start, sign)
    of_column = np.repeat(np.arange(home.size, dtype=np.int32), width)
    updates, effort = _updates_of(panels, of_column)
    return Layout(order, panels, updates, of_column[(ends - tree.sizes[tops])[home]], effort)


def _cuts(run: Ints) -> Ints:
    """The first column of each panel, and the end. A run of equal numbers is cut into even parts."""
    ends = np.flatnonzero(np.concatenate(([True], run[1:] != run[:-1], [True])))
    widths = ends[1:] - ends[:-1]
    inside = [
        np.linspace(ends[k], ends[k + 1], 1 - (-widths[k] // PANEL_WIDTH), dtype=np.int64)[1:-1]
        for k in np.flatnonzero(widths > PANEL_WIDTH)
    ]
    return np.sort(np.concatenate([ends, *inside]), kind="stable").astype(np.int32)


def _updates_of(panels: Panels, of_column: Ints) -> tuple[Updates, Floats]:
    count = panels.height.size
    start, effort = integers(count + 2), np.zeros(count)
    _list_updates(panels, of_column, Updates(start[2:], start[:0], start[:0]), effort)
    np.cumsum(start, out=start)
    source, skipped = np.empty(start[-1], np.int32), np.empty(start[-1], np.int32)
    _list_updates(panels, of_column, Updates(start[1:], source, skipped), effort)
    return Updates(start[:-1], source, skipped), effort


@kernel
def _merge_columns(parent: Ints, counts: Ints, children: Ints, kinds: Ints, widths: Ints, top: Ints) -> None:
    """From the leaves up, a supernode joins its parent's if the zeros that it gains cost less than it does.

    `children` goes by parent, the tallest child first. `kinds` has a bit for each sign in a supernode.
    """
    for j in children:
        p = parent[j]
        if p < 0:
            continue
        below = counts[j] - 1.0
        padding = widths[p] + counts[p] - 1.0 - below
        cost = widths[j] * padding * (ZERO_FLOPS + padding + 2 * below + widths[j])
        gain = PANEL_FLOPS + below * (ROW_FLOPS + SCATTER_FLOPS * below / 2)
        if padding == 0 or (cost < gain and kinds[j] & kinds[p]):
            top[j] = p
            widths[p] += widths[j]
            kinds[p] |= kinds[j]
    for j in range(top.size - 1, -1, -1):
        top[j] = top[top[j]]


@kernel
def _list_rows(pattern: Ordered, supernode: Ints, above: Ints, free: Ints, seen: Ints, rows: Ints) -> None:
    """Row i belongs to every supernode on the paths from its entries up to its own."""
    for i in range(supernode.size):
        own = supernode[i]
        seen[own] = i
        rows[free[own]] = i
        free[own] += 1
        node = pattern.order[i]
        for p in range(pattern.start[node], pattern.start[node + 1]):
            s = supernode[pattern.place[pattern.neighbours[p]]]
            while s < own and seen[s] != i:
                seen[s] = i
                rows[free[s]] = i
                free[s] += 1
                s = above[s]


@kernel
def _list_updates(panels: Panels, of_column: Ints, updates: Updates, effort: Floats) -> None:
    """Put each update at its target's `start`, and advance that. Without room for them, count only."""
    for s in range(effort.size):
        depth, height = panels.first[s + 1] - panels.first[s], panels.height[s]
        effort[s] = PANEL_FLOPS + height * depth * (SCATTER_FLOPS + depth)
    for s in range(effort.size):
        depth, height, previous = panels.first[s + 1] - panels.first[s], panels.height[s], -1
        for i in range(depth, height):
            target = of_column[panels.rows[panels.row_start[s] + i]]
            effort[target] += (height - i) * (2 * depth + SCATTER_FLOPS)
            if target != previous:
                if updates.source.size:
                    updates.source[updates.start[target]], updates.skipped[updates.start[target]] = s, i
                updates.start[target] += 1
                previous = target
