import pytest
from answer_checks import assert_backed
from hypothesis import given, note, settings
from hypothesis import strategies as st
from random_lps import KINDS, highs_verdict, random_lp

import ipmsplit
from ipmsplit.options import METHOD_NAMES

PLANTED = {"infeasible": "infeasible", "unbounded": "unbounded", "random": None}


@pytest.mark.parametrize("method", METHOD_NAMES)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    rows=st.integers(1, 10), columns=st.integers(1, 12), seed=st.integers(0, 2**32), presolve=st.booleans()
)
def test_agrees_with_highs(kind, method, rows, columns, seed, presolve):
    model = random_lp(kind, rows, columns, seed)
    note(f"{vars(model) | {'matrix': model.matrix.toarray()}}")
    status, objective = highs_verdict(model)
    assert PLANTED.get(kind, "optimal") in (status, None)

    result = ipmsplit.solve(model, method=method, presolve=presolve)

    assert result.status == status
    if status == "optimal":
        assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)
    assert_backed(model, result)
