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

from ipmsplit.numerics.arrays import Flags, Floats, Matrix
from ipmsplit.sparse.cholesky.dissection import dissection_order
from ipmsplit.sparse.cholesky.graph import Graph, gram_graph
from ipmsplit.sparse.cholesky.ordering import minimum_fill_order
from ipmsplit.sparse.cholesky.symbolic import Tree, elimination_tree
from ipmsplit.sparse.compressed import BothWays, both_ways

SHORTEST_LONG = 10
LONG_RATIOS = (3.0, 10.0)
"""A column may count as long from this many entries, and from these multiples of the median count."""

CLIQUE_SHARE = 0.3
"""A split is worth a look only if it removes this share of what the cliques hold."""

DISSECTION_COSTS = (2.5e3, 3e4)
"""Nested dissection gets a try for each of these flop counts, per graph entry, that the plan exceeds."""

DISSECTION_GAIN = 3.0
"""It seldom makes a plan cheaper by more than this factor."""

LEAST_FILL = 2.0
"""A factor is taken to have at least this many times the entries of its matrix."""

COSTLY, COSTLY_GROWTH = 2e3, 1.8
"""Beside a plan of this many flops per graph entry, a pattern this much fuller is not analysed."""

SPLIT_GAIN = 1.5
"""K is less stable than the normal equations, so a split must be this many times cheaper."""

CLIQUE_LIMIT = 200.0
"""No pattern is formed whose cliques hold more than this many entries per entry of A, if another will do."""

PRODUCT_FLOPS = 50.0
ENTRY_FLOPS = 150.0
SOLVE_FLOPS = 30.0
VECTOR_FLOPS = 100.0
"""Time in flops of BLAS: for an entry of the factor, per iteration and per solve, and for an entry of A."""


class Split(NamedTuple):
    is_long: Flags
    entries: float
    squares: float
    longest: float
    """Of the short columns' counts: the sum, the sum of squares, and the greatest."""


def split_of(counts: Floats, is_long: Flags) -> Split:
    short = counts[~is_long]
    return Split(is_long, float(short.sum()), float(short.dot(short)), float(short.max(initial=0.0)))


class Plan(NamedTuple):
    matrix: BothWays
    split: Split
    graph: Graph
    """The pattern of K: the rows of A, then its long columns."""
    tree: Tree
    assembly_cost: float
    vector_cost: float
    """What a direction costs beside the solve with the factor, in flops."""

    @property
    def solve_cost(self) -> float:
        return SOLVE_FLOPS * self.tree.nonzeros + self.vector_cost

    @property
    def cost(self) -> float:
        """The time of an iteration, in flops."""
        return self.tree.flops + ENTRY_FLOPS * self.tree.nonzeros + self.assembly_cost


def plan_factorization(A: Matrix) -> Plan:
    """The cheapest plan found. A must have a row."""
    plan = plan_below(A, np.inf)
    assert plan is not None
    return plan


def plan_below(A: Matrix, ceiling: float) -> Plan | None:
    """The cheapest plan found, if it costs less than `ceiling`. Hopeless patterns are never formed."""
    matrix = both_ways(A)
    best: Plan | None = None
    for split in _splits(np.subtract(A.indptr[1:], A.indptr[:-1], dtype=np.float64)):
        if best is not None and _cannot_win(best, split):
            break
        is_whole = split.entries == matrix.entries
        bound = min(ceiling, best.cost * (SPLIT_GAIN if is_whole else 1.0)) if best else ceiling
        plan = analyse(matrix, split, bound)
        if plan and plan.cost < DISSECTION_GAIN * bound and (plan := _dissected(plan, 0)).cost < bound:
            best = plan
    for attempt in range(1, len(DISSECTION_COSTS)):
        best = best and _dissected(best, attempt)
    return best


def analyse(matrix: BothWays, split: Split, ceiling: float = np.inf) -> Plan | None:
    """The plan for one split, in our own order. None if the pattern alone costs more than `ceiling`."""
    assembly = PRODUCT_FLOPS * split.squares / 2
    if assembly + split.longest**3 / 3 > ceiling:
        return None
    graph = gram_graph(matrix, split.is_long, 2 * (ceiling - assembly) / (LEAST_FILL * ENTRY_FLOPS))
    if graph is None:
        return None
    tree = elimination_tree(graph, minimum_fill_order(graph, by_root=True))
    return Plan(
        matrix, split, graph, tree, assembly, VECTOR_FLOPS * (matrix.entries + 6 * split.is_long.size)
    )


def _is_costly(plan: Plan, flops_per_entry: float) -> bool:
    return plan.tree.flops > flops_per_entry * plan.graph.entries


def _dissected(plan: Plan, attempt: int) -> Plan:
    """The better of the plan and its nested dissection, if that is worth a try."""
    if (
        not _is_costly(plan, DISSECTION_COSTS[attempt])
        or (order := dissection_order(plan.graph, attempt)) is None
    ):
        return plan
    other = plan._replace(tree=elimination_tree(plan.graph, order))
    return other if other.cost < plan.cost else plan


def _cannot_win(best: Plan, split: Split) -> bool:
    """Whether a split with more short columns is not worth analysing."""
    longest, entries = split.longest, split.squares
    if _is_costly(best, COSTLY) and entries > COSTLY_GROWTH * best.graph.entries:
        return True
    too_dense = entries > CLIQUE_LIMIT * split.entries and entries > 10 * best.tree.nonzeros
    return bool(too_dense or longest**3 / 3 + ENTRY_FLOPS * longest**2 / 2 > SPLIT_GAIN * best.cost)


def _splits(counts: Floats) -> Iterator[Split]:
    """Sets of long columns that differ enough, from the largest to the empty one."""
    whole = split_of(counts, np.zeros(counts.size, np.bool_))
    if whole.longest > SHORTEST_LONG:
        ordered, previous = np.sort(counts), np.inf
        median = (ordered[(counts.size - 1) // 2] + ordered[counts.size // 2]) / 2
        for ratio in LONG_RATIOS:
            is_long = counts > max(SHORTEST_LONG, ratio * median)
            long = int(np.count_nonzero(is_long))
            if (
                0 < 2 * long < previous
                and (split := split_of(counts, is_long)).squares < (1 - CLIQUE_SHARE) * whole.squares
            ):
                previous = long
                yield split
    yield whole
