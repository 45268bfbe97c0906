"""One batch of samples of one level: points, law, solver, observables, and the factors to sum."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from ..case.case import Case
from ..errors import FailedSampleError, SampleError
from ..mesh import Array, Mesh
from ..observables.observable import Observable
from ..solvers.grid import LANE_CELLS, LANE_GROUP
from .exact_sums import ExactSums
from .factors import Factors, make_factors
from .levels import Level
from .tally import Tally

# Fourth powers of larger values would overflow.
LARGEST = 1e70
# A batch is long enough to hide Python's overhead, and short enough to stay in the cache.
BATCH_ENTRIES = 2**16


@dataclass
class Batch:
    level: Level
    samples: range
    work: int
    solutions: Array  # of the fine member
    factors: dict[str, Factors]  # by the name of their sums

    def add_to(self, whole: Tally) -> None:
        tally = whole[self.level]
        for name, (factors, products) in self.factors.items():
            if name not in tally.sums:
                tally.sums[name] = ExactSums.zeros(len(products), factors.shape[2])
            tally.sums[name].add_products(factors, products)
        tally.count([self.samples], self.work, 0.0)


class Sampler:
    """A sample's numbers depend on the case, its level and its index, never on its batch."""

    def __init__(self, case: Case, centres: dict[str, float] | None = None) -> None:
        self._case, self.centres = case, centres or {}
        self.cancel = np.zeros(1, np.int64)  # another thread sets it to drop the batch in hand

    def batch_size(self, level: Level) -> int:
        mesh = self._case.mesh.resized(level.cells)
        largest = max(math.prod(self._case.shape(q, mesh)) for q in self._case.quantities)
        largest = max(largest, self._case.law.parameters(mesh))
        # Where samples are solved side by side, too few would leave lanes empty.
        fewest = min(LANE_GROUP, 16 * BATCH_ENTRIES // largest) if mesh.size <= LANE_CELLS else 1
        return max(1, fewest, BATCH_ENTRIES // largest)

    def guess_seconds(self, level: Level) -> float:
        """The rough cost of a sample, for use until one has been timed."""
        mesh = self._case.mesh.resized(level.cells)
        entries = sum(math.prod(self._case.shape(q, mesh)) for q in self._case.quantities)
        seconds = 3e-9 * mesh.size * (20 + self._case.solver.typical_steps(mesh)) + 1e-8 * entries
        return seconds * (1.25 if level.coupled else 1)

    def rehearse(self, level: Level, total: int) -> None:
        """Take the first sample through every kernel without a time step, so that all compile.

        Unless they are known, this also fixes the centres: each centred quantity's spatial mean
        in this sample's initial values.
        """
        mesh = self._case.mesh.resized(level.cells)
        with _blame(level, range(1)):
            (initial, *_) = self._draw(level, range(1), total)
            self._case.solver.prepare(initial, [mesh, self._case.mesh])
        start = np.repeat(initial[:, None], len(self._case.times), axis=1)
        observed = {
            q.name: np.zeros((1, *self._case.shape(q, mesh))) for q in self._case.quantities
        }
        for observable in self._case.observables:
            with suppress(SampleError):  # it need not be defined at time 0
                observed |= _observe([observable], start, mesh)
        centred = [quantity.name for quantity in self._case.quantities if quantity.centred]
        self.centres = self.centres or {name: float(observed[name].mean()) for name in centred}
        tallies = Tally(), Tally()
        for k, tally in enumerate(tallies):
            factors = make_factors(self._case, [observed], mesh, k, self.centres)
            Batch(level, range(k, k + 1), 0, start, factors).add_to(tally)
        tallies[0][level].absorb(tallies[1][level])

    def compute(self, level: Level, samples: range, total: int) -> Batch:
        fine = self._case.mesh.resized(level.cells)
        meshes = [fine, fine.coarsened()] if level.coupled else [fine]
        work, solutions, observed = 0, [], []
        with _blame(level, samples):
            for initial, mesh in zip(self._draw(level, samples, total), meshes, strict=True):
                u, steps = self._case.solver.solve(initial, mesh, self.cancel)
                _check(u, "its solution", "The scheme has blown up: lower scheme.cfl")
                work += mesh.size * int(steps.sum())
                solutions.append(u)
                observed.append(_observe(self._case.observables, u, mesh))
        factors = make_factors(self._case, observed, fine, samples.start, self.centres)
        return Batch(level, samples, work, solutions[0], factors)

    def _draw(self, level: Level, samples: range, total: int) -> list[Array]:
        law, mesh = self._case.law, self._case.mesh.resized(level.cells)
        y = self._case.sampling.points.draw(level.number, samples, total, law.parameters(mesh))
        members = law.members(y, mesh, (0, 1) if level.coupled else (0,))
        for initial in members:
            _check(initial, "its initial data", "Check the law under [initial]")
        return members


def _observe(observables: Iterable[Observable], u: Array, mesh: Mesh) -> dict[str, Array]:
    observed: dict[str, Array] = {}
    for observable in observables:
        observed |= observable.evaluate(u, mesh)
    for name, values in observed.items():
        if values is not u:
            _check(values, f"its {name}", "Check the observable, or rescale the data")
    return observed


@contextmanager
def _blame(level: Level, samples: range) -> Iterator[None]:
    """Name the level and the sample in the error of a row."""
    try:
        yield
    except SampleError as error:
        where = f"level {level.number} ({level.cells} cells), sample {samples[error.row]}"
        failure = FailedSampleError(f"{where} failed: {error}.")
        failure.sample = samples[error.row]
        raise failure from error.__cause__


def _check(values: Array, what: str, cure: str) -> None:
    if not -LARGEST < values.min() <= values.max() < LARGEST:
        rows = values.reshape(len(values), -1)
        row, entry = np.argwhere(~(np.abs(rows) < LARGEST))[0]
        value = rows[row, entry]
        found = "NaN" if np.isnan(value) else f"{value:.3g}, and the limit is {LARGEST:.0e}"
        raise SampleError(int(row), f"{what} holds {found}. {cure}")
