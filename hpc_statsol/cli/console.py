"""Progress and messages: a bar on a terminal, and plain lines in a log or under a launcher."""

import math
import os
import sys
import time

from ..driver.observer import Observer
from ..driver.progress_bar import ProgressBar, times_text

# Seconds between lines grow with the run, so that a day's log stays short.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0
# A run that ends before the bar is due need not wait for tqdm to be imported.
_BAR_DELAY = 0.5


class Console(Observer):
    def __init__(self, *, quiet: bool) -> None:
        self._quiet, self._terminal = quiet, sys.stdout.isatty()
        self._began, self._shown = time.monotonic(), -math.inf
        self._bar = ProgressBar(delay=_BAR_DELAY)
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
        elapsed = now - self._began
        is_due = now - self._shown >= min(max(elapsed / 10, _FIRST_PAUSE), _LONGEST_PAUSE)
        if self._quiet:
            return
        if self._terminal:
            self._bar.show(share, seconds_left)
        elif is_due or seconds_left == 0:
            self._shown = now
            _write(f"{int(100 * share):3d}%  {times_text(elapsed, seconds_left)}\n")

    def clear(self) -> None:
        self._bar.close()


def _write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError:  # a closed pipe or a full log is no reason to lose a run
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
