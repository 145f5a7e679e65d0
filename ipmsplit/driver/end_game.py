"""Crossover as the end game of a run that has stalled. It needs no digits that the iterates lack."""

from __future__ import annotations

from ipmsplit.crossover.outcome import CrossoverError, Effort, InfeasibleError, UnboundedError, Vertex
from ipmsplit.driver.answer import Start
from ipmsplit.driver.evidence import Evidence
from ipmsplit.driver.run import Run
from ipmsplit.forms.auxiliary import farkas_candidates, ray_candidates
from ipmsplit.numerics.clock import timed

NEAR = 1e-4
"""An iterate with this error is near the optimum."""

WORK_FROM_AFAR = 1e8
WORK_PER_ENTRY = 1e4
"""Crossover may read this many entries from any point, which decides a small LP. From near the optimum it may
also read the model this many times, which is the order of what the run has cost."""


def start_of(run: Run) -> Start | None:
    return Start(*run.restore(run.best), run.best.residuals.error <= NEAR) if run.best else None


def finish(start: Start, evidence: Evidence) -> Vertex | None:
    """Offer the evidence the vertex that the start leads to, and return it if it passes."""
    from ipmsplit.crossover.find import find_vertex  # Few solves get here, and its kernels take time to load.

    model = evidence.lines.model
    entries = model.nonzeros + model.rows + model.columns
    effort = Effort(WORK_FROM_AFAR + WORK_PER_ENTRY * entries * start.is_near)
    try:
        with timed("crossover"):
            vertex = find_vertex(model, start.x, start.y, effort)
    except CrossoverError as error:
        offer_failure(evidence, error)
        return None
    return vertex if evidence.offer_point(vertex.x, vertex.y) and evidence.x is vertex.x else None


def offer_failure(evidence: Evidence, error: CrossoverError) -> None:
    """Offer the certificate that ended the simplex steps, if one did."""
    if isinstance(error, InfeasibleError):
        evidence.offer_certificates(farkas_candidates(evidence.lines, error.y))
    elif isinstance(error, UnboundedError):
        evidence.offer_point(error.x, 0 * evidence.y)
        evidence.offer_certificates(ray_candidates(evidence.lines, error.ray))
