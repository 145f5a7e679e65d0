"""What a rule is shown: the counts and the work of the run so far."""

from __future__ import annotations

from typing import Literal, NamedTuple

from ipmsplit.newton.protocol import Request
from ipmsplit.numerics.work import Work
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
    is_rough: bool = False
    """Controlled Cholesky had to drop so much that its factor is far from the complete one."""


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
        return self.steps[made:] or (self.last,)

    @property
    def work(self) -> int:
        return sum(step.setup_work + step.pcg_work for step in self.steps)


class Recorder:
    """Writes the steps of a run. The solves for the starting point are in none."""

    def __init__(self, work: Work) -> None:
        self.step = Step()
        """The one under way."""
        self._steps: list[Step] = []
        self._work, self._booked, self._is_used = work, work.total, False

    def begin(self, step: Step) -> None:
        """Call it once the preconditioner is made."""
        self.ended()
        self.step = step._replace(setup_work=self._new_work())

    def note_solve(self, count: int, request: Request) -> None:
        step, work = self.step, self._new_work()
        if request.role != "start":
            self._is_used = True
            self.step = step._replace(
                pcg_work=step.pcg_work + work,
                pcg_iterations=step.pcg_iterations + count,
                corrector_iterations=count if request.role == "corrector" else 0,
            )

    def ended(self) -> tuple[Step, ...]:
        """End the step under way, and return all."""
        self._steps += [self.step] * self._is_used
        self._is_used = False
        return tuple(self._steps)

    def resume(self) -> None:
        """Leave out the work since the last step, which was that of another run."""
        self._new_work()

    def _new_work(self) -> int:
        before, self._booked = self._booked, self._work.total
        return self._booked - before
