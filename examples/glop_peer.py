"""Google's GLOP as a peer, through OR-Tools.

    ipmsplit bench --problems demo --crossover --methods auto,examples/glop_peer.py:Glop --out scratch/glop

It needs `pip install ortools`. To keep that out of this environment, add `--target DIR`, and set ORTOOLS_PATH
to DIR. OR-Tools brings its own HiGHS, which clashes with highspy in one process. So it is imported only in
`solve`, which runs in a process of its own.
"""

import os
import sys
from importlib import import_module, metadata
from time import perf_counter

import numpy as np

from ipmsplit import Model, Options
from ipmsplit.peer import PeerAnswer, PeerStatus

if (folder := os.environ.get("ORTOOLS_PATH")) and folder not in sys.path:
    sys.path.append(folder)

STATUSES: dict[str, PeerStatus] = {
    "MPSOLVER_OPTIMAL": "optimal",
    "MPSOLVER_INFEASIBLE": "infeasible_or_unbounded",  # GLOP's presolve does not tell the two apart.
    "MPSOLVER_UNBOUNDED": "unbounded",
}


class Glop:
    def __init__(self, dual: bool = False) -> None:
        """As it comes, GLOP uses the primal simplex method, on the LP or on its dual."""
        self.dual = dual

    def version(self) -> str:
        return f"OR-Tools {metadata.version('ortools')}"

    def solve(self, model: Model, options: Options) -> PeerAnswer:
        messages = import_module("ortools.linear_solver.linear_solver_pb2")
        solver = import_module("ortools.linear_solver.pywraplp").Solver.CreateSolver("GLOP")
        lp, by_rows = messages.MPModelProto(maximize=model.maximize), model.matrix.tocsr()
        for cost, lower, upper in zip(model.cost, model.lower, model.upper, strict=True):
            lp.variable.add(objective_coefficient=cost, lower_bound=lower, upper_bound=upper)
        rows = np.flatnonzero(
            np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
        )  # It drops the rest.
        for row in rows:
            part = slice(*by_rows.indptr[row : row + 2])
            entries = {
                "var_index": by_rows.indices[part].tolist(),
                "coefficient": by_rows.data[part].tolist(),
            }
            lp.constraint.add(lower_bound=model.row_lower[row], upper_bound=model.row_upper[row], **entries)
        if fault := solver.LoadModelFromProto(lp):
            return PeerAnswer(status="numerical_error", seconds=0.0, message=fault)
        solver.SetTimeLimit(round(1000 * min(options.time_limit, 1e9)))
        solver.SetSolverSpecificParametersAsString(
            f"use_dual_simplex: {self.dual:d} use_preprocessing: {options.presolve:d}"
        )

        start = perf_counter()
        solver.Solve()  # This includes one copy of the model into GLOP's own arrays.
        seconds = perf_counter() - start

        response = messages.MPSolutionResponse()
        solver.FillSolutionResponseProto(response)
        word = messages.MPSolverResponseStatus.Name(response.status)
        status = STATUSES.get(word, "time_limit" if seconds > 0.9 * options.time_limit else "numerical_error")
        duals = np.zeros(model.rows)
        if status == "optimal":
            duals[rows] = [constraint.dual_value() for constraint in solver.constraints()]
        return PeerAnswer(
            status=status,
            seconds=seconds,
            x=response.variable_value,
            duals=duals,
            simplex_iterations=max(solver.iterations(), 0),
            vertex=status == "optimal",
            message=f"GLOP: {word}",
        )
