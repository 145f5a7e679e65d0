"""Each rule alone: what it removes, what it must leave, and its undo."""

import numpy as np
import pytest
from presolve_rules import (
    binding_rows,
    contained_rows,
    dominated_columns,
    dominated_rows,
    doubleton_rows,
    fixed_columns,
    forcing_rows,
    free_columns,
    implied_rows,
    parallel_columns,
    parallel_rows,
    redundant_rows,
    singleton_rows,
    slack_columns,
)
from presolve_support import INF, assert_optimal_basis, assert_restores, lp, shape, vertex
from scipy import sparse

from ipmsplit.model import Model
from ipmsplit.presolve.convert import to_work
from ipmsplit.presolve.errors import NoOptimumError
from ipmsplit.presolve.reduce import finish, proof_of

FREE, PLUS = (-INF, INF), (0, INF)


def apply(model, *rules):
    """The reduction by these rules alone, with its undos checked."""
    work = to_work(model)
    for rule in rules:
        rule(work)
    reduction = finish(work, model)
    assert_restores(model, reduction)
    if contained_rows not in rules:
        assert_optimal_basis(model, *reduction.restore_basis(*vertex(reduction.model)))
    return reduction


def test_fixed_column_moves_to_the_bounds_and_the_offset():
    reduced = apply(lp([3, 1], [2, 1], (5, 9), [(2, 2), PLUS]), fixed_columns).model
    assert (reduced.columns, reduced.offset, *reduced.row_lower, *reduced.row_upper) == (1, 6, 1, 5)


def test_empty_and_redundant_rows_go_and_a_redundant_side_opens():
    model = lp([-1, -2], [[0, 0], [1, 1], [1, 2]], [(-1, 1), (0, 2), (-5, 2)], [(0, 1), (0, 1)])
    reduced = apply(model, redundant_rows).model
    assert (*reduced.row_lower, *reduced.row_upper) == (-INF, 2)


def test_row_that_another_row_makes_redundant_goes():
    model = lp([-1, -2], [[1, 1], [3, 4]], [(-INF, 1), (-INF, 7)])
    assert apply(model, redundant_rows).model.rows == 2
    assert apply(model, implied_rows).kept_rows.tolist() == [0]


def test_two_rows_do_not_excuse_each_other():
    assert apply(lp([-1], [[1], [2]], [(-INF, 1), (-INF, 2)], [FREE]), implied_rows).model.rows == 1


@pytest.mark.parametrize(("cost", "x", "y"), [(4, 1, -2), (-4, 2, 0)])
def test_singleton_row_takes_the_dual_only_for_its_own_bound(cost, x, y):
    reduction = apply(lp([cost], [-2], (-6, -2), [(0, 2)]), singleton_rows)
    assert (reduction.model.rows, *reduction.model.lower, *reduction.model.upper) == (0, 1, 2)
    assert np.concatenate(reduction.restore(np.array([x]), np.zeros(0))).tolist() == [x, y]


def test_undo_goes_by_sign_and_not_by_distance_to_the_bound():
    reduction = apply(lp([4], [2], (2, INF)), singleton_rows)
    assert reduction.restore(np.array([1.001]), np.zeros(0))[1].tolist() == [2]


