"""FTRAN, BTRAN, exchanges and repair, against dense arithmetic."""

import numpy as np
import pytest
from basis_support import commit, judge, scattered, solve_both, unpacked, with_slacks
from scipy import sparse

from ipmsplit.basis.basis import THRESHOLDS, basis_of
from ipmsplit.basis.volume import GAIN, LEAST_SCORE, enlarge_volume, probe, try_columns


def slack_basis(A, updates=None):
    m, n = A.shape
    return basis_of(sparse.csc_array(A), m, np.arange(n, n + m), updates)


def assert_solves(basis, A):
    full, basic = with_slacks(A), np.flatnonzero(basis.is_basic)
    side, cost = np.cos(np.arange(len(A))), np.sin(np.arange(full.shape[1]))
    solution = basis.ftran(side)
    assert not solution[~basis.is_basic].any()
    np.testing.assert_allclose(solution[basic], np.linalg.solve(full[:, basic], side), atol=1e-7)
    np.testing.assert_allclose(basis.btran(cost), np.linalg.solve(full[:, basic].T, cost[basic]), atol=1e-7)


@pytest.mark.parametrize(("m", "count", "updates"), [(5, 3, 3), (40, 2, 200), (40, 40, 200), (150, 3, 60)])
def test_every_solve_after_every_exchange(m, count, updates):
    A, random = scattered(m, 2 * m, count), np.random.default_rng(0)
    basis, full, most = slack_basis(A, updates), with_slacks(A), 0
    for _ in range(150):
        basic = np.flatnonzero(basis.is_basic)
        entering, inverse = random.choice(np.flatnonzero(~basis.is_basic)), np.linalg.inv(full[:, basic])
        column = inverse @ full[:, entering]
        k = np.abs(column).argmax()
        solve_both(basis, entering, basic[k])
        np.testing.assert_allclose(unpacked(basis.column, basis.variable, 3 * m)[basic], column, atol=1e-8)
        np.testing.assert_allclose(unpacked(basis.row, basis.lu.row, m), inverse[k], atol=1e-8)
        assert judge(basis, entering, basic[k], column[k]) == (True, True)
        commit(basis, entering, basic[k], True)
        most = max(most, basis.updates)
        if basis.is_stale:
            assert basis.refactorize()
        assert_solves(basis, A)
    assert min(updates, 20) <= most <= updates


def test_a_sparse_solve_in_a_large_basis_is_cheap():
    m = 20_000
    A = sparse.csc_array(
        sparse.eye_array(m) + sparse.diags_array([np.arange(m - 1) % 4 > 0], offsets=[1], dtype=float)
    )
    basis = basis_of(A, m, np.arange(m))
    before = basis.work
    solve_both(basis, m + 9000, 9000)
    assert 0 < basis.column.count <= 4
    assert basis.work - before < m / 10
    assert A @ unpacked(basis.column, basis.variable, m) == pytest.approx(-1.0 * (np.arange(m) == 9000))


def test_a_wrong_pivot_is_refused_before_anything_changes():
    A = scattered(12, 12, 12)
    basis = slack_basis(A)
    solve_both(basis, 0, 12)
    assert judge(basis, 0, 12, -A[0, 0])[0]
    assert not judge(basis, 0, 12, -A[0, 0] * (1 + 1e-5))[0]
    assert (basis.updates, basis.is_stale) == (0, False)
    assert_solves(basis, A)
    assert commit(basis, 0, 12, False)
    assert basis.refactorize()
    assert basis.is_basic[0]
    assert_solves(basis, A)


@pytest.mark.parametrize(("extra", "is_real"), [(0.0, False), (1e-11, True)])
def test_a_tiny_pivot_is_told_from_noise(extra, is_real):
    A = np.random.default_rng(1).standard_normal((6, 7))
    A[:, 6] = A[:, 1:6] @ [0.1, 0.7, 1 / 3, 0.9, 1.3] + extra * A[:, 0]
    basis = basis_of(sparse.csc_array(A), 6, np.arange(6))
    solve_both(basis, 6, 0)
    pivot = unpacked(basis.column, basis.variable, 13)[0]
    assert pivot != 0
    assert judge(basis, 6, 0, pivot)[1] == is_real


