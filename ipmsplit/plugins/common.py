"""What all plug-ins do alike: their default settings, their log and their refusals."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
from scipy import sparse

from ipmsplit.driver.solve import solve
from ipmsplit.formats.log import log_lines, sizes
from ipmsplit.model import Model, real_array, trusted_edit
from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.options import Options
from ipmsplit.result import Iteration, Result

DEFAULTS = Options(crossover=True)
"""The users of these libraries expect a vertex."""


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Add the remedy to an import that fails because the library is absent or too old."""
    try:
        yield
    except ImportError as error:
        remedy = f"This plug-in needs a recent {extra}: pip install 'ipmsplit[{extra}]'"
        raise type(error)(f"{error}. {remedy}", name=error.name) from error


def options_of(settings: Mapping[str, Any]) -> Options:
    """None means that a setting is not given. A time limit of 0, which the libraries allow, ends at once."""
    given = {name: value for name, value in settings.items() if value is not None}
    if given.get("time_limit") == 0:
        given["time_limit"] = sys.float_info.min
    return DEFAULTS.with_settings(given) if given else DEFAULTS


def integer_refusal(culprit: str, remedy: str) -> str:
    return (
        f"{culprit} is not continuous, but ipmsplit solves only linear programs. "
        f"To solve the relaxation, pass {remedy}."
    )


def matrix_of(rows: Sequence[Sequence[tuple[int, float]]], columns: int) -> Matrix:
    """The matrix whose rows are these lists of (column, coefficient)."""
    starts = np.cumsum([0, *map(len, rows)])
    indices = np.array([column for row in rows for column, _ in row], dtype=np.int64)
    values = real_array("matrix", [value for row in rows for _, value in row])
    return sparse.csc_array(sparse.csr_array((values, indices, starts), shape=(len(rows), columns)))


def sides_of(pairs: Sequence[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    """The lower and the upper bounds in these pairs, where None is no bound."""
    return (
        real_array("lower", [-np.inf if lower is None else lower for lower, _ in pairs]),
        real_array("upper", [np.inf if upper is None else upper for _, upper in pairs]),
    )


@dataclass(frozen=True)
class _Names:
    """Stands for a tuple of names. They are slow to make, and a message needs at most a few."""

    count: int
    name_of: Callable[[int], str]

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> str:
        return self.name_of(range(self.count)[index])


def named(model: Model, row: Callable[[int], str], column: Callable[[int], str]) -> Model:
    """The model, with the library's own names for its messages."""
    return trusted_edit(model, row_names=_Names(model.rows, row), column_names=_Names(model.columns, column))


def is_feasible(result: Result, options: Options) -> bool:
    """Whether `result.x` meets the constraints, as the best point before a limit may not."""
    if result.status in ("optimal", "unbounded", "infeasible"):
        return result.status != "infeasible"
    return result.primal_residual <= options.tol


def logged_solve(
    model: Model,
    options: Options,
    streams: Sequence[TextIO],
    callback: Callable[[Iteration], None] | None = None,
) -> Result:
    """Solve, and write the command line's log to each of the streams."""
    if not streams:
        return solve(model, options, callback)
    previous: Iteration | None = None

    def write(text: str) -> None:
        for stream in streams:
            stream.write(text + "\n")
            stream.flush()

    def report(step: Iteration) -> None:
        nonlocal previous
        write(log_lines(step, previous))
        previous = step
        if callback:
            callback(step)

    write(sizes(model))
    result = solve(model, options, report) if callback else solve(model, options, watch=report)
    for warning in result.warnings:
        write(f"Warning: {warning}")
    objective = "" if result.objective is None else f", objective {result.objective:.10g}"
    write(f"{result.status}{objective}. {result.message}")
    return result


def stdout_if(verbose: object) -> list[TextIO]:
    return [sys.stdout] if verbose else []
