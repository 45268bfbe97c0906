"""The samples file that a run goes on with, and the rows that an earlier run has left for it."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..case.case import Case
from ..case.compare import identity
from ..core.errors import InputError
from ..core.mesh import Array
from ..estimators.accumulator import Accumulator
from ..estimators.levels import Level
from ..native.subnormals import with_subnormals_flushed
from ..parallel.exact_sums import ONE_FACTOR, ExactSums
from ..parallel.parts import whole
from ..parallel.world import World
from ..storage.ensemble import RowIndex, SampleFile
from ..storage.ensemble_state import read_rows
from ..storage.files import read_at, reading, writing
from ..storage.reader import StoredArray
from ..storage.state import State, read_sums
from .reduction import combine


def new_samples(result: Path, shape: tuple[int, ...], world: World) -> SampleFile:
    """A new name keeps an overwriting run out of the samples of the checkpoint it replaces."""
    samples = SampleFile(result, world.broadcast(os.urandom(4).hex()), shape, world)
    samples.open()
    return samples


def take_over(
    case: Case, result: Path, state: State, level: Level, shape: tuple[int, ...], world: World
) -> SampleFile:
    """Go on from the file `result`. Nothing that it needs is changed, so a kill loses nothing."""
    stored, done = world.from_root(lambda: read_rows(result)), state.accumulator[level].done
    if not done or stored.cells != level.cells:
        return new_samples(result, shape, world)

    if stored.inside:  # the first checkpoint will replace that file
        samples, old = new_samples(result, shape, world), StoredArray(result, "ensemble", shape)

        def adopt(part: range) -> Array:
            rows, known = old[part.start : part.stop], stored.checksums
            samples.write(
                part.start, rows, None if known is None else known[part.start : part.stop]
            )
            return rows

    else:
        samples = SampleFile(result, stored.tag or _format_1_tag(case, state, shape), shape, world)
        world.from_root(lambda: _require(samples.path, result))
        samples.open()
        if stored.places is not None and stored.checksums is not None:
            samples.index = RowIndex(stored.places, stored.checksums)
            return samples

        def adopt(part: range) -> Array:
            rows = np.empty((len(part), *shape[1:]), samples.dtype)
            with writing(samples.path), reading(samples.path) as file:
                read_at(file, rows, part.start * samples.row_bytes)
            samples.vouch_for(part.start, rows)
            return rows

    parts = samples.own_part(done)
    if stored.checksums is None:
        trusted = _add_up_to_the_mean(adopt, parts, result, state, level, world)
    else:
        trusted = True
        world.on_all(lambda: sum(len(adopt(part)) for part in parts))
    samples.settle()
    if not trusted:  # a sum cannot tell which of its terms are wrong
        samples.forget()
    return samples


def _require(samples: Path, result: Path) -> None:
    if not samples.exists() or not samples.stat().st_size:
        raise InputError(
            f"{result} is a checkpoint whose samples are in {samples.name}, which is missing or "
            "cut short. Put it back, or start again with --overwrite."
        )


def _format_1_tag(case: Case, state: State, shape: tuple[int, ...]) -> str:
    """Format 1 named its samples file after all that decides a sample's numbers."""
    keys = identity(case.settings, state.format_1_fingerprints or {}) | {"domain.cells": shape[2:]}
    moving = 0 if case.sampling.points.random else shape[0]
    return hashlib.sha256(f"{keys} {moving}".encode()).hexdigest()[:8]


def _sum_of_the_mean(result: Path, level: Level) -> ExactSums:
    """The first product in a quantity's sums has one factor: the quantity minus its centre."""
    sums = read_sums(result, level, {"mean": whole(())})["mean"]
    assert isinstance(sums, ExactSums)
    return ExactSums(sums.top[:1], sums.limbs[:1])


def _add_up_to_the_mean(
    read: Callable[[range], Array],
    parts: list[range],
    result: Path,
    state: State,
    level: Level,
    world: World,
) -> bool:
    """Whether Σ (u − centre) over the rows of all ranks is the stored sum, to the last bit."""
    expected = world.from_root(lambda: _sum_of_the_mean(result, level))
    own = Accumulator()
    sums = own[level].sums["mean"] = ExactSums.zeros(1, expected.top.shape[1])

    def add_up() -> bool:
        for part in parts:
            with np.errstate(all="ignore"):
                terms = read(part) - state.centres["mean"]
            if not np.isfinite(terms).all():
                return False
            sums.add_products(terms.reshape(1, len(part), -1), ONE_FACTOR)
        return True

    finite = all(world.gather_all(world.on_all(lambda: with_subnormals_flushed(add_up))))
    found = combine(own, world)[level].sums["mean"]
    assert isinstance(found, ExactSums)
    same_bins = np.array_equal(found.top[0], expected.top[0])
    return finite and same_bins and np.array_equal(found.limbs[0], expected.limbs[0])
