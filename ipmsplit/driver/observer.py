"""Look at the Newton systems of a solve without changing it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ipmsplit.driver.run import Setup
from ipmsplit.driver.setup import setup
from ipmsplit.forms.standard import StandardForm
from ipmsplit.newton.protocol import IterateState, NewtonSolver, Request, Tally
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.options import Options


class Seen(NamedTuple):
    """One solve of `newton.protocol`. The arrays are the run's own: copy what is to be kept."""

    form: StandardForm
    tally: Tally
    theta: Floats
    r: Floats
    rb: Floats
    request: Request
    dx: Floats
    dy: Floats
    basic: Ints | None
    """The basis that made the solve, if one did."""
    state: Callable[[], IterateState]


def observed(show: Callable[[Seen], None]) -> Setup:
    """The usual setup, with every solve of an iteration shown."""

    def setup_observed(
        form: StandardForm, options: Options, tally: Tally, plan: Any
    ) -> tuple[StandardForm, NewtonSolver]:
        form, newton = setup(form, options, tally, plan)
        return form, _Observer(newton, form, tally, show)

    return setup_observed


class _Observer:
    def __init__(
        self, newton: NewtonSolver, form: StandardForm, tally: Tally, show: Callable[[Seen], None]
    ) -> None:
        self._newton, self._form, self._tally, self._show = newton, form, tally, show

    def __getattr__(self, name: str) -> Any:
        return getattr(self._newton, name)

    def watch(self, state: Callable[[], IterateState]) -> None:
        self._state = state
        if watch := getattr(self._newton, "watch", None):
            watch(state)

    def factorize(self, theta: Floats, gap: float) -> None:
        self._theta = theta
        self._newton.factorize(theta, gap)

    def solve(self, r: Floats, rb: Floats, request: Request) -> tuple[Floats, Floats]:
        dx, dy = self._newton.solve(r, rb, request)
        if request.role != "start":
            basic = getattr(self._newton, "basic", None)
            self._show(Seen(self._form, self._tally, self._theta, r, rb, request, dx, dy, basic, self._state))
        return dx, dy
