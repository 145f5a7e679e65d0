"""The checks behind every status, made on the model as the user gave it. They trust nothing of the solver."""

from ipmsplit.verify.certificates import proves
from ipmsplit.verify.digits import is_exact
from ipmsplit.verify.lines import Lines
from ipmsplit.verify.optimum import Quality, measure
from ipmsplit.verify.tolerance import forgiven

__all__ = ["Lines", "Quality", "forgiven", "is_exact", "measure", "proves"]
