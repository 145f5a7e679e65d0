"""The LU of square, tall, wide and singular matrices, against dense arithmetic."""

import numpy as np
import pytest
from basis_support import scattered, with_slacks
from scipy import sparse
from sparse_support import matrix_of

from ipmsplit.sparse import triangular
from ipmsplit.sparse.compressed import compressed
from ipmsplit.sparse.lu import refactor
from ipmsplit.sparse.lu.active import empty_elimination
from ipmsplit.sparse.lu.factors import factorize, frozen
from ipmsplit.sparse.lu.updatable import empty_lu


def dense(triangle, m):
    matrix = np.zeros((m, m))
    matrix[:, triangle.order] = matrix_of(triangle.packed, m).toarray()
    return matrix


def assert_product(A, rows, columns, factors):
    m = len(A)
    L, U = (dense(part, m) for part in (factors.lower, factors.upper))
    assert (sorted(rows), len(set(columns))) == (list(range(m)), m)
    assert not np.triu(L).any()
    assert not np.tril(U).any()
    product = (L + np.eye(m)) / factors.inverse_pivots @ (U + np.eye(m))
    np.testing.assert_allclose(product, with_slacks(A)[rows][:, columns], atol=1e-9)


def checked(A):
    """The factors, and how many of A's own columns they hold."""
    rows, columns, factors, _ = factorize(sparse.csc_array(A))
    assert_product(A, rows, columns, factors)
    return with_slacks(A)[rows][:, columns], factors, np.count_nonzero(columns < A.shape[1])


def calls_of(monkeypatch, stage):
    calls, original = [], getattr(refactor, stage)
    monkeypatch.setattr(refactor, stage, lambda e: calls.append(1) or original(e))
    return calls


@pytest.mark.parametrize("shape", ["square", "tall", "lower", "upper"])
@pytest.mark.parametrize(("n", "count"), [(1, 1), (7, 2), (60, 60), (131, 131), (200, 3), (300, 8)])
def test_it_gives_back_the_matrix_and_solves(shape, n, count):
    m = n + 20 * (shape == "tall")
    A = {"lower": np.tril, "upper": np.triu}.get(shape, np.array)(scattered(m, n, count)) + 17 * np.eye(m, n)
    permuted, factors, rank = checked(A[np.random.default_rng(0).permutation(m)])
    assert rank == n
    if shape in ("lower", "upper"):
        assert factors.nonzeros == np.count_nonzero(A)
    for solve, matrix in ((triangular.solve, permuted), (triangular.solve_transposed, permuted.T)):
        vector = matrix @ np.cos(np.arange(m))
        solve(factors, vector)
        np.testing.assert_allclose(vector, np.cos(np.arange(m)), atol=1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_it_finds_the_rank_of_any_shape(seed):
    m = 2 + 5 * seed
    A = scattered(m, m + (seed % 3 - 1) * (m // 3), [0, 1, 2, 3, 6, m][seed % 6], seed, signs=True)
    A[:, -1], A[-1] = A[:, 0], A[0] - A[1]
    permuted, _, rank = checked(A)
    assert (rank, np.linalg.matrix_rank(permuted)) == (np.linalg.matrix_rank(A), m)


def test_dense_elimination_skips_dependent_columns_inside_a_panel(monkeypatch):
    random, calls = np.random.default_rng(0), calls_of(monkeypatch, "eliminate_dense")
    A = random.standard_normal((100, 90))
    A[:, 5:80:7] = A[:, :4] @ random.standard_normal((4, 11))
    assert checked(A)[2] == 79
    assert calls


@pytest.mark.parametrize("long", [1, 4])
def test_long_columns_wait(monkeypatch, long):
    """A cycle with some chords has no singletons."""
    random, calls = np.random.default_rng(long), calls_of(monkeypatch, "load_long_columns")
    A = 3 * np.eye(600) + np.roll(np.eye(600), 1, 0) + (random.random((600, 600)) < 0.5 / 600)
    A[:, :long] += random.standard_normal((600, long)) * (random.random((600, long)) < 0.8)
    assert checked(A)[2] == 600
    assert calls


def test_a_tall_matrix_of_long_columns_only():
    matrix = sparse.csc_array(sparse.random_array((2000, 5), density=0.3, rng=np.random.default_rng(0)))
    assert sorted(factorize(matrix).columns[:5]) == [0, 1, 2, 3, 4]


def test_the_workspace_grows_from_nothing_and_then_lasts():
    A = scattered(300, 300, 5) + np.eye(300)
    lu = empty_lu(300, 0, 0)
    e = empty_elimination(compressed(sparse.csc_array(A)), lu, 300, 0)
    e.candidate[:], e.slots = np.arange(300), 300
    stores = []
    for _ in range(2):
        refactor.refactorize(e)
        assert_product(A, lu.row, e.chosen[:300], frozen(lu))
        stores.append([e.block, e.columns.index, e.rows.index, lu.lower_columns.index, lu.upper_rows.index])
    assert all(first is second and first.size > 1 for first, second in zip(*stores, strict=True))
