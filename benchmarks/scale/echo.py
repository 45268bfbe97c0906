"""One rank of many, on its own: it does all its own work, and notes what it would send."""

import pickle
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from hpc_statsol.parallel.group import ALONE, Group, Pieces
from hpc_statsol.parallel.mpi_group import MpiGroup
from hpc_statsol.parallel.world import World


class Traffic:
    """Stands in for a `Channel`. Objects come back as they were sent, and arrays as made up."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.rounds = self.messages = 0
        self.sent, self.received = Counter[int](), Counter[int]()  # bytes, by the other rank

    def transfer(self, sends: Pieces, receives: Pieces, size: int) -> None:
        self.rounds, self.messages = self.rounds + 1, self.messages + len(sends) + len(receives)
        for rank, array in sends:
            self.sent[rank] += array.nbytes
        for rank, array in receives:
            self.received[rank] += array.nbytes
            array.fill(0)

    def swap(self, outgoing: Mapping[int, Any], sources: Sequence[int]) -> list[Any]:
        self.rounds, self.messages = self.rounds + 1, self.messages + len(outgoing) + len(sources)
        texts = {rank: pickle.dumps(value, 5) for rank, value in outgoing.items()}
        for counter in (self.sent, self.received):
            counter.update({rank: len(text) for rank, text in texts.items()})
        return [pickle.loads(texts[rank]) for rank in sources]


def first_of(size: int, traffic: Any) -> Group:
    return MpiGroup(traffic, range(size), 0) if size > 1 else ALONE


class Crowd(World):
    """Rank 0 of a world whose other ranks have all reported `others`."""

    def __init__(self, size: int, traffic: Traffic, others: Sequence[Any] = ()) -> None:
        self.size, self.owners, self.reduced = size, first_of(size, traffic), 0
        self._others = [pickle.dumps(value) for value in others]

    def gather_all(self, value: Any) -> list[Any]:
        self.reduced += sum(map(len, self._others))
        return [value, *map(pickle.loads, self._others)]

    def reduce_max(self, values: Any) -> None:
        self.reduced += values.nbytes

    reduce_sum = reduce_max
