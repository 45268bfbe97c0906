"""When a run checkpoints, and when it stops."""

import math
import time
from dataclasses import dataclass, field

from .master import Synchronisation

CHECKPOINT, OUT_OF_TIME, INTERRUPTED = map(
    Synchronisation, ("checkpoint", "out of time", "interrupted")
)


@dataclass
class Clock:
    """All times are in seconds."""

    checkpoint_every: float = 300.0
    wall_time: float = math.inf
    started: float = field(default_factory=time.monotonic)
    interrupted: bool = False  # a signal handler sets it, on any rank
    _last_checkpoint: float = field(default_factory=time.monotonic)
    _checkpoint_seconds: float = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def restart_interval(self, checkpoint_seconds: float) -> None:
        self._last_checkpoint = time.monotonic()
        self._checkpoint_seconds = max(self._checkpoint_seconds, checkpoint_seconds)

    def due(self) -> Synchronisation | None:
        """For rank 0, whose clock alone counts."""
        if self.interrupted:
            return INTERRUPTED
        # Time for a last checkpoint and for the launcher, whether or not one has been timed.
        reserve = min(1 + self.wall_time / 20, self.wall_time / 3, 120)
        if self.elapsed + reserve + 2 * self._checkpoint_seconds >= self.wall_time:
            return OUT_OF_TIME
        # However short the interval, writing takes no more than a third of the time.
        interval = max(self.checkpoint_every, 2 * self._checkpoint_seconds)
        return CHECKPOINT if time.monotonic() - self._last_checkpoint >= interval else None
