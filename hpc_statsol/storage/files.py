"""Plain file operations, and the files that a run keeps beside its result."""

import errno
import glob
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..core.errors import InputError, RunError
from ..core.locks import locked

# A client of a network file system may write back a whole page of which it changed one byte, so no
# two ranks write to the same page at once. This is the largest in use, on ARM and POWER.
PAGE = 2**16


def whole_pages(size: int) -> int:
    """`size` bytes, rounded up."""
    return -(-size // PAGE) * PAGE


def beside(path: Path, tag: str, kind: str) -> Path:
    """`tag` has eight hexadecimal digits."""
    return path.with_name(f"{path.name}.{tag}.{kind}")


def remove_beside(path: Path, kind: str, but: Path | None = None) -> None:
    for leftover in path.parent.glob(f"{glob.escape(path.name)}.{'[0-9a-f]' * 8}.{kind}"):
        if leftover != but:
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """Be the only run that aims at `path`. Taking the lock also proves that we can write there."""
    with ExitStack() as stack:
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not a regular file. Name a result file with -o.")
            stack.enter_context(locked(path.with_name(f"{path.name}.lock"), wait=False))
        except BlockingIOError:
            raise InputError(
                f"another run is writing {path}. Wait for it to end, or name another file with -o."
            ) from None
        except OSError as error:
            missing = not os.path.exists(path.parent)
            cause = "it does not exist" if missing else error.strerror
            raise InputError(
                f"cannot write {path.name} in the folder {path.parent}: {cause}. "
                f"{'Create it, or name' if missing else 'Name'} another with -o."
            ) from None
        remove_beside(path, "draft")
        yield


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a failure to write."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        raise RunError(
            f"cannot write {path}: {error.strerror or error}. "
            f"{'Free some space' if full else 'Mend that'} and run again; any earlier checkpoint "
            "is unharmed."
        ) from None


@contextmanager
def opened(path: Path, flags: int) -> Iterator[int]:
    """A file descriptor whose data is on the disk once the block ends."""
    descriptor = os.open(path, flags, 0o666)
    try:
        yield descriptor
        sync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def reading(path: Path) -> Iterator[int]:
    """A fresh descriptor: opening anew makes a network file system show other nodes' writes."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems have no fsync
            raise


def write_at(descriptor: int, data: Any, offset: int) -> None:
    rest = memoryview(data).cast("B")
    while rest:  # one call may write less, and never more than 2 GiB
        written = os.pwrite(descriptor, rest, offset)
        rest, offset = rest[written:], offset + written


def read_at(descriptor: int, buffer: Any, offset: int) -> None:
    """Fill `buffer`, with zeros beyond the end of the file."""
    rest = memoryview(buffer).cast("B")
    while rest and (count := os.preadv(descriptor, [rest], offset)):
        rest, offset = rest[count:], offset + count
    rest[:] = bytes(len(rest))