def test_triangular_system_goes_in_one_pass():
    matrix = np.triu(np.ones((30, 30)))
    model = lp(np.ones(30), matrix, np.repeat(matrix.sum(axis=1), 2))
    assert shape(apply(model, singleton_rows).model) == (0, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_forcing_row_fixes_its_columns_and_takes_the_least_dual(sign):
    model = lp([-6, 1], [2 * sign, -sign], sorted([-INF * sign, -3 * sign]), [(0, 1), (0, 3)])
    x, y = apply(model, forcing_rows).restore(np.zeros(0), np.zeros(0))
    assert (*x, *y) == (0, 3, -3 * sign)


def test_empty_columns_rest_on_the_bound_that_their_cost_favours():
    model = lp([1, -1, 0, 0], [], [], [(2, 5), (2, 5), FREE, (-1e15, 1e15)])
    x, _ = apply(model, dominated_columns).restore(np.zeros(0), np.zeros(0))
    assert x.tolist() == [2, 5, 0, 0]


def test_column_that_costs_and_only_uses_up_rows_is_dominated():
    model = lp([1, -1], [[1, 1], [-2, -3]], [(-INF, 4), (-9, INF)])
    assert apply(model, dominated_columns).kept_columns.tolist() == [1]


def test_singleton_column_bounds_the_dual_and_dominates_another():
    model = lp([1, 3], [1, 2], (4, 4), [PLUS, (0, 1)])
    assert apply(model, dominated_columns).model.columns == 2
    assert apply(model, binding_rows, dominated_columns).kept_columns.tolist() == [0]


def test_costless_column_that_can_meet_all_its_rows_takes_them_along():
    model = lp([0, 1], [[1, 1], [-2, 1]], [(3, INF), (-INF, -8)])
    x, _ = apply(model, dominated_columns).restore(np.zeros(0), np.zeros(0))
    assert x.tolist() == [4, 0]


def test_inequality_whose_dual_cannot_vanish_becomes_an_equality():
    reduced = apply(lp([-1, 1], [1, 1], (1, 4)), binding_rows).model
    assert (*reduced.row_lower, *reduced.row_upper) == (4, 4)


@pytest.mark.parametrize("cost", [5, -5])
def test_doubleton_hands_its_bounds_to_the_column_that_stays(cost):
    model = lp([cost, 1, 1], [[1, 2, 0], [0, 1, 1]], [(6, 6), (2, INF)], [(2, 4), PLUS, PLUS])
    reduced = apply(model, doubleton_rows).model
    assert (*shape(reduced), reduced.lower[0], reduced.upper[0]) == (1, 2, 1, 2)


def test_doubleton_does_not_divide_by_its_tiny_entry():
    model = lp([1, 1, 1], [[1e-7, 1, 0], [0, 1, 1]], [(1, 1), (2, INF)])
    assert apply(model, doubleton_rows).kept_columns.tolist() == [0, 2]


@pytest.mark.parametrize("row", [(3, 3), (3, 8)])
def test_free_singleton_takes_its_row_along(row):
    reduced = apply(lp([2, 5], [1, 1], row, [FREE, (0, 9)]), free_columns).model
    assert (reduced.rows, *reduced.cost, reduced.offset) == (0, 3, 6)


@pytest.mark.parametrize(("upper", "stays"), [(INF, False), (5, False), (4, True)])
def test_column_is_substituted_only_if_its_bounds_are_implied(upper, stays):
    model = lp([-1, -1, -2], [[1, -1, -1], [2, 1, 3]], [(0, 0), (-INF, 15)], [(0, upper), (0, 2), (0, 3)])
    assert (0 in apply(model, free_columns).kept_columns) == stays


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("capacity", [50, 5])
def test_switch_that_only_its_cost_keeps_down_goes_with_its_row(sign, capacity):
    """x <= capacity * y. The small capacity caps x, so there y's upper bound must be handed over."""
    matrix, switch = [[-capacity * sign, 1, 0], [0, 1, 1]], sorted([0, sign])
    model = lp([7 * sign, 1, 4], matrix, [(-INF, 0), (8, INF)], [switch, (0, 10), PLUS])
    reduced = apply(model, free_columns, doubleton_rows).model
    assert (reduced.rows, reduced.cost[0], reduced.upper[0]) == (1, 1 + 7 / capacity, min(capacity, 10))


def test_switch_with_a_floor_of_its_own_stays():
    model = lp([7, 1, 4], [[-5, 1, 0], [0, 1, 1]], [(-INF, 0), (1, 9)], [(0.5, 1), (0, 10), (0, 3)])
    assert apply(model, free_columns, doubleton_rows).model.rows == 2


def test_best_singleton_of_a_row_dominates_the_others_once_its_bound_is_lifted():
    model = lp([-2, -5, -3], [1, 1, 1], (-INF, 1), [(0, 2)] * 3)
    assert apply(model, binding_rows, dominated_columns).model.columns == 3
    assert apply(model, free_columns, binding_rows, dominated_columns).model.columns <= 1


def test_two_bounds_do_not_excuse_each_other():
    """x0 = x1 makes either lower bound imply the other."""
    model = lp([1, 1], [[1, -1], [0, 1]], [(0, 0), (-INF, 20)], [(0, 3), (0, 9)])
    assert apply(model, free_columns, free_columns).model.lower.max() == 0


def test_lifted_huge_bound_does_not_blur_the_other():
    model = lp([1, -1, 0], [1, 1, -1], (0, 0), [(0, 1e17), (0, 1), (0, 1)])
    work = to_work(model)
    free_columns(work)
    free_columns(work)
    assert (work.columns["alive"][0], work.columns["lower"][0], work.columns["upper"][0]) == (True, 0, INF)


def test_free_column_with_a_tiny_pivot_stays():
    model = lp([0, 1], [1e-7, 1], (1, 1), [FREE, (0.5, 2)])
    assert shape(apply(model, free_columns).model) == (1, 2)


def test_substitution_that_would_fill_the_matrix_is_left():
    matrix = np.eye(8)
    matrix[0] = matrix[:, 0] = 1
    model = lp(np.ones(8), matrix, [(1, 1)] + [(0, INF)] * 7, [FREE] + [(0, 1)] * 7)
    assert shape(apply(model, free_columns).model) == (8, 8)


@pytest.mark.parametrize("cost", [3, -3, 0])
def test_slack_widens_its_row(cost):
    reduced = apply(lp([cost, 1], [2, 1], (10, 10), [(1, 3), PLUS]), slack_columns).model
    assert (reduced.columns, *reduced.row_lower, *reduced.row_upper) == (1, 4, 8)


@pytest.mark.parametrize(("cost", "duals"), [([1, 3], [0, -0.5]), ([-1, -1], [-1, 0])])
def test_parallel_row_that_gave_the_bound_gets_the_dual(cost, duals):
    reduction = apply(lp(cost, [[1, 2], [-2, -4]], [(0, 5), (-20, -2)]), parallel_rows)
    assert (*reduction.model.row_lower, *reduction.model.row_upper) == (1, 5)
    assert reduction.restore(np.zeros(2), np.array(cost[:1]))[1].tolist() == duals


@pytest.mark.parametrize(("entry", "nonzeros"), [(6, 4), (6 + 1e-9, 6), (0, 5)])
def test_only_a_whole_multiple_of_an_equality_is_taken_off_a_row(entry, nonzeros):
    model = lp([1, 3, 2, 5], [[1, 2, 0, 0], [3, entry, 1, 1]], [(4, 4), (14, INF)])
    assert apply(model, contained_rows).model.nonzeros == nonzeros


@pytest.mark.parametrize("lacked", range(5))
@pytest.mark.parametrize("cost", [1, -1])
def test_equality_is_taken_off_a_row_that_lacks_one_of_its_entries(lacked, cost):
    equality, other = np.array([1, 2, 3, 4, 5, 0]), [3, 1, 4, 1, 5, 9]
    row = np.where(np.arange(6) == lacked, 0, 2 * equality) - np.eye(6)[5]
    model = lp([2, 1, 5, 3, 9, cost], [equality, row, other], [(6, 6), (3, INF), (-INF, 60)])
    reduced = apply(model, contained_rows).model
    assert reduced.matrix.toarray()[1].tolist() == (row - 2 * equality).tolist()
    assert reduced.row_lower[1] == -9


@pytest.mark.parametrize(
    ("row", "last", "side", "below"),
    [
        ([1, 1, 1, 0, 0], 1, 1, 1),
        ([1, 1, 1, 1, 0], 1e4, 1, 1),
        ([1, 1, 1, 1, 0], 1, 1e9, 1),
        ([1, 1, 1, 1, 0], 1, 1, 0),
    ],
    ids=["two entries", "large entry", "large side", "slack"],
)
def test_equality_stays_in_a_row_that_would_gain_the_wrong_terms(row, last, side, below):
    matrix = [[1, 1, 1, 1, last, 0], [*row, 1], [1, 2, 3, 4, below, 0]]
    model = lp([1, 2, 3, 4, 5, 6], matrix, [(side, side), (1, INF), (0, INF)])
    assert apply(model, contained_rows).model.nonzeros == model.nonzeros


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("reserve", "kept"), [((0, INF), [1]), ((-1e-9, INF), [0, 1])])
def test_row_that_follows_from_another_and_the_bounds_goes(sign, reserve, kept):
    """Output is within capacity, and so is output with reserve."""
    rows = [(-INF, 0) if sign > 0 else (0, INF), (0, INF)]
    model = lp([-3, 1, 1], [[sign, 0, -sign], [-2, -2, 2]], rows, [PLUS, reserve, (0, 5)])
    assert apply(model, dominated_rows).kept_rows.tolist() == kept


