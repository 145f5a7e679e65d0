"""Farkas vectors and rays, carried back through every kind of step, and judged in exact arithmetic."""

from dataclasses import replace

import numpy as np
import pytest
from presolve_support import INF, lp, rescaled, solvable_model

from ipmsplit.driver.solve import solve
from ipmsplit.formats.read import read_model
from ipmsplit.model import Model, ModelArrays
from ipmsplit.options import Options
from ipmsplit.presolve.postsolve import place_point, undo_steps
from ipmsplit.presolve.reduce import NoOptimumError, presolve
from ipmsplit.presolve.tables import BLAMED_ROW, VALUE, Solution
from ipmsplit.result import Certificate
from ipmsplit.verify import proves
from stress.simplex import solve_exactly

ALL_STEPS = set(range(BLAMED_ROW))


def spoilt_model(seed, sides):
    """A solvable model with some of its sides, or else some of its costs, moved."""
    random = np.random.default_rng(seed)
    base, _ = solvable_model(random, *random.integers(3, 15, 2))
    shift, tilt = (random.choice([-2, 0, 0, 0, 0, 0, 2], size) for size in (base.rows, base.columns))
    bounds = base.row_lower + sides * shift, base.row_upper + sides * shift, base.lower, base.upper
    return Model(base.cost + (not sides) * tilt, base.matrix, *bounds)


def is_farkas(model, y):
    return proves(model, Certificate("farkas", y, -(y @ model.matrix)))


def is_ray(model, direction):
    return proves(model, Certificate("ray", model.matrix @ direction, direction))


def carried_back(reduction, direction, y):
    """The undo with costs and finite bounds taken as 0, which is how a rule's evidence becomes a proof."""
    source = reduction.source
    point = Solution(np.zeros(source.rows, VALUE), np.zeros(source.columns, VALUE), 0.0, INF)
    place_point(reduction.archive, point, ModelArrays.of(reduction.model), direction, y)
    undo_steps(reduction.archive, point)
    return point.columns["primal"].copy(), point.rows["dual"].copy()


def exact_farkas(model):
    """The duals of the least sum of violations."""
    eye, extra = np.eye(model.rows), np.ones(2 * model.rows)
    bounds = np.append(model.lower, 0 * extra), np.append(model.upper, INF * extra)
    matrix = np.hstack([model.matrix.toarray(), eye, -eye])
    elastic = Model(np.append(0 * model.cost, extra), matrix, model.row_lower, model.row_upper, *bounds)
    return np.array(solve_exactly(elastic).duals, float)


def exact_ray(model):
    sides = (np.where(np.isinf(side), side, 0) for side in (model.row_lower, model.row_upper))
    box = -1.0 * np.isinf(model.lower), 1.0 * np.isinf(model.upper)
    return np.array(solve_exactly(Model(model.cost, model.matrix, *sides, *box)).x, float)


@pytest.mark.parametrize("sides", [True, False], ids=["farkas", "ray"])
@pytest.mark.parametrize("rescale", [False, True])
def test_evidence_comes_with_its_proof(sides, rescale):
    proofs = 0
    for seed in range(300):
        exact = spoilt_model(seed, sides)
        model = rescaled(np.random.default_rng(seed), exact) if rescale else exact
        try:
            presolve(model)
        except NoOptimumError as error:
            assert solve_exactly(exact).status == ("infeasible" if sides else "unbounded"), seed
            assert is_farkas(model, error.farkas) if sides else is_ray(model, error.ray), seed
            proofs += 1
    assert proofs >= 40


@pytest.mark.parametrize("sides", [True, False], ids=["farkas", "ray"])
def test_certificate_of_the_reduced_model_is_carried_back(sides):
    """A block that presolve cannot see through is tied to a random model, so that its steps take part."""
    steps = set()
    for seed in range(4000):
        if seed >= 300 and steps == ALL_STEPS:
            break
        model = tied_to_a_core(np.random.default_rng(seed), sides)
        try:
            reduction = presolve(model)
        except NoOptimumError:
            continue
        reduced = reduction.model
        if not reduced.nonzeros:
            continue
        if sides and is_farkas(reduced, y := exact_farkas(reduced)):
            assert is_farkas(model, carried_back(reduction, np.zeros(reduced.columns), y)[1]), seed
        elif not sides and is_ray(reduced, direction := exact_ray(reduced)):
            assert is_ray(model, carried_back(reduction, direction, np.zeros(reduced.rows))[0]), seed
        else:
            continue
        steps |= set(reduction.archive.steps["kind"].tolist())
    assert steps == ALL_STEPS


def tied_to_a_core(random, sides):
    base, _ = solvable_model(random, *random.integers(4, 13, 2))
    dense, matrix = random.integers(-3, 4, (2, max(base.rows, base.columns))), base.matrix.toarray()
    if sides:
        sides = np.append(base.row_lower, [40, 50]), np.append(base.row_upper, [INF, INF])
        rows = np.vstack([matrix, dense[:, : base.columns] * (random.random(base.columns) < 0.6)])
        return Model(base.cost, rows, *sides, base.lower, base.upper)
    columns = np.hstack([matrix, dense[:, : base.rows].T * (random.random((base.rows, 1)) < 0.4)])
    bounds = np.append(base.lower, [0, 0]), np.append(base.upper, [INF, INF])
    return Model(np.append(base.cost, [-40, -50]), columns, base.row_lower, base.row_upper, *bounds)


@pytest.mark.parametrize("big", [1e3, 1e10, 1e13])
def test_a_small_contradiction_between_large_numbers_is_found(big):
    rows = [[1, -1, big], [-1, 1, big]]
    model = lp([1, 1, 0], rows, [(-INF, big - 1), (-INF, big)], [(0, INF), (0, INF), (1, 1)])
    with pytest.raises(NoOptimumError) as caught:
        presolve(model)
    assert is_farkas(model, caught.value.farkas)


def assert_proved_at_once(model, method):
    result = solve(model, Options(method=method))
    assert (result.status, result.ipm_iterations, result.certificate.kind) == ("infeasible", 0, "farkas")
    assert proves(model, result.certificate)


def is_refuted(model):
    try:
        presolve(model)
    except NoOptimumError as error:
        return error.farkas is not None
    return False


@pytest.mark.parametrize("method", ["auto", "pcxc"])
def test_infeasibility_that_presolve_finds_takes_no_iterations(method):
    models = [rescaled(np.random.default_rng(seed), spoilt_model(seed, True)) for seed in range(200)]
    refuted = list(filter(is_refuted, models))
    assert len(refuted) >= 30
    for model in refuted:
        assert_proved_at_once(model, method)
        assert_proved_at_once(replace(model, cost=-model.cost, maximize=True), method)


@pytest.mark.parametrize("name", ["ceria3d", "galenet", "gosh", "pilot4i", "woodinfe"])
def test_public_infeasible_problem_takes_no_iterations(public, name):
    assert_proved_at_once(read_model(next((public / "infeasible").glob(f"{name}*"))), "auto")


def test_inherited_rounding_error_is_no_evidence():
    """x1 = 1000.1 - x0 is 0.1 but for an error at the size of 1000, which the second row cannot see."""
    model = lp([0, 1], [[1, 1], [0, 1]], [(1000.1, 1000.1), (0.1, 0.1)], [(1000, 1000), (0, INF)])
    x, _ = presolve(model).restore(np.zeros(0), np.zeros(0))
    assert x == pytest.approx([1000, 0.1], rel=1e-12)
