"""Kernels to LLVM's instructions, through numba's front end alone.

Left to itself, numba optimises each kernel and makes machine code of it, and does so again in each
caller. That takes twice as long as all the rest, so here they are only collected.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

from numba import types
from numba.core import compiler, typed_passes, untyped_passes, utils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.core.typing.templates import signature
from numba.extending import lower_builtin, models, register_model

from .precision import is_single

# Kernels own no memory, so the pass that frees variables is left out.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)

# By kernel, and then by precision and the types of its arguments.
_translated: WeakKeyDictionary[Callable[..., Any], dict[Any, Any]] = WeakKeyDictionary()
# The signature of each operator by its operands, or why there is none.
_operations: dict[Any, Any] = {}


class Collection(JITCodeLibrary):
    """One function's instructions as text, and the libraries of what it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.texts: list[str] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)

    def finalize(self) -> None:
        pass


class _FrontEnd(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]


def translate(
    function: Callable[..., Any], arguments: tuple[Any, ...], returned: Any = None
) -> Any:
    """Numba's result, whose `library` is a `Collection`."""
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt = flags.forceinline = True
    flags.error_model = "numpy"
    contexts = cpu_target.typing_context, cpu_target.target_context
    library = Collection(function.__name__)
    return _FrontEnd(*contexts, library, arguments, returned, flags, {}).compile_extra(function)


@contextmanager
def hurried() -> Iterator[None]:
    """Spare the front end two things on which it spends a quarter of its time.

    It would search all its templates for each `+` anew, and collect garbage of which it makes none.
    """
    kind: Any = types.Function
    search, collects = kind.get_call_type, gc.isenabled()

    def remembered(function: Any, context: Any, operands: Any, keywords: Any) -> Any:
        if keywords or getattr(function.typing_key, "__module__", "") != "_operator":
            return search(function, context, operands, keywords)
        if (key := (function, *operands)) not in _operations:
            try:
                _operations[key] = search(function, context, operands, keywords)
            except TypingError as error:  # three times for each operation that it lowers
                _operations[key] = str(error)
        if isinstance(_operations[key], str):
            raise TypingError(_operations[key])
        return _operations[key]

    kind.get_call_type = remembered
    gc.disable()
    try:
        yield
    finally:
        del kind.get_call_type
        if collects:
            gc.enable()


def declare_kernel(function: Callable[..., Any]) -> None:
    if function not in _translated:
        _translated[function] = {}
        cpu_target.typing_context.insert_global(function, KernelType(function))


class KernelType(types.Callable, types.Dummy):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        super().__init__(f"kernel[{function.__name__}]")

    @property
    def key(self) -> Any:
        return self.function

    def translated(self, arguments: tuple[Any, ...]) -> Any:
        known, key = _translated[self.function], (is_single(), arguments)
        if key not in known:
            known[key] = translate(self.function, arguments)
        return known[key]

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        parameters = utils.pysignature(self.function)
        arguments = tuple(map(types.unliteral, parameters.bind(*arguments, **dict(keywords)).args))
        returned = self.translated(arguments).signature.return_type
        return signature(returned, *arguments, recvr=self).replace(pysig=parameters)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, call: Any) -> Any:
        return KernelType


register_model(KernelType)(models.OpaqueModel)


@lower_builtin(KernelType, KernelType, types.VarArg(types.Any))
def _call(context: Any, builder: Any, call: Any, values: Any) -> Any:
    found = call.args[0].translated(tuple(call.args[1:]))
    context.add_linking_libs([found.library])
    return context.call_internal_no_propagate(builder, found.fndesc, found.signature, values[1:])[1]
