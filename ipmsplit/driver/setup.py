"""The Newton solver that a run's settings name."""

from __future__ import annotations

from pkgutil import resolve_name

from ipmsplit.forms.dependent import without_dependent_rows
from ipmsplit.forms.standard import StandardForm
from ipmsplit.methods import OWN_SOLVER, traits_of
from ipmsplit.newton.augmented import Plan
from ipmsplit.newton.protocol import NewtonSolver, Tally
from ipmsplit.newton.rowless import Rowless
from ipmsplit.numerics.arrays import Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.options import Options


def newton_solver(A: Matrix, tally: Tally, options: Options, plan: Plan | None = None) -> NewtonSolver:
    """Only the methods that factorise have a `plan`."""
    planned = {"plan": plan} if plan else {}
    solver: NewtonSolver = resolve_name(traits_of(options.method).solver)(A, tally, options, **planned)
    return solver


def setup(
    form: StandardForm, options: Options, tally: Tally, plan: Plan | None = None
) -> tuple[StandardForm, NewtonSolver]:
    """A complete factorisation takes dependent rows in its stride; the iterative methods lose them first.

    A user's class is promised that even without presolve, which the search may turn off unasked.
    """
    traits = traits_of(options.method)
    is_own = traits is OWN_SOLVER or options.part("preconditioner") is not None
    if form.A.nnz and traits.iterative and (options.presolve or is_own):
        with timed("presolve"):
            form = without_dependent_rows(form)
    if tally.presolved is None:
        tally.presolved, tally.is_counted = (*form.A.shape, form.A.nnz), traits.is_hybrid
    return form, newton_solver(form.A, tally, options, plan) if form.A.nnz else Rowless(tally)
