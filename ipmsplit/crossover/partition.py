"""From a point near an optimum to a complementary one: which variables are on a bound, and which inside."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipmsplit.numerics.arrays import Floats
from ipmsplit.simplex.compensated import column_sums, row_sums
from ipmsplit.simplex.form import Form, typical_size

SEPARATION = 1e3
"""At an optimum, the scales' product exceeds a variable's distance times its reduced cost by far more."""

_NOTHING = np.zeros(0)


class Partition(NamedTuple):
    """Each variable is on a bound, or its reduced cost is zero."""

    value: Floats
    reduced: Floats
    weight: Floats
    """How clearly a variable belongs in the basis: its distance from a bound over its reduced cost."""
    typical_value: float
    typical_cost: float


def partition(form: Form, x: Floats, y: Floats) -> Partition:
    """Put each variable on its bound or drop its reduced cost, whichever is the smaller change."""
    lower, upper = form.lower, form.upper
    values, costs = _values(form, x), _reduced_costs(form, y)
    above, below = values - lower, upper - values
    distance, nearest = np.minimum(above, below), np.where(above <= below, lower, upper)
    pressure = np.where(np.where(costs > 0, lower, upper) == nearest, np.abs(costs), 0.0)
    pressure[distance == np.inf] = 0.0
    typical_value, typical_cost = _scales(form, values, distance, pressure)
    weight = (distance / typical_value + 1e-12) / (pressure / typical_cost + 1e-12)
    is_inside = weight > 1
    reduced = np.where(is_inside, 0.0, np.copysign(pressure, costs))
    return Partition(np.where(is_inside, values, nearest), reduced, weight, typical_value, typical_cost)


def _values(form: Form, x: Floats) -> Floats:
    n, values = form.n, np.empty(form.cost.size)
    values[:n] = np.clip(_finite(x / form.unit[:n]), form.lower[:n], form.upper[:n])
    zeros, lost, terms = np.zeros((3, form.m))
    row_sums(form, values, zeros, values[n:], lost, terms)
    values[n:] = np.clip(_finite(values[n:]), form.lower[n:], form.upper[n:])
    return values


def _reduced_costs(form: Form, y: Floats) -> Floats:
    n, costs = form.n, np.empty(form.cost.size)
    costs[n:] = _finite(y * form.unit[n:])
    column_sums(form, form.cost, costs[n:], np.ones(n, np.bool_), costs, np.empty(n))
    return _finite(costs)


def _scales(form: Form, values: Floats, distance: Floats, pressure: Floats) -> tuple[float, float]:
    """A typical distance and a typical reduced cost, among those that are not on their way to zero.

    The data give a first guess, and the point a better one. Not so if all its distances, or all its reduced
    costs, are on their way to zero: the scales' product is then no larger than a single variable's.
    """
    value, cost = typical_size(form.lower, form.upper, 1.0), typical_size(form.cost, _NOTHING, 1.0)
    least_product = SEPARATION * typical_size(distance * pressure, _NOTHING, 0.0)
    for _ in range(2):
        is_inside = distance * cost > pressure * value
        new_value = typical_size(np.minimum(distance, np.abs(values)) * is_inside, _NOTHING, value)
        new_cost = typical_size(pressure * ~is_inside, _NOTHING, cost)
        if new_value * new_cost < least_product:
            break
        value, cost = new_value, new_cost
    return value, cost


def _finite(values: Floats) -> Floats:
    return np.where(np.abs(values) < 1e100, values, 0.0)
