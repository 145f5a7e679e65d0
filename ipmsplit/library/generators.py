"""Seeded LPs of the paper's three kinds. Each is feasible and bounded by construction.

The draws are integers from RandomState, whose stream NumPy never changes, so a recipe gives the same LP
on every machine and the recorded optima stay true.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ipmsplit.formats.qap.relaxation import qap_relaxation
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Ints, Matrix

_CHORDS_PER_NODE = 0.472
_SHARED_ARCS_PER_NODE = 0.466
"""The proportions of ken-18, whose network has 324 nodes and 477 arcs, 151 of them with a joint capacity."""


class _Dice:
    def __init__(self, seed: int) -> None:
        self._state = np.random.RandomState(seed)

    def integers(self, least: int, most: int, *shape: int) -> Ints:
        return self._state.randint(least, most + 1, shape, dtype=np.int64)

    def values(self, least: int, most: int, *shape: int) -> Floats:
        return self.integers(least, most, *shape).astype(np.float64)

    def subset(self, size: int, count: int) -> Ints:
        return np.sort(self._state.permutation(size)[:count])


def qap(size: int, edges: int, seed: int) -> Model:
    """The relaxation of a QAP with places in the plane, and flow between `edges` pairs of facilities."""
    dice = _Dice(seed)
    places = dice.values(0, 30, size, 2)
    distance = np.abs(places[:, None] - places[None, :]).sum(axis=2)
    pairs = np.argwhere(np.triu(np.ones((size, size)), 1))
    chosen = pairs[dice.subset(len(pairs), edges)]
    flow = np.zeros((size, size))
    flow[*chosen.T] = dice.values(1, 50, len(chosen))
    return qap_relaxation(flow + flow.T, distance, "qap")


def multicommodity(nodes: int, seed: int) -> Model:
    """As in the ken problems: one commodity per node, a sparse network, and a few joint capacities.

    The network is a ring with short chords. Supplies and capacities are those of a random flow, with room
    to spare. Every arc earns a profit and has a bound, and each commodity has one dependent row.
    """
    dice = _Dice(seed)
    chords = round(_CHORDS_PER_NODE * nodes)
    tails = np.concatenate([np.arange(nodes), dice.integers(0, nodes - 1, chords)])
    spans = np.concatenate([np.ones(nodes, np.int64), -dice.integers(1, math.isqrt(nodes), chords)])
    arcs = tails.size
    network = _unit_columns(tails, nodes) - _unit_columns((tails + spans) % nodes, nodes)
    shared = _unit_columns(dice.subset(arcs, round(_SHARED_ARCS_PER_NODE * nodes)), arcs).T
    balance = sparse.kron(sparse.eye_array(nodes), network, format="csr")
    joint = sparse.kron(sparse.csr_array(np.ones((1, nodes))), shared, format="csr")

    flow = dice.values(0, 100, nodes * arcs)
    supply, capacity = balance @ flow, joint @ flow + dice.values(1, 5 * nodes, joint.shape[0])
    return Model(
        cost=-dice.values(1, 10_000, flow.size),
        matrix=sparse.csc_array(sparse.vstack([balance, joint])),
        row_lower=np.concatenate([supply, np.full(capacity.size, -np.inf)]),
        row_upper=np.concatenate([supply, capacity]),
        lower=np.zeros(flow.size),
        upper=flow + dice.values(1, 400, flow.size),
        name="multicommodity",
    )


def staircase(periods: int, goods: int, seed: int) -> Model:
    """A production plan. In each period a good is made, bought at a high price, or taken from stock.

    Making uses shared machines now and other goods one period earlier. Stock loses a tenth per period.
    """
    dice = _Dice(seed)
    machines = max(1, goods // 2)
    inputs = dice.values(5, 30, goods, goods) * (dice.integers(1, goods, goods, goods) <= 3) / 100
    hours = dice.values(1, 9, machines, goods) * (dice.integers(1, machines, machines, goods) <= 2)

    def over_time(block: Floats, shift: int = 0) -> Matrix:
        steps = sparse.eye_array(periods, k=shift)
        return sparse.csc_array(sparse.kron(steps, sparse.csc_array(block), format="csc"))

    each = np.eye(goods)
    made, stocked = over_time(each) - over_time(inputs, 1), over_time(0.9 * each, -1) - over_time(each)
    bands: list[list[Matrix | None]] = [[made, over_time(each), stocked], [over_time(hours), None, None]]
    demand = dice.values(0, 100, periods * goods)
    capacity = np.tile(hours.sum(axis=1), periods) * dice.values(40, 160, periods * machines) + 1
    prices = [dice.values(least, most, demand.size) for least, most in ((10, 40), (150, 300), (1, 5))]
    return Model(
        cost=np.concatenate(prices),
        matrix=sparse.csc_array(sparse.block_array(bands, format="csc")),
        row_lower=np.concatenate([demand, np.full(capacity.size, -np.inf)]),
        row_upper=np.concatenate([demand, capacity]),
        lower=np.zeros(3 * demand.size),
        upper=np.concatenate([np.full(2 * demand.size, np.inf), dice.values(50, 200, demand.size)]),
        name="staircase",
    )


def _unit_columns(rows: Ints, size: int) -> Matrix:
    """Column j has a single 1, in row rows[j]."""
    return sparse.csc_array((np.ones(rows.size), rows, np.arange(rows.size + 1)), shape=(size, rows.size))


_GENERATORS: dict[str, Callable[..., Model]] = {
    "qap": qap,
    "multicommodity": multicommodity,
    "staircase": staircase,
}


def generate(recipe: str) -> Model:
    """The LP of a recipe such as "staircase 30 12 1": a generator's name, then its arguments."""
    kind, *arguments = recipe.split()
    return _GENERATORS[kind](*map(int, arguments))
