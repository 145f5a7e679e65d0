"""CG's product with A diag(weights) A', alone and in parts, against dense arithmetic."""

import numpy as np
import pytest
from scipy import sparse

from ipmsplit.compiled.team import Team
from ipmsplit.newton.controlled import diagonal_pcg
from ipmsplit.newton.orderings import basis_by
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.splitting import Splitting
from ipmsplit.sparse import gram_product
from ipmsplit.sparse.cg import split_product
from ipmsplit.sparse.compressed import by_length, columns_of
from ipmsplit.sparse.gram_product import parts_of

ROWS, COLUMNS = 41, 400


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(gram_product, "PART_ENTRIES", 1)


@pytest.fixture
def A():
    """A unit matrix, and columns of every length from 0 to about 8."""
    others = sparse.random_array((ROWS, COLUMNS - ROWS), density=0.07, rng=np.random.default_rng(0))
    return sparse.csc_array(sparse.hstack([sparse.eye_array(ROWS), others]))


@pytest.mark.parametrize("threads", [1, 2, 3, 7])
def test_the_splitting_product_is_right_and_repeatable(A, threads, small_parts):
    random = np.random.default_rng(1)
    theta, vector = random.uniform(0.5, 2, COLUMNS), random.standard_normal(ROWS)
    basis = Splitting(A, basis_by("pcxc", A, theta), Team(threads))
    system, products = basis.system(theta), np.full((5, ROWS), np.nan)
    assert system.parts.cuts.size == threads + 1
    for product in products:
        split_product(system, vector, product, np.empty(ROWS))
    scaled = A.toarray() * np.sqrt(theta)
    whole = np.linalg.solve(scaled[:, basis.basic], scaled)
    assert np.allclose(products[0], whole @ (whole.T @ vector), rtol=1e-9, atol=1e-9)
    assert (products == products[0]).all()


@pytest.mark.parametrize("threads", [2, 5])
def test_diagonal_pcg_solves_in_parts(A, threads, small_parts):
    random, dense = np.random.default_rng(2), A.toarray()
    theta, r, rb = random.uniform(0.5, 2, COLUMNS), random.random(COLUMNS), random.random(ROWS)
    solver = diagonal_pcg(A, Tally(), 1e-10, 1000, Team(threads))
    solver.factorize(theta, 1.0)
    _, dy = solver.solve(r, rb, Request("predictor", 1.0, 1.0))
    assert len(solver._parts.partial) == threads - 1
    assert np.allclose(dy, np.linalg.solve(dense * theta @ dense.T, rb + dense @ (theta * r)))


def test_parts_cover_the_columns_and_take_about_equally_long(A, small_parts):
    columns = columns_of(A[:, by_length(A)])
    cuts = parts_of(columns, ROWS, Team(3)).cuts
    efforts = np.diff(columns.start[cuts] + gram_product.COLUMN_ENTRIES * cuts)
    assert (cuts[0], cuts[-1]) == (0, COLUMNS)
    assert efforts.max() <= 1.05 * efforts.min()


def test_a_small_or_empty_matrix_is_one_part(A):
    assert parts_of(columns_of(A), ROWS, Team(2)).cuts.tolist() == [0, COLUMNS]
    assert parts_of(columns_of(A[:, :0]), ROWS, Team(2)).cuts.tolist() == [0, 0]
