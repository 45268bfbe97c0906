"""A group of several ranks. It uses only messages from rank to rank, so it can be left midway."""

import os
import pickle
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from mpi4py import MPI

from ..core.errors import CancelledError
from .group import Group, Pieces
from .world import backoff

MESSAGE_BYTES = 2**30  # counts in MPI are 32-bit
# A wait spins for so many seconds, and for so many more per byte. From then on it sleeps, but still
# looks often enough to keep a long message moving.
_SPIN, _SPIN_PER_BYTE, _NAP, _LOOKS_PER_NAP = 0.003, 2e-9, 0.002, 8


class Channel:
    """The messages of one thread. It counts them, so that unread ones can be dropped at the end."""

    def __init__(self, comm: Any, tag: int) -> None:
        self._comm, self._tag = comm, tag
        self.sent, self.received = [0] * comm.Get_size(), 0
        # An unfinished request holds on to its buffer.
        self.sending: list[Any] = []
        self._receiving: list[Any] = []
        self._lock, self._is_shut = threading.Lock(), False

    def transfer(self, sends: Pieces, receives: Pieces, size: int) -> None:
        """Of arrays of bytes, `size` in all."""
        with self._lock:
            self._refuse_if_shut()
            for rank, data in receives:
                self._receiving.append(self._comm.Irecv(data, rank, self._tag))
                self.received += 1
            self._send(sends)
        self._wait(self._all_arrived, size)

    def swap(self, outgoing: Mapping[int, Any], sources: Sequence[int]) -> list[Any]:
        texts = {rank: pickle.dumps(value, 5) for rank, value in outgoing.items()}
        found: list[Any] = []
        status = MPI.Status()

        def collect() -> bool:
            while len(found) < len(sources):
                message = self._comm.Improbe(sources[len(found)], self._tag, status)
                if message is None:
                    return False
                found.append(np.empty(status.Get_count(MPI.BYTE), np.uint8))
                self._receiving.append(message.Irecv(found[-1]))
                self.received += 1
            return self._all_arrived()

        with self._lock:
            self._refuse_if_shut()
            self._send(texts.items())
        self._wait(collect, sum(map(len, texts.values())))
        return list(map(pickle.loads, found))

    def _send(self, sends: Iterable[tuple[int, Any]]) -> None:
        for rank, data in sends:
            self.sending.append(self._comm.Isend(data, rank, self._tag))
            self.sent[rank] += 1

    def _all_arrived(self) -> bool:
        if not MPI.Request.Testall(self._receiving + self.sending):
            return False
        self._receiving, self.sending = [], []
        return True

    def _wait(self, is_done: Callable[[], bool], size: int) -> None:
        start, looks = time.perf_counter(), 0
        while True:
            with self._lock:
                self._refuse_if_shut()
                if is_done():
                    return
            waited, looks = time.perf_counter() - start, looks + 1
            if waited > _SPIN + _SPIN_PER_BYTE * size and looks % _LOOKS_PER_NAP == 0:
                time.sleep(backoff(waited, _NAP))
            else:
                os.sched_yield()  # the rank that is awaited may need this core

    def _refuse_if_shut(self) -> None:
        if self._is_shut:
            raise CancelledError

    def shut(self) -> None:
        """From another thread: end any wait with a CancelledError, and allow no further message."""
        self._is_shut = True

    def withdraw(self) -> list[Any]:
        """Shut, and cancel the open receives. They are returned, since some may be under way."""
        self.shut()
        with self._lock:
            requests, self._receiving = [r for r in self._receiving if r], []
        for request in requests:
            request.Cancel()
        return requests


class MpiGroup(Group):
    def __init__(self, channel: Channel, members: Sequence[int], own: int) -> None:
        """`members` and `own` are ranks of the channel's communicator."""
        self._channel, self._members = channel, members
        self.rank, self.size = members.index(own), len(members)

    def _prepare(self, sends: Pieces, receives: Pieces) -> Callable[[], None]:
        (outgoing, packed), (incoming, unpacked) = self._messages(sends), self._messages(receives)
        size = sum(data.size for _, data in outgoing + incoming)

        def transfer() -> None:
            for piece, buffer in packed:
                buffer[...] = piece
            self._channel.transfer(outgoing, incoming, size)
            for piece, buffer in unpacked:
                piece[...] = buffer

        return transfer

    def _messages(self, pieces: Pieces) -> tuple[list[Any], list[Any]]:
        """Each with its rank; and the pieces that have gaps, with the buffers that stand in."""
        messages, buffered = [], []
        for rank, piece in pieces:
            buffer = piece if piece.flags.c_contiguous else np.empty(piece.shape, piece.dtype)
            if buffer is not piece:
                buffered.append((piece, buffer))
            data = buffer.reshape(-1).view(np.uint8)
            for start in range(0, len(data), MESSAGE_BYTES):
                messages.append((self._members[rank], data[start : start + MESSAGE_BYTES]))
        return messages, buffered

    def _swap(self, outgoing: Mapping[int, Any], sources: Sequence[int]) -> list[Any]:
        addressed = {self._members[rank]: value for rank, value in outgoing.items()}
        return self._channel.swap(addressed, [self._members[rank] for rank in sources])
