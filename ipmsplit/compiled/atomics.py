"""What kernels on several threads need of the processor and the system: atomic integers, and ways to wait.

Each operation on an entry of an int64 array is indivisible, and all threads see them in one order. What a
thread wrote before a `publish` is visible to one that has read the result.
"""

from __future__ import annotations

import ctypes
import platform
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types

from ipmsplit.compiled.primitives import address, call, compiled_as
from ipmsplit.numerics.arrays import Ints

_ORDER = "seq_cst"


def _atomic(operation: Callable[..., Any], result: Any, array: Any, *numbers: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return operation(builder, address(context, builder, array, *arguments[:2]), *arguments[2:])

    return (result(array, *[types.int64] * len(numbers)), generate) if array.dtype == types.int64 else None


def _read(builder: Any, pointer: Any) -> Any:
    return builder.load_atomic(pointer, _ORDER, 8)


def _exchange(builder: Any, pointer: Any, value: Any) -> Any:
    return builder.atomic_rmw("xchg", pointer, value, _ORDER)


def _add(builder: Any, pointer: Any, value: Any) -> Any:
    return builder.atomic_rmw("add", pointer, value, _ORDER)


def _replace(builder: Any, pointer: Any, old: Any, new: Any) -> Any:
    return builder.extract_value(builder.cmpxchg(pointer, old, new, _ORDER, _ORDER), 1)


@compiled_as(lambda _, array, at: _atomic(_read, types.int64, array, at))
def read(array: Ints, at: int) -> int:
    return int(array[at])


@compiled_as(lambda _, array, at, value: _atomic(_exchange, types.int64, array, at, value))
def publish(array: Ints, at: int, value: int) -> int:
    """Returns what the entry held before."""
    before, array[at] = int(array[at]), value
    return before


@compiled_as(lambda _, array, at, value: _atomic(_add, types.int64, array, at, value))
def add(array: Ints, at: int, value: int) -> int:
    return publish(array, at, array[at] + value)


@compiled_as(lambda _, array, at, old, new: _atomic(_replace, types.boolean, array, at, old, new))
def replace(array: Ints, at: int, old: int, new: int) -> bool:
    """Write `new` if the entry is still `old`, and say whether it was."""
    return publish(array, at, new if array[at] == old else array[at]) == old


def _calling(name: str, gives_int: bool, *kinds: Any) -> Any:
    """Call `name` for its effect. Its arguments are a lock and, if it gives an int, the flag to wait."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        whole = ir.IntType(32)
        arguments = [builder.inttoptr(given[0], cgutils.voidptr_t), *[whole(1)] * gives_int] if given else []
        if name:
            call(builder, name, whole if gives_int else ir.VoidType(), arguments)
        return context.get_dummy_value()

    return types.none(*kinds), generate


_PAUSE = "llvm.x86.sse2.pause" if platform.machine().lower() in ("x86_64", "amd64") else ""
if sys.platform == "win32":
    _YIELD = ctypes.windll.kernel32.SwitchToThread
else:
    _YIELD = ctypes.CDLL(None).sched_yield
binding.add_symbol("ipmsplit_yield", ctypes.cast(_YIELD, ctypes.c_void_p).value)


@compiled_as(lambda _: _calling(_PAUSE, False))
def pause() -> None:
    """Tell the core that this is a loop that waits."""


@compiled_as(lambda _: _calling("ipmsplit_yield", True))
def give_way() -> None:
    """Offer the core to any other thread that is ready to run."""


# Python's own locks are the same on every system, and need no GIL.
new_lock = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_allocate_lock", ctypes.pythonapi))
free_lock = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyThread_free_lock", ctypes.pythonapi))


@compiled_as(lambda _, lock: _calling("PyThread_acquire_lock", True, types.int64))
def acquire(lock: int) -> None:
    raise NotImplementedError("without Numba, a team has one thread")


@compiled_as(lambda _, lock: _calling("PyThread_release_lock", False, types.int64))
def release(lock: int) -> None:
    raise NotImplementedError("without Numba, a team has one thread")
