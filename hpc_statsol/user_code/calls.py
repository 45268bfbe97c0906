"""Calling a user's law or observable on the samples of a batch."""

import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ..core.errors import SampleError, SlowBatchError
from ..core.inputs import Inputs
from ..core.mesh import Array
from .pace import CUT_SECONDS, Pace, current_pace
from .repeats import Call, Repeats
from .user_file import explain


class UserFunction:
    def __init__(
        self,
        function: Callable[..., Any],
        name: str,
        key: str,
        generators: list[Any],
        parameter_names: tuple[str, ...] = (),
    ) -> None:
        self.function, self.key, self.parameter_names = function, key, parameter_names
        self.name = name  # as the stored case has it
        self._repeats = Repeats(self.call, f"{key} = {name}", generators)
        self.finish: Callable[[int, Any, tuple[Array, ...]], Array] | None = None  # of a value

    def named(self, inputs: Inputs, row: int) -> tuple[Array, ...]:
        """The last argument of `call`, which only a function with parameters takes."""
        if not self.parameter_names:
            return ()
        return (np.array([inputs[name][row] for name in self.parameter_names]),)

    def call(self, row: int, *arguments: Array) -> Array:
        """The function's real values. It gets copies, so it may change its arguments."""
        keywords = {}
        if self.parameter_names:
            keywords = dict(zip(self.parameter_names, arguments[-1].tolist(), strict=True))
            arguments = arguments[:-1]
        try:
            returned = self.function(*(argument.copy() for argument in arguments), **keywords)
        except (Exception, SystemExit) as error:
            raise SampleError(row, f"{self.name} raised {explain(error)}") from error
        if self.finish:
            return self.finish(row, returned, arguments)
        return self.real_values(row, returned)

    def real_values(self, row: int, returned: Any) -> Array:
        try:
            values = np.asarray(returned if type(returned) is np.ndarray else _unmasked(returned))
        except (ValueError, TypeError, RecursionError):  # a ragged list, say
            values = np.asarray(None)
        if values.dtype.kind not in "biuf":
            raise SampleError(row, f"{self.name} must return real numbers, not {returned!r:.60}")
        return values.astype(float, copy=False)

    def call_each(
        self,
        arguments: Array,
        x: Sequence[Array],
        shape: tuple[int, ...],
        check: Callable[[int, Array], None],
        inputs: Inputs,
        per_row: int = 1,
        where: Hashable = None,
    ) -> Array:
        """f(a, *x) for each a of `arguments`, of which each sample has `per_row` in a row.

        `check` gets the row and its value if that is not of `shape`. It may accept it.
        `where` tells apart sets of points that have one shape.
        """
        pace, caller = current_pace.get() or Pace(), (self, x[0].shape, where)
        values, made = np.empty((len(arguments), *shape)), []
        keys = arguments  # all that differs from call to call
        if self.parameter_names:
            own = inputs.columns(self.parameter_names).repeat(per_row, axis=0)[: len(arguments)]
            keys = np.hstack([arguments.reshape(len(own), -1), own])
        self._repeats.begin()
        start, done = time.perf_counter(), 0
        for argument in arguments:
            row, within_row = divmod(done, per_row)
            if (
                pace.may_cut
                and row
                and not within_row
                and time.perf_counter() - start > CUT_SECONDS
            ):
                break
            found = pace.recall(caller, keys[done])
            if found is None:
                found = self.call(row, argument, *x, *self.named(inputs, row))
                made.append(done)
            if found.shape != shape:
                check(row, found)
            values[done] = found
            done += 1

        def made_call(number: int) -> Call:
            k = made[number]
            row = k // per_row
            return Call(row, (arguments[k], *x, *self.named(inputs, row)), values[k])

        self._repeats.check(made_call, len(made), time.perf_counter() - start)
        pace.note(caller, keys[:done], values[:done], time.perf_counter() - start)
        if done < len(arguments):
            raise SlowBatchError(done // per_row)
        return values


def _unmasked(returned: Any) -> Any:
    """With NaN for each masked value: numpy would take the number under the mask."""
    if isinstance(returned, Sequence) and not isinstance(returned, (str, bytes)):
        plain = set(map(type, returned)) <= {float, int, bool, np.float64}
        return returned if plain else [_unmasked(item) for item in returned]
    array: Any = np.asanyarray(returned)
    if hasattr(array, "mask") and array.dtype.kind in "biuf":
        return np.where(array.mask, np.nan, np.asarray(array))
    return array
