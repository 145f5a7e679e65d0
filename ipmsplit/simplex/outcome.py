"""What the simplex method and crossover give back or raise, and their count of the work done."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ipmsplit.compiled.structs import Codes
    from ipmsplit.numerics.arrays import Floats
    from ipmsplit.simplex.method import Simplex

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = range(4)
"""A variable's status. The last is that of a free variable outside the basis."""


class Vertex(NamedTuple):
    """An optimal basic solution of a minimisation."""

    x: Floats
    y: Floats
    status: Codes
    """For the columns, then the rows."""
    solve: Callable[[Floats], Floats]
    """From the rows' sides to the columns' values, by the basis's factors, until its next pivot."""
    pushes: int = 0
    pivots: int = 0

    @property
    def is_basic(self):  # type: ignore[no-untyped-def]
        return self.status == BASIC

    @property
    def is_at_upper(self):  # type: ignore[no-untyped-def]
        return self.status == AT_UPPER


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


class WorkLimitError(NoVertexError):
    def __init__(self) -> None:
        super().__init__("it reached its limit of work")


class StepLimitError(NoVertexError):
    def __init__(self) -> None:
        super().__init__("it reached the limit of simplex iterations")


@dataclass
class Effort:
    """The limits, and the counts so far, which outlast an error. `work` is about the entries touched."""

    work_limit: float = math.inf
    step_limit: float = math.inf
    watch: Callable[[Simplex], None] | None = None
    """Called between runs of simplex steps. It may raise, or change the limits."""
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
