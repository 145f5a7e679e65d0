"""The linear program as the user states it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ipmsplit.errors import InputError, NotNumbersError
from ipmsplit.numerics.arrays import Floats, Matrix

INFINITE_BOUND = 1e20
"""A bound of this size or more means "no bound", as in HiGHS and CPLEX."""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Optimise cost'x + offset subject to row_lower <= matrix x <= row_upper and lower <= x <= upper.

    The constructor takes anything array-like, dense or sparse, checks it and keeps its own copy: float64
    vectors, and a CSC matrix with sorted 32-bit indices and no stored zeros. Names may be left empty.
    `warnings` holds what a reader had to assume about the file.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "matrix", _checked_matrix(self.matrix))
        object.__setattr__(self, "cost", _checked_vector("cost", self.cost, self.columns))
        _refuse("cost", np.flatnonzero(np.isinf(self.cost)), "is infinite")
        for field, size, impossible in (
            ("row_lower", self.rows, np.inf),
            ("row_upper", self.rows, -np.inf),
            ("lower", self.columns, np.inf),
            ("upper", self.columns, -np.inf),
        ):
            bounds = _checked_vector(field, getattr(self, field), size)
            bounds[np.abs(bounds) >= INFINITE_BOUND] *= np.inf
            _refuse(
                field, np.flatnonzero(bounds == impossible), f"is {impossible:+}, which no point can meet"
            )
            object.__setattr__(self, field, bounds)
        for field, size in (("row_names", self.rows), ("column_names", self.columns)):
            names = tuple(getattr(self, field))
            if len(names) not in (0, size):
                raise InputError(f"{field} has {len(names)} entries, but the matrix needs {size}")
            object.__setattr__(self, field, names)
        offset = _checked_vector("offset", [self.offset], 1)[0]
        if np.isinf(offset):
            raise InputError("offset is infinite")
        object.__setattr__(self, "offset", float(offset))
        if not isinstance(self.maximize, bool | np.bool_):
            raise InputError(f"maximize must be True or False, not {self.maximize!r}")
        object.__setattr__(self, "maximize", bool(self.maximize))

    @property
    def rows(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def columns(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def nonzeros(self) -> int:
        return int(self.matrix.nnz)

    def row_name(self, row: int) -> str:
        """The row's name, or R1, R2, ... in a model without names."""
        return self.row_names[row] if self.row_names else f"R{row + 1}"

    def column_name(self, column: int) -> str:
        """The column's name, or C1, C2, ... in a model without names."""
        return self.column_names[column] if self.column_names else f"C{column + 1}"

    def __repr__(self) -> str:
        return f"Model({self.name!r}, {self.rows} rows, {self.columns} columns, {self.nonzeros} nonzeros)"


def _refuse(field: str, places: np.ndarray, fault: str) -> None:
    if places.size:
        raise InputError(f"{field}[{places[0]}] {fault}")


def real_array(field: str, values: object) -> Floats:
    """A float64 copy, or an InputError that names the field."""
    try:
        if not np.iscomplexobj(np.asarray(values)):
            return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise NotNumbersError(f"{field} is not an array of numbers: {error}") from None
    raise NotNumbersError(f"{field} holds complex numbers")


def _checked_vector(field: str, values: object, size: int) -> Floats:
    vector = real_array(field, values)
    if vector.shape != (size,):
        raise InputError(f"{field} has shape {vector.shape}, but the matrix needs ({size},)")
    _refuse(field, np.flatnonzero(np.isnan(vector)), "is NaN")
    return vector


def _checked_matrix(given: Matrix) -> Matrix:
    source = given if sparse.issparse(given) else real_array("matrix", given)
    if source.ndim != 2:
        raise InputError(f"matrix has shape {source.shape}, but must have two dimensions")
    if source.dtype.kind == "c":
        raise NotNumbersError("matrix holds complex numbers")
    matrix = sparse.csc_array(source, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    bad = np.flatnonzero(~np.isfinite(matrix.data))
    if bad.size:
        column = np.searchsorted(matrix.indptr, bad[0], side="right") - 1
        raise InputError(f"matrix[{matrix.indices[bad[0]]}, {column}] is {matrix.data[bad[0]]}")
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix
