"""The size of W = Theta_B^(-1/2) B^-1 N Theta_N^(1/2), and the ends of the spectrum of I + W W'."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal

from ipmsplit.numerics.arrays import Floats, Matrix
from ipmsplit.numerics.clock import poll
from ipmsplit.sparse.cg import SplitSystem, split_product
from ipmsplit.sparse.triangular import solve, solve_transposed

EXACT_ROWS = 1000
"""Up to this many rows, |W|_F is summed row by row, at one solve each."""

PROBES = 200
"""Random vectors for a larger W. The standard error of |W|_F is then at most 5%."""

LANCZOS_STEPS = 80
INVARIANT = 1e-13
"""Lanczos has found an invariant subspace when this share of a product lies outside its vectors."""

SEED = 0


class Spectrum(NamedTuple):
    frobenius: float
    frobenius_error: float | None
    """The standard error of an estimate; None if the norm is exact."""
    smallest: float
    """At least the smallest eigenvalue, which is at least 1."""
    largest: float
    """At most the largest eigenvalue. Lanczos finds this end to many digits."""


def spectrum_of(system: SplitSystem, exact_rows: int = EXACT_ROWS) -> Spectrum:
    """A second Lanczos run starts at W's shortest row, since a random start is slow to find the lower end."""
    m, random = system.scale.size, np.random.default_rng(SEED)
    N = _weighted_columns(system)
    squares, error = (_row_squares(system, N), None) if m <= exact_rows else _estimate(system, N, random)
    if not np.isfinite(squares.sum()):
        return Spectrum(math.inf, error, 1.0, math.inf)
    starts = random.standard_normal(m), _unit(m, int(squares.argmin()))
    values = np.concatenate([_ritz_values(system, start) for start in starts]).clip(min=1.0)
    return Spectrum(math.sqrt(squares.sum()), error, float(values.min()), float(values.max()))


def _weighted_columns(system: SplitSystem) -> Matrix:
    """N Theta_N^(1/2)."""
    columns, shape = system.columns, (system.scale.size, system.weights.size)
    values = columns.value * np.repeat(np.sqrt(system.weights), np.diff(columns.start))
    return sparse.csc_array((values, columns.index, columns.start), shape=shape)


def _row_squares(system: SplitSystem, N: Matrix) -> Floats:
    """The diagonal of W W'."""
    squares, transposed = np.empty(system.scale.size), N.T
    for i in range(squares.size):
        poll()
        row = system.scale * _unit(squares.size, i)
        solve_transposed(system.basis, row)
        squares[i] = np.square(np.asarray(transposed @ row)).sum()
    return squares


def _estimate(system: SplitSystem, N: Matrix, random: np.random.Generator) -> tuple[Floats, float]:
    """The diagonal of W W' as the mean of (W g)^2 over random signs g, and the standard error of |W|_F."""
    squares, samples = np.zeros(system.scale.size), np.empty(PROBES)
    for k in range(PROBES):
        poll()
        image = N @ random.choice([-1.0, 1.0], system.weights.size)
        solve(system.basis, image)
        sample = np.square(system.scale * image)
        squares += sample / PROBES
        samples[k] = sample.sum()
    norm = math.sqrt(samples.mean())
    return squares, float(samples.std(ddof=1)) / math.sqrt(PROBES) / (2 * norm) if norm else 0.0


def _ritz_values(system: SplitSystem, start: Floats) -> Floats:
    """Lanczos, with each vector orthogonalised twice against all before it."""
    vectors = np.empty((min(LANCZOS_STEPS, start.size), start.size))
    product, scratch = start.copy(), np.empty(start.size)
    diagonal, lengths = [], [np.linalg.norm(start)]
    for k in range(len(vectors)):
        poll()
        vectors[k] = product / lengths[-1]
        diagonal.append(split_product(system, vectors[k], product, scratch))
        whole = np.linalg.norm(product)
        if not np.isfinite(whole):
            return np.array([1.0, np.inf])
        for _ in range(2):
            product -= (vectors[: k + 1] @ product) @ vectors[: k + 1]
        lengths.append(np.linalg.norm(product))
        if lengths[-1] <= INVARIANT * whole:
            break
    return np.asarray(eigvalsh_tridiagonal(np.array(diagonal), np.array(lengths[1:-1])), np.float64)


def _unit(size: int, i: int) -> Floats:
    vector = np.zeros(size)
    vector[i] = 1.0
    return vector
