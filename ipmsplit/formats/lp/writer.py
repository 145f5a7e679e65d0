"""Writes a model in the part of the LP format on which CPLEX, Gurobi, GLPK, HiGHS and SCIP agree."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ipmsplit.formats.files import write_text
from ipmsplit.formats.lp.keywords import KEYWORD
from ipmsplit.formats.lp.standins import PREFIX, with_standins
from ipmsplit.formats.text.faults import RELAXED
from ipmsplit.formats.text.renaming import legal_names, unused_name
from ipmsplit.model import Model

_LINE_WIDTH = 100
"""A line ends after the term that passes this, which keeps it below the 560 characters that CPLEX reads."""

_NAME_LENGTH = 240
"""Leaves room, below the readers' limit of 255, for the number that tells two names apart."""

_BRACKETS = str.maketrans("[]", "()")
_ILLEGAL_LETTER = re.compile(r"""[^A-Za-z0-9!"#$%&(),.;?@_`'{}~]""")
_MISREAD = re.compile(rf"(?i)|([\d.;,()\"]|e[\d.e]|inf|nan|{PREFIX}).*|e|free|{KEYWORD}")
"""Names that some reader takes for a number, a comment or a keyword.

HiGHS reads `inflow` as infinity times `low`, and CPLEX takes the e of `2 e1` or `2 eels` for an exponent.
"""


def write_lp(model: Model, path: str | os.PathLike[str]) -> tuple[str, ...]:
    """Write the model, compressed if the path ends in .gz, .bz2 or .xz. Returns the warnings."""
    text, warnings = lp_text(model)
    write_text(path, text)
    return warnings


def lp_text(model: Model) -> tuple[str, tuple[str, ...]]:
    """The file's text, and warnings about changed names. Numbers keep all their digits."""
    warnings: list[str] = []
    rows, columns = legal_names(model, _legal, "the LP format", warnings)
    plain = with_standins(replace(model, row_names=tuple(rows), column_names=tuple(columns)))
    names, limits = plain.column_names, (plain.lower.tolist(), plain.upper.tolist())
    lines = [
        f"\\Problem name: {' '.join(model.name.split())[:_NAME_LENGTH] or 'LP'}",
        *(f"\\ {note}" for note in model.warnings if note.endswith(RELAXED)),
        "Maximize" if model.maximize else "Minimize",
        # Zero costs are written too, since the order of first appearance is the order of the columns.
        *_wrapped(unused_name("obj", {*rows, *columns}), map(_term, plain.cost.tolist(), names)),
        "Subject To",
        *_rows(plain),
        "Bounds",
        *filter(None, map(_bound, names, *limits)),
        "End\n",
    ]
    return "\n".join(lines), tuple(warnings)


def _legal(name: str) -> str:
    word = _ILLEGAL_LETTER.sub("_", name.translate(_BRACKETS))
    return (f"_{word}" if _MISREAD.fullmatch(word) else word)[:_NAME_LENGTH]


def _rows(model: Model) -> Iterator[str]:
    matrix, names = model.matrix.tocsr(), model.column_names
    starts, columns, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    sides = map(_side, model.row_lower.tolist(), model.row_upper.tolist())
    for label, side, start, end in zip(model.row_names, sides, starts, starts[1:], strict=False):
        terms = [_term(values[entry], names[columns[entry]]) for entry in range(start, end)]
        yield from _wrapped(label, [*(terms or [_term(0.0, names[0])]), side])


def _wrapped(label: str, pieces: Iterable[str]) -> Iterator[str]:
    line = f" {label}:"
    for piece in pieces:
        if len(line) > _LINE_WIDTH:
            yield line
            line = "  "
        line += piece
    yield line


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _term(value: float, name: str) -> str:
    size = "" if abs(value) == 1 else f"{_number(abs(value))} "
    return f" {'-' if value < 0 else '+'} {size}{name}"


def _side(lower: float, upper: float) -> str:
    if lower == upper:
        return f" = {_number(lower)}"
    return f" <= {_number(upper)}" if lower == -math.inf else f" >= {_number(lower)}"


def _bound(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {name} = {_number(lower)}"
    if upper != math.inf:
        return f" {_number(lower)} <= {name} <= {_number(upper)}"
    if lower == -math.inf:
        return f" {name} free"
    return f" {name} >= {_number(lower)}" if lower else ""
