"""SciPy's BLAS, callable from kernels on parts of a flat array.

Each routine takes its Fortran arguments as one tuple: a character code, an integer, a float, or an array
slice that starts at the matrix's first entry. The arrays' type picks single or double precision.
Routines are linked by name, which keeps kernels cacheable.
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
    for prefix in "sd":
        address = get_cython_function_address("scipy.linalg.cython_blas", prefix + name)
        binding.add_symbol(f"ipmsplit_{prefix}{name}", address)

    def pointer_to(context: Any, builder: Any, kind: Any, value: Any, wanted: Any) -> Any:
        if isinstance(kind, types.Array):
            return context.make_array(kind)(context, builder, value).data
        return cgutils.alloca_once_value(builder, context.cast(builder, value, kind, wanted))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kinds, values = signature.args[0], cgutils.unpack_tuple(builder, arguments[0])
        real = next(kind.dtype for kind in kinds if isinstance(kind, types.Array))
        symbol = f"ipmsplit_{'s' if real == types.float32 else 'd'}{name}"
        pointers = []
        for place, (kind, value) in enumerate(zip(kinds, values, strict=True)):
            integer = types.int8 if place < characters else types.int32
            pointer = pointer_to(context, builder, kind, value, real if kind == types.float64 else integer)
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(cgutils.get_or_insert_function(builder.module, prototype, symbol), pointers)
        return context.get_dummy_value()

    def declare(typing_context: Any, arguments: Any) -> Any:
        return types.none(arguments), generate

    routine: Callable[[tuple[Any, ...]], None] = intrinsic(declare)
    return routine


gemm = _routine("gemm", 2)
syrk = _routine("syrk", 2)
trsm = _routine("trsm", 4)
