"""Orderings, symbolic analysis and both Cholesky factorisations, against dense arithmetic."""

import numpy as np
import pytest
from scipy import sparse
from sparse_support import matrix_of

from ipmsplit.newton import augmented
from ipmsplit.newton.direct import DOUBLE, SINGLE, Direct
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.options import Options
from ipmsplit.sparse.cholesky.dissection import dissection_order
from ipmsplit.sparse.cholesky.graph import graph_of
from ipmsplit.sparse.cholesky.incomplete import LEAST_PIVOT, Dropping, controlled_cholesky
from ipmsplit.sparse.cholesky.ordering import fill_reducing_order
from ipmsplit.sparse.cholesky.panels import PANEL_WIDTH
from ipmsplit.sparse.cholesky.symbolic import elimination_tree
from ipmsplit.sparse.compressed import both_ways, columns_of


def random_matrix(m, n, density, seed=0):
    random = np.random.default_rng(seed)
    return random.standard_normal((m, n)) * (random.random((m, n)) < density)


def unit_gram(m, density):
    A = random_matrix(m, 3 * m, density) + np.eye(m, 3 * m)
    A /= np.linalg.norm(A, axis=1)[:, None]
    return A @ A.T


def root_of(K):
    """An S with S S' = K off the diagonal: one column for each entry."""
    i, j = np.nonzero(np.tril(K, -1))
    values, rows = np.column_stack([np.ones(i.size), K[i, j]]).ravel(), np.column_stack([j, i]).ravel()
    return columns_of(sparse.csc_array((values, rows, 2 * np.arange(i.size + 1)), shape=(len(K), i.size)))


def controlled(K, share, extra, negligible=0.0, cap=1e-3):
    lower, pivots = controlled_cholesky(root_of(K), len(K), Dropping(share, extra, negligible, cap))
    return matrix_of(lower, len(K)).toarray() + np.eye(len(K)), pivots


@pytest.mark.parametrize(("m", "density"), [(1, 1), (30, 0.1), (400, 0.007)])
def test_controlled_cholesky_runs_from_the_diagonal_to_the_complete_factor(m, density):
    K = unit_gram(m, density)
    L, pivots = controlled(K, 1.0, m)
    assert np.allclose(L * np.sqrt(pivots), np.linalg.cholesky(K + LEAST_PIVOT * np.eye(m)), atol=1e-10)
    L, pivots = controlled(K, 0.0, 0, cap=np.inf)
    assert np.array_equal(L, np.eye(m))
    assert np.allclose(pivots, abs(K).sum(axis=0))


@pytest.mark.parametrize(("share", "extra"), [(0.5, 0), (1.0, 0), (1.0, 1), (1.0, 5)])
@pytest.mark.parametrize(("ties", "negligible"), [(False, 0.0), (False, 0.05), (True, 0.0)])
def test_controlled_cholesky_keeps_the_largest_entries(share, extra, ties, negligible):
    m, cap = 50, 0.5
    K = np.eye(m) + (0.01 * (1 - np.eye(m))) if ties else unit_gram(m, 0.04)
    keep = np.floor(share * np.count_nonzero(np.tril(K, -1), axis=0) + 0.5) + extra
    L, pivots = controlled(K, share, extra, negligible, cap)
    error = L * pivots @ L.T - K
    assert np.allclose(error.diagonal(), np.minimum(abs(error).sum(axis=0) - error.diagonal(), cap))
    for j in range(m):
        column = (K[j:, j] - L[j:, :j] @ (pivots[:j] * L[j, :j]))[1:]
        kept = L[j + 1 :, j] != 0
        assert kept.sum() == min(keep[j], np.count_nonzero(abs(column) > negligible))
        assert np.allclose(L[j + 1 :, j][kept] * pivots[j], column[kept])
        assert abs(column[~kept]).max(initial=0) <= abs(column[kept]).min(initial=np.inf) + 1e-15


