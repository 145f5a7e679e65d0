"""Solve ever wider LPs, until one has an answer within the tolerance or a certificate that survives it."""

from __future__ import annotations

from functools import partial

import numpy as np

from ipmsplit.driver.answer import INTERRUPTED, Answer, CheckedBasis, Engine, Start
from ipmsplit.driver.rounded.widening import MARGIN, Widening
from ipmsplit.forms.widened import Widened
from ipmsplit.options import Options
from ipmsplit.result import Certificate
from ipmsplit.verify import measure, proves
from ipmsplit.verify.certificates import margin_of
from ipmsplit.verify.tolerance import Tolerance
from ipmsplit.verify.vertex import vertex_fault

ROUNDS = 24
"""One or two are usual. Each of the sides and the costs reaches its whole tolerance in six."""

LITTLE = 1e-2
"""A point that needs no more than this share of the tolerance is not worth another solve."""


class Pursuit:
    """Its answers are in the model's terms. Their `quality` is of the model for which they are exact."""

    def __init__(self, engine: Engine, options: Options, exact: Answer) -> None:
        self._engine, self._wants_vertex, self.tol = engine, wants_vertex(options), options.tol
        self._start = Start(exact.x, exact.y, False)
        self.was_interrupted = False
        self._note(exact)

    def solve(self, widening: Widening) -> Answer:
        lp, start = widening.lp(), self._start
        self._start = start._replace(is_new=False)
        return self._note(_restored(lp, self._engine(lp.model, start._replace(x=lp.lift(start.x)))))

    def _note(self, answer: Answer) -> Answer:
        """Keep the best start for the next LP."""
        self.was_interrupted |= answer.status in INTERRUPTED
        start = (
            Start(answer.x, answer.y, True, not answer.basis) if answer.status == "optimal" else answer.start
        )
        if start and start.is_near >= self._start.is_near:
            self._start = start
        return answer

    def follow(self, widening: Widening, answer: Answer, fallback: Answer | None = None) -> Answer | None:
        """Go on from the answer to the widening's LP. None if that leads to nothing that passes the checks.

        The fallback is an optimum that lacks only its vertex.
        """
        tolerance, first, stalls = widening.tolerance, answer, 0
        for _ in range(ROUNDS):
            if answer.status in INTERRUPTED:
                return fallback or answer._replace(quality=measure(tolerance.lines, answer.x, answer.y))
            if answer.certificate and _absorb(widening, answer, answer.certificate):
                if stalled := self._stalled_inside(tolerance, answer):
                    return stalled
                answer = self.solve(widening)
                continue
            checked = self.checked(tolerance, answer)
            if checked and not checked.no_vertex:
                return checked
            if answer.status == "infeasible":
                break
            fallback, has_stalled = fallback or checked, answer.status == "numerical_error"
            if has_stalled and answer is not first and widening.sides.fill():
                # Simplex steps were too slow for it, and iterates need all the room that they can get.
                answer = self.solve(widening)
            elif answer.go_on:
                answer = self._note(answer.go_on())
            elif (not (checked or has_stalled) and widening.narrow(answer.x, answer.y)) or _loosen(
                widening, answer, stalls := stalls + 1, self.tol
            ):
                answer = self.solve(widening)
            else:
                break
        return fallback

    def _stalled_inside(self, tolerance: Tolerance, answer: Answer) -> Answer | None:
        """The point that a certificate has displaced, if it is optimal with little of the tolerance."""
        if self._wants_vertex or not (answer.start and answer.start.is_near):
            return None
        point = Answer("numerical_error", answer.start.x, answer.start.y, answer.quality)
        return self.checked(Tolerance(tolerance.lines, LITTLE * tolerance.amount), point)

    def checked(self, tolerance: Tolerance, answer: Answer) -> Answer | None:
        """The answer, if it holds within the tolerance. A stalled run's point may then be an optimum."""
        lines, x, y, basis = tolerance.lines, answer.x, answer.y, answer.basis
        if answer.certificate:
            is_infeasible = answer.status == "infeasible"
            quality = measure(lines if is_infeasible else tolerance.nearest(x), x, y)
            holds = proves(lines, answer.certificate) and (is_infeasible or quality.is_feasible(self.tol))
            return answer._replace(quality=quality) if holds else None
        optimum = None
        for duals in (None, y):
            quality = measure(nearest := tolerance.nearest(x, duals), x, y)
            if not quality.meets(self.tol):
                continue
            optimum = answer._replace(status="optimal", y=quality.duals, quality=quality, go_on=None)
            optimum = owing_vertex(optimum, self._wants_vertex)
            if not (fault := basis and vertex_fault(nearest, x, y, *basis)):
                break
            optimum = optimum._replace(
                basis=None, no_vertex=f"its vertex failed the check: {fault}" * self._wants_vertex
            )
        return optimum


def wants_vertex(options: Options) -> bool:
    return options.crossover or options.method == "simplex"


def owing_vertex(answer: Answer, is_wanted: bool) -> Answer:
    """An optimum that is only a stalled method's last point gets a reason for having no basis."""
    if answer.basis or answer.no_vertex or not is_wanted or answer.status != "optimal":
        return answer
    return answer._replace(no_vertex="rounding errors kept it from an optimal basis")


def _restored(lp: Widened, answer: Answer) -> Answer:
    go_on, certificate, basis = answer.go_on, answer.certificate, answer.basis
    if certificate and lp.split.size:
        columns = certificate.columns
        columns = lp.restore(columns) if certificate.kind == "ray" else columns[: -lp.split.size]
        certificate = Certificate(certificate.kind, certificate.rows, columns)
    if basis and lp.split.size:
        basis = CheckedBasis(basis.rows, lp.restore_statuses(basis.columns))
    later = partial(lambda go_on: _restored(lp, go_on()), go_on) if go_on else None
    start = answer.start._replace(x=lp.restore(answer.start.x)) if answer.start else None
    return answer._replace(
        x=lp.restore(answer.x), start=start, certificate=certificate, basis=basis, go_on=later
    )


def _absorb(widening: Widening, answer: Answer, certificate: Certificate) -> bool:
    """Whether the tolerance can make the certificate fail. If so, the widening now does."""
    tolerance, lines = widening.tolerance, widening.tolerance.lines
    if certificate.kind == "crossed_bounds":
        return not np.greater(*tolerance.bounds).any()
    weights = np.append(certificate.rows, certificate.columns)
    if certificate.kind == "farkas":
        residues = np.where(weights > 0, *tolerance.side_residues)
        return widening.sides.absorb(np.abs(weights), margin_of(answer.quality.lines, certificate), residues)
    costs, residues = widening.costs, tolerance.cost_residues
    gain = -(lines.cost - residues * costs.is_zeroed) @ weights - costs.width @ np.abs(weights)
    return costs.absorb(np.abs(weights), float(gain), np.maximum(-residues * np.sign(weights), 0.0))


def _loosen(widening: Widening, answer: Answer, stalls: int, tol: float) -> bool:
    """Where no certificate shows the way. The costs wait, unless they seem to be at fault."""
    has_loosened = widening.sides.loosen(
        MARGIN * answer.quality.row_violation * (answer.status == "numerical_error")
    )
    if stalls > 1 or not has_loosened or answer.quality.dual.error > tol:
        return widening.costs.loosen() or has_loosened
    return True
