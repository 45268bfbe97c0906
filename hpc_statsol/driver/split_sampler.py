"""One sample on a group of ranks. Each holds its part of every field, from the law to the sums."""

from collections.abc import Sequence
from typing import Any

from ..core.inputs import Inputs
from ..core.mesh import Array, Mesh
from ..estimators.levels import Level
from ..laws.parameters import Draw
from ..observables.observable import Observable
from ..parallel.group import Group
from ..parallel.parts import part_of
from ..solvers.solver import Solved
from .sampler import Observed, Sampler


class SplitSampler(Sampler):
    """Its batches have one sample. The group's first rank alone counts them."""

    def __init__(self, whole: Sampler, group: Group) -> None:
        super().__init__(whole.case, whole.centres, parcels=True)
        self.cancel, self.group = whole.cancel, group

    def batch_size(self, level: Level) -> int:
        return 1

    def _draw(self, level: Level, samples: range, total: int, mesh: Mesh) -> Draw:
        points, rest = self.case.sampling.points_of(level), self.case.law.parameters(mesh)
        return self.case.inputs.draw_split(points, level.number, samples.start, total, rest)

    def _rows(self, values: Any, rows: list[int]) -> Any:
        return values

    def _members(self, y: Any, inputs: Inputs, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        return self.case.law.given(inputs).split_members(y, mesh, halvings, self.group)

    def _solutions(self, initial: Array, mesh: Mesh, inputs: Inputs) -> Solved:
        return self.case.solver.solve_part(initial, mesh, part_of(mesh.cells, self.group), inputs)

    def _evaluate(self, observable: Observable, u: Array, mesh: Mesh) -> Observed:
        return observable.evaluate_part(u, mesh, part_of(mesh.cells, self.group))

    def _whole(self, field: Array, level: Level) -> Array:
        return part_of(self.case.mesh.resized(level.cells).cells, self.group).gather(field)
