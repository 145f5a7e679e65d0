"""The names of `simplex/outcome.py`, until the driver takes them from there."""

from ipmsplit.simplex.outcome import Effort, InfeasibleError, UnboundedError, Vertex
from ipmsplit.simplex.outcome import NoVertexError as CrossoverError

__all__ = ["CrossoverError", "Effort", "InfeasibleError", "UnboundedError", "Vertex"]
