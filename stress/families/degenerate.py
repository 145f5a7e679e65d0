"""LPs without an interior, a unique optimum, or any optimum. Sums that must agree are exact in binary."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy import inf

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from stress.families.sketch import (
    Random,
    Sketch,
    covering,
    dot,
    general,
    plain,
    power,
    production,
    sparse_wholes,
    transport,
    whole,
    wholes,
    with_column,
    with_rows,
)
from stress.families.units import mixed_units


def flux_balance(random: Random) -> Model:
    """A metabolic network at steady state: every side is 0, and growth needs traces of some metabolites."""
    lp, metabolites, cap = Sketch(), whole(random, 6, 25), power(random, 3, 6)
    made = np.eye(metabolites)
    reactions, fluxes = [made[0]], [lp.column(0, 0, 10)]
    for product in [*range(1, metabolites), *random.integers(1, metabolites, metabolites // 2)]:
        reactions.append(made[product] - whole(random, 1, 2) * made[whole(random, 0, product - 1)])
        fluxes.append(lp.column(0, -cap if random.random() < 0.4 else 0, cap))
    needs = 10.0 ** wholes(random, -6, 0, metabolites) * (random.random(metabolites) < 0.4)
    reactions.append(-needs - made[0] / 8)
    fluxes.append(lp.column(1, 0, cap))
    for row in np.array(reactions).T:
        lp.equation(dot(fluxes, row), 0)
    return lp.model(maximize=True)


def dependent_rows(random: Random, clash: bool = False) -> Model:
    """Equations, and then copies, multiples and sums of them. With `clash`, the last one disagrees."""
    lp, rows = Sketch(), whole(random, 4, 12)
    x = lp.columns(wholes(random, 1, 20, rows + whole(random, 2, 12)))
    matrix = sparse_wholes(random, -5, 9, rows, len(x))
    extra = sparse_wholes(random, -2, 3, whole(random, 2, 8), rows) @ matrix
    matrix = np.vstack([matrix, matrix[:2] * power(random, 0, 6), extra])
    sides = matrix @ wholes(random, 0, 6, len(x))
    sides[-1] += clash * 2.0 ** whole(random, -8, 2)
    for row, side in zip(matrix, sides, strict=True):
        lp.equation(dot(x, row), side)
    return lp.model()


def tied_assignment(random: Random) -> Model:
    size = whole(random, 3, 9)
    return transport(wholes(random, 1, 3, size, size), np.ones(size), np.ones(size), balanced=True)


def degenerate_flow(random: Random) -> Model:
    """A least-cost flow, in which many arcs have to be full or empty."""
    lp, nodes = Sketch(), whole(random, 5, 25)
    arcs = [(k, (k + step) % nodes) for k in range(nodes) for step in (1, whole(random, 2, nodes - 1))]
    incidence = np.array([np.eye(nodes)[tail] - np.eye(nodes)[head] for tail, head in arcs]).T
    unit = power(random, 0, 9)
    flow = wholes(random, 0, 2, len(arcs)) * unit
    x = [lp.column(whole(random, 1, 4), 0, max(amount, unit)) for amount in flow]
    for row in incidence:
        lp.equation(dot(x, row), row @ flow)
    return lp.model()


def split_equations(random: Random) -> Model:
    """Each equation is written as two inequalities."""
    model = general(random)
    equal = model.row_lower == model.row_upper
    halved = replace(model, row_upper=np.where(equal, inf, model.row_upper))
    factor = whole(random, 1, 9)
    rows = -factor * model.matrix.toarray()[equal]
    return with_rows(halved, rows, -factor * model.row_upper[equal], [inf] * len(rows))


def zero_objective(random: Random) -> Model:
    model = mixed_units(random, 3, 3)
    return replace(model, cost=0 * model.cost)


def break_even(random: Random) -> Model:
    """Prices leave no profit, so that the optimum is 0 as a difference of revenue and cost."""
    lp, products = Sketch(), whole(random, 5, 15)
    needs = sparse_wholes(random, 1, 9, whole(random, 5, 15), products)
    prices = wholes(random, 1, 9, len(needs)) * power(random, 0, 6)
    loss = wholes(random, 0, 2, products) * prices.min()
    x = [
        lp.column(revenue - lost, 0 if lost else whole(random, 1, 5), 50)
        for revenue, lost in zip(prices @ needs, loss, strict=True)
    ]
    for row, bought in zip(needs, lp.columns(-prices), strict=True):
        lp.row(dot(x, row) | {bought: -1}, upper=0)
    return lp.model(maximize=True)


def short_supply(random: Random) -> Model:
    """Demand exceeds supply by a few units in up to 1e9."""
    unit, sources = power(random, 0, 7), whole(random, 2, 6)
    shares = wholes(random, 1, 9, sources, whole(random, 3, 8)) * unit
    demand: Floats = shares.sum(axis=0)
    demand[0] += whole(random, 1, 5)
    return transport(wholes(random, 1, 30, *shares.shape), shares.sum(axis=1), demand)


def infeasible_units(random: Random) -> Model:
    """A budget that a weighted sum of the requirements exceeds, in mixed units."""
    model = covering(random)
    weights = wholes(random, 1, 3, model.rows)
    budget = float(weights @ model.row_lower) * (1 - power(random, -4, -1))
    return mixed_units(
        random, 4, 4, with_rows(model, weights[None] @ model.matrix.toarray(), [-inf], [budget])
    )


def arbitrage(random: Random) -> Model:
    """Unbounded: a product earns a little more than its inputs can be bought for."""
    model = production(random)
    inputs = wholes(random, 1, 4, model.rows) * (np.arange(model.rows) % 3 == 0)
    model = with_column(model, inputs, 100 * (1 + power(random, -4, 0)))
    model = with_column(model, -inputs, -100)
    return mixed_units(random, 3, 3, model) if random.random() < 0.5 else model


def forgotten_bound(random: Random) -> Model:
    """Unbounded: two free columns that should have been limited, with a small gain between them."""
    model = plain(random)
    entries = wholes(random, -2, 2, model.rows)
    model = with_column(model, entries, 0, -inf)
    return with_column(model, 2 * entries, power(random, -6, 2), -inf)
