import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests.solver_test_helpers import StandardTestLPs
from plugin_cases import FLAT, FRACTIONAL, LONG, NO_OPTIMUM, OPTIMAL, assert_close, compare

from ipmsplit import OptionError
from ipmsplit.plugins.cvxpy import IPMSPLIT


def build(case, **kind):
    lower = np.array([-np.inf if low is None else low for low, _ in case.bounds])
    upper = np.array([np.inf if high is None else high for _, high in case.bounds])
    x = cp.Variable(len(case.cost), **kind or {"bounds": [lower, upper]})
    objective = (cp.Maximize if case.maximize else cp.Minimize)(np.array(case.cost) @ x + 10)
    return x, cp.Problem(objective, [compare(np.array(row) @ x, sign, side) for row, sign, side in case.rows])


def answer(case, solver):
    x, problem = build(case)
    problem.solve(solver=solver)
    assert problem.status == cp.OPTIMAL
    return [problem.solution.opt_val, *x.value, *(row.dual_value for row in problem.constraints)]


@pytest.mark.parametrize("case", OPTIMAL.values(), ids=OPTIMAL)
def test_an_optimum_agrees_with_highs(case):
    assert_close(answer(case, IPMSPLIT()), answer(case, cp.HIGHS))


@pytest.mark.parametrize("case", NO_OPTIMUM.values(), ids=NO_OPTIMUM)
def test_a_verdict_agrees_with_highs(case):
    (_, ours), (_, theirs) = build(case), build(case)
    assert ours.solve(solver=IPMSPLIT()) == theirs.solve(solver=cp.HIGHS, presolve="off")
    assert ours.status == theirs.status == case.status


def test_the_duals_of_an_infeasible_problem_prove_it():
    x, matrix, sides = cp.Variable(2), np.array([[1, 2], [-2, -1], [-1, 0], [0, -1]]), np.array([1, -4, 0, 0])
    rows = matrix @ x <= sides
    cp.Problem(cp.Minimize(0), [rows]).solve(solver=IPMSPLIT())
    ray = rows.dual_value / rows.dual_value.max()
    assert ray.min() >= 0 and ray @ sides < -1e-3
    assert_close(ray @ matrix, [0, 0])


def test_piecewise_linear_atoms_and_a_changed_parameter():
    x, target = cp.Variable((2, 2)), cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(x - target)) + cp.max(x)), [x <= 1])
    for target.value, expected in ((3.0, 9), (-2.0, -2)):
        assert problem.solve(solver=IPMSPLIT()) == pytest.approx(expected)


def test_a_solver_has_settings_of_its_own_that_keywords_override():
    _, problem = build(LONG)
    for method in ("direct", "pcxc"):
        problem.solve(solver=IPMSPLIT(method=method, max_iterations=1), max_iterations=99)
        assert (problem.status, problem.solver_stats.extra_stats.method) == (cp.OPTIMAL, method)


def test_the_answer_is_a_vertex():
    x, problem = build(FLAT)
    problem.solve(solver=IPMSPLIT(), presolve=False)
    assert problem.solver_stats.extra_stats.vertex
    assert_close(sorted(x.value), [0, 0, 1])


@pytest.mark.parametrize(
    ("limit", "reason"), [({"max_iterations": 1}, "iteration_limit"), ({"time_limit": 0}, "time_limit")]
)
def test_a_limit_is_passed_on(limit, reason):
    _, problem = build(LONG)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=IPMSPLIT(), **limit)
    assert (problem.status, problem.solver_stats.extra_stats.status) == (cp.USER_LIMIT, reason)


@pytest.mark.parametrize("kind", [{"boolean": True}, {"integer": True, "bounds": [0, 1]}], ids=str)
def test_integers_are_refused_unless_the_relaxation_is_asked_for(kind):
    x, problem = build(FRACTIONAL, **kind)
    with pytest.raises(cp.SolverError, match="relax_integers=True"):
        problem.solve(solver=IPMSPLIT())
    assert problem.solve(solver=IPMSPLIT(), relax_integers=True) == pytest.approx(14)
    assert_close(x.value, [1, 0.5])


@pytest.mark.parametrize("kind", ["boolean", "integer"])
def test_a_relaxation_is_not_rounded_beside_a_variable_with_an_attribute(kind):
    x, z = cp.Variable(nonneg=True), cp.Variable(**{kind: True})
    problem = cp.Problem(cp.Maximize(x - 3 * z), [x <= 10 * z, x <= 4.5])
    assert problem.solve(solver=IPMSPLIT(), relax_integers=True) == pytest.approx(3.15)
    assert_close([x.value, z.value], [4.5, 0.45])
    assert (problem.solve(solver=cp.HIGHS), z.value) == (pytest.approx(1.5), 1)


def test_an_equal_solver_keeps_the_compiled_problem():
    x, side = cp.Variable(), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(x), [x >= side])
    chains = [problem.get_problem_data(IPMSPLIT(**settings))[1] for settings in ({}, {}, {"tol": 1e-6})]
    assert chains[0] is chains[1] is not chains[2]


def test_what_is_no_lp_or_no_setting_is_refused():
    x = cp.Variable(2)
    for objective in (cp.sum_squares(x), cp.norm2(x)):
        with pytest.raises(cp.SolverError, match="IPMSPLIT cannot solve"):
            cp.Problem(cp.Minimize(objective), [x >= 1]).solve(solver=IPMSPLIT())
    with pytest.raises(OptionError, match="Did you mean 'max_iterations'"):
        build(LONG)[1].solve(solver=IPMSPLIT(), max_iters=1)


@pytest.mark.parametrize("verbose", [False, True])
def test_only_verbose_prints_the_log(verbose, capfd):
    build(LONG)[1].solve(solver=IPMSPLIT(), verbose=verbose)
    assert ("primal objective" in capfd.readouterr().out) == verbose


# test_lp_7 runs only with another solver's multiple-precision build.
@pytest.mark.parametrize("name", [*map(str, range(7)), "bound_attr"])
def test_cvxpys_own_lp_tests(name):
    getattr(StandardTestLPs, f"test_lp_{name}")(solver=IPMSPLIT())
