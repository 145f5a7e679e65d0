"""`Solver`: a model that is edited and solved again."""

from __future__ import annotations

import copy
import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ipmsplit.arguments import check_callback, check_model, options_of
from ipmsplit.errors import InputError
from ipmsplit.formats.basis import write_statuses
from ipmsplit.formats.log import with_log
from ipmsplit.model import (
    INFINITE_BOUND,
    Bounds,
    Model,
    checked_matrix,
    fit_for_kernels,
    real_array,
    trusted_edit,
)
from ipmsplit.numerics.arrays import Flags, Floats, Matrix, Words
from ipmsplit.numerics.statuses import AT_LOWER, AT_UPPER, BASIC
from ipmsplit.options import Options
from ipmsplit.resolve import matrix_edits
from ipmsplit.resolve.selection import Axis, Chosen, Indices, bounds, finite_numbers, first_misfit
from ipmsplit.resolve.series import Keys, Series, at_vertex
from ipmsplit.resolve.start import Source, fitted
from ipmsplit.resolve.tableau import LPBasis, Tableau, named_basis
from ipmsplit.result import Iteration, Result

if TYPE_CHECKING:
    from ipmsplit.resolve.batch import Batch, Progress
    from ipmsplit.resolve.scenarios import Varied

Costs: TypeAlias = ArrayLike | Mapping[Any, float]

_NO_BASIS = "the solver has no basis yet: call solve or set_basis first"
_NO_VERTEX = "that answer has no basis. To begin at its point, pass it to solve as start"


class Objective(NamedTuple):
    """One objective of `Solver.solve_in_order`. The later ones may cost it the larger of its tolerances."""

    cost: Costs
    """One for each column, or a dictionary with those that are not 0."""
    maximize: bool | None = None
    """None is the model's sense."""
    rel_tol: float = 0.0
    """A share of its best value."""
    abs_tol: float = 0.0
    """An amount, in its own units."""


class _Version(NamedTuple):
    """An edit replaces it in one assignment, so a failed or interrupted edit changes nothing."""

    model: Model
    keys: Keys
    next_key: int


