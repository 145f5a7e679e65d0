"""The dual and the standard form keep the optimum, and lead back to it."""

import numpy as np
import pytest
from presolve_support import (
    INF,
    assert_optimal_basis,
    lp,
    optimum,
    rescaled,
    residual,
    solvable_model,
    vertex,
)

from ipmsplit.forms.dual import dual_of
from ipmsplit.forms.standard import standard_form
from ipmsplit.model import Model
from ipmsplit.verify import measure


def models(rescale):
    for seed in range(150):
        random = np.random.default_rng(seed)
        model, value = solvable_model(random, *random.integers(1, 12, 2))
        yield rescaled(random, model) if rescale and seed % 2 else model, value


def test_basis_of_the_dual_gives_one_of_the_model():
    for seed, (model, value) in enumerate(models(rescale=True)):
        dual = dual_of(model)
        x, y, status = vertex(dual.model, seed // 2)
        assert dual.model.cost @ x + dual.model.offset == pytest.approx(-value, abs=1e-7)
        assert_optimal_basis(model, *dual.restore_basis(x, y, status))


@pytest.mark.parametrize("scaling", [True, False])
def test_optimum_of_the_standard_form_gives_that_of_the_model(scaling):
    for model, value in models(rescale=False):
        form = standard_form(model, scaling)
        x, y = optimum(Model(form.c, form.A, form.b, form.b, form.lower, form.upper))
        assert form.offset + form.objective_scale * (form.c @ x) == pytest.approx(value, abs=1e-7)
        assert residual(measure(model, *form.restore(x, y))) < 1e-8


def test_median_side_and_cost_are_near_one():
    form = standard_form(lp([3, 100, 5e4], np.eye(3), [(7, 7), (1000, INF), (-INF, 1e7)]))
    assert (list(form.b), list(form.c)) == (
        [7 / 1024, 1000 / 1024, 1e7 / 1024],
        [3 / 128, 100 / 128, 5e4 / 128, 0, 0],
    )
