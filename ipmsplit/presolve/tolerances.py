"""Every threshold that decides whether a reduction is valid and safe."""

ROUNDING = 4e-16
"""The error of a sum, as a share of its terms' magnitudes: about two units in the last place."""

CANCELLATION = 1e-13
"""Numbers this close, relatively, are equal: some hundreds of roundings explain the difference."""

NEAR_CANCELLATION = 1e-5
"""An entry that shrinks to this share without vanishing has lost too many digits to be kept."""

VIOLATION = 1e-9
"""A relative violation up to this is let through; it is a tenth of the solver's default tolerance."""

PIVOT_SHARE = 1e-2
"""A pivot is at least this share of the largest entry in its row or in its column, which bounds growth."""

PIVOT_ROW_SHARE = 1e-4
"""A pivot is always at least this share of its row's largest entry, since the undo divides the row by it."""

GROWTH = 1e2
"""New entries and costs stay within this factor of the model's own range, however long the chain."""

HUGE_BOUND = 1e9
"""A bound this large stands in for infinity. Resting a column on it by choice would swamp its rows."""
