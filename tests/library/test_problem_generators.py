import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from ipmsplit.library.catalog import SETS, resolve, resolve_one
from ipmsplit.library.generators import generate
from ipmsplit.library.load import load


def highs_optimum(model):
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    answer = milp(model.cost, constraints=rows, bounds=Bounds(model.lower, model.upper))
    assert answer.success
    return answer.fun


@pytest.mark.parametrize("name", SETS["demo"])
def test_demo_optima_are_those_of_highs(name):
    problem = resolve_one(name)
    assert highs_optimum(load(problem)) == pytest.approx(problem.optimum, rel=1e-9)


@pytest.mark.parametrize("name", SETS["demo"] + SETS["scaling"])
def test_sizes(name):
    problem = resolve_one(name)
    model = load(problem)
    assert (model.rows, model.columns, model.nonzeros) == (problem.rows, problem.columns, problem.nonzeros)
    assert model.name == name


def test_the_scaling_set_is_measured_in_ken_18():
    ratios = [problem.nonzeros / resolve_one("ken-18").nonzeros for problem in resolve("scaling")]
    assert ratios == pytest.approx([0.3, 1, 3, 10], rel=0.01)


@pytest.mark.parametrize("recipe", ["qap 5 6", "multicommodity 7", "staircase 4 6"])
def test_each_seed_gives_its_own_solvable_problem(recipe):
    assert len({highs_optimum(generate(f"{recipe} {seed}")) for seed in range(5)}) == 5
    assert np.array_equal(generate(f"{recipe} 1").cost, generate(f"{recipe} 1").cost)
