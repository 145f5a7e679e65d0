"""Checks on what a user's code returns."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np

from ipmsplit.errors import OptionError
from ipmsplit.numerics.arrays import Floats
from ipmsplit.user_code.calls import calling, describe


def checked_vector(
    code: object, answer: object, size: int, each: str, may_be_infinite: bool = False
) -> Floats:
    """A copy in doubles. `each` says what an entry belongs to, such as `column`."""
    with calling(code):
        vector = np.asarray(answer)
    if vector.dtype.kind not in "biuf" or vector.shape != (size,):
        given = f"{vector.dtype} of shape {vector.shape}" if vector.ndim else repr(answer)[:40]
        raise OptionError(
            f"{describe(code)} must return one real number per {each}, shape ({size},), not {given}"
        )
    is_bad = np.isnan(vector) if may_be_infinite else ~np.isfinite(vector)
    if is_bad.any():
        value = "NaN" if np.isnan(vector[is_bad][0]) else "infinity"
        raise OptionError(f"{describe(code)} returned {value} for {each} {is_bad.argmax()}")
    return vector.astype(np.float64)


def checked_count(owner: object, name: str) -> int | None:
    """An attribute that is optional, and holds a count."""
    with calling(owner):
        count = getattr(owner, name, None)
    if count is not None and not (isinstance(count, Real) and 0 <= float(count) < math.inf):
        raise OptionError(f"{describe(owner)} must keep a count in its attribute {name}, not {count!r}")
    return None if count is None else int(float(count))