@pytest.mark.parametrize("variables", [[], [0, 1, 2], [0, 1, 2, 3, 4, 5], [0, 0, 9, 9, 1], range(14)])
def test_any_list_of_variables_is_repaired(variables):
    A = scattered(6, 8, 4)
    A[:, 2] = A[:, 0] - 2 * A[:, 1]
    basis, variables = slack_basis(A), np.array(variables, int)
    added = basis.reset(variables)
    assert 6 - added == (np.linalg.matrix_rank(with_slacks(A)[:, variables]) if variables.size else 0)
    assert (basis.is_basic.sum(), basis.is_basic[np.unique(variables)].sum()) == (6, 6 - added)
    assert_solves(basis, A)


def test_an_exchange_that_makes_it_singular_is_repaired():
    A = np.array([[1.0, 2.0], [2.0, 4.0]])
    basis = basis_of(sparse.csc_array(A), 2, np.array([0, 3]))
    solve_both(basis, 1, 3)
    commit(basis, 1, 3, False)
    assert not basis.refactorize()
    assert basis.is_basic[:2].sum() == 1
    assert_solves(basis, A)


def test_a_tighter_tolerance_gives_smaller_multipliers():
    A = scattered(200, 200, 4) + 0.3 * np.eye(200)
    basis, largest = basis_of(sparse.csc_array(A), 200, np.arange(200)), []
    while True:
        largest.append(np.abs(basis.lu.lower_columns.value[: basis.lu.lower_columns.free]).max())
        if not basis.tighten():
            break
        basis.refactorize()
    assert len(largest) == len(THRESHOLDS)
    assert largest[0] > 1 / THRESHOLDS[1]
    assert (largest[1:] <= 1 / np.array(THRESHOLDS[1:])).all()


def weighted(A, basis, weight):
    scaled, basic = A * weight, np.flatnonzero(basis.is_basic)
    return np.linalg.solve(scaled[:, basic], scaled), np.linalg.slogdet(scaled[:, basic])[1]


def unit_start(m):
    A = np.hstack([np.eye(m), scattered(m, 3 * m, 3)])
    weight = np.exp(1.5 * np.random.default_rng(1).standard_normal(4 * m))
    return A, weight, basis_of(sparse.csc_array(A), m, np.arange(m))


def test_an_exchange_multiplies_the_volume_by_its_entry():
    A, weight, basis = unit_start(40)
    padded, count = np.append(weight, np.full(40, np.inf)), 0
    for j in range(40, 100):
        basis.refactorize()
        W, volume = weighted(A, basis, weight)
        made, gain = try_columns(basis, padded, np.array([j]), 1e9)[0], abs(W[:, j]).max()
        assert made == (gain > GAIN)
        assert weighted(A, basis, weight)[1] - volume == pytest.approx(made * np.log(gain))
        count += made
    assert count > 5
    scores, vector = np.empty(200), np.cos(np.arange(40))
    expected = abs(vector @ weighted(A, basis, weight)[0]) * ~basis.is_basic[:160]
    probe(basis, padded, vector, scores)
    np.testing.assert_allclose(scores[:160], expected, atol=1e-6)


@pytest.mark.parametrize("m", [20, 400])
def test_maxvol_enlarges_the_volume_and_leaves_small_entries(m):
    A, weight, basis = unit_start(m)
    before, low = weighted(A, basis, weight)
    assert enlarge_volume(basis, weight, np.random.default_rng(0), np.inf)
    after, high = weighted(A, basis, weight)
    assert high > low
    assert abs(after).max() < 5 * LEAST_SCORE < abs(before).max()
