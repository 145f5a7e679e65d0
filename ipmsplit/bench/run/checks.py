"""The bench's own check of an answer, on the original model."""

from __future__ import annotations

from ipmsplit.bench.run.task import Expected
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.result import Certificate
from ipmsplit.verify import Quality, measure, proves

CHECK_TOL = 1e-6
"""Looser than the solvers' 1e-8, since each measures its residuals in its own way."""


def optimum_fault(quality: Quality, expected: Expected, tol: float, is_peer: bool = False) -> str:
    """Why a point that was called optimal is not accepted; empty if it is.

    A peer never claimed to meet our full check, so it is spared that where the known optimum can judge it.
    """
    if expected.status not in (None, "optimal"):
        return f"called optimal, but the problem is {expected.status}"
    if expected.optimum is not None:
        error = abs(quality.objective - expected.optimum) / max(abs(expected.optimum), 1.0)
        if not error <= max(CHECK_TOL, 100 * tol):
            return (
                f"objective {quality.objective:.10g} is off the known {expected.optimum:.10g} by {error:.1e}"
            )
    limit = max(tol, CHECK_TOL)
    measures = {
        "primal residual": quality.primal_residual,
        "dual residual": quality.dual_residual,
        "gap": quality.gap,
    }
    if misses := [f"{name} {value:.1e}" for name, value in measures.items() if not value <= limit]:
        return f"called optimal with {', '.join(misses)} (limit {limit:.0e})"
    if (is_peer and expected.optimum is not None) or quality.meets(limit):
        return ""
    return f"called optimal, but {quality.shortfall(limit)}"


def status_fault(status: str, expected: Expected) -> str:
    """Why the claim that there is no optimum contradicts the catalog; empty if it does not."""
    if expected.status is None or expected.status in status.split("_or_"):
        return ""
    return f"called {status}, but the problem is {expected.status}"


def certificate_fault(
    model: Model, status: str, certificate: Certificate | None, point: tuple[Floats, Floats], tol: float
) -> str:
    """Why the evidence for `infeasible` or `unbounded` is not accepted; empty if it is."""
    if certificate is None or (certificate.kind == "ray") != (status == "unbounded"):
        return f"called {status} without a certificate of that"
    if not proves(model, certificate):
        return f"called {status}, but its certificate does not prove it"
    if status == "unbounded" and not measure(model, *point).is_feasible(max(tol, CHECK_TOL)):
        return "called unbounded without a feasible point"
    return ""
