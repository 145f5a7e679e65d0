"""From a kernel to LLVM code that suits any processor, by Numba's type inference and lowering.

Numba would go on to optimise each callee on its own, twice more in every caller, and make machine code for
this process. Here it only collects the code, and `backend` optimises each kernel once, as a whole. That rests
on private parts of Numba, which is why pyproject.toml pins it exactly.
"""

from __future__ import annotations

import sys
from types import CodeType, FunctionType
from typing import Any

from llvmlite import binding
from numba.core import callconv, codegen, compiler, cpu, registry, types, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.targetconfig import ConfigStack
from numba.core.types.functions import BaseFunction

from ipmsplit.compiled.interpreted import Interpreted
from ipmsplit.compiled.kernels import PerTarget
from kernel_build import BuildError
from kernel_build.entry import entry_module, numba_type
from kernel_build.primitives import INTRINSICS
from kernel_build.sources import Form, place_of

_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy"}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_REORDERING = {"reassoc", "contract", "nsz"}


class Frontend:
    """Takes over this process for good: the kernels' globals become what Numba is to see in them."""

    def __init__(self, target: str, is_checked: bool) -> None:
        _take_over_numba()
        self._is_checked = is_checked
        self._dispatchers: dict[Interpreted, Any] = {}
        for names, name, value in _replaced_globals():
            if isinstance(value, PerTarget):
                names[name] = value.special.get(target, value.usual)
            else:
                names[name] = self._dispatcher(value) if isinstance(value, Interpreted) else INTRINSICS[value]

    def bitcode(self, form: Form) -> bytes:
        """A module with the kernel, all that it calls, and its function `entry`."""
        dispatcher, parameters = self._dispatcher(form.kernel), form.signature.parameters.parts
        kinds = tuple(map(numba_type, parameters))
        try:
            with global_compiler_lock:
                dispatcher.compile(kinds)
                compiled = dispatcher.overloads[kinds]
                whole = _Code(dispatcher.targetctx.codegen(), "entry")
                whole.add_ir_module(entry_module(dispatcher.targetctx, compiled, form.signature))
                whole.add_linking_library(compiled.library)
        except (NumbaError, TypeError) as error:
            raise BuildError(f"{place_of(form.kernel)}: {error}") from None
        return whole.joined()

    def _dispatcher(self, function: Interpreted) -> Any:
        if function not in self._dispatchers:
            # Left unsaid, fastmath would come from the caller, and so would the rounding.
            own = {"fastmath": _REORDERING if function.reorders else False, "boundscheck": self._is_checked}
            options = _OPTIONS | _NO_WRAPPERS | own
            self._dispatchers[function] = _Dispatcher(
                function.function, {}, options, pipeline_class=_Compiler
            )
        return self._dispatchers[function]


def _replaced_globals() -> list[tuple[dict[str, Any], str, Any]]:
    """Each module's kernels, primitives and constants of a target."""
    return [
        (names, name, value)
        for names in [getattr(module, "__dict__", {}) for module in list(sys.modules.values())]
        for name, value in list(names.items())
        if type(value) in (Interpreted, PerTarget) or (type(value) is FunctionType and value in INTRINSICS)
    ]


class _Code(codegen.CodeLibrary):  # type: ignore[misc]
    """One function's LLVM code, and that of its callees."""

    def __init__(self, owner: Any, name: str) -> None:
        super().__init__(owner, name)
        self._own: list[bytes] = []
        self._callees: list[_Code] = []

    def add_ir_module(self, source: Any) -> None:
        """With a clean-up, which makes the code cheap to copy."""
        module = binding.parse_assembly(str(source))
        for function in module.functions:
            if not function.is_declaration:
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.add_instruction_combine_pass()
                passes.run(function, self._codegen._pass_builder())
        self._own.append(module.as_bitcode())

    def add_linking_library(self, library: Any) -> None:
        self._callees.append(library)

    def joined(self) -> bytes:
        reached = [self]
        for code in reached:
            reached += [callee for callee in dict.fromkeys(code._callees) if callee not in reached]
        first, *others = (binding.parse_bitcode(part) for code in reached for part in code._own)
        for other in others:
            first.link_in(other)
        return bytes(first.as_bitcode())

    def finalize(self) -> None:
        self._finalized = True

    get_function = get_llvm_str = get_asm_str = None


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's own pipeline, less the passes that find nothing to do."""

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        idle = {"NopythonRewrites"}  # It fuses array expressions, which allocate.
        if not any(isinstance(part, CodeType) for part in self.state.func_id.code.co_consts):
            idle.add("InlineClosureLikes")
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in idle]
        pipeline.finalize()
        return [pipeline]


class _Dispatcher(registry.CPUDispatcher):  # type: ignore[misc]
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


def _take_over_numba() -> None:
    def post_lowering(context: Any, module: Any, library: Any) -> None:
        if context.fastmath:
            cpu.fastmathpass.rewrite_module(module, context.fastmath)

    changes: list[tuple[Any, str, Any]] = [
        (codegen.JITCPUCodegen, "create_library", lambda owner, name: _Code(owner, name)),
        # Kernels allocate nothing, and so need none of Numba's runtime.
        (cpu.rtsys, "initialize", lambda context: None),
        (cpu.CPUContext, "post_lowering", post_lowering),
        # Numba only uses a function's executable as its key. Any built-in function of its own will do.
        (cpu.CPUContext, "get_executable", lambda *_: object().__sizeof__),
        # An exception's place would be a path on the machine that builds.
        (callconv.CPUCallConv, "build_excinfo_struct", lambda _, error, given, *__: (error, given, None)),
        (BaseFunction, "get_call_type", _recalling(BaseFunction.get_call_type)),
    ]
    for owner, name, value in changes:
        setattr(owner, name, value)


def _recalling(resolve: Any) -> Any:
    """Numba types every `a[i]` and `a < b` anew, by trying dozens of templates: an eighth of its time."""
    answers: dict[object, tuple[Any, Any]] = {}

    def recall(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        flags = ConfigStack.top_or_none()
        if keywords or flags is None:
            return resolve(function, context, arguments, keywords)
        # An implementation that is written in Python inherits these flags from its caller.
        call = function, tuple(arguments), bool(flags.fastmath), flags.nrt, flags.error_model
        if call not in answers:
            signature = resolve(function, context, arguments, keywords)
            answers[call] = signature, function.get_impl_key(signature)
        signature, implementation = answers[call]
        function._impl_keys[signature.args] = implementation
        return signature

    return recall
