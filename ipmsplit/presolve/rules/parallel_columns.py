"""Two columns that are multiples of each other act as one.

If their costs are in the same ratio they merge; this makes one free column of x+ and x-. Otherwise, where
one can stand in for the other without limit and for less, the other rests on a bound.
"""

import math

from ipmsplit.compiled.jit import inner, kernel
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.presolve.activity import term_range
from ipmsplit.presolve.edits import clip, difference, entry_difference, new_step, remove_column
from ipmsplit.presolve.lines import range_left, weighted, within_bounds
from ipmsplit.presolve.rules.fixed_columns import fix_column
from ipmsplit.presolve.tables import END, PARALLEL_COLUMN, Archive, Point, Record, Table, Work
from ipmsplit.presolve.tolerances import HUGE_BOUND, PIVOT_ROW_SHARE


@kernel
def merge_parallel_columns(work: Work, candidates: Ints, dense: Floats) -> None:
    """`candidates` has parallel columns next to each other. `dense` holds a 0 for each row, and stays so."""
    if len(candidates) == 0:
        return
    kept = work.columns[candidates[0]]
    for place in range(1, len(candidates)):
        column = work.columns[candidates[place]]
        factor = _multiple(work.entries, column, kept, dense)
        if factor != 0:
            if difference(column.cost, factor * kept.cost) != 0:
                for loser, winner, ratio in ((column, kept, factor), (kept, column, 1 / factor)):
                    bound = _resting_bound(loser, winner, ratio)
                    if abs(bound) < HUGE_BOUND:
                        fix_column(work, loser, bound)
                        break
            elif _is_safe_to_merge(column, kept, factor):
                _merge(work, column, kept, factor)
        if column.alive:
            kept = column


@inner
def _multiple(entries: Table, column: Record, kept: Record, dense: Floats) -> float:
    """The factor with column = factor * kept, or 0 if there is none."""
    if column.length != kept.length:
        return 0.0
    _scatter(entries, kept, dense, 1.0)
    first = entries[column.first]
    factor = first.value / dense[first.row] if dense[first.row] else 0.0
    at = column.first
    while at != END and entry_difference(factor * dense[entries[at].row], entries[at].value) == 0:
        at = entries[at].down
    _scatter(entries, kept, dense, 0.0)
    return float(factor) if at == END else 0.0


@inner
def _scatter(entries: Table, column: Record, dense: Floats, scale: float) -> None:
    at = column.first
    while at != END:
        dense[entries[at].row] = scale * entries[at].value
        at = entries[at].down


@inner
def _resting_bound(column: Record, other: Record, factor: float) -> float:
    """The bound on which `column` rests, or infinity. Its z is `excess` + factor * (the other's z)."""
    excess = column.cost - factor * other.cost
    way_out = other.upper if (excess > 0) == (factor > 0) else other.lower
    if abs(way_out) < math.inf:
        return math.inf
    return float(column.lower if excess > 0 else column.upper)


@inner
def _is_safe_to_merge(column: Record, kept: Record, factor: float) -> bool:
    """The undo may rest either column on a bound, and must not lose the other's digits by that."""
    for bound in (column.lower, column.upper, kept.lower, kept.upper):
        if HUGE_BOUND <= abs(bound) < math.inf:
            return False
    return PIVOT_ROW_SHARE <= abs(factor) <= 1 / PIVOT_ROW_SHARE


@inner
def _merge(work: Work, column: Record, kept: Record, factor: float) -> None:
    """The kept column, `other` in the step, now stands for itself + factor * column. Its bounds are saved."""
    step = new_step(work, PARALLEL_COLUMN)
    step.column, step.other, step.factor = column.index, kept.index, factor
    step.lower, step.upper = kept.lower, kept.upper
    least, most = term_range(column, factor)
    kept.lower, kept.upper, kept.moved = difference(kept.lower, -least), difference(kept.upper, -most), True
    remove_column(work, column, 0.0)


@inner
def undo_parallel_column(archive: Archive, point: Point, step: Record) -> None:
    """Every split within the bounds has the same gap, so take the one that is nearest to 0."""
    column, restored, kept = (
        archive.columns[step.column],
        point.columns[step.column],
        point.columns[step.other],
    )
    lower, upper = range_left(point, step.lower, step.upper, kept.primal, -step.factor)
    restored.primal = within_bounds(point, column, clip(0.0, lower, upper))
    restored.dual = step.factor * kept.dual
    # Where the kept column is on a bound, the difference could leave it a rounding error beyond.
    kept.primal = difference(kept.primal, step.factor * restored.primal)
    if lower <= restored.primal <= upper:
        kept.primal = clip(kept.primal, weighted(point, step.lower), weighted(point, step.upper))
