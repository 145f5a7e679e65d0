"""How presolve reports a model without an optimum."""

from ipmsplit.numerics.arrays import Floats


class NoOptimumError(Exception):
    """Presolve met evidence that the model is infeasible or unbounded.

    At most one of the vectors is set, and only if it passed `verify.proves` on the model given to presolve.
    """

    farkas: Floats | None = None
    """A Farkas vector y, over the rows."""
    ray: Floats | None = None
    """An improving direction, over the columns. The model is unbounded if it is also feasible."""