def test_rows_that_follow_from_each_other_do_not_both_go():
    assert apply(lp([-1, -1], [[1, 1], [2, 2]], [(-INF, 1), (-INF, 2)]), dominated_rows).model.rows == 1


@pytest.mark.parametrize(("period", "left"), [(7, 0), (1000, 1)])
def test_search_goes_on_only_while_it_pays(period, left):
    """Each block has two rows. In one block of each period, the first follows from the second."""
    sides = np.ones(20_000)
    sides[1::2] += np.arange(10_000) % period > 0
    matrix, ones = sparse.kron(sparse.eye_array(10_000), [[1, 1, 0], [1, 1, 1]]), np.ones(30_000)
    work = to_work(Model(-ones, matrix, -INF * sides, sides, 0 * ones, INF * ones))
    dominated_rows(work)
    assert work.rows["alive"][:: 2 * period].max() == left
    assert work.rows["alive"].sum() >= 20_000 - np.ceil(10_000 / period)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("cost", "entry", "rows"), [(2, 1, 1), (0, 1, 1), (-2, 1, 1), (2, -1, 2)])
def test_inequality_that_alone_bars_a_free_column_substitutes_it(sign, cost, entry, rows):
    """The second row bars the other way, unless its entry is negative."""
    matrix = [[sign, -1, -2], [sign * entry, 1, 1]]
    model = lp([sign * cost, -1, -3], matrix, [(1, INF), (-INF, 4)], [FREE, (0, 3), (0, 3)])
    assert apply(model, free_columns).model.rows == rows


