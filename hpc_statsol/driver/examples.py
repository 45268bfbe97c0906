"""The few samples of the finest mesh that a result shows. They are copied as they are computed."""

from pathlib import Path

import numpy as np

from ..case.case import Case
from ..core.result import Variable
from ..estimators.levels import Level
from ..parallel.world import World
from ..storage.example_state import read_examples
from .kept_samples import KeptSamples


def expect_examples(
    before: KeptSamples | None, case: Case, level: Level, total: int, world: World
) -> KeptSamples:
    """For a round whose finest level is to have `total` samples."""
    examples = before
    if examples is None or examples.level != level:
        examples = KeptSamples(level, case.sample_shape(level), world)
    examples.wanted, examples.total = case.examples(level, total), total
    return examples


def adopt_examples(examples: KeptSamples, path: Path, world: World) -> None:
    """Take those that an earlier run of the case has stored."""

    def read() -> None:
        for index, sample in read_examples(path, examples.level.cells, examples.wanted).items():
            examples.write(index, sample[None])

    world.from_root(read)


def example_variables(examples: KeptSamples, case: Case) -> dict[str, Variable]:
    if not examples.wanted:
        return {}
    return {
        "draw": Variable(("draw",), np.array(examples.wanted, np.int64)),
        "example": Variable(("draw", *case.sample_axes), examples.as_array()),
    }