class Solver:
    """Solves a model again after each change, from the last basis.

    Rows and columns are given by index or by name, as a list or an array of either, as a slice or as a mask.
    One number stands for all of them, and of two values for one place the later counts. A pandas Series goes
    by its labels if they are exactly the names meant, and otherwise by place.

    A bad edit raises InputError and changes nothing. No edit changes a `Model` or a `Result` that was handed
    out before. `copy.copy` makes an independent solver at the same basis; a deep copy or a pickle has only
    the model and the settings. One thread at a time may use a solver.

    Args:
        model: The LP to begin with.
        options: The settings, as one object.
        verbose: Print the log of each `solve`.
        **settings: Fields of `Options`, but for `crossover=False` and `as_published`. `method` is that of
            the solves that have no basis to begin at.
    """

    def __init__(
        self, model: Model, options: Options | None = None, *, verbose: bool = False, **settings: Any
    ) -> None:
        check_model("Solver", model)
        model = fit_for_kernels(model)
        self._options = at_vertex(options_of(options, settings), "a Solver")
        self._version = _Version(model, Keys.by_place(model), max(model.rows, model.columns))
        self._rows, self._columns, self._series = Axis("row"), Axis("column"), Series()
        self._is_verbose = verbose

    @property
    def model(self) -> Model:
        """The model with all edits so far."""
        return self._version.model

    def __repr__(self) -> str:
        return f"Solver({self.model!r})"

    def __copy__(self) -> Solver:
        """An independent solver at the same basis."""
        twin = Solver(self.model, self._options, verbose=self._is_verbose)
        twin._version, twin._series = self._version, self._series.copy()
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A worker of joblib, Dask or Ray is handed read-only arrays."""
        vars(self).update({"_is_verbose": False} | state)
        self._version = self._version._replace(model=fit_for_kernels(self.model))

    def solve(
        self,
        *,
        start: Source | None = None,
        callback: Callable[[Iteration], object] | None = None,
        verbose: bool | None = None,
        **settings: Any,
    ) -> Result:
        """A checked result, at a vertex if it is optimal. Its counts and times are this solve's.

        Args:
            start: Takes the last basis's place. As in `ipmsplit.solve`.
            callback: Sees the log, and may stop the solve. As in `ipmsplit.solve`.
            verbose: Whether to print the log. None leaves that to the constructor's word.
            **settings: Fields of `Options`, such as `cutoff` or `time_limit`, for this solve alone.
        """
        check_callback(callback)
        options, (model, keys, _) = self._with(settings), self._version
        solve = self._series.solve if start is None else partial(fitted(start, model).solve, self._series)
        streams = [sys.stdout] if (self._is_verbose if verbose is None else verbose) else []
        return with_log(model, streams, partial(solve, model, keys, options), callback)

    def solve_many(
        self,
        *,
        cost: Varied = None,
        lower: Varied = None,
        upper: Varied = None,
        row_lower: Varied = None,
        row_upper: Varied = None,
        entries: Varied = None,
        x: bool = False,
        duals: bool = False,
        progress: bool | Progress = False,
        **settings: Any,
    ) -> Batch:
        """Solve a batch of scenarios, each of which is the present model with some data replaced.

        Each kind of data is given in one of four forms. What a scenario does not give is as in the model.

        - A list with a dictionary for each scenario, from indices or names to values.
        - A dictionary from indices or names to a value for each scenario, or a DataFrame with such columns.
        - A dense table with a whole vector for each scenario.
        - A sparse table of that shape. Only its stored entries count, stored zeros included.
          Entries that are stored twice add up, as in SciPy.

        Each scenario begins at the basis of the one before, so put similar ones side by side. Every answer is
        checked. Ctrl-C ends the batch and returns what is done. The solver's model and basis do not change.

        Args:
            cost: The costs.
            lower: The columns' lower bounds. None among them is no bound.
            upper: Their upper bounds.
            row_lower: The rows' lower sides.
            row_upper: Their upper sides.
            entries: Entries of the matrix, in one of the first two forms, with (row, column) for keys.
            x: Whether to return the points.
            duals: Whether to return the rows' duals.
            progress: True shows a bar on stderr. A function is called about ten times a second with the
                numbers of finished and of all scenarios, and stops the batch by returning a true value.
            **settings: Fields of `Options`. `threads` share the scenarios. `time_limit` is for the whole
                batch, and the other limits are for each scenario.

        Raises:
            InputError: For a bad scenario, which it names, before any is solved.
        """
        from ipmsplit.resolve.batch import BatchJob
        from ipmsplit.resolve.scenarios import VECTORS, changes_of

        options, (model, keys, _) = self._with(settings), self._version
        given = dict(zip(VECTORS, (cost, lower, upper, row_lower, row_upper), strict=True), entries=entries)
        job = BatchJob(model, keys, options, changes_of(model, given), bool(x), bool(duals))
        return job.solve(self._series.copy(), progress)

    def solve_in_order(self, objectives: Iterable[Objective], **settings: Any) -> list[Result]:
        """Optimise each objective in turn, while the earlier ones stay within their tolerances of the best.

        The objectives take the place of the model's own, so the solver's `cutoff` does not hold for them.
        The solver's model and basis do not change.

        Args:
            objectives: The most important first.
            **settings: Fields of `Options`, for each of the solves.

        Returns:
            A result for each objective, up to the first that is not `optimal`. The last has the point that
            was sought. Each has one more row than the one before, which holds that one's objective.
        """
        checked = [self._checked_objective(k, each) for k, each in enumerate(objectives)]
        twin, results = copy.copy(self), list[Result]()
        for cost, maximize, rel_tol, abs_tol in checked:
            twin.set_objective(cost, maximize)
            results.append(result := twin.solve(**{"cutoff": None, **settings}))
            if result.objective is None or result.status != "optimal":
                break
            room = max(abs_tol, rel_tol * abs(result.objective))
            twin.add_rows(*_holding_row(cost, result.objective, room, maximize))
        return results

    def get_basis(self) -> LPBasis | None:
        """The basis at which the next solve begins, or None if there is none yet.

        After a solve to a vertex it is the result's. A new column rests on a bound, and a new row is basic.
        """
        model, keys, _ = self._version
        status = self._series.statuses(keys)
        if status is None:
            return None
        lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
        is_adrift = ((status == AT_LOWER) & np.isinf(lower)) | ((status == AT_UPPER) & np.isinf(upper))
        is_whole = np.count_nonzero(status == BASIC) == model.rows and not is_adrift.any()
        return named_basis(model, status) if is_whole else Tableau(model, status).basis

    def set_basis(self, basis: LPBasis | Result | str | os.PathLike[str]) -> tuple[str, ...]:
        """Let the next solve begin at this basis. One that is singular or of the wrong size is repaired.

        Args:
            basis: An `LPBasis`, a result with a vertex, or the path of a basis or solution file. Rows and
                columns are matched by name, and by place if either side has no names.

        Returns:
            Warnings about rows and columns that only one side has.
        """
        if not isinstance(basis, LPBasis | Result | str | os.PathLike):
            raise TypeError(f"set_basis needs an LPBasis, a Result or a path, not {type(basis).__name__}")
        model, keys, _ = self._version
        found = fitted(basis, model)
        if found.status is None:
            raise InputError(found.warnings[0] if found.point is None else _NO_VERTEX)
        self._series.begin_at(model, keys, found.status)
        return tuple(found.warnings)

    def write_basis(
        self, path: str | os.PathLike[str], style: Literal["mps", "highs"] = "mps"
    ) -> tuple[str, ...]:
        """Save the basis in an MPS basis file, or in HiGHS's format. Returns warnings about changed names."""
        if style not in ("mps", "highs"):
            raise InputError(f"style must be 'mps' or 'highs', not {style!r}")
        if (basis := self.get_basis()) is None:
            raise InputError(_NO_BASIS)
        return write_statuses(self.model, basis.column_basis, basis.row_basis, path, style)

    def tableau(self) -> Tableau:
        """Factorise the basis, for solves with it and for the tableau's rows and columns."""
        model, keys, _ = self._version
        if (status := self._series.statuses(keys)) is None:
            raise InputError(_NO_BASIS)
        return Tableau(model, status)

    def set_objective(self, cost: Costs, maximize: bool | None = None, offset: float = 0.0) -> None:
        """Replace the whole objective.

        Args:
            cost: One for each column, or a dictionary with those that are not 0.
            maximize: None keeps the sense.
            offset: The constant.
        """
        model = self.model
        self._edit(
            cost=_whole_vector(model, self._columns, "cost", cost),
            maximize=_sense(model, "maximize", maximize),
            offset=float(finite_numbers("offset", offset, 1)[0]),
        )

    def set_cost(self, columns: Chosen, values: ArrayLike) -> None:
        """Change the costs of these columns."""
        model = self.model
        chosen = self._columns.indices(model, columns)
        values = self._columns.in_order(model, chosen, values)
        self._edit(cost=_with(model.cost, chosen, finite_numbers("values", values, chosen.size)))

    def set_bounds(
        self, columns: Chosen, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Change the bounds of these columns. None leaves that side as it is, and an infinity removes it."""
        self._set_sides(self._columns, "", columns, lower, upper)

    def set_row_bounds(
        self, rows: Chosen, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """Change the sides of these rows. None leaves that side as it is, and an infinity removes it."""
        self._set_sides(self._rows, "row_", rows, lower, upper)

    def set_entries(self, rows: Chosen, columns: Chosen, values: ArrayLike) -> None:
        """Set `matrix[rows[k], columns[k]] = values[k]`, where 0 removes an entry.

        One row, or one column, goes with all the others.
        """
        model = self.model
        i, j = self._rows.indices(model, rows), self._columns.indices(model, columns)
        if i.size != j.size and 1 not in (i.size, j.size):
            raise InputError(
                f"{i.size} rows and {j.size} columns make no pairs. Give as many of each, or one."
            )
        count = j.size if i.size == 1 else i.size
        axis, along = (self._columns, j) if i.size == 1 else (self._rows, i)
        entries = finite_numbers("values", axis.in_order(model, along, values), count)
        self._edit(matrix=matrix_edits.with_entries(model.matrix, i, j, entries, model.rows))

    def add_columns(
        self,
        cost: ArrayLike,
        matrix: Any = None,
        lower: Bounds = 0.0,
        upper: Bounds = np.inf,
        names: str | Iterable[str] | None = None,
    ) -> range:
        """Append columns, and return their indices. `matrix` is dense or sparse, with the model's rows.

        One column may also be a vector, or a dictionary from rows to entries. None stands for empty columns.
        For `lower` and `upper`, None is no bound.
        """
        model, keys, key = self._version
        if matrix is None:
            matrix = sparse.csc_array((model.rows, real_array("cost", cost).size))
        block = _block(model, self._rows, matrix)
        count = block.shape[1]
        longer = trusted_edit(
            model,
            cost=np.concatenate((model.cost, finite_numbers("cost", cost, count))),
            lower=np.concatenate((model.lower, bounds("lower", lower, count, -1))),
            upper=np.concatenate((model.upper, bounds("upper", upper, count, 1))),
            matrix=matrix_edits.with_columns(model.matrix, block),
            column_names=self._columns.extended(model, count, names),
        )
        self._version = _Version(longer, Keys(_more(keys.columns, key, count), keys.rows), key + count)
        return range(model.columns, longer.columns)

    def add_rows(
        self,
        matrix: Any,
        lower: Bounds = -np.inf,
        upper: Bounds = np.inf,
        names: str | Iterable[str] | None = None,
    ) -> range:
        """Append rows, and return their indices. `matrix` is dense or sparse, with the model's columns.

        One row may also be a vector, or a dictionary from columns to entries. For `lower` and `upper`, None
        is no bound.
        """
        model, keys, key = self._version
        block = _block(model, self._columns, matrix)
        count = block.shape[0]
        longer = trusted_edit(
            model,
            row_lower=np.concatenate((model.row_lower, bounds("lower", lower, count, -1))),
            row_upper=np.concatenate((model.row_upper, bounds("upper", upper, count, 1))),
            matrix=matrix_edits.with_rows(model.matrix, block),
            row_names=self._rows.extended(model, count, names),
        )
        self._version = _Version(longer, Keys(keys.columns, _more(keys.rows, key, count)), key + count)
        return range(model.rows, longer.rows)

    def remove_columns(self, columns: Chosen) -> None:
        """Remove these columns. The later columns move up."""
        model, keys, key = self._version
        is_kept, names = _without(model, self._columns, columns)
        vectors = {field: getattr(model, field)[is_kept] for field in ("cost", "lower", "upper")}
        matrix = matrix_edits.only_columns(model.matrix, is_kept)
        shorter = trusted_edit(model, matrix=matrix, column_names=names, **vectors)
        self._version = _Version(shorter, Keys(keys.columns[is_kept], keys.rows), key)

    def remove_rows(self, rows: Chosen) -> None:
        """Remove these rows. The later rows move up."""
        model, keys, key = self._version
        is_kept, names = _without(model, self._rows, rows)
        vectors = {field: getattr(model, field)[is_kept] for field in ("row_lower", "row_upper")}
        matrix = matrix_edits.only_rows(model.matrix, is_kept)
        shorter = trusted_edit(model, matrix=matrix, row_names=names, **vectors)
        self._version = _Version(shorter, Keys(keys.columns, keys.rows[is_kept]), key)

    def _with(self, settings: Mapping[str, Any]) -> Options:
        return at_vertex(self._options.with_settings(settings), "a Solver") if settings else self._options

    def _checked_objective(self, k: int, objective: Objective) -> tuple[Floats, bool, float, float]:
        """Its fields, as plain values."""
        model, place = self.model, f"objectives[{k}]"
        if not isinstance(objective, Objective):
            raise TypeError(f"{place} must be an Objective, not {type(objective).__name__}")
        return (
            _whole_vector(model, self._columns, f"{place}.cost", objective.cost),
            _sense(model, f"{place}.maximize", objective.maximize),
            _tolerance(f"{place}.rel_tol", objective.rel_tol),
            _tolerance(f"{place}.abs_tol", objective.abs_tol),
        )

    def _set_sides(self, axis: Axis, prefix: str, lines: Chosen, lower: object, upper: object) -> None:
        model, fields = self.model, {}
        chosen = axis.indices(model, lines)
        for field, given, side in ((f"{prefix}lower", lower, -1), (f"{prefix}upper", upper, 1)):
            if given is not None:
                values = bounds(field[-5:], axis.in_order(model, chosen, given), chosen.size, side)
                fields[field] = _with(getattr(model, field), chosen, values)
        self._edit(**fields)

    def _edit(self, **fields: object) -> None:
        model, keys, key = self._version
        self._version = _Version(trusted_edit(model, **fields), keys, key)


def _sense(model: Model, field: str, maximize: object) -> bool:
    if not (maximize is None or isinstance(maximize, bool | np.bool_)):
        raise InputError(f"{field} must be True, False or None, not {maximize!r}")
    return model.maximize if maximize is None else bool(maximize)


def _tolerance(field: str, given: object) -> float:
    if (tolerance := float(finite_numbers(field, given, 1)[0])) < 0:
        raise InputError(f"{field} must be 0 or more, not {given}")
    return tolerance


def _with(vector: Floats, chosen: Indices, values: Floats) -> Floats:
    edited = vector.copy()
    edited[chosen] = values
    return edited


def _more(keys: Words, first: int, count: int) -> Words:
    return np.concatenate((keys, np.arange(first, first + count)))


def _holding_row(
    cost: Floats, best: float, room: float, maximize: bool
) -> tuple[Floats, float | None, float | None]:
    """The row that keeps an objective near its best. It is scaled until its side counts as finite."""
    side = best - room if maximize else best + room
    scale = 2.0 ** -max(math.frexp(side / INFINITE_BOUND)[1], 0)
    return (scale * cost, scale * side, None) if maximize else (scale * cost, None, scale * side)


def _without(model: Model, axis: Axis, chosen: Chosen) -> tuple[Flags, tuple[str, ...]]:
    """Which stay, and their names."""
    is_kept = np.ones(axis.size(model), np.bool_)
    is_kept[axis.indices(model, chosen)] = False
    return is_kept, tuple(compress(axis.names(model), is_kept.tolist()))


def _whole_vector(model: Model, axis: Axis, field: str, given: Any) -> Floats:
    """From a number for each line, or from a dictionary with those that are not 0."""
    if not isinstance(given, Mapping):
        return finite_numbers(field, axis.in_order(model, None, given), axis.size(model))
    vector = np.zeros(axis.size(model))
    vector[[axis.index(model, key) for key in given]] = finite_numbers(
        field, list(given.values()), len(given)
    )
    return vector


def _block(model: Model, along: Axis, given: Any) -> Matrix:
    """New columns, which run along the model's rows, or new rows."""
    size, is_columns = along.size(model), along.kind == "row"
    if not sparse.issparse(given):
        is_listed = isinstance(given, Mapping)
        given = (
            _whole_vector(model, along, "matrix", given) if is_listed else along.in_order(model, None, given)
        )
        given = real_array("matrix", given)
        if is_columns and given.shape == (size,) and first_misfit(given, 0) < 0:
            return matrix_edits.one_column(given)
    shape = given.shape
    block = checked_matrix(
        given.reshape((shape[0], 1) if is_columns else (1, shape[0])) if len(shape) == 1 else given
    )
    if block.shape[0 if is_columns else 1] != size:
        raise InputError(f"matrix has shape {shape}, but the model has {size} {along.kind}s")
    return block
