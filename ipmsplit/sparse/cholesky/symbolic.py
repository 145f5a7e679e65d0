"""The symbolic Cholesky factorisation: the elimination tree and the column counts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.numerics.arrays import Ints
from ipmsplit.sparse.cholesky.graph import Graph
from ipmsplit.sparse.compressed import integers, inverse


class Tree(NamedTuple):
    """An elimination order with every subtree contiguous. The other arrays go by place in it."""

    order: Ints
    parent: Ints
    counts: Ints
    """Entries in each column of the factor, with the diagonal."""
    sizes: Ints
    """Nodes in each subtree."""
    nonzeros: int
    flops: float


class Ordered(NamedTuple):
    """A symmetric pattern, seen through a permutation."""

    start: Ints
    neighbours: Ints
    order: Ints
    place: Ints


def ordered(graph: Graph, order: Ints) -> Ordered:
    return Ordered(graph.start, graph.neighbours, order, inverse(order))


def elimination_tree(graph: Graph, order: Ints) -> Tree:
    """Analyse the factor of a symmetric pattern, in time nearly linear in the pattern."""
    size = order.size
    parent, sizes, place = integers(size, -1), integers(size, 1), integers(size)
    _find_parents(ordered(graph, order), parent, integers(size, -1), sizes)
    _postorder(parent, sizes, integers(size), place)
    post = inverse(place)
    order, parent = order[post], np.where(parent >= 0, place[parent], -1)[post].astype(np.int32)
    counts = integers(size)
    _count_columns(ordered(graph, order), parent, integers(size, -1), np.arange(size, dtype=np.int32), counts)
    flops = float(np.square(counts, dtype=np.float64).sum())
    return Tree(order, parent, counts, sizes[post], int(counts.sum(dtype=np.int64)), flops)


@kernel
def _find_parents(pattern: Ordered, parent: Ints, ancestor: Ints, sizes: Ints) -> None:
    """Liu's algorithm, with path compression in `ancestor`. Also sums the subtree sizes."""
    for i in range(parent.size):
        node = pattern.order[i]
        for p in range(np.uint64(pattern.start[node]), np.uint64(pattern.start[node + 1])):
            k = pattern.place[np.uint32(pattern.neighbours[p])]
            while 0 <= k < i:
                following = ancestor[k]
                ancestor[k] = i
                if following < 0:
                    parent[k] = i
                    sizes[i] += sizes[k]
                k = following


@kernel
def _postorder(parent: Ints, sizes: Ints, free_below: Ints, place: Ints) -> None:
    """Give each subtree a range of places, from the top down; the latest child ends next to its parent."""
    top = parent.size
    for j in range(parent.size - 1, -1, -1):
        if parent[j] < 0:
            place[j] = top - 1
            top -= sizes[j]
        else:
            place[j] = free_below[parent[j]] - 1
            free_below[parent[j]] -= sizes[j]
        free_below[j] = place[j]


@kernel
def _count_columns(pattern: Ordered, parent: Ints, previous: Ints, ancestor: Ints, counts: Ints) -> None:
    """Count the row subtrees through each node (Gilbert, Ng and Peyton).

    Row i adds 1 at each of its entries, and takes 1 off where that entry's path joins the previous entry's
    and above i itself. Sums over subtrees then give the counts.
    """
    for j in range(parent.size):
        node = pattern.order[j]
        if previous[j] < 0:
            counts[j] += 1
        for p in range(np.uint64(pattern.start[node]), np.uint64(pattern.start[node + 1])):
            i = pattern.place[np.uint32(pattern.neighbours[p])]
            if i > j:
                counts[j] += 1
                join = previous[i]
                previous[i] = j
                if join >= 0:
                    while ancestor[join] != join:
                        ancestor[join] = ancestor[ancestor[join]]
                        join = ancestor[join]
                    counts[join] -= 1
        if parent[j] >= 0:
            ancestor[j] = parent[j]
            counts[parent[j]] += counts[j] - 1
