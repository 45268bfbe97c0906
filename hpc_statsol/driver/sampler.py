"""One batch of samples of one level: points, law, solver, observables, and the factors to sum."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import numpy as np

from ..case.case import Case
from ..core.errors import FailedSampleError, RunError, SampleError
from ..core.mesh import Array, Mesh
from ..estimators.accumulator import Accumulator
from ..estimators.centres import Centres, block_averages, find_centre, on_cells, pilot_mesh
from ..estimators.companions import with_companions
from ..estimators.costs import SECONDS_PER_WORK, sample_work
from ..estimators.factors import FAILURES, Factors, make_factors
from ..estimators.levels import CHECK, Level
from ..observables.observable import Observable
from ..solvers.grid import LANE_CELLS, LANE_GROUP

Observed = dict[str, Array]

# Fourth powers of larger values would overflow.
LARGEST = 1e70
# A batch is long enough to hide Python's overhead, and short enough to stay in the cache.
BATCH_ENTRIES = 2**16


@dataclass
class Batch:
    """Consecutive samples of one level, solved and observed, and ready to be summed."""

    level: Level
    samples: range
    work: int
    solutions: Array  # of the fine member
    factors: dict[str, Factors]  # by the name of their sums
    companions: list["Batch"] = field(default_factory=list)

    def add_to(self, whole: Accumulator) -> None:
        whole[self.level].add(self.samples, self.factors, self.work)
        for companion in self.companions:
            companion.add_to(whole)


class Sampler:
    """A sample's numbers depend on the case, its level and its index, never on its batch."""

    def __init__(self, case: Case, centres: Centres | None = None) -> None:
        self._case, self.centres = case, centres or {}
        self.cancel = np.zeros(1, np.int64)  # another thread sets it to drop the batch in hand

    def batch_size(self, level: Level) -> int:
        mesh = self._case.mesh.resized(level.cells)
        largest = max(
            math.prod(self._case.model.shape(q, mesh)) for q in self._case.model.quantities
        )
        largest = max(largest, self._case.law.parameters(mesh))
        # Where samples are solved side by side, too few would leave lanes empty.
        fewest = min(LANE_GROUP, 16 * BATCH_ENTRIES // largest) if mesh.size <= LANE_CELLS else 1
        return max(1, fewest, BATCH_ENTRIES // largest)

    def guess_seconds(self, level: Level) -> float:
        """The rough cost of a sample, for use until one has been timed."""
        return SECONDS_PER_WORK * sample_work(self._case.model, level)

    def rehearse(self, level: Level, total: int) -> None:
        """Take a first level through every kernel, so that all compile; and fix unknown centres."""
        case, mesh = self._case, self._case.mesh.resized(level.cells)
        coarsest = mesh.coarsened(len(case.sampling.companions_of(level)))
        finest = case.mesh.resized(case.mesh.cells[0] * (2 if case.sampling.adaptive else 1))
        with _blame(level, range(1)):
            (initial,) = self._initial(self._points(level, range(1), total), mesh, [0])
            case.solver.prepare(initial, [coarsest, mesh, case.mesh, finest])
        rough = on_cells(self.pilot(initial, pilot_mesh(mesh)), mesh.cells)
        observed = self._observe_what_works(rough, mesh)
        if not self.centres:
            self.centres = self._find_centres(observed, pilot_mesh(mesh))
        accumulators = Accumulator(), Accumulator()
        for k, accumulator in enumerate(accumulators):
            samples, lean = range(k, k + 1), level._replace(role=CHECK)
            factors = make_factors(case.model, case.sampling, lean, [{}], samples, self.centres)
            Batch(lean, samples, 0, initial, factors).add_to(accumulator)
        accumulators[0][lean].absorb(accumulators[1][lean])
        accumulators[0][lean].sums[FAILURES].totals()

    def first_states(self, level: Level, total: int, count: int) -> Array:
        """The initial values of a level's first samples."""
        samples = range(min(count, total))
        with _blame(level, samples):
            y = self._points(level, samples, total)
            return self._initial(y, self._case.mesh.resized(level.cells), [0])[0]

    def pilot(self, initial: Array, small: Mesh) -> Array:
        """Rough solutions, on a mesh so small that they cost next to nothing."""
        start = block_averages(initial, small.cells)
        try:
            u, _ = self._solve(start, small)
        except SampleError:  # the real sample will say what is wrong
            u = np.repeat(start[:, None], len(self._case.times), axis=1)
        return u

    def _find_centres(self, observed: Observed, blocks: Mesh) -> Centres:
        return {
            name: find_centre(observed[name], quantity.cells(blocks))
            for quantity in self._case.model.quantities
            for name in (quantity.name, quantity.anchor)
            if quantity.centred and name in observed
        }

    def compute(self, level: Level, samples: range, total: int) -> Batch:
        mesh, y = self._case.mesh.resized(level.cells), self._points(level, samples, total)
        if level.role == CHECK:
            members, works = zip(*self._try(y, mesh, [0, 1]), strict=True)
            return self._batch(level, samples, sum(works), list(members))
        halvings = [0, 1] if level.coupled else [0]
        with _blame(level, samples):
            initial = self._initial(y, mesh, halvings)
            meshes = [mesh.coarsened(k) for k in halvings]
            solutions, works = zip(*map(self._solve, initial, meshes), strict=True)
            observables = self._case.observables
            observed = [
                _observe(observables, *pair) for pair in zip(solutions, meshes, strict=True)
            ]
        batch = self._batch(level, samples, sum(works), observed)
        batch.solutions = solutions[0]
        batch.companions = self._companions(level, samples, total, y, observed[0])
        return batch

    def _companions(
        self, level: Level, samples: range, total: int, y: Array, fine: Observed
    ) -> list[Batch]:
        sampling, batches = self._case.sampling, list[Batch]()
        if not (levels := sampling.companions_of(level)):
            return batches
        rows, numbers = with_companions(samples, total, ordered=sampling.points.ordered)
        if rows:
            fine = {name: values[rows] for name, values in fine.items()}
            tried = self._try(
                y[rows], self._case.mesh.resized(level.cells), range(1, len(levels) + 1)
            )
            for companion, (coarse, work) in zip(levels, tried, strict=True):
                batches.append(self._batch(companion, numbers, work, [fine, coarse]))
                fine = coarse
        return batches

    def _batch(self, level: Level, samples: range, work: int, members: list[Observed]) -> Batch:
        factors = make_factors(
            self._case.model, self._case.sampling, level, members, samples, self.centres
        )
        return Batch(level, samples, work, np.empty(0), factors)

    def _try(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[tuple[Observed, int]]:
        """Observations and work on meshes that the user did not ask for.

        A user's function need not work there. What fails is left out, and its bias is unknown.
        """
        found = []
        with suppress(SampleError):
            for initial, k in zip(self._initial(y, mesh, halvings), halvings, strict=True):
                u, work = self._solve(initial, mesh.coarsened(k))
                found.append((self._observe_what_works(u, mesh.coarsened(k)), work))
        return found + [({}, 0)] * (len(halvings) - len(found))

    def _observe_what_works(self, u: Array, mesh: Mesh) -> Observed:
        observed: Observed = {}
        for observable in self._case.observables:
            with suppress(SampleError):
                observed |= _observe([observable], u, mesh)
        return observed

    def _points(self, level: Level, samples: range, total: int) -> Array:
        dimension = self._case.law.parameters(self._case.mesh.resized(level.cells))
        return self._case.sampling.points_of(level).draw(level.number, samples, total, dimension)

    def _initial(self, y: Array, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        members = self._case.law.members(y, mesh, halvings)
        for initial, k in zip(members, halvings, strict=True):
            if initial.shape != (expected := (len(y), *mesh.coarsened(k).cells)):
                law = type(self._case.law).__name__
                raise RunError(f"the law {law} gave the shape {initial.shape}, and not {expected}.")
            _check(initial, "its initial data", "Check the law under [initial]")
        return members

    def _solve(self, initial: Array, mesh: Mesh) -> tuple[Array, int]:
        """The solutions, and their work."""
        u, steps = self._case.solver.solve(initial, mesh, self.cancel)
        _check(u, "its solution", "The scheme has blown up: lower scheme.cfl")
        return u, mesh.size * int(steps.sum())


def _observe(observables: Iterable[Observable], u: Array, mesh: Mesh) -> Observed:
    observed: Observed = {}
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
