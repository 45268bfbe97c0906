"""Laws of a system's initial data. They give primitive fields, and the cell averages are of U."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..core.inputs import Inputs
from ..core.memory import Footprint
from ..core.mesh import Array, Mesh
from ..equations.system import Fields
from ..parallel.group import Group
from ..parallel.parts import part_of
from .law import Law
from .parametric import ParametricLaw, Shock
from .points import Point
from .user_law import GAUSS_POINTS, UserLaw


class SystemLaw(Law):
    """Its values are (sample, conserved field, cells…). `of` tells it the system."""

    def of(self, fields: Fields) -> Self:
        vars(self)["_fields"] = fields
        return self

    @property
    def fields(self) -> Fields:
        return vars(self)["_fields"]

    @property
    def leading(self) -> tuple[int, ...]:
        return (len(self.fields.conserved),)

    def given(self, inputs: Inputs) -> Self:
        """Even without a parameter of its own, since U depends on γ."""
        return self.with_inputs(inputs)

    def conserve(self, primitive: Sequence[Any]) -> Array:
        return self.fields.conserve(tuple(primitive), self.inputs)


@dataclass(frozen=True)
class ConstantState(SystemLaw, ParametricLaw):
    state: tuple[Any, ...]  # an uncertain number for each primitive field

    def uncertain(self) -> list[Any]:
        return list(self.state)

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        return np.repeat(self.conserve(columns), mesh.cells[0], axis=-1)


@dataclass(frozen=True)
class RiemannProblem(SystemLaw, ParametricLaw):
    left: tuple[Any, ...]
    right: tuple[Any, ...]
    position: Any

    def uncertain(self) -> list[Any]:
        return [*self.left, *self.right, self.position]

    @cached_property
    def _jump(self) -> Shock:
        return Shock(position=self.position, projection=self.projection)

    def profiles(self, mesh: Mesh, *columns: Array) -> Array:
        count = len(self.left)
        left, right = self.conserve(columns[:count]), self.conserve(columns[count:-1])
        return self._jump.profiles(mesh, left, right, columns[-1][:, None])

    def warnings(self, mesh: Mesh) -> list[str]:
        return self._jump.warnings(mesh)


@dataclass(frozen=True)
class UserStates(SystemLaw, UserLaw):
    """The function gives all primitive fields, which become U before they are averaged."""

    def _averaged_form(self, values: Array) -> Array:
        inputs = self.inputs.rows(slice(len(values)))
        return self.fields.conserve(tuple(np.moveaxis(values, 1, 0)), inputs)

    def footprint(self, mesh: Mesh) -> Footprint:
        return Footprint(*(2 * self.leading[0] * n for n in super().footprint(mesh)))


@dataclass(frozen=True)
class IndependentFields(SystemLaw):
    """Each primitive field has a scalar law, with coordinates of y of its own.

    A random field counts as constant within a cell. A shock or a sine is known within it, and U is
    averaged over that by Gauss's rule, on either side of each jump.
    """

    laws: tuple[Law, ...]

    @property
    def hurst_exponent(self) -> float | None:
        return min(filter(None, (law.hurst_exponent for law in self.laws)), default=None)

    def parameters(self, mesh: Mesh) -> int:
        return sum(law.parameters(mesh) for law in self.laws)

    def _coordinates(self, mesh: Mesh) -> list[range]:
        """Of each law. Sobol points are most even in the first, which go to the laws with few."""
        found, first = {}, 0
        for k in sorted(range(len(self.laws)), key=lambda k: not _is_parametric(self.laws[k])):
            found[k] = range(first, first := first + self.laws[k].parameters(mesh))
        return [found[k] for k in range(len(self.laws))]

    def values(self, y: Array, mesh: Mesh) -> Array:
        return self.members(y, mesh, [0])[0]

    def members(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        own = [np.ascontiguousarray(y[:, c.start : c.stop]) for c in self._coordinates(mesh)]
        pairs = zip(self._bound(), own, strict=True)
        fields = [law.checked_members(z, mesh, halvings) for law, z in pairs]
        meshes = map(mesh.coarsened, halvings)
        return [
            self._average([field[k] for field in fields], own, on, range(on.cells[0]))
            for k, on in enumerate(meshes)
        ]

    def split_members(
        self, y: Point, mesh: Mesh, halvings: Sequence[int], group: Group
    ) -> list[Array]:
        pairs = list(zip(self._bound(), map(y.only, self._coordinates(mesh)), strict=True))
        fields = [law.split_members(z, mesh, halvings, group) for law, z in pairs]
        own = [z.leading(law.parameters(mesh) * _is_parametric(law)) for law, z in pairs]
        meshes = map(mesh.coarsened, halvings)
        return [
            self._average([field[k] for field in fields], own, on, part_of(on.cells, group).box[0])
            for k, on in enumerate(meshes)
        ]

    def _bound(self) -> list[Law]:
        return [law.given(self.inputs) for law in self.laws]

    def _average(self, cells: list[Array], y: list[Array], mesh: Mesh, columns: range) -> Array:
        """About the U of the cell values, so that a constant stays exactly what it is."""
        known: dict[int, tuple[Any, list[Array]]] = {
            k: (law, [c[:, None] for c in law.columns(y[k])])
            for k, law in enumerate(self._bound())
            if isinstance(law, ParametricLaw) and law.is_known_within_cells and law.averaged
        }
        plain = self.conserve(cells)
        if not known:
            return plain
        faces, across = mesh.faces(0), (..., *[None] * (mesh.dimension - 1))
        low, high = faces[columns.start : columns.stop], faces[columns.start + 1 : columns.stop + 1]
        jumps = [np.clip(x, low, high) for law, own in known.values() for x in law.jumps(*own)]
        cuts = np.sort(np.broadcast_arrays(low[None], *jumps, high[None]), axis=0)
        total = plain.copy()
        for start, width in zip(cuts[:-1], np.diff(cuts, axis=0), strict=True):
            for node, weight in zip(*np.polynomial.legendre.leggauss(GAUSS_POINTS), strict=True):
                x, values = start + width * (1 + node) / 2, list(cells)
                for k, (law, own) in known.items():
                    values[k] = law.at(x, mesh, *own)[across]
                share = (weight / 2 * width / (high - low))[:, None][across]
                total += share * (self.conserve(values) - plain)
        return total

    def footprint(self, mesh: Mesh) -> Footprint:
        split, whole = np.max([law.footprint(mesh) for law in self.laws], axis=0).tolist()
        return Footprint(split=split + 40 * len(self.laws), whole=whole)

    def can_draw(self, mesh: Mesh) -> bool:
        return all(law.can_draw(mesh) for law in self.laws)

    def notes(self, mesh: Mesh) -> list[str]:
        return [note for law in self.laws for note in law.notes(mesh)]

    def warnings(self, mesh: Mesh) -> list[str]:
        return [warning for law in self.laws for warning in law.warnings(mesh)]

    def close(self) -> None:
        for law in self.laws:
            law.close()


def _is_parametric(law: Law) -> bool:
    return isinstance(law, ParametricLaw)
