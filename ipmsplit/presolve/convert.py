"""From a model to the tables, and from what is left of them to a model."""

import numpy as np
from scipy import sparse

from ipmsplit.compiled.jit import kernel
from ipmsplit.model import INFINITE_BOUND, Model
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.presolve.edits import link
from ipmsplit.presolve.tables import COLUMN, DUE_ALL, END, ENTRY, ROW, STEP, TALLY, Table, Work
from ipmsplit.presolve.tolerances import GROWTH, ROUNDING

ENTRIES_PER_NONZERO = 4
SPARE_ENTRIES = 1000
"""The room for entries, the copies that substitution makes included. Room not used is never touched."""


def to_work(model: Model) -> Work:
    rows = _lines(ROW, model.row_lower, model.row_upper)
    rows["floor_witness"] = rows["ceiling_witness"] = END
    columns = _lines(COLUMN, model.lower, model.upper)
    columns["cost"], columns["moved"] = model.cost, model.lower == model.upper

    tally = np.zeros(1, TALLY)[0]
    sizes = np.abs(model.matrix.data)
    tally["offset"], tally["entries"] = model.offset, model.nonzeros
    tally["forgiven"] = ROUNDING
    tally["smallest_entry"] = sizes.min(initial=1.0) / GROWTH
    tally["largest_entry"] = sizes.max(initial=1.0) * GROWTH
    tally["largest_cost"] = np.abs(model.cost).max(initial=0.0) * GROWTH

    entries = np.empty(ENTRIES_PER_NONZERO * model.nonzeros + SPARE_ENTRIES, ENTRY)
    steps = np.empty(2 * (2 * model.rows + model.columns), STEP)  # See `has_spare_step`.
    work = Work(rows, columns, entries, steps, tally)
    ends = np.bincount(model.matrix.indices, minlength=model.rows).cumsum(dtype=np.int32)
    _link_entries(work, ends, model.matrix.indptr, model.matrix.indices, model.matrix.data)
    return work


def to_model(work: Work, kept_rows: Ints, kept_columns: Ints) -> Model | None:
    """The live part of the tables; None if a number has grown past what a model can hold."""
    rows, columns = work.rows, work.columns
    bounds = [rows[side][kept_rows] for side in ("lower", "upper")]
    bounds += [columns[side][kept_columns] for side in ("lower", "upper")]
    cost, offset = columns["cost"][kept_columns], work.tally["offset"]
    if not (_representable(*bounds[:2]) and _representable(*bounds[2:]) and np.isfinite(cost.sum() + offset)):
        return None

    starts = np.zeros(kept_columns.size + 1, np.int32)
    np.cumsum(columns["length"][kept_columns], out=starts[1:])
    indices, values = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    places = np.empty(columns.size, np.int32)
    places[kept_columns] = starts[:-1]
    _gather_entries(work, places, indices, values)
    matrix = sparse.csc_array((values, indices, starts), shape=(kept_rows.size, kept_columns.size))
    return Model(cost, matrix, bounds[0], bounds[1], bounds[2], bounds[3], offset)


def _representable(lower: Floats, upper: Floats) -> bool:
    fine_lower = (np.abs(lower) < INFINITE_BOUND) | (lower == -np.inf)
    fine_upper = (np.abs(upper) < INFINITE_BOUND) | (upper == np.inf)
    return bool((fine_lower & fine_upper).all())


def _lines(kind: np.dtype, lower: Floats, upper: Floats) -> Table:
    lines = np.zeros(lower.size, kind)
    lines["lower"], lines["upper"], lines["index"] = lower, upper, np.arange(lower.size)
    lines["first"], lines["due"], lines["alive"] = END, DUE_ALL, True
    return lines


@kernel
def _link_entries(work: Work, ends: Ints, starts: Ints, indices: Ints, values: Floats) -> None:
    """Store the entries row by row, since most walks follow rows. `ends` says where each row's are to end.

    Linking goes from the last entry to the first, so that every list starts out in ascending order.
    """
    for index in range(len(work.columns) - 1, -1, -1):
        for source in range(starts[index + 1] - 1, starts[index] - 1, -1):
            row = indices[source]
            ends[row] -= 1
            work.entries[ends[row]].value = values[source]
            link(work.entries, work.rows[row], work.columns[index], ends[row])


@kernel
def _gather_entries(work: Work, places: Ints, indices: Ints, values: Floats) -> None:
    """`places` says where each column's next entry goes. They arrive in the order of their rows."""
    count = 0
    for row in work.rows:
        at = row.first if row.alive else END
        while at != END:
            entry = work.entries[at]
            place = places[entry.column]
            indices[place], values[place], places[entry.column] = count, entry.value, place + 1
            at = entry.right
        count += row.alive
