"""From a point to a basis that is optimal to about the point's own accuracy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.crossover import steps
from ipmsplit.crossover.basis import FACTOR_WORK, Basis, queue_of
from ipmsplit.crossover.crash import crash_columns
from ipmsplit.crossover.form import Form, Side, dual_bounds, nearest_bound
from ipmsplit.crossover.outcome import Effort
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.sparse.lu.selection import pivoted_columns

OVERSHOOT = 1e-9
"""The share of a typical value or reduced cost by which a push lets a variable pass its bound."""

LEAST_PIVOT = 1e-7
DROP = 1e-13
"""A push ignores smaller entries of the tableau and of a solve. The simplex steps repair what that costs."""

SEPARATION = 1e3
"""At an optimum, the scales' product exceeds a variable's distance times its reduced cost by far more."""

CLEAR = 1e4
"""A variable of this weight is surely off its bounds."""

CRASH_SIZE = 500
"""Fewer such variables are chosen quickly even if their factors are dense."""

WEIGHT_RANGE = 1e3
"""The first basis prefers a variable by at most this factor, or its inverse, lest it take a tiny pivot."""


class Point(NamedTuple):
    """Complementary: each variable is on a bound, or its reduced cost is zero."""

    primal: Side
    dual: Side
    weight: Floats
    """How clearly a variable belongs in the basis: its distance from a bound over its reduced cost."""
    typical_value: float
    typical_cost: float


def complementary_point(form: Form, x: Floats, y: Floats) -> Point:
    """Put each variable on its bound or drop its reduced cost, whichever is the smaller change."""
    n = form.n
    values = np.append(_finite(x / form.unit[:n]), np.zeros(form.m))
    values[:n] = np.clip(values[:n], form.lower[:n], form.upper[:n])
    values[n:] = np.clip(_finite(np.asarray(form.matrix @ values)), form.lower[n:], form.upper[n:])
    costs = _finite(form.cost - form.matrix.T @ _finite(y * form.unit[n:]))
    distance = np.minimum(values - form.lower, form.upper - values)
    paid_bound = np.where(costs > 0, form.lower, form.upper)
    nearest = nearest_bound(Side(values, form.lower, form.upper))
    pressure = np.where((paid_bound == nearest) | (distance == 0), np.abs(costs), 0.0)
    pressure[(distance == 0) & (paid_bound != values)] = 0.0
    typical_value, typical_cost = _scales(form, values, distance, pressure)
    weight = (distance / typical_value + 1e-12) / (pressure / typical_cost + 1e-12)
    is_inside = weight > 1
    primal = Side(np.where(is_inside, values, nearest), form.lower, form.upper)
    lower, upper = dual_bounds(primal)
    return Point(
        primal, Side(np.clip(costs, lower, upper), lower, upper), weight, typical_value, typical_cost
    )


def _scales(form: Form, values: Floats, distance: Floats, pressure: Floats) -> tuple[float, float]:
    """A typical distance and a typical reduced cost, among those that are not on their way to zero.

    The data give a first guess, and the point a better one. Not so if all its distances, or all its reduced
    costs, are on their way to zero: the scales' product is then no larger than a single variable's.
    """
    value, cost = _typical(np.append(form.lower, form.upper), 1.0), _typical(form.cost, 1.0)
    least_product = SEPARATION * _typical(distance * pressure, 0.0)
    for _ in range(2):
        is_inside = distance * cost > pressure * value
        new_value = _typical(np.minimum(distance, np.abs(values))[is_inside], value)
        new_cost = _typical(pressure[~is_inside], cost)
        if new_value * new_cost < least_product:
            break
        value, cost = new_value, new_cost
    return value, cost


def _finite(values: Floats) -> Floats:
    return np.where(np.abs(values) < 1e100, values, 0.0)


def _typical(values: Floats, default: float) -> float:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.quantile(sizes, 0.75, method="lower")) if sizes.size else default


def first_basis(form: Form, point: Point, effort: Effort) -> Basis:
    weights = np.clip(point.weight**0.25, 1 / WEIGHT_RANGE, WEIGHT_RANGE)
    weights[form.n :] *= 2
    effort.spend(FACTOR_WORK * form.matrix.nnz)
    clear = np.flatnonzero(point.weight > CLEAR)
    taken = clear[crash_columns(form.matrix[:, clear])] if clear.size >= CRASH_SIZE else clear[:0]
    weights[taken] = 0.0
    return Basis(form, pivoted_columns(form.matrix, weights, taken).columns, effort)


def push(basis: Basis, point: Point) -> None:
    """The dual pushes and then the primal ones, each from the variable that is nearest to its target."""
    primal, dual = point.primal, point.dual
    order = np.argsort(point.weight, kind="stable")
    rules = steps.Rules(False, True, OVERSHOOT * point.typical_cost, LEAST_PIVOT, DROP)
    _push_all(basis, dual, primal, order[dual.value[order] != 0], rules)
    order = order[::-1]
    rules = steps.Rules(True, True, OVERSHOOT * point.typical_value, LEAST_PIVOT, DROP)
    _push_all(basis, primal, dual, order[(primal.value != nearest_bound(primal))[order]], rules)


def _push_all(basis: Basis, own: Side, other: Side, variables: Ints, rules: steps.Rules) -> None:
    while (variables := variables[basis.is_basic[variables] != rules.is_primal]).size:
        queue = queue_of(variables, own.value)
        basis.advance(own, other, queue, rules)
        variables = variables[: queue.length[0]]
