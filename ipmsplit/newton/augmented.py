"""Choose the matrix that `direct` factorises, and its order of elimination.

A long column puts a clique into A Theta A'. Kept apart as D, long columns are nodes of their own in

    K = [ S Theta_S S'    D           ]
        [ D'             -Theta_D^-1  ]

and S holds the others. A few splits are analysed, and the cheapest wins.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipmsplit.arrays import Flags, Matrix
from ipmsplit.sparse.ordering import fill_reducing_order
from ipmsplit.sparse.symbolic import Tree, elimination_tree

SHORTEST_LONG = 10
LONG_RATIOS = (3.0, 10.0)
"""A column may count as long from this many entries, and from these multiples of the median count."""

WORTH_A_SEARCH = 3000.0
"""Another split is analysed only while the best costs this many flops per entry of A."""

SPLIT_GAIN = 2.0
"""K is less stable than the normal equations, so a split must be this many times cheaper."""

CLIQUE_LIMIT = 200.0
"""No pattern is formed whose cliques hold more than this many entries per entry of A, if another will do."""

ENTRY_FLOPS = 150.0
"""An entry of the factor costs as much time, in memory traffic and solves, as this many flops of BLAS."""


class Plan(NamedTuple):
    is_long: Flags
    graph: Matrix
    """The pattern of K: the rows of A, then its long columns."""
    tree: Tree

    @property
    def cost(self) -> float:
        """The time of an iteration, in flops."""
        return self.tree.flops + ENTRY_FLOPS * self.tree.nonzeros


def plan_factorization(A: Matrix) -> Plan:
    """The cheapest plan found. A must have a row."""
    counts = np.diff(A.indptr).astype(np.float64)
    best: Plan | None = None
    for is_long in _splits(counts):
        if best is not None and _cannot_win(best, counts[~is_long]):
            break
        plan = _analyse(A, is_long)
        if best is None or plan.cost < best.cost * (1.0 if is_long.any() else SPLIT_GAIN):
            best = plan
    assert best is not None
    return best


def _cannot_win(best: Plan, short_counts: np.ndarray) -> bool:
    """Whether a split with more short columns is not worth analysing."""
    longest = short_counts.max(initial=0.0)
    entries = np.square(short_counts).sum()
    too_dense = entries > CLIQUE_LIMIT * short_counts.sum() and entries > 10 * best.tree.nonzeros
    return bool(too_dense or longest**3 / 3 + ENTRY_FLOPS * longest**2 / 2 > SPLIT_GAIN * best.cost)


def _splits(counts: np.ndarray) -> Iterator[Flags]:
    """The distinct sets of long columns, from the largest to the empty one."""
    median = np.median(counts) if counts.size else 0.0
    previous = -1
    for limit in (*(max(SHORTEST_LONG, ratio * median) for ratio in LONG_RATIOS), np.inf):
        is_long = counts > limit
        if is_long.sum() != previous:
            previous = is_long.sum()
            yield is_long


def _analyse(A: Matrix, is_long: Flags) -> Plan:
    pattern = sparse.csc_array((np.ones(A.nnz, np.bool_), A.indices, A.indptr), shape=A.shape)
    short = pattern[:, ~is_long] if is_long.any() else pattern
    graph = short @ short.T
    if is_long.any():
        long = pattern[:, is_long]
        graph = sparse.block_array([[graph, long], [long.T, None]], format="csc")
    return Plan(is_long, graph, elimination_tree(graph, fill_reducing_order(graph)))
