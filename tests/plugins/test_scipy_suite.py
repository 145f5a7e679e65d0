"""SciPy's own tests of its HiGHS interior point method, run on our `linprog`.

Of the 90 in SciPy 1.17, SciPy itself expects two to fail, 14 differ on purpose, and 74 pass.
"""

import pytest
from scipy.optimize.tests import test_linprog as suite

import ipmsplit

BAD_VALUE = "SciPy warns of a bad limit, tolerance or `presolve` and goes on; we raise OptionError"
NO_PRESOLVE = "SciPy's presolve leaves nit at 0; on so small an LP we skip presolve, and pivot"
DIFFERENCES = {
    "test_unknown_options": "SciPy warns of an unknown option and goes on; we raise OptionError",
    **{f"test_invalid_option_values[options{case}]": BAD_VALUE for case in (0, 2, 3, 4, 5, 6)},
    "test_integrality_without_highs": "SciPy warns and solves the relaxation; we refuse integer variables",
    **dict.fromkeys(("test_bounds_fixed", "test_singleton_row_eq_1", "test_singleton_row_ub_1"), NO_PRESOLVE),
    "test_crossover": "`highs-ipm` means `auto`, whose simplex method reaches this vertex with no crossover",
    "test_callback": "SciPy's HiGHS methods refuse a callback; we call it",
    "test_marginals": "Its finite differences make NaN bounds. SciPy takes NaN for no bound; we refuse it",
}


@pytest.fixture(autouse=True)
def our_linprog(monkeypatch, request):
    monkeypatch.setattr(suite, "linprog", ipmsplit.linprog)
    if reason := DIFFERENCES.get(request.node.name):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))


class TestLinprog(suite.LinprogHiGHSTests):
    method = "highs-ipm"
    options = suite.TestLinprogHiGHSIPM.options
