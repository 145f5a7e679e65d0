"""The factor on several threads, without METIS, and on matrices that lose pivots."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from ipmsplit.compiled.team import Team
from ipmsplit.newton.direct import DOUBLE, SINGLE, Direct
from ipmsplit.newton.protocol import Request, Tally
from ipmsplit.numerics.clock import Clock, TimeLimitError, running
from ipmsplit.options import Options
from ipmsplit.sparse.cholesky import supernodal
from ipmsplit.sparse.cholesky.panels import MANY_THREADS

UNREFINED = Request("predictor", 1.0, np.inf)


def grid(side):
    """The nodes and arcs of a cube, with a slack for each node and two dense columns."""
    path, one = (
        sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(side, side - 1)),
        sparse.eye_array(side),
    )
    arcs = [
        sparse.kron(sparse.kron(a, b), c)
        for a, b, c in [(path, one, one), (one, path, one), (one, one, path)]
    ]
    dense = np.random.default_rng(0).standard_normal((side**3, 2))
    return sparse.csc_array(sparse.hstack([*arcs, sparse.eye_array(side**3), sparse.csc_array(dense)]))


@pytest.mark.parametrize("precision", [DOUBLE, SINGLE])
@pytest.mark.parametrize("threads", [2, 3])
def test_threads_give_the_same_factor_and_repeatable_solves(threads, precision, monkeypatch):
    monkeypatch.setattr(supernodal, "THREAD_FLOPS", 1.0)
    monkeypatch.setattr(supernodal, "THREAD_ENTRIES", 1)
    A, random = grid(16), np.random.default_rng(1)
    theta, r, rb = random.uniform(0.5, 2, A.shape[1]), random.random(A.shape[1]), random.random(A.shape[0])
    alone, team = (Direct(A, Tally(), Options(), precision=precision, team=Team(n)) for n in (1, threads))
    shares, layout = team._factor.shares, team._factor.factor.layout
    assert shares.start.size > threads and shares.slots > 0 and shares.start[-1] < layout.panels
    assert team._factor.factor.task_start.size > 2 * threads
    alone.factorize(theta, 1.0)
    answers = []
    for _ in range(4):
        team.factorize(theta, 1.0)
        assert np.array_equal(team._factor._values, alone._factor._values)
        answers.append(np.concatenate(team.solve(r, rb, UNREFINED)))
    assert all(np.array_equal(answer, answers[0]) for answer in answers)
    assert shares.sums.any()
    assert np.allclose(answers[0], np.concatenate(alone.solve(r, rb, UNREFINED)), rtol=0, atol=1e-9)


@pytest.mark.parametrize("threads", [1, 2, MANY_THREADS])
def test_a_long_factorisation_looks_at_the_clock(threads, monkeypatch):
    monkeypatch.setattr(supernodal, "ROUND_FLOPS", 1e6)
    A = grid(14)
    solver, ones = Direct(A, Tally(), Options(), team=Team(threads)), np.ones(A.shape[1])
    with running(Clock(limit=0.0)), pytest.raises(TimeLimitError):
        solver.factorize(ones, 1.0)
    solver.factorize(ones, 1.0)
    assert np.allclose(A @ solver.solve(ones, A @ ones, UNREFINED)[0], A @ ones)


def test_a_matrix_of_low_rank_leaves_the_factor_finite():
    random = np.random.default_rng(0)
    A = sparse.csc_array(random.standard_normal((400, 30)) @ (random.random((30, 900)) < 0.3))
    solver, rb = Direct(A, Tally(), Options()), A @ random.random(900)
    solver.factorize(10.0 ** random.uniform(-10, 10, 900), 1.0)
    dx, _ = solver.solve(np.zeros(900), rb, Request("predictor", 1.0, 1e-6 * np.linalg.norm(rb)))
    assert np.isfinite(solver._factor._values).all()
    assert np.linalg.norm(A @ dx - rb) <= 1e-6 * np.linalg.norm(rb)


WITHOUT_METIS = """
import sys
sys.modules["pymetis"] = None
import numpy as np
from ipmsplit import Model, solve
from ipmsplit.newton import augmented
from ipmsplit.sparse.cholesky.dissection import metis

augmented.DISSECTION_COSTS = (0.0, 0.0)
metis()
A = np.random.default_rng(0).random((8, 20))
b = A.sum(axis=1)
result = solve(Model(np.ones(20), A, b, b, np.zeros(20), np.full(20, np.inf)), method="direct")
print(result.status, metis.cache_info().hits > 0, metis())
"""


def test_without_pymetis_our_own_order_is_used():
    done = subprocess.run([sys.executable, "-c", WITHOUT_METIS], capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["optimal", "True", "None"], done.stderr
