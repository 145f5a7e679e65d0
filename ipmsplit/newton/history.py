"""What a rule is shown: the counts and the work of the run so far."""

from __future__ import annotations

from typing import Literal, NamedTuple

from ipmsplit.options import Options


class Step(NamedTuple):
    """What one preconditioner did in one iteration. An iteration has two steps if PCG failed in the first."""

    iteration: int = 0
    phase: Literal["first", "splitting"] = "first"
    gap: float = float("inf")
    """The relative duality gap at which the iteration began."""
    is_fresh: bool = True
    """The preconditioner was made for this iteration. If not, it is a kept basis."""
    nonzeros: int = 0
    """Of the preconditioner: L below its diagonal, or the LU of the basis."""
    setup_work: int = 0
    """What making it cost; 0 for a kept basis."""
    pcg_work: int = 0
    pcg_iterations: int = 0
    """Of the predictor and the corrector together: the paper's ng."""
    corrector_iterations: int = 0


class History(NamedTuple):
    """The run, at the start of an iteration."""

    rows: int
    columns: int
    nonzeros: int
    """Of A, presolved and with its slacks."""
    options: Options
    gap: float
    """The relative duality gap now. It is infinite while the starting point is found."""
    eta: int | None
    """Controlled Cholesky's; None under any other preconditioner."""
    steps: tuple[Step, ...]

    @property
    def last(self) -> Step:
        """Before the first iteration, a step without counts."""
        return self.steps[-1] if self.steps else Step()

    @property
    def since_fresh(self) -> tuple[Step, ...]:
        """The steps of the present preconditioner, from the one that made it."""
        made = max((at for at, step in enumerate(self.steps) if step.is_fresh), default=0)
        return self.steps[made:]

    @property
    def work(self) -> int:
        return sum(step.setup_work + step.pcg_work for step in self.steps)
