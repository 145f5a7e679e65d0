"""Points that show the members of an infeasible subset to be needed, at one FTRAN each.

When the dual simplex method stops at a row of the tableau, that row's basic variable is the *culprit*, and
the other members are outside the basis. They are therefore independent, and can all be put well inside their
sides at once. From there, the edge of any one member takes the culprit inside too, and moves no other member.
"""

from __future__ import annotations

import numpy as np

from ipmsplit.basis.basis import Basis, ftran_column
from ipmsplit.basis.exchange import entry_at
from ipmsplit.compiled.jit import kernel
from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.numerics.clock import poll
from ipmsplit.simplex.method import Simplex
from ipmsplit.verify import Lines
from ipmsplit.verify.subset import meets_all_but

BATCH = 200_000
"""Points are made and checked about this many numbers at a time."""


@np.errstate(all="ignore")
def shown_needed(lines: Lines, simplex: Simplex) -> Flags:
    """The lines without which a checked point meets the rest. Each line has one finite side at most."""
    form, basis, is_needed = simplex.form, simplex.basis, np.zeros(lines.size, np.bool_)
    n, inward = form.n, np.isfinite(form.lower) - np.isfinite(form.upper).astype(np.float64)
    members = np.flatnonzero(inward).astype(np.int32)
    culprits = members[basis.is_basic[members]]
    if culprits.size != 1:
        return is_needed
    sides = np.where(inward > 0, form.lower, np.where(inward < 0, form.upper, 0.0))
    targets = sides + inward * (np.abs(sides).max() or 1.0)
    base = np.where(basis.is_basic, 0.0, targets)
    base += basis.ftran(base[n:] - lines.model.matrix @ (base[:n] * form.unit[:n]) / form.unit[n:])
    culprit, count = int(culprits[0]), max(BATCH // lines.size, 1)
    for first in range(0, members.size, count):
        poll()
        batch = members[first : first + count]
        points = np.repeat(base[:n], batch.size)
        _follow_edges(basis, batch, culprit, float(targets[culprit] - base[culprit]), points)
        spared = (batch + form.m) % lines.size
        is_needed[spared] = meets_all_but(lines, points.reshape(n, batch.size) * form.unit[:n, None], spared)
    return is_needed


@kernel
def _follow_edges(basis: Basis, members: Ints, culprit: int, shortfall: float, points: Floats) -> None:
    """Move each member's point until the culprit has made up its shortfall. `points` has a row a column."""
    column, count = basis.column, members.size
    for k in range(count):
        if members[k] == culprit:
            continue
        ftran_column(basis, members[k], 0.0)
        rate = entry_at(column, basis.position[culprit])
        length = -shortfall / rate if rate != 0.0 else 0.0
        if members[k] < basis.n:
            points[members[k] * count + k] += length
        for p in range(column.count):
            j = basis.variable[column.index[p]]
            if 0 <= j < basis.n:
                points[j * count + k] -= length * column.value[p]
