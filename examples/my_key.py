"""A basis ordering of your own.

    ipmsplit bench --problems demo --methods pcxc,examples/my_key.py:sparse_first --out scratch/keys

A key gets the presolved, scaled matrix A (SciPy CSC) and theta = x/z. It returns one number per column, and
the basis is the first independent columns in descending order of that number.
"""

import numpy as np


def sparse_first(A, theta):
    """The key of pcxc, divided by the column's length: a basis of short columns has a sparser LU."""
    norms = np.sqrt(A.power(2).sum(axis=0))
    lengths = np.maximum(np.diff(A.indptr), 1)
    return norms * np.sqrt(theta) / lengths
