"""The linear program as the user states it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ipmsplit.errors import InputError, NotNumbersError
from ipmsplit.numerics.arrays import Flags, Floats, Ints, Matrix
from ipmsplit.numerics.csc import trusted_matrix

INFINITE_BOUND = 1e20
"""A bound of this size or more means "no bound", as in HiGHS and CPLEX."""

Bounds: TypeAlias = ArrayLike | Sequence[float | None] | None
"""One for each, or one for all. None is no bound."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Model:
    """Optimise `cost'x + offset` subject to `row_lower <= matrix x <= row_upper` and `lower <= x <= upper`.

    The constructor takes anything array-like, checks it and keeps its own copy: float64 vectors, and a CSC
    matrix with sorted 32-bit indices and no stored zeros. One number stands for a whole vector. None, an
    infinity, or a size of 1e20 or more means no bound. `dataclasses.replace` makes a changed copy.

    Args:
        cost: One for each column.
        matrix: Dense or sparse, with a row for each constraint.
        row_lower: The rows' lower sides. By default they have none.
        row_upper: Their upper sides. For an equation, give the same number for both.
        lower: The columns' lower bounds, by default 0.
        upper: Their upper bounds. By default they have none.
        offset: The objective's constant.
        maximize: Whether to maximise.
        name: For logs and files.
        row_names: One for each row, or none at all.
        column_names: Likewise.
        warnings: What a reader had to assume about the file.

    Raises:
        InputError: For a wrong shape, a NaN, or an infinity that makes no sense. It names the entry.
    """

    cost: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float = 0.0
    maximize: bool = False
    name: str = ""
    row_names: tuple[str, ...] = ()
    column_names: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __init__(
        self,
        cost: ArrayLike,
        matrix: Any,
        row_lower: Bounds = None,
        row_upper: Bounds = None,
        lower: Bounds = 0.0,
        upper: Bounds = None,
        offset: float = 0.0,
        maximize: bool = False,
        name: str = "",
        row_names: Iterable[str] | None = (),
        column_names: Iterable[str] | None = (),
        warnings: tuple[str, ...] = (),
    ) -> None:
        matrix = checked_matrix(matrix)
        rows, columns = matrix.shape
        if not isinstance(maximize, bool | np.bool_):
            raise InputError(f"maximize must be True or False, not {maximize!r}")
        vars(self).update(
            cost=_checked_cost(cost, columns),
            matrix=matrix,
            row_lower=_checked_bounds("row_lower", row_lower, rows, -1),
            row_upper=_checked_bounds("row_upper", row_upper, rows, 1),
            lower=_checked_bounds("lower", lower, columns, -1),
            upper=_checked_bounds("upper", upper, columns, 1),
            offset=_checked_offset(offset),
            maximize=bool(maximize),
            name=name,
            row_names=checked_names("row_names", row_names, rows),
            column_names=checked_names("column_names", column_names, columns),
            warnings=warnings,
        )

    @property
    def rows(self) -> int:
        return self.row_lower.size

    @property
    def columns(self) -> int:
        return self.cost.size

    @property
    def nonzeros(self) -> int:
        return self.matrix.data.size

    def row_name(self, row: int) -> str:
        """The row's name, or R1, R2, ... in a model without names."""
        return self.row_names[row] if self.row_names else f"R{row + 1}"

    def column_name(self, column: int) -> str:
        """The column's name, or C1, C2, ... in a model without names."""
        return self.column_names[column] if self.column_names else f"C{column + 1}"

    def __repr__(self) -> str:
        return f"Model({self.name!r}, {self.rows} rows, {self.columns} columns, {self.nonzeros} nonzeros)"


def trusted_model(
    cost: Floats,
    matrix: Matrix,
    row_lower: Floats,
    row_upper: Floats,
    lower: Floats,
    upper: Floats,
    offset: float = 0.0,
) -> Model:
    """A nameless minimisation that shares these arrays, unchecked. They must be as a `Model` keeps them."""
    model = object.__new__(Model)
    vars(model).update(
        cost=cost,
        matrix=matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        offset=offset,
    )
    return model


def trusted_edit(model: Model, **fields: object) -> Model:
    """`dataclasses.replace` without checks or copies. The fields must be as a `Model` keeps them."""
    edited = object.__new__(Model)
    vars(edited).update(vars(model), **fields)
    return edited


def fit_for_kernels(model: Model) -> Model:
    """The model, or a copy if its arrays are no longer as the constructor made them.

    Its owner may have locked or replaced them, and joblib, Dask and Ray hand a worker read-only views.
    """
    arrays = ModelArrays.of(model)
    is_fit = all(array.flags.carray for array in arrays) and arrays.value.dtype == np.float64
    return model if is_fit and arrays.start.dtype == arrays.index.dtype == np.int32 else replace(model)


