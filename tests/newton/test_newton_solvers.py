"""Every Newton solver against the protocol, and the rules by which the hybrid ones change course."""

from functools import partial

import numpy as np
import pytest
from scipy import sparse

from ipmsplit.driver.setup import newton_solver
from ipmsplit.methods import METHODS
from ipmsplit.newton import hybrid
from ipmsplit.newton.controlled import ControlledCholesky
from ipmsplit.newton.direct import SINGLE, Direct
from ipmsplit.newton.maxvol import Maxvol
from ipmsplit.newton.orderings import basis_by
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.newton.rules import ETA_STEP
from ipmsplit.newton.splitting import Basis
from ipmsplit.options import Options

M, N = 48, 148
REQUEST = Request("corrector", 1e-10, 1e-5)


def system(dependent=0):
    random = np.random.default_rng(0)
    A = np.hstack([np.eye(M), random.standard_normal((M, N - M)) * (random.random((M, N - M)) < 0.08)])
    A = sparse.csc_array(np.vstack([A, A[:dependent] - 2 * A[5 : 5 + dependent]]))
    return A, np.exp(2 * random.standard_normal(N)), random.standard_normal(N), A @ random.standard_normal(N)


SOLVERS = {
    **{name: partial(newton_solver, options=Options(method=name)) for name in METHODS},
    "single": partial(Direct, options=Options(), precision=SINGLE),
    "controlled": partial(ControlledCholesky, tol=0.05, eta=3),
}


def assert_solves(solver, A, theta, r, rb):
    given = r.copy(), rb.copy()
    dx, dy = solver.solve(*given, REQUEST)
    assert solver.converged
    assert np.array_equal(np.concatenate(given), np.append(r, rb))
    assert np.linalg.norm(A @ dx - rb) <= REQUEST.primal_room
    assert abs(np.sqrt(theta) * (dy @ A - dx / theta - r)).max() <= np.sqrt(REQUEST.mu)
    scaled = A.toarray() * np.sqrt(theta)
    exact = np.sqrt(theta) * np.linalg.lstsq(scaled, rb + A @ (theta * r), rcond=1e-12)[0] - theta * r
    assert np.allclose(dx, exact, atol=1e-3)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("gap", [1.0, 0.0])
@pytest.mark.parametrize("dependent", [0, 3])
def test_every_solver_keeps_the_protocol(name, gap, dependent):
    A, theta, r, rb = system(dependent)
    solver = SOLVERS[name](A, Tally())
    for weights in (theta, theta**1.2):
        solver.factorize(weights, gap)
        assert_solves(solver, A, weights, r, rb)
        assert_solves(solver, A, weights, 0 * r, 0 * rb)


def test_eta_runs_from_the_diagonal_to_the_complete_factor():
    (A, theta, r, rb), counts = system(), []
    for eta in (M, 0, -M):
        solver = ControlledCholesky(A, Tally(), 0.05, eta)
        solver.factorize(theta, 1.0)
        solver.solve(r, rb, REQUEST)
        counts.append(solver.count)
    assert counts[0] <= 2 < counts[1] < counts[2]


def stepper(role="corrector", **settings):
    (A, theta, r, rb), tally = system(), Tally()
    solver = hybrid.Hybrid(A, tally, Options(method="pcxc", **settings))

    def step(gap=1.0):
        solver.factorize(theta.copy(), gap)
        solver.solve(r, rb, REQUEST._replace(role=role))
        return tally.phase

    return solver, tally, step


@pytest.mark.parametrize(("eta", "iterations"), [(10, 1), (10 - ETA_STEP, 2)])
def test_a_slow_corrector_raises_eta_and_then_switches(eta, iterations):
    _, _, step = stepper(eta=eta, eta_max=10, switch_share=1 / M)
    assert [step() for _ in range(iterations + 1)] == ["cholesky"] * iterations + ["splitting"]


def test_a_slow_predictor_does_not_switch():
    _, _, step = stepper("predictor", eta=10, eta_max=10, switch_share=1 / M)
    assert [step(), step()] == ["cholesky"] * 2


def test_a_small_gap_switches_for_good():
    _, _, step = stepper(switch_share=100, switch_gap=1e-3)
    assert [step(gap) for gap in (1, 2e-3, 1e-3, 1)] == ["cholesky"] * 2 + ["splitting"] * 2


