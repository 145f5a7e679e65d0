"""A tile of a matrix product, held in registers: a few rows, each a cache line of `simd.py`."""

from __future__ import annotations

from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numpy.typing import NDArray

from ipmsplit.compiled.primitives import address, call, compiled_as
from ipmsplit.compiled.simd import LINE_BYTES, Lanes, line_of, llvm_call, spread

Tile: TypeAlias = tuple[Lanes, ...]


def _features() -> str:
    if numba.config.CPU_FEATURES is not None:
        return str(numba.config.CPU_FEATURES)
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


TILE_ROWS = 8 if "+avx512f" in _features() else 6
"""Six lines fill 12 of AVX2's 16 registers, or 24 of NEON's 32. AVX-512 has a line in each register, and
needs eight sums under way to hide their latency."""


def _zero_tile(_: Any, array: Any) -> Any:
    tile = UniTuple(line_of(array), TILE_ROWS)
    return tile(array), lambda context, *_: ir.Constant(context.get_value_type(tile), None)


@compiled_as(_zero_tile)
def zero_tile(like: NDArray[Any]) -> Tile:
    return (np.zeros(LINE_BYTES // like.itemsize, like.dtype),) * TILE_ROWS


def _add_outer(_: Any, tile: Any, array: Any, at: Any, stride: Any, line: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, entries, place, step, factors = arguments
        for row in range(TILE_ROWS):
            entry = spread(
                builder, builder.load(address(context, builder, array, entries, place)), line.count
            )
            added = llvm_call(builder, "fmuladd", entry, factors, builder.extract_value(sums, row))
            sums, place = builder.insert_value(sums, added, row), builder.add(place, step)
        return sums

    return tile(tile, array, types.int64, types.int64, line), generate


@compiled_as(_add_outer)
def add_outer(tile: Tile, array: NDArray[Any], at: int, stride: int, line: Lanes) -> Tile:
    """Row r gains array[at + r stride] times the line."""
    return tuple(sums + array[at + row * stride] * line for row, sums in enumerate(tile))


def _prefetch(_: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.gep(context.make_helper(builder, array, arguments[0]).data, [arguments[1]])
        to_read_and_keep = [ir.IntType(32)(flag) for flag in (0, 3, 1)]
        call(
            builder,
            "llvm.prefetch.p0",
            ir.VoidType(),
            [builder.bitcast(pointer, cgutils.voidptr_t), *to_read_and_keep],
        )
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


@compiled_as(_prefetch)
def prefetch(array: NDArray[Any], at: int) -> None:
    """Start to bring array[at] into the cache. It may lie outside the array."""


def aligned_zeros(rows: int, size: int, real: type[np.floating]) -> NDArray[Any]:
    """Rows of at least `size` entries, each beginning on a cache line."""
    row_bytes = -(-size * np.dtype(real).itemsize // LINE_BYTES) * LINE_BYTES
    memory = np.zeros(rows * row_bytes + LINE_BYTES, np.uint8)
    return np.ndarray(
        (rows, row_bytes // np.dtype(real).itemsize), real, memory, -memory.ctypes.data % LINE_BYTES
    )
