"""The check of a basis: that x and the duals are its own solution, with the signs of an optimal one.

Feasibility and the gap are `measure`'s to check. Nothing here depends on the units of a row or a column.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.numerics.statuses import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Statuses
from ipmsplit.result import BasisStatus
from ipmsplit.verify.lines import Lines, Table
from ipmsplit.verify.nonsingular import Solve, is_nonsingular

ROUNDING = 1e-13
"""An activity or a reduced cost may be off by this share of its terms."""

NAMES = np.array(get_args(BasisStatus), dtype=object)
"""The status that each code stands for."""

_CODES = {name: code for code, name in enumerate(NAMES)}


def vertex_fault(
    model: Model | Lines,
    x: Floats,
    duals: Floats,
    row_basis: Sequence[BasisStatus] | Statuses,
    column_basis: Sequence[BasisStatus] | Statuses,
    solve: Solve | None = None,
) -> str:
    """Why the statuses, by name or by code, are no optimal basis with this solution; empty if they are one.

    A `solve` that works spares the check a factorisation of its own. One that does not is ignored.
    """
    lines = model if isinstance(model, Lines) else Lines(model)
    m, codes, is_basic = lines.rows, np.empty(lines.size, np.int8), np.empty(lines.size, np.bool_)
    if (len(row_basis), len(column_basis)) != (m, lines.size - m):
        return "the basis does not have one status for each row and column"
    codes[:m], codes[m:] = _coded(row_basis), _coded(column_basis)
    point = *lines.values(x), *lines.multipliers(-duals if lines.sense < 0 else duals)
    count, astray, unsuited = _survey(lines.table, codes, *point, is_basic)
    if count != m:
        return f"{count} variables are basic, but there are {m} rows"
    if astray >= 0:
        return f"{lines.name(astray)} is outside the basis, but not where its status says"
    if unsuited >= 0:
        return f"the multiplier of {lines.name(unsuited)} does not suit its status"
    return "" if is_nonsingular(lines, is_basic, solve) else "the basis is singular"


def _coded(statuses: Sequence[BasisStatus] | Statuses) -> Sequence[int] | Statuses:
    if isinstance(statuses, np.ndarray) and statuses.dtype.kind == "i":
        return statuses
    return [_CODES.get(name, -1) for name in statuses]


@kernel
def _survey(
    table: Table,
    codes: Statuses,
    values: Floats,
    terms: Floats,
    multipliers: Floats,
    sizes: Floats,
    is_basic: Flags,
) -> tuple[int, int, int]:
    """The number of basic lines, and the first whose value and whose multiplier is at fault, or -1.

    The columns' values and the rows' multipliers are given, not summed, so they must be right exactly.
    """
    count, astray, unsuited = 0, -1, -1
    for k in range(codes.size):
        code, lower, upper, is_row = codes[k], table.lower[k], table.upper[k], k < table.rows
        is_basic[k] = code == BASIC
        count += code == BASIC
        is_free = code == AT_ZERO and lower == -np.inf and upper == np.inf
        rest = lower if code == AT_LOWER else upper if code == AT_UPPER else 0.0 if is_free else np.nan
        is_resting = abs(values[k] - rest) <= (ROUNDING * terms[k] if is_row else 0.0)
        if astray < 0 and not (code == BASIC or is_resting):
            astray = k
        noise, is_fixed = 0.0 if is_row else ROUNDING * sizes[k], lower == upper and code != BASIC
        has_sign = (multipliers[k] <= noise or code == AT_LOWER) and (
            multipliers[k] >= -noise or code == AT_UPPER
        )
        if unsuited < 0 and not ((has_sign or is_fixed) and abs(multipliers[k]) < np.inf):
            unsuited = k
    return count, astray, unsuited
