"""The LLVM instructions behind `intrinsics.py`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from llvmlite.binding import get_process_triple
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import lower_builtin, models, register_model, type_callable

from . import intrinsics, precision

_DOUBLE = ir.DoubleType()


class SinglePointer(types.Type):
    """To floats, which kernels see as doubles."""


@register_model(SinglePointer)
class _SinglePointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.FloatType().as_pointer())


_SINGLES = SinglePointer("singles")


def pointer_to_reals() -> Any:
    return _SINGLES if precision.is_single() else types.CPointer(types.float64)


def load_real(builder: Any, address: Any) -> Any:
    return builder.fpext(builder.load(address), _DOUBLE)  # llvmlite leaves a double as it is


def store_real(builder: Any, address: Any, value: Any) -> None:
    builder.store(builder.fptrunc(value, address.type.pointee), address)


@type_callable(operator.getitem)
def _type_of_reading(context: Any) -> Any:
    return lambda items, k: types.float64(items, types.int64) if items == _SINGLES else None


@type_callable(operator.setitem)
def _type_of_writing(context: Any) -> Any:
    call = types.none(_SINGLES, types.int64, types.float64)
    return lambda items, k, value: call if items == _SINGLES else None


@lower_builtin(operator.getitem, SinglePointer, types.int64)
def _read_single(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return load_real(builder, builder.gep(values[0], [values[1]]))


@lower_builtin(operator.setitem, SinglePointer, types.int64, types.float64)
def _write_single(context: Any, builder: Any, signature: Any, values: Any) -> None:
    store_real(builder, builder.gep(values[0], [values[1]]), values[2])


def _define(
    operation: Callable[..., Any], typer: Callable[..., Any]
) -> Callable[[Callable[..., Any]], None]:
    """Register `emit(builder, *values)` as the code of `operation`, with numba types by `typer`."""

    def register(emit: Callable[..., Any]) -> None:
        type_callable(operation)(lambda context: typer)

        @lower_builtin(operation, types.VarArg(types.Any))
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            result = emit(builder, *values)
            return context.get_dummy_value() if result is None else result

    return register


def _llvm(builder: Any, name: str, *values: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(values))
    function = get_or_insert_function(builder.module, kind, f"llvm.{name}.f64")
    return builder.call(function, values, fastmath=flags)


def _two_floats(a: Any, b: Any) -> Any:
    return types.float64(types.float64, types.float64)


@_define(intrinsics.vectorise, lambda: types.none)
def _vectorise(builder: Any) -> None:
    builder.function.attributes.discard("alwaysinline")  # for now: see `compiler._inline`
    for argument in builder.function.args:
        if isinstance(argument.type, ir.PointerType):
            argument.add_attribute("noalias")


def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return _llvm(builder, "fmuladd", a, b, c, flags=("nsz",))


_define(intrinsics.fma, lambda a, b, c: types.float64(*[types.float64] * 3))(multiply_add)


@_define(intrinsics.fmin, _two_floats)
def _fmin(builder: Any, a: Any, b: Any) -> Any:
    return _llvm(builder, "minnum", a, b, flags=("nnan", "nsz"))


@_define(intrinsics.fmax, _two_floats)
def _fmax(builder: Any, a: Any, b: Any) -> Any:
    return _llvm(builder, "maxnum", a, b, flags=("nnan", "nsz"))


@_define(intrinsics.sqrt, lambda a: types.float64(types.float64))
def _sqrt(builder: Any, a: Any) -> Any:
    return _llvm(builder, "sqrt", a)


@_define(intrinsics.add_in_lanes, _two_floats)
def _add_in_lanes(builder: Any, total: Any, term: Any) -> Any:
    return builder.fadd(total, term, flags=("reassoc", "nsz"))


@_define(intrinsics.shifted, lambda pointer, offset: pointer(pointer, types.int64))
def _shifted(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.gep(pointer, [offset])


@_define(intrinsics.prefetch, lambda pointer: types.none)
def _prefetch(builder: Any, pointer: Any) -> None:
    word, address = ir.IntType(32), builder.bitcast(pointer, ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, word(0), word(2), word(1)])  # data, to read, into level 2


@_define(intrinsics.is_set, lambda flag: types.boolean)
def _is_set(builder: Any, flag: Any) -> Any:
    value = builder.load_atomic(flag, "monotonic", 8)
    return builder.icmp_signed("!=", value, value.type(0))


@type_callable(intrinsics.local_floats)
def _type_of_local_floats(context: Any) -> Any:
    return lambda count: pointer_to_reals() if isinstance(count, types.IntegerLiteral) else None


@lower_builtin(intrinsics.local_floats, types.IntegerLiteral)
def _local_floats(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    with builder.goto_entry_block():
        element = context.get_value_type(signature.return_type).pointee
        block = builder.alloca(ir.ArrayType(element, signature.args[0].literal_value))
    block.align = 64
    return builder.bitcast(block, element.as_pointer())


@_define(precision.largest_real, lambda: types.float64)
def _largest_real(builder: Any) -> Any:
    return _DOUBLE(precision.largest_real())


@_define(precision.is_single, lambda: types.boolean)
def _is_single(builder: Any) -> Any:
    return ir.IntType(1)(precision.is_single())


@_define(intrinsics.flush_to_zero, lambda: types.none)
def _flush_to_zero(builder: Any) -> None:
    if not get_process_triple().startswith("x86_64"):
        return
    control = builder.alloca(ir.IntType(32))
    kind = ir.FunctionType(ir.VoidType(), [control.type])
    builder.call(get_or_insert_function(builder.module, kind, "llvm.x86.sse.stmxcsr"), [control])
    builder.store(builder.or_(builder.load(control), ir.IntType(32)(0x8000)), control)
    builder.call(get_or_insert_function(builder.module, kind, "llvm.x86.sse.ldmxcsr"), [control])


@_define(intrinsics.interleave, lambda: types.none)
def _interleave(builder: Any) -> None:
    _hint_loop(builder, ["llvm.loop.interleave.count", ir.IntType(32)(4)])


@_define(intrinsics.interleave_two, lambda: types.none)
def _interleave_two(builder: Any) -> None:
    _hint_loop(builder, ["llvm.loop.interleave.count", ir.IntType(32)(2)])


@_define(intrinsics.unroll, lambda: types.none)
def _unroll(builder: Any) -> None:
    _hint_loop(builder, ["llvm.loop.unroll.full"])


@_define(intrinsics.no_unrolling, lambda: types.none)
def _no_unrolling(builder: Any) -> None:
    _hint_loop(builder, ["llvm.loop.disable_nonforced"])


def _hint_loop(builder: Any, hint: list[Any]) -> None:
    """LLVM takes a hint from the branch that closes the loop, which numba emits next."""
    module = builder.module
    loop = module.add_metadata([f"loop {len(module.metadata)}"])
    loop.operands = (loop, module.add_metadata(hint))  # a loop's node must begin with itself

    def branch(target: Any) -> Any:
        del builder.branch
        instruction = builder.branch(target)
        instruction.set_metadata("llvm.loop", loop)
        return instruction

    builder.branch = branch
