"""How kernels are compiled, cached, timed and interrupted.

Kernels allocate nothing: Numba's runtime is off, so Python makes every array and passes it in. That removes
reference counting from the loops, shortens compiling, and lets an exception leave a kernel without a leak.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, event, types
from numba.extending import intrinsic

from ipmsplit.compiled.cache import KernelCache, cache_root
from ipmsplit.compiled.linking import InnerCompiler, InnerDispatcher, KernelCompiler
from ipmsplit.numerics.clock import RUNNING

Function = TypeVar("Function", bound=Callable[..., Any])

_FLAGS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and cache it on disk."""
    return _cached(function)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that they vectorise."""
    return _cached(function, fastmath=_VECTOR_MATH)


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    # Left unsaid, fastmath would come from whichever caller is compiled first, and so would the rounding.
    return _inner(function, fastmath=False)


def vector_inner(function: Function) -> Function:
    """An `inner` whose sums may be reordered, so that they vectorise."""
    return _inner(function, fastmath=_VECTOR_MATH)


def _inner(function: Function, **flags: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options = {"nopython": True, "boundscheck": None, "no_cpython_wrapper": True, **_FLAGS, **flags}
    return cast(Function, InnerDispatcher(function, {}, options, pipeline_class=InnerCompiler))


def _cached(function: Function, **flags: object) -> Function:
    compiled = numba.njit(pipeline_class=KernelCompiler, **_FLAGS, **flags)(function)
    root = cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function, root)
    return cast(Function, compiled)


def _checkpoint(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        module = python.import_module(context.insert_const_string(builder.module, "ipmsplit.numerics.clock"))
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, module)):
            context.call_conv.return_exc(builder)
        answer = python.call_method(module, "poll")
        python.decref(module)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            context.call_conv.return_exc(builder)
        python.decref(answer)
        return context.get_dummy_value()

    return types.none(), generate


checkpoint: Callable[[], None] = intrinsic(_checkpoint)
"""Call `clock.poll` from compiled code, so that the time limit and Ctrl-C raise there. Costs about 2 us."""


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


def _pause_clock() -> None:
    if clock := RUNNING.get():
        clock.enter("compile")


def _resume_clock() -> None:
    if clock := RUNNING.get():
        clock.leave()


# Numba holds this lock both to compile a kernel and to load one from the cache.
event.register("numba:compiler_lock", _Listener(_pause_clock, _resume_clock))


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever a kernel is missing from the cache and starts to compile."""
    with event.install_listener("numba:compile", _Listener(notify, lambda: None)):
        yield
