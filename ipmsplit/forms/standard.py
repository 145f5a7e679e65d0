"""The scaled standard form that the interior point method works on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.numerics.sums import Sums
from ipmsplit.numerics.units import nearer_side, power_of_two, scale_factors


class Bounds(NamedTuple):
    """Ex >= h, with a row of E for each finite bound. Row k is sign[k] in column[k]."""

    column: Ints
    sign: Floats
    """+1 for a lower bound, and -1 for an upper one."""
    h: Floats


class WayBack(NamedTuple):
    """The source's x is origin + column_scale * x on `columns`, and its y is row_scale * y on `rows`."""

    source: Model
    origin: Floats
    rows: Ints
    columns: Ints
    row_scale: Floats
    column_scale: Floats


@dataclass(frozen=True, eq=False)
class StandardForm:
    """min c'x subject to Ax = b and Ex - s = h, s >= 0. The source's columns come first, and slacks follow.

    Typical entries of A, b and c are near 1, so that the method behaves alike in any units. A column is
    shifted only as far as it takes to bring 0 within its bounds, so a far bound costs x no digits.
    """

    A: Matrix
    b: Floats
    c: Floats
    lower: Floats
    upper: Floats
    offset: float
    objective_scale: float
    """The source's objective is offset + objective_scale * c'x."""
    back: WayBack

    @cached_property
    def bounds(self) -> Bounds:
        below, above = np.flatnonzero(self.lower > -np.inf), np.flatnonzero(self.upper < np.inf)
        signs = np.repeat([1.0, -1.0], [below.size, above.size])
        h = np.concatenate((self.lower[below], -self.upper[above]))
        return Bounds(np.concatenate((below, above)).astype(np.int32), signs, h)

    def keeping_rows(self, rows: Ints) -> StandardForm:
        """The same problem without the other rows, whose duals will be zero."""
        back = self.back._replace(rows=self.back.rows[rows], row_scale=self.back.row_scale[rows])
        return replace(self, A=self.A[rows], b=self.b[rows], back=back)

    def restore(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The source model's values and row duals."""
        source, origin, rows, columns, row_scale, column_scale = self.back
        values, duals = origin.copy(), np.zeros(source.rows)
        values[columns] += x[: columns.size] * column_scale
        duals[rows] = y * row_scale
        return np.clip(values, source.lower, source.upper), duals


def standard_form(model: Model, scaling: bool = True) -> StandardForm:
    """Drop fixed columns and free rows, shift, scale, and add slacks. `model` must minimise."""
    columns = np.flatnonzero(model.lower < model.upper)
    rows = np.flatnonzero((model.row_lower > -np.inf) | (model.row_upper < np.inf))
    matrix = model.matrix[:, columns] if columns.size < model.columns else model.matrix
    matrix = matrix[rows] if rows.size < model.rows else matrix

    origin = np.clip(0.0, model.lower, model.upper)
    taken = Sums(model.matrix).rows(origin)[0] if origin.any() else 0.0
    low, high = (model.row_lower - taken)[rows], (model.row_upper - taken)[rows]
    # Row i reads a'x + slack = b, with b its side nearer to zero.
    b, cost = nearer_side(low, high), model.cost[columns]
    # The costs have no say: they would make a penalty look ordinary, and the start too small for its duals.
    row_scale, column_scale = scale_factors(matrix, b) if scaling else map(np.ones, matrix.shape)
    low, high, b = low * row_scale, high * row_scale, b * row_scale
    loose = np.flatnonzero(low < high)
    lower = np.concatenate(((model.lower - origin)[columns] / column_scale, (b - high)[loose]))
    upper = np.concatenate(((model.upper - origin)[columns] / column_scale, (b - low)[loose]))
    c = np.concatenate((cost * column_scale, np.zeros(loose.size)))

    x_unit, y_unit = _typical(b if b.any() else np.concatenate((lower, upper))), _typical(c)
    return StandardForm(
        A=_with_slacks(matrix, row_scale, column_scale, loose),
        b=b / x_unit,
        c=c / y_unit,
        lower=lower / x_unit,
        upper=upper / x_unit,
        offset=model.offset + float(model.cost @ origin),
        objective_scale=x_unit * y_unit,
        back=WayBack(model, origin, rows, columns, row_scale * y_unit, column_scale * x_unit),
    )


def _typical(data: Floats) -> float:
    """The median size of the finite nonzero entries, as a power of two."""
    sizes = np.sort(np.abs(data[(data != 0) & np.isfinite(data)]))
    return float(power_of_two(sizes[(sizes.size - 1) // 2])) if sizes.size else 1.0


def _with_slacks(matrix: Matrix, row_scale: Floats, column_scale: Floats, loose: Ints) -> Matrix:
    values = matrix.data * row_scale[matrix.indices] * np.repeat(column_scale, np.diff(matrix.indptr))
    parts = (
        np.concatenate((values, np.ones(loose.size))),
        np.concatenate((matrix.indices, loose), dtype=np.int32),
        np.concatenate((matrix.indptr, matrix.nnz + 1 + np.arange(loose.size)), dtype=np.int32),
    )
    return sparse.csc_array(parts, shape=(matrix.shape[0], matrix.shape[1] + loose.size))
