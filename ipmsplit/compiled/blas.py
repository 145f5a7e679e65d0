"""SciPy's BLAS, callable from kernels on parts of a flat array.

A matrix is an array slice that starts at its first entry, with the distance between its columns (`lda` and so
on). The other arguments have BLAS's own names too. The arrays' type picks single or double precision.
Routines are linked by name, which keeps kernels cacheable.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import get_cython_function_address, intrinsic

from ipmsplit.compiled.jit import inner
from ipmsplit.numerics.arrays import Floats

PLAIN, TRANSPOSED, LOWER = (ord(code) for code in "NTL")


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


_gemm, _syrk = _routine("gemm", 2), _routine("syrk", 2)


@inner
def gemm_nt(
    m: int,
    n: int,
    k: int,
    alpha: float,
    a: Floats,
    lda: int,
    b: Floats,
    ldb: int,
    beta: float,
    c: Floats,
    ldc: int,
) -> None:
    """C = alpha A B' + beta C, with A m x k and B n x k."""
    _gemm((PLAIN, TRANSPOSED, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc))


@inner
def syrk_lower(n: int, k: int, alpha: float, a: Floats, lda: int, beta: float, c: Floats, ldc: int) -> None:
    """The lower triangle of C = alpha A A' + beta C, with A n x k."""
    _syrk((LOWER, PLAIN, n, k, alpha, a, lda, beta, c, ldc))
