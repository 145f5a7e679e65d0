"""The standard form, and what a whole run promises."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from ipmsplit.driver.solve import solve
from ipmsplit.forms.dependent import without_dependent_rows
from ipmsplit.forms.standard import standard_form
from ipmsplit.library.catalog import SETS, resolve_one
from ipmsplit.library.load import load
from ipmsplit.methods import METHODS
from ipmsplit.model import Model
from ipmsplit.options import Options
from ipmsplit.sparse.cholesky.supernodal import Supernodal

INF = np.inf


def sample(dependent=0, miss=0.0):
    random = np.random.default_rng(0)
    A = random.standard_normal((40, 100)) * (random.random((40, 100)) < 0.12)
    A = np.vstack([A, A[:dependent] + A[5 : 5 + dependent]])
    b = A @ random.random(100)
    b[-1] += miss
    return Model(random.standard_normal(100), A, b, b, np.zeros(100), np.ones(100))


@pytest.mark.parametrize(("miss", "rows"), [(0.0, 40), (1e-3, 43)])
def test_only_consistent_dependent_rows_are_dropped(miss, rows):
    A = without_dependent_rows(standard_form(sample(3, miss))).A.toarray()
    assert (len(A), np.linalg.matrix_rank(A)) == (rows, 40)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("presolve", [True, False])
def test_dependent_rows_are_solved_and_inconsistent_ones_disproved(method, presolve):
    model, options = sample(3), Options(method=method, presolve=presolve)
    result, reference = (
        solve(model, options),
        linprog(model.cost, None, None, model.matrix, model.row_lower, (0, 1)),
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(reference.fun, rel=1e-6))
    assert solve(sample(3, 0.1), options).status == "infeasible"


@pytest.mark.parametrize("method", ["auto", "pcxc"])
@pytest.mark.parametrize("bound", [1e9, 1e12, 1e15])
def test_huge_bounds_count_only_when_active(method, bound):
    model = Model([1, 2], [[1, 1], [1, -1]], [1, -INF], [INF, 3], [-bound] * 2, [bound] * 2)
    options = Options(method=method, presolve=False)
    for each, optimum in ((model, 0.0), (replace(model, maximize=True), 3 * bound)):
        result = solve(each, options)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6, abs=1e-6))


@pytest.mark.parametrize("method", METHODS)
def test_runs_repeat_and_their_parts_add_up(method):
    first, second = (solve(sample(), Options(method=method)) for _ in range(2))
    assert np.array_equal(np.append(first.x, first.duals), np.append(second.x, second.duals))
    assert first.pcg_iterations == second.pcg_cholesky + second.pcg_splitting
    parts = [
        getattr(first, f"seconds_{part}") for part in ("presolve", "factorization", "basis", "pcg", "other")
    ]
    assert min(parts) >= 0
    assert sum(parts) == pytest.approx(first.seconds)


@pytest.mark.parametrize("name", SETS["demo"])
def test_the_two_keys_share_a_first_phase_and_both_leave_it(name, monkeypatch, tmp_path):
    monkeypatch.setenv("IPMSPLIT_CACHE", str(tmp_path))
    monkeypatch.setattr(Supernodal, "__init__", lambda *_: pytest.fail("a direct factorisation ran"))
    model, openings = load(resolve_one(name)), []
    for method in ("pcxm", "pcxc"):
        lines = []
        result = solve(model, Options(method=method), lines.append)
        assert result.status == "optimal"
        assert result.pcg_splitting > 0
        assert lines[result.switch_iteration].phase == "splitting"
        openings.append([replace(line, seconds=0) for line in lines[: result.switch_iteration]])
    assert openings[0] == openings[1]
    assert {line.phase for line in openings[0]} == {"cholesky"}
