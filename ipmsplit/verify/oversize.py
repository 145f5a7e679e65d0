"""The check that a point is not so needlessly large that its rounding hides an error in the objective.

The other tests excuse the rounding of a sum's terms. But an optimal face can reach out to a huge side or
bound that has no price. At its far end the values are huge, and the objective is a small difference of them.
The same holds for the multipliers, beside a huge cost that is not paid.

So a figure's terms count here only up to TERMS_PER_NEED times what is *needed*: its own datum, the mean of
the data that make up the objective, as much as makes up the objective at the mean price, or a huge datum that
leaves it no choice, up to TERMS_PER_DATUM times the mean. What is really missed beyond that, at the mean
price, is the *doubt*. A large point that is exact has none.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ipmsplit.compiled.kernels import inner, kernel
from ipmsplit.numerics.arrays import Flags, Floats, Matrix
from ipmsplit.numerics.clock import timed
from ipmsplit.verify.objectives import objective_gap
from ipmsplit.verify.rounding import nearer_bound
from ipmsplit.verify.tolerances import DEFAULT_TOL, ROUNDING, TERMS_PER_DATUM, TERMS_PER_NEED
from ipmsplit.verify.variables import PointSums, VariableArrays, Variables, net

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@inner
def first_doubt(arrays: VariableArrays, point: PointSums, objective_size: float) -> tuple[float, int, float]:
    """The doubt as a share of the objective, the variable that adds most to it, and the doubt itself.

    No huge datum counts as a need yet, so `final_doubt` has the last word on a point that fails.
    """
    value, cost = _mean_data(arrays, point)
    for k in range(point.values.size):
        arrays.scratch[k], arrays.scratch[point.values.size + k] = value, cost
    return _doubt(arrays, point, value, cost, objective_size)


def final_doubt(variables: Variables, point: PointSums, objective_size: float) -> tuple[float, int, float]:
    arrays, needs = variables.arrays_with_units, np.empty((2, variables.size))
    needs[0], needs[1] = value, cost = _mean_data(arrays, point)
    _raise_needs(variables, point, max(objective_size, value * cost), needs)
    arrays.scratch[:] = needs.ravel()
    return _doubt(arrays, point, value, cost, objective_size)


@inner
def _amount(arrays: VariableArrays, k: int, value: float) -> float:
    """How much of a variable is chosen: its distance from the nearest of its bounds and 0."""
    return min(abs(value), abs(value - nearer_bound(arrays, k, value)))


@kernel
def _mean_data(arrays: VariableArrays, point: PointSums) -> tuple[float, float]:
    """In balanced units: the mean bound, weighted by its multiplier, and the mean cost, by its amount.

    Without any weight, it is the smallest datum other than 0, or else 0.
    """
    bounds = prices = costs = amounts = 0.0
    least_bound = least_cost = np.inf
    for k in range(point.values.size):
        unit, value = arrays.units[k], point.values[k]
        bound = abs(net(arrays, k, nearer_bound(arrays, k, value))[0]) / unit
        if 0.0 < bound < np.inf:
            price = 0.0 if point.is_noise[k] else abs(point.multipliers[k]) * unit
            bounds, prices, least_bound = bounds + price * bound, prices + price, min(least_bound, bound)
        if arrays.open_cost[k] != 0.0:
            cost, amount = abs(arrays.open_cost[k]) * unit, _amount(arrays, k, value) / unit
            costs, amounts, least_cost = costs + amount * cost, amounts + amount, min(least_cost, cost)
    bound = bounds / prices if prices > 0.0 else least_bound
    cost = costs / amounts if amounts > 0.0 else least_cost
    return bound if bound < np.inf else 0.0, cost if cost < np.inf else 0.0


@inner
def _hidden(miss: float, terms: float, needed: float) -> float:
    """The part of a miss that only the rounding of needless terms explains."""
    return max(min(miss, ROUNDING * terms) - ROUNDING * TERMS_PER_NEED * needed, 0.0)


@kernel
def _doubt(
    arrays: VariableArrays, point: PointSums, mean_value: float, mean_cost: float, objective_size: float
) -> tuple[float, int, float]:
    """The scratch holds the needed values and then the needed multipliers, in balanced units.

    Rounded products can hide a miss. So c'x, as it is reported and exactly, is also compared with the dual
    objective.
    """
    total = largest = needless = 0.0
    worst, count = 0, point.values.size
    least_value = objective_size / mean_cost if mean_cost else 0.0
    least_cost = objective_size / mean_value if mean_value else 0.0
    for k in range(count):
        needed_value, needed_cost = (
            max(arrays.scratch[k], least_value),
            max(arrays.scratch[count + k], least_cost),
        )
        unit, value, multiplier = arrays.units[k], point.values[k], point.multipliers[k]
        bound, terms = nearer_bound(arrays, k, value), point.value_terms[k]
        claimed = arrays.lower[k] if multiplier > 0.0 else arrays.upper[k]
        needed = max(needed_value * unit, abs(net(arrays, k, bound)[0]), arrays.constant_terms[k])
        is_outside = not arrays.lower[k] <= value <= arrays.upper[k]
        price = abs(multiplier) + (mean_cost / unit if is_outside else 0.0)
        doubt = price * _hidden(abs(value - bound), terms, needed)
        if point.is_noise[k] and not abs(value - claimed) <= ROUNDING * terms:
            needed = max(needed_cost / unit, abs(arrays.cost[k]))
            doubt += mean_value * unit * _hidden(abs(multiplier), point.multiplier_terms[k], needed)
        excess = 0.0
        if k >= arrays.rows and arrays.lower[k] != arrays.upper[k]:
            excess = point.multiplier_terms[k] * _hidden(np.inf, terms, needed_value * unit)
        total, needless = total + doubt, needless + excess
        if doubt + excess > largest:
            largest, worst = doubt + excess, k
    gap, dual_terms = objective_gap(arrays, point) if needless > total else (0.0, 0.0)
    doubt = max(total, min(needless, gap - ROUNDING * TERMS_PER_NEED * dual_terms))
    size = max(objective_size, mean_value * mean_cost)
    return (doubt / size, worst, doubt) if doubt > DEFAULT_TOL * size > 0.0 else (0.0, 0, 0.0)


class _Face(NamedTuple):
    """One side of the optimal face: lower <= (Mx, x) <= upper. Sizes are multiples of the mean datum."""

    matrix: Matrix | csr_array[np.float64]
    lower: Floats
    upper: Floats
    figures: Floats
    has_price: Flags
    """A row that has a price, or a column that has a cost."""
    is_paid: Flags
    """Its datum is a part of the objective."""


@np.errstate(all="ignore")
def _raise_needs(variables: Variables, point: PointSums, size: float, needs: Floats) -> None:
    """Multiply the mean value and the mean cost by how many times more each variable must have."""
    arrays, m, n, units = variables.arrays, variables.rows, variables.model.columns, variables.units
    (value, cost), matrix = needs[:, 0], variables.model.matrix
    lower, upper, v = (
        (each - arrays.constant) / (value * units)
        for each in (variables.lower, variables.upper, point.values)
    )
    c, w = (each * units / cost for each in (variables.open_cost, point.multipliers))
    least = TERMS_PER_NEED * DEFAULT_TOL * size / (value * cost)
    bound = np.where(v - lower <= upper - v, lower, upper)
    is_priced, is_off = ~point.is_noise & (np.abs(w) > DEFAULT_TOL), np.abs(v - bound) > DEFAULT_TOL
    low, high = np.where(is_priced & ~is_off, bound, (lower, upper))
    has_price = np.where(variables.is_row, is_priced, np.abs(c) > DEFAULT_TOL)
    is_paid = is_priced & (np.abs(w * bound) > least) & (np.abs(v - bound) < np.abs(v))
    needs[0] *= _compelled(_Face(matrix, low, high, v, has_price, is_paid))
    # The dual's rows are the columns, with A'y = c - w, and its columns the rows, with y = w.
    is_fixed = lower == upper
    low = np.where(is_fixed | (~is_off & (bound == upper)), -np.inf, 0.0)
    high = np.where(is_fixed | (~is_off & (bound == lower)), np.inf, 0.0)
    sides = np.append((c - high)[m:], low[:m]), np.append((c - low)[m:], high[:m])
    has_price = np.append(
        (is_off & (np.abs(v) > DEFAULT_TOL))[m:], (np.abs(bound[:m]) > DEFAULT_TOL) & ~is_off[:m]
    )
    is_paid = has_price & np.roll(np.abs(c * v) > least, n)
    face = _Face(matrix.T, *sides, np.append((c - w)[m:], w[:m]), has_price, is_paid)
    needs[1] *= np.roll(_compelled(face), m)


def _compelled(face: _Face) -> Floats:
    """The size that huge data force on each row and column. Without any, it is infinite: growth is no choice.

    A datum *compels* if it is paid, or if it excludes 0 and its row has no slack: a column that the objective
    does not depend on, and that could take the place of the others. It then compels all the large columns
    that are joined to it by rows. A row that only balances large slacks may be as large as it likes.
    """
    with timed("import"):
        from scipy import sparse
        from scipy.sparse import csgraph  # It is slow to import.
    m, entries, lower, upper = face.matrix.shape[0], face.matrix.tocoo(), face.lower, face.upper
    row, column = entries.row, m + entries.col
    datum = np.abs(np.where(face.figures - lower <= upper - face.figures, lower, upper))
    is_huge = (datum > TERMS_PER_NEED) & (datum < np.inf)
    if not is_huge.any():
        return np.full(lower.size, np.inf)
    push = np.clip(0.0, lower, upper)
    is_able = np.where(push[row] * entries.data > 0, upper[column], -lower[column]) > TERMS_PER_NEED
    matters = face.has_price | (np.bincount(column, face.has_price[row], lower.size) > 0)
    able, idle = (np.bincount(row, each, lower.size) for each in (is_able, is_able & ~matters[column]))
    force = np.where(face.is_paid, datum, np.where((able > 1) & (idle > 0), 0.0, np.abs(push)))
    joins = (np.abs(face.figures[column]) > TERMS_PER_NEED) & (~is_huge | (force > TERMS_PER_NEED))[row]
    graph = sparse.coo_array((np.ones(joins.sum()), (row[joins], column[joins])), shape=(lower.size,) * 2)
    part, largest = csgraph.connected_components(graph, directed=False)[1], np.ones(lower.size)
    np.maximum.at(largest, part, force)
    is_small = (face.figures != 0) & (np.abs(face.figures) <= TERMS_PER_NEED)
    is_idle = (datum == 0) & (np.bincount(row, (matters | is_small)[column], lower.size) == 0)
    is_idle[m:] = False
    return np.where(is_idle, np.inf, np.minimum(largest[part], TERMS_PER_DATUM))
