"""An inequality is also redundant if it holds within the bounds that other rows imply for its columns.

Those bounds are never imposed, and count only while the row that implies them is still there, so two rows
cannot excuse each other. The undo is that of redundant_rows.py.
"""

import math

from ipmsplit.presolve.activity import implied_range, measure
from ipmsplit.presolve.edits import scale_range
from ipmsplit.presolve.rules.redundant_rows import drop_row
from ipmsplit.presolve.tables import END, Record, Table, Work
from ipmsplit.presolve.tolerances import CANCELLATION, PIVOT_ROW_SHARE
from ipmsplit.sparse.jit import inner, kernel


@kernel
def drop_implied_rows(work: Work, boxes: Table) -> None:
    """`boxes` has room for one BOX for each column."""
    for column in work.columns:
        box = boxes[column.index]
        box.lower, box.upper = column.lower, column.upper
        box.lower_source = box.upper_source = END
    for row in work.rows:
        if row.alive:
            _shrink_boxes(work, boxes, row)
    for row in work.rows:
        if row.alive and row.lower < row.upper and _holds_in_boxes(work, boxes, row):
            drop_row(work, row)


@inner
def _shrink_boxes(work: Work, boxes: Table, row: Record) -> None:
    """A small entry implies nothing here: it would magnify the row's residual in the dropped row."""
    measure(work, row)
    at = row.first if min(row.least_open, row.most_open) <= 1 else END
    while at != END:
        entry = work.entries[at]
        if abs(entry.value) >= PIVOT_ROW_SHARE * row.largest:
            box = boxes[entry.column]
            lower, upper = implied_range(row, work.columns[entry.column], entry.value)
            if lower > box.lower:
                box.lower, box.lower_source = lower, row.index
            if upper < box.upper:
                box.upper, box.upper_source = upper, row.index
        at = entry.right


@inner
def _holds_in_boxes(work: Work, boxes: Table, row: Record) -> bool:
    """An infinite sum less its share of an infinite size is NaN, which fails the comparison as it should."""
    least = most = least_size = most_size = 0.0
    at = row.first
    while at != END:
        entry = work.entries[at]
        box, column = boxes[entry.column], work.columns[entry.column]
        lower = box.lower if _is_other_row(work, box.lower_source, row) else column.lower
        upper = box.upper if _is_other_row(work, box.upper_source, row) else column.upper
        low, high = scale_range(lower, upper, entry.value)
        least, least_size = least + low, least_size + abs(low)
        most, most_size = most + high, most_size + abs(high)
        at = entry.right
    above_lower = row.lower == -math.inf or least + CANCELLATION * least_size >= row.lower
    below_upper = row.upper == math.inf or most - CANCELLATION * most_size <= row.upper
    return bool(above_lower and below_upper)


@inner
def _is_other_row(work: Work, source: Record, row: Record) -> bool:
    return bool(source != END and source != row.index and work.rows[source].alive)
