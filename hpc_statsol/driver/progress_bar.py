"""A bar on standard output, for a terminal or a notebook."""

import math
import shutil
import sys
import threading
import time
from typing import Any

from ..core.text import duration

_PAUSE = 0.1  # seconds between drawings


def times_text(elapsed: float, seconds_left: float | None) -> str:
    left = "time left not yet known" if seconds_left is None else f"{duration(seconds_left)} left"
    return f"{duration(elapsed)} elapsed, {left}"


class ProgressBar:
    """It appears after `delay` seconds, and `stays` once it is closed, or else is wiped."""

    def __init__(self, *, delay: float = 0.0, stays: bool = False) -> None:
        self._delay, self._stays = delay, stays
        self._began, self._shown = time.monotonic(), -math.inf
        self._bar: Any = None

    def show(self, share: float, seconds_left: float | None) -> None:
        now = time.monotonic()
        if now - self._began < self._delay or (now - self._shown < _PAUSE and seconds_left != 0):
            return
        if self._bar is None:
            self._bar = self._new_bar()
        self._shown, self._bar.n = now, int(100 * share)
        self._bar.set_description_str(times_text(now - self._began, seconds_left))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _new_bar(self) -> Any:
        """It shows the scheduler's time left, since samples differ too much for tqdm's own."""
        from tqdm import tqdm

        class Bar(tqdm):  # so that a script's own bars keep their settings
            monitor_interval = 0  # no thread of its own

        Bar.set_lock(threading.RLock())  # its default is a semaphore, which a killed run would leak
        # A terminal that has not been told its size reports 0, in which tqdm would draw nothing.
        columns, lines = shutil.get_terminal_size()
        return Bar(
            total=100,
            file=sys.stdout,
            leave=self._stays,
            ncols=min(columns - 1, 90),
            nrows=lines,
            bar_format="{n:3d}%|{bar}| {desc:<42}",
        )
