"""A user's callable, and all that it uses, in forms that numba compiles.

Numba takes the attributes of a module as constants, so any object can pose as one.
"""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from numbers import Real
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numba
import numpy as np

from ..user_code.bytecode import names_used, owners_of_attributes
from ..user_code.libraries import is_library
from .compiler import OPTIONS
from .curves import curve_function
from .reciprocals import ReciprocalCompiler
from .scalar_numpy import STAND_INS, TAKE_LISTS, lists_as_tuples

# A division by a constant may become a product, as the divider is the scheme's bottleneck.
# A flux is surveyed beyond its data, where a lookup table may end.
FLUX_OPTIONS: dict[str, Any] = OPTIONS | {"fastmath": {"arcp"}, "boundscheck": True}
POINTWISE_OPTIONS = OPTIONS | {"pipeline_class": ReciprocalCompiler, "boundscheck": True}


def jittable_flux(flux: Callable[..., Any]) -> Any:
    """What numba can call with one float."""
    translator, flux = _Translator(FLUX_OPTIONS), getattr(flux, "py_func", flux)
    if isinstance(flux, FunctionType) and not (flux.__defaults__ or flux.__kwdefaults__):
        return translator.function(flux)
    return translator.bound(partial(flux), arguments=1)


def jittable_pointwise(function: Callable[..., Any], arguments: int, named: Sequence[str]) -> Any:
    """What numba can call with so many floats, and then one for each of the keywords `named`."""
    translator, function = _Translator(POINTWISE_OPTIONS), getattr(function, "py_func", function)
    if isinstance(function, FunctionType) and not function.__kwdefaults__:
        code = function.__code__
        if code.co_varnames[arguments : code.co_argcount] == tuple(named):
            return translator.function(function)  # which compiles in half the time
    return translator.bound(partial(function), arguments, named)


class _Constants(ModuleType):
    def __init__(self, name: str, look_up: Callable[[str], Any]) -> None:
        super().__init__(name)
        self.__look_up = look_up

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        setattr(self, name, self.__look_up(name))
        return vars(self)[name]


