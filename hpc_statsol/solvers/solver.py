"""What every solver provides."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..core.inputs import NO_INPUTS, Inputs
from ..core.mesh import Array, Mesh
from ..native.intrinsics import Ints
from ..parallel.parts import Part


class Solved(NamedTuple):
    solutions: Array  # (sample, time, cells…), with the fields of a system before the cells
    steps: Ints  # of each sample
    fallbacks: Ints | None = (
        None  # of a system: how often a cell of each sample fell to first order
    )


class Solver(Protocol):
    exchanges: int  # of halos in each step of a split sample, or 0 if one rank solves it for all
    bytes_per_cell: int  # that its terms take, beyond those of a plain conservation law

    def prepare_parts(self) -> None:
        """Compile what `solve_part` needs besides."""

    def prepare(self, initial: Array, meshes: Sequence[Mesh]) -> None:
        """Compile what solving such data needs, on the coarsest and on the finest mesh."""

    def notes(self) -> list[str]:
        """What a run says about how the data of `prepare` is solved."""

    def typical_steps(self, mesh: Mesh) -> float:
        """The steps of a sample whose waves have speed 1: a first guess at its cost."""

    def change_since_format_1(self, initial: Array, mesh: Mesh) -> str | None:
        """Why the samples in a file of format 1 are not those of today, if they are not.

        `initial` has the first few samples' values on `mesh`.
        """

    def solve(self, initial: Array, mesh: Mesh, cancel: Ints, inputs: Inputs = NO_INPUTS) -> Solved:
        """`initial` is (sample, cells…), or of a system (sample, field, cells…)."""

    def solve_part(
        self, initial: Array, mesh: Mesh, part: Part, inputs: Inputs = NO_INPUTS
    ) -> Solved:
        """As `solve` and with its bits, for one sample of which each rank has a part.

        The count of steps is the first rank's.
        """


class Restartable(Solver, Protocol):
    def over(self, start: float, times: Sequence[float]) -> Solver:
        """Itself with initial values at the time `start`, and these outputs."""
