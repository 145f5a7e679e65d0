"""What algorithms need of `Solver`, and the examples that are built on it."""

import copy
import pickle
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import ipmsplit
from ipmsplit import InputError, LPBasis, Model, Objective, Solver

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def packing(seed=0, rows=20, columns=40):
    """In units that span eight orders of magnitude."""
    random = np.random.default_rng(seed)
    by_row, by_column = 10.0 ** random.integers(-2, 3, rows), 10.0 ** random.integers(-2, 3, columns)
    matrix = random.integers(1, 9, (rows, columns)) * (random.random((rows, columns)) < 0.4)
    return Model(
        random.integers(1, 20, columns) * by_column,
        by_row[:, None] * matrix * by_column,
        row_upper=random.integers(20, 40, rows) * by_row,
        upper=4 / by_column,
        offset=7.0,
        maximize=True,
        column_names=[f"x{j}" for j in range(columns)],
    )


@pytest.mark.parametrize("seed", range(4))
def test_branch_and_cut_finds_the_best_whole_point(seed):
    code = example("branch_and_cut")
    model = code["knapsack"](seed)
    rows = optimize.LinearConstraint(model.matrix, ub=model.row_upper)
    best = optimize.milp(
        -model.cost, constraints=rows, integrality=1, bounds=(0, 3), options={"mip_rel_gap": 0}
    )
    solver = Solver(model)
    relaxed = solver.solve().objective
    code["add_gomory_cuts"](solver)
    assert -best.fun <= solver.solve().objective < relaxed - 1e-3
    assert code["branch_and_bound"](solver).objective == pytest.approx(-best.fun)


def test_benders_finds_the_optimum_of_the_whole_lp():
    code = example("benders")
    price, freight, penalty, demands = data = code["instance"](12)
    stage, count = code["shipping"](freight, penalty), len(demands)
    matrix = sparse.hstack((np.tile(-np.eye(8, 3), (count, 1)), sparse.block_diag([stage.matrix] * count)))
    lower, upper = np.hstack((np.full((count, 3), -np.inf), demands)), np.tile([0] * 3 + [np.inf] * 5, count)
    whole = Model(np.append(price, np.tile(stage.cost / count, count)), matrix, lower.ravel(), upper)
    assert code["benders"](*data)[1] == pytest.approx(ipmsplit.solve(whole).objective, rel=1e-7)


def test_flux_variability():
    code = example("flux_variability")
    least, greatest = code["flux_ranges"](code["NETWORK"], 0.9, threads=2)
    assert least == pytest.approx([9, 0, 2, 2, 0, 9]) and greatest == pytest.approx([10, 6, 10, 10, 2, 10])


def test_a_cutoff_ends_the_dual_steps_early_with_a_true_bound():
    solver = Solver(packing(rows=60, columns=120))
    first = solver.solve()
    solver.set_bounds(first.x > 0, upper=0.0)
    whole = copy.copy(solver).solve()
    cutoff = 0.8 * first.objective + 0.2 * whole.objective
    early = solver.solve(cutoff=cutoff)
    assert early.status == "cutoff" and whole.objective <= early.bound <= cutoff
    assert early.simplex_iterations < whole.simplex_iterations / 2
    assert solver.solve(cutoff=whole.objective - 1).objective == pytest.approx(whole.objective)


