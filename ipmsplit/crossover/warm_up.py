"""Calls of the kernels that few LPs need, so that they can be compiled ahead."""

from __future__ import annotations

import numpy as np

from ipmsplit.crossover.pushes import Queue, dual_pushes, primal_pushes
from ipmsplit.model import Model
from ipmsplit.simplex.accurate import sample_of_rounding
from ipmsplit.simplex.form import form_of
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.outcome import Effort
from ipmsplit.simplex.perturbation import perturb_bounds, set_phase_one_bounds
from ipmsplit.sparse.lu.dense import eliminate_dense
from ipmsplit.sparse.lu.markowitz import eliminate
from ipmsplit.sparse.lu.nucleus import load_long_columns, load_nucleus


def reach_rare_kernels(model: Model) -> None:
    simplex = Simplex(form_of(model), Effort())
    simplex.restore()
    perturb_bounds(simplex.state, 0.0)
    simplex.primal(0.0)
    for pushes in (dual_pushes, primal_pushes):
        simplex.advance(pushes, Queue())
    set_phase_one_bounds(simplex.state)
    simplex.basis.refactorize()
    simplex.basis.btran(simplex.basis.ftran(sample_of_rounding(np.ones(model.rows))))
    elimination = simplex.basis.elimination
    elimination.slots = 0
    for stage in (load_nucleus, eliminate, load_long_columns):
        stage(elimination)
    elimination.block = np.empty(0)  # It finds no space, and returns.
    eliminate_dense(elimination)
