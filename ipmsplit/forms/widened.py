"""A minimisation with its sides further apart and its dual conditions eased. To an engine it is a plain LP.

To let a reduced cost have the wrong sign by v is to add v |x| to the objective. A column with one bound takes
that as a change of its cost, and a free column is split in two.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipmsplit.model import Model, trusted_edit
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.numerics.statuses import AT_ZERO, BASIC, Statuses


class Widened(NamedTuple):
    model: Model
    """The original's columns come first, and then the negative parts of those that are split."""
    split: Ints

    def lift(self, x: Floats) -> Floats:
        """Its own values, from the original's."""
        lifted = np.append(x, -x[self.split])
        return np.clip(lifted, self.model.lower, self.model.upper)

    def restore(self, x: Floats) -> Floats:
        """The original's values, or its ray. The row duals need no change."""
        joined = x[: x.size - self.split.size].copy()
        joined[self.split] -= x[joined.size :]
        return joined

    def restore_statuses(self, columns: Statuses) -> Statuses:
        joined = columns[: columns.size - self.split.size].copy()
        is_basic = (joined[self.split] == BASIC) | (columns[joined.size :] == BASIC)
        joined[self.split] = np.where(is_basic, BASIC, AT_ZERO)
        return joined


def widened(model: Model, lower: Floats, upper: Floats, cost: Floats, ease: Floats) -> Widened:
    """`lower` and `upper` are the bounds of the rows and then the columns. `ease` is each column's v."""
    m = model.rows
    split = np.flatnonzero((ease > 0) & np.isinf(model.lower) & np.isinf(model.upper))
    # A column with finite bounds on both sides of 0 keeps its cost: a kink at 0 is no vertex of the model.
    is_rising = (model.lower >= 0) | (model.upper == np.inf)
    is_falling = ~is_rising & ((model.upper <= 0) | (model.lower == -np.inf))
    column_lower = np.append(lower[m:], np.zeros(split.size))
    column_lower[split] = 0.0
    matrix = (
        sparse.hstack([model.matrix, -model.matrix[:, split]], format="csc") if split.size else model.matrix
    )
    lp = trusted_edit(
        model,
        cost=np.append(cost + ease * is_rising - ease * is_falling, (ease - cost)[split]),
        matrix=matrix,
        row_lower=lower[:m],
        row_upper=upper[:m],
        lower=column_lower,
        upper=np.append(upper[m:], np.full(split.size, np.inf)),
        column_names=(),
    )
    return Widened(lp, split)
