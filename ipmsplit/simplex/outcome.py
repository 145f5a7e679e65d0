"""What the simplex method and crossover give back or raise, and their count of the work done."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ipmsplit.numerics.arrays import Floats
    from ipmsplit.numerics.statuses import Statuses


class Vertex(NamedTuple):
    """An optimal basic solution of a minimisation."""

    x: Floats
    y: Floats
    status: Statuses
    """For the columns, then the rows."""
    solve: Callable[[Floats], Floats]
    """From the rows' sides to the columns' values, by the basis's factors, until its next pivot."""


class NoVertexError(Exception):
    """No optimal vertex was found. The message is the reason, as a clause."""


class InfeasibleError(NoVertexError):
    """`y` holds the row multipliers of a Farkas certificate, still to be checked. `x` is the last point."""

    def __init__(self, x: Floats, y: Floats) -> None:
        super().__init__("the simplex steps found the constraints contradictory")
        self.x, self.y = x, y


class UnboundedError(NoVertexError):
    """`x` is a feasible point and `ray` a direction of endless descent, both still to be checked."""

    def __init__(self, x: Floats, ray: Floats) -> None:
        super().__init__("the simplex steps found a ray")
        self.x, self.ray = x, ray


class RoundingError(NoVertexError):
    def __init__(self) -> None:
        super().__init__("rounding errors kept its simplex steps from an optimal basis")


class LimitError(NoVertexError):
    """It was not allowed to go on."""


class WorkLimitError(LimitError):
    def __init__(self) -> None:
        super().__init__("it reached its limit of work")


class StepLimitError(LimitError):
    def __init__(self) -> None:
        super().__init__("it reached the limit of simplex iterations")


@dataclass
class Effort:
    """The limits, and the counts so far, which outlast an error. `work` is about the entries touched."""

    work_limit: float = math.inf
    step_limit: float = math.inf
    outlook_limit: float = math.inf
    """The simplex method gives up when the work that it foresees is more than this."""
    work: float = 0.0
    steps: int = 0
    """Of the simplex method: pivots, and flips of the entering variable to its other bound."""
    pushes: int = 0
    pivots: int = 0
    """Changes of the basis, by pushes and by simplex steps."""

    def spend(self, work: float) -> None:
        self.work += work
        if self.work > self.work_limit:
            raise WorkLimitError
