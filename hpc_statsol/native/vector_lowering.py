"""The LLVM instructions behind `vectors.py`. Each is written out for the length of its tuples."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from numba import types
from numba.core.cgutils import pack_array, unpack_tuple
from numba.extending import lower_builtin, type_callable

from . import vectors
from .lowering import load_real, multiply_add, store_real

_FLOAT = types.float64


def _define(
    operation: Callable[..., Any], typer: Callable[..., Any]
) -> Callable[[Callable[..., Any]], None]:
    """As in `lowering.py`. To `emit`, a tuple is a list and a constant integer is Python's."""

    def register(emit: Callable[..., Any]) -> None:
        type_callable(operation)(lambda context: typer)

        def plain(builder: Any, kind: Any, value: Any) -> Any:
            if isinstance(kind, types.IntegerLiteral):
                return kind.literal_value
            return unpack_tuple(builder, value) if isinstance(kind, types.BaseTuple) else value

        @lower_builtin(operation, types.VarArg(types.Any))
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            result = emit(builder, *(plain(builder, kind, value) for kind, value in pairs))
            if isinstance(result, list):
                return pack_array(builder, result)
            return context.get_dummy_value() if result is None else result

    return register


def _are_constant(*kinds: Any) -> bool:
    return all(isinstance(kind, types.IntegerLiteral) for kind in kinds)


def _type_of_load(pointer: Any, stride: Any, count: Any) -> Any:
    if not _are_constant(count):
        return None
    return types.UniTuple(_FLOAT, count.literal_value)(pointer, types.int64, count)


def _entry(builder: Any, pointer: Any, stride: Any, k: int) -> Any:
    return builder.gep(pointer, [builder.mul(stride, stride.type(k))])


@_define(vectors.load, _type_of_load)
def _load(builder: Any, pointer: Any, stride: Any, count: int) -> Any:
    return [load_real(builder, _entry(builder, pointer, stride, k)) for k in range(count)]


@_define(vectors.store, lambda pointer, stride, x: types.none(pointer, types.int64, x))
def _store(builder: Any, pointer: Any, stride: Any, x: Any) -> None:
    for k, entry in enumerate(x):
        store_real(builder, _entry(builder, pointer, stride, k), entry)


@_define(vectors.times, lambda a, x: x(_FLOAT, x))
def _times(builder: Any, a: Any, x: Any) -> Any:
    return [builder.fmul(a, entry) for entry in x]


@_define(vectors.plus, lambda x, y: x(x, x))
def _plus(builder: Any, x: Any, y: Any) -> Any:
    return list(map(builder.fadd, x, y))


@_define(vectors.minus, lambda x, y: x(x, x))
def _minus(builder: Any, x: Any, y: Any) -> Any:
    return list(map(builder.fsub, x, y))


@_define(vectors.plus_times, lambda x, a, y: x(x, _FLOAT, x))
def _plus_times(builder: Any, x: Any, a: Any, y: Any) -> Any:
    return [multiply_add(builder, a, b, c) for b, c in zip(y, x, strict=True)]


@_define(vectors.dot, lambda x, y: _FLOAT(x, x))
def _dot(builder: Any, x: Any, y: Any) -> Any:
    rest, first = zip(x[1:], y[1:], strict=True), builder.fmul(x[0], y[0])
    return reduce(lambda total, pair: multiply_add(builder, pair[0], pair[1], total), rest, first)


@_define(vectors.choose, lambda condition, x, y: x(types.boolean, x, x))
def _choose(builder: Any, condition: Any, x: Any, y: Any) -> Any:
    return [builder.select(condition, a, b) for a, b in zip(x, y, strict=True)]


@_define(
    vectors.swapped,
    lambda x, first, second: x(x, first, second) if _are_constant(first, second) else None,
)
def _swapped(builder: Any, x: Any, first: int, second: int) -> Any:
    return list(vectors.swapped(x, first, second))
