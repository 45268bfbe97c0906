"""This processor as LLVM sees it, and the loading of object code."""

from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every platform
        return ""


@cache
def description() -> str:
    """All that object code depends on, besides its source."""
    parts = llvmlite.__version__, llvm.get_process_triple(), llvm.get_host_cpu_name(), _features()
    return " ".join(parts)


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=_features(),
        opt=3,
        reloc="static" if target.name.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )


@cache
def _engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())


def with_needs(code: bytes, needed: list[str]) -> bytes:
    """What `load` takes: a line with the symbols that the object code uses, and then the code."""
    return " ".join(needed).encode() + b"\n" + code


def load(content: bytes, symbol: str) -> int:
    """Link object code into this process, and return the address of `symbol`."""
    engine, (needed, _, code) = _engine(), content.partition(b"\n")
    if not all(llvm.address_of_symbol(name) for name in needed.decode().split()):
        # A user's function may call numba's runtime: for Γ(x), say, or to make an array.
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))
