"""A dot product that is vectorised and yet has the same bits on every processor.

Left to the compiler, the number of partial sums follows the width of the registers, and a product is fused
with its addition wherever the processor can. Here the partial sums are written out, and nothing is fused.
"""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ipmsplit.compiled.jit import inner
from ipmsplit.numerics.arrays import Floats

LANES = 8
"""One register of AVX-512, two of AVX2, four of SSE or NEON."""


@inner
def lane_dot(left: Floats, right: Floats) -> float:
    """left'right, of contiguous vectors. `right` may be the longer. Both are read from the end."""
    if right.size < left.size:
        return np.nan
    head = left.size % LANES
    total = _blocks_dot(left, right, head, left.size) if left.size > head else 0.0
    for i in range(np.uint64(head)):
        total += left[i] * right[i]
    return total


def _blocks_in_python(left: Floats, right: Floats, first: int, end: int) -> float:
    """Lane k sums every eighth product of first:end, and the lanes are folded in half until one is left."""
    lanes = np.zeros(LANES)
    for at in range(end - LANES, first - 1, -LANES):
        lanes += left[at : at + LANES] * right[at : at + LANES]
    while lanes.size > 1:
        lanes = lanes[: lanes.size // 2] + lanes[lanes.size // 2 :]
    return float(lanes[0])


def _blocks_in_llvm(typing_context: Any, left: Any, right: Any, first: Any, end: Any) -> Any:
    """The same."""
    if any(array.layout != "C" or array.dtype != types.float64 for array in (left, right)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), LANES)
        arrays = [context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1)]
        lanes = cgutils.alloca_once_value(builder, ir.Constant(vector, None))
        width, (first, end) = context.get_constant(types.int64, LANES), arguments[2:]
        with cgutils.for_range(builder, builder.sdiv(builder.sub(end, first), width)) as loop:
            at = builder.sub(builder.sub(end, width), builder.mul(loop.index, width))
            places = [builder.bitcast(builder.gep(array.data, [at]), vector.as_pointer()) for array in arrays]
            products = builder.fmul(*(builder.load(place, align=8) for place in places))
            builder.store(builder.fadd(builder.load(lanes), products), lanes)
        sums = [builder.extract_element(builder.load(lanes), ir.IntType(32)(k)) for k in range(LANES)]
        while half := len(sums) // 2:
            sums = [builder.fadd(sums[k], sums[half + k]) for k in range(half)]
        return sums[0]

    return types.float64(left, right, types.int64, types.int64), generate


_blocks_dot = _blocks_in_python if numba.config.DISABLE_JIT else intrinsic(_blocks_in_llvm)
