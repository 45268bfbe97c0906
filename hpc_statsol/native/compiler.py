"""Python functions to object code, through numba. Imported only when something must compile."""

from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakSet

import llvmlite.binding as llvm
import numba
from numba.extending import register_jitable

from . import lowering, vector_lowering  # noqa: F401  (registers the intrinsics)
from .machine import target_machine
from .numba_settings import required_settings
from .record_lowering import numba_type

OPTIONS: dict[str, Any] = {"error_model": "numpy", "forceinline": True}

_registered: WeakSet[Callable[..., Any]] = WeakSet()


@required_settings()
def compile_object(
    function: Callable[..., Any], callees: Iterable[Callable[..., Any]], symbol: str
) -> bytes:
    """Object code in which `symbol` is the annotated `function`, with the C calling convention."""
    for callee in callees:
        if callee not in _registered:
            register_jitable(no_cfunc_wrapper=True, **OPTIONS)(callee)
            _registered.add(callee)
    *arguments, returned = map(numba_type, function.__annotations__.values())
    compiled = numba.cfunc(returned(*arguments), **OPTIONS)(function)

    # numba keeps the function apart from its C wrapper, and a short row would feel the second call.
    source = compiled.inspect_llvm().replace("= { noinline }", "= { alwaysinline }")
    module = llvm.parse_assembly(source)
    for value in (*module.functions, *module.global_variables):
        if value.name == compiled.native_name:
            value.name = symbol
        elif not value.is_declaration and not value.name.startswith("llvm."):
            value.linkage = "internal"
    # What was inlined refers to numba's runtime, which a process that only loads does not have.
    machine = target_machine()
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()  # removes the handling of errors that cannot occur
    passes.add_always_inliner_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return bytes(machine.emit_object(module))
