"""The least relaxation: the moves of sides, with the least total size, that make a model feasible."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy import sparse

from ipmsplit.analysis.explanation import Move, Relaxation
from ipmsplit.model import Model, trusted_edit
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.result import Result
from ipmsplit.verify import Lines, measure

TIE_BREAK = 1e-6
"""Moving a small number costs up to this share more. Of equal moves, the relatively smallest is so chosen."""


def least_relaxation(
    lines: Lines, moves_bounds: bool, vertex_of: Callable[[Model], Result], tol: float
) -> Relaxation | None:
    """None if the elastic LP was not solved. A column's bound of 0 is a sign, and stays."""
    model, m, is_crossed = lines.model, lines.rows, lines.lower > lines.upper
    may_fall, may_rise = (
        np.isfinite(side) & (lines.is_row | ((side != 0) & (moves_bounds | is_crossed)))
        for side in (lines.lower, lines.upper)
    )
    # Anywhere between crossed sides the two moves add up to the same.
    lower = np.where(is_crossed & may_fall, lines.upper, lines.lower)
    upper = np.where(is_crossed & may_rise, lines.lower, lines.upper)
    result = vertex_of(_elastic_lp(lines, lower, upper, may_fall, may_rise))
    if result.status != "optimal":
        return None
    shift, falls = np.zeros(lines.size), np.count_nonzero(may_fall)
    shift[may_fall] -= result.x[model.columns :][:falls]
    shift[may_rise] += result.x[model.columns :][falls:]
    x = result.x[: model.columns] + shift[m:]
    values, has_moved = lines.values(x)[0], (shift != 0) | is_crossed
    lower = np.where(has_moved & may_fall, np.minimum(lines.lower, values), lines.lower)
    upper = np.where(has_moved & may_rise, np.maximum(lines.upper, values), lines.upper)
    relaxed = trusted_edit(model, row_lower=lower[:m], row_upper=upper[:m], lower=lower[m:], upper=upper[m:])
    if not measure(relaxed, x, np.zeros(m)).is_feasible(tol):
        return None
    moves = _moves(lines, "lower", lines.lower, lower) + _moves(lines, "upper", lines.upper, upper)
    moves.sort(key=lambda move: -abs(move.new - move.old))
    return Relaxation(tuple(moves), math.fsum(abs(move.new - move.old) for move in moves), relaxed, x)


def _elastic_lp(lines: Lines, lower: Floats, upper: Floats, may_fall: Flags, may_rise: Flags) -> Model:
    """The model's columns, and then one for each side that may move: a slack, or a copy of its column."""
    model, m = lines.model, lines.rows
    excess = sparse.hstack([-sparse.eye_array(m, format="csc"), model.matrix], format="csc")
    sides = np.abs(np.append(lines.lower[may_fall], lines.upper[may_rise]))
    return Model(
        cost=np.append(np.zeros(model.columns), 1 + TIE_BREAK / (1 + np.log1p(sides))),
        matrix=sparse.hstack([model.matrix, -excess[:, may_fall], excess[:, may_rise]], format="csc"),
        row_lower=lower[:m],
        row_upper=upper[:m],
        lower=np.append(lower[m:], np.zeros(sides.size)),
        upper=np.append(upper[m:], np.full(sides.size, np.inf)),
    )


def _moves(lines: Lines, side: Literal["lower", "upper"], old: Floats, new: Floats) -> list[Move]:
    model, m = lines.model, lines.rows
    return [
        Move("row", k, model.row_name(k), side, float(old[k]), float(new[k]) + 0.0)
        if k < m
        else Move("column", k - m, model.column_name(k - m), side, float(old[k]), float(new[k]) + 0.0)
        for k in np.flatnonzero(old != new).tolist()
    ]
