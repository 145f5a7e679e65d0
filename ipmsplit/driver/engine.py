"""The engine: from a minimisation, its data taken for exact, to a checked `Answer`."""

from __future__ import annotations

from functools import partial

from ipmsplit.crossover.outcome import Effort
from ipmsplit.driver.answer import Answer, Start
from ipmsplit.driver.log import IterationLimitError, Log, StoppedError
from ipmsplit.driver.run import Run, Setup
from ipmsplit.driver.search import Search
from ipmsplit.driver.vertex import cross_over
from ipmsplit.model import Model
from ipmsplit.numerics.clock import TimeLimitError
from ipmsplit.options import Options
from ipmsplit.result import Status


class InteriorEngine:
    """The interior point method's search for a verdict, and crossover from its optimum."""

    def __init__(self, options: Options, setup: Setup, log: Log) -> None:
        self._options, self._setup, self._log = options, setup, log
        self.effort = Effort()
        """Crossover's counts, over all calls."""

    def __call__(self, model: Model, first: Run | Start | None = None) -> Answer:
        return self._answer(Search(model, self._options, self._setup, self._log, first))

    def as_it_ended(self, model: Model, run: Run | None, status: Status) -> Answer:
        """The best point of a run that has failed, with no further attempt."""
        search = Search(model, self._options, self._setup, self._log, run)
        search.settle()
        return search.evidence.answer(status)._replace(status=status)

    def _answer(self, search: Search) -> Answer:
        status = _verdict(search)
        if status == "optimal":
            answer = cross_over(search.evidence, search.vertex, self._options, self.effort)
        else:
            search.settle()
            go_on = partial(self._answer, search) if status == "numerical_error" and search.has_more else None
            answer = search.evidence.answer(status)._replace(go_on=go_on)
        return answer if answer.status == "optimal" else answer._replace(start=search.start)


def _verdict(search: Search) -> Status:
    try:
        return search.verdict()
    except TimeLimitError:
        return "time_limit"
    except IterationLimitError:
        return "iteration_limit"
    except StoppedError:
        return "stopped"