def test_a_failed_pcg_switches_at_once():
    solver, tally, step = stepper(eta=0)
    solver._first.limit = 1
    assert (step(), solver.converged, tally.bases) == ("splitting", True, 1)


@pytest.mark.parametrize(("share", "bases"), [(0.99, 1), (1.01, 2)])
def test_a_basis_is_kept_until_pcg_is_slow(share, bases):
    _, tally, step = stepper()
    step(0.0)
    _, tally, step = stepper(reuse_factor=share * M / tally.pcg_splitting)
    step(0.0)
    step(0.0)
    assert tally.bases == bases


@pytest.mark.parametrize(("work", "phase"), [(0, "splitting"), (np.inf, "cholesky")])
def test_a_costly_iteration_switches(work, phase):
    _, _, step = stepper(switch_share=100, switch_work=work)
    assert [step(), step()] == ["cholesky", phase]


def failing(monkeypatch, failures):
    """Let so many solves fail. Returns the list of each basis's ordering and threshold."""
    tried, limits = [], iter([1] * failures + [1000] * 9)
    solve, select = Basis.solve, hybrid.selection_by
    monkeypatch.setattr(Basis, "solve", lambda *given: solve(*given[:5], next(limits)))
    monkeypatch.setattr(hybrid, "selection_by", lambda *given: tried.append(given[::3]) or select(*given))
    return tried


def test_a_failed_basis_raises_the_threshold_for_good(monkeypatch):
    tried = failing(monkeypatch, 1)
    solver, tally, step = stepper(basis_threshold=0.04, reuse_factor=1e9)
    step(0.0)
    step(0.0)
    assert tried == [("pcxc", 0.04), ("pcxc", 0.2), ("pcxc", 0.2)]
    assert (tally.rescues, solver.converged) == (0, True)
    assert tally.deferred_columns > 0


def test_a_kept_basis_that_fails_is_renewed_at_the_same_threshold(monkeypatch):
    _, _, step = stepper(basis_threshold=0.04, reuse_factor=0)
    step(0.0)
    tried = failing(monkeypatch, 1)
    step(0.0)
    assert tried == [("pcxc", 0.04)]


@pytest.mark.parametrize("rescue", [True, False])
@pytest.mark.parametrize("thresholds", [[0.16, 0.4, hybrid.HIGHEST_THRESHOLD], [0], [0.9]])
def test_a_rescue_comes_last_is_counted_and_can_be_turned_off(rescue, thresholds, monkeypatch):
    tried = failing(monkeypatch, len(thresholds))
    solver, tally, step = stepper(rescue=rescue, basis_threshold=thresholds[0])
    step(0.0)
    assert tried == [("pcxc", each) for each in thresholds] + [("pivot", thresholds[-1])] * rescue
    assert (tally.rescues, solver.converged) == (rescue, rescue)


def test_pcg_gives_up_early_on_a_hopeless_basis():
    (A, theta, r, rb), limit = system(), 100_000
    outcome = Basis(A, basis_by("pcxc", A, 1 / theta)).solve(theta**4, r, rb, 1e-6, limit, patience=20)
    assert not outcome.converged
    assert outcome.iterations < 400


@pytest.mark.parametrize("gap", [1.0, 0.0])
def test_a_solve_starts_from_the_last_one(gap):
    (A, theta, r, rb), tally = system(), Tally()
    solver = hybrid.Hybrid(A, tally, Options(method="pcxc", eta=0))
    solver.factorize(theta, gap)
    assert_solves(solver, A, theta, r, rb)
    first = tally.pcg_iterations
    assert_solves(solver, A, theta, -r / 2, -rb / 2)
    assert tally.pcg_iterations == first > 3


def test_maxvol_counts_its_work_and_stops_at_its_budget():
    A, theta, r, rb = system()
    free, bound = (Maxvol(A, Tally(), Options(), opens=False) for _ in range(2))
    for solver in (free, bound):
        solver.factorize(theta, 1.0)
    prepared = bound.budget = bound.work
    assert_solves(free, A, theta, r, rb)
    bound.solve(r, rb, REQUEST)
    assert not bound.converged
    assert 0 < prepared < bound.work < free.work
