"""Laws whose keys may be a number, a uniform range, or the name of a parameter."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..parallel.group import Group
from .law import Law
from .parameters import InputLaw, uniform_on
from .points import Point


class UncertainKeys(Law):
    """Its ranges take the first coordinates of its y, in the order of the keys."""

    @abstractmethod
    def uncertain(self) -> list[Any]:
        """The values of those keys."""

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(value for value in self.uncertain() if isinstance(value, str))

    @cached_property
    def ranges(self) -> InputLaw:
        ends = [np.ravel(0 if isinstance(v, str) else v).astype(float) for v in self.uncertain()]
        return InputLaw({str(k): uniform_on(own[0], own[-1]) for k, own in enumerate(ends)})

    def columns(self, y: Array) -> list[Array]:
        """For each key, its value in each sample."""
        pairs = zip(self.uncertain(), self.ranges.values(y).T, strict=True)
        return [self.inputs[value] if isinstance(value, str) else own for value, own in pairs]


class RandomField(UncertainKeys):
    """mean + scale · z, where z is a field of mean 0. A subclass has these two keys."""

    mean: Any
    scale: Any

    @abstractmethod
    def centred(self, scale: float) -> Law:
        """The law of scale · z."""

    def __post_init__(self) -> None:
        # The copies for single batches then share the tables that this law keeps.
        vars(self)["_centred"] = self.centred(1.0 if self._scale_varies else self.scale)

    @property
    def field(self) -> Law:
        return vars(self)["_centred"]

    @property
    def _scale_varies(self) -> bool:
        return not isinstance(self.scale, (int, float))

    def uncertain(self) -> list[Any]:
        return [self.mean or 0.0, self.scale]

    def parameters(self, mesh: Mesh) -> int:
        return self.ranges.dimension + self.field.parameters(mesh)

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self.members(y, mesh, [0])[0]

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        fields = self.field.members(y[:, self.ranges.dimension :], mesh, halvings)
        return self._shift_and_scale(fields, y)

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        own = self.ranges.dimension
        fields = self.field.split_members(y.after(own), mesh, halvings, group)
        return self._shift_and_scale(fields, y.leading(own))

    def footprint(self, mesh: Mesh) -> Footprint:
        return self.field.footprint(mesh)

    def _shift_and_scale(self, fields: list[Array], y: Array) -> list[Array]:
        if not (self.mean or self._scale_varies):
            return fields
        mean, scale = (c.reshape(-1, *[1] * (fields[0].ndim - 1)) for c in self.columns(y))
        return [mean + (scale * z if self._scale_varies else z) for z in fields]
