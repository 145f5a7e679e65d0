"""The search for a verdict: an ordered list of attempts, which ends when the evidence supports a status."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ipmsplit.driver.answer import Answer, Start
from ipmsplit.driver.evidence import Evidence
from ipmsplit.driver.log import IterationLimitError, Log, StoppedError
from ipmsplit.driver.proofs import offer_presolves_reason
from ipmsplit.driver.route import Route
from ipmsplit.driver.run import Run, Setup
from ipmsplit.driver.smaller import Smaller
from ipmsplit.forms.auxiliary import farkas_candidates, feasibility_lp, ray_candidates, ray_lp
from ipmsplit.forms.far_bounds import without_far_bounds
from ipmsplit.ipm.mehrotra import Iterate
from ipmsplit.ipm.stopping import PROGRESS
from ipmsplit.methods import traits_of
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.clock import TimeLimitError
from ipmsplit.options import Options
from ipmsplit.presolve.errors import NoOptimumError
from ipmsplit.result import Status
from ipmsplit.simplex.outcome import NoVertexError

if TYPE_CHECKING:
    from ipmsplit.driver.pivoting import Pivoting

SUSPICION = 6
PATIENCE = 15
"""After this many iterations without progress a certificate is sought, and after this many a run ends."""

MISSES = 2
"""It is also trouble when the gap is closed, and this many iterates in a row come no nearer to the check.
Twice as many are trouble even if the check still sees a gap: the residuals then cause it, and not mu."""

DEEP_START = 1e4
"""A run that jammed starts again this many times further inside the bounds."""

SHARPENING = 3
"""An objective near 0 passes the check once it is lost in rounding. This many more steps may resolve it."""

EXHAUSTED = 1e-13
"""An auxiliary LP solved to this error has nothing more to give once its progress ends."""

NEAR = 1e-4
"""An iterate with this error is near the optimum."""

WORK_FROM_AFAR = 1e8
WORK_PER_ENTRY = 3e4
"""The end game may read this many entries from any point, which decides a small LP. From near the optimum it
may also read the model this many times, which is the order of what the run has cost."""


class Search:
    """Works on a minimisation. Whenever it is interrupted, `settle` gives the best point so far."""

    def __init__(
        self,
        evidence: Evidence,
        route: Route,
        setup: Setup,
        log: Log,
        pivoting: Callable[[], Pivoting],
        first: Run | Start | None = None,
    ) -> None:
        """`first` is a run on the same model that is under way, or a start from a nearby LP."""
        self._model, self._options, self._route = route.model, route.options, route
        self.evidence, self._setup, self._log, self._pivoting = evidence, setup, log, pivoting
        self.vertex: Answer | None = None
        """The optimum, if the end game found it."""
        self._run = first if isinstance(first, Run) else None
        self._finished_from: Iterate | None = None
        self._remaining = self._attempts(first)
        self.has_more = True
        """Whether attempts are left."""

    def verdict(self) -> Status:
        """Gives `numerical_error` at each pause, and goes on from there if it is called again."""
        is_paused = False
        try:
            status = self._go_on()
            is_paused = status == "numerical_error"
            return status
        finally:
            # The generator holds this search. Left open, it would keep the run's factors and threads alive.
            if not is_paused:
                self._remaining.close()

    def _go_on(self) -> Status:
        for attempt in self._remaining:
            if attempt is None:
                return "numerical_error"
            attempt()
            if self.vertex:
                return "optimal"
            if self.evidence.status == "optimal":
                self._sharpen()
            if self.evidence.status:
                return self.evidence.status
        self.has_more = False
        return "numerical_error"

    def _attempts(self, first: Run | Start | None) -> Generator[Callable[[], None] | None, None, None]:
        """From the cheapest to the sturdiest. None is a pause, for the feasibility tolerance."""
        # A widened LP has hardly any interior, which slows the iterates but not the simplex steps.
        if isinstance(first, Start) and self._begin_rescue(self._options):
            yield partial(self._finish_from, first)
        under_way = self._run
        # A far bound costs digits, and it seldom binds.
        if not under_way and (relaxed := without_far_bounds(self.evidence.lines)):
            yield partial(self._start, relaxed, self._options)
        for options in self._settings():
            # Nearly every solve ends here, the first time round.
            is_first = options is self._options
            yield (
                partial(self._adopt, under_way)
                if under_way and is_first
                else partial(self._start, self._model, options)
            )
            # The tolerance may accept a widened LP's stalled point, or else widen it more.
            if is_first and isinstance(first, Start):
                yield None
            # Where only the last digits are missing, crossover supplies them. For the paper's methods that is
            # a rescue, so it waits.
            if not traits_of(options.method).counts_rescues and self._run and self._run.seems_to_have_optimum:
                yield self._finish
                if is_first:
                    yield None
            # A run that falters may have no optimum to find: the LP is infeasible, or else unbounded.
            yield partial(self._seek_farkas_vector, options)
            yield partial(self._seek_ray, options)
            # It is neither. Iterates jam short of feasibility if the optimum is far larger than their start.
            if self._run and self.evidence.feasible is not None and not self._run.seems_to_have_optimum:
                yield partial(self._start, self._model, options, DEEP_START)
            # The run deserves more patience.
            yield self._resume
            # The iterates have no more to give.
            if self._run and self._begin_rescue(options):
                yield self._finish
            if is_first:
                yield None

    def _settings(self) -> Iterator[Options]:
        """Those asked for; then with the sturdier method; then without presolve, which can cost digits."""
        options, traits = self._options, traits_of(self._options.method)
        yield options
        if traits.fallback and self._begin_rescue(options):
            yield (options := replace(options, method=traits.fallback))
        if options.presolve:
            yield replace(options, presolve=False)

    def _begin_rescue(self, options: Options) -> bool:
        """Whether other means may take over. The paper's methods count that, or forbid it."""
        if not traits_of(options.method).counts_rescues:
            return True
        self._log.tally.rescues += options.rescue
        return options.rescue

    @property
    def start(self) -> Start | None:
        """The last run's best iterate."""
        run = self._run
        return Start(*run.restore(run.best), run.best.residuals.error <= NEAR) if run and run.best else None

    def settle(self) -> None:
        """Take the best iterate of a run without a verdict into account."""
        if self._run and self._run.best and not self.evidence.status:
            self.evidence.offer_point(*self._run.restore(self._run.best))

    def best_point(self) -> tuple[Smaller, Floats, Floats]:
        """Where crossover begins: an LP, and its values and row duals."""
        if self._run and self._run.best and self._run.smaller.source is self._model:
            return self._run.smaller, *self._run.point(self._run.best)
        return Smaller(self._model), self.evidence.x, self.evidence.y

    def _start(self, lp: Model, options: Options, depth: float = 1.0) -> None:
        """Run until the first sign of trouble. If presolve finds no optimum, its reason is the proof."""
        self._run = None
        try:
            is_first = lp is self._model and options is self._options
            self._run = Run(
                self._route if is_first else Route(lp, options), "optimum", self._setup, self._log, depth
            )
        except NoOptimumError as reason:
            offer_presolves_reason(self.evidence, reason)
            if reason.ray is None and reason.farkas is None:
                # So slight a fault is the end game's to find, from near the optimum.
                self._start(lp, replace(options, presolve=False), depth)
        else:
            self._follow(self._run, SUSPICION, heed_divergence=True, most_misses=MISSES)

    def _adopt(self, run: Run) -> None:
        self.settle()
        if not self.evidence.status:
            self._follow(run, SUSPICION, heed_divergence=True, most_misses=MISSES)

    def _resume(self) -> None:
        if run := self._run:
            self._follow(run, PATIENCE, run.progress.is_diverging and self.evidence.feasible is None)

    def _finish(self) -> None:
        if (run := self._run) and run.best is not self._finished_from:
            self._finished_from = run.best
            if start := self.start:
                self._finish_from(start)

    def _finish_from(self, start: Start) -> None:
        """The end game: crossover needs no digits that the iterates lack."""
        model, pivoting = self._model, self._pivoting()
        pivoting.allow(
            WORK_FROM_AFAR + WORK_PER_ENTRY * (model.nonzeros + model.rows + model.columns) * start.is_near
        )
        with suppress(NoVertexError):
            if start.is_new or not pivoting.can_resume(model):
                self.vertex = pivoting.cross_over(self.evidence, Smaller(model), start.x, start.y)
            else:
                self.vertex = pivoting.resume(self.evidence)

    def _follow(self, run: Run, patience: int, heed_divergence: bool, most_misses: float = math.inf) -> None:
        evidence, tol, least_error, misses = self.evidence, self._options.tol, math.inf, 0
        for iterate in run.advance(patience, heed_divergence):
            if iterate.residuals.complementarity > tol / 2:  # It is relative to both objectives together.
                continue
            if evidence.offer_point(*run.restore(iterate)):
                return
            quality = evidence.quality
            is_stuck = quality.error > PROGRESS * least_error
            least_error, misses = min(least_error, quality.error), misses + 1 if is_stuck else 0
            if misses >= most_misses * (1 if quality.complementarity.error <= tol else 2):
                break
        self.settle()

    def _sharpen(self) -> None:
        """Go on while the paper's gap is over the tolerance. The verdict stands, whatever ends that."""
        run, evidence, tol = self._run, self.evidence, self._options.tol
        if run is None or self.vertex or evidence.quality.gap <= tol:
            return
        with suppress(IterationLimitError, TimeLimitError, StoppedError):
            for iterate in islice(run.advance(PATIENCE), SHARPENING):
                before = evidence.quality
                evidence.offer_point(*run.restore(iterate))
                if evidence.quality.gap <= tol:
                    return
                if evidence.quality is before:
                    break
            if self._begin_rescue(self._options):
                self._finish()

    def _seek_farkas_vector(self, options: Options) -> None:
        """Minimise the violations. That ends in a Farkas vector, or in a feasible point."""
        evidence, model = self.evidence, self._model
        if evidence.feasible is not None or (self._run and self._run.seems_to_have_optimum):
            return
        for x, y in self._points(feasibility_lp(evidence.lines), "feasibility", options):
            evidence.offer_point(x[: model.columns], np.zeros(y.size))
            if evidence.feasible is not None or evidence.offer_certificates(
                farkas_candidates(evidence.lines, y)
            ):
                return

    def _seek_ray(self, options: Options) -> None:
        evidence = self.evidence
        if evidence.feasible is None or (self._run and self._run.seems_bounded):
            return
        for direction, _ in self._points(ray_lp(evidence.lines), "ray", options):
            if evidence.offer_certificates(ray_candidates(evidence.lines, direction)):
                return

    def _points(self, lp: Model, goal: str, options: Options) -> Iterator[tuple[Floats, Floats]]:
        """An auxiliary LP's iterates, for as long as they improve."""
        with suppress(NoOptimumError):
            if options.dualize is None:  # A certificate needs the primal's exact equations.
                options = replace(options, dualize=False)
            run = Run(Route(lp, options), goal, self._setup, self._log)
            for iterate in run.advance(PATIENCE):
                yield run.restore(iterate)
                if iterate.residuals.error <= EXHAUSTED and run.progress.idle:
                    return
