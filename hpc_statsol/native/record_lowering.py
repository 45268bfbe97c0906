"""What numba must know to compile the use of a record: its types, and their LLVM instructions.

numba's own records hold no pointers, and its arrays bring reference counts and slow compilation.
"""

import operator
from typing import Any, get_args

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate, signature
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from .intrinsics import Floats, Ints, Reals
from .lowering import pointer_to_reals
from .record import NUMBERS, is_record, is_routine, is_tuple

_WORD = ir.IntType(64)
_PLAIN_TYPES = {
    Floats: types.CPointer(types.float64),
    Ints: types.CPointer(types.int64),
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    None: types.void,
}


def numba_type(kind: Any) -> Any:
    """Of an annotation."""
    if is_record(kind):
        return RecordType(kind)
    if is_tuple(kind):
        return TupleType(numba_type(get_args(kind)[0]))
    if is_routine(kind):
        return RoutineType(numba_type(get_args(kind)[1]))
    return pointer_to_reals() if kind is Reals else _PLAIN_TYPES[kind]


def _word_at(context: Any, builder: Any, block: Any, index: Any, numba_kind: Any) -> Any:
    """The address of a word in a record or tuple, as a pointer to the value that it holds."""
    word = builder.gep(builder.bitcast(block, _WORD.as_pointer()), [index])
    held = _WORD if numba_kind == types.boolean else context.get_value_type(numba_kind)
    return builder.bitcast(word, held.as_pointer())


def _load(context: Any, builder: Any, block: Any, index: Any, numba_kind: Any) -> Any:
    value = builder.load(_word_at(context, builder, block, index, numba_kind))
    if not isinstance(numba_kind, (types.Number, types.Boolean)):  # only numbers can change
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return cgutils.is_not_null(builder, value) if numba_kind == types.boolean else value


# Records


class RecordType(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(record.__name__)

    @property
    def key(self) -> Any:
        return self.record

    def field(self, name: str) -> tuple[Any, Any]:
        """Its position and its type."""
        return _WORD(list(self.record.kinds).index(name)), numba_type(self.record.kinds[name])


register_model(RecordType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, owner: RecordType, name: str) -> Any:  # type: ignore[override]
        return owner.field(name)[1] if name in owner.record.kinds else None


@lower_getattr_generic(RecordType)
def _read_field(context: Any, builder: Any, owner: RecordType, record: Any, name: str) -> Any:
    return _load(context, builder, record, *owner.field(name))


@lower_setattr_generic(RecordType)
def _assign_field(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    (owner, given), (record, value) = call.args, values
    if owner.record.kinds[name] not in NUMBERS:
        raise TypeError(f"{owner}.{name} is no number, so a kernel cannot assign it")
    index, kind = owner.field(name)
    value = context.cast(builder, value, given, types.int64 if kind == types.boolean else kind)
    builder.store(value, _word_at(context, builder, record, index, kind))


# Tuples: word 0 is the length, and the items follow.


class TupleIterator(types.SimpleIteratorType):
    pass


class TupleType(types.SimpleIterableType):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"tuple[{item}]", TupleIterator(f"iterator[{item}]", item))

    @property
    def key(self) -> Any:
        return self.item


register_model(TupleType)(models.OpaqueModel)


@register_model(TupleIterator)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("words", types.voidptr), ("done", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


@type_callable(len)
def _type_of_length(context: Any) -> Any:
    return lambda items: types.int64 if isinstance(items, TupleType) else None


@type_callable(operator.getitem)
def _type_of_item(context: Any) -> Any:
    return lambda items, k: items.item(items, types.int64) if isinstance(items, TupleType) else None


@lower_builtin(len, TupleType)
def _length(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _load(context, builder, values[0], _WORD(0), types.int64)


@lower_builtin(operator.getitem, TupleType, types.int64)
def _item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _load(context, builder, values[0], builder.add(values[1], _WORD(1)), call.return_type)


@lower_builtin("getiter", TupleType)
def _iterate(context: Any, builder: Any, call: Any, values: Any) -> Any:
    iterator = context.make_helper(builder, call.return_type)
    iterator.words, iterator.done = values[0], cgutils.alloca_once_value(builder, _WORD(0))
    return iterator._getvalue()


@lower_builtin("iternext", TupleIterator)
@iternext_impl(RefType.UNTRACKED)
def _next_item(context: Any, builder: Any, call: Any, values: Any, result: Any) -> None:
    iterator = context.make_helper(builder, call.args[0], values[0])
    done = builder.load(iterator.done)
    more = builder.icmp_signed("<", done, _length(context, builder, None, [iterator.words]))
    result.set_valid(more)
    with builder.if_then(more):
        index = builder.add(done, _WORD(1))
        result.yield_(_load(context, builder, iterator.words, index, call.args[0].yield_type))
        builder.store(index, iterator.done)


# Routines


class RoutineType(types.Callable):
    def __init__(self, returned: Any) -> None:
        self.returned = returned
        super().__init__(f"routine[{returned}]")

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        return signature(self.returned, *map(types.unliteral, arguments), recvr=self)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, call: Any) -> Any:
        return RoutineType


register_model(RoutineType)(models.OpaqueModel)


@lower_builtin(RoutineType, RoutineType, types.VarArg(types.Any))
def _call(context: Any, builder: Any, call: Any, values: Any) -> Any:
    address, *arguments = values
    is_void = call.return_type == types.void
    returned = ir.VoidType() if is_void else context.get_value_type(call.return_type)
    kind = ir.FunctionType(returned, [argument.type for argument in arguments])
    result = builder.call(builder.bitcast(address, kind.as_pointer()), arguments)
    return context.get_dummy_value() if is_void else result
