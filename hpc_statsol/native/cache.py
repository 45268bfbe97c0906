"""Object code by key: from memory, else from the disk, else built once."""

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from ..core.locks import locked

# Rank 0 sends this to the other ranks, so they need neither numba nor the disk.
objects: dict[str, bytes] = {}

# Ends the key of code that holds for this process alone, and so stays off the disk.
PRIVATE = "_private"

_DIGEST_BYTES = 32


def folder() -> Path:
    if chosen := os.environ.get("HPC_STATSOL_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("hpc_statsol")


def lacks_kernels() -> bool:
    """Whether it holds no more than reading a case leaves there: see `user_scalar.py`."""
    keys = list(objects)
    with suppress(OSError):
        keys += [path.name for path in folder().glob("*.o")]
    return all(key.startswith(("fingerprint_", "evaluate_")) for key in keys)


def fetch(key: str, build: Callable[[], bytes]) -> bytes:
    if key not in objects:
        path = folder() / f"{key}.o"
        objects[key] = build() if key.endswith(PRIVATE) else _read(path) or _build_once(path, build)
    return objects[key]


def _read(path: Path) -> bytes | None:
    """The file's code, unless it is missing or does not match its checksum."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    code, digest = content[:-_DIGEST_BYTES], content[-_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == digest else None


def _build_once(path: Path, build: Callable[[], bytes]) -> bytes:
    with ExitStack() as stack:
        with suppress(OSError):  # a read-only cache costs time, and nothing else
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(path.with_suffix(".lock"), wait=True))
        if code := _read(path):
            return code
        code = build()
        with suppress(OSError):
            draft = path.with_suffix(f".{os.urandom(4).hex()}")
            stack.callback(_discard, draft)
            draft.write_bytes(code + hashlib.sha256(code).digest())
            draft.replace(path)
        return code


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
