"""A system of conservation laws U_t + div F(U) = s, as solvers, laws and observables see it.

U holds the *conserved* fields. Laws give the *primitive* ones W, and those are reconstructed. All
kernels take the sample's parameters last. The conversions also run on numpy's arrays.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import SampleError
from ..core.inputs import Inputs
from ..core.mesh import Array, Mesh
from ..native.vectors import Vector

Speeds = tuple[float, float]  # of the slowest and of the fastest wave
Conversion = Callable[[Vector, Any], Vector]


class Direction(NamedTuple):
    """The kernels of one axis, in primitive fields. Axes may share them: see `System.normals`."""

    flux: Callable[[Vector, Any], Vector]
    fastest: Callable[[Vector, Any], float]  # the size of that wave's speed, or NaN
    bounds: Callable[[Vector, Vector, Any], Speeds]  # on the waves between two states
    # From a cell's value and the steps to its two faces: Δx ∂W/∂t, as far as this axis moves it.
    tendency: Callable[[Vector, Vector, Vector, Any], Vector]


@dataclass(frozen=True, eq=False)
class Fields:
    """What a system's fields are called, and how they convert."""

    conserved: tuple[str, ...]
    primitive: tuple[str, ...]
    to_conserved: Conversion
    to_primitive: Conversion
    defaults: Mapping[str, float] = field(default_factory=dict)  # of primitive fields
    positive: tuple[str, ...] = ()  # primitive fields that must be above 0

    @property
    def names(self) -> tuple[str, ...]:
        """All that can be observed."""
        return tuple(dict.fromkeys(self.conserved + self.primitive))

    def conserve(self, primitive: Vector, inputs: Inputs) -> Array:
        """From an array (sample, …) for each primitive field to (sample, field, …)."""
        primitive = tuple(np.broadcast_arrays(*primitive))
        return np.stack(self.to_conserved(primitive, _columns(inputs, primitive[0].ndim)), axis=1)

    def select(self, names: tuple[str, ...], u: Array, axis: int, inputs: Inputs) -> Array:
        """Any fields, in place of the conserved ones along this `axis` of u."""
        if names == self.conserved:
            return u
        values = tuple(np.moveaxis(u, axis, 0))
        known = dict(zip(self.conserved, values, strict=True))
        if not known.keys() >= set(names):
            with np.errstate(all="ignore"):
                primitive = self.to_primitive(values, _columns(inputs, u.ndim - 1))
            known |= zip(self.primitive, primitive, strict=True)
        return np.stack([known[name] for name in names], axis)

    def check(self, u: Array, mesh: Mesh, box: tuple[range, ...], inputs: Inputs) -> None:
        """That initial values (sample, field, cells of the box…) can exist."""
        names = (*self.positive, *self.conserved)
        for name, values in zip(
            names, np.moveaxis(self.select(names, u, 1, inputs), 1, 0), strict=True
        ):
            is_sound = np.isfinite(values) & ((values > 0) | (name not in self.positive))
            if not is_sound.all():
                row, *cell = np.argwhere(~is_sound)[0]
                place = mesh.place_of([own[k] for own, k in zip(box, cell, strict=True)])
                wanted = "above 0" if name in self.positive else "finite"
                raise SampleError(
                    int(row),
                    f"its initial {name} is {values[row, *cell]:.6g} at {place}. Let the law under "
                    f"[initial] keep it {wanted}",
                )


def _columns(inputs: Inputs, ndim: int) -> Array:
    """For each parameter, its values as an array (sample, 1, …)."""
    return inputs.values.T[..., *[None] * (ndim - 1)]


@dataclass(frozen=True, eq=False)
class System:
    fields: Fields
    directions: tuple[Direction, ...]  # one per axis
    # For each axis, the field that changes places with field 1 before its kernels see a state. So
    # Euler's are written for one direction. Where it is a velocity, a wall turns it round.
    normals: tuple[int, ...]
    is_admissible: Callable[[Vector], bool]  # a quick test of W; finite speeds are tested too
    pressure: int | None = None  # the primitive field that shows a strong shock
    gamma: int | None = None  # of a gas, the number of the parameter that is γ
    # Of a user's system: it raises if the functions do not suit these states (state, field) of the
    # first of these samples.
    trial: Callable[[Array, Inputs], None] | None = None
