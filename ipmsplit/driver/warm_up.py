"""Small solves that reach every kernel, so that no later solve has to compile."""

from __future__ import annotations

from pkgutil import resolve_name

import numpy as np
from scipy import sparse

from ipmsplit.driver.solve import solve
from ipmsplit.methods import traits_of
from ipmsplit.model import Model
from ipmsplit.options import Options
from ipmsplit.verify.warm_up import reach_rare_checks


def warm_up(options: Options, presolve: bool = True) -> None:
    """Compile, or load from the cache, every kernel that these options may need."""
    sample, traits = _sample(), traits_of(options.method)
    method = options.method if isinstance(options.method, str) else "pcxc"
    if traits.is_interior:
        # Any run that stalls may need crossover. The callback keeps `auto` to the interior point method.
        settings = Options(method=method, switch_gap=0.1, crossover=True, presolve=presolve)
        solve(sample, settings, callback=lambda _: False)
    if reach_rare_kernels := getattr(resolve_name(traits.solver), "warm_up", None):
        reach_rare_kernels(sample.matrix)
    if traits.fallback:
        warm_up(Options(method=traits.fallback), presolve)
    else:
        _warm_up_simplex(sample, presolve)


def _sample() -> Model:
    """It is large enough for presolve, and has ties for crossover to push and a fixed column to remove."""
    random, rows, columns = np.random.default_rng(0), 60, 300
    matrix = sparse.csc_array(sparse.random_array((rows, columns), density=0.07, rng=random))
    sides, lower = matrix @ np.full(columns, 0.5), 0.5 * (np.arange(columns) % 10 == 9)
    cost = random.standard_normal(columns) * (np.arange(columns) < 10)
    return Model(cost, matrix, sides, sides, lower, 1 - lower)


def _warm_up_simplex(sample: Model, presolve: bool) -> None:
    from ipmsplit.crossover.warm_up import reach_rare_kernels

    for dualize in (False, True):
        solve(sample, Options(method="simplex", presolve=presolve, dualize=dualize))
    reach_rare_kernels(sample)
    reach_rare_checks()
