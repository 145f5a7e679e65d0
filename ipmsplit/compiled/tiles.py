"""A small dense product that stays in registers, and has the same bits on every processor.

The tiles of `outer.py` are faster, but fuse their products and take their shape from the processor.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ipmsplit.compiled.primitives import address, compiled_as
from ipmsplit.numerics.arrays import Floats

TILE_ROWS, TILE_COLUMNS = 8, 4


def _in_llvm(typing_context: Any, block: Any, c: Any, a: Any, b: Any, stride: Any, depth: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        span, c, a, b, stride, depth = arguments
        vector, word = ir.VectorType(ir.DoubleType(), TILE_ROWS), stride.type

        def place(first: Any, column: Any, rows: int) -> Any:
            at = builder.add(first, builder.mul(column, stride))
            pointer = address(context, builder, signature.args[0], span, at, rows)
            return builder.bitcast(pointer, vector.as_pointer()) if rows > 1 else pointer

        targets = [place(c, word(column), TILE_ROWS) for column in range(TILE_COLUMNS)]
        sums = [cgutils.alloca_once_value(builder, builder.load(target, align=8)) for target in targets]
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), TILE_ROWS), None)
        with cgutils.for_range(builder, depth) as loop:
            left = builder.load(place(a, loop.index, TILE_ROWS), align=8)
            for column, total in enumerate(sums):
                entry = builder.load(place(builder.add(b, loop.index), word(column), 1))
                right = builder.insert_element(ir.Constant(vector, None), entry, ir.IntType(32)(0))
                product = builder.fmul(left, builder.shuffle_vector(right, right, everywhere))
                builder.store(builder.fsub(builder.load(total), product), total)
        for target, total in zip(targets, sums, strict=True):
            builder.store(builder.load(total), target, align=8)
        return context.get_dummy_value()

    return types.none(block, *[types.int64] * 5), generate


@compiled_as(_in_llvm)
def subtract_tile(block: Floats, c: int, a: int, b: int, stride: int, depth: int) -> None:
    """C -= A B, one term after another. Each matrix starts at its place in the struct's array `block`."""
    for column in range(0, TILE_COLUMNS * stride, stride):
        for k in range(depth):
            block[c + column :][:TILE_ROWS] -= block[a + k * stride :][:TILE_ROWS] * block[b + column + k]
