"""A basis as a user holds it: its statuses, and the solves with its matrix."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ipmsplit.driver.solve import minimisation
from ipmsplit.errors import InputError
from ipmsplit.model import Model, checked_names, fit_for_kernels
from ipmsplit.numerics.arrays import Floats
from ipmsplit.numerics.statuses import BASIC, Statuses
from ipmsplit.resolve.selection import Axis, Indices, finite_numbers
from ipmsplit.result import BasisStatus
from ipmsplit.simplex.method import Simplex
from ipmsplit.simplex.outcome import Effort
from ipmsplit.verify.vertex import NAMES


@dataclass(frozen=True, init=False)
class LPBasis:
    """A status for each column and each row: `basic`, `lower`, `upper`, or `zero` for a free one at 0.

    A row's status is that of its activity. A basis can be pickled, and compared with `==`.

    Args:
        column_basis: The columns' statuses.
        row_basis: The rows' statuses.
        column_names: With names, the basis fits a model whose columns have changed their places.
        row_names: Likewise.
    """

    column_basis: tuple[BasisStatus, ...]
    row_basis: tuple[BasisStatus, ...]
    column_names: tuple[str, ...] = field(repr=False)
    row_names: tuple[str, ...] = field(repr=False)

    def __init__(
        self,
        column_basis: Iterable[BasisStatus],
        row_basis: Iterable[BasisStatus],
        column_names: Iterable[str] | None = (),
        row_names: Iterable[str] | None = (),
    ) -> None:
        for kind, given, labels in (("column", column_basis, column_names), ("row", row_basis, row_names)):
            statuses = _checked_statuses(f"{kind}_basis", given)
            names = checked_names(f"{kind}_names", labels, len(statuses), f"{kind}_basis")
            vars(self).update({f"{kind}_basis": statuses, f"{kind}_names": names})


def _checked_statuses(field: str, given: Iterable[BasisStatus]) -> tuple[BasisStatus, ...]:
    if not isinstance(given, Iterable):
        hint = ". A result has a basis only at a vertex: solve with crossover=True" * (given is None)
        raise TypeError(f"{field} must be a sequence of statuses, not {given!r}{hint}")
    statuses = tuple(given)
    if unknown := set(map(str, statuses)).difference(NAMES):
        k = next(k for k, status in enumerate(statuses) if str(status) in unknown)
        raise InputError(f"{field}[{k}] is {statuses[k]!r}, but must be one of {', '.join(NAMES)}")
    return statuses


def named_basis(model: Model, status: Statuses) -> LPBasis:
    names = NAMES[status].tolist()
    return LPBasis(names[: model.columns], names[model.columns :], model.column_names, model.row_names)


class Tableau:
    """The solves with one basis of one model, in the model's own units. `Solver.tableau` makes it.

    The *variables* are the n columns and then the m rows' activities, so that `[A -I] v = 0`. Row i is
    variable n + i. B is made of the columns `basic` of `[A -I]`. Later edits and solves do not change it.

    Attributes:
        basic: The numbers of the m basic variables, in ascending order.
        basis: The statuses. Only if those given were no basis of the model do they differ from them.
    """

    def __init__(self, model: Model, status: Statuses) -> None:
        self._model, self._columns = fit_for_kernels(model), Axis("column")
        self._simplex = Simplex.at(minimisation(self._model), Effort(), status.copy())
        self._simplex.restore()
        own = self._simplex.status()
        self.basic: Indices = np.flatnonzero(own == BASIC)
        self.basis = named_basis(model, own)

    def __reduce__(self) -> tuple[type[Tableau], tuple[Model, Statuses]]:
        """A copy or a pickle factorises again: the kernels' workspaces hold addresses."""
        return Tableau, (self._model, self._simplex.status())

    def solve(self, sides: ArrayLike) -> Floats:
        """z with `B z = sides`, in the order of `basic`. `sides` has a number for each row."""
        simplex, n = self._simplex, self._model.columns
        sides = Axis("row").in_order(self._model, None, sides)
        scaled = finite_numbers("sides", sides, self.basic.size) / simplex.units[n:]
        return (simplex.basis.ftran(scaled) * simplex.units)[self.basic]

    def solve_transposed(self, costs: ArrayLike) -> Floats:
        """y with `B'y = costs`, by row. `costs` is in the order of `basic`."""
        simplex, by_variable = self._simplex, np.zeros(self._simplex.units.size)
        by_variable[self.basic] = finite_numbers("costs", costs, self.basic.size)
        return simplex.basis.btran(by_variable * simplex.units) / simplex.units[self._model.columns :]

    def row(self, variable: int | str) -> Floats:
        """A basic variable's row of `B^-1 [A -I]`. Its product with the variables is 0 at every point.

        It has an entry for each variable: exactly 1 for this one, and 0 for the other basic ones.

        Args:
            variable: Its number, or a column's name.
        """
        is_own = self.basic == self._number(variable)
        if not is_own.any():
            raise InputError(f"variable {variable!r} is not basic, so it has no row in the tableau")
        y = self.solve_transposed(is_own)
        entries = np.append(np.asarray(self._model.matrix.T @ y), 0.0 - y)
        entries[self.basic] = is_own
        return entries

    def column(self, variable: int | str) -> Floats:
        """A variable's column of `B^-1 [A -I]`: how fast each of `basic` falls as that variable rises.

        Args:
            variable: Its number, or a column's name.
        """
        j, matrix, entries = self._number(variable), self._model.matrix, np.zeros(self.basic.size)
        if j < self._model.columns:
            own = slice(matrix.indptr[j], matrix.indptr[j + 1])
            entries[matrix.indices[own]] = matrix.data[own]
        else:
            entries[j - self._model.columns] = -1.0
        return self.solve(entries)

    def _number(self, variable: int | str) -> int:
        if isinstance(variable, str):
            return self._columns.index(self._model, variable)
        size = self._simplex.units.size
        if (
            isinstance(variable, bool)
            or not isinstance(variable, int | np.integer)
            or not 0 <= variable < size
        ):
            raise InputError(f"there is no variable {variable!r}: the columns and rows are {size}, from 0 on")
        return int(variable)
