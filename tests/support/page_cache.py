"""A model of the worst client of a network file system that still keeps close-to-open consistency.

The real file stands for the server. A write changes the client's copy of a page, and a sync or a
close sends back whole pages, with whatever they held when they were fetched. Opening a file drops
the cached pages, unless the client has it open for writing.
"""

import os
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from types import SimpleNamespace

CALLS = ("open", "pwrite", "preadv", "fsync", "close")
server = SimpleNamespace(**{name: getattr(os, name) for name in CALLS})


@dataclass
class _File:
    size: int = 0  # as far as this client knows
    pages: dict[int, bytearray] = field(default_factory=dict)
    dirty: set[int] = field(default_factory=set)
    writers: set[int] = field(default_factory=set)


class Client:
    """It has the calls of `os`, and caches the samples files and drafts."""

    def __init__(self, page):
        self._page, self._lock = page, threading.Lock()
        self._files, self._open = defaultdict(_File), {}

    def mount(self, monkeypatch):
        for name in CALLS:
            monkeypatch.setattr(os, name, getattr(self, name))

    def open(self, path, flags, *mode, **options):
        if not str(path).endswith((".samples", ".draft")):
            return server.open(path, flags, *mode, **options)
        with self._lock:
            descriptor = server.open(path, flags & ~os.O_ACCMODE | os.O_RDWR, *mode)
            file = self._open[descriptor] = self._files[os.path.abspath(path)]
            if not file.writers:
                file.size, file.pages = os.fstat(descriptor).st_size, {}
            if flags & os.O_ACCMODE != os.O_RDONLY:
                file.writers.add(descriptor)
        return descriptor

    def _pieces(self, descriptor, offset, size):
        """The cached bytes from `offset` on, page by page."""
        file, end = self._open[descriptor], offset + size
        for number in range(offset // self._page, -(-end // self._page)):
            start = number * self._page
            if number not in file.pages:
                file.pages[number] = bytearray(self._page)
                server.preadv(descriptor, [file.pages[number]], start)
            yield number, memoryview(file.pages[number])[max(0, offset - start) : end - start]

    def pwrite(self, descriptor, data, offset):
        if descriptor not in self._open:
            return server.pwrite(descriptor, data, offset)
        file, rest = self._open[descriptor], memoryview(data)
        with self._lock:
            for number, piece in self._pieces(descriptor, offset, len(data)):
                piece[:], rest = rest[: len(piece)], rest[len(piece) :]
                file.dirty.add(number)
            file.size = max(file.size, offset + len(data))
        return len(data)

    def preadv(self, descriptor, buffers, offset):
        if descriptor not in self._open:
            return server.preadv(descriptor, buffers, offset)
        (buffer,) = buffers
        with self._lock:
            size = max(0, min(len(buffer), self._open[descriptor].size - offset))
            buffer[:size] = b"".join(piece for _, piece in self._pieces(descriptor, offset, size))
        return size

    def fsync(self, descriptor):
        with self._lock:
            file = self._open.get(descriptor)
            while file and file.dirty:
                number = file.dirty.pop()
                start = number * self._page
                server.pwrite(descriptor, file.pages[number][: file.size - start], start)

    def close(self, descriptor):
        self.fsync(descriptor)
        with self._lock:
            if descriptor in self._open:
                self._open.pop(descriptor).writers.discard(descriptor)
            server.close(descriptor)
