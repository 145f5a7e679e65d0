"""All rules together, on seeded random models, against HiGHS."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from presolve_support import INF, assert_restores, optimum

from ipmsplit.model import Model
from ipmsplit.presolve.reduce import NoOptimumError, presolve
from ipmsplit.verify import measure

seeded = settings(max_examples=600, derandomize=True, deadline=None, database=None)
seeds, sizes = st.integers(0, 2**32), st.integers(1, 14)


def random_matrix(random, rows, columns):
    """Short rows and columns of small integers, some of them multiples of others."""
    density = random.uniform(1.5, 3.5) / max(rows, columns)
    matrix = random.choice([-3.0, -2, -1, -1, 1, 1, 2, 3], (rows, columns))
    matrix *= random.random(matrix.shape) < density
    for lines in (matrix, matrix.T):
        for _ in range(random.integers(3)):
            lines[random.integers(len(lines))] = random.choice([-2, -1, 1, 3]) * random.choice(lines)
    return matrix


def bounds_and_multipliers(random, values):
    """Bounds of every type around the values, many of them active, and multipliers that fit."""
    below, above = random.choice([0, 0, 0, 1, 4, INF, INF], (2, values.size))
    pushes = random.integers(3, size=(2, values.size))
    return values - below, values + above, pushes[0] * (below == 0) - pushes[1] * (above == 0)


def solvable_model(random, rows, columns):
    """A degenerate model built around an optimum, and that optimum's value."""
    matrix, x = random_matrix(random, rows, columns), random.integers(-2, 4, columns)
    row_lower, row_upper, y = bounds_and_multipliers(random, matrix @ x)
    lower, upper, z = bounds_and_multipliers(random, x)
    cost = matrix.T @ y + z
    return Model(cost, matrix, row_lower, row_upper, lower, upper, offset=7.0), cost @ x + 7.0


def rescaled(random, model):
    """The same model in other units, so that sums which were exact now round."""
    by_row, by_column = 10 ** random.uniform(-1, 1, model.rows), 10 ** random.uniform(-1, 1, model.columns)
    matrix = by_row[:, None] * model.matrix.toarray() * by_column
    bounds = (
        model.row_lower * by_row,
        model.row_upper * by_row,
        model.lower / by_column,
        model.upper / by_column,
    )
    return Model(model.cost * by_column, matrix, *bounds, offset=model.offset)


@seeded
@given(seeds, sizes, sizes, st.booleans())
def test_optimum_survives(seed, rows, columns, rescale):
    random = np.random.default_rng(seed)
    model, value = solvable_model(random, rows, columns)
    model = rescaled(random, model) if rescale else model
    reduction = presolve(model)
    assert_restores(model, reduction)
    assert measure(reduction.model, *optimum(reduction.model)).objective == pytest.approx(value, abs=1e-7)


@seeded
@given(seeds, sizes, sizes)
def test_reduced_model_has_an_optimum_only_if_the_original_has(seed, rows, columns):
    random = np.random.default_rng(seed)
    base, _ = solvable_model(random, rows, columns)
    shift, tilt = (random.choice([-2, 0, 0, 0, 0, 0, 0, 2], size) for size in (rows, columns))
    bounds = base.row_lower + shift, base.row_upper + shift, base.lower, base.upper
    model = Model(base.cost + tilt, base.matrix, *bounds)
    solvable = optimum(model) is not None
    try:
        reduction = presolve(model)
    except NoOptimumError:
        assert not solvable
        return
    assert (optimum(reduction.model) is not None) == solvable
    if solvable:
        assert_restores(model, reduction)
