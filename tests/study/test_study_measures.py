from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from ipmsplit.newton.orderings import basis_by
from ipmsplit.newton.splitting import Splitting
from ipmsplit.study.findings import proposition, relation
from ipmsplit.study.measure import Figures, System, compare, measure
from ipmsplit.study.spectrum import spectrum_of


def sample(rows, columns, spread, seed=1):
    random = np.random.default_rng(seed)
    entries = random.standard_normal((rows, columns)) * (random.random((rows, columns)) < 4 / rows)
    A = sparse.csc_array(np.hstack([entries, np.eye(rows)]))
    return A, 10 ** random.uniform(-spread, spread, A.shape[1])


def dense_w(A, theta, basic):
    scaled = A.toarray() * np.sqrt(theta)
    return np.linalg.solve(scaled[:, basic], np.delete(scaled, basic, axis=1))


def system_of(A, theta, tolerance=1e-8):
    return System(A, theta, np.ones(A.shape[1]), np.ones(A.shape[0]), tolerance)


@pytest.mark.parametrize(("rows", "columns", "spread"), [(1, 3, 1), (30, 10, 1), (40, 90, 2), (300, 600, 6)])
@pytest.mark.parametrize("ordering", ["pcxm", "pivot"])
def test_norm_and_eigenvalues_match_dense_ones(rows, columns, spread, ordering):
    A, theta = sample(rows, columns, spread)
    basic = basis_by(ordering, A, theta)
    W = dense_w(A, theta, basic)
    eigenvalues = np.linalg.eigvalsh(np.eye(rows) + W @ W.T)
    system = Splitting(A, basic).system(theta)
    exact, estimate = spectrum_of(system), spectrum_of(system, exact_rows=0)

    assert exact.frobenius == pytest.approx(np.linalg.norm(W), rel=1e-8)
    assert exact.frobenius_error is None
    assert abs(estimate.frobenius - np.linalg.norm(W)) <= 4 * estimate.frobenius_error + 1e-12
    assert estimate.frobenius_error <= 0.06 * estimate.frobenius
    assert estimate == spectrum_of(system, exact_rows=0)
    for found in (exact, estimate):
        assert found.largest == pytest.approx(eigenvalues[-1], rel=1e-6)
        assert eigenvalues[0] * (1 - 1e-6) <= found.smallest <= eigenvalues[0] * 1.01


def test_a_tiny_norm_is_not_lost_beside_the_identity():
    A, theta = sparse.csc_array([[1.0, 1.0]]), np.array([1e12, 1e-12])
    assert compare({"pcxc": "pcxc"}, system_of(A, theta))["pcxc"].frobenius == pytest.approx(1e-12, abs=0)


def test_a_square_matrix_has_no_w():
    figures = compare({"pcxc": "pcxc"}, system_of(sparse.csc_array([[2.0, 1], [0, 3]]), np.ones(2)))["pcxc"]
    assert (figures.frobenius, figures.condition) == (0, pytest.approx(1))
    assert (figures.basis_nonzeros, figures.lu_nonzeros, figures.pcg_iterations) == (3, 3, 1)


def test_counterexample_to_proposition_1():
    A, theta = sparse.csc_array([[10.0, 10, 0], [0, 1, 5]]), np.ones(3)
    system = system_of(A, theta)
    assert sorted(basis_by("pcxc", A, theta, threshold=0)) == [0, 1]
    figures = compare({"pcxm": "pcxm", "pcxc": "pcxc", "pivot": "pivot"}, system, threshold=0)
    assert figures["pcxc"].frobenius == pytest.approx(7.07, abs=0.005)
    assert figures["pcxc"].condition == pytest.approx(51)
    assert figures["pcxc"].same_basis_as == "pcxm"
    for other in ([0, 2], [1, 2]):
        assert measure("", np.array(other, np.int32), system).frobenius == pytest.approx(1.02, abs=0.005)
    assert "does not always minimise" in proposition([figures])


def test_pcg_that_fails_is_marked():
    A, theta = sample(30, 60, 1)
    assert compare({"a": "pcxc"}, system_of(A, theta, 1e-6))["a"].converged
    assert not compare({"a": "pcxc"}, system_of(A, theta, 1e-30))["a"].converged


def pair(pcxc, pcxm, error=None):
    figures = Figures(pcxc, error, 1.0, 1.0, 1, 1, 1, True, "pcxc")
    return {"pcxc": figures, "pcxm": replace(figures, frobenius=pcxm, same_basis_as="pcxm")}


def test_the_statement_counts_each_relation():
    iterates = [pair(1, 2), pair(1, 2, 0.1), pair(1, 1.1, 0.1), pair(3, 3 + 1e-12), *[pair(2, 1)] * 3]
    statement = proposition(iterates)
    assert "below pcxm's at 2 of 7 iterates, equal at 1 and above at 3. At 1 the estimates" in statement
    assert "At 3 some ordering's is less" in statement
    assert "No ordering here" in proposition(iterates[:4])
    assert "not tested" in proposition([{"pcxc": iterates[0]["pcxc"]}])


def test_estimates_for_one_basis_are_equal():
    figures = pair(1, 1, 0.1)["pcxc"]
    assert relation(figures, figures) == "equal"
