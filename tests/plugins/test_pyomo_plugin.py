import re
import unittest

import highspy
import pyomo.environ as pyo
import pytest
from plugin_cases import FLAT, FRACTIONAL, LONG, NO_OPTIMUM, OPTIMAL, assert_close, compare, dot
from pyomo import kernel
from pyomo.contrib.solver.common import factory, util
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.gdp import Disjunction
from pyomo.solvers.tests.models.base import all_models

import ipmsplit.plugins.pyomo  # noqa: F401
from ipmsplit import OptionError


def build(case, domain=pyo.Reals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(case.cost)), domain=domain, bounds=lambda _, j: case.bounds[j])
    x = list(model.x.values())
    model.goal = pyo.Objective(
        expr=dot(case.cost, x) + 10, sense=pyo.maximize if case.maximize else pyo.minimize
    )
    model.rows = pyo.ConstraintList()
    for coefficients, sign, side in case.rows:
        model.rows.add(compare(dot(coefficients, x) + 1, sign, side + 1))
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def solve(model, solver="ipmsplit", **keywords):
    return pyo.SolverFactory(solver).solve(model, **keywords)


def answer(case, solver):
    model = build(case)
    results = solve(model, solver)
    pyo.assert_optimal_termination(results)
    return [
        *(results.problem.lower_bound, results.problem.upper_bound),
        *(figure for x in model.x.values() for figure in (x.value, model.rc[x])),
        *(model.dual[row] for row in model.rows.values()),
    ]


@pytest.mark.parametrize("case", OPTIMAL.values(), ids=OPTIMAL)
def test_an_optimum_agrees_with_highs(case):
    assert_close(answer(case, "ipmsplit"), answer(case, "highs"))


@pytest.mark.parametrize("case", NO_OPTIMUM.values(), ids=NO_OPTIMUM)
def test_a_verdict_agrees_with_highs(case):
    ours = solve(build(case), load_solutions=False)
    theirs = solve(build(case), "highs", load_solutions=False, options={"presolve": "off"})
    assert ours.solver.termination_condition == theirs.solver.termination_condition == case.status


@pytest.mark.parametrize("solver", ["ipmsplit", "highs"])
def test_no_solution_cannot_be_loaded(solver):
    with pytest.raises(util.NoFeasibleSolutionError, match="load_solutions=False"):
        solve(build(NO_OPTIMUM["infeasible"]), solver)


def test_the_answer_is_a_vertex():
    model = build(FLAT)
    results = factory.SolverFactory("ipmsplit").solve(model, solver_options={"presolve": False})
    assert results.solution_status == SolutionStatus.optimal and results.extra_info.result.vertex
    assert_close(sorted(x.value for x in model.x.values()), [0, 0, 1])


@pytest.mark.parametrize(
    ("limit", "condition"),
    [({"options": {"max_iterations": 0}}, "maxIterations"), ({"timelimit": 0}, "maxTimeLimit")],
)
def test_a_limit_is_passed_on(limit, condition):
    results = solve(build(LONG), load_solutions=False, **limit)
    assert (results.solver.termination_condition, len(results.solution)) == (condition, 0)


def test_the_new_interface_raises_unless_told_otherwise():
    solver, model = factory.SolverFactory("ipmsplit"), build(NO_OPTIMUM["unbounded"])
    with pytest.raises(util.NoOptimalSolutionError, match="without end"):
        solver.solve(model)
    results = solver.solve(model, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition == TerminationCondition.unbounded
    assert min(row.slack() for row in model.rows.values()) > -1e-7
    assert not model.dual


def test_integers_are_refused_unless_they_are_fixed_or_the_relaxation_is_asked_for():
    model = build(FRACTIONAL, pyo.Binary)
    with pytest.raises(util.IncompatibleModelError, match=r"x\[0\] is not continuous.*relax_integers"):
        solve(model)
    solve(model, options={"relax_integers": True})
    assert_close([x.value for x in model.x.values()], [1, 0.5])
    model.x.fix(1)
    assert solve(model, load_solutions=False).solver.termination_condition == "infeasible"


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda x: pyo.Constraint(expr=x[0] * x[1] <= 1), "extra is not linear"),
        (lambda x: pyo.Objective(expr=x[0]), "these are: goal, extra"),
        (lambda x: pyo.SOSConstraint(var=x, sos=1), "SOSConstraint"),
        (lambda x: Disjunction(expr=[[x[0] <= 0], [x[1] <= 0]]), "Disjunction"),
    ],
)
def test_what_is_no_lp_is_refused(part, message):
    model = build(FRACTIONAL)
    model.extra = part(model.x)
    with pytest.raises(util.IncompatibleModelError, match=message):
        solve(model)


def test_a_bad_setting_is_named():
    with pytest.raises(OptionError, match="Did you mean 'presolve'"):
        solve(build(LONG), options={"presolv": False})


