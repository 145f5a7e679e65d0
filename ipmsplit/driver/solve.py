"""`solve`: from a model to a checked result."""

from __future__ import annotations

import math
from dataclasses import replace
from pkgutil import resolve_name

from ipmsplit.compiled.threads import blas_threads
from ipmsplit.driver.log import Callback, IterationLimitError, Log, StoppedError
from ipmsplit.driver.outcome import result_of
from ipmsplit.driver.run import Setup
from ipmsplit.driver.search import Search
from ipmsplit.driver.setup import setup
from ipmsplit.driver.vertex import Crossing, cross_over, with_vertex
from ipmsplit.methods import traits_of
from ipmsplit.model import Model
from ipmsplit.numerics.clock import Clock, TimeLimitError, running
from ipmsplit.options import Options
from ipmsplit.result import Result, Status


def solve(
    model: Model, options: Options | None = None, callback: Callback | None = None, setup: Setup = setup
) -> Result:
    """Solve the LP. `callback` sees each line of the log, and ends the run by returning true."""
    options = options or Options()
    resolve_name(traits_of(options.method).solver)  # Importing it is no part of the solve's time.
    with blas_threads(1), running(Clock(options.time_limit)) as clock:
        log = Log(clock, options.max_iterations, -1.0 if model.maximize else 1.0, callback)
        minimisation = _minimisation(model)
        search = Search(minimisation, options, setup, log)
        status = _verdict(search)
        crossing = cross_over(minimisation, options, search) if status == "optimal" else Crossing()
        clock.limit = math.inf
        return with_vertex(model, result_of(model, options, status, search, log), crossing, clock)


def _minimisation(model: Model) -> Model:
    return replace(model, cost=-model.cost, offset=-model.offset, maximize=False) if model.maximize else model


def _verdict(search: Search) -> Status:
    try:
        return search.verdict()
    except TimeLimitError:
        return "time_limit"
    except IterationLimitError:
        return "iteration_limit"
    except StoppedError:
        return "stopped"
