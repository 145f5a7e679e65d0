"""From a checked optimum to a checked vertex. Whatever goes wrong on the way, the optimum stands.

Crossover and its check are imported on first use, off the clock: most solves need neither.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipmsplit.crossover.outcome import CrossoverError, Effort, Vertex
from ipmsplit.driver.search import Search
from ipmsplit.model import Model
from ipmsplit.numerics.clock import Clock, TimeLimitError, timed
from ipmsplit.options import Options
from ipmsplit.result import BasisStatus, Result
from ipmsplit.verify import Quality, measure

_STATUSES = np.array(["basic", "upper", "lower", "zero"], dtype=object)


class Checked(NamedTuple):
    vertex: Vertex
    quality: Quality
    row_basis: tuple[BasisStatus, ...]
    column_basis: tuple[BasisStatus, ...]


class Crossing(NamedTuple):
    """How crossover went. By default, it was not tried."""

    checked: Checked | None = None
    failure: str = ""
    pushes: int = 0
    pivots: int = 0


def cross_over(model: Model, options: Options, search: Search) -> Crossing:
    """Find and check a vertex of the minimisation, if one was asked for or the search's end game has one."""
    vertex = search.vertex
    if vertex is None and not options.crossover:
        return Crossing()
    with timed("compile"):
        from ipmsplit.crossover.find import find_vertex
    effort = Effort(pushes=vertex.pushes, pivots=vertex.pivots) if vertex else Effort()
    checked, failure = None, ""
    try:
        with timed("crossover"):
            checked = _checked(model, vertex or find_vertex(model, search.x, search.y, effort), options.tol)
    except CrossoverError as error:
        failure = str(error)
    except TimeLimitError:
        failure = "it reached the time limit"
    except MemoryError:
        failure = "it ran out of memory"
    return Crossing(checked, failure if options.crossover else "", effort.pushes, effort.pivots)


def _checked(model: Model, vertex: Vertex, tol: float) -> Checked:
    with timed("compile"):
        from ipmsplit.verify.vertex import vertex_fault
    has_lower = np.isfinite(np.append(model.lower, model.row_lower))
    statuses = _STATUSES[np.select([vertex.is_basic, vertex.is_at_upper, has_lower], [0, 1, 2], 3)]
    rows, columns = tuple(statuses[model.columns :]), tuple(statuses[: model.columns])
    quality = measure(model, vertex.x, vertex.y)
    if not quality.meets(tol):
        raise CrossoverError("its vertex failed the check of optimality")
    if fault := vertex_fault(model, vertex.x, vertex.y, rows, columns, vertex.solve):
        raise CrossoverError(f"its vertex failed the check: {fault}")
    return Checked(vertex, quality, rows, columns)


def with_vertex(model: Model, result: Result, crossing: Crossing, clock: Clock) -> Result:
    """The result with crossover's counts, and with its vertex or the reason why there is none."""
    parts = result.seconds_presolve + result.seconds_factorization + result.seconds_basis + result.seconds_pcg
    result = replace(
        result,
        crossover_pushes=crossing.pushes,
        crossover_pivots=crossing.pivots,
        seconds_crossover=clock.parts["crossover"],
        seconds_other=result.seconds - parts,
    )
    if crossing.failure:
        return replace(
            result, message=f"{result.message} It is no vertex: crossover stopped because {crossing.failure}."
        )
    return _at_vertex(model, result, crossing.checked) if crossing.checked else result


def _at_vertex(model: Model, result: Result, checked: Checked) -> Result:
    """What the basis makes exact is given exactly: a tight row's activity, a basic column's reduced cost."""
    (vertex, quality, row_basis, column_basis), n = checked, model.columns
    sense = -1.0 if model.maximize else 1.0
    side = np.where(vertex.is_at_upper[n:], model.row_upper, model.row_lower)
    activities = np.clip(np.asarray(model.matrix @ vertex.x), model.row_lower, model.row_upper)
    reduced_costs = np.clip(
        sense * model.cost - vertex.y @ model.matrix,
        np.where(vertex.is_basic[:n] | (vertex.x < model.upper), 0.0, -np.inf),
        np.where(vertex.is_basic[:n] | (vertex.x > model.lower), 0.0, np.inf),
    )
    return replace(
        result,
        message="The point is an optimal vertex, checked on the original model.",
        objective=sense * quality.objective + 0.0,
        primal_residual=quality.primal_residual,
        dual_residual=quality.dual_residual,
        gap=quality.gap,
        x=vertex.x,
        reduced_costs=sense * reduced_costs + 0.0,
        activities=np.where(vertex.is_basic[n:] | np.isinf(side), activities, side),
        duals=sense * vertex.y + 0.0,
        vertex=True,
        row_basis=row_basis,
        column_basis=column_basis,
    )
