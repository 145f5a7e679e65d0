"""The basis orderings. A key gives each column a number, and the largest is tried first."""

from __future__ import annotations

from pkgutil import resolve_name

import numpy as np

from ipmsplit.errors import OptionError
from ipmsplit.methods import METHODS
from ipmsplit.newton.splitting import completed
from ipmsplit.numerics.arrays import Floats, Ints, Matrix
from ipmsplit.numerics.clock import TimeLimitError, timed
from ipmsplit.options import Key, Options
from ipmsplit.sparse.lu.selection import Selection, greedy_columns, pivoted_columns


def norms(A: Matrix) -> Floats:
    return np.sqrt(A.power(2).sum(axis=0))


def pcxm(A: Matrix, theta: Floats) -> Floats:
    """Velazco, Oliveira and Campos (2011)."""
    return norms(A) * theta


def pcxc(A: Matrix, theta: Floats) -> Floats:
    """Castro and Oliveira (2015), Proposition 1."""
    return norms(A) * np.sqrt(theta)


def norm1(A: Matrix, theta: Floats) -> Floats:
    """Oliveira and Sorensen (2005)."""
    return abs(A).sum(axis=0) * theta


def pcxm_div(A: Matrix, theta: Floats) -> Floats:
    """The key of the authors' public code, which divides by the norm."""
    return theta / np.maximum(norms(A), np.finfo(float).eps)


def pcxc_div(A: Matrix, theta: Floats) -> Floats:
    return pcxm_div(A, np.sqrt(theta))


def selection_by(ordering: str | Key, A: Matrix, theta: Floats, threshold: float) -> Selection:
    """The columns that a key, a key's name or `pivot` chooses. `pivot` needs no threshold."""
    with timed("basis"):
        if not isinstance(ordering, str):
            keys = _checked_keys(ordering, A, theta)
        elif key := METHODS[ordering].key:
            keys = resolve_name(key)(A, theta)
        else:
            return pivoted_columns(A, np.sqrt(theta))._replace(deferred=0)
        return greedy_columns(A, keys, np.sqrt(theta), threshold)


def basis_by(
    ordering: str | Key, A: Matrix, theta: Floats, threshold: float = Options.basis_threshold
) -> Ints:
    return completed(selection_by(ordering, A, theta, threshold), theta.size)


def _checked_keys(key: Key, A: Matrix, theta: Floats) -> Floats:
    """A user's key works on copies, and must give one real number per column."""
    name = f"the key function {getattr(key, '__name__', key)!r}"
    try:
        keys = np.asarray(key(A.copy(), theta.copy()))
    except (TimeLimitError, MemoryError):
        raise
    except Exception as error:
        raise OptionError(f"{name} raised {type(error).__name__}: {error}") from error
    if keys.dtype.kind not in "biuf" or keys.shape != theta.shape:
        given = f"{keys.dtype} of shape {keys.shape}"
        raise OptionError(f"{name} must return one real number per column, shape {theta.shape}, not {given}")
    if np.isnan(keys).any():
        raise OptionError(f"{name} returned NaN for column {np.isnan(keys).argmax()}")
    return keys.astype(np.float64)
