"""Advisory file locks that die with their process, and do nothing where there are no locks."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[None]:
    """Hold the lock file `path`. Unless `wait`, raise BlockingIOError if another process does."""
    while True:
        if (descriptor := _open(path)) is None:
            yield
            return
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            os.close(descriptor)
            raise
        except OSError:  # this file system has no locks
            break
        # The last holder may have unlinked the file that we were waiting for.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                break
        os.close(descriptor)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _open(path: Path) -> int | None:
    """None for another user's file that cannot even be read. Such a leftover must block nothing."""
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not (path.exists() and os.access(path.parent, os.W_OK)):
            raise
        try:
            return os.open(path, os.O_RDONLY)  # enough for a lock, but for NFS
        except OSError:
            return None
    with suppress(OSError):  # so that others can take the lock, whatever the umask
        os.fchmod(descriptor, 0o666)
    return descriptor
