"""Python functions to object code, through numba. Imported only when something must compile."""

from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakSet

import llvmlite.binding as llvm
import numba
from numba.extending import register_jitable

from . import lowering  # noqa: F401  (registers the intrinsics)
from .intrinsics import Floats, Ints
from .machine import target_machine
from .numba_settings import required_settings

OPTIONS: dict[str, Any] = {"error_model": "numpy", "forceinline": True}

_TYPES = {
    Floats: numba.types.CPointer(numba.float64),
    Ints: numba.types.CPointer(numba.int64),
    int: numba.int64,
    float: numba.float64,
    None: numba.void,
}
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
    *arguments, returned = (_TYPES[kind] for kind in function.__annotations__.values())
    compiled = numba.cfunc(returned(*arguments), **OPTIONS)(function)

    module = llvm.parse_assembly(compiled.inspect_llvm())
    for value in (*module.functions, *module.global_variables):
        if value.name == compiled.native_name:
            value.name = symbol
        elif not value.is_declaration and not value.name.startswith("llvm."):
            value.linkage = "internal"
    # What was inlined refers to numba's runtime, which a process that only loads does not have.
    machine = target_machine()
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()  # removes the handling of errors that cannot occur
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return bytes(machine.emit_object(module))
