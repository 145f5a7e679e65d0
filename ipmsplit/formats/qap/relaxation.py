"""The sparse symmetric LP relaxation of a quadratic assignment problem (Padberg and Rijal).

Each matrix is first *thinned*: for i = 1..n, row i's least off-diagonal entry u_i is subtracted from the
off-diagonal entries of row and column i. F is the thinned matrix with fewer nonzero pairs, the first on a
tie. D is the other, not thinned. An *edge* is a pair i < k with F_ik other than 0. No variable is negative.

    x_i_j        Facility i is at place j. Its cost is F_ii D_jj + 2 u_i (the sum of D_jl over l other than j)
    y_i_k_j_l    Edge ik lies on the places j < l, in either order. Its cost is 2 F_ik D_jl
    facility_i   The x_ij sum to 1 over j
    place_j      The x_ij sum to 1 over i, for each j but the last
    edge_i_k_j   The y of edge ik on the pairs that contain j sum to x_ij + x_kj
    star_i_j_l   If i has edges, their y on the pair jl sum to at most x_ij + x_il
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ipmsplit.errors import InputError
from ipmsplit.formats.text import limits
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Ints, Matrix


def qap_relaxation(first: Floats, second: Floats, name: str) -> Model:
    """Relax the QAP of two symmetric matrices. The one with fewer pairs after thinning gives the edges."""
    choices = [(*_thinned(first), second), (*_thinned(second), first)]
    flow, removed, distance = min(choices, key=lambda choice: np.count_nonzero(np.triu(choice[0], 1)))
    size = len(flow)
    edges, pairs = np.argwhere(np.triu(flow, 1)), np.argwhere(np.triu(np.ones((size, size)), 1))
    busy = np.unique(edges)
    _check_size(size, len(edges), len(pairs), busy.size)

    off_diagonal = distance.sum(axis=1) - distance.diagonal()
    x_cost = np.outer(flow.diagonal(), distance.diagonal()) + 2 * np.outer(removed, off_diagonal)
    y_cost = 2 * np.outer(flow[*edges.T], distance[*pairs.T])
    matrix = _constraints(size, edges, pairs, busy)
    ones, equalities, inequalities = np.ones(2 * size - 1), len(edges) * size, busy.size * len(pairs)
    row_names, column_names = _names(size, edges, pairs, busy)
    return Model(
        cost=np.concatenate([x_cost.ravel(), y_cost.ravel()]),
        matrix=matrix,
        row_lower=np.concatenate([ones, np.zeros(equalities), np.full(inequalities, -np.inf)]),
        row_upper=np.concatenate([ones, np.zeros(equalities + inequalities)]),
        lower=np.zeros(matrix.shape[1]),
        upper=np.full(matrix.shape[1], np.inf),
        name=name,
        row_names=row_names,
        column_names=column_names,
    )


def _thinned(matrix: Floats) -> tuple[Floats, Floats]:
    """Take each row's least off-diagonal entry out of its row and column; also return what was taken."""
    thin, removed = matrix.astype(np.float64), np.zeros(len(matrix))
    for index in range(len(thin) if len(thin) > 1 else 0):
        others = np.arange(len(thin)) != index
        removed[index] = thin[index, others].min()
        thin[index, others] -= removed[index]
        thin[others, index] -= removed[index]
    return thin, removed


def _check_size(size: int, edges: int, pairs: int, busy: int) -> None:
    nonzeros = size * (2 * size - 1) + 2 * edges * (size + 2 * pairs) + 2 * busy * pairs
    if nonzeros > limits.MAX_QAP_NONZEROS:
        raise InputError(
            f"the relaxation of this QAP (n = {size}, {edges} edges) would have {nonzeros:,} nonzeros; "
            f"the limit is {limits.MAX_QAP_NONZEROS:,}"
        )


def _incidence(pairs: Ints, size: int) -> Matrix:
    """One column per pair, with a 1 in the rows of its two members."""
    parts = (np.ones(pairs.size), pairs.ravel(), np.arange(0, pairs.size + 1, 2))
    return sparse.csc_array(parts, shape=(size, len(pairs)))


def _constraints(size: int, edges: Ints, pairs: Ints, busy: Ints) -> Matrix:
    """Four bands of rows over the columns (x, y), each a Kronecker product of incidence matrices."""

    def identity(order: int) -> Matrix:
        return sparse.csc_array(sparse.eye_array(order))

    def product(left: Matrix, right: Matrix) -> Matrix:
        return sparse.csc_array(sparse.kron(left, right, format="csc"))

    ends, members = _incidence(edges, size), _incidence(pairs, size)
    each, total = identity(size), sparse.csc_array(np.ones((1, size)))
    bands: list[list[Matrix | None]] = [
        [product(each, total), None],
        [product(total, each[:-1, :]), None],
        [-product(ends.T.tocsc(), each), product(identity(len(edges)), members)],
        [-product(each[busy, :], members.T.tocsc()), product(ends[busy, :], identity(len(pairs)))],
    ]
    return sparse.csc_array(sparse.block_array(bands, format="csc"))


def _names(size: int, edges: Ints, pairs: Ints, busy: Ints) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Facilities and places count from 1, and facilities come first: y_i_k_j_l."""
    numbers = range(1, size + 1)
    edge_tags, pair_tags = ([f"{low}_{high}" for low, high in (both + 1).tolist()] for both in (edges, pairs))
    rows = (
        *(f"facility_{facility}" for facility in numbers),
        *(f"place_{place}" for place in numbers[:-1]),
        *(f"edge_{edge}_{place}" for edge in edge_tags for place in numbers),
        *(f"star_{facility}_{pair}" for facility in (busy + 1).tolist() for pair in pair_tags),
    )
    columns = (
        *(f"x_{facility}_{place}" for facility in numbers for place in numbers),
        *(f"y_{edge}_{pair}" for edge in edge_tags for pair in pair_tags),
    )
    return rows, columns