@pytest.mark.parametrize("tee", [False, True])
def test_only_tee_prints_the_log(tee, capfd):
    solve(build(LONG), tee=tee)
    assert ("primal objective" in capfd.readouterr().out) == tee


def test_a_model_of_another_kind_is_refused():
    for model, message in ((pyo.AbstractModel(), "create_instance"), (kernel.block(), "pyomo.kernel")):
        with pytest.raises(util.IncompatibleModelError, match=message):
            solve(model)


@pytest.mark.parametrize("name", [name for name in all_models() if re.fullmatch("LP_(?!.*kernel).*", name)])
def test_pyomos_own_lp_models(name, tmp_path):
    """Pyomo's wheel lacks their stored answers, so HiGHS gives the objective."""
    case, twin = all_models(name)(), all_models(name)()
    case.generate_model(["dual", "rc"])
    twin.generate_model()
    _, results = case.solve("ipmsplit", None, {}, {}, False, load_solutions=False)
    case.post_solve_test_validation(unittest.TestCase(), results)
    if pyo.check_optimal_termination(results):
        case.model.solutions.load_from(results)
        twin.model.write(path := str(tmp_path / "twin.lp"))  # Pyomo's `highs` cannot take LP_compiled.
        highs = highspy.Highs()
        highs.readModel(path)
        highs.run()
        found, expected = pyo.value(util.get_objective(case.model)), highs.getObjectiveValue()
        assert found == pytest.approx(expected, abs=1e-6)


def test_report_timing_prints_the_timers(capfd):
    solve(build(LONG), report_timing=True)
    out = capfd.readouterr().out
    assert "translate" in out and "optimize" in out and "None" not in out


def test_variables_fixed_at_our_own_answer_stay_feasible():
    model = pyo.ConcreteModel()
    oats, bran, bags = model.oats, model.bran, model.bags = [pyo.Var(bounds=(0, None)) for _ in range(3)]
    model.mass = pyo.Constraint(expr=oats + bran == 100)
    model.fibre = pyo.Constraint(expr=0.11 * oats + 0.43 * bran == 0.15 * (oats + bran))
    model.pack = pyo.Constraint(expr=25 * bags >= oats + bran)
    model.cost = pyo.Objective(expr=2 * oats + 3 * bran + bags)
    for crossover in (True, False):
        solve(model, options={"crossover": crossover})
        oats.fix(), bran.fix()
        values = oats.value, bran.value
        pyo.assert_optimal_termination(solve(model))
        assert pyo.value(model.cost) == pytest.approx(216.5)
        assert (oats.value, bran.value, oats.fixed, bags.fixed) == (*values, True, False)
        oats.unfix(), bran.unfix()


def test_a_fixed_variable_may_be_a_factor_or_a_side_and_stays_fixed_after_a_refusal():
    model = pyo.ConcreteModel()
    model.x, model.k = pyo.Var(), pyo.Var(domain=pyo.Integers, bounds=(5, 9))
    model.k.fix(2)
    model.goal = pyo.Objective(expr=model.k * model.x + model.k, sense=pyo.maximize)
    model.product = pyo.Constraint(expr=model.k * model.x + model.k**2 <= 10)
    model.between = pyo.Constraint(expr=(model.k, model.x + model.k, 7))
    assert (solve(model).problem.upper_bound, model.x.value) == pytest.approx((8, 3))
    model.square = pyo.Constraint(expr=model.k * model.x**2 <= 1)
    with pytest.raises(util.IncompatibleModelError, match="square is not linear"):
        solve(model)
    assert model.k.fixed


@pytest.mark.parametrize(("constant", "condition"), [(0.9999999999, "optimal"), (0.999, "infeasible")])
def test_a_row_of_constants_is_judged_by_the_tolerance(constant, condition, capfd):
    model = build(FRACTIONAL)
    model.share = pyo.Param(initialize=constant, mutable=True)
    model.whole = pyo.Constraint(expr=model.share + 0 * model.x[0] == 1)
    assert solve(model, load_solutions=False, tee=True).solver.termination_condition == condition
    assert bool(re.search("Warning: .*whole", capfd.readouterr().out)) == (condition == "optimal")


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_a_variable_whose_coefficients_are_zero_gets_a_value_within_its_bounds(domain):
    model = pyo.ConcreteModel()
    model.price = pyo.Param(initialize=0, mutable=True)
    model.sold, model.unused = pyo.Var(bounds=(1, 3)), pyo.Var(bounds=(1, 3))
    model.given = pyo.Var(bounds=(1.5, 5), domain=domain)
    model.gain = pyo.Objective(expr=4 * model.sold + model.price * model.given, sense=pyo.maximize)
    solve(model)
    assert (pyo.value(model.gain), model.unused.value) == (pytest.approx(12), None)
    assert 1.5 <= model.given.value <= 5 and model.given.value in domain
