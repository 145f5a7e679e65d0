"""What an engine finds for one LP. This is all that the feasibility tolerance knows of the engines."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.statuses import Statuses
from ipmsplit.result import Certificate, Status
from ipmsplit.verify import Quality
from ipmsplit.verify.nonsingular import Solve

INTERRUPTED: tuple[Status, ...] = ("time_limit", "iteration_limit", "stopped")


class CheckedBasis(NamedTuple):
    """A basis that has passed the check of a vertex."""

    rows: Statuses
    columns: Statuses
    solve: Solve | None = None


class Start(NamedTuple):
    """Where simplex steps may begin on an LP that differs in its last digits."""

    x: Floats
    y: Floats
    is_near: bool
    """Whether it is nearly optimal, so that few steps are to be expected."""
    is_new: bool = True
    """False if simplex steps have begun or ended here. Their last basis is then the better start."""


class Answer(NamedTuple):
    """A status for a minimisation, and its checked evidence. Without a verdict, x is the best so far."""

    status: Status
    x: Floats
    y: Floats
    quality: Quality
    """The check of x and y. Its `lines` hold the LP for which the evidence is exact."""
    certificate: Certificate | None = None
    basis: CheckedBasis | None = None
    no_vertex: str = ""
    """Why an optimum lacks the vertex that was asked for, as a clause."""
    go_on: Callable[[], Answer] | None = None
    """With `numerical_error`: the engine's sturdier and costlier attempts, if it has not made them yet."""
    start: Start | None = None
    """Without an optimum: the nearest that the engine came to one, if it kept a point."""
    warnings: tuple[str, ...] = ()
    remark: str = ""
    """Sentences for the end of the result's message."""


Engine: TypeAlias = Callable[[Model, Start], Answer]
"""Solves a minimisation near one that it has solved, taking its data for exact, and to a vertex if asked.

It raises at no limit, but gives that status. All its calls in one solve share the limits and the counts.
"""
