"""The usual way to make kernels. It rests on parts of Numba that are private; `plain` needs none of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils, codegen, compiler, dispatcher, types
from numba.extending import intrinsic

from ipmsplit.compiled.cache import KernelCache
from ipmsplit.compiled.folder import cache_root
from ipmsplit.compiled.linking import InnerCompiler, InnerDispatcher
from ipmsplit.compiled.recall import RecallingCompiler

TESTED = ((0, 62), (0, 68))
"""The first and the last release of Numba that the tests have passed on. pyproject.toml has them too."""

_FLAGS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_RELIED_ON = {
    codegen.JITCodeLibrary: "add_ir_module _optimize_functions _optimize_final_module _finalize_final_module "
    "_get_module_for_linking enable_object_caching",
    codegen.JITCPUCodegen: "_pass_builder magic_tuple",
    compiler.Compiler: "compile_extra define_pipelines",
    types.Function: "get_call_type get_impl_key",
    compiler.CompileResult: "_reduce _rebuild",
    dispatcher.Dispatcher: "get_call_template",
    vars(dispatcher)["_FunctionCompiler"]: "fold_argument_types",
}


def kernel(function: Callable[..., Any], fastmath: object) -> Any:
    compiled = numba.njit(pipeline_class=RecallingCompiler, fastmath=fastmath, **_FLAGS)(function)
    if (root := cache_root()) is not None:
        compiled._cache = KernelCache(compiled, root)
    return compiled


def inner(function: Callable[..., Any], fastmath: object) -> Any:
    options = {"nopython": True, "boundscheck": None, "no_cpython_wrapper": True, "fastmath": fastmath}
    return InnerDispatcher(function, {}, options | _FLAGS, pipeline_class=InnerCompiler)


def _checkpoint(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        module = python.import_module(context.insert_const_string(builder.module, "ipmsplit.numerics.clock"))
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, module)):
            context.call_conv.return_exc(builder)
        answer = python.call_method(module, "poll")
        python.decref(module)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            context.call_conv.return_exc(builder)
        python.decref(answer)
        return context.get_dummy_value()

    return types.none(), generate


checkpoint = intrinsic(_checkpoint)


def check() -> None:
    """Raise if the private parts are not as expected. An untested release must also pass a trial."""
    for owner, names in _RELIED_ON.items():
        for name in names.split():
            getattr(owner, name)
    if not TESTED[0] <= tuple(map(int, numba.__version__.split(".")[:2])) <= TESTED[1]:
        double = inner(lambda number: 2 * number, False)

        def trial(number: int) -> int:
            checkpoint()
            return int(double(number))

        # The first is compiled and stored, if no earlier process did that, and the second is loaded.
        if [kernel(trial, False)(21) for _ in range(2)] != [42, 42]:
            raise RuntimeError("a trial kernel gave a wrong answer")
