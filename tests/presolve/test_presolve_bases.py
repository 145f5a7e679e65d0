"""An optimal basis of the reduced model, from HiGHS, leads back to an optimal basis of the original."""

import numpy as np
import pytest
from presolve_support import INF, assert_optimal_basis, lp, rescaled, solvable_model, vertex

from ipmsplit.formats.read import read_model
from ipmsplit.presolve.reduce import Level, presolve
from ipmsplit.presolve.tables import BLAMED_ROW, CONTAINED_ROW


def random_model(seed):
    random = np.random.default_rng(seed)
    model, _ = solvable_model(random, *random.integers(1, 15 if seed % 4 else 40, 2))
    return rescaled(random, model) if seed % 3 == 0 else model


def kinds_of(reduction):
    return set(reduction.archive.steps["kind"].tolist())


@pytest.mark.parametrize("level", list(Level))
def test_basis_comes_back_through_every_kind_of_step(level):
    kinds = set()
    for seed in range(600):
        model = random_model(seed)
        reduction = presolve(model, level)
        x, y, status = reduction.restore_basis(*vertex(reduction.model, seed))
        if CONTAINED_ROW in kinds_of(reduction):
            assert np.count_nonzero(status == 0) == model.rows, seed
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


def test_point_of_the_wrong_size_is_refused():
    reduction = presolve(lp([1], [1], (1, 2)))
    with pytest.raises(ValueError, match="1 values and 0 duals do not fit"):
        reduction.restore(np.zeros(1), np.zeros(0))
    with pytest.raises(ValueError, match="2 statuses do not fit"):
        reduction.restore_basis(np.zeros(0), np.zeros(0), np.zeros(2, np.int8))
