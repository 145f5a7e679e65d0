"""What a search has found so far. Nothing gets in but through the checks on the original model."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ipmsplit.driver.answer import Answer
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.result import Certificate, Status
from ipmsplit.verify import Lines, Quality, measure, proves
from ipmsplit.verify.certificates import withstands


class Evidence:
    """x and y are the best point offered, or the point that goes with the certificate."""

    def __init__(self, model: Model | Lines, tol: float) -> None:
        self.lines, self._tol = model if isinstance(model, Lines) else Lines(model), tol
        model = self.lines.model
        self.x: Floats = np.minimum(np.maximum(model.lower, 0.0), model.upper)
        self.y = np.zeros(self.lines.rows)
        self.feasible: Floats | None = None
        self._farkas: Certificate | None = None
        self.ray: Certificate | None = None
        self._quality: Quality | None = None

    @property
    def status(self) -> Status | None:
        """The verdict that the evidence supports, if any. A certificate ends the claim of an optimum."""
        if self._farkas:
            return "infeasible"
        if self.ray and self.feasible is not None:
            return "unbounded"
        return "optimal" if self._quality and self._quality.meets(self._tol) else None

    @property
    def certificate(self) -> Certificate | None:
        return self._farkas or (self.ray if self.feasible is not None else None)

    @property
    def quality(self) -> Quality:
        return self._quality or measure(self.lines, self.x, self.y)

    def answer(self, status: Status) -> Answer:
        """With the evidence's own status if it has one, as it may when a limit has just been reached."""
        return Answer(self.status or status, self.x, self.y, self.quality, self.certificate)

    def offer_point(self, x: Floats, y: Floats) -> bool:
        """Keep the point if it is the best so far, and say whether there is a verdict now."""
        # Without data on one side there is no scale for rounding there, but 0 is exact.
        lines = self.lines
        x, y = np.zeros(x.size) if lines.is_cone else x, y if lines.has_cost else np.zeros(y.size)
        quality = measure(lines, x, y)
        if quality.column_violation:
            x = np.minimum(np.maximum(x, lines.model.lower), lines.model.upper)
            quality = measure(lines, x, y)
        if quality.is_feasible(self._tol):
            self.feasible = x
        if self._quality is None or self._rank(quality) < self._rank(self._quality):
            self.x, self.y, self._quality = x, quality.duals, quality
        return self._is_decided()

    def offer_certificates(self, candidates: Iterable[Certificate]) -> bool:
        """Keep the first that holds, and say whether there is a verdict now."""
        proof = next((each for each in candidates if self._holds(each)), None)
        if proof and proof.kind == "ray":
            self.ray = proof
        elif proof:
            self._farkas = proof
        return self._is_decided()

    def _holds(self, certificate: Certificate) -> bool:
        lines, best = self.lines, self._quality
        if not proves(lines, certificate):
            return False
        return best is None or withstands(lines, certificate, best.values, best.multipliers)

    def _rank(self, quality: Quality) -> tuple[float, float]:
        return max(quality.error, self._tol), quality.complementarity.amount

    def _is_decided(self) -> bool:
        if self.certificate:
            self.x = self.x if self.feasible is None else self.feasible
            self.y, self._quality = np.zeros(self.y.size), None
        return self.status is not None
