"""An optimal basis of the reduced model, from HiGHS, leads back to an optimal basis of the original."""

import numpy as np
import pytest
from presolve_rules import contained_rows
from presolve_support import (
    INF,
    assert_optimal_basis,
    boxed_model,
    lp,
    rescaled,
    residual,
    solvable_model,
    vertex,
)

from ipmsplit.formats.read import read_model
from ipmsplit.presolve.convert import to_work
from ipmsplit.presolve.reduce import Level, finish, presolve
from ipmsplit.presolve.tables import BLAMED_ROW, CONTAINED_ROW
from ipmsplit.verify import measure


def random_model(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 15 if seed % 4 else 40, 2)
    model = boxed_model(random, *size) if seed % 5 < 2 else solvable_model(random, *size)[0]
    return rescaled(random, model) if seed % 3 == 0 else model


def assert_part_of_an_optimal_basis(model, x, y, status):
    """The basic columns are independent, the others rest on bounds, and only they have multipliers."""
    matrix, is_basic = np.hstack([model.matrix.toarray(), -np.eye(model.rows)]), status == 0
    assert np.linalg.matrix_rank(matrix[:, is_basic]) == is_basic.sum()
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    values = np.append(x, model.matrix @ x)
    assert values == pytest.approx(np.choose(status, [values, lower, upper, 0.0]), abs=1e-8)
    assert np.append(model.cost - y @ model.matrix, y)[is_basic] == pytest.approx(0, abs=1e-8)
    assert residual(measure(model, x, y)) < 1e-8


def kinds_of(reduction):
    return set(reduction.archive.steps["kind"].tolist())


@pytest.mark.parametrize("level", list(Level))
def test_basis_comes_back_through_every_kind_of_step(level):
    kinds = set()
    for seed in range(600):
        model = random_model(seed)
        reduction = presolve(model, level)
        x, y, status = reduction.restore_basis(*vertex(reduction.model, seed))
        if np.count_nonzero(status == 0) < model.rows:
            assert CONTAINED_ROW in kinds_of(reduction), seed
            assert_part_of_an_optimal_basis(model, x, y, status)
        else:
            assert_optimal_basis(model, x, y, status)
        kinds |= kinds_of(reduction)
    assert kinds == set(range(BLAMED_ROW)) - ({CONTAINED_ROW} if level is Level.QUICK else set())


@pytest.mark.parametrize(
    ("folder", "name"),
    [("netlib", name) for name in ("agg", "bandm", "bore3d", "ganges", "recipe", "seba", "stocfor2")]
    + [("kennington", "cre-c"), ("kennington", "pds-02"), ("everyday", "bell5"), ("everyday", "misc06")],
)
def test_basis_of_a_public_problem_comes_back(public, folder, name):
    model = read_model(next((public / folder).glob(f"{name}.*")))
    reduction = presolve(model, Level.QUICK)
    assert reduction.model.rows < model.rows
    assert_optimal_basis(model, *reduction.restore_basis(*vertex(reduction.model)))


@pytest.mark.parametrize("lowest", [0, 1])
def test_columns_whose_sum_would_be_free_and_idle_rest_on_their_bounds(lowest):
    model = lp([0, 0], [1, -1], (-INF, INF), [(lowest, INF), (0, INF)])
    reduction = presolve(model)
    assert_optimal_basis(model, *reduction.restore_basis(*vertex(reduction.model)))


def test_basic_equality_within_a_nonbasic_row_leaves_the_basis_one_short():
    model = lp(
        [1, 2, 1, 3], [[1, 1, 0, 0], [1, 1, 1, 2]], [(1, 1), (3, INF)], [(0, 1), (0, 1), (0, 9), (0, 9)]
    )
    work = to_work(model)
    contained_rows(work)
    status = np.array([2, 1, 0, 1, 0, 1], np.int8)
    x, y, status = finish(work, model).restore_basis(np.array([1.0, 0, 2, 0]), np.array([0.0, 1]), status)
    assert (x.tolist(), y.tolist(), status.tolist()) == ([1, 0, 2, 0], [-1, 1], [2, 1, 0, 1, 2, 1])


def test_point_of_the_wrong_size_is_refused():
    reduction = presolve(lp([1], [1], (1, 2)))
    with pytest.raises(ValueError, match="1 values and 0 duals do not fit"):
        reduction.restore(np.zeros(1), np.zeros(0))
    with pytest.raises(ValueError, match="2 statuses do not fit"):
        reduction.restore_basis(np.zeros(0), np.zeros(0), np.zeros(2, np.int8))
