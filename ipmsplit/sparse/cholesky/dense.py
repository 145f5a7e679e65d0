"""Work inside one panel: its Cholesky factorisation, and its part of the two triangular solves.

A panel is `height` rows by `width` columns, stored by columns from values[start]. Its diagonal holds the
reciprocals of L's. Loops take four columns at a time; a missing one repeats the last with a factor of zero.
Indices are unsigned, which spares Numba's test for a negative one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from ipmsplit.compiled.blas import gemm_nt
from ipmsplit.compiled.jit import vector_inner
from ipmsplit.numerics.arrays import Floats

STRIP = 8
"""Plain loops factorise strips of this many columns. BLAS carries them to the columns on their right."""

FROZEN = 1e30
"""A pivot so large that its row and column drop out of the factor."""


class Pivots(NamedTuple):
    """A pivot of at most floor[j] is rounding noise, and substitute[j] takes its place.

    One below -substitute[j] is frozen, lest its errors grow from column to column until they overflow.
    """

    floor: Floats
    substitute: Floats
    found: Floats
    """Receives each pivot as it was before that."""


@vector_inner
def four_columns(start: int, height: int, count: int) -> tuple[int, int, int, int]:
    last = count - 1
    return start, start + min(1, last) * height, start + min(2, last) * height, start + min(3, last) * height


@vector_inner
def four_factors(values: Floats, start: int, stride: int, count: int) -> tuple[float, float, float, float]:
    a, b, c, d = four_columns(start, stride, count)
    second, third = values[uint64(b)] * np.float32(count > 1), values[uint64(c)] * np.float32(count > 2)
    return values[uint64(a)], second, third, values[uint64(d)] * np.float32(count > 3)


@vector_inner
def factorize_panel(values: Floats, start: int, height: int, width: int, pivots: Pivots, first: int) -> None:
    """After strip number k, the last 2^i strips update the next 2^i, where 2^i is k's lowest bit.

    That is the recursive algorithm, in which most of the work falls to a few large products.
    """
    for j in range(width):
        diagonal = start + j * (height + 1)
        for k in range(j - j % STRIP, j, 4):
            a, b, c, d = four_columns(start + k * height + j, height, j - k)
            fa, fb, fc, fd = four_factors(values, a, height, j - k)
            for i in range(height - j):
                left = fa * values[uint64(a + i)] + fb * values[uint64(b + i)]
                values[uint64(diagonal + i)] -= left + fc * values[uint64(c + i)] + fd * values[uint64(d + i)]
        pivot = pivots.found[uint64(first + j)] = values[uint64(diagonal)]
        if not pivot > pivots.floor[uint64(first + j)]:
            pivot = pivots.substitute[first + j] if pivot > -pivots.substitute[first + j] else FROZEN
        scale = values.dtype.type(1.0 / math.sqrt(pivot))
        values[uint64(diagonal)] = scale
        for i in range(1, height - j):
            values[uint64(diagonal + i)] *= scale
        end = j + 1
        if end % STRIP == 0 and end < width:
            depth = end & -end
            done, rest = values[start + (end - depth) * height + end :], values[start + end * (height + 1) :]
            m, n, h = height - end, min(depth, width - end), height
            gemm_nt(m=m, n=n, k=depth, alpha=-1.0, a=done, lda=h, b=done, ldb=h, beta=1.0, c=rest, ldc=h)


@vector_inner
def forward_panel(values: Floats, start: int, height: int, width: int, x: Floats) -> None:
    """Eliminate the panel's columns from x, which holds the entries of its rows."""
    for first in range(0, width, 4):
        end = min(first + 4, width)
        for j in range(first, end):
            column = start + j * height
            entry = x[uint64(j)] = x[uint64(j)] * values[uint64(column + j)]
            for i in range(j + 1, end):
                x[uint64(i)] -= entry * values[uint64(column + i)]
        a, b, c, d = four_columns(start + first * height, height, end - first)
        fa, fb, fc, fd = four_factors(x, first, 1, end - first)
        for i in range(end, height):
            left = fa * values[uint64(a + i)] + fb * values[uint64(b + i)]
            x[uint64(i)] -= left + fc * values[uint64(c + i)] + fd * values[uint64(d + i)]


@vector_inner
def backward_panel(values: Floats, start: int, height: int, width: int, x: Floats) -> None:
    """Solve for the first `width` entries of x, given those of the rows below."""
    for first in range((width - 1) & -4, -1, -4):
        end = min(first + 4, width)
        a, b, c, d = four_columns(start + first * height, height, end - first)
        sa = sb = sc = sd = 0.0
        for i in range(end, height):
            known = x[uint64(i)]
            sa, sb = sa + known * values[uint64(a + i)], sb + known * values[uint64(b + i)]
            sc, sd = sc + known * values[uint64(c + i)], sd + known * values[uint64(d + i)]
        for j in range(end - 1, first - 1, -1):
            column = start + j * height
            entry = x[uint64(j)] - (
                sa if j == first else sb if j == first + 1 else sc if j == first + 2 else sd
            )
            for i in range(j + 1, end):
                entry -= x[uint64(i)] * values[uint64(column + i)]
            x[uint64(j)] = entry * values[uint64(column + j)]
