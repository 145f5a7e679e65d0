"""The check of another solver's optimum, which never claimed to be exact but for rounding.

Such a solver lets each value miss its bounds, and each multiplier have the wrong sign, by an absolute
tolerance. That is granted, but it shrinks with a line whose figures are all under 1, where it would hide a
wrong answer. The test of the gap is the same as for our own answers.
"""

from __future__ import annotations

import numpy as np

from ipmsplit.numerics.arrays import Floats
from ipmsplit.verify.optimum import Quality

USUAL_TOL = 1e-7
"""The default primal and dual feasibility tolerance of HiGHS and Clp."""


@np.errstate(all="ignore")
def meets_usual_tolerance(quality: Quality, limit: float, asked: float) -> bool:
    """`quality.meets(limit)`, for a solver that was `asked` for this tolerance."""
    if quality.meets(limit):
        return True
    lines, values, multipliers = quality.lines, quality.values, quality.multipliers
    overall = quality.complementarity.error, quality.primal_residual, quality.dual_residual, quality.gap
    misses = np.maximum(lines.lower - values, values - lines.upper)
    claimed = np.where(multipliers > 0.0, lines.lower, lines.upper)
    wrong_signs = np.where(np.isinf(claimed), np.abs(multipliers), 0.0)

    def is_within(faults: Floats, terms: Floats, figures: Floats, units: Floats) -> bool:
        """A line's size is that of its terms, or of the largest of all the figures in its units."""
        sizes = np.maximum(terms, np.abs(figures / units).max() * units)
        return bool((faults <= max(asked, USUAL_TOL) * np.minimum(1.0, sizes)).all())

    return (
        all(error <= limit for error in overall)
        and (quality.primal.error <= limit or is_within(misses, quality.value_terms, values, lines.units))
        and (
            quality.dual.error <= limit
            or is_within(wrong_signs, quality.multiplier_terms, lines.cost, 1.0 / lines.units)
        )
    )
