"""The public `read`, `write` and `solve`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ipmsplit.arguments import check_callback, check_model, options_of
from ipmsplit.driver import solve as solver
from ipmsplit.formats.log import Listener, with_log
from ipmsplit.formats.read import read_model
from ipmsplit.formats.write import write_model
from ipmsplit.library.catalog import resolve_one
from ipmsplit.library.load import load
from ipmsplit.model import Model, fit_for_kernels
from ipmsplit.options import Options
from ipmsplit.result import Iteration, Result

if TYPE_CHECKING:
    from ipmsplit.resolve.start import Source


def read(source: str | os.PathLike[str]) -> Model:
    """Read an MPS, CPLEX LP, packed Netlib or QAPLIB file, plain or compressed.

    A string that names no file may name a problem of the catalog, which is downloaded if it is not cached.
    Raises InputError with the file, the line and the cause. Assumptions are listed in `Model.warnings`.
    """
    return load(resolve_one(source)) if isinstance(source, str) else read_model(source)


def write(model: Model, path: str | os.PathLike[str]) -> tuple[str, ...]:
    """Write a CPLEX LP file if the path ends in .lp, and else MPS. With .gz, .bz2 or .xz it is compressed.

    Returns warnings about names that the format cannot hold. Raises InputError if the path cannot be written.
    """
    if not isinstance(model, Model):
        raise TypeError(f"write needs a Model and then a path, not {type(model).__name__} first")
    return write_model(model, path)


def solve(
    model: Model,
    options: Options | None = None,
    *,
    callback: Callable[[Iteration], object] | None = None,
    start: Source | None = None,
    verbose: bool = False,
    **settings: Any,
) -> Result:
    """Solve the LP, and check the answer on the model as it was given.

    An infeasible model or a reached limit is a status of the result, not an error.

    Args:
        model: The LP.
        options: The settings, as one object.
        callback: It is given each `Iteration`, and stops the run by returning a true value.
        start: An earlier `Result`, an `LPBasis`, the path of a basis or solution file, or a point: a value
            for each column, or a dictionary with some of them. The solve then ends at a vertex.
        verbose: Print the log. That does not change the course of the solve.
        **settings: Fields of `Options`, which override those of `options`. `method` is a method's name, or
            a key function or a class of your own: see `ipmsplit.research`.

    Raises:
        OptionError: For a setting that is unknown or out of range.
        InputError: For a start that cannot be read.
    """
    check_model("solve", model)
    check_callback(callback)
    model, given = fit_for_kernels(model), options_of(options, settings)

    def run(watch: Listener, seen: Listener) -> Result:
        if start is None:
            return solver.solve(model, given, seen, watch=watch)
        from ipmsplit.resolve.start import solve_from

        return solve_from(model, start, given, watch, seen)

    return with_log(model, [sys.stdout] if verbose else [], run, callback)
