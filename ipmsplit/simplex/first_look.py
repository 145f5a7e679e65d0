"""The first look at a basis: its solution to the last bit, and whether that is right but for rounding.

These are `accurate.py`'s tests as kernels. Most bases pass, and need no more.
"""

from __future__ import annotations

import numpy as np

from ipmsplit.basis.basis import btran_dense, ftran_dense
from ipmsplit.compiled.kernels import inner, kernel
from ipmsplit.compiled.structs import Struct
from ipmsplit.numerics.arrays import Flags, Floats
from ipmsplit.simplex.accurate import (
    DUST,
    FORGIVEN,
    NOISE_WIDTH,
    SOLUTION_WORK,
    fill_rounding,
    find_targets,
    largest_miss,
    refine,
    refine_duals,
)
from ipmsplit.simplex.compensated import column_sums, row_sums
from ipmsplit.simplex.state import State, primal_violation
from ipmsplit.verify.tolerances import UNDERFLOW

SETTLED = 1e-14
"""The refinement ends at a change of this share of the largest entry."""


class Look(Struct):
    state: State
    x: Floats
    y: Floats
    """What a look has found, in the model's units. The other arrays are scratch."""
    cost: Floats
    by_row: Floats
    by_column: Floats
    row_terms: Floats
    terms: Floats
    change: Floats
    lower: Floats
    upper: Floats
    """The bounds of the given numbers."""
    least: Floats
    most: Floats
    """Those of the derived ones."""
    inside: Floats
    target: Floats
    is_wanted: Flags


def look_of(state: State) -> Look:
    m, n = state.form.m, state.form.n
    scratch = dict.fromkeys(("cost", "terms", "change", "lower", "upper", "least", "most", "inside"), n + m)
    return Look(
        state=state, x=n, y=m, by_row=m, by_column=n, row_terms=m, target=n + m, is_wanted=n, **scratch
    )


@kernel
def sees_optimum(look: Look, slack: float) -> bool:
    """Whether `x` and `y` are now an optimal vertex. The state must be restored.

    Beyond rounding, a row may miss its side by `slack` times its terms.
    """
    state = look.state
    state.basis.work += SOLUTION_WORK * (state.form.columns.index.size + state.value.size)
    return _values_error(look) <= slack and sees_duals(look)


@inner
def sees_duals(look: Look) -> bool:
    """Whether `y` is now dual feasible."""
    state = look.state
    for j in range(state.form.n):
        look.cost[j] = state.form.cost[j]
    for i in range(look.y.size):
        look.y[i] = state.reduced[state.form.n + i]
    return _sees_multipliers(look, -1, 0.0)


@inner
def sees_contradiction(look: Look, culprit: int) -> bool:
    """Whether this basic variable's row of the tableau is a Farkas vector. If so it is in `y`."""
    state, n = look.state, look.x.size
    state.basis.work += SOLUTION_WORK * (state.form.columns.index.size + state.value.size)
    _values_error(look)
    for j in range(n):
        look.cost[j] = 0.0
    for i in range(look.y.size):
        look.y[i] = 0.0
    if not _sees_multipliers(look, culprit, 1.0 if state.value[culprit] < state.lower[culprit] else -1.0):
        return False
    rounding = 0.0
    for i in range(look.y.size):
        rounding += FORGIVEN * abs(look.y[i]) * state.form.unit[n + i] * look.row_terms[i]
    return primal_violation(state, culprit) > max(rounding, state.tolerance[culprit])


@inner
def _values_error(look: Look) -> float:
    """Refine the state's values, and put the columns' in `x`."""
    state, n, m, moved, done = look.state, look.x.size, look.y.size, np.inf, 0
    while moved:
        for i in range(m):
            look.least[i] = state.value[n + i]
        row_sums(state.form, state.value, look.least, look.by_row, look.most, look.row_terms)
        for i in range(m):
            look.by_row[i] = -look.by_row[i]
        _solve_for_values(look)
        moved, done = refine(state.value, look.change, SETTLED, moved, done), done + 1
    for j in range(n):
        look.x[j] = state.value[j]
        look.lower[j], look.upper[j] = _allowed_value(state, j)
    for i in range(m):
        look.least[i], look.most[i] = _allowed_value(state, n + i)
    error = _clean(look, look.x, look.by_row, False)
    for j in range(n):
        look.x[j] *= state.form.unit[j]
    return error


@inner
def _sees_multipliers(look: Look, culprit: int, sign: float) -> bool:
    """Refine `y`, so that the basic reduced costs of `cost` are 0, but the culprit's is `sign`."""
    state, n, m = look.state, look.x.size, look.y.size
    refine_duals(
        state,
        look.cost,
        look.y,
        (culprit, sign),
        SETTLED,
        look.is_wanted,
        look.inside,
        look.terms,
        look.change,
    )
    for j in range(n):
        look.is_wanted[j] = True
        look.least[j], look.most[j] = _allowed_multiplier(state, j, sign if j == culprit else 0.0)
    for i in range(m):
        look.lower[i], look.upper[i] = _allowed_multiplier(state, n + i, sign if n + i == culprit else 0.0)
    is_right = _clean(look, look.y, look.by_column, True) == 0.0
    for i in range(m):
        look.y[i] /= state.form.unit[n + i]
    return is_right


@inner
def _allowed_value(state: State, j: int) -> tuple[float, float]:
    if state.basis.position[j] >= 0:
        return state.form.lower[j], state.form.upper[j]
    return state.value[j], state.value[j]


@inner
def _allowed_multiplier(state: State, j: int, if_basic: float) -> tuple[float, float]:
    if state.basis.position[j] >= 0:
        return if_basic, if_basic
    value, form = state.value[j], state.form
    return 0.0 if value < form.upper[j] else -np.inf, 0.0 if value > form.lower[j] else np.inf


@inner
def _solve_for_values(look: Look) -> None:
    for j in range(look.change.size):
        look.change[j] = 0.0
    ftran_dense(look.state.basis, look.by_row, look.change)


@inner
def _clean(look: Look, given: Floats, derived: Floats, is_dual: bool) -> float:
    """Round given numbers to a near bound or to 0, ever less boldly until the derived ones pass.

    Returns their worst miss, as a share of its terms. The least of those wins.
    """
    form, noise, sizes = look.state.form, look.change, look.terms
    largest, has_suspect = find_targets(given, look.lower, look.upper, look.inside, look.target)
    if has_suspect and is_dual:
        fill_rounding(sizes, sizes)
        btran_dense(look.state.basis, sizes, noise)
    elif has_suspect:
        fill_rounding(look.row_terms, look.by_row)
        _solve_for_values(look)
    best, least = 2, np.inf
    for trial in range(0 if has_suspect else 1, 3):
        _round(look, given, trial, largest)
        if is_dual:
            column_sums(form, look.cost, given, look.is_wanted, derived, sizes)
        else:
            row_sums(form, given, look.state.zeros, derived, look.cost, sizes)
        for k in range(derived.size):
            sizes[k] += UNDERFLOW / FORGIVEN
        error = largest_miss(derived, sizes, look.least, look.most)
        if error == 0.0:
            return 0.0
        if error < least:
            best, least = trial, error
    _round(look, given, best, largest)
    return least


@inner
def _round(look: Look, given: Floats, trial: int, largest: float) -> None:
    """Within the noise in `change`, within dust, or not at all."""
    dust = DUST * largest if trial < 2 else 0.0
    for k in range(given.size):
        reach = dust + NOISE_WIDTH * abs(look.change[k]) if trial == 0 else dust
        given[k] = look.target[k] if abs(look.inside[k] - look.target[k]) <= reach else look.inside[k]
