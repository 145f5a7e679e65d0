"""A rule that is costly and mostly finds nothing is first tried on a sample of the rows."""

from collections.abc import Callable

from ipmsplit.compiled.jit import inner
from ipmsplit.numerics.arrays import Floats
from ipmsplit.presolve.tables import Work

SAMPLE = 2000
LEAST_YIELD = 0.01
"""About this many rows are tried first, and the others only if this share of them goes."""

_GOLDEN = (5**0.5 - 1) / 2
"""Its multiples, modulo 1, spread the sample evenly whatever the period of the model's blocks."""


def by_sample(rule: Callable[[Work, Floats, float, float], None], work: Work, scratch: Floats) -> None:
    """The rule's last arguments are the `start` and `end` of `is_drawn`."""
    before, share = work.tally["steps"], SAMPLE / (work.rows.size + 1)
    rule(work, scratch, 0.0, share)
    if share < 1 and work.tally["steps"] - before >= LEAST_YIELD * SAMPLE:
        rule(work, scratch, share, 1.0)


@inner
def is_drawn(index: int, start: float, end: float) -> bool:
    """Whether the row's lot, a number between 0 and 1, lies in this range."""
    turn = index * _GOLDEN
    return start <= turn - int(turn) < end
