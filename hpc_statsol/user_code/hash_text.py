"""How a hash is stored: `<hash> <name>=<short hash> …`, so that a change can be named.

The names are those of the variables that went into the hash, CODE for a whole file, and CODE with
the name of a function. An entry of a cache is named `<function>()<hash of its arguments>`. It is
not in the hash, and counts only if two texts both have it, since a cache may or may not have been
filled by the time of a run.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

CODE = "<code>"
Detail = tuple[str, str]  # a name and its short hash


def short_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:10]


def source_details(source: bytes) -> Iterator[Detail]:
    """Of a file, and of each function and class in it."""
    yield CODE, short_hash(source)
    for node in ast.parse(source).body:
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            yield CODE + node.name, short_hash(ast.unparse(node).encode())


class HashText(NamedTuple):
    digest: str
    details: tuple[Detail, ...] = ()

    @classmethod
    def read(cls, text: str) -> "HashText":
        digest, *words = text.split(" ")
        return cls(digest, tuple(word.rpartition("=")[::2] for word in words))

    @classmethod
    def joined(cls, texts: Iterable["HashText"]) -> "HashText":
        digests, details = zip(*texts, strict=True)
        return cls(hashlib.sha256("".join(digests).encode()).hexdigest(), sum(details, ()))

    def __str__(self) -> str:
        return " ".join([self.digest, *(f"{name}={short}" for name, short in self._by_name())])

    def changes(self, other: "HashText") -> list[str] | None:
        """The names that are known to differ, or None if the two are of the same thing."""
        theirs = dict(other._by_name())
        names = [name for name, short in self._by_name() if theirs.get(name, short) != short]
        if self.digest == other.digest and not names:
            return None
        return list(dict.fromkeys("".join(name.partition("()")[:2]) for name in names))

    def _by_name(self) -> list[Detail]:
        """Variables of several functions may share a name."""
        found: dict[str, str] = {}
        for name, short in self.details:
            found[name] = short_hash((found[name] + short).encode()) if name in found else short
        return sorted(found.items())
