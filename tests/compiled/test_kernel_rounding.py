"""A kernel rounds the same way, whoever calls it and wherever its code comes from."""

import subprocess
import sys

from ipmsplit.compiled.jit import inner, vector_kernel

SOLVE = """
import gc, hashlib, sys
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import ipmsplit
import ipmsplit.newton.hybrid
from ipmsplit.compiled.cache import KernelCache

# PCG sums the most, so its kernels are given a cache of their own.
kernels = [
    kernel for kernel in gc.get_objects()
    if issubclass(type(kernel), Dispatcher)
    and isinstance(kernel._cache, KernelCache) and kernel.py_func.__module__ == "ipmsplit.sparse.cg"
]
for kernel in kernels:
    kernel._cache = KernelCache(kernel, Path(sys.argv[1]))
result = ipmsplit.solve(ipmsplit.read("demo-qap10"), method="pcxm")
assert result.status == "optimal" and result.pcg_splitting
print(any(kernel.stats.cache_misses for kernel in kernels))
print(result.ipm_iterations, result.pcg_iterations, hashlib.sha256(result.x).hexdigest())
"""


def test_a_run_that_compiles_and_one_that_loads_give_the_same_counts_and_bits(tmp_path):
    cold, warm = (
        subprocess.check_output([sys.executable, "-c", SOLVE, tmp_path], text=True).splitlines()
        for _ in range(2)
    )
    assert (cold[0], warm[0]) == ("True", "False")
    assert cold[1] == warm[1]


def test_a_vector_kernel_does_not_reorder_the_sums_of_its_callee():
    @inner
    def absorbed(small, large):
        return (small + large) - large

    assert vector_kernel(lambda small, large: absorbed(small, large))(1.0, 1e20) == 0.0
