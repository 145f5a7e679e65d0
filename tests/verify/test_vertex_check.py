"""The check of a basis accepts a true claim, and names the fault of each spoilt one."""

from dataclasses import replace

import numpy as np
import pytest
from presolve_support import INF, lp

from ipmsplit.verify.vertex import vertex_fault

MODEL = lp(
    [-1, -2, 1, -1, 0],
    [[1, 1, 1, 0, 0], [1, 3, 0, 0, 0], [1, 0, 0, 1, 0]],
    [(-INF, 4), (2, 6), (0, 9)],
    [(0, INF), (0, INF), (0, INF), (0, 2), (-INF, INF)],
)
CLAIM = {
    "x": [3, 1, 0, 2, 0],
    "duals": [-0.5, -0.5, 0],
    "rows": "upper upper basic",
    "columns": "basic basic lower upper zero",
}


def fault(model=MODEL, **changes):
    x, duals, rows, columns = (CLAIM | changes).values()
    return vertex_fault(model, np.array(x, float), np.array(duals, float), rows.split(), columns.split())


def test_a_true_claim_passes_in_both_senses():
    assert fault() == ""
    assert fault(replace(MODEL, cost=-MODEL.cost, maximize=True), duals=[0.5, 0.5, 0]) == ""
    assert "multiplier" in fault(replace(MODEL, maximize=True))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rows": "upper upper"}, "one status for each"),
        ({"rows": "upper basic basic"}, "4 variables are basic, but there are 3 rows"),
        ({"columns": "basic lower lower upper zero"}, "2 variables are basic"),
        ({"x": [3, 1, 1e-300, 2, 0]}, f"column {MODEL.column_name(2)} is outside the basis, but not where"),
        ({"x": [3, 1, 0, np.nextafter(2, 0), 0]}, f"column {MODEL.column_name(3)} is outside"),
        ({"x": [3, 1, 0, 2, 1e-12]}, f"column {MODEL.column_name(4)} is outside"),
        ({"x": [3 - 1e-10, 1, 0, 2, 0]}, f"row {MODEL.row_name(0)} is outside"),
        ({"x": [np.nan, 1, 0, 2, 0]}, "is outside"),
        ({"rows": "upper lower basic"}, f"row {MODEL.row_name(1)} is outside"),
        ({"rows": "lower upper basic"}, f"row {MODEL.row_name(0)} is outside"),
        ({"columns": "basic basic zero upper zero"}, f"column {MODEL.column_name(2)} is outside"),
        ({"columns": "basic basic resting upper zero"}, f"column {MODEL.column_name(2)} is outside"),
        ({"duals": [-0.5, -0.5, 1e-20]}, f"multiplier of row {MODEL.row_name(2)}"),
        ({"duals": [-0.5 + 1e-10, -0.5, 0]}, f"multiplier of column {MODEL.column_name(0)}"),
        ({"duals": [np.nan, -0.5, 0]}, "multiplier"),
        ({"x": [3, 1, 0, 0, 0], "columns": "basic basic lower lower zero"}, "multiplier of column"),
    ],
)
def test_a_spoilt_claim_is_refused(changes, words):
    assert words in fault(**changes)


@pytest.mark.parametrize("unit", [1.0, 1e-30, 1e30])
@pytest.mark.parametrize(
    ("matrix", "is_singular"),
    [
        ([[1, 1, 0], [0, 0, 1], [0, 0, 1]], True),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 9]], True),
        ([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]], True),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 9 + 1e-8]], False),
        ([[1e-40, 1, 1], [0, 1e-40, 1], [0, 0, 1e-40]], False),
    ],
)
def test_a_singular_basis_is_refused_in_any_units(matrix, is_singular, unit):
    model = lp([0, 0, 0], np.array(matrix) * [unit, 1, 1], [(0, 0)] * 3)
    found = fault(model, x=[0, 0, 0], duals=[0, 0, 0], rows="lower " * 3, columns="basic " * 3)
    assert found == ("the basis is singular" if is_singular else "")


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 4]], [[0.1, 0.3], [0.3, 0.9]], [[1, 1], [0, 0]]])
@pytest.mark.parametrize("shift", [0.0, 1e-17, 1e-15, 1e-8, 1.0])
def test_no_solver_vouches_for_a_singular_basis(matrix, shift):
    inverse = np.linalg.pinv(matrix + shift * np.eye(2), rcond=0)
    claim = lp([0, 0], matrix, [(0, 0)] * 2), np.zeros(2), np.zeros(2), ["lower"] * 2, ["basic"] * 2
    assert vertex_fault(*claim, inverse.dot) == "the basis is singular"


def test_a_solver_spares_the_factorisation_only_if_it_works(monkeypatch):
    matrix = np.array([[1.0, 2], [3, 4]])
    claim = lp([0, 0], matrix, [(0, 0)] * 2), np.zeros(2), np.zeros(2), ["lower"] * 2, ["basic"] * 2
    assert vertex_fault(*claim, lambda side: np.nan * side) == ""
    monkeypatch.setattr("ipmsplit.verify.factorised.has_full_rank", lambda _: False)
    assert vertex_fault(*claim, np.linalg.inv(matrix).dot) == ""
    assert vertex_fault(*claim, np.linalg.inv(matrix.T).dot) == "the basis is singular"


def test_a_basis_with_very_many_dead_ends():
    """A band that leads nowhere lies before the one way to match the last column: 2^100 paths."""
    size = 200
    block = np.arange(size) // 2
    band = 1.0 * (block[:, None] == block + 1) + np.eye(size)
    chain = np.eye(size // 2 + 1, k=1)[:, 1:] + np.eye(size // 2 + 1)[:, 1:]
    matrix = np.zeros((size + len(chain),) * 2)
    matrix[:size, :size], matrix[size:, size:-1] = band, chain
    matrix[[0, 1, size], -1] = 1
    count = len(matrix)
    zeros, statuses = np.zeros(count), (["lower"] * count, ["basic"] * count)
    for order in (slice(None), slice(None, None, -1)):
        assert vertex_fault(lp(zeros, matrix[order], [(0, 0)] * count), zeros, zeros, *statuses) == ""


def test_codes_serve_as_names_do():
    x, duals = np.array(CLAIM["x"], float), np.array(CLAIM["duals"], float)
    rows, columns = np.array([2, 2, 0], np.int8), np.array([0, 0, 1, 2, 3], np.int8)
    assert vertex_fault(MODEL, x, duals, rows, columns) == ""
    assert "is outside" in vertex_fault(MODEL, x, duals, rows, np.array([0, 0, 1, 1, 3], np.int8))


@pytest.mark.parametrize(("is_triangular", "calls"), [(True, 0), (False, 2)])
def test_the_proof_of_a_good_basis_takes_few_solves(is_triangular, calls, monkeypatch):
    random, sides = np.random.default_rng(0), []
    matrix = random.standard_normal((30, 30)) + 9 * np.eye(30)
    matrix = random.permutation(np.tril(matrix) if is_triangular else matrix)
    claim = lp([0] * 30, matrix, [(0, 0)] * 30), np.zeros(30), np.zeros(30), ["lower"] * 30, ["basic"] * 30
    monkeypatch.setattr("ipmsplit.verify.factorised.has_full_rank", lambda _: False)
    assert vertex_fault(*claim, lambda side: sides.append(side) or np.linalg.solve(matrix, side)) == ""
    assert len(sides) == calls
