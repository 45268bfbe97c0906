"""The hashes by which a result file knows a user's function."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from .fingerprint import Fingerprint
from .format_1_hash import description
from .hash_text import Detail, HashText
from .parts import UnhashableError
from .user_file import UserFile

UNHASHABLE = "unhashable: "  # stored in place of a hash, followed by the obstacle
UNHASHABLE_CURE = "Give the function plain data, and make or import the rest inside it by name."

# From the hash of a function after a run, to its hash before.
_before_runs: dict[str, HashText] = {}
# The names of the entries that a run has put into a cache, or has changed there.
_cached_in_runs: WeakKeyDictionary[Any, set[str]] = WeakKeyDictionary()


class CodeHash:
    """Calling it gives the hash that the function had when the case was read."""

    def __init__(self, function: Any, file: UserFile | None) -> None:
        self._function, self._file = function, file
        self._format_1 = self.obstacle = ""
        self._hash = HashText("")
        self._cached: dict[Any, dict[str, str]] = {}
        self._loaded: list[Detail] = []  # what its caches were given outside of runs
        self.generators: list[Any] = []
        try:
            found = Fingerprint(function, file)
        except UnhashableError as error:
            self.obstacle = str(error)
        else:
            self._hash = _before_runs.get(found.digest, HashText(found.digest, found.details))
            self.generators, self._cached = found.generators, found.cached
        for cache, entries in self._cached.items():
            own = _cached_in_runs.get(cache, set())
            self._loaded += [entry for entry in entries.items() if entry[0] not in own]

    def __call__(self) -> str:
        return str(HashText(self._hash.digest, (*self._hash.details, *self._loaded)))

    def excuse_own_changes(self) -> None:
        """What the function has counted or cached during a run is no change to it."""
        if self.obstacle:
            return
        with suppress(UnhashableError):
            after = Fingerprint(self._function, self._file)
            _before_runs.setdefault(after.digest, self._hash)
            for cache, entries in after.cached.items():
                new = entries.items() - self._cached.get(cache, {}).items()
                _cached_in_runs.setdefault(cache, set()).update(name for name, _ in new)

    def format_1(self) -> str:
        """Taken when first needed, since it can be slow."""
        if not self._format_1:
            try:
                text = self._format_1_description()[0]
            except Exception:  # then no file of format 1 was written with it
                text = UNHASHABLE
            source = self._file.source if self._file else ""
            self._format_1 = hashlib.sha256((source + text).encode()).hexdigest()
        return self._format_1

    def escapes_format_1(self) -> bool:
        """Whether the function uses a value to which the hash of format 1 is blind."""
        try:
            data = Fingerprint(self._function, self._file).data
        except UnhashableError:
            return True
        seen = self._format_1_description()[1]
        return any(value is not None and id(value) not in seen for value in data)

    def _format_1_description(self) -> tuple[str, dict[int, Any]]:
        return description(self._function, self._file.code.co_filename if self._file else "")


def joint_hash(parts: Sequence[Callable[[], str]], format_version: int | None) -> str:
    """Of all the code and data behind one key."""
    texts = []
    for part in parts:
        if format_version == 1 and hasattr(part, "format_1"):
            texts.append(HashText(part.format_1()))
        elif isinstance(part, CodeHash) and part.obstacle:
            return UNHASHABLE + part.obstacle
        elif isinstance(part, CodeHash):
            texts.append(HashText.read(part()))
        else:
            texts.append(HashText(part()))
    return str(HashText.joined(texts))
