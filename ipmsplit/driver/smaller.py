"""The LP that a method works on in place of the model: presolved, and perhaps its dual. With the way back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.forms.dual import Dual
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.clock import timed
from ipmsplit.numerics.statuses import Statuses
from ipmsplit.presolve.reduce import Level, Reduction, presolve


class Smaller(NamedTuple):
    source: Model
    reduction: Reduction | None = None
    dual: Dual | None = None
    """Of the presolved model."""

    @property
    def presolved(self) -> Model:
        return self.reduction.model if self.reduction else self.source

    @property
    def model(self) -> Model:
        return self.dual.model if self.dual else self.presolved

    @property
    def is_source(self) -> bool:
        return not self.dual and (not self.reduction or self.reduction.is_unchanged)

    @np.errstate(all="ignore")
    def restore(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The source's values and row duals."""
        with timed("presolve"):
            x, y = self.dual.restore(x, y) if self.dual else (x, y)
            return self.reduction.restore(x, y) if self.reduction else (x, y)

    @np.errstate(all="ignore")
    def restore_basis(self, x: Floats, y: Floats, status: Statuses) -> Statuses:
        """The source's basis, from an optimal vertex."""
        with timed("presolve"):
            for step in (self.dual, self.reduction):
                if step:
                    x, y, status = step.restore_basis(x, y, status)
            return status


@np.errstate(all="ignore")
def presolved(model: Model, level: Level = Level.FULL) -> Smaller:
    """Raises NoOptimumError on evidence that the model has none."""
    with timed("presolve"):
        return Smaller(model, presolve(model, level))
