"""What decides a kernel's machine code: its bytecode, and the functions and constants that it reaches.

A kernel holds copies of its callees and of the globals that they read, so a change to any of them must change
its fingerprint. Nothing else does: not a comment, nor the Python code beside it.
"""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Collection
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_VERSIONED = {"numba", "llvmlite", "numpy", "scipy", *sys.stdlib_module_names}
"""What comes from these packages is known by its name, since their versions are in the cache's key."""

_KNOWN: dict[Any, tuple[str, list[Any]]] = {}
"""Each function as it was before it first compiled: a later change to a global does not reach its code."""


class UnknownValueError(Exception):
    """A kernel reads a value that cannot be told from another in a later process."""


def fingerprint(kernel: Any) -> str:
    reached, digests = [kernel], []
    for function in reached:
        if function not in _KNOWN:
            reader = _Reader()
            _KNOWN[function] = digest(reader.function(function)), reader.callees
        own, callees = _KNOWN[function]
        reached += [callee for callee in dict.fromkeys(callees) if callee not in reached]
        digests.append((own, [reached.index(callee) for callee in callees]))
    return digest(digests)


def layout(kind: Any) -> object:
    """An argument's type. Numba's own name for a named tuple leaves out the order of its fields."""
    if isinstance(kind, types.BaseNamedTuple):
        return kind.instance_class.__module__, kind.instance_class.__name__, kind.fields, layout(kind.types)
    if type(kind).__module__.startswith("ipmsplit."):  # Its module says how a kernel uses it.
        return str(kind), _file_digest(str(sys.modules[type(kind).__module__].__file__))
    return [layout(part) for part in kind] if isinstance(kind, tuple | types.BaseTuple) else str(kind)


def digest(description: object) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


class _Reader:
    """Describes one function, and lists the functions that it names."""

    def __init__(self) -> None:
        self.callees: list[Any] = []

    def function(self, given: Any) -> object:
        """A compiled function, an intrinsic or a plain function."""
        function = getattr(given, "py_func", None) or getattr(given, "__wrapped__", given)
        names = _names(function.__code__)
        options = {
            name: self.value(value) for name, value in sorted(getattr(given, "targetoptions", {}).items())
        }
        read = {name: function.__globals__[name] for name in names if name in function.__globals__}
        return (
            (function.__module__, function.__qualname__, options),
            self._code(function.__code__, function.__doc__),
            self.value(function.__defaults__),
            [self.value(cell.cell_contents, names) for cell in function.__closure__ or ()],
            {name: self.value(value, names) for name, value in read.items()},
            # A plain function may stand for an `overload`, which is then somewhere in its file.
            _file_digest(function.__code__.co_filename) if function is given else None,
        )

    def value(self, value: Any, names: Collection[str] = ()) -> object:
        """`names` are those that may be looked up in it, if it is a module."""
        if (
            value is None
            or value is Ellipsis
            or isinstance(value, int | float | complex | str | bytes | slice)
        ):
            return repr(value)
        if isinstance(value, np.ndarray | np.generic):
            return str(value.dtype), value.shape, value.strides, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple | list):
            return getattr(value, "_fields", None), [self.value(part) for part in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self.value(part)) for part in value)
        if isinstance(value, CodeType):
            return self._code(value)
        if isinstance(value, ModuleType):
            return self._module(value, names)
        if isinstance(value, types.Type | np.dtype | np.ufunc | Enum):
            return repr(value)
        if hasattr(value, "__name__") and _is_versioned(value.__module__):
            return value.__module__, value.__name__
        if isinstance(value, type) and issubclass(value, Enum):
            return value.__module__, [repr(member) for member in value]
        if isinstance(value, type):
            fields = [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
            return value.__module__, value.__qualname__, repr(fields)
        if isinstance(getattr(value, "__wrapped__", value), FunctionType):
            self.callees.append(value)
            return "callee"
        raise UnknownValueError(repr(value))

    def _code(self, code: CodeType, docstring: str | None = None) -> object:
        constants = [None if part is docstring else self.value(part) for part in code.co_consts]
        return code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, constants

    def _module(self, module: ModuleType, names: Collection[str]) -> object:
        if _is_versioned(module.__name__):
            return module.__name__
        return {
            name: self.value(vars(module)[name], [other for other in names if other != name])
            for name in names
            if name in vars(module)
        }


def _names(code: CodeType) -> list[str]:
    nested = (name for part in code.co_consts if isinstance(part, CodeType) for name in _names(part))
    return [*code.co_names, *nested]


def _is_versioned(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] in _VERSIONED


@cache
def _file_digest(file: str) -> str:
    try:
        return digest(Path(file).read_bytes())
    except OSError:
        raise UnknownValueError(file) from None
