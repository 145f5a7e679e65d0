"""What the interior point method asks of a Newton solver.

For a fixed A, a positive diagonal Theta and any r and rb, find dx and dy with

    A'dy - Theta^-1 dx = r + e
    A dx               = rb + f.

The errors may go to either equation. The method moves e into complementarity, where it is harmless while
Theta^(1/2) e is small beside sqrt(mu). f stays in the primal residual, so it must also be small beside
`Request.primal_room`. A may lack full row rank if rb lies in its range.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from ipmsplit.numerics.arrays import Floats

PREDICTOR_SLACK = 4.0
"""No step is taken along the predictor: it only sets the corrector's target, so it can be rougher."""


class Request(NamedTuple):
    """What a solve is for, and the scales that its errors are measured by."""

    role: Literal["start", "predictor", "corrector"]
    mu: float
    primal_room: float

    @property
    def slack(self) -> float:
        """The factor by which PCG may loosen its tolerance."""
        return PREDICTOR_SLACK if self.role == "predictor" else 1.0

    def tolerance(self, share: float) -> float:
        """The bound on PCG's error, for a setting that is given as a share of sqrt(mu)."""
        return share * self.slack * math.sqrt(self.mu)


@dataclass
class Tally:
    """The counts that a run reports. All Newton solvers of a run write to one tally."""

    iterations: int = 0
    phase: str = ""
    pcg_cholesky: int = 0
    pcg_splitting: int = 0
    pcg_splitting_predictor: int = 0
    switch_iteration: int | None = None
    bases: int = 0
    rescues: int = 0
    deferred_columns: int = 0

    @property
    def pcg_iterations(self) -> int:
        return self.pcg_cholesky + self.pcg_splitting

    def note_switch(self) -> None:
        self.phase = "splitting"
        if self.switch_iteration is None:
            self.switch_iteration = self.iterations + 1

    def note_splitting(self, count: int, request: Request) -> None:
        self.phase = "splitting"
        self.pcg_splitting += count
        self.pcg_splitting_predictor += count if request.role == "predictor" else 0


class NewtonSolver(Protocol):
    """Built as CLASS(A, tally, options), from its row in `methods.py`.

    If a small solve does not reach all of its kernels, a static method `warm_up(A)` calls the others.
    """

    @property
    def correctors(self) -> int:
        """How many of Gondzio's extra correctors a factorisation is worth."""

    @property
    def converged(self) -> bool:
        """Whether the last solve had the accuracy asked for."""

    def factorize(self, theta: Floats, gap: float) -> None:
        """Prepare for a new Theta. `gap` is the iterate's relative duality gap."""

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        """Return dx and dy; the best found, if the accuracy asked for is out of reach."""
