"""The simplex method's lines in the log."""

from __future__ import annotations

import numpy as np

from ipmsplit.driver.log import Log
from ipmsplit.driver.smaller import Smaller
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.state import EITHER

GROWTH = 1.25
SECONDS = 1.0
"""A line is due once the steps have grown by this factor, or this much time has passed."""


class Reporter:
    def __init__(self, log: Log, smaller: Smaller) -> None:
        self._log, self._smaller, self._steps, self._seconds = log, smaller, -1, 0.0

    @np.errstate(all="ignore")
    def __call__(self, simplex: Simplex, is_last: bool) -> None:
        """The objective is that of the basis of the moment, and the residuals are its violations."""
        steps, seconds, form, state = (
            simplex.effort.steps,
            self._log.clock.seconds(),
            simplex.form,
            simplex.state,
        )
        is_due = is_last or steps >= GROWTH * self._steps or seconds >= self._seconds + SECONDS
        if not is_due or steps == self._log.simplex_reported:
            return
        self._steps, self._seconds = steps, seconds
        value, reduced, objective = state.value, state.reduced, self._smaller.model.offset
        objective += float((form.cost * value).sum())
        misses = np.maximum(np.maximum(form.lower - value, value - form.upper), 0.0)
        signs = np.where(state.move == EITHER, np.abs(reduced), np.maximum(-state.move * reduced, 0.0))
        primal, dual = _size(misses) / (1 + _size(value)), _size(signs) / (1 + _size(form.cost))
        if self._smaller.dual:
            objective, primal, dual = -objective, dual, primal
        self._log.report_simplex(steps, objective, primal, dual)


def _size(vector: np.ndarray) -> float:
    return float(np.sqrt(np.square(vector).sum()))
