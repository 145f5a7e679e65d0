"""What an interior point solve will cost, before any iteration.

The unit is that of `Maxvol.work`: an operation, which takes about as long as an entry of a sparse product.
"""

from __future__ import annotations

import math

CALL_WORK = 5e4
"""What an iteration costs in Python."""

ENTRY_WORK = 40.0
"""What it costs for each entry of A, where the factor has little fill. A row or a column counts as two."""


def expected_iterations(entries: int) -> float:
    """About 10 with a hundred entries, 16 with ten thousand, and 25 with a million."""
    return 6.3 * math.pow(1 + entries, 0.1)


def typical_work(rows: int, columns: int, entries: int) -> float:
    """From the sizes alone, so it costs nothing. Heavy fill can make the true cost many times larger."""
    return expected_iterations(entries) * (CALL_WORK + ENTRY_WORK * (entries + 2 * (rows + columns)))
