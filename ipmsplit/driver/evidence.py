"""What is known of one LP. Nothing gets in but through the checks on that LP."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ipmsplit.forms.auxiliary import farkas_candidates, ray_candidates
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.statuses import Statuses
from ipmsplit.result import Certificate, Status
from ipmsplit.simplex.outcome import InfeasibleError, NoVertexError, UnboundedError
from ipmsplit.verify import Quality, Variables, measure, proves
from ipmsplit.verify.certificates import dual_bound, withstands
from ipmsplit.verify.nonsingular import Solve
from ipmsplit.verify.vertex import vertex_fault

Verdict: TypeAlias = Literal["optimal", "infeasible", "unbounded", "cutoff"]
WayBack: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From the values and row duals of a derived LP to those of its source."""


def _unchanged(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return x, y


class CheckedBasis(NamedTuple):
    rows: Statuses
    columns: Statuses
    solve: Solve | None = None


class Answer(NamedTuple):
    """A status for a minimisation, and its checked evidence. Without a verdict, x is the best so far."""

    status: Status
    x: Floats
    y: Floats
    quality: Quality
    """The check of x and y. Its `variables` hold the LP for which the evidence is exact."""
    certificate: Certificate | None = None
    basis: CheckedBasis | None = None
    no_vertex: str = ""
    """For the message: why there is no basis, in case one was asked for."""


class Evidence:
    """x and y are the best point offered, or the point that goes with the certificate."""

    def __init__(self, variables: Variables, tol: float) -> None:
        self.variables, self._tol = variables, tol
        self.cutoff, self.feasibility_tol = math.inf, 0.0
        """A bound is a verdict if it would reach the cutoff even with all rows widened by the tolerance."""
        self.forget()

    def forget(self) -> None:
        model = self.variables.model
        self.x: Floats = np.minimum(np.maximum(model.lower, 0.0), model.upper)
        self.y = np.zeros(self.variables.rows)
        self.feasible: Floats | None = None
        self.status: Verdict | None = None
        """The verdict that the evidence supports, if any."""
        self.certificate: Certificate | None = None
        self.basis: CheckedBasis | None = None
        self._farkas: Certificate | None = None
        self._ray: Certificate | None = None
        self._quality: Quality | None = None

    @property
    def quality(self) -> Quality:
        return self._quality or measure(self.variables, self.x, self.y)

    @property
    def is_past_cutoff(self) -> bool:
        return self.cutoff < math.inf and self.quality.objective >= self.cutoff

    def answer(self, status: Status, no_vertex: str) -> Answer:
        """With the evidence's own status if it has one, as it may when a limit has just been reached."""
        return Answer(
            self.status or status, self.x, self.y, self.quality, self.certificate, self.basis, no_vertex
        )

    def offer_point(self, x: Floats, y: Floats) -> bool:
        """Keep the point if it is the best so far, and say whether there is a verdict now."""
        if self.status == "cutoff":
            return True
        # Without data on one side there is no scale for rounding there, but 0 is exact.
        variables = self.variables
        x, y = np.zeros(x.size) if variables.is_cone else x, y if variables.has_cost else np.zeros(y.size)
        quality = measure(variables, x, y)
        if quality.column_violation:
            x = np.minimum(np.maximum(x, variables.model.lower), variables.model.upper)
            quality = measure(variables, x, y)
        if quality.is_feasible(self._tol):
            self.feasible = x
        if self._quality is None or self._rank(quality) < self._rank(self._quality):
            self.x, self.y, self._quality = x, quality.duals, quality
        return self._is_decided()

    def offer_vertex(self, x: Floats, y: Floats, quality: Quality, basis: CheckedBasis) -> None:
        """Keep a basic solution of this quality if it is an optimal vertex, or else raise NoVertexError."""
        if not quality.meets(self._tol):
            reason = "its vertex failed the check of optimality"
        elif fault := vertex_fault(self.variables, x, y, *basis):
            reason = f"its vertex failed the check: {fault}"
        else:
            self.x, self.y, self._quality, self.basis = x, y, quality, basis
            self._is_decided()
            return
        if not self.status:
            self.offer_point(x, y)
        raise NoVertexError(reason)

    def offer_bound(self, y: Floats, x: Floats | None = None) -> bool:
        """Keep the duals, and this point with them, if they prove that no objective is below the cutoff."""
        variables, model = self.variables, self.variables.model
        y = np.where(np.isfinite(np.where(y > 0, model.row_lower, model.row_upper)), y, 0.0)
        if (
            not self.certificate
            and dual_bound(variables, y, self.feasibility_tol, self.cutoff) >= self.cutoff
        ):
            self.x = self.x if x is None else np.minimum(np.maximum(x, model.lower), model.upper)
            self.y, self.basis, self._quality, self.status = y, None, None, "cutoff"
        return self.status == "cutoff"

    def offer_crossed_bounds(self) -> None:
        marks, m = (self.variables.lower > self.variables.upper).astype(np.float64), self.variables.rows
        self._offer_certificates([Certificate("crossed_bounds", marks[:m], marks[m:])])

    def offer_farkas(self, y: Floats | None) -> bool:
        return y is not None and self._offer_certificates(farkas_candidates(self.variables, y))

    def offer_ray(self, direction: Floats | None) -> bool:
        return direction is not None and self._offer_certificates(ray_candidates(self.variables, direction))

    def offer_failure(self, error: NoVertexError) -> None:
        """Offer the certificate that ended the simplex steps, if one did."""
        if isinstance(error, InfeasibleError) and not self.offer_farkas(error.y):
            self.offer_point(error.x, 0 * self.y)
        elif isinstance(error, UnboundedError):
            self.offer_point(error.x, 0 * self.y)
            self.offer_ray(error.ray)

    def offer_findings(
        self, found: Evidence, point: WayBack = _unchanged, direction: WayBack = _unchanged
    ) -> None:
        """Offer what a probe has found, on this LP or on one with these ways back."""
        self.offer_point(*point(found.x, found.y))
        if (proof := found.certificate) and proof.kind == "ray":
            self.offer_ray(direction(proof.columns, 0 * proof.rows)[0])
        elif proof:
            self.offer_farkas(direction(0 * proof.columns, proof.rows)[1])

    def _offer_certificates(self, candidates: Iterable[Certificate]) -> bool:
        """Keep the first that holds, and say whether there is a verdict now."""
        proof = next((each for each in candidates if self._holds(each)), None)
        if proof and proof.kind == "ray":
            self._ray = proof
        elif proof:
            self._farkas = proof
        return self._is_decided()

    def _holds(self, certificate: Certificate) -> bool:
        variables, best = self.variables, self._quality
        if not proves(variables, certificate):
            return False
        return best is None or withstands(variables, certificate, best.values, best.multipliers)

    def _rank(self, quality: Quality) -> tuple[float, float]:
        return max(quality.error, self._tol), quality.complementarity.amount

    def _is_decided(self) -> bool:
        """A certificate ends the claim of an optimum."""
        self.certificate = self._farkas or (self._ray if self.feasible is not None else None)
        if self.certificate:
            self.x = self.x if self.feasible is None else self.feasible
            self.y = np.zeros(self.y.size)
            self._quality = measure(self.variables, self.x, self.y)
            self.status = "infeasible" if self._farkas else "unbounded"
        elif self._quality and self._quality.meets(self._tol):
            self.status = "optimal"
        return self.status is not None
