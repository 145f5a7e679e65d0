"""SciPy's BLAS, callable from kernels on parts of a flat array.

A matrix is an array slice that starts at its first entry, with the distance between its columns (`lda` and so
on). The other arguments have BLAS's own names too. The arrays' type picks single or double precision.
Routines are linked by name, which keeps kernels cacheable.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import get_cython_function_address, intrinsic

from ipmsplit.compiled.jit import IS_INTERPRETED, inner
from ipmsplit.errors import InputError
from ipmsplit.numerics.arrays import Floats

PLAIN, TRANSPOSED, LOWER = (ord(code) for code in "NTL")


def refuse_wide_integers(ddot_address: int) -> None:
    """We pass integers of 32 bits. A BLAS that read 64 would write outside the arrays.

    It is asked for a dot product whose length is 1 if read in 32 bits, and negative if read in 64.
    """
    ddot = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 5)(ddot_address)
    length, stride = ctypes.byref(ctypes.c_int64(1 - 2**32)), ctypes.byref(ctypes.c_int64(1))
    one = ctypes.byref(ctypes.c_double(1.0))
    if ddot(length, one, stride, one, stride) != 1.0:
        raise InputError(
            "this SciPy's BLAS has 64-bit integers (ILP64), and ipmsplit needs 32-bit ones. "
            "Install SciPy from PyPI or conda-forge."
        )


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


def _block(entries: Floats, rows: int, columns: int, stride: int) -> Floats:
    return np.lib.stride_tricks.as_strided(
        entries, (rows, columns), (entries.itemsize, stride * entries.itemsize)
    )


def _gemm_in_numpy(arguments: tuple[Any, ...]) -> None:
    m, n, k, alpha, a, lda, b, ldb, beta, c, ldc = arguments[2:]
    target = _block(c, m, n, ldc)
    target[:] = alpha * _block(a, m, k, lda) @ _block(b, n, k, ldb).T + (beta * target if beta else 0.0)


def _syrk_in_numpy(arguments: tuple[Any, ...]) -> None:
    n, k, alpha, a, lda, beta, c, ldc = arguments[2:]
    factor, target = _block(a, n, k, lda), _block(c, n, n, ldc)
    whole = alpha * factor @ factor.T + (beta * target if beta else 0.0)
    np.copyto(target, whole, where=np.tri(n, dtype=bool))


refuse_wide_integers(get_cython_function_address("scipy.linalg.cython_blas", "ddot"))
_gemm = _gemm_in_numpy if IS_INTERPRETED else _routine("gemm", 2)
_syrk = _syrk_in_numpy if IS_INTERPRETED else _routine("syrk", 2)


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