class ModelArrays(NamedTuple):
    """A model as kernels take it: the matrix by columns, the costs and the bounds."""

    start: Ints
    index: Ints  # type: ignore[assignment]
    value: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats

    @classmethod
    def of(cls, model: Model) -> ModelArrays:
        matrix, bounds = model.matrix, (model.lower, model.upper, model.row_lower, model.row_upper)
        return cls(matrix.indptr, matrix.indices, matrix.data, model.cost, *bounds)

    @classmethod
    def empty(cls, rows: int, columns: int, nonzeros: int) -> ModelArrays:
        matrix = np.empty(columns + 1, np.int32), np.empty(nonzeros, np.int32), np.empty(nonzeros)
        return cls(
            *matrix, np.empty(columns), np.empty(columns), np.empty(columns), np.empty(rows), np.empty(rows)
        )

    def trusted(self, offset: float) -> Model:
        matrix = trusted_matrix(self.start, self.index, self.value, self.row_lower.size)
        return trusted_model(
            self.cost, matrix, self.row_lower, self.row_upper, self.lower, self.upper, offset
        )


def real_array(field: str, values: object) -> Floats:
    """A float64 copy, or an InputError that names the field."""
    try:
        if np.asarray(values).dtype.kind != "c":
            return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise NotNumbersError(f"{field} is not an array of numbers: {error}") from None
    raise NotNumbersError(f"{field} holds complex numbers")


def infinite_for_none(bounds: Any, side: float) -> object:
    """`side` is -1 for lower bounds and 1 for upper ones."""
    if isinstance(bounds, (list, tuple)) or getattr(getattr(bounds, "dtype", None), "hasobject", False):
        with suppress(TypeError):
            return [side * np.inf if each is None else each for each in bounds]
    return side * np.inf if bounds is None else bounds


def _refuse(field: str, is_bad: Flags, fault: str) -> None:
    if is_bad.any():
        raise InputError(f"{field}[{is_bad.argmax()}] {fault}")


def _vector(field: str, values: object, size: int) -> Floats:
    vector = real_array(field, values)
    if not vector.ndim:
        return vector.repeat(size)
    if vector.shape != (size,):
        raise InputError(f"{field} has shape {vector.shape}, but the matrix needs ({size},)")
    return vector


def _checked_cost(values: object, size: int) -> Floats:
    cost = _vector("cost", values, size)
    if np.count_nonzero(np.isfinite(cost)) < size:
        _refuse("cost", np.isnan(cost), "is NaN")
        _refuse("cost", np.isinf(cost), "is infinite")
    return cost


def _checked_bounds(field: str, values: object, size: int, side: int) -> Floats:
    """`side` is -1 for lower bounds and 1 for upper ones."""
    bounds = _vector(field, infinite_for_none(values, side), size)
    outward = bounds if side > 0 else -bounds
    is_possible = outward > -INFINITE_BOUND
    if np.count_nonzero(is_possible) < size:
        _refuse(field, np.isnan(bounds), "is NaN")
        _refuse(field, ~is_possible, f"is {-side * np.inf:+}, which no point can meet")
    bounds[outward >= INFINITE_BOUND] = side * np.inf
    return bounds


def checked_names(
    field: str, given: Iterable[str] | None, size: int, owner: str = "the matrix"
) -> tuple[str, ...]:
    if not isinstance(given, Iterable | None):
        raise TypeError(f"{field} must be a sequence of names, not {given!r}")
    names = () if given is None else tuple(given)
    if len(names) not in (0, size):
        raise InputError(f"{field} has {len(names)} entries, but {owner} needs {size}")
    return names


def _checked_offset(given: object) -> float:
    offset = given if type(given) is float else float(_vector("offset", [given], 1)[0])
    if not math.isfinite(offset):
        raise InputError("offset is NaN" if math.isnan(offset) else "offset is infinite")
    return offset


def checked_matrix(given: Matrix) -> Matrix:
    is_sparse = sparse.issparse(given)
    source: Any = given if is_sparse else real_array("matrix", given)
    if source.ndim != 2:
        raise InputError(f"matrix has shape {source.shape}, but must have two dimensions")
    if source.dtype.kind == "c":
        raise NotNumbersError("matrix holds complex numbers")
    matrix = _from_sparse(source) if is_sparse else _from_dense(source)
    is_finite = np.isfinite(matrix.data)
    if np.count_nonzero(is_finite) < is_finite.size:
        bad = is_finite.argmin()
        column = np.searchsorted(matrix.indptr, bad, side="right") - 1
        raise InputError(f"matrix[{matrix.indices[bad]}, {column}] is {matrix.data[bad]}")
    return matrix


def _from_dense(dense: Floats) -> Matrix:
    columns, rows = dense.T.nonzero()
    start = columns.searchsorted(np.arange(dense.shape[1] + 1))
    return trusted_matrix(start.astype(np.int32), rows.astype(np.int32), dense[rows, columns], len(dense))


def _from_sparse(given: Any) -> Matrix:
    is_shared = given.format == "csc"
    source = given if is_shared else given.astype(np.float64, copy=False).tocsc()
    count = source.indptr[-1]
    matrix = trusted_matrix(
        source.indptr.astype(np.int32, copy=is_shared),
        source.indices[:count].astype(np.int32, copy=is_shared),
        source.data[:count].astype(np.float64, copy=is_shared),
        source.shape[0],
    )
    matrix.sum_duplicates()
    if np.count_nonzero(matrix.data) < matrix.data.size:
        matrix.eliminate_zeros()
    return matrix
