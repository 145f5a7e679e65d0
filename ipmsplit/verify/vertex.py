"""The check of a basis: that x and the duals are its own solution, with the signs of an optimal one.

Feasibility and the gap are `measure`'s to check. Nothing here depends on the units of a row or a column.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Flags, Floats, Ints, Matrix
from ipmsplit.result import BasisStatus

ROUNDING = 1e-13
"""An activity or a reduced cost may be off by this share of its terms, here summed in plain arithmetic."""

RECOVERY = 1e-2
"""A solve with a nonsingular matrix recovers a vector to this. A singular one loses a whole direction."""

RESIDUAL = 1e-4
SAMPLES = 6
"""A singular basis meets a random side to this share with a chance of about RESIDUAL sqrt(m), each time."""

Codes: TypeAlias = NDArray[np.int8]
BASIC, LOWER, UPPER, ZERO = range(4)
NAMES = np.array(get_args(BasisStatus), dtype=object)
"""The status that each code stands for."""

Solve: TypeAlias = Callable[[Floats], Floats]
"""From the rows' sides to the columns' values, such that the basic columns meet the tight rows' sides."""


@np.errstate(all="ignore")
def vertex_fault(
    model: Model,
    x: Floats,
    duals: Floats,
    row_basis: Sequence[BasisStatus] | Codes,
    column_basis: Sequence[BasisStatus] | Codes,
    solve: Solve | None = None,
) -> str:
    """Why the statuses are no optimal basis with this solution; empty if they are one.

    A `solve` that works spares the check a factorisation of its own. One that does not is ignored.
    """
    m, matrix = model.rows, model.matrix
    if (len(row_basis), len(column_basis)) != matrix.shape:
        return "the basis does not have one status for each row and column"
    if isinstance(row_basis, np.ndarray):
        row_basis, column_basis = NAMES[row_basis], NAMES[column_basis]
    statuses = np.array([*row_basis, *column_basis], dtype=object)
    is_basic, is_lower, is_upper, is_zero = (statuses == name for name in ("basic", "lower", "upper", "zero"))
    if is_basic.sum() != m:
        return f"{is_basic.sum()} variables are basic, but there are {m} rows"
    sizes = abs(matrix)
    lower, upper = np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)
    rest = np.select(
        [is_lower, is_upper, is_zero & np.isinf(lower) & np.isinf(upper)], [lower, upper, 0.0], np.nan
    )
    values = np.append(np.asarray(matrix @ x), x)
    is_resting = np.abs(values - rest) <= ROUNDING * np.append(sizes @ np.abs(x), 0 * x)
    multipliers = np.append(duals, model.cost - duals @ matrix) * (-1.0 if model.maximize else 1.0)
    noise = ROUNDING * np.append(0 * duals, np.abs(model.cost) + np.abs(duals) @ sizes)
    is_fixed = (lower == upper) & ~is_basic
    has_sign = ((multipliers <= noise) | is_lower | is_fixed) & (
        (multipliers >= -noise) | is_upper | is_fixed
    )
    for holds, fault in (
        (is_basic | is_resting, "{} is outside the basis, but not where its status says"),
        (has_sign, "the multiplier of {} does not suit its status"),
    ):
        if not holds.all():
            k = int(holds.argmin())
            return fault.format(f"row {model.row_name(k)}" if k < m else f"column {model.column_name(k - m)}")
    is_proven = solve is not None and _is_inverted(matrix, is_basic, solve)
    return "" if is_proven or _is_nonsingular(_tight_part(matrix, is_basic)) else "the basis is singular"


def _tight_part(matrix: Matrix, is_basic: Flags) -> Matrix:
    """The basis without its unit columns and their rows, which changes its determinant's sign at most."""
    m = matrix.shape[0]
    return matrix[:, np.flatnonzero(is_basic[m:])][np.flatnonzero(~is_basic[:m])]


def _is_inverted(matrix: Matrix, is_basic: Flags, solve: Solve) -> bool:
    """Whether `solve` meets random sides, which proves the basis nonsingular without trusting `solve`.

    If w'B = 0 then w'b = w'(b - Bx) for every x, so a random b leaves a residual of its own order.
    """
    m, sizes = matrix.shape[0], abs(matrix)
    is_tight, unit = ~is_basic[:m], sizes @ is_basic[m:]
    for side in unit * np.random.default_rng(0).standard_normal((SAMPLES, m)):
        x = np.where(is_basic[m:], solve(side), 0.0)
        residual = np.abs(matrix @ x - side) + ROUNDING * (sizes @ np.abs(x))
        if not (residual < RESIDUAL * unit)[is_tight].all():
            return False
    return True


def _is_nonsingular(square: Matrix) -> bool:
    """Whether the diagonal blocks of its block triangular form are. A block of one entry needs no test."""
    if not square.shape[0]:
        return True
    rows = _matched_rows(square)
    if rows.size < square.shape[0]:
        return False
    entries = square[rows].tocoo()
    block = csgraph.connected_components(entries, connection="strong")[1]
    is_kept = np.bincount(block)[block] > 1
    if not is_kept.any():
        return True
    is_inside, place = (
        (block[entries.row] == block[entries.col]) & is_kept[entries.row],
        np.cumsum(is_kept) - 1,
    )
    where = place[entries.row[is_inside]], place[entries.col[is_inside]]
    blocks = _equilibrated(sparse.csc_array((entries.data[is_inside], where)))
    vectors = np.random.default_rng(0).standard_normal((blocks.shape[0], 4))
    try:
        recovered = splu(blocks, diag_pivot_thresh=0.1).solve(np.asarray(blocks @ vectors))
        return bool(np.abs(recovered - vectors).max() <= RECOVERY)
    except RuntimeError:
        return False


def _matched_rows(square: Matrix) -> Ints:
    """A row for each of as many columns as possible, by a maximum flow from the columns to the rows.

    SciPy's `maximum_bipartite_matching` tries a dead end again and again, which takes exponential time.
    """
    size = square.shape[0]
    source, sink = 2 * size, 2 * size + 1
    heads = np.concatenate([size + square.indices, np.full(size, sink), np.arange(size)]).astype(np.int32)
    lengths = np.concatenate([[0], np.diff(square.indptr), np.ones(size), [size, 0]])
    arcs = np.ones(heads.size, np.int32), heads, np.cumsum(lengths).astype(np.int32)
    flow = csgraph.maximum_flow(sparse.csr_array(arcs, shape=(sink + 1, sink + 1)), source, sink).flow
    from_columns = slice(flow.indptr[size])
    return np.asarray(flow.indices[from_columns][flow.data[from_columns] > 0] - size)


def _equilibrated(square: Matrix) -> Matrix:
    """Scaled until every row and column has a sum of about 1, which undoes any choice of units."""
    sizes, rows, columns = abs(square), np.ones(square.shape[0]), np.ones(square.shape[0])
    for _ in range(20):
        rows = 1 / np.asarray(sizes @ columns)
        columns = 1 / (rows @ sizes)
    return sparse.csc_array(sparse.diags_array(rows) @ square @ sparse.diags_array(columns))
