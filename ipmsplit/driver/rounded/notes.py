"""The sentences that say what an answer rests on, and by how much a model fails."""

from __future__ import annotations

import numpy as np

from ipmsplit.driver.answer import Answer
from ipmsplit.numerics.arrays import Floats
from ipmsplit.result import Certificate
from ipmsplit.verify import Lines
from ipmsplit.verify.certificates import margin_of
from ipmsplit.verify.lines import ROUNDING

USED = " It uses the feasibility tolerance."

OPEN_JUMP = (
    "The optimum may hang on the last digits of the data. The solve was ended before that was settled."
)


def use_of_tolerance(lines: Lines, answer: Answer) -> tuple[str, ...]:
    """One warning each for the rows, the bounds and the costs in which the answer departs from the model."""
    values, terms = lines.values(answer.x)
    misses = np.maximum(np.maximum(lines.lower - values, values - lines.upper), 0.0)
    is_plain = misses > ROUNDING * terms
    misses = misses * is_plain if is_plain.any() else misses
    moves = np.abs(answer.quality.lines.cost - lines.cost)
    found = (
        _worst(lines, misses * lines.is_row, "The point misses {name} by {amount:.1e}", "rows"),
        _worst(lines, misses * ~lines.is_row, "The point misses a bound of {name} by {amount:.1e}", "bounds"),
        _worst(lines, moves, "The answer holds with the cost of {name} moved by {amount:.1e}", "costs"),
    )
    return tuple(
        f"{each}, which was taken for rounding in the data (feasibility_tol)." for each in found if each
    )


def _worst(lines: Lines, amounts: Floats, text: str, kind: str) -> str:
    if not (count := np.count_nonzero(amounts)):
        return ""
    others = f" (the most of {count} {kind})" if count > 1 else ""
    return text.format(name=lines.name(int(amounts.argmax())), amount=amounts.max()) + others


def extent(lines: Lines, certificate: Certificate) -> str:
    """By how much the certificate shows the model to fail."""
    if certificate.kind == "crossed_bounds":
        crossing = lines.lower - lines.upper
        return f" The bounds of {lines.name(int(crossing.argmax()))} cross by {crossing.max():.1e}."
    is_ray = certificate.kind == "ray"
    weights = np.abs(certificate.columns if is_ray else certificate.rows)
    name = lines.name(int(weights.argmax()) + is_ray * lines.rows)
    if (count := np.count_nonzero(weights)) > 1:
        name += f", or of one of {count - 1} more," if is_ray else f", or one of {count - 1} more,"
    amount = margin_of(lines, certificate) / weights.sum()
    if is_ray:
        return f" To end it, the cost of {name} must change by at least {amount:.1e}."
    return f" Within the bounds, every point misses {name} by at least {amount:.1e}."


def remedy(amount: float) -> str:
    return f" Rounding in the data could explain that, and feasibility_tol={amount:.0e} forgives it."


def jump(name: str, objective: float, amount: float) -> str:
    return (
        f"The optimum hangs on the last digits of {name}. If they were rounded, the objective that was meant "
        f"is about {objective:.6g}, and feasibility_tol={amount:.0e} gives it."
    )
