"""Regression and classification, whose free columns are nearly parallel."""

from __future__ import annotations

import numpy as np
from numpy import inf

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from stress.families.sketch import Random, Sketch, dot, power, whole, wholes


def _fit(design: Floats, observed: Floats, minimax: bool, split: bool = False) -> Model:
    """The least largest error, or the least sum of errors. `split` writes a free column as a difference."""
    lp = Sketch()
    design = np.hstack([design, -design]) if split else design
    weights = lp.columns([0] * design.shape[1], 0 if split else -inf)
    largest = lp.column(1) if minimax else -1
    for row, value in zip(design, observed, strict=True):
        if minimax:
            lp.row(dot(weights, row) | {largest: 1}, lower=value)
            lp.row(dot(weights, row) | {largest: -1}, upper=value)
        else:
            lp.equation(dot(weights, row) | {lp.column(1): 1, lp.column(1): -1}, value)
    return lp.model()


def timestamp_trend(random: Random, minimax: bool) -> Model:
    """An intercept and a slope, on Unix seconds or milliseconds."""
    steps = np.arange(whole(random, 6, 25))
    times = (1.7e9 + steps * random.choice([60, 3600, 86400])) * random.choice([1, 1, 1000])
    observed = (20 + 0.3 * steps + random.normal(size=steps.size)).round(1)
    return _fit(np.vander(times, 2), observed, minimax)


def year_polynomial(random: Random, minimax: bool) -> Model:
    """A quadratic or a cubic in the year."""
    steps = np.arange(whole(random, 8, 24))
    years = 1900.0 + whole(random, 0, 40) + steps * whole(random, 1, 5)
    observed = (50 + steps + 0.1 * steps**2 + 3 * random.normal(size=steps.size)).round(1)
    return _fit(np.vander(years.astype(float), whole(random, 3, 4)), observed, minimax)


def split_free(random: Random) -> Model:
    design = wholes(random, -9, 9, whole(random, 8, 20), whole(random, 2, 5))
    design *= 10.0 ** wholes(random, 0, 4, design.shape[1])
    return _fit(design, wholes(random, -50, 50, len(design)), random.random() < 0.5, split=True)


def exact_fit(random: Random) -> Model:
    """The data lie on the plane, so that the optimum is exactly 0."""
    design = wholes(random, -9, 9, whole(random, 6, 20), whole(random, 2, 5))
    observed = design @ wholes(random, 1, 9, design.shape[1]) * 2.0 ** whole(random, -30, 30)
    return _fit(design, observed, random.random() < 0.5)


def raw_features(random: Random) -> Model:
    """A soft-margin classifier with an L1 penalty, on features that nobody standardised."""
    lp, features = Sketch(), whole(random, 2, 5)
    units = np.array([power(random, -4, 7) for _ in range(features)])
    plus, minus, bias = lp.columns([0.1] * features), lp.columns([0.1] * features), lp.column(0, -inf)
    for sample in range(whole(random, 8, 24)):
        label = (-1) ** sample
        point = label * units * (10 + 0.5 * label + random.normal(size=features)).round(1)
        lp.row(dot(plus, point) | dot(minus, -point) | {bias: label, lp.column(1): 1}, lower=1)
    return lp.model()
