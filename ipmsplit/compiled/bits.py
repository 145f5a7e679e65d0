"""The processor's counts of zero bits at either end of a 64-bit word, for kernels. The word 0 has 64."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ipmsplit.compiled.jit import IS_INTERPRETED


def _instruction(name: str) -> Callable[[int], int]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, name)(arguments[0], ir.Constant(ir.IntType(1), 0))

    def declare(typing_context: Any, word: Any) -> Any:
        return types.int64(types.int64), generate

    count: Callable[[int], int] = intrinsic(declare)
    return count


def _leading_in_python(word: int) -> int:
    return 64 - (int(word) % 2**64).bit_length()


def _trailing_in_python(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1 if word else 64


leading_zeros = _leading_in_python if IS_INTERPRETED else _instruction("ctlz")
trailing_zeros = _trailing_in_python if IS_INTERPRETED else _instruction("cttz")