def test_what_a_contained_equality_leaves_can_be_a_forcing_row():
    model = lp([1, 2, -1, -1], [[1, 1, 0, 0], [1, 1, 1, 1]], [(1, 1), (1, 1)])
    assert apply(model, contained_rows, forcing_rows).kept_columns.tolist() == [0, 1]


def test_free_singleton_may_hand_on_costs_beyond_the_range_of_the_model():
    model = lp([1, 0, 0], [1, -5000, -2000], (0, 0), [PLUS, (0, 1), (0, 1)])
    assert apply(model, free_columns).model.cost.tolist() == [5000, 2000]


def test_penalty_does_not_swamp_the_costs_in_its_row():
    model = lp([1e12, 0.1, 0.2], [1, 1, 1], (1, 1))
    assert apply(model, slack_columns).kept_columns.tolist() == [0, 2]


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_bound_that_is_not_quite_implied_is_kept_in_any_units(unit):
    model = lp([1, 0], [1, -1], (0, 0), [(0, 1e3 * unit), (-1e-10 * unit, unit)])
    work = to_work(model)
    free_columns(work)
    assert work.columns["alive"][0]


def test_huge_bound_of_its_own_does_not_blur_what_a_row_implies_for_a_column():
    work = to_work(lp([1, 0], [1, -1], (0, 0), [(0, 1e17), (-1, 1)]))
    free_columns(work)
    assert work.columns["alive"][0]


def test_small_gap_between_readings_of_a_clock_is_kept():
    now = 1.7e12
    model = lp([1, 0], [1, 1], (now + 0.125, INF), [PLUS, (now, now)])
    assert apply(model, fixed_columns).model.row_lower.tolist() == [0.125]


def test_nearly_parallel_lines_stay():
    model = lp([1, 1], [[1, 1], [1, 1 + 1e-12]], [(1, INF), (2, INF)])
    assert shape(apply(model, parallel_rows, parallel_columns).model) == (2, 2)


def test_split_free_variable_is_merged_and_comes_back_without_a_common_part():
    reduction = apply(lp([1, -1], [[1, -1], [2, -2]], [(-3, INF), (-INF, 9)]), parallel_columns)
    assert (*reduction.model.lower, *reduction.model.upper) == FREE
    value = -3.0 * reduction.model.cost
    assert reduction.restore(value, np.array([1.0, 0.0]))[0].tolist() == [0, 3]


@pytest.mark.parametrize(("upper", "kept"), [(INF, [1]), (1, [0, 1])])
def test_dearer_parallel_column_goes_if_the_cheaper_has_no_limit(upper, kept):
    model = lp([3, 4], [[1, 2], [2, 4]], [(6, INF), (-INF, 20)], [PLUS, (0, upper)])
    assert apply(model, parallel_columns).kept_columns.tolist() == kept


@pytest.mark.parametrize(
    ("rule", "model", "cause"),
    [
        (forcing_rows, lp([1], [0], (1, 2)), "meets one of the rows"),
        (forcing_rows, lp([1, 1], [1, 1], (-INF, -1)), "meets one of the rows"),
        (singleton_rows, lp([1], [2], (-4, -2)), "outside that column's bounds"),
        (doubleton_rows, lp([1, 1], [1, 1], (-1, -1)), "outside that column's bounds"),
        (parallel_rows, lp([1, 1], [[1, 2], [2, 4]], [(1, 1), (3, 3)]), "contradict"),
        (dominated_columns, lp([-1], [1], (0, INF)), "without limit"),
    ],
)
def test_evidence_against_an_optimum_is_raised(rule, model, cause):
    work = to_work(model)
    with pytest.raises(NoOptimumError, match=cause):
        rule(work)
    farkas, ray = proof_of(work, model)
    assert (farkas is None, ray is None) == (cause == "without limit", cause != "without limit")


@pytest.mark.parametrize("rule", [singleton_rows, forcing_rows])
def test_rounding_is_no_evidence_of_infeasibility(rule):
    assert shape(apply(lp([1], [1], (0.1 + 0.2, INF), [(0, 0.3)]), rule).model) == (0, 0)
