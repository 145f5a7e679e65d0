"""What each method works on, and how much simplex work `auto` tries. Presolve is done once for both."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ipmsplit.driver.form import Form, choose_form
from ipmsplit.driver.smaller import Smaller, presolved
from ipmsplit.forms.dual import dual_of
from ipmsplit.model import Model
from ipmsplit.newton.estimate import typical_work
from ipmsplit.numerics.clock import timed
from ipmsplit.options import Options
from ipmsplit.presolve.prospect import can_pay

TALL = 5.0
SHARE = 1.0


class Route:
    def __init__(self, model: Model, options: Options) -> None:
        self.model, self.options = model, options

    @cached_property
    def presolved(self) -> Smaller:
        """Raises NoOptimumError on evidence that the model has none."""
        return presolved(self.model) if self.options.presolve else Smaller(self.model)

    @cached_property
    def form(self) -> Form:
        """For the interior point method."""
        with np.errstate(all="ignore"):
            return choose_form(self.presolved.model, self.options)

    def for_simplex(self) -> Smaller:
        with timed("presolve"):
            smaller = self.presolved if self.options.presolve and can_pay(self.model) else Smaller(self.model)
            model, dualize = smaller.model, self.options.dualize
            if dualize is None:
                dualize = model.rows > TALL * model.columns + 1000
            return smaller._replace(dual=dual_of(model)) if dualize else smaller

    def simplex_budgets(self) -> Iterator[float]:
        model = self.model
        yield SHARE * typical_work(model.rows, model.columns, model.nonzeros)
