"""The ways in which the engines come upon a certificate, and offer it to the evidence."""

from __future__ import annotations

import numpy as np

from ipmsplit.driver.evidence import Evidence
from ipmsplit.forms.auxiliary import farkas_candidates, ray_candidates
from ipmsplit.presolve.errors import NoOptimumError
from ipmsplit.result import Certificate
from ipmsplit.simplex.outcome import InfeasibleError, NoVertexError, UnboundedError


def offer_crossed_bounds(evidence: Evidence) -> None:
    lines, m = evidence.lines, evidence.lines.model.rows
    if lines.has_crossed_bounds:
        marks = (lines.lower > lines.upper).astype(np.float64)
        evidence.offer_certificates([Certificate("crossed_bounds", marks[:m], marks[m:])])


def offer_presolves_reason(evidence: Evidence, reason: NoOptimumError) -> None:
    if reason.farkas is not None:
        evidence.offer_certificates(farkas_candidates(evidence.lines, reason.farkas))
    if reason.ray is not None:
        evidence.offer_certificates(ray_candidates(evidence.lines, reason.ray))


def offer_failure(evidence: Evidence, error: NoVertexError) -> None:
    """Offer the certificate that ended the simplex steps, if one did."""
    if isinstance(error, InfeasibleError):
        if not evidence.offer_certificates(farkas_candidates(evidence.lines, error.y)):
            evidence.offer_point(error.x, 0 * evidence.y)
    elif isinstance(error, UnboundedError):
        evidence.offer_point(error.x, 0 * evidence.y)
        evidence.offer_certificates(ray_candidates(evidence.lines, error.ray))
