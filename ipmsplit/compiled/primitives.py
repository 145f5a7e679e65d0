"""Operations that kernels get as hand-written LLVM code. Each is also a plain Python function, which states
its meaning and runs when Numba is turned off."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ipmsplit.compiled.jit import IS_INTERPRETED

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled_as(definition: Callable[..., Any]) -> Callable[[Function], Function]:
    """In kernels, the decorated function is the Numba intrinsic with this definition."""

    def decorate(function: Function) -> Function:
        return function if IS_INTERPRETED else cast(Function, intrinsic(definition))

    return decorate


def is_vector(kind: Any) -> bool:
    """A contiguous array, or one of a `Struct`."""
    return (kind.ndim, kind.layout) == (1, "C") if isinstance(kind, types.Array) else hasattr(kind, "item")


def address(context: Any, builder: Any, kind: Any, array: Any, at: Any, count: int = 1) -> Any:
    """A pointer to array[at]. Where indices are checked, so are the `count` entries from there."""
    fields = context.make_helper(builder, kind, array)
    if context.enable_boundscheck:
        size = fields.nitems if isinstance(kind, types.Array) else fields.size
        for end in (at, builder.add(at, at.type(count - 1))):
            cgutils.do_boundscheck(context, builder, end, size)
    return builder.gep(fields.data, [at], inbounds=True)


def call(builder: Any, name: str, returns: Any, arguments: Sequence[Any]) -> Any:
    """Call a function of LLVM's or of the process, by its name."""
    prototype = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), arguments)
