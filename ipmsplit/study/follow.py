"""Follow one solve, and compare the orderings on the predictor of each splitting-phase iteration."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ipmsplit.bench.methods import Method
from ipmsplit.driver.setup import setup
from ipmsplit.driver.solve import solve
from ipmsplit.forms.standard import StandardForm
from ipmsplit.model import Model
from ipmsplit.newton.augmented import Plan
from ipmsplit.newton.protocol import NewtonSolver, Request, Tally
from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.options import Options
from ipmsplit.result import Iteration
from ipmsplit.study.measure import Figures, System, compare, orderings_of


class Step(NamedTuple):
    """One iteration: its line of the log, and the figures of each ordering at the point where it began."""

    line: Iteration
    rows: int
    mu: float
    figures: dict[str, Figures]


class Study:
    """Whenever `run` ends, by an exception too, `steps` holds the iterations that were measured in full."""

    def __init__(self, problem: str, followed: Method, methods: Sequence[Method], base: Options) -> None:
        self.problem, self.followed, self.methods = problem, followed, methods
        self.options, self._orderings = followed.options(base), orderings_of(methods)
        self.steps: list[Step] = []
        self.tally = Tally()
        self.status = "interrupted"
        self._predictor: tuple[System, float] | None = None

    def run(self, model: Model, on_line: Callable[[Iteration, Step | None], None] | None = None) -> None:
        """Take the path that `solve` takes. The time limit covers the measuring too."""

        def observe(line: Iteration) -> None:
            step = self._measure(line)
            if on_line:
                on_line(line, step)

        self.status = solve(model, self.options, observe, self._setup).status

    def _setup(
        self, form: StandardForm, options: Options, tally: Tally, plan: Plan | None
    ) -> tuple[StandardForm, NewtonSolver]:
        self.tally = tally
        form, newton = setup(form, options, tally, plan)
        return form, _Observer(newton, form.A, self._keep)

    def _keep(self, A: Matrix, theta: Floats, r: Floats, rb: Floats, request: Request) -> None:
        tolerance = request.tolerance(self.options.splitting_tol)
        self._predictor = System(A, theta, r, rb, tolerance), request.mu

    def _measure(self, line: Iteration) -> Step | None:
        """The auxiliary LPs that look for a certificate are other problems, and are left out."""
        predictor, self._predictor = self._predictor, None
        if predictor is None or line.goal != "optimum" or line.phase != "splitting":
            return None
        system, mu = predictor
        figures = compare(self._orderings, system, self.options.basis_threshold)
        self.steps.append(Step(line, system.rb.size, mu, figures))
        return self.steps[-1]


class _Observer:
    """A Newton solver that passes everything on, and hands a copy of each predictor's system to `keep`."""

    def __init__(
        self, newton: NewtonSolver, A: Matrix, keep: Callable[[Matrix, Floats, Floats, Floats, Request], None]
    ) -> None:
        self._newton, self._A, self._keep = newton, A, keep

    @property
    def correctors(self) -> int:
        return self._newton.correctors

    @property
    def converged(self) -> bool:
        return self._newton.converged

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta = theta
        self._newton.factorize(theta, gap)

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        if request.role == "predictor":
            self._keep(self._A, self._theta.copy(), r.copy(), rb.copy(), request)
        return self._newton.solve(r, rb, request)
