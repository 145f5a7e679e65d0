"""The reduced Newton system against the full one."""

import numpy as np
import pytest
from scipy import sparse

from ipmsplit.driver.setup import newton_solver
from ipmsplit.forms.standard import standard_form
from ipmsplit.ipm.direction import Accuracy, NewtonSystem
from ipmsplit.ipm.point import Point, problem_of, residuals_at
from ipmsplit.model import Model
from ipmsplit.newton.protocol import Tally
from ipmsplit.options import Options

M, N = 48, 148


@pytest.mark.parametrize("method", ["direct", "pcxc", "maxvol"])
def test_the_direction_meets_the_full_newton_equations(method):
    random = np.random.default_rng(1)
    A = np.hstack([np.eye(M), random.standard_normal((M, N - M)) * (random.random((M, N - M)) < 0.08)])
    c, b = random.standard_normal(N), random.standard_normal(M)
    form = standard_form(Model(c, A, b, b + (b > 0), np.zeros(N), random.choice([3, np.inf], N)))
    (m, n), (column, sign, h), problem = form.A.shape, form.bounds, problem_of(form)
    E = sparse.csr_array((sign, column, np.arange(h.size + 1)), (h.size, n))
    point = Point(*(random.uniform(0.5, 2, size) for size in (n, h.size, m, h.size)))
    residuals, target = residuals_at(problem, point)._replace(gap=0.0), random.standard_normal(h.size)
    solver = newton_solver(form.A, Tally(), Options(method=method))
    step = NewtonSystem(problem, solver, point, residuals, Accuracy(1e-9, np.inf)).direction(
        target, "corrector"
    )
    x, s, y, z = point.moved(step, 1.0, 1.0)
    assert np.allclose(form.A @ x, form.b)
    assert np.allclose(E @ x - s, h)
    assert np.allclose(y @ form.A + z @ E, form.c)
    assert abs(point.z * step.s + point.s * step.z - target).max() < (1e-9 if method == "direct" else 0.3)
