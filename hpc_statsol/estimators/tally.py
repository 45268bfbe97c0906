"""All that is known of the finished samples. A checkpoint is this, and nothing more."""

from dataclasses import dataclass, field
from typing import Literal

from ..mesh import Array
from .exact_sums import ExactSums
from .levels import COMPANION, Level
from .ranges import union


@dataclass
class LevelTally:
    done: list[range] = field(default_factory=list)
    work: int = 0  # cells × time steps
    seconds: float = 0.0
    sums: dict[str, ExactSums] = field(default_factory=dict)

    @property
    def samples(self) -> int:
        return sum(map(len, self.done))

    def average(self, name: str, word: Literal["d", "dd"]) -> Array:
        """Of d = fine − coarse or of its square, which are every quantity's first two products."""
        sums, k = self.sums[name], slice(len(word) - 1, len(word))
        return ExactSums(sums.top[k], sums.limbs[k]).totals()[0] / self.samples

    def count(self, done: list[range], work: int, seconds: float) -> None:
        self.done = union(self.done + done)
        self.work += work
        self.seconds += seconds

    def absorb(self, other: "LevelTally") -> None:
        self.count(other.done, other.work, other.seconds)
        for name, sums in other.sums.items():
            if name in self.sums:
                self.sums[name].absorb(sums)
            else:
                self.sums[name] = sums


class Tally(dict[Level, LevelTally]):
    def __missing__(self, level: Level) -> LevelTally:
        return self.setdefault(level, LevelTally())

    @property
    def samples(self) -> int:
        return sum(part.samples for level, part in self.items() if level.role != COMPANION)
