"""The check that a member of an infeasible subset is needed: a point meets all the other members."""

from __future__ import annotations

import numpy as np

from ipmsplit.numerics.arrays import Flags, Floats, Ints
from ipmsplit.verify.lines import ROUNDING, Lines


@np.errstate(all="ignore")
def meets_all_but(lines: Lines, points: Floats, spared: Ints) -> Flags:
    """For each point, a column of `points`, whether it meets every line but its own spared one.

    A row may be missed by the rounding of its terms, and a bound not at all.
    """
    matrix, sizes = lines.model.matrix, np.abs(points)
    values = np.concatenate((matrix @ points, points))
    allowed = np.concatenate((ROUNDING * (abs(matrix) @ sizes), 0.0 * sizes))
    is_met = (values + allowed >= lines.lower[:, None]) & (values - allowed <= lines.upper[:, None])
    is_met[spared, np.arange(spared.size)] = True
    return np.asarray((is_met & np.isfinite(allowed)).all(axis=0))
