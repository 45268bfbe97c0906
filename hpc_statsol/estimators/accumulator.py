"""All that is known of the finished samples. A checkpoint is this, and nothing more."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..core.mesh import Array
from ..parallel.counts import SIGN, Counts, Sums
from ..parallel.exact_sums import ExactSums
from .factors import Factors
from .levels import COMPANION, Level
from .ranges import union


class Label(NamedTuple):
    """A batch of a large level that is counted, while its fields are still on the `ranks`."""

    samples: range
    ranks: tuple[int, ...]


@dataclass
class LevelAccumulator:
    """One level's finished samples: their indices, their cost, and their sums by name."""

    done: list[range] = field(default_factory=list)
    work: int = 0  # cells × time steps
    seconds: float = 0.0
    sums: dict[str, Sums] = field(default_factory=dict)
    undelivered: list[Label] = field(default_factory=list)

    @property
    def samples(self) -> int:
        return sum(map(len, self.done))

    def average(self, name: str, monomial: Literal["d", "dd"]) -> Array:
        """Of d = fine − coarse or of its square, the first two products of exact sums."""
        sums, k = self.sums[name], slice(len(monomial) - 1, len(monomial))
        assert isinstance(sums, ExactSums)
        return ExactSums(sums.top[k], sums.limbs[k]).totals()[0] / self.samples

    def add(self, samples: range, factors: dict[str, Factors], work: int = 0) -> None:
        """Count a batch, with the factors of each of its sums."""
        self.add_products(factors)
        self.count([samples], work, 0.0)

    def add_products(self, factors: dict[str, Factors]) -> None:
        for name, (values, products, centres) in factors.items():
            if name not in self.sums:
                kind = Counts if values.dtype == SIGN else ExactSums
                self.sums[name] = kind.zeros(len(products), values.shape[2])
            if isinstance(sums := self.sums[name], Counts):
                sums.add_products(values, products)
            else:
                sums.add_products(values, products, centres)

    def count(self, done: list[range], work: int, seconds: float) -> None:
        self.done = union(self.done + done)
        self.work += work
        self.seconds += seconds

    def absorb(self, other: "LevelAccumulator") -> None:
        self.count(other.done, other.work, other.seconds)
        for name, sums in other.sums.items():
            if name in self.sums:
                self.sums[name].absorb(sums)  # type: ignore[arg-type]  # a name has one kind
            else:
                self.sums[name] = sums


class Accumulator(dict[Level, LevelAccumulator]):
    """By level. A level that has no samples yet is there too, and empty."""

    def __missing__(self, level: Level) -> LevelAccumulator:
        return self.setdefault(level, LevelAccumulator())

    @property
    def samples(self) -> int:
        return sum(part.samples for level, part in self.items() if level.role != COMPANION)
