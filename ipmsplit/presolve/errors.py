"""How presolve reports a model without an optimum."""


class NoOptimumError(Exception):
    """Presolve met evidence that the model is infeasible or unbounded. It is not a certificate."""
