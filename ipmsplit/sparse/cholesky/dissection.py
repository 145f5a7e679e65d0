"""A second fill-reducing ordering: nested dissection, by METIS where PyMetis is installed."""

from __future__ import annotations

from functools import cache
from types import ModuleType

import numpy as np

from ipmsplit.numerics.arrays import Ints
from ipmsplit.numerics.clock import poll
from ipmsplit.sparse.cholesky.graph import Graph

LARGEST_GRAPH = 3_000_000
"""METIS cannot be interrupted, and takes about a second on a graph with this many entries."""

HUB_TENTHS = 60
"""Nodes with more than this many tenths of the mean degree go last. They would spoil METIS's coarsening."""


@cache
def metis() -> ModuleType | None:
    try:
        import pymetis
    except ImportError:
        return None
    return pymetis


def dissection_order(graph: Graph, attempt: int) -> Ints | None:
    """An order of elimination for each attempt; None if METIS cannot be used. No node may join itself."""
    if graph.entries > LARGEST_GRAPH or (pymetis := metis()) is None:
        return None
    poll()
    index = pymetis.zero_copy_dtype()
    edges = pymetis.CSRAdjacency(graph.start.astype(index), graph.neighbours.astype(index))
    # To the C library, the seeds 0 and 1 are the same.
    options = pymetis.Options(seed=attempt + 1, pfactor=HUB_TENTHS)
    order = pymetis.nested_dissection(edges, options=options)[0]
    return np.asarray(order, dtype=np.int32)