def test_the_tableau_is_in_the_models_units():
    model = packing()
    solver = Solver(model)
    result, tableau = solver.solve(), solver.tableau()
    solver.set_entries(0, slice(None), 1.0)
    solver.solve()
    whole = np.hstack((model.matrix.toarray(), -np.eye(model.rows)))
    square, vector = whole[:, tableau.basic], np.arange(1.0, 21)
    expected = np.linalg.solve(square, whole)
    assert tableau.basis.column_basis == result.column_basis
    np.testing.assert_allclose(tableau.solve(vector), np.linalg.solve(square, vector), rtol=1e-8)
    costs = np.append(model.cost, np.zeros(model.rows))[tableau.basic]
    np.testing.assert_allclose(tableau.solve_transposed(costs), result.duals, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose([tableau.row(j) for j in tableau.basic], expected, rtol=1e-7, atol=1e-8)
    np.testing.assert_allclose([tableau.column(j) for j in range(60)], expected.T, rtol=1e-7, atol=1e-8)
    assert tableau.column("x3").tolist() == tableau.column(3).tolist()
    with pytest.raises(InputError, match="is not basic"):
        tableau.row(result.column_basis.index("lower"))
    with pytest.raises(InputError, match="no variable 60"):
        tableau.column(60)


@pytest.mark.parametrize("way", ["object", "pickle", "mps", "highs"])
def test_a_basis_that_is_set_again_needs_no_pivot(way, tmp_path):
    model = packing()
    solver = Solver(model)
    first, basis = solver.solve(), solver.get_basis()
    assert (basis.column_basis, basis.row_basis) == (first.column_basis, first.row_basis)
    saved = pickle.loads(pickle.dumps(basis)) if way == "pickle" else basis
    if way in ("mps", "highs"):
        solver.write_basis(saved := tmp_path / "basis", way)
    solver.set_objective(model.cost[::-1])
    assert solver.solve().simplex_iterations > 0
    solver.set_objective(model.cost, offset=7.0)
    for each in (solver, Solver(model)):
        assert each.set_basis(saved) == () and each.get_basis() == basis
        again = each.solve()
        assert (again.objective, again.simplex_iterations) == (pytest.approx(first.objective), 0)
    assert ipmsplit.solve(model, start=saved).simplex_iterations == 0


def test_a_basis_follows_the_edits():
    solver = Solver(packing())
    first, old = solver.solve(), solver.get_basis()
    solver.add_rows({"x0": 1.0}, upper=1e6)
    assert solver.get_basis().row_basis == (*first.row_basis, "basic")
    solver.remove_columns(first.column_basis.index("basic"))
    basis = solver.get_basis()
    assert (basis.column_basis + basis.row_basis).count("basic") == 21
    assert len(solver.set_basis(old)) == 2
    assert solver.solve().objective == pytest.approx(ipmsplit.solve(solver.model).objective)


def test_any_statuses_are_a_start():
    model = packing()
    solver = Solver(model)
    solver.set_basis(LPBasis(["basic"] * 40, ["zero"] * 20))
    assert solver.solve().objective == pytest.approx(ipmsplit.solve(model).objective)


def test_misuse_of_a_basis_is_named(tmp_path):
    solver = Solver(packing())
    assert solver.get_basis() is None
    for call in (solver.tableau, lambda: solver.write_basis(tmp_path / "basis")):
        with pytest.raises(InputError, match="no basis yet"):
            call()
    with pytest.raises(InputError, match="has no basis"):
        solver.set_basis(ipmsplit.solve(solver.model, method="direct"))
    with pytest.raises(InputError, match=r"row_basis\[1\] is 'up'"):
        LPBasis([], ["basic", "up"])
    with pytest.raises(TypeError, match="needs an LPBasis"):
        solver.set_basis([0, 1])


def test_a_point_is_a_start():
    model = packing(rows=60, columns=120)
    cold = ipmsplit.solve(model, method="simplex")
    for start in (cold.x, cold.x.tolist(), dict(zip(model.column_names, cold.x, strict=True))):
        warm = Solver(model).solve(start=start)
        assert warm.vertex and warm.objective == pytest.approx(cold.objective)
        assert warm.simplex_iterations < cold.simplex_iterations / 4
    assert ipmsplit.solve(model, start=np.full(120, -5.0)).objective == pytest.approx(cold.objective)


@pytest.mark.parametrize(
    ("tolerances", "x"), [({}, [4, 6]), ({"abs_tol": 1}, [3, 6]), ({"rel_tol": 0.25, "abs_tol": 1}, [1.5, 6])]
)
def test_objectives_in_order(tolerances, x):
    model = Model([5, 5], [[1, 1]], row_upper=10, upper=6, offset=100.0, maximize=True, column_names="ab")
    solver = Solver(model)
    results = solver.solve_in_order([Objective(1, **tolerances), Objective({"a": 1}, maximize=False)])
    assert [each.objective for each in results] == pytest.approx([10, x[0]])
    assert results[-1].x == pytest.approx(x) and solver.model is model


def test_objectives_end_at_the_first_without_an_optimum():
    solver = Solver(Model(1, [[1, 1]], row_lower=1))
    results = solver.solve_in_order([Objective([1, 0]), Objective([0, -1]), Objective(1)])
    assert [each.status for each in results] == ["optimal", "unbounded"]
    with pytest.raises(InputError, match=r"objectives\[1\]\.rel_tol must be 0 or more"):
        solver.solve_in_order([Objective(1), Objective(1, rel_tol=-1)])


def test_the_defaults_and_none():
    model = Model([-1, -2], [[1, 1]], row_upper=4, upper=[9, None])
    assert (model.row_lower[0], model.lower.tolist(), model.upper.tolist()) == (-np.inf, [0, 0], [9, np.inf])
    assert replace(model, lower=None).lower.tolist() == [-np.inf] * 2
    solver = Solver(model)
    solver.add_rows({1: 1}, lower=None, upper=3)
    solver.add_columns(0.0, lower=None, upper=None)
    assert solver.solve().objective == -7 and solver.model.lower[2] == -np.inf


def test_verbose_prints_the_log_and_changes_nothing(capsys):
    model = packing()
    quiet = ipmsplit.solve(model, crossover=True)
    assert capsys.readouterr().out == ""
    for solve in (
        lambda: ipmsplit.solve(model, crossover=True, verbose=True),
        Solver(model, verbose=True).solve,
    ):
        assert solve().attempts[0][:3] == quiet.attempts[0][:3]
        lines = capsys.readouterr().out.splitlines()
        assert lines[0].startswith("Maximise, 20 rows") and lines[-1].startswith("optimal, objective")
    assert ipmsplit.solve(model, verbose=True, callback=lambda step: True).status == "stopped"


def test_an_unknown_setting_is_offered_the_near_and_the_everyday_ones():
    with pytest.raises(ipmsplit.OptionError, match=r"Did you mean 'eta_max'.*time_limit") as error:
        ipmsplit.solve(packing(), etamax=1)
    assert "pcx_cg" not in str(error.value)


def furniture():
    return Model([1, 2], [[1, 1], [1, 3]], row_upper=[4, 6], maximize=True, row_names=("labour", "wood"))


def test_a_tableau_can_be_copied_and_takes_labelled_sides():
    solver = Solver(furniture())
    solver.solve()
    tableau = solver.tableau()
    for each in (tableau, copy.deepcopy(tableau), pickle.loads(pickle.dumps(tableau))):
        assert each.solve(pd.Series({"wood": 6, "labour": 4})) == pytest.approx([3, 1])


def test_objectives_in_order_are_free_of_the_solvers_cutoff():
    goals = [Objective([1, 2], abs_tol=[1]), Objective([1, 0])]
    assert Solver(furniture(), cutoff=4.5).solve_in_order(goals)[-1].objective == pytest.approx(4)


def test_a_bad_sense_is_named_before_any_objective_is_solved(capsys):
    with pytest.raises(InputError, match=r"objectives\[1\].maximize must be"):
        Solver(furniture(), verbose=True).solve_in_order([Objective([1, 2]), Objective([1, 0], "max")])
    assert not capsys.readouterr().out


def test_no_status_names_a_bound_that_an_edit_has_left_out():
    solver = Solver(replace(furniture(), upper=[1, 9]))
    assert solver.solve().column_basis == ("upper", "basic")
    solver.set_bounds(0, upper=np.inf)
    solver.add_columns([0, -1], [[0, -1], [0, 0]], lower=None, upper=[None, 2])
    assert solver.get_basis().column_basis == ("lower", "basic", "zero", "upper")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("maximize", [False, True])
def test_an_objective_beyond_the_infinite_bound_is_held(sign, maximize):
    solver = Solver(Model(0, [[1]], lower=1e3, upper=2e3))
    first, second = Objective([sign * 1e18], maximize), Objective([sign], not maximize)
    results = solver.solve_in_order([first, second])
    assert results[1].x == pytest.approx(results[0].x)


def test_none_is_no_names_and_no_basis():
    assert Model([1], [[1]], row_names=None, column_names=None).row_names == ()
    assert LPBasis(["lower"], ["basic"], None, None) == LPBasis(["lower"], ["basic"])
    with pytest.raises(TypeError, match="row_names must be a sequence of names, not 5"):
        Model([1], [[1]], row_names=5)
    with pytest.raises(TypeError, match=r"column_basis must be .* solve with crossover=True"):
        LPBasis(None, None)
    with pytest.raises(InputError, match=r"row_basis\[0\] is \['basic'\]"):
        LPBasis([], [["basic"]])


def test_an_old_basis_is_given_the_work_of_a_folded_solve():
    solver = Solver(Model(1, np.ones((6, 6)) - np.eye(6), row_lower=1), fold=True)
    (attempt,) = solver.solve().attempts
    assert (attempt.name, attempt.work) == ("fold", solver._series._fresh_work)
