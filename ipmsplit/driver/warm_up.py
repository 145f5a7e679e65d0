"""Small solves that reach every kernel, so that no later solve has to compile."""

from __future__ import annotations

from pkgutil import resolve_name

import numpy as np
from scipy import sparse

from ipmsplit.driver.solve import solve
from ipmsplit.methods import traits_of
from ipmsplit.model import Model
from ipmsplit.options import Options


def warm_up(options: Options, presolve: bool = True) -> None:
    """Compile, or load from the cache, every kernel that these options may need."""
    random, rows, columns = np.random.default_rng(0), 60, 150
    matrix = sparse.csc_array(sparse.random_array((rows, columns), density=0.07, rng=random))
    sides, ones = matrix @ np.full(columns, 0.5), np.ones(columns)
    cost = random.standard_normal(columns) * (np.arange(columns) < 10)  # Ties, for crossover to push.
    sample = Model(cost, matrix, sides, sides, 0 * ones, ones)
    traits = traits_of(options.method)
    method = options.method if isinstance(options.method, str) else "pcxc"
    # Any run that stalls may need crossover.
    solve(sample, Options(method=method, switch_gap=0.1, crossover=True, presolve=presolve))
    if reach_rare_kernels := getattr(resolve_name(traits.solver), "warm_up", None):
        reach_rare_kernels(matrix)
    if traits.fallback:
        warm_up(Options(method=traits.fallback), presolve)
