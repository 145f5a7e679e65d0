"""Reads a QAPLIB instance: n, then two n x n matrices, of which one must be symmetric."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ipmsplit.formats.qap.relaxation import qap_relaxation
from ipmsplit.formats.text.blocks import Block, decode, numbered_lines
from ipmsplit.formats.text.faults import LineError, quoted
from ipmsplit.formats.text.numbers import parse_number
from ipmsplit.model import INFINITE_BOUND, Model
from ipmsplit.numerics.arrays import Floats, Ints

_MAX_ORDER = 1000
"""Four times QAPLIB's largest n. It is checked before the matrices are read."""


def read_qaplib(blocks: Iterable[Block], stem: str) -> Model:
    """The instance's LP relaxation."""
    warnings: list[str] = []
    matrices, lines = _matrices(_numbers(blocks), warnings)
    transposed = matrices.transpose(0, 2, 1)
    uneven = matrices != transposed
    lopsided = np.flatnonzero(uneven.any(axis=(1, 2)))
    if lopsided.size == 2:
        row, column = np.argwhere(uneven[1])[0]
        raise LineError(
            lines[1, row, column],
            "both matrices are asymmetric, and the QAP relaxation needs one that is symmetric: "
            f"in the second, entry ({row + 1}, {column + 1}) is {matrices[1, row, column]:g}, "
            f"but entry ({column + 1}, {row + 1}) is {matrices[1, column, row]:g}",
        )
    for which in lopsided:
        # Against a symmetric matrix, the other's antisymmetric part adds 0 to every permutation's cost.
        warnings.append(
            f"the {('first', 'second')[which]} matrix is asymmetric and is replaced by its symmetric part, "
            "which gives every assignment the same cost"
        )
    first, second = (matrices + transposed) / 2
    return replace(qap_relaxation(first, second, stem), warnings=tuple(warnings))


def _matrices(numbers: Iterator[tuple[int, float]], warnings: list[str]) -> tuple[Floats, Ints]:
    """Both matrices in one array, and the line of each entry."""
    first_line, order = next(numbers)
    line = first_line
    if not (1 <= order <= _MAX_ORDER and order.is_integer()):
        cause = f"a QAPLIB file begins with n, a whole number from 1 to the limit of {_MAX_ORDER}"
        raise LineError(line, f"{cause}, not {order:g}")
    size = int(order)
    count, values, lines = 2 * size**2, array("d"), array("q")
    for line, value in islice(numbers, count + 2):
        values.append(value)
        lines.append(line)
    # A lone number beside n is no entry, so it never makes up for a lost one. In a solution it is the cost.
    if size > 1 and lines.count(first_line) == 1 and len(values) != size + 1:
        warnings.append(f"line {first_line}: the number after n, {values.pop(0):g}, is ignored")
        del lines[0]
    wanted = f"a QAPLIB instance with n = {size} has {count} numbers after n"
    if len(values) > count:
        raise LineError(lines[count], f"{wanted}, but this file goes on")
    if len(values) < count:
        hint = "; it looks like a solution (.sln) file" if len(values) == size + 1 else ""
        raise LineError(line, f"{wanted}, but this file ends after {len(values)}{hint}")
    return np.array(values).reshape(2, size, size), np.array(lines).reshape(2, size, size)


def _numbers(blocks: Iterable[Block]) -> Iterator[tuple[int, float]]:
    for line, text in numbered_lines(blocks):
        for word in text.rstrip(b"\x1a").split():
            value = parse_number(word)
            if not abs(value) < INFINITE_BOUND:
                raise LineError(
                    line, f"{quoted(decode(word))} is not a finite number, as QAPLIB data must be"
                )
            yield line, value
