"""One batch of samples of one level: points, law, solver, observables, and the factors to sum."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..case.case import Case
from ..core.errors import FailedSampleError, SampleError
from ..core.inputs import Inputs
from ..core.mesh import Array, Mesh
from ..estimators.accumulator import Accumulator
from ..estimators.centres import Centres, block_averages, find_centre, on_cells, pilot_mesh
from ..estimators.companions import with_companions
from ..estimators.costs import SECONDS_PER_WORK, sample_work
from ..estimators.factors import (
    FAILURES,
    FALLBACKS,
    Factors,
    factors_of,
    make_stacks,
    observed_bytes,
)
from ..estimators.levels import CHECK, Level
from ..estimators.owners import Owners
from ..laws.parameters import Draw
from ..native.precision import in_precision
from ..observables.observable import SOLUTION, Observable
from ..parallel.exact_sums import ONE_FACTOR
from ..parallel.group import ALONE
from ..parallel.parts import part_of, whole
from ..solvers.grid import LANE_CELLS, LANE_GROUP
from ..solvers.solver import Solved

Observed = dict[str, Array]

# Fourth powers of larger values would overflow.
LARGEST = 1e70
# A batch is long enough to hide Python's overhead, and short enough to stay in the cache.
BATCH_ENTRIES = 2**16
# What it puts out is passed over only a few times, and so may be larger.
_OUTPUT_ENTRIES = 3 * 2**19
_SUMMED_TOGETHER = 16  # samples, if they are no more than a third of that
_REHEARSED_CELLS = 2**18  # a larger mesh is rehearsed on a smaller one, since one rank does that


@dataclass
class Batch:
    """Consecutive samples of one level, solved and observed, and ready to be summed."""

    level: Level
    samples: range
    work: int
    solutions: Array  # of the fine member; of a split sample, whole only if the result keeps it
    factors: dict[str, Factors]  # by the name of their sums
    parcel: dict[str, Array] = field(default_factory=dict)  # the stacks that go to their owners
    companions: list["Batch"] = field(default_factory=list)

    def add_to(self, total: Accumulator) -> None:
        """All but the parcels."""
        for batch in (self, *self.companions):
            total[batch.level].add(batch.samples, batch.factors, batch.work)


class Sampler:
    """A sample's numbers depend on the case, its level and its index, never on its batch."""

    group = ALONE

    def __init__(
        self, case: Case, centres: Centres | None = None, *, parcels: bool = False
    ) -> None:
        """With `parcels`, the fields of a large level are left for their owners to sum."""
        self.case, self.centres, self._parcels = case, centres or {}, parcels
        self.cancel = np.zeros(1, np.int64)  # another thread sets it to drop the batch in hand

    def batch_size(self, level: Level) -> int:
        case, mesh = self.case, self.case.mesh.resized(level.cells)
        state = math.prod(case.law.leading) * mesh.size
        drawn = max(state, case.random_numbers(mesh))
        observed = max(observed_bytes(case.model, q, mesh) for q in case.model.quantities) // 8
        largest = max(observed, len(case.times) * state, drawn)
        # Where samples are solved side by side, too few would leave lanes empty.
        fewest = min(LANE_GROUP, 16 * BATCH_ENTRIES // largest) if mesh.size <= LANE_CELLS else 1
        # Each batch reads and writes all of the sums, which are many times the size of a sample.
        for_sums = min(_SUMMED_TOGETHER, _OUTPUT_ENTRIES // 3 // largest)
        outputs = largest * (4 if level.coupled else 1)  # a pair has three factors beside them
        return max(1, fewest, for_sums, min(BATCH_ENTRIES // drawn, _OUTPUT_ENTRIES // outputs))

    def guess_seconds(self, level: Level) -> float:
        """The rough cost of a sample, for use until one has been timed."""
        return SECONDS_PER_WORK * sample_work(self.case.model, level)

    def rehearse(self, level: Level, total: int) -> None:
        """Take a first level through every kernel, so that all compile; and fix unknown centres."""
        case, mesh = self.case, self.case.mesh.resized(level.cells)
        coarsest = mesh.coarsened(len(case.sampling.companions_of(level)))
        finest = case.mesh.resized(case.mesh.cells[0] * (2 if case.sampling.adaptive else 1))

        def first_sample(on: Mesh) -> Observed:
            draw = self._draw(level, range(1), total, on)
            with self._blame(level, range(1), draw):
                (initial,) = self._initial(draw, on, [0])
                rough = self.pilot(initial, pilot_mesh(on), draw.inputs)
                case.solver.prepare(initial, [coarsest, mesh, case.mesh, finest])
            return self._observe_what_works(on_cells(rough, whole(on.cells)), on, draw.inputs)

        observed, small = {}, _small_enough(mesh)
        if small != mesh and case.law.can_draw(small):
            with suppress(FailedSampleError):
                observed = first_sample(small)
        if not all(quantity.name in observed for quantity in case.model.quantities):
            observed, small = first_sample(mesh), mesh
        if not self.centres:
            self.centres = self._find_centres(observed, pilot_mesh(small))
        accumulators, one = (Accumulator(), Accumulator()), Factors(np.ones((1, 1, 1)), ONE_FACTOR)
        for k, accumulator in enumerate(accumulators):
            accumulator[level].add(range(k, k + 1), {FAILURES: one})
        accumulators[0][level].absorb(accumulators[1][level])
        accumulators[0][level].sums[FAILURES].totals()

    def first_states(
        self, level: Level, total: int, count: int, mesh: Mesh | None = None
    ) -> tuple[Array, Inputs]:
        """The initial values and the inputs of a level's first samples."""
        samples, mesh = range(min(count, total)), mesh or self.case.mesh.resized(level.cells)
        draw = self._draw(level, samples, total, mesh)
        with self._blame(level, samples, draw):
            return self._initial(draw, mesh, [0])[0], draw.inputs

    def pilot(self, initial: Array, small: Mesh, inputs: Inputs) -> Array:
        """Rough solutions, on a mesh so small that they cost next to nothing."""
        start = block_averages(initial, small.cells)
        try:
            u = self._solve(start, small, inputs).solutions
        except SampleError:  # the real sample will say what is wrong
            u = np.repeat(start[:, None], len(self.case.times), axis=1)
        return u

    def _find_centres(self, observed: Observed, blocks: Mesh) -> Centres:
        return {
            name: find_centre(observed[name], quantity.cells(blocks))
            for quantity in self.case.model.quantities
            for name in (quantity.name, quantity.anchor)
            if quantity.centred and name in observed
        }

    def compute(self, level: Level, samples: range, total: int) -> Batch:
        mesh = self.case.mesh.resized(level.cells)
        draw = self._draw(level, samples, total, mesh)
        if level.role == CHECK:
            members, works = zip(*self._try(draw, mesh, [0, 1]), strict=True)
            return self._batch(level, samples, sum(works), list(members))
        halvings = [0, 1] if level.coupled else [0]
        meshes = [mesh.coarsened(k) for k in halvings]
        with self._blame(level, samples, draw):
            solve = partial(self._solve, inputs=draw.inputs)
            solved = list(map(solve, self._initial(draw, mesh, halvings), meshes))
            observed = [
                self._observe(self.case.observables, own.solutions, on, draw.inputs)
                for own, on in zip(solved, meshes, strict=True)
            ]
        batch = self._batch(level, samples, sum(map(_work, solved, meshes)), observed)
        fine = observed[0][SOLUTION.name]
        is_kept = self.case.ensemble or samples.start in self.case.examples(level, total)
        batch.solutions = self._whole(fine, level) if is_kept else fine
        if counts := [own.fallbacks for own in solved if own.fallbacks is not None]:
            batch.factors[FALLBACKS] = Factors(
                np.sum(counts, 0, float).reshape(1, -1, 1), ONE_FACTOR
            )
        batch.companions = self._companions(level, samples, total, draw, observed[0])
        return batch

    def _companions(
        self, level: Level, samples: range, total: int, draw: Draw, fine: Observed
    ) -> list[Batch]:
        sampling, batches = self.case.sampling, list[Batch]()
        if not (levels := sampling.companions_of(level)):
            return batches
        rows, numbers = with_companions(samples, total, ordered=sampling.points.ordered)
        if rows:
            fine = {name: self._rows(values, rows) for name, values in fine.items()}
            mesh, halvings = self.case.mesh.resized(level.cells), range(1, len(levels) + 1)
            tried = self._try(
                Draw(self._rows(draw.y, rows), draw.inputs.rows(rows)), mesh, halvings
            )
            for companion, (coarse, work) in zip(levels, tried, strict=True):
                batches.append(self._batch(companion, numbers, work, [fine, coarse]))
                fine = coarse
        return batches

    def _batch(self, level: Level, samples: range, work: int, members: list[Observed]) -> Batch:
        model, owners, parcel = self.case.model, Owners(self.case.model), {}
        is_sent = self._parcels and owners.is_large(level.cells)
        stacks = make_stacks(model, level, members, len(samples), self.centres, self.group)
        for name in (quantity.name for quantity in model.quantities if quantity.local):
            if is_sent:
                parcel[name] = stacks.pop(name)
            else:
                stacks[name] = self._whole(stacks[name], level)
        factors = factors_of(owners, self.case.sampling, level, stacks, samples, self.centres)
        return Batch(level, samples, work, np.empty(0), factors, parcel)

    def _try(self, draw: Draw, mesh: Mesh, halvings: Sequence[int]) -> list[tuple[Observed, int]]:
        """Observations and work on meshes that the user did not ask for.

        A user's function need not work there. What fails is left out, and its bias is unknown.
        """
        found = []
        with suppress(SampleError):
            for initial, k in zip(self._initial(draw, mesh, halvings), halvings, strict=True):
                solved = self._solve(initial, on := mesh.coarsened(k), draw.inputs)
                observed = self._observe_what_works(solved.solutions, on, draw.inputs)
                found.append((observed, _work(solved, on)))
        return found + [({}, 0)] * (len(halvings) - len(found))

    def _observe_what_works(self, u: Array, mesh: Mesh, inputs: Inputs) -> Observed:
        observed: Observed = {}
        for observable in self.case.observables:
            with suppress(SampleError):
                observed |= self._observe([observable], u, mesh, inputs)
        return observed

    def _initial(self, draw: Draw, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        _require_finite(draw.inputs.values, "its set of parameters", "Check their distributions")
        members, cure = self._members(*draw, mesh, halvings), "Check the law under [initial]"
        for initial, k in zip(members, halvings, strict=True):
            if self.case.fields:
                on, fields = mesh.coarsened(k), self.case.fields.of_system
                box = part_of(on.cells, self.group).box
                self.group.on_all(partial(fields.check, initial, on, box, draw.inputs))
            self._check(initial, "its initial data", cure)
        return members

    def _solve(self, initial: Array, mesh: Mesh, inputs: Inputs) -> Solved:
        solved = self._solutions(initial, mesh, inputs)
        cure = "The scheme has blown up: lower scheme.cfl"
        if "source" in self.case.settings["equation"]:
            cure = "Check whether equation.source is finite, and keeps it bounded"
        self._check(solved.solutions, "its solution", cure)
        return solved

    def _observe(
        self, observables: Iterable[Observable], u: Array, mesh: Mesh, inputs: Inputs
    ) -> Observed:
        observed, cure = Observed(), "Check the observable, or rescale the data"
        frames = self.case.fields.frames(u, inputs) if self.case.fields else u
        for observable in observables:
            seen = frames if observable.quantities[0].per_field else u
            with in_precision(self.case.scheme.is_single):  # the edges of bins allow for rounding
                observed |= self._evaluate(observable.given(inputs), seen, mesh)
        for name, values in observed.items():
            if values is not u and values.dtype != bool:
                self._check(values, f"its {name}", cure)
        return observed

    def _check(self, values: Array, what: str, cure: str) -> None:
        self.group.on_all(lambda: _require_finite(values, what, cure))

    @contextmanager
    def _blame(self, level: Level, samples: range, draw: Draw) -> Iterator[None]:
        """Name the level, the sample and its parameters in the error of a row."""
        try:
            yield
        except SampleError as error:
            where = f"level {level.number} ({level.cells} cells), sample {samples[error.row]}"
            laws, names = self.case.inputs.parameters, self.case.parameter_names
            shown = [name for name, law in laws.items() if callable(law) or name in names]
            values = [f"{name} = {draw.inputs[name][error.row]:.6g}" for name in shown]
            its = f" Its parameters: {', '.join(values)}." if values else ""
            failure = FailedSampleError(f"{where} failed: {error}.{its}")
            failure.sample = samples[error.row]
            raise failure from error.__cause__

    # These are the steps that `SplitSampler` does otherwise.

    def _draw(self, level: Level, samples: range, total: int, mesh: Mesh) -> Draw:
        return self.case.draw(level, samples, total, mesh)

    def _rows(self, values: Any, rows: list[int]) -> Any:
        return values[rows]

    def _members(self, y: Any, inputs: Inputs, mesh: Mesh, halvings: Sequence[int]) -> list[Array]:
        return self.case.law.given(inputs).checked_members(y, mesh, halvings)

    def _solutions(self, initial: Array, mesh: Mesh, inputs: Inputs) -> Solved:
        return self.case.solver.solve(initial, mesh, self.cancel, inputs)

    def _evaluate(self, observable: Observable, u: Array, mesh: Mesh) -> Observed:
        return observable.evaluate(u, mesh)

    def _whole(self, field: Array, level: Level) -> Array:
        return field


def _work(solved: Solved, mesh: Mesh) -> int:
    return mesh.size * int(solved.steps.sum())


def _small_enough(mesh: Mesh) -> Mesh:
    while mesh.size > _REHEARSED_CELLS:
        mesh = mesh.about_halved()
    return mesh


def _require_finite(values: Array, what: str, cure: str) -> None:
    # One pass, which nearly always settles it.
    if values.flags.c_contiguous and np.vdot(values, values) < LARGEST**2 / 2:
        return
    if values.size and not -LARGEST < values.min() <= values.max() < LARGEST:
        rows = values.reshape(len(values), -1)
        row, entry = np.argwhere(~(np.abs(rows) < LARGEST))[0]
        value = rows[row, entry]
        found = "NaN" if np.isnan(value) else f"{value:.3g}, and the limit is {LARGEST:.0e}"
        raise SampleError(int(row), f"{what} holds {found}. {cure}")
