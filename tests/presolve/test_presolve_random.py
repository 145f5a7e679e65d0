"""All rules together, on seeded random models, against HiGHS."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from presolve_support import assert_restores, boxed_model, optimum, rescaled, solvable_model

from ipmsplit.model import Model
from ipmsplit.presolve.reduce import NoOptimumError, presolve
from ipmsplit.verify import measure

seeded = settings(max_examples=600, derandomize=True, deadline=None, database=None)
seeds, sizes = st.integers(0, 2**32), st.integers(1, 14)


@seeded
@given(seeds, sizes, sizes, st.booleans())
def test_optimum_survives(seed, rows, columns, rescale):
    random = np.random.default_rng(seed)
    model, value = solvable_model(random, rows, columns)
    model = rescaled(random, model) if rescale else model
    reduction = presolve(model)
    assert_restores(model, reduction)
    assert measure(reduction.model, *optimum(reduction.model)).objective == pytest.approx(value, abs=1e-7)


def test_optimum_of_a_relaxation_survives():
    for seed in range(300):
        random = np.random.default_rng(seed)
        model = boxed_model(random, *random.integers(1, 15, 2))
        assert_restores(model, presolve(model))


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