def test_controlled_cholesky_reports_a_lost_pivot_that_more_compensation_saves():
    K = np.array([[1, 0.75, 0.5], [0.75, 1, 0.75], [0.5, 0.75, 1]])
    assert controlled_cholesky(root_of(K), 3, Dropping(1.0, 0, 0.6, 1e-3)) is None
    assert controlled(K, 1.0, 0, 0.6, cap=1.0)[1].min() > 0.5


def filled(graph, order):
    pattern = graph.toarray()[order][:, order] | np.eye(order.size, dtype=bool)
    for j in range(order.size):
        below = j + np.flatnonzero(pattern[j:, j])
        pattern[np.ix_(below, below)] = True
    return np.tril(pattern)


@pytest.mark.parametrize("seed", range(30))
def test_trees_and_counts_match_a_naive_elimination(seed):
    random = np.random.default_rng(seed)
    size = 1 + 7 * seed
    edges = random.random((size, size)) < random.choice([0, 0.5, 2, 6]) / size
    edges[0] |= seed % 3 == 0
    graph = sparse.csc_array((edges | edges.T) & ~np.eye(size, dtype=bool))
    shuffled = random.permutation(size).astype(np.int32)
    dissection = dissection_order(graph_of(graph), 0)
    for order in (fill_reducing_order(graph), shuffled, *([] if dissection is None else [dissection])):
        tree = elimination_tree(graph_of(graph), order)
        assert sorted(order) == sorted(tree.order) == list(range(size))
        L = filled(graph, tree.order)
        below = np.tril(L, -1)
        assert np.array_equal(tree.counts, L.sum(axis=0))
        assert np.array_equal(tree.parent, np.where(below.any(axis=0), below.argmax(axis=0), -1))
        assert tree.nonzeros == filled(graph, order).sum()


def test_a_second_dissection_is_another_one():
    pytest.importorskip("pymetis")
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(30, 30))
    graph = graph_of(sparse.csc_array(sparse.kronsum(path, path).toarray() != 0))
    first, again, second = (list(dissection_order(graph, attempt)) for attempt in (0, 0, 1))
    assert first == again != second


def test_the_ordering_beats_the_band_on_a_grid():
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(20, 20))
    graph = sparse.csc_array(sparse.kronsum(path, path).toarray() != 0)
    assert filled(graph, fill_reducing_order(graph)).sum() < 0.6 * filled(graph, np.arange(400)).sum()


@pytest.mark.parametrize(("precision", "tol"), [(DOUBLE, 1e-9), (SINGLE, 1e-2)])
@pytest.mark.parametrize("long", [0, 4])
@pytest.mark.parametrize(
    ("m", "density"), [(1, 1), (9, 0.3), (80, 0.02), (300, 0.01), (PANEL_WIDTH + 60, 0.1)]
)
def test_the_supernodal_factor_solves_without_refinement(m, density, long, precision, tol):
    dense = np.hstack([random_matrix(m, long, 0.8, 1), np.eye(m), random_matrix(m, 2 * m, density)])
    A, random = sparse.csc_array(dense), np.random.default_rng(2)
    plan = augmented.analyse(
        both_ways(A), augmented.split_of(np.diff(A.indptr) * 1.0, np.arange(A.shape[1]) < long)
    )
    solver = Direct(A, Tally(), Options(), plan, precision)
    for _ in range(2):
        theta, rb = random.uniform(0.5, 2, A.shape[1]), random.standard_normal(m)
        solver.factorize(theta, 1.0)
        _, dy = solver.solve(0 * theta, rb, Request("predictor", 1.0, np.inf))
        assert solver.refinements == 0
        assert np.allclose(dy, np.linalg.solve(dense * theta @ dense.T, rb), atol=tol, rtol=0)


def test_the_plan_sets_dense_columns_apart():
    A = sparse.csc_array(np.hstack([np.ones((300, 2)), np.eye(300), np.eye(300, k=1)]))
    assert list(np.flatnonzero(augmented.plan_factorization(A).split.is_long)) == [0, 1]
