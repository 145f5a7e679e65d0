"""From any point to an optimal vertex (Megiddo 1991; Bixby and Saltzman 1994; Schork and Gondzio 2020).

Take values v with [A -I] v = 0 and reduced costs d = c - [A -I]'y. They are *complementary* if v is within
its bounds, d >= 0 wherever v can rise, and d <= 0 wherever v can fall; then both are optimal. Given a basis,
a variable is *dual superbasic* if it is basic with d != 0, and *primal superbasic* if it is nonbasic and off
its bounds (a free one: off 0). With neither kind left, (v, d) is the basis's own solution: a vertex.

The pushes keep both equations and complementarity, and each removes one superbasic variable. A dual push
takes d_j towards 0 along a row of the tableau; if a nonbasic d reaches 0 first, that variable replaces j in
the basis. A primal push takes v_j towards its nearest bound along a column; if a basic variable reaches a
bound first, j replaces it. Dual pushes come first and leave v alone; primal pushes then leave d alone.

An interior point is complementary only once its small distances and reduced costs are dropped, and then meets
the equations only nearly. Simplex steps make up for that, however much it is.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ipmsplit.crossover.first_basis import first_basis
from ipmsplit.crossover.partition import Partition, partition
from ipmsplit.crossover.pushes import Queue, dual_pushes, name_moves, primal_pushes
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.simplex.form import form_of
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.outcome import Effort
from ipmsplit.simplex.state import EITHER, FINISHED, GOING, State

OVERSHOOT = 1e-9
"""The share of a typical value or reduced cost by which a push lets a variable pass its bound."""

LEAST_PIVOT = 1e-7
DROP = 1e-13
"""A push ignores smaller entries of the tableau and of a solve. The simplex steps repair what that costs."""


@np.errstate(all="ignore")
def crossed_over(model: Model, x: Floats, y: Floats, effort: Effort) -> Simplex:
    """The simplex method on a minimisation, at the basis that values x and row duals y lead to."""
    form = form_of(model)
    point = partition(form, x, y)
    simplex = Simplex(form, effort, basis=first_basis(form, point.weight))
    _push(simplex, point)
    return simplex


def _push(simplex: Simplex, point: Partition) -> None:
    """The dual pushes and then the primal ones, each from the variable that is nearest to its target."""
    state, form = simplex.state, simplex.form
    state.lower[:], state.upper[:], state.value[:], state.reduced[:] = form.lower, form.upper, *point[:2]
    state.least_pivot, state.drop = LEAST_PIVOT, DROP
    name_moves(state)
    superbasic = np.flatnonzero(simplex.basis.is_basic & (state.reduced != 0))
    state.overshoot = OVERSHOOT * point.typical_cost
    _push_all(simplex, dual_pushes, superbasic[np.argsort(point.weight[superbasic], kind="stable")])
    superbasic = np.flatnonzero(state.move == EITHER)
    state.overshoot = OVERSHOOT * point.typical_value
    _push_all(simplex, primal_pushes, superbasic[np.argsort(-point.weight[superbasic], kind="stable")])


def _push_all(simplex: Simplex, pushes: Callable[[State, Queue], int], variables: Ints) -> None:
    queue = Queue(variable=variables.astype(np.int32), length=variables.size)
    while queue.length:
        before, ending = simplex.state.steps, simplex.advance(pushes, queue)
        simplex.effort.pushes += simplex.state.steps - before
        if ending not in (GOING, FINISHED) and not simplex.refactorize(ending):
            name_moves(simplex.state)
