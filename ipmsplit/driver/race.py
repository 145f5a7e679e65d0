"""With several threads, the interior point method runs beside `auto`'s attempt by the simplex method.

Counted work decides, and not time: the simplex method wins if it ends within its budget. So the answer is the
one that the two attempts would give in turn.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Event, Thread

import numpy as np

from ipmsplit.compiled.library import kernels_without_gil
from ipmsplit.driver.evidence import Evidence
from ipmsplit.driver.folding import ON_FOLDED
from ipmsplit.driver.log import StoppedError
from ipmsplit.driver.pivoting import pivoting_of
from ipmsplit.driver.reduced import FEW_ROWS
from ipmsplit.driver.search import Job, Search
from ipmsplit.numerics.clock import poll, running
from ipmsplit.result import AttemptOutcome, Iteration
from ipmsplit.verify import measure

ON_RIVAL = ON_FOLDED - {"simplex"} | {"crossover"}

HEAD_START = 0.01
"""Seconds that the simplex method has to itself. It ends most small LPs sooner, and a rival would slow it."""

THREAD_NAME = "ipmsplit rival"

WAIT_SECONDS = 0.05
"""The waiting thread looks at the clock this often."""


class Rival:
    """A search of its own on a second thread. It shares nothing with the first but the LP."""

    def __init__(self, search: Search) -> None:
        self._lines: SimpleQueue[Iteration | None] = SimpleQueue()
        job, model = search.job, search.lp.model
        self.job = Job(model, job.options, watch=job.log.callback and self._lines.put)
        self.job.log.sense = job.log.sense
        self.search = search.probe_of(model, ON_RIVAL, self.job)
        self.search.names_lines = True
        self._error: BaseException | None = None
        self._may_begin = Event()
        self._thread = Thread(target=self._run, name=THREAD_NAME, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        self._may_begin.wait(HEAD_START)
        try:
            with running(self.job.log.clock), np.errstate(all="ignore"), kernels_without_gil():
                poll()  # It may have been stopped already.
                self.search.run()
        except BaseException as error:
            self._error = error
        self.job.log.clock.seconds()  # This books its last part.
        self._lines.put(None)

    def wait(self, job: Job) -> None:
        """Until it has ended. Its lines go to this job's log, and its errors are raised here."""
        self._may_begin.set()
        while True:
            poll()
            with suppress(Empty):
                if (line := self._lines.get(timeout=WAIT_SECONDS)) is None:
                    break
                if job.log.callback and job.log.callback(replace(line, seconds=job.log.clock.seconds())):
                    raise StoppedError
        if self._error:
            raise self._error

    def stop(self) -> None:
        self.job.log.clock.limit = -1.0
        self._may_begin.set()
        self._thread.join()


def may_race(search: Search) -> bool:
    """A limit on the steps of both methods together can only be kept in turn."""
    job, lp = search.job, search.lp
    is_first = not (search.is_probe or lp.widened or job.log.tally.iterations)
    is_free = job.log.effort.step_limit == np.inf
    return (
        job.options.threads > 1 and job.tries_simplex and is_first and is_free and lp.model.rows >= FEW_ROWS
    )


def start_rival(search: Search) -> AttemptOutcome:
    search.job.rival = Rival(search)
    return "started"


def take_rivals_answer(search: Search) -> AttemptOutcome:
    job, rival = search.job, search.job.rival
    assert rival
    began = job.log.clock.seconds()
    try:
        rival.wait(job)
    finally:
        job.end_race()
        job.log.add(rival.job.log, job.log.clock.seconds() - began)
        rival.search.offer_last_point()
        _offer(search.lp.evidence, rival.search.lp.evidence)
    if rival.job.pivoting:
        pivoting_of(job).last = rival.job.pivoting.last
    return search.lp.outcome


def _offer(evidence: Evidence, found: Evidence) -> None:
    if found.basis:
        evidence.offer_vertex(found.x, found.y, measure(evidence.variables, found.x, found.y), found.basis)
    else:
        evidence.offer_findings(found)
