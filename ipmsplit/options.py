"""The settings of one solve."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, TypeAlias

from ipmsplit.errors import OptionError, did_you_mean
from ipmsplit.methods import METHODS

if TYPE_CHECKING:
    from ipmsplit.numerics.arrays import Floats, Matrix

Key: TypeAlias = Callable[["Matrix", "Floats"], "Floats"]
"""A basis ordering: key(A, theta) gives one number per column, and the largest is tried first."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """Every setting has a default; docs/hybrid.md and docs/method.md give the reasons."""

    method: str | Key = "auto"
    """A name in `methods.METHODS`, or a key function to run in the paper's hybrid method."""
    tol: float = 1e-8
    """Bound on the relative gap in the check of an optimum."""
    feasibility_tol: float = 1e-7
    """How far an optimum may miss a row whose numbers may have been rounded. 0 takes all data for exact."""
    max_iterations: int = 300
    """Of the interior point method."""
    max_simplex_iterations: int | None = None
    """None sets no limit."""
    time_limit: float = math.inf
    """Seconds, not counting reading or compiling."""
    threads: int = 1
    """For the large factorisations of `direct` and `auto`. All else runs on one."""
    presolve: bool = True
    rescue: bool = True
    """Let a `pivot` basis, or crossover, take over where the chosen key cannot finish."""
    crossover: bool = False
    """Go on from the interior optimum to a vertex and its basis."""
    scaling: bool = True
    """Scale the rows and columns of the matrix."""
    dualize: bool | None = None
    """Solve the dual LP in place of the model. None lets `auto` and `direct` choose the cheaper."""

    eta: int = 20
    """Extra entries that each column of controlled Cholesky may keep, at the start."""
    eta_max: int = 10
    """A slow first phase raises eta while it is below this, and otherwise switches."""
    switch_share: float = 1 / 6
    """The first phase is slow when a corrector's PCG count reaches this share of the rows."""
    switch_work: float = 500.0
    """Switch when an iteration's PCG has cost this many products with A Theta A'; more, if A is wide."""
    switch_gap: float = 1e-4
    """The backstop: switch at the latest when the relative gap is this small."""
    reuse_factor: float = 8.0
    """Build a new basis when reuse_factor * (PCG count of an iteration) >= rows."""
    cholesky_tol: float = 0.05
    """First-phase PCG tolerance, as a multiple of sqrt(mu) and of the primal residual."""
    splitting_tol: float = 0.05
    """Splitting-phase PCG tolerance, as a multiple of sqrt(mu)."""
    basis_threshold: float = 0.3
    """A column is deferred if elimination leaves less than this share of it. Rises after a poor basis."""

    def __post_init__(self) -> None:
        if not (callable(self.method) or (isinstance(self.method, str) and self.method in METHODS)):
            raise OptionError(_unknown_method(self.method))
        for name in ("presolve", "rescue", "crossover", "scaling", "dualize"):
            if getattr(self, name) not in ((True, False, None) if name == "dualize" else (True, False)):
                raise OptionError(f"{name} must be true or false, not {getattr(self, name)!r}")
        for name, kind, wanted, allowed in _RANGES:
            value = getattr(self, name)
            if value is None and name == "max_simplex_iterations":
                continue
            if isinstance(value, bool) or not isinstance(value, kind) or not allowed(value):  # type: ignore[arg-type]
                raise OptionError(f"{name} must be {wanted}, not {value!r}")


_RANGES: tuple[tuple[str, type, str, Callable[[float], bool]], ...] = (
    ("tol", Real, "a number between 0 and 1", lambda value: 0 < value < 1),
    ("feasibility_tol", Real, "a finite number, 0 or more", lambda value: 0 <= value < math.inf),
    ("max_simplex_iterations", Integral, "a whole number, 0 or more", lambda value: value >= 0),
    ("max_iterations", Integral, "a whole number, 0 or more", lambda value: value >= 0),
    ("time_limit", Real, "a positive number of seconds", lambda value: value > 0),
    ("threads", Integral, "a whole number, 1 or more", lambda value: value >= 1),
    ("eta", Integral, "a whole number", lambda value: abs(value) < 2**31),
    ("eta_max", Integral, "a whole number", lambda value: abs(value) < 2**31),
    ("switch_share", Real, "a finite number, 0 or more", lambda value: 0 <= value < math.inf),
    ("switch_work", Real, "a number, 0 or more", lambda value: value >= 0),
    ("switch_gap", Real, "a number, 0 or more", lambda value: value >= 0),
    ("reuse_factor", Real, "a finite number, 0 or more", lambda value: 0 <= value < math.inf),
    ("cholesky_tol", Real, "a finite positive number", lambda value: 0 < value < math.inf),
    ("basis_threshold", Real, "a number from 0 to below 1", lambda value: 0 <= value < 1),
    ("splitting_tol", Real, "a finite positive number", lambda value: 0 < value < math.inf),
)


def _unknown_method(method: object) -> str:
    hint = did_you_mean(method, METHODS)
    return f"unknown method {method!r}.{hint} The methods are {', '.join(METHODS)}."
