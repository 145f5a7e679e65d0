"""SciPy's BLAS, callable from kernels on parts of a flat array.

Each routine takes its Fortran arguments as one tuple: a character code, an integer, a float, or an array
slice that starts at the matrix's first entry. Routines are linked by name, which keeps kernels cacheable.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import get_cython_function_address, intrinsic

PLAIN, TRANSPOSED, LOWER, RIGHT = (ord(code) for code in "NTLR")


def _routine(name: str, characters: int) -> Callable[[tuple[Any, ...]], None]:
    """The routine `name`, whose first `characters` arguments are option letters."""
    symbol = f"ipmsplit_{name}"
    binding.add_symbol(symbol, get_cython_function_address("scipy.linalg.cython_blas", name))

    def pointer_to(context: Any, builder: Any, place: int, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            return context.make_array(kind)(context, builder, value).data
        if isinstance(kind, types.Integer):
            value = context.cast(builder, value, kind, types.int8 if place < characters else types.int32)
        return cgutils.alloca_once_value(builder, value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[0])
        pointers = [
            builder.bitcast(pointer_to(context, builder, place, kind, value), cgutils.voidptr_t)
            for place, (kind, value) in enumerate(zip(signature.args[0], values, strict=True))
        ]
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, symbol), pointers)
        return context.get_dummy_value()

    def declare(typing_context: Any, arguments: Any) -> Any:
        return types.none(arguments), generate

    routine: Callable[[tuple[Any, ...]], None] = intrinsic(declare)
    return routine


gemm = _routine("dgemm", 2)
syrk = _routine("dsyrk", 2)
trsm = _routine("dtrsm", 4)
