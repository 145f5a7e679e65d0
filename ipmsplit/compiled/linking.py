"""Each kernel gets private copies of the functions that it calls, and is optimised once, as a whole.

Numba leaves a callee that was not inlined as a weak symbol, and the copy that a process loaded first then
serves every kernel. The copies are optimised apart, so they order their sums differently, and the iterates
would depend on whether, and in what order, the kernels came from the cache.

Numba would also optimise each callee twice on its own and twice more in every caller, and compile it anew for
each constant or narrow integer that it is given. Kernels gain nothing from that, and it costs compile time.
"""

from __future__ import annotations

import gc
from types import CodeType
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, registry, types, typing

_WRAPPER = "_ZN7cpython"
"""How the name starts of the function that unpacks a kernel's Python arguments."""
_ENVIRONMENT = "_ZN08NumbaEnv"


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_WRAPPER):  # It is long, and only calls Python's own functions.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Only a clean-up, which makes them cheap to copy. The kernel's own passes do the rest."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not (function.is_declaration or function.name.startswith(_WRAPPER)):
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.add_instruction_combine_pass()
                passes.run(function, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        # Numba's further passes serve reference counts. We have none.
        builder = self._codegen._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)


class _InnerLibrary(_KernelLibrary):
    """Its code only ever runs as a copy in a kernel, so no time goes into machine code of its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        whole: Any = self._final_module  # type: ignore[has-type]
        # Numba only needs somewhere to note the function's environment.
        names = [each.name for each in whole.global_variables if each.name.startswith(_ENVIRONMENT)]
        slots = "".join(f'@"{name}" = common global i8* null\n' for name in names)
        self._final_module = binding.parse_assembly(slots)
        super()._finalize_final_module()
        self._loaded, self._final_module = self._final_module, whole


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's own pipeline, less the passes that find nothing to do, writing into a library of ours."""

    library_class = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # Searching the compiler's many objects for garbage takes a twelfth of its time.
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        idle = {"NopythonRewrites"}  # It fuses array expressions, which allocate.
        if not any(isinstance(part, CodeType) for part in self.state.func_id.code.co_consts):
            idle.add("InlineClosureLikes")
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in idle]
        pipeline.finalize()
        return [pipeline]


class InnerCompiler(KernelCompiler):
    library_class = _InnerLibrary


class InnerDispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    """Compiles one form for all signed integers, constant or not."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        signature, given = self._compiler.fold_argument_types(args, kws)
        widened = tuple(map(_widened, given))
        self.compile(widened)
        name, form = self.py_func.__name__, self.overloads[widened].signature
        return typing.make_concrete_template(f"CallTemplate({name})", name, [form]), signature, given, {}


def _widened(kind: Any) -> Any:
    if kind in types.signed_domain or isinstance(kind, types.IntegerLiteral):
        return types.int64
    return types.boolean if isinstance(kind, types.Boolean) else kind
