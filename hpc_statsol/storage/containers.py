"""What every format of users' arrays provides, and the formats of numpy and MATLAB."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.mesh import FILE_AXES
from .axes import role_of
from .conventions import Encoding
from .name_lists import NameList, as_names

# The stretch of a mapped file that one read may bring into this process.
MAPPED_BYTES = 2**25

Where = tuple[int | slice, ...]  # one entry for each axis


class Axis(NamedTuple):
    """What a file says about one axis of an array."""

    name: str = ""
    positions: Any = None  # its coordinate, if it has one


class Gap(NamedTuple):
    """The first row for which a file holds no values."""

    row: int
    cause: str


@dataclass
class Remarks:
    """What the user should know about how a file is read."""

    dropped: list[str] = field(default_factory=list)  # "a header"
    done: list[str] = field(default_factory=list)  # "reversed x"
    warnings: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)  # clauses: what format 1 did otherwise


class Container(ABC):
    """The real arrays of a file. One without a name is called ""."""

    shapes: dict[str, tuple[int, ...]]
    unwritten_is_zero = False  # whether a value that was never written may look like a 0

    def __init__(self, path: Path) -> None:
        self.path = path
        self.remarks = Remarks()
        self.not_coordinates: set[str] = set()  # arrays such as momentum_x, despite their names

    @abstractmethod
    def read(self, name: str, where: Where) -> Any:
        """The numbers as they are stored."""

    def choose(self, dataset: str | None) -> str | None:
        """The array of that name or, without a name, the only one that may hold states."""
        if dataset:
            return dataset.strip("/") if dataset.strip("/") in self.shapes else None
        names = self.data_names()
        return names[0] if len(names) == 1 else None

    def data_names(self) -> list[str]:
        """The arrays that are not single numbers or coordinates, if there are any."""
        ranks = {
            name: sum(n > 1 for n in shape)
            for name, shape in self.shapes.items()
            if not self.is_auxiliary(name)
        }
        # Beside a matrix, a vector called y is a coordinate. Among vectors, it may be the state.
        has_matrix = any(rank > 1 for rank in ranks.values())
        coordinates = FILE_AXES if has_matrix else ("x", "frame")
        names = [
            name
            for name, rank in ranks.items()
            if rank > 1 or (rank == 1 and role_of(name.rpartition("/")[2]) not in coordinates)
        ]
        return names or list(self.shapes)

    def is_auxiliary(self, name: str) -> bool:
        """Whether the file says that this array only describes others."""
        return False

    def axes(self, name: str) -> list[Axis]:
        return [Axis()] * len(self.shapes[name])

    def dimensions(self, name: str) -> tuple[str, ...]:
        """For each axis, what identifies it among the file's arrays, or "" if nothing does."""
        return ("",) * len(self.shapes[name])

    def attributes(self, name: str) -> Mapping[str, Any]:
        return {}

    def name_lists(self, name: str) -> list[NameList]:
        """The text that may say what lies along an axis of this array."""
        return []

    def encoding(self, name: str) -> Encoding:
        return Encoding({})

    def first_gap(self, name: str, where: Where, row_axis: int | None) -> Gap | None:
        return None

    def linked_files(self, name: str) -> list[Path]:
        """Other files that hold values of this array."""
        return []

    def close(self) -> None:  # noqa: B027
        """Let go of the file. A later read opens it again."""

    def vector(self, name: str) -> Any:
        """The decoded values of a small array, in one axis."""
        whole = (slice(None),) * len(self.shapes[name])
        return self.encoding(name).decode(np.ravel(self.read(name, whole)))

    def describe(self, name: str) -> str:
        return f"{name or 'the array'} in {self.path.name}, of shape {self.shapes[name]},"


def is_real(array: Any) -> bool:
    return getattr(array, "shape", None) is not None and array.dtype.kind in "biuf"


class Mapped(Container):
    """A file that is mapped anew for each piece, so that earlier pages leave this process."""

    strides: dict[str, tuple[int, ...]]

    @abstractmethod
    def copy(self, name: str, where: Where) -> Any: ...

    def read(self, name: str, where: Where) -> Any:
        shape, strides = self.shapes[name], self.strides[name]
        spans = {k: range(shape[k])[s] for k, s in enumerate(where) if isinstance(s, slice)}
        long = [k for k, span in spans.items() if len(span) > 1]
        if not long:
            return self.copy(name, where)
        slowest = max(long, key=lambda k: strides[k])
        span, step = spans[slowest], max(1, MAPPED_BYTES // strides[slowest])
        parts = (slice(first, min(first + step, span.stop)) for first in span[::step])
        pieces = [self.copy(name, (*where[:slowest], p, *where[slowest + 1 :])) for p in parts]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, list(spans).index(slowest))


class Npy(Mapped):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        array = self._map()
        if not is_real(array):
            raise ValueError(f"it holds {array.dtype}, and not real numbers")
        self.shapes, self.strides = {"": array.shape}, {"": array.strides}

    def _map(self) -> Any:
        return np.load(self.path, mmap_mode="r", allow_pickle=False)

    def copy(self, name: str, where: Where) -> Any:
        return np.array(self._map()[where])


class InMemory(Container):
    def __init__(
        self, path: Path, arrays: Iterable[tuple[str, Any]], pickled: Iterable[str] = ()
    ) -> None:
        super().__init__(path)
        self._unread = [NameList(name, [], is_unreadable=True) for name in pickled]
        self._arrays = dict(arrays)
        self.shapes = {name: array.shape for name, array in self._arrays.items() if is_real(array)}

    def read(self, name: str, where: Where) -> Any:
        return self._arrays[name][where]

    def name_lists(self, name: str) -> list[NameList]:
        lists = [NameList(called, as_names(array)) for called, array in self._arrays.items()]
        return lists + self._unread


def read_npz(path: Path) -> InMemory:
    arrays, pickled = [], []
    with np.load(path, allow_pickle=False) as archive:
        if "[Content_Types].xml" in archive.files or "mimetype" in archive.files:
            raise ValueError("it is a spreadsheet; save it as CSV")
        for name in archive.files:
            try:
                arrays.append((name, archive[name]))
            except ValueError:  # pickled objects are never loaded
                pickled.append(name)
    return InMemory(path, arrays, pickled)


def read_matlab(path: Path) -> InMemory:
    from scipy.io import loadmat

    return InMemory(path, [(n, v) for n, v in loadmat(path).items() if isinstance(v, np.ndarray)])
