"""Records: named fields that Python and compiled kernels share.

A record is declared like a dataclass, and kernels receive it by reference. In memory each field is
one word of 8 bytes, in the order of its declaration.

| annotation | the word holds | a kernel may |
|---|---|---|
| `int`, `float`, `bool` | the number | read and assign it |
| `Floats`, `Ints`, `Reals` | a pointer to the array | read and assign its entries |
| another record | a pointer to it | use its fields |
| `Callable[..., T]` | the address of a `Routine` | call it, with exactly its types of arguments |
| `tuple[T, ...]` | a pointer to the length and the items | index it, loop over it, take its `len` |

The items of a tuple are of any of these kinds but `float`.
"""

import ctypes
import inspect
from array import array as Words
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, Self, dataclass_transform, get_args, get_origin

import numpy as np

from .intrinsics import Floats, Ints, Reals
from .precision import real_type

NUMBERS = (int, float, bool)
ARRAYS = (Floats, Ints, Reals)

# From a value to its word. What the word points to is appended to the list, to keep it alive.
Packer = Callable[[Any, list[Any]], Any]


@dataclass_transform(kw_only_default=True)
class Record:
    kinds: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        cls.kinds = inspect.get_annotations(cls)
        for name, kind in cls.kinds.items():
            setattr(cls, name, _number_field(name, kind) if kind in NUMBERS else _fixed_field(name))

    def __init__(self, **fields: Any) -> None:
        if fields.keys() != self.kinds.keys():
            raise TypeError(f"{type(self).__name__} has the fields {', '.join(self.kinds)}")
        self._given = fields
        self._alive: list[Any] = []
        structure, packers = _storage(type(self))  # type: ignore[arg-type]
        self._words = structure(*[pack(fields[name], self._alive) for name, pack in packers])

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={getattr(self, name)!r}" for name in self.kinds)
        return f"{type(self).__name__}({fields})"

    def replace(self, **changes: Any) -> Self:
        """A copy with numbers of its own. It shares its arrays and inner records with this one."""
        return type(self)(**{name: getattr(self, name) for name in self.kinds} | changes)


@cache
def _storage(record: Any) -> tuple[Any, list[tuple[str, Packer]]]:
    """The C structure of a class of records, and how each of its fields is packed."""
    words = [(name, word_type(kind)) for name, kind in record.kinds.items()]
    structure = type(record.__name__, (ctypes.Structure,), {"_fields_": words})
    return structure, [(name, packer(kind)) for name, kind in record.kinds.items()]


def _number_field(name: str, kind: type) -> property:
    return property(
        lambda record: kind(getattr(record._words, name)),
        lambda record, value: setattr(record._words, name, kind(value)),
    )


def _fixed_field(name: str) -> property:
    return property(lambda record: record._given[name])


def is_record(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Record)


def is_tuple(kind: Any) -> bool:
    return get_origin(kind) is tuple


def is_routine(kind: Any) -> bool:
    return get_origin(kind) is Callable


def reaches_reals(kind: Any) -> bool:
    if is_record(kind):
        return any(map(reaches_reals, kind.kinds.values()))
    return reaches_reals(get_args(kind)[0]) if is_tuple(kind) else kind is Reals


def word_type(kind: Any) -> Any:
    return ctypes.c_double if kind is float else ctypes.c_int64


def packer(kind: Any) -> Packer:
    if kind in NUMBERS:
        return lambda number, alive: number
    if kind in ARRAYS:
        return lambda array, alive: address_of(checked_array(array, kind))
    if is_record(kind):
        return lambda record, alive: ctypes.addressof(checked_record(record, kind)._words)
    if is_routine(kind):
        return lambda routine, alive: routine.address
    if is_tuple(kind) and get_args(kind)[0] is not float:
        return _tuple_packer(packer(get_args(kind)[0]))
    raise TypeError(f"compiled code cannot take a {kind}")


def _tuple_packer(pack_item: Packer) -> Packer:
    def pack(items: tuple[Any, ...], alive: list[Any]) -> int:
        words = [len(items), *(pack_item(item, alive) for item in items)]
        alive.append(Words("q", words))
        return alive[-1].buffer_info()[0]

    return pack


def address_of(array: Any) -> int:
    if array.flags.writeable and array.size:  # this way takes a third of the time
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    return int(array.ctypes.data)


def checked_array(array: Any, kind: Any) -> Any:
    element = (
        np.dtype(float) if kind is Floats else np.dtype(np.int64) if kind is Ints else real_type()
    )
    if array.dtype != element or not array.flags.c_contiguous:
        raise TypeError(f"compiled code needs a contiguous {element} array")
    return array


def checked_record(record: Any, kind: type) -> Any:
    if type(record) is not kind:
        raise TypeError(f"compiled code needs a {kind.__name__}, not a {type(record).__name__}")
    return record
