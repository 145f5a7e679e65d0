"""A small modelling layer, and the plain models that several families start from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy import inf

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats

Random: TypeAlias = np.random.Generator


class Sketch:
    """An LP that is written a column and a row at a time."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float]] = []
        self._rows: list[tuple[Mapping[int, float], float, float]] = []

    def column(self, cost: float = 0.0, lower: float = 0.0, upper: float = inf) -> int:
        self._columns.append((cost, lower, upper))
        return len(self._columns) - 1

    def columns(self, costs: Iterable[float], lower: float = 0.0, upper: float = inf) -> list[int]:
        return [self.column(cost, lower, upper) for cost in costs]

    def row(self, entries: Mapping[int, float], lower: float = -inf, upper: float = inf) -> None:
        self._rows.append((entries, lower, upper))

    def equation(self, entries: Mapping[int, float], side: float) -> None:
        self.row(entries, side, side)

    def model(self, maximize: bool = False) -> Model:
        matrix: Any = np.zeros((len(self._rows), len(self._columns)))
        for i, (entries, _, _) in enumerate(self._rows):
            matrix[i, list(entries)] = list(entries.values())
        cost, lower, upper = np.array(self._columns, dtype=float).T
        row_lower, row_upper = np.array([row[1:] for row in self._rows], dtype=float).T
        return Model(cost, matrix, row_lower, row_upper, lower, upper, maximize=maximize)


def dot(columns: Iterable[int], values: Iterable[float]) -> dict[int, float]:
    return dict(zip(columns, values, strict=True))


def total(columns: Iterable[int]) -> dict[int, float]:
    return dict.fromkeys(columns, 1.0)


def whole(random: Random, low: int, high: int) -> int:
    """Both ends may be drawn."""
    return int(random.integers(low, high + 1))


def wholes(random: Random, low: int, high: int, *shape: int) -> Floats:
    return random.integers(low, high + 1, shape).astype(float)


def power(random: Random, low: int, high: int) -> float:
    return 10.0 ** whole(random, low, high)


def sparse_wholes(random: Random, low: int, high: int, rows: int, columns: int) -> Floats:
    """About four entries in each row, and a positive one in every row and column."""
    matrix = wholes(random, low, high, rows, columns) * (random.random((rows, columns)) < 3 / columns)
    for k in range(max(rows, columns)):
        matrix[k % rows, k % columns] = whole(random, 1, high)
    return matrix


def covering(random: Random) -> Model:
    """Meet each requirement at least cost."""
    lp = Sketch()
    x = lp.columns(wholes(random, 10, 99, whole(random, 6, 30)) / 10)
    for row in sparse_wholes(random, 1, 9, whole(random, 5, 25), len(x)):
        lp.row(dot(x, row), lower=whole(random, 5, 50))
    return lp.model()


def production(random: Random) -> Model:
    """The most profitable mix of products, within the capacities and the market."""
    lp = Sketch()
    profits = wholes(random, 10, 99, whole(random, 6, 30)) / 4
    x = [
        lp.column(profit, upper=whole(random, 5, 60) if random.random() < 0.4 else inf) for profit in profits
    ]
    for row in sparse_wholes(random, 1, 9, whole(random, 5, 25), len(x)):
        lp.row(dot(x, row), upper=whole(random, 50, 400))
    return lp.model(maximize=True)


def transport(cost: Floats, supply: Floats, demand: Floats, balanced: bool = False) -> Model:
    lp = Sketch()
    x = np.array([lp.columns(row) for row in cost])
    for routes, amount in zip(x, supply, strict=True):
        lp.row(total(routes), amount if balanced else -inf, amount)
    for routes, amount in zip(x.T, demand, strict=True):
        lp.row(total(routes), amount, amount if balanced else inf)
    return lp.model()


def shipping(random: Random) -> Model:
    """A transport problem with supply to spare."""
    demand, sources = wholes(random, 5, 40, whole(random, 3, 8)), whole(random, 2, 6)
    supply = demand.sum() // sources + wholes(random, 2, 15, sources)
    return transport(wholes(random, 1, 30, sources, demand.size), supply, demand)


def general(random: Random) -> Model:
    """Entries of both signs, ranges, and a few equations that each have a column of their own."""
    lp, columns = Sketch(), whole(random, 6, 24)
    inside = wholes(random, -5, 9, columns)
    x = [lp.column(whole(random, -9, 9), at - whole(random, 1, 9), at + whole(random, 1, 9)) for at in inside]
    for row in sparse_wholes(random, -9, 9, whole(random, 5, 20), columns):
        activity, kind = row @ inside, whole(random, 0, 3)
        if kind == 0:
            lp.equation(dot(x, row) | {lp.column(whole(random, -3, 3), -4, 4): 1}, activity)
        else:
            lower = -inf if kind == 1 else activity - whole(random, 1, 9)
            lp.row(dot(x, row), lower, inf if kind == 2 else activity + whole(random, 1, 9))
    return lp.model()


def plain(random: Random) -> Model:
    """A well-scaled LP with an optimum and an interior, so that rounding its data leaves it solvable."""
    return (covering, production, shipping, general)[whole(random, 0, 3)](random)


def with_rows(model: Model, rows: Floats, lower: Iterable[float], upper: Iterable[float]) -> Model:
    matrix: Any = np.vstack([model.matrix.toarray(), rows])
    sides = np.array([*model.row_lower, *lower]), np.array([*model.row_upper, *upper])
    return Model(model.cost, matrix, *sides, model.lower, model.upper, model.offset, model.maximize)


def with_column(model: Model, entries: Floats, cost: float, lower: float = 0.0, upper: float = inf) -> Model:
    matrix: Any = np.column_stack([model.matrix.toarray(), entries])
    limits = model.row_lower, model.row_upper, np.append(model.lower, lower), np.append(model.upper, upper)
    return Model(np.append(model.cost, cost), matrix, *limits, model.offset, model.maximize)


def with_limits(model: Model, change: Callable[[Floats], Floats]) -> Model:
    """Change all sides and bounds alike."""
    limits: dict[str, Any] = {
        f: change(getattr(model, f)) for f in ("row_lower", "row_upper", "lower", "upper")
    }
    return replace(model, **limits)


def in_units(model: Model, rows: Floats, columns: Floats) -> Model:
    """Multiply each row, and each column, by its factor."""
    matrix: Any = rows[:, None] * model.matrix.toarray() * columns
    limits = model.row_lower * rows, model.row_upper * rows, model.lower / columns, model.upper / columns
    return Model(model.cost * columns, matrix, *limits, model.offset, model.maximize)
