"""A preconditioner of your own, as the first phase.

    ipmsplit bench --problems demo --methods pcxc,examples/my_preconditioner.py:MyPreconditioner

Add @omega=1.2 to set its parameter, and @rule=no_switch to let it make the whole run.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


class MyPreconditioner:
    """SSOR: M = (D + omega L) D^-1 (D + omega L)', where A Theta A' = L + D + L'."""

    def __init__(self, A, omega=1.0):
        self.A, self.omega = A, omega
        self.setup_work = int(np.sum(np.diff(A.indptr) ** 2.0))  # The products in A Theta A'.

    def setup(self, theta):
        normal = self.A @ sparse.diags_array(theta) @ self.A.T
        self.diagonal = np.maximum(normal.diagonal(), 1e-30)
        lower = sparse.diags_array(self.diagonal) + self.omega * sparse.tril(normal, -1)
        self.lower = splu(lower.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)  # For its quick solves.
        self.nonzeros = lower.nnz

    def apply(self, vector):
        return self.lower.solve(self.diagonal * self.lower.solve(vector), trans="T")
