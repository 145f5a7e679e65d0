"""Remove equalities that are combinations of the others."""

from __future__ import annotations

import math

import numpy as np

from ipmsplit.forms.standard import StandardForm
from ipmsplit.sparse.lu.selection import greedy_columns

CONSISTENT = 1e-10
"""A combination of rows that gives 0 = w'b is redundant if w'b is under this share of its terms."""


def without_dependent_rows(form: StandardForm) -> StandardForm:
    """Rows that contradict each other all stay, so that the run finds the problem infeasible."""
    selection = greedy_columns(form.A, -1.0 * np.diff(form.A.indptr))
    terms = selection.null_vector * form.b
    if selection.spare_rows.size == 0 or abs(math.fsum(terms)) > CONSISTENT * (1 + math.fsum(np.abs(terms))):
        return form
    return form.keeping_rows(np.delete(np.arange(form.b.size), selection.spare_rows))
