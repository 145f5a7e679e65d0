"""The contract of `presolve` and `restore`, and their work on public problems."""

from dataclasses import replace

import numpy as np
import pytest
from presolve_support import INF, assert_restores, lp, optimum, shape
from scipy import sparse

from ipmsplit.formats.read import read_model
from ipmsplit.model import Model
from ipmsplit.numerics.clock import Clock, TimeLimitError, running
from ipmsplit.presolve.reduce import Level, presolve
from ipmsplit.verify import measure


def small_model():
    matrix = [[1, 2, 0, 0], [0, 1, 1, 3], [1, 0, 2, 1], [0, 0, 1, 0]]
    return lp([-1, -3, -2, -2], matrix, [(4, 4), (-INF, 6), (-INF, 5), (-INF, 2)])


def test_restore_is_repeatable_and_changes_nothing():
    model = small_model()
    reduction = presolve(model)
    assert shape(reduction.model) == (2, 3)
    x, y = optimum(reduction.model)
    x.flags.writeable = y.flags.writeable = False
    first = np.concatenate(reduction.restore(x, y))
    reduction.restore(x + 1, y - 1)
    assert np.array_equal(np.concatenate(reduction.restore(x, y)), first)
    assert (model.matrix != small_model().matrix).nnz == 0
    for field in ("cost", "lower", "upper", "row_lower", "row_upper"):
        assert np.array_equal(getattr(model, field), getattr(small_model(), field))


@pytest.mark.parametrize("model", [lp([], [], []), lp([], [], (-1, 1)), lp([2], [], [], [(1, 3)])])
def test_model_without_rows_or_columns(model):
    reduction = presolve(model)
    assert shape(reduction.model) == (0, 0)
    assert_restores(model, reduction)


def test_bound_that_would_pass_for_infinite_leaves_the_model_as_it_is():
    model = lp([1, 2, -1], [[1e-9, 0, 0], [1, -1, 2], [-2, 3, -1]], [(1e12, INF), (0, 1), (0, 1)])
    reduction = presolve(model)
    assert shape(reduction.model) == (3, 3)
    assert np.concatenate(reduction.restore(np.ones(3), np.arange(3.0))).tolist() == [1, 1, 1, 0, 1, 2]


def test_long_chain_of_doubletons_vanishes():
    size = 50_000
    matrix = sparse.eye_array(size - 1, size) - sparse.eye_array(size - 1, size, k=1)
    ones = np.ones(size)
    model = Model(ones, matrix, ones[1:], ones[1:], 0 * ones, INF * ones)
    x, y = presolve(model).restore(np.zeros(0), np.zeros(0))
    assert np.array_equal(x, np.arange(size)[::-1])
    assert np.array_equal(y, np.arange(1, size))
    assert measure(model, x, y).gap == 0


def test_chain_of_growing_factors_does_not_blow_errors_up():
    size = 40
    matrix = sparse.eye_array(size - 1, size) - 10 * sparse.eye_array(size - 1, size, k=1)
    ones = np.ones(size)
    model = Model(ones, matrix, -9 * ones[1:], -9 * ones[1:], 0 * ones, 2 * ones)
    reduction = presolve(model)
    assert measure(model, *reduction.restore(*optimum(reduction.model))).error < 1e-8


@pytest.mark.parametrize("width", [1, 2], ids=["singleton rows", "forcing rows"])
@pytest.mark.parametrize("unit", [1e-20, 1.0, 1e20])
def test_duals_that_grow_along_a_chain_keep_their_signs(width, unit):
    """Each stage is capped by the two before it, so all are 0, and the first is worth 1e30 times a cost."""
    size = 150
    chain = sparse.diags_array([1.0, -1.1, -0.9], offsets=[0, -1, -2], shape=(size, size))
    matrix, zeros = sparse.kron(chain, [[1.0, 0.7][:width]]), np.zeros(size * width)
    model = Model(zeros - unit, matrix, np.full(size, -INF), np.zeros(size), zeros, zeros + INF)
    reduction, empty = presolve(model), np.zeros(0)
    x, y = reduction.restore(empty, empty)
    assert y[0] < -1e30 * unit
    assert measure(model, x, y).meets(1e-8)
    assert not measure(model, *replace(reduction, largest_cost=INF).restore(empty, empty)).meets(1e-8)


def test_time_limit_ends_presolve():
    with running(Clock(0.0)), pytest.raises(TimeLimitError):
        presolve(small_model())


@pytest.mark.parametrize(
    ("folder", "name", "most_rows"),
    [
        ("netlib", "agg", 170),
        ("netlib", "bandm", 180),
        ("netlib", "bore3d", 60),
        ("netlib", "ganges", 450),
        ("netlib", "perold", 550),
        ("netlib", "stocfor2", 1200),
        ("kennington", "cre-c", 2400),
        ("kennington", "ken-07", 950),
        ("kennington", "osa-07", 1050),
        ("kennington", "pds-02", 900),
    ],
)
def test_public_problem_shrinks_and_is_restored(public, folder, name, most_rows):
    model = read_model(next((public / folder).glob(f"{name}.*")))
    reduction = presolve(model)
    assert reduction.model.rows <= most_rows
    assert_restores(model, reduction)


def test_model_that_no_rule_changes_is_shared():
    model = lp([-1, -1], [[1, 2], [3, 1]], [(-INF, 4), (-INF, 6)], [(0, 1.9), (0, 1.9)])
    reduction = presolve(model, Level.QUICK)
    assert reduction.is_unchanged
    assert reduction.model.matrix is model.matrix
