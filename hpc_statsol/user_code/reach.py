"""The members of modules that a user's code can reach without naming them as its globals."""

import re
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

# Code that uses one of these may reach any member of a module.
_REFLECTIVE = {"getattr", "vars", "__dict__", "__getattribute__", "attrgetter", "getmembers"}
# These look up the words of a text among their caller's globals: in Python, pandas, numexpr, patsy.
_EVALUATORS = {"eval", "exec", "evaluate", "dmatrix", "dmatrices"}
# What Python notes about a module or a class. Some of it moves with the file, or grows with use.
BOOKKEEPING = re.compile(
    r"__(name|doc|module|qualname|package|loader|spec|path|cached|builtins|warningregistry"
    r"|annotations|annotate.*|firstlineno|static_attributes|slots|slotnames|match_args"
    r"|dataclass_.*|orig_bases|parameters|objclass)__|_abc_impl"
)


class Way(IntEnum):
    """How members are reached. Each way includes those before it."""

    MARKED_WORDS = 0  # as in frame.query("a < @CUT")
    WORDS = 1
    ATTRIBUTES = 2
    ALL = 3


def way_into_globals(read: set[str], names: set[str]) -> Way:
    """For a function that reads these globals, and uses these names of any kind."""
    if "globals" in read or {"__globals__", "f_globals"} & names:
        return Way.ALL
    return Way.WORDS if names & _EVALUATORS else Way.MARKED_WORDS


class Reach:
    def __init__(self) -> None:
        self.names: set[str] = set()  # in the user's code
        self._words: set[str] = set()  # in the user's texts
        self._spaces: dict[int, tuple[dict[str, Any], Way]] = {}

    def add_text(self, text: str) -> None:
        self._words.update(re.findall(r"\w+", text), re.findall(r"@\w+", text))

    def add_space(self, space: dict[str, Any], way: Way) -> int:
        """The number of this module's namespace, in the order in which they were met."""
        before = self._spaces.get(id(space), (space, way))[1]
        self._spaces[id(space)] = space, max(before, way)
        return list(self._spaces).index(id(space))

    def members(self) -> Iterator[tuple[int, str, Any]]:
        """With the numbers of their spaces. Each may bring more names and modules with it."""
        taken: set[tuple[int, str]] = set()
        while fresh := [
            (number, name, space[name])
            for number, (space, way) in enumerate(self._spaces.values())
            for name in sorted(key for key in space if isinstance(key, str))
            if (number, name) not in taken and self._can_reach(name, way)
        ]:
            taken.update((number, name) for number, name, _ in fresh)
            yield from fresh

    def _can_reach(self, name: str, way: Way) -> bool:
        if BOOKKEEPING.fullmatch(name):
            return False
        mark = "@" if way == Way.MARKED_WORDS else ""
        if way == Way.ALL or {mark + name, mark + name.rstrip("0123456789")} & self._words:
            return True
        any_member = name == "__getattr__" or not _REFLECTIVE.isdisjoint(self.names)
        return way == Way.ATTRIBUTES and (any_member or name in self.names)
