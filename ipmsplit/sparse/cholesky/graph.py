"""The pattern of a symmetric matrix, as the orderings and the symbolic analysis see it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import checkpoint, kernel
from ipmsplit.numerics.arrays import Flags, Ints, Pattern
from ipmsplit.sparse.compressed import Columns, enlarged, integers


class Graph(NamedTuple):
    """Node i is joined to neighbours[start[i]:start[i + 1]], in no order."""

    start: Ints
    neighbours: Ints

    @property
    def size(self) -> int:
        return self.start.size - 1


def graph_of(pattern: Pattern) -> Graph:
    return Graph(pattern.indptr.astype(np.int32, copy=False), pattern.indices.astype(np.int32, copy=False))


def gram_graph(columns: Columns, rows: Columns, is_apart: Flags, limit: float) -> Graph | None:
    """The graph of [S S', D; D', 0] without its diagonal, where D holds the columns set apart and S the rest.

    None as soon as it has more than `limit` entries.
    """
    height, apart = rows.start.size - 1, np.flatnonzero(is_apart).astype(np.int32)
    size, node_of = height + apart.size, integers(is_apart.size, -1)
    node_of[apart] = np.arange(height, size)
    graph = Graph(integers(size + 1), np.empty(8 * columns.index.size + size, np.int32))
    done, seen = 0, integers(height, -1)
    while True:
        done = _list_neighbours(columns, rows, apart, node_of, graph, seen, done)
        if (used := int(graph.start[done])) > limit:
            return None
        if done == size:
            return Graph(graph.start, graph.neighbours[:used])
        graph = Graph(graph.start, enlarged(graph.neighbours[:used], 2 * used + size))


@kernel
def _list_neighbours(
    columns: Columns, rows: Columns, apart: Ints, node_of: Ints, graph: Graph, seen: Ints, first: int
) -> int:
    """Go on from node `first` while there is room, and return the node reached."""
    start, neighbours = graph
    free, size = np.int64(start[first]), start.size - 1
    for i in range(first, size):
        if free + size > neighbours.size:
            return i
        if i % 1024 == 1023:
            checkpoint()
        if i >= seen.size:
            j = apart[i - seen.size]
            for q in range(columns.start[j], columns.start[j + 1]):
                neighbours[free] = columns.index[q]
                free += 1
        else:
            seen[i] = i
            for p in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[p]
                if node_of[j] >= 0:
                    neighbours[free] = node_of[j]
                    free += 1
                    continue
                for q in range(np.uint64(columns.start[j]), np.uint64(columns.start[j + 1])):
                    other = np.uint32(columns.index[q])
                    neighbours[np.uint64(free)] = other
                    free += seen[other] != i
                    seen[other] = i
        start[i + 1] = free
    return size
