"""What crossover gives back or raises, and its count of the work done."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ipmsplit.numerics.arrays import Flags, Floats


class Vertex(NamedTuple):
    """An optimal basic solution of a minimisation. Rows and columns outside the basis rest on a bound."""

    x: Floats
    y: Floats
    is_basic: Flags
    """For the columns, then the rows."""
    is_at_upper: Flags
    """Likewise. The others outside the basis are at their lower bound, or at 0 if they have none."""
    pushes: int
    pivots: int
    solve: Callable[[Floats], Floats]
    """From the rows' sides to the columns' values, by the basis's factors. The check tries it."""


class CrossoverError(Exception):
    """No optimal vertex was found. The message is the reason, as a clause."""


class InfeasibleError(CrossoverError):
    """`y` holds the row multipliers of a Farkas certificate, still to be checked. `x` is the last point."""

    def __init__(self, x: Floats, y: Floats) -> None:
        super().__init__("the simplex steps found the constraints contradictory")
        self.x, self.y = x, y


class UnboundedError(CrossoverError):
    """`x` is a feasible point and `ray` a direction of endless descent, both still to be checked."""

    def __init__(self, x: Floats, ray: Floats) -> None:
        super().__init__("the simplex steps found a ray")
        self.x, self.ray = x, ray


@dataclass
class Effort:
    """The counts so far, which outlast an error. `work` is about the number of entries read."""

    work_limit: float = math.inf
    work: float = 0.0
    pushes: int = 0
    pivots: int = 0
    """Changes of the basis, by pushes and by simplex steps."""
    simplex_steps: int = 0

    def spend(self, work: float) -> None:
        self.work += work
        if self.work > self.work_limit:
            raise CrossoverError("it reached its limit of work")
