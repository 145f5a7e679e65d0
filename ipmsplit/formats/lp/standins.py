"""Stand-ins for what the LP format cannot state in a way that every reader takes, and the way back.

    the objective's constant   the cost of a column fixed at 1, since GLPK reads no constant
    a ranged or free row       sum - slack = 0, with the row's bounds on the slack
    no row or no column        an empty row, or that fixed column, since GLPK needs one of each

The reader removes a stand-in only if it has both the name and the form, so the LP stays equivalent.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Flags

PREFIX = "~~"
"""Begins the name of every stand-in, and no other name that is written."""

_CONSTANT, _SLACK, _EMPTY_ROW = f"{PREFIX}constant", f"{PREFIX}range", f"{PREFIX}empty"


def with_standins(model: Model) -> Model:
    """An equivalent of a named model that has no constant, and only rows with one side or equal sides."""
    if model.rows == 0:
        matrix, zero = sparse.csc_array((1, model.columns)), np.zeros(1)
        model = replace(model, matrix=matrix, row_lower=zero, row_upper=zero, row_names=(_EMPTY_ROW,))
    lower, upper = model.row_lower, model.row_upper
    is_ranged = (np.isinf(lower) == np.isinf(upper)) & (lower != upper)
    ranged = np.flatnonzero(is_ranged)
    ones = np.ones(int(model.offset != 0 or model.columns == 0))
    entries = (-np.ones(ranged.size), (ranged, np.arange(ranged.size)))
    added = sparse.csc_array(entries, shape=(model.rows, ranged.size + ones.size))
    return replace(
        model,
        cost=np.concatenate([model.cost, np.zeros(ranged.size), model.offset * ones]),
        matrix=sparse.hstack([model.matrix, added], format="csc"),
        row_lower=np.where(is_ranged, 0, lower),
        row_upper=np.where(is_ranged, 0, upper),
        lower=np.concatenate([model.lower, lower[ranged], ones]),
        upper=np.concatenate([model.upper, upper[ranged], ones]),
        offset=0.0,
        column_names=(
            *model.column_names,
            *(f"{_SLACK}{row + 1}" for row in ranged),
            *[_CONSTANT] * ones.size,
        ),
    )


def without_standins(model: Model) -> Model:
    if PREFIX not in "".join(model.column_names) and _EMPTY_ROW not in model.row_names[:1]:
        return model
    matrix, counts = model.matrix, np.diff(model.matrix.indptr)
    constants = (
        _named(model.column_names, _CONSTANT) & (counts == 0) & (model.lower == 1) & (model.upper == 1)
    )
    is_zero = (model.row_lower == 0) & (model.row_upper == 0)
    slacks = np.flatnonzero(_named(model.column_names, _SLACK) & (counts == 1) & (model.cost == 0))
    entries = matrix.indptr[slacks]
    fits = (matrix.data[entries] == -1) & is_zero[matrix.indices[entries]]
    ranged, firsts = np.unique(matrix.indices[entries[fits]], return_index=True)
    slacks = slacks[fits][firsts]

    row_lower, row_upper = model.row_lower.copy(), model.row_upper.copy()
    row_lower[ranged], row_upper[ranged] = model.lower[slacks], model.upper[slacks]
    is_empty = is_zero & (np.bincount(matrix.indices, minlength=model.rows) == 0)
    rows = np.flatnonzero(~(_named(model.row_names, _EMPTY_ROW) & is_empty))
    columns = np.setdiff1d(np.flatnonzero(~constants), slacks)
    return replace(
        model,
        cost=model.cost[columns],
        matrix=matrix[:, columns][rows, :],
        row_lower=row_lower[rows],
        row_upper=row_upper[rows],
        lower=model.lower[columns],
        upper=model.upper[columns],
        offset=model.offset + float(model.cost[constants].sum()),
        row_names=tuple(model.row_names[row] for row in rows.tolist()),
        column_names=tuple(model.column_names[column] for column in columns.tolist()),
    )


def _named(names: tuple[str, ...], start: str) -> Flags:
    return np.array([name.startswith(start) for name in names], np.bool_)
