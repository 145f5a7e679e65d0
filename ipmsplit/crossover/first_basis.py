"""The basis that the pushes start from. The more variables off their bounds it holds, the fewer they are."""

from __future__ import annotations

import numpy as np

from ipmsplit.basis.basis import Basis, basis_of
from ipmsplit.numerics.arrays import Floats
from ipmsplit.simplex.form import Form

SOUND_PIVOT = 1e-3
"""A column is left out once elimination leaves under this share of it. A push brings it in if need be."""


def first_basis(form: Form, weight: Floats) -> Basis:
    """Markowitz's method chooses among the variables inside their bounds, and slacks fill the rows left."""
    return basis_of(form.columns, form.m, np.flatnonzero(weight > 1), least_share=SOUND_PIVOT)