class _Translator:
    def __init__(self, options: dict[str, Any]) -> None:
        self._options = options
        self._done: dict[int, tuple[Any, Any]] = {}  # holding a value keeps its id its own

    def value(self, value: Any) -> Any:
        """What cannot be translated is left for numba to complain about, if it is used at all."""
        if id(value) not in self._done:
            self._done[id(value)] = value, value
            with suppress(TypeError, ValueError):
                self._done[id(value)] = value, self._translate(value)
        return self._done[id(value)][1]

    def function(self, function: FunctionType) -> Any:
        """Jit a copy that sees translated values. Its keyword-only arguments become plain ones."""
        code, space = function.__code__, dict(function.__globals__)
        names, defaults = names_used(code), function.__defaults__ or ()
        if not TAKE_LISTS.isdisjoint(names):
            code = lists_as_tuples(code)
        if code.co_kwonlyargcount and not code.co_flags & inspect.CO_VARARGS:
            keywords = code.co_varnames[code.co_argcount :][: code.co_kwonlyargcount]
            defaults += tuple((function.__kwdefaults__ or {}).get(name) for name in keywords)
            code = code.replace(co_argcount=code.co_argcount + len(keywords), co_kwonlyargcount=0)
        cells = tuple(CellType() for _ in code.co_freevars)
        copy = FunctionType(code, space, function.__name__, defaults, cells)
        jitted = numba.njit(**self._options)(copy)
        self._done[id(function)] = function, jitted  # already, since it may call itself

        owners = owners_of_attributes(code)

        def seen(name: str, value: Any) -> Any:
            if value is np and names.isdisjoint(STAND_INS):
                return value
            if name in owners and callable(value):  # numba can either call it or look into it
                return value if _is_known_to_numba(value) else self._constants(value)
            return self.value(value)

        for name in names & set(space):
            space[name] = seen(name, space[name])
        originals = function.__closure__ or ()
        for name, cell, original in zip(code.co_freevars, cells, originals, strict=True):
            with suppress(ValueError):  # not yet assigned
                cell.cell_contents = seen(name, original.cell_contents)
        return jitted

    def _translate(self, value: Any) -> Any:
        for name, stand_in in STAND_INS.items():
            if value is getattr(np, name):
                return stand_in
        if isinstance(value, ModuleType):
            return self._constants(value) if value is np or not is_library(value) else value
        if isinstance(value, FunctionType):
            return value if is_library(value) else self.function(value)
        if type(value) in (list, tuple):
            return self._sequence(value)
        if isinstance(value, dict):
            return _record(value)
        if curve := curve_function(value):
            return self.function(curve)
        if _is_known_to_numba(value):
            return value
        if isinstance(value, type):
            return value if is_library(value) else self._constants(value)
        if not callable(value):
            return self._constants(value)
        if isinstance(value, partial):
            return self.bound(value)
        if _is_own_method(value):
            return self.bound(partial(value))
        if isinstance(value, np.vectorize) and set(value.otypes or "d") == {"d"}:
            return self.value(value.pyfunc)
        if hasattr(value, "cache_info"):  # functools.lru_cache
            return self.value(value.__wrapped__)
        return self.value(value.__call__) if _is_own_method(value.__call__) else value

    def _sequence(self, items: Any) -> Any:
        if items and all(isinstance(item, Real) for item in items):
            if isinstance(items, tuple):
                return items
            return np.array(items)  # which, unlike a mixed tuple, takes any index
        return tuple(map(self.value, items))

    def _constants(self, owner: Any) -> _Constants:
        name = getattr(owner, "__name__", type(owner).__name__)
        return _Constants(name, lambda attribute: self.value(getattr(owner, attribute)))

    def bound(self, call: partial[Any], arguments: int = 0, named: Sequence[str] = ()) -> Any:
        """A function of the arguments that `call` leaves open, or of so many and those `named`."""
        function: Any = call.func
        given, keywords = list(call.args), dict(call.keywords)
        if isinstance(function, np.vectorize):
            function = function.pyfunc
        if _is_own_method(function.__call__):
            function = function.__call__
        if _is_own_method(function):
            function, given = function.__func__, [self._constants(function.__self__), *given]
        open_ones, optional = ["u"], {}
        if isinstance(function, FunctionType):
            signature = inspect.signature(function, follow_wrapped=False)
            rest = list(signature.parameters.values())[len(given) :]
            rest = [p for p in rest if p.name not in keywords and p.kind != p.VAR_KEYWORD]
            open_ones = [p.name for k, p in enumerate(rest) if p.default is p.empty or k == 0]
            optional = {p.name: p.default for p in rest if p.name not in open_ones}
        if arguments:
            open_ones = [f"__{k}" for k in range(arguments)]
            taken = {*named, *([p.name for p in rest[:arguments]] if optional else [])}
            keywords = {k: v for k, v in (optional | keywords).items() if k not in taken}
            optional = {}
        heads = [*open_ones, *(f"__{name}_" for name in named)]
        heads += [f"{name}=_{name}" for name in optional]
        passed = [f"_{k}" for k in range(len(given))] + open_ones
        passed += [f"{name}={name}" for name in optional] + [f"{name}=_{name}" for name in keywords]
        passed += [f"{name}=__{name}_" for name in named]
        space = {
            f"_{key}": item for key, item in [*enumerate(given), *(optional | keywords).items()]
        }
        source = f"lambda {', '.join(heads)}: __function({', '.join(passed)})"
        return self.function(eval(source, space | {"__function": function}))


def _is_own_method(value: Any) -> bool:
    function = value.__func__ if isinstance(value, MethodType) else None
    return isinstance(function, FunctionType) and not is_library(function)


def _is_known_to_numba(value: Any) -> bool:
    try:
        numba.typeof(value)
    except Exception:
        return False
    return True


def _record(table: dict[Any, Any]) -> Any:
    """A dict of numbers as a record, which numba can index with a constant text."""
    if not table or not all(isinstance(k, str) and isinstance(v, Real) for k, v in table.items()):
        return table
    fields = [(key, np.asarray(value).dtype) for key, value in table.items()]
    return np.array([tuple(table.values())], np.dtype(fields, align=True))[0]
