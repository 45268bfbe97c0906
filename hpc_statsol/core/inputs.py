"""What a sample has drawn besides its initial values. Both of its meshes share all of it."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .mesh import Array


@dataclass(frozen=True)
class Inputs:
    """Of a batch. A number or a range in the case has a column too, named after its key."""

    names: tuple[str, ...]
    values: Array  # (sample, name)
    kicks: Array | None = None  # (sample, kick, mode): the standard normals of the forcing

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self.names.index(name)]

    def columns(self, names: Sequence[str]) -> Array:
        return self.values[:, [self.names.index(name) for name in names]]

    def rows(self, rows: Any) -> "Inputs":
        if self is NO_INPUTS:
            return self
        kicks = None if self.kicks is None else self.kicks[rows]
        return Inputs(self.names, self.values[rows], kicks)


NO_INPUTS = Inputs((), np.empty((0, 0)))


class TakesInputs:
    """A law or an observable. Only one that names parameters reads `inputs`."""

    inputs = NO_INPUTS

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return ()

    def given(self, inputs: Inputs) -> Self:
        """Itself for one batch, whose rows have these inputs."""
        return self.with_inputs(inputs) if self.parameter_names else self

    def with_inputs(self, inputs: Inputs) -> Self:
        bound = copy.copy(self)
        vars(bound)["inputs"] = inputs
        return bound
