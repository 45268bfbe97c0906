"""Progress and messages: a bar on a terminal, and plain lines in a log or under a launcher."""

import math
import os
import shutil
import sys
import time

from ..core.text import duration
from ..driver.observer import Observer

# Seconds between lines grow with the run, so that a day's log stays short.
_FIRST_PAUSE, _LONGEST_PAUSE, _BAR_PAUSE = 0.5, 60.0, 0.1


class Console(Observer):
    def __init__(self, *, quiet: bool) -> None:
        self._quiet, self._terminal = quiet, sys.stdout.isatty()
        self._began, self._shown = time.monotonic(), -math.inf
        self._bar_is_up = False
        self._warned: set[str] = set()

    def note(self, text: str) -> None:
        if not self._quiet:
            self.clear()
            _write(text + "\n")

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.clear()
            print(f"warning: {text}", file=sys.stderr, flush=True)

    def progress(self, share: float, seconds_left: float | None) -> None:
        now = time.monotonic()
        pause = min(max((now - self._began) / 10, _FIRST_PAUSE), _LONGEST_PAUSE)
        early = now - self._shown < (_BAR_PAUSE if self._terminal else pause)
        if self._quiet or (early and seconds_left != 0):
            return
        self._shown = now
        left = (
            "time left not yet known" if seconds_left is None else f"{duration(seconds_left)} left"
        )
        text = f"{int(100 * share):3d}%  {duration(now - self._began)} elapsed, {left}"
        if self._terminal:
            columns = shutil.get_terminal_size().columns - 1
            width = max(0, min(30, columns - 52))
            _write("\r\033[K" + f"[{'#' * int(width * share):-<{width}}] {text}"[:columns])
            self._bar_is_up = True
        else:
            _write(text + "\n")

    def clear(self) -> None:
        if self._bar_is_up:
            _write("\r\033[K")
            self._bar_is_up = False


def _write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError:  # a closed pipe or a full log is no reason to lose a run
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
