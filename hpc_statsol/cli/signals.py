"""SIGUSR1, SIGTERM and Ctrl-C ask a run to checkpoint and stop."""

import signal
import time
from collections.abc import Callable

_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)


class StopRequest:
    """Listens from the first moment, and passes on what it has heard once there is a run."""

    def __init__(self) -> None:
        self.since = time.monotonic()
        self._heard: int | None = None
        self._heard_at = 0.0
        self._action: Callable[[], None] = lambda: None
        for number in _SIGNALS:
            signal.signal(number, self._handle)

    def _handle(self, number: int, frame: object) -> None:
        # A launcher may repeat a signal at once; a later second Ctrl-C is the user insisting.
        if number == self._heard == signal.SIGINT and time.monotonic() - self._heard_at > 0.5:
            self.release()
        self._heard, self._heard_at = number, time.monotonic()
        self._action()

    def forward_to(self, action: Callable[[], None]) -> None:
        self._action = action
        if self._heard:
            action()

    def release(self) -> None:
        """Let these signals end the process, starting with any that has come."""
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        if self._heard:
            signal.raise_signal(self._heard)
