"""A user's keys, preconditioners, rules and Newton solvers, from Python."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

import ipmsplit
from ipmsplit import OptionError, research
from ipmsplit.user_code.files import read_user_file

EXAMPLES = Path(__file__).parents[2] / "examples"
COUNTS = ("ipm_iterations", "pcg_cholesky", "pcg_splitting", "switch_iteration", "bases")


@pytest.fixture(scope="module")
def model():
    return ipmsplit.read("demo-flow24")


@pytest.fixture(scope="module")
def usual(model):
    return ipmsplit.solve(model, method="pcxc", switch_gap=0.1)


def counts(result):
    return [getattr(result, name) for name in COUNTS]


def solves(model, usual, **settings):
    result = ipmsplit.solve(model, **{"switch_gap": 0.1, **settings})
    assert (result.status, result.rescues) == ("optimal", 0)
    assert result.objective == pytest.approx(usual.objective)
    return result


def pcxc(A, theta):
    return np.sqrt(A.power(2).sum(axis=0) * theta)


class Jacobi:
    def __init__(self, A):
        self.A = A

    def setup(self, theta):
        self.diagonal = self.A.power(2) @ theta

    def apply(self, vector):
        vector /= self.diagonal
        return vector


class Augmented:
    iterations = 2

    def __init__(self, A, options):
        self.A = A

    def factorize(self, theta, gap):
        blocks = [[sparse.diags_array(-1 / theta), self.A.T], [self.A, None]]
        self.lu = splu(sparse.block_array(blocks, format="csc"))

    def solve(self, r, rb, request):
        return np.split(self.lu.solve(np.append(r, rb)), [r.size])


def test_a_preconditioner_gets_the_counts_of_ours(model, usual):
    ours = solves(model, usual, method="pcxc", eta=-usual.presolved_rows, eta_max=-(10**6), switch_gap=0.5)
    own = solves(model, usual, method=Jacobi, switch_gap=0.5)
    assert own.switch_iteration == ours.switch_iteration > 1
    assert own.pcg_cholesky == pytest.approx(ours.pcg_cholesky, rel=0.05)
    assert (own.method, own.work, own.preconditioner_nonzeros) == ("Jacobi", None, None)
    assert counts(solves(model, usual, method="pcxc", preconditioner=Jacobi, switch_gap=0.5)) == counts(own)


def test_a_preconditioner_can_make_the_whole_run_and_state_its_work(model, usual):
    class Exact(Jacobi):
        setup_work, nonzeros = 1000, 5000

        def setup(self, theta, iterate):
            normal = self.A @ sparse.diags_array(theta) @ self.A.T
            self.apply = splu((normal + sparse.diags_array(1e-13 * normal.diagonal())).tocsc()).solve
            numbers.append(iterate.iteration)

    numbers, lines = [], []
    result = solves(model, usual, method=Exact, rule="no_switch", callback=lines.append)
    assert (result.bases, {line.phase for line in lines}) == (0, {"own"})
    assert numbers == list(range(result.ipm_iterations + 1))
    assert (result.work_cholesky, result.preconditioner_nonzeros) == (1000 * len(numbers), 5000)


def test_a_newton_solver(model, usual):
    result = solves(model, usual, method=Augmented)
    assert result.pcg_iterations == 2 * 2 * (result.ipm_iterations + 1)
    assert result.work is None


def test_a_newton_solver_that_stalls_is_not_rescued_unseen(model):
    class Lazy(Augmented):
        def solve(self, r, rb, request):
            return super().solve(*((r, rb) if request.mu > 1e-3 else (0 * r + 1e3, rb)), request)

    assert ipmsplit.solve(model, method=Lazy).rescues > 0
    assert ipmsplit.solve(model, method=Lazy, rescue=False).status != "optimal"


def test_a_rule_sees_the_counts_and_the_work(model, usual):
    class Paper:
        def change_basis(self, history):
            seen.append(history)
            return 8 * history.last.pcg_iterations >= history.rows

    seen, lines = [], []
    result = solves(model, usual, method=Paper, callback=lines.append)
    assert (counts(result), result.work) == (counts(usual), usual.work)
    history = seen[-1]
    assert [(step.iteration, step.pcg_iterations) for step in history.steps] == [
        (line.number, line.pcg_iterations) for line in lines[1:-1]
    ]
    assert 0.5 * result.work < history.work < result.work
    assert [step.setup_work > 0 for step in history.steps] == [step.is_fresh for step in history.steps]
    assert (history.rows, history.nonzeros) == (result.presolved_rows, result.presolved_nonzeros)


def test_a_rule_decides(model, usual):
    class Third:
        def change_phase(self, history):
            return len(history.steps) == 2

        def change_basis(self, history):
            return True

    result = solves(model, usual, method="pcxm", rule=Third)
    assert (result.switch_iteration, result.bases) == (3, result.ipm_iterations - 2)


def test_a_key_sees_the_iterate(model, usual):
    def key(A, theta, iterate, power):
        seen.append(iterate)
        lower_only = (iterate.upper == np.inf) & (iterate.lower > -np.inf) & (theta < 1)
        assert theta[lower_only] == pytest.approx(((iterate.x - iterate.lower) / iterate.z)[lower_only])
        return pcxc(A, theta) ** power

    seen = []
    result = solves(model, usual, method=partial(key, power=2), reuse_factor=1e9)
    assert [state.iteration for state in seen[:2]] == [result.switch_iteration, result.switch_iteration + 1]
    assert seen[0].basis is None
    assert np.unique(seen[1].basis).size == result.presolved_rows
    assert seen[-1].mu < seen[0].mu


def test_a_key_may_return_the_basis(model, usual):
    def keeps(A, theta, iterate):
        seen.append(iterate.basis)
        return iterate.basis if len(seen) == 2 else pcxc(A, theta)

    seen = []
    solves(model, usual, method=keeps, reuse_factor=1e9)
    assert set(seen[1]) == set(seen[2]) != set(seen[3])

    largest = solves(model, usual, method=lambda A, theta: np.argsort(-theta)[: A.shape[0]])
    assert largest.deferred_columns > 0  # They are dependent, and others make up for them.


def having(base, **members):
    return type("Faulty", (base,), members)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda A, theta: theta[1:], "must return one real number per column"),
        (lambda A, theta: np.zeros(A.shape[0], int), "returned a basis, which must be"),
        (lambda A, theta: [[1], [1, 2]], "raised ValueError"),
        (lambda A, theta: exit(), "raised SystemExit"),
        (having(Jacobi, __init__=lambda self: None), "raised TypeError"),
        (having(Jacobi, setup=lambda self, theta: 1 / 0), "raised ZeroDivisionError"),
        (having(Jacobi, apply=lambda self, vector: None), "one real number per row, .* not None"),
        (having(Jacobi, apply=lambda self, vector: vector[:, None]), "one real number per row"),
        (having(Jacobi, apply=lambda self, vector: vector * np.nan), "returned NaN for row 0"),
        (having(Jacobi, nonzeros="many", setup=lambda self, theta: None), "count in its attribute nonzeros"),
        (having(object, change_phase=lambda self, history: None), "must return True or False, not None"),
        (having(object, change_basis=lambda self, history: history.ng), "raised AttributeError"),
        (having(object, next_eta=lambda self, history: np.nan), "must return a whole number"),
        (having(Augmented, solve=lambda self, r, rb, request: r), r"must return the pair \(dx, dy\)"),
        (having(Augmented, solve=lambda self, r, rb, request: (rb, r)), "one real number per column"),
        (having(Augmented, solve=lambda self, r, rb, request: (r, rb + np.inf)), "infinity for row"),
    ],
)
def test_a_fault_names_its_file_and_line(model, method, message):
    with pytest.raises(OptionError, match=rf"test_own_code\.py, line \d+: .*{message}"):
        ipmsplit.solve(model, method=method)


@pytest.mark.parametrize("code", [pcxc, Jacobi, Augmented, research.PaperRule])
def test_the_conformance_test_passes_what_is_right(code):
    research.check(code)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (having(Jacobi, apply=lambda self, vector: np.cumsum(vector)), "not symmetric"),
        (having(Jacobi, apply=lambda self, vector: -vector), "not positive definite"),
        (having(Jacobi, apply=lambda self, vector: abs(vector)), "not linear"),
        (
            having(Augmented, solve=lambda *given: Augmented.solve(given[0], -given[1], *given[2:])),
            "A'dy - dx",
        ),
        (having(Augmented, solve=lambda self, r, rb, request: (r, rb)), "A dx - rb"),
        (having(Augmented, converged=False), "did not converge"),
    ],
)
def test_the_conformance_test_says_what_is_wrong(code, message):
    with pytest.raises(research.ConformanceError, match=f"Faulty: .*{message}"):
        research.check(code)


@pytest.mark.parametrize(
    ("file", "name"), [("my_preconditioner.py", "MyPreconditioner"), ("my_rule.py", "MyRule")]
)
def test_the_examples(model, usual, file, name):
    example = read_user_file(str(EXAMPLES / file), name)
    assert "ipmsplit." not in example.source.replace("ipmsplit.research", "")
    research.check(example.load())
    result = solves(model, usual, method=example.load())
    assert counts(result) != counts(usual)
    assert result.work > 0
