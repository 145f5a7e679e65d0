"""A point that is needlessly large may not hide an error in its rounding. A needed or an exact one passes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy import inf

import ipmsplit
from ipmsplit import Model
from ipmsplit.presolve.reduce import presolve
from ipmsplit.verify import measure
from stress.__main__ import runs_of
from stress.families.idle_numbers import idle_cost, idle_side
from stress.families.symmetric import lifted
from stress.judge import exact_answer

DATA = Path(__file__).parents[1] / "data" / "oversize"


@pytest.fixture(scope="module")
def huge_side():
    return ipmsplit.read(DATA / "huge-side.mps.gz")


def test_the_false_optimum_of_release_0_3_0_is_refused(huge_side):
    point = np.load(DATA / "false-optimum.npz")
    quality = measure(huge_side, point["x"], point["y"])
    assert quality.objective == pytest.approx(-4018.82, abs=0.01)
    assert not quality.meets(1e-4)
    assert "huge terms" in quality.shortfall(1e-8)


@pytest.mark.parametrize("settings", [{}, {"crossover": True}, {"method": "simplex"}])
def test_the_optimum_beside_a_huge_side(huge_side, settings):
    result = ipmsplit.solve(huge_side, **settings)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-4017, rel=1e-8))


def test_presolve_keeps_the_slack_that_carries_a_huge_side(huge_side):
    assert huge_side.columns - 1 in presolve(huge_side).kept_columns


def difference(least, huge, slack=inf):
    """min x - y with x - y >= least and x + y + s = huge."""
    return Model(
        [1, -1, 0], [[1, -1, 0], [1, 1, 1]], [least, huge], [inf, huge], [0, 0, 0], [inf, inf, slack]
    )


@pytest.mark.parametrize("unit", [2**-30, 1, 2**13])
@pytest.mark.parametrize("huge", [1e11, 1e13, 1e15])
def test_the_far_end_of_a_face(huge, unit):
    least, huge = 0.3 * unit, huge * unit
    far, near, duals = [huge / 2 + least / 2, huge / 2 - least / 2, 0], [least, 0, huge - least], [1.0, 0.0]
    assert measure(difference(least, huge), np.array(near), duals).meets(1e-8)
    assert not measure(difference(least, huge), np.array(far), duals).meets(1e-8)


@pytest.mark.parametrize("unit", [2**-30, 1, 2**13])
@pytest.mark.parametrize(("huge", "passes"), [(1e9, True), (1e13, False), (1e15, False)])
def test_a_needed_large_point_passes_while_its_objective_keeps_six_digits(huge, passes, unit):
    least, huge = 0.3 * unit, huge * unit
    far = np.array([huge / 2 + least / 2, huge / 2 - least / 2, 0])
    assert (far[0] - far[1] == pytest.approx(least, rel=1e-6, abs=0)) == passes
    assert measure(difference(least, huge, slack=0), far, [1.0, 0.0]).meets(1e-8) == passes


def test_an_exact_far_point_passes():
    assert measure(difference(2, 1e15), np.array([5e14 + 1, 5e14 - 1, 0]), [1.0, 0.0]).meets(1e-8)


def test_needlessly_large_duals_do_not_hide_a_wrong_sign():
    """min -x/4 + 1e15 p with x - u = 1, x - u - p <= 1 and u <= 1. The optimum has x = 2."""
    model = Model([-0.25, 0, 1e15], [[1, -1, 0], [1, -1, -1]], [1, -inf], [1, 1], [0, 0, 0], [inf, 1, inf])
    quality = measure(model, np.array([1.0, 0, 0]), [1e15 - 0.25, -1e15])
    assert max(quality.primal.error, quality.dual.error, quality.complementarity.error) == 0
    assert not quality.meets(1e-2)
    assert ipmsplit.solve(model).objective == pytest.approx(-0.5)


@pytest.mark.parametrize("family", ["idle-side", "idle-bounds", "idle-cost", "late-start"])
def test_the_simplex_method_leaves_the_far_end(family, tmp_path):
    assert {run.grade for run in runs_of(25, [family], ["simplex"], 60, tmp_path)} == {"right"}


@pytest.mark.parametrize("settings", [{}, {"crossover": True}, {"presolve": False}], ids=str)
@pytest.mark.parametrize(("name", "optimum"), [("side", 208), ("cost", 180)])
def test_repeated_huge_data_give_the_optimum_or_no_verdict(name, optimum, settings):
    """Copies of a row with a side of 1e17 can have prices that cancel, so that they all seem needed."""
    assert_right_or_refused(ipmsplit.read(DATA / f"repeated-huge-{name}.mps.gz"), optimum, settings)


@pytest.mark.parametrize("settings", [{}, {"crossover": True}], ids=str)
@pytest.mark.parametrize(
    ("family", "seed"),
    [(idle_cost, 54), (idle_cost, 78), (idle_cost, 99), (idle_side, 31), (idle_side, 58), (idle_side, 198)],
)
def test_copies_of_a_slack_do_not_make_a_far_point_seem_needed(family, seed, settings):
    random = np.random.default_rng(seed)
    given, plain, _ = family(random)
    model = replace(lifted(random, given), maximize=given.maximize)
    assert_right_or_refused(model, exact_answer(plain).cost, settings)


def assert_right_or_refused(model, optimum, settings):
    result = ipmsplit.solve(model, **settings)
    if result.status == "optimal":
        assert result.objective == pytest.approx(optimum)
    else:
        assert result.status == "numerical_error" and " There, " in result.message


@pytest.mark.parametrize(("now", "status"), [(1.7e9, "optimal"), (1.7e15, "numerical_error")])
def test_a_short_task_on_a_late_clock(now, status):
    result = ipmsplit.solve(Model([-1, 1], [[-1, 1]], 10.1, lower=now), crossover=True)
    assert result.status == status
    assert (result.objective == pytest.approx(10.1)) == (status == "optimal")
    assert ("shift the variables" in result.message) == (status != "optimal")


def test_an_objective_of_0_among_large_terms_is_optimal():
    prices = 1e6 * np.array([1.1, 2.3, 3.7])
    amounts = 1e6 * np.array([0.7, 1.9, 1.3])
    model = Model([*prices, -1], [[*prices, -1]], 0, lower=[*amounts, 0])
    result = ipmsplit.solve(model, crossover=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-2))
