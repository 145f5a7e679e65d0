"""The dual of an LP, as a model of its own. For a tall LP its normal equations are the smaller ones.

Each column is first shifted by its bound nearest to 0, called its base. The dual has a row for each column:

    a_j'y <= c_j  if the base is a lower bound,    >= c_j  if it is an upper one,    = c_j  if there is none.

Its columns are the multipliers of the rows' finite sides (one for an equality), and of the columns' second
bounds. It minimises the negated dual objective, and its own row duals are the base minus x.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.numerics.sums import Sums


class Dual(NamedTuple):
    model: Model
    source: Model
    base: Floats
    rows: Ints
    """The source's row for each of the dual's first columns. A row with a range has two."""

    def restore(self, values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """The source's values and row duals. The way back is linear, so certificates take it too."""
        source = self.source
        y = np.bincount(self.rows, values[: self.rows.size], source.rows).astype(np.float64)
        return np.clip(self.base - duals, source.lower, source.upper), y


def dual_of(model: Model) -> Dual:
    """`model` must minimise."""
    is_free = np.isinf(model.lower) & np.isinf(model.upper)
    from_lower = ~is_free & (np.abs(model.lower) <= np.abs(model.upper))
    from_upper = ~is_free & ~from_lower
    base = np.select([from_lower, from_upper], [model.lower, model.upper], 0.0)
    boxed = np.flatnonzero(np.isfinite(model.upper - model.lower))

    is_equality = model.row_lower == model.row_upper
    below = np.flatnonzero(np.isfinite(model.row_lower))
    above = np.flatnonzero(np.isfinite(model.row_upper) & ~is_equality)
    rows = np.concatenate((below, above))
    sides = (
        np.concatenate((model.row_lower[below], model.row_upper[above]))
        - Sums(model.matrix).rows(base)[0][rows]
    )
    second_bounds = sparse.csc_array(
        (np.where(from_lower[boxed], -1.0, 1.0), boxed, np.arange(boxed.size + 1)),
        (model.columns, boxed.size),
    )
    dual = Model(
        cost=np.concatenate((-sides, (model.upper - model.lower)[boxed])),
        matrix=sparse.hstack([model.matrix.tocsr()[rows].T, second_bounds], format="csc"),
        row_lower=np.where(from_lower, -np.inf, model.cost),
        row_upper=np.where(from_upper, np.inf, model.cost),
        lower=np.concatenate(
            (np.where(is_equality[below], -np.inf, 0.0), np.full(above.size, -np.inf), np.zeros(boxed.size))
        ),
        upper=np.repeat([np.inf, 0.0, np.inf], [below.size, above.size, boxed.size]),
        offset=-model.offset - float(model.cost @ base),
    )
    return Dual(dual, model, base, rows)
