"""The paper's method, counted up to the paper's stopping test."""

from dataclasses import replace
from pathlib import Path

import pytest

import ipmsplit
from ipmsplit.options import PUBLISHED

EXAMPLES = Path(__file__).parents[2] / "problems" / "examples"


@pytest.fixture(scope="module")
def model():
    return ipmsplit.read("demo-flow24")


def passes(line, tol):
    return max(line.primal_residual, line.dual_residual, line.gap) <= tol


@pytest.mark.parametrize("maximize", [False, True])
def test_counts_end_where_the_test_first_holds_and_the_answer_is_checked(model, maximize):
    sign, lines, optimum = -1 if maximize else 1, [], ipmsplit.solve(model).objective
    model = replace(model, cost=sign * model.cost, offset=sign * (1e4 - optimum), maximize=maximize)
    result = ipmsplit.solve(model, as_published=True, tol=1e-3, callback=lines.append)
    held = next(line for line in lines if passes(line, 1e-3))
    assert (result.status, result.paper_test, result.paper_failure) == ("optimal", True, "")
    assert (result.ipm_iterations, result.bases) == (held.number, held.bases)
    assert result.pcg_iterations == sum(line.pcg_iterations for line in lines[: held.number + 1])
    assert lines[-1].number > held.number  # The paper's gap does not see the offset, and ours does.
    assert result.seconds_uncounted > 0
    assert result.objective == pytest.approx(sign * 1e4, rel=1e-2)

    alone = ipmsplit.solve(model, method="pcxc", tol=1e-3, **PUBLISHED | {"max_iterations": held.number})
    for name in ("pcg_cholesky", "pcg_splitting", "cholesky_restarts", "work", "work_splitting"):
        assert getattr(result, name) == getattr(alone, name)
    parts = ("presolve", "factorization", "basis", "pcg", "other")
    assert result.seconds == pytest.approx(sum(getattr(result, f"seconds_{part}") for part in parts))


def test_a_run_that_meets_the_test_in_its_last_iteration_is_no_failure(model):
    settings = {"as_published": True, "tol": 1e-3}
    needed = ipmsplit.solve(model, **settings).ipm_iterations
    enough, short = (ipmsplit.solve(model, **settings, max_iterations=n) for n in (needed, needed - 1))
    assert (enough.status, enough.paper_test) == ("optimal", True)
    assert (short.status, short.paper_test, short.rescues) == ("iteration_limit", False, 0)
    assert short.paper_failure.startswith(f"{needed - 1} iterations")


def test_with_every_setting_given_at_our_default_it_takes_our_path(model):
    ours, lines = {name: getattr(ipmsplit.Options, name) for name in PUBLISHED}, ([], [])
    for given, log in zip(({"as_published": True, **ours}, {}), lines, strict=True):
        ipmsplit.solve(model, method="pcxm", callback=log.append, **given)
    published, usual = ([(line.pcg_iterations, line.mu) for line in log] for log in lines)
    assert published == usual


@pytest.mark.parametrize(
    ("settings", "status", "cause"),
    [
        ({"time_limit": 1e-9}, "time_limit", "time limit"),
        ({"callback": lambda line: line.number == 2}, "stopped", "stopped by the callback"),
    ],
)
def test_an_early_end_has_its_cause(model, settings, status, cause):
    result = ipmsplit.solve(model, as_published=True, **settings)
    assert (result.status, result.paper_test, result.paper_failure) == (status, False, cause)


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
@pytest.mark.parametrize("presolve", [True, False])
def test_an_lp_without_an_optimum_never_meets_the_test(status, presolve):
    result = ipmsplit.solve(ipmsplit.read(EXAMPLES / f"{status}.mps"), as_published=True, presolve=presolve)
    assert result.paper_test is False
    assert result.status in (status, "iteration_limit", "numerical_error")
    assert result.paper_failure in result.message
