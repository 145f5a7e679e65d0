"""The stages of `auto`, and the counted work by which it leaves them."""

import numpy as np
import pytest
from scipy import sparse

from ipmsplit.newton import auto
from ipmsplit.newton.direct import SINGLE, Direct
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.options import Options

M, N = 48, 148
REQUEST = Request("corrector", 1e-10, 1e-5)


@pytest.fixture
def stepper(monkeypatch):
    """Makes a function that does one iteration's solve, and names the stage that did it."""

    def make(spread=2.0, **limits):
        for name, value in limits.items():
            monkeypatch.setattr(auto, name, value)
        random = np.random.default_rng(0)
        entries = random.standard_normal((M, N - M)) * (random.random((M, N - M)) < 0.08)
        A, tally = sparse.csc_array(np.hstack([np.eye(M), entries])), Tally()
        theta, r = np.exp(spread * random.standard_normal(N)), random.standard_normal(N)
        solver, rb = auto.Auto(A, tally, Options()), A @ r

        def step(gap=1.0, room=REQUEST.primal_room):
            solver.factorize(theta.copy(), gap)
            dx, _ = solver.solve(r, rb, REQUEST._replace(primal_room=room))
            assert room == 0 or (solver.converged and np.linalg.norm(A @ dx - rb) <= room)
            stage = solver._stage.solver
            return "single" if isinstance(stage, Direct) and stage._precision is SINGLE else tally.phase

        step.tally = tally
        return step

    return make


@pytest.mark.parametrize(
    ("limits", "stage"),
    [
        ({}, "direct"),
        ({"EARLY_BASIS_STEPS": 0, "WORK_FLOPS": 1e-9}, "splitting"),
        ({"LARGEST_FACTOR": 0}, "splitting"),
        ({"SINGLE_STEPS": 0}, "single"),
    ],
)
def test_the_first_stage_follows_the_cost(limits, stage, stepper):
    assert stepper(**limits)(gap=0.0) == stage


@pytest.mark.parametrize(("price", "stage"), [(1e-3, "cholesky"), (1e9, "direct")])
def test_diagonal_pcg_opens_and_gives_way_when_a_solve_costs_too_much(price, stage, stepper):
    never = dict.fromkeys(("EARLY_BASIS_STEPS", "LATE_BASIS_STEPS", "SINGLE_STEPS"), np.inf)
    step = stepper(spread=0.5, OPENING_STEPS=0, PCG_FLOPS=price, **never)
    assert [step(), step()] == [stage] * 2


def test_a_basis_that_costs_more_than_the_factor_gives_way(stepper):
    step = stepper(EARLY_BASIS_STEPS=0, WORK_FLOPS=1e9)
    assert [step(gap=0.0) for _ in range(3)][-1] == "direct"


@pytest.mark.parametrize(("price", "last"), [(1e-9, "splitting"), (1e9, "direct")])
def test_a_basis_is_tried_late_and_kept_only_if_it_is_cheaper(price, last, stepper):
    step = stepper(LATE_BASIS_STEPS=0, WORK_FLOPS=price)
    stages = [step(gap) for gap in (1.0, 0.1, 1e-3, 1e-4, 1e-5)]
    assert (stages[:2], stages[-1]) == (["direct"] * 2, last)


def test_a_failed_early_basis_is_tried_again_before_single_precision_fails(stepper):
    step = stepper(EARLY_BASIS_STEPS=0, SINGLE_STEPS=0, SINGLE_SHARE=1e-9, CREDIT=0, SELECTION_WORK=0)
    assert [step(gap) for gap in (1.0, 0.1, 0.1)][1:] == ["single"] * 2
    bases = step.tally.bases
    step(1e-3)
    assert step.tally.bases == bases + 1


@pytest.mark.parametrize(("room", "second"), [(1e3, "single"), (1e-9, "direct")])
def test_single_precision_ends_when_refinement_eats_its_gain(room, second, stepper):
    step = stepper(SINGLE_STEPS=0, SINGLE_SHARE=0.99)
    assert [step(room=room), step(room=room)] == ["single", second]


@pytest.mark.parametrize(("gap", "then"), [(1.0, "splitting"), (auto.CLOSED_GAP / 2, "direct")])
def test_a_factor_that_keeps_missing_is_left_while_the_gap_is_open(gap, then, stepper):
    step = stepper(WORK_FLOPS=1e-9)
    assert [step(gap, room=0.0) for _ in range(auto.STRIKES)] == ["direct"] * auto.STRIKES
    assert step(gap) == then
