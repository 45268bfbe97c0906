"""Python functions to object code, through numba. Imported only when something must compile."""

from collections.abc import Callable, Iterable
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target

from . import lowering, vector_lowering  # noqa: F401  (they register the intrinsics)
from .machine import target_machine
from .narrowing import narrowed
from .numba_settings import required_settings
from .record_lowering import numba_type
from .translation import Collection, declare_kernel, hurried, translate

OPTIONS: dict[str, Any] = {"error_model": "numpy", "forceinline": True}  # for users' functions


@required_settings()
@hurried()
def compile_object(
    function: Callable[..., Any],
    callees: Iterable[Callable[..., Any]],
    symbol: str,
    *,
    narrow: bool,
    unrolled: bool,
) -> bytes:
    """Object code in which `symbol` is the annotated `function`, with the C calling convention."""
    for callee in callees:
        declare_kernel(callee)
    *arguments, returned = map(numba_type, function.__annotations__.values())
    found, machine = translate(function, tuple(arguments), returned), target_machine()
    module = llvm.parse_assembly(_entry(found, symbol))
    module.data_layout = str(machine.target_data)
    _link(module, found.library, set())
    for value in (*module.functions, *module.global_variables):
        if value.name != symbol and not (value.is_declaration or value.name.startswith("llvm.")):
            value.linkage = "internal"

    _inline(module, symbol, machine)
    if narrow:
        module = llvm.parse_assembly(narrowed(str(module), symbol))
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    tuning.loop_unrolling = tuning.loop_interleaving = unrolled
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))


def _entry(found: Any, symbol: str) -> str:
    """A C function that calls the translated one. Kernels cannot raise, so it ignores errors."""
    context, call = cpu_target.target_context, found.signature
    module, is_void = context.create_module(symbol), call.return_type == types.void
    returned = ir.VoidType() if is_void else context.get_value_type(call.return_type)
    kind = ir.FunctionType(returned, [context.get_value_type(own) for own in call.args])
    function = ir.Function(module, kind, symbol)
    # llvmlite's own `add` knows no attributes with values.
    set.add(function.attributes, '"prefer-vector-width"="512"')
    builder = ir.IRBuilder(function.append_basic_block("entry"))
    _, value = context.call_internal_no_propagate(builder, found.fndesc, call, function.args)
    builder.ret_void() if is_void else builder.ret(value)
    return str(module)


def _link(module: Any, library: Any, done: set[int]) -> None:
    """The library, and all that it calls. Numba's own, and a user's function, are finished."""
    if id(library) in done:
        return
    done.add(id(library))
    if isinstance(library, Collection):
        for text in library.texts:
            module.link_in(llvm.parse_assembly(text))
        for callee in library.callees:
            _link(module, callee, done)
    else:
        module.link_in(library._get_module_for_linking(), preserve=True)


def _inline(module: Any, symbol: str, machine: Any) -> None:
    """Kernels that vouch for their pointers go last, so that this covers all that they call."""
    _simplify(module, machine)
    for function in module.functions:
        is_callee = not function.is_declaration and function.name != symbol
        if is_callee and not any(b"noinline" in own for own in function.attributes):
            function.add_function_attribute("alwaysinline")
    _simplify(module, machine)


def _simplify(module: Any, machine: Any) -> None:
    """Inline, take values out of memory, and drop the checks for errors that cannot occur."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_always_inliner_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
