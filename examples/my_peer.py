"""An outside solver as a peer: SciPy's `linprog`. It is checked and compared as HiGHS is.

    ipmsplit bench --problems demo --methods auto,examples/my_peer.py:MyPeer --out scratch/peers

`my_peer.py:MyPeer@method=highs-ipm` sets the parameter. clp_peer.py wraps a program in the same way.
"""

from time import perf_counter

import numpy as np
import scipy
from scipy.optimize import linprog

from ipmsplit import Model, Options
from ipmsplit.peer import PeerAnswer, PeerStatus

STATUSES: dict[int, PeerStatus] = {0: "optimal", 1: "time_limit", 2: "infeasible", 3: "unbounded"}


class MyPeer:
    def __init__(self, method: str = "highs-ds") -> None:
        self.method = method

    def version(self) -> str:
        return f"SciPy {scipy.__version__}"

    def solve(self, model: Model, options: Options) -> PeerAnswer:
        # `linprog` has no ranged rows, so each row's activity becomes a column: A x - s = 0.
        sign = -1.0 if model.maximize else 1.0
        cost = np.append(sign * model.cost, np.zeros(model.rows))
        matrix = scipy.sparse.hstack([model.matrix, -scipy.sparse.eye_array(model.rows)])
        bounds = np.column_stack(
            [np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)]
        )
        settings = {"time_limit": options.time_limit, "presolve": options.presolve}

        start = perf_counter()
        found = linprog(cost, None, None, matrix, np.zeros(model.rows), bounds, self.method, options=settings)
        seconds = perf_counter() - start

        return PeerAnswer(
            status=STATUSES.get(found.status, "numerical_error"),
            seconds=seconds,
            x=found.x[: model.columns] if found.success else None,
            duals=sign * found.eqlin.marginals if found.success else None,
            simplex_iterations=found.nit if self.method == "highs-ds" else 0,
            ipm_iterations=found.nit if self.method == "highs-ipm" else 0,
            message=found.message,
        )
