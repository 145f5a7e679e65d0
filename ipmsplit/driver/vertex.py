"""From a checked optimum to a checked vertex. The optimum stands whatever goes wrong, unless it is disproved.

Crossover is imported on first use, off the clock: most solves do not need it.
"""

from __future__ import annotations

import numpy as np

from ipmsplit.crossover.outcome import CrossoverError, Effort, Vertex
from ipmsplit.driver.answer import Answer, Statuses
from ipmsplit.driver.end_game import offer_failure
from ipmsplit.driver.evidence import Evidence
from ipmsplit.numerics.clock import TimeLimitError, timed
from ipmsplit.options import Options
from ipmsplit.verify import Lines, measure
from ipmsplit.verify.vertex import BASIC, LOWER, UPPER, ZERO, vertex_fault


def cross_over(evidence: Evidence, vertex: Vertex | None, options: Options, total: Effort) -> Answer:
    """The evidence's optimum: at a vertex if the end game has found one or the options ask for one."""
    if vertex is None and not options.crossover:
        return evidence.answer("optimal")
    with timed("compile"):
        from ipmsplit.crossover.find import find_vertex
    lines, effort = evidence.lines, Effort(pushes=vertex.pushes, pivots=vertex.pivots) if vertex else Effort()
    try:
        with timed("crossover"):
            return _checked(
                lines, vertex or find_vertex(lines.model, evidence.x, evidence.y, effort), options.tol
            )
    except CrossoverError as error:
        offer_failure(evidence, error)
        failure = str(error)
    except TimeLimitError:
        failure = "it reached the time limit"
    except MemoryError:
        failure = "it ran out of memory"
    finally:
        total.pushes, total.pivots = total.pushes + effort.pushes, total.pivots + effort.pivots
    answer = evidence.answer(evidence.status or "optimal")
    return answer._replace(no_vertex=failure) if options.crossover and not answer.certificate else answer


def _checked(lines: Lines, vertex: Vertex, tol: float) -> Answer:
    model = lines.model
    has_lower = np.isfinite(np.append(model.lower, model.row_lower))
    codes = np.select([vertex.is_basic, vertex.is_at_upper, has_lower], [BASIC, UPPER, LOWER], ZERO).astype(
        np.int8
    )
    basis = Statuses(codes[model.columns :], codes[: model.columns], vertex.solve)
    quality = measure(lines, vertex.x, vertex.y)
    if not quality.meets(tol):
        raise CrossoverError("its vertex failed the check of optimality")
    if fault := vertex_fault(model, vertex.x, vertex.y, *basis):
        raise CrossoverError(f"its vertex failed the check: {fault}")
    return Answer("optimal", vertex.x, vertex.y, quality, basis=basis)
