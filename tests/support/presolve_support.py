"""Small models, HiGHS as the oracle, and the check that a reduction can be undone."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from ipmsplit.model import Model
from ipmsplit.verify import measure

highspy = pytest.importorskip("highspy", reason="needs HiGHS as the oracle: install ipmsplit[highs]")

INF = np.inf

_STATUSES = {"kBasic": 0, "kLower": 1, "kUpper": 2, "kZero": 3}


def lp(cost, matrix, rows, bounds=None):
    """A model from (lower, upper) pairs. Columns are nonnegative unless `bounds` says otherwise."""
    rows = np.reshape(rows, (-1, 2))
    bounds = np.reshape([(0, INF)] * len(cost) if bounds is None else bounds, (-1, 2))
    return Model(cost, np.reshape(matrix, (len(rows), len(cost))), *rows.T, *bounds.T)


def shape(model):
    return model.rows, model.columns


def optimum(model, interior=False):
    """x and y from HiGHS without its presolve, or None if it finds no optimum."""
    if model.nonzeros == 0:
        return _optimum_without_entries(model)
    highs = _solved(model, interior)
    if highs is None:
        return None
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual)


def vertex(model, seed=0):
    """x, y and the statuses of an optimal basis from HiGHS. The seed varies which one it is."""
    if model.nonzeros == 0:
        is_free = np.isinf(model.lower) & np.isinf(model.upper)
        resting = np.where(is_free, 3, np.where(abs(model.lower) <= abs(model.upper), 1, 2))
        status = np.where(model.cost > 0, 1, np.where(model.cost < 0, 2, resting))
        x = np.choose(status, [0.0, model.lower, model.upper, 0.0])
        return x, np.zeros(model.rows), np.append(status, np.zeros(model.rows)).astype(np.int8)
    # Its primal method, number 4, now and then gives up.
    highs = _solved(model, random_seed=seed, simplex_strategy=4 if seed % 2 else 1) or _solved(model)
    solution, basis = highs.getSolution(), highs.getBasis()
    status = [_STATUSES[status.name] for status in (*basis.col_status, *basis.row_status)]
    return np.array(solution.col_value), np.array(solution.row_dual), np.array(status, np.int8)


def assert_optimal_basis(model, x, y, status, tolerance=1e-8):
    """The statuses alone give a feasible point and multipliers of the right signs, and those are x and y."""
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    matrix = sparse.hstack([model.matrix, -sparse.eye_array(model.rows)], format="csc")
    cost, basic = np.append(model.cost, np.zeros(model.rows)), np.flatnonzero(status == 0)
    assert (status.dtype, status.size, basic.size) == (np.int8, cost.size, model.rows)
    values, duals = np.choose(status, [0.0, lower, upper, 0.0]), np.zeros(0)
    assert np.isfinite(values).all()
    assert (np.isinf(lower) & np.isinf(upper))[status == 3].all()
    if model.rows:
        factors = splu(matrix[:, basic])
        values[basic], duals = factors.solve(-(matrix @ values)), factors.solve(cost[basic], "T")
    multipliers = cost - duals @ matrix
    primal, dual = (tolerance * (1 + abs(vector).max(initial=0)) for vector in (values, multipliers))
    assert (lower - primal <= values).all()
    assert (values <= upper + primal).all()
    assert (multipliers[(status != 2) & (lower < upper)] >= -dual).all()
    assert (multipliers[(status != 1) & (lower < upper)] <= dual).all()
    assert x == pytest.approx(values[: model.columns], abs=primal)
    assert y == pytest.approx(duals, abs=dual)


def _solved(model, interior=False, **options):
    problem = highspy.HighsLp()
    problem.num_row_, problem.num_col_ = shape(model)
    problem.col_cost_, problem.col_lower_, problem.col_upper_ = model.cost, model.lower, model.upper
    problem.row_lower_, problem.row_upper_, problem.offset_ = model.row_lower, model.row_upper, model.offset
    entries = problem.a_matrix_
    entries.start_, entries.index_, entries.value_ = (
        model.matrix.indptr,
        model.matrix.indices,
        model.matrix.data,
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    if interior:
        highs.setOptionValue("solver", "ipx")
        highs.setOptionValue("run_crossover", "off")
        highs.setOptionValue("ipm_iteration_limit", 200)
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.passModel(problem)
    highs.run()
    return highs if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def _optimum_without_entries(model):
    resting = np.clip(0.0, model.lower, model.upper)
    x = np.where(model.cost > 0, model.lower, np.where(model.cost < 0, model.upper, resting))
    solvable = np.isfinite(x).all() and (model.row_lower <= 0).all() and (model.row_upper >= 0).all()
    return (x, np.zeros(model.rows)) if solvable else None


def residual(quality):
    """The paper's measures, since HiGHS stops short of the rounding level that `quality.error` asks for."""
    return max(quality.primal_residual, quality.dual_residual, quality.gap)


def assert_restores(model, reduction):
    """A vertex and an interior optimum of the reduced model both lead back to an equal optimum."""
    for interior in (False, True):
        point = optimum(reduction.model, interior)
        if point is None and interior:
            continue  # IPX alone gives up on some degenerate models.
        before, after = measure(reduction.model, *point), measure(model, *reduction.restore(*point))
        assert residual(after) <= max(1e-9, 1e3 * residual(before))
        assert after.objective == pytest.approx(before.objective, rel=1e-7, abs=1e-7)


def random_matrix(random, rows, columns):
    """Short rows and columns of small integers, some of them multiples of others or containing one."""
    density = random.uniform(1.5, 3.5) / max(rows, columns)
    matrix = random.choice([-3.0, -2, -1, -1, 1, 1, 2, 3], (rows, columns))
    matrix *= random.random(matrix.shape) < density
    for lines in (matrix, matrix.T):
        for _ in range(random.integers(3)):
            lines[random.integers(len(lines))] = random.choice([-2, -1, 1, 3]) * random.choice(lines)
    part, whole = matrix[random.integers(rows)].copy(), matrix[random.integers(rows)]
    whole[part != 0] = random.choice([-2, 1]) * part[part != 0]
    whole[random.integers(columns)] *= random.integers(2)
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


def boxed_model(random, rows, columns):
    """Like a MIP's relaxation: boxed columns, many of them switches or singletons. It has an optimum."""
    matrix, upper = random_matrix(random, rows, columns), random.choice([1.0, 1, 2, 5], columns)
    for row in matrix[random.random(rows) < 0.4]:
        row[:] = 0
        row[random.integers(columns, size=2)] = 1, -random.choice([1, 2, 10])
    activity = matrix @ (upper * random.choice([0, 0, 0.5, 1], columns))
    below, above = random.choice([0, 1, INF, INF], rows), random.choice([0, 0, 1, INF], rows)
    return Model(
        random.integers(-3, 4, columns), matrix, activity - below, activity + above, 0 * upper, upper
    )
