"""Numba types every `a[i]` and `a < b` anew, by trying dozens of templates. Here it recalls the answers.

That saves an eighth of the compile time, and changes no code. Numba's own method is replaced only while one
of our kernels compiles, when its lock keeps every other compilation out.
"""

from __future__ import annotations

from typing import Any

from numba.core.targetconfig import ConfigStack
from numba.core.types.functions import BaseFunction

from ipmsplit.compiled.linking import KernelCompiler

_resolve = BaseFunction.get_call_type
_answers: dict[object, tuple[Any, Any]] = {}
"""The signature of a call, and the key to its implementation."""


def _recall(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    flags = ConfigStack.top_or_none()
    if keywords or flags is None:
        return _resolve(function, context, arguments, keywords)
    # An implementation that is written in Python inherits these flags from its caller.
    call = function, tuple(arguments), bool(flags.fastmath), flags.nrt, flags.error_model
    if call not in _answers:
        signature = _resolve(function, context, arguments, keywords)
        _answers[call] = signature, function.get_impl_key(signature)
    signature, implementation = _answers[call]
    function._impl_keys[signature.args] = implementation
    return signature


class RecallingCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        functions: Any = BaseFunction
        before, functions.get_call_type = functions.get_call_type, _recall
        try:
            return super().compile_extra(function)
        finally:
            functions.get_call_type = before
