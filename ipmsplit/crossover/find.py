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

import numpy as np

from ipmsplit.crossover.cleanup import Cleanup
from ipmsplit.crossover.form import form_of
from ipmsplit.crossover.outcome import CrossoverError, Effort, Vertex
from ipmsplit.crossover.pushes import complementary_point, first_basis, push
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats


@np.errstate(all="ignore")
def find_vertex(model: Model, x: Floats, y: Floats, effort: Effort | None = None) -> Vertex:
    """An optimal vertex of a minimisation, from values x and row duals y. The nearer they are, the sooner.

    Raises InfeasibleError or UnboundedError with the evidence, and otherwise CrossoverError with the reason.
    `effort` sets the limit of work, and holds the counts afterwards.
    """
    effort = effort or Effort()
    form = form_of(model)
    if (form.lower > form.upper).any():
        raise CrossoverError("a lower bound lies above its upper bound")
    point = complementary_point(form, x, y)
    basis = first_basis(form, point, effort)
    push(basis, point)
    return Cleanup(form, basis, point, effort).vertex()
