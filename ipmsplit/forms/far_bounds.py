"""Bounds such as 1e9 and 1e15, which modellers write for "no bound"."""

from __future__ import annotations

import numpy as np

from ipmsplit.compiled.jit import kernel
from ipmsplit.model import Model, trusted_edit
from ipmsplit.numerics.arrays import Floats
from ipmsplit.verify import Lines
from ipmsplit.verify.lines import Table

FAR = 1e6
"""Iterates centre between their bounds. A bound this many times beyond the rest costs digits that matter."""

ODD_SHARE = 0.02
"""This share of the bounds may be oddly near without making all the others far."""


def without_far_bounds(lines: Lines) -> Model | None:
    """A relaxation whose optimum is the model's unless it breaks a far bound; None if no bound is far.

    Distances are in balanced units, from the point nearest to 0 that the columns' bounds allow. A bound that
    this point breaks is never far.
    """
    model = lines.model
    values, _ = lines.values(np.minimum(np.maximum(model.lower, 0.0), model.upper))
    return _relaxed(lines, values) if _spans_far(lines.table_with_units, values) else None


@kernel
def _spans_far(table: Table, values: Floats) -> bool:
    """Whether the distances differ enough for a leap. Most models' do not, and are spared the sorting."""
    least, most, deepest = np.inf, 0.0, 0.0
    for k in range(values.size):
        for room in (values[k] - table.lower[k], table.upper[k] - values[k]):
            size = room / table.units[k]
            if 0.0 < size < np.inf:
                least, most = min(least, size), max(most, size)
            deepest = max(deepest, -size)
    return most > FAR * (deepest if deepest > 0.0 else least)


@np.errstate(all="ignore")
def _relaxed(lines: Lines, values: Floats) -> Model | None:
    model = lines.model
    rooms = np.stack((values - lines.lower, lines.upper - values)) / lines.units
    sizes = np.sort(rooms[(rooms > 0) & (rooms < np.inf)])
    anchor = -rooms.min() if rooms.min() < 0 else sizes[int(ODD_SHARE * sizes.size)]
    ladder = np.append(anchor, sizes[sizes > anchor])
    leaps = np.flatnonzero(ladder[1:] > FAR * ladder[:-1])
    if not leaps.size:
        return None
    is_far = rooms > ladder[leaps[-1]]
    lower, upper = np.where(is_far[0], -np.inf, lines.lower), np.where(is_far[1], np.inf, lines.upper)
    rows = model.rows
    return trusted_edit(
        model, row_lower=lower[:rows], row_upper=upper[:rows], lower=lower[rows:], upper=upper[rows:]
    )
