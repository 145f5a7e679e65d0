"""A program as a peer: COIN-OR's Clp, which gets the model as an MPS file. `clp` must be on the PATH.

    ipmsplit bench --problems demo --methods auto,examples/clp_peer.py:Clp --out scratch/clp

Clp states its time in hundredths of a second, so its ratios mean little on runs under 0.1 s.
"""

import re
import subprocess

import numpy as np

from ipmsplit import Model, Options
from ipmsplit.peer import PeerAnswer, PeerStatus, mps_file

LAST_LINE = re.compile(r"^(\w[\w ]*) objective \S+ - (\d+) iterations time ([\d.]+)", re.MULTILINE)
STATUSES: dict[str, PeerStatus] = {
    "Optimal": "optimal",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "infeasible_or_unbounded",
    "Stopped": "time_limit",
}


def run_clp(*arguments: object) -> str:
    return subprocess.run(["clp", *map(str, arguments)], capture_output=True, text=True, check=True).stdout


class Clp:
    def __init__(self, algorithm: str = "dualSimplex") -> None:
        self.algorithm = algorithm

    def version(self) -> str:
        return run_clp("-quit").splitlines()[0].partition(",")[0]

    def solve(self, model: Model, options: Options) -> PeerAnswer:
        settings = [
            "-seconds",
            min(options.time_limit, 1e9),
            "-presolve",
            "on" if options.presolve else "off",
        ]
        with mps_file(model) as path:
            saved = path.with_name("solution")
            log = run_clp(path, *settings, f"-{self.algorithm}", "-saveSolution", saved)
            if not (last := LAST_LINE.search(log)):
                return PeerAnswer(status="numerical_error", seconds=0.0, message=log[-200:])
            # Two integers and the objective; then the rows' activities and duals, x, and the reduced costs.
            numbers = np.fromfile(saved, offset=16)
        _, duals, x, _ = np.split(numbers, np.cumsum([model.rows, model.rows, model.columns]))
        return PeerAnswer(
            status=STATUSES.get(last[1], "numerical_error"),
            seconds=float(last[3]),
            x=x,
            duals=-duals if model.maximize else duals,
            simplex_iterations=int(last[2]),
            vertex=last[1] == "Optimal",
            message=f"Clp: {last[1]}",
        )
